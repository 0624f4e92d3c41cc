"""Balanced reduction that keeps the steady gains. Plain NumPy: it knows no names and no units.

Truncating the balanced reciprocal system, G(1/s), is singular perturbation (Liu and Anderson, 1989): the gain at s = 0
is kept, and the error at any frequency is at most twice the sum of the Hankel singular values that are left out.
Integrators and unstable modes have no Gramians. They are split off first, and kept as they are.
"""

from typing import NamedTuple

import numpy as np
from scipy import linalg

_SLOWEST_DECAY = 1e-10  # 1/s, or some 300 years; a slower mode counts as an integrator
_ROUNDING = 1e-13  # of the fastest rate
_NEGLIGIBLE = 1e-9  # of the largest Hankel singular value
_FIRST_TIME, _OCTAVES, _TIMES_IN_AN_OCTAVE = 1.0, 20, 3  # from 1 s to 19 days


class System(NamedTuple):
    A: np.ndarray
    B: np.ndarray
    C: np.ndarray
    D: np.ndarray


def held_over(system: System, step: float) -> System:
    """The exact discrete form, for inputs that are constant within a step."""
    count, width = system.B.shape
    augmented = np.zeros((count + width,) * 2)
    augmented[:count] = np.hstack([system.A, system.B]) * step
    A, B = np.hsplit(linalg.expm(augmented)[:count], [count])
    return System(A, B, system.C, system.D)


def step_responses(system: System) -> tuple[np.ndarray, np.ndarray]:
    """Times from 0, evenly spread over their logarithm, and the responses by time, output and input."""
    responses = {0.0: system.D}
    for part in range(_TIMES_IN_AN_OCTAVE):
        time = _FIRST_TIME * 2 ** (part / _TIMES_IN_AN_OCTAVE)
        A, B, C, D = held_over(system, time)
        for octave in range(_OCTAVES + 1):
            with np.errstate(over="ignore", invalid="ignore"):  # of an unstable mode
                responses[time * 2**octave] = C @ B + D
                A, B = A @ A, A @ B + B
    times = sorted(responses)
    return np.array(times), np.array([responses[time] for time in times])


class Balanced:
    """Balances a system once, for any order. Its inputs and its outputs should be scaled to like sizes."""

    def __init__(self, system: System) -> None:
        kept = _on_a_path(system)
        A, (scales, _) = linalg.matrix_balance(system.A[np.ix_(kept, kept)], permute=False, separate=True)
        to_scaled = np.eye(len(system.A))[kept] / scales[:, None]
        B, C = to_scaled @ system.B, system.C[:, kept] * scales
        self._lasting, self._stable = (
            _Part(System(rates, to_part @ B, C @ from_part, system.D), to_part @ to_scaled)
            for rates, to_part, from_part in _split(A)
        )
        self._left, self.singular_values, self._right = _balancing(self._stable.system)
        self.least_order = len(self._lasting.system.A)
        self.most_order = self.least_order + len(self.singular_values)
        stable = self._stable.system
        # All in balanced coordinates, of the reciprocal system.
        inverse = np.linalg.solve(stable.A, np.hstack([self._right, stable.B]))
        by_state, by_input = np.hsplit(inverse, [self._right.shape[1]])
        gain = stable.D - stable.C @ by_input
        self._reciprocal = System(self._left @ by_state, self._left @ by_input, stable.C @ by_state, gain)

    def reduced(self, order: int) -> tuple[System, np.ndarray]:
        """With the matrix that gives its states from the full system's."""
        count = order - self.least_order
        reciprocal, lasting = self._reciprocal, self._lasting.system
        A = np.linalg.inv(reciprocal.A[:count, :count])
        B = A @ reciprocal.B[:count]
        C = reciprocal.C[:, :count] @ A
        D = reciprocal.D + C @ reciprocal.B[:count]
        joined = System(linalg.block_diag(lasting.A, A), np.vstack([lasting.B, B]), np.hstack([lasting.C, C]), D)
        return joined, np.vstack([self._lasting.projection, self._left[:count] @ self._stable.projection])

    def is_sound(self, order: int) -> bool:
        """A cut between two equal singular values, or among those that are mostly rounding, can lose stability."""
        count = order - self.least_order
        return bool(np.all(np.linalg.eigvals(self._reciprocal.A[:count, :count]).real < 0))


class _Part(NamedTuple):
    system: System
    projection: np.ndarray


def _on_a_path(system: System) -> np.ndarray:
    """The states that some input reaches and some output sees. The integral of an overridden control is none."""

    def spread(links: np.ndarray, reached: np.ndarray) -> np.ndarray:
        newest = reached
        while newest.any():
            newest = links[:, newest].any(axis=1) & ~reached
            reached = reached | newest
        return reached

    links = system.A != 0
    return np.flatnonzero(
        spread(links, np.count_nonzero(system.B, axis=1) > 0) & spread(links.T, np.count_nonzero(system.C, axis=0) > 0)
    )


def _split(A: np.ndarray) -> list[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """For the modes that last, and then for those that decay: their own A, and the ways to them and back."""
    if not A.size:
        return [(A, A, A)] * 2
    slowest = max(_SLOWEST_DECAY, _ROUNDING * np.abs(A).max())
    T, Z, count = linalg.schur(A, sort=lambda real, _: real > -slowest)
    first, second = slice(count), slice(count, None)
    if 0 < count < len(A):
        coupling = linalg.solve_sylvester(T[first, first], -T[second, second], -T[first, second])
    else:
        coupling = np.zeros((count, len(A) - count))
    return [
        (T[first, first], Z[:, first].T - coupling @ Z[:, second].T, Z[:, first]),
        (T[second, second], Z[:, second].T, Z[:, second] + Z[:, first] @ coupling),
    ]


def _balancing(system: System) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """By the square-root method: the way to the balanced states, their Hankel singular values, and the way back."""
    A, B, C, _ = system
    if not A.size:
        return A, np.zeros(0), A
    reach = _root(linalg.solve_continuous_lyapunov(A, -B @ B.T))
    sight = _root(linalg.solve_continuous_lyapunov(A.T, -C.T @ C))
    left, values, right = np.linalg.svd(sight.T @ reach)
    telling = values > _NEGLIGIBLE * values[0]
    weights = values[telling] ** -0.5
    return (sight @ left[:, telling] * weights).T, values[telling], reach @ right[telling].T * weights


def _root(gramian: np.ndarray) -> np.ndarray:
    """R with R R' equal to it. Cholesky's would fail, since rounding leaves some eigenvalues below zero."""
    values, vectors = np.linalg.eigh((gramian + gramian.T) / 2)
    return vectors * np.sqrt(np.maximum(values, 0))
