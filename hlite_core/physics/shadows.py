"""How much of a surface the sun and the sky reach. Each obstacle is projected on it, and Shapely takes that away."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np
import shapely

from .planes import NEAR, Plane
from .sky_grid import SkyGrid, from_the_front, toward

COARSE, FINE = SkyGrid(6), SkyGrid(1)
_BENT = 0.003  # by which the middle of a coarse cell may differ from its corners' mean, or it is worked out finely
_SLIGHT = 1e-9
_SLIVER = 1e-5  # of an area
_INSET = np.array([1.1, 1.3, -1.7, -1.9]) * 1e-7  # m; clipping goes wrong for corners right on a rectangle's edge
_FEWEST_DIRECTIONS = 200  # that are worth a thread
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
            parts += [obstacle] if heights.min() > -NEAR else clipped(obstacle, surface)
    return [np.column_stack([surface.flat(one.corners), np.maximum(surface.heights(one.corners), 0)]) for one in parts]


def clipped(obstacle: Plane, surface: Plane) -> list[Plane]:
    """The parts of it that are in front of the surface."""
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
        wanted = from_the_front(directions[is_wanted], axes[2]) @ axes.T
        result[is_wanted] = _on_all_cores(partial(sunlit_shares, shape, obstacles), wanted)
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


def _on_all_cores(work: Callable[[np.ndarray], np.ndarray], directions: np.ndarray) -> np.ndarray:
    """Shapely lets other threads run."""
    count = max(min(os.cpu_count() or 1, len(directions) // _FEWEST_DIRECTIONS), 1)
    results = np.empty(len(directions))
    with ThreadPoolExecutor(count) as pool:
        for first, found in enumerate(pool.map(work, [directions[first::count] for first in range(count)])):
            results[first::count] = found
    return results


def _mean(values: np.ndarray, weights: np.ndarray) -> float:
    return float((values * weights).sum() / weights.sum()) if weights.sum() > 1e-9 else 1.0


def _spread(count: int, ratio: int) -> np.ndarray:
    """The matrix that interpolates linearly to `count` points from every `ratio`-th."""
    return np.asarray(np.maximum(1 - np.abs(np.arange(count)[:, None] / ratio - np.arange(count // ratio + 1)), 0))


def sunlit_shares(shape: Any, obstacles: Sequence[np.ndarray], directions: np.ndarray) -> np.ndarray:
    """Obstacles and directions are by the right, the up and the normal of the shape's plane."""
    slant = (directions[:, :2] / directions[:, 2:]).T
    frame = shapely.box(*shape.bounds)
    is_dark = np.zeros(len(directions), bool)
    in_part = []
    # Joining shadows costs ten times as much as clipping them, so those that cover all or nothing are found first.
    for corners in sorted(obstacles, key=lambda corners: -np.ptp(corners, axis=0).sum()):
        chosen, shadows = _shadows_near(corners, slant, np.flatnonzero(~is_dark), shape.bounds)
        covered = _areas_in_rectangle(frame, shadows) / frame.area
        is_dark[chosen[covered > 1 - _SLIVER]] = True
        in_part.append((chosen[covered > _SLIVER], shadows[covered > _SLIVER]))

    joined = np.full(len(directions), None, object)
    for chosen, shadows in in_part:
        chosen, shadows = chosen[~is_dark[chosen]], shadows[~is_dark[chosen]]
        is_more = ~shapely.is_missing(joined[chosen])
        shadows[is_more] = shapely.union(joined[chosen[is_more]], shadows[is_more])
        joined[chosen] = shadows
    shares = np.where(is_dark, 0.0, 1.0)
    chosen = np.flatnonzero(~shapely.is_missing(joined))
    shares[chosen] = 1 - _areas_within(shape, joined[chosen]) / shape.area
    return np.clip(shares, 0, 1)


def _shadows_near(
    corners: np.ndarray, slant: np.ndarray, among: np.ndarray, bounds: tuple[float, ...]
) -> tuple[np.ndarray, np.ndarray]:
    """The directions from which an obstacle's shadow may reach into the bounds, and those shadows."""
    points = corners[:, :2, None] - corners[:, 2, None, None] * slant[:, among]
    low, high = np.reshape(bounds, (2, 2, 1))
    is_near = ((points.max(axis=0) > low + _SLIGHT) & (points.min(axis=0) < high - _SLIGHT)).all(axis=0)
    shadows = shapely.polygons(points[..., is_near].transpose(2, 0, 1))
    is_broad = shapely.area(shadows) > _SLIGHT * shapely.length(shadows)  # not seen edge-on
    return among[is_near][is_broad], shadows[is_broad]


def _areas_within(shape: Any, shadows: np.ndarray) -> np.ndarray:
    """Most shapes are a rectangle less some others, and then clipping is enough."""
    frame = shapely.box(*shape.bounds)
    gaps = [part for part in shapely.get_parts(frame - shape) if part.area > _SLIGHT]
    if any(part.envelope.area - part.area > _SLIGHT for part in gaps):
        return np.asarray(shapely.area(shapely.intersection(shadows, shape)))
    whole, *cut = (_areas_in_rectangle(part, shadows) for part in (frame, *gaps))
    return np.asarray(whole - sum(cut))


def _areas_in_rectangle(rectangle: Any, shadows: np.ndarray) -> np.ndarray:
    try:
        return np.asarray(shapely.area(shapely.clip_by_rect(shadows, *(rectangle.bounds + _INSET))))
    except shapely.errors.GEOSException:  # a sliver, which only the slow way can take
        if len(shadows) == 1:
            return np.asarray(shapely.area(shapely.intersection(shadows, rectangle)))
        return np.concatenate([_areas_in_rectangle(rectangle, half) for half in np.array_split(shadows, 2)])
