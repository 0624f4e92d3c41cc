"""Finds the first moment within a step at which a guard rises above zero. "theta" is the fraction of the step.

The middle and the end are tried, then the peak of any guard whose parabola rises above zero in between. A bracket is
narrowed by regula falsi, with every third trial a bisection.
"""

import casadi as ca

from ..algebra.terms import Expr
from .builder import Scope, Statement, Step, largest, repeat_while, when
from .regimes import GUARD_WIDTH
from .settling import Settling

_SHORTEST_BRACKET = 1e-7  # s
_MOST_TRIALS = 90


class EventSearch:
    """`sample` puts the solution at "theta" into "trial". At the end it stands at the event, or at the step's end."""

    def __init__(self, settling: Settling, sample: Step) -> None:
        self.settling, self.builder, self.sample = settling, settling.frame.builder, sample

    def build(self) -> Statement:
        builder = self.builder
        builder.scalars("early", "late", "clear", "peaking", "bracketed", "trials", "resample")
        for name in ("guards_start", "guards_early", "guards_late"):
            builder.block(name, self.settling.guard_count)
        probe = builder.routine("probe", self.sample, self.settling.balance.project, builder.kernel(self.measure))
        begin, middle, end, peak, aim, narrow, conclude = map(
            builder.kernel,
            (self.try_middle, self.judge_middle, self.judge_end, self.judge_peak, self.aim, self.narrow, self.conclude),
        )
        return builder.routine(
            "search",
            *(begin, probe, middle),
            when("clear", probe, end, when("peaking", probe, peak)),
            repeat_while("bracketed", aim, probe, narrow),
            conclude,
            when("resample", probe),
        )

    def measure(self, k: Scope) -> None:
        k["guards"] = self.settling.guards(k, self.settling.balance.terms_at(k, k["trial"]), k["trial"])

    def _watched(self, k: Scope, guards: Expr) -> Expr:
        """A guard that settling left above zero is dealt with at the end of the step."""
        return ca.if_else(k["guards_start"] > 0, -1, guards)

    def _take(self, k: Scope) -> Expr:
        """Let the last probe replace one end of the bracket. Gives whether it lay after an event."""
        guards = self._watched(k, k["guards"])
        after = ca.mmax(guards) > 0
        for end, chosen in (("late", after), ("early", 1 - after)):
            k[end] = ca.if_else(chosen, k["theta"], k[end])
            k[f"guards_{end}"] = ca.if_else(chosen, guards, k[f"guards_{end}"])
        return after

    def try_middle(self, k: Scope) -> None:
        k["guards_start"] = k["guards"]
        k["guards_early"] = self._watched(k, k["guards"])
        k["early"], k["late"], k["theta"], k["trials"] = 0, 1, 0.5, 0

    def judge_middle(self, k: Scope) -> None:
        k["bracketed"] = self._take(k)
        k["clear"], k["theta"] = 1 - k["bracketed"], 1

    def judge_end(self, k: Scope) -> None:
        first, middle, last = self._watched(k, k["guards_start"]), k["guards_early"], self._watched(k, k["guards"])
        bend, slope = 2 * (first - 2 * middle + last), 4 * middle - 3 * first - last
        top = ca.if_else(bend < 0, -slope / (2 * bend), 0)
        height = ca.if_else(ca.logic_and(top > 0, top < 1), first + slope * top / 2, -1)
        k["bracketed"], k["guards_late"] = ca.mmax(last) > 0, last
        k["peaking"] = (1 - k["bracketed"]) * (ca.mmax(height) > 0)
        k["theta"] = ca.mmin(ca.if_else(k["peaking"] * (height > 0), top, 1))

    def judge_peak(self, k: Scope) -> None:
        k["early"], k["guards_early"] = 0, self._watched(k, k["guards_start"])
        k["bracketed"] = self._take(k)

    def aim(self, k: Scope) -> None:
        early, late = k["guards_early"], k["guards_late"]
        share = ca.mmin(ca.if_else(late > 0, (ca.fmin(GUARD_WIDTH, late) / 2 - early) / (late - early), 1))
        k["trials"] += 1
        k["theta"] = k["early"] + (k["late"] - k["early"]) * ca.if_else(ca.fmod(k["trials"], 3) == 0, 0.5, share)

    def narrow(self, k: Scope) -> None:
        self._take(k)
        wide = (k["late"] - k["early"]) * k["span"] > _SHORTEST_BRACKET
        k["bracketed"] = wide * (largest(k["guards_late"]) > GUARD_WIDTH) * (k["trials"] < _MOST_TRIALS)

    def conclude(self, k: Scope) -> None:
        k["resample"], k["theta"] = k["theta"] != k["late"], k["late"]
