"""The rooms of a building as the report needs them: their faces, their set points, and which are conditioned."""

from dataclasses import dataclass

from hlite_core.elements.controls.sensors import Sensor
from hlite_core.elements.plant.embedded_pipes import EmbeddedPipes
from hlite_core.elements.rooms.building import building_of, is_outdoors
from hlite_core.elements.rooms.options import RoomOptions
from hlite_core.elements.rooms.plan import Plan
from hlite_core.model.equations import Equations
from hlite_core.model.network import BaseNetwork
from hlite_core.schemes.variables import owner_names

from .plant import Plant


@dataclass
class Room:
    name: str
    plan: Plan
    nodes: set[int]  # its air, its inside faces, and those in `heated`
    heated: dict[int, int]  # each inner node of a construction with pipes in it, and the face that they serve
    is_conditioned: bool
    # These three are names of variables.
    temperature: str
    set_points: list[str]
    outdoors: list[str]


def rooms_of(model: Equations) -> list[Room]:
    """Empty if the deck has no `room` and no `space`."""
    network = model.network
    if not any(network.all(RoomOptions)):
        return []
    plans = [plan for plan in building_of(network).plans.values() if has_node(model, plan.room.name)]
    names = owner_names(network)
    plant = Plant(model, {model.index(plan.room.name) for plan in plans})
    served = _served_nodes(model, plant)
    rooms = []
    for plan in plans:
        name = plan.room.name
        faces = {panel.node for panel in plan.panels if has_node(model, panel.node)}
        nodes = {model.index(node) for node in (name, *faces)}
        heated = _heated_constructions(model, faces)
        nodes |= heated.keys()
        set_points = [names["signal", signal] for signal in _set_points(network, name)]
        beyond = [network.find("node", panel.face.beyond) for panel in plan.panels if is_outdoors(panel)]
        outdoors = [f"{names['node', node.name]}.T" for node in beyond if node and node.role == "b"]
        is_conditioned = not served.isdisjoint(nodes)
        rooms.append(Room(name, plan, nodes, heated, is_conditioned, f"{names['node', name]}.T", set_points, outdoors))
    return rooms


def has_node(model: Equations, name: str) -> bool:
    """A `condense` record may have taken it out of the equations."""
    return id(model.network.find("node", name)) not in model.absorbed


def conditioned(rooms: list[Room]) -> list[Room]:
    """Of a building that floats freely, all rooms."""
    return [room for room in rooms if room.is_conditioned] or rooms


def _served_nodes(model: Equations, plant: Plant) -> set[int]:
    served = set(model.controlled)
    for index, unknown in enumerate(model.unknowns):
        if any(plant.conditions(gain.owner) for gain in unknown.gains):
            served.add(index)
    for link in model.couplings:
        if plant.conditions(link.owner) or plant.delivers(link):
            served |= {link.source, link.target} if link.mutual else {link.target}
    return served


def _heated_constructions(model: Equations, faces: set[str]) -> dict[int, int]:
    network = model.network
    users = (user for face in faces for user, _ in network.users(network.find("node", face)))
    walls = {id(user.wall(network)): model.index(user.surface) for user in users if isinstance(user, EmbeddedPipes)}
    return {
        index: walls[id(one.owner)]
        for index, one in enumerate(model.unknowns if walls else ())
        if id(one.owner) in walls
    }


def _set_points(network: BaseNetwork, room: str) -> list[str]:
    """Those of its ideal load, and of the controls and valves that sense it, directly or through a sensor."""
    node = network.find("node", room)
    holders = [node, *(user for user, _ in network.users(node))]
    holders += [one for one in network.all(Sensor) if (one.of, one.target) == ("node", room)]
    for sensor in [one for one in holders if one.keyword == "control"]:
        readings = [name for _, field, name in sensor.references() if field.keyword == "signal" and field.sets]
        holders += [user for name in readings for user, _ in network.users(network.find("signal", name))]
    named = (getattr(holder, key, None) for holder in holders for key in ("heat_to", "cool_to", "set_point"))
    signals = (network.find("signal", name) for name in named if isinstance(name, str))
    return list(dict.fromkeys(signal.name for signal in signals if signal and signal.type == "t"))
