"""Small laws that many records use."""

import casadi as ca

from .terms import Expr, law


@law
def lesser(first: Expr, second: Expr) -> Expr:
    return ca.if_else(first <= second, first, second)


@law
def greater(first: Expr, second: Expr) -> Expr:
    return ca.if_else(first >= second, first, second)


def clip(value: Expr, low: Expr, high: Expr) -> Expr:
    return lesser(greater(value, low), high)


@law
def choose(switch: Expr, on: Expr, off: Expr) -> Expr:
    return ca.if_else(switch >= 0.5, on, off)


@law
def equal(first: Expr, second: Expr) -> Expr:
    return first == second


@law
def magnitude(value: Expr) -> Expr:
    return ca.fabs(value)


@law
def rounded(value: Expr) -> Expr:
    return ca.floor(value + 0.5)


@law
def unless_set(parameter: Expr, default: Expr, otherwise: Expr) -> Expr:
    """A parameter that follows something else until it is given another value."""
    return ca.if_else(parameter == default, otherwise, parameter)
