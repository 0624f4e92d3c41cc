"""The covariance of estimates, and the intervals that follow from it."""

from typing import NamedTuple

import numpy as np

# A direction of which the data say nothing gets this standard deviation, in the coordinates of the search. It keeps
# the rounding of finite differences out of what the data do determine, such as the sum of two parallel conductances.
IGNORANCE = 100.0


class Uncertainty(NamedTuple):
    covariance: np.ndarray  # in the coordinates of the search
    freedom: float  # of Student's t
    sensitivities: np.ndarray  # (values, parameters): of what was minimised, for telling parameters apart

    def half_width(self, gradient: np.ndarray) -> float:
        """Of the 95 % interval of a function with this gradient."""
        from scipy.special import stdtrit

        return float(stdtrit(self.freedom, 0.975) * np.sqrt(max(gradient @ self.covariance @ gradient, 0.0)))


def inverse_information(slopes: np.ndarray, variance: float) -> np.ndarray:
    """The covariance if the residuals are independent and have that variance."""
    _, singular, axes = np.linalg.svd(slopes, full_matrices=False)
    return (axes.T / (singular**2 / variance + IGNORANCE**-2)) @ axes
