"""Energy, peak power and discomfort, summed from a run's rows as they come."""

from collections.abc import Sequence
from fnmatch import fnmatchcase
from typing import NamedTuple

import numpy as np

from hlite_core.elements.nodes import AIR_TEMPERATURE
from hlite_core.elements.sources import HEAT_GIVEN
from hlite_core.runtime.program import Variable
from hlite_core.values.constants import KELVIN
from hlite_core.values.problems import suggest

DEMAND_INTERVAL = 900.0  # s, as utilities and BOPTEST have it
COMFORT_BAND = (20.0, 26.0)


class Criteria(NamedTuple):
    """The user's patterns of meters and of zone temperatures, and the comfort band in degC."""

    meters: Sequence[str] = ()
    zones: Sequence[str] = ()
    comfort: Sequence[float] = COMFORT_BAND


def matching(patterns: Sequence[str], names: Sequence[str], what: str) -> list[str]:
    for pattern in patterns:
        if not any(fnmatchcase(name, pattern) for name in names):
            raise ValueError(f"no {what} matches '{pattern}'; {suggest(pattern, names, 'name an output of the model')}")
    return [name for name in names if any(fnmatchcase(name, pattern) for pattern in patterns)]


def _usual_meters(meters: Sequence[Variable]) -> list[str]:
    """Electricity, fuel, ideal loads and heat sources. An office pays for its coils in electricity."""
    electric = {meter.name.removesuffix(".Eel") for meter in meters if meter.name.endswith(".Eel")}
    return [
        meter.name
        for meter in meters
        for owner, _, suffix in [meter.name.rpartition(".")]
        if suffix in ("Eel", "Efuel")
        or (suffix in ("Eheat", "Ecool") or meter.description.endswith(HEAT_GIVEN))
        and owner.removesuffix("_people") not in electric
    ]


def _usual_zones(temperatures: Sequence[Variable]) -> list[str]:
    operative = [one.name for one in temperatures if one.name.endswith(".Top")]
    return operative or [one.name for one in temperatures if one.description.endswith(f": {AIR_TEMPERATURE}")]


class Indicators:
    """`names` are the outputs that it needs, in the order of the rows that `add` takes."""

    def __init__(self, outputs: Sequence[Variable], criteria: Criteria) -> None:
        meters = [one for one in outputs if one.unit == "J"]
        temperatures = [one for one in outputs if one.unit in ("degC", "K") and not one.relative]
        self.meters = matching(criteria.meters, [one.name for one in meters], "energy") or _usual_meters(meters)
        self.zones = matching(criteria.zones, [one.name for one in temperatures], "temperature") or _usual_zones(
            temperatures
        )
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
