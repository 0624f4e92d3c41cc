"""The log of a served model: a CSV row for each step, with its inputs and the outputs at its end."""

import csv
import math
import os
from collections.abc import Sequence
from pathlib import Path
from typing import IO

import numpy as np

# No variable's name holds a #. A step of 0 marks an initialisation; the delay is of the step's start, in real seconds.
LEADING = ("time", "#step", "#delay")


def fmu_beside(log: Path) -> Path:
    """A copy of the FMU stays with the log, which so replays whatever becomes of the deck."""
    return log.with_name(f"{log.name}.fmu")


def create_log(path: Path, names: Sequence[str]) -> None:
    with path.open("x", encoding="utf-8", newline="") as stream:
        csv.writer(stream, lineterminator="\n").writerow([*LEADING, *names])


class LogWriter:
    """Each row goes to the system in one call, so a killed process loses at most the row that it was writing."""

    def __init__(self, path: Path) -> None:
        self._file = os.open(path, os.O_WRONLY | os.O_APPEND | getattr(os, "O_BINARY", 0))
        self.size = path.stat().st_size

    def write(self, row: np.ndarray) -> None:
        line = (",".join(map(repr, row.tolist())) + "\n").encode()
        if os.write(self._file, line) < len(line):
            os.ftruncate(self._file, self.size)
            raise OSError(0, "the disk is full")
        self.size += len(line)

    def close(self) -> None:
        os.close(self._file)


class History:
    """The rows of one run, between two offsets of a log that is still being written. Times rise, so it can bisect."""

    def __init__(self, path: Path, begin: int, end: int) -> None:
        self._path, self._begin, self._end = path, begin, end

    def between(self, start: float, stop: float, columns: Sequence[int], most: int) -> list[list[float]]:
        rows: list[list[float]] = []
        with self._path.open("rb") as stream:
            stream.seek(self._offset_of(stream, start))
            while stream.tell() < self._end and float((cells := stream.readline().split(b","))[0]) <= stop:
                if len(rows) == most:
                    raise ValueError(f"that period has more than {most} rows; ask for a shorter one, or read the log")
                rows.append([float(cells[column]) for column in columns])
        return rows

    def sampled(self, start: float, columns: Sequence[int], count: int) -> list[list[float]]:
        """About `count` rows, evenly spread from `start` to the latest."""
        with self._path.open("rb") as stream:
            first = self._offset_of(stream, start)
            spread = np.linspace(first, self._end, count, endpoint=False).astype(int).tolist()
            offsets = {self._row_from(stream, offset) for offset in spread} | {self._offset_of_last(stream)}
            rows = []
            for offset in sorted(offsets - {self._end}):
                stream.seek(offset)
                cells = stream.readline().split(b",")
                rows.append([float(cells[column]) for column in columns])
        return rows

    def _offset_of_last(self, stream: IO[bytes]) -> int:
        reach = 256
        while (offset := self._row_from(stream, max(self._begin, self._end - reach))) == self._end > self._begin:
            reach *= 2
        return offset

    @staticmethod
    def _row_from(stream: IO[bytes], offset: int) -> int:
        stream.seek(offset - 1)
        stream.readline()
        return stream.tell()

    def _offset_of(self, stream: IO[bytes], time: float) -> int:
        low, high = self._begin, self._end
        while low < high:
            middle = (low + high) // 2
            at_row = self._row_from(stream, middle) < self._end
            found = float(stream.readline().partition(b",")[0]) if at_row else math.inf
            low, high = (middle + 1, high) if found < time else (low, middle)
        return self._row_from(stream, low)
