"""Least squares on the errors of one free run."""

from collections.abc import Iterator, Sequence

import numpy as np

from .model import Model
from .search import Problem, Search, search
from .space import Space

_NEGLIGIBLE = 1e-7  # of a measurement's weighted unit
_LEAST_STARTS = 3


def weights_of(measured: np.ndarray, units: Sequence[str]) -> np.ndarray:
    """Outputs of one unit count alike. Each unit's are divided by their spread, so that units can be mixed."""
    variances = np.nanvar(measured, axis=0)
    spreads = np.sqrt([np.mean(variances[np.array(units) == unit]) for unit in units])
    return 1 / np.where(spreads > 0, spreads, 1.0)


def free_run_problem(model: Model, space: Space, measured: np.ndarray, weights: np.ndarray) -> Problem:
    present = np.isfinite(measured)
    return Problem(
        lambda point: ((measured - model.run(space.values(point))) * weights)[present],
        space.low,
        space.high,
        model.nudge,
    )


def least_error(problem: Problem, space: Space, count: int, most_starts: int) -> Search:
    """The first start is the user's. `count` is that of the residuals."""

    def starts() -> Iterator[np.ndarray]:
        yield space.start
        random = np.random.default_rng(0)
        for _ in range(most_starts - 1):
            yield space.scattered(random)

    return search(problem, starts(), min(_LEAST_STARTS, most_starts), floor=count * _NEGLIGIBLE**2)
