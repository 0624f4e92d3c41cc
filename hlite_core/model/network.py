"""What the user stated: records in SI units, each knowing where it came from."""

from __future__ import annotations

import dataclasses
import sys
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple, TypeVar

from ..values.problems import Problem, Source
from .fields import Reference
from .records import UNPLACED, Named, Record
from .weather_record import Weather

MOST_NODES = 250_000
_NOT_OF_ROOMS = ("", "times", "signal", "control", "link", "report", "display")  # keywords that change no room
R = TypeVar("R", bound=Record)
T = TypeVar("T")


class Dated(NamedTuple):
    """What the dates of a deck's series tell of its calendar."""

    year: int | None = None
    has_leap_day: bool = False


class BaseNetwork:
    """Holds records and answers their questions about each other. `hlite_core.Network` adds checks and files."""

    def __init__(
        self, records: Iterable[Record] = (), *, title: str = "", start: float = 0.0, stop: float | None = None
    ) -> None:
        self.title = title
        self.start = start
        self.stop = stop
        self.source = _caller()
        self.units = "metric"  # those of the deck that it was read from
        self.weather: Weather | None = None
        self.dated = Dated()
        self.notes: list[str] = []  # on how its files were read, for `hlite check`
        self.warnings: list[Problem] = []
        self._records: list[Record] = []
        self._own_parts: list[list[Record]] = []  # each record, with those that it stands for by itself
        self._everything: list[Record] = []
        self._has_rooms = False
        self._is_stale = False
        self._building: Any = None
        self._named: dict[str, dict[str, Any]] = defaultdict(dict)
        self._users: dict[tuple[str, str], list[tuple[Record, Reference]]] = defaultdict(list)
        self._answers: dict[object, Any] = {}
        self._checked = False
        self.unread: set[str] = set()  # words and "keyword name" of lines with errors, not to be blamed again
        self.add(*records)

    @property
    def records(self) -> tuple[Record, ...]:
        return tuple(self._records)

    @property
    def everything(self) -> list[Record]:
        """With the records that others stand for."""
        self._expand()
        return self._everything

    def add(self, *records: Record) -> None:
        """Append records. They may name records that are added later."""
        self._checked = False
        for entry in records:
            self._answers.clear()
            if not isinstance(entry, Record):
                raise TypeError(f"{entry!r} is not a record; use the classes of hlite_core.elements")
            if entry.source == UNPLACED:
                entry = dataclasses.replace(entry, source=_caller())
            self._records.append(entry)
            self._own_parts.append([entry, *entry.generated()])
            self._index(self._own_parts[-1])
            self._has_rooms |= entry.needs_network
            self._is_stale |= self._has_rooms and entry.keyword not in _NOT_OF_ROOMS

    def _index(self, parts: Iterable[Record]) -> None:
        for part in parts:
            self._everything.append(part)
            if isinstance(part, Named):
                self._named[part.keyword].setdefault(part.name, part)
            for _, field, name in part.references():
                self._users[field.keyword, name].append((part, field))

    def _index_afresh(self, groups: Iterable[list[Record]]) -> None:
        self._everything = []
        for table in (self._named, self._users, self._answers):
            table.clear()
        for parts in groups:
            self._index(parts)

    def _expand(self) -> None:
        """Rooms depend on each other, so their records are worked out anew when first needed after a change."""
        if not self._is_stale:
            return
        self._is_stale = False
        self._building = None
        self._index_afresh(self._own_parts)
        groups = [
            [*parts, *parts[0].generated_in(self)] if parts[0].needs_network else parts for parts in self._own_parts
        ]
        self._index_afresh(groups)

    def building(self, make: Callable[[BaseNetwork], T]) -> T:
        """What all rooms share. It lasts as long as the records that they stand for."""
        self._expand()
        if self._building is None:
            self._building = make(self)
        return self._building

    def check(self) -> list[Problem]:
        """Raise InputError with every error, or return the warnings."""
        raise NotImplementedError

    def find(self, keyword: str, name: str | None) -> Any:
        """The record of that keyword and name, or None."""
        self._expand()
        return None if name is None else self._named[keyword].get(name)

    def names(self, keyword: str) -> Iterable[str]:
        self._expand()
        return self._named[keyword].keys()

    def all(self, cls: type[R]) -> Iterator[R]:
        """Every record of a class, with those that a room or an office stands for."""
        return iter(self.remembered(cls, lambda: [entry for entry in self.everything if isinstance(entry, cls)]))

    @property
    def shortest_step(self) -> float:
        """Of the times record, or 0 without one."""
        return next((vars(entry)["steps"][0] for entry in self._records if entry.keyword == "times"), 0.0)

    @property
    def envelope_step(self) -> float | None:
        """Of the times record, if it states one."""
        return next((vars(entry)["envelope"] for entry in self._records if entry.keyword == "times"), None)

    def remembered(self, question: object, answer: Callable[[], T]) -> T:
        """Thousands of links may ask the same of one signal, and each search would pass them all."""
        self._expand()
        if question not in self._answers:
            self._answers[question] = answer()
        return self._answers[question]

    def users(self, used: Named) -> list[tuple[Record, Reference]]:
        """The records that name `used`, each with the field that does."""
        self._expand()
        return self._users.get((used.keyword, used.name), [])

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, BaseNetwork):
            return NotImplemented
        return (self.title, self.start, self.stop) == (other.title, other.start, other.stop) and (
            self._in_file_order() == other._in_file_order()
        )

    def _in_file_order(self) -> list[Record]:
        """Records of the NDF keep their order; those of the BVF and DEF, which have no keyword, have none."""
        return sorted(self._records, key=lambda entry: "" if entry.keyword else repr(entry))

    def __repr__(self) -> str:
        return f"<Network {self.title!r} of {len(self._records)} records>"


def _caller() -> Source:
    """The nearest line of code outside this file, so that errors in a network built in Python have a place too."""
    frame = sys._getframe()
    while frame.f_back and frame.f_code.co_filename == __file__:
        frame = frame.f_back
    return Source(frame.f_code.co_filename, frame.f_lineno)
