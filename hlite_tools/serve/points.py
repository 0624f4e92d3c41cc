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
_SCALES |= {"degF": 100.0, "g/kg": 1000.0, "rad": 1000.0, "min": 10.0, "h": 1.0, "m": 100.0, "m2": 1.0, "lx": 0.1}
_SCALES |= {"kW": 100.0, "Btu/h": 0.01, "kWh": 1.0, "Wh": 0.001, "MJ": 0.1, "kPa": 10.0, "bar": 1000.0, "psi": 100.0}
_SCALES |= {"L/s": 10.0, "m3/h": 1.0, "cfm": 1.0, "gpm": 10.0}
_MOST_COUNTS = 32767
_FEWEST_COUNTS = 100  # across a range
_TINY, _HUGE = 1e-20, 1e20  # limits beyond these say nothing about the size of a value
_OWN_SCALES = {("Pa", "water pressure"): 0.01, ("kg/s", "condensate"): 1e6, ("kg/s", "vapour"): 1e6}


def _bounded(least: float, most: float) -> bool:
    return -_HUGE < least <= most < _HUGE


def scale_of(variable: Variable) -> float:
    """The unit's usual scale, unless the limits overflow it or span too few counts: then the finest power of ten."""
    usual = _usual_scale(variable)
    largest = max(abs(variable.least), abs(variable.most))
    if not _bounded(variable.least, variable.most) or largest < _TINY:
        return usual
    if largest * usual <= _MOST_COUNTS and (variable.most - variable.least) * usual >= _FEWEST_COUNTS:
        return usual
    return float(f"1e{math.floor(math.log10(_MOST_COUNTS / largest))}")


def _usual_scale(variable: Variable) -> float:
    """Some units serve values of very different sizes, which their descriptions tell apart."""
    for (unit, words), scale in _OWN_SCALES.items():
        if variable.unit == unit and f": {words}" in variable.description:
            return scale
    return _SCALES.get(variable.unit, 1.0)


class State(NamedTuple):
    """Of a binary or multi-state BACnet object."""

    name: str
    value: float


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
    relative: bool = False  # a temperature difference
    states: tuple[State, ...] = ()

    @property
    def bounded(self) -> bool:
        return _bounded(self.least, self.most)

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
        point = _point_of(variable, column)._replace(name=name, description=description, start=variable.start)
        points.append(point._replace(input=place, switch=switch, own=own))
    taken = {point.name for point in points}
    return points + [_point_of(output, columns[output.name]) for output in model.outputs if output.name not in taken]


def _point_of(variable: Variable, column: int | None) -> Point:
    point = Point(variable.name, variable.unit, variable.description, scale_of(variable), column)
    return point._replace(least=variable.least, most=variable.most, relative=variable.relative)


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
