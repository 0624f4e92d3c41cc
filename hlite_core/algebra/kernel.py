"""Writes a kernel from assignments to cells, as in `k[x] = k[x] + k[step] * k[rate]`.

Reading cells gives one CasADi scalar that stands for each of them in turn, as they are at that moment. Assignments to
equally many cells are joined into one loop, as far as that leaves their meaning unchanged.
"""

from dataclasses import dataclass, field
from typing import TypeAlias

import casadi as ca
import numpy as np
from numpy.typing import ArrayLike

from ..runtime.operations import Access, Form, Loop, Operand, Operation, Rows, cells_written
from .cells import Cells, Memory

Symbol: TypeAlias = ca.SX  # stands for one member of a loop
Formula: TypeAlias = ca.SX | float


@dataclass(eq=False)
class _Assignment:
    target: Cells
    formula: Symbol
    access: Access


@dataclass(eq=False)
class _Draft:
    """A loop that may still take more assignments."""

    members: int | None  # None for scalars
    assignments: list[_Assignment] = field(default_factory=list)

    def writing(self, cells: Cells) -> list[_Assignment]:
        return [one for one in self.assignments if cells.meets(one.target.addresses)]


@dataclass(eq=False)
class _Reading:
    symbol: Symbol
    cells: Cells
    since: int  # the first entry of the kernel that may overwrite what was read
    source: tuple[_Draft, _Assignment] | None = None  # if it reads what the open loop has assigned


class KernelWriter:
    def __init__(self, memory: Memory) -> None:
        self.memory = memory
        self._entries: list[_Draft | Operation] = []
        self._open: _Draft | None = None
        self._readings: dict[int, _Reading] = {}

    def __getitem__(self, cells: Cells) -> Symbol:
        source = None
        if self._open and (earlier := self._open.writing(cells)):
            if all(one.target.same_as(cells) for one in earlier):
                source = self._open, earlier[-1]
            else:
                self._open = None
        return self._read(_Reading(ca.SX.sym("cell"), cells, len(self._entries) - bool(self._open), source))

    def __setitem__(self, cells: Cells, formula: Formula) -> None:
        if len(cells):
            self._assign(_Assignment(cells, ca.densify(ca.SX(formula)), cells.access), _members(cells))

    def constants(self, values: ArrayLike) -> Symbol:
        return self[self.memory.constants(values)]

    def kept(self, formula: Formula, size: int) -> Cells:
        """New cells that hold the formula."""
        cells = self.memory.vector(size)
        self[cells] = formula
        return cells

    def total(self, formula: Symbol) -> Formula:
        return self._reduced(formula, Access.SUM, 0.0)

    def maximum(self, formula: Symbol) -> Formula:
        """What is not a number is passed over."""
        return self._reduced(formula, Access.MAXIMUM, -np.inf)

    def minimum(self, formula: Symbol) -> Formula:
        return -self.maximum(-formula)

    def any(self, condition: Symbol) -> Formula:
        return self.maximum(condition) > 0

    def add(self, operation: Operation) -> None:
        self._open = None
        self._entries.append(operation)

    def rows(
        self,
        form: Form,
        targets: np.ndarray,
        bases: np.ndarray,
        extras: np.ndarray | None,
        pairs: tuple[np.ndarray, np.ndarray, np.ndarray],
    ) -> None:
        """`pairs` are the number of the row that each belongs to, rising, and the addresses of its two factors."""
        owners, left, right = pairs
        extras = np.full(len(targets), self.memory.zero) if extras is None else extras
        lengths = np.bincount(owners, minlength=len(targets))
        starts = np.cumsum(lengths) - lengths
        for length in np.unique(lengths).tolist():
            chosen = np.flatnonzero(lengths == length)
            places = starts[chosen, None] + np.arange(length)
            parts = targets[chosen], bases[chosen], extras[chosen], left[places], right[places]
            self.add(Rows(form, *(part.astype(np.int32) for part in parts)))

    def operations(self) -> list[Operation]:
        return [self._loop(entry) if isinstance(entry, _Draft) else entry for entry in self._entries]

    def _read(self, reading: _Reading) -> Symbol:
        self._readings[reading.symbol.element_hash()] = reading
        return reading.symbol

    def _readings_in(self, formula: Symbol) -> list[_Reading]:
        return [self._readings[symbol.element_hash()] for symbol in ca.symvar(formula)]

    def _reduced(self, formula: Formula, access: Access, of_none: float) -> Formula:
        formula = ca.densify(ca.SX(formula))
        sizes = [len(one.cells) for one in self._readings_in(formula) if not one.cells.is_scalar]
        if not sizes:  # CasADi has simplified the members away, as in 0 times a vector
            assert access == Access.MAXIMUM or formula.is_zero()
            return formula
        if not sizes[0]:
            return of_none
        result = self.memory.scalar()
        self._assign(_Assignment(result, formula, access), sizes[0])
        return self._load(result)

    def _assign(self, assignment: _Assignment, members: int | None) -> None:
        readings = self._readings_in(assignment.formula)
        assert all(one.cells.is_scalar or len(one.cells) == members for one in readings), "the sizes differ"
        if not self._can_join(assignment.target, readings, members):
            self._open = _Draft(members)
            self._entries.append(self._open)
        draft = self._open
        assert draft is not None
        given = [self._as_seen_in(draft, reading) for reading in readings]
        if readings:
            assignment.formula = ca.substitute([assignment.formula], [one.symbol for one in readings], given)[0]
        if members is None or not any(_clash(cells, assignment.target) for cells in self._loaded(given)):
            draft.assignments.append(assignment)
            return
        # One member would overwrite what another has yet to read.
        target = assignment.target
        draft.assignments.append(_Assignment(self.memory.vector(members), assignment.formula, Access.ADJACENT))
        self._open = None
        self[target] = self[draft.assignments[-1].target]

    def _loaded(self, formulas: list[Symbol]) -> list[Cells]:
        return [reading.cells for reading in self._readings_in(ca.vertcat(ca.SX(0, 1), *formulas))]

    def _can_join(self, target: Cells, readings: list[_Reading], members: int | None) -> bool:
        draft = self._open
        if draft is None or draft.members != members:
            return False
        if members is None:
            return True
        written = [one.target for one in draft.assignments]
        loaded = self._loaded([one.formula for one in draft.assignments])
        if any(_clash(target, cells) for cells in (*written, *loaded)):
            return False
        return not any(_clash(one.cells, cells) for one in readings for cells in written)

    def _as_seen_in(self, draft: _Draft, reading: _Reading) -> Symbol:
        """What a loop must use for the value that was read, though its cells may have been overwritten since."""
        source, assigned = reading.source or (None, None)
        if source is draft and assigned:
            return assigned.formula
        for entry in self._entries[reading.since : -1]:
            if not isinstance(entry, _Draft):
                assert not any(map(reading.cells.meets, cells_written(entry))), "overwritten; keep a copy first"
                continue
            writers = entry.writing(reading.cells)
            if writers and writers[-1] is not assigned:
                old = assigned.formula if entry is source and assigned else self._load(reading.cells)
                self._keep_copy(entry, reading, old)
                break
        return self._load(reading.cells)

    def _load(self, cells: Cells) -> Symbol:
        """The cells as they are when a loop begins."""
        return self._read(_Reading(ca.SX.sym("cell"), cells, len(self._entries)))

    def _keep_copy(self, overwriting: _Draft, reading: _Reading, old: Symbol) -> None:
        """The loop that overwrites a value writes the old one to new cells, for the reading to use from then on."""
        cells = reading.cells
        assert overwriting.members == _members(cells), "partly overwritten; keep a copy first"
        assert cells.is_scalar or all(one.target.same_as(cells) for one in overwriting.writing(cells))
        reading.cells = self.memory.scalar() if cells.is_scalar else self.memory.vector(len(cells))
        reading.since = len(self._entries)
        reading.source = None
        overwriting.assignments.append(_Assignment(reading.cells, old, reading.cells.access))

    def _loop(self, draft: _Draft) -> Loop:
        last = {(one.access, one.target.addresses.tobytes()): one for one in draft.assignments}
        formulas = ca.vertcat(*(one.formula for one in last.values()))
        readings = self._readings_in(formulas)
        places: dict[tuple[Access, bytes], int] = {}
        operands: list[Operand] = []
        chosen = []
        for reading in readings:
            cells = reading.cells
            chosen.append(places.setdefault((cells.access, cells.addresses.tobytes()), len(places)))
            if chosen[-1] == len(operands):
                operands.append(Operand(cells.access, cells.addresses))
        arguments = ca.SX.sym("argument", len(operands))
        if readings:
            symbols = ca.vertcat(*(reading.symbol for reading in readings))
            formulas = ca.substitute(formulas, symbols, ca.vertcat(*(arguments[place] for place in chosen)))
        results = tuple(Operand(one.access, one.target.addresses) for one in last.values())
        return Loop(ca.Function("law", [arguments], [ca.cse(formulas)]), draft.members or 1, tuple(operands), results)


def _members(cells: Cells) -> int | None:
    return None if cells.is_scalar else len(cells)


def _clash(one: Cells, other: Cells) -> bool:
    """They share cells, but not member by member."""
    return one.meets(other.addresses) and (one.is_scalar or not one.same_as(other))
