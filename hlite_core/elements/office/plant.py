"""The six modes of an office's plant, and the heat and the power that go with them."""

from typing import NamedTuple

from ...algebra.laws import choose, clip, equal, greater, lesser
from ...algebra.terms import Value, Wire, total
from ...model.equations import Equations
from ...values.constants import AIR_DENSITY, HOUR
from ...values.quantities import HEAT_FLOW, RATIO
from ..air_transport import carry_contents
from ..controls.base import lagged, watch_swings
from ..controls.thermostats import kept_apart, proportional_differential
from ..switching import latch, truth
from .design import OfficeDesign

OFF, HEAT, AUX, COOL, ECON, VENT = map(float, range(6))
_MOST_CHANGES = 5.0  # an hour, beyond which ECON gives way to COOL
_ANYONE = 1e-9  # of the occupancy
_NEAR = 0.01  # K above the set point that ECON lets pass
_COP_RANGE = 40 / 1.8  # K below the balance temperature at which the heating COP is 1


class Plant(NamedTuple):
    power: Value  # of heating and cooling
    ventilating: Value  # 0 or 1


def _positive(value: Value) -> Value:
    return 1 - equal(greater(value, 0.0), 0.0)


def run_plant(model: Equations, office: OfficeDesign) -> Plant:
    name, sizes = office.name, office.sizes
    inside, outside = model.temperature(name), model.temperature(office.outdoors)
    heat_to, asked = model.signal(f"{name}.heat_to"), model.signal(f"{name}.cool_to")
    too_cold, too_warm = heat_to - inside, inside - kept_apart(heat_to, asked, office.band)
    what = "its set points overlap, so cooling starts from the heating set point plus twice the band; part them"
    model.warn(office, _positive(heat_to + 2 * office.band - asked - 1e-9), what)

    occupied = truth(model, model.signal(f"{name}.occupancy"), threshold=_ANYONE)
    least_air = office.changes * sizes.air_change
    model.couple(office, office.outdoors, name, occupied * least_air, least_air, mutual=False)
    economising: Value = 0.0
    if office.control == "pd":
        rise = inside - lagged(model, office, inside, 60.0, model.start_of(name), 100.0, "before") if office.k else 0.0
        heat = proportional_differential(model, too_cold, -rise, office.band, office.k)
        cool = proportional_differential(model, too_warm, rise, office.band, office.k)
        changes = occupied * office.changes
        watch_swings(model, office, heat - cool, 1.0, "its air and its coils")
    else:
        calling = Wire("")
        heat = latch(model, 0, too_cold - office.band, -too_cold - office.band, unless=calling)
        calling.connect(latch(model, 0, too_warm - office.band, -too_warm - office.band, unless=heat))
        economising, changes = _economise(model, office, calling, too_warm, occupied * office.changes)
        cool = calling - economising
    drooping = latch(model, 0, too_cold - office.droop, -too_cold - office.band)
    auxiliary = greater(drooping, latch(model, 0, office.aux_below - outside, outside - office.aux_below))

    most_heat = model.parameter(office, "heating", sizes.heating, HEAT_FLOW, "heating capacity")
    most_cool = model.parameter(office, "cooling", sizes.cooling, HEAT_FLOW, "cooling capacity")
    heat_cop = model.parameter(office, "heat_cop", sizes.heating_cop, RATIO, "nominal heating COP", 1.0)
    cool_cop = model.parameter(office, "cool_cop", sizes.cooling_cop, RATIO, "nominal cooling COP", 1.0)
    pumped = (
        greater(most_heat + (office.heat_balance - outside) * office.heat_slope, 0.0)
        if office.heat_slope
        else most_heat
    )
    derated = (
        greater(most_cool - (outside - office.cool_balance) * office.cool_slope, 0.0)
        if office.cool_slope
        else most_cool
    )
    heating, cooling = heat * choose(auxiliary, most_heat, pumped), cool * derated
    mildness = clip(1 + (outside - office.heat_balance) / _COP_RANGE, 0.0, 1.0)
    coolness = clip((office.cool_design - outside) / (office.cool_design - office.cool_balance), 0.0, 1.0)
    heat_cop, cool_cop = choose(auxiliary, 1.0, 1 + (heat_cop - 1) * mildness), 1 + (cool_cop - 1) * coolness
    ventilating = greater(occupied * float(office.changes > 0), economising)
    # The capacities are net of the fan's heat, so that counts only while the coils are off (equations 15 and 18).
    model.add_gain(name, heating - cooling + ventilating * (1 - heat - cool) * office.fan_power)
    model.later(lambda: _exchange_air(model, office, changes))

    heats, cools = _positive(heat), _positive(cool)
    idle = choose(economising, ECON, choose(occupied, VENT, OFF))
    mode = choose(heats, choose(auxiliary, AUX, HEAT), choose(cools, COOL, idle))
    model.output(office, "mode", mode, RATIO, "0 OFF, 1 HEAT, 2 AUX, 3 COOL, 4 ECON, 5 VENT", acting=True)
    model.output(office, "Q", heating - cooling, HEAT_FLOW, "heat from the coils, heating positive", acting=True)
    model.output(office, "COP", choose(heats, heat_cop, cools * cool_cop), RATIO, "0 while idle", acting=True)
    model.output(office, "changes", changes, RATIO, "air changes an hour", acting=True)
    model.meter(office, "Eheat", heating, HEAT_FLOW, "heat supplied since the start")
    model.meter(office, "Ecool", cooling, HEAT_FLOW, "heat removed by the coil since the start")
    return Plant(total([heating / heat_cop, cooling / cool_cop]), ventilating)


def _exchange_air(model: Equations, office: OfficeDesign, changes: Value) -> None:
    """The gases and the vapour of all its outdoor air, and all that it gives back to a space that is no boundary."""
    flow = changes * (office.volume * AIR_DENSITY / HOUR)
    carry_contents(model, office, office.outdoors, office.name, flow)
    if model.network.find("node", office.outdoors).role != "b":
        model.couple(office, office.name, office.outdoors, changes * office.sizes.air_change, mutual=False)
        carry_contents(model, office, office.name, office.outdoors, flow)


def _economise(
    model: Equations, office: OfficeDesign, calling: Value, too_warm: Value, least_changes: Value
) -> tuple[Value, Value]:
    """Gives 0 or 1, and the air changes.

    All the outdoor air that there is cools the room to its set point. From then on it takes away just the surplus heat.
    """
    name, air_change = office.name, office.sizes.air_change
    outside = model.temperature(office.outdoors)
    difference = model.temperature(name) - outside
    # Heat flows are in K times air changes.
    surplus = (model.net_inflow(name, without=office) + office.fan_power) / air_change - difference * least_changes
    spare_changes = _MOST_CHANGES - least_changes
    mild = latch(model, 0, office.econ_below - outside, outside - office.econ_below)
    shortfall = surplus - difference * spare_changes
    possible = calling * mild
    is_possible = _positive(possible)
    gives_way = latch(model, 0, choose(is_possible, shortfall, -1.0), choose(is_possible, -1.0, 1.0))
    economising = possible * (1 - gives_way)
    needed = latch(model, 0, choose(economising, surplus, -1.0), choose(economising, -surplus, 1.0))

    pulling = Wire("")
    room_to_cool = lesser(too_warm, difference)
    model.later(lambda: pulling.connect(latch(model, 0, room_to_cool - _NEAR, -room_to_cool)))
    wide_open = economising * pulling
    holding = economising * (1 - pulling) * needed
    model.add_gain(name, -(wide_open * spare_changes * difference + holding * surplus) * air_change)
    return economising, least_changes + wide_open * spare_changes + holding * surplus / greater(difference, 1e-3)
