"""The points that all protocols offer: one for each value of the model, and a few for the run itself."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hlite_core.model.variables import ITS_OVERRIDE
from hlite_core.runtime.program import Variable

from ..hosting import Unpacked
from ..step_log import LEADING

# No variable's name holds a colon.
TIME, DAY, TIME_OF_DAY = "sim:time", "sim:day", "sim:time_of_day"
LATE_STEPS, RUNNING, ADVANCE = "sim:late_steps", "sim:running", "sim:advance"
_OF_THE_RUN = (
    (TIME, "s", "simulation time, from the start of 1 January", 1 / 3600),
    (DAY, "1", "day of the simulation; 1 is 1 January", 1.0),
    (TIME_OF_DAY, "s", "simulation time since midnight", 1 / 60),
    (LATE_STEPS, "1", "steps that ended after the next was due", 1.0),
    (RUNNING, "1", "1 while the clock runs; write 0 to pause and 1 to resume", 1.0),
    (ADVANCE, "s", "while paused, write seconds to step by; it reads 0 once they are done", 1.0),
)
# Counts of a 16-bit register for one unit of the value.
_SCALES = {"degC": 100.0, "K": 50.0, "1": 1000.0, "kg/s": 1000.0, "%": 100.0, "m/s": 100.0, "W/(m2.K)": 100.0}
_SCALES |= {"Pa": 10.0, "W/m2": 10.0, "deg": 10.0, "W": 0.1, "var": 0.1, "kg/kg": 1e6}
_SCALES |= dict.fromkeys(("J", "J/m2", "var.s"), 1 / 3.6e6)
_OWN_SCALES = {("Pa", "water pressure"): 0.01, ("kg/s", "condensate"): 1e6, ("kg/s", "vapour"): 1e6}


def _scale_of(variable: Variable) -> float:
    """Some units serve values of very different sizes, which their descriptions tell apart."""
    for (unit, words), scale in _OWN_SCALES.items():
        if variable.unit == unit and f": {words}" in variable.description:
            return scale
    return _SCALES.get(variable.unit, 1.0)


class Point(NamedTuple):
    """`column` and `own` are places in a row of the log; `input` and `switch` are places among the inputs."""

    name: str
    unit: str
    description: str
    scale: float
    column: int | None = None
    input: int | None = None
    switch: int | None = None
    own: int | None = None
    start: float = 0.0
    least: float = -math.inf
    most: float = math.inf
    number: int = 0

    @property
    def writable(self) -> bool:
        return self.input is not None or self.name in (RUNNING, ADVANCE)


def points_of(model: Unpacked) -> list[Point]:
    """What can be written comes before what can only be read. An override's three variables make one point."""
    points = [Point(*stated) for stated in _OF_THE_RUN]
    columns = {name: column for column, name in enumerate(model.names, len(LEADING))}
    for name, place, switch in _inputs(model):
        variable = model.inputs[place]
        description = variable.description if switch is None else variable.description.rpartition(": ")[0]
        column, own = columns.get(name), columns.get(f"{name}_own") if switch is not None else None
        stated = variable.start, variable.least, variable.most
        points.append(Point(name, variable.unit, description, _scale_of(variable), column, place, switch, own, *stated))
    taken = {point.name for point in points}
    return points + [
        Point(output.name, output.unit, output.description, _scale_of(output), columns[output.name])
        for output in model.outputs
        if output.name not in taken
    ]


def _inputs(model: Unpacked) -> Iterator[tuple[str, int, int | None]]:
    """The name, the place and the switch of each."""
    inputs, names, place = model.inputs, {one.name for one in model.inputs}, 0
    while place < len(inputs):
        overrides = inputs[place].description.endswith(f": {ITS_OVERRIDE}")
        name = inputs[place].name.removesuffix("_u") if overrides else inputs[place].name
        yield (inputs[place].name if name in names else name), place, place + 1 if overrides else None
        place += 1 + overrides


class Commands:
    """From the value wanted for each input, or NaN for none, to the values of the FMU's inputs."""

    def __init__(self, model: Unpacked) -> None:
        self.released = np.array([variable.start for variable in model.inputs], dtype=float)
        pairs = [(place, switch) for _, place, switch in _inputs(model) if switch is not None]
        self._overrides, self._switches = np.array(pairs, dtype=int).reshape(-1, 2).T

    def inputs(self, wanted: np.ndarray) -> np.ndarray:
        wanted = wanted.copy()  # another process writes it
        free = np.isnan(wanted)
        inputs = np.where(free, self.released, wanted)
        inputs[self._switches] = ~free[self._overrides]
        return inputs
