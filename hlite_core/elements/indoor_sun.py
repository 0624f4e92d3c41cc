"""Where the sun that has passed a window ends, after all its diffuse reflections and through any inner windows."""

from typing import Any, NamedTuple

import numpy as np

from ..model.network import BaseNetwork
from ..physics.planes import LEVEL, Plane
from ..physics.sky_grid import SkyGrid, from_the_front
from .geometry import Polygon, PolygonEnclosure, Views

LANDING = SkyGrid(10)
_SAMPLES_ACROSS = 4
_SLIGHT = 1e-12  # m2


class Landing(NamedTuple):
    """The share of a window's sun that each node absorbs."""

    nodes: list[str]
    diffuse: np.ndarray
    beam: np.ndarray  # by node, then by the grid LANDING, unless the direction makes no difference


def _windows_on(network: BaseNetwork, node: str) -> list[Any]:
    users = (user for user, _ in network.users(network.find("node", node)) if user.kind == "win")
    return [window for window in users if node in (vars(window)["inner"], vars(window)["outer"])]


def _enclosures_of(network: BaseNetwork, polygon: Polygon) -> list[PolygonEnclosure]:
    return [user for user, _ in network.users(polygon) if isinstance(user, PolygonEnclosure)]


def _polygons_of(network: BaseNetwork, node: str) -> list[Polygon]:
    """Those that bound a space."""
    users = (user for user, _ in network.users(network.find("node", node)) if isinstance(user, Polygon))
    return [polygon for polygon in users if _enclosures_of(network, polygon)]


class Interior:
    """Spaces that inner windows join. Its vectors have an entry for each of their polygons."""

    def __init__(self, network: BaseNetwork, first: PolygonEnclosure) -> None:
        self._network = network
        self.polygons: list[Polygon] = []
        self.spans: dict[str, slice] = {}  # by the name of each enclosure
        self.views: dict[str, Views] = {}
        pending = [first]
        while pending:
            if (enclosure := pending.pop()).name not in self.spans:
                polygons = enclosure.polygons(network)
                self.spans[enclosure.name] = slice(len(self.polygons), len(self.polygons) + len(polygons))
                self.views[enclosure.name] = enclosure.views(network)
                self.polygons += polygons
                pending += [beyond for polygon in polygons if (beyond := self._beyond(polygon)[0])]
        self.nodes: dict[str, int] = {}
        self._stopped = np.ones(len(self.polygons))  # of the light on each polygon, what it does not reflect
        self._absorbed = self._solve()

    def _beyond(self, polygon: Polygon) -> tuple[PolygonEnclosure | None, list[Polygon]]:
        """The space that light through it enters, and the polygons by which it does, if those are known."""
        for window in _windows_on(self._network, polygon.node)[:1]:
            other = window.outer if polygon.node == window.inner else window.inner
            if other != polygon.node and (backs := _polygons_of(self._network, other)):
                return _enclosures_of(self._network, backs[0])[0], backs
            return self._network.find("link", window.behind), []
        return None, []

    def leaving(self, enclosure: PolygonEnclosure, polygons: list[Polygon]) -> np.ndarray:
        """Where light first falls that leaves these polygons diffusely; without any, on all by their areas."""
        span, views = self.spans[enclosure.name], self.views[enclosure.name]
        weights = views.areas * [not polygons or any(one is other for other in polygons) for one in self.polygons[span]]
        hits = np.zeros(len(self.polygons))
        hits[span] = weights @ views.factors / weights.sum()
        return hits

    def _solve(self) -> np.ndarray:
        """What each node absorbs in the end, of light that first falls on each polygon."""
        count = len(self.polygons)
        onward = np.zeros((count, count))
        kept: list[tuple[int, int, float]] = []
        for name, span in self.spans.items():
            for row, place in enumerate(range(span.start, span.stop)):
                polygon = self.polygons[place]
                passed, absorbed = self._fate(polygon)
                reflected = 1 - passed - sum(share for _, share in absorbed)
                self._stopped[place] = 1 - reflected
                onward[span, place] = reflected * self.views[name].factors[row]
                kept += [(self.nodes.setdefault(node, len(self.nodes)), place, share) for node, share in absorbed]
                beyond, backs = self._beyond(polygon) if passed else (None, [])
                if beyond:
                    onward[:, place] += passed * self.leaving(beyond, backs)
        absorbing = np.zeros((len(self.nodes), count))
        for node, place, share in kept:
            absorbing[node, place] += share
        return np.asarray(np.linalg.solve((np.eye(count) - onward).T, absorbing.T).T)

    def _fate(self, polygon: Polygon) -> tuple[float, list[tuple[str, float]]]:
        """Of diffuse light on it: the share that passes through, and those that nodes absorb."""
        for window in _windows_on(self._network, polygon.node)[:1]:
            system = self._network.find("element", window.element).system(self._network)
            passed, *panes = system.from_inside if polygon.node == window.inner else system.optics.diffuse
            inward = float(np.dot(panes, system.depths))
            return passed, [(window.inner, inward), (window.outer, sum(panes) - inward)]
        return 0.0, [(polygon.node, 1 - polygon.reflectance)]

    def landing(self, enclosure: PolygonEnclosure, node: str) -> Landing:
        if enclosure.beam == "areas":
            return self._landing_by_areas(enclosure)
        span = self.spans[enclosure.name]
        openings = [polygon for polygon in self.polygons[span] if polygon.node == node]
        diffuse = self.leaving(enclosure, openings)
        areas = self.views[enclosure.name].areas
        if enclosure.beam == "floor":
            floors = areas * [_is_floor(polygon) for polygon in self.polygons[span]]
            hits = (floors / floors.sum() if floors.any() else diffuse[span])[:, None]
        else:
            hits = first_hits(self.polygons[span], openings, areas, diffuse[span])
        return Landing(list(self.nodes), self._absorbed @ diffuse, self._absorbed[:, span] @ hits)

    def _landing_by_areas(self, enclosure: PolygonEnclosure) -> Landing:
        """Diffuse light falls evenly on all faces. The beam falls on the floor, and from there evenly on the rest."""
        span, views = self.spans[enclosure.name], self.views[enclosure.name]
        stopped = self._stopped[span]
        floors = views.areas * [_is_floor(polygon) for polygon in self.polygons[span]]
        others = views.areas - floors
        diffuse = beam = views.areas / max(views.areas @ stopped, _SLIGHT)
        if floors.any():
            on_floor = floors / floors.sum()
            beam = on_floor + others * (1 - on_floor @ stopped) / max(others @ stopped, _SLIGHT)

        def absorbed(falling: np.ndarray) -> np.ndarray:
            """That is all the light on each face, so its reflections are taken out to leave what falls first."""
            return np.asarray(self._absorbed[:, span] @ (falling - (falling * (1 - stopped)) @ views.factors))

        return Landing(list(self.nodes), absorbed(diffuse), absorbed(beam)[:, None])


def _is_floor(polygon: Polygon) -> bool:
    return polygon.loose == "no" and bool(Plane(np.array(polygon.points)).normal[2] > LEVEL)


def first_hits(polygons: list[Polygon], openings: list[Polygon], areas: np.ndarray, stray: np.ndarray) -> np.ndarray:
    """The share of the beam that falls on each polygon, from each direction. Rays that hit nothing go as `stray`."""
    planes = [Plane(np.array(opening.points)) for opening in openings]
    samples = [plane.samples(_SAMPLES_ACROSS) for plane in planes]
    points = np.concatenate(samples)
    weights = np.concatenate(
        [np.full(len(some), plane.area / len(some)) for plane, some in zip(planes, samples, strict=True)]
    )
    suns = LANDING.directions.reshape(-1, 3)
    is_wanted = suns @ -planes[0].normal > -np.sin(np.radians(1.5 * LANDING.step))
    rays = -from_the_front(suns[is_wanted], -planes[0].normal)

    nearest = np.full((len(rays), len(points)), np.inf)
    struck = np.full(nearest.shape, len(polygons))
    by_name = {polygon.name: polygon for polygon in polygons}
    for place, polygon in enumerate(polygons):
        plane = Plane(np.array(polygon.points))
        if polygon.loose == "no" and not plane.lies_in(planes[0]):
            # What is cut out of a polygon lies a hair in front of it.
            distances = plane.distances(points, rays) - 1e-7 * _depth(polygon, by_name)
            struck[distances < nearest] = place
            nearest = np.minimum(nearest, distances)
    shares = np.array([(struck == place) @ weights for place in range(len(polygons) + 1)]) / weights.sum()
    # Furniture stands anywhere, so it takes of the beam what it takes of all light.
    loose = areas * [polygon.loose == "yes" for polygon in polygons] / areas.sum()
    hits = np.tile(stray[:, None], len(suns))
    hits[:, is_wanted] = shares[:-1] * (1 - loose.sum()) + np.outer(loose, 1 - shares[-1]) + np.outer(stray, shares[-1])
    return hits


def _depth(polygon: Polygon, by_name: dict[str, Polygon]) -> int:
    host = by_name.get(polygon.within or "")
    return (
        0 if host is None else 1 + (host.within in by_name) + (by_name.get(host.within or "", host).within in by_name)
    )


def landing_of(network: BaseNetwork, enclosure: PolygonEnclosure, node: str) -> Landing:
    """Of the sun through the polygons of a node."""
    interiors: dict[str, Interior] = network.remembered(Interior, dict)
    if enclosure.name not in interiors:
        interior = Interior(network, enclosure)
        interiors |= {name: interior for name in interior.spans if name not in interiors}
    return network.remembered((Landing, node), lambda: interiors[enclosure.name].landing(enclosure, node))
