"""Energy, peak power and discomfort, summed from a run's rows as they come. It is for an FMU that holds no scores."""

from collections.abc import Sequence

import numpy as np

from hlite_core.runtime.program import Variable
from hlite_core.scoring import COMFORT_BAND as COMFORT_BAND  # their earlier home
from hlite_core.scoring import DEMAND_INTERVAL, usual_meters, usual_zones
from hlite_core.scoring import Criteria as Criteria
from hlite_core.scoring import matching as matching
from hlite_core.values.constants import KELVIN

SAMPLED_SCORES = ("energy", "peak", "peak.electricity", "discomfort")


class Indicators:
    """`names` are the outputs that it needs, in the order of the rows that `add` takes."""

    def __init__(self, outputs: Sequence[Variable], criteria: Criteria) -> None:
        meters = [one for one in outputs if one.unit == "J"]
        temperatures = [one for one in outputs if one.unit in ("degC", "K") and not one.relative]
        self.meters = matching(criteria.meters, [one.name for one in meters], "energy")
        self.meters = self.meters or [one.name for one in usual_meters(meters)]
        self.zones = matching(criteria.zones, [one.name for one in temperatures], "temperature")
        self.zones = self.zones or [one.name for one in usual_zones(temperatures)]
        self.names = self.meters + self.zones
        if criteria.comfort[0] > criteria.comfort[1]:
            raise ValueError("the comfort band runs downwards; give its lower end first")
        self._band = np.array(criteria.comfort) + KELVIN * any(one.unit == "K" for one in temperatures)
        self._electric = np.array([".Eel" in name for name in self.meters], dtype=bool)
        self.begin(0.0, np.zeros(len(self.names)))

    def begin(self, time: float, row: np.ndarray) -> None:
        self._first_time, self._time, self._row = time, time, row
        self.discomfort = 0.0  # K h, the mean over the zones
        self._used, self._at_interval, self._peaks = np.zeros((3, 2))  # each for all meters, and for electricity

    def add(self, times: np.ndarray, rows: np.ndarray) -> None:
        times, rows = np.append(self._time, times), np.vstack([self._row, rows])
        self._time, self._row = times[-1], rows[-1]
        count = len(self.meters)
        drawn = np.abs(np.diff(rows[:, :count], axis=0))  # a source that cools uses energy too
        used = np.column_stack([drawn.sum(axis=1), drawn[:, self._electric].sum(axis=1)])
        used = np.vstack([self._used, used]).cumsum(axis=0)
        self._used = used[-1]
        self._close_intervals(times - self._first_time, used)
        if self.zones:
            low, high = self._band
            outside = _area_above_zero(times, low - rows[:, count:]) + _area_above_zero(times, rows[:, count:] - high)
            self.discomfort += outside / len(self.zones) / 3600

    def _close_intervals(self, elapsed: np.ndarray, used: np.ndarray) -> None:
        first, last = (elapsed[[0, -1]] + 1e-6) // DEMAND_INTERVAL
        if last > first:
            ends = np.arange(first + 1, last + 1) * DEMAND_INTERVAL
            at_ends = np.column_stack([np.interp(ends, elapsed, column) for column in used.T])
            powers = np.diff(at_ends, axis=0, prepend=self._at_interval[None]) / DEMAND_INTERVAL
            self._peaks, self._at_interval = np.maximum(self._peaks, powers.max(axis=0)), at_ends[-1]

    def totals(self) -> tuple[float, float, float, float]:
        """Energy in J, the peak of all power and of electric power in W, and discomfort in K h."""
        return float(self._used[0]), float(self._peaks[0]), float(self._peaks[1]), float(self.discomfort)


def _area_above_zero(times: np.ndarray, values: np.ndarray) -> float:
    """Of the straight lines between the rows."""
    higher, lower = np.maximum(values[:-1], values[1:]), np.minimum(values[:-1], values[1:])
    crossing = np.divide(higher**2, higher - lower, out=np.zeros_like(higher), where=(higher > 0) & (lower < 0))
    return float(np.diff(times) @ np.where(lower >= 0, higher + lower, crossing).sum(axis=1)) / 2
