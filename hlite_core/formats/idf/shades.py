"""Neighbours, overhangs and fins."""

from collections.abc import Iterator

import numpy as np

from ...elements import Shade
from .draft import Draft, Names
from .geometry import Placement, rectangle, rounded
from .objects import Object
from .schedules import Schedules
from .spaces import solar_distribution
from .surfaces import OPENING_KINDS, SURFACE_KINDS, Building, Surface

_OF_THE_SITE = ("Shading:Site", "Shading:Site:Detailed")
_OF_THE_BUILDING = ("Shading:Building", "Shading:Building:Detailed")
_OF_A_ZONE = "Shading:Zone:Detailed"
_OF_OPENINGS = ("Shading:Overhang", "Shading:Overhang:Projection", "Shading:Fin", "Shading:Fin:Projection")
_TRANSMITTANCE = "transmittance_schedule_name"


def add_shades(draft: Draft, building: Building, schedules: Schedules) -> None:
    names = Names()
    distribution = solar_distribution(draft)
    if "reflections" in distribution and (stated := draft.model.single("Building")):
        draft.caution(
            stated, "obstacles reflect no sun here, and do not darken the ground", "expect other sun in shade"
        )
    for origin in draft.model.all(*_OF_THE_SITE, *_OF_THE_BUILDING, _OF_A_ZONE, *_OF_OPENINGS):
        if distribution == "minimalshadowing":
            draft.caution(origin, "MinimalShadowing leaves it out, as in EnergyPlus", "choose FullExterior to use it")
            origin.read.update(origin.entries)
            continue
        with draft.problems.collecting():
            polygons = list(_polygons(draft, building, origin))
            for corners in polygons if _is_opaque(draft, schedules, origin) else ():
                if plane := building.rules.plane(origin, corners):
                    draft.add("Shade", origin, Shade(names.new(origin.name), rounded(plane.corners)))


def _is_opaque(draft: Draft, schedules: Schedules, origin: Object) -> bool:
    passed = schedules.values(origin, _TRANSMITTANCE) if origin.text(_TRANSMITTANCE) else {0.0}
    is_opaque = min(passed) + max(passed) <= 1
    if passed not in ({0.0}, {1.0}):
        what = f"it lets some sun through, but here it is {'opaque' if is_opaque else 'left out'}"
        draft.caution(origin, what, "use a blind= on the windows behind it")
    return is_opaque


def _polygons(draft: Draft, building: Building, origin: Object) -> Iterator[np.ndarray]:
    rules, kind = building.rules, origin.kind.name
    if kind in (*_OF_THE_SITE, *_OF_THE_BUILDING):
        yield rules.polygon(origin, Placement() if kind in _OF_THE_SITE else rules.building)
    elif kind == _OF_A_ZONE:
        base = draft.model.named_by(origin, "base_surface_name", *SURFACE_KINDS)
        yield rules.polygon(origin, building.zone_named_by(base, "zone_name").placement)
    elif opening := building.surfaces.get(draft.model.named_by(origin, "window_or_door_name", *OPENING_KINDS)):
        yield from (_overhang if "Overhang" in kind else _fins)(origin, opening)


def _sizes(opening: Surface) -> tuple[np.ndarray, float, float]:
    """Its lower left corner as seen from outside, in the plane of the wall; then its width and its height."""
    flat = opening.plane.flat(opening.plane.corners)
    width, height = np.ptp(flat, axis=0).tolist()
    return opening.plane.in_space(flat.min(axis=0)), width, height


def _length(origin: Object, field: str) -> float:
    return origin.optional(field) or 0.0


def _overhang(origin: Object, opening: Surface) -> Iterator[np.ndarray]:
    """At a tilt of 90 degrees it stands straight out, and at more it hangs down."""
    corner, width, height = _sizes(opening)
    (right, up), out = opening.plane.axes, opening.plane.normal
    before, after = (_length(origin, f"{side}_extension_from_window_door_width") for side in ("left", "right"))
    depth = _length(origin, "depth") + _length(origin, "depth_as_fraction_of_window_door_height") * height
    tilt = np.radians(origin.number("tilt_angle_from_window_door"))
    start = corner - right * before + up * (height + _length(origin, "height_above_window_or_door"))
    if depth:
        yield rectangle(start, right * (before + width + after), (out * np.sin(tilt) + up * np.cos(tilt)) * depth)


def _fins(origin: Object, opening: Surface) -> Iterator[np.ndarray]:
    corner, width, height = _sizes(opening)
    (right, up), out = opening.plane.axes, opening.plane.normal
    for side, sign in (("left", -1), ("right", 1)):
        beside, above, below, depth, depth_in_widths = (
            _length(origin, f"{side}_{field}")
            for field in (
                "extension_from_window_door",
                "distance_above_top_of_window",
                "distance_below_bottom_of_window",
                "depth",
                "depth_as_fraction_of_window_door_width",
            )
        )
        tilt = np.radians(origin.number(f"{side}_tilt_angle_from_window_door"))
        start = corner + right * (width / 2 + sign * (width / 2 + beside)) - up * below
        if depth := depth + depth_in_widths * width:
            yield rectangle(start, up * (below + height + above), (out * np.sin(tilt) - right * np.cos(tilt)) * depth)
