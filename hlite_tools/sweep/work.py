"""What a worker does: run some cases of a compiled model, and sum up each."""

import hashlib
import pickle
import threading
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hlite_core import Network, Simulation, SimulationError
from hlite_core.compiler import Options, compile_network
from hlite_core.native.driver import Compiled, compile_program, library_of
from hlite_core.native.toolchain import TARGETS, cache_folder, this_machine
from hlite_core.runtime.program import SCORE, Program
from hlite_core.scoring import DEMAND_INTERVAL, Criteria, kpis, listed_meters, matching
from hlite_core.system.staging import write_whole

_TOTALS = {"energy": "energy", "peak": "peak", "electric_peak": "peak.electricity", "discomfort": "discomfort"}
_STATISTICS = ("min", "mean", "max", "end")
_COMPILING = threading.Lock()  # the threads of a Dask worker share one CasADi
Outcome = tuple[int, str, list[float]]  # the number of the case, its error if it failed, and its results


class Summary(NamedTuple):
    """How a run becomes a row."""

    criteria: Criteria
    outputs: list[str]
    every: float
    periodic: bool

    def meters(self, program: Program) -> list[str]:
        """Those that get columns of their own."""
        energies = [one for one in program.variables if one.causality == "output" and one.unit == "J"]
        chosen = matching(self.criteria.meters, [one.name for one in energies], "energy")
        return chosen or [one.name for one in listed_meters(energies)]

    def columns(self, program: Program, judging: "Judging") -> list[str]:
        unrun = {name.removeprefix(SCORE): 0.0 for name in program.by_name if name.startswith(SCORE)}
        kpi_names = list(judging.kpis(unrun))
        meters = [f"{name}{tail}" for tail in ("", ":peak") for name in self.meters(program)]
        return [*_TOTALS, *kpi_names, *meters, *(f"{name}:{what}" for what in _STATISTICS for name in self.outputs)]


class Judging(NamedTuple):
    """What a deck's own scores and periods add to that."""

    area: float | None = None
    scenarios: Sequence[str] = ()
    scored_from: float | None = None

    def kpis(self, scores: Mapping[str, float]) -> dict[str, float]:
        if self.area is None:
            return {}
        found = {name: value for name, value in kpis(scores, self.area).items() if name != "cost_tot"}
        found |= {f"cost_tot:{name}": kpis(scores, self.area, name)["cost_tot"] for name in self.scenarios}
        return {name: value for name, value in found.items() if value is not None}


class Job(NamedTuple):
    """A model under one weather, with all that a worker on another machine needs."""

    program: Program
    stop: float
    summary: Summary
    judging: Judging
    code: Compiled
    machine: str
    binary: bytes


class Blueprint(NamedTuple):
    """A network that only a few cases share. Their workers compile it, so that many are compiled at once."""

    network: Network
    options: Options
    stop: float
    summary: Summary
    judging: Judging
    columns: list[str]  # of the table, which the deck as it stands has given

    def program(self) -> Program:
        program = compile_network(self.network, self.options)
        lost = [name for name in self.summary.outputs if name not in program.by_name]
        if lost or self.summary.columns(program, self.judging) != self.columns:
            raise ValueError(
                "with these values the model has other meters, outputs or scores than the table has columns for; "
                "choose ones that all cases have with --meter and --outputs, or sweep the two kinds separately"
            )
        return program


def packed_job(program: Program, stop: float, summary: Summary, judging: Judging) -> bytes:
    code = compile_program(program)
    job = Job(
        replace(program, kernels={}), stop, summary, judging, code, this_machine(), Path(code.library).read_bytes()
    )
    return pickle.dumps(job._replace(code=code._replace(library="")))


@lru_cache(maxsize=4)
def _opened(packed: bytes) -> Job:
    """With a library that is on this machine, and for it."""
    job: Job | Blueprint = pickle.loads(packed)
    if isinstance(job, Blueprint):
        with _COMPILING:
            program = job.program()
            return Job(program, job.stop, job.summary, job.judging, compile_program(program), this_machine(), b"")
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
    try:
        job = _opened(packed)
    except ValueError as error:
        return [(number, str(error), []) for number, _ in cases]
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
    summary, scored_from = job.summary, job.judging.scored_from
    if summary.periodic:
        simulation.repeat_day()
    if scored_from is not None and scored_from > simulation.time:
        simulation.step(scored_from - simulation.time)
        simulation.begin_scores()
    names, times = summary.meters(job.program), simulation.sample_times(None, summary.every)
    meters = len(names)
    batches = simulation.batches(times, names + summary.outputs)
    last_time, last = next(batches)
    first, least, most, peaks, area = last[0], last[0], last[0], np.zeros(meters), np.zeros(last.shape[1])
    for batch, rows in batches:
        spans, joined = np.diff(batch, prepend=last_time[-1]), np.vstack([last[-1], rows])
        peaks = np.maximum(peaks, np.abs(np.diff(joined[:, :meters], axis=0) / spans[:, None]).max(axis=0))
        least, most = np.minimum(least, rows.min(axis=0)), np.maximum(most, rows.max(axis=0))
        area += spans @ (joined[:-1] + rows) / 2
        last_time, last = batch, rows
    statistics = np.array([least, area / (times[-1] - times[0]), most, last[-1]])[:, meters:]
    scores = simulation.scores()
    return [
        *(scores.get(name, 0.0) for name in _TOTALS.values()),
        *job.judging.kpis(scores).values(),
        *np.concatenate([(last[-1] - first)[:meters], peaks, statistics.ravel()]).tolist(),
    ]
