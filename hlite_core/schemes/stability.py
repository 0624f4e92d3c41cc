"""The report's stability analysis: which nodes are implicit, and how long a step each of the others can take."""

import math
from typing import NamedTuple

import numpy as np

from ..algebra.evaluator import Calculator
from ..elements.time_steps import TimeSteps
from ..model import stores
from ..model.contributions import Unknown
from ..values.problems import refuse
from .frame import Frame


class Stability(NamedTuple):
    capacity: float
    conductances: list[float]  # the largest of each coupling, in the order of `Inflows.links`
    limit: float  # the longest explicit step, C / sum(K)
    step: float | None  # None if the node is implicit


def time_steps(frame: Frame) -> tuple[float, ...]:
    network = frame.model.network
    stated = next(network.all(TimeSteps), None)
    if stated is None:
        refuse(network.source, "the multirate scheme needs time steps", "add a record such as 'times 1 60'")
    return stated.steps


def has_load_in_step(frame: Frame, unknown: Unknown) -> bool:
    """The report has no limits on its loads, and works them out after the step."""
    is_asked = any(stated.loads == "solved" for stated in frame.model.network.all(TimeSteps))
    return unknown.limited or (unknown.band is not None and (is_asked or not unknown.thermal))


def analyse(frame: Frame) -> dict[int, Stability]:
    """By the index of each unknown that is neither prescribed nor a pressure."""
    model, steps = frame.model, time_steps(frame)
    bounds = [coupling.largest for coupling in model.couplings]
    parameters = {stores.PARAMETERS: np.array([setting.start for setting in model.parameters])}
    numbers = Calculator(bounds, parameters)(parameters).tolist()
    largest = {id(coupling): number for coupling, number in zip(model.couplings, numbers, strict=True)}
    found = {}
    for index in frame.solved:
        unknown = model.unknowns[index]
        if unknown.is_pressure:
            continue
        capacity = model.default_of(unknown.capacity) or 0.0
        conductances = [largest[id(link.coupling)] for link in frame.inflows.links[index]]
        strongest = sum(map(abs, conductances)) + sum(model.default_of(leak) or 0.0 for leak in unknown.leaks)
        limit = capacity / strongest if strongest else math.inf
        allowed = unknown.stability_fraction * limit if capacity and unknown.stability_fraction else 0.0
        listed = steps[:1] if unknown.every_step or unknown.band else steps
        if has_load_in_step(frame, unknown) or unknown.slopes or model.envelope_step:
            listed = ()
        step = max((step for step in listed if step <= allowed * (1 + 1e-12)), default=None)
        found[index] = Stability(capacity, conductances, limit if capacity else 0.0, step)
    return found
