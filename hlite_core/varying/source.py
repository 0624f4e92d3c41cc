"""A deck's files, to be read again with some of their words changed."""

import os
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from ..formats.deck import read_deck
from ..formats.editing import Edit, edited
from ..formats.parameters import Define
from ..model.records import Record
from ..network import Network
from ..values.problems import Problems, Source


@dataclass(frozen=True)
class DeckSource:
    path: str | os.PathLike[str]
    units: str | None
    encoding: str | None
    weather: str | os.PathLike[str] | None

    def read(self, contents: Mapping[Path, bytes] | None = None) -> tuple[Network, list[Define]]:
        """As `load` does, with `contents` in place of those files."""
        network, problems = Network(), Problems()
        defines = read_deck(self.path, network, problems, self.units, self.encoding, self.weather, contents)
        network._check_with(problems)  # noqa: SLF001
        return network, defines

    def contents(self, edits: Iterable[tuple[Source, Edit]]) -> dict[Path, bytes]:
        """Of the files that the edits change, by their resolved paths."""
        by_file: dict[Path, dict[int, list[Edit]]] = defaultdict(lambda: defaultdict(list))
        for source, edit in edits:
            by_file[Path(source.file).resolve()][source.line].append(edit)
        changed = {}
        for path, lines in by_file.items():
            before = path.read_bytes()
            if (after := edited(before, self.encoding, lines)) != before:
                changed[path] = after
        return changed


def with_records(network: Network, records: Iterable[Record]) -> Network:
    """A network like this one, of other records. It is not checked yet."""
    other = Network(records, title=network.title, start=network.start, stop=network.stop)
    other.source = network.source
    other.units = network.units
    other.weather = network.weather
    other.dated = network.dated
    other.notes = list(network.notes)
    return other
