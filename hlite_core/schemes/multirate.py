"""The HLITE report's scheme: explicit nodes at several rates, and one implicit solve for the rest.

docs/method.md lists the stages of a step.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import casadi as ca

from ..algebra.cells import Cells
from ..algebra.evaluator import Evaluator
from ..algebra.kernel import Formula, KernelWriter
from ..algebra.terms import Value, total
from . import ideal_load
from .builder import Step, repeat_while, when
from .grid import Grid
from .ideal_load import IdealLoads
from .implicit_step import ImplicitStep, LoadsInStep, Pin, Stepping, weights_of
from .stability import analyse, has_load_in_step, time_steps

_RELEASE = 0.01  # K that a massless node moves into its band when its load is released


class SlowNodes(NamedTuple):
    """Explicit nodes that keep their rates through a longer step."""

    step: float
    nodes: list[int]
    is_due: Cells
    steps_left: Cells
    rates: Cells


class Multirate:
    def __init__(self, grid: Grid, beta: float) -> None:
        self.grid = grid
        self.frame = frame = grid.frame
        unknowns, memory = frame.model.unknowns, frame.memory
        steps = {index: stability.step for index, stability in analyse(frame).items()}
        self.fast = [index for index, step in steps.items() if step == grid.step]
        self.slow: list[SlowNodes] = []
        for length in time_steps(frame)[1:]:
            if nodes := [index for index, step in steps.items() if step == length]:
                slow = SlowNodes(length, nodes, memory.scalar(), memory.scalar(), memory.vector(len(nodes)))
                frame.replay |= {f"steps left of {length:g} s": slow.steps_left, f"rates for {length:g} s": slow.rates}
                self.slow.append(slow)
        implicit = [index for index, step in steps.items() if step is None]
        self.stepping = Stepping(frame, grid.ahead, grid.inertia, weights_of(frame, implicit, beta))

        controlled = frame.model.controlled
        in_step = [place for place, index in enumerate(controlled) if has_load_in_step(frame, unknowns[index])]
        self.in_step = LoadsInStep(self.stepping, IdealLoads(frame, in_step))
        self.lagging_loads = IdealLoads(frame, sorted(set(range(len(frame.load))) - set(in_step)))
        self.may_repeat = bool(in_step)
        pins = {load.node: Pin(load.held, unknowns[load.node].value, load=0.0) for load in self.lagging_loads.each}
        held = {index for index in pins if unknowns[index].always_held}
        self.resting = [*(index for index in implicit if index in held), *frame.pressures]
        solved = [index for index in implicit if index not in held]
        self.implicit = ImplicitStep(self.stepping, solved, pins | self.in_step.pins)

    def build(self, steady: Step) -> None:
        grid, builder = self.grid, self.frame.builder
        advance = [grid.balance_air]
        advance += [when(slow.is_due, builder.kernel(partial(self._refresh, slow))) for slow in self.slow]
        advance.append(when(grid.is_resized, builder.kernel(self.implicit.resize)))
        if self.may_repeat:
            advance.append(builder.kernel(self._prepare))
            attempt = builder.kernel(self._attempt)
            advance += [attempt, repeat_while(self.in_step.must_repeat, attempt), builder.kernel(self._commit)]
        else:
            advance.append(builder.kernel(self._prepare, self._attempt, self._commit))
        grid.build(steady, self._begin, self._plan, advance)

    def _begin(self, k: KernelWriter) -> None:
        for slow in self.slow:
            k[slow.steps_left] = 0

    def _plan(self, k: KernelWriter) -> None:
        for slow in self.slow:
            k[slow.is_due] = self.grid.is_due(k, slow.steps_left, slow.step)

    def _refresh(self, slow: SlowNodes, k: KernelWriter) -> None:
        k[slow.rates] = self._rates(self.frame.terms(k), slow.nodes, slow.step)

    def _rates(self, terms: Evaluator, nodes: Sequence[int], step: Formula) -> Formula:
        """Of explicit nodes, which are stable only while their step is at most `C / ΣK`."""
        frame = self.frame
        inflows = terms.cells([self.stepping.inflow(node) for node in nodes])
        conductance = terms([frame.inflows.conductance_sum(node) for node in nodes])
        capacity = terms(frame.capacities(nodes))
        frame.builder.fail(
            terms.kernel,
            step * conductance > capacity * (1 + 1e-6),
            frame.owners(nodes),
            "its links grew too strong for its explicit step to stay stable",
            "widen the Tmin, Tmax or Fmax around it, lower its fsl (0 makes it implicit), or use the adaptive scheme",
        )
        return terms.kernel[inflows] / capacity

    def _prepare(self, k: KernelWriter) -> None:
        """All that is the same whichever regimes the loads in the step turn out to have."""
        frame, grid, loads = self.frame, self.grid, self.lagging_loads
        self._terms = terms = frame.terms(k)
        band = loads.band(terms)
        k[loads.regime] = ideal_load.possible_regime(ideal_load.regime_at(k[frame.x[loads.nodes]], band, 0.0), band)
        grid.move_boundaries(terms)
        k[grid.ahead[self.resting]] = k[frame.x[self.resting]]

        for slow in self.slow:
            k[grid.ahead[slow.nodes]] = k[frame.x[slow.nodes]] + k[grid.piece] * k[slow.rates]
        held = {load.node: load.held for load in loads.each}
        free_time = k[grid.piece] * (1 - terms([held.get(node, 0.0) for node in self.fast]))
        rates = self._rates(terms, self.fast, free_time)
        k[grid.ahead[self.fast]] = k[frame.x[self.fast]] + free_time * rates
        self.implicit.prepare(terms, without=self.in_step.pins)

    def _attempt(self, k: KernelWriter) -> None:
        terms = self._terms.continued_in(k)
        self.in_step.assume(terms)
        self.implicit.solve(terms)
        self.in_step.judge(terms)

    def _commit(self, k: KernelWriter) -> None:
        terms = self._terms.continued_in(k)
        self._follow_loads(terms)
        self.grid.integrate(terms)
        self.grid.finish_piece(k)

    def _follow_loads(self, terms: Evaluator) -> None:
        """The report's rule: the neighbours have seen a held node at its old temperature, and it now moves alone.

        If its regime no longer fits, it keeps the heat that its load would have taken. A floating node that has left
        its band is put back on the edge.
        """
        frame, loads, k = self.frame, self.lagging_loads, terms.kernel
        unknowns = [frame.model.unknowns[node] for node in loads.nodes]
        holding_loads: list[Value] = []
        for load, unknown in zip(loads.each, unknowns, strict=True):
            change = total([load.target], [unknown.value])
            felt = 0.0 if unknown.load_lags else change
            holding_loads.append(self.stepping.holding_load(load.node, change, felt))
        holding = terms(holding_loads)
        storage = terms(frame.capacities(loads.nodes)) * k[self.grid.inertia]
        band = loads.band(terms)
        regime = k[loads.regime]
        held = ideal_load.is_held(regime)
        target = ideal_load.target(regime, band.low, band.high)

        # Only the signs of the guards count here, so any conductance will do.
        fitting = ideal_load.next_regime(regime, band, ideal_load.guards(regime, band, target, holding, 1.0))
        stays = ca.logic_and(held, ideal_load.is_held(fitting))
        released = target + ca.if_else(storage > 0, -holding / (storage + (storage == 0)), regime * _RELEASE)
        floating = ca.if_else(held, released, k[self.grid.ahead[loads.nodes]])
        reached = ca.if_else(stays, target, ca.fmin(ca.fmax(floating, band.low), band.high))
        k[self.grid.ahead[loads.nodes]] = reached
        k[loads.load] = ca.if_else(stays, holding, storage * (reached - floating))
