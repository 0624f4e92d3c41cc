"""The steady state, by implicit steps that grow until they are Newton's method."""

import casadi as ca

from .balance import COOLED, HEATED, Balance
from .builder import STOP_ON_FAULT, Scope, Statement, largest, repeat_while
from .frame import LEAST_DIAGONAL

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
        choose, aim, approach = map(builder.kernel, (self.choose_regimes, self.aim, self.approach))
        iterate = choose, balance.linearise, balance.factor, aim, balance.solve, approach, STOP_ON_FAULT
        begin, end = map(builder.kernel, (self.begin_steady, self.end_steady))
        return builder.routine("steady", begin, repeat_while("unsettled", *iterate), end)

    def begin_steady(self, k: Scope) -> None:
        k["unsettled"], k["iteration"], k["inertia"] = k.terms()([self.model.steady_start]) >= 0.5, 0, 1 / _FIRST_STEP
        k["trial"], k["regime"] = self.balance.present(k), 0

    def choose_regimes(self, k: Scope) -> None:
        """Hold a node if, left alone among its present neighbours, it would leave its band."""
        frame, nodes = self.frame, self.model.controlled
        k["lagged"] = self.balance.terms_at(k, k["trial"])(self.model.lagged)
        terms = self.balance.terms_at(k, k["trial"])
        conductance = frame.conductance_sums(terms, nodes) + LEAST_DIAGONAL
        alone = k.at("trial", self.balance.controlled_rows) + frame.inflows(terms, nodes) / conductance
        low, high = frame.bands(terms)
        k["regime"] = HEATED * (alone < low) + COOLED * (alone > high)

    def aim(self, k: Scope) -> None:
        k["right_side"] = k.at("residual", range(self.balance.size))

    def approach(self, k: Scope) -> None:
        sizes = ca.fabs(k["change"])
        k["trial"] += ca.vertcat(k["change"] * ca.fmin(1, _LARGEST_CHANGE / largest(sizes)), 0)
        small = ca.sum1(sizes) < _SETTLED * (1 + sizes.numel())
        k["unsettled"] = 1 - small * (k["inertia"] <= 1 / _LAST_STEP)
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
        inflows = self.frame.inflows(k.terms(), self.model.controlled)
        k["load"] = ca.if_else(self.balance.held(k) * (k["iteration"] > 0), -inflows, 0)
