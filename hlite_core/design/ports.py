"""Finds the inputs and outputs of a design model, by the model's own names or by those that the deck chose."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from ..algebra.terms import Value
from ..elements import interface
from ..model.equations import Equations
from ..model.names import Directory, Found
from ..model.variables import AS_SCHEDULED, ITS_OVERRIDE
from ..simulation import UnknownVariable
from ..values.problems import suggest
from ..values.quantities import TEMPERATURE, TEMPERATURE_DIFFERENCE, Quantity

WEATHER = "weather."


class Port(NamedTuple):
    """It is shown as `scale * value + shift`."""

    name: str
    unit: str
    quantity: Quantity
    value: Value  # of an override: what acts, whether that is the override or not
    scale: float = 1.0
    shift: float = 0.0
    place: int = -1  # among the model's inputs
    is_override: bool = False  # its switch is then the next input
    span: float = math.inf  # between the limits that the deck gives it

    @property
    def is_temperature(self) -> bool:
        return self.quantity in (TEMPERATURE, TEMPERATURE_DIFFERENCE)

    def shown(self, value: Value) -> Value:
        return value * self.scale + self.shift


def listed(names: Iterable[str]) -> list[str]:
    """One name alone is no list of letters."""
    return [names] if isinstance(names, str) else list(names)


class Ports:
    """A name of the model's own has the model's own unit. A name that the deck made up has the deck's unit."""

    def __init__(self, model: Equations) -> None:
        self._model = model
        self._directory = Directory(model)
        self.parameters = self._directory.parameters
        self.inputs: dict[str, Port] = {}
        self.own_inputs: list[str] = []
        self.chosen_inputs: list[str] = []
        self.scheduled: list[str] = []  # the inputs that a schedule sets, weather aside
        self.outputs = {one.name: _plain(one) for one in self._directory.outputs if one.unit != "J"}
        self.own_outputs = list(self.outputs)
        self.chosen_outputs: list[str] = []
        self._add_own_inputs()
        for line in model.network.all(interface.Input):
            self._add_chosen_input(line)
        for reading in model.network.all(interface.Output):
            self._add_chosen_output(reading)

    def _add_own_inputs(self) -> None:
        outputs = {one.quoted[:2]: one for one in self._directory.outputs}
        for found in self._directory.inputs:
            owner, suffix = found.quoted[:2]
            if suffix.endswith("_activate"):
                continue
            port, name = _plain(found)._replace(place=found.place), found.name
            is_scheduled = found.place in self._model.left_outside
            if found.description.endswith(ITS_OVERRIDE):
                stem = suffix.removesuffix("_u")
                acting = outputs[owner, stem]
                port, name = port._replace(value=acting.value, is_override=True), acting.name
                is_scheduled = outputs[owner, f"{stem}_own"].description.endswith(AS_SCHEDULED)
                is_scheduled |= _has_schedule(self._model, acting)
                self.inputs[name] = port._replace(name=name)
            self.inputs[found.name] = port
            self.own_inputs.append(found.name)
            if is_scheduled and not name.startswith(WEATHER):
                self.scheduled.append(name)

    def _add_chosen_input(self, line: interface.Input) -> None:
        found = self._directory.find(line.own_name)
        assert found is not None
        shown, own = line.shown(self._model, found), self.inputs[found.name]
        span = (shown.most - shown.least) / shown.scale
        for name in [name for name, port in self.inputs.items() if port.place == own.place]:
            self.inputs[name] = self.inputs[name]._replace(span=span)
        port = own._replace(unit=shown.unit, scale=shown.scale, shift=shown.shift, span=span)
        for name in (shown.name, f"{shown.name}_u")[: 1 + own.is_override]:
            self.inputs.setdefault(name, port._replace(name=name))
        if own.is_override:
            self.outputs.setdefault(shown.name, port._replace(name=shown.name))
        self.chosen_inputs.append(shown.name)

    def _add_chosen_output(self, line: interface.Output) -> None:
        """Without the sensor's faults and limits: a rounded reading has no slope."""
        found = self._directory.find(line.own_name)
        if found and found.unit != "J":
            shown = line.shown(self._model, found)
            port = Port(shown.name, shown.unit, found.quoted.quantity, found.value, shown.scale, shown.shift)
            self.outputs.setdefault(shown.name, port)
            self.chosen_outputs.append(shown.name)

    def find_outputs(self, names: Iterable[str]) -> list[Port]:
        return [_find(name, self.outputs, "output", "name an output that is no meter") for name in listed(names)]

    def find_inputs(self, names: Iterable[str]) -> list[Port]:
        found = [_find(name, self.inputs, "input", "name an input or a signal") for name in listed(names)]
        first_at: dict[int, Port] = {}
        for port in found:
            if port.place in first_at:
                raise ValueError(f"'{first_at[port.place].name}' and '{port.name}' are one input; keep one of them")
            first_at[port.place] = port
        return found


def _plain(found: Found) -> Port:
    return Port(found.name, found.unit, found.quoted.quantity, found.value)


def _has_schedule(model: Equations, found: Found) -> bool:
    owner = found.quoted.owner
    if owner is None or owner.keyword != "signal":
        return False
    signal = model.network.find("signal", owner.name)
    return bool(signal.schedulers(model.network)) and not signal.setters(model.network)


def _find(name: str, ports: dict[str, Port], kind: str, remedy: str) -> Port:
    if name not in ports:
        raise UnknownVariable(f"the model has no variable '{name}' as an {kind}; {suggest(name, ports, remedy)}")
    return ports[name]
