"""The deck as a function from the varied values to what was measured."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property

import numpy as np

from hlite_core import Network, Simulation
from hlite_core.elements.signals import Events
from hlite_core.values.schedule import Schedule
from hlite_core.varying import Variation

from .linear_form import MOST_UNKNOWNS, LinearForm, Matrices, Outline
from .measurements import Measurements, target_of
from .propagation import Forcing

_TOLERANCE = 1e-7  # of the adaptive scheme, whose errors must stay far below the effect of a nudged parameter
_KEPT_BUILDS = 4
_MOST_PROPAGATED = 150  # unknowns; beyond them the exact scheme is quicker


class Model:
    """Runs freely from the first row, by matrices where the deck is linear in everything, and else as a simulation."""

    def __init__(self, variation: Variation, outputs: Sequence[str], data: Measurements) -> None:
        self.variation = variation
        self.outputs = list(outputs)
        self.data = data
        self._builds: dict[tuple[float, ...], _Build] = {}
        self._forcing: tuple[list[Schedule], Forcing] | None = None
        self._latest: tuple[dict[str, float], Matrices] | None = None
        first = self._build(variation.start)[0]
        self.unknowns = first.outline.unknowns
        self.is_linear = 0 < len(self.unknowns) <= MOST_UNKNOWNS and first.form.is_linear() and self._stores_heat()
        self.is_propagated = (
            self.is_linear
            and len(self.unknowns) <= _MOST_PROPAGATED
            and variation.parameters(variation.start).keys() <= {*first.outline.parameters, *first.outline.constants()}
            and first.form.is_linear_in_inputs(self._forcing_of(first).after[:, :-1])
        )
        # For finite differences: a rebuilt deck has its numbers rounded, and an adaptive step its error.
        self.nudge = 1e-3 if not self.is_linear else 1e-4 if variation.rebuilds else 1e-6

    def _stores_heat(self) -> bool:
        try:
            return len(self.matrices(self.variation.start).A) > 0
        except np.linalg.LinAlgError:  # a massless node that nothing holds
            return False

    def run(self, values: Mapping[str, float]) -> np.ndarray:
        """(rows, outputs), in SI."""
        build, parameters = self._build(values)
        if self.is_propagated:
            forcing = self._forcing_of(build)
            matrices, initial = build.form.matrices(parameters, forcing.after[0, :-1])
            self._latest = dict(values), matrices
            return forcing.response(matrices, initial)
        simulation = build.simulation("exact" if self.is_linear else "adaptive")
        with warnings.catch_warnings():  # of trial values, which the user never chose
            warnings.simplefilter("ignore", RuntimeWarning)
            simulation.reset(parameters=parameters)
            rows = np.concatenate([rows for _, rows in simulation.batches(self.data.times, self.outputs)])
        shown = [simulation.program.by_name[name] for name in self.outputs]
        return (rows - [variable.shift for variable in shown]) / [variable.scale for variable in shown]

    def matrices(self, values: Mapping[str, float]) -> Matrices:
        """Of a linear model."""
        if self._latest and self._latest[0] == values:
            return self._latest[1]
        build, parameters = self._build(values)
        return build.form.matrices(parameters, None)[0]

    def unknowns_at(self, values: Mapping[str, float]) -> list[str]:
        """A thicker wall may have more nodes."""
        return self._build(values)[0].outline.unknowns

    def _build(self, values: Mapping[str, float]) -> tuple["_Build", dict[str, float]]:
        parameters = self.variation.parameters(values)
        key = tuple(values[name] for name in self.variation.shaping)
        build = self._builds.pop(key, None) or _Build(self.variation.network(values), self.outputs, self.data)
        self._builds[key] = build
        if len(self._builds) > _KEPT_BUILDS:
            del self._builds[next(iter(self._builds))]
        return build, parameters

    def _forcing_of(self, build: "_Build") -> Forcing:
        """A `define` may change a schedule, though it seldom does."""
        if build.forcing is None:
            schedules = build.schedules()
            if self._forcing is None or not _are_same(self._forcing[0], schedules):
                self._forcing = schedules, Forcing(schedules, self.data.times)
            build.forcing = self._forcing[1]
        return build.forcing


def _are_same(first: list[Schedule], second: list[Schedule]) -> bool:
    schedules = zip(first, second, strict=True)
    pairs: Iterator[tuple] = (pair for one, other in schedules for pair in zip(one, other, strict=True))
    return len(first) == len(second) and all(one is other or np.array_equal(one, other) for one, other in pairs)


class _Build:
    """One network, whose parameters may still change."""

    def __init__(self, network: Network, outputs: list[str], data: Measurements) -> None:
        self._network = network
        self._outputs = outputs
        self._data = data
        self._simulation: Simulation | None = None
        self.forcing: Forcing | None = None

    @cached_property
    def outline(self) -> Outline:
        return Outline(self._data.applied_to(self._network, with_inputs=False))

    @cached_property
    def form(self) -> LinearForm:
        return LinearForm(self.outline, self._outputs)

    def schedules(self) -> list[Schedule]:
        """Of each input."""
        columns = {
            target_of(one): one.schedule(self._network)
            if isinstance(one, Events)
            else Schedule(one.times, one.values, one.values[0], ramped=True)
            for one in self._data.inputs
        }
        schedules = self.outline.schedules()
        for name, setting in self.outline.inputs.items():
            owner = setting.quoted.owner
            if owner and setting.quoted.suffix in ("", "T") and (owner.keyword, owner.name) in columns:
                schedules[name] = columns[owner.keyword, owner.name]
        return list(schedules.values())

    def simulation(self, scheme: str) -> Simulation:
        if self._simulation is None:
            self._simulation = Simulation(self._data.applied_to(self._network), scheme=scheme, tolerance=_TOLERANCE)
        return self._simulation
