"""Air flows that the user states. A path carries heat downstream only."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Annotated

from ..constants import AIR_SPECIFIC_HEAT
from ..equations import Equations
from ..fields import Number, Reference
from ..network import Network
from ..problems import Problem
from ..quantities import MASS_FLOW
from ..records import Named, record
from .nodes import AirNodeName, distinct_ends
from .signals import Events, user_of

Fraction = Annotated[str, Reference("signal: the fraction of the rated value", "signal", ("d",), never_negative=True)]


@record("element", "cfr", free_comment=True)
class FixedFlow(Named):
    """An air flow, at a signal of 1."""

    flow: Annotated[float, Number("flow of standard air", MASS_FLOW, least=0)]


@record("link", "afp", free_comment=True)
class AirPath(Named):
    """Air flowing from one node to another."""

    element: Annotated[str, Reference("flow element", "element", ("cfr",))]
    node1: AirNodeName
    node2: AirNodeName
    signal: Fraction

    def check(self, network: Network) -> Iterator[Problem]:
        yield from distinct_ends(self, self.node1, self.node2)

    def contribute(self, model: Equations) -> None:
        stated = model.network.find("element", self.element).flow
        rated = model.parameter(self, "F_rated", stated, MASS_FLOW, "air flow at a signal of 1")
        flow = model.in_mode(self, rated * model.fraction(self.signal))
        fullest = model.network.find("signal", self.signal).largest(model.network) if model.stepwise else 1.0
        largest = model.largest_in_mode(self, stated * fullest)
        model.couple(self, self.node1, self.node2, flow * AIR_SPECIFIC_HEAT, largest * AIR_SPECIFIC_HEAT, mutual=False)
        model.wire("link", self.name, "flow").connect(flow)
        model.output(self, "F", flow, MASS_FLOW, f"air flow from '{self.node1}' to '{self.node2}'", acting=True)


def unbalanced_flows(network: Network) -> Iterator[Problem]:
    """Compares what enters and leaves each node, for each set of signals that move together."""
    totals: dict[str, dict[object, list[float]]] = defaultdict(lambda: defaultdict(lambda: [0.0, 0.0]))
    for path in network.all(AirPath):
        signal = network.find("signal", path.signal)
        events = user_of(network, signal, Events)
        free = signal.setters(network) or (signal.schedulers(network) and not events)
        course = signal.name if free else (signal.value, events and (events.times, events.values))
        for side, node in enumerate((path.node2, path.node1)):
            totals[node][course][side] += network.find("element", path.element).flow
    for name, courses in totals.items():
        node = network.find("node", name)
        if node.role != "b" and not all(math.isclose(*sides, rel_tol=1e-6) for sides in courses.values()):
            yield node.warning(
                "its air flows are unbalanced, so the difference enters or leaves at its own temperature",
                "add the missing afp link if that is not meant",
            )
