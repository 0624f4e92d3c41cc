"""The fields of each kind of object in each version of EnergyPlus, from idfkit's copies of its schemas."""

from functools import cache
from typing import Any, NamedTuple

import idfkit

Version = tuple[int, int]
VERSIONS: dict[Version, Any] = {(known[0], known[1]): known for known in idfkit.ENERGYPLUS_VERSIONS}
LATEST = max(VERSIONS)

# A field's earlier name, with those that it may have today.
_RENAMED = {
    "zone_name": ("zone_or_space_name", "zone_or_zonelist_name"),
    "zone_or_zonelist_name": ("zone_or_zonelist_or_space_or_spacelist_name",),
    "people_per_zone_floor_area": ("people_per_floor_area",),
    "zone_floor_area_per_person": ("floor_area_per_person",),
    "watts_per_zone_floor_area": ("watts_per_floor_area",),
    "power_per_zone_floor_area": ("power_per_floor_area",),
    "flow_per_zone_floor_area": ("flow_rate_per_floor_area",),
    "flow_rate_per_zone_floor_area": ("flow_rate_per_floor_area",),
    "flow_per_exterior_surface_area": ("flow_rate_per_exterior_surface_area",),
    "source_zone_name": ("source_zone_or_space_name",),
    "minimum_zone_temperature_schedule_name": ("minimum_receiving_temperature_schedule_name",),
    "maximum_zone_temperature_schedule_name": ("maximum_receiving_temperature_schedule_name",),
    "minimum_source_zone_temperature_schedule_name": ("minimum_source_temperature_schedule_name",),
    "maximum_source_zone_temperature_schedule_name": ("maximum_source_temperature_schedule_name",),
    "fraction_of_zone_controlled_by_reference_point": ("fraction_of_lights_controlled_by_reference_point",),
    "construction_with_shading_name_": ("construction_with_shading_name",),
    "start_year": ("begin_year",),
    "calculation_frequency": ("shading_calculation_update_frequency",),
}


class Kind(NamedTuple):
    """A kind of object in one version. Its fields go by their latest names."""

    name: str
    group: str
    fields: tuple[str, ...]  # in the order of an IDF
    row_fields: tuple[str, ...]  # that repeat after those
    specifications: dict[str, dict[str, Any]]
    latest_names: dict[str, str]  # by the version's own


@cache
def kind_names(version: Version) -> dict[str, str]:
    """By their lower case."""
    return {name.lower(): name for name in idfkit.get_schema(VERSIONS[version]).object_types}


def _specifications(version: Version, name: str) -> dict[str, dict[str, Any]]:
    inner = idfkit.get_schema(VERSIONS[version]).get_inner_schema(name) or {}
    found = dict(inner.get("properties", {}))
    for specification in list(found.values()):
        found |= specification.get("items", {}).get("properties", {})
    return found


@cache
def kind_of(version: Version, name: str) -> Kind:
    own = idfkit.get_schema(VERSIONS[version]).get_object_schema(name)
    assert own is not None
    latest_name = kind_names(LATEST).get(name.lower(), "")
    latest = idfkit.get_schema(VERSIONS[LATEST]).get_object_schema(latest_name) or own
    known = _specifications(LATEST, latest_name)
    layout = own["legacy_idd"]
    listed = (*layout["fields"], *layout.get("extensibles", ()))
    names = {old: next((new for new in (old, *_RENAMED.get(old, ())) if new in known), old) for old in listed}
    stated = {names.get(field, field): value for field, value in _specifications(version, name).items()}
    return Kind(
        latest_name or name,
        latest.get("group", "Air Distribution" if name.startswith("AirTerminal") else "Others"),
        tuple(names[field] for field in layout["fields"]),
        tuple(names[field] for field in layout.get("extensibles", ())),
        known | stated,
        names,
    )
