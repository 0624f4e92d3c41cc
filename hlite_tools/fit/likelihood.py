"""The method `kalman`: maximum likelihood of a linear model whose nodes are disturbed by white noise."""

from collections.abc import Sequence

import numpy as np

from .kalman import Innovations, Noise, Rows, innovations
from .model import Model
from .search import Problem, Search, search
from .space import Space
from .uncertainty import Uncertainty, fitted_directions, inverse_information, likeliest, restricted_cost

_NOISE_RANGE = np.log([1e-3, 1e3])  # of each standard deviation, over that of the innovations
_NOISE_STARTS = ((0.5, 0.5), (0.05, 1.0), (2.0, 0.1))  # of the disturbances in a step, and of the sensors
_AWAKE = np.log(0.03)  # a search that starts from less noise finds no slope
_SHIFT = 1e-3  # of the noise's logs, for finite differences
_NEGLIGIBLE = 1e-9  # of a measurement's weighted unit


class Likelihood:
    """A point is the search's, then the logs of the disturbances in one usual step, then those of the sensors' noise.

    The common scale of all noise has a closed form. With it taken out, the likelihood is a sum of squares: of the
    innovations times the geometric mean of their standard deviations (Ansley's form).
    """

    def __init__(
        self, model: Model, space: Space, measured: np.ndarray, weights: np.ndarray, disturbed: Sequence[str]
    ) -> None:
        self._model = model
        self._space = space
        self._weights = weights
        self._disturbed = list(disturbed)
        self._used = np.flatnonzero(np.isfinite(measured).any(axis=1))
        self._measured = measured[self._used]
        self._present = np.isfinite(self._measured)
        self._rows = Rows(model.data.times[self._used], self._present)
        self._latest: dict[bytes, tuple[np.ndarray, ...]] = {}
        noises = len(disturbed) + len(weights)
        low, high = np.r_[space.low, [_NOISE_RANGE[0]] * noises], np.r_[space.high, [_NOISE_RANGE[1]] * noises]
        self._problem = Problem(self._residuals, low, high, model.nudge, unscored=len(weights))

    def _errors(self, own: np.ndarray) -> np.ndarray:
        modelled = self._model.run(self._space.values(own))[self._used]
        return np.where(self._present, self._measured - modelled, 0.0) * self._weights

    def _filtered(self, point: np.ndarray, others: np.ndarray | None = None) -> Innovations:
        """Of the errors, which come after any other series."""
        own, disturbances, sensors = np.split(point, np.cumsum([len(self._space.names), len(self._disturbed)]))
        if (key := own.tobytes()) not in self._latest:
            errors, values = self._errors(own), self._space.values(own)
            matrices, unknowns = self._model.matrices(values), self._model.unknowns_at(values)
            placing = np.array([[unknowns[state] == name for name in self._disturbed] for state in matrices.storing])
            self._latest = {key: (matrices.A, matrices.C * self._weights[:, None], placing, errors[:, None])}
        dynamics, observation, placing, errors = self._latest[key]
        diffusion = placing @ np.exp(2 * disturbances) / self._rows.usual_step
        series = errors if others is None else np.concatenate([others, errors], axis=1)
        return innovations(Noise(dynamics, observation, diffusion, np.exp(2 * sensors)), self._rows, series)

    def _whitened(self, point: np.ndarray, columns: np.ndarray) -> tuple[np.ndarray, float]:
        """Columns with a row for each measurement, and then the errors; and the sum of the logs of the deviations."""
        others = np.zeros((*self._present.shape, columns.shape[1]))
        others[self._present] = columns
        whitened, log_deviations = self._filtered(point, others.swapaxes(1, 2))
        return whitened.swapaxes(1, 2)[self._present], float(log_deviations.sum())

    def _residuals(self, point: np.ndarray) -> np.ndarray:
        whitened, log_deviations = self._filtered(point)
        counts = self._present.sum(axis=0)
        log_mean = log_deviations.sum() / counts.sum()
        scaled = whitened[:, 0][self._present] * np.exp(log_mean)
        deviation = np.sqrt(np.mean(scaled**2))
        # The squares hold half of Fisher's information on the ratios of the outputs' variances. These add the rest.
        ratios = deviation * np.sqrt(counts) * (log_deviations / counts - log_mean)
        return np.r_[scaled, deviation * log_mean, ratios]  # the middle one fixes the common scale, at no cost

    def maximise(self, starts: Sequence[np.ndarray], most: int) -> Search:
        """Each of the starts is tried with each guess of the noise, up to `most` in all."""
        points = [
            np.r_[start, np.log([disturbance] * len(self._disturbed) + [sensor] * len(self._weights))]
            for disturbance, sensor in _NOISE_STARTS
            for start in starts
        ]
        return search(self._problem, points[:most], least=2, floor=_NEGLIGIBLE**2 * self._present.sum())

    def uncertainty(self, point: np.ndarray) -> Uncertainty:
        """From Fisher's information. The likeliest noise is too small, so it is first taken from the restricted
        likelihood; and since it is itself uncertain, the intervals are Student's."""
        size, count, space = len(self._space.names), int(self._present.sum()), self._space
        own = point[:size]
        free_run = Problem(lambda at: self._errors(at)[self._present], space.low, space.high, self._model.nudge)
        sensitivities = free_run.slopes(own, free_run.function(own))
        directions = fitted_directions(sensitivities, size)
        noise = likeliest(
            lambda noise: restricted_cost(*self._whitened(np.r_[own, noise], directions))[0],
            np.maximum(point[size:], _AWAKE),
            np.tile(_NOISE_RANGE, (len(point) - size, 1)),
            count,
        )
        point, freedom = np.r_[own, noise], max(count - len(point) + 1, 1)

        def variance_of(residuals: np.ndarray) -> float:
            return max(float(residuals @ residuals) / freedom, _NEGLIGIBLE**2)

        def with_known_noise(shift: np.ndarray) -> np.ndarray:
            whitened = self._whitened(np.r_[own, noise + shift], sensitivities)[0]
            return inverse_information(whitened[:, :-1], variance_of(whitened[:, -1]))

        here = self._residuals(point)
        slopes = self._problem.slopes(point, here, central=True)
        covariance = inverse_information(slopes, variance_of(here[:count]))
        variances, axes = np.linalg.eigh(covariance[size:, size:])
        usual = with_known_noise(np.zeros(len(noise)))
        changes = [
            (with_known_noise(_SHIFT * axis) - usual) / _SHIFT * np.sqrt(max(variance, 0.0))
            for variance, axis in zip(variances, axes.T, strict=True)
        ]
        return Uncertainty(covariance[:size, :size], freedom, slopes[:, :size], np.array([usual, *changes]))

    def innovations(self, point: np.ndarray) -> np.ndarray:
        """(rows, outputs), with NaN where nothing was fitted. They are independent if the model is right."""
        found = np.full((len(self._model.data.times), len(self._weights)), np.nan)
        found[self._used] = np.where(self._present, self._filtered(point).values[:, 0], np.nan)
        return found
