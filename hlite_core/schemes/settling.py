"""After an event or a change of inputs: massless nodes find their balance, rules fire, and regimes are chosen."""

import casadi as ca

from ..algebra.terms import Expr
from ..algebra.vectorise import Vectoriser, pick
from .balance import Balance
from .builder import STOP_ON_FAULT, Scope, Statement, Step, largest, repeat_while
from .regimes import GUARD_WIDTH
from .steady import newton_update

_FROZEN = 1e25  # 1/s: an inertia at which no node with mass moves
_BALANCED = 1e-9  # K
_MOST_ITERATIONS, _MOST_PASSES = 60, 20


class Settling:
    """Works on the block "trial". With `bounded`, a search that has not ended is given up, rather than a fault."""

    def __init__(self, balance: Balance, bounded: bool) -> None:
        self.balance, self.frame, self.model, self.regimes = balance, balance.frame, balance.model, balance.regimes
        self.most_iterations = 8 if bounded else _MOST_ITERATIONS
        self.bounded = bounded
        self.massless = self.frame.marks("balanced_by_newton", self.frame.solved)
        self.guard_count = 2 * len(self.model.controlled) + len(self.model.rules)

    def build(self) -> Statement:
        builder, balance = self.frame.builder, self.balance
        builder.scalars("settling", "passes", "balancing", "balancings", "may_jump")
        builder.block("guards", self.guard_count)
        newton: list[Step] = []
        if any(self.massless.nonzeros()):
            choose, freeze, correct = map(builder.kernel, (self.choose_massless, self.freeze, self.correct))
            iteration = choose, balance.linearise, freeze, balance.factor, balance.solve, correct, balance.project
            newton = [repeat_while("balancing", *iteration, STOP_ON_FAULT)]
        one_pass = balance.project, *newton, builder.kernel(self.decide)
        return builder.routine("settle", builder.kernel(self.unsettle), repeat_while("settling", *one_pass))

    def unsettle(self, k: Scope) -> None:
        k["trial"] = self.balance.present(k)
        k["settling"] = k["balancing"] = 1
        k["passes"] = k["balancings"] = k["firings"] = 0

    def choose_massless(self, k: Scope) -> None:
        rows = self.balance.controlled_rows
        regime = self.regimes.balanced(self.balance.terms_at(k, k["trial"]), k.at("trial", rows))
        k["regime"] = ca.if_else(pick(self.massless, rows), regime, k["regime"])

    def freeze(self, k: Scope) -> None:
        k["inertia"] = _FROZEN
        k["carry"] = -k["residual"] * (
            1
            - ca.vertcat(
                self.frame.marks("massless", self.frame.solved), ca.DM.zeros(self.balance.extent - self.balance.size)
            )
        )

    def correct(self, k: Scope) -> None:
        sizes = newton_update(self.balance, k, self.massless)
        k["balancings"] += 1
        unbalanced, spent = 1 - (ca.sum1(sizes) < _BALANCED * sizes.numel()), k["balancings"] >= self.most_iterations
        k["balancing"] = unbalanced * (1 - spent)
        if not self.bounded:
            k.fail(
                spent * (1 - (sizes < ca.fmax(largest(sizes), 1e-4))),
                self.frame.owners(self.frame.solved),
                "it is massless and finds no balance",
                "give it mass, or a link that stays open for its heat",
            )

    def decide(self, k: Scope) -> None:
        """Regimes wait until no rule fires, so that a set point that lasts no time costs no heat."""
        frame, rows, trial, before = self.frame, self.balance.controlled_rows, k["trial"], k["regime"]
        terms = self.balance.terms_at(k, trial)
        old, storing = pick(trial, rows), self.storing(k, terms, trial)
        regime, jumped = self.regimes.storing(terms, old, storing)
        frame.fire(k, terms)
        deciding = (1 - k["fired"]) * (1 - pick(self.massless, rows))
        new = ca.if_else(deciding * k["may_jump"], jumped, old)
        k["regime"] = ca.if_else(deciding, regime, before)
        k.put("trial", rows, new)
        # A node that a full load carried a hair past its limit gives that heat back, and is not cooled.
        overshoot = (ca.fabs(before) == 2) * (ca.fabs(new - old) < 10 * GUARD_WIDTH)
        frame.book(k, frame.capacities(terms, self.model.controlled) * (new - old), overshoot * before)
        k["guards"] = self.guards(k, terms, trial)
        k["passes"] += 1
        k["settling"] = ca.logic_or(k["fired"], largest(new != old) * (k["passes"] < _MOST_PASSES))
        k["balancing"], k["balancings"] = 1, 0

    def storing(self, k: Scope, terms: Vectoriser, trial: Expr) -> tuple[Expr, Expr]:
        """The heat that each controlled node would take up by following its lower, and its upper, limit."""
        frame, balance, count = self.frame, self.balance, len(self.model.controlled)
        point = k.kind.sym("point", trial.numel())
        limits = k.kind(ca.vertcat(*frame.bands(balance.terms_at(k, point))))
        slopes = ca.jacobian(limits, point)
        if not slopes.nnz():
            return 0, 0
        masses = balance.masses(k)
        rates = ca.if_else(
            masses > 0, pick(balance.residual(k, trial), range(balance.size)) / (masses + (masses == 0)), 0
        )
        speeds = ca.densify(ca.mtimes(ca.substitute(slopes, point, trial), ca.vertcat(rates, 1)))
        capacities = frame.capacities(terms, self.model.controlled)
        return capacities * speeds[:count], capacities * speeds[count:]

    def guards(self, k: Scope, terms: Vectoriser, trial: Expr) -> Expr:
        own = self.regimes.guards(k, terms, pick(trial, self.balance.controlled_rows), self.storing(k, terms, trial))
        return ca.vertcat(own, terms([rule.due for rule in self.model.rules]))
