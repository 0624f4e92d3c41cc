"""Fit a run of any length into a fixed number of values, and keep every peak."""

import base64
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from .runs import Run

_LEVELS = 65534  # of a 16-bit value; the one above them means no value


class Thinned(NamedTuple):
    """Without `offsets` the rows are the run's own.

    With them, each pair of rows holds the least and the greatest value of a stretch, in the order in which they came.
    `times` are then the ends of the stretches, and an offset is the fraction of its stretch at which a value came.
    """

    times: np.ndarray
    values: np.ndarray
    offsets: np.ndarray | None
    frame_times: np.ndarray
    frames: np.ndarray  # whole rows, with the probes, for the time slider


def _whole_stretches(run: Run, length: int) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The last stretch is filled up with its last row."""
    kept = np.zeros((0, 1 + len(run.variables) + len(run.probes)))
    for times, rows in run.batches:
        kept = np.vstack([kept, np.column_stack([times, rows])])
        if whole := len(kept) // length * length:
            yield kept[:whole, 0], kept[:whole, 1:]
            kept = kept[whole:]
    if len(kept):
        kept = np.pad(kept, ((0, length - len(kept)), (0, 0)), "edge")
        yield kept[:, 0], kept[:, 1:]


def thin(run: Run, series_bytes: int, frame_count: int) -> Thinned:
    width = len(run.variables)
    fits = run.count * (2 * width + 8) <= series_bytes
    length = 1 if fits else math.ceil(run.count / max(series_bytes // (8 * width + 8), 20))
    stride = math.ceil((run.count - 1) / max(frame_count - 1, 1))
    starts, values, moments, frame_times, frames, seen = [], [], [], [], [], 0
    for times, rows in _whole_stretches(run, length):
        places = seen + np.arange(len(times))
        framed = (places % stride == 0) & (places < run.count) | (places == run.count - 1)
        frame_times.append(times[framed])
        frames.append(rows[framed])
        seen, last = seen + len(times), times[-1]
        starts.append(times[::length].copy())
        if fits:
            values.append(rows[:, :width].copy())
            continue
        stretches = rows[:, :width].reshape(-1, length, width)
        extremes = np.sort(np.stack([stretches.argmin(axis=1), stretches.argmax(axis=1)], axis=1), axis=1)
        values.append(np.take_along_axis(stretches, extremes, axis=1).reshape(-1, width))
        moments.append(times[extremes + length * np.arange(len(stretches))[:, None, None]])
    ends, offsets = np.concatenate(starts), None
    if not fits:
        ends = np.append(ends, last)
        spans = np.maximum(np.diff(ends), 1e-9)
        offsets = ((np.concatenate(moments) - ends[:-1, None, None]) / spans[:, None, None]).reshape(-1, width)
    return Thinned(ends, np.concatenate(values), offsets, np.concatenate(frame_times), np.concatenate(frames))


def packed(columns: np.ndarray) -> dict[str, Any]:
    """Each column in 16 bits between its least and its greatest value, which stay exact."""
    missing = np.isnan(columns)
    columns = np.where(missing, np.nan_to_num(np.fmax.reduce(columns, axis=0)), columns)
    low, high = columns.min(axis=0), columns.max(axis=0)
    levels = np.round((columns - low) / np.where(high > low, high - low, 1) * _LEVELS) + missing * (_LEVELS + 1)
    data = as_text(np.minimum(levels, _LEVELS + 1).T.astype("<u2"))
    return {"rows": len(columns), "low": _short(low), "high": _short(high), "data": data}


def _short(values: np.ndarray) -> list[float]:
    return [float(f"{value:.8g}") for value in values.tolist()]


def as_text(array: np.ndarray) -> str:
    return base64.b64encode(array.tobytes()).decode()
