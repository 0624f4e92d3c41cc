"""View factors of plane polygons, and the light that each absorbs. Corners run anticlockwise from the front."""

from collections.abc import Sequence
from functools import cache, cached_property, lru_cache
from itertools import combinations

import numpy as np

Corners = tuple[tuple[float, float, float], ...]
_ORDER, _SHADOW_ORDER = 14, 12


def _cross(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Of vectors that run along the first axis. For small arrays it is many times faster than NumPy's."""
    (x1, y1, z1), (x2, y2, z2) = first, second
    return np.array([y1 * z2 - z1 * y2, z1 * x2 - x1 * z2, x1 * y2 - y1 * x2])


def _following(count: int) -> np.ndarray:
    """The place of the next corner, for each corner."""
    return np.arange(1, count + 1) % count


def area_vector(corners: np.ndarray) -> np.ndarray:
    return np.asarray(_cross(corners.T, corners[_following(len(corners))].T).sum(axis=1) / 2)


class _Plane:
    """A polygon, with what all its pairs need of it."""

    def __init__(self, corners: np.ndarray) -> None:
        self.corners = corners
        vector = area_vector(corners)
        self.area = float(np.sqrt(vector @ vector))
        self.normal = vector / self.area
        self._size = np.ptp(corners)

    def in_front_of(self, other: "_Plane") -> "_Plane | None":
        """The part that lies in front of another's plane."""
        heights = (self.corners - other.corners[0]) @ other.normal
        heights[np.abs(heights) < 1e-7 * self._size] = 0
        if heights.max() <= 0:
            return None
        if heights.min() >= 0:
            return self
        kept = []
        for here, there in enumerate(_following(len(heights))):
            if heights[here] >= 0:
                kept.append(self.corners[here])
            if heights[here] * heights[there] < 0:
                share = heights[here] / (heights[here] - heights[there])
                kept.append(self.corners[here] + (self.corners[there] - self.corners[here]) * share)
        return _Plane(np.array(kept))

    def quadrature(self, order: int) -> tuple[np.ndarray, np.ndarray]:
        """Gauss points on a fan of triangles. Signed weights make that right for a concave polygon too."""
        u, v, unit_weights = _unit_triangle(order)
        apex = self.corners[0]
        points, weights = [], []
        for second, third in zip(self.corners[1:-1] - apex, self.corners[2:] - apex, strict=True):
            points.append(apex + u * (second + v * (third - second)))
            weights.append(unit_weights * (_cross(second, third) @ self.normal))
        return np.concatenate(points), np.concatenate(weights)

    @cached_property
    def gauss_points(self) -> tuple[np.ndarray, np.ndarray]:
        return self.quadrature(_ORDER)


@cache
def _unit_triangle(order: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A square's Gauss points, with one of its sides collapsed."""
    nodes, weights = np.polynomial.legendre.leggauss(order)
    u, v = (grid.ravel()[:, None] for grid in np.meshgrid((nodes + 1) / 2, (nodes + 1) / 2))
    return u, v, np.outer(weights, weights).ravel() / 4 * u[:, 0]


def _from_points(points: np.ndarray, normal: np.ndarray, target: np.ndarray) -> np.ndarray:
    """Lambert's formula for the view factor from a small area to a polygon."""
    rays = target.T[:, :, None] - points.T[:, None, :]  # by axis, corner and point
    following = rays[:, _following(len(target))]
    crossed = _cross(rays, following)
    sines = np.sqrt((crossed * crossed).sum(axis=0))
    angles = np.arctan2(sines, (rays * following).sum(axis=0))
    facing = (crossed * normal[:, None, None]).sum(axis=0) / (sines + 1e-300)
    return np.abs((angles * facing).sum(axis=0)) / (2 * np.pi)


def _blocked(starts: np.ndarray, ends: np.ndarray, plane: _Plane) -> np.ndarray:
    normal, obstacle = plane.normal, plane.corners
    here, there = ((starts - obstacle[0]) @ normal)[:, None], ((ends - obstacle[0]) @ normal)[None]
    crossing = here * there < -1e-14
    hits = starts[:, None] + (ends[None] - starts[:, None]) * (here / np.where(crossing, here - there, 1))[..., None]
    axes = np.delete(np.arange(3), np.abs(normal).argmax())
    (x, y), flat, inside = np.moveaxis(hits[..., axes], 2, 0), obstacle[:, axes], np.zeros_like(crossing)
    for (x0, y0), (x1, y1) in zip(flat, np.roll(flat, -1, axis=0), strict=True):
        if y0 != y1:
            inside ^= ((y0 > y) != (y1 > y)) & (x < x0 + (y - y0) * (x1 - x0) / (y1 - y0))
    return np.asarray(crossing & inside)


def _exchange(first: _Plane, second: _Plane, obstacles: Sequence[_Plane]) -> float:
    source = first.in_front_of(second)
    target = second.in_front_of(first)
    if source is None or target is None:
        return 0.0
    points, weights = source.gauss_points
    seen = _from_points(points, first.normal, target.corners)
    between = [one for one in obstacles if one.in_front_of(first) and one.in_front_of(second)]
    if between:
        ends, areas = target.quadrature(_SHADOW_ORDER)
        rays = ends[None] - points[:, None]
        kernel = np.abs((rays @ first.normal) * (rays @ second.normal)) / (rays**2).sum(axis=2) ** 2 * areas
        hidden = np.any([_blocked(points, ends, obstacle) for obstacle in between], axis=0)
        seen *= np.clip(1 - (kernel * hidden).sum(axis=1) / kernel.sum(axis=1), 0, 1)
    return float(weights @ seen)


@lru_cache(maxsize=1 << 14)  # each room of a building asks several times
def exchange_areas(polygons: tuple[Corners, ...]) -> np.ndarray:
    """Area times view factor for each pair. Any polygon may hide a part of another."""
    planes = [_Plane(np.array(corners, float)) for corners in polygons]
    everything = np.concatenate([plane.corners for plane in planes])
    rounding = 1e-6 * np.ptp(everything)
    obstacles = [one for one in planes if ((everything - one.corners[0]) @ one.normal).min() < -rounding]
    result = np.zeros((len(planes),) * 2)
    for pair in combinations(range(len(planes)), 2):
        i, j = sorted(pair, key=lambda place: planes[place].area)
        result[i, j] = result[j, i] = _exchange(planes[i], planes[j], obstacles)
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
