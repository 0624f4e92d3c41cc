"""A window's panes and gaps as one system, and its U and g under the conditions of a rating."""

from collections.abc import Callable
from functools import cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import fsolve

from ..values.constants import KELVIN, STEFAN_BOLTZMANN
from .gaps import Gas, gas_coefficient
from .glass import Optics, Rated, Sheet, optics_of

GLASS_EMITTANCE = 0.84
_GLASS_CAPACITY = 1.86e6  # J/(m3 K)


class Pane(NamedTuple):
    sheet: Sheet
    thickness: float
    resistance: float
    outer_emittance: float = GLASS_EMITTANCE
    inner_emittance: float = GLASS_EMITTANCE


class Gap(NamedTuple):
    gas: Gas
    width: float


class GlazingSystem(NamedTuple):
    """From the outside in. A model has a node for each of its two faces, and finds the panes between from those."""

    panes: tuple[Pane, ...]
    gaps: tuple[Gap, ...] = ()
    rated: Rated = ()

    @property
    def optics(self) -> Optics:
        return optics_of(tuple(pane.sheet for pane in self.panes), self.rated)

    @property
    def from_inside(self) -> tuple[float, ...]:
        """For diffuse light: the transmittance, then each pane's absorptance from the outside in."""
        passed, *absorbed = optics_of(tuple(pane.sheet.flipped() for pane in self.panes[::-1]), self.rated).diffuse
        return passed, *absorbed[::-1]

    @property
    def capacity(self) -> float:
        return sum(pane.thickness for pane in self.panes) * _GLASS_CAPACITY

    @property
    def depths(self) -> tuple[float, ...]:
        """How far each pane lies from the outer face toward the inner, by resistance. So much of its sun goes in."""
        return _depths(self)

    def gap_coefficient(self, place: int, outer: Any, inner: Any, height: float, tilt: float, *laws: Any) -> Any:
        """By the gas and by radiation, in W/(m2 K). `laws` are those of `gas_coefficient`."""
        gas, width = self.gaps[place]
        facing = self.panes[place].inner_emittance, self.panes[place + 1].outer_emittance
        one, other = outer + KELVIN, inner + KELVIN
        radiant = (one * one + other * other) * (one + other) * (STEFAN_BOLTZMANN / (1 / facing[0] + 1 / facing[1] - 1))
        return gas_coefficient(outer, inner, gas, width, height, tilt, *laws) + radiant

    def resistance(self, outer: Any, inner: Any, height: float = 1.0, tilt: float = 90.0, *laws: Any) -> Any:
        """From face to face, at their temperatures."""
        total = sum(pane.resistance for pane in self.panes)
        between = [outer + (inner - outer) * depth for depth in self.depths[1:-1]]
        for place, pair in enumerate(pairwise([outer, *between, inner]) if self.gaps else ()):
            total = 1 / self.gap_coefficient(place, *pair, height, tilt, *laws) + total
        return total


@cache
def _depths(system: GlazingSystem) -> tuple[float, ...]:
    if not system.gaps:
        return (0.5,)
    resistances = [1 / system.gap_coefficient(place, 5.0, 15.0, 1.0, 90.0) for place in range(len(system.gaps))]
    return tuple((np.cumsum([0.0, *resistances]) / sum(resistances)).tolist())


class Conditions(NamedTuple):
    outside: float  # degC, of the air and of all that the face sees
    inside: float
    outer_film: Callable[[float, float, float], float]  # W/(m2 K) from the face, the air and the emittance
    inner_film: Callable[[float, float, float], float]
    sun: float = 0.0  # W/m2


def _radiant(face: float, air: float, emittance: float) -> float:
    one, other = face + KELVIN, air + KELVIN
    return emittance * STEFAN_BOLTZMANN * (one * one + other * other) * (one + other)


def _in_wind(speed: float) -> Callable[[float, float, float], float]:
    return lambda face, air, emittance: 4 + 4 * speed + _radiant(face, air, emittance)


def laminar_coefficient(height: float) -> float:
    """Over (ΔT)^(1/4): ISO 15099's Nu = 0.56 Ra^(1/4) for an upright window, in air of 20 degC at sea level."""
    return float(1.45 / height**0.25)


def _in_a_room(face: float, air: float, emittance: float) -> float:
    return laminar_coefficient(1.0) * float(abs(face - air) ** 0.25) + _radiant(face, air, emittance)


def _european_inside(_face: float, _air: float, emittance: float) -> float:
    return 3.6 + 4.1 * emittance / 0.837


# For U, then for g.
RATINGS = {
    "en673": (
        Conditions(0.0, 20.0, lambda *_: 25.0, _european_inside),
        Conditions(25.0, 25.0, lambda *_: 25.0, _european_inside, 500.0),
    ),
    "nfrc": (
        Conditions(-18.0, 21.0, _in_wind(5.5), _in_a_room),
        Conditions(32.0, 24.0, _in_wind(2.75), _in_a_room, 783.0),
    ),
}


def _heat_to_room(system: GlazingSystem, conditions: Conditions, absorbed: np.ndarray) -> float:
    inward = float(absorbed @ system.depths)
    outward = float(absorbed.sum()) - inward
    outside, inside = conditions[:2]

    def to_room(inner: float) -> float:
        return conditions.inner_film(inner, inside, system.panes[-1].inner_emittance) * (inner - inside)

    def imbalance(faces: np.ndarray) -> list[float]:
        outer, inner = faces.tolist()
        across = (inner - outer) / system.resistance(outer, inner)
        lost = conditions.outer_film(outer, outside, system.panes[0].outer_emittance) * (outer - outside)
        return [outward + across - lost, inward - across - to_room(inner)]

    return to_room(fsolve(imbalance, [outside + 1, inside - 2], full_output=True)[0][1])


def u_value(system: GlazingSystem, rating: str) -> float:
    """In the middle of a pane 1 m high."""
    conditions = RATINGS[rating][0]
    return _heat_to_room(system, conditions, np.zeros(len(system.panes))) / (conditions.outside - conditions.inside)


def g_value(system: GlazingSystem, rating: str, cosine: float = 1.0) -> float:
    """The share of the sun that reaches the room, straight or as heat."""
    conditions = RATINGS[rating][1]
    passed, *absorbed = (float(np.polyval(weights[::-1], cosine)) for weights in system.optics.direct)
    heated, dark = (_heat_to_room(system, conditions, np.array(absorbed) * sun) for sun in (conditions.sun, 0.0))
    return passed + (heated - dark) / conditions.sun


@cache
def from_data_sheet(u: float, g: float, rating: str, transmittance: float | None) -> GlazingSystem | None:
    """One layer that has this U and g under the rating. None if no glass can."""
    passed = _usual_transmittance(u, g) if transmittance is None else transmittance

    def layer(resistance: float, absorptance: float) -> GlazingSystem:
        reflectance = max(1 - passed - absorptance, 0.0)
        sheet = Sheet(passed, reflectance, reflectance, is_coated=True, like_panes=1 if u > 4.5 else 2)
        return GlazingSystem((Pane(sheet, 0.004 if u > 4.5 else 0.008, resistance),))

    resistance = max(1 / u - 0.17, 1e-3)
    absorptance = 0.0
    for _ in range(8):
        resistance = max(resistance + 1 / u - 1 / u_value(layer(resistance, 0.0), rating), 1e-3)
    for _ in range(8):
        absorptance = min(max(absorptance + 2 * (g - g_value(layer(resistance, absorptance), rating)), 0), 1 - passed)
    found = layer(resistance, absorptance)
    return found if abs(u_value(found, rating) / u - 1) < 0.2 and abs(g_value(found, rating) - g) < 0.01 else None


def _usual_transmittance(u: float, g: float) -> float:
    """The fits of Arasteh, Kohler and Griffith (2009) to single glazing, and to insulating units."""
    single = 0.939998 * g * g + 0.20332 * g if g < 0.7206 else 1.30415 * g - 0.30515
    multiple = 0.4104 * g if g <= 0.15 else 0.085775 * g * g + 0.963954 * g - 0.084958
    return float(np.interp(u, [3.4, 4.5], [multiple, single]))
