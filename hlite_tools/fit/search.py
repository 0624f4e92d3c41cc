"""Bounded least squares from several starts."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from hlite_core import InputError, SimulationError

Function = Callable[[np.ndarray], np.ndarray]

_MOST_TRIALS = 1000  # steps tried from one start
_TOLERANCE = 1e-8  # of the relative fall in the sum of squares
_DAMPING = 1e-5  # of the largest slope; it keeps a value that has no effect from wandering off
_SAME = 1e-4  # two sums of squares that agree so well are one optimum's
_UNBOUNDED = 1e15  # SciPy scales its steps by the way to a bound, so one that is merely huge must be infinite


class FitError(RuntimeError):
    """The fit failed. The message says how, and what to try."""


class Optimum(NamedTuple):
    point: np.ndarray
    cost: float  # the sum of squares
    is_converged: bool


class Problem(NamedTuple):
    """Residuals as a function of a point.

    The function's last `unscored` entries are no residuals: only their slopes count, as more curvature.
    """

    function: Function
    low: np.ndarray
    high: np.ndarray
    nudge: float  # for finite differences
    unscored: int = 0

    def tried(self, point: np.ndarray) -> np.ndarray | None:
        """None where the model cannot be built or run."""
        try:
            with np.errstate(all="ignore"):
                found = self.function(point)
                return found if np.isfinite(found @ found) else None
        except (InputError, SimulationError, np.linalg.LinAlgError, OverflowError):
            return None

    def slopes(self, point: np.ndarray, here: np.ndarray, central: bool = False) -> np.ndarray:
        columns = []
        for place in range(len(point)):
            found = {0.0: here}
            nudge = min(self.nudge, (self.high[place] - self.low[place]) / 4)
            for shift in (nudge, -nudge):
                moved = point.copy()
                moved[place] += shift
                is_wanted = (central or len(found) == 1) and self.low[place] <= moved[place] <= self.high[place]
                if is_wanted and (there := self.tried(moved)) is not None:
                    found[shift] = there
            if len(found) == 1:
                raise FitError("the model cannot be run on either side of a trial value; give narrower bounds")
            columns.append((found[max(found)] - found[min(found)]) / (max(found) - min(found)))
        return np.column_stack(columns)

    def descend(self, start: np.ndarray, tolerance: float = _TOLERANCE) -> Optimum | None:
        if (first := self.tried(start)) is None:
            return None
        is_scored = np.arange(len(first)) < len(first) - self.unscored
        size = float(np.linalg.norm(first[is_scored])) or 1.0
        latest = {start.tobytes(): first}

        def evaluated(point: np.ndarray) -> np.ndarray:
            if (key := point.tobytes()) not in latest:
                found = self.tried(point)
                latest.clear()
                latest[key] = np.full(len(first), np.nan) if found is None else found  # SciPy then steps shorter
            return latest[key]

        # SciPy takes the distance from the origin as its first step, so the start is moved to a distance of 1.
        origin = start - 1 / np.sqrt(len(start))
        low = np.where(self.low < -_UNBOUNDED, -np.inf, self.low)
        high = np.where(self.high > _UNBOUNDED, np.inf, self.high)

        def placed(offset: np.ndarray) -> np.ndarray:
            return np.clip(origin + offset, low, high)

        def linearised(offset: np.ndarray) -> np.ndarray:
            slopes = self.slopes(placed(offset), evaluated(placed(offset))) / size
            return np.vstack([slopes, _DAMPING * np.abs(slopes).max() * np.eye(len(start))])

        try:
            outcome = least_squares(
                lambda offset: np.r_[evaluated(placed(offset)) * is_scored / size, np.zeros(len(start))],
                start - origin,
                linearised,
                (low - origin, high - origin),
                ftol=tolerance,
                xtol=1e-9,
                gtol=1e-15,
                max_nfev=_MOST_TRIALS,
            )
        except FitError:
            return None
        return Optimum(placed(outcome.x), 2 * float(outcome.cost) * size**2, outcome.status > 0)


class Search(NamedTuple):
    best: Optimum
    tried: int  # starts
    agreeing: int  # of them, that ended at the best


def search(problem: Problem, starts: Iterable[np.ndarray], least: int, floor: float = 0.0) -> Search:
    """After `least` starts, it ends as soon as two have reached the best optimum. Costs below `floor` are all zero."""
    found: list[Optimum] = []
    tried = agreeing = 0
    for tried, start in enumerate(starts, 1):
        if optimum := problem.descend(start):
            found.append(optimum)
            lowest = min(one.cost for one in found)
            agreeing = sum(one.cost <= lowest * (1 + _SAME) + floor for one in found)
        if tried >= least and agreeing > 1:
            break
    if not found:
        raise FitError("the model could not be run along the search from any start; give better starts or bounds")
    level = [one for one in found if one.is_converged and one.cost <= lowest * (1 + _SAME) + floor]
    if not level:
        raise FitError(f"the search had not settled after {_MOST_TRIALS} steps; fit fewer parameters, or bound them")
    return Search(min(level, key=lambda one: one.cost), tried, int(agreeing))
