"""One deck inside another, under a prefix."""

import dataclasses
from collections.abc import Callable
from itertools import accumulate
from typing import Any

from ..model.fields import Reference, Rows
from ..model.records import Named, Record, declared_fields


class Given(str):
    """A word that an outer deck wrote, at this depth of inclusion. As a name it gets no inner prefix."""

    depth = 0

    @classmethod
    def at(cls, word: str, depth: int) -> "Given":
        given = cls(word)
        given.depth = word.depth if isinstance(word, Given) else depth
        return given


def renamed(entry: Record, rename: Callable[[str, str], str]) -> Record:
    """A copy with `rename(keyword, name)` for its own name and for each that it mentions."""
    changes: dict[str, Any] = {}
    for name, field, _ in declared_fields(type(entry)):
        value = getattr(entry, name)
        if isinstance(field, Rows):
            changes[name] = [renamed(row, rename) for row in value]
        elif isinstance(field, Reference) and value is not None:
            changes[name] = rename(field.keyword, value)
        elif name == "name" and isinstance(entry, Named):
            changes[name] = rename(entry.keyword, value)
        elif name in ("name", "target") and hasattr(entry, "of"):
            changes[name] = rename(entry.of, value)
        elif name == "build":
            changes[name] = rename("element", value) if vars(entry)["width"] or vars(entry).get("within") else value
            changes[name] = rename("construction", value) if changes[name] == value else changes[name]
        elif name == "pattern":
            changes[name] = rename("", value)
    return dataclasses.replace(entry, **changes)


def prefixed(records: list[Record], prefix: str, depth: int) -> list[Record]:
    """What the records define gets the prefix. Any other name is the including deck's."""
    own = {
        (part.keyword, part.name)
        for entry in records
        for part in (entry, *entry.generated())
        if isinstance(part, Named)
    }

    rooms = {vars(entry)["name"] for entry in records if entry.needs_network}
    own |= {("node", vars(entry)["name"]) for entry in records if entry.keyword == "furniture"}

    def is_own(keyword: str, name: str) -> bool:
        """What a room stands for has its name, alone or before a dot."""
        stems = accumulate(name.split("."), "{}.{}".format)
        return (keyword, name) in own or keyword in ("node", "link", "polygon") and not rooms.isdisjoint(stems)

    def rename(keyword: str, name: str) -> str:
        from_outside = isinstance(name, Given) and name.depth < depth
        return f"{prefix}.{name}" if not keyword or is_own(keyword, name) and not from_outside else name

    return [renamed(entry, rename) for entry in records]
