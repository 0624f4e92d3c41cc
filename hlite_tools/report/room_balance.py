"""The heat balance of the conditioned rooms, drawn around their air and the inside faces of their envelope.

Every term is integrated by the solver, and the stored heat is read from the temperatures. So the remainder is a check.
"""

from collections import defaultdict
from collections.abc import Callable

from hlite_core.algebra.laws import greater
from hlite_core.algebra.terms import Slot, Value, total
from hlite_core.elements.rooms.plan import Panel
from hlite_core.model import stores
from hlite_core.model.contributions import Coupling
from hlite_core.model.equations import Equations
from hlite_core.model.records import Record
from hlite_core.values.quantities import HEAT

from .plant import Plant
from .rooms import Room, conditioned, has_node, rooms_of

HEATING, COOLING, SUN, GAINS = "heating", "cooling", "sun through windows", "people, lights and equipment"
WALLS, ROOFS, FLOORS, WINDOWS = "walls and doors", "roofs", "floors", "windows"
NEIGHBOURS, BRIDGES, VENTILATION = "unconditioned neighbours", "thermal bridges", "ventilation and infiltration"
MOISTURE, OTHER, STORAGE, REMAINDER = "evaporation and sorption", "other links", "taken from storage", "remainder"
ORDER = [HEATING, COOLING, SUN, GAINS, WALLS, ROOFS, FLOORS, WINDOWS, BRIDGES, NEIGHBOURS, VENTILATION]
ORDER += [MOISTURE, OTHER, STORAGE, REMAINDER]
PREFIX = "#rooms "

_PLANT = "plant"  # until its sign makes it heating or cooling
_BY_KIND = dict.fromkeys(("gain", "people", "src", "lum", "eqp"), GAINS) | {"win": SUN, "sun": SUN}
_BY_KIND |= dict.fromkeys(("vapour", "buffer", "humidistat"), MOISTURE) | {"psi": BRIDGES, "det": BRIDGES}
_BY_KIND |= dict.fromkeys(("fan", "recovery", "duct", "mixer"), VENTILATION)


class RoomBalance:
    """`observe` adds an output for the heat of each term since the start; `terms` stays empty without rooms."""

    def __init__(self) -> None:
        self.terms: list[str] = []

    @property
    def probes(self) -> list[str]:
        return [PREFIX + term for term in self.terms if term in (HEATING, COOLING)]

    def heats(self, value_of: Callable[[str], float]) -> dict[str, float]:
        """In J, positive into the rooms. With the remainder they sum to zero."""
        heats = {term: value_of(PREFIX + term) for term in self.terms}
        return heats | {REMAINDER: -sum(heats.values())}

    def observe(self, model: Equations) -> None:
        if not (rooms := rooms_of(model)):
            return
        self._model = model
        self._plant = Plant(model, {model.index(room.name) for room in rooms})
        self._enclose(rooms)
        heats: dict[str, list[Value]] = defaultdict(list)
        for (term, room), rates in self._rates().items():
            owner, rate = rooms[0].plan.room, total(rates)
            if term == _PLANT:  # room by room, since one may be cooled while another is heated
                heats[HEATING].append(model.integral(owner, greater(rate, 0.0), f"{PREFIX}{HEATING} {room}"))
                heats[COOLING].append(-model.integral(owner, greater(-rate, 0.0), f"{PREFIX}{COOLING} {room}"))
            else:
                heats[term].append(model.integral(owner, rate, PREFIX + term))
        for place, index in enumerate(model.controlled):
            if index in self._room_of:
                heats[HEATING].append(Slot(stores.HEATING, place))
                heats[COOLING].append(-Slot(stores.COOLING, place))
        content = total(model.unknowns[index].value * model.unknowns[index].capacity for index in self._room_of)
        heats[STORAGE].append(model.at_start(content) - content)
        for term, parts in heats.items():
            model.output(None, PREFIX + term, total(parts), HEAT, term)
        self.terms = list(heats)

    def _enclose(self, rooms: list[Room]) -> None:
        model, inside = self._model, conditioned(rooms)
        self._room_of = {index: room.name for room in inside for index in sorted(room.nodes)}
        self._room_of |= _pockets(model, self._room_of, {index for room in rooms for index in room.nodes})
        panels = [panel for room in inside for panel in room.plan.panels if has_node(model, panel.node)]
        self._term_at = {model.index(panel.node): _term_of(panel) for panel in panels}
        for room in inside:  # a heated construction is inside too, so its loss is that at its far face
            self._term_at |= {inner: self._term_at[face] for inner, face in room.heated.items()}

    def _rates(self) -> dict[tuple[str, str], list[Value]]:
        """What enters, by its term and, for the plant, its room."""
        model = self._model
        rates: dict[tuple[str, str], list[Value]] = defaultdict(list)

        def book(term: str, index: int, rate: Value) -> None:
            rates[term, self._room_of[index] if term == _PLANT else ""].append(rate)

        for index in self._room_of:
            for owner, gain in model.unknowns[index].gains:
                book(self._term_of_gain(owner, index), index, gain)
            for owner, other, slope in model.unknowns[index].slopes:
                book(self._term_of_gain(owner, index), index, model.change_in_step(other) * slope)
        for link in model.couplings:
            enters, leaves = link.target in self._room_of, link.source in self._room_of
            if enters and not (link.mutual and leaves):
                book(self._term_of_flow(link, link.target), link.target, model.flow_as_acted(link))
            elif leaves and link.mutual and not enters:
                book(self._term_of_flow(link, link.source), link.source, -model.flow_as_acted(link))
        return rates

    def _term_of_gain(self, owner: Record, index: int) -> str:
        if self._plant.includes(owner):
            return _PLANT
        return _BY_KIND.get(owner.kind) or self._term_at.get(index, OTHER)

    def _term_of_flow(self, link: Coupling, index: int) -> str:
        if self._plant.includes(link.owner) or self._plant.delivers(link):
            return _PLANT
        if not link.mutual:
            return VENTILATION
        return BRIDGES if _BY_KIND.get(link.owner.kind) == BRIDGES else self._term_at.get(index, OTHER)


def _pockets(model: Equations, room_of: dict[int, str], in_rooms: set[int]) -> dict[int, str]:
    """Nodes that exchange heat with these rooms alone, as in partitions and furniture, each with a room."""
    around = defaultdict(list)
    leaky = in_rooms | {index for index, unknown in enumerate(model.unknowns) if unknown.gains or not unknown.free}
    for link in model.couplings:
        around[link.source].append(link.target)
        around[link.target].append(link.source)
        if not link.mutual:
            leaky |= {link.source, link.target}
    pockets: dict[int, str] = {}
    seen = set(room_of)
    for index, room in room_of.items():
        for first in around[index]:
            found, pending = [], [first]
            while pending:
                if (node := pending.pop()) not in seen:
                    seen.add(node)
                    found.append(node)
                    pending += around[node]
            if leaky.isdisjoint(found):
                pockets |= dict.fromkeys(found, room)
    return pockets


def _term_of(panel: Panel) -> str:
    if panel.kind == "furniture":
        return OTHER
    if panel.partner or panel.face.exposure in ("shared", "indoor"):
        return NEIGHBOURS
    if panel.kind in ("window", "frame"):
        return WINDOWS
    return ROOFS if panel.tilt < 60 else FLOORS if panel.tilt > 135 else WALLS
