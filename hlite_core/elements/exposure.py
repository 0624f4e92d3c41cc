"""An outside surface's exchange with the sky and the wind."""

import math
from dataclasses import KW_ONLY
from typing import Annotated

import casadi as ca

from ..algebra.terms import Expr, apart, is_number, law
from ..model.equations import Equations
from ..model.fields import Number
from ..model.records import Named, record
from ..values.quantities import LENGTH, RATIO, SURFACE_COEFFICIENT
from .convection import natural_coefficient
from .nodes import AirNodeName, SurfaceName
from .radiation import radiate
from .solar import Azimuth, Tilt
from .weather import outdoors, sky_is_given, sky_node, wind_at

Height = Annotated[float, Number("above the ground", LENGTH, above=0, key="height")]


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
    return natural + roughness * (ca.sqrt(natural * natural + forced * forced) - natural)


@record("link", "sky")
class SkyRadiation(Named):
    """Long-wave exchange with the sky, and with the ground and the horizon, which are as warm as the outside air."""

    surface: SurfaceName
    air: AirNodeName
    _: KW_ONLY
    tilt: Tilt = 90.0

    def contribute(self, model: Equations) -> None:
        area, emittance = model.network.find("node", self.surface).surface(model.network)
        to_sky = ((1 + math.cos(math.radians(self.tilt))) / 2) ** 1.5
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
    """Outside convection by DOE-2's model: natural convection combined with what the local wind forces."""

    surface: SurfaceName
    air: AirNodeName
    _: KW_ONLY
    tilt: Tilt = 90.0
    azimuth: Azimuth = 180.0
    height: Height = 2.0
    roughness: Annotated[
        float, Number("1 for glass, 1.52 for concrete, 2.17 for stucco", RATIO, least=0, key="roughness")
    ] = 1.52

    def contribute(self, model: Equations) -> None:
        area, _ = model.network.find("node", self.surface).surface(model.network)
        rise = model.temperature(self.surface) - model.temperature(self.air)
        natural = natural_coefficient(rise, *natural_by_tilt(self.tilt))
        facing = (
            1.0
            if self.tilt < 10
            else model.between_events(wind_cosine(outdoors(model, "wind_direction"), self.azimuth))
        )
        forced = model.shared(
            f"forced convection {self.height} {None if self.tilt < 10 else self.azimuth}",
            lambda: apart(_smooth_surface_forcing(wind_at(model, self.height), facing)),
        )
        coefficient = _outside_coefficient(natural, forced, self.roughness)
        model.couple(self, self.surface, self.air, coefficient * area)
        model.output(self, "h", coefficient, SURFACE_COEFFICIENT, "convection coefficient", acting=True)


def natural_by_tilt(tilt: float) -> tuple[float, ...]:
    """Walton's a, b and c for a surface that is warmer than its air, then for one that is colder."""
    up = math.cos(math.radians(tilt))
    rising, resting = 9.482 / (7.238 - abs(up)), 1.810 / (1.382 + abs(up))
    warm, cold = (rising, resting) if up >= 0 else (resting, rising)
    return 0.0, warm, 1 / 3, 0.0, cold, 1 / 3
