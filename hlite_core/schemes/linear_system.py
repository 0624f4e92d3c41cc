"""A linear network as `w' = B w`, with its massless and held nodes eliminated.

The state w holds the unknowns, the integrals, the forcing (the residual at x = 0) and the forcing's slope.
"""

from typing import NamedTuple

import casadi as ca
import numpy as np

from ..algebra.terms import Expr
from .balance import Balance
from .frame import LEAST_DIAGONAL


class Reduced(NamedTuple):
    """With x the unknowns and f the forcing: the full unknowns are `x_x x + x_f f`, the rates `rate_x x + rate_f f`."""

    x_x: Expr
    x_f: Expr
    rate_x: Expr  # of the unknowns that store heat (the others' rows are zero), then of the integrals
    rate_f: Expr


def dense_jacobian(balance: Balance, entries: Expr) -> Expr:
    pattern = ca.Sparsity.triplet(balance.extent, balance.size + 1, balance.rows.tolist(), balance.columns.tolist())
    return ca.densify(type(entries)(pattern, entries))[:, : balance.size]


def reduce(jacobian: Expr, masses: Expr, forcing: Expr) -> Reduced:
    """`forcing` has a column for each entry of f, which holds that entry's effect on the residual."""
    (extent, size), stores = jacobian.shape, masses > 0
    keep, tie = ca.diag(stores), ca.diag(1 - stores)
    constraints = ca.densify(keep + ca.mtimes(tie, LEAST_DIAGONAL * ca.DM.eye(size) - jacobian[:size, :]))
    given = ca.densify(ca.horzcat(keep + LEAST_DIAGONAL * tie, ca.mtimes(tie, forcing[:size, :])))
    full = (
        ca.solve(constraints, given, "qr")
        if isinstance(constraints, ca.MX)
        else ca.DM(np.linalg.solve(constraints.full(), given.full()))
    )
    per_mass = ca.diag(ca.vertcat(stores / (masses + 1 - stores), ca.DM.ones(extent - size)))
    rates = ca.mtimes(per_mass, ca.mtimes(jacobian, full) + ca.horzcat(ca.DM(extent, size), forcing))
    return Reduced(full[:, :size], full[:, size:], rates[:, :size], rates[:, size:])
