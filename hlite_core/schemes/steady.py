"""The steady state, by implicit steps that grow until they are Newton's method (pseudo-transient continuation)."""

from collections.abc import Callable
from typing import TypeAlias

import casadi as ca

from ..algebra.cells import Cells
from ..algebra.kernel import KernelWriter
from .balance import Balance, NewtonSystem
from .builder import Statement, Step, repeat_while, when

_FIRST_STEP = 100.0  # s
_LAST_STEP = 1e11  # s; it is finite, so that an isolated part keeps its heat
_GROWTH = 8
_SETTLED = 1e-8  # K
_MOST_ITERATIONS = 300

# From the cell of one over the step: what solves the step, and the cells of each solved unknown's change.
EulerStep: TypeAlias = Callable[[Cells], tuple[Step, Cells]]


class Steady:
    def __init__(self, balance: Balance) -> None:
        self.balance = balance
        self.frame = balance.frame
        scalar = self.frame.memory.scalar
        self.is_unsettled = scalar()
        self.has_switched = scalar()
        self.iterations = scalar()
        self.inertia = scalar()  # one over the step

    def build(self, euler_step: EulerStep | None = None) -> Statement:
        """A scheme that can take an implicit Euler step lends it, which saves writing a second Jacobian."""
        builder, complete = self.frame.builder, self.balance.complete
        solve, self._changes = (euler_step or self._euler_step)(self.inertia)
        begin, switch, approach, end = map(builder.kernel, (self._begin, self._switch, self._approach, self._end))
        search = repeat_while(self.is_unsettled, complete, switch, solve, approach, builder.stop_on_fault)
        return builder.routine("steady", begin, when(self.is_unsettled, search, complete, end))

    def _euler_step(self, inertia: Cells) -> tuple[Step, Cells]:
        changes = self.frame.memory.vector(len(self.frame.solved))

        def solve(k: KernelWriter) -> None:
            k[changes] = k[NewtonSystem(self.balance, self.frame.solved, inertia).correction(k)]

        return self.frame.builder.kernel(solve), changes

    def _begin(self, k: KernelWriter) -> None:
        self.balance.take_present(k)
        k[self.is_unsettled] = self.frame.terms(k).scalar(self.frame.model.steady_start) >= 0.5
        k[self.iterations] = 0
        k[self.inertia] = 1 / _FIRST_STEP

    def _switch(self, k: KernelWriter) -> None:
        frame, balance = self.frame, self.balance
        k[frame.lagged] = balance.terms(k)(frame.model.lagged)
        k[frame.firings] = 0
        frame.fire(balance.terms(k))
        has_changed = balance.choose_regimes(k, balance.loads)
        k[self.has_switched] = ca.logic_or(k[frame.fired], has_changed)

    def _approach(self, k: KernelWriter) -> None:
        frame = self.frame
        size = self.balance.move(k, frame.solved, self._changes)
        largest = k.maximum(size)
        is_still = k.total(size - _SETTLED) < _SETTLED
        is_newton = k[self.inertia] <= 1 / _LAST_STEP
        k[self.is_unsettled] = 1 - is_still * is_newton * (1 - k[self.has_switched])
        k[self.inertia] = ca.fmax(k[self.inertia] / _GROWTH, 1 / _LAST_STEP)
        k[self.iterations] += 1
        frame.builder.fail(
            k,
            k[self.is_unsettled] * (k[self.iterations] >= _MOST_ITERATIONS) * (size >= largest),
            frame.owners(frame.solved),
            "it finds no steady state",
            "give its heat a way out, to a boundary or controlled node, or start from the initial temperatures",
        )

    def _end(self, k: KernelWriter) -> None:
        frame, balance = self.frame, self.balance
        k[frame.load] = balance.terms(k)(balance.load_rates)
        loads = balance.loads
        temperatures = [load.either(load.target, frame.model.unknowns[load.node].value) for load in loads.each]
        k[balance.trial[loads.nodes]] = balance.terms(k)(temperatures)  # without rounding
        k[frame.x] = k[balance.trial]
