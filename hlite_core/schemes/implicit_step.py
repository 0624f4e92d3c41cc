"""One implicit step of some nodes, with each conductance K as it is at the start (HLITE report, equation 12).

With Δ the change of a temperature over the step dt, and the weight w of the step's end,

    C Δ / dt = inflow + w Σ K (Δ_other - Δ) + load

Each row is divided by its w, so that the matrix is symmetric wherever heat flows both ways. It is solved for the new
temperatures themselves, since with w = 1 no flow between two of its nodes need then be worked out.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import NamedTuple

import casadi as ca

from ..algebra.cells import Cells
from ..algebra.evaluator import Evaluator
from ..algebra.graph import pace_of
from ..algebra.kernel import KernelWriter
from ..algebra.sparse_lu import SparseLU
from ..algebra.terms import Pace, Value, exchange, total
from ..model.contributions import Coupling
from . import ideal_load
from .frame import LEAST_DIAGONAL, Frame
from .ideal_load import IdealLoad, IdealLoads
from .inflows import own_conductance

_PINNING = 1e30  # W/K that tie a held node to its goal; unlike a changed row, that keeps the matrix symmetric
_MOST_PASSES = 40


class Stepping(NamedTuple):
    """What the balances of a step are made of."""

    frame: Frame
    ahead: Cells  # every unknown at the end of the step
    inertia: Cells  # 1 / dt
    weights: Mapping[int, float]  # w, which is 0 for a node that is not listed
    conductance: Callable[[Coupling], Value] = own_conductance

    def inflow(self, node: int) -> Value:
        """`gains + Σ K (x_other - x)` at the start."""
        unknowns, inflows = self.frame.model.unknowns, self.frame.inflows
        pairs = [(self.conductance(link.coupling), unknowns[link.other].value) for link in inflows.links[node]]
        return exchange(inflows.gains[node], unknowns[node].value, pairs)

    def change(self, node: int) -> Value:
        return self.ahead.slot(node) - self.frame.model.unknowns[node].value

    def holding_load(self, node: int, change: Value, felt_change: Value) -> Value:
        """The load at which the node changes by so much, while its links feel the other change."""
        inflow = self.inflow(node)
        storing = self.inertia.slot() * self.frame.model.unknowns[node].capacity * change
        if not (weight := self.weights.get(node)):
            return total([storing], [inflow])
        links = self.frame.inflows.links[node]
        pairs = [(self.conductance(link.coupling), self.change(link.other)) for link in links]
        following = [self.change(other) * slope * weight for _, other, slope in self.frame.model.unknowns[node].slopes]
        return total([storing], [inflow, exchange(0.0, felt_change, pairs) * weight, *following])


class Pin(NamedTuple):
    """How an ideal load acts on its node's row."""

    held: Value
    goal: Value  # if it is held
    load: Value  # if it is not

    @classmethod
    def to_target(cls, load: IdealLoad) -> "Pin":
        return cls(load.held, load.target, load.full)


class ImplicitStep:
    """Finds where `nodes` are at the end of the step. The stepping must already have that of their neighbours."""

    def __init__(
        self, stepping: Stepping, nodes: Sequence[int], pins: Mapping[int, Pin], extra: Mapping[int, Value] = {}
    ) -> None:
        """`extra` is more heat for some nodes, in W."""
        self._stepping = stepping
        self._nodes = nodes
        self._row_of = {node: row for row, node in enumerate(nodes)}
        self._sums: dict[tuple[Value, ...], Value] = {}
        self._storage = stepping.frame.memory.vector(len(nodes))  # C / (w dt)
        varying: dict[tuple[int, int], Value] = {}
        constant: dict[tuple[int, int], Value] = {}
        for node in nodes:
            self._add_row(node, pins.get(node), varying, constant)
        self._right_side = [self._forcing(node, pins.get(node), extra.get(node, 0.0)) for node in nodes]
        self._varying = varying
        self._lu = SparseLU(stepping.frame.memory, len(self._nodes), varying, constant)

    def _add_row(
        self, node: int, pin: Pin | None, varying: dict[tuple[int, int], Value], constant: dict[tuple[int, int], Value]
    ) -> None:
        frame, conductance_of = self._stepping.frame, self._stepping.conductance
        unknown = frame.model.unknowns[node]
        row = self._row_of[node]
        # The first of each pair of lists is constant, the second varies.
        own: tuple[list[Value], list[Value]] = [self._storage.slot(row)], [pin.held * _PINNING] if pin else []
        across: tuple[dict[int, list[Value]], ...] = defaultdict(list), defaultdict(list)
        for leak in unknown.leaks:
            own[pace_of(leak) > Pace.FIXED].append(leak)
        for link in frame.inflows.links[node]:
            conductance = conductance_of(link.coupling)
            varies = pace_of(conductance) > Pace.FIXED
            own[varies].append(conductance)
            if link.other in self._row_of:
                across[varies][self._row_of[link.other]].append(conductance)
        for _, other, slope in unknown.slopes:
            if other == node:
                own[True].append(-slope)
            elif other in self._row_of:
                across[True][self._row_of[other]].append(slope)
        for entries, diagonal, others in zip((constant, varying), own, across, strict=True):
            if diagonal:
                entries[row, row] = total([], diagonal)
            for column, parallel in others.items():
                entries[row, column] = self._sum_of(tuple(parallel))

    def _sum_of(self, parallel: tuple[Value, ...]) -> Value:
        """The same term from either end, so that the solver sees the symmetry."""
        if parallel not in self._sums:
            self._sums[parallel] = total(parallel)
        return self._sums[parallel]

    def _forcing(self, node: int, pin: Pin | None, extra: Value) -> Value:
        stepping = self._stepping
        unknown = stepping.frame.model.unknowns[node]
        weight = stepping.weights[node]
        parts = [self._storage.slot(self._row_of[node]) * unknown.value, stepping.frame.inflows.sources[node], extra]
        for link in stepping.frame.inflows.links[node]:
            if link.other not in self._row_of:
                parts.append(stepping.ahead.slot(link.other) * stepping.conductance(link.coupling))
        for _, other, slope in unknown.slopes:
            at_start = stepping.frame.model.unknowns[other].value
            parts.append((-at_start if other in self._row_of else stepping.change(other)) * slope)
        if weight != 1:
            parts.append(stepping.inflow(node) * (1 / weight - 1))
        if pin:
            parts += [pin.load * (1 / weight), pin.held * pin.goal * _PINNING]
        return total(parts)

    def resize(self, k: KernelWriter) -> None:
        """The part of the factors that changes only with the length of the step."""
        frame, _, inertia, weights, _ = self._stepping
        terms = frame.terms(k)
        capacity = terms(frame.capacities(self._nodes))
        storage = capacity * k[inertia] / k.constants([weights[node] for node in self._nodes])
        k[self._storage] = ca.if_else(capacity > 0, storage, LEAST_DIAGONAL)
        self._lu.factor_constant(terms)

    def prepare(self, terms: Evaluator, without: Collection[int]) -> None:
        """Evaluate all that the pins of these nodes have no part in, which several solves can then share."""
        rows = {self._row_of[node] for node in without if node in self._row_of}
        entries = [value for (row, column), value in self._varying.items() if row != column or row not in rows]
        terms.prepare(entries, [value for row, value in enumerate(self._right_side) if row not in rows])

    def solve(self, terms: Evaluator) -> None:
        terms.prepare(list(self._varying.values()), self._right_side)
        self._lu.factor(terms)
        self._lu.solve(terms.kernel, terms.cells(self._right_side), self._stepping.ahead[self._nodes])


class LoadsInStep:
    """Ideal loads that are solved together with the step: it is taken again until every regime fits its result."""

    def __init__(self, stepping: Stepping, loads: IdealLoads) -> None:
        self._stepping = stepping
        self._frame = stepping.frame
        self._loads = loads
        self.pins = {load.node: Pin.to_target(load) for load in loads.each}
        self.must_repeat = self._frame.memory.scalar()
        self._passes = self._frame.memory.scalar()

    def assume(self, terms: Evaluator) -> None:
        """The regimes of the last step, if they are still possible."""
        k, loads = terms.kernel, self._loads
        band = loads.band(terms)
        k[loads.regime] = ideal_load.possible_regime(k[loads.regime], band)

    def judge(self, terms: Evaluator) -> None:
        k, loads, stepping = terms.kernel, self._loads, self._stepping
        if not loads:
            return
        changes = {node: stepping.change(node) for node in loads.nodes}
        holding = terms([stepping.holding_load(node, change, change) for node, change in changes.items()])
        conductance = terms(loads.conductances(stepping.conductance))
        band = loads.band(terms)
        regime = k[loads.regime]
        held = ideal_load.is_held(regime)
        reached = k[stepping.ahead[loads.nodes]]
        target = ideal_load.target(regime, band.low, band.high)
        k[stepping.ahead[loads.nodes]] = ca.if_else(held, target, reached)  # without rounding
        k[loads.load] = ca.if_else(held, holding, ideal_load.full_load(regime, band.most_heating, band.most_cooling))
        fitting = ideal_load.next_regime(regime, band, ideal_load.guards(regime, band, reached, holding, conductance))
        k[loads.regime] = fitting
        must_repeat = k.any(fitting != regime) * (k[self._passes] < _MOST_PASSES)
        k[self.must_repeat] = must_repeat
        k[self._passes] = must_repeat * (k[self._passes] + 1)


def weights_of(frame: Frame, nodes: Sequence[int], beta: float) -> dict[int, float]:
    """A massless node balances at the end of the step, whatever β is."""
    unknowns = frame.model.unknowns
    return {node: 1.0 if unknowns[node].massless or unknowns[node].fully_implicit else beta for node in nodes}
