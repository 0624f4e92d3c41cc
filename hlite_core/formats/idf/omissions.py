"""What the deck does not hold. All of it is listed, and whatever may change the loads draws a warning."""

from collections import Counter, defaultdict
from fnmatch import fnmatchcase

from .draft import Draft
from .objects import Object, spoken

PLANT, IDLE, UNUSED, CHANGING = (
    "HVAC and other plant",
    "no effect on the zones' loads",
    "used by nothing that is imported",
    "changes the loads",
)
# EnergyPlus's groups of objects. Any other is plant.
BUILDING_GROUPS = (
    "Simulation Parameters",
    "Location and Climate",
    "Schedules",
    "Surface Construction Elements",
    "Thermal Zones and Surfaces",
    "Advanced Construction, Surface, Zone Concepts",
    "Internal Gains",
    "Daylighting",
    "Zone Airflow",
    "Zone HVAC Controls and Thermostats",
)
_IDLE_GROUPS = ("Output Reporting", "Economics", "Exterior Equipment", "Compliance Objects", "HVAC Design Objects")
# What is lost with each of these.
_EFFECTS = {
    "AirflowNetwork": "air that wind and stack drive through cracks and openings",
    "Energy Management System (EMS)": "whatever its programs change",
    "Python Plugin System": "whatever its programs change",
    "External Interface": "whatever the other program changes",
    "Refrigeration": "the cooling of zones by cases and walk-ins",
    "Room Air Models": "air that is not well mixed",
    "Parametrics": "its variants",
    "Hybrid Model": "what it infers from measurements",
    "Detailed Ground Heat Transfer": "its ground temperatures",
    "Water Systems": "the heat that water use gives zones",
    "Water Heaters and Thermal Storage": "the heat that tanks give zones",
    "ZoneControl:Humidistat": "humidity control",
    "Fan:ZoneExhaust": "the air that exhaust fans draw in",
}
_IDLE_KINDS = (
    "Version", "SimulationControl", "ConvergenceLimits", "ShadowCalculation", "Timestep", "*Algorithm",
    "HeatBalanceSettings:*", "PerformancePrecisionTradeoffs", "ZoneAirContaminantBalance", "*Contaminant*",
    "SizingPeriod:*", "RunPeriod", "Site:WaterMainsTemperature", "Site:GroundTemperature:*", "Site:Precipitation",
    "ScheduleTypeLimits", "Output*", "ComfortViewFactorAngles", "SurfaceProperty:HeatTransferAlgorithm*", "Space",
)  # fmt: skip
_ONLY_WHEN_NAMED = (
    "Schedule:[!F]*", "Schedule:File", "Material", "Material:*", "WindowMaterial:*", "Construction", "Construction:*",
    "*List", "*:Definition", "ThermostatSetpoint:*", "MaterialProperty:GlazingSpectralData", "WindowProperty:Frame*",
    "*ShadingControl", "Daylighting:ReferencePoint", "SurfaceProperty:OtherSide*", "HVACTemplate:Thermostat",
)  # fmt: skip
# Fields that have no bearing on sensible loads, as KIND.FIELD.
_IDLE_FIELDS = (
    "Building.*tolerance_value", "Building.*warmup_days", "Zone.type", "Zone.part_of_total_floor_area",
    "Zone.ceiling_height", "Zone.floor_area", "Space.*", "GlobalGeometryRules.starting_vertex_position",
    "*.schedule_type_limits_name*", "*.end_use_subcategory", "*.fuel_type", "*.carbon_dioxide_*",
    "*.number_of_vertices",
    "*.sun_exposure", "*.wind_exposure", "*.outside_boundary_condition_object", "*.view_factor_to_ground",
    "Material*.roughness", "Material*_absorptance*", "WindowMaterial:Glazing.young_s_modulus", "*.poisson_s_ratio",
    "WindowMaterial:Glazing.window_glass_spectral*", "WindowMaterial:Gas.*", "WindowProperty:Frame*.*visible*",
    "*.nfrc_product_type*", "*.divider_type", "People*.*comfort*", "People*.*_schedule_name", "People*.clothing*",
    "People*.mean_radiant*", "People*.surface_name*", "People*_stress_*", "Lights*.*_node_name", "RunPeriod.end_year",
    "RunPeriod.*", "Site:Location.keep*", "Daylighting:Controls.*glare*", "Daylighting:Controls.delight*",
    "ZoneCapacitanceMultiplier*", "*ShadingControl.zone_name", "*ShadingControl.*sequence_number",
    "*ShadingControl.daylighting_control*", "ExternalInterface*", "DesignSpecification:OutdoorAir.proportional*",
    "Construction:AirBoundary.*", "ThermostatSetpoint:*", "*.interpolate_to_timestep",
    "*_reveal_solar_absorptance", "*_sill_solar_absorptance",
)  # fmt: skip
_IDLE_BY_DEFAULT = ("Site:GroundReflectance:SnowModifier", "Site:WeatherStation", "ZoneAirMassFlowConservation")
# These give a zone heat only if the field names one.
_ZONE_FIELDS = {
    "WaterUse:Equipment": "zone_name",
    "WaterUse:Connections": "zone_name",
    "WaterHeater:Mixed": "ambient_temperature_zone_name",
    "WaterHeater:Stratified": "ambient_temperature_zone_name",
}
# EnergyPlus's own ideal loads, and the fields by which they would differ from the deck's.
_IDEAL_KINDS = ("*:IdealLoadsAirSystem", "ZoneHVAC:EquipmentConnections", "ZoneHVAC:EquipmentList", "NodeList")
_NOT_IDEAL = (
    "*availability_schedule_name", "*ing_limit", "*fraction_schedule_name", "design_specification_outdoor_air*",
    "outdoor_air_method",
)  # fmt: skip


def _matches(text: str, patterns: tuple[str, ...]) -> bool:
    return any(fnmatchcase(text, pattern) for pattern in patterns)


def _heading(draft: Draft, one: Object) -> str:
    kind = one.kind.name
    if kind in _IDLE_BY_DEFAULT and not any(one.unread()):
        return IDLE
    if kind in _ZONE_FIELDS and not one.text(_ZONE_FIELDS[kind]):
        return PLANT
    return draft.once(("heading", kind), lambda: _heading_of_kind(kind, one.kind.group))


def _heading_of_kind(kind: str, group: str) -> str:
    if _matches(kind, _ONLY_WHEN_NAMED) and (group in BUILDING_GROUPS or kind.startswith("HVACTemplate")):
        return UNUSED
    if _matches(kind, _IDLE_KINDS) or group in _IDLE_GROUPS:
        return IDLE
    return CHANGING if group in BUILDING_GROUPS or group in _EFFECTS or kind in _EFFECTS else PLANT


def account_for(draft: Draft, has_outdoor_air: bool) -> dict[str, dict[str, int]]:
    """Gives the number of each kind of object that is left out, under its heading."""
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    plant = []
    for one in draft.model.objects:
        kind = one.kind
        if one.is_used:
            _caution_of_fields(draft, one)
            continue
        heading = _heading(draft, one)
        counts[heading][kind.name] += 1
        if heading == PLANT:
            plant.append(one)
        elif heading == CHANGING and (effect := _EFFECTS.get(kind.name) or _EFFECTS.get(kind.group)):
            draft.caution(one, f"it is left out, and with it {effect}", "expect other loads than EnergyPlus gives")
        elif heading == CHANGING:
            draft.caution(one, f"{kind.name} is left out, which may change the loads", "add its like to the deck")
    if not all(map(_is_ideal, plant)):
        what = "the plant is left out, with its outdoor air, its fans' heat, its limits and its hours"
        remedy = "--outdoor-air adds the design outdoor air"
        for one in plant:
            draft.caution(one, what, "the design outdoor air takes its place" if has_outdoor_air else remedy)
    order = (CHANGING, PLANT, IDLE, UNUSED)
    return {heading: dict(sorted(counts[heading].items())) for heading in order if heading in counts}


def _is_ideal(one: Object) -> bool:
    """Whether the deck's ideal loads do all that it does."""
    changed = (
        field
        for part in (one, *one.rows)
        for field, entry in part.entries.items()
        if entry.text.lower() != part.default(field).lower()
    )
    return _matches(one.kind.name, _IDEAL_KINDS) and not any(_matches(field, _NOT_IDEAL) for field in changed)


def _caution_of_fields(draft: Draft, one: Object) -> None:
    for field in one.unread():
        name = f"{one.kind.name}.{field}"
        if not draft.once(name, lambda name=name: _matches(name, _IDLE_FIELDS)):  # type: ignore[misc]
            draft.caution(one, f"its {spoken(field)} is not used", "this may change the loads a little")
