"""Scalar terms: what a record writes its equations in.

A term only notes which law applies to which arguments. The evaluator later applies each law in one loop to all its
members, so a record is written for one link while a network of any size compiles to a few loops.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Iterator, Sequence
from enum import IntEnum
from functools import wraps
from typing import Any, TypeAlias

Expr: TypeAlias = Any  # inside a law: a number, a term, or a CasADi scalar


class Pace(IntEnum):
    """How often a value can change. It is worked out no more often than that."""

    FIXED = 0  # by the parameters
    HELD = 1  # until an input is set, or a table moves on
    VARYING = 2


class Store:
    """A kind of number that terms read, such as the parameters. A scheme says in which cells each kind lies."""

    def __init__(self, pace: Pace = Pace.VARYING) -> None:
        self.pace = pace


class Term:
    """`function(*args)`. It is `fixed` if it is already known to depend on parameters alone."""

    __slots__ = ("args", "fixed", "form", "function", "pace", "uses")

    def __init__(self, function: Callable[..., Expr] | None, args: tuple[Value, ...]) -> None:
        self.function = function
        self.args = args
        self.uses = 0  # as an argument of other terms
        self.pace: Pace | None = None  # found once all wires are connected
        self.form: Any = None  # in which it is evaluated, found when that is first needed
        self.fixed = True
        for arg in args:
            if isinstance(arg, Term):
                arg.uses += 1
                self.fixed &= arg.fixed

    def __add__(self, other: Value) -> Term:
        return self if is_number(other, 0) else Term(operator.add, (self, other))

    def __sub__(self, other: Value) -> Term:
        return self if is_number(other, 0) else Term(operator.sub, (self, other))

    def __rsub__(self, other: Value) -> Term:
        return Term(operator.sub, (other, self))

    def __mul__(self, other: Value) -> Term:
        return self if is_number(other, 1) else Term(operator.mul, (self, other))

    def __truediv__(self, other: Value) -> Term:
        return Term(operator.truediv, (self, other))

    def __rtruediv__(self, other: Value) -> Term:
        return Term(operator.truediv, (other, self))

    def __neg__(self) -> Term:
        return Term(operator.neg, (self,))

    __radd__ = __add__
    __rmul__ = __mul__


Value: TypeAlias = Term | float


class Slot(Term):
    """One number of the state: entry `index` of a store."""

    __slots__ = ("index", "store")

    def __init__(self, store: Store, index: int = 0) -> None:
        super().__init__(None, ())
        self.store = store
        self.index = index
        self.pace = store.pace
        self.fixed = store.pace == Pace.FIXED


class Total(Term):
    """The sum of the first `added` arguments, less the others."""

    __slots__ = ("added",)

    def __init__(self, added: list[Value], subtracted: list[Value]) -> None:
        super().__init__(None, (*added, *subtracted))
        self.added = len(added)


class Exchange(Term):
    """`rest + Σ weight (other - own)`, over pairs of a weight and another value."""

    __slots__ = ()

    def __init__(self, rest: Value, own: Value, pairs: Iterable[tuple[Value, Value]]) -> None:
        super().__init__(None, (rest, own, *(value for pair in pairs for value in pair)))

    def pairs(self) -> Iterator[tuple[Value, Value]]:
        return zip(self.args[2::2], self.args[3::2], strict=True)


class Partial(Term):
    """The derivative of a term's law by one of its leaves. Its `args` are the leaves that this still depends on."""

    __slots__ = ("leaf", "term")

    def __init__(self, term: Term, leaf: int, args: tuple[Value, ...]) -> None:
        super().__init__(None, args)
        self.term = term
        self.leaf = leaf


class Wire(Term):
    """Stands for a value that another record gives, perhaps later. This is what frees a deck from any order."""

    __slots__ = ("label",)

    def __init__(self, label: str) -> None:
        super().__init__(None, ())
        self.fixed = False
        self.label = label

    def connect(self, value: Value) -> None:
        self.args = (value,)
        if isinstance(value, Term):
            value.uses += 1


def law(function: Callable[..., Expr]) -> Callable[..., Expr]:
    """Let a function written with CasADi operations take terms as well as numbers and CasADi symbols."""

    @wraps(function)
    def applied(*args: Expr) -> Expr:
        for arg in args:
            if isinstance(arg, Term):
                return Term(function, args)
        result = function(*args)
        return float(result) if all(isinstance(arg, float | int) for arg in args) else result

    return applied


def total(added: Iterable[Value], subtracted: Iterable[Value] = ()) -> Value:
    plus = [value for value in added if isinstance(value, Term) or value]
    minus = [value for value in subtracted if isinstance(value, Term) or value]
    if not minus and len(plus) <= 1:
        return plus[0] if plus else 0.0
    return Total(plus, minus)


def exchange(rest: Value, own: Value, pairs: Sequence[tuple[Value, Value]]) -> Value:
    return Exchange(rest, own, pairs) if pairs else rest


def apart(value: Value) -> Wire:
    """The same value, but its law is never joined with that of a term that uses it."""
    wire = Wire("")
    wire.connect(value)
    return wire


def is_fixed(value: Value) -> bool:
    return not isinstance(value, Term) or value.fixed


def is_number(value: Value, number: float) -> bool:
    return not isinstance(value, Term) and value == number


def resolved(value: Value) -> Value:
    while type(value) is Wire:
        value = value.args[0]
    return value
