"""The stability listing, the temperatures reached beside those expected, and the energy balance."""

import math
from collections import Counter
from collections.abc import Iterator

import numpy as np

from hlite_core import Network, Simulation
from hlite_core.compiler import Options, frame_of
from hlite_core.formats.units import unit_of
from hlite_core.model.contributions import Unknown
from hlite_core.model.equations import Equations
from hlite_core.model.ledger import imbalance
from hlite_core.schemes.envelope_step import envelope_of
from hlite_core.schemes.stability import analyse
from hlite_core.values.problems import Problem, printable
from hlite_core.values.quantities import CONDUCTANCE, HEAT, HEAT_CAPACITY, TEMPERATURE

_ROUNDING = 1e-3  # K by which a node may pass its expected range unremarked
_MOST_WARNINGS = 20


def stability_listing(network: Network, units: str) -> Iterator[str]:
    frame = frame_of(network, Options("multirate"))
    unknowns, found = frame.model.unknowns, analyse(frame)
    capacity, conductance = unit_of(HEAT_CAPACITY, units), unit_of(CONDUCTANCE, units)

    slow = envelope_of(frame.model) & set(found) if network.envelope_step else set()
    at_long_step = f"implicit at the envelope's {network.envelope_step or 0:g} s"

    def shown(value: float) -> str:
        return f"{conductance.from_si(value):.2f} {conductance.label}" if value < math.inf else "unbounded"

    for index, node in found.items():
        yield printable(f"{unknowns[index].owner.label}: C = {capacity.from_si(node.capacity):.2f} {capacity.label}")
        for (coupling, other, _), largest in zip(frame.inflows.links[index], node.conductances, strict=True):
            link = coupling.owner
            yield printable(f"  linked to {unknowns[other].owner.name} by {link.name}: K = {shown(largest)}")
        limit = f"stability limit = {node.limit:.1f} s" if node.limit < math.inf else "no stability limit"
        step = "implicit" if node.step is None else f"time step = {node.step:g} s"
        if index in slow:
            step = at_long_step
        yield f"  sum(K) = {shown(sum(node.conductances))}, {limit}, {step}"
    counts = Counter(node.step or 0 for index, node in found.items() if index not in slow)
    groups = [f"{counts.pop(0, 0)} implicit nodes", *(f"{counts[step]} at {step:g} s" for step in sorted(counts))]
    yield ", ".join([*groups, f"{len(slow)} {at_long_step}"] if slow else groups)


def _reached(network: Network, simulation: Simulation) -> Iterator[tuple[Unknown, float, float]]:
    program = simulation.program
    unknowns = Equations(network, stepwise=program.scheme == "multirate").unknowns
    ranges = simulation.state[np.column_stack([program.places.coldest, program.places.hottest])]
    for unknown, (coldest, hottest) in zip(unknowns, ranges.tolist(), strict=True):
        if unknown.thermal and unknown.owner.keyword == "node":
            yield unknown, coldest, hottest


def _span(low: float, high: float, units: str) -> str:
    unit = unit_of(TEMPERATURE, units)
    return f"{unit.from_si(low):.2f} to {unit.from_si(high):.2f} {unit.label}"


def limit_warnings(network: Network, simulation: Simulation, units: str) -> Iterator[Problem]:
    outside = [
        (unknown, coldest, hottest, unknown.expected)
        for unknown, coldest, hottest in _reached(network, simulation)
        if unknown.expected and (coldest < unknown.expected[0] - _ROUNDING or hottest > unknown.expected[1] + _ROUNDING)
    ]
    for unknown, coldest, hottest, expected in outside[:_MOST_WARNINGS]:
        what = f"it ranged from {_span(coldest, hottest, units)}, outside the expected {_span(*expected, units)}"
        yield unknown.owner.warning(what, "widen its Tmin and Tmax")
    if len(outside) > _MOST_WARNINGS:
        what = f"{len(outside) - _MOST_WARNINGS} more nodes left their expected range"
        yield Problem(network.source, what, "see them with --limits list", warning=True)


def limit_listing(network: Network, simulation: Simulation, units: str) -> Iterator[str]:
    for unknown, coldest, hottest in _reached(network, simulation):
        expected = f", expected {_span(*unknown.expected, units)}" if unknown.expected else ""
        yield printable(f"{unknown.owner.label}: reached {_span(coldest, hottest, units)}{expected}")


def balance_listing(heats: dict[str, float], units: str) -> Iterator[str]:
    unit = unit_of(HEAT, units)
    yield "energy balance"
    for label, heat in heats.items():
        yield printable(f"  {unit.from_si(heat):16.3f} {unit.label}  {label}")
    yield f"  unaccounted for: {imbalance(heats):.1e} of the throughput"
