"""The plain records that a room stands for."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...model.network import BaseNetwork
from ...model.records import Record
from ...physics.glazing import laminar_coefficient
from ...physics.planes import Plane
from ...values.constants import AIR_DENSITY, HOUR
from ..air_paths import AirPath, FixedFlow
from ..conduction import Conductance
from ..convection import ConstantConvection, Convection, ConvectionModel
from ..exposure import SkyRadiation, WindConvection, awbi_by_tilt, constant_by_tilt, natural_by_tilt
from ..geometry import Polygon, PolygonEnclosure
from ..glazings import AnyGlazing
from ..ground import Ground
from ..nodes import AirNode, SurfaceNode
from ..solar import Sunlight, Window
from ..sources import HeatSource
from ..walls import Wall
from .building import Building, is_ground_floor, is_outdoors, scene_of
from .faces import OUTDOOR
from .options import RoomOptions
from .plan import Panel, Plan, exposed_shape

_INDOOR_FILM = 7.7  # W/(m2 K), for convection and radiation together
_CONTACT = 1e4  # W/(m2 K)
_FILMS_OF_A_RATING = 0.17  # m2 K/W
_ROUGHNESS = 1.52


def air_node(room: RoomOptions, volume: float) -> AirNode:
    """Heating alone is a load with no capacity to cool, and the reverse."""
    if not (room.heat_to or room.cool_to):
        return AirNode(room.name, volume=volume, initial=room.initial)
    return AirNode(
        room.name,
        role="c",
        volume=volume,
        initial=room.initial,
        heat_to=room.heat_to or room.cool_to,
        cool_to=room.cool_to or room.heat_to,
        heat_max=room.heat_max if room.heat_to else 0.0,
        cool_max=room.cool_max if room.cool_to else 0.0,
        enable=room.enable,
    )


def infiltrating_air(plan: Plan) -> list[str]:
    """The air behind its open walls, or else behind the most exposed faces that it has."""
    if plan.room.outdoors:
        return [plan.room.outdoors]
    panels = [panel for panel in plan.panels if is_outdoors(panel)]

    def rank(panel: Panel) -> tuple[bool, ...]:
        return panel.tilt > 135, panel.face.exposure != "open", panel.tilt < 45

    return sorted({str(panel.face.beyond) for panel in panels if rank(panel) == min(map(rank, panels))})


def ground_breadth(building: Building, plan: Plan, floor: Panel) -> float | None:
    return 2 * plan.area_of(floor) / floor.face.perimeter if floor.face.perimeter else building.breadth(plan)


def _corners(plane: Plane) -> Any:
    return [tuple(point) for point in (plane.corners.round(12) + 0.0).tolist()]


class Fabric:
    def __init__(self, plan: Plan, building: Building, network: BaseNetwork) -> None:
        self.plan = plan
        self.room = plan.room
        self.building = building
        self.network = network
        self.enclosure = f"{self.room.name}.radiation"
        self.by_node: dict[str, list[Panel]] = defaultdict(list)
        for panel in plan.panels:
            self.by_node[panel.node].append(panel)

    def records(self) -> Iterator[Record]:
        room, plan, name = self.room, self.plan, self.room.name
        yield air_node(room, plan.volume)
        yield from map(self._polygon, plan.panels)
        areas = {node: sum(map(plan.area_of, panels)) for node, panels in self.by_node.items()}
        for node, area in areas.items():
            yield from self._surface(self.by_node[node][0], area)
            if room.gain and room.radiant:
                share = room.radiant * area / sum(areas.values())
                yield HeatSource(f"{node}.gain", room.gain * share, node, room.gain_signal)
        members: Any = [panel.name for panel in plan.panels]
        by = "shapes" if room.is_closed else "areas"
        yield PolygonEnclosure(
            self.enclosure, members, by=by, air=name, operative=room.operative, beam=room.beam, radiation=room.radiation
        )
        if room.gain:
            yield HeatSource(f"{name}.gain", room.gain * (1 - room.radiant), name, room.gain_signal)
        for outdoors in infiltrating_air(plan)[:1] if room.changes else ():
            yield FixedFlow(f"{name}.leak", room.changes * plan.volume * AIR_DENSITY / HOUR)
            yield AirPath(f"{name}.infiltration", f"{name}.leak", outdoors, name, None)
            yield AirPath(f"{name}.exfiltration", f"{name}.leak", name, outdoors, None)
        yield from self.building.shades[id(plan)]

    def _polygon(self, panel: Panel) -> Polygon:
        return Polygon(
            panel.name,
            panel.node,
            _corners(panel.plane),
            reflectance=1 - self.room.surface_value(panel.face, "absorptance_in"),
            within=panel.host.name if panel.host else None,
            loose="yes" if panel.kind == "furniture" else "no",
        )

    def _emittance(self, panel: Panel, side: str) -> float:
        """Glass has its own, unless the line states one, or the room has no long-wave exchange on that side."""
        key = f"emittance_{side}"
        stated = self.room.surface_value(panel.face, key)
        glazing = self.network.find("element", panel.face.build) if panel.kind == "window" else None
        if not (stated and isinstance(glazing, AnyGlazing) and getattr(panel.face, key) is None):
            return stated
        return glazing.emittances(self.network)[(side == "in") == (panel.build is not None)]

    def _surface(self, panel: Panel, area: float) -> Iterator[Record]:
        room, face, node = self.room, panel.face, panel.node
        is_shared = bool(panel.partner) or face.exposure == "shared"
        back = panel.partner or (str(face.beyond) if is_shared else f"{node}.back")
        yield SurfaceNode(node, area=area, emittance=self._emittance(panel, "in"), initial=room.initial)
        if panel.build and not is_shared:
            beyond = self.network.find("node", face.beyond)
            starts_as = face.beyond if beyond and beyond.role == "b" and face.exposure != "ground" else None
            emittance = self._emittance(panel, "out")
            yield SurfaceNode(back, area=area, emittance=emittance, initial=room.initial, starts_as=starts_as)
        is_open = is_outdoors(panel) and face.exposure == "open"
        is_lit = is_open and not self._lies_on_something(panel)
        if panel.build:
            yield from self._body(panel, area, back, is_open, is_lit)
        yield from self._inside_film(panel)
        if face.beyond and not is_shared:
            yield from self._outside(panel, area, back, is_lit)

    def _lies_on_something(self, panel: Panel) -> bool:
        """A floor is in the open only above the air that the room's open walls or its roof are in."""
        around = {one.face.beyond for one in self.plan.panels if one.tilt < 179 and one.face.exposure == "open"}
        return panel.tilt >= 179 and panel.face.beyond not in around

    def _body(self, panel: Panel, area: float, back: str, is_open: bool, is_lit: bool) -> Iterator[Record]:
        """What joins its two faces, and the sun on it."""
        face, node, build = panel.face, panel.node, str(panel.build)
        sun: dict[str, Any] = {"tilt": panel.tilt, "azimuth": panel.azimuth, "lit": "yes" if is_lit else "no"}
        if is_lit and any(self.building.is_shaded(self.plan, one, back) for one in self.by_node[node]):
            sun["scene"] = scene_of(self.plan)
            planes = [plane for one in self.by_node[node] for plane in exposed_shape(self.plan, one)]
            yield from (Polygon(f"{back}.{place}", back, _corners(plane)) for place, plane in enumerate(planes))
        if panel.kind == "window":
            yield self._window(panel, back, sun)
            return
        if panel.kind == "frame":
            yield Conductance(node, area / (1 / float(face.frame_u or 1) - _FILMS_OF_A_RATING), back, node)
        else:
            yield Wall(node, build, back, node, method=self.room.method, area=face.area)
        if is_open:
            yield Sunlight(f"{node}.sun", self.room.surface_value(face, "absorptance_out"), back, **sun)

    def _window(self, panel: Panel, back: str, sun: dict[str, Any]) -> Window:
        face = panel.face
        keys: dict[str, Any] = {"conducts": "yes", "height": self._glass_height(panel), "into": self.enclosure}
        if face.blind:
            keys |= {key: getattr(face, key) for key in ("blind", "blind_passes", "blind_absorbs", "blind_resists")}
            keys["air"] = self.room.name
        if not panel.partner and any(self.network.find(keyword, face.beyond) for keyword in ("room", "space")):
            keys["behind"] = f"{face.beyond}.radiation"
        return Window(panel.node, str(panel.build), back, panel.node, (), **sun, **keys)

    def _glass_height(self, panel: Panel) -> float:
        """That which gives the windows of its node their mean coefficient of convection."""
        planes = [one.plane for one in self.by_node[panel.node]]
        heights = np.array([np.ptp(plane.flat(plane.corners)[:, 1]) for plane in planes])
        return round(float(np.average(heights**-0.25, weights=[plane.area for plane in planes]) ** -4), 9)

    def _inside_film(self, panel: Panel) -> Iterator[Record]:
        node, air = panel.node, self.room.name
        if panel.face.inside is not None:
            yield ConstantConvection(f"{node}.inside", panel.face.inside, node, air)
            return
        chosen = panel.face.convection_in or self.room.convection_in
        laws: tuple[float, ...]
        if panel.kind == "window" and abs(panel.tilt - 90) < 15 and not panel.face.convection_in:
            laws = (0.0, laminar_coefficient(self._glass_height(panel)), 0.25) * 2
        elif chosen == "awbi":
            laws = awbi_by_tilt(180 - panel.tilt, 4 * panel.plane.area / panel.plane.shape.length)
        elif chosen == "constant":
            laws = constant_by_tilt(180 - panel.tilt)
        else:
            laws = natural_by_tilt(180 - panel.tilt)
        yield ConvectionModel(f"{node}.still", 0.0, 0.0, *laws)
        yield Convection(f"{node}.inside", f"{node}.still", node, air)

    def _outside(self, panel: Panel, area: float, back: str, is_lit: bool) -> Iterator[Record]:
        face, name, beyond = panel.face, f"{panel.node}.outside", str(panel.face.beyond)
        if face.exposure == "ground":
            yield self._ground(panel, name, back)
        elif face.exposure == "contact":
            yield Conductance(name, area * (_CONTACT if face.outside is None else face.outside), back, beyond)
        elif face.outside is not None or face.exposure == "indoor":
            yield ConstantConvection(name, _INDOOR_FILM if face.outside is None else face.outside, back, beyond)
        else:
            usual = 1.0 if panel.kind == "window" else _ROUGHNESS
            roughness = (usual if face.roughness is None else face.roughness) * is_lit
            model = face.convection_out or self.room.convection_out
            keys: dict[str, Any] = {"tilt": panel.tilt, "azimuth": panel.azimuth, "model": model}
            if model == "tarp":
                keys["perimeter"] = round(panel.plane.shape.length * area / panel.plane.area, 9)
            height = self.room.wind_height or self._height(panel)
            yield WindConvection(name, back, beyond, height=height, roughness=roughness, **keys)
            if model == "combined" and panel.kind != "window":
                return
        if face.exposure in OUTDOOR and self._emittance(panel, "out"):
            tilt = panel.tilt if is_lit else 180.0
            yield SkyRadiation(f"{panel.node}.sky", back, beyond, tilt=tilt, horizon=self.room.horizon)

    def _height(self, panel: Panel) -> float:
        """Above the ground, of the middle of the face that it is in. Under a floor, that of the room's middle."""
        while panel.host:
            panel = panel.host
        planes = self.plan.sides if panel.tilt >= 179 else [panel.plane]
        heights = np.concatenate([plane.corners[:, 2] for plane in planes])
        return max(round(float(heights.min() + heights.max()) / 2, 9), 0.1)

    def _ground(self, panel: Panel, name: str, back: str) -> Ground:
        floor = next((one for one in self.plan.panels if is_ground_floor(one)), None)
        stated = [one.face.depth for one in (panel, floor) if one and one.face.depth is not None]
        depth = stated[0] if stated else max(-min(float(side.corners[:, 2].min()) for side in self.plan.sides), 0.0)
        build = str(panel.build)
        if not is_ground_floor(panel):
            under = floor.build if floor else None
            return Ground(name, build, back, depth=depth, floor=under, f_factor=panel.face.f_factor)
        breadth = ground_breadth(self.building, self.plan, panel)
        return Ground(name, build, back, depth=depth, breadth=breadth, f_factor=panel.face.f_factor)
