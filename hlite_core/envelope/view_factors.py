"""View factors of plane polygons, and the light that each absorbs. Corners run anticlockwise from the front."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import combinations

import numpy as np

Corners = tuple[tuple[float, float, float], ...]
_ORDER, _SHADOW_ORDER = 14, 12


def area_vector(corners: np.ndarray) -> np.ndarray:
    return np.asarray(np.cross(corners, np.roll(corners, -1, axis=0)).sum(axis=0) / 2)


def _normal(corners: np.ndarray) -> np.ndarray:
    return area_vector(corners) / np.linalg.norm(area_vector(corners))


def _in_front(corners: np.ndarray, plane: np.ndarray) -> np.ndarray | None:
    """The part of a polygon that lies in front of another's plane."""
    heights = (corners - plane[0]) @ _normal(plane)
    heights[np.abs(heights) < 1e-7 * np.ptp(corners)] = 0
    kept = []
    for corner, height, following, next_height in zip(
        corners, heights, np.roll(corners, -1, axis=0), np.roll(heights, -1), strict=True
    ):
        kept += [corner] * int(height >= 0)
        if height * next_height < 0:
            kept.append(corner + (following - corner) * height / (height - next_height))
    return np.array(kept) if heights.max() > 0 else None


def _quadrature(corners: np.ndarray, order: int) -> tuple[np.ndarray, np.ndarray]:
    """Gauss points on a fan of triangles. Signed weights make that right for a concave polygon too."""
    nodes, weights = np.polynomial.legendre.leggauss(order)
    u, v = (grid.ravel()[:, None] for grid in np.meshgrid((nodes + 1) / 2, (nodes + 1) / 2))
    square, points, areas = np.outer(weights, weights).ravel() / 4 * u[:, 0], [], []
    for second, third in zip(corners[1:-1] - corners[0], corners[2:] - corners[0], strict=True):
        points.append(corners[0] + u * (second + v * (third - second)))
        areas.append(square * (np.cross(second, third) @ _normal(corners)))
    return np.concatenate(points), np.concatenate(areas)


def _from_points(points: np.ndarray, normal: np.ndarray, target: np.ndarray) -> np.ndarray:
    """Lambert's formula for the view factor from a small area to a polygon."""
    rays = target[None] - points[:, None]
    following = np.roll(rays, -1, axis=1)
    crossed = np.cross(rays, following)
    sines = np.linalg.norm(crossed, axis=2)
    return np.abs(
        (np.arctan2(sines, (rays * following).sum(axis=2)) * (crossed @ normal) / (sines + 1e-300)).sum(axis=1)
    ) / (2 * np.pi)


def _blocked(starts: np.ndarray, ends: np.ndarray, obstacle: np.ndarray) -> np.ndarray:
    normal = _normal(obstacle)
    here, there = ((starts - obstacle[0]) @ normal)[:, None], ((ends - obstacle[0]) @ normal)[None]
    crossing = here * there < -1e-14
    hits = starts[:, None] + (ends[None] - starts[:, None]) * (here / np.where(crossing, here - there, 1))[..., None]
    axes = np.delete(np.arange(3), np.abs(normal).argmax())
    (x, y), flat, inside = np.moveaxis(hits[..., axes], 2, 0), obstacle[:, axes], np.zeros_like(crossing)
    for (x0, y0), (x1, y1) in zip(flat, np.roll(flat, -1, axis=0), strict=True):
        if y0 != y1:
            inside ^= ((y0 > y) != (y1 > y)) & (x < x0 + (y - y0) * (x1 - x0) / (y1 - y0))
    return np.asarray(crossing & inside)


def _exchange(first: np.ndarray, second: np.ndarray, obstacles: Sequence[np.ndarray]) -> float:
    source, target = _in_front(first, second), _in_front(second, first)
    if source is None or target is None:
        return 0.0
    points, weights = _quadrature(source, _ORDER)
    seen = _from_points(points, _normal(first), target)
    between = [one for one in obstacles if _in_front(one, first) is not None and _in_front(one, second) is not None]
    if between:
        ends, areas = _quadrature(target, _SHADOW_ORDER)
        rays = ends[None] - points[:, None]
        kernel = np.abs((rays @ _normal(first)) * (rays @ _normal(second))) / (rays**2).sum(axis=2) ** 2 * areas
        hidden = np.any([_blocked(points, ends, obstacle) for obstacle in between], axis=0)
        seen *= np.clip(1 - (kernel * hidden).sum(axis=1) / kernel.sum(axis=1), 0, 1)
    return float(weights @ seen)


@lru_cache(maxsize=64)
def exchange_areas(polygons: tuple[Corners, ...]) -> np.ndarray:
    """Area times view factor for each pair. Any polygon may hide a part of another."""
    shapes = [np.array(corners, float) for corners in polygons]
    everything = np.concatenate(shapes)
    obstacles = [one for one in shapes if ((everything - one[0]) @ _normal(one)).min() < -1e-6 * np.ptp(everything)]
    result = np.zeros((len(shapes),) * 2)
    for pair in combinations(range(len(shapes)), 2):
        i, j = sorted(pair, key=lambda place: float(np.linalg.norm(area_vector(shapes[place]))))
        result[i, j] = result[j, i] = _exchange(shapes[i], shapes[j], obstacles)
    return result


def closed(exchange: np.ndarray, areas: np.ndarray) -> np.ndarray:
    """View factors near these that obey reciprocity and sum to one. What sees nothing of another still does not."""
    exchange = np.maximum(exchange, 0)
    for _ in range(4):
        sums = exchange.sum(axis=1)
        shifts = np.linalg.lstsq(np.diag(sums) + exchange, areas - sums, rcond=None)[0]
        exchange = exchange * np.maximum(1 + shifts[:, None] + shifts, 0)
    return np.asarray(exchange / areas[:, None])


def absorbed_shares(view_factors: np.ndarray, reflectances: np.ndarray, first_hits: np.ndarray) -> np.ndarray:
    """Where light ends after all its diffuse reflections, given the shares that first fall on each surface."""
    arriving = np.linalg.solve(np.eye(len(first_hits)) - view_factors.T * reflectances, first_hits)
    return np.asarray(arriving * (1 - reflectances))
