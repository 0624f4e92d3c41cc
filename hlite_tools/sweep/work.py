"""What a worker does: run some cases of a compiled model, and sum up each."""

import hashlib
import pickle
import warnings
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hlite_core import Simulation, SimulationError
from hlite_core.native.driver import Compiled, compile_program, library_of
from hlite_core.native.toolchain import TARGETS, cache_folder, this_machine
from hlite_core.runtime.program import Program
from hlite_core.system.staging import write_whole

from ..indicators import DEMAND_INTERVAL, Criteria, Indicators
from .discomfort import DISCOMFORT

_TOTALS = ("energy", "peak", "electric_peak", "discomfort")
_STATISTICS = ("min", "mean", "max", "end")
Outcome = tuple[int, str, list[float]]  # the number of the case, its error if it failed, and its results


class Summary(NamedTuple):
    """How a run becomes a row."""

    criteria: Criteria
    outputs: list[str]
    every: float
    periodic: bool

    def indicators(self, program: Program) -> Indicators:
        return Indicators([variable for variable in program.variables if variable.causality == "output"], self.criteria)

    def columns(self, program: Program) -> list[str]:
        meters = [f"{name}{tail}" for tail in ("", ":peak") for name in self.indicators(program).meters]
        return [*_TOTALS, *meters, *(f"{name}:{what}" for what in _STATISTICS for name in self.outputs)]


class Job(NamedTuple):
    """A model under one weather, with all that a worker on another machine needs."""

    program: Program
    stop: float
    summary: Summary
    code: Compiled
    machine: str
    binary: bytes


def packed_job(program: Program, stop: float, summary: Summary) -> bytes:
    code = compile_program(program)
    job = Job(replace(program, kernels={}), stop, summary, code, this_machine(), Path(code.library).read_bytes())
    return pickle.dumps(job._replace(code=code._replace(library="")))


@lru_cache(maxsize=4)
def _opened(packed: bytes) -> Job:
    """With a library that is on this machine, and for it."""
    job: Job = pickle.loads(packed)
    if job.machine != this_machine():
        return job._replace(code=job.code._replace(library=library_of(job.code.laws)))
    path = cache_folder() / (hashlib.sha256(job.binary).hexdigest()[:32] + TARGETS[job.machine].suffix)
    if not path.exists():
        write_whole(path, job.binary)
    return job._replace(code=job.code._replace(library=str(path)))


def demand_step(program: Program) -> float:
    """A quarter of an hour, or the nearest to that which cuts no multirate step."""
    step = program.natural_step if program.scheme == "multirate" else DEMAND_INTERVAL
    return step * max(DEMAND_INTERVAL // step, 1)


def run_cases(packed: bytes, cases: list[tuple[int, dict[str, float]]]) -> list[Outcome]:
    job = _opened(packed)
    warnings.filterwarnings("ignore", category=RuntimeWarning, module="hlite_")
    outcomes: list[Outcome] = []
    for number, values in cases:
        try:
            simulation = Simulation.of_program(job.program, job.stop, compiled=job.code, parameters=values)
            outcomes.append((number, "", _summed_up(simulation, job)))
        except (ValueError, SimulationError) as error:
            outcomes.append((number, str(error), []))
    return outcomes


def _summed_up(simulation: Simulation, job: Job) -> list[float]:
    summary = job.summary
    if summary.periodic:
        simulation.repeat_day()
    indicators, times = summary.indicators(job.program), simulation.sample_times(None, summary.every)
    meters, indicated = len(indicators.meters), len(indicators.names)
    # Peaks of demand are of quarter hours, however seldom the rest is sampled.
    is_sparse = summary.every > demand_step(job.program)
    stops = np.union1d(times, simulation.sample_times(None, demand_step(job.program))) if is_sparse else times
    batches = simulation.batches(stops, indicators.names + summary.outputs)
    last_time, last = next(batches)
    indicators.begin(times[0], last[0, :indicated])
    first, least, most, peaks, area = last[0], last[0], last[0], np.zeros(meters), np.zeros(last.shape[1])
    for batch, rows in batches:
        indicators.add(batch, rows[:, :indicated])
        if is_sparse:
            is_sampled = np.isin(batch, times)
            batch, rows = batch[is_sampled], rows[is_sampled]
            if not len(batch):
                continue
        spans, joined = np.diff(batch, prepend=last_time[-1]), np.vstack([last[-1], rows])
        peaks = np.maximum(peaks, np.abs(np.diff(joined[:, :meters], axis=0) / spans[:, None]).max(axis=0))
        least, most = np.minimum(least, rows.min(axis=0)), np.maximum(most, rows.max(axis=0))
        area += spans @ (joined[:-1] + rows) / 2
        last_time, last = batch, rows
    statistics = np.array([least, area / (times[-1] - times[0]), most, last[-1]])[:, indicated:]
    *energies, _ = indicators.totals()
    return [
        *energies,
        simulation[DISCOMFORT],
        *np.concatenate([(last[-1] - first)[:meters], peaks, statistics.ravel()]).tolist(),
    ]
