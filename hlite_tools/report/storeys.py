"""The plan of a building: each room's outline from above, storey by storey."""

import math
from typing import Any

import numpy as np
import shapely
from shapely.ops import polylabel

from .rooms import Room

_SAME_STOREY = 1.2  # m, between the levels of two floors
_GAP = 1.0  # m, between rooms that have no place


def storeys_of(rooms: list[Room]) -> list[dict[str, Any]]:
    """From the lowest up. Rooms without a place come last, side by side, at the level None."""
    storeys: list[dict[str, Any]] = []
    for room in sorted((room for room in rooms if room.plan.room.is_placed), key=_level):
        if not storeys or _level(room) - storeys[-1]["level"] > _SAME_STOREY:
            storeys.append({"level": _level(room), "rooms": []})
        storeys[-1]["rooms"].append(_drawn(room, np.zeros(2)))
    if loose := [room for room in rooms if not room.plan.room.is_placed]:
        storeys.append({"level": None, "rooms": _in_rows(loose)})
    return storeys


def _level(room: Room) -> float:
    return min(float(side.corners[:, 2].min()) for side in room.plan.sides)


def _footprint(room: Room) -> Any:
    """A room that is only an upright face or two gets a strip around them."""
    from_above = [shapely.Polygon(side.corners[:, :2]).buffer(0) for side in room.plan.sides]
    shape = shapely.union_all([one for one in from_above if one.area > 1e-4], grid_size=1e-4)
    corners = np.concatenate([side.corners[:, :2] for side in room.plan.sides])
    return shape if shape.area else shapely.MultiPoint(corners).convex_hull.buffer(0.5, cap_style="square")


def _in_rows(rooms: list[Room]) -> list[dict[str, Any]]:
    boxes = [np.reshape(_footprint(room).bounds, (2, 2)) for room in rooms]
    sizes = [high - low + _GAP for low, high in boxes]
    widest = 2 * math.sqrt(sum(size.prod() for size in sizes))
    drawn = []
    left = top = depth = 0.0
    for room, (low, high), size in zip(rooms, boxes, sizes, strict=True):
        if left and left + size[0] > widest:
            left, top, depth = 0.0, top - depth, 0.0
        drawn.append(_drawn(room, np.array([left - low[0], top - high[1]])))
        left += size[0]
        depth = max(depth, size[1])
    return drawn


def _drawn(room: Room, shift: np.ndarray) -> dict[str, Any]:
    def moved(points: Any) -> Any:
        return (np.array(points) + shift).round(3).tolist()

    parts = [part for part in shapely.get_parts(_footprint(room)) if part.area]
    largest = max(parts, key=lambda part: part.area)
    label = polylabel(largest, 0.05)
    if largest.contains(middle := largest.centroid):
        is_clear = largest.boundary.distance(middle) > 0.7 * largest.boundary.distance(label)
        label = middle if is_clear else label
    across = shapely.LineString([(largest.bounds[0], label.y), (largest.bounds[2], label.y)])
    windows = [panel.plane.corners[:, :2] for panel in room.plan.panels if panel.kind == "window"]
    return {
        "name": room.name,
        "rings": [moved(ring.coords) for part in parts for ring in shapely.get_rings(part)],
        "label": moved(label.coords[0]),
        "breadth": largest.intersection(across).length,
        "windows": list(map(moved, windows)),
    }
