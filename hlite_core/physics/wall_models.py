"""A wall as a few states, to a stated accuracy: by the roots of its response factors, by layers, or by elements."""

from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np

from .circuits import Circuit, ModalForm, admittance_error, frequencies
from .finite_elements import wall_elements
from .layers import Layer, admittance, modes, storage

MOST_STATES = 300


def sliced(layers: Sequence[Layer], counts: Sequence[int]) -> Circuit:
    """Each slice gives half its mass to either side. Planes without mass are left out."""
    slices = [
        (layer.resistance / count, layer.capacity / count)
        for layer, count in zip(layers, counts, strict=True)
        for _ in range(count)
    ]
    capacities, edges, last, pending = [slices[0][1] / 2, slices[-1][1] / 2], [], 0, 0.0
    for (resistance, before), (_, after) in zip(slices, slices[1:], strict=False):
        pending += resistance
        if before + after:
            edges.append((last, len(capacities), 1 / pending))
            last, pending = len(capacities), 0.0
            capacities.append((before + after) / 2)
    return Circuit.of(2, capacities, [*edges, (last, 1, 1 / (pending + slices[-1][0]))])


def _refined(
    layers: Sequence[Layer], mesh: Callable[..., Circuit], accuracy: float, period: float
) -> tuple[Circuit, float]:
    """Keep splitting the layer where that helps most."""
    s, counts = frequencies(period), [1] * len(layers)
    exact = admittance(layers, s)

    def error(trial: list[int]) -> float:
        return admittance_error(mesh(layers, trial).admittance(s), exact)

    while (reached := error(counts)) > accuracy and sum(counts) < MOST_STATES:
        trials = [
            [*counts[:i], count + 1 + count // 4, *counts[i + 1 :]]
            for i, count in enumerate(counts)
            if layers[i].capacity
        ]
        best = min(trials, key=error)
        thickest = max(
            trials,
            key=lambda t: sum(
                (a != b) * (one.resistance * one.capacity) / b**2 for a, b, one in zip(t, counts, layers, strict=True)
            ),
        )
        counts = best if error(best) < 0.95 * reached else thickest
    return mesh(layers, counts), reached


def _by_roots(layers: Sequence[Layer], accuracy: float, period: float) -> tuple[ModalForm, float]:
    """The slowest roots as they are. Two more modes stand for all the faster ones, with their heat and their delay."""
    steady, s = np.array([[1.0, -1.0], [-1.0, 1.0]]) / sum(layer.resistance for layer in layers), frequencies(period)
    if not any(layer.capacity for layer in layers):
        return ModalForm(steady, np.empty(0), np.empty((0, 2))), 0.0
    exact, (rates, residues) = admittance(layers, s), modes(layers, 2 * MOST_STATES)
    stronger = np.argmax(np.diagonal(residues, axis1=1, axis2=2), axis=1)
    rows = residues[np.arange(len(rates)), stronger]
    shapes = rows / np.sqrt(np.abs(rows[np.arange(len(rates)), stronger]))[:, None]
    products = np.einsum("ka,kb->kab", shapes, shapes)
    for kept in range(MOST_STATES):
        heats, directions = np.linalg.eigh(storage(layers) - np.einsum("k,kab->ab", 1 / rates[:kept], products[:kept]))
        useful = heats > 1e-9 * storage(layers).sum()
        heats, directions = heats[useful], directions.T[useful]
        extra_rates = heats / np.maximum(
            ((directions @ shapes[kept:].T) ** 2 / rates[kept:] ** 2).sum(axis=1), heats / rates[-1]
        )
        form = ModalForm(
            steady,
            np.r_[rates[:kept], extra_rates],
            np.vstack([shapes[:kept], directions * np.sqrt(heats * extra_rates)[:, None]]),
        )
        if (reached := admittance_error(form.admittance(s), exact)) <= accuracy:
            break
    return form, reached


@lru_cache(maxsize=256)
def wall_model(
    layers: tuple[Layer, ...], method: str, accuracy: float, period: float
) -> tuple[Circuit | ModalForm, float]:
    """For one square metre, with its error for swings of this period or longer."""
    if method == "roots":
        return _by_roots(layers, accuracy, period)
    return _refined(layers, sliced if method == "layers" else wall_elements, accuracy, period)
