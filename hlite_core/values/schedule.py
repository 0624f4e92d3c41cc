"""A value as a function of time."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .constants import NEVER


class Schedule(NamedTuple):
    """`before` until the first time, then held or ramped from one value to the next.

    With a `period`, the times run from 0 to that period, and it all repeats.
    """

    times: Sequence[float]
    values: Sequence[float]
    before: float
    ramped: bool
    period: float = 0.0
    punctual: bool = False  # the multirate scheme applies a held value on time, not a step early as it does a DEF's

    def rows(self) -> np.ndarray:
        return np.column_stack([[-NEVER, *self.times, NEVER], [self.before, *self.values, self.values[-1]]])

    def between(self, start: float, stop: float) -> tuple[np.ndarray, np.ndarray]:
        """Points that cover this span, to interpolate linearly between. A jump is two points at one time."""
        times, values = np.array(self.times, float), np.array(self.values, float)
        if self.period:
            shifts = self.period * np.arange(math.floor(start / self.period), math.floor(stop / self.period) + 1)
            times, values = np.add.outer(shifts, times).ravel(), np.tile(values, len(shifts))
        if self.ramped:
            return times, values
        return np.repeat(times, 2), np.column_stack([np.r_[self.before, values[:-1]], values]).ravel()

    def at(self, time: float) -> float:
        times, values = self.between(time, time)
        row = np.searchsorted(times, time, side="right")
        around = slice(max(row - 1, 0), row + 1)
        return float(np.interp(time, times[around], values[around]))
