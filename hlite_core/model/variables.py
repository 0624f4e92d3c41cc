"""What a model shows to the outside: its parameters, inputs, outputs and meters."""

import math

import casadi as ca

from ..algebra.terms import Expr, Slot, Term, Value, law
from ..values.constants import KELVIN
from ..values.quantities import INTEGRAL_OF, RATIO, TEMPERATURE, Quantity
from . import stores
from .contributions import Kept, Output, Quoted, Setting
from .records import Named, Record

AS_SCHEDULED = "as scheduled"  # ends the description of each output that can be forecast
ITS_OVERRIDE = "its override"  # likewise of each input that overrides; its switch comes next
ITS_OWN = "the model's own"


class Variables:
    def __init__(self) -> None:
        self.parameters: list[Setting] = []
        self.inputs: list[Setting] = []
        self.outputs: list[Output] = []
        self.integrands: list[Kept] = []

    def parameter(
        self,
        owner: Named | None,
        suffix: str,
        value: float,
        quantity: Quantity,
        description: str,
        least: float = 0.0,
        most: float = math.inf,
    ) -> Slot:
        self.parameters.append(_setting(Quoted(owner, suffix, quantity, description), value, least, most))
        return Slot(stores.PARAMETERS, len(self.parameters) - 1)

    def default_of(self, value: Value) -> float | None:
        """The number that a constant or a parameter has in the deck; None for any other term."""
        if isinstance(value, Slot) and value.store is stores.PARAMETERS:
            return self.parameters[value.index].start
        return None if isinstance(value, Term) else value

    def input(self, quoted: Quoted, start: float, least: float = -math.inf, most: float = math.inf) -> Slot:
        self.inputs.append(_setting(quoted, start, least, most))
        return Slot(stores.INPUTS, len(self.inputs) - 1)

    def output(
        self,
        owner: Named | None,
        suffix: str,
        value: Value,
        quantity: Quantity,
        description: str,
        *,
        acting: bool = False,
        zero_at_start: bool = False,
    ) -> None:
        quoted = Quoted(owner, suffix, quantity, description)
        self.outputs.append(Output(quoted, value, acting, zero_at_start, scheduled=False))

    def meter(self, owner: Named, suffix: str, power: Value, quantity: Quantity, description: str) -> None:
        """An output that integrates `power` from the start."""
        self.output(owner, suffix, self.integral(owner, power, suffix), INTEGRAL_OF[quantity], description)

    def integral(self, owner: Record, rate: Value, name: str = "") -> Slot:
        self.integrands.append(Kept(owner, name, rate))
        return Slot(stores.INTEGRALS, len(self.integrands) - 1)

    def overridable(
        self,
        quoted: Quoted,
        own: Value,
        start: float,
        least: float = -math.inf,
        scheduled: bool = False,
        whence: str = ITS_OWN,
    ) -> Value:
        """A value that the model sets itself, unless the outside world takes it over."""
        outside = quoted._replace(suffix=f"{quoted.suffix}_u", description=f"{quoted.description}: {ITS_OVERRIDE}")
        switch = Quoted(quoted.owner, f"{quoted.suffix}_activate", RATIO, "1 to use the override, 0 not to")
        value = _overridden(own, self.input(outside, start, least), self.input(switch, 0.0, 0.0, 1.0))
        unforced = quoted._replace(suffix=f"{quoted.suffix}_own", description=f"{quoted.description}: {whence}")
        self.outputs += [Output(quoted, value, True, False, scheduled), Output(unforced, own, True, False, scheduled)]
        return value

    def outputs_by_name(self) -> dict[tuple[str, str, str], Output]:
        """By the keyword and the name of the owner, and the suffix."""
        return {(owner.keyword, owner.name, o.quoted.suffix): o for o in self.outputs if (owner := o.quoted.owner)}


def _setting(quoted: Quoted, start: float, least: float, most: float) -> Setting:
    return Setting(quoted, float(start), -KELVIN if quoted.quantity == TEMPERATURE else least, most)


@law
def _overridden(own: Expr, outside: Expr, switch: Expr) -> Expr:
    return ca.if_else(switch >= 0.5, outside, own)
