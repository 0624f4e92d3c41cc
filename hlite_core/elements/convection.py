"""Convection between a surface and air: constant, or natural and forced by turns."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Annotated, cast

import casadi as ca

from ..algebra.terms import Expr, Value, law
from ..model.equations import Equations
from ..model.fields import Number, Reference, Values
from ..model.network import BaseNetwork
from ..model.records import Named, record
from ..values.quantities import MASS_FLOW, RATIO, SURFACE_COEFFICIENT, VOLUME_TIMES_AREA, Quantity
from .nodes import AirNodeName, SurfaceName

# The jet momentum number as the report works it out, with 0.075 lb/ft3 and 32.2 ft/s2.
_JET_AIR_DENSITY = 1.2013847530470105
_JET_GRAVITY = 9.81456
_ROUNDING = 1e-11  # K; a root would blow so small a difference up, so it counts as none
_TINY_DIFFERENCE = 1e-20  # K that stand for none, and keep the logarithm finite


def _per_kelvin_to(exponent: str) -> Callable[[Values], Quantity]:
    return lambda values: SURFACE_COEFFICIENT._replace(per_kelvin=values[exponent])


def _has_flow(values: Values) -> bool:
    return values["path"] is not None


@law
def natural_coefficient(rise: Expr, a1: Expr, b1: Expr, c1: Expr, a2: Expr, b2: Expr, c2: Expr) -> Expr:
    """`rise` is the surface's temperature less the air's."""
    warm = rise >= -_ROUNDING
    a, b, c = (ca.if_else(warm, first, second) for first, second in ((a1, a2), (b1, b2), (c1, c2)))
    difference = ca.if_else(ca.fabs(rise) > _ROUNDING, ca.fabs(rise), _TINY_DIFFERENCE)
    # Unlike a power, this gives its derivative without a second call to the maths library.
    return a + b * ca.exp(c * ca.log(difference))


@law
def forced_coefficient(flow: Expr, constant: Expr, per_flow: Expr) -> Expr:
    return constant + per_flow * ca.fabs(flow)


@law
def _if_flowing(flow: Expr, flowing: Expr, still: Expr) -> Expr:
    return ca.if_else(flow != 0, flowing, still)


@record("element", "hcv", free_comment=True)
class ConvectionModel(Named):
    """With air flowing, `h = delta + epsilon sqrt(J)`, where J is the jet momentum number.

    With none, or with delta and epsilon both 0, `h = a + b |dT|^c`.
    """

    delta: Annotated[float, Number("forced coefficient at no momentum", SURFACE_COEFFICIENT, least=0)]
    epsilon: Annotated[float, Number("its rise with sqrt(J)", SURFACE_COEFFICIENT, least=0)]
    a1: Annotated[float, Number("a, for a surface at or above the air", SURFACE_COEFFICIENT, least=0, new_line=True)]
    b1: Annotated[float, Number("its b, also per degree to the power c1", _per_kelvin_to("c1"), least=0)]
    c1: Annotated[float, Number("its c", RATIO, least=0, most=4)]
    a2: Annotated[float, Number("a, for a surface below the air", SURFACE_COEFFICIENT, least=0)]
    b2: Annotated[float, Number("its b, also per degree to the power c2", _per_kelvin_to("c2"), least=0)]
    c2: Annotated[float, Number("its c", RATIO, least=0, most=4)]

    def natural(self, rise: Value) -> Value:
        constant = self.b1 == self.b2 == 0 and self.a1 == self.a2
        return self.a1 if constant else natural_coefficient(rise, self.a1, self.b1, self.c1, self.a2, self.b2, self.c2)


@lru_cache(maxsize=1024)
def _largest_natural(element: ConvectionModel, rises: tuple[float, ...]) -> float:
    return max(cast(float, element.natural(rise)) for rise in rises)


@record("link", "hcc", free_comment=True)
class ConstantConvection(Named):
    """Convection with a constant coefficient."""

    coefficient: Annotated[float, Number("convection coefficient", SURFACE_COEFFICIENT, least=0)]
    surface: SurfaceName
    air: AirNodeName

    def as_conductance(self, network: BaseNetwork) -> tuple[str, str, float, float]:
        return self.surface, self.air, self.coefficient * network.find("node", self.surface).surface(network)[0], 0.0

    def contribute(self, model: Equations) -> None:
        area, _ = model.network.find("node", self.surface).surface(model.network)
        coefficient = model.parameter(self, "hc", self.coefficient, SURFACE_COEFFICIENT, "convection coefficient")
        model.couple(self, self.surface, self.air, coefficient * area)


@record("link", "cnv", free_comment=True)
class Convection(Named):
    """Convection whose coefficient follows the temperature difference, or the flow of an air path."""

    element: Annotated[str, Reference("convection model", "element", ("hcv",))]
    surface: SurfaceName
    air: AirNodeName
    path: Annotated[str | None, Reference("air path, or null", "link", ("afp",), nullable=True)] = None
    volume_area: Annotated[
        float | None, Number("room volume times effective inlet area", VOLUME_TIMES_AREA, above=0, when=_has_flow)
    ] = None
    largest_flow: Annotated[float | None, Number("largest flow expected", MASS_FLOW, least=0, when=_has_flow)] = None

    def contribute(self, model: Equations) -> None:
        element: ConvectionModel = model.network.find("element", self.element)
        surface, air = model.network.find("node", self.surface), model.network.find("node", self.air)
        rise = model.temperature(self.surface) - model.temperature(self.air)
        coefficient = element.natural(rise)
        largest = math.inf
        if surface.expected and air.expected:
            rises = (surface.lowest - air.highest, surface.highest - air.lowest, 0.0)
            largest = _largest_natural(element, rises)
        if self.path is not None and self.volume_area and (element.delta or element.epsilon):
            per_flow = element.epsilon / (_JET_AIR_DENSITY * math.sqrt(_JET_GRAVITY * self.volume_area))
            flow = model.step_before(model.wire("link", self.path, "flow"))
            natural = element.natural(_if_flowing(flow, 1.0, rise))  # an unused power of 1 costs next to nothing
            coefficient = _if_flowing(flow, forced_coefficient(flow, element.delta, per_flow), natural)
            largest = max(largest, forced_coefficient(self.largest_flow, element.delta, per_flow))
        area, _ = surface.surface(model.network)
        model.couple(self, self.surface, self.air, coefficient * area, largest * area)
        model.output(
            self, "h", coefficient, SURFACE_COEFFICIENT, "convection coefficient", acting=True, zero_at_start=True
        )
