"""The guards of a model in continuous time: two for each ideal load, then one for each rule."""

import casadi as ca

from ..algebra.evaluator import Evaluator
from ..algebra.kernel import KernelWriter
from ..algebra.terms import Expr, Value, law, total
from . import ideal_load
from .balance import TIME_COLUMN, Balance


@law
def _rate(residual: Expr, mass: Expr) -> Expr:
    return ca.if_else(mass > 0, residual / (mass + (mass == 0)), 0)


class GuardValues:
    def __init__(self, balance: Balance) -> None:
        self.balance = balance
        frame = balance.frame
        count = len(balance.loads)
        self.all = frame.memory.vector(2 * count + len(frame.model.rules))
        self.warmer = self.all[:count]
        self.colder = self.all[count : 2 * count]
        self.of_rules = self.all[2 * count :]
        self.conductance = frame.memory.vector(count)  # of each controlled node, as of the last settling
        # The load that would keep each node on its lower, and on its upper, limit as that moves.
        self.holding_low = [self._holding(load.node, load.band.low) for load in balance.loads.each]
        self.holding_high = [self._holding(load.node, load.band.high) for load in balance.loads.each]
        frame.replay |= {"guards": self.all, "conductances of the loads": self.conductance}

    def _holding(self, node: int, limit: Value) -> Value:
        """`C d(limit)/dt - inflow`"""
        balance = self.balance
        speeds = [
            slope if column == TIME_COLUMN else _rate(balance.residuals[column], balance.masses[column]) * slope
            for column, slope in balance.gradient(limit).items()
        ]
        storing = total(speeds) * balance.model.unknowns[node].capacity if speeds else 0.0
        return total([storing], [balance.frame.inflows.by_flow[node]])

    def loads_by_regime(self, terms: Evaluator) -> tuple[ideal_load.Band, Expr, Expr]:
        """The band of each load, and what holds its node on the lower and on the upper limit."""
        count = len(self.balance.loads)
        holding = terms.cells([*self.holding_low, *self.holding_high])
        return self.balance.loads.band(terms), terms.kernel[holding[:count]], terms.kernel[holding[count:]]

    def measure(self, k: KernelWriter, terms: Evaluator | None = None) -> None:
        balance = self.balance
        terms = terms or balance.terms(k)
        terms.into(self.of_rules, [rule.due for rule in balance.model.rules])
        band, on_low, on_high = self.loads_by_regime(terms)
        regime = k[balance.loads.regime]
        temperature = k[balance.trial[balance.loads.nodes]]
        passed = ideal_load.guards(
            regime, band, temperature, ideal_load.target(regime, on_low, on_high), k[self.conductance]
        )
        k[self.warmer] = passed.warmer
        k[self.colder] = passed.colder

    def write_loads(self, terms: Evaluator) -> None:
        k, loads = terms.kernel, self.balance.loads
        band, on_low, on_high = self.loads_by_regime(terms)
        regime = k[loads.regime]
        full = ideal_load.full_load(regime, band.most_heating, band.most_cooling)
        k[loads.load] = ca.if_else(ideal_load.is_held(regime), ideal_load.target(regime, on_low, on_high), full)
