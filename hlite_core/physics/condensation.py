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


class Decay(NamedTuple):
    """How an uneven start fades while the ports are at zero. Each mode falls from 1 at its rate."""

    rates: np.ndarray
    temperatures: np.ndarray  # of the inner nodes, a column for each mode
    flows: np.ndarray  # into the ports, likewise


def split_start(circuit: Circuit, start: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The steady profile that is nearest to the start of the inner nodes, and the rest. `condense` keeps the first."""
    roots = np.sqrt(circuit.capacities[circuit.ports :])
    static = circuit.response()
    even = static @ np.linalg.lstsq(roots[:, None] * static, roots * start, rcond=1e-9)[0]
    return even, np.where(roots > 0, start - even, 0.0)


def decay_of(circuit: Circuit, uneven: np.ndarray, accuracy: float, period: float) -> Decay:
    """Projected on a rational Krylov space of its own, which grows until two more vectors change little."""
    ports = circuit.ports
    stiffness = sparse.csc_array(circuit.conductances[ports:, ports:])
    masses = circuit.capacities[ports:]
    to_ports = -circuit.conductances[:ports, ports:]
    if len(massless := np.flatnonzero(masses == 0)):  # they are in balance with the others from the start
        uneven = uneven.copy()
        uneven[massless] = -splu(sparse.csc_array(stiffness[massless][:, massless])).solve(
            (stiffness @ uneven)[massless]
        )
    times = period * np.geomspace(1e-2, 1e2, 13)
    solvers = [splu(sparse.csc_array(stiffness + sparse.diags_array(masses * shift / period))) for shift in (0, 6, 100)]

    def normalised(vector: np.ndarray) -> np.ndarray:
        return np.asarray(vector / np.sqrt(vector @ (masses * vector)))

    basis = normalised(uneven)[:, None]
    courses: list[np.ndarray] = []
    while True:
        rates, mixes = np.linalg.eigh(basis.T @ (stiffness @ basis))
        shapes = basis @ mixes
        temperatures = shapes * (shapes.T @ (masses * uneven))
        courses.append(temperatures @ np.exp(-np.outer(rates, times)))
        is_settled = len(courses) > 2 and np.abs(courses[-1] - courses[-3]).max() < accuracy * np.abs(uneven).max() / 10
        vector = normalised(solvers[(len(courses) - 1) % 3].solve(masses * basis[:, -1]))
        for _ in range(2):
            vector -= basis @ (basis.T @ (masses * vector))
        if is_settled or vector @ (masses * vector) < 1e-18 or len(courses) == MOST_STATES:
            return Decay(rates, temperatures, to_ports @ temperatures)
        basis = np.column_stack([basis, normalised(vector)])
