"""Each thermostat as the set points of an ideal load."""

from typing import NamedTuple

from ...elements import Signal
from ...values.expressions import spelt
from .draft import Draft
from .objects import Object
from .places import places_of
from .schedules import Schedules
from .surfaces import Building, Zone

_SINGLE = "setpoint_temperature_schedule_name"
# By the value of the control type's schedule: the kind of set point, and its fields for heating and cooling.
_CONTROL_TYPES = {
    1: ("ThermostatSetpoint:SingleHeating", _SINGLE, None),
    2: ("ThermostatSetpoint:SingleCooling", None, _SINGLE),
    3: ("ThermostatSetpoint:SingleHeatingOrCooling", _SINGLE, _SINGLE),
    4: ("ThermostatSetpoint:DualSetpoint", f"heating_{_SINGLE}", f"cooling_{_SINGLE}"),
}
OUT_OF_REACH = {"heating": -100.0, "cooling": 200.0}  # degC


class SetPoints(NamedTuple):
    """As the keys of a room."""

    heat_to: str | None = None
    cool_to: str | None = None
    operative: str = "no"


class Thermostats:
    def __init__(self, draft: Draft, building: Building, schedules: Schedules) -> None:
        self._draft = draft
        self._schedules = schedules
        self.of_zones: dict[Zone, SetPoints] = {}
        model = draft.model
        for thermostat in model.all("ZoneControl:Thermostat"):
            with draft.problems.collecting():
                set_points = self._scheduled(thermostat)
                for place in places_of(draft, building, thermostat, "zone_or_zonelist_name"):
                    self._give(place.zone, thermostat, self._operative(thermostat, place.zone, set_points))
        for template in (one for one in model.objects if one.text("template_thermostat_name")):
            with draft.problems.collecting():
                stated = model.named_by(template, "template_thermostat_name", "HVACTemplate:Thermostat")
                set_points = draft.once(stated, lambda stated=stated: self._of_template(stated))  # type: ignore[misc]
                self._give(building.zone_named_by(template, "zone_name"), template, set_points)

    def _give(self, zone: Zone, origin: Object, set_points: SetPoints) -> None:
        if zone in self.of_zones:
            origin.refuse(f"{zone.origin.label} already has a thermostat", "keep one")
        self.of_zones[zone] = set_points

    def _of_template(self, stated: Object) -> SetPoints:
        signals: list[str | None] = []
        for side in OUT_OF_REACH:
            constant = stated.optional(f"constant_{side}_setpoint")
            if stated.text(f"{side}_setpoint_schedule_name"):
                signals.append(self._schedules.signal(stated, f"{side}_setpoint_schedule_name", "t"))
            elif constant is not None:
                signals.append(name := self._draft.names.new(f"{stated.name}_{side}"))
                self._draft.add("Schedules", stated, Signal(name, "t", constant))
            else:
                signals.append(None)
        return SetPoints(signals[0], signals[1])

    def _scheduled(self, thermostat: Object) -> SetPoints:
        types = self._schedules.values(thermostat, "control_type_schedule_name")
        if not types <= {0, *_CONTROL_TYPES}:
            thermostat.refuse("its control type is not always 0, 1, 2, 3 or 4", "mend that schedule")
        listed = {thermostat.choice(f"control_{count}_object_type"): f"control_{count}_name" for count in range(1, 5)}
        thermostat.read.update(listed.values())
        sides: dict[str, dict[int, str]] = {side: {} for side in OUT_OF_REACH}
        for number, (kind, *fields) in _CONTROL_TYPES.items():
            if number not in types:
                continue
            if kind.lower() not in listed:
                thermostat.refuse(f"its control type is {number} at times, but it has no {kind}", "add one")
            stated = self._draft.model.named_by(thermostat, listed[kind.lower()], kind)
            for signals, field in zip(sides.values(), fields, strict=True):
                if field:
                    signals[number] = self._schedules.signal(stated, field, "t")
        heat_to, cool_to = (self._by_type(thermostat, side, signals, types) for side, signals in sides.items())
        return SetPoints(heat_to, cool_to)

    def _by_type(self, thermostat: Object, side: str, signals: dict[int, str], types: set[float]) -> str | None:
        if not signals or set(signals) == types and len(set(signals.values())) == 1:
            return next(iter(signals.values()), None)
        control_type = self._schedules.in_formula(thermostat, "control_type_schedule_name")
        expression = f"{OUT_OF_REACH[side]:g}"
        for number, signal in signals.items():
            expression = f"if({control_type} == {number}, {spelt(signal)}, {expression})"
        name = f"{thermostat.name}_{side}"
        return self._draft.once(
            expression, lambda: self._draft.formula(thermostat, name, expression, "t", OUT_OF_REACH[side])
        )

    def _operative(self, thermostat: Object, zone: Zone, set_points: SetPoints) -> SetPoints:
        names = thermostat.name.upper(), f"{zone.origin.name} {thermostat.name}".upper()
        stated = self._draft.model.unmarked("ZoneControl:Thermostat:OperativeTemperature")
        operative = next((one for one in stated if one.text("thermostat_name").upper() in names), None)
        if operative is None:
            return set_points
        operative.is_used = True
        operative.read.update(("fixed_radiative_fraction", "radiative_fraction_schedule_name"))
        if operative.choice("radiative_fraction_input_mode") == "scheduled":
            share = self._schedules.in_formula(operative, "radiative_fraction_schedule_name")
        else:
            share = f"{operative.optional('fixed_radiative_fraction') or 0:g}"
        if share in ("0", "0.5") or set_points == SetPoints():
            return set_points._replace(operative="hold" if share == "0.5" and any(set_points[:2]) else "no")

        def of_the_air(signal: str | None, side: str) -> str | None:
            expression = f"({spelt(signal or '')} - {share} * {spelt(f'{zone.name}.Tmrt')}) / (1 - {share})"
            return signal and self._draft.formula(
                operative, f"{zone.name}_air_{side}", expression, "t", OUT_OF_REACH[side]
            )

        return SetPoints(of_the_air(set_points.heat_to, "heating"), of_the_air(set_points.cool_to, "cooling"), "show")
