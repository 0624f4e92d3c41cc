"""Closed sets of polygons: whether they are closed, which way is in, and where two of them overlap."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import shapely

from .planes import NEAR, Plane

_ASKEW = np.array([[0.5377, 0.3188, 0.7806]])  # a direction along which no edge of a building runs


def prism(outline: np.ndarray, height: float) -> tuple[list[Plane], Plane, Plane]:
    """The wall on each edge of an outline that runs either way, its floor and its ceiling."""
    low = np.column_stack([outline, np.zeros(len(outline))])
    high = low + [0, 0, height]
    following = [*range(1, len(outline)), 0]
    walls = [Plane(np.array([low[here], high[here], high[there], low[there]])) for here, there in enumerate(following)]
    floor, ceiling = Plane(low), Plane(high[::-1])
    if floor.normal[2] > 0:
        return walls, floor, ceiling
    return [wall.reversed() for wall in walls], floor.reversed(), ceiling.reversed()


def open_edge(faces: Sequence[Plane]) -> tuple[np.ndarray, np.ndarray] | None:
    """The ends of an edge that does not join exactly two faces. One edge may meet several shorter ones."""
    points: list[np.ndarray] = []
    for corner in (corner for face in faces for corner in face.corners):
        if not points or np.abs(np.array(points) - corner).max(axis=1).min() > NEAR:
            points.append(corner)
    every = np.array(points)
    meetings: Counter[tuple[int, int]] = Counter()
    for face in faces:
        for start, end in pairwise([*face.corners, face.corners[0]]):
            length = np.linalg.norm(end - start)
            if length <= NEAR:
                continue
            along = (every - start) @ (end - start) / length
            aside = np.linalg.norm(every - start - np.outer(along, end - start) / length, axis=1)
            on_it = np.flatnonzero((aside <= 2 * NEAR) & (along > -2 * NEAR) & (along < length + 2 * NEAR))
            meetings.update((min(pair), max(pair)) for pair in pairwise(on_it[np.argsort(along[on_it])].tolist()))
    return next(((every[first], every[second]) for (first, second), count in meetings.items() if count % 2), None)


def holds(faces: Sequence[Plane], points: np.ndarray) -> np.ndarray:
    """A ray from inside leaves through an odd number of faces."""
    return np.asarray(sum(np.isfinite(face.distances(points, _ASKEW)[0]) for face in faces) % 2 == 1)


def _just_inside(faces: Sequence[Plane]) -> np.ndarray:
    return np.array([face.inner_point + 3 * NEAR * face.normal for face in faces])


def facing_inward(faces: Sequence[Plane]) -> list[Plane]:
    is_right = holds(faces, _just_inside(faces))
    return [face if right else face.reversed() for face, right in zip(faces, is_right, strict=True)]


def volume(faces: Sequence[Plane]) -> float:
    """By the divergence theorem."""
    origin = faces[0].corners[0]
    return float(sum(face.area * ((origin - face.corners[0]) @ face.normal) for face in faces) / 3)


def common_point(first: Sequence[Plane], second: Sequence[Plane]) -> np.ndarray | None:
    """A point in both solids, if they overlap."""
    for one, other in ((first, second), (second, first)):
        points = _just_inside(one)
        if (inside := holds(other, points)).any():
            return np.asarray(points[inside.argmax()])
        for face in one:
            if (point := _piercing(face, other)) is not None:
                return point
    return None


def _piercing(face: Plane, solid: Sequence[Plane]) -> np.ndarray | None:
    """Where a solid's edge passes through the face, or one of its faces covers it from the same side."""
    inner = face.shape.buffer(-2 * NEAR)
    for other in solid:
        if other.lies_in(face):
            if other.normal @ face.normal > 0 and not (both := inner & face.shape_of(other)).is_empty:
                return face.in_space(shapely.get_coordinates(both.representative_point())[0])
            continue
        heights = face.heights(other.corners)
        for here, there in pairwise([*range(len(heights)), 0]):
            if heights[here] * heights[there] < 0 and min(abs(heights[here]), abs(heights[there])) > NEAR:
                share = heights[here] / (heights[here] - heights[there])
                point = other.corners[here] + share * (other.corners[there] - other.corners[here])
                if shapely.contains_xy(inner, *face.flat(point)):
                    return np.asarray(point)
    return None
