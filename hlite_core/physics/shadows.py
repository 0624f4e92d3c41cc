"""How much of a surface the sun and the sky reach. Each obstacle is projected on it, and Shapely takes that away."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import shapely

from .planes import NEAR, Plane
from .sky_grid import SkyGrid, from_the_front, toward

COARSE, FINE = SkyGrid(6), SkyGrid(1)
_BENT = 0.003  # by which the middle of a coarse cell may differ from its corners' mean, or it is worked out finely
_FAR = 1e6  # m


class Shading(NamedTuple):
    """Shares of what would arrive with no obstacle."""

    grid: SkyGrid
    beam: np.ndarray  # from each direction of the grid
    sky: float  # of a uniform one
    horizon: float


def in_front(surface: Plane, obstacles: Sequence[Plane]) -> list[np.ndarray]:
    """The parts of the obstacles that can cast a shadow on it, each as corners by its right, up and normal."""
    parts = []
    lowest = surface.corners[:, 2].min()
    for obstacle in obstacles:
        heights = surface.heights(obstacle.corners)
        if heights.max() > NEAR and obstacle.corners[:, 2].max() > lowest + NEAR:
            parts += [obstacle] if heights.min() > -NEAR else _clipped(obstacle, surface)
    return [np.column_stack([surface.flat(one.corners), np.maximum(surface.heights(one.corners), 0)]) for one in parts]


def _clipped(obstacle: Plane, surface: Plane) -> list[Plane]:
    rising = obstacle.axes @ surface.normal  # how the height above the surface grows within the obstacle's plane
    start = -surface.heights(obstacle.corners[0]) * rising / (rising @ rising)
    forward = rising / np.linalg.norm(rising) * _FAR
    sideways = np.array([-forward[1], forward[0]])
    half_plane = shapely.Polygon(
        [start - sideways, start + sideways, start + sideways + forward, start - sideways + forward]
    )
    return obstacle.parts(obstacle.shape & half_plane)


def shading(surface: Plane, shape: Any, obstacles: Sequence[np.ndarray], is_fine: bool) -> Shading:
    """`shape` is all of the surface in its plane, and the obstacles are as `in_front` gives them."""
    frame = np.vstack([surface.axes, surface.normal]).round(9)
    outlines = tuple(sorted(tuple(map(tuple, corners.round(6).tolist())) for corners in obstacles))
    return _shading(tuple(map(tuple, frame.tolist())), shapely.set_precision(shape, 1e-6), outlines, is_fine)


@lru_cache(maxsize=4096)  # many windows are alike, and a model is built more than once
def _shading(frame: tuple[Any, ...], shape: Any, outlines: tuple[Any, ...], is_fine: bool) -> Shading:
    axes = np.array(frame)
    obstacles = [np.array(corners) for corners in outlines]

    def sunlit(directions: np.ndarray) -> np.ndarray:
        is_wanted = directions @ axes[2] > -np.sin(np.radians(1.5 * COARSE.step))
        result = np.ones(is_wanted.shape)
        result[is_wanted] = sunlit_shares(shape, obstacles, from_the_front(directions[is_wanted], axes[2]) @ axes.T)
        return result

    beam = sunlit(COARSE.directions)
    middles = toward(*((np.indices([count - 1 for count in COARSE.shape]) + 0.5) * COARSE.step))
    at_middles = sunlit(middles)
    weights = np.maximum(middles @ axes[2], 0) * np.hypot(middles[..., 0], middles[..., 1])
    at_horizon = np.maximum(COARSE.directions[0, :-1] @ axes[2], 0)
    sky, horizon = _mean(at_middles, weights), _mean(beam[0, :-1], at_horizon)
    if not is_fine:
        return Shading(COARSE, beam, sky, horizon)

    ratio = COARSE.step // FINE.step
    corners_mean = (beam[1:, 1:] + beam[1:, :-1] + beam[:-1, 1:] + beam[:-1, :-1]) / 4
    is_bent = (np.abs(at_middles - corners_mean) > _BENT) & (middles @ axes[2] > -np.sin(np.radians(COARSE.step)))
    is_needed = np.zeros(FINE.shape, bool)
    for row, column in np.argwhere(is_bent) * ratio:
        is_needed[row : row + ratio + 1, column : column + ratio + 1] = True
    is_needed[::ratio, ::ratio] = False
    fine = _spread(FINE.shape[0], ratio) @ beam @ _spread(FINE.shape[1], ratio).T
    fine[is_needed] = sunlit(FINE.directions[is_needed])
    return Shading(FINE, fine, sky, horizon)


def _mean(values: np.ndarray, weights: np.ndarray) -> float:
    return float((values * weights).sum() / weights.sum()) if weights.sum() > 1e-9 else 1.0


def _spread(count: int, ratio: int) -> np.ndarray:
    """The matrix that interpolates linearly to `count` points from every `ratio`-th."""
    return np.asarray(np.maximum(1 - np.abs(np.arange(count)[:, None] / ratio - np.arange(count // ratio + 1)), 0))


def sunlit_shares(shape: Any, obstacles: Sequence[np.ndarray], directions: np.ndarray) -> np.ndarray:
    """Obstacles and directions are by the right, the up and the normal of the shape's plane."""
    lit = np.full(len(directions), shape, object)
    areas = np.full(len(directions), shape.area)
    slant = directions[:, :2] / directions[:, 2:]
    low, high = np.reshape(shape.bounds, (2, 2))
    for corners in obstacles:
        shadows = corners[:, :2] - corners[:, 2, None] * slant[:, None]
        is_near = ((shadows.max(axis=1) > low + 1e-9) & (shadows.min(axis=1) < high - 1e-9)).all(axis=1)
        chosen = np.flatnonzero(is_near & (areas > 0))
        polygons = shapely.polygons(shadows[chosen])
        is_broad = shapely.area(polygons) > 1e-9 * shapely.length(polygons)  # not seen edge-on
        chosen = chosen[is_broad]
        lit[chosen] = shapely.difference(lit[chosen], polygons[is_broad])
        areas[chosen] = shapely.area(lit[chosen])
    return areas / shape.area
