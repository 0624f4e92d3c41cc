"""PI and PID control, with limits and without winding up."""

from collections.abc import Iterator
from dataclasses import KW_ONLY
from typing import Annotated

from ...algebra.terms import Value
from ...model.equations import Equations
from ...model.fields import Number, Reference
from ...model.network import BaseNetwork
from ...model.records import record
from ...values.problems import Problem
from ...values.quantities import DURATION, RATE, RATIO, TEMPERATURE_DIFFERENCE
from ..switching import limited
from .base import AnyIn, Control, In, Out, initial, lagged, watch_swings

Proportional = Annotated[float, Number("proportional factor", RATIO)]
Integral = Annotated[float, Number("integral factor, per second", RATE)]


def limited_pi(
    model: Equations,
    control: Control,
    out: str,
    error: Value,
    gains: tuple[float, float],
    limits: tuple[float, float],
    extra: Value = 0.0,
) -> None:
    """The integral starts at the output's initial value. While the output is limited, it is drawn toward that limit."""
    (kp, ki), start = gains, min(max(initial(model, out), limits[0]), limits[1])
    if ki == 0:
        output = limited(model, error * kp + extra + start, *limits)
        _put_out(model, control, out, output, limits)
        return
    integral = model.state(control, "integral", start, scale=limits[1] - limits[0])
    wanted = error * kp + extra + integral
    output = limited(model, wanted, *limits)
    tracking = max(abs(kp / ki), model.shortest_step, 1.0)
    model.drive_state(
        integral, control.unless_off(model, error * ki + (output - wanted) / tracking, (start - integral) / tracking)
    )
    _put_out(model, control, out, output, limits)


def _put_out(model: Equations, control: Control, out: str, output: Value, limits: tuple[float, float]) -> None:
    control.drive(model, out, output)
    watch_swings(model, control, output, limits[1] - limits[0], f"signal '{out}'")


@record("control", "pic", free_comment=True)
class PIControl(Control):
    """`out = kp e + ki ∫e dt` within 0 to 1, where `e = set - in`."""

    input: In
    out: Out
    set_point: Annotated[str, Reference("signal of the set point", "signal", ("d",))]
    kp: Proportional
    ki: Integral

    def contribute(self, model: Equations) -> None:
        error = model.signal(self.set_point) - model.signal(self.input)
        limited_pi(model, self, self.out, error, (self.kp, self.ki), (0.0, 1.0))


@record("control", "pid")
class PIDControl(Control):
    """`out = kp e + ki ∫e dt - kd d(in)/dt` within its limits, where `e = set - in`. Negative factors act in reverse.

    The input and the set point are both of type d or both of type t. Temperatures count in units of `span`.
    """

    input: AnyIn
    out: Out
    set_point: Annotated[str | None, Reference("signal of the set point, or null for 0", "signal", nullable=True)]
    kp: Proportional
    ki: Integral
    kd: Annotated[float, Number("derivative factor", DURATION)] = 0.0
    _: KW_ONLY
    low: Annotated[float, Number("least output", RATIO, key="low")] = 0.0
    high: Annotated[float, Number("greatest output", RATIO, key="high")] = 1.0
    span: Annotated[float, Number("difference that is an error of 1", TEMPERATURE_DIFFERENCE, above=0, key="span")] = (
        1.0
    )
    filter: Annotated[float, Number("time constant that smooths the derivative", DURATION, above=0, key="filter")] = (
        60.0
    )

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        yield from self.same_types(network, self.input, self.set_point)
        kind = network.find("signal", self.input).type
        if kind == "f" or kind == "t" and self.set_point is None:
            yield self.error("it needs a temperature with a set point, or a signal of type d", "convert with a sensor")
        if self.low >= self.high:
            yield self.error("its least output is not below its greatest", "swap low and high")

    def contribute(self, model: Equations) -> None:
        span = self.span if model.network.find("signal", self.input).type == "t" else 1.0
        value = model.signal(self.input)
        damping: Value = 0.0
        error = ((model.signal(self.set_point) if self.set_point else 0.0) - value) / span
        if self.kd:
            lag = max(self.filter, model.shortest_step)
            smooth = lagged(
                model,
                self,
                value,
                lag,
                initial(model, self.input),
                100.0 if span != 1 else max(1.0, abs(initial(model, self.input))),
            )
            damping = (smooth - value) * (self.kd / lag / span)
        limited_pi(model, self, self.out, error, (self.kp, self.ki), (self.low, self.high), damping)
