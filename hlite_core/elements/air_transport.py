"""All air goes one way: whatever moves it carries its heat, its gases and its vapour, and counts in its balance.

A flow is stated, is driven by pressures, or is open. An open one is whatever the flows around it leave over, as in a
coil after a fan.
"""

import math
from collections import defaultdict
from typing import NamedTuple

from ..algebra.terms import Value, Wire, total
from ..model.equations import Equations
from ..model.records import Named
from ..values.constants import AIR_SPECIFIC_HEAT
from .gas import carry_gases
from .humidity import carry_vapour, is_humid, specific_heat_of, vapour_in
from .zones import add_air, is_zone


class AirMove(NamedTuple):
    """None is an end inside the link."""

    link: Named
    source: str | None
    target: str | None
    flow: Value
    is_driven: bool = False

    @property
    def is_open(self) -> bool:
        return isinstance(self.flow, Wire) and not self.flow.args


def carry_air(model: Equations, link: Named, source: str, target: str, flow: Value, largest: Value = math.inf) -> None:
    """One way. `largest` bounds the flow."""
    specific_heat = specific_heat_of(model, source)
    bound = math.inf if is_humid(model) else largest * AIR_SPECIFIC_HEAT
    model.couple(link, source, target, flow * specific_heat, bound, mutual=False)
    carry_contents(model, link, source, target, flow)


def carry_contents(model: Equations, link: Named, source: str, target: str, flow: Value) -> None:
    """For a link that carries the heat itself."""
    carry_gases(model, link, source, target, flow)
    if is_humid(model):
        carry_vapour(model, link, vapour_in(model, source), vapour_in(model, target), flow)


def air_moves(model: Equations) -> list[AirMove]:
    return model.shared("air moves", list)


def move_air(
    model: Equations, link: Named, source: str | None, target: str | None, flow: Value, is_driven: bool = False
) -> None:
    """Count a net flow in the balances of its two ends."""
    air_moves(model).append(AirMove(link, source, target, flow, is_driven))
    if source:
        add_air(model, source, -flow)
    if target:
        add_air(model, target, flow)


def open_flow(model: Equations, link: Named, source: str | None, target: str | None) -> Value:
    flow = Wire(link.name)
    move_air(model, link, source, target, flow)
    model.shared("open flows", lambda: model.later(lambda: _close_open_flows(model)))
    return flow


def _close_open_flows(model: Equations) -> None:
    """A node with one open flow left gives that. Ducts go before rooms, which may also leak."""
    network = model.network
    moves_at: dict[str, list[AirMove]] = defaultdict(list)
    for move in air_moves(model):
        for end in (move.source, move.target):
            if end and network.find("node", end).role != "b" and not is_zone(network, end):
                moves_at[end].append(move)
    pending = sorted(moves_at, key=lambda name: (network.find("node", name).kind != "duct", name))

    def open_moves(node: str) -> list[AirMove]:
        return [move for move in moves_at[node] if move.is_open]

    while node := next((name for name in pending if len(open_moves(name)) == 1), None):
        (last,) = open_moves(node)
        entering = [move.flow for move in moves_at[node] if move is not last and move.target == node]
        leaving = [move.flow for move in moves_at[node] if move is not last and move.source == node]
        assert isinstance(last.flow, Wire)
        last.flow.connect(total(entering, leaving) if last.source == node else total(leaving, entering))
        pending = [name for name in pending if open_moves(name)]

    undecided = {id(move.link): move.link for move in air_moves(model) if move.is_open}
    for move in air_moves(model):
        if isinstance(move.flow, Wire) and move.is_open:
            move.flow.connect(0.0)
    # A link with an error of its own may be the very fan that is missing here.
    if all(map(model.is_sound, network.everything)) and not network.unread:
        model.problems += [link.error("nothing decides its air flow", _remedy(link)) for link in undecided.values()]


def _remedy(undecided: Named) -> str:
    remedy = "put a fan with flow= or a vav in line with it, also on the way back from a room that leaks"
    if hasattr(undecided, "drop"):
        return f"{remedy}; or give it drop= and flow=, so that pressures drive it"
    return remedy
