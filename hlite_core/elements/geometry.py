"""Radiation and light among surfaces whose shapes are given."""

from collections.abc import Iterator, Sequence
from dataclasses import KW_ONLY
from functools import cached_property
from typing import Annotated, NamedTuple

import numpy as np

from ..model.equations import Equations
from ..model.fields import Choice, Number, Reference, Rows
from ..model.network import BaseNetwork
from ..model.records import Named, Record, record
from ..physics.view_factors import Corners, absorbed_shares, area_vector, closed, exchange_areas
from ..values.problems import Problem
from ..values.quantities import LENGTH, RATIO, TEMPERATURE
from .linear_parts import weighted
from .nodes import SurfaceName
from .radiation import MOST_SURFACES, enclose

_LARGEST_GAP = 0.05
_ALIKE = 0.98  # the cosine between faces that cannot see each other, where shapes are not used
OPERATIVE = ("no", "show", "hold")
Beam = Annotated[
    str,
    Choice(
        "where the sun's beam lands: on what it hits; on the floor; or there, and all other sun by area",
        ("traced", "floor", "areas"),
        key="beam",
    ),
]
Exchange = Annotated[
    str,
    Choice("between all pairs of surfaces, or, quicker, through one middle node", ("pairs", "star"), key="radiation"),
]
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
    loose: Annotated[str, Choice("whether only its area counts, as of furniture", ("no", "yes"), key="loose")] = "no"

    @property
    def points(self) -> Corners:
        return tuple((corner.x, corner.y, corner.z) for corner in self.corners)

    @cached_property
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
    factors: np.ndarray  # which obey reciprocity and sum to one

    @classmethod
    def among(cls, polygons: Sequence[Polygon], by_shapes: bool = True) -> "Views":
        """What is loose takes the share of every view that it has of all the area."""
        cuts = np.eye(len(polygons)) - np.array([[hole.within == host.name for hole in polygons] for host in polygons])
        areas = cuts @ [one.area for one in polygons]
        exchange = np.outer(areas, areas) / areas.sum()
        fixed = np.flatnonzero([one.loose == "no" for one in polygons])
        among = np.ix_(fixed, fixed)
        if by_shapes:
            found = (
                cuts[among] @ exchange_areas(tuple(polygons[place].points for place in fixed.tolist())) @ cuts[among].T
            )
            exchange[among] = found * (areas[fixed].sum() / areas.sum())
        else:
            normals = np.array([area_vector(np.array(one.points)) / one.area for one in polygons])
            exchange[among] *= normals[fixed] @ normals[fixed].T < _ALIKE
        factors = closed(exchange, areas) if areas.min() > 0 else exchange
        if not by_shapes and not np.allclose(factors.sum(axis=1), 1, rtol=0, atol=1e-6):
            # One plane is larger than all that it could see, so each must see itself too, as in a sphere.
            factors = np.tile(areas / areas.sum(), (len(areas), 1))
        return cls(areas, exchange, factors)


@record()
class Member(Record):
    polygon: Annotated[str, Reference("polygon", "polygon")]


@record("link", "enc")
class PolygonEnclosure(Named):
    """Radiation among polygons that close a space, and may hide one another. An obstacle is a polygon for each side."""

    members: Annotated[tuple[Member, ...], Rows("polygons", Member, 2, MOST_SURFACES)]
    _: KW_ONLY
    by: Annotated[
        str,
        Choice("what gives the view factors; with areas, the space need not be closed", ("shapes", "areas"), key="by"),
    ] = "shapes"
    air: Annotated[
        str | None, Reference("the air of the space, for its gains and its comfort", "node", ("air",), key="air")
    ] = None
    operative: Annotated[
        str,
        Choice("whether that air shows the operative temperature, or its load holds it", OPERATIVE, key="operative"),
    ] = "no"
    beam: Beam = "traced"
    radiation: Exchange = "pairs"

    def views(self, network: BaseNetwork) -> Views:
        return network.remembered((self.label, Views), lambda: Views.among(self.polygons(network), self.by == "shapes"))

    def polygons(self, network: BaseNetwork) -> list[Polygon]:
        return [network.find("polygon", member.polygon) for member in self.members]

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        polygons = self.polygons(network)
        if any(one.area == 0 for one in polygons):
            return
        if self.operative != "no" and not self.air:
            yield self.error("its operative temperature needs the air", "name it with air=")
        areas, exchange, _ = self.views(network)
        for member, area, seen in zip(self.members, areas, exchange.sum(axis=1), strict=True):
            if area <= 0 or self.by == "shapes" and abs(seen / area - 1) > _LARGEST_GAP:
                what = f"the view factors of '{member.polygon}' sum to {seen / (area or 1):.3g}"
                yield self.error(what, "close the space, and list corners anticlockwise from inside it", member)

    def view_factors(self, network: BaseNetwork) -> tuple[list[str], np.ndarray, np.ndarray]:
        """The nodes, the area of each in this space, and the view factors between them."""
        return network.remembered((self.label, "by node"), lambda: self._by_node(network))

    def _by_node(self, network: BaseNetwork) -> tuple[list[str], np.ndarray, np.ndarray]:
        polygons = self.polygons(network)
        views, nodes = self.views(network), list(dict.fromkeys(one.node for one in polygons))
        belongs = np.array([[one.node == node for one in polygons] for node in nodes], float)
        areas = belongs @ views.areas
        return nodes, areas, belongs @ (views.areas[:, None] * views.factors) @ belongs.T / areas[:, None]

    def light_shares(self, network: BaseNetwork, lens: str) -> list[tuple[str, float]]:
        """What each node absorbs of the light that leaves one polygon diffusely."""
        polygons = self.polygons(network)
        factors, source = self.views(network).factors, [one.name for one in polygons].index(lens)
        shares = absorbed_shares(factors, np.array([one.reflectance for one in polygons]), factors[source])
        return list(zip((one.node for one in polygons), shares.tolist(), strict=True))

    def contribute(self, model: Equations) -> None:
        nodes, areas, factors = self.view_factors(model.network)
        enclose(model, self, nodes, factors, areas, as_star=self.radiation == "star")
        if self.air and self.operative != "no":
            radiant = weighted(areas / areas.sum(), [model.temperature(node) for node in nodes])
            model.wire("node", self.air, "radiant").connect(radiant)
            air = model.network.find("node", self.air)
            model.output(air, "Tmrt", radiant, TEMPERATURE, "mean radiant temperature, by area")
            model.output(
                air, "Top", (radiant + model.temperature(self.air)) * 0.5, TEMPERATURE, "operative temperature"
            )


def enclosure_of(network: BaseNetwork, air: str) -> PolygonEnclosure | None:
    users = (user for user, _ in network.users(network.find("node", air)))
    return next((user for user in users if isinstance(user, PolygonEnclosure)), None)
