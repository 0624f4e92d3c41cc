"""The corners of surfaces in the building, by the file's rules. Here they run anticlockwise as seen from outside."""

from typing import NamedTuple

import numpy as np
import shapely

from ...physics.planes import NEAR, Plane, placed
from .draft import Draft
from .objects import Object

_SAME_CORNER = 0.001  # m
_MOST_CORNERS = 100
_WARPED = 0.02  # m; less is taken for rounding


class Placement(NamedTuple):
    """As `turn=` and `at=` of a room."""

    turn: float = 0.0
    at: tuple[float, ...] = (0.0, 0.0, 0.0)

    def outward(self, points: np.ndarray) -> np.ndarray:
        return placed(points, self.turn, self.at)

    def inward(self, points: np.ndarray) -> np.ndarray:
        return placed(points - self.at, -self.turn, (0, 0, 0))


class Rules:
    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        rules, building = draft.model.single("GlobalGeometryRules"), draft.model.single("Building")
        if rules is None:
            draft.model.objects[0].refuse("the file has no GlobalGeometryRules", "add them, to say how corners run")
        self._is_clockwise = rules.choice("vertex_entry_direction") == "clockwise"
        self.is_relative = rules.choice("coordinate_system") == "relative"
        self.has_relative_rectangles = rules.choice("rectangular_surface_coordinate_system") == "relative"
        self.has_relative_points = rules.choice("daylighting_reference_point_coordinate_system") == "relative"
        self.building = Placement(building.number("north_axis") % 360 if building else 0.0)
        if building and self.building.turn and not self.is_relative:
            what = "its north axis turns nothing, since the corners are in world coordinates; EnergyPlus does the same"
            draft.caution(building, what, "add turn= to the spaces if it is meant")

    def placement_of(self, zone: Object) -> Placement:
        origin = np.array([zone.number(f"{axis}_origin") for axis in "xyz"])
        turn = (self.building.turn + zone.number("direction_of_relative_north")) % 360
        return Placement(round(turn, 9), tuple((self.building.outward(origin).round(6) + 0.0).tolist()))

    def polygon(self, surface: Object, placement: Placement) -> np.ndarray:
        """From its corners, or else from its sizes."""
        if "number_of_vertices" not in surface.kind.fields:
            return self._rectangle(surface, placement)
        stems = [(row, "vertex") for row in surface.rows] or [(surface, f"vertex_{count}") for count in range(1, 5)]
        stems = [(row, stem) for row, stem in stems if any(row.text(f"{stem}_{axis}_coordinate") for axis in "xyz")]
        corners = np.array(
            [[row.optional(f"{stem}_{axis}_coordinate") or 0.0 for axis in "xyz"] for row, stem in stems]
        )
        count = int(surface.optional("number_of_vertices") or len(corners))
        if count != len(corners) or count < 3:
            what = f"it has {len(corners)} corners" + f", but says {count}" * (count != len(corners))
            surface.refuse(what, "give three or more, and count them", "number_of_vertices")
        corners = placement.outward(corners) if self.is_relative else corners
        return corners[::-1] if self._is_clockwise else corners

    def _rectangle(self, surface: Object, placement: Placement) -> np.ndarray:
        start = np.array([surface.optional(f"starting_{axis}_coordinate") or 0.0 for axis in "xyz"])
        start = placement.outward(start) if self.has_relative_rectangles else start
        azimuth = np.radians((surface.optional("azimuth_angle") or 0.0) + placement.turn * self.is_relative)
        tilt = np.radians(surface.number("tilt_angle"))
        right = np.array([-np.cos(azimuth), np.sin(azimuth), 0.0])
        up = np.array([-np.cos(tilt) * np.sin(azimuth), -np.cos(tilt) * np.cos(azimuth), np.sin(tilt)])
        height = surface.number("height" if "height" in surface.kind.fields else "width")
        return rectangle(start, right * surface.number("length"), up * height)

    def plane(self, surface: Object, corners: np.ndarray) -> Plane | None:
        """One that a deck can hold, or None if it has no area."""
        corners = corners[np.linalg.norm(corners - np.roll(corners, 1, axis=0), axis=1) > _SAME_CORNER]
        if len(corners) < 3 or Plane(corners).area <= 100 * NEAR**2:
            self._draft.caution(surface, "it has no area, and is left out", "check its corners")
            return None
        plane = Plane(corners)
        heights = plane.heights(corners) - plane.heights(corners).mean()
        if np.ptp(heights) > _WARPED:
            self._draft.caution(surface, "its corners are not in one plane, so it is flattened", "check them")
        plane = Plane(corners - np.outer(heights, plane.normal))
        if (
            plane.shape.is_valid
            and shapely.minimum_clearance(plane.shape) > NEAR / 100
            and len(corners) <= _MOST_CORNERS
        ):
            return plane
        what = "its edges touch or are too many, so a rectangle of its area stands for it, and casts its shade"
        self._draft.caution(surface, what, "split it if that shade matters")
        flat = plane.flat(plane.corners)
        size = np.ptp(flat, axis=0) * (plane.area / np.ptp(flat, axis=0).prod()) ** 0.5
        start = plane.in_space((flat.min(axis=0) + flat.max(axis=0) - size) / 2)
        return Plane(rectangle(start, *(plane.axes * size[:, None])))


def rectangle(start: np.ndarray, right: np.ndarray, up: np.ndarray) -> np.ndarray:
    return np.array([start, start + right, start + right + up, start + up])


def rounded(corners: np.ndarray) -> tuple[float, ...]:
    return tuple((corners.round(6) + 0.0).ravel().tolist())
