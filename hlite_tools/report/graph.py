"""The network as the diagram shows it, and the outputs that must be added to a model to colour it."""

from collections import defaultdict
from dataclasses import dataclass, field

from hlite_core.algebra.terms import Value, total
from hlite_core.model.contributions import Coupling, Picture
from hlite_core.model.equations import Equations
from hlite_core.schemes.variables import owner_names
from hlite_core.values.constants import AIR_SPECIFIC_HEAT
from hlite_core.values.quantities import RATIO

_RADIANT = ("rad", "vfm", "enc", "sky")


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
    kind: str  # heat, radiation or air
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

    def observe(self, model: Equations) -> None:
        self._model, self._names = model, owner_names(model.network)
        self._flows: dict[tuple[int, int, str], tuple[Edge, list[Value], list[Value]]] = {}
        self._add_nodes()
        by_owner = defaultdict(list)
        for coupling in model.couplings:
            if model.unknowns[coupling.target].thermal:
                by_owner[id(coupling.owner), coupling.mutual].append(coupling)
        for couplings in by_owner.values():
            self._add_link(couplings)
        for edge, forward, back in self._flows.values():
            flow = total(forward, back)
            edge.column = self._probe(flow / AIR_SPECIFIC_HEAT if edge.kind == "air" else flow, edge.kind == "air")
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
                if gains := [gain.value for gain in unknown.gains] + ([loads[id(owner)]] if unknown.band else []):
                    dot.gain = self._probe(total(gains), acting=True)
                self._dot_of[index] = len(self.dots)
                self.dots.append(dot)
        for unknown in model.unknowns:
            if not unknown.thermal and id(unknown.owner) in of_owner:
                name = self._names["node", unknown.owner.name]
                of_owner[id(unknown.owner)].columns[unknown.suffix] = f"{name}.{unknown.suffix}"

    def _add_link(self, couplings: list[Coupling]) -> None:
        owner, dot_of = couplings[0].owner, self._dot_of
        kind = "air" if not couplings[0].mutual else "radiation" if owner.kind in _RADIANT else "heat"
        touched = {end for coupling in couplings for end in (coupling.source, coupling.target)}
        pairs = {frozenset((coupling.source, coupling.target)) for coupling in couplings}
        if touched <= dot_of.keys() and (len(pairs) < 3 or kind == "air"):
            for coupling in couplings:
                self._add_flow(dot_of[coupling.source], dot_of[coupling.target], kind, coupling, direct=True)
            return
        part = len(self.dots)
        self.dots.append(Dot(owner.name, "enclosure" if kind == "radiation" else "part"))
        for coupling in couplings:
            if coupling.source in dot_of:
                self._add_flow(dot_of[coupling.source], part, kind, coupling, direct=False)
            if coupling.target in dot_of:
                self._add_flow(part, dot_of[coupling.target], kind, coupling, direct=False)

    def _add_flow(self, source: int, target: int, kind: str, coupling: Coupling, direct: bool) -> None:
        # Air that passes both ways must not cancel.
        ends, owner = (source, target) if kind == "air" or source < target else (target, source), coupling.owner
        edge, forward, back = self._flows.setdefault((*ends, kind), (Edge(ends, kind, ""), [], []))
        (forward if source == ends[0] else back).append(coupling.conductance if kind == "air" else coupling.flow)
        edge.links[owner.name] = None
        constant = self._model.default_of(coupling.conductance) if direct and kind != "air" else None
        edge.conductance = None if constant is None or edge.conductance is None else edge.conductance + constant
        if kind == "air":
            onward = vars(owner).get("node1") == self.dots[source].name
            edge.paths[f"{self._names[owner.keyword, owner.name]}.F"] = 1 if onward else -1
