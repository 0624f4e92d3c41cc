"""A network under one scheme: kernels over one flat array, the routines that call them, and a table of variables."""

from __future__ import annotations

import json
import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import casadi as ca
import numpy as np

HELD, RAMPED, NUMBERED, PUNCTUAL = range(4)  # the clocks of tables; NUMBERED is no time, but the number of a row


WARNING = "#warning"  # ends the name of a local variable whose description is told when it is not zero


class Block(NamedTuple):
    offset: int
    size: int

    @property
    def span(self) -> slice:
        return slice(self.offset, self.offset + self.size)


class Kernel(NamedTuple):
    """A CasADi function whose arguments and results are named after blocks of the state."""

    function: Any

    @property
    def reads(self) -> list[str]:
        return [name.removeprefix("old_") for name in self.function.name_in()]

    @property
    def writes(self) -> list[str]:
        return [name.removeprefix("new_") for name in self.function.name_out()]


class Statement(NamedTuple):
    """One of: call a kernel; run a routine; `if` or `while` a flag is set; look up the tables; stop on a fault."""

    verb: str
    subject: str = ""
    body: tuple[Statement, ...] = ()


class Table(NamedTuple):
    """Rows of a time and its values, between two rows that stand for all earlier and all later times."""

    rows: np.ndarray
    window: int  # where the two rows around the present are kept, in the block "windows"
    clock: int  # the entry of the block "table_times" that it is read at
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


@dataclass
class Program:
    """Its routines are `initialise`, `restart` (keeping the temperatures) and `step` (up to the block "until")."""

    identity: str  # of the network and the options, whichever release compiled them
    scheme: str
    blocks: dict[str, Block]
    initial: np.ndarray
    kernels: dict[str, Kernel]
    routines: dict[str, tuple[Statement, ...]]
    tables: list[Table]
    variables: list[Variable]
    faults: list[tuple[str, str]]  # what went wrong, and the remedy
    subjects: list[str]  # whom a fault can name: "file:line: node 'a'"
    natural_step: float  # the communication step to suggest
    folder: str = field(default="", compare=False)  # of the deck; it stays out of FMUs

    def at(self, block: str) -> int:
        return self.blocks[block].offset

    @property
    def warnings(self) -> list[Variable]:
        return [variable for variable in self.variables if variable.causality == "local" and WARNING in variable.name]

    def to_json(self) -> str:
        plain = {key: value for key, value in vars(self).items() if key != "folder"}
        plain["initial"] = self.initial.tolist()
        plain["kernels"] = {name: kernel.function.serialize() for name, kernel in self.kernels.items()}
        plain["tables"] = [(table.rows.tolist(), *table[1:]) for table in self.tables]
        return json.dumps(plain)

    @classmethod
    def from_json(cls, text: str) -> Program:
        plain = json.loads(text)
        plain["blocks"] = {name: Block(*block) for name, block in plain["blocks"].items()}
        plain["initial"] = np.array(plain["initial"])
        plain["kernels"] = {name: Kernel(ca.Function.deserialize(code)) for name, code in plain["kernels"].items()}
        plain["routines"] = {name: _statements(body) for name, body in plain["routines"].items()}
        plain["tables"] = [Table(np.array(rows), *rest) for rows, *rest in plain["tables"]]
        plain["variables"] = [Variable(*variable) for variable in plain["variables"]]
        return cls(**plain)


def _statements(body: list[Any]) -> tuple[Statement, ...]:
    return tuple(Statement(verb, subject, _statements(inner)) for verb, subject, inner in body)
