"""Scalar terms: what a record writes its equations in.

A term only notes which law applies to which arguments. `vectorise` later applies each law once, to arrays of all its
members, so a record is written for one link while a network of any size compiles to a few loops.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable
from functools import wraps
from typing import Any, TypeAlias

Expr: TypeAlias = Any  # a number, a term, or a CasADi scalar or array
PARAMETERS, PRECOMPUTED = "parameters", "precomputed"


class Term:
    """`function(*args)`, applied element by element. It is `fixed` if it depends on parameters alone."""

    __slots__ = ("args", "fixed", "function")

    def __init__(self, function: Callable[..., Expr] | None, args: tuple[Value, ...]) -> None:
        self.function = function
        self.args = args
        self.fixed: bool = all(map(is_fixed, args))

    def __add__(self, other: Value) -> Term:
        return self if _equals(other, 0) else Term(operator.add, (self, other))

    def __sub__(self, other: Value) -> Term:
        return self if _equals(other, 0) else Term(operator.sub, (self, other))

    def __rsub__(self, other: Value) -> Term:
        return Term(operator.sub, (other, self))

    def __mul__(self, other: Value) -> Term:
        return self if _equals(other, 1) else Term(operator.mul, (self, other))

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
    """One number of the state: entry `index` of a block."""

    __slots__ = ("block", "index")

    def __init__(self, block: str, index: int = 0) -> None:
        self.function, self.args, self.fixed = None, (), block in (PARAMETERS, PRECOMPUTED)
        self.block, self.index = block, index


class Total(Term):
    """The sum of the first `added` arguments, less the others."""

    __slots__ = ("added",)

    def __init__(self, added: list[Value], subtracted: list[Value]) -> None:
        super().__init__(None, (*added, *subtracted))
        self.added = len(added)


class Wire(Term):
    """Stands for a value that another record gives, perhaps later. This is what frees a deck from any order."""

    __slots__ = ("label",)

    def __init__(self, label: str) -> None:
        self.function, self.args, self.fixed = None, (), False
        self.label = label

    def connect(self, value: Value) -> None:
        self.args = (value,)


def law(function: Callable[..., Expr]) -> Callable[..., Expr]:
    """Let a function written with CasADi operations take terms as well as numbers and CasADi arrays."""

    @wraps(function)
    def applied(*args: Expr) -> Expr:
        if any(isinstance(arg, Term) for arg in args):
            return Term(function, args)
        result = function(*args)
        return float(result) if all(isinstance(arg, float | int) for arg in args) else result

    return applied


def total(added: Iterable[Value], subtracted: Iterable[Value] = ()) -> Value:
    plus, minus = ([value for value in values if not _equals(value, 0)] for values in (added, subtracted))
    if not minus and len(plus) <= 1:
        return plus[0] if plus else 0.0
    return Total(plus, minus)


def is_fixed(value: Value) -> bool:
    return not isinstance(value, Term) or value.fixed


def _equals(value: Value, number: float) -> bool:
    return not isinstance(value, Term) and value == number
