"""Write docs/records.md from the records' own declarations: `python -m hlite_tools.reference > docs/records.md`."""

import inspect
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import MISSING
from typing import Any

from hlite_core.formats.units import unit_of
from hlite_core.model.fields import Choice, Field, Number, Reference, Rows, Series
from hlite_core.model.records import RECORD_TYPES, Record, declared_fields

_HEAD = """\
# Records

Each record of a deck, with the class of `hlite_core.elements` that is its Python twin. In Python all values are SI.
[Decks](decks.md) gives the syntax. A word in brackets is present only where its meaning applies; a `key=` may be left
out if it has a default. This page is written by `python -m hlite_tools.reference`.
"""


def reference_page() -> str:
    lines = [_HEAD]
    for keyword, kinds in sorted(RECORD_TYPES.items()):
        for kind, cls in sorted(kinds.items()):
            if cls.__module__.startswith("hlite_core."):
                lines += [f"## {keyword} {kind}".strip() + f": `{cls.__name__}`", "", inspect.getdoc(cls) or "", ""]
                lines += ["```", _syntax(cls), "```", "", "| field | meaning | metric | English | default, SI |"]
                lines += ["|---|---|---|---|---|", *_table(cls), ""]
    return "\n".join(lines)


def _syntax(cls: type[Record]) -> str:
    words, keys, rows = [cls.keyword] * bool(cls.keyword), [], ""
    for name, field, _ in declared_fields(cls):
        word = name.upper()
        if isinstance(field, Rows):
            word, rows = "N", "\n  " + _syntax(field.row).replace("\n", "\n  ") + "    (N times)"
        elif isinstance(field, Series):
            word = f"{'N ' * field.counted}{word}..."
        if field.key:
            keys.append(f"{field.key}=")
        else:
            words.append("\n " * field.new_line + " " * field.new_line + (f"[{word}]" if field.when else word))
    if cls.kind:
        words.insert(2, cls.kind)
    return " ".join(words + keys).replace(" \n", "\n") + rows


def _table(cls: type[Record]) -> Iterator[str]:
    for name, field, default in declared_fields(cls):
        if isinstance(field, Rows):
            yield from _table(field.row)
        elif name != "name" or not cls.keyword:
            label = f"`{name}`" + (f", as `{field.key}=`" if field.key and field.key != name else "")
            shown = "" if not field.key or default is MISSING else "none" if default in (None, ()) else default
            yield f"| {label} | {_meaning(field)} | {' | '.join(_units(field))} | {shown} |"


def _meaning(field: Field) -> str:
    if isinstance(field, Reference) and field.kinds:
        return f"{field.doc} ({field.keyword} {', '.join(field.kinds)})"
    if isinstance(field, Choice) and not all(option in field.doc for option in field.options):
        return f"{field.doc}: {', '.join(field.options)}"
    return field.doc.replace("|", "\\|")


def _units(field: Field) -> list[str]:
    number = field.item if isinstance(field, Series) else field
    if not isinstance(number, Number):
        return ["", ""]
    unknown: dict[str, Any] = defaultdict(float)
    labels = [unit_of(number.quantity_in(unknown), system).label for system in ("metric", "english")]
    return [label if label != "1" else "as its type" if callable(number.quantity) else "" for label in labels]


if __name__ == "__main__":
    print(reference_page(), end="")
