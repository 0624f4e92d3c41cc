"""What a reader must know before trusting an estimate."""

import math
from collections.abc import Iterator, Mapping

import numpy as np
from scipy.sparse.csgraph import connected_components

from .figures import Score, autocorrelation
from .search import FitError
from .space import Space
from .uncertainty import Uncertainty

_ON_BOUND = 1e-3  # in the coordinates of the search: a thousandth of a positive value
_WIDEST = math.log(5.0)  # half an interval, in those coordinates: a factor of 5, or 8 K
_NO_EFFECT = 1e-7  # of the strongest parameter's
_COLLINEAR = 0.005  # an eigenvalue of the sensitivities' correlations; two parameters then correlate by 0.995
_INVOLVED = 0.03  # in the projection onto such eigenvectors
_FAILED, _POOR = 0.1, 0.75  # shares of the variance explained
_WORSE_UNSEEN = 3.0
_TESTED_LAGS, _SIGNIFICANT = 20, 0.001


def bounds_reached(space: Space, point: np.ndarray) -> dict[str, str]:
    reach = np.minimum(_ON_BOUND, (space.high - space.low) / 100)
    sides = {"lower": point - space.low <= reach, "upper": space.high - point <= reach}
    return {name: side for place, name in enumerate(space.names) for side in sides if sides[side][place]}


def undetermined(space: Space, point: np.ndarray, uncertainty: Uncertainty) -> list[str]:
    sizes = np.where(space.is_logarithmic | space.is_temperature, 1.0, np.maximum(np.abs(point), 1.0))
    halves = [uncertainty.half_width(axis) for axis in np.eye(len(point))]
    return [name for name, half, size in zip(space.names, halves, sizes, strict=True) if half > _WIDEST * size]


def confounded(space: Space, uncertainty: Uncertainty) -> list[list[str]]:
    """Groups in which a change of some is all but undone by a change of the others."""
    sizes = np.linalg.norm(uncertainty.sensitivities, axis=0)
    acting = np.flatnonzero(sizes > _NO_EFFECT * sizes.max())
    scaled = uncertainty.sensitivities[:, acting] / sizes[acting]
    strengths, directions = np.linalg.eigh(scaled.T @ scaled)
    weak = directions[:, strengths < _COLLINEAR]
    count, group_of = connected_components(np.abs(weak @ weak.T) > _INVOLVED)
    groups = [[space.names[place] for place in acting[group_of == group]] for group in range(count)]
    return [group for group in groups if len(group) > 1]


def require_success(space: Space, sensitivities: np.ndarray, fitted: Mapping[str, Score]) -> None:
    if not np.abs(sensitivities).max() > _NO_EFFECT:
        raise FitError(f"nothing measured depends on {', '.join(space.names)}; fit others, or check the inputs")
    if not any(score.explained > _FAILED for score in fitted.values()):
        errors = ", ".join(f"{name} by {score.rmse:.3g}" for name, score in fitted.items())
        raise FitError(
            f"at its best the model misses {errors} (RMSE), and is hardly better than a constant; "
            "check the columns, their units and signs, the bounds, and that the deck has what drives the building"
        )


def remarks_on_scores(fitted: Mapping[str, Score], unseen: Mapping[str, Score]) -> Iterator[str]:
    for name, score in fitted.items():
        if score.explained < _POOR:
            yield f"the model explains only {max(score.explained, 0):.0%} of the variance of {name}; add what it lacks"
        if name in unseen and unseen[name].rmse > _WORSE_UNSEEN * score.rmse and not unseen[name].explained > 0.999:
            times = unseen[name].rmse / score.rmse
            yield f"{name} errs {times:.1f} times as much on unseen rows; fit fewer parameters, or more varied rows"
    if not unseen:
        yield "no rows were kept for a test, so nothing shows how well the model predicts"


def are_independent(times: np.ndarray, innovations: np.ndarray) -> bool:
    """By the test of Ljung and Box."""
    from scipy.special import chdtrc

    count = int(np.isfinite(innovations).sum())
    correlations = autocorrelation(times, innovations, _TESTED_LAGS)[1]
    statistic = count * (count + 2) * np.sum(correlations**2 / (count - np.arange(1, len(correlations) + 1)))
    return bool(chdtrc(len(correlations), statistic) > _SIGNIFICANT)
