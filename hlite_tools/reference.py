"""Write docs/records.md from the records' own declarations: `python -m hlite_tools.reference > docs/records.md`."""

import inspect
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import MISSING
from typing import Any, NamedTuple

from hlite_core.formats.series import KEYS as SERIES_KEYS
from hlite_core.formats.units import SYSTEMS, Unit, unit_of
from hlite_core.model.fields import Choice, Field, Number, Reference, Rows, Series
from hlite_core.model.records import RECORD_TYPES, Record, declared_fields

_HEAD = """\
# Records

Every line that a deck can hold. [Decks](decks.md) explains the terms and the syntax. A *record* adds something
to the model. A [*directive*](#directives) tells how to read the deck, or brings in another file.

For example, the entry `link NAME gain RATING ROOM [SIGNAL] radiant= lost=` allows this line:

```
link plugs gain 350 kitchen home radiant=0.3
```

| in an entry | means |
|---|---|
| `link`, `gain` | Write the word as it stands. |
| `RATING` | Put your value or name here. The entry's table gives its meaning and its unit. |
| `[SIGNAL]` | Not always present: it applies only in some cases, or may be left off the end of the line. |
| `radiant=` | A key. Keys follow the other words, in any order. One that has a default may be left out. |
| `N` | The number of lines or values that follow. A `construction` or a `room`, for example, may leave it out. |
| (signal d) | In a table: the field names another record, here a `signal` of type `d`. |

Defaults are in the units of the column "metric", rounded to four digits. Each record's heading names its class in
`hlite_core.elements`. In [Python](python.md) all values are SI: Pa, for example, where a metric deck has kPa.
This page is written by `python -m hlite_tools.reference`.
"""


class _Directive(NamedTuple):
    syntax: str
    example: str
    meaning: str


_DIRECTIVES = {
    "define": _Directive(
        "define NAME VALUE",
        "define width 4",
        "Names a value of one word. Other lines of the same file use it as `$width`, or in arithmetic as\n"
        "`$(width*2.5)`, with `+ - * /` and no blanks. If a name is defined twice, a line takes the nearest\n"
        "`define` above it, or else the first below.",
    ),
    "include": _Directive(
        "include FILE [PREFIX] [NAME=VALUE ...]",
        "include panel.ndf east width=4",
        "Reads another deck, whose path is relative to this one. Each name that it defines gets `PREFIX.` before it.\n"
        "`NAME=VALUE` replaces the value of one of its `define` lines. `include materials` reads the library of\n"
        "common materials. See [Parts](envelope.md#parts).",
    ),
    "series": _Directive(
        "series signal|node NAME FILE COLUMN " + " ".join(f"{key}=" for key in SERIES_KEYS),
        'series node outside "site data.csv" "air temperature" unit=K',
        "Gives a signal or a boundary node the values of one column of a CSV file, whose path is relative to the\n"
        "deck. All keys are optional; [Series from CSV files](schedules.md#series-from-csv-files) explains each.",
    ),
    "title": _Directive(
        "title WORDS...",
        "title room 12 on the third floor",
        "A deck's first line is its title. Put `title` before one that could be taken for a record.",
    ),
    "units": _Directive(
        "units " + "|".join(SYSTEMS),
        "units metric",
        "The units of the deck's numbers. Without this line `--units` decides, and without that they are English.",
    ),
    "weather": _Directive(
        "weather FILE",
        "weather site.epw",
        "Names the [weather file](weather.md): `.epw`, `.mos` or `.csv`, by a path relative to the deck. `--weather`\n"
        "takes its place.",
    ),
}


def reference_page() -> str:
    classes = [
        cls
        for _, kinds in sorted(RECORD_TYPES.items())
        for _, cls in sorted(kinds.items())
        if cls.__module__.startswith("hlite_core.")
    ]
    lines = [_HEAD, "| first word | entries |", "|---|---|", *_index(classes), "", "## Directives", ""]
    for keyword, (syntax, example, meaning) in _DIRECTIVES.items():
        lines += [f"### {keyword}", "", f"For example, `{example}`.", "", "```", syntax, "```", "", meaning, ""]
    for cls in classes:
        lines += [f"## {_heading(cls)}", "", inspect.getdoc(cls) or "", ""]
        lines += ["```", _syntax(cls), "```", "", "| field | meaning | metric | English | default, metric |"]
        lines += ["|---|---|---|---|---|", *_table(cls), ""]
    return "\n".join(lines)


def _heading(cls: type[Record]) -> str:
    return f"{cls.keyword} {cls.kind}".strip() + f": `{cls.__name__}`"


def _index(classes: list[type[Record]]) -> Iterator[str]:
    links = defaultdict(list)
    for cls in classes:
        anchor = "-".join(re.findall(r"\w+", _heading(cls).lower()))
        links[f"`{cls.keyword}`" if cls.kind else "other records"].append(f"[{cls.kind or cls.keyword}](#{anchor})")
    links["directives"] = [f"[{keyword}](#{keyword})" for keyword in _DIRECTIVES]
    for group in sorted(links):
        yield f"| {group} | {', '.join(links[group])} |"


def _syntax(cls: type[Record]) -> str:
    words, keys, rows = [cls.keyword] * bool(cls.keyword), [], ""
    for name, field, default in declared_fields(cls):
        word = name.upper()
        may_be_left_off = default is not MISSING and bool(cls.keyword) and not cls.free_comment
        if isinstance(field, Rows):
            may_be_left_off = False
            word, rows = "N", "\n  " + _syntax(field.row).replace("\n", "\n  ") + "    (N times)"
        elif isinstance(field, Series):
            word = f"{'N ' * field.counted}{word}..."
        if field.key:
            keys.append(f"{field.key}=")
        else:
            words.append("\n  " * field.new_line + (f"[{word}]" if field.when or may_be_left_off else word))
    if cls.kind:
        words.insert(2, cls.kind)
    return " ".join(words + keys).replace(" \n", "\n") + rows


def _table(cls: type[Record]) -> Iterator[str]:
    for name, field, default in declared_fields(cls):
        if isinstance(field, Rows):
            yield from _table(field.row)
        elif name != "name" or not cls.keyword:
            label = f"`{name}`" + (f", as `{field.key}=`" if field.key and field.key != name else "")
            shown = "" if not field.key or default is MISSING else _default(field, default)
            yield f"| {label} | {_meaning(field)} | {' | '.join(_units(field))} | {shown} |"


def _meaning(field: Field) -> str:
    if isinstance(field, Reference) and field.kinds:
        return f"{field.doc} ({field.keyword} {', '.join(field.kinds)})"
    if isinstance(field, Choice) and not all(option in field.doc for option in field.options):
        return f"{field.doc}: {', '.join(field.options)}"
    return field.doc.replace("|", "\\|")


def _default(field: Field, value: Any) -> str:
    if value in (None, ()):
        return "none"
    if isinstance(value, tuple):
        return ";".join(_default(field, item) for item in value)
    if number := _number_of(field):
        value = float(f"{_unit(number, 'metric').from_si(value):.4g}")
    return f"{value:g}" if isinstance(value, float) else str(value)


def _number_of(field: Field) -> Number | None:
    number = field.item if isinstance(field, Series) else field
    return number if isinstance(number, Number) else None


def _unit(number: Number, system: str) -> Unit:
    return unit_of(number.quantity_in(defaultdict(float)), system)


def _units(field: Field) -> list[str]:
    if not (number := _number_of(field)):
        return ["", ""]
    labels = [_unit(number, system).label for system in ("metric", "english")]
    return [label if label != "1" else "as its type" if callable(number.quantity) else "" for label in labels]


if __name__ == "__main__":
    print(reference_page(), end="")
