"""The energy balance of a run: all heat that entered the network, by its source, beside what it stored."""

from collections.abc import Mapping

from ..algebra.terms import Slot, Value, total
from ..values.quantities import HEAT
from . import stores
from .equations import Equations
from .records import Record

PREFIX = "#heat "
STORED = "stored"
FIRST_CONTENT = "#first heat content"
IN_TRANSIT = "held back for the envelope's next step"


def observe_energy(model: Equations) -> None:
    """Offer each source's heat since the start, and the heat content, as variables whose names start with PREFIX."""
    entering: dict[str, tuple[Record, list[Value], list[Value]]] = {}
    inside = [unknown.thermal and unknown.prescribed is None for unknown in model.unknowns]

    def source(label: str, owner: Record) -> tuple[Record, list[Value], list[Value]]:
        return entering.setdefault(f"{label} {owner.label}", (owner, [], []))

    for unknown, counted in zip(model.unknowns, inside, strict=True):
        for owner, value in unknown.gains if counted else ():
            source("gain of", owner)[1].append(value)
        for owner, other, slope in unknown.slopes if counted else ():
            source("gain of", owner)[1].append(model.change_in_step(other) * slope)
    for link in model.couplings:
        if not link.mutual and inside[link.target]:
            # Only in their sum do the flows that stay inside cancel.
            label = f"{link.medium} from and to the outside"
            entering.setdefault(label, (link.owner, [], []))[1].append(model.flow_as_acted(link))
        elif link.mutual and inside[link.target] != inside[link.source]:
            outer = link.source if inside[link.target] else link.target
            _, added, taken = source("from", model.unknowns[outer].owner)
            (added if inside[link.target] else taken).append(model.flow_as_acted(link))
    heats: dict[str, Value] = {}
    for label, (owner, added, taken) in entering.items():
        heats[label] = model.integral(owner, total(added, taken), PREFIX + label)
    for place, index in enumerate(model.controlled):
        if not inside[index]:
            continue
        label = model.unknowns[index].owner.label
        heats[f"heating of {label}"], heats[f"cooling of {label}"] = (
            Slot(stores.HEATING, place),
            -Slot(stores.COOLING, place),
        )
    heats[STORED] = total(u.value * u.capacity for u, counted in zip(model.unknowns, inside, strict=True) if counted)
    model.output(None, FIRST_CONTENT, model.at_start(heats[STORED]), HEAT, "heat content at the start")
    if model.envelope_step:
        heats[IN_TRANSIT] = -model.heat_in_transit
    for label, heat in heats.items():
        model.output(None, PREFIX + label, heat, HEAT, label)


def imbalance(heats: Mapping[str, float]) -> float:
    """What is unaccounted for, as a fraction of the throughput."""
    unaccounted = sum(heats.values()) - 2 * heats[STORED]
    return abs(unaccounted) / (sum(map(abs, heats.values())) / 2 or 1.0)
