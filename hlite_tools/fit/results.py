"""What a fit has found."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hlite_core.system.staging import Staging
from hlite_core.values.constants import DAY

from .figures import Score, score_of
from .free_run import free_run_problem, least_error, weights_of
from .measurements import Measurements
from .model import Model
from .search import Search
from .space import Guess, Space
from .study import Columns, Study
from .writing import deck_files


class Estimate(NamedTuple):
    """With its 95 % interval, in SI."""

    value: float
    low: float
    high: float
    unit: str
    bound: str | None = None  # "lower" or "upper", if it lies on one


@dataclass(frozen=True)
class Prediction:
    """One free run beside the measurements, which are NaN where there are none. All is by the name of the output."""

    times: np.ndarray
    measured: dict[str, np.ndarray]
    modelled: dict[str, np.ndarray]
    unseen: dict[str, Score]  # over the rows that nothing was fitted to
    warnings: list[str]


@dataclass(frozen=True)
class Fit(Prediction):
    method: str
    estimates: dict[str, Estimate]
    heat_loss: Estimate | None  # W/K; of a linear model with a measured temperature
    fitted: dict[str, Score]
    is_fitted: np.ndarray  # for each row
    undetermined: list[str]
    confounded: list[list[str]]
    innovations: dict[str, np.ndarray]  # of the method `kalman`
    notes: list[str]  # on how each column was read
    search: Search = field(repr=False)
    study: Study = field(repr=False)
    data: Measurements = field(repr=False)

    @property
    def values(self) -> dict[str, float]:
        return {name: estimate.value for name, estimate in self.estimates.items()}

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the deck with the fitted numbers in it, and beside it the files that it needs."""
        with Staging() as staging:
            self.stage(staging, Path(path))

    def stage(self, staging: Staging, path: Path) -> None:
        """Like `save`, together with other files."""
        for target, content in deck_files(self.study, self.values, path).items():
            staging.open(target, binary=True).write(content)

    def predict(
        self,
        data: str | os.PathLike[str],
        *,
        measured: Columns | None = None,
        inputs: Columns | None = None,
        keys: Mapping[str, str] | None = None,
        start: float | None = None,
        stop: float | None = None,
        warm_up: float = DAY,
    ) -> Prediction:
        """Run the fitted model over another file, whose columns are by default named as in the fit.

        Only the initial temperatures are fitted anew, to the first `warm_up` seconds, which are not scored.
        """
        changes: dict = {"measured": measured, "inputs": inputs, "keys": keys}
        study = replace(self.study, **{name: value for name, value in changes.items() if value is not None})
        rows = study.read(Path(data), start, stop)
        is_early = rows.times < rows.times[0] + warm_up
        if is_early.all():
            raise ValueError(f"the warm-up of {warm_up:g} s takes every row of {rows.file}; shorten it")
        values = self.values
        if study.initial and is_early.sum() > 1:
            values |= _initial_temperatures(study, rows.rows(is_early), values)
        modelled = Model(study.variation, list(study.measured), rows).run(values)
        columns = by_output(study, rows.values), by_output(study, modelled)
        return Prediction(rows.times, *columns, scores(study, rows, modelled, ~is_early), study.span_warnings(rows))


def _initial_temperatures(study: Study, early: Measurements, fitted: dict[str, float]) -> dict[str, float]:
    """A faint pull towards their old values keeps those that the early rows say nothing about."""
    space = Space({name: Guess() for name in study.initial}, fitted, study.variation.limits, study.initial, fitted)
    model = Model(study.variation, list(study.measured), early)
    weights = np.nan_to_num(weights_of(early.values, [study.quantity(name).unit for name in study.measured]))
    errors = free_run_problem(model, space, early.values, weights)
    problem = errors._replace(function=lambda point: np.r_[errors.function(point), 0.01 * (point - space.start)])
    return space.values(least_error(problem, space, len(early.times), most_starts=1).best.point)


def by_output(study: Study, table: np.ndarray) -> dict[str, np.ndarray]:
    return dict(zip(study.measured, table.T, strict=True))


def scores(study: Study, data: Measurements, modelled: np.ndarray, rows: np.ndarray) -> dict[str, Score]:
    found = {
        name: score_of(data.times[rows], data.values[rows, place], modelled[rows, place], study.quantity(name).unit)
        for place, name in enumerate(study.measured)
    }
    return {name: score for name, score in found.items() if score}
