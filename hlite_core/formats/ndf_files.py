"""An NDF as a whole: its title, its units, and the files that it includes."""

import contextlib
from collections.abc import Mapping
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from ..model.network import MOST_NODES
from ..model.records import RECORD_TYPES, Record
from ..values.problems import InputError, Problems, Source, nearest, refuse
from .directives import Directive, is_directive
from .includes import Given, prefixed
from .ndf_reader import NdfReader, starts_record
from .parameters import Define, is_define, with_parameters
from .text import Line, data_lines, looks_numeric
from .units import SYSTEMS

MOST_LINES = 3_000_000
_DEEPEST = 20
_MOST_VARIANTS = 2000  # sets of parameters, of files that name others by them
_LEAST_NODES = {"node": 1, "office": 2, "room": 7, "space": 5}  # that a record makes
LIBRARY = Path(__file__).with_name("materials.ndf")


class _Extent(NamedTuple):
    lines: int
    nodes: int
    varies: bool  # with its parameters, since they name a file


class NdfReading:
    """An NDF, with all that it includes. `contents` stand in for some of the files, by their resolved paths."""

    def __init__(self, problems: Problems, encoding: str | None, contents: Mapping[Path, bytes] | None = None) -> None:
        self._contents = contents or {}
        self.defines: list[Define] = []
        self.problems, self.encoding = problems, encoding
        self.unread: set[str] = set()
        self.directives: list[Line] = []
        self._read: dict[Path, list[Line]] = {}
        self._extents: dict[object, _Extent] = {}
        self._variants = 0

    def deck(
        self, path: Path, units: str | None, given: dict[str, Given], above: list[Source], usual: str = "english"
    ) -> tuple[str, str, list[Record]]:
        """Its title, units and records. `above` are the include lines that led here."""
        if not above:
            self._require_bounded(path)
        lines = list(self._lines_of(path))
        title = _take_title(lines)
        units = _take_units(lines, units, self.problems) or usual
        lines = with_parameters(lines, given, above[-1] if above else Source(str(path)), self.problems, self.defines)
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

    def _lines_of(self, path: Path) -> list[Line]:
        if path not in self._read:
            self._read[path] = data_lines(path, self.encoding, self._contents.get(path.resolve()))
        return self._read[path]

    def _require_bounded(self, path: Path) -> None:
        """Ten files that each include the next ten times are too much to read, but quick to count."""
        lines, nodes, _ = self._extent(path, {}, [])
        if self._variants > _MOST_VARIANTS:
            what = f"the deck includes over {_MOST_VARIANTS} parts that name their own includes by parameters"
            refuse(Source(str(path)), what, "name the files plainly, or split the model")
        if lines > MOST_LINES or nodes > MOST_NODES:
            what = f"more than {MOST_LINES} lines" if lines > MOST_LINES else f"more than {MOST_NODES} nodes"
            refuse(Source(str(path)), f"the deck has {what}, with all that it includes", "split the model")

    def _extent(self, path: Path, given: dict[str, Given], above: list[Path]) -> _Extent:
        """What is wrong with a line is passed over here, and found when the deck is read."""
        with_values = path, *sorted(given.items())
        if known := self._extents.get(path) or self._extents.get(with_values):
            return known
        lines = self._lines_of(path)
        count = len(lines) + 10
        nodes = sum(_LEAST_NODES.get(line.words[0].lower(), 0) for line in lines if starts_record(line.words))
        includes = [line for line in lines if _is_include(line.words)]
        varies = any("$" in line.words[1] for line in includes)
        if includes:
            stated = [line for line in lines if is_define(line) or _is_include(line.words)]
            includes = with_parameters(stated, given, Source(str(path)), Problems())
        for line in includes:
            with contextlib.suppress(InputError):
                _, words, options = directive = Directive.of(line)
                part = LIBRARY if words[0].lower() == "materials" else directive.file(words[0]).resolve()
                if (
                    part not in above
                    and len(above) < _DEEPEST
                    and count <= MOST_LINES
                    and self._variants <= _MOST_VARIANTS
                ):
                    inner = self._extent(part, {key: Given(value) for key, value in options.items()}, [*above, part])
                    count += inner.lines
                    nodes += inner.nodes
                    varies |= inner.varies
        extent = _Extent(count, nodes, varies)
        self._extents[with_values if varies else path] = extent
        self._variants += varies
        return extent

    def _included(self, directive: Directive, units: str, above: list[Source], libraries: set[Path]) -> list[Record]:
        source, words, options = directive
        if len(words) > 2:
            refuse(source, "include: it has too many words", "write include FILE [PREFIX] [NAME=VALUE ...]")
        path = LIBRARY if words[0].lower() == "materials" else directive.file(words[0])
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
        starts_record(words, may_be_title=True)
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
