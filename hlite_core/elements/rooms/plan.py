"""A room as polygons in the building: its faces, and the windows, frames and doors that are cut out of them."""

from collections.abc import Iterator
from dataclasses import MISSING, dataclass, field, replace
from typing import Any

import numpy as np
import shapely

from ...model.network import BaseNetwork
from ...model.records import declared_fields
from ...physics.planes import NEAR, Plane, placed
from ...physics.shadows import clipped
from ...values.problems import Problem, suggest
from ..contents import Furniture
from ..shade import flaw_of, plane_of
from .faces import Face, MoreFace
from .options import RoomOptions, Side
from .shapes import corners_of

_OF_WINDOWS = ("frame", "frame_u", "blind", "blind_passes", "blind_absorbs", "blind_resists")
_OF_THE_GROUND = ("perimeter", "depth", "f_factor")
_OF_PLACE = ("width", "height", "left", "sill", "overhang", "fins", "above", "below", "beside", "reveal")


@dataclass(eq=False)
class Panel:
    """One polygon of a room, facing in. Several may share a node."""

    name: str
    node: str
    kind: str  # wall, door, window, frame or furniture
    face: Face
    plane: Plane
    tilt: float
    azimuth: float
    host: "Panel | None" = None  # that it is cut out of
    partner: str | None = None  # the node on its other side, where it was found to touch a room
    build: str | None = None  # None where another room builds it

    def __post_init__(self) -> None:
        if self.partner is None and self.build is None and self.face.is_built:
            self.build = self.face.build


@dataclass(eq=False)
class Plan:
    room: RoomOptions
    volume: float
    panels: list[Panel] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)
    sides: list[Plane] = field(default_factory=list)  # whole, whatever becomes of their panels

    def cut_from(self, host: Panel) -> list[Panel]:
        return [panel for panel in self.panels if panel.host is host]

    def area_of(self, panel: Panel) -> float:
        return panel.plane.area - sum(part.plane.area for part in self.cut_from(panel))

    def ground_level(self, faces: list[Face]) -> float:
        """It is 0, unless a line says how deep the floor lies."""
        depth = next((face.depth for face in faces if face.depth is not None), None)
        return 0.0 if depth is None else min(float(side.corners[:, 2].min()) for side in self.sides) + depth

    def error(self, what: str, remedy: str, face: Face | None = None) -> None:
        self.problems.append(self.room.error(what, remedy, face))


def faces_of(room: RoomOptions, network: BaseNetwork) -> list[Face]:
    more: dict[str, list[Face]] = network.remembered(MoreFace, lambda: _by_room(network, MoreFace))
    return [*room.own_faces, *more.get(room.name, ())]


def _by_room(network: BaseNetwork, cls: type[Any]) -> dict[str, list[Any]]:
    found: dict[str, list[Any]] = {}
    for entry in network.all(cls):
        if not any(entry.field_problems()):
            found.setdefault(entry.room, []).append(entry)
    return found


def plan_of(room: RoomOptions, network: BaseNetwork) -> Plan:
    faces = faces_of(room, network)
    shell = room.shell([face for face in faces if not face.is_opening])
    plan = Plan(room, shell.volume, problems=list(shell.problems))
    if room.at is not None and len(room.at) != 3:
        plan.error("its place is not three numbers", "write at=X;Y;Z")
    if plan.problems:
        return plan

    def in_place(plane: Plane) -> Plane:
        return Plane(placed(plane.corners, room.turn, room.at or (0, 0, 0)))

    hosts = {}
    for side in shell.sides:
        node = f"{room.name}.{side.name}"
        hosts[side.name] = Panel(
            node, node, "wall", side.face, in_place(side.plane), side.tilt, side.azimuth + room.turn
        )
    plan.sides = [host.plane for host in hosts.values()]
    above_ground = {name: _cut_at_the_ground(host, plan.ground_level(faces)) for name, host in hosts.items()}
    for place, face in enumerate(faces):
        if not face.is_opening:
            plan.panels += [
                part for name, host in hosts.items() if host.face is face for part in (host, *above_ground[name])
            ]
        elif (wall := _side_of(plan, face, shell.sides)) and (plane := _opening(plan, face, wall.plane)):
            plane = in_place(plane)
            holding = (
                part
                for part in above_ground[wall.name]
                if part.plane.shape.contains(part.plane.shape_of(plane).centroid)
            )
            host = next(holding, hosts[wall.name])
            for copy in range(face.copies):
                plan.panels += _opening_panels(plan, network, host, face, plane, place + copy * len(faces))
    plan.panels += [
        _as_panel(one) for one in network.remembered(Furniture, lambda: _by_room(network, Furniture)).get(room.name, ())
    ]
    for panel in plan.panels:
        plan.problems += _line_problems(room, panel)
    plan.warnings += _exposure_warnings(plan, plan.ground_level(faces))
    return plan


def _cut_at_the_ground(wall: Panel, level: float) -> list[Panel]:
    """Leaves a wall on the ground only what is buried, and gives the rest, which is in the open."""
    heights = wall.plane.corners[:, 2]
    if (
        wall.face.exposure != "ground"
        or not 45 < wall.tilt < 135
        or not heights.min() + NEAR < level < heights.max() - NEAR
    ):
        return []
    surface = Plane(np.array([(0, 0, level), (1, 0, level), (0, 1, level)], float))
    above, (buried, *more) = clipped(wall.plane, surface), clipped(wall.plane, surface.reversed())
    wall.plane = buried
    face = replace(wall.face, exposure="open", perimeter=None, depth=None, f_factor=None)
    node = f"{wall.node}.above"
    parts = [
        replace(wall, name=f"{node}{place or ''}", node=node, face=face, plane=plane)
        for place, plane in enumerate(above)
    ]
    return parts + [replace(wall, name=f"{wall.name}.{place}", plane=plane) for place, plane in enumerate(more)]


def _exposure_warnings(plan: Plan, ground_level: float) -> Iterator[Problem]:
    for panel in plan.panels:
        face, host = panel.face, panel.host
        if face.exposure != "open" or face.beyond is None:
            continue
        if host and host.face.exposure in ("indoor", "sheltered") and host.face.beyond == face.beyond:
            what = f"an opening has sun and wind on it, though its {face.side} face has none"
            yield plan.room.warning(what, f"add exposure={host.face.exposure} to its line too", face)
        elif panel.tilt < 135 and panel.plane.corners[:, 2].max() < ground_level + NEAR and (host or panel.tilt > 45):
            what = f"{panel.name} has sun and wind on it, though it lies below the ground"
            yield plan.room.warning(what, "add exposure=ground or sheltered, or raise the room with at=", face)


def _side_of(plan: Plan, opening: Face, sides: list[Side]) -> Side | None:
    name = getattr(opening, "within", None) or opening.side
    found = [side for side in sides if name == side.name] or [side for side in sides if name in side.nicknames]
    if len(found) > 1:
        plan.error(
            f"'{name}' may be {' or '.join(side.name for side in found)}", "name that wall by its number", opening
        )
    elif not found:
        plan.error(f"it has no face '{name}'", suggest(name, [side.name for side in sides], "name one"), opening)
    return found[0] if len(found) == 1 else None


def _opening(plan: Plan, face: Face, host: Plane) -> Plane | None:
    corners = corners_of(face)
    if bool(corners) == bool(face.width) or bool(corners) != bool(getattr(face, "within", None)):
        plan.error("an opening has either a width, or corners and within=", "keep one of the two ways", face)
    elif face.width:
        corner = host.flat(host.corners).min(axis=0) + (face.left, face.sill)
        return Plane(host.in_space(corner + np.array([(0, 0), (1, 0), (1, 1), (0, 1)]) * (face.width, face.height)))
    elif corners and (flaw := flaw_of(corners)):
        plan.error(f"of its opening '{face.side}', {flaw}", "list them in their order around it", face)
    elif corners and not plane_of(corners).lies_in(host):
        plan.error(f"its opening '{face.side}' is not in the plane of its face", "mend its corners", face)
    elif corners:
        plane = plane_of(corners)
        return plane if plane.normal @ host.normal > 0 else plane.reversed()
    return None


def _opening_panels(
    plan: Plan, network: BaseNetwork, host: Panel, face: Face, plane: Plane, place: int
) -> Iterator[Panel]:
    """Like windows in one face share their nodes."""
    node = f"{plan.room.name}.{face.side}" if corners_of(face) else f"{host.node}.{face.build}"
    is_door = network.find("construction", face.build) and not network.find("element", face.build) or not face.is_built
    if face.frame and not is_door:
        host = Panel(f"{node}.frame.{place}", f"{node}.frame", "frame", face, plane, host.tilt, host.azimuth, host)
        glass = plane.parts(plane.shape.buffer(-face.frame, join_style="mitre"))
        if len(glass) != 1:
            plan.error("a window's frame leaves no glass", "make it narrower", face)
            return
        plane = glass[0]
        yield host
    yield Panel(f"{node}.{place}", node, "door" if is_door else "window", face, plane, host.tilt, host.azimuth, host)


def _as_panel(furniture: Furniture) -> Panel:
    square = np.array([(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)]) * furniture.area**0.5
    finish: dict[str, Any] = {"absorptance_in": furniture.absorptance, "emittance_in": furniture.emittance}
    face = Face("north", furniture.construction, None, source=furniture.source, **finish)
    return Panel(furniture.name, furniture.name, "furniture", face, Plane(square), 90.0, 0.0)


def _stated(face: Face, names: tuple[str, ...]) -> str | None:
    """The first of these keys that the line has."""
    fields = (one for one in declared_fields(type(face)) if one.name in names and one.default is not MISSING)
    return next((f"{name}=" for name, _, default in fields if getattr(face, name) != default), None)


def _line_problems(room: RoomOptions, panel: Panel) -> Iterator[Problem]:
    face = panel.face
    is_glazed = panel.kind in ("window", "frame")
    unused = [
        None if is_glazed else _stated(face, _OF_WINDOWS),
        None if face.exposure == "ground" else _stated(face, _OF_THE_GROUND),
        None if face.width else _stated(face, ("height", "left", "sill")),
        None if face.exposure == "shared" and panel.kind in ("wall", "door") else _stated(face, ("area",)),
        None if face.is_opening and not room.is_closed else _stated(face, ("copies",)),
        None if face.blind else _stated(face, _OF_WINDOWS[3:]),
        None if face.overhang or face.fins else _stated(face, ("above", "below", "beside")),
        _stated(face, ("absorptance_in", "absorptance_out")) if panel.kind == "window" and not face.frame else None,
    ]
    for key in filter(None, unused):
        yield room.error(f"{key} has no meaning on this line", "take it out, or add the key that it goes with", face)
    if bool(face.frame) != bool(face.frame_u) and is_glazed:
        yield room.error("a frame needs its width and its U-value", "give frame= and frame_u=", face)
    if not face.is_built and (face.beyond or face.width):
        yield room.error(f"its {face.side} face has no construction", "name one, or write null twice", face)
    if face.exposure == "shared" and (face.width or face.beyond is None):
        yield room.error("only a wall can be shared, with a face", "name that face, as in hall.west", face)
    if face.exposure in ("ground", "contact") and (face.is_opening or face.beyond is None):
        yield room.error("only a whole face can lie on something, which it names", "name the node behind it", face)


def opening_problems(plan: Plan) -> None:
    """They are found last, when the openings of touching rooms are there too."""
    for host in plan.panels:
        parts = plan.cut_from(host)
        shapes = [host.plane.shape_of(part.plane) for part in parts]
        for place, (part, shape) in enumerate(zip(parts, shapes, strict=True)):
            outside = (shape - host.plane.shape).area + sum((shape & other).area for other in shapes[:place])
            slack = 1e-9 + (NEAR * shape.length / 4) * bool(corners_of(part.face) or part.partner)
            if outside > slack and plan.room.is_closed:
                plan.error("a window or a door leaves its face, or overlaps another", "move it", part.face)
            elif part.face.is_built and part.face.beyond is None and part.kind == "window" and not part.partner:
                plan.error("a window has no air behind it", "name that air", part.face)
        if parts and plan.area_of(host) < 1e-3 * host.plane.area:
            plan.error(f"windows fill its whole {host.face.side} face", "leave a little of the wall")
    firsts: dict[str, Face] = {}
    for panel in plan.panels:
        if _setting(firsts.setdefault(panel.node, panel.face)) != _setting(panel.face):
            what = "two openings of one kind in one face share their nodes, but differ in what is around them"
            plan.error(what, "make them agree, or give one a glazing or a construction of its own", panel.face)


def _setting(face: Face) -> Any:
    """All that a line says of an opening, but for where it is."""
    return [getattr(face, name) for name, _, _ in declared_fields(Face) if name not in ("side", *_OF_PLACE)]


def exposed_shape(plan: Plan, panel: Panel) -> list[Plane]:
    """Its outside, without what is cut out of it, as polygons without holes."""
    outward = panel.plane.reversed()
    shape = outward.shape - shapely.union_all([outward.shape_of(part.plane) for part in plan.cut_from(panel)])
    has_holes = any(part.interiors for part in shapely.get_parts(shape) if isinstance(part, shapely.Polygon))
    return outward.parts(shapely.constrained_delaunay_triangles(shape) if has_holes else shape)


def mirrored(panel: Panel, node: str, host: Panel | None, face: Face) -> Panel:
    """As the room on its other side sees it."""
    name = node + panel.name.removeprefix(panel.node)
    return replace(
        panel,
        name=name,
        node=node,
        face=face,
        plane=panel.plane.reversed(),
        tilt=180 - panel.tilt,
        azimuth=(panel.azimuth + 180) % 360,
        host=host,
        partner=panel.node,
        build=None,
    )
