"""Which states and inputs each rate and output depends on, through massless nodes, pressures and switches too.

A set of them is a whole number, with one bit for each column of a gradient and then one for each memory.
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ...algebra.cells import Cells
from ...algebra.graph import bottom_up, pace_of
from ...algebra.terms import Pace, Slot, Term, Value
from ...model import stores
from .equations import HostEquations

_MOST_LISTED = 2_000_000  # beyond so many, a description would be too slow to read


class Dependencies:
    def __init__(self, equations: HostEquations) -> None:
        self._equations = equations
        self._first_memory = len(equations.knowns)
        self._width = self._first_memory + len(equations.frame.memories)
        self._direct: dict[Term, int] = {}
        self._behind = self._resolve_inside()

    def of(self, results: Sequence[Value]) -> list[np.ndarray] | None:
        """For each, the addresses of the states and inputs. None if they are too many to list."""
        equations = self._equations
        addresses = equations.knowns.addresses
        is_known = np.isin(addresses, np.r_[equations.states.addresses, equations.frame.inputs.addresses])
        found, count = [], 0
        for result in results:
            reached = self._read_by(result)
            for bit in self._bits(reached):
                reached |= self._behind.get(bit, 0)
            columns = np.array([bit for bit in self._bits(reached) if bit < self._first_memory], int)
            found.append(addresses[columns[is_known[columns]]])
            if (count := count + len(found[-1])) > _MOST_LISTED:
                return None
        return found

    def _bits(self, members: int) -> list[int]:
        packed = np.frombuffer(members.to_bytes(self._width // 8 + 1, "little"), np.uint8)
        return np.flatnonzero(np.unpackbits(packed, bitorder="little")).tolist()

    def _resolve_inside(self) -> dict[int, int]:
        """All that each massless unknown and each memory follows from, however indirectly."""
        equations = self._equations
        behind = {index: self._read_by(equations.balance.residuals[index]) for index in equations.algebraic}
        for rule in equations.frame.model.rules:
            bit = self._first_memory + rule.memory
            behind[bit] = behind.get(bit, 0) | self._read_by(rule.due) | self._read_by(rule.value)
        readers = defaultdict(list)
        for reader, members in behind.items():
            for bit in self._bits(members):
                readers[bit].append(reader)
        pending = set(behind)
        while pending:
            bit = pending.pop()
            for reader in readers[bit]:
                if behind[bit] & ~behind[reader]:
                    behind[reader] |= behind[bit]
                    pending.add(reader)
        return behind

    def _read_by(self, value: Value) -> int:
        def is_done(term: Term) -> bool:
            return term in self._direct or pace_of(term) == Pace.FIXED

        for term in bottom_up([value], self._under, is_done):
            members = self._own_bits(term) if isinstance(term, Slot) else 0
            for arg in self._under(term):
                members |= self._direct.get(arg, 0)  # type: ignore[arg-type]
            self._direct[term] = members
        return self._direct.get(value, 0)  # type: ignore[arg-type]

    def _under(self, term: Term) -> Sequence[Value]:
        if not isinstance(term, Slot):
            return term.args
        if term.store is self._equations.speed_cells:
            return [self._equations.speeds[term.index]]
        stands_for = self._equations.column_of(term)
        return [stands_for] if isinstance(stands_for, Term) else []

    def _own_bits(self, slot: Slot) -> int:
        equations = self._equations
        if slot.store is stores.MEMORIES:
            return 1 << self._first_memory + slot.index
        if isinstance(slot.store, Cells) and slot.store not in (equations.frame.regime, equations.speed_cells):
            return (1 << self._first_memory) - 1  # the speed of a massless node follows from the whole model
        column = equations.column_of(slot)
        return 1 << column if isinstance(column, int) else 0
