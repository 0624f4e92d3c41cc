"""Ideal control in continuous time. Each controlled node is in one regime, until one of its guards ends it.

The regime is 0 while the node floats, 1 while heating holds it on its lower limit, and 2 while it lies below that limit
under full heating. Cooling has -1 and -2.
"""

import casadi as ca

from ..algebra.terms import Expr
from ..algebra.vectorise import Vectoriser
from .builder import Scope
from .frame import LEAST_DIAGONAL, Frame

GUARD_WIDTH = 2e-6  # K by which a guard may have passed zero at the moment found for its event
_SLACK = 1e-7  # K, so that rounding alone ends no regime
_ON_LIMIT = 4 * GUARD_WIDTH  # K


class Regimes:
    def __init__(self, frame: Frame) -> None:
        self.frame, self.nodes = frame, frame.model.controlled
        frame.builder.block("regime", len(self.nodes))
        self._always = frame.marks("always_held", self.nodes)
        self._limited = frame.marks("limited", self.nodes)

    def held(self, k: Scope) -> Expr:
        return self._always + (1 - self._always) * (ca.fabs(k["regime"]) == 1)

    def targets(self, k: Scope, terms: Vectoriser) -> Expr:
        low, high = self.frame.bands(terms)
        return ca.if_else(k["regime"] < 0, high, low)

    def full_loads(self, k: Scope, terms: Vectoriser) -> Expr:
        heating, cooling = self.frame.limits(terms)
        return self._limited * ((k["regime"] == 2) * heating - (k["regime"] == -2) * cooling)

    def loads(self, k: Scope, terms: Vectoriser, storing: tuple[Expr, Expr] = (0, 0)) -> Expr:
        """`storing` is the heat that each node takes up by following its lower, or its upper, limit as that moves."""
        holding = ca.if_else(k["regime"] < 0, storing[1], storing[0]) - self.frame.inflows(terms, self.nodes)
        return self.held(k) * holding + self.full_loads(k, terms)

    def balanced(self, terms: Vectoriser, x: Expr) -> Expr:
        """The regime of nodes that store nothing: held if, among their neighbours, they would leave the band."""
        conductance, inflow = self._conductances(terms), self.frame.inflows(terms, self.nodes)
        low, high = self.frame.bands(terms)
        return self._by_need(terms, conductance * (low - x) - inflow, inflow - conductance * (high - x))

    def storing(self, terms: Vectoriser, x: Expr, storing: tuple[Expr, Expr]) -> tuple[Expr, Expr]:
        """The regime of nodes with mass, and where they jump to: a load without a limit moves its node at once."""
        frame, (low, high) = self.frame, self.frame.bands(terms)
        inflow = frame.inflows(terms, self.nodes)
        below = frame.marks("heating_limited", self.nodes) * (x < low - _ON_LIMIT)
        above = frame.marks("cooling_limited", self.nodes) * (x > high + _ON_LIMIT)
        inside = ca.fmin(ca.fmax(x, low), high)
        on_low, on_high = inside <= low + _ON_LIMIT, inside >= high - _ON_LIMIT
        regime = self._by_need(terms, on_low * (storing[0] - inflow), on_high * (inflow - storing[1]))
        regime = ca.if_else(below, 2, ca.if_else(above, -2, regime))
        return regime, ca.if_else(below + above, x, ca.if_else(regime > 0, low, ca.if_else(regime < 0, high, inside)))

    def _by_need(self, terms: Vectoriser, heating: Expr, cooling: Expr) -> Expr:
        most_heating, most_cooling = self.frame.limits(terms)
        sign = ca.if_else(heating > 0, 1, -1 * (cooling > 0))
        regime = sign * (1 + self._limited * ca.logic_or(heating > most_heating, cooling > most_cooling))
        return regime + self._always * (regime == 0)

    def _conductances(self, terms: Vectoriser) -> Expr:
        return self.frame.conductance_sums(terms, self.nodes) + LEAST_DIAGONAL

    def guards(self, k: Scope, terms: Vectoriser, x: Expr, storing: tuple[Expr, Expr]) -> Expr:
        """Two for each node: one toward more heating, one toward more cooling. Loads are scaled to K."""
        (low, high), regime = self.frame.bands(terms), k["regime"]
        most_heating, most_cooling = self.frame.limits(terms)
        load, per_kelvin = self.loads(k, terms, storing), self._conductances(terms) + 1e-3
        held = self.held(k)
        warmer = ca.if_else(
            held, (load - (regime > 0) * most_heating) / per_kelvin, ca.if_else(regime < 0, high, low) - x
        )
        colder = ca.if_else(
            held, (-load - (regime < 0) * most_cooling) / per_kelvin, x - ca.if_else(regime > 0, low, high)
        )
        return ca.vertcat(ca.if_else(regime == 2, -1, warmer), ca.if_else(regime == -2, -1, colder)) - _SLACK
