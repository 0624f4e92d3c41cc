"""The network as the diagram shows it, and the outputs that must be added to a model to colour it."""

from collections import defaultdict
from dataclasses import dataclass, field

from hlite_core.algebra.terms import Value, total
from hlite_core.elements.humidity import specific_heat_of
from hlite_core.elements.plant.water_nodes import circuit_of
from hlite_core.model.contributions import Coupling, Picture
from hlite_core.model.equations import Equations
from hlite_core.model.network import BaseNetwork
from hlite_core.model.records import Named
from hlite_core.schemes.variables import owner_names
from hlite_core.values.quantities import RATIO

from .rooms import Room, rooms_of

_RADIANT = ("rad", "vfm", "enc", "sky")
_FLUIDS = ("air", "water")


@dataclass
class Dot:
    """A node; or a part, which stands for a link with nodes of its own or with more than two ends."""

    name: str
    kind: str  # air, solid, boundary, part or enclosure
    columns: dict[str, str] = field(default_factory=dict)  # of "T", "p" and each gas
    gain: str | None = None  # the column of its sources and its ideal load


@dataclass
class Edge:
    """All links of one kind between two dots. Its column is the flow from the first to the second, in W or kg/s."""

    ends: tuple[int, int]
    kind: str  # heat, radiation, air or water
    column: str
    links: dict[str, None] = field(default_factory=dict)
    # What gives that flow from an FMU's outputs alone: a constant conductance, or air flows with their signs.
    conductance: float | None = 0.0
    paths: dict[str, int] = field(default_factory=dict)


class Graph:
    def __init__(self) -> None:
        self.dots: list[Dot] = []
        self.edges: list[Edge] = []
        self.pictures: list[tuple[Picture, list[str]]] = []
        self.probes: list[str] = []
        self.rooms: list[Room] = []
        self.network: BaseNetwork | None = None

    def observe(self, model: Equations) -> None:
        self._model, self._names = model, owner_names(model.network)
        self._flows: dict[tuple[int, int, str], tuple[Edge, list[Value], list[Value]]] = {}
        self._parts: dict[int, int] = {}
        self.network = model.network
        self.rooms = rooms_of(model)
        self._add_nodes()
        by_owner = defaultdict(list)
        for coupling in model.couplings:
            if model.unknowns[coupling.target].thermal:
                by_owner[id(coupling.owner), coupling.mutual, coupling.medium].append(coupling)
        for couplings in by_owner.values():
            self._add_link(couplings)
        for edge, forward, back in self._flows.values():
            edge.column = self._probe(total(forward, back), acting=edge.kind in _FLUIDS)
            self.edges.append(edge)
        self.pictures = [(picture, list(map(self._probe, picture.values))) for picture in model.pictures]

    def _probe(self, value: Value, acting: bool = False) -> str:
        self.probes.append(f"#shown {len(self.probes)}")
        self._model.output(None, self.probes[-1], value, RATIO, "", acting=acting)
        return self.probes[-1]

    def _add_nodes(self) -> None:
        model, of_owner = self._model, {}
        self._dot_of: dict[int, int] = {}
        loads = {id(o.quoted.owner): o.value for o in model.outputs if o.quoted.suffix == "Q"}
        for index, unknown in enumerate(model.unknowns):
            owner = unknown.owner
            if owner.keyword in ("node", "weather") and unknown.thermal:
                kind = "boundary" if unknown.prescribed is not None else "air" if owner.kind == "air" else "solid"
                name = self._names.get((owner.keyword, owner.name))
                dot = of_owner[id(owner)] = Dot(
                    owner.name, kind, {"T": f"{name}.T" if name else self._probe(unknown.value)}
                )
                gains = [gain.value for gain in unknown.gains] + ([loads[id(owner)]] if unknown.band else [])
                if gains and kind != "boundary":
                    dot.gain = self._probe(total(gains), acting=True)
                self._dot_of[index] = len(self.dots)
                self.dots.append(dot)
        for unknown in model.unknowns:
            if not unknown.thermal and id(unknown.owner) in of_owner:
                name = self._names["node", unknown.owner.name]
                suffix = "RH" if unknown.suffix == "vapour" else unknown.suffix
                of_owner[id(unknown.owner)].columns[suffix] = f"{name}.{suffix}"

    def _part(self, owner: Named) -> int:
        if id(owner) not in self._parts:
            self._parts[id(owner)] = len(self.dots)
            self.dots.append(Dot(owner.name, "enclosure" if owner.kind in _RADIANT else "part"))
        return self._parts[id(owner)]

    def _add_link(self, couplings: list[Coupling]) -> None:
        owner, dot_of = couplings[0].owner, self._dot_of
        kind = couplings[0].medium if not couplings[0].mutual else "radiation" if owner.kind in _RADIANT else "heat"
        touched = {end for coupling in couplings for end in (coupling.source, coupling.target)}
        pairs = {frozenset((coupling.source, coupling.target)) for coupling in couplings}
        if touched <= dot_of.keys() and (len(pairs) < 3 or kind in _FLUIDS):
            for coupling in couplings:
                self._add_flow(dot_of[coupling.source], dot_of[coupling.target], kind, coupling, direct=True)
            return
        part = self._part(owner)
        for coupling in couplings:
            # An inner node of another link, such as the plane of a floor's pipes, is a piece of that link.
            source, target = (
                dot_of[end] if end in dot_of else self._part(self._model.unknowns[end].owner)
                for end in (coupling.source, coupling.target)
            )
            if source != part:
                self._add_flow(source, part, kind, coupling, direct=False)
            if target != part:
                self._add_flow(part, target, kind, coupling, direct=False)

    def _add_flow(self, source: int, target: int, kind: str, coupling: Coupling, direct: bool) -> None:
        # What flows both ways must not cancel.
        is_fluid, owner = kind in _FLUIDS, coupling.owner
        ends = (source, target) if is_fluid or source < target else (target, source)
        edge, forward, back = self._flows.setdefault((*ends, kind), (Edge(ends, kind, ""), [], []))
        (forward if source == ends[0] else back).append(self._mass_flow(coupling) if is_fluid else coupling.flow)
        edge.links[owner.name] = None
        constant = self._model.default_of(coupling.conductance) if direct and not is_fluid else None
        edge.conductance = None if constant is None or edge.conductance is None else edge.conductance + constant
        if is_fluid:
            self._add_path(edge, owner, (self.dots[source].name, self.dots[target].name))

    def _mass_flow(self, coupling: Coupling) -> Value:
        ends = (self._model.unknowns[end].owner for end in (coupling.source, coupling.target))
        node = next(owner.name for owner in ends if owner.keyword == "node")
        if coupling.medium == "water":
            return coupling.conductance / circuit_of(self._model.network, node).fluid.specific_heat
        return coupling.conductance / specific_heat_of(self._model, node)

    def _add_path(self, edge: Edge, link: Named, names: tuple[str, str]) -> None:
        """Its output F is the flow between the first two nodes that it names. No output is looked for of any other."""
        named = [name for _, field, name in link.references() if field.keyword == "node"]
        name = self._names[link.keyword, link.name]
        if link.kind == "mixer" or len(named) < 2 or not set(names) <= {*named[:2], link.name}:
            edge.paths[f"{name}.#none"] = 1
        else:
            edge.paths[f"{name}.F"] = 1 if names[0] == named[0] or names[1] == named[1] else -1
