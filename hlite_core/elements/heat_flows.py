"""The heat that flows through any link, as outputs on request."""

from collections import defaultdict
from collections.abc import Iterator
from fnmatch import fnmatchcase
from functools import partial
from typing import Annotated

from ..algebra.terms import Value, total
from ..model.equations import Equations
from ..model.fields import Word
from ..model.network import BaseNetwork
from ..model.records import Named, Record, record
from ..values.naming import identifier
from ..values.problems import Problem
from ..values.quantities import HEAT_FLOW


@record("heatflow")
class HeatFlows(Record):
    """Gives each matching link the output `LINK.Q_NODE` for each node that it touches: the heat into that node.

    One that touches two nodes, and has no `Q` of its own, also gets `LINK.Q`: the heat into the one that it names last.
    """

    pattern: Annotated[str, Word("names of the links, as in wall*")]

    @property
    def label(self) -> str:
        return f"heatflow '{self.pattern}'"

    def matches(self, name: str) -> bool:
        return name == self.pattern or fnmatchcase(name, self.pattern)

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        if not any(map(self.matches, network.names("link"))):
            yield self.error("no link matches it", "check the pattern")

    def contribute(self, model: Equations) -> None:
        model.shared("heat flows", lambda: model.later(partial(_offer_flows, model)))


def _offer_flows(model: Equations) -> None:
    requests = [request for request in model.network.all(HeatFlows) if model.is_sound(request)]
    names = [name for name in model.network.names("link") if any(request.matches(name) for request in requests)]
    links = {id(link): link for name in names if model.is_sound(link := model.network.find("link", name))}
    inflows: dict[int, dict[str, list[Value]]] = defaultdict(lambda: defaultdict(list))  # by link, then by node

    def note(link: Record, index: int, heat: Value) -> None:
        node = model.unknowns[index]
        if id(link) in links and node.thermal and node.owner.keyword in ("node", "weather") and node.suffix == "T":
            inflows[id(link)][node.owner.name].append(heat)

    for coupling in model.couplings:
        if id(coupling.owner) in links and model.unknowns[coupling.target].thermal:
            note(coupling.owner, coupling.source, -coupling.flow if coupling.mutual else 0.0)
            note(coupling.owner, coupling.target, coupling.flow)
    for index, unknown in enumerate(model.unknowns):
        for gain in unknown.gains:
            note(gain.owner, index, gain.value)
    has_own = {id(output.quoted.owner) for output in model.outputs if output.quoted.suffix in ("Q", "P")}
    for key, link in links.items():
        if key in model.absorbed:
            model.problems.append(
                link.warning("it is condensed, so it has no heat flow to show", "leave it out of one")
            )
        _offer(model, link, {node: total(heats) for node, heats in inflows[key].items()}, key not in has_own)


def _offer(model: Equations, link: Named, heats: dict[str, Value], lacks_q: bool) -> None:
    for node, heat in heats.items():
        model.output(link, f"Q_{identifier(node)}", heat, HEAT_FLOW, f"heat into '{node}'", acting=True)
    named = [name for _, field, name in link.references() if field.keyword == "node" and name in heats]
    if lacks_q and len(heats) == 2 and named:
        model.output(link, "Q", heats[named[-1]], HEAT_FLOW, f"heat into '{named[-1]}'", acting=True)
