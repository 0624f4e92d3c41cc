"""Linear recurrences over thousands of rows, without a loop over the rows."""

from collections.abc import Iterator

import numpy as np

_STEP_DIGITS = 6  # steps that agree to a microsecond share their matrices


def recur(transition: np.ndarray, first: np.ndarray, forcing: np.ndarray) -> np.ndarray:
    """All of `x[k + 1] = transition x[k] + forcing[k]`, from `x[0] = first`. The last axis is the state's.

    Each pass doubles the number of earlier rows that a row has taken in.
    """
    states = np.concatenate([first[None], forcing])
    flat = states.reshape(-1, len(transition))
    reach, power = len(flat) // len(states), transition.T
    while reach < len(flat) and np.abs(power).max() > 1e-17:
        flat[reach:] += flat[:-reach] @ power
        reach, power = 2 * reach, power @ power
    return states


def distinct_steps(times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The lengths that occur between rows, and which of them each step has."""
    return np.unique(np.diff(times).round(_STEP_DIGITS), return_inverse=True)


def stretches(kinds: np.ndarray) -> Iterator[tuple[int, int]]:
    """The first and the after-last place of each run of equal values."""
    edges = [0, *(np.flatnonzero(np.diff(kinds)) + 1).tolist(), len(kinds)]
    return zip(edges, edges[1:], strict=False)
