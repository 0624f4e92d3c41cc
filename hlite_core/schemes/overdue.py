"""Ideal loads that change their regime late, so that one room reaching its set point does not stop all others.

A load's guard may pass zero by a small margin, its patience, before the step is cut. At the end of the step the heat
that the load gave too much or too little since then is worked out, and moved into or out of its node. Energy is kept.
"""

import casadi as ca

from ..algebra.terms import Expr
from .ideal_load import COOLING, FLOATING, HEATING, Band, Guards, is_held


def patience(allowed: Expr, span: Expr, capacity: Expr, conductance: Expr) -> Expr:
    """In K. The error of catching up grows with the square of the step over the node's time constant."""
    return allowed * ca.fmin(1, 2 * capacity / (span * conductance)) ** 2


def catch_up(
    regime: Expr,
    band: Band,
    guards: tuple[Guards, Guards],
    elapsed: Expr,
    heat: Expr,
    capacity: Expr,
    conductance: Expr,
) -> Expr:
    """The heat to add to each node, and to its load's `heat` of this step. `guards` are of its start and its end.

    A guard g is taken to have risen linearly, so it has been above zero for the time τ. A node that floated past its
    limit is put back there. A held one gives up, or gets back, the triangle of excess load `g ΣK τ / 2`.
    """
    start, end = guards
    sign = ca.if_else(end.warmer > end.colder, 1, -1)  # of the change of load that is due
    passed = ca.fmax(ca.fmax(end.warmer, end.colder), 0)
    margin = ca.fmax(-ca.if_else(sign > 0, start.warmer, start.colder), 0)
    overdue = elapsed * passed / (passed + margin + 1e-300)

    most = ca.if_else(sign > 0, band.most_heating, band.most_cooling) * overdue
    to_the_limit = sign * ca.if_else(regime == FLOATING, ca.fmin(capacity * passed, most), capacity * passed)

    excess = passed * conductance * overdue / 2
    is_released = regime == ca.if_else(sign > 0, COOLING, HEATING)
    excess = ca.if_else(is_released, ca.fmax(excess, sign * heat), excess)  # no heat is left on the wrong side
    excess = ca.if_else(ca.logic_and(is_released, band.is_closed), 0, excess)  # there it only changes sides
    return ca.if_else(is_held(regime), -sign * ca.fmin(excess, 4 * capacity * passed), to_the_limit)
