"""The steady state, by implicit steps that grow until they are Newton's method (pseudo-transient continuation)."""

from collections.abc import Callable
from typing import TypeAlias

import casadi as ca

from ..algebra.cells import Cells
from ..algebra.kernel import KernelWriter
from .balance import LARGEST_CHANGE, Balance
from .builder import Statement, Step, repeat_while, when
from .duties import Duties

_FIRST_STEP = 100.0  # s
_LAST_STEP = 1e11  # s; it is finite, so that an isolated part keeps its heat
_GROWTH = 8
_SLOW_GROWTH = 2
_REGAIN = 1.5  # of the reach, in each iteration that does not swing
_SLIGHT = 1e-6  # K
_SETTLED = 1e-8  # K
_MOST_ITERATIONS = 1000

# From the cell of one over the step: what solves the step, and the cells of each solved unknown's change.
EulerStep: TypeAlias = Callable[[Cells], tuple[Step, Cells]]


class Steady:
    def __init__(self, balance: Balance) -> None:
        self.balance = balance
        self.frame = balance.frame
        self.duties = Duties(balance)
        scalar = self.frame.memory.scalar
        self.is_unsettled = scalar()
        self.has_switched = scalar()
        self.iterations = scalar()
        self.has_swung = scalar()
        self.reach = scalar()  # K that one iteration may move an unknown
        self.last_change = self.frame.memory.vector(len(self.frame.solved))  # in K
        self.inertia = scalar()  # one over the step

    def build(self, euler_step: EulerStep | None = None) -> Statement:
        """A scheme that can take an implicit Euler step lends it, which saves writing a second Jacobian."""
        builder, complete = self.frame.builder, self.balance.complete
        if euler_step is None or self.duties.latches:
            euler_step = self._euler_step
        solve, self._changes = euler_step(self.inertia)
        begin, switch, approach, end = map(builder.kernel, (self._begin, self._switch, self._approach, self._end))
        search = repeat_while(self.is_unsettled, complete, switch, solve, approach, builder.stop_on_fault)
        return builder.routine("steady", begin, when(self.is_unsettled, search, complete, end))

    def _euler_step(self, inertia: Cells) -> tuple[Step, Cells]:
        changes = self.frame.memory.vector(len(self.frame.solved) + len(self.duties.latches))

        def solve(k: KernelWriter) -> None:
            k[changes] = k[self.duties.system(inertia).correction(k)]

        return self.frame.builder.kernel(solve), changes

    def _begin(self, k: KernelWriter) -> None:
        self.balance.take_present(k)
        k[self.is_unsettled] = self.frame.terms(k).scalar(self.frame.model.steady_start) >= 0.5
        k[self.iterations] = 0
        k[self.has_swung] = 0
        k[self.reach] = LARGEST_CHANGE
        k[self.last_change] = 0
        self.duties.begin(k)
        k[self.inertia] = 1 / _FIRST_STEP

    def _switch(self, k: KernelWriter) -> None:
        frame, balance = self.frame, self.balance
        k[frame.lagged] = balance.terms(k)(frame.model.lagged)
        k[frame.firings] = 0
        frame.fire(balance.terms(k), self.duties.other_rules)
        has_latched = self.duties.switch(k)
        has_changed = balance.choose_regimes(k, balance.loads)
        k[self.has_switched] = ca.logic_or(k[frame.fired], ca.logic_or(has_latched, has_changed))

    def _adapt(self, k: KernelWriter, changes: Cells) -> None:
        """A correction that turns back, and is not much shorter, has leapt over the band of some control.

        Then both the reach and the step shrink, as in a bisection, and from there on they grow slowly.
        """
        solved = self.frame.solved
        change = k[changes] * 100 / k[self.frame.scales[solved]]
        before = k[self.last_change]
        largest, largest_before = k.maximum(ca.fabs(change)), k.maximum(ca.fabs(before))
        swings = (k.total(change * before) < 0) * (largest > largest_before / 2) * (largest > _SLIGHT)
        k[self.has_swung] = ca.logic_or(k[self.has_swung], swings)
        k[self.reach] = ca.if_else(swings, largest_before / 2, ca.fmin(k[self.reach] * _REGAIN, LARGEST_CHANGE))
        growth = ca.if_else(swings, 1 / _GROWTH, ca.if_else(k[self.has_swung], _SLOW_GROWTH, _GROWTH))
        k[self.inertia] = ca.fmin(ca.fmax(k[self.inertia] / growth, 1 / _LAST_STEP), 1 / _FIRST_STEP)
        k[self.last_change] = change * ca.fmin(1, k[self.reach] / largest)

    def _approach(self, k: KernelWriter) -> None:
        frame = self.frame
        changes, duty_changes = self._changes[: len(frame.solved)], self._changes[len(frame.solved) :]
        is_newton = k[self.inertia] <= 1 / _LAST_STEP
        self._adapt(k, changes)
        size = self.balance.move(k, frame.solved, changes, k[self.reach])
        largest = k.maximum(size)
        duty_change = self.duties.move(k, duty_changes, ca.fmin(1, k[self.reach] / largest))
        is_still = (k.total(size - _SETTLED) < _SETTLED) * (duty_change < _SETTLED)
        k[self.is_unsettled] = 1 - is_still * is_newton * (1 - k[self.has_switched])
        k[self.iterations] += 1
        is_spent = k[self.is_unsettled] * (k[self.iterations] >= _MOST_ITERATIONS)
        frame.builder.fail(
            k,
            is_spent * (k[self.reach] < LARGEST_CHANGE) * (size >= largest),
            frame.owners(frame.solved),
            "it finds no steady state, since the controls that act on it do not come to rest",
            "hold their signals with an override, or run some days from the initial temperatures",
        )
        frame.builder.fail(
            k,
            is_spent * (size >= largest),
            frame.owners(frame.solved),
            "it finds no steady state",
            "give its heat or gas a way out, to a boundary or controlled node, or start from the initial temperatures",
        )

    def _end(self, k: KernelWriter) -> None:
        frame, balance = self.frame, self.balance
        k[frame.load] = balance.terms(k)(balance.load_rates)
        loads = balance.loads
        temperatures = [load.either(load.target, frame.model.unknowns[load.node].value) for load in loads.each]
        k[balance.trial[loads.nodes]] = balance.terms(k)(temperatures)  # without rounding
        k[frame.x] = k[balance.trial]
