"""Plane polygons in space. Their corners run anticlockwise from the front, which in a room is the inside."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from .view_factors import area_vector

NEAR = 1e-3  # m; points and planes this near each other are one
LEVEL = 0.7  # the cosine of the slope up to which a face is a floor or a ceiling
_UP, _NORTH = np.array([0.0, 0.0, 1.0]), np.array([0.0, 1.0, 0.0])


def cross(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    (x1, y1, z1), (x2, y2, z2) = first.tolist(), second.tolist()
    return np.array([y1 * z2 - z1 * y2, z1 * x2 - x1 * z2, x1 * y2 - y1 * x2])


class Plane:
    """A polygon, with the axes of its plane as one sees it from the front: to the right, and up (or else north)."""

    def __init__(self, corners: np.ndarray) -> None:
        self.corners = corners
        vector = area_vector(corners)
        self.area = float(np.sqrt(vector @ vector))
        self.normal = vector / self.area if self.area else _UP

    @cached_property
    def axes(self) -> np.ndarray:
        upward = _NORTH if abs(self.normal[2]) > 1 - 1e-9 else _UP
        right = cross(upward, self.normal)
        right /= np.sqrt(right @ right)
        return np.array([right, cross(self.normal, right)])

    def flat(self, points: np.ndarray) -> np.ndarray:
        return np.asarray((points - self.corners[0]) @ self.axes.T)

    def in_space(self, points: np.ndarray) -> np.ndarray:
        return np.asarray(self.corners[0] + points @ self.axes)

    def heights(self, points: np.ndarray) -> np.ndarray:
        """Of points in front of it."""
        return np.asarray((points - self.corners[0]) @ self.normal)

    def shape_of(self, other: "Plane") -> Any:
        """Another polygon of this plane, for Shapely."""
        return shapely.Polygon(self.flat(other.corners))

    @cached_property
    def shape(self) -> Any:
        return self.shape_of(self)

    def parts(self, shape: Any) -> list["Plane"]:
        """The polygons of a shape in this plane, facing its way. Slivers and holes are left out."""
        polygons = [part for part in shapely.get_parts(shape) if isinstance(part, shapely.Polygon)]
        solid = [
            shapely.orient_polygons(part.simplify(1e-9)) for part in polygons if part.area > NEAR * part.length / 2
        ]
        return [Plane(self.in_space(shapely.get_coordinates(part.exterior)[:-1])) for part in solid]

    def reversed(self) -> "Plane":
        return Plane(self.corners[::-1])

    def lies_in(self, other: "Plane") -> bool:
        return bool(np.abs(other.heights(self.corners)).max() <= NEAR)

    @property
    def inner_point(self) -> np.ndarray:
        return self.in_space(shapely.get_coordinates(self.shape.representative_point())[0])

    @property
    def facing(self) -> tuple[float, float]:
        """The tilt and the azimuth of its back, in degrees: for a room's face, those of its outside."""
        east, north, up = -self.normal
        azimuth = 180.0 if abs(up) > 1 - 1e-9 else np.degrees(np.arctan2(east, north))
        return round(float(np.degrees(np.arccos(np.clip(up, -1, 1)))), 5), round(float(azimuth), 5) % 360

    def holds(self, flat_points: np.ndarray) -> np.ndarray:
        """By the number of edges that a line to the right crosses."""
        x, y = flat_points[..., 0], flat_points[..., 1]
        corners = self.flat(self.corners).tolist()
        inside = np.zeros(x.shape, bool)
        for (x0, y0), (x1, y1) in zip(corners, [*corners[1:], corners[0]], strict=True):
            if abs(y0 - y1) > 1e-12:
                inside ^= ((y0 > y) != (y1 > y)) & (x < x0 + (y - y0) * ((x1 - x0) / (y1 - y0)))
        return inside

    def distances(self, points: np.ndarray, directions: np.ndarray) -> np.ndarray:
        """From each point (a column) along each direction (a row) to it, or infinity for a ray that misses."""
        approach = directions @ self.normal
        lengths = -self.heights(points) / np.where(np.abs(approach) > 1e-12, approach, np.inf)[:, None]
        hits = self.flat(points) + lengths[..., None] * (directions @ self.axes.T)[:, None]
        return np.where((lengths > 1e-6) & self.holds(hits), lengths, np.inf)

    def samples(self, across: int) -> np.ndarray:
        """Points spread evenly over it."""
        flat = self.flat(self.corners)
        low, size = flat.min(axis=0), np.ptp(flat, axis=0)
        count = np.arange(across * across)
        # Each has a height of its own, so that the edge of a patch of sun passes them one by one.
        shares = np.column_stack([(count % across + 0.5) / across, (count + 0.5) / len(count)])
        points = (low + shares * size)[self.holds(low + shares * size)]
        return self.in_space(points) if len(points) else self.inner_point[None]


def placed(corners: np.ndarray, turn: float, origin: Sequence[float]) -> np.ndarray:
    """Turned clockwise about the upright axis, as seen from above, and then moved."""
    cosine, sine = np.cos(np.radians(turn)), np.sin(np.radians(turn))
    return np.asarray(corners @ np.array([[cosine, -sine, 0], [sine, cosine, 0], [0, 0, 1]]) + origin)


def point_text(point: np.ndarray) -> str:
    return "({:g}, {:g}, {:g})".format(*(point.round(3) + 0.0))
