"""Water coils, dry by effectiveness and NTU, and wet by Braun's method, which is the same in enthalpies."""

from collections.abc import Iterator
from dataclasses import KW_ONLY
from typing import Annotated, NamedTuple

import casadi as ca

from ...algebra.laws import greater
from ...algebra.terms import Expr, Value, law
from ...model.equations import Equations
from ...model.fields import Number
from ...model.network import BaseNetwork
from ...model.records import record
from ...model.tangents import Tangent
from ...values.constants import AIR_SPECIFIC_HEAT, STANDARD_PRESSURE
from ...values.problems import Problem
from ...values.quantities import HEAT_FLOW, LIQUID_PRESSURE, MASS_FLOW, PERCENT, RATIO, TEMPERATURE
from .. import psychrometrics as moist
from ..humidity import is_humid, states_humidity
from ..nodes import distinct_ends
from ..zones import air_pressure
from .air_streams import AirPlant, inlet_humidity
from .effectiveness import Arrangement, conductance_for, transfer_rate
from .hydraulics import USUAL_DROP, resisted_stream, show_flow
from .stream import LEAST_RATE, show_heat
from .water_nodes import WaterLink, WaterName, circuit_of
from .wet_coils import contact_factor, cool_air

# The powers of its flow that each side's film follows.
_AIR_POWER = 0.65
_WATER_POWER = 0.8


@law
def _film(share_of_rated: Expr, power: Expr) -> Expr:
    return ca.exp(power * ca.log(share_of_rated + 1e-6))


@law
def _wetted(excess_ratio: Expr) -> Expr:
    """0 until the water is below the air's dew point, and 1 from about 1 K below it."""
    return ca.fmin(ca.fmax(excess_ratio / 5e-4, 0), 1)


class Conditions(NamedTuple):
    air_flow: Value
    air: Value
    ratio: Value | None  # None in dry air
    water_rate: Value
    water: Value
    pressure: Value


@record("link", "coil")
class WaterCoil(WaterLink, AirPlant):
    """Heats or cools air with water. Its UA is that which meets its rating, at sea level."""

    water_inlet: WaterName
    water_outlet: WaterName
    rating: Annotated[float, Number("total heating or cooling at the rated conditions", HEAT_FLOW, above=0)]
    _: KW_ONLY
    flow: Annotated[float, Number("rated flow of standard air", MASS_FLOW, above=0, key="flow")]
    air: Annotated[float, Number("rated temperature of the entering air", TEMPERATURE, key="air")]
    supply: Annotated[float, Number("and of the entering water", TEMPERATURE, key="supply")]
    leaving: Annotated[float, Number("and of the leaving water", TEMPERATURE, key="return")]
    rh: Annotated[float, Number("and the air's relative humidity", PERCENT, least=0, most=100, key="rh")] = 0.0
    arrangement: Arrangement = "counter"
    air_side: Annotated[
        float, Number("the air's share of its rated resistance", RATIO, least=0.05, most=0.95, key="air_side")
    ] = 0.7
    water_drop: Annotated[
        float, Number("of the water, at its rated flow", LIQUID_PRESSURE, least=10, key="water_drop")
    ] = USUAL_DROP

    def water_ends(self) -> list[tuple[str, str]]:
        return [(self.water_inlet, self.water_outlet)]

    @property
    def _rated_water_rate(self) -> float:
        return self.rating / abs(self.supply - self.leaving)

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        yield from super().check(network)
        yield from distinct_ends(self, self.water_inlet, self.water_outlet)
        if not min(self.supply, self.air) < self.leaving < max(self.supply, self.air):
            yield self.error("its rated return is not between its supply and its air", "check the three temperatures")
        elif self._rated_conductance() is None:
            remedy = "check its air flow and temperatures" + ", or add rh= if it is rated wet" * (
                self.supply < self.air
            )
            yield self.error("no coil could meet its rating", remedy)
        if self.rh and not states_humidity(network):
            yield self.warning("it is rated in moist air, but stays dry", "add the line 'humidity initial=50'")

    def _rated_conductance(self) -> float | None:
        ratio = moist.ratio_of(self.rh, self.air, STANDARD_PRESSURE) if self.rh else None
        rated = Conditions(self.flow, self.air, ratio, self._rated_water_rate, self.supply, STANDARD_PRESSURE)
        smaller = min(self.flow * AIR_SPECIFIC_HEAT, self._rated_water_rate)
        sign = 1 if self.air > self.supply else -1
        return conductance_for(self.rating, lambda conductance: sign * self._cooling(conductance, rated)[0], smaller)

    def _cooling(self, rated_conductance: float, now: Conditions) -> tuple[Expr, Value, Value]:
        """The heat from the air; that for each K between the inlets if it is dry; and the NTU of the air's side."""
        air_film = _film(now.air_flow / self.flow, _AIR_POWER) * (rated_conductance / self.air_side)
        water_film = _film(now.water_rate / self._rated_water_rate, _WATER_POWER) * (
            rated_conductance / (1 - self.air_side)
        )
        specific_heat = AIR_SPECIFIC_HEAT if now.ratio is None else moist.moist_specific_heat(now.ratio)
        air_rate = now.air_flow * specific_heat
        rate = transfer_rate(self.arrangement, 1 / (1 / air_film + 1 / water_film), air_rate, now.water_rate)
        dry, ntu = rate * (now.air - now.water), air_film / (air_rate + LEAST_RATE)
        if now.ratio is None:
            return dry, rate, ntu

        # The water counts as saturated air, whose enthalpy has this slope over the lower part of the way to the air's.
        at_water = moist.saturated_enthalpy(now.water, now.pressure)
        span = greater(moist.dew_point(now.ratio, now.pressure) - now.water, 1.0) * 0.75
        slope = (moist.saturated_enthalpy(now.water + span, now.pressure) - at_water) / span
        in_enthalpy = 1 / (specific_heat / air_film + slope / water_film)
        flow = transfer_rate(self.arrangement, in_enthalpy, now.air_flow, now.water_rate / slope)
        wet = flow * (moist.enthalpy(now.air, now.ratio) - at_water)
        wetted = _wetted(now.ratio - moist.saturated_ratio(now.water, now.pressure))
        return dry + greater(wet - dry, 0.0) * wetted, rate, ntu

    def contribute(self, model: Equations) -> None:
        air = self.pass_air(model)
        flow = self._rated_water_rate / circuit_of(model.network, self.water_inlet).fluid.volume_capacity
        water = resisted_stream(model, self, self.water_ends()[0], flow, self.water_drop)
        water.carry_heat()
        show_flow(water, "F_water")

        ratio, pressure = (inlet_humidity(air).value, air_pressure(model)) if is_humid(model) else (None, 0.0)
        now = Conditions(air.flow, air.inlet.value, ratio, water.rate, water.inlet.value, pressure)
        gross, rate, ntu = self._cooling(self._rated_conductance() or 0.0, now)
        taken = cool_air(air, Tangent(gross, ((air.inlet - water.inlet) * rate).slopes), contact_factor(ntu)).net
        water.take_up(taken)
        water.show_leaving(taken.value, "Tout_water")
        show_heat(model, self, -taken, "heat that it gives the air; negative cools")
