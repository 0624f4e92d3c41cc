"""Finds the first moment within a step at which a guard rises above its patience. θ is the fraction of the step.

The middle and the end are tried, then the peak of any guard whose parabola rises above zero in between. A bracket is
narrowed by regula falsi, with every third trial a bisection.
"""

import casadi as ca

from ..algebra.kernel import Formula, KernelWriter
from ..values.constants import NEVER
from . import overdue
from .builder import Statement, Step, repeat_while, when
from .guards import GuardValues
from .ideal_load import GUARD_WIDTH
from .interval import Interval

_SHORTEST_BRACKET = 1e-7  # s
_MOST_TRIALS = 90
_MOST_LOCATED_LOADS = 3  # with more, the events of loads may be late
_PATIENCE = 500.0  # K for each unit of tolerance
_MOST_PATIENCE = 0.2  # K
_BOUNDED_PATIENCE = 0.05  # K
_MOST_BOUNDED_TRIALS = 9
_MOST_BOUNDED_CUTS = 3  # in a row


class EventSearch:
    """At the end the trial stands at the event, or at the step's end.

    With `bounded`, only the end is tried, rules wait for it, and a load cuts the step only if it is far overdue.
    """

    def __init__(self, guards: GuardValues, interval: Interval, bounded: bool, punctual: bool) -> None:
        self.guards = guards
        self.frame = guards.balance.frame
        self.interval = interval
        self.bounded = bounded
        self.punctual = punctual
        scalar, vector = self.frame.memory.scalar, self.frame.memory.vector
        count = len(guards.all)
        self.at_start = vector(count)
        self.patience = vector(count, NEVER if bounded else 0.0)
        # A height is a guard less its patience, in units of the width within which its event is to be found.
        self.heights = vector(count)
        self.heights_start = vector(count)
        self.heights_early = vector(count)
        self.heights_late = vector(count)
        self.early = scalar()
        self.late = scalar()
        self.is_clear = scalar()
        self.is_peaking = scalar()
        self.is_bracketed = scalar()
        self.must_resample = scalar()
        self.trials = scalar()
        self.cuts = scalar()
        if bounded:
            self.frame.replay["cuts"] = self.cuts

    def build(self, sample: Step) -> Statement:
        builder = self.frame.builder
        measure = builder.kernel(self.guards.measure, self._find_heights)
        probe = builder.routine("probe", sample, self.guards.balance.complete, measure)
        first_look: list[Step] = [builder.kernel(self._begin), probe, builder.kernel(self._judge_first)]
        if not self.bounded:
            at_peak = when(self.is_peaking, probe, builder.kernel(self._judge_peak))
            first_look.append(when(self.is_clear, probe, builder.kernel(self._judge_end), at_peak))
        narrow = repeat_while(self.is_bracketed, builder.kernel(self._aim), probe, builder.kernel(self._narrow))
        conclude = builder.kernel(self._conclude)
        return builder.routine("search", *first_look, narrow, conclude, when(self.must_resample, probe))

    def _begin(self, k: KernelWriter) -> None:
        self._set_patience(k)
        k[self.at_start] = k[self.guards.all]
        self._find_heights(k)
        k[self.heights_start] = k[self.heights]
        k[self.heights_early] = k[self.heights]
        k[self.early] = 0
        k[self.late] = 1
        k[self.interval.theta] = 1 if self.bounded else 0.5
        k[self.trials] = 0

    def _set_patience(self, k: KernelWriter) -> None:
        frame, loads = self.frame, self.guards.balance.loads
        if self.punctual or not self.bounded and len(loads) <= _MOST_LOCATED_LOADS:
            return
        allowed = _BOUNDED_PATIENCE if self.bounded else ca.fmin(_PATIENCE * k[frame.tolerance], _MOST_PATIENCE)
        capacity = frame.terms(k)(frame.capacities(loads.nodes))
        patience = overdue.patience(allowed, k[self.interval.span], capacity, k[self.guards.conductance])
        if self.bounded:
            patience = ca.if_else(k[self.cuts] < _MOST_BOUNDED_CUTS, patience, NEVER)
        k[self.patience[: len(loads)]] = patience
        k[self.patience[len(loads) : 2 * len(loads)]] = patience

    def _find_heights(self, k: KernelWriter) -> None:
        """A guard that settling left above zero is dealt with at the end of the step."""
        patience = k[self.patience]
        height = (k[self.guards.all] - patience) / ca.fmax(GUARD_WIDTH, patience / 4)
        k[self.heights] = ca.if_else(k[self.at_start] > 0, -1, height)

    def _take(self, k: KernelWriter) -> Formula:
        """Let the last probe replace one end of the bracket. Gives whether it lay after an event."""
        is_after = k.any(k[self.heights] > 0)
        k[self.heights_late] = ca.if_else(is_after, k[self.heights], k[self.heights_late])
        k[self.heights_early] = ca.if_else(is_after, k[self.heights_early], k[self.heights])
        k[self.late] = ca.if_else(is_after, k[self.interval.theta], k[self.late])
        k[self.early] = ca.if_else(is_after, k[self.early], k[self.interval.theta])
        return is_after

    def _judge_first(self, k: KernelWriter) -> None:
        is_after = self._take(k)
        k[self.is_bracketed] = is_after
        k[self.is_clear] = 1 - is_after
        k[self.interval.theta] = ca.if_else(is_after, k[self.interval.theta], 1)

    def _judge_end(self, k: KernelWriter) -> None:
        """The parabola through the three heights is `first + slope θ + curvature θ²`."""
        first, middle, last = k[self.heights_start], k[self.heights_early], k[self.heights]
        curvature = 2 * (first - 2 * middle + last)
        slope = 4 * middle - 3 * first - last
        top = ca.if_else(curvature < 0, -slope / (2 * curvature), 0)
        peaks = (top > 0) * (top < 1) * (first + slope * top / 2 > 0)
        k[self.heights_late] = last
        is_after = k.any(last > 0)
        first_peak = k.minimum(ca.if_else(peaks, top, 1))
        k[self.is_bracketed] = is_after
        k[self.is_peaking] = (1 - is_after) * (first_peak < 1)
        k[self.interval.theta] = ca.if_else(is_after, 1, first_peak)

    def _judge_peak(self, k: KernelWriter) -> None:
        k[self.heights_early] = k[self.heights_start]
        k[self.early] = 0
        k[self.is_bracketed] = self._take(k)

    def _aim(self, k: KernelWriter) -> None:
        early, late = k[self.heights_early], k[self.heights_late]
        share = k.minimum(ca.if_else(late > 0, (ca.fmin(1, late) / 2 - early) / (late - early), 1))
        k[self.trials] += 1
        share = ca.if_else(ca.fmod(k[self.trials], 3) == 0, 0.5, share)
        k[self.interval.theta] = k[self.early] + (k[self.late] - k[self.early]) * share

    def _narrow(self, k: KernelWriter) -> None:
        self._take(k)
        is_high = k.any(k[self.heights_late] > 1)
        is_wide = (k[self.late] - k[self.early]) * k[self.interval.span] > _SHORTEST_BRACKET
        has_trials = k[self.trials] < (_MOST_BOUNDED_TRIALS if self.bounded else _MOST_TRIALS)
        k[self.is_bracketed] = is_high * is_wide * has_trials

    def _conclude(self, k: KernelWriter) -> None:
        k[self.must_resample] = k[self.interval.theta] != k[self.late]
        k[self.interval.theta] = k[self.late]
        k[self.cuts] = ca.if_else(k[self.late] < 1, k[self.cuts] + 1, 0)
