"""An NDF as a whole: its title, its units, and the files that it includes."""

import contextlib
from itertools import groupby
from pathlib import Path

from ..model.records import RECORD_TYPES, Record
from ..values.problems import Problems, Source, nearest, refuse
from .directives import Directive, is_directive
from .includes import Given, prefixed, with_parameters
from .ndf_reader import NdfReader, starts_record
from .text import Line, data_lines, looks_numeric
from .units import SYSTEMS

MOST_LINES = 3_000_000
_DEEPEST = 20
_LIBRARY = Path(__file__).with_name("materials.ndf")


class NdfReading:
    """An NDF, with all that it includes."""

    def __init__(self, problems: Problems, encoding: str | None) -> None:
        self.problems, self.encoding = problems, encoding
        self.unread: set[str] = set()
        self.directives: list[Line] = []
        self._line_count = 0

    def deck(
        self, path: Path, units: str | None, given: dict[str, Given], above: list[Source], usual: str = "english"
    ) -> tuple[str, str, list[Record]]:
        """Its title, units and records. `above` are the include lines that led here."""
        lines = data_lines(path, self.encoding)
        self._line_count += len(lines) + 10
        if self._line_count > MOST_LINES:
            refuse(Source(str(path)), f"the deck has more than {MOST_LINES} lines", "split the model")
        title = _take_title(lines)
        units = _take_units(lines, units, self.problems) or usual
        lines = with_parameters(lines, given, above[-1] if above else Source(str(path)))
        records: list[Record] = []
        libraries: set[Path] = set()
        for kind, group in groupby(lines, key=lambda line: _is_include(line.words) + 2 * is_directive(line.words)):
            if kind == 0:
                reader = NdfReader(list(group), units, self.problems, lines)
                records += reader.read()
                self.unread |= reader.unread
                continue
            for line in group:
                if kind == 1:
                    with self.problems.collecting() if not above else contextlib.nullcontext():
                        records += self._included(Directive.of(line), units, above, libraries)
                elif above:
                    self.problems.error(
                        line.source, "a series or the weather belongs in the main deck", "move it there"
                    )
                else:
                    self.directives.append(line)
        return title, units, records

    def _included(self, directive: Directive, units: str, above: list[Source], libraries: set[Path]) -> list[Record]:
        source, words, options = directive
        if len(words) > 2:
            refuse(source, "include: it has too many words", "write include FILE [PREFIX] [NAME=VALUE ...]")
        path = _LIBRARY if words[0].lower() == "materials" else directive.file(words[0])
        chain = [*above, source]
        if any(path.samefile(link.file) for link in chain) or len(chain) > _DEEPEST:
            circle = " -> ".join([*(Path(link.file).name for link in chain), path.name])
            refuse(
                source, f"include: the files include each other in a circle, or too deeply ({circle})", "take one out"
            )
        if len(words) == 1 and not options:
            if path.resolve() in libraries:
                return []
            libraries.add(path.resolve())
        given = {name: Given.at(value, len(above)) for name, value in options.items()}
        _, _, records = self.deck(path, None, given, chain, usual=units)
        return prefixed(records, words[1], len(chain)) if len(words) == 2 else records


def _is_include(words: list[str]) -> bool:
    return (
        words[0].lower() == "include"
        and len(words) > 1
        and (words[1].lower() == "materials" or "." in "".join(words[1:]))
    )


def _take_title(lines: list[Line]) -> str:
    """The first line, unless it is meant as a record: the report's own listings have no title."""
    if not lines:
        return ""
    first, *rest = words = lines[0].words
    if first.lower() == "title" and rest:
        return " ".join(lines.pop(0).words[1:])
    kinds = RECORD_TYPES.get(first.lower(), {})
    misspelt = (
        len(rest) > 2 and rest[1].lower() in ("d", "t", "f") and nearest(first, ["signal"]) and looks_numeric(rest[2])
    )
    if (
        starts_record(words)
        or is_directive(words)
        or _is_include(words)
        or first.lower() == "define"
        and len(rest) == 2
        or misspelt
        or kinds
        and sum(map(looks_numeric, rest)) > 2
    ):
        return ""
    return " ".join(lines.pop(0).words)


def _take_units(lines: list[Line], asked: str | None, problems: Problems) -> str | None:
    stated = [line for line in lines if line.words[0].lower() == "units" and starts_record(line.words)]
    for line in stated:
        lines.remove(line)
        system = line.words[1].lower()
        if system not in SYSTEMS:
            problems.error(line.source, f"unknown units '{line.words[1][:40]}'", "write metric or english")
        elif asked not in (None, system):
            problems.error(line.source, f"the deck says {system} units, but {asked} were chosen", "keep one choice")
        else:
            asked = system
    return asked
