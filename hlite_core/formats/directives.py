"""Lines of a deck that bring in other files, and are gone once it is read."""

import re
from pathlib import Path
from typing import NamedTuple

from ..elements.signals import BoundaryValues, Events
from ..model.network import BaseNetwork
from ..values.problems import Problems, Source, one_of, refuse, suggest
from ..values.quantities import TEMPERATURE
from .epw import read_epw
from .includes import Given
from .spreadsheet import DATE_ORDERS, read_sheet, sheet_times
from .text import Line
from .units import SYSTEMS, to_si

_SERIES_KEYS = {"dates": DATE_ORDERS, "decimal": ("point", "comma"), "units": SYSTEMS}


class Directive(NamedTuple):
    source: Source
    words: list[str]
    options: dict[str, str]

    @classmethod
    def of(cls, line: Line) -> "Directive":
        """A word with blanks in it goes between double quotes."""
        words, options = [], {}
        plain = not any(word.startswith('"') for word in line.words)
        for word in line.words[1:] if plain else re.findall(r'"[^"]*"|\S+', " ".join(line.words[1:])):
            if word == "/":
                break
            if match := re.fullmatch(r"([A-Za-z_]\w*)=(.*)", word):
                options[match[1]] = Given.at(match[2], word.depth) if isinstance(word, Given) else match[2]
            else:
                words.append(word.strip('"'))
        return cls(line.source, words, options)

    def file(self, name: str) -> Path:
        """Relative to the deck that names it, in whatever letter case and with either kind of slash."""
        path = Path(self.source.file).parent / name.replace("\\", "/")
        if not path.exists() and path.parent.is_dir():
            path = next(
                (other for other in sorted(path.parent.iterdir()) if other.name.lower() == path.name.lower()), path
            )
        if not path.is_file():
            others = [other.name for other in path.parent.iterdir()] if path.parent.is_dir() else []
            refuse(
                self.source, f"there is no file '{name}'", suggest(path.name, others, "give its path from this deck")
            )
        return path


def is_directive(words: list[str]) -> bool:
    keyword, rest = words[0].lower(), " ".join(words[1:]).lower()
    return (
        keyword == "series" and bool(re.match(r"(signal|node) ", rest))
        or keyword == "weather" and bool(re.match(r'("[^"]+"|\S+\.epw)( |$)', rest))
    )  # fmt: skip


def apply_directive(line: Line, network: BaseNetwork, problems: Problems, encoding: str | None) -> None:
    directive = Directive.of(line)
    if line.words[0].lower() == "series":
        _add_series(directive, network, problems, encoding)
    elif len(directive.words) > 1 or directive.options:
        refuse(line.source, "weather: it takes only the name of a file", "put / before a comment")
    elif network.weather is None:
        network.weather = read_epw(directive.file(directive.words[0]), always_inside=False)


def _add_series(directive: Directive, network: BaseNetwork, problems: Problems, encoding: str | None) -> None:
    source, words, options = directive
    if len(words) != 4:
        refuse(
            source, "series: it needs four words", "write series signal|node NAME FILE COLUMN, quoting any with blanks"
        )
    for key, value in options.items():
        if key not in _SERIES_KEYS:
            refuse(source, f"series: unknown key '{key}'", suggest(key, _SERIES_KEYS, f"write {one_of(_SERIES_KEYS)}"))
        if value not in _SERIES_KEYS[key]:
            refuse(source, f"series: {key} cannot be '{value}'", f"write {one_of(_SERIES_KEYS[key])}")
    kind, name, file, column = words[0].lower(), *words[1:]
    if (target := network.find(kind, name)) is None:
        if f"{kind} {name}" in network.unread:
            return
        refuse(source, f"series: unknown {kind} '{name}'", suggest(name, network.names(kind), "define it"))
    sheet = read_sheet(directive.file(file), column, encoding)
    times = sheet_times(sheet, options.get("dates"), options.get("decimal"), problems)
    quantity, units = target.quantity if kind == "signal" else TEMPERATURE, options.get("units", network.units)
    values = [
        to_si(text, quantity, units) for text in sheet.numbers(sheet.place(column), options.get("decimal"), problems)
    ]
    lines = tuple(line for line, _ in sheet.rows)
    cls = Events if kind == "signal" else BoundaryValues
    network.add(cls(name, tuple(times), tuple(values), lines=lines, source=Source(sheet.file, lines[0])))
