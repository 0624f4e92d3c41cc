"""The coordinates of the search: logarithms of what is positive, so that a start ten times off is a short way."""

import math
from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np

_REACH = 1000.0  # the factor by which a positive value may leave its start, unless bounds are stated
_TEMPERATURE_UNIT = 5.0  # K; like a factor of e, it is a large but ordinary change
_TEMPERATURE_REACH = 100.0  # K


class Guess(NamedTuple):
    """Where the search starts and what it may not leave, in SI. What is None comes from the deck."""

    start: float | None = None
    low: float | None = None
    high: float | None = None


class Space:
    def __init__(
        self,
        guesses: Mapping[str, Guess],
        stated: Mapping[str, float],
        limits: Mapping[str, tuple[float, float]],
        temperatures: Collection[str],
        fixed: Mapping[str, float] | None = None,
    ) -> None:
        self._fixed = dict(fixed or {})  # values of other names, which `values` passes on
        self.names = list(guesses)
        self.is_temperature = np.array([name in temperatures for name in self.names])
        axes = [_axis(name, guesses[name], stated[name], limits[name], name in temperatures) for name in self.names]
        start, low, high, self._units = np.array(axes).T
        self.is_logarithmic = self._units == 0
        self.least, self.most = np.array([limits[name] for name in self.names]).T
        self.start, self.low, self.high = map(self.point_of, (start, low, high))

    def point_of(self, values: np.ndarray) -> np.ndarray:
        logs = self.is_logarithmic
        return np.where(logs, np.log(np.where(logs, values, 1.0)), values / np.where(logs, 1.0, self._units))

    def numbers(self, point: np.ndarray) -> np.ndarray:
        with np.errstate(over="ignore"):
            return np.clip(np.where(self.is_logarithmic, np.exp(point), point * self._units), self.least, self.most)

    def values(self, point: np.ndarray) -> dict[str, float]:
        return self._fixed | dict(zip(self.names, self.numbers(point).tolist(), strict=True))

    def beside_start(self) -> np.ndarray:
        """A point at which every value differs a little from its start."""
        above, below = self.high - self.start, self.start - self.low
        return self.start + np.where(above > below, np.minimum(above, 0.01), -np.minimum(below, 0.01))

    def scattered(self, random: np.random.Generator) -> np.ndarray:
        """Another start, up to ten times off."""
        shifts = random.uniform(-1, 1, len(self.names)) * math.log(10) * ~self.is_temperature
        margin = np.minimum(0.05 * (self.high - self.low), 0.1)
        return np.clip(self.start + shifts, self.low + margin, self.high - margin)


def _axis(
    name: str, guess: Guess, stated: float, limits: tuple[float, float], is_temperature: bool
) -> tuple[float, float, float, float]:
    """The start, the bounds, and the unit of a linear axis or else 0."""
    low = limits[0] if guess.low is None else guess.low
    high = limits[1] if guess.high is None else guess.high
    if not limits[0] <= low < high <= limits[1]:
        allowed = f"{limits[0]:g} to {limits[1]:g}"
        raise ValueError(f"'{name}' cannot have the bounds {low:g} and {high:g}; give rising ones within {allowed}")
    start = min(max(stated, low), high) if guess.start is None else guess.start
    if not (low <= start <= high and math.isfinite(start)):
        raise ValueError(f"'{name}' cannot start at {start:g}; give a number from {low:g} to {high:g}")
    if is_temperature:
        unit, near = _TEMPERATURE_UNIT, (start - _TEMPERATURE_REACH, start + _TEMPERATURE_REACH)
    elif start > 0 and (low > 0 or low == 0 and guess.low is None):
        unit, near = 0.0, (start / _REACH, start * _REACH)
    else:
        unit, near = abs(start) or (high - low if high - low < 1e15 else 10.0) / 10, (-math.inf, math.inf)
    low = max(low, near[0]) if guess.low is None else low
    high = min(high, near[1]) if guess.high is None else high
    return start, low, high, unit
