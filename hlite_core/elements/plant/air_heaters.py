"""Coils whose heat is commanded: electric or fired heaters, and ideal coolers."""

from dataclasses import KW_ONLY
from typing import Annotated, ClassVar

from ...algebra.laws import greater, lesser
from ...algebra.terms import Value
from ...model.equations import Equations
from ...model.fields import Number
from ...model.records import record
from ...values.quantities import HEAT_FLOW, RATIO, TEMPERATURE
from .. import psychrometrics as moist
from ..humidity import is_humid
from ..meters import ELECTRICITY, Carrier, consume
from ..signals import AlwaysOr, share_of
from ..zones import air_pressure
from .air_streams import AirPlant, inlet_humidity
from .capacity_control import SetTo, goal_of, heat_to_reach, modulated
from .stream import Stream, show_heat
from .wet_coils import cool_air

HighLimit = Annotated[float, Number("highest leaving temperature", TEMPERATURE, key="limit")]
Efficiency = Annotated[float, Number("heat over what it uses", RATIO, above=0, key="efficiency")]
Capacity = Annotated[float, Number("capacity", HEAT_FLOW, above=0)]
USUAL_LIMIT = 60.0


def heat_air(stream: Stream, most: Value, goal: Value, carrier: str, efficiency: float) -> None:
    heat = modulated(stream, 1.0, heat_to_reach(stream, goal, 1.0), most)
    stream.take_up(heat)
    stream.show_leaving(heat.value)
    show_heat(stream.model, stream.link, heat, "heat that it gives the air")
    consume(stream.model, stream.link, carrier, heat * (1 / efficiency))


@record("link", "heater")
class AirHeater(AirPlant):
    """An electric coil or a furnace. It gives its capacity times its signal, or as much of that as holds `set=`."""

    has_modes: ClassVar[bool] = True

    capacity: Capacity
    signal: AlwaysOr = None
    _: KW_ONLY
    set_to: SetTo = None
    limit: HighLimit = USUAL_LIMIT
    carrier: Carrier = ELECTRICITY
    efficiency: Efficiency = 1.0

    def contribute(self, model: Equations) -> None:
        capacity = model.parameter(self, "Q_rated", self.capacity, HEAT_FLOW, "capacity")
        most = capacity * lesser(share_of(model, self, self.signal), 1.0)
        heat_air(
            self.pass_air(model), most, goal_of(model, self.set_to, self.limit, 1.0), self.carrier, self.efficiency
        )


@record("link", "cooler")
class AirCooler(AirPlant):
    """An ideal cooling coil, commanded as a heater is. Air that it cools below the dew point leaves saturated."""

    has_modes: ClassVar[bool] = True

    capacity: Annotated[float, Number("total capacity, sensible and latent", HEAT_FLOW, above=0)]
    signal: AlwaysOr = None
    _: KW_ONLY
    set_to: SetTo = None
    limit: Annotated[float, Number("lowest leaving temperature", TEMPERATURE, key="limit")] = 2.0
    carrier: Carrier = "district_cooling"
    efficiency: Annotated[
        float, Number("cooling over what it uses, such as a COP", RATIO, above=0, key="efficiency")
    ] = 1.0

    def contribute(self, model: Equations) -> None:
        stream = self.pass_air(model)
        capacity = model.parameter(self, "Q_rated", self.capacity, HEAT_FLOW, "capacity")
        goal = goal_of(model, self.set_to, self.limit, -1.0)
        wanted = heat_to_reach(stream, goal, -1.0)
        if is_humid(model):
            excess = greater(inlet_humidity(stream).value - moist.saturated_ratio(goal, air_pressure(model)), 0.0)
            wanted = wanted + stream.flow * excess * moist.vapour_enthalpy(goal)
        gross = modulated(stream, -1.0, wanted, capacity * lesser(share_of(model, self, self.signal), 1.0))
        taken = cool_air(stream, gross, contact=1.0).net
        show_heat(model, self, taken, "heat that it takes from the air")
        consume(model, self, self.carrier, taken * (1 / self.efficiency))
