"""The covariance of estimates, and the intervals that follow from it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import stdtrit

# A direction of which the data say nothing gets this standard deviation, in the coordinates of the search. It keeps
# the rounding of finite differences out of what the data do determine, such as the sum of two parallel conductances.
IGNORANCE = 100.0
_LEAST_FREEDOM = 4.0


class Uncertainty(NamedTuple):
    covariance: np.ndarray  # in the coordinates of the search
    freedom: float  # of Student's t
    sensitivities: np.ndarray  # (values, parameters): of what was minimised, for telling parameters apart
    # A like covariance, then its change by one standard error along each axis of the estimated noise.
    doubts: np.ndarray | None = None

    def half_width(self, gradient: np.ndarray) -> float:
        """Of the 95 % interval of a function with this gradient."""
        freedom = self.freedom
        if self.doubts is not None:
            variance, *changes = self.doubts @ gradient @ gradient
            freedom = 1 / (1 / freedom + np.sum(np.square(changes)) / (2 * variance**2 or 1.0))  # Satterthwaite's
        return float(
            stdtrit(max(freedom, _LEAST_FREEDOM), 0.975) * np.sqrt(max(gradient @ self.covariance @ gradient, 0.0))
        )


def inverse_information(slopes: np.ndarray, variance: float) -> np.ndarray:
    """The covariance if the residuals are independent and have that variance."""
    _, singular, axes = np.linalg.svd(slopes, full_matrices=False)
    return (axes.T / (singular**2 / variance + IGNORANCE**-2)) @ axes


def fitted_directions(slopes: np.ndarray, most: int) -> np.ndarray:
    """Orthonormal columns that span the errors which a fit absorbs, the strongest first."""
    directions, singular, _ = np.linalg.svd(slopes, full_matrices=False)
    return directions[:, singular > 1e-5 * singular[0]][:, :most]


def restricted_cost(whitened: np.ndarray, log_deviations: float) -> tuple[float, float]:
    """Minus the restricted log-likelihood for each free row, and the noise's common scale, which it leaves open.

    The columns are the fitted directions, then the residuals. Unlike the plain likelihood, it allows for the errors
    that the fit has absorbed, and that the residuals therefore lack.
    """
    freedom = len(whitened) - whitened.shape[1] + 1
    diagonal = np.maximum(np.abs(np.diagonal(np.linalg.qr(whitened, mode="r"))), 1e-150)
    cost = np.log(diagonal[-1]) + (log_deviations + np.log(diagonal[:-1]).sum()) / freedom
    return float(cost), float(diagonal[-1] / np.sqrt(freedom))


def likeliest(cost: Callable[[np.ndarray], float], start: np.ndarray, bounds: np.ndarray, rows: int) -> np.ndarray:
    """The least of a restricted cost, to a hundredth of the log-likelihood."""
    options = {"eps": 1e-5, "ftol": 0.01 / rows, "gtol": 0.01 / rows, "maxfun": 75 * len(start)}
    return minimize(cost, start, method="L-BFGS-B", bounds=bounds, options=options).x
