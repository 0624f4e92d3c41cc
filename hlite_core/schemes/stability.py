"""The report's stability analysis: which nodes are implicit, and how long a step each of the others can take."""

import math
from typing import NamedTuple

from ..algebra.terms import Term
from ..elements.time_steps import TimeSteps
from ..values.problems import refuse
from .frame import Frame


class Stability(NamedTuple):
    capacity: float
    conductances: list[float]  # the largest of each coupling, in the order of `Frame.neighbours`
    limit: float  # the longest explicit step, C / sum(K)
    step: float | None  # None if the node is implicit


def time_steps(frame: Frame) -> tuple[float, ...]:
    network = frame.model.network
    stated = next(network.all(TimeSteps), None)
    if stated is None:
        refuse(network.source, "the multirate scheme needs time steps", "add a record such as 'times 1 60'")
    return stated.steps


def analyse(frame: Frame) -> dict[int, Stability]:
    """By the index of each unknown that is neither prescribed nor a pressure."""
    model, steps = frame.model, time_steps(frame)
    bounds = [coupling.largest for coupling in model.couplings]
    terms = iter(frame.builder.evaluate([bound for bound in bounds if isinstance(bound, Term)]).tolist())
    largest = [next(terms) if isinstance(bound, Term) else bound for bound in bounds]
    found = {}
    for index in frame.solved:
        unknown = model.unknowns[index]
        if unknown.is_pressure:
            continue
        capacity = model.default_of(unknown.capacity) or 0.0
        conductances = [largest[place] for place, _ in frame.neighbours[index]]
        strongest = sum(map(abs, conductances)) + sum(model.default_of(leak) or 0.0 for leak in unknown.leaks)
        limit = capacity / strongest if strongest else math.inf
        allowed = unknown.stability_fraction * limit if capacity and unknown.stability_fraction else 0.0
        listed = steps[:1] if unknown.every_step or unknown.band else steps
        step = max((step for step in listed if step <= allowed * (1 + 1e-12)), default=None)
        found[index] = Stability(capacity, conductances, limit if capacity else 0.0, step)
    return found
