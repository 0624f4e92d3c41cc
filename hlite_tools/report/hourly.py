"""A building's run by the clock's hours, summed from all its rows as they pass, before any is thinned out."""

from collections.abc import Iterator

import numpy as np

from hlite_core.values.constants import HOUR

from .runs import Run

WARM_ABOVE = (26.0, 28.0)  # degC


class Hourly:
    """It listens to the run's batches. Between two rows, temperatures and meters are taken as straight lines."""

    def __init__(self, run: Run, temperatures: list[str], meters: list[str]) -> None:
        columns = {name: place for place, name in enumerate([one.name for one in run.variables] + run.probes)}
        self.temperatures = [name for name in dict.fromkeys(temperatures) if name in columns]
        self.meters = [name for name in meters if name in columns]
        self.least = np.full(len(self.temperatures), np.inf)
        self.greatest = -self.least
        self.time_above = np.zeros((len(WARM_ABOVE), len(self.temperatures)))  # s
        self.longest_gap = 0.0  # between two rows
        self._edges: list[np.ndarray] = []
        self._sums: list[np.ndarray] = []
        run.batches = self._listen(run.batches, [columns[name] for name in self.temperatures + self.meters])

    @property
    def edges(self) -> np.ndarray:
        """The start, each full hour, and the end."""
        return np.concatenate(self._edges)

    def sums(self) -> dict[str, np.ndarray]:
        """At each edge: a meter's reading, or a temperature's integral over time."""
        return dict(zip(self.temperatures + self.meters, np.vstack(self._sums).T, strict=True))

    def _listen(
        self, batches: Iterator[tuple[np.ndarray, np.ndarray]], columns: list[int]
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        count = len(self.temperatures)
        times, rows, sums = np.zeros(0), np.zeros((0, len(columns))), np.zeros((1, len(columns)))
        for batch in batches:
            times, rows = np.append(times[-1:], batch[0]), np.vstack([rows[-1:], batch[1][:, columns]])
            spans, warmth = np.diff(times), rows[:, :count]
            areas = np.vstack([sums[-1:, :count], spans[:, None] * (warmth[:-1] + warmth[1:]) / 2])
            sums = np.hstack([areas.cumsum(axis=0), rows[:, count:]])
            if not self._edges:
                self._note(times[:1], sums[:1])
            hours = HOUR * np.arange(times[0] // HOUR + 1, times[-1] // HOUR + 1)
            self._note(hours, np.array([np.interp(hours, times, one) for one in sums.T]).T)
            self._note_extremes(spans, warmth)
            yield batch
        if times[-1] > self.edges[-1]:
            self._note(times[-1:], sums[-1:])

    def _note(self, edges: np.ndarray, sums: np.ndarray) -> None:
        self._edges.append(edges)
        self._sums.append(sums.reshape(len(edges), len(self.temperatures) + len(self.meters)))

    def _note_extremes(self, spans: np.ndarray, warmth: np.ndarray) -> None:
        self.longest_gap = max(self.longest_gap, float(spans.max(initial=0)))
        self.least = np.minimum(self.least, warmth.min(axis=0))
        self.greatest = np.maximum(self.greatest, warmth.max(axis=0))
        higher, rise = np.maximum(warmth[:-1], warmth[1:]), np.abs(np.diff(warmth, axis=0))
        for place, limit in enumerate(WARM_ABOVE):
            excess = higher - limit - 1e-6  # a room that is held at the limit is not above it
            self.time_above[place] += spans @ np.clip(excess / np.maximum(rise, 1e-12), 0, 1)
