"""The memory that the stepping process shares with the server. The stepping side never waits on it."""

import multiprocessing
import time
from typing import NamedTuple

import numpy as np

from ..indicators import SAMPLED_SCORES

_LONGEST_NOTICE = 2000


class Status(NamedTuple):
    running: float = 0.0
    failed: float = 0.0
    finished: float = 0.0  # the stop time is reached
    steps: float = 0.0
    late_steps: float = 0.0
    worst_delay: float = 0.0
    run_begin: float = 0.0  # offsets in the log of the rows since the last initialisation
    run_end: float = 0.0


class Exchange:
    """A row is that of the log, and then the scores."""

    def __init__(self, input_count: int, row_length: int, score_count: int = len(SAMPLED_SCORES)) -> None:
        self._wanted = multiprocessing.RawArray("d", input_count)
        self._published = multiprocessing.RawArray("d", len(Status._fields) + row_length + score_count)
        self._version = multiprocessing.RawValue("q")  # odd while a row is being written
        self._notice = multiprocessing.RawArray("c", _LONGEST_NOTICE + 1)
        self.notices = multiprocessing.RawValue("q")
        self.stopping = multiprocessing.RawValue("b")
        self.wanted[:] = np.nan

    @property
    def wanted(self) -> np.ndarray:
        """The value commanded for each input, or NaN."""
        return np.ctypeslib.as_array(self._wanted) if len(self._wanted) else np.zeros(0)

    @property
    def version(self) -> int:
        return int(self._version.value)

    def publish(self, status: Status, row: np.ndarray) -> None:
        values = np.concatenate([status, row])
        self._version.value += 1
        np.ctypeslib.as_array(self._published)[:] = values
        self._version.value += 1

    def latest(self) -> tuple[Status, np.ndarray]:
        for _ in range(10_000):  # the writer may have died half way
            version, values = self.version, np.ctypeslib.as_array(self._published).copy()
            if version % 2 == 0 and version == self.version:
                break
            time.sleep(1e-5)
        count = len(Status._fields)
        return Status(*values[:count].tolist()), values[count:]

    def tell(self, notice: str) -> None:
        self._notice.value = notice.encode()[:_LONGEST_NOTICE]
        self.notices.value += 1

    @property
    def notice(self) -> str:
        return str(self._notice.value.decode(errors="replace"))
