"""For a building of two nodes under held inputs, the closed form tells when the next switch is due, however far off."""

import casadi as ca

from ..algebra.two_exponentials import Curve
from ..values.constants import NEVER
from .balance import Balance
from .builder import Scope, Step, repeat_while, when

_NEAR = 1e-3  # s past the crossing at which the step ends; the search for events does the rest


class TwoNodeJump:
    """Lengthens "wanted" from `watched` to the first crossing of any guard. It needs the modal stepper's blocks."""

    def __init__(self, balance: Balance, watched: float) -> None:
        self.balance, self.model, self.watched = balance, balance.model, watched

    def _guards(self, k: Scope) -> tuple[ca.SX, ca.SX, ca.SX]:
        point = ca.SX.sym("point", 3)
        guards = ca.SX(self.balance.terms_at(k, point)([rule.guard for rule in self.model.rules]))
        return point, guards, ca.densify(ca.jacobian(guards, point))

    def applies(self) -> bool:
        if self.balance.size != 2 or self.model.controlled or not self.model.rules:
            return False
        point, _, slopes = self._guards(Scope(self.balance.frame.builder))
        return not ca.depends_on(slopes, point)

    def build(self, forcing: Step) -> Step:
        builder, count = self.balance.frame.builder, len(self.model.rules)
        builder.scalars("far_off", "halving", "foreseeable")
        builder.block("curves", 3 * count)
        builder.block("crossings", 2 * count)
        look, fit, halve, leap = map(builder.kernel, (self.look_ahead, self.fit_curves, self.halve, self.leap))
        return builder.routine("foresee", look, when("far_off", forcing, fit, repeat_while("halving", halve), leap))

    def _curve(self, k: Scope) -> Curve:
        a, b, c = ca.vertsplit(k["curves"], len(self.model.rules))
        return Curve(a, k["rates"][0], b, k["rates"][1], c)

    def look_ahead(self, k: Scope) -> None:
        k["wanted"] = ca.fmin(k["wanted"], self.watched)
        k["far_off"] = k["modal"] * (k["until"] - k["time"] > 2 * self.watched)

    def fit_curves(self, k: Scope) -> None:
        point, guards, slopes = self._guards(k)
        present = self.balance.present(k)
        guards, rates = ca.substitute(guards, point, present), ca.fmin(k["rates"], -1 / NEVER)
        push = ca.mtimes(ca.reshape(k["drive"], 2, -1), k["forcing"])
        fading = ca.mtimes(ca.reshape(k["from_x"], 2, 2), present[:2]) + push / rates
        weights = ca.mtimes([slopes[:, :2], ca.reshape(k["to_x"], 2, 2), ca.diag(fading)])
        k["curves"] = ca.vertcat(ca.vec(ca.densify(weights)), guards - ca.sum2(weights))
        steady = ca.sum1(ca.fabs(k["slope"])) + ca.sum1(ca.fabs(slopes[:, 2])) == 0
        k["halving"] = k["foreseeable"] = steady * (ca.mmax(rates) < -1e-9) * (ca.mmax(guards) <= 0)
        k["crossings"] = ca.vertcat(*self._curve(k).bracket(k["until"] - k["time"]))

    def halve(self, k: Scope) -> None:
        low, high = self._curve(k).halved(*ca.vertsplit(k["crossings"], len(self.model.rules)))
        k["crossings"], k["halving"] = ca.vertcat(low, high), ca.mmin(high) - ca.mmin(low) > _NEAR

    def leap(self, k: Scope) -> None:
        first = ca.mmin(k["crossings"][len(self.model.rules) :]) + _NEAR
        k["wanted"] = ca.if_else(k["foreseeable"], first, k["wanted"])
