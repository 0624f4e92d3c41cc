"""A box-shaped room from its size, constructions and windows."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import KW_ONLY
from typing import Annotated, Any

import numpy as np

from ..model.fields import Choice, Number, Reference, Rows, Word
from ..model.network import BaseNetwork
from ..model.records import Named, Record, record
from ..physics.view_factors import absorbed_shares
from ..values.constants import AIR_DENSITY, HOUR
from ..values.problems import Problem, one_of
from ..values.quantities import ANGLE, HEAT_FLOW, LENGTH, RATIO, SURFACE_COEFFICIENT, TEMPERATURE
from .air_paths import AirPath, FixedFlow
from .convection import ConstantConvection, Convection, ConvectionModel
from .exposure import SkyRadiation, WindConvection, natural_by_tilt
from .geometry import Polygon, PolygonEnclosure, Views
from .nodes import AirNode, Node, SurfaceNode
from .solar import Sunlight, Window
from .sources import HeatSource
from .walls import Method, Wall

# Each face's tilt and azimuth from outside. Then, in a unit box seen from inside: its lower left corner, right, and up.
_FACES: dict[str, tuple[float, float, Any]] = {
    "north": (90, 0, [(0, 1, 0), (1, 0, 0), (0, 0, 1)]),
    "east": (90, 90, [(1, 1, 0), (0, -1, 0), (0, 0, 1)]),
    "south": (90, 180, [(1, 0, 0), (-1, 0, 0), (0, 0, 1)]),
    "west": (90, 270, [(0, 0, 0), (0, 1, 0), (0, 0, 1)]),
    "floor": (180, 180, [(0, 0, 0), (1, 0, 0), (0, 1, 0)]),
    "ceiling": (0, 180, [(1, 0, 1), (-1, 0, 0), (0, 1, 0)]),
}
_OPPOSITE = {"north": "south", "east": "west", "floor": "ceiling"}
_OPPOSITE |= {other: side for side, other in _OPPOSITE.items()}
_OUTDOOR = ("open", "sheltered")
_GLASS_EMITTANCE, _GLASS_REFLECTANCE = 0.84, 0.2  # of a window's faces; the second for diffuse sun from inside
_LAMINAR = 1.45  # h / (dT / height)^(1/4): ISO 15099's Nu = 0.56 Ra^(1/4) for a window, in air of 20 degC at sea level
Size = Annotated[float, Number("inside size: east to west, north to south, and height", LENGTH, above=0)]


@record()
class Face(Record):
    side: Annotated[str, Choice("which face", tuple(_FACES))]
    build: Annotated[str, Word("its construction, or null if another room builds it; of a window, its glass element")]
    beyond: Annotated[
        str | None,
        Reference("air behind it, or null for none; if shared, the other face", "node", ("air", "srf"), nullable=True),
    ]
    exposure: Annotated[
        str,
        Choice(
            "to sun and wind; to still outdoor air; to indoor air; or shared with another room",
            ("open", "sheltered", "indoor", "shared"),
            key="exposure",
        ),
    ] = "open"
    inside: Annotated[
        float | None, Number("a constant coefficient there", SURFACE_COEFFICIENT, least=0, key="inside")
    ] = None
    outside: Annotated[float | None, Number("likewise outside", SURFACE_COEFFICIENT, least=0, key="outside")] = None
    width: Annotated[float | None, Number("makes it a window in that face", LENGTH, above=0, key="width")] = None
    height: Annotated[float, Number("of the window", LENGTH, above=0, key="height")] = 1.0
    left: Annotated[float, Number("from the face's left edge, seen from inside", LENGTH, least=0, key="left")] = 0.0
    sill: Annotated[float, Number("from its lower edge", LENGTH, least=0, key="sill")] = 0.0


@record("room")
class Room(Named):
    """A box with one line for each of its six faces, and one for each window.

    It makes the air node NAME, the surfaces NAME.south and so on, and all their links. Entering sun falls on the
    floor, and is reflected diffusely from there.
    """

    length: Size
    width: Size
    height: Size
    faces: Annotated[tuple[Face, ...], Rows("faces and windows", Face, 6, 60)]
    _: KW_ONLY
    heat_to: Annotated[str | None, Reference("lower set point of an ideal load", "signal", ("t",), key="heat_to")] = (
        None
    )
    cool_to: Annotated[str | None, Reference("upper set point", "signal", ("t",), key="cool_to")] = None
    initial: Annotated[float, Number("initial temperature", TEMPERATURE, key="initial")] = 20.0
    turn: Annotated[float, Number("of the whole room, clockwise", ANGLE, least=-90, most=90, key="turn")] = 0.0
    emittance: Annotated[
        float, Number("of opaque faces; 0 turns all long-wave exchange off", RATIO, least=0, most=1, key="emittance")
    ] = 0.9
    absorptance: Annotated[float, Number("of opaque faces, for sun", RATIO, least=0.01, most=1, key="absorptance")] = (
        0.6
    )
    changes: Annotated[
        float, Number("infiltration in air changes an hour, of 1.204 kg/m3", RATIO, least=0, key="changes")
    ] = 0.0
    gain: Annotated[float, Number("internal gain", HEAT_FLOW, key="gain")] = 0.0
    radiant: Annotated[
        float, Number("share of it that goes to the surfaces", RATIO, least=0, most=1, key="radiant")
    ] = 0.5
    gain_signal: Annotated[str | None, Reference("signal that scales it", "signal", ("d",), key="gain_signal")] = None
    method: Method = "roots"
    outdoors: Annotated[
        str | None, Reference("air that infiltrates, if not that behind its walls", "node", ("air",), key="outdoors")
    ] = None

    def _problems(self) -> Iterator[Problem]:
        if sorted(face.side for face in self.faces if face.width is None) != sorted(_FACES):
            yield self.error("it does not list each of its six faces once", f"list {', '.join(_FACES)}")
        if (self.heat_to is None) != (self.cool_to is None):
            yield self.error("it has only one set point", "give heat_to= and cool_to=, which may be one signal")
        if self.changes and not (sources := self._outdoors()):
            yield self.error("its infiltration has no outdoors to come from", "name that air with outdoors=")
        elif self.changes and len(sources) > 1:
            yield self.error(f"its infiltration may come from {one_of(sources)}", "name one with outdoors=")
        for face in self.faces:
            if face.build.lower() == "null" and (face.beyond or face.width):
                yield self.error(f"its {face.side} face has no construction", "name one, or write null twice", face)
            if face.exposure == "shared" and (face.width or face.beyond is None):
                yield self.error("only a wall can be shared, with a face", "name that face, as in hall.west", face)
        windows = [face for face in self.faces if face.width]
        for place, window in enumerate(windows):
            _, right, up = self._frame(window.side)
            reach = np.array([window.left + (window.width or 0), window.sill + window.height])
            overlaps = any(_overlap(window, other) for other in windows[:place])
            if np.any(reach > np.linalg.norm([right, up], axis=1) + 1e-9) or overlaps or window.beyond is None:
                yield self.error(
                    "a window leaves its face, overlaps another, or has no air behind it", "move it", window
                )
            twin = next(other for other in windows if (other.side, other.build) == (window.side, window.build))
            if _setting(twin) != _setting(window):
                what = "two windows of one glass in one face share their nodes, but differ in what is around them"
                yield self.error(what, "make them agree, or give one a glass element of its own", window)
        for side in _FACES:
            if sum((w.width or 0) * w.height for w in windows if w.side == side) > 0.999 * np.prod(
                np.linalg.norm(self._frame(side)[1:], axis=1)
            ):
                yield self.error(f"windows fill its whole {side} face", "leave a little of the wall")

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        yield from self._problems()
        for face in self.faces:
            if beyond := network.find("node", face.beyond):
                yield from self._neighbour_problems(face, beyond, network)

    def _neighbour_problems(self, face: Face, beyond: Node, network: BaseNetwork) -> Iterator[Problem]:
        room = network.find("room", face.beyond)
        if (face.exposure == "shared") != isinstance(beyond, SurfaceNode):
            remedy = "name an air node, or another room's face with exposure=shared"
            yield self.error(f"{beyond.label} cannot lie behind its {face.side} face", remedy, face)
        elif face.exposure == "shared":
            yield from self._sharing_problems(face, network)
        elif face.exposure == "open" and room:
            remedy = "add exposure=indoor, or share the wall"
            yield self.warning(
                f"its {face.side} face has sun and wind on it, though {room.label} is behind", remedy, face
            )
        elif room and self.name < room.name and not face.width:
            side = _OPPOSITE[face.side]
            if any(other.side == side and other.beyond == self.name and not other.width for other in room.faces):
                remedy = f"end this line with '{room.name}.{side} exposure=shared', and write '{side} null null' there"
                yield self.warning(f"it and {room.label} each build the wall between them", remedy, face)

    def _sharing_problems(self, face: Face, network: BaseNetwork) -> Iterator[Problem]:
        name, _, side = str(face.beyond).rpartition(".")
        other = network.find("room", name)
        if other is None or side not in _FACES:
            return
        builders = [user for user, _ in network.users(network.find("node", face.beyond)) if isinstance(user, Wall)]
        if other is self:
            yield self.error(f"its {face.side} face is shared with its own room", "name another room's face", face)
        elif len(builders) > 1:
            remedy = f"write '{side} null null' in {other.label}, and share that face only once"
            yield self.error(f"the wall behind {face.beyond} is built {len(builders)} times", remedy, face)

    def _outdoors(self) -> list[str]:
        """The air behind its open walls, or else behind the most exposed faces that it has."""
        if self.outdoors:
            return [self.outdoors]
        faces = [face for face in self.faces if face.beyond and face.exposure in _OUTDOOR]

        def rank(face: Face) -> tuple[bool, ...]:
            return face.side == "floor", face.exposure != "open", face.side == "ceiling"

        return sorted({str(face.beyond) for face in faces if rank(face) == min(map(rank, faces))})

    def _is_on_the_ground(self, face: Face) -> bool:
        """A floor is in the open only above the air that its open walls or its roof are in."""
        around = {other.beyond for other in self.faces if other.side != "floor" and other.exposure == "open"}
        return face.side == "floor" and face.beyond not in around

    def _frame(self, side: str) -> np.ndarray:
        return np.array(_FACES[side][2], float) * [self.length, self.width, self.height]

    def _polygon(self, face: Face, name: str, node: str) -> Polygon:
        origin, right, up = self._frame(face.side)
        if face.width:
            right, up = right / np.linalg.norm(right), up / np.linalg.norm(up)
            origin, right, up = origin + face.left * right + face.sill * up, right * face.width, up * face.height
        corners: Any = [tuple(point.tolist()) for point in (origin, origin + right, origin + right + up, origin + up)]
        if face.width:
            return Polygon(name, node, corners, reflectance=_GLASS_REFLECTANCE, within=f"{self.name}.{face.side}")
        return Polygon(name, node, corners, reflectance=1 - self.absorptance)

    def expand(self) -> Iterator[Record]:
        if any(self._problems()):
            return
        name, volume = self.name, self.length * self.width * self.height
        role = "c" if self.heat_to else "v"
        yield AirNode(name, role=role, volume=volume, initial=self.initial, heat_to=self.heat_to, cool_to=self.cool_to)
        surfaces: dict[str, Face] = {}
        polygons = []
        for place, face in enumerate(self.faces):  # like windows in one face share their nodes
            node = f"{name}.{face.side}" + f".{face.build}" * bool(face.width)
            surfaces.setdefault(node, face)
            polygons.append(self._polygon(face, f"{node}.{place}" if face.width else node, node))
        yield from polygons
        views, areas, sunny = Views.among(polygons), defaultdict(float), defaultdict(float)  # type: ignore[var-annotated]
        on_floor = np.array([one.name == f"{name}.floor" for one in polygons], float)
        shares = absorbed_shares(views.factors, np.array([one.reflectance for one in polygons]), on_floor)
        for polygon, area, share in zip(polygons, views.areas.tolist(), shares.tolist(), strict=True):
            areas[polygon.node] += area
            # Of the sun that a window does not reflect back in, the glass keeps about a quarter, and the rest leaves.
            sunny[polygon.node] += share / (4 if polygon.within else 1)
        for node, face in surfaces.items():
            yield from self._surface(node, face, areas[node], list(sunny.items()))
            if self.gain and self.radiant:
                yield HeatSource(
                    f"{node}.gain", self.gain * self.radiant * areas[node] / sum(areas.values()), node, self.gain_signal
                )
        if self.emittance:
            yield PolygonEnclosure(f"{name}.radiation", [one.name for one in polygons])  # type: ignore[arg-type]
        if self.gain:
            yield HeatSource(f"{name}.gain", self.gain * (1 - self.radiant), name, self.gain_signal)
        for outdoors in self._outdoors() if self.changes else ():
            yield FixedFlow(f"{name}.leak", self.changes * volume * AIR_DENSITY / HOUR)
            yield AirPath(f"{name}.infiltration", f"{name}.leak", outdoors, name, None)
            yield AirPath(f"{name}.exfiltration", f"{name}.leak", name, outdoors, None)

    def _laminar(self, window: Face) -> float:
        """The mean by area, over the windows that share its nodes."""
        like = [face for face in self.faces if face.width and (face.side, face.build) == (window.side, window.build)]
        heights = np.array([face.height for face in like])
        return float(np.average(_LAMINAR / heights**0.25, weights=heights * [face.width or 0 for face in like]))

    def _surface(self, node: str, face: Face, area: float, sunny: Any) -> Iterator[Record]:
        tilt, azimuth, _ = _FACES[face.side]
        shared, built = face.exposure == "shared", face.build.lower() != "null"
        back = str(face.beyond) if shared else f"{node}.back"
        facing: dict[str, Any] = {"tilt": tilt, "azimuth": azimuth + self.turn}
        emittance = _GLASS_EMITTANCE if face.width and self.emittance else self.emittance
        for one in (node, back) if built and not shared else (node,):
            yield SurfaceNode(one, area=area, emittance=emittance, initial=self.initial)
        is_open = face.exposure == "open" and face.beyond is not None
        lit = is_open and not self._is_on_the_ground(face)
        if face.width:
            yield Window(node, face.build, back, node, sunny, conducts="yes", lit="yes" if lit else "no", **facing)
        elif built:
            yield Wall(node, face.build, back, node, method=self.method)
            if is_open:
                yield Sunlight(f"{node}.sun", self.absorptance, back, lit="yes" if lit else "no", **facing)
        if face.inside is None:
            upright_glass = face.width and tilt == 90
            laws = (0.0, self._laminar(face), 0.25) * 2 if upright_glass else natural_by_tilt(180 - tilt)
            yield ConvectionModel(f"{node}.still", 0.0, 0.0, *laws)
            yield Convection(f"{node}.inside", f"{node}.still", node, self.name)
        else:
            yield ConstantConvection(f"{node}.inside", face.inside, node, self.name)
        if face.beyond is None or shared:
            return
        if face.outside is not None or face.exposure == "indoor":
            yield ConstantConvection(
                f"{node}.outside", 7.7 if face.outside is None else face.outside, back, face.beyond
            )
        else:
            roughness, height = (1.0 if face.width else 1.52) * lit, self.height / (2 if tilt else 1)
            yield WindConvection(f"{node}.outside", back, face.beyond, height=height, roughness=roughness, **facing)
        if self.emittance and face.exposure != "indoor":
            yield SkyRadiation(f"{node}.sky", back, face.beyond, tilt=tilt if lit else 180.0)


def _setting(window: Face) -> tuple[object, ...]:
    return window.beyond, window.exposure, window.inside, window.outside


def _overlap(one: Face, other: Face) -> bool:
    across = min(one.left + (one.width or 0), other.left + (other.width or 0)) - max(one.left, other.left)
    return (
        one.side == other.side
        and min(across, min(one.sill + one.height, other.sill + other.height) - max(one.sill, other.sill)) > 1e-9
    )
