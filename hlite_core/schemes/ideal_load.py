"""The ideal load, for every scheme. It keeps a node within a band, as far as its capacity allows.

    regime          temperature     load
    FULL_HEATING    below low       the heating capacity
    HEATING         at low          from 0 to that
    FLOATING        in the band     0
    COOLING         at high         from 0 to minus the cooling capacity
    FULL_COOLING    above high      minus that

A scheme assumes a regime, solves for what that leaves open, and asks the two guards whether the answer fits the table.
If not, the regime moves by one line. This is the active-set method for a linear complementarity problem. Since it
never passes over a held regime, it cannot swing between full heating and full cooling.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import casadi as ca

from ..algebra.evaluator import Evaluator
from ..algebra.laws import greater
from ..algebra.terms import Expr, Value, law
from ..model.contributions import FAR_OFF, UNLIMITED, Coupling
from .frame import Frame
from .inflows import own_conductance

FULL_COOLING, COOLING, FLOATING, HEATING, FULL_HEATING = range(-2, 3)
GUARD_WIDTH = 2e-6  # K by which a guard may have passed zero at the moment found for its event
ON_LIMIT = 4 * GUARD_WIDTH  # K
_SLACK = 1e-7  # K, so that rounding alone ends no regime
_LEAST_CONDUCTANCE = 1e-3  # W/K, so that the load of a node without links can be put in K too


class Band(NamedTuple):
    low: Expr
    high: Expr
    most_heating: Expr
    most_cooling: Expr

    @property
    def is_closed(self) -> Expr:
        """It leaves no room to float."""
        return self.high - self.low <= ON_LIMIT


class Guards(NamedTuple):
    """In K. Above zero, the regime must move toward more heating, or toward more cooling."""

    warmer: Expr
    colder: Expr


@law
def is_held(regime: Expr) -> Expr:
    return ca.fabs(regime) == HEATING


@law
def target(regime: Expr, low: Expr, high: Expr) -> Expr:
    """The limit on the regime's side."""
    return ca.if_else(regime < FLOATING, high, low)


@law
def full_load(regime: Expr, most_heating: Expr, most_cooling: Expr) -> Expr:
    """The load of a node that is not held."""
    return ca.if_else(regime == FULL_HEATING, most_heating, 0) - ca.if_else(regime == FULL_COOLING, most_cooling, 0)


@law
def if_held(held: Expr, holding: Expr, otherwise: Expr) -> Expr:
    return ca.if_else(held, holding, otherwise)


def guards(regime: Expr, band: Band, temperature: Expr, load: Expr, conductance: Expr) -> Guards:
    """The sum of the node's conductances puts an excess of load in K."""
    greatest_load = ca.if_else(regime == HEATING, band.most_heating, 0)
    least_load = ca.if_else(regime == COOLING, -band.most_cooling, 0)
    lowest = ca.if_else(regime == FULL_COOLING, band.high, band.low)
    highest = ca.if_else(regime == FULL_HEATING, band.low, band.high)
    warmer = ca.if_else(is_held(regime), (load - greatest_load) / conductance, lowest - temperature)
    colder = ca.if_else(is_held(regime), (least_load - load) / conductance, temperature - highest)
    return Guards(
        warmer=ca.if_else(regime == FULL_HEATING, -1, warmer - _SLACK),
        colder=ca.if_else(regime == FULL_COOLING, -1, colder - _SLACK),
    )


def next_regime(regime: Expr, band: Band, passed: Guards) -> Expr:
    move = (passed.warmer > 0) - (passed.colder > 0)
    has_no_room = ca.logic_and(regime + move == FLOATING, band.is_closed)
    return possible_regime(regime + ca.if_else(has_no_room, 2 * move, move), band)


def possible_regime(regime: Expr, band: Band) -> Expr:
    """The regime, unless the band has since been switched off on its side, or has closed."""
    is_off = ca.fabs(target(regime, band.low, band.high)) >= FAR_OFF
    regime = ca.if_else(is_off, FLOATING, regime)
    return ca.if_else(ca.logic_and(regime == FLOATING, band.is_closed), HEATING, regime)


def regime_at(temperature: Expr, band: Band, margin: float) -> Expr:
    """From the temperature alone: held within `margin` of a limit, and beyond it too if the load has no limit."""
    is_below = ca.logic_and(temperature < band.low - margin, band.most_heating < UNLIMITED)
    is_above = ca.logic_and(temperature > band.high + margin, band.most_cooling < UNLIMITED)
    regime = ca.if_else(temperature >= band.high - margin, COOLING, FLOATING)
    regime = ca.if_else(temperature <= band.low + margin, HEATING, regime)
    regime = ca.if_else(is_above, FULL_COOLING, regime)
    return ca.if_else(is_below, FULL_HEATING, regime)


class IdealLoad(NamedTuple):
    """One load as terms."""

    node: int
    band: Band
    held: Value
    target: Value
    full: Value

    def either(self, holding: Value, otherwise: Value) -> Value:
        return holding if self.held == 1.0 else if_held(self.held, holding, otherwise)


class IdealLoads:
    """Some of a model's loads, chosen by their places. The cells are theirs alone."""

    def __init__(self, frame: Frame, places: Sequence[int] | None = None) -> None:
        self._frame = frame
        self.places = list(range(len(frame.model.controlled)) if places is None else places)
        self.each = [self._as_terms(place) for place in self.places]
        self.nodes = [load.node for load in self.each]
        self.regime = frame.regime if places is None else frame.regime[self.places]
        self.load = frame.load if places is None else frame.load[self.places]

    def __len__(self) -> int:
        return len(self.places)

    def _as_terms(self, place: int) -> IdealLoad:
        node = self._frame.model.controlled[place]
        unknown = self._frame.model.unknowns[node]
        assert unknown.band is not None
        low, high = unknown.band
        if unknown.always_held:
            return IdealLoad(node, Band(low, low, *unknown.limits), held=1.0, target=low, full=0.0)
        high = greater(high, low)  # if the limits cross, the lower one rules
        regime = self._frame.regime.slot(place)
        full = full_load(regime, *unknown.limits) if unknown.limited else 0.0
        return IdealLoad(node, Band(low, high, *unknown.limits), is_held(regime), target(regime, low, high), full)

    def band(self, terms: Evaluator) -> Band:
        parts = [terms.cells([load.band[part] for load in self.each]) for part in range(len(Band._fields))]
        return Band(*(terms.kernel[cells] for cells in parts))

    def conductances(self, of_link: Callable[[Coupling], Value] = own_conductance) -> list[Value]:
        """For `guards`."""
        return [self._frame.inflows.conductance_sum(node, of_link) + _LEAST_CONDUCTANCE for node in self.nodes]
