"""A linear part of the network, replaced by a few states."""

from collections.abc import Iterator
from dataclasses import KW_ONLY
from fnmatch import fnmatchcase
from functools import partial
from typing import Annotated, Any

import numpy as np

from ..algebra.terms import Wire
from ..model.equations import Equations
from ..model.fields import Choice, Word
from ..model.network import BaseNetwork
from ..model.records import Named, Record, record
from ..physics.circuits import Circuit
from ..physics.condensation import Decay, condense, decay_of, is_anchored, split_start
from ..values.problems import Problem
from ..values.quantities import TEMPERATURE
from .details import States
from .linear_parts import add_modes, weighted
from .nodes import Node
from .walls import ACCURACY, PERIOD, Accuracy, Period, note_accuracy

_EVEN = 1e-9  # K by which a start may differ from a steady profile


@record("condense")
class Condensation(Named):
    """Eliminates the variable nodes whose names match, as far as only knd, cnd and hcc links touch them.

    Massless nodes go exactly, by the star-mesh rule. With mass, the steady state stays exact.
    """

    pattern: Annotated[str, Word("names of the nodes, as in slab*")]
    _: KW_ONLY
    accuracy: Accuracy = ACCURACY
    period: Period = PERIOD
    states: States = None
    recover: Annotated[str, Choice("whether their temperatures stay outputs", ("yes", "no"), key="recover")] = "yes"

    def _part(self, network: BaseNetwork) -> tuple[list[Node], list[Any]]:
        def plain(link: Any) -> bool:
            return hasattr(link, "as_conductance") and not network.users(link)

        matching = (node for node in network.all(Node) if node.role == "v" and fnmatchcase(node.name, self.pattern))
        nodes = [node for node in matching if all(plain(user) for user, _ in network.users(node))]
        return nodes, list({id(link): link for node in nodes for link, _ in network.users(node)}.values())

    def absorbed(self, network: BaseNetwork) -> list[Record]:
        nodes, links = self._part(network)
        return [*nodes, *links]

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        own = {id(entry) for entry in self.absorbed(network)}
        if not own:
            yield self.error(f"no node that it can eliminate matches '{self.pattern}'", "check the pattern")
        for other in network.all(Condensation):
            if other is not self and own & {id(entry) for entry in other.absorbed(network)}:
                yield self.error(f"its part touches that of {other.label}", "make one pattern of the two")

    def contribute(self, model: Equations) -> None:
        nodes, links = self._part(model.network)
        parts, inner = [link.as_conductance(model.network) for link in links], {node.name for node in nodes}
        ports = list(dict.fromkeys(name for part in parts for name in part[:2] if name not in inner))
        places = {name: place for place, name in enumerate([*ports, *(node.name for node in nodes)])}
        capacities = np.array([0.0] * len(ports) + [node.own_capacity() for node in nodes])
        for first, second, _, each in parts:
            capacities[[places[first], places[second]]] += each
        circuit = Circuit.of(
            len(ports), capacities, [(places[a], places[b], conductance) for a, b, conductance, _ in parts]
        )
        if not is_anchored(circuit):
            model.problems.append(
                self.error("some of its nodes are linked to nothing outside it", "narrow the pattern")
            )
            return
        reduction = condense(circuit, self.accuracy, self.period, self.states)
        for port, capacity in zip(ports, capacities.tolist(), strict=False):
            model.add_capacity(port, capacity)
        even, uneven = split_start(circuit, np.array([node.initial for node in nodes]))
        modes = add_modes(model, self, ports, reduction.form, 1.0, reduction.projection @ even)
        accuracy = self.accuracy if self.states is None else None
        note_accuracy(model, self, len(modes), reduction.error, accuracy, self.period)
        values = [*map(model.temperature, ports), *modes]
        weights = np.hstack([reduction.direct, reduction.recovery])
        if np.abs(uneven).max() > _EVEN:
            decay = decay_of(circuit, uneven, self.accuracy, self.period)
            fading = [Wire("") for _ in decay.rates]
            model.later(partial(self._add_decay, model, ports, decay, fading))
            values += fading
            weights = np.hstack([weights, decay.temperatures])
        for node, row in zip(nodes if self.recover == "yes" else (), weights, strict=False):
            model.output(node, "T", weighted(row, values), TEMPERATURE, "temperature")

    def _add_decay(self, model: Equations, ports: list[str], decay: Decay, fading: list[Wire]) -> None:
        """What the ports could not have brought about, such as one charged layer, fades by modes of its own."""
        for place, (rate, wire) in enumerate(zip(decay.rates.tolist(), fading, strict=True)):
            size = float(np.abs(decay.temperatures[:, place]).max())  # K
            state = model.state(self, f"start{place + 1}", 1.0, 100 / max(size, 1.0))
            model.unknowns[state.index].is_remnant = True
            model.drive_state(state, 0.0, leak=rate)
            wire.connect(state)
        for port, flows in zip(ports, decay.flows, strict=True):
            model.add_gain(port, weighted(flows, fading))
