"""The same building for EnergyPlus to run: without its plant, and with an ideal load for each thermostat."""

from collections.abc import Iterator, Sequence
from fnmatch import fnmatchcase

from ...values.almanac import WEEK
from ..directives import Directive
from .dates import RunCalendar
from .draft import Draft
from .objects import Model, Object, spoken
from .omissions import BUILDING_GROUPS
from .schedules import FROM_OUTSIDE
from .schemas import Version, kind_names, kind_of
from .thermostats import OUT_OF_REACH

VARIABLES = {
    "T": "Zone Mean Air Temperature",
    "heat": "Zone Air System Sensible Heating Rate",
    "cool": "Zone Air System Sensible Cooling Rate",
}
# These belong to the plant or to the run, though their groups are the building's.
_NOT_KEPT = (
    "Version", "SimulationControl", "RunPeriod", "SizingPeriod:*", "Output*", "*Contaminant*", "Site:WaterMains*",
    "ZoneControl:Humidistat", "ZoneControl:Thermostat:TemperatureAndHumidity", "ElectricEquipment:ITE*",
    "HVACSystemRootFindingAlgorithm", "PerformancePrecisionTradeoffs", "ZoneAirMassFlowConservation",
)  # fmt: skip
# Choices that later versions spell otherwise.
_RESPELT = {
    "zoneaveraged": "EnclosureAveraged",
    "averageoverdaysinfrequency": "PolygonClipping",
    "timestepfrequency": "PolygonClipping",
}


class IdealModel:
    """It is written for the version that will run it, field by field. `notes` tell what that version lacks."""

    def __init__(self, model: Model, version: Version) -> None:
        self._model = model
        self._version = version
        self.notes: dict[str, None] = {}

    def text(self, zones: Sequence[str], steps_an_hour: int | None = None) -> str:
        """`zones` get the ideal loads."""
        run = [
            self._object("Version", version_identifier="{}.{}".format(*self._version)),
            self._object("SimulationControl", run_simulation_for_sizing_periods="No"),
            self._whole_year(),
            *(f"Output:Variable, *, {variable}, Hourly;" for variable in VARIABLES.values()),
        ]
        kept = [one for one in self._model.objects if _is_kept(one)]
        if steps_an_hour:
            run.append(f"Timestep, {steps_an_hour};")
            kept = [one for one in kept if one.kind.name != "Timestep"]
        building = map(self._copy, kept)
        loads = [line for number, zone in enumerate(zones) for line in self._ideal_load(zone, f"Ideal load {number}")]
        return "\n".join([*run, *building, *self._set_from_outside(), *self._template_thermostats(), *loads, ""])

    def _object(self, name: str, /, *rows: str, **fields: object) -> str:
        values = [str(fields.get(field, "")) for field in kind_of(self._version, name).fields] + list(rows)
        while values and not values[-1]:
            values.pop()
        return ",\n  ".join([name, *values]) + ";"

    def _copy(self, one: Object) -> str:
        name = kind_names(self._version).get(one.kind.name.lower())
        if name is None:
            remedy = f"update the file to its version, or add --without {one.kind.name}"
            one.refuse("the installed EnergyPlus does not know it", remedy)
        kind = kind_of(self._version, name)
        fields = {field: entry.text for field, entry in one.entries.items()}
        rows = [
            row.entries[field].text if field in row.entries else "" for row in one.rows for field in kind.row_fields
        ]
        gone = [field for field in one.kind.fields if field not in kind.fields]
        if kind.row_fields and not one.kind.row_fields:  # an earlier version numbers the fields that now repeat
            rows = [fields.get(field, "") for field in gone]
        else:
            self.notes |= {f"{name}: {spoken(field)}": None for field in gone if field in fields}
        for field, text in fields.items():
            if "enum" in kind.specifications.get(field, {}):
                fields[field] = _RESPELT.get(text.lower(), text)
        if "file_name" in fields:
            fields["file_name"] = str(Directive(one.source, [], {}).file(fields["file_name"]).absolute())
        return self._object(name, *rows, **fields)

    def _whole_year(self) -> str:
        """On the deck's calendar."""
        almanac = RunCalendar(Draft(self._model)).almanac
        stated = self._model.unmarked("RunPeriod")
        return self._object(
            "RunPeriod",
            name="Year",
            begin_month=1,
            begin_day_of_month=1,
            begin_year=almanac.year or "",
            end_month=12,
            end_day_of_month=31,
            day_of_week_for_start_day=WEEK[almanac.first_weekday].title(),
            use_weather_file_holidays_and_special_days="No",
            use_weather_file_daylight_saving_period="No",
            apply_weekend_holiday_rule=stated[0].text("apply_weekend_holiday_rule") if stated else "No",
        )

    def _set_from_outside(self) -> Iterator[str]:
        for one in self._model.unmarked(*FROM_OUTSIDE):
            name, value = one.name or one.text("schedule_name"), one.optional("initial_value") or 0.0
            yield self._object("Schedule:Constant", name=name, hourly_value=value)

    def _template_thermostats(self) -> Iterator[str]:
        yield self._object("Schedule:Constant", name="Both set points", hourly_value=4)
        for stated in self._model.unmarked("HVACTemplate:Thermostat"):
            schedules = []
            for side, unreached in OUT_OF_REACH.items():
                name, constant = f"{stated.name} {side} constant", stated.optional(f"constant_{side}_setpoint")
                yield f"Schedule:Constant, {name}, , {unreached if constant is None else constant};"
                schedules.append(stated.text(f"{side}_setpoint_schedule_name") or name)
            yield f"ThermostatSetpoint:DualSetpoint, {stated.name}, {', '.join(schedules)};"
        for template in self._model.objects:
            if stated_name := template.text("template_thermostat_name"):
                zone = template.text("zone_name")
                set_points = f"Both set points, ThermostatSetpoint:DualSetpoint, {stated_name}"
                yield f"ZoneControl:Thermostat, {zone} template, {zone}, {set_points};"

    def _ideal_load(self, zone: str, name: str) -> Iterator[str]:
        """Without limits, outdoor air or any change of humidity."""
        yield f"ZoneHVAC:EquipmentConnections, {zone}, {name} list, {name} supply, , {name} air, {name} return;"
        yield f"ZoneHVAC:EquipmentList, {name} list, SequentialLoad, ZoneHVAC:IdealLoadsAirSystem, {name}, 1, 1;"
        yield self._object(
            "ZoneHVAC:IdealLoadsAirSystem",
            name=name,
            zone_supply_air_node_name=f"{name} supply",
            dehumidification_control_type="None",
        )


def _is_kept(one: Object) -> bool:
    return one.kind.group in BUILDING_GROUPS and not any(fnmatchcase(one.kind.name, kinds) for kinds in _NOT_KEPT)
