"""What all controls share: setting a signal, being switched off, and lags."""

from collections.abc import Iterator
from dataclasses import KW_ONLY
from typing import Annotated

import casadi as ca

from ...algebra.terms import Expr, Value, Wire, law
from ...model.equations import Equations
from ...model.fields import Number, Reference
from ...model.network import BaseNetwork
from ...model.records import Named, record
from ...values.problems import Problem
from ...values.quantities import DURATION
from ..switching import either, is_on

_SWINGS = 0.32  # a score that takes four large reversals in a row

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
        return on if self.enable is None else either(is_on(model, self.enable), on, off)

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


def watch_swings(model: Equations, owner: Named, output: Value, size: float, loop: str) -> None:
    """The multirate scheme lets a loop act a step late, so one that is quick beside the step swings. Warn of that."""

    def watch() -> None:
        before = model.step_before(output)
        score = Wire("")
        score.connect(_swinging(output, before, model.step_before(before), model.step_before(score), size))
        what = f"its loop through {loop} swings from step to step, since {model.shortest_step:g} s is too long for it"
        seconds = model.integral(owner, _is_above(score, _SWINGS), "swinging")
        model.warn(owner, _is_above(seconds, 0.0), f"{what}; shorten the step, or use the adaptive scheme")

    if model.stepwise:
        model.later(watch)


@law
def _swinging(now: Expr, before: Expr, earlier: Expr, score: Expr, size: Expr) -> Expr:
    """Each reversal scores its share of the range, up to a tenth, and the score fades by a tenth in each step."""
    reversal = ca.if_else((now - before) * (before - earlier) < 0, ca.fabs(now - before), 0)
    return 0.9 * score + ca.fmin(ca.fmin(reversal, ca.fabs(before - earlier)) / size, 0.1)


@law
def _is_above(value: Expr, threshold: Expr) -> Expr:
    return value > threshold
