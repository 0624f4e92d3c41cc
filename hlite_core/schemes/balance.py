"""The balance of every unknown with its exact sparse Jacobian, and the linear solve that Newton-like methods share.

While a controlled node is held, its balance gives way to `set point - x = 0`. With `integrating`, the residual goes on
with the rates of all that is integrated alongside: the ideal loads, then the meters.
"""

from functools import cached_property

import casadi as ca
import numpy as np

from ..algebra.sparse_lu import SparseLU
from ..algebra.terms import Expr
from ..algebra.vectorise import Vectoriser, pick, sparse_product
from .airflow import Airflow
from .builder import Scope, Step
from .frame import LEAST_DIAGONAL, Frame
from .regimes import Regimes


class Balance:
    def __init__(self, frame: Frame, integrating: bool) -> None:
        self.frame, self.model, builder = frame, frame.model, frame.builder
        self.regimes, self._integrating = Regimes(frame), integrating
        self.size = size = len(frame.solved)
        self.controlled_rows = np.searchsorted(frame.solved, self.model.controlled)
        builder.block("inertia")  # times the capacities, it is added to the diagonal
        builder.block("trial", size + 1)  # the unknowns and the time at which the balance is taken

        k = Scope(builder)
        residual = k.kind(self.residual(k, k["trial"]))
        jacobian = ca.jacobian(residual, k["trial"])
        self.extent = residual.numel()
        self.rows, self.columns = (np.array(part, dtype=int) for part in jacobian.sparsity().get_triplet())
        builder.block("residual", self.extent)
        builder.block("jacobian", len(self.rows))
        k["residual"], k["jacobian"] = residual, jacobian.nz[:]
        self.linearise = builder.finish(k, "linearise")

        self._square = np.flatnonzero((self.rows < size) & (self.columns < size))
        diagonal = np.arange(size)
        pattern = np.r_[diagonal, self.rows[self._square]], np.r_[diagonal, self.columns[self._square]]
        self._lu = SparseLU(size, *pattern, fewest_products=builder.kind is ca.SX)
        builder.block("factors", self._lu.stored)
        builder.block("masses", size)
        builder.block("carry", self.extent)  # added to the residual in a solve
        builder.block("change", self.extent)
        self.factor, self.solve = builder.kernel(self._factor), builder.kernel(self._solve)
        self.airflow = Airflow(frame).build() if self.model.driven_flows else None
        self.project: Step = None  # makes the pressures in "trial" balance the air
        if self.airflow:
            self.project = builder.routine(
                "project", builder.kernel(self._lend), self.airflow, builder.kernel(self._take_back)
            )

    def _lend(self, k: Scope) -> None:
        """A predicted pressure is a good start, unless it is wild."""
        x, zones = self.unknowns_at(k, k["trial"]), self.frame.pressures
        k["air_x"] = k.replaced(x, zones, ca.if_else(ca.fabs(pick(x, zones)) < 1e4, pick(x, zones), 0))
        k["air_now"] = k["trial"][self.size]

    def _take_back(self, k: Scope) -> None:
        k.put("trial", np.searchsorted(self.frame.solved, self.frame.pressures), k.at("air_x", self.frame.pressures))

    @cached_property
    def evaluate(self) -> Step:
        return self.frame.builder.kernel(self._evaluate)

    def terms_at(self, k: Scope, trial: Expr) -> Vectoriser:
        return k.terms(x=self.unknowns_at(k, trial), now=trial[self.size])

    def unknowns_at(self, k: Scope, trial: Expr) -> Expr:
        x = k.replaced(ca.DM.zeros(len(self.model.unknowns)), self.frame.solved, pick(trial, range(self.size)))
        return self.frame.with_boundaries(k, x, trial[self.size])

    def present(self, k: Scope) -> Expr:
        return ca.vertcat(k.at("x", self.frame.solved), k["time"])

    def residual(self, k: Scope, trial: Expr) -> Expr:
        terms, rows, held = self.terms_at(k, trial), self.controlled_rows, self.regimes.held(k)
        inflows = self.frame.inflows(terms, self.frame.solved)
        free = pick(inflows, rows) + self.regimes.full_loads(k, terms)
        controlled = held * (self.regimes.targets(k, terms) - pick(trial, rows)) + (1 - held) * free
        rates = [self.regimes.loads(k, terms), self.frame.integrands(terms)] if self._integrating else []
        return ca.vertcat(k.replaced(inflows, rows, controlled), *rates)

    def masses(self, k: Scope) -> Expr:
        capacities, rows = self.frame.capacities(k.terms(), self.frame.solved), self.controlled_rows
        return k.replaced(capacities, rows, pick(capacities, rows) * (1 - self.regimes.held(k)))

    def drift(self, k: Scope) -> Expr:
        """The derivative of the residual by time."""
        entries = np.flatnonzero(self.columns == self.size)
        return k.replaced(ca.DM.zeros(self.extent), self.rows[entries], k.at("jacobian", entries))

    def _evaluate(self, k: Scope) -> None:
        k["residual"] = self.residual(k, k["trial"])

    def _factor(self, k: Scope) -> None:
        k["masses"] = self.masses(k)
        diagonal = k["masses"] * k["inertia"] + LEAST_DIAGONAL * self.frame.marks("massless", self.frame.solved)
        k["factors"] = self._lu.factor(ca.vertcat(diagonal, -k.at("jacobian", self._square)), k.kind)

    def _solve(self, k: Scope) -> None:
        size, right_side = self.size, k["residual"] + k["carry"]
        change = self._lu.solve(k["factors"], pick(right_side, range(size)), k.kind)
        below = np.flatnonzero((self.rows >= size) & (self.columns < size))
        rows, columns = self.rows[below] - size, self.columns[below]
        followed = sparse_product(
            rows, columns, lambda order: k.at("jacobian", below[order]), change, self.extent - size
        )
        k["change"] = ca.vertcat(change, (pick(right_side, range(size, self.extent)) + followed) / k["inertia"])
