"""From what happens in the network to signals, and back to a set point. No sensor clips."""

from collections.abc import Iterator
from dataclasses import KW_ONLY
from typing import Annotated

from ...model.equations import Equations
from ...model.fields import Choice, Number, Reference, Word
from ...model.network import BaseNetwork
from ...model.records import record
from ...values.problems import Problem
from ...values.quantities import DURATION, MASS_FLOW, PER_FLOW, PER_KELVIN, TEMPERATURE, TEMPERATURE_DIFFERENCE
from ..faults import Imperfect
from ..nodes import AnyNode
from .base import AnyIn, AnyOut, Control, In, Lag, Out, initial, lagged

SENSED_KEYWORDS = ("node", "link", "comfort", "modes", "office", "filter")


@record("control", "ts", free_comment=True)
class TemperatureSensor(Control):
    """`out = scale (T - offset)`."""

    node: AnyNode
    out: Out
    scale: Annotated[float, Number("output per degree", PER_KELVIN)]
    offset: Annotated[float, Number("temperature at an output of 0", TEMPERATURE)]
    _: KW_ONLY
    lag: Lag = 0.0

    def contribute(self, model: Equations) -> None:
        sensed = lagged(model, self, model.temperature(self.node), self.lag, model.start_of(self.node), 100.0)
        self.drive(model, self.out, (sensed - self.offset) * self.scale)


@record("control", "fs", free_comment=True)
class FlowSensor(Control):
    """`out = scale (F - offset)`."""

    link: Annotated[str, Reference("air path", "link", ("afp",))]
    out: Out
    scale: Annotated[float, Number("output per unit of flow", PER_FLOW)]
    offset: Annotated[float, Number("flow at an output of 0", MASS_FLOW)]

    def contribute(self, model: Equations) -> None:
        self.drive(model, self.out, (model.wire("link", self.link, "flow") - self.offset) * self.scale)


@record("control", "st", free_comment=True)
class SetTemperature(Control):
    """`out = scale in + offset`."""

    input: In
    out: Annotated[str, Reference("output signal", "signal", ("t",), sets=True)]
    scale: Annotated[float, Number("degrees per unit of input", TEMPERATURE_DIFFERENCE)]
    offset: Annotated[float, Number("temperature at an input of 0", TEMPERATURE)]

    def contribute(self, model: Equations) -> None:
        self.drive(model, self.out, model.signal(self.input) * self.scale + self.offset)


@record("control", "sensor")
class Sensor(Control):
    """Any output of the model, in its FMU unit: `node room T`, `comfort desk PMV`, `node room co2`.

    The signal is of type t for a temperature, f for an air flow, and otherwise d. Loads and energies cannot be sensed.
    """

    of: Annotated[str, Choice("what the value belongs to", SENSED_KEYWORDS)]
    target: Annotated[str, Word("its name")]
    value: Annotated[str, Word("the suffix of its output")]
    out: AnyOut
    _: KW_ONLY
    lag: Lag = 0.0

    def contribute(self, model: Equations) -> None:
        signal = model.network.find("signal", self.out)
        sensed = model.sense(self.of, self.target, self.value, signal.quantity)
        scale = 100.0 if signal.type == "t" else max(1.0, abs(signal.value))
        self.drive(model, self.out, lagged(model, self, sensed, self.lag, signal.value, scale))


@record("control", "fault")
class Fault(Imperfect, Control):
    """Passes a signal on as a faulty sensor or actuator would. A temperature counts in degC."""

    input: AnyIn
    out: AnyOut

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        yield from self.same_types(network, self.input, self.out)
        yield from self.fault_problems()

    def contribute(self, model: Equations) -> None:
        time = model.ticks(self.every) if self.noise else 0.0
        self.drive(model, self.out, self.spoilt(model, model.signal(self.input), time))


@record("control", "lag")
class FirstOrderLag(Control):
    """`d out/dt = (in - out) / time`, from the initial value of `out`."""

    input: AnyIn
    out: AnyOut
    time: Annotated[float, Number("time constant", DURATION, above=0)]

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        yield from self.same_types(network, self.input, self.out)

    def contribute(self, model: Equations) -> None:
        scale = 100.0 if model.network.find("signal", self.out).type == "t" else 1.0
        self.drive(
            model, self.out, lagged(model, self, model.signal(self.input), self.time, initial(model, self.out), scale)
        )
