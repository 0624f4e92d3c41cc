"""Latches in a steady state. One that would cycle takes the share of time, its duty, that holds it mid-band.

That is the mean of the cycle as its band closes (Filippov's solution). The duty is one more unknown of Newton's method,
whose equation is `turn_on = turn_off`, unless it rests at 0 or at 1.
"""

import casadi as ca

from ..algebra.cells import Cells
from ..algebra.derivatives import Derivatives
from ..algebra.kernel import Formula, KernelWriter
from ..algebra.terms import Slot, Term
from ..model import stores
from .balance import Balance, MoreUnknown, NewtonSystem

_DAMPING = 1e-3  # K for a whole change of duty; it keeps the pivot from zero, and does not move the solution


class Duties:
    def __init__(self, balance: Balance) -> None:
        self.balance = balance
        self.frame = frame = balance.frame
        self.latches = frame.model.latches
        self.states = frame.memories[[one.memory for one in self.latches]]
        self.distances = [(one.turn_on - one.turn_off) * 0.5 for one in self.latches]  # from the middle of the band
        self.calls = frame.memory.vector(len(self.latches))  # to switch; from the second on, it has a duty
        self.is_free = frame.memory.vector(len(self.latches))  # it has a duty, which is not stuck at 0 or 1
        own = {memory for one in self.latches for memory in (one.memory, one.timer)}
        self.other_rules = [rule for rule in frame.model.rules if rule.memory not in own]

    def begin(self, k: KernelWriter) -> None:
        k[self.calls] = 0

    def switch(self, k: KernelWriter) -> Formula:
        """Gives whether any latch has switched."""
        terms = self.balance.terms(k)
        turn_on = terms.cells([one.turn_on for one in self.latches])
        turn_off = terms.cells([one.turn_off for one in self.latches])
        state = k[self.states]
        is_due = (k[self.calls] < 2) * (ca.if_else(state >= 0.5, k[turn_off], k[turn_on]) > 0)
        calls = k[self.calls] + is_due
        is_stuck = ca.if_else(k[turn_on] > k[turn_off], state >= 1, state <= 0)
        has_switched = k.any(is_due)
        k[self.is_free] = (calls >= 2) * (1 - is_stuck)
        k[self.calls] = calls
        k[self.states] = ca.if_else(is_due * (calls < 2), 1 - state, state)
        return has_switched

    def system(self, inertia: Cells) -> NewtonSystem:
        columns = {one.memory: len(self.frame.x) + place for place, one in enumerate(self.latches)}

        def column_of(slot: Slot) -> int | Term | None:
            return columns.get(slot.index) if slot.store is stores.MEMORIES else self.balance.column_of(slot)

        duties = [
            MoreUnknown(column, self.is_free.slot(place) * self.distances[place], _DAMPING)
            for place, column in enumerate(columns.values())
        ]
        return NewtonSystem(self.balance, self.frame.solved, inertia, duties, Derivatives(column_of))

    def move(self, k: KernelWriter, changes: Cells, share: Formula) -> Formula:
        """Gives the largest change."""
        change = ca.if_else(ca.fabs(k[changes]) < ca.inf, k[changes], 0)
        duty = ca.fmin(ca.fmax(k[self.states] + share * change, 0), 1)
        largest = k.maximum(ca.fabs(duty - k[self.states]))
        k[self.states] = duty
        return largest
