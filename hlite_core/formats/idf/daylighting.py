"""Lights that dim with the daylight."""

from collections import defaultdict

import numpy as np

from ...elements import DaylightSensor, Signal
from ...values.expressions import spelt
from . import constructions, windows
from .draft import Draft
from .geometry import rounded
from .objects import Object
from .places import Place, places_of
from .schedules import Schedules
from .surfaces import Building, Surface, Zone

_PARTS = (("floor",), ("wall",), ("roof", "ceiling"))
_LEAST = "minimum_{}_fraction_for_continuous_or_continuousoff_dimming_control"


def add_daylighting(draft: Draft, building: Building, schedules: Schedules) -> dict[Zone, str]:
    """Gives, for each zone that has any, the signal of the share of its lights' power that is saved."""
    savings: dict[Zone, list[tuple[Object, str]]] = defaultdict(list)
    for controls in draft.model.all("Daylighting:Controls"):
        with draft.problems.collecting():
            place = places_of(draft, building, controls, "zone_or_space_name")[0]
            if saved := _saved(draft, building, controls, place):
                signal = schedules.optional(controls, "availability_schedule_name")
                savings[place.zone].append((controls, f"({spelt(signal)} > 0) * ({saved})" if signal else saved))
    return {
        zone: draft.formula(some[0][0], f"{zone.name}_light_saved", " + ".join(saved for _, saved in some))
        for zone, some in savings.items()
    }


def _saved(draft: Draft, building: Building, controls: Object, place: Place) -> str:
    zone = place.zone
    openings = (one for surface in zone.surfaces if surface.boundary == "outdoors" for one in surface.openings)
    if not any(windows.is_glazed(draft, one.construction) for one in openings):
        draft.caution(
            controls, "its zone has no outer window, so nothing dims", "light through inner ones is not counted"
        )
        controls.read.update(controls.entries)
        return ""
    if controls.choice("daylighting_method") == "delight":
        draft.caution(controls, "the split-flux method takes the place of DElight", "expect somewhat other savings")
    terms = []
    for row in (row for row in controls.rows if row.text("daylighting_reference_point_name")):
        point = draft.model.named_by(row, "daylighting_reference_point_name", "Daylighting:ReferencePoint")
        point.read.add("zone_or_space_name")
        at = np.array([point.optional(f"{axis}_coordinate_of_reference_point") or 0.0 for axis in "xyz"])
        at = zone.placement.outward(at) if building.rules.has_relative_points else at
        lux = draft.names.new(f"{point.name}_lux")
        sensor = DaylightSensor(lux, zone.name, lux, rounded(at), reflectances=_reflectances(draft, zone))
        draft.add("Controls", point, Signal(lux, "d", 0.0))
        draft.add("Controls", point, sensor)
        share = row.number("fraction_of_lights_controlled_by_reference_point") * place.share
        terms.append(f"{share:.6g} * {_dimmed(draft, controls, spelt(lux), row)}")
    return " + ".join(terms)


def _dimmed(draft: Draft, controls: Object, lux: str, point: Object) -> str:
    """The share of the power that is saved."""
    wanted = max(point.number("illuminance_setpoint_at_reference_point"), 1e-3)
    power, light = (controls.number(_LEAST.format(part)) for part in ("input_power", "light_output"))
    steps = int(controls.optional("number_of_stepped_control_steps") or 1)
    control_type = controls.choice("lighting_control_type")
    if control_type == "stepped":
        reached = " + ".join(f"({lux} >= {wanted * step / steps:.6g})" for step in range(1, steps + 1))
        return f"({reached}) / {steps}"
    enough = f"{wanted * (1 - light):.6g}"
    dimmed = f"table({lux}, 0, 0, {enough}, {1 - power:.6g})"
    return f"if({lux} >= {enough}, 1, {dimmed})" if control_type == "continuousoff" else dimmed


def _reflectances(draft: Draft, zone: Zone) -> tuple[float, ...]:
    """Of its floors, its walls and its ceilings, each with their openings."""

    def of(surface: Surface) -> float:
        if windows.is_glazed(draft, surface.construction):
            return windows.DIFFUSE_REFLECTANCE
        return constructions.light_reflectance(constructions.opaque(draft, surface.construction))

    found = []
    for roles in _PARTS:
        area = reflecting = 0.0
        for surface in (one for one in zone.surfaces if one.role in roles):
            area += surface.plane.area
            reflecting += surface.plane.area * of(surface)
            reflecting += sum(one.plane.area * one.copies * (of(one) - of(surface)) for one in surface.openings)
        found.append(round(min(max(reflecting / area, 0), 0.99), 3) if area else 0.5)
    return tuple(found)
