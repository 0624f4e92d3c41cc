"""Figures of merit: errors, ASHRAE Guideline 14's, the autocorrelation, and the heat-loss coefficient."""

from typing import NamedTuple

import numpy as np

from hlite_core.values.constants import DAY, HOUR

from .linear_form import Matrices

_HOURLY_LIMITS, _MONTHLY_LIMITS = (10.0, 30.0), (5.0, 15.0)  # of NMBE and CV(RMSE), in %
_SHORTEST_MONTH = 28 * DAY


class Guideline14(NamedTuple):
    """In %. The bias is measured less modelled. The guideline has limits for hourly and for monthly values."""

    nmbe: float
    cv_rmse: float
    interval: float  # s, that each value covers
    limits: tuple[float, float] | None

    @property
    def is_met(self) -> bool | None:
        return self.limits and abs(self.nmbe) <= self.limits[0] and self.cv_rmse <= self.limits[1]


class Score(NamedTuple):
    """Of one output in a free run, in its unit. The bias is measured less modelled."""

    rows: int
    rmse: float
    bias: float
    explained: float  # the share of the measurements' variance; NaN if they are constant
    guideline_14: Guideline14 | None  # of a power or an energy


def score_of(times: np.ndarray, measured: np.ndarray, modelled: np.ndarray, unit: str) -> Score | None:
    """None without a measurement."""
    present = np.isfinite(measured)
    if not present.any():
        return None
    times, measured, modelled = times[present], measured[present], modelled[present]
    errors = measured - modelled
    square = float(np.mean(errors**2))
    explained = 1 - square / float(np.var(measured)) if np.ptp(measured) else np.nan
    guideline = guideline_14(times, measured, modelled, unit == "J") if unit in ("W", "J") else None
    return Score(len(times), square**0.5, float(errors.mean()), explained, guideline)


def guideline_14(times: np.ndarray, measured: np.ndarray, modelled: np.ndarray, is_meter: bool) -> Guideline14 | None:
    """Rows less than an hour apart are first joined into hours. Both figures divide by one less than the values.

    They are relative to the mean, so there are none of a flow that changes its direction.
    """
    if len(times) < 3:
        return None
    step = float(np.median(np.diff(times)))
    pairs = np.array([measured, modelled])
    _, firsts, counts = np.unique((times - times[0]) // HOUR, return_index=True, return_counts=True)
    if is_meter:
        pairs = np.diff(pairs[:, firsts]) / np.diff(times[firsts])
    else:
        pairs = np.add.reduceat(pairs, firsts, axis=1) / counts
    if pairs.shape[1] < 2 or abs(pairs[0].mean()) <= 0.5 * np.abs(pairs[0]).mean():
        return None
    errors, mean, freedom = pairs[0] - pairs[1], pairs[0].mean(), pairs.shape[1] - 1
    limits = _HOURLY_LIMITS if step <= HOUR else _MONTHLY_LIMITS if is_meter and step >= _SHORTEST_MONTH else None
    nmbe, cv_rmse = errors.sum() / freedom / mean, np.sqrt(errors @ errors / freedom) / abs(mean)
    return Guideline14(100 * float(nmbe), 100 * float(cv_rmse), max(step, HOUR), limits)


def autocorrelation(times: np.ndarray, residuals: np.ndarray, most_lags: int) -> tuple[np.ndarray, np.ndarray]:
    """Lags in s, from one usual step on, and the correlation at each. Gaps keep their length."""
    present = np.isfinite(residuals)
    times, centred = times[present], residuals[present] - np.mean(residuals[present])
    step = float(np.median(np.diff(times)))
    slots = np.round((times - times[0]) / step).astype(np.int64)
    lags = np.arange(1, max(1, min(most_lags, len(times) // 4)) + 1)
    sums = []
    for lag in lags:
        later = np.minimum(np.searchsorted(slots, slots + lag), len(slots) - 1)
        sums.append((centred * centred[later])[slots[later] == slots + lag].sum())
    return lags * step, np.array(sums) / (centred @ centred or 1.0)


def heat_loss(matrices: Matrices, indoor: np.ndarray) -> float:
    """The steady heat in W that holds those unknowns 1 K above all boundaries, while the others float."""
    conductances = matrices.conductances
    others = np.setdiff1d(np.arange(len(conductances)), indoor)
    rises = np.ones(len(conductances))
    if len(others):
        pull = -conductances[np.ix_(others, indoor)].sum(axis=1)
        rises[others] = np.linalg.lstsq(conductances[np.ix_(others, others)], pull, rcond=None)[0]
    return float((conductances[indoor] @ rises).sum())
