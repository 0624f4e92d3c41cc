"""The pythonfmu slave. It is copied into each such FMU, beside a copy of the runtime, and imports only those."""

import contextlib
import ctypes
import functools
import json
import math
import os
import sys
from pathlib import Path
from typing import Any, NoReturn

from pythonfmu import Fmi2Slave
from pythonfmu.enums import Fmi2Status

from hlite_core.runtime import saved_state
from hlite_core.runtime.instance import TIME_SLACK, Instance, SimulationError
from hlite_core.runtime.program import Program, Variable
from hlite_core.runtime.saved_state import FAILED, INITIALISING, INSTANTIATED, STEPPING, TERMINATED
from hlite_core.runtime.storage import from_json


@functools.cache
def _release_wrapper_first(resources: Path) -> None:
    """Unless it is released first, the wrapper frees its state twice at exit, which can abort the host."""
    wrappers = [*resources.glob("*.so")] or [*resources.parent.glob("binaries/linux64/*.so")]
    for path in wrappers if sys.platform == "linux" else ():
        with contextlib.suppress(OSError, AttributeError):  # the host has loaded a copy from elsewhere
            wrapper = ctypes.CDLL(str(path), os.RTLD_NOLOAD)
            ctypes.CDLL(None)["__cxa_atexit"](wrapper.finalizePythonInterpreter, None, None)


class NetworkSlave(Fmi2Slave):
    _program: Program  # pythonfmu serialises through the class, which belongs to one model

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        folder = Path(self.resources)
        _release_wrapper_first(folder)
        self._instance = Instance(from_json((folder / "program.json").read_text(encoding="utf-8")))
        type(self)._program = self._instance.program  # noqa: SLF001
        stated = json.loads((folder / "variables.json").read_text(encoding="utf-8"))
        self._variables = {reference: Variable(*variable) for reference, variable in enumerate(stated, 1)}
        self._phase, self._stale = INSTANTIATED, True
        self._stop = math.inf

    def setup_experiment(
        self, start_time: float, stop_time: float | None = None, tolerance: float | None = None
    ) -> None:
        self._require("fmi2SetupExperiment", INSTANTIATED)
        try:
            self._instance.set_start(start_time)
            if tolerance is not None and tolerance >= 0:  # pythonfmu passes -1 for none
                self._instance.set_tolerance(tolerance)
        except ValueError as error:
            self._fail(error)
        self._stale = True
        self._stop = math.inf if stop_time is None or stop_time <= start_time else stop_time

    def enter_initialization_mode(self) -> None:
        self._require("fmi2EnterInitializationMode", INSTANTIATED)
        self._phase = INITIALISING

    def exit_initialization_mode(self) -> None:
        self._require("fmi2ExitInitializationMode", INITIALISING)
        self._initialise()
        self._phase = STEPPING

    def do_step(self, current_time: float, step_size: float) -> bool:
        self._require("fmi2DoStep", STEPPING)
        own = self._instance.time
        if not abs(current_time - own) <= TIME_SLACK + 1e-15 * abs(own):
            self._fail(f"the step starts at t = {current_time} s, but the model is at {own} s; start where it ended")
        if current_time + step_size > self._stop + TIME_SLACK + 1e-9 * abs(self._stop):
            self._fail(f"the step ends past the stop time {self._stop} s; set up a later stop, or none")
        try:
            self._instance.step_to(current_time + step_size)
        except (ValueError, SimulationError) as error:
            self._fail(error)
        for message in self._instance.new_warnings():
            self.log(message.replace("%", "%%"), Fmi2Status.warning)
        return True

    def terminate(self) -> None:
        self._phase = TERMINATED

    def get_real(self, vrs: list[int]) -> list[float]:
        variables = [self._variable(reference) for reference in vrs]
        if self._phase <= INITIALISING and any(variable.causality in ("output", "local") for variable in variables):
            self._initialise()
        return [self._instance.get(variable) for variable in variables]

    def set_real(self, vrs: list[int], values: list[float]) -> None:
        self._require("fmi2SetReal", INSTANTIATED | INITIALISING | STEPPING)
        for variable, value in zip(map(self._variable, vrs), values, strict=True):
            if variable.causality in ("output", "local"):
                self._fail(f"'{variable.name}' is an output; set an input or a parameter")
            try:
                if variable.causality == "parameter" and self._phase == STEPPING:
                    self._instance.tune(variable, value)
                else:
                    self._instance.state[variable.offset] = self._instance.admit(variable, value)
            except (ValueError, SimulationError) as error:
                self._fail(error)
            self._stale = True

    def _get_fmu_state(self) -> Any:
        return self._instance.state.copy(), self._phase

    def _set_fmu_state(self, state: Any) -> None:
        values, self._phase = state
        if isinstance(values, str):
            self._fail(values)
        self._instance.state[:], self._stale = values, True

    @classmethod
    def _fmu_state_to_bytes(cls, state: Any) -> bytes:
        return b"" if isinstance(state[0], str) else saved_state.pack(cls._program, *state)

    @classmethod
    def _fmu_state_from_bytes(cls, state: bytes) -> Any:
        try:
            saved = saved_state.unpack(cls._program, state)
        except ValueError as error:
            return str(error), FAILED  # raising here would crash pythonfmu, so setting this state fails instead
        loaded = Instance(cls._program)
        loaded.load(saved)
        return loaded.state, saved.phase

    def _initialise(self) -> None:
        if self._stale:
            self._stale = False
            try:
                self._instance.run("initialise")
            except SimulationError as error:
                self._fail(error)

    def _variable(self, reference: int) -> Variable:
        if reference not in self._variables:
            self._fail(f"no variable has the value reference {reference}; take it from modelDescription.xml")
        return self._variables[reference]

    def _require(self, call: str, phases: int) -> None:
        if not self._phase & phases:
            self._fail(f"{call} is not allowed now; keep to the standard's order of calls, and reset after an error")

    def _fail(self, problem: object) -> NoReturn:
        """pythonfmu turns the exception into fmi2Fatal, and passes its text to the host as a format."""
        self._phase = FAILED
        message = str(problem).replace("%", "%%")
        self.log(message, Fmi2Status.error)
        # Its wrapper then gives up its references to these, but goes on using them.
        for held in (self, type(self), self.log_queue):
            ctypes.pythonapi.Py_IncRef(ctypes.py_object(held))
        raise RuntimeError(message) from None
