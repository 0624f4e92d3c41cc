"""Radiation and light among surfaces whose shapes are given."""

from collections.abc import Iterator, Sequence
from dataclasses import KW_ONLY
from typing import Annotated, NamedTuple

import numpy as np

from ..model.equations import Equations
from ..model.fields import Number, Reference, Rows
from ..model.network import BaseNetwork
from ..model.records import Named, Record, record
from ..physics.view_factors import Corners, absorbed_shares, area_vector, closed, exchange_areas
from ..values.problems import Problem
from ..values.quantities import LENGTH, RATIO
from .nodes import SurfaceName
from .radiation import MOST_SURFACES, enclose

_LARGEST_GAP = 0.05
Coordinate = Annotated[float, Number("of a corner", LENGTH)]


@record()
class Corner(Record):
    x: Coordinate
    y: Coordinate
    z: Coordinate


@record("polygon")
class Polygon(Named):
    """A plane face of a node, which may have several. Its corners run anticlockwise as the enclosure sees them."""

    node: SurfaceName
    corners: Annotated[tuple[Corner, ...], Rows("corners", Corner, 3, 100)]
    _: KW_ONLY
    reflectance: Annotated[float, Number("of light", RATIO, least=0, most=0.999, key="reflectance")] = 0.5
    within: Annotated[
        str | None, Reference("polygon that it is cut out of, as a window is", "polygon", key="within")
    ] = None

    @property
    def points(self) -> Corners:
        return tuple((corner.x, corner.y, corner.z) for corner in self.corners)

    @property
    def area(self) -> float:
        return float(np.linalg.norm(area_vector(np.array(self.points))))

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        points, host = np.array(self.points), network.find("polygon", self.within)
        size = np.ptp(points, axis=0).max()
        if self.area <= 1e-9 * size**2:
            yield self.error("it has no area", "list its corners in their order around it")
        elif (
            np.ptp(np.array(self.points + (host.points if host else ())) @ area_vector(points)) / self.area
            > 1e-3 * size
        ):
            yield self.error("its corners, with those of what it is within, are not in one plane", "mend or split it")


class Views(NamedTuple):
    areas: np.ndarray
    exchange: np.ndarray  # area times view factor, as found

    @classmethod
    def among(cls, polygons: Sequence[Polygon]) -> "Views":
        cuts = np.eye(len(polygons)) - np.array([[hole.within == host.name for hole in polygons] for host in polygons])
        return cls(
            cuts @ [one.area for one in polygons], cuts @ exchange_areas(tuple(one.points for one in polygons)) @ cuts.T
        )

    @property
    def factors(self) -> np.ndarray:
        return closed(self.exchange, self.areas)


@record()
class Member(Record):
    polygon: Annotated[str, Reference("polygon", "polygon")]


@record("link", "enc")
class PolygonEnclosure(Named):
    """Radiation among polygons that close a space, and may hide one another. An obstacle is a polygon for each side."""

    members: Annotated[tuple[Member, ...], Rows("polygons", Member, 2, MOST_SURFACES)]

    def polygons(self, network: BaseNetwork) -> list[Polygon]:
        return [network.find("polygon", member.polygon) for member in self.members]

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        polygons = self.polygons(network)
        if any(one.area == 0 for one in polygons):
            return
        areas, exchange = Views.among(polygons)
        for member, area, seen in zip(self.members, areas, exchange.sum(axis=1), strict=True):
            if area <= 0 or abs(seen / area - 1) > _LARGEST_GAP:
                what = f"the view factors of '{member.polygon}' sum to {seen / (area or 1):.3g}"
                yield self.error(what, "close the space, and list corners anticlockwise from inside it", member)

    def view_factors(self, network: BaseNetwork) -> tuple[list[str], np.ndarray, np.ndarray]:
        """The nodes, the area of each in this space, and the view factors between them."""
        polygons = self.polygons(network)
        views, nodes = Views.among(polygons), list(dict.fromkeys(one.node for one in polygons))
        belongs = np.array([[one.node == node for one in polygons] for node in nodes], float)
        areas = belongs @ views.areas
        return nodes, areas, belongs @ (views.areas[:, None] * views.factors) @ belongs.T / areas[:, None]

    def light_shares(self, network: BaseNetwork, lens: str) -> list[tuple[str, float]]:
        """What each node absorbs of the light that leaves one polygon diffusely."""
        polygons = self.polygons(network)
        factors, source = Views.among(polygons).factors, [one.name for one in polygons].index(lens)
        shares = absorbed_shares(factors, np.array([one.reflectance for one in polygons]), factors[source])
        return list(zip((one.node for one in polygons), shares.tolist(), strict=True))

    def contribute(self, model: Equations) -> None:
        nodes, areas, factors = self.view_factors(model.network)
        enclose(model, self, nodes, factors, areas)
