"""The exact response of a linear model to inputs that are held or ramped between rows."""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import expm

from hlite_core.values.schedule import Schedule

from .linear_form import Matrices
from .recurrence import distinct_steps, recur, stretches


class Forcing:
    """The inputs on a grid of the measured times and of every corner of an input between them."""

    def __init__(self, schedules: Sequence[Schedule], times: np.ndarray) -> None:
        curves = [schedule.between(times[0], times[-1]) for schedule in schedules]
        grid = np.unique(np.concatenate([times, *(corners for corners, _ in curves)]))
        grid = grid[(times[0] <= grid) & (grid <= times[-1])]
        self.measured = np.searchsorted(grid, times)
        self.steps, self.step_of = distinct_steps(grid)
        self.stretches = list(stretches(self.step_of))
        # The last input is 1, and carries all that is constant.
        self.after, self.before = (
            np.column_stack([*(_sampled(*curve, grid, side) for curve in curves), np.ones(len(grid))])
            for side in (True, False)
        )
        self.before[0] = self.after[0]

    def response(self, model: Matrices, initial: np.ndarray) -> np.ndarray:
        """The outputs at the measured times; like a simulation's, they are those just before an input jumps."""
        size = len(model.A)
        block = np.zeros((3 * size, 3 * size))
        block[:size, :size] = model.A
        blocks = block * self.steps[:, None, None]
        blocks[:, : 2 * size, size:] += np.eye(2 * size)
        transitions, held, ramped = np.split(expm(blocks)[:, :size], 3, axis=2)
        lengths = self.steps[:, None, None]
        of_start, of_end = (held - ramped) @ model.B * lengths, ramped @ model.B * lengths
        states = np.empty((len(self.after), size))
        states[0] = initial
        for first, end in self.stretches:
            step = self.step_of[first]
            added = self.after[first:end] @ of_start[step].T + self.before[first + 1 : end + 1] @ of_end[step].T
            states[first : end + 1] = recur(transitions[step], states[first], added)
        return states[self.measured] @ model.C.T + self.before[self.measured] @ model.D.T


def _sampled(corners: np.ndarray, values: np.ndarray, times: np.ndarray, after_jumps: bool) -> np.ndarray:
    following = np.searchsorted(corners, times, side="right" if after_jumps else "left")
    low, high = np.maximum(following - 1, 0), np.minimum(following, len(corners) - 1)
    width = corners[high] - corners[low]
    share = np.divide(times - corners[low], width, out=np.zeros(len(times)), where=width > 0)
    return values[low] + share * (values[high] - values[low])
