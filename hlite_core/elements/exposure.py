"""An outside surface's exchange with the sky and the wind."""

import math
from dataclasses import KW_ONLY
from typing import Annotated

import casadi as ca

from ..algebra.terms import Expr, Value, apart, is_number, law
from ..model.equations import Equations
from ..model.fields import Choice, Number
from ..model.records import Named, record
from ..values.quantities import LENGTH, RATIO, SURFACE_COEFFICIENT
from .convection import natural_coefficient
from .nodes import AirNodeName, SurfaceName
from .radiation import radiate
from .solar import Azimuth, Tilt
from .weather import outdoors, sky_is_given, sky_node, wind_at

Height = Annotated[float, Number("above the ground", LENGTH, above=0, key="height")]
WIND_MODELS = ("doe2", "tarp", "mowitt", "combined", "iso15099")
Horizon = Annotated[
    str, Choice("for long waves, the low sky is as warm as the air, or as the sky", ("air", "sky"), key="horizon")
]
# D, E and F of ASHRAE's h = D + E v + F v², by the roughness.
_COMBINED = {
    2.17: (11.58, 5.894, 0.0),
    1.67: (12.49, 4.065, 0.028),
    1.52: (10.79, 4.192, 0.0),
    1.13: (8.23, 4.0, -0.057),
    1.11: (10.22, 3.1, 0.0),
    1.0: (8.23, 3.33, -0.036),
}
_MOWITT_NATURAL = (0.0, 0.84, 1 / 3) * 2


@law
def wind_cosine(direction: Expr, azimuth: Expr) -> Expr:
    return ca.cos((direction - azimuth) * (math.pi / 180))


@law
def _smooth_surface_forcing(speed: Expr, facing: Expr) -> Expr:
    """MoWiTT's fits for the windward and the leeward side, as EnergyPlus gives them for the local wind."""
    logarithm = ca.log(speed + 1e-3)
    return ca.if_else(facing >= 0, 3.26, 3.55) * ca.exp(ca.if_else(facing >= 0, 0.89, 0.617) * logarithm)


@law
def _outside_coefficient(natural: Expr, forced: Expr, roughness: Expr) -> Expr:
    return natural + roughness * (_in_quadrature(natural, forced) - natural)


@law
def _flat_plate_forcing(speed: Expr, facing: Expr, length: Expr) -> Expr:
    """Sparrow, Ramsey and Mass (1979), halved in the lee. `length` is the area over the perimeter."""
    return ca.if_else(facing >= 0, 2.537, 2.537 / 2) * ca.sqrt(speed / length + 1e-9)


@law
def _in_quadrature(first: Expr, second: Expr) -> Expr:
    return ca.sqrt(first * first + second * second)


@record("link", "sky")
class SkyRadiation(Named):
    """Long-wave exchange with the sky, and with the ground and the horizon, which are as warm as the outside air."""

    surface: SurfaceName
    air: AirNodeName
    _: KW_ONLY
    tilt: Tilt = 90.0
    horizon: Horizon = "air"

    def contribute(self, model: Equations) -> None:
        area, emittance = model.network.find("node", self.surface).surface(model.network)
        view = (1 + math.cos(math.radians(self.tilt))) / 2
        to_sky = view**1.5 if self.horizon == "air" else view
        sky = sky_node(model)
        given = sky_is_given(model)
        if to_sky * emittance > 1e-9:
            radiate(model, self, self.surface, sky, area * emittance * to_sky, share=given)
        if is_number(given, 1) and (1 - to_sky) * emittance > 1e-9:
            radiate(model, self, self.surface, self.air, area * emittance * (1 - to_sky))
        elif not is_number(given, 1) and emittance:
            radiate(model, self, self.surface, self.air, area * emittance, share=1 - given * to_sky)


@record("link", "wind")
class WindConvection(Named):
    """Outside convection: natural convection, and what the local wind forces. A roughness of 0 keeps the wind off.

    The models are those of DOE-2, TARP and MoWiTT, or ASHRAE's combined coefficient, which includes radiation.
    ISO 15099's for windows is `4 + 4 v`.
    """

    surface: SurfaceName
    air: AirNodeName
    _: KW_ONLY
    tilt: Tilt = 90.0
    azimuth: Azimuth = 180.0
    height: Height = 2.0
    roughness: Annotated[
        float, Number("1 for glass, 1.52 for concrete, 2.17 for stucco", RATIO, least=0, key="roughness")
    ] = 1.52
    model: Annotated[str, Choice("the model", WIND_MODELS, key="model")] = "doe2"
    perimeter: Annotated[
        float | None, Number("for TARP's, if not that of a square", LENGTH, above=0, key="perimeter")
    ] = None

    def _coefficient(self, model: Equations, area: float) -> Value:
        if self.model == "combined":
            nearest = min(_COMBINED, key=lambda roughness: abs(roughness - self.roughness))
            constant, linear, square = _COMBINED[nearest]
            speed = wind_at(model, self.height)
            return apart(speed * (speed * square + linear) + constant) if self.roughness else constant
        if self.model == "iso15099":
            return apart(wind_at(model, self.height) * 4.0 + 4.0) if self.roughness else 4.0
        rise = model.temperature(self.surface) - model.temperature(self.air)
        natural = natural_coefficient(rise, *_MOWITT_NATURAL if self.model == "mowitt" else natural_by_tilt(self.tilt))
        facing = (
            1.0
            if self.tilt < 10
            else model.between_events(wind_cosine(outdoors(model, "wind_direction"), self.azimuth))
        )
        if self.model == "tarp":
            length = area / (self.perimeter or 4 * math.sqrt(area))
            return natural + apart(_flat_plate_forcing(wind_at(model, self.height), facing, length)) * self.roughness
        forced = model.shared(
            f"forced convection {self.height} {None if self.tilt < 10 else self.azimuth}",
            lambda: apart(_smooth_surface_forcing(wind_at(model, self.height), facing)),
        )
        roughness = float(self.roughness > 0) if self.model == "mowitt" else self.roughness
        return _outside_coefficient(natural, forced, roughness)

    def contribute(self, model: Equations) -> None:
        area, _ = model.network.find("node", self.surface).surface(model.network)
        coefficient = self._coefficient(model, area)
        model.couple(self, self.surface, self.air, coefficient * area)
        model.output(self, "h", coefficient, SURFACE_COEFFICIENT, "convection coefficient", acting=True)


def natural_by_tilt(tilt: float) -> tuple[float, ...]:
    """Walton's a, b and c for a surface that is warmer than its air, then for one that is colder."""
    up = math.cos(math.radians(tilt))
    rising, resting = 9.482 / (7.238 - abs(up)), 1.810 / (1.382 + abs(up))
    warm, cold = (rising, resting) if up >= 0 else (resting, rising)
    return 0.0, warm, 1 / 3, 0.0, cold, 1 / 3


def constant_by_tilt(tilt: float) -> tuple[float, ...]:
    """Likewise, by the constant coefficients that he derived from ASHRAE's for rooms."""
    up = math.cos(math.radians(tilt))
    if abs(up) < math.cos(math.radians(67.5)):
        rising = resting = 3.076
    elif abs(up) < math.cos(math.radians(22.5)):
        rising, resting = 3.870, 2.281
    else:
        rising, resting = 4.040, 0.948
    warm, cold = (rising, resting) if up >= 0 else (resting, rising)
    return warm, 0.0, 0.0, cold, 0.0, 0.0


def awbi_by_tilt(tilt: float, diameter: float) -> tuple[float, ...]:
    """Likewise, by Awbi and Hatton's fits (1999) to heated faces of a room. `diameter` is the face's hydraulic one."""
    up = math.cos(math.radians(tilt))
    if abs(up) < math.cos(math.radians(22.5)):
        return (0.0, 1.823 / diameter**0.121, 0.293) * 2
    rising, resting = (0.0, 2.175 / diameter**0.076, 0.308), (0.0, 0.704 / diameter**0.601, 0.133)
    return rising + resting if up >= 0 else resting + rising
