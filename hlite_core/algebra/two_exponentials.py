"""The first root of `a e^(nt) + b e^(mt) + c`, the curve of a two-node building.

It has at most one extremum, so that point cuts it into two monotone pieces, and a sign change in either is the test.
"""

import math
from typing import NamedTuple

import casadi as ca

from .terms import Expr


class Curve(NamedTuple):
    """Of numbers, or of CasADi arrays. Neither exponent is positive."""

    a: Expr
    n: Expr
    b: Expr
    m: Expr
    c: Expr

    def at(self, time: Expr) -> Expr:
        return self.a * ca.exp(self.n * time) + self.b * ca.exp(self.m * time) + self.c

    def bracket(self, horizon: Expr) -> tuple[Expr, Expr]:
        """Two times around the first root of a curve that starts below zero. Both are the horizon if there is none."""
        first, second = self.a * self.n, self.b * self.m
        turns = ca.logic_and(first * second < 0, self.n != self.m)
        turn = ca.log(ca.if_else(turns, -first, 1) / ca.if_else(turns, second, 1)) / ca.if_else(
            turns, self.m - self.n, 1
        )
        turn = ca.if_else(turn > 0, ca.fmin(turn, horizon), horizon)
        top, rounding = self.at(turn), 1e-14 * (ca.fabs(self.a) + ca.fabs(self.b) + ca.fabs(self.c))
        touches = ca.logic_and(ca.fabs(top) <= rounding, ca.logic_and(turn < horizon, self.c != 0))  # a double root
        early, late = ca.logic_and(top > 0, 1 - touches), self.at(horizon) > 0
        low = ca.if_else(early, 0, ca.if_else(ca.logic_or(touches, late), turn, horizon))
        return low, ca.if_else(ca.logic_or(early, touches), turn, horizon)

    def halved(self, low: Expr, high: Expr) -> tuple[Expr, Expr]:
        middle = (low + high) / 2
        passed = self.at(middle) > 0
        return ca.if_else(passed, low, middle), ca.if_else(passed, middle, high)


def first_crossing(a: float, n: float, b: float, m: float, c: float) -> float | None:
    """The least t >= 0 at which the curve is zero, or None."""
    if n > 0 or m > 0:
        raise ValueError("an exponent is positive; a building's are not")
    if a + b + c == 0:
        return 0.0
    sign = -math.copysign(1, a + b + c)
    curve, horizon = Curve(sign * a, n, sign * b, m, sign * c), 600 / min([-rate for rate in (n, m) if rate] or [1])
    low, high = map(float, curve.bracket(horizon))
    if low == horizon:
        return None
    while high - low > 1e-15 * high:
        low, high = map(float, curve.halved(low, high))
    return high
