"""The steps from an EnergyPlus model to the records of a deck."""

import math
from typing import NamedTuple

from ...elements import Signal, Supply, TimeSteps
from ...values.constants import HOUR
from . import surroundings
from .air import Air
from .blinds import Blinds
from .dates import RunCalendar
from .daylighting import add_daylighting
from .draft import Draft
from .gains import Gains
from .objects import Model
from .omissions import account_for
from .schedules import Schedules
from .shades import add_shades
from .spaces import Spaces
from .surfaces import Building, Zone
from .thermostats import SetPoints, Thermostats

_LONGEST_STEP = 900  # s
_USUAL_START, _LOWEST_START = 20.0, 10.0  # degC; a set point below the second only stands for no heating
_TROPIC = 23.4  # degrees


class ImportedZone(NamedTuple):
    name: str  # in the file
    node: str  # in the deck
    multiplier: int
    floor_area: float
    is_controlled: bool


class Conversion(NamedTuple):
    draft: Draft
    title: str
    zones: list[ImportedZone]
    left_out: dict[str, dict[str, int]]


def convert(model: Model, outdoor_air: bool, floating: bool) -> Conversion:
    """Raises InputError with the errors of the first stage that has any."""
    draft = Draft(model)
    building = Building(draft)  # first, so that the zones keep their names
    surroundings.add_site(draft)
    calendar = RunCalendar(draft)
    draft.add(surroundings.SECTION, None, calendar.record())
    outdoors = surroundings.outdoors(draft)
    schedules = Schedules(draft, calendar)
    set_points = Thermostats(draft, building, schedules).of_zones

    spaces = Spaces(draft, building, schedules, Blinds(draft, schedules, set_points))
    for zone in building.zones.values():
        own = set_points.get(zone, SetPoints())
        held = SetPoints(operative="no" if own.operative == "no" else "show") if floating else own
        with draft.problems.collecting():
            spaces.add(zone, held, _initial(draft, own))
        if floating:
            draft.add("Air", zone.origin, Supply(draft.names.new(f"{zone.name}_supply"), outdoors, zone.name))
    for mass in model.all("InternalMass"):
        with draft.problems.collecting():
            spaces.add_furniture(mass)
    add_shades(draft, building, schedules)
    draft.problems.raise_errors()

    gains = Gains(draft, building, schedules)
    with draft.problems.collecting():
        gains.add_people()
        gains.add_lights(add_daylighting(draft, building, schedules))
        gains.add_equipment()
    air = Air(draft, building, schedules, gains)
    air.add_all()
    if outdoor_air:
        with draft.problems.collecting():
            air.add_outdoor_air(list(set_points))
    draft.problems.raise_errors()

    comment = "The multirate scheme at this step suits loads. For a controller, write: times 1 30 envelope=900"
    draft.add(surroundings.SECTION, None, TimeSteps((_step(model, schedules),), loads="solved"), comment)
    named = model.single("Building")
    zones = [_summary(zone, any(set_points.get(zone, ())[:2])) for zone in building.zones.values()]
    return Conversion(draft, named.name if named else "", zones, account_for(draft, outdoor_air))


def _summary(zone: Zone, is_controlled: bool) -> ImportedZone:
    return ImportedZone(zone.origin.name, zone.name, zone.multiplier, zone.floor_area, is_controlled)


def _initial(draft: Draft, set_points: SetPoints) -> float:
    """A zone starts within its set points. North of the tropics it is winter then, so it starts at the lower."""
    starts = {record.name: record.value for _, record in draft.sections["Schedules"] if isinstance(record, Signal)}
    low, high = starts.get(set_points.heat_to or "", -math.inf), starts.get(set_points.cool_to or "", math.inf)
    is_winter = any(site.number("latitude") > _TROPIC for site in draft.model.unmarked("Site:Location"))
    return low if is_winter and low >= _LOWEST_START else min(max(_USUAL_START, low), high)


def _step(model: Model, schedules: Schedules) -> float:
    """Schedules change at the ends of steps, unless that takes a shorter one than the file's own."""
    stated = model.unmarked("Timestep")
    in_an_hour = int(stated[0].number("number_of_timesteps_per_hour")) if stated else 4
    own = next(HOUR / count for count in range(in_an_hour, 61) if 60 % count == 0)
    common = math.gcd(int(HOUR), *schedules.moments)
    fitting = next(step for step in range(_LONGEST_STEP, 0, -1) if common % step == 0)
    return float(max(fitting, min(own, _LONGEST_STEP)))
