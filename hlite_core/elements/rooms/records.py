"""The two records of a room: a box, and a space of any shape."""

from collections.abc import Iterator
from dataclasses import KW_ONLY
from typing import Annotated

from ...model.fields import Choice, Number, Rows, Series
from ...model.network import BaseNetwork
from ...model.records import Named, Record, record
from ...values.problems import Problem, one_of
from ...values.quantities import LENGTH, VOLUME
from ..nodes import Node, SurfaceNode
from ..radiation import MOST_SURFACES
from ..walls import Wall
from . import shapes
from .building import building_of, is_ground_floor
from .fabric import Fabric, air_node, ground_breadth, infiltrating_air
from .faces import Face, SpaceFace
from .options import RoomOptions, Shell
from .plan import Plan, faces_of

_OPPOSITE = {"north": "south", "east": "west", "floor": "ceiling"}
_OPPOSITE |= {other: side for side, other in _OPPOSITE.items()}
Size = Annotated[float, Number("inside size: east to west, north to south, and height", LENGTH, above=0)]


@record()
class AnyRoom(RoomOptions):
    def expand_in(self, network: BaseNetwork) -> Iterator[Record]:
        building = building_of(network)
        plan = building.plans[id(self)]
        if plan.problems or any(self._plan_problems(plan, network)):
            yield air_node(self, max(plan.volume, 1.0))  # so that what names it has no error for that
        else:
            yield from Fabric(plan, building, network).records()

    def _plan_problems(self, plan: Plan, network: BaseNetwork) -> Iterator[Problem]:
        if plan.volume <= 0:
            yield self.error("its faces enclose no volume", "list corners anticlockwise from inside, or give volume=")
        if len(plan.panels) > MOST_SURFACES:
            yield self.error(f"it has {len(plan.panels)} faces, pieces and openings", f"keep to {MOST_SURFACES}")
        for floor in filter(is_ground_floor, plan.panels):
            if ground_breadth(building_of(network), plan, floor) is None:
                yield self.error("its floor on the ground has no exposed edge", "give perimeter=", floor.face)

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        plan = building_of(network).plans[id(self)]
        yield from plan.problems or self._plan_problems(plan, network)
        joined = {panel.face.source for panel in plan.panels if panel.partner and panel.kind != "wall"}
        yield from (warning for warning in plan.warnings if warning.source not in joined)
        for side, keys in (("heat_to", ("heat_max",)), ("cool_to", ("cool_max",))):
            if getattr(self, side) is None and any(getattr(self, key) is not None for key in keys):
                yield self.error(f"it has {keys[0]}= but no {side}=", "add the set point, or take the limit out")
        if not (self.heat_to or self.cool_to) and (self.enable or self.operative == "hold"):
            yield self.error("it has no load to switch off, or to hold it", "add heat_to= or cool_to=")
        if self.changes and not plan.problems:
            if not (sources := infiltrating_air(plan)):
                yield self.error("its infiltration has no outdoors to come from", "name that air with outdoors=")
            elif len(sources) > 1:
                yield self.error(f"its infiltration may come from {one_of(sources)}", "name one with outdoors=")
        untouched = {id(panel.face) for panel in plan.panels if not panel.partner}
        for face in faces_of(self, network):
            if id(face) in untouched and (beyond := network.find("node", face.beyond)):
                yield from self._neighbour_problems(face, beyond, network)

    def _neighbour_problems(self, face: Face, beyond: Node, network: BaseNetwork) -> Iterator[Problem]:
        room = _room_named(network, beyond.name)
        if face.exposure != "contact" and (face.exposure == "shared") != isinstance(beyond, SurfaceNode):
            remedy = "name an air node, or another room's face with exposure=shared"
            yield self.error(f"{beyond.label} cannot lie behind its {face.side} face", remedy, face)
        elif face.exposure == "shared":
            yield from self._sharing_problems(face, beyond, network)
        elif face.exposure == "open" and room:
            what = f"its {face.side} face has sun and wind on it, though {room.label} is behind"
            yield self.warning(what, "add exposure=indoor, or share the wall", face)
        elif room and self.name < room.name and not face.is_opening and (side := _OPPOSITE.get(face.side)):
            facing = [one for one in room.own_faces if one.side == side and not one.is_opening]
            if any(one.beyond == self.name for one in facing):
                remedy = f"end this line with '{room.name}.{side} exposure=shared', and write '{side} null null' there"
                yield self.warning(f"it and {room.label} each build the wall between them", remedy, face)

    def _sharing_problems(self, face: Face, beyond: Node, network: BaseNetwork) -> Iterator[Problem]:
        name, _, side = beyond.name.rpartition(".")
        other = _room_named(network, name)
        builders = [user for user, _ in network.users(beyond) if isinstance(user, Wall)]
        if other is self:
            yield self.error(f"its {face.side} face is shared with its own room", "name another room's face", face)
        elif other and len(builders) > 1:
            remedy = f"write '{side} null null' in {other.label}, and share that face only once"
            yield self.error(f"the wall behind {face.beyond} is built {len(builders)} times", remedy, face)


def _room_named(network: BaseNetwork, name: str) -> AnyRoom | None:
    return network.find("room", name) or network.find("space", name)


@record()
class _Box(Named):
    length: Size
    width: Size
    height: Size
    faces: Annotated[tuple[Face, ...], Rows("faces and openings", Face, 6, MOST_SURFACES)]


@record("room")
class Room(AnyRoom, _Box):
    """A box with one line for each of its six faces, and one for each window or door.

    It makes the air node NAME, the surfaces NAME.south and so on, and all their links.
    """

    @property
    def own_faces(self) -> tuple[Face, ...]:
        return self.faces

    def shell(self, faces: list[Face]) -> Shell:
        return shapes.box(self, (self.length, self.width, self.height), faces)


@record()
class _Shape(Named):
    faces: Annotated[tuple[SpaceFace, ...], Rows("faces and openings", SpaceFace, 1, MOST_SURFACES)]
    _: KW_ONLY
    outline: Annotated[
        tuple[float, ...] | None, Series("x;y of each corner of its floor", Number("", LENGTH), 200, key="outline")
    ] = None
    height: Annotated[float | None, Number("above that outline", LENGTH, above=0, key="height")] = None
    volume: Annotated[float | None, Number("of its air, if not that of its shape", VOLUME, above=0, key="volume")] = (
        None
    )
    closed: Annotated[
        str, Choice("with no, its faces may leave gaps, and see each other by area", ("yes", "no"), key="closed")
    ] = "yes"


@record("space")
class Space(AnyRoom, _Shape):
    """A room of any shape: an outline with a height, or faces with corners. It always has a place in the building.

    It makes the air node NAME, the surfaces NAME.wall1 and so on, and all their links.
    """

    @property
    def is_placed(self) -> bool:
        return True

    @property
    def is_closed(self) -> bool:
        return self.closed == "yes"

    @property
    def own_faces(self) -> tuple[Face, ...]:
        return self.faces

    def shell(self, faces: list[Face]) -> Shell:
        if bool(self.outline) != bool(self.height):
            return Shell(
                [], 1.0, [self.error("an outline and a height go together", "give both, or faces with corners")]
            )
        if self.outline and self.height:
            found = shapes.extruded(self, self.outline, self.height, faces)
        else:
            found = shapes.from_polygons(self, faces)
        return found._replace(volume=self.volume or found.volume)
