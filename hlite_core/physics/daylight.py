"""The illuminance at a point of a room, in lx for each lm that a window lets in."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .planes import LEVEL, NEAR, Plane
from .shadows import clipped


class Reflectances(NamedTuple):
    floor: float
    walls: float
    ceiling: float


def view_from_desk(point: np.ndarray, panes: Sequence[Plane]) -> float:
    """Straight from a sky of even brightness, by Lambert's formula for the view from a point to a polygon."""
    desk = Plane(point + np.array([(0, 0, 0), (1, 0, 0), (0, 1, 0)]))
    seen = 0.0
    for pane in (pane for pane in panes if pane.heights(point) > NEAR and pane.corners[:, 2].max() > point[2]):
        for part in [pane] if pane.corners[:, 2].min() >= point[2] else clipped(pane, desk):
            rays = part.corners - point
            following = np.roll(rays, -1, axis=0)
            normals = np.cross(rays, following)
            sizes = np.linalg.norm(normals, axis=1)
            angles = np.arctan2(sizes, (rays * following).sum(axis=1))
            seen += abs(angles @ (normals[:, 2] / np.maximum(sizes, 1e-12))) / (2 * np.pi)
    # The sky's light leaves a window only into that share of its directions from which the sky is seen.
    sky_share = max((1 - panes[0].normal[2]) / 2, NEAR)
    return float(seen / (sum(pane.area for pane in panes) * sky_share))


def split_flux(
    faces: Sequence[Plane], areas: np.ndarray, panes: Sequence[Plane], reflectances: Reflectances
) -> tuple[float, float]:
    """After all reflections, of light that enters downward and upward (Hopkinson, Longmore and Petherbridge, 1954).

    It first falls on the faces below, or above, the middle of the window. From then on the room is like a sphere.
    """
    middle = np.mean([pane.corners[:, 2].mean() for pane in panes])
    upward = np.array([face.normal[2] for face in faces])
    of_face = np.select([upward > LEVEL, upward < -LEVEL], reflectances[::2], reflectances.walls)
    lows, highs = (np.array([pick(face.corners[:, 2]) for face in faces]) for pick in (np.min, np.max))
    below = np.clip((middle - lows - NEAR) / np.maximum(highs - lows, NEAR), 0, 1)
    lit = areas * [not face.lies_in(panes[0]) for face in faces]
    absorbing = areas @ (1 - of_face)
    falling, rising = (np.average(of_face, weights=lit * share + 1e-12) for share in (below, 1 - below))
    return float(falling / absorbing), float(rising / absorbing)
