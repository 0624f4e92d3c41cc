"""Run one of our FMUs through FMPy, with its inputs and outputs as arrays."""

import ctypes
import math
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import fmpy
import numpy as np
from fmpy import fmi2
from fmpy.fmi1 import FMICallException
from lxml import etree

from hlite_core import SimulationError, outlook
from hlite_core.outlook import Outlook
from hlite_core.runtime.program import Variable
from hlite_core.scoring import SCORED_FROM
from hlite_core.values.problems import Source, refuse


class Unpacked(NamedTuple):
    """An FMU in a folder. The `offset` of each variable is its value reference."""

    folder: str
    identifier: str
    title: str
    guid: str
    inputs: list[Variable]
    outputs: list[Variable]
    start: float
    natural_step: float
    scores: list[Variable] = []
    scored_from: Variable | None = None

    @property
    def names(self) -> list[str]:
        return [variable.name for variable in self.inputs + self.outputs]

    @property
    def score_names(self) -> list[str]:
        return [variable.name.removeprefix("score.") for variable in self.scores]

    def outlook(self) -> Outlook:
        path = Path(self.folder, outlook.FILE)
        return Outlook.from_bytes(path.read_bytes()) if path.is_file() else Outlook()


def unpack(path: Path, folder: Path, to_run: bool = True) -> Unpacked:
    source, rebuild = Source(str(path)), "build it again with hlite build"
    try:
        with zipfile.ZipFile(path) as archive:
            root = etree.fromstring(archive.read("modelDescription.xml"), etree.XMLParser(resolve_entities=False))
            if not root.get("generationTool", "").startswith("hlite-fmu"):
                refuse(source, "another tool made this FMU", "give a deck, or an FMU from hlite build")
            if root.get("fmiVersion") != "2.0":
                refuse(source, "it is an FMI 1.0 FMU", "build it without --fmi 1")
            if root.find("CoSimulation") is None:
                refuse(source, "it is for model exchange only", "build it with --type cs or --type both")
            archive.extractall(folder)
    except (zipfile.BadZipFile, KeyError, etree.XMLSyntaxError):
        refuse(source, "it is not a whole FMU", rebuild)
    if to_run and not (folder / "binaries" / fmpy.platform).is_dir():
        refuse(source, f"it has no binary for {fmpy.platform}", f"{rebuild} --platform all")
    described = fmpy.read_model_description(folder, validate=False)
    variables, experiment = [_variable(one) for one in described.modelVariables], described.defaultExperiment
    return Unpacked(
        str(folder),
        described.coSimulation.modelIdentifier,
        described.description or "",
        described.guid,
        [one for one in variables if one.causality == "input"],
        [one for one in variables if one.causality == "output"],
        float(experiment.startTime),
        float(experiment.stepSize),
        [one for one in variables if one.causality == "local" and one.name.startswith("score.")],
        next((one for one in variables if one.causality == "parameter" and one.name == SCORED_FROM), None),
    )


def _variable(described: Any) -> Variable:
    stated = ((described.start, 0.0), (described.min, -math.inf), (described.max, math.inf))
    start, least, most = (default if text is None else float(text) for text, default in stated)
    head = described.name, described.causality, described.valueReference, described.unit, described.description
    return Variable(*head, start, least, most, relative=described.relativeQuantity in (True, "true"))


class Host:
    """One instance. `tell` gets the FMU's warnings; its errors are raised."""

    def __init__(self, model: Unpacked, tell: Callable[[str], None] = lambda _: None) -> None:
        self.time, self._tell, self._error = math.nan, tell, ""
        self._scored_from = model.scored_from
        self._inputs = np.zeros(len(model.inputs))
        self.readings = np.zeros(len(model.outputs) + len(model.scores))
        self.outputs, self.scores = np.split(self.readings, [len(model.outputs)])
        self._at_inputs, self._at_readings = _pointer(self._inputs), _pointer(self.readings)
        self._input_references, self._output_references = (
            (fmi2.fmi2ValueReference * len(group))(*(variable.offset for variable in group))
            for group in (model.inputs, model.outputs + model.scores)
        )
        self._callbacks = fmi2.fmi2CallbackFunctions()
        self._callbacks.logger = fmi2.fmi2CallbackLoggerTYPE(self._log)
        self._callbacks.allocateMemory = fmi2.fmi2CallbackAllocateMemoryTYPE(fmpy.calloc)
        self._callbacks.freeMemory = fmi2.fmi2CallbackFreeMemoryTYPE(fmpy.free)
        self._fmu = fmi2.FMU2Slave(guid=model.guid, unzipDirectory=model.folder, modelIdentifier=model.identifier)
        self._fmu.instantiate(callbacks=self._callbacks)

    def _log(self, environment: object, name: bytes, status: int, category: bytes | None, message: bytes) -> None:
        # Our FMUs pass finished messages. FMPy's proxy for formats will not do, since a process has only one.
        text = message.decode(errors="replace").replace("%%", "%").replace("##", "#")
        if status == fmi2.fmi2Warning:
            self._tell(text)
        elif status > fmi2.fmi2Warning:
            self._error = text

    def initialise(self, start: float, inputs: np.ndarray, scored_from: float | None = None) -> None:
        def calls() -> None:
            self._fmu.reset()
            self._fmu.setupExperiment(startTime=start)
            self._set(inputs)
            if self._scored_from and scored_from is not None:
                self._fmu.setReal([self._scored_from.offset], [scored_from])
            self._fmu.enterInitializationMode()
            self._fmu.exitInitializationMode()

        self._reach(start, calls)

    def step_to(self, time: float, inputs: np.ndarray) -> None:
        def calls() -> None:
            self._set(inputs)
            self._fmu.doStep(self.time, time - self.time)

        self._reach(time, calls)

    def _set(self, inputs: np.ndarray) -> None:
        self._inputs[:] = inputs
        self._fmu.fmi2SetReal(self._fmu.component, self._input_references, len(inputs), self._at_inputs)

    def keep(self) -> tuple[float, Any]:
        """The present state, for `return_to`. It lasts as long as the host."""
        return self.time, self._fmu.getFMUstate()

    def return_to(self, kept: tuple[float, Any]) -> None:
        self._reach(kept[0], lambda: self._fmu.setFMUstate(kept[1]))

    def forget(self, kept: tuple[float, Any]) -> None:
        self._fmu.freeFMUstate(kept[1])

    def _reach(self, time: float, calls: Callable[[], None]) -> None:
        self._error = ""
        try:
            calls()
        except FMICallException:
            raise SimulationError(self._error or f"the model failed on the way to t = {time:.10g} s") from None
        self._fmu.fmi2GetReal(self._fmu.component, self._output_references, len(self.readings), self._at_readings)
        self.time = time

    def close(self) -> None:
        self._fmu.freeInstance()


def _pointer(values: np.ndarray) -> Any:
    return values.ctypes.data_as(ctypes.POINTER(ctypes.c_double))
