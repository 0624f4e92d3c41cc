"""Run a simulation once, streaming its samples to everything that wants them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import IO, Protocol

import numpy as np

from hlite_core import Network, Simulation
from hlite_core.elements import Report
from hlite_core.elements.reports import Listing, item_variable
from hlite_core.elements.time_steps import is_multiple
from hlite_core.formats.report_files import CsvTable, ListingRows
from hlite_core.scoring import SCORED_FROM
from hlite_core.system import progress
from hlite_core.system.staging import Staging
from hlite_core.values.constants import DAY

_MOST_ROWS = 10**8


class Recorder(Protocol):
    names: list[str]
    interval: float
    takes_the_end: bool  # also if that is no multiple of the interval

    def take(self, times: np.ndarray, samples: np.ndarray) -> str | None:
        """Gives text for the status line, if it has any."""


def _grid_step(simulation: Simulation) -> float | None:
    return simulation.program.natural_step if simulation.program.scheme == "multirate" else None


class ListingRecorder:
    """A report, or without a stream the display."""

    takes_the_end = False

    def __init__(
        self, listing: Listing, simulation: Simulation, rows: ListingRows, path: Path | None, stream: IO[str] | None
    ) -> None:
        self.rows, self.path, self._stream = rows, path, stream
        self.names, self.interval = rows.names, listing.row_interval(_grid_step(simulation))
        self._at_start = np.array([simulation[item_variable(replace(item, action="i"))] for item in listing.items])
        self.latest_time = simulation.time

    def take(self, times: np.ndarray, samples: np.ndarray) -> str | None:
        values, self.latest_time = self.rows.values(times, samples, self._at_start), times[-1]
        if self._stream is None:
            return ", ".join(self.rows.summary())
        self._stream.write(self.rows.text(times, values))
        return None


def listing_recorders(
    network: Network, simulation: Simulation, staging: Staging, folder: Path, units: str, spreadsheet: bool
) -> list[ListingRecorder]:
    recorders = []
    for listing in network.all(Listing):
        path = folder / listing.file if isinstance(listing, Report) else None
        rows = ListingRows(listing, simulation.program, units, spreadsheet and path is not None)
        recorders.append(ListingRecorder(listing, simulation, rows, path, staging.open(path) if path else None))
    return recorders


class CsvRecorder:
    """The outputs that the deck's FMU has."""

    takes_the_end = True

    def __init__(self, simulation: Simulation, stream: IO[str], every: float | None) -> None:
        self.names = [v.name for v in simulation.program.offered if v.causality == "output" and not v.scheduled]
        self.interval = every or simulation.program.natural_step
        step = _grid_step(simulation)
        self.cuts_steps = step is None or not is_multiple(self.interval, step)
        self._table = CsvTable(stream, self.names)

    def take(self, times: np.ndarray, samples: np.ndarray) -> None:
        self._table.write(times, samples)


@progress.work("simulating")
def record(
    simulation: Simulation, stop: float, recorders: Sequence[Recorder], scored_from: float | None = None
) -> None:
    start = simulation.time
    schedules = [_row_times(start, stop, recorder) for recorder in recorders]
    times = np.unique(np.concatenate([[start, stop], *(schedules or [np.arange(start, stop, DAY)])]))
    spans = [times]
    if scored_from is not None and SCORED_FROM in simulation.parameters:
        times = np.union1d(times, [scored_from])
        spans = [times[times <= scored_from], times[times >= scored_from]]
    names = [name for recorder in recorders for name in recorder.names]
    displayed = ""
    for batch, samples in _batches(simulation, spans, names):
        first = 0
        for recorder, schedule in zip(recorders, schedules, strict=True):
            wanted = schedule[np.searchsorted(schedule, batch[0]) : np.searchsorted(schedule, batch[-1], "right")]
            columns = slice(first, first := first + len(recorder.names))
            if len(wanted) and (shown := recorder.take(wanted, samples[np.searchsorted(batch, wanted), columns])):
                displayed = f", {shown}"
        progress.stage(f"simulating, {(batch[-1] - start) / DAY:.4g} of {(stop - start) / DAY:.4g} days{displayed}")


def _batches(simulation: Simulation, spans: list[np.ndarray], names: list[str]) -> Iterator[tuple[np.ndarray, ...]]:
    """Of two spans, the first is a warm-up."""
    yield from simulation.batches(spans[0], names)
    for times in spans[1:]:
        simulation.begin_scores()
        yield from islice(simulation.batches(times, names), 1, None)


def _row_times(start: float, stop: float, recorder: Recorder) -> np.ndarray:
    count = (stop - start) / recorder.interval
    if count > _MOST_ROWS:
        raise ValueError(
            f"an output would have more than {_MOST_ROWS} rows; give a longer interval or a shorter period"
        )
    times = np.minimum(start + recorder.interval * np.arange(math.floor(count + 1e-9) + 1), stop)
    return np.append(times[times < stop - 1e-6], stop) if recorder.takes_the_end else times
