"""A Kalman filter for the errors of a free run.

The errors are taken to be `C x + sensor noise`, with `x' = A x + white noise`. The filter turns them into
innovations: what each row adds to all before it, in units of its standard deviation. Their likelihood is the errors'.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import expm

from .recurrence import distinct_steps, recur, stretches

_SETTLED = 1e-8  # relative change of the covariance, below which the gain is taken as constant
_SHORT = 8  # rows; so few are quicker one by one
_MOST_DOUBLINGS = 60


class Noise(NamedTuple):
    A: np.ndarray
    C: np.ndarray
    diffusion: np.ndarray  # the variance that each state gains in a second
    sensors: np.ndarray  # the variance of each measurement


class Innovations(NamedTuple):
    values: np.ndarray  # (rows, series, outputs); 0 where nothing was measured
    log_deviations: np.ndarray  # for each output, the sum over its rows of the log of the standard deviation


class Rows:
    """When each output was measured. Rows of one kind have the same outputs, and the same step to the next row."""

    def __init__(self, times: np.ndarray, present: np.ndarray) -> None:
        self.steps, step_of = distinct_steps(times)
        table = np.column_stack([np.r_[step_of, step_of[-1]], present])
        kinds, kind_of, counts = np.unique(table, axis=0, return_inverse=True, return_counts=True)
        self.kinds = [(int(kind[0]), np.flatnonzero(kind[1:])) for kind in kinds]
        self.stretches = [(first, end, int(kind_of.flat[first])) for first, end in stretches(kind_of.ravel())]
        self.usual = int(counts.argmax())
        self.usual_step = float(self.steps[self.kinds[self.usual][0]])


def innovations(noise: Noise, rows: Rows, errors: np.ndarray) -> Innovations:
    """`errors` is (rows, series, outputs): several series are filtered alike. The filter starts as if long running."""
    transitions, gained = _discretised(noise, rows.steps)
    step, seen = rows.kinds[rows.usual]
    covariance = _steady_covariance(transitions[step], gained[step], noise.C[seen], noise.sensors[seen])
    state = np.zeros((errors.shape[1], len(noise.A)))
    whitened, log_deviations = np.zeros_like(errors), np.zeros(errors.shape[2])
    for row, end, kind in rows.stretches:
        step, seen = rows.kinds[kind]
        transition, observation, sensors = transitions[step], noise.C[seen], np.diag(noise.sensors[seen])
        while row < end:
            root = np.linalg.cholesky(observation @ covariance @ observation.T + sensors)
            whitening = np.linalg.inv(root)
            spread = covariance @ observation.T @ whitening.T
            gain = transition @ spread @ whitening
            following = transition @ (covariance - spread @ spread.T) @ transition.T + gained[step]
            following = (following + following.T) / 2
            is_settled = end - row > _SHORT and abs(following - covariance).max() <= _SETTLED * covariance.max()
            until = end if is_settled else row + 1
            measured = errors[row:until][..., seen]
            closed_loop = transition - gain @ observation
            if is_settled:
                states = recur(closed_loop, state, _times(measured, gain))
                expected, state = states[:-1], states[-1]
            else:
                expected, state = state[None], state @ closed_loop.T + measured[0] @ gain.T
            whitened[row:until, :, seen] = _times(measured - _times(expected, observation), whitening)
            log_deviations[seen] += (until - row) * np.log(root.diagonal())
            covariance, row = following, until
    return Innovations(whitened, log_deviations)


def _times(vectors: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    """The matrix times each vector along the last axis, as one product and not one for each row."""
    return (vectors.reshape(-1, vectors.shape[-1]) @ matrix.T).reshape(*vectors.shape[:-1], -1)


def _discretised(noise: Noise, steps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each step, the transition and the covariance gained.

    Van Loan's exponential overflows in a stiff network, so it is taken over a short step, which is then doubled.
    """
    size = len(noise.A)
    halvings = max(0, math.ceil(math.log2(max(np.abs(noise.A).sum(axis=1).max() * steps.max(), 1.0))))
    block = np.block([[-noise.A, np.diag(noise.diffusion)], [np.zeros((size, size)), noise.A.T]])
    exponentials = expm(block * (steps / 2**halvings)[:, None, None])
    transitions = exponentials[:, size:, size:].swapaxes(1, 2)
    gained = transitions @ exponentials[:, :size, size:]
    for _ in range(halvings):
        gained = gained + transitions @ gained @ transitions.swapaxes(1, 2)
        transitions = transitions @ transitions
    return transitions, gained


def _steady_covariance(
    transition: np.ndarray, gained: np.ndarray, observation: np.ndarray, sensors: np.ndarray
) -> np.ndarray:
    """The Riccati equation's solution, by doubling, which unlike SciPy's bears nodes that almost keep their heat."""
    power, information, covariance = transition.T, observation.T @ (observation / sensors[:, None]), gained
    identity = np.eye(len(transition))
    for _ in range(_MOST_DOUBLINGS):
        damping = np.linalg.inv(identity + information @ covariance)
        added = power.T @ covariance @ damping @ power
        information = information + power @ damping @ information @ power.T
        power, covariance = power @ damping @ power, covariance + added
        if np.abs(added).max() <= 1e-14 * covariance.max():
            break
    return (covariance + covariance.T) / 2
