"""A network under one scheme: kernels over one flat array, the routines that call them, and a table of variables."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .operations import Operation, instructions

WARNING = "#warning"  # ends the name of a local variable whose description is told when it is not zero
SCORE = "#score "  # begins the name of one that is a score
COUNTER = "#count "  # begins the name of a local variable that counts a scheme's work


class Kernel(NamedTuple):
    operations: list[Operation]
    bulk: bool = False  # it works on long, plain vectors, for which loops are faster than straight-line code

    @property
    def instructions(self) -> float:
        return sum(map(instructions, self.operations))


class Verb(IntEnum):
    CALL = 0  # the kernel of this name
    RUN = 1  # the routine of this name
    IF = 2  # the flag at this address is not zero, do the body
    WHILE = 3
    STOP = 4  # all routines, if the flag at this address is not zero
    LOOK_UP = 5  # all tables; if a window moves, set the flag at this address


class Statement(NamedTuple):
    verb: Verb
    name: str = ""
    flag: int = 0
    body: tuple[Statement, ...] = ()


class Table(NamedTuple):
    """Rows of a time and its values, between two rows that stand for all earlier and all later times."""

    rows: np.ndarray
    window: int  # the address at which the two rows around the present are kept
    clock: int  # the address of the time that it is read at
    period: float = 0.0  # after which it repeats, if it does


class Variable(NamedTuple):
    name: str
    causality: str  # input, output, parameter, or local for what only reports see
    offset: int
    unit: str
    description: str
    start: float = 0.0
    least: float = -math.inf
    most: float = math.inf
    shift: float = 0.0  # added to the state's value on the way out, as for kelvin
    relative: bool = False  # a temperature difference
    scheduled: bool = False  # an output only because the schedules are inside
    scale: float = 1.0  # on the state's value on the way out, before the shift
    tunable: bool = False  # a parameter that may change during a run


class Places(NamedTuple):
    """The addresses that drivers use."""

    time: int
    until: int  # the time to step to
    tolerance: int
    fault: int  # the number of a fault from 1, and in the next cell that of its subject
    unused: int
    unknowns: np.ndarray
    memories: np.ndarray
    scales: np.ndarray  # the usual size of each unknown
    coldest: np.ndarray  # that each unknown has been, in a program that is observed
    hottest: np.ndarray


class Format1(NamedTuple):
    """Where a saved state of format 1 has its values. A negative position counts from its end."""

    identity: str
    positions: np.ndarray
    addresses: np.ndarray
    inertia: int  # the position of a value that is always above zero,
    clocks: tuple[int, int]  # and of two that are always the same time

    @property
    def least_count(self) -> int:
        return int(np.abs([*self.positions, self.inertia, *self.clocks]).max()) + 1


class Saved(NamedTuple):
    """What a saved state holds."""

    keys: np.ndarray  # 64 bits each, rising
    addresses: np.ndarray
    ledger: bool  # the energy balance is among them
    format_1: Format1


class Exchange(NamedTuple):
    """What a host's own solver needs. Cells go by their addresses."""

    states: np.ndarray
    names: list[str]  # for the states that no output shows
    nominals: np.ndarray
    rates: np.ndarray
    indicators: np.ndarray
    next_event: int
    is_event_due: int
    has_overshot: int  # the last step has carried a held node beyond its set point
    jumping: np.ndarray  # what an event may move
    tangents: dict[int, int]  # for a cell, that of its change along a direction; empty if there are no exact slopes
    dependencies: dict[int, np.ndarray] | None  # for a rate or an output, the states and inputs

    @property
    def addresses(self) -> np.ndarray:
        """Of all that the host reads or writes."""
        scalars = [self.next_event, self.is_event_due, self.has_overshot, *self.tangents.values()]
        return np.r_[self.states, self.rates, self.indicators, scalars]


@dataclass
class Program:
    """Its routines are `initialise`, `restart` (keeping the temperatures), `resume` (after loading), `retune` (after a
    parameter has changed) and `step`. With `exchange` it also has those of schemes/exchange.
    """

    identity: str  # of the network and the options, whichever release compiled them
    scheme: str
    places: Places
    initial: np.ndarray
    constant: np.ndarray  # for each cell, whether nothing ever changes it
    lasting: np.ndarray  # whether it may be read after the kernel that wrote it
    kernels: dict[str, Kernel]
    routines: dict[str, tuple[Statement, ...]]
    tables: list[Table]
    variables: list[Variable]
    saved: Saved
    faults: list[tuple[str, str]]  # what went wrong, and the remedy
    subjects: list[str]  # whom a fault can name: "file:line: node 'a'"
    natural_step: float  # the communication step to suggest
    folder: str = field(default="", compare=False)  # of the deck; it stays out of FMUs
    offered: list[Variable] = field(default_factory=list, compare=False)  # to the outside, as the deck chooses them
    exchange: Exchange | None = field(default=None, compare=False)

    @cached_property
    def by_name(self) -> dict[str, Variable]:
        """What is not offered still goes by its own name."""
        return {variable.name: variable for variable in (*self.variables, *self.offered)}

    @cached_property
    def warnings(self) -> list[Variable]:
        return [variable for variable in self.variables if variable.causality == "local" and WARNING in variable.name]

    @cached_property
    def instructions(self) -> float:
        """About how many its kernels take as straight-line code."""
        return sum(kernel.instructions for kernel in self.kernels.values() if not kernel.bulk)
