"""The steady state, by implicit steps that grow until they are Newton's method."""

import casadi as ca

from ..algebra.terms import Expr
from .balance import Balance
from .builder import STOP_ON_FAULT, Scope, Statement, largest, repeat_while, when

_FIRST_STEP, _LAST_STEP = 100.0, 1e11  # s; a finite last step lets an isolated part keep its heat
_LARGEST_CHANGE = 50.0  # K in one iteration, since radiation's tangent overshoots far
_SETTLED = 1e-8  # K
_MOST_ITERATIONS = 300


class Steady:
    def __init__(self, balance: Balance) -> None:
        self.balance, self.frame, self.model = balance, balance.frame, balance.model

    def build(self) -> Statement:
        builder, balance = self.frame.builder, self.balance
        builder.scalars("unsettled", "iteration")
        choose, approach = map(builder.kernel, (self.choose_regimes, self.approach))
        iterate = balance.project, choose, balance.linearise, balance.factor, balance.solve, approach, STOP_ON_FAULT
        begin, end = map(builder.kernel, (self.begin_steady, self.end_steady))
        search = when("unsettled", repeat_while("unsettled", *iterate), balance.project)
        return builder.routine("steady", begin, search, end)

    def begin_steady(self, k: Scope) -> None:
        k["unsettled"], k["iteration"], k["inertia"] = k.terms()([self.model.steady_start]) >= 0.5, 0, 1 / _FIRST_STEP
        k["trial"], k["regime"], k["carry"] = self.balance.present(k), 0, 0

    def choose_regimes(self, k: Scope) -> None:
        k["lagged"] = self.balance.terms_at(k, k["trial"])(self.model.lagged)
        k["firings"] = 0
        self.frame.fire(k, self.balance.terms_at(k, k["trial"]))
        terms = self.balance.terms_at(k, k["trial"])
        k["regime"] = self.balance.regimes.balanced(terms, k.at("trial", self.balance.controlled_rows))

    def approach(self, k: Scope) -> None:
        sizes = newton_update(self.balance, k)
        small = ca.sum1(sizes) < _SETTLED * (1 + sizes.numel())
        k["unsettled"] = 1 - small * (k["inertia"] <= 1 / _LAST_STEP) * (1 - k["fired"])
        k["inertia"] = ca.fmax(k["inertia"] / 8, 1 / _LAST_STEP)
        k["iteration"] += 1
        k.fail(
            k["unsettled"] * (k["iteration"] >= _MOST_ITERATIONS) * (1 - (sizes < largest(sizes))),
            self.frame.owners(self.frame.solved),
            "it finds no steady state",
            "give its heat a way out, to a boundary or controlled node, or start from the initial temperatures",
        )

    def end_steady(self, k: Scope) -> None:
        k["x"] = self.balance.unknowns_at(k, k["trial"])
        k["load"] = ca.if_else(k["iteration"] > 0, self.balance.regimes.loads(k, k.terms()), 0)


def newton_update(balance: Balance, k: Scope, moved: Expr = 1) -> Expr:
    """Add the change that was solved for to the trial, shortened if it is large. Gives its sizes, as if in K."""
    change = k.at("change", range(balance.size)) * moved
    sizes = ca.fabs(change) * (100 / balance.frame.marks("scale", balance.frame.solved))
    k["trial"] += ca.vertcat(change * ca.fmin(1, _LARGEST_CHANGE / largest(sizes)), 0)
    return sizes
