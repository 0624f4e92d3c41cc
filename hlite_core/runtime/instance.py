"""One running copy of a program. The Python API and the pythonfmu FMU are both thin layers over this."""

import math
import os
from typing import Protocol

import numpy as np

from .interpreter import Interpreter
from .program import Program, Variable
from .saved_state import STEPPING, Unpacked

LATEST_TIME = 1e11  # s; beyond it a double no longer resolves the shortest steps
TIME_SLACK = 1e-6  # s by which a host's clock may differ from the model's
LARGEST_VALUE = 1e20
ROUNDING = 1e-6  # of a limit, or of 1: a value beyond it by no more is taken as the limit
TOLERANCES = (1e-12, 0.1)


class SimulationError(RuntimeError):
    """A run could not go on. The message names the node, the time and the remedy."""


class Driver(Protocol):
    def run(self, routine: str) -> None: ...

    def sample(self, times: np.ndarray, offsets: np.ndarray, rows: np.ndarray) -> int: ...


def clock_text(time: float) -> str:
    """Seconds from the start of 1 January, as the report writes them: 001/00:00:00."""
    day, second = divmod(round(time), 86400)
    return f"{day + 1:03d}/{second // 3600:02d}:{second // 60 % 60:02d}:{second % 60:02d}"


class Instance:
    def __init__(self, program: Program) -> None:
        self.program = program
        self.state = program.initial.copy()
        self.driver: Driver = Interpreter(program, self.state)
        self._time = program.places.time
        self._until = program.places.until
        self._fault = program.places.fault
        self._warnings = program.warnings
        self._warned: set[str] = set()

    @property
    def time(self) -> float:
        return self.state.item(self._time)

    def get(self, variable: Variable) -> float:
        return self.state.item(variable.offset) * variable.scale + variable.shift

    def admit(self, variable: Variable, value: float) -> float:
        """What the state holds for this value of an input or a parameter."""
        least, most = max(variable.least, -LARGEST_VALUE), min(variable.most, LARGEST_VALUE)
        if not least - ROUNDING * max(abs(least), 1) <= value <= most + ROUNDING * max(abs(most), 1):
            when = f"at t = {self.time:.10g} s"
            raise ValueError(f"'{variable.name}' cannot be {value:g} {when}; give a number from {least:g} to {most:g}")
        return (min(max(value, least), most) - variable.shift) / variable.scale

    def tune(self, variable: Variable, value: float) -> None:
        """Change a parameter during a run."""
        if not variable.tunable:
            raise ValueError(f"the parameter '{variable.name}' is fixed by now; set it before initialisation ends")
        if (admitted := self.admit(variable, value)) != self.state[variable.offset]:
            self.state[variable.offset] = admitted
            self.run("retune")

    def set_start(self, time: float) -> None:
        if not abs(time) <= LATEST_TIME:
            raise ValueError(f"the start time cannot be {time}; give seconds from the start of 1 January")
        self.state[self._time] = time

    def set_tolerance(self, tolerance: float) -> None:
        if not 0 < tolerance < math.inf:
            raise ValueError(f"the tolerance cannot be {tolerance}; give a number above 0, such as 1e-6")
        self.state[self.program.places.tolerance] = min(max(tolerance, TOLERANCES[0]), TOLERANCES[1])

    def run(self, routine: str) -> None:
        self.driver.run(routine)
        self.raise_fault()

    def load(self, saved: Unpacked) -> None:
        """What the saved state lacks starts as it would in a new run from there."""
        self.state[:] = self.program.initial
        self.state[saved.addresses] = saved.values
        if saved.phase < STEPPING:
            return
        if len(saved.addresses) < len(self.program.saved.addresses):
            self.driver.run("initialise")
            self.state[saved.addresses] = saved.values
        self.driver.run("resume")

    def step_to(self, time: float) -> None:
        self.check_reachable(time)
        self.state[self._until] = time
        self.run("step")

    def check_reachable(self, time: float) -> None:
        self.raise_fault()
        if not self.time < time <= LATEST_TIME:
            raise ValueError(f"cannot step from t = {self.time:.10g} s to {time:.10g} s; give a step above 0")

    def new_warnings(self) -> list[str]:
        if not self._warnings:
            return []
        before, self._warned = self._warned, {one.description for one in self._warnings if self.state[one.offset]}
        return sorted(self._warned - before)

    def raise_fault(self) -> None:
        if self.state[self._fault]:
            code, subject = map(int, self.state[self._fault : self._fault + 2])
            what, remedy = self.program.faults[code - 1]
            who = os.path.join(self.program.folder, self.program.subjects[subject])
            raise SimulationError(f"{who}: {what} at t = {self.time:.10g} s ({clock_text(self.time)}); {remedy}")
