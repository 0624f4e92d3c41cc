"""The arithmetic and logic that join controls. A signal of 0.5 or more is true."""

import operator
from collections.abc import Callable, Iterator
from dataclasses import KW_ONLY
from typing import Annotated

from ...algebra.laws import greater, lesser
from ...algebra.terms import Value
from ...model.equations import Equations
from ...model.fields import Choice, Number, Reference
from ...model.network import BaseNetwork
from ...model.records import record
from ...values.problems import Problem
from ...values.quantities import RATIO
from ..switching import either, is_on, latch, mind_corner
from .base import AnyIn, AnyOut, Control, In, MinOff, MinOn, Out, initial

_OPERATIONS: dict[str, Callable[[Value, Value], Value]] = {
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "min": lesser,
    "max": greater,
    "and": operator.mul,
    "or": lambda first, second: first + second - first * second,
}


@record("control", "inv", free_comment=True)
class Inverter(Control):
    """`out = 1 - in`, which is also logical not."""

    input: In
    out: Out

    def contribute(self, model: Equations) -> None:
        self.drive(model, self.out, 1 - model.signal(self.input))


@record("control", "ulc", free_comment=True)
class UpperLimit(Control):
    """The lesser of the input and the limit."""

    input: In
    out: Out
    limit: Annotated[str, Reference("signal of the limit", "signal", ("d",))]

    def contribute(self, model: Equations) -> None:
        mind_corner(model, model.signal(self.input) - model.signal(self.limit))
        self.drive(model, self.out, lesser(model.signal(self.input), model.signal(self.limit)))


@record("control", "gain")
class Gain(Control):
    """`out = scale in + offset`."""

    input: In
    out: Out
    scale: Annotated[float, Number("factor", RATIO)]
    offset: Annotated[float, Number("output at an input of 0", RATIO)] = 0.0

    def contribute(self, model: Equations) -> None:
        self.drive(model, self.out, model.signal(self.input) * self.scale + self.offset)


@record("control", "calc")
class Calculation(Control):
    """Two signals combined. `min` and `max` take any one type of signal, and the others type d."""

    operation: Annotated[str, Choice("what to work out", tuple(_OPERATIONS))]
    first: AnyIn
    second: AnyIn
    out: AnyOut

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        yield from self.same_types(network, self.first, self.second, self.out)
        if self.operation not in ("min", "max") and network.find("signal", self.out).type != "d":
            yield self.error(f"{self.operation} takes signals of type d", "convert with a ts, fs or st control")

    def contribute(self, model: Equations) -> None:
        read = is_on if self.operation in ("and", "or") else Equations.signal
        first, second = read(model, self.first), read(model, self.second)
        if self.operation in ("min", "max"):
            mind_corner(model, first - second)
        self.drive(model, self.out, _OPERATIONS[self.operation](first, second))


@record("control", "select")
class Selector(Control):
    """The first signal while the switch is true, and otherwise the second."""

    switch: In
    first: AnyIn
    second: AnyIn
    out: AnyOut

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        yield from self.same_types(network, self.first, self.second, self.out)

    def contribute(self, model: Equations) -> None:
        chosen = either(is_on(model, self.switch), model.signal(self.first), model.signal(self.second))
        self.drive(model, self.out, chosen)


@record("control", "switch")
class Switch(Control):
    """Gives 1 once the input has passed `on`, and 0 once it has passed `off`. `on` may be the lower one."""

    input: In
    out: Out
    on: Annotated[float, Number("input at which it turns on", RATIO)]
    off: Annotated[float, Number("input at which it turns off", RATIO)]
    _: KW_ONLY
    min_on: MinOn = 0.0
    min_off: MinOff = 0.0

    def contribute(self, model: Equations) -> None:
        value, sign = model.signal(self.input), 1.0 if self.on >= self.off else -1.0
        guards = (value - self.on) * sign, (self.off - value) * sign
        self.drive(model, self.out, latch(model, initial(model, self.out), *guards, self.min_on, self.min_off))
