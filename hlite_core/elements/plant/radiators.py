"""Radiators by EN 442: each part gives heat as a power of its excess over the room's air."""

from collections.abc import Iterator
from dataclasses import KW_ONLY
from typing import Annotated

import casadi as ca

from ...algebra.terms import Expr, apart, law
from ...model.equations import Equations
from ...model.fields import Number, Whole
from ...model.network import BaseNetwork
from ...model.records import record
from ...values.problems import Problem
from ...values.quantities import HEAT_FLOW, LIQUID_VOLUME, MASS, RATIO, TEMPERATURE
from ..contents import radiant_problems, release_heat
from ..nodes import AirNodeName
from .hydraulics import Drop, WaterPart, resisted_stream, show_flow
from .stream import show_heat

_STEEL = 500.0  # J/(kg K)
# Of a steel panel, for each W at an excess of 50 K.
_USUAL_VOLUME = 5.8e-6  # m3
_USUAL_MASS = 0.026  # kg
_LINEAR_BELOW = 0.1  # K
_LARGEST_EXCESS = 100.0  # K


@law
def _per_kelvin(excess: Expr, exponent: Expr) -> Expr:
    return ca.exp((exponent - 1) / 2 * ca.log(excess * excess + _LINEAR_BELOW**2))


@record("link", "radiator")
class Radiator(WaterPart):
    """Its rating is by default EN 442's, at 75, 65 and 20 degC. Its water and its steel delay its heat."""

    rating: Annotated[float, Number("heat at the rated temperatures", HEAT_FLOW, above=0)]
    room: AirNodeName
    _: KW_ONLY
    supply: Annotated[float, Number("rated temperature of the entering water", TEMPERATURE, key="supply")] = 75.0
    leaving: Annotated[float, Number("and of the leaving water", TEMPERATURE, key="return")] = 65.0
    air: Annotated[float, Number("and of the room", TEMPERATURE, key="air")] = 20.0
    exponent: Annotated[float, Number("n", RATIO, least=1, most=2, key="exponent")] = 1.3
    radiant: Annotated[float, Number("share that goes to the surfaces", RATIO, least=0, most=1, key="radiant")] = 0.3
    volume: Annotated[
        float | None, Number("of its water; else 5.8 L for each kW at 50 K", LIQUID_VOLUME, above=0, key="volume")
    ] = None
    mass: Annotated[float | None, Number("of its steel; likewise 26 kg", MASS, least=0, key="mass")] = None
    drop: Drop = 1e3
    sections: Annotated[int, Whole("cells along its water's way", 1, 100, key="sections")] = 5

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        yield from super().check(network)
        if not self.supply > self.leaving > self.air:
            yield self.error("its rated temperatures do not fall from supply to return to air", "state all three")
        if self.radiant:
            yield from radiant_problems(self, network, self.room, "name a room, or add radiant=0")

    @property
    def _rated_power_of_excess(self) -> float:
        """The mean of the excess to the power n along the radiator, from `C dθ = -K θ^n dx`."""
        entering, leaving, power = self.supply - self.air, self.leaving - self.air, max(self.exponent - 1, 1e-6)
        return float((entering - leaving) * power / (leaving**-power - entering**-power))

    def contribute(self, model: Equations) -> None:
        fluid = self.liquid(model.network)
        flow = self.rating / (fluid.volume_capacity * (self.supply - self.leaving))
        stream = resisted_stream(model, self, self.ends, flow, self.drop)
        show_flow(stream)

        size = self.rating * 50**self.exponent / self._rated_power_of_excess
        steel = _STEEL * (_USUAL_MASS * size if self.mass is None else self.mass)
        cells = stream.through_cells(
            self.sections, (self.volume or _USUAL_VOLUME * size) * fluid.volume_capacity + steel
        )
        rating = model.parameter(self, "Q_rated", self.rating, HEAT_FLOW, "heat at the rated temperatures")
        coefficient = model.once(rating / (self._rated_power_of_excess * self.sections))
        heat = stream.lose_heat_along(
            cells,
            self.room,
            largest=coefficient * _LARGEST_EXCESS ** (self.exponent - 1),
            law_at=lambda excess: _per_kelvin(excess, self.exponent) * coefficient,
        )
        if self.radiant:
            radiant = apart(heat.value * self.radiant)
            release_heat(model, self.room, -radiant, radiant)  # the air has taken all, and passes this share on
        show_heat(model, self, heat, "heat that it gives the room")
