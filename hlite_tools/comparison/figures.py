"""How far two years of hourly results are apart."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hlite_core.formats.idf.conversion import ImportedZone

LOADS = {"heat": "heating", "cool": "cooling"}
# What counts as agreement.
YEARLY_SHARE, YEARLY_KWH_M2, PEAK_SHARE, HOURLY_CV, AIR_RMS = 0.05, 1.0, 0.1, 0.3, 0.5


class Year(NamedTuple):
    hourly: dict[tuple[str, str], np.ndarray]  # means in degC and W, by a zone's name in capitals and T, heat or cool
    seconds: float

    def of(self, zone: ImportedZone, quantity: str) -> np.ndarray:
        name = zone.name.upper()
        return self.hourly.get((name, quantity), np.zeros_like(self.hourly[name, "T"]))

    def total(self, zones: Sequence[ImportedZone], load: str) -> np.ndarray:
        return np.sum([self.of(zone, load) * zone.multiplier for zone in zones], axis=0)


class Figure(NamedTuple):
    name: str
    ours: float | None
    theirs: float | None
    difference: float
    unit: str  # of the difference
    agrees: bool


def _rms(values: np.ndarray) -> float:
    return float(np.sqrt(np.mean(values**2)))


def _share(part: float, whole: float) -> float:
    return part / whole if whole else math.inf if part else 0.0


def air_differences(zones: Sequence[ImportedZone], ours: Year, theirs: Year) -> dict[ImportedZone, float]:
    return {zone: _rms(ours.of(zone, "T") - theirs.of(zone, "T")) for zone in zones}


def figures_of(zones: Sequence[ImportedZone], ours: Year, theirs: Year) -> list[Figure]:
    """Of the whole building, with its multipliers, and of the controlled zone whose air differs most."""
    controlled = [zone for zone in zones if zone.is_controlled]
    if not controlled:
        return []
    floor_area = sum(zone.floor_area * zone.multiplier for zone in controlled)
    figures = []
    for load, word in LOADS.items():
        own, other = (year.total(zones, load) / 1000 for year in (ours, theirs))
        excess = float(own.sum() - other.sum())
        yearly, peak = _share(excess, other.sum()), _share(own.max() - other.max(), other.max())
        variation = _share(_rms(own - other), other.mean())
        is_close = abs(yearly) <= YEARLY_SHARE or abs(excess) <= YEARLY_KWH_M2 * floor_area
        figures += [
            Figure(f"{word}, MWh", own.sum() / 1000, other.sum() / 1000, 100 * yearly, "%", is_close),
            Figure(f"peak {word}, kW", own.max(), other.max(), 100 * peak, "%", abs(peak) <= PEAK_SHARE),
            Figure(f"hourly {word}, CV(RMSE)", None, None, 100 * variation, "%", variation <= HOURLY_CV),
        ]
    air = max(air_differences(controlled, ours, theirs).values())
    return [*figures, Figure("air of the farthest controlled zone, RMS", None, None, air, "K", air <= AIR_RMS)]
