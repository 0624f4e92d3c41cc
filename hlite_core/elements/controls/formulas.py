"""A signal from an expression over other signals, outputs and the weather."""

import math
import operator
from collections.abc import Callable, Iterator
from functools import reduce
from typing import Annotated, cast

import casadi as ca

from ...algebra.laws import greater, lesser, magnitude
from ...algebra.terms import Expr, Term, Value, Wire, is_number, law
from ...model.equations import Equations
from ...model.fields import Expression
from ...model.network import BaseNetwork
from ...model.records import record
from ...model.weather_record import COLUMNS
from ...values.expressions import Operation, Tree, names_in, parse
from ...values.problems import Problem, suggest
from ..interpolation import interpolated
from ..sun import sun_of
from ..switching import either, is_on, mind_corner, truth
from ..weather import outdoors
from .base import AnyOut, Control
from .sensors import SENSED_KEYWORDS

_WEATHER = {f"weather.{name}": name for name in (*COLUMNS, "GHI")}
_TINY = 1e-12  # keeps a slope finite at zero
_LARGEST_EXPONENT = 200.0


@law
def _quotient(top: Expr, bottom: Expr) -> Expr:
    return ca.if_else(bottom == 0, 0, top / ca.if_else(bottom == 0, 1, bottom))


@law
def _power(base: Expr, exponent: Expr) -> Expr:
    size = _exponential(exponent * ca.log(ca.fmax(ca.fabs(base), _TINY)))
    remainder = exponent - 2 * ca.floor(exponent / 2)
    sign_if_negative = (remainder == 0) - (remainder == 1)
    return ca.if_else(base == 0, exponent == 0, size * ca.if_else(base > 0, 1, sign_if_negative))


@law
def _logarithm(value: Expr) -> Expr:
    return ca.if_else(value > 0, ca.log(ca.if_else(value > 0, value, 1)), 0)


@law
def _exponential(value: Expr) -> Expr:
    return ca.exp(ca.fmin(value, _LARGEST_EXPONENT))


@law
def _is_zero(value: Expr) -> Expr:
    return value == 0


@law
def _is_positive(value: Expr) -> Expr:
    return value > 0


@law
def _is_root_of_negative(base: Expr, exponent: Expr) -> Expr:
    return (base < -_TINY) * (exponent != ca.floor(exponent))


_SMOOTH: dict[str, Callable[..., Value]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "exp": _exponential,
    "sin": law(ca.sin),
    "cos": law(ca.cos),
}


@record("control", "formula")
class Formula(Control):
    """Sets a signal from an expression, in SI and °C: `"clip(35 + 1.2 * (15 - weather.T), 25, 55)"`."""

    out: AnyOut
    expression: Annotated[str, Expression("formula, between double quotes")]

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        for name in dict.fromkeys(names_in(parse(self.expression))):
            if name in _WEATHER or network.find("signal", name) or _owners(network, name):
                continue
            if name not in network.unread and name.rpartition(".")[0] not in network.unread:
                known = [*network.names("signal"), *_WEATHER, *(f"{node}.T" for node in network.names("node"))]
                remedy = suggest(name, known, "name a signal, or an output as in room.T")
                yield self.error(f"unknown name '{name}' in its formula", remedy)
            else:
                yield self.error(f"it names '{name}', whose line has an error", "mend that first")
        # An included file may have units of its own.
        if network.units == "english" and self.source.file == network.source.file:
            yield self.warning("a formula counts in SI and degC, whatever the deck's units", "check its numbers")

    def contribute(self, model: Equations) -> None:
        self.drive(model, self.out, _Terms(self, model).value(parse(self.expression)))


def _owners(network: BaseNetwork, name: str) -> list[str]:
    """The keywords of the records that NAME.SUFFIX may be an output of."""
    return [keyword for keyword in SENSED_KEYWORDS if network.find(keyword, name.rpartition(".")[0])]


class _Terms:
    """Turns a tree into terms. A value is true from 0.5 on."""

    def __init__(self, owner: Formula, model: Equations) -> None:
        self.owner = owner
        self.model = model
        self._known: dict[Tree, Value] = {}
        # 0 while the control is off, and within the branch of an `if` that is not taken.
        self._needed: Value = is_on(model, owner.enable) if owner.enable else 1.0

    def value(self, tree: Tree) -> Value:
        if isinstance(tree, float):
            return tree
        if isinstance(tree, str):
            if tree not in self._known:
                self._known[tree] = self._named(tree)
            return self._known[tree]
        if tree.name in _LOGIC or tree.name in _COMPARISONS:
            return self.truth(tree)
        if tree.name == "if":
            condition = self.truth(tree.operands[0])
            taken, otherwise = (
                self._branch(operand, needed)
                for operand, needed in zip(tree.operands[1:], (condition, 1 - condition), strict=True)
            )
            return either(condition, taken, otherwise)
        operands = [self.value(operand) for operand in tree.operands]
        result = _SMOOTH[tree.name](*operands) if tree.name in _SMOOTH else self._piecewise(tree.name, operands)
        if isinstance(result, Term) or math.isfinite(result):
            return result
        self._guard(1.0, "has a number that is too large")
        return 0.0

    def _branch(self, tree: Tree, needed: Value) -> Value:
        outer = self._needed
        self._needed = 0.0 if is_number(outer, 0) or is_number(needed, 0) else outer * needed
        value = self.value(tree)
        self._needed = outer
        return value

    def truth(self, tree: Tree) -> Value:
        if isinstance(tree, Operation) and tree.name in _LOGIC:
            return _LOGIC[tree.name](*map(self.truth, tree.operands))
        if isinstance(tree, Operation) and tree.name in _COMPARISONS:
            return _COMPARISONS[tree.name](self._at_least, *map(self.value, tree.operands))
        return self._at_least(self.value(tree), 0.5)

    def _at_least(self, first: Value, second: Value) -> Value:
        difference = first - second
        return truth(self.model, difference + 1, 1.0) if isinstance(difference, Term) else float(difference >= 0)

    def _named(self, name: str) -> Value:
        model = self.model
        if model.network.find("signal", name):
            return model.signal(name)
        if _WEATHER.get(name) == "GHI":
            return sun_of(model).beam * sun_of(model).up + outdoors(model, "DHI")
        if name in _WEATHER:
            return outdoors(model, _WEATHER[name])
        sensed = Wire(name)
        model.later(lambda: sensed.connect(self._output(name)))
        return sensed

    def _output(self, name: str) -> Value:
        """A node and a link may have one name, so the suffix decides."""
        model, (owner, _, suffix) = self.model, name.rpartition(".")
        keywords = _owners(model.network, name)
        offered = model.shared("offered outputs", model.outputs_by_name)
        fitting = [keyword for keyword in keywords if (keyword, owner, suffix) in offered]
        if len(fitting) > 1:
            what = f"'{name}' may be the output of a {fitting[0]} or of a {fitting[1]}"
            model.problems.append(self.owner.error(what, "rename one of the two"))
        return model.sense((fitting or keywords)[0], owner, suffix, None)

    def _piecewise(self, name: str, operands: list[Value]) -> Value:
        first, *others = operands
        if name == "/":
            self._guard(_is_zero(others[0]), "divides by zero")
            return _quotient(first, others[0])
        if name == "log":
            self._guard(1 - _is_positive(first), "takes the logarithm of a value that is not above zero")
            return _logarithm(first)
        if name in ("sqrt", "^"):
            return self._raised(first, others[0] if others else 0.5)
        if name == "abs":
            mind_corner(self.model, first)
            return magnitude(first)
        if name == "clip":
            return self._extreme(lesser, self._extreme(greater, first, others[0]), others[1])
        if name == "table":
            return self._table(first, cast(list[float], others[::2]), others[1::2])
        return reduce(lambda one, other: self._extreme(lesser if name == "min" else greater, one, other), operands)

    def _raised(self, base: Value, exponent: Value) -> Value:
        if not isinstance(exponent, Term) and exponent in range(-9, 10):
            product = math.prod([base] * int(abs(exponent)), start=1.0)
            return product if exponent >= 0 else self._piecewise("/", [1.0, product])
        self._guard(_is_root_of_negative(base, exponent), "takes a root of a negative value")
        if isinstance(exponent, Term) or exponent < 0:
            self._guard(_is_zero(base) * _is_positive(-exponent), "divides by zero")
        return _power(base, exponent)

    def _extreme(self, pick: Callable[[Value, Value], Value], first: Value, second: Value) -> Value:
        mind_corner(self.model, first - second)
        return pick(first, second)

    def _table(self, value: Value, places: list[float], levels: list[Value]) -> Value:
        """Straight between its points, and level beyond them."""
        for place in places:
            mind_corner(self.model, value - place)
        return interpolated(value, places, levels)

    def _guard(self, is_undefined: Value, what: str) -> None:
        if is_number(self._needed, 0):
            return
        if isinstance(is_undefined, Term):
            self.model.warn(self.owner, is_undefined * self._needed, f"its formula {what}, which counts as 0")
        elif is_undefined:
            self.model.problems.append(self.owner.error(f"its formula {what}", "mend that number"))


_LOGIC: dict[str, Callable[..., Value]] = {
    "not": lambda value: 1 - value,
    "and": operator.mul,
    "or": lambda first, second: first + second - first * second,
}
_COMPARISONS: dict[str, Callable[..., Value]] = {
    ">=": lambda at_least, left, right: at_least(left, right),
    "<=": lambda at_least, left, right: at_least(right, left),
    "<": lambda at_least, left, right: 1 - at_least(left, right),
    ">": lambda at_least, left, right: 1 - at_least(right, left),
    "==": lambda at_least, left, right: at_least(left, right) * at_least(right, left),
    "!=": lambda at_least, left, right: 1 - at_least(left, right) * at_least(right, left),
}
