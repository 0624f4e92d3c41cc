"""The course of a design model's disturbances, from the deck's weather and schedules."""

from collections.abc import Iterable

import casadi as ca
import numpy as np
from numpy.typing import ArrayLike

from ..compiler import Options, frame_of
from ..model import stores
from ..network import Network
from ..schemes.balance import BalanceTerms
from .ports import Ports, listed
from .sunshine import PLANES, has_sun, plane
from .symbols import Symbolic, read_by


def forecast(network: Network, names: Iterable[str], times: ArrayLike) -> dict[str, np.ndarray]:
    """What the deck gives these inputs at these times, in seconds. One that nothing sets keeps its initial value."""
    times = np.atleast_1d(np.asarray(times, float))
    if times.ndim != 1 or not times.size or not np.isfinite(times).all():
        raise ValueError("the times of a forecast are no list of numbers; give seconds from the start of 1 January")
    frame = frame_of(network, Options("adaptive"))
    ports = Ports(frame.model)
    chosen = [
        plane(frame.model, name) if name in PLANES and has_sun(ports) else ports.find_inputs(name)[0]
        for name in listed(names)
    ]
    symbolic = Symbolic(BalanceTerms(frame), frame.memory.initial_state())
    unknown = ca.SX.sym("unknown")
    for index in frame.solved:
        symbolic.free(stores.UNKNOWNS, index, unknown)
    values = symbolic([port.shown(port.value) for port in chosen])
    for port, value in zip(chosen, ca.vertsplit(values), strict=True):
        if ca.depends_on(value, unknown) or read_by(value, [*symbolic.switches, *symbolic.meters]):
            raise ValueError(f"a control sets '{port.name}', so it has no forecast; take it from a simulation")
    courses = symbolic.function("forecast", {"t": symbolic.time}, {"values": values})(times[None]).full()
    return {port.name: course for port, course in zip(chosen, courses, strict=True)}
