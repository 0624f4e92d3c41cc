"""The method `simulation`: the covariance of least-squares estimates whose residuals are correlated.

Each output's errors are taken as white noise plus two processes that forget exponentially, one fast and one slow.
Those are fitted by restricted maximum likelihood, which allows for the slow errors that the fit has absorbed and that
the residuals therefore lack. A drift is added as far as the residuals cannot rule it out. With the errors'
covariance S and the sensitivities J, that of the estimates is `(J'J)^-1 J'SJ (J'J)^-1`.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_banded

from .kalman import Noise, Rows, innovations
from .uncertainty import IGNORANCE, Uncertainty, fitted_directions, inverse_information, likeliest, restricted_cost

_MOST_DIRECTIONS = 12  # of one output's sensitivities, that the restricted likelihood allows for
_DRIFTS = np.geomspace(0.01, 3, 12)  # standard deviations of a drift, over that of the residuals
_DRIFT_MEMORY = 0.1  # of the record's length
_NEGLIGIBLE = 1e-9  # of a measurement's weighted unit


class Errors(NamedTuple):
    """The model of one output's errors."""

    white: float  # its standard deviation
    deviations: np.ndarray  # of its processes
    memories: np.ndarray  # their time constants, in s
    whitened: np.ndarray  # the residuals, with their correlation in time taken out


def sandwich(times: np.ndarray, residuals: np.ndarray, slopes: np.ndarray) -> Uncertainty:
    """`residuals` is (rows, outputs), with NaN where there are none; `slopes` has a row for each that there is."""
    present = np.isfinite(residuals)
    variance = max(float(np.mean(residuals[present] ** 2)), _NEGLIGIBLE**2)
    bread = inverse_information(slopes, variance)
    freedom = float(len(slopes) - slopes.shape[1])
    if variance <= _NEGLIGIBLE**2:
        return Uncertainty(bread, freedom, slopes)
    by_output = np.zeros((*residuals.shape, slopes.shape[1]))
    by_output[present] = slopes
    whitened = np.zeros_like(residuals)
    effects = []
    for output, rows in enumerate(present.T):
        errors = _errors_like(times[rows], residuals[rows, output], by_output[rows, output])
        whitened[rows, output] = errors.whitened / (np.linalg.norm(errors.whitened) or 1.0)
        effects.append(_effects_of_shocks(times, errors, by_output[:, output]) @ bread / variance)
        freedom = min(freedom, _independent_rows(times[rows], errors))
    # Rooms err together, so their shocks are as correlated as their whitened residuals.
    shocks = np.array(effects)
    mixed = np.tensordot(whitened.T @ whitened, shocks, axes=1)
    covariance = shocks.reshape(-1, len(bread)).T @ mixed.reshape(-1, len(bread)) + bread @ bread / IGNORANCE**2
    return Uncertainty(covariance, freedom, slopes)


def _errors_like(times: np.ndarray, residuals: np.ndarray, slopes: np.ndarray) -> Errors:
    directions = fitted_directions(slopes, min(_MOST_DIRECTIONS, len(times) // 2))
    size = float(np.sqrt(np.mean(residuals**2))) or _NEGLIGIBLE
    series = np.column_stack([directions, residuals / size])[..., None]
    rows = Rows(times, np.ones((len(times), 1), bool))

    def judged(point: np.ndarray) -> tuple[float, float, np.ndarray]:
        """Minus the restricted log-likelihood for each row, the white noise's size, and the whitened residuals."""
        deviations, memories = np.exp(point).reshape(2, -1)
        noise = Noise(np.diag(-1 / memories), np.ones((1, len(memories))), 2 * deviations**2 / memories, np.ones(1))
        whitened, log_deviations = innovations(noise, rows, series)
        return *restricted_cost(whitened[..., 0], log_deviations[0]), whitened[:, -1, 0]

    step, span = rows.usual_step, times[-1] - times[0]
    bounds = np.log([(1e-2, 1e3), (1e-2, 1e3), (step / 2, span), (step / 2, span)])
    memories = np.geomspace(step, span, 5)
    starts = [np.log([ratio / 2, ratio, memories[1], slow]) for ratio in (0.5, 3, 30) for slow in memories[2:4]]
    start = min(starts, key=lambda point: judged(point)[0])
    best = likeliest(lambda point: judged(point)[0], start, bounds, len(times))
    _, white, whitened = judged(best)

    # A short record cannot rule out a slow drift, even where its likeliest size is 0. So its variance is averaged over
    # its posterior, with a prior that is flat in its standard deviation.
    drifts, drift_memory = _DRIFTS / white, _DRIFT_MEMORY * span
    costs = np.array([judged(np.r_[best[:2], np.log(drift), best[2:], np.log(drift_memory)])[0] for drift in drifts])
    posterior = drifts * np.exp((costs.min() - costs) * (len(times) - directions.shape[1]))
    deviations = np.r_[np.exp(best[:2]), np.sqrt(np.average(drifts**2, weights=posterior))]
    return Errors(white * size, white * size * deviations, np.r_[np.exp(best[2:]), drift_memory], whitened)


def _effects_of_shocks(times: np.ndarray, errors: Errors, slopes: np.ndarray) -> np.ndarray:
    """Errors are sums of independent shocks of size 1, a few in each row. Gives each one's effect on `J' errors`."""
    effects = [errors.white * slopes]
    for deviation, memory in zip(errors.deviations, errors.memories, strict=True):
        kept = np.exp(-np.diff(times) / memory)
        lasting = solve_banded((0, 1), np.array([np.r_[0.0, -kept], np.ones(len(times))]), slopes)
        effects.append(deviation * np.sqrt(np.r_[1.0, 1 - kept**2])[:, None] * lasting)
    return np.concatenate(effects)


def _independent_rows(times: np.ndarray, errors: Errors) -> float:
    """How many independent rows would tell the errors' variance as well as these do."""
    count, step = len(times), (times[-1] - times[0]) / (len(times) - 1)
    lags = np.arange(1, count)
    covariances = np.exp(-np.outer(lags * step, 1 / errors.memories)) @ errors.deviations**2
    correlations = covariances / (errors.white**2 + errors.deviations @ errors.deviations)
    return count / (1 + 2 * (1 - lags / count) @ correlations**2)
