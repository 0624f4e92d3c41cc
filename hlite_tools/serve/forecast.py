"""What the weather and the schedules will be, from a second instance of the FMU."""

import math
import threading

from hlite_core.model.variables import AS_SCHEDULED
from hlite_core.runtime.program import Variable
from hlite_core.values.constants import DAY

from ..hosting import Host, Unpacked
from .points import Commands

_MOST_ROWS, _LONGEST = 100_000, 366 * DAY


class Forecaster:
    def __init__(self, model: Unpacked) -> None:
        self._model, self._one_at_a_time = model, threading.Lock()
        self._places = {
            output.name.removesuffix("_own"): place
            for place, output in enumerate(model.outputs)
            if output.description.endswith(f": {AS_SCHEDULED}")
        }
        self.points: dict[str, Variable] = {name: model.outputs[place] for name, place in self._places.items()}
        self.stopping = False

    def forecast(self, names: list[str], start: float, horizon: float, interval: float) -> dict[str, list[float]]:
        if not (0 <= horizon <= _LONGEST and interval >= 1 and horizon / interval < _MOST_ROWS):
            raise ValueError(
                f"give a horizon from 0 s to a year, an interval of 1 s or more, and under {_MOST_ROWS} rows"
            )
        times = [start + turn * interval for turn in range(math.floor(horizon / interval + 1e-9) + 1)]
        inputs, places, rows = Commands(self._model).released, [self._places[name] for name in names], []
        with self._one_at_a_time:
            host = Host(self._model)
            try:
                for time in times:
                    if self.stopping:
                        break
                    host.initialise(time, inputs)  # neither depends on the way there
                    rows.append(host.outputs[places].tolist())
            finally:
                host.close()
        return {"time": times} | dict(zip(names, map(list, zip(*rows, strict=True)), strict=False))
