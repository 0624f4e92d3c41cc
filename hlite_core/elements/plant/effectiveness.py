"""Heat exchangers by effectiveness and NTU (Kays and London)."""

from collections.abc import Callable
from typing import Annotated

import casadi as ca
from scipy.optimize import brentq

from ...algebra.laws import greater, lesser
from ...algebra.terms import Expr, Value, law
from ...model.fields import Choice
from .stream import LEAST_RATE

MOST_NTU = 200.0


def _saturating(x: Expr) -> Expr:
    """`(1 - exp(-x)) / x`, which is 1 at zero."""
    safe = ca.fmax(x, 1e-4)
    return ca.if_else(x < 1e-4, 1 - x / 2, (1 - ca.exp(-safe)) / safe)


@law
def _counter(ntu: Expr, ratio: Expr) -> Expr:
    passed = ntu * _saturating(ntu * (1 - ratio))
    return passed / (1 + ratio * passed)


@law
def _parallel(ntu: Expr, ratio: Expr) -> Expr:
    return ntu * _saturating(ntu * (1 + ratio))


@law
def _cross(ntu: Expr, ratio: Expr) -> Expr:
    """The usual fit for two unmixed streams."""
    return 1 - ca.exp(-ntu * _saturating(ratio * ca.exp(0.78 * ca.log(ntu + 1e-12))))


EFFECTIVENESS: dict[str, Callable[[Value, Value], Value]] = {
    "counter": _counter,
    "cross": _cross,
    "parallel": _parallel,
}
Arrangement = Annotated[str, Choice("how its two streams pass each other", tuple(EFFECTIVENESS), key="arrangement")]


def transfer_rate(arrangement: str, conductance: Value, first: Value, second: Value) -> Value:
    """The heat for each K between the two inlets, from UA and the two heat capacity rates."""
    smaller, larger = lesser(first, second), greater(first, second)
    ntu = lesser(conductance / (smaller + LEAST_RATE), MOST_NTU)
    return EFFECTIVENESS[arrangement](ntu, smaller / (larger + LEAST_RATE)) * smaller


def conductance_for(wanted: float, found_at: Callable[[float], Expr], smaller_rate: float) -> float | None:
    """The UA at which a rating is met, or None if no size would do."""
    largest = smaller_rate * MOST_NTU / 2
    if found_at(largest) <= wanted:
        return None
    return float(brentq(lambda conductance: found_at(conductance) - wanted, largest * 1e-9, largest, rtol=1e-12))
