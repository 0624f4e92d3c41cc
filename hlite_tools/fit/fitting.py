"""The stages of a fit."""

import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

import numpy as np

from hlite_core import load
from hlite_core.checks import period_warnings
from hlite_core.formats.deck import require_nodes
from hlite_core.system import progress
from hlite_core.values.problems import Source, one_of, refuse
from hlite_core.varying import Variation

from . import findings
from .figures import heat_loss
from .free_run import free_run_problem, least_error, weights_of
from .likelihood import Likelihood
from .linear_form import Outline
from .measurements import Measurements
from .model import Model
from .results import Estimate, Fit, by_output, scores
from .sandwich import sandwich
from .search import Problem, Search
from .space import Guess, Space
from .study import Columns, Study, nodes_matching, storing_nodes
from .uncertainty import Uncertainty
from .writing import deck_files

METHODS = ("simulation", "kalman")
_MOST_NODES = 30  # whose initial temperatures are fitted, and which are disturbed, without being asked for
_ROWS_FOR_EACH = 3  # measurements for each parameter, at the very least
_LEAST_ROWS = 10


@progress.work("fitting")
def fit(
    deck: str | os.PathLike[str],
    data: str | os.PathLike[str],
    *,
    measured: Columns,
    parameters: Iterable[str] | Mapping[str, Guess] = (),
    inputs: Columns | None = None,
    keys: Mapping[str, str] | None = None,
    ramp: bool = False,
    initial: Iterable[str] | None = None,
    method: str = "simulation",
    disturbed: Iterable[str] | None = None,
    test: float = 0.25,
    start: float | None = None,
    stop: float | None = None,
    warm_up: float = 0.0,
    starts: int = 8,
    for_output: str | os.PathLike[str] | None = None,
    units: str | None = None,
    encoding: str | None = None,
    weather: str | os.PathLike[str] | None = None,
) -> Fit:
    """Fit `parameters` so that the deck's outputs follow the `measured` columns of the CSV file `data`.

    `measured` and `inputs` map the deck's names to columns, which are read with the `keys` of a series. The last
    `test` rows, or that share of them, are not fitted. `initial` and `disturbed` are patterns of nodes. `for_output` is
    where `save` is going to write, so that a fit that could not be saved ends before the search. See docs/fit.md.

    Raises FitError if the fit fails, and InputError or ValueError for wrong input.
    """
    if method not in METHODS:
        raise ValueError(f"unknown method {method!r}; choose {one_of(METHODS)}")
    if method != "kalman" and disturbed is not None:
        raise ValueError("only the method kalman has disturbed nodes; choose it, or leave them out")
    if not measured:
        raise ValueError("nothing is measured; name an output and its column")
    if starts < 1:
        raise ValueError(f"there cannot be {starts} starts; give 1 or more")
    network = load(deck, units=units, encoding=encoding, weather=weather)
    require_nodes(network)
    outline = Outline(network)
    own, hidden = storing_nodes(network, outline)
    chosen = own * (len(own) <= _MOST_NODES) if initial is None else nodes_matching(initial, own)
    guesses = _guesses(parameters, [f"{name}_start" for name in chosen], inputs or {})
    variation = Variation(deck, guesses, units=units, encoding=encoding, weather=weather)
    fitted_starts = [name for name in guesses if name.endswith(".T_start") and name in outline.parameters]
    study = Study(network, outline, variation, fitted_starts, measured, inputs or {}, keys or {}, ramp, encoding)
    space = Space(guesses, variation.start, variation.limits, study.temperatures())
    if for_output is not None:
        deck_files(study, space.values(space.beside_start()), Path(for_output))

    rows = study.read(Path(data), start, stop)
    is_early, is_fitted = _split(rows, test, warm_up, len(guesses))
    model = Model(variation, list(measured), rows.rows(is_early))
    target = np.where(is_fitted[:, None], rows.values, np.nan)[is_early]
    if method == "kalman" and not model.is_linear:
        raise ValueError("the method kalman needs a linear network that stores heat; choose the method simulation")
    weights = weights_of(target, [study.quantity(name).unit for name in measured])
    model.run(space.values(space.start))  # what is wrong with the deck or the start is the user's to hear
    problem = free_run_problem(model, space, target, weights)
    found = least_error(problem, space, int(np.isfinite(target).sum()), starts)

    point, innovations = found.best.point, {}
    if method == "kalman":
        likelihood = Likelihood(model, space, target, weights, _disturbed(model, space, disturbed, own))
        found = likelihood.maximise([point, space.start], starts)
        likeliest = found.best.point
        point, uncertainty = likeliest[: len(point)], likelihood.uncertainty(likeliest)
        innovations = by_output(study, likelihood.innovations(likeliest))
    else:
        errors = (target - model.run(space.values(point))) * weights
        uncertainty = sandwich(model.data.times, errors, problem.slopes(point, problem.function(point), central=True))

    modelled = Model(variation, list(measured), rows).run(space.values(point))
    fitted, unseen = scores(study, rows, modelled, is_fitted), scores(study, rows, modelled, ~is_early)
    findings.require_success(space, uncertainty.sensitivities, fitted)
    result = Fit(
        times=rows.times,
        measured=by_output(study, rows.values),
        modelled=by_output(study, modelled),
        unseen=unseen,
        warnings=[],
        method=method,
        estimates=_estimates(study, space, point, uncertainty),
        heat_loss=_heat_loss(study, model, space, point, uncertainty),
        fitted=fitted,
        is_fitted=is_fitted,
        undetermined=findings.undetermined(space, point, uncertainty),
        confounded=findings.confounded(space, uncertainty),
        innovations=innovations,
        notes=rows.notes,
        search=found,
        study=study,
        data=rows,
    )
    unfitted = [name for name in own + hidden if f"{name}_start" not in guesses] * (not warm_up)
    result.warnings.extend(_warnings(result, found, unfitted))
    return result


def _guesses(parameters: Iterable[str] | Mapping[str, Guess], initial: list[str], inputs: Columns) -> dict[str, Guess]:
    if isinstance(parameters, Mapping):
        guesses = {name: Guess(*guess) for name, guess in parameters.items()}
    else:
        guesses = dict.fromkeys([parameters] if isinstance(parameters, str) else parameters, Guess())
    for name in guesses.keys() & {*inputs, *(f"{name}.T" for name in inputs)}:
        raise ValueError(f"a column drives '{name}', so it cannot be fitted; keep one of the two")
    guesses |= {name: Guess() for name in initial if name not in guesses}
    if not guesses:
        raise ValueError("there is nothing to fit; name a parameter")
    return guesses


def _split(rows: Measurements, test: float, warm_up: float, unknowns: int) -> tuple[np.ndarray, np.ndarray]:
    """Which rows come before the test, and which of those are fitted."""
    count = len(rows.times)
    if not (0 <= test < 1 or 1 <= test < count and test == int(test)):
        raise ValueError(f"cannot test on {test:g} of {count} rows; give a share below 1, or a number of rows")
    if not warm_up >= 0:
        raise ValueError(f"the warm-up cannot be {warm_up:g} s; give 0 or more")
    is_early = np.arange(count) < count - round(test * count if test < 1 else test)
    is_fitted = is_early & (rows.times >= rows.times[0] + warm_up)
    counts = np.isfinite(rows.values[is_fitted]).sum(axis=0)
    if counts.sum() < _ROWS_FOR_EACH * unknowns or counts.min() < _LEAST_ROWS:
        what = f"{' and '.join(map(str, counts))} measurements are too few to fit {unknowns} numbers"
        remedy = f"give {_ROWS_FOR_EACH} for each and {_LEAST_ROWS} in each column, besides the test and the warm-up"
        refuse(Source(rows.file), what, remedy)
    return is_early, is_fitted


def _disturbed(model: Model, space: Space, patterns: Iterable[str] | None, own: list[str]) -> list[str]:
    """By default every state; in a large model those with a line in the deck, or that are nearest the sensors."""
    values = space.values(space.start)
    matrices, unknowns = model.matrices(values), model.unknowns_at(values)
    states = [unknowns[place] for place in matrices.storing]
    if patterns is not None:
        return nodes_matching(patterns, states)
    if len(states) <= _MOST_NODES:
        return states
    nearest = [states[place] for place in np.abs(matrices.C).argmax(axis=1)]
    return list(dict.fromkeys(nearest + [name for name in own if name in states][:_MOST_NODES]))


def _estimates(study: Study, space: Space, point: np.ndarray, uncertainty: Uncertainty) -> dict[str, Estimate]:
    """An interval ignores the bounds of the search, which the data know nothing of."""
    half = np.array([uncertainty.half_width(axis) for axis in np.eye(len(point))])
    values, lows, highs = (space.numbers(one).tolist() for one in (point, point - half, point + half))
    bounds = findings.bounds_reached(space, point)
    return {
        name: Estimate(value, low, high, study.unit(name), bounds.get(name))
        for name, value, low, high in zip(space.names, values, lows, highs, strict=True)
    }


def _heat_loss(
    study: Study, model: Model, space: Space, point: np.ndarray, uncertainty: Uncertainty
) -> Estimate | None:
    """From the measured air nodes; or else from the one measured node, which then stands for the indoors."""
    nodes = [name for name in study.measured if name in model.unknowns and name.endswith(".T")]
    air = [name for name in nodes if getattr(study.outline.outputs[name].quoted.owner, "kind", "") == "air"]
    indoor = air or nodes * (len(nodes) == 1)
    if not (model.is_linear and indoor):
        return None

    def coefficient(point: np.ndarray) -> np.ndarray:
        values = space.values(point)
        unknowns = model.unknowns_at(values)
        return np.array([heat_loss(model.matrices(values), np.array([unknowns.index(name) for name in indoor]))])

    value = coefficient(point)
    if not value[0] > 0:
        return None
    gradient = Problem(coefficient, space.low, space.high, model.nudge).slopes(point, value, central=True)[0]
    factor = float(np.exp(min(uncertainty.half_width(gradient / value[0]), 500.0)))
    return Estimate(float(value[0]), float(value[0]) / factor, float(value[0]) * factor, "W/K")


def _warnings(result: Fit, found: Search, unfitted: list[str]) -> Iterator[str]:
    study = result.study
    of_its_period = period_warnings(study.network)
    yield from (str(one) for one in study.network.warnings if one not in of_its_period)
    yield from study.span_warnings(result.data)
    for name, estimate in result.estimates.items():
        if estimate.bound:
            yield (
                f"{name} lies on its {estimate.bound} bound, {estimate.value:.4g}, so no interval can be trusted; "
                "widen the bound, fix the value in the deck, or add what the model lacks"
            )
    for group in result.confounded:
        yield f"the data cannot tell {', '.join(group[:-1])} and {group[-1]} apart; fix one of them, or measure more"
    if lone := [name for name in result.undetermined if not any(name in group for group in result.confounded)]:
        yield f"the data do not determine {', '.join(lone)}; state such a value in the deck, or measure more"
    if found.tried > 1 and found.agreeing < 2:
        yield f"only one of {found.tried} starts reached this optimum, so a better one may exist; try more starts"
    yield from findings.remarks_on_scores(result.fitted, result.unseen)
    for name, innovations in result.innovations.items():
        if not findings.are_independent(result.times[: len(innovations)], innovations):
            yield (
                f"the Kalman filter's errors in {name} are correlated, so the intervals may be too narrow; "
                "add a node or an input, or compare with the method simulation"
            )
    if study.initial and study.network.stop is not None and study.network.start != result.times[0]:
        yield f"the initial temperatures are those at {result.times[0]:.10g} s; run the fitted deck with that --start"
    if unfitted:
        nodes = ", ".join(name.removesuffix(".T") for name in unfitted[:3]) + " and more" * (len(unfitted) > 3)
        yield f"the initial temperatures of {nodes} are the deck's; unless they are right, give a warm-up"
