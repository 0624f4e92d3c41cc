"""The site, and the nodes that stand for the outdoors and the ground."""

import calendar
from statistics import fmean
from typing import Any

from ...elements import AirNode, DailySchedule, Pattern, Signal, Site
from ...elements.daily_patterns import DayRule
from ...values.almanac import MONTHS
from ...values.expressions import spelt
from .draft import Draft, tidy
from .objects import Object
from .schedules import Schedules

SECTION = "Site and calendar"
_MONTH_NAMES = (
    "january", "february", "march", "april", "may", "june",
    "july", "august", "september", "october", "november", "december",
)  # fmt: skip
_TERRAINS = {"urban": "suburbs"}
_UNSTATED_GROUND = 18.0  # degC, in EnergyPlus
_WEATHERS_GROUND_DEPTH = 0.5  # m


def terrain_of(draft: Draft) -> str:
    building = draft.model.single("Building")
    terrain = building.choice("terrain") if building else "suburbs"
    return _TERRAINS.get(terrain, terrain)


def add_site(draft: Draft) -> None:
    location = draft.model.single("Site:Location")
    fields = {"latitude": "latitude", "longitude": "longitude", "zone": "time_zone", "elevation": "elevation"}
    place: dict[str, Any] = {key: location.number(field) for key, field in fields.items()} if location else {}
    albedo = 0.2
    if ground := draft.model.single("Site:GroundReflectance"):
        months = [ground.number(f"{month}_ground_reflectance") for month in _MONTH_NAMES]
        albedo = tidy(fmean(months))
        if len(set(months)) > 1:
            draft.caution(ground, "its mean is used for all months", "check albedo= of the site")
    draft.add(SECTION, location, Site(**place, albedo=albedo, terrain=terrain_of(draft)))


def _boundary(draft: Draft, origin: Object | None, name: str, **keys: object) -> str:
    node = draft.names.new(name)
    draft.add(SECTION, origin, AirNode(node, role="b", volume=0.0, **keys))  # type: ignore[arg-type]
    return node


def outdoors(draft: Draft) -> str:
    return draft.once("outdoors", lambda: _boundary(draft, None, "outdoors", weather="air"))


def ground(draft: Draft, surface: Object) -> str:
    def make() -> str:
        if stated := draft.model.single("Site:GroundTemperature:BuildingSurface"):
            return _monthly(draft, stated, "ground")
        what = f"the file states no temperature of the ground, so it is {_UNSTATED_GROUND:g} degC, as in EnergyPlus"
        draft.caution(surface, what, "set the input ground.T if that is not meant")
        return _boundary(draft, surface, "ground", initial=_UNSTATED_GROUND)

    return draft.once("ground", make)


def shallow_ground(draft: Draft, surface: Object) -> str:
    """That of F-factors and C-factors."""

    def make() -> str:
        if stated := draft.model.single("Site:GroundTemperature:FCfactorMethod"):
            return _monthly(draft, stated, "shallow_ground")
        what = "the soil's temperature is worked out from the weather's air, and not read from its header"
        draft.caution(surface, what, "add Site:GroundTemperature:FCfactorMethod to state it")
        return _boundary(draft, surface, "shallow_ground", weather="soil", depth=_WEATHERS_GROUND_DEPTH)

    return draft.once("shallow ground", make)


def _monthly(draft: Draft, stated: Object, name: str) -> str:
    months = [stated.number(f"{month}_ground_temperature") for month in _MONTH_NAMES]
    if len(set(months)) == 1:
        return _boundary(draft, stated, name, initial=months[0])
    signal = draft.names.new(f"{name}_temperature")
    draft.add("Schedules", stated, Signal(signal, "t", months[0]))
    rules = []
    for number, (month, value) in enumerate(zip(MONTHS, months, strict=True), 1):
        draft.add("Schedules", stated, Pattern(f"{signal}.{month}", "t", (0.0,), (value,)))
        last = calendar.monthrange(2000, number)[1]
        rules.append(DayRule("all", f"{signal}.{month}", f"{month.title()}-1", f"{month.title()}-{last}"))
    draft.add("Schedules", stated, DailySchedule(signal, signal, tuple(rules), clock="standard", embed="yes"))
    return _boundary(draft, stated, name, follows=signal)


def other_side(draft: Draft, schedules: Schedules, stated: Object, zone: str) -> str:
    """The node of SurfaceProperty:OtherSideCoefficients, which may depend on the zone."""
    is_periodic = stated.choice("sinusoidal_variation_of_constant_temperature_coefficient") == "yes"
    if is_periodic or stated.optional("previous_other_side_temperature_coefficient"):
        stated.refuse("a sine wave or an earlier temperature cannot be imported", "state its temperature by a schedule")
    of_the_zone = stated.number("zone_air_temperature_coefficient")

    def make() -> str:
        constant = f"{stated.number('constant_temperature'):g}"
        if stated.text("constant_temperature_schedule_name"):
            constant = schedules.in_formula(stated, "constant_temperature_schedule_name", "t")
        of_the_ground = stated.number("ground_temperature_coefficient")
        terms = {
            constant: stated.number("constant_temperature_coefficient"),
            "weather.T": stated.number("external_dry_bulb_temperature_coefficient"),
            "weather.wind * weather.T": stated.number("wind_speed_coefficient"),
            spelt(f"{ground(draft, stated)}.T") if of_the_ground else "": of_the_ground,
            spelt(f"{zone}.T"): of_the_zone,
        }
        expression = " + ".join(f"{weight:.10g} * {term}" for term, weight in terms.items() if weight) or "0"
        for function, end in (("max", "minimum"), ("min", "maximum")):
            if (limit := stated.optional(f"{end}_other_side_temperature_limit")) is not None:
                expression = f"{function}({expression}, {limit:.10g})"
        signal = draft.formula(stated, f"{stated.name}_temperature", expression, "t", 20.0)
        return _boundary(draft, stated, stated.name, follows=signal)

    return draft.once((stated, zone if of_the_zone else None), make)
