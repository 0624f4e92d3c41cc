"""Fewer nodes for the same behaviour: the static reductions of GridLAB-D's page, and a dynamic one."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from .circuits import Circuit, ModalForm, admittance_error, frequencies

MOST_STATES = 200


def parallel(*conductances: float) -> float:
    return sum(conductances)


def series(first: float, second: float) -> float:
    return float(star_to_mesh([first, second])[0, 1])


def star_to_mesh(arms: Sequence[float]) -> np.ndarray:
    """The conductance between each two tips of a star, once its massless centre is gone."""
    return np.outer(arms, arms) / sum(arms) * (1 - np.eye(len(arms)))


def delta_to_wye(xy: float, yz: float, xz: float) -> tuple[float, float, float]:
    """The arms to x, y and z."""
    products = xy * yz + yz * xz + xz * xy
    return products / yz, products / xz, products / xy


def centre_temperature(arms: Sequence[float], tips: Sequence[float], gain: float = 0.0) -> float:
    return float((gain + np.dot(arms, tips)) / sum(arms))


class Reduction(NamedTuple):
    """With u the modes, each relaxing toward `shapes @ ports`, the inner nodes are `direct @ ports + recovery @ u`."""

    form: ModalForm
    error: float
    direct: np.ndarray
    recovery: np.ndarray
    projection: np.ndarray  # gives u from the temperatures of the inner nodes


def is_anchored(circuit: Circuit) -> bool:
    """Whether a path leads from every inner node to a port."""
    _, groups = connected_components(circuit.conductances != 0, directed=False)
    return set(groups) == set(groups[: circuit.ports])


def condense(circuit: Circuit, accuracy: float, period: float, states: int | None = None) -> Reduction:
    """Project on a rational Krylov space, which grows until the accuracy, or else `states`, is reached.

    The static part is the star-mesh reduction of all inner nodes at once, so the steady state is exact. The ports' own
    capacities are left to the caller.
    """
    ports = circuit.ports
    circuit = circuit._replace(capacities=np.r_[np.zeros(ports), circuit.capacities[ports:]])
    stiffness, masses, s = (
        sparse.csc_array(circuit.conductances[ports:, ports:]),
        circuit.capacities[ports:],
        frequencies(period),
    )
    static, steady, exact = circuit.response(), circuit.admittance(np.zeros(1))[0], circuit.admittance(s)

    def projected(basis: np.ndarray) -> Reduction:
        times, mixes = (
            linalg.eigh(basis.T @ (masses[:, None] * basis), basis.T @ (stiffness @ basis))
            if basis.size
            else (np.empty(0), np.empty((0, 0)))
        )
        kept = times > 1e-12 * times.max(initial=0)
        rates, vectors = 1 / times[kept], basis @ mixes[:, kept] / np.sqrt(times[kept])
        projection, recovery = np.sqrt(rates)[:, None] * vectors.T * masses, vectors / np.sqrt(rates)
        form = ModalForm(steady, rates, projection @ static)
        return Reduction(
            form, admittance_error(form.admittance(s), exact), static - recovery @ form.shapes, recovery, projection
        )

    best = projected(basis := np.empty((len(masses), 0)))
    solvers = [
        splu(sparse.csc_array(stiffness + sparse.diags_array(shift * masses)))
        for shift in 2 * np.pi / period * np.array([0, 1, 0.05])
    ]
    block, most = static, MOST_STATES if states is None else states
    for turn in range(MOST_STATES):
        if states is None and best.error <= accuracy or basis.shape[1] >= most or not masses.any():
            break
        block = solvers[turn % 3].solve(masses[:, None] * block)
        size = np.linalg.norm(block)
        for _ in range(2):
            block = block - basis @ (basis.T @ block)
        directions, strengths, _ = np.linalg.svd(block, full_matrices=False)
        block = directions[:, strengths > 1e-10 * size][:, : most - basis.shape[1]]
        if not block.size:
            break
        best = projected(basis := np.hstack([basis, block]))
    return best
