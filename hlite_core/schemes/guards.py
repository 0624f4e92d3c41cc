"""The guards of a model in continuous time: two for each ideal load, then one for each rule."""

import casadi as ca

from ..algebra.cells import Cells
from ..algebra.evaluator import Evaluator
from ..algebra.kernel import KernelWriter
from ..algebra.terms import Expr, Value, is_number, law, total
from . import ideal_load
from .balance import TIME_COLUMN, Balance, NewtonSystem

_INSTANT = 1e-7  # s


@law
def _rate(residual: Expr, mass: Expr) -> Expr:
    return ca.if_else(mass > 0, residual / (mass + (mass == 0)), 0)


@law
def _drive(residual: Expr, mass: Expr, by_time: Expr) -> Expr:
    return ca.if_else(mass > 0, residual / _INSTANT, by_time)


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
        self._speeds: Cells | None = None  # of the solved unknowns, if a set point needs them
        self.speeds_low = [self._speed_of(load.band.low) for load in balance.loads.each]
        self.speeds_high = [self._speed_of(load.band.high) for load in balance.loads.each]
        # The load that would keep each node on its lower, and on its upper, limit as that moves.
        self.holding_low = list(map(self._holding, balance.loads.nodes, self.speeds_low))
        self.holding_high = list(map(self._holding, balance.loads.nodes, self.speeds_high))
        frame.replay |= {"guards": self.all, "conductances of the loads": self.conductance}

    def _speed_of(self, limit: Value) -> Value:
        gradient = self.balance.gradient(limit)
        speeds = [slope if column == TIME_COLUMN else self._speed(column) * slope for column, slope in gradient.items()]
        return total(speeds) if speeds else 0.0

    def _holding(self, node: int, speed: Value) -> Value:
        """`C d(limit)/dt - inflow`"""
        balance = self.balance
        storing = 0.0 if is_number(speed, 0) else speed * balance.model.unknowns[node].capacity
        return total([storing], [balance.frame.inflows.by_flow[node]])

    def _speed(self, index: int) -> Value:
        """That of a massless or a held node follows from those of all others."""
        balance, solved = self.balance, self.balance.frame.solved
        if not balance.model.unknowns[index].massless and index not in balance.model.controlled:
            return _rate(balance.residuals[index], balance.masses[index])
        if self._speeds is None:
            self._speeds = balance.frame.memory.vector(len(solved))
        return self._speeds.slot(solved.index(index))

    def find_speeds(self, terms: Evaluator) -> None:
        """Solves `M x' = f` where there is mass, and `J x' = -∂f/∂t` elsewhere, as one very short implicit step."""
        if self._speeds is None:
            return
        balance, frame = self.balance, self.balance.frame
        system = NewtonSystem(balance, frame.solved, frame.memory.scalar(1 / _INSTANT))
        right_side = [
            _drive(residual, mass, balance.gradient(residual).get(TIME_COLUMN, 0.0))
            for residual, mass in ((balance.residuals[index], balance.masses[index]) for index in frame.solved)
        ]
        system.factor(terms, alongside=right_side)
        system.solve(terms.kernel, terms.cells(right_side), self._speeds)

    def loads_by_regime(self, terms: Evaluator) -> tuple[ideal_load.Band, Expr, Expr]:
        """The band of each load, and what holds its node on the lower and on the upper limit."""
        count = len(self.balance.loads)
        self.find_speeds(terms)
        holding = terms.cells([*self.holding_low, *self.holding_high])
        return self.balance.loads.band(terms), terms.kernel[holding[:count]], terms.kernel[holding[count:]]

    def measure(self, k: KernelWriter, terms: Evaluator | None = None) -> None:
        balance = self.balance
        terms = terms or balance.terms(k)
        self.measure_rules(terms)
        band, on_low, on_high = self.loads_by_regime(terms)
        self.measure_loads(k, band, ideal_load.target(k[balance.loads.regime], on_low, on_high))

    def measure_rules(self, terms: Evaluator) -> None:
        terms.into(self.of_rules, [rule.due for rule in self.balance.model.rules])

    def measure_loads(self, k: KernelWriter, band: ideal_load.Band, holding: Expr) -> None:
        balance = self.balance
        temperature = k[balance.trial[balance.loads.nodes]]
        passed = ideal_load.guards(k[balance.loads.regime], band, temperature, holding, k[self.conductance])
        k[self.warmer] = passed.warmer
        k[self.colder] = passed.colder

    def write_loads(self, terms: Evaluator) -> None:
        k, loads = terms.kernel, self.balance.loads
        band, on_low, on_high = self.loads_by_regime(terms)
        regime = k[loads.regime]
        full = ideal_load.full_load(regime, band.most_heating, band.most_cooling)
        k[loads.load] = ca.if_else(ideal_load.is_held(regime), ideal_load.target(regime, on_low, on_high), full)
