"""From names as typed to names that every FMI tool and C compiler accepts."""

import re
from collections.abc import Sequence


def identifier(name: str) -> str:
    plain = re.sub(r"[^A-Za-z0-9_]", "_", name)
    return f"_{plain}" if not plain or plain[0].isdigit() else plain


def distinct(names: Sequence[str]) -> list[str]:
    """The first of equal names stays as it is. The others get the next number that no other name has."""
    taken = set(names)
    last_number: dict[str, int] = {}
    result = []
    for name in names:
        unique = name
        if name in last_number:
            while unique in taken:
                last_number[name] += 1
                unique = f"{name}_{last_number[name]}"
            taken.add(unique)
        else:
            last_number[name] = 1
        result.append(unique)
    return result
