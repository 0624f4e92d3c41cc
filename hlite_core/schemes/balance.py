"""The balance of every unknown, `mass dx/dt = residual(x, t)`, with its exact sparse Jacobian.

While a controlled node is held, it has no mass, and its residual is `set point - x`.
"""

from collections.abc import Sequence
from typing import NamedTuple

import casadi as ca

from ..algebra.cells import Cells
from ..algebra.derivatives import Derivatives, flat_total
from ..algebra.evaluator import Evaluator
from ..algebra.kernel import Formula, KernelWriter, Symbol
from ..algebra.sparse_lu import SparseLU
from ..algebra.terms import Slot, Term, Value, total
from ..model import stores
from . import ideal_load
from .airflow import Airflow
from .builder import Step
from .frame import LEAST_DIAGONAL, Frame
from .ideal_load import IdealLoads

TIME_COLUMN = -1  # of a gradient; any other column is the index of an unknown
LARGEST_CHANGE = 50.0  # K in one iteration, since radiation's tangent overshoots far
_WILD_PRESSURE = 1e4  # Pa


class BalanceTerms:
    def __init__(self, frame: Frame) -> None:
        self.frame = frame
        self.model = frame.model
        self.loads = IdealLoads(frame)
        self.gradient = Derivatives(self.column_of)
        self.residuals = list(frame.inflows.by_flow)
        self.masses = [unknown.capacity for unknown in self.model.unknowns]
        self.load_rates: list[Value] = []  # without the heat of following a moving set point
        for load in self.loads.each:
            node = load.node
            inflow = self.residuals[node]
            distance = total([load.target], [self.model.unknowns[node].value])
            self.residuals[node] = load.either(distance, total([inflow, load.full]))
            self.masses[node] = load.either(0.0, self.masses[node]) if self.masses[node] else 0.0
            self.load_rates.append(load.either(total([], [inflow]), load.full))

    def column_of(self, slot: Slot) -> int | Term | None:
        if slot.store is stores.TIME:
            return TIME_COLUMN
        if slot.store is not stores.UNKNOWNS:
            return None
        prescribed = self.model.unknowns[slot.index].prescribed
        return slot.index if prescribed is None else prescribed if isinstance(prescribed, Term) else None


class Balance(BalanceTerms):
    """It is taken at the unknowns `trial` and at `trial_time`."""

    def __init__(self, frame: Frame, trial: Cells, trial_time: Cells) -> None:
        super().__init__(frame)
        self.trial = trial
        self.trial_time = trial_time
        self.airflow = Airflow(frame, trial, trial_time) if self.model.driven_flows else None
        self.balance_air: Step = self.airflow.build() if self.airflow else None
        # What follows from the other unknowns: the boundaries, and the pressures that balance the air.
        self.complete: Step = frame.builder.routine("complete", frame.builder.kernel(self._prepare), self.balance_air)

    def terms(self, k: KernelWriter) -> Evaluator:
        return self.frame.terms(k, self.trial, self.trial_time)

    def _prepare(self, k: KernelWriter) -> None:
        """A predicted pressure is a good start, unless it is wild."""
        self.frame.set_boundaries(k, self.trial, self.trial_time)
        pressures = self.trial[self.frame.pressures]
        k[pressures] = ca.if_else(ca.fabs(k[pressures]) < _WILD_PRESSURE, k[pressures], 0)

    def take_present(self, k: KernelWriter) -> None:
        if self.trial is not self.frame.x:
            k[self.trial] = k[self.frame.x]
        k[self.trial_time] = k[self.frame.time]

    def move(self, k: KernelWriter, nodes: Sequence[int], changes: Cells, reach: Formula = LARGEST_CHANGE) -> Symbol:
        """Apply a correction to the trial, shortened to the reach. Gives the size of each change in K."""
        change = k[changes]
        size = ca.fabs(change) * k.constants([100 / self.model.unknowns[index].scale for index in nodes])
        size = ca.if_else(size < ca.inf, size, ca.inf)
        k[self.trial[nodes]] += change * ca.fmin(1, reach / k.maximum(size))
        return size

    def choose_regimes(self, k: KernelWriter, loads: IdealLoads) -> Formula:
        """For nodes that are to be in balance with their neighbours. Gives whether any regime has changed."""
        terms = self.terms(k)
        inflows = terms.cells([self.frame.inflows.by_flow[node] for node in loads.nodes])
        conductance = terms(loads.conductances())
        band = loads.band(terms)
        temperature = k[self.trial[loads.nodes]]
        before = k[loads.regime]
        regime = ideal_load.possible_regime(before, band)
        holding = conductance * (ideal_load.target(regime, band.low, band.high) - temperature) - k[inflows]
        passed = ideal_load.guards(regime, band, temperature, holding, conductance)
        # The guards of a regime that has only just been entered know nothing of it yet.
        regime = ca.if_else(regime == before, ideal_load.next_regime(regime, band, passed), regime)
        has_changed = k.any(regime != before)
        k[loads.regime] = regime
        return has_changed


class MoreUnknown(NamedTuple):
    """An unknown of Newton's method that is none of the model's."""

    column: int
    residual: Value
    storage: Value  # in place of its mass times the inertia


class NewtonSystem:
    """Solves `(mass inertia - Jacobian) change = right side` for some unknowns. The others stay as they are."""

    def __init__(
        self,
        balance: Balance,
        nodes: Sequence[int],
        inertia: Cells | None = None,
        more: Sequence[MoreUnknown] = (),
        gradient: Derivatives | None = None,
    ) -> None:
        """With `more` unknowns, which come last, it needs a `gradient` that knows their columns."""
        self.balance = balance
        rows = []
        for index in nodes:
            if balance.model.unknowns[index].massless:
                storage: Value = LEAST_DIAGONAL
            else:
                assert inertia is not None
                storage = inertia.slot() * balance.masses[index]
            rows.append(MoreUnknown(index, balance.residuals[index], storage))
        rows += more
        row_of = {one.column: row for row, one in enumerate(rows)}
        entries: dict[tuple[int, int], Value] = {}
        for row, one in enumerate(rows):
            for column, slope in (gradient or balance.gradient)(one.residual).items():
                if column in row_of:
                    entries[row, row_of[column]] = slope
            entries[row, row] = flat_total([entries.get((row, row), 0.0)], [one.storage])
        self._residuals = [one.residual for one in rows]
        self._entries = entries
        self._lu = SparseLU(balance.frame.memory, len(rows), entries)

    def factor(self, terms: Evaluator, alongside: Sequence[Value] = ()) -> None:
        """Values `alongside` are evaluated in the same loops as the derivatives, which is half the work."""
        terms.prepare(list(self._entries.values()), alongside)
        self._lu.factor(terms)

    def solve(self, k: KernelWriter, right_side: Cells, change: Cells) -> None:
        self._lu.solve(k, right_side, change)

    def correction(self, k: KernelWriter) -> Cells:
        """One step of Newton's method from the trial: the change of each of the nodes."""
        terms = self.balance.terms(k)
        self.factor(terms, alongside=self._residuals)
        changes = self.balance.frame.memory.vector(len(self._residuals))
        self.solve(k, terms.cells(self._residuals), changes)
        return changes
