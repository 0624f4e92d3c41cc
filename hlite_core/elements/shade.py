"""Obstacles, and the sun that gets past them. It is worked out for the whole sky when the model is built."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import KW_ONLY
from typing import Annotated

import casadi as ca
import numpy as np
import shapely

from ..algebra.laws import greater
from ..algebra.terms import Expr, Value, apart, law
from ..model.equations import Equations
from ..model.fields import Number, Reference, Series, Word
from ..model.lookups import Lookup
from ..model.network import BaseNetwork
from ..model.records import Named, record
from ..physics.planes import NEAR, Plane
from ..physics.shadows import Shading, in_front, shading
from ..physics.sky_grid import SkyGrid
from ..system import progress
from ..values.problems import Problem
from ..values.quantities import LENGTH
from .geometry import Polygon
from .sun import Incident, incident, sun_of

BUILDING = "building"  # the scene of all that has a place
CORNERS = Series("x;y;z of each corner in turn", Number("", LENGTH), 300, key="corners")
Scene = Annotated[
    str | None, Word(f"scene whose shades fall on the polygons of its surface, as a rule {BUILDING}", key="shaded")
]


def plane_of(corners: tuple[float, ...]) -> Plane:
    return Plane(np.reshape(corners, (-1, 3)))


def flaw_of(corners: tuple[float, ...]) -> str | None:
    if len(corners) % 3 or len(corners) < 9:
        return f"its corners are {len(corners)} numbers, and not three for each of three or more points"
    plane = plane_of(corners)
    if plane.area <= NEAR**2 or not plane.shape.is_valid:
        return "its corners enclose no area, or its edges cross"
    if np.ptp(plane.heights(plane.corners)) > 1e-3 * np.ptp(plane.corners, axis=0).max():
        return "its corners are not in one plane"
    return None


@record("shade")
class Shade(Named):
    """An opaque polygon that casts shade, such as a neighbour's wall. x points east, y north and z up."""

    corners: Annotated[tuple[float, ...], CORNERS]
    _: KW_ONLY
    scene: Annotated[str, Word("whose surfaces it shades; a room without a place is a scene", key="scene")] = BUILDING
    only: Annotated[str | None, Reference("the one surface that it shades", "node", key="only")] = None

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        if flaw := flaw_of(self.corners):
            yield self.error(flaw, "list them in their order around it")
        elif self.scene == BUILDING and id(self) in _stated(network) and (room := _room_without_place(network)):
            yield self.warning(f"it cannot shade {room.label}, which has no place", "give that room at=X;Y;Z")


def _stated(network: BaseNetwork) -> set[int]:
    return network.remembered("stated records", lambda: set(map(id, network.records)))


def _room_without_place(network: BaseNetwork) -> Named | None:
    rooms = (network.find("room", name) for name in network.names("room"))
    return network.remembered("room without a place", lambda: next((room for room in rooms if not room.at), None))


class Obstacles:
    """Many planes, of which only a few stand in front of any one surface."""

    def __init__(self, planes: list[Plane]) -> None:
        self._planes = planes
        self._corners = np.concatenate([np.zeros((0, 3)), *(plane.corners for plane in planes)])
        self._owners = np.repeat(np.arange(len(planes)), [len(plane.corners) for plane in planes])

    def before(self, surface: Plane) -> list[np.ndarray]:
        places = np.unique(self._owners[surface.heights(self._corners) > NEAR])
        return in_front(surface, [self._planes[place] for place in places])


def _obstacles(network: BaseNetwork) -> dict[tuple[str, str | None], Obstacles]:
    """By their scene, and by the surface that they are only for."""
    found = defaultdict(list)
    for shade in network.all(Shade):
        if not any(shade.field_problems()) and not flaw_of(shade.corners):
            found[shade.scene, shade.only].append(plane_of(shade.corners))
    return {key: Obstacles(planes) for key, planes in found.items()}


def shading_of(network: BaseNetwork, node: str, scene: str, is_fine: bool) -> Shading | None:
    """Of a surface, from its polygons less those that are cut out of them. None if nothing shades it."""
    polygons = [user for user, _ in network.users(network.find("node", node)) if isinstance(user, Polygon)]
    if not polygons:
        return None
    surface = Plane(np.array(polygons[0].points))
    every = network.remembered(Obstacles, lambda: _obstacles(network))
    obstacles = [part for only in (None, node) if (scene, only) in every for part in every[scene, only].before(surface)]
    if not obstacles:
        return None
    holes = [user for polygon in polygons for user, _ in network.users(polygon) if isinstance(user, Polygon)]
    whole, cut = ([shapely.Polygon(surface.flat(np.array(one.points))) for one in some] for some in (polygons, holes))
    with progress.work("working out the shade"):
        return shading(surface, shapely.union_all(whole) - shapely.union_all(cut), obstacles, is_fine)


def shaded(
    model: Equations, tilt: float, azimuth: float, node: str, scene: str | None, is_fine: bool
) -> Incident | None:
    """What reaches a surface past its obstacles, if it has any."""
    found = shading_of(model.network, node, scene, is_fine) if scene else None
    if found is None:
        return None
    free = incident(model, tilt, azimuth)
    sky = greater(free.uniform * found.sky + free.horizon * found.horizon, 0.0)
    return free._replace(direct=free.direct * by_sun_position(model, found.grid, found.beam), diffuse=sky + free.ground)


@law
def _azimuth(east: Expr, north: Expr) -> Expr:
    return ca.atan2(-east, -north) * (180 / math.pi) + 180


@law
def _height(up: Expr) -> Expr:
    return ca.asin(ca.fmin(up, 1)) * (180 / math.pi)


@law
def _cell(position: Expr, last: Expr) -> Expr:
    return ca.fmax(ca.fmin(ca.floor(position), last), 0)


@law
def _bilinear(across: Expr, up: Expr, low_left: Expr, low_right: Expr, high_left: Expr, high_right: Expr) -> Expr:
    low = low_left + across * (low_right - low_left)
    high = high_left + across * (high_right - high_left)
    return low + up * (high - low)


def by_sun_position(model: Equations, grid: SkyGrid, values: np.ndarray) -> Value:
    """Interpolates values on the grid to where the sun stands."""

    def find_cell() -> tuple[Lookup, Value, Value]:
        sun = sun_of(model)
        rows, columns = grid.shape
        up, across = _height(sun.up) / grid.step, _azimuth(sun.east, sun.north) / grid.step
        row, column = _cell(up, rows - 2.0), _cell(across, columns - 2.0)
        model.lookups.append(Lookup(row * columns + column, (row + 1) * columns + column))
        return model.lookups[-1], apart(across - column), apart(up - row)

    lookup, across, up = model.shared(f"cell of the sky {grid.step}", find_cell)
    return _bilinear(across, up, *lookup.add(values.ravel()))
