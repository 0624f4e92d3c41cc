"""Fluorescent lamps, whose power and light depend on their temperature."""

from collections.abc import Callable, Iterator
from dataclasses import KW_ONLY
from functools import cache
from itertools import pairwise
from typing import Annotated, Any

import casadi as ca
import numpy as np

from ..algebra.terms import Expr, law
from ..model.equations import Equations
from ..model.fields import Number, Reference, Rows
from ..model.network import BaseNetwork
from ..model.records import Named, Record, record
from ..values.problems import Problem
from ..values.quantities import EFFICACY, LUMINOUS_FLUX, RATIO, TEMPERATURE, TEMPERATURE_DIFFERENCE
from .air_paths import Fraction
from .equipment import Count, EquipmentNodeName, RatedPower, install, meter_power
from .nodes import Area, Emittance, Mass, PoweredLink, SpecificHeat, SurfaceName


@cache
def natural_spline(knots: tuple[float, ...], values: tuple[float, ...]) -> Callable[[Expr], Expr]:
    """The law of a natural cubic spline, level beyond its ends and never negative."""
    if len(knots) == 1:
        return lambda _: values[0]
    from scipy.interpolate import CubicSpline  # slow to import, and only lamps need it

    pieces = CubicSpline(knots, values, bc_type="natural").c
    # Each knot adds one cubic term from there on, so no search for the interval is needed.
    added_cubics = np.diff(pieces[0], prepend=0.0).tolist()

    @law
    def curve(x: Expr) -> Expr:
        x = ca.fmin(ca.fmax(x, knots[0]), knots[-1])
        result = values[0] + float(pieces[2, 0]) * (x - knots[0])
        for knot, cubic in zip(knots[:-1], added_cubics, strict=True):
            beyond = (x > knot) * (x - knot)
            result += cubic * (beyond * beyond * beyond)
        return ca.fmax(result, 0)

    return curve


@record()
class LampPoint(Record):
    temperature: Annotated[float, Number("least temperature of the lamp's wall", TEMPERATURE)]
    power: Annotated[float, Number("fraction of the rated power", RATIO, least=0)]
    light: Annotated[float, Number("fraction of the rated light", RATIO, least=0)]


@record("element", "lmp", free_comment=True)
class Lamp(Named):
    """One lamp with its share of the ballast. Its curves are natural cubic splines, level beyond their ends."""

    power: RatedPower
    light: Annotated[float, Number("rated light output", LUMINOUS_FLUX, least=0)]
    efficacy: Annotated[float, Number("lumens in one watt of its light", EFFICACY, above=0)]
    area: Area
    emittance: Emittance
    mass: Mass
    specific_heat: SpecificHeat
    curve: Annotated[tuple[LampPoint, ...], Rows("points of its curves", LampPoint, 1, 200)]

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        for earlier, point in pairwise(self.curve):
            if point.temperature <= earlier.temperature:
                yield self.error("the temperatures of its curve are out of order", "list them rising", point)
        if self.light / self.efficacy > self.power:
            yield self.error("its light carries more power than it takes", "check the light output and the efficacy")


@record()
class LightShare(Record):
    node: SurfaceName
    fraction: Annotated[float, Number("fraction of the light that it absorbs", RATIO, least=0, most=1)]


@record("link", "lum", free_comment=True)
class Luminaire(PoweredLink, Named):
    """Lamps under one signal. Their power goes to the ballast, to surfaces as light, and the rest to their node."""

    element: Annotated[str, Reference("lamp", "element", ("lmp",))]
    count: Count
    node: EquipmentNodeName
    offset: Annotated[float, Number("mean lamp temperature less the least", TEMPERATURE_DIFFERENCE)]
    signal: Fraction
    ballast_fraction: Annotated[float, Number("fraction of the power lost in the ballast", RATIO, least=0, most=1)]
    ballast: Annotated[str | None, Reference("node of the ballast, or null", "node", ("mas",), nullable=True)]
    shares: Annotated[tuple[LightShare, ...], Rows("surfaces that absorb the light", LightShare, 0, 10_000)]
    _: KW_ONLY
    lens: Annotated[
        str | None,
        Reference("polygon of an enc link that gives off the light that is not listed", "polygon", key="lens"),
    ] = None

    def _lit_space(self, network: BaseNetwork) -> Any:
        return next((user for user, _ in network.users(network.find("polygon", self.lens)) if user.kind == "enc"), None)

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        if self.ballast_fraction > 0 and self.ballast is None:
            yield self.error("part of its power goes to a ballast, but it names none", "name a mas node for null")
        absorbed = sum(share.fraction for share in self.shares)
        if absorbed > 1.01:
            yield self.error(f"the fractions of its light sum to {absorbed:.4g}", "make them sum to 1")
        elif self.lens and self._lit_space(network) is None:
            yield self.error(f"polygon '{self.lens}' is in no enclosure", "list it in an enc link")
        elif absorbed < 0.99 and not self.lens:
            what = f"the fractions of its light sum to {absorbed:.4g}, so the rest leaves the network"
            yield self.warning(what, "list the other surfaces if that is not meant")

    def contribute(self, model: Equations) -> None:
        lamp: Lamp = model.network.find("element", self.element)
        knots, powers, lights = zip(*((p.temperature, p.power, p.light) for p in lamp.curve), strict=True)
        coldest = model.temperature(self.node) - self.offset
        switch = model.in_mode(self, model.fraction(self.signal))
        power = install(model, self, lamp, self.node, self.count) * switch * natural_spline(knots, powers)(coldest)
        rated_light = model.parameter(self, "light_rated", lamp.light, LUMINOUS_FLUX, "rated light of one lamp")
        light = model.once(rated_light * (self.count / lamp.efficacy)) * switch * natural_spline(knots, lights)(coldest)
        model.add_gain(self.node, power * (1 - self.ballast_fraction) - light)
        if self.ballast is not None:
            model.add_gain(self.ballast, power * self.ballast_fraction)
        for share in self.shares:
            model.add_gain(share.node, light * share.fraction)
        if self.lens and model.is_sound(space := self._lit_space(model.network)):
            rest = max(1 - sum(share.fraction for share in self.shares), 0.0)
            for node, fraction in space.light_shares(model.network, self.lens):
                model.add_gain(node, light * (rest * fraction))
        meter_power(model, self, power)
