"""Joining a circuit, or its modes, to the nodes of a model."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from ..algebra.terms import Value, total
from ..model.equations import Equations
from ..model.records import Named
from ..physics.circuits import Circuit, ModalForm

_LEAST_SUM = 1e-6


def weighted(weights: np.ndarray, values: Sequence[Value]) -> Value:
    return total(value * weight for weight, value in zip(weights.tolist(), values, strict=True) if weight)


def add_circuit(model: Equations, owner: Named, ports: Sequence[str], circuit: Circuit, size: float) -> list[Value]:
    """Its inner nodes start in balance with the ports. Gives their temperatures."""
    starts, names = [model.start_of(port) for port in ports], list(ports)
    for place, weights in enumerate(circuit.response(), 1):
        names.append(model.inner_node(owner, f"T{place}", weighted(weights, starts)))
        model.node(names[-1]).capacity = float(circuit.capacities[len(names) - 1]) * size
    for port, capacity in zip(ports, circuit.capacities.tolist(), strict=False):
        model.add_capacity(port, capacity * size)
    edges = circuit.edges()
    for first, second, conductance in edges:
        model.couple(owner, names[first], names[second], conductance * size, implicit=conductance < 0)
    return [model.temperature(name) for name in names[len(ports) :]]


def add_modes(
    model: Equations,
    owner: Named,
    ports: Sequence[str],
    form: ModalForm,
    size: float,
    starts: np.ndarray | None = None,
    leeway: float = 1.0,
) -> list[Value]:
    """Each mode becomes a node joined to every port, which keeps energy and solves like any other. Gives the modes.

    Its temperature is its ports' weighted by its shape, which for a shape that sums to almost nothing is very large.
    """
    direct = -form.steady * size
    modes: list[Value] = []
    for place, (rate, shape) in enumerate(zip(form.rates.tolist(), form.shapes, strict=True)):
        strongest = np.abs(shape).max()
        if abs(shape.sum()) < _LEAST_SUM * strongest:
            shape = shape + (_LEAST_SUM * strongest - shape.sum()) / len(shape)
        summed = float(shape.sum())
        start = (
            weighted(shape / summed, [model.start_of(port) for port in ports])
            if starts is None
            else float(starts[place]) / summed
        )
        name = model.inner_node(owner, f"mode{place + 1}", start)
        node = model.node(name)
        node.capacity, node.scale, node.bounded = (
            summed**2 / rate * size,
            100 * float(np.abs(shape).sum()) / abs(summed),
            False,
        )
        node.leeway = leeway
        for port, weight in zip(ports, shape.tolist(), strict=True):
            model.couple(owner, port, name, weight * summed * size, implicit=True)
        direct = direct - np.outer(shape, shape) * size
        modes.append(node.value * summed)
    for first, second in combinations(range(len(ports)), 2):
        if direct[first, second] and ports[first] != ports[second]:
            model.couple(owner, ports[first], ports[second], float(direct[first, second]), implicit=bool(modes))
    return modes
