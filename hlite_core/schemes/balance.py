"""The balance of every unknown with its exact sparse Jacobian, and the linear solve that Newton-like methods share.

A controlled node is in one of the regimes below. While it is held, its balance gives way to `set point - x = 0`.
"""

from collections.abc import Callable

import casadi as ca
import numpy as np

from ..algebra.sparse_lu import SparseLU
from ..algebra.terms import Expr
from ..algebra.vectorise import Vectoriser, pick
from .builder import Scope
from .frame import LEAST_DIAGONAL, Frame

FLOATING, HEATED, COOLED = 0, 1, -1


class Balance:
    """`rates(k, terms)` gives further quantities to differentiate: those that a scheme integrates alongside."""

    def __init__(self, frame: Frame, rates: Callable[[Scope, Vectoriser], Expr] | None = None) -> None:
        self.frame, self.model, builder = frame, frame.model, frame.builder
        self.size = size = len(frame.solved)
        self.controlled_rows = np.searchsorted(frame.solved, self.model.controlled)
        self._rates = rates
        builder.block("regime", len(self.model.controlled))
        builder.block("inertia")  # times the capacities, it is added to the diagonal
        builder.block("trial", size + 1)  # the unknowns and the time at which the balance is taken

        k = Scope(builder)
        residual = self.residual(k, k["trial"])
        jacobian = ca.jacobian(k.kind(residual), k["trial"])
        self.extent = residual.numel()
        rows, columns = (np.array(part, dtype=int) for part in jacobian.sparsity().get_triplet())
        self.rows, self.columns = rows, columns
        builder.block("residual", self.extent)
        builder.block("jacobian", len(rows))
        k["residual"], k["jacobian"] = residual, jacobian.nz[:]
        self.linearise = builder.finish(k, "linearise")

        self._square = np.flatnonzero((rows < size) & (columns < size))
        diagonal = np.arange(size)
        pattern = np.r_[diagonal, rows[self._square]], np.r_[diagonal, columns[self._square]]
        self.lu = SparseLU(size, *pattern, fewest_products=builder.kind is ca.SX)
        builder.block("factors", self.lu.stored)
        for name in ("masses", "right_side", "change"):
            builder.block(name, size)
        self.factor, self.solve = builder.kernel(self._factor), builder.kernel(self._solve)

    def terms_at(self, k: Scope, trial: Expr) -> Vectoriser:
        return k.terms(x=self.unknowns_at(k, trial), now=trial[self.size])

    def unknowns_at(self, k: Scope, trial: Expr) -> Expr:
        x = k.replaced(ca.DM.zeros(len(self.model.unknowns)), self.frame.solved, pick(trial, range(self.size)))
        return self.frame.with_boundaries(k, x, trial[self.size])

    def present(self, k: Scope) -> Expr:
        return ca.vertcat(k.at("x", self.frame.solved), k["time"])

    def held(self, k: Scope) -> Expr:
        always = self.frame.marks("always_held", self.model.controlled)
        return always + (1 - always) * (ca.fabs(k["regime"]) == HEATED)

    def targets(self, k: Scope, terms: Vectoriser) -> Expr:
        low, high = self.frame.bands(terms)
        return ca.if_else(k["regime"] < 0, high, low)

    def residual(self, k: Scope, trial: Expr) -> Expr:
        terms, rows, held = self.terms_at(k, trial), self.controlled_rows, self.held(k)
        inflows = self.frame.inflows(terms, self.frame.solved)
        controlled = held * (self.targets(k, terms) - pick(trial, rows)) + (1 - held) * pick(inflows, rows)
        return ca.vertcat(k.replaced(inflows, rows, controlled), self._rates(k, terms) if self._rates else ca.DM(0, 1))

    def _factor(self, k: Scope) -> None:
        capacities, rows = self.frame.capacities(k.terms(), self.frame.solved), self.controlled_rows
        k["masses"] = masses = k.replaced(capacities, rows, pick(capacities, rows) * (1 - self.held(k)))
        diagonal = masses * k["inertia"] + LEAST_DIAGONAL * self.frame.marks("massless", self.frame.solved)
        k["factors"] = self.lu.factor(ca.vertcat(diagonal, -k.at("jacobian", self._square)), k.kind)

    def _solve(self, k: Scope) -> None:
        k["change"] = self.lu.solve(k["factors"], k["right_side"], k.kind)
