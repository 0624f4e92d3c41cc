"""What the weather, the prices and the schedules will be."""

import math
import threading

import numpy as np

from hlite_core.model.variables import AS_SCHEDULED
from hlite_core.outlook import Outlook
from hlite_core.values.constants import DAY

from ..hosting import Host, Unpacked
from .points import Commands

_MOST_ROWS, _LONGEST = 100_000, 366 * DAY


class Forecaster:
    """BOPTEST's names come from the FMU's outlook, and the model's own from a second instance of it."""

    def __init__(self, model: Unpacked, outlook: Outlook) -> None:
        self._model, self._outlook, self._one_at_a_time = model, outlook, threading.Lock()
        self._places = {
            output.name.removesuffix("_own"): place
            for place, output in enumerate(model.outputs)
            if output.description.endswith(f": {AS_SCHEDULED}")
            and output.name.removesuffix("_own") not in outlook.courses
        }
        scheduled = {name: model.outputs[place] for name, place in self._places.items()}
        # The unit and the description of each.
        self.points = {name: (one.unit, one.description) for name, one in (scheduled | outlook.courses).items()}
        self.stopping = False

    def forecast(self, names: list[str], start: float, horizon: float, interval: float) -> dict[str, list[float]]:
        if not (0 <= horizon <= _LONGEST and interval >= 1 and horizon / interval < _MOST_ROWS):
            raise ValueError(
                f"give a horizon from 0 s to a year, an interval of 1 s or more, and under {_MOST_ROWS} rows"
            )
        times = start + interval * np.arange(math.floor(horizon / interval + 1e-9) + 1)
        return {name: values.tolist() for name, values in ({"time": times} | self.at(names, times)).items()}

    def at(self, names: list[str], times: np.ndarray) -> dict[str, np.ndarray]:
        found = self._outlook.at([name for name in names if name not in self._places], times)
        if scheduled := [name for name in names if name in self._places]:
            found |= zip(
                scheduled, self._as_scheduled([self._places[name] for name in scheduled], times).T, strict=True
            )
        return {name: found[name] for name in names}

    def _as_scheduled(self, places: list[int], times: np.ndarray) -> np.ndarray:
        inputs, rows = Commands(self._model).released, np.zeros((len(times), len(places)))
        with self._one_at_a_time:
            host = Host(self._model)
            try:
                for row, time in zip(rows, times.tolist(), strict=True):
                    if self.stopping:
                        break
                    host.initialise(time, inputs)  # neither depends on the way there
                    row[:] = host.outputs[places]
            finally:
                host.close()
        return rows
