"""What all controls share: setting a signal, being switched off, lags and switches."""

from collections.abc import Iterator
from dataclasses import KW_ONLY
from typing import Annotated

from ...algebra.laws import choose
from ...algebra.terms import Value
from ...model.equations import Equations
from ...model.fields import Number, Reference
from ...model.network import BaseNetwork
from ...model.records import Named, record
from ...model.stores import NOW
from ...values.constants import NEVER
from ...values.problems import Problem
from ...values.quantities import DURATION

LEAST_DWELL = 1.0  # s between two switchings, so that a band of zero cannot hang a run
_PROMPTNESS = 1e-4  # s, so that a time that ends exactly on a step is up

In = Annotated[str, Reference("input signal", "signal", ("d",))]
Out = Annotated[str, Reference("output signal", "signal", ("d",), sets=True)]
AnyIn = Annotated[str, Reference("input signal", "signal")]
AnyOut = Annotated[str, Reference("output signal", "signal", sets=True)]
Lag = Annotated[float, Number("time constant of the sensor", DURATION, least=0, key="lag")]
MinOn = Annotated[float, Number("least time on", DURATION, least=0, key="min_on")]
MinOff = Annotated[float, Number("least time off", DURATION, least=0, key="min_off")]


@record()
class Control(Named):
    _: KW_ONLY
    enable: Annotated[
        str | None, Reference("signal; below 0.5 the output has its initial value", "signal", ("d",), key="enable")
    ] = None

    def unless_off(self, model: Equations, on: Value, off: Value) -> Value:
        return on if self.enable is None else choose(model.signal(self.enable), on, off)

    def drive(self, model: Equations, signal: str, value: Value) -> None:
        model.wire("signal", signal, "own").connect(self.unless_off(model, value, initial(model, signal)))

    def same_types(self, network: BaseNetwork, *signals: str | None) -> Iterator[Problem]:
        types = {name: network.find("signal", name).type for name in signals if name}
        if len(set(types.values())) > 1:
            listed = ", ".join(f"'{name}' is {kind}" for name, kind in types.items())
            yield self.error(f"its signals differ in type ({listed})", "convert with a ts, fs or st control")


def initial(model: Equations, signal: str) -> float:
    return float(model.network.find("signal", signal).value)


def lagged(
    model: Equations, owner: Named, value: Value, lag: float, start: Value, scale: float, suffix: str = "lagged"
) -> Value:
    """A first-order lag, or the value itself if `lag` is 0."""
    if not lag:
        return value
    state = model.state(owner, suffix, start, scale)
    model.drive_state(state, value / lag, leak=1 / lag)
    return state


def latch(
    model: Equations, start: float, turn_on: Value, turn_off: Value, min_on: float = 0, min_off: float = 0
) -> Value:
    """0 or 1. It turns on when `turn_on` rises above zero, and off when `turn_off` does."""
    state, since = model.memory(float(start >= 0.5)), model.memory(-NEVER, timer=True)
    waited = (
        NOW - since - choose(state, max(min_on, LEAST_DWELL) - _PROMPTNESS, max(min_off, LEAST_DWELL) - _PROMPTNESS)
    )
    guard = choose(state, turn_off, turn_on)
    model.rule(state, guard, 1 - state, waited)
    model.rule(since, guard, NOW, waited)
    return state
