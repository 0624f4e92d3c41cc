"""The pressures at which the air of every zone and the water of every junction balance, by a damped Newton's method.

Each flow rises with its pressure drop, so the balances are the gradient of a convex potential. A Newton step that
overshoots the least of that potential along its line is shortened by regula falsi, which cures the swinging of a
square-root law. At a sharp corner, such as that of a non-return valve, shortened steps only creep up to it. So if the
first iterations fail, the least is bracketed and found by bisection.
"""

from collections import defaultdict

import casadi as ca

from ..algebra.cells import Cells, joined
from ..algebra.derivatives import Derivatives
from ..algebra.evaluator import Evaluator
from ..algebra.kernel import Formula, KernelWriter, Symbol
from ..algebra.sparse_lu import Entries, SparseLU
from ..algebra.terms import Value, total
from ..model import stores
from .builder import Statement, repeat_while, when
from .frame import Frame

_BALANCED = 1e-10  # of a zone's throughput
_NEARLY_BALANCED = 1e-5
_STILL = 1e-18  # kg/s
_NOISE = 1e-12  # kg/s, which a zone with no throughput may settle for...
_PATIENCE = 40  # ...after this many iterations
_COARSE = 1e-8  # Pa; smaller corrections are kept for each path, since a pressure would round them away
_LONGEST_STEP = 1e4  # Pa
_MOST_ITERATIONS = 200
_MOST_SHORTENINGS = 12
_PLAIN_ITERATIONS = 10  # before bisection is used
_MOST_BISECTIONS = 60


class Airflow:
    """Moves the pressures among the unknowns `x`, at the time `now`."""

    def __init__(self, frame: Frame, x: Cells, now: Cells) -> None:
        self.frame = frame
        self.flows = frame.model.driven_flows
        self.x = x
        self.now = now
        zones = len(frame.pressures)
        row_of = {index: row for row, index in enumerate(frame.pressures)}
        # The outdoors has the row after the last.
        self.ends = [[row_of[end.index] if end else zones for end in (flow.first, flow.second)] for flow in self.flows]
        self.inflows = [frame.inflows.gains[index] for index in frame.pressures]
        passing: list[list[Value]] = [[] for _ in range(zones + 1)]
        for flow, ends in zip(self.flows, self.ends, strict=True):
            for row in ends:
                passing[row].append(flow.both_ways)
        self.throughputs = [total(flows) for flows in passing[:-1]]
        scalar, vector = frame.memory.scalar, frame.memory.vector
        self.residual = vector(zones)
        self.excess = vector(zones)  # the residual over what counts as balanced
        self.slopes = vector(len(self.flows))
        self.step = vector(zones)
        self.fine_pressures = vector(zones)
        self.is_open = scalar()
        self.iterations = scalar()
        self.descent = scalar()  # of the potential along the step, where that began
        self.has_missed = scalar()
        self.shortenings = scalar()
        self.share = scalar()  # of the step, to shorten it to
        self.too_short = scalar()  # the bracket of the least, in shares of the step
        self.too_long = scalar()
        self.is_spent = scalar()

    def build(self) -> Statement:
        builder = self.frame.builder
        weigh = builder.kernel(self._weigh)
        judge = builder.kernel(self._judge)
        line_search = repeat_while(self.has_missed, builder.kernel(self._shorten), weigh, judge)
        give_up = when(self.is_spent, builder.kernel(self._give_up), builder.stop_on_fault)
        iteration = builder.kernel(self._aim), weigh, judge, line_search, give_up
        return builder.routine("airflow", builder.kernel(self._begin), weigh, repeat_while(self.is_open, *iteration))

    def _begin(self, k: KernelWriter) -> None:
        k[self.fine_pressures] = 0
        k[self.frame.fine_drops] = 0
        k[self.iterations] = 0

    def _weigh(self, k: KernelWriter) -> None:
        frame = self.frame
        by_drop = Derivatives(lambda slot: slot.index if slot.store is stores.FINE_DROPS else None)
        slopes = [by_drop(flow.net).get(path, 0.0) for path, flow in enumerate(self.flows)]
        throughput = frame.memory.vector(len(frame.pressures))
        frame.terms(k, self.x, self.now).into(
            joined(self.residual, self.slopes, throughput), [*self.inflows, *slopes, *self.throughputs]
        )
        floor = ca.if_else(k[self.iterations] < _PATIENCE, _STILL, _NOISE)
        excess = ca.fabs(k[self.residual]) / (_BALANCED * k[throughput] + floor)
        k[self.excess] = excess
        worst = k.maximum(ca.if_else(excess < ca.inf, excess, ca.inf))
        k[self.is_open] = worst > 1
        # Temperatures that are no numbers belong to a trial that its scheme will reject, so they are no fault here.
        k[self.is_spent] = (worst > 1) * ca.logic_or(k[self.iterations] >= _MOST_ITERATIONS, worst == ca.inf)

    def _jacobian(self) -> Entries:
        """The slightly heavier diagonal leaves a sealed group of zones at the pressure that it had."""
        outdoors = len(self.frame.pressures)
        at_zone: dict[int, list[Value]] = defaultdict(list)
        between: dict[tuple[int, int], list[Value]] = defaultdict(list)
        for path, (first, second) in enumerate(self.ends):
            slope = self.slopes.slot(path)
            at_zone[first].append(slope * (1 + 1e-14))
            at_zone[second].append(slope * (1 + 1e-14))
            if outdoors not in (first, second):
                between[min(first, second), max(first, second)].append(slope)
        entries = {(row, row): total([], [*at_zone[row], 1e-16]) for row in range(outdoors)}
        for (first, second), slopes in between.items():
            entries[first, second] = entries[second, first] = total(slopes)
        return entries

    def _newton_step(self, k: KernelWriter) -> None:
        lu = SparseLU(self.frame.memory, len(self.frame.pressures), self._jacobian())
        lu.factor(self.frame.terms(k))
        lu.solve(k, self.residual, self.step)

    def follow(self, k: KernelWriter) -> None:
        """For short steps: one correction of the predicted pressures, with the slopes of the last full solution."""
        self._begin(k)
        self.frame.terms(k, self.x, self.now).into(self.residual, self.inflows)
        self._newton_step(k)
        self._move(k, k[self.step])

    def is_off(self, terms: Evaluator) -> Formula:
        """Whether that has left the flows too far from a balance."""
        imbalance = ca.fabs(terms(self.inflows))
        return terms.kernel.any(ca.logic_not(imbalance <= _NEARLY_BALANCED * terms(self.throughputs) + _STILL))

    def _aim(self, k: KernelWriter) -> None:
        self._newton_step(k)
        longest = k.maximum(ca.fabs(k[self.step]))
        k[self.step] *= ca.fmin(1, _LONGEST_STEP / longest)
        descent = k.total(k[self.step] * k[self.residual])
        self._move(k, k[self.step])
        k[self.descent] = descent
        k[self.shortenings] = 0
        k[self.too_short] = 0
        k[self.too_long] = 1
        k[self.iterations] += 1

    def _move(self, k: KernelWriter, step: Symbol) -> None:
        fine = k[self.fine_pressures] + step
        coarse = ca.if_else(ca.fabs(fine) > _COARSE, fine, 0)
        k[self.x[self.frame.pressures]] += coarse
        k[self.fine_pressures] = fine - coarse
        with_outdoors = joined(self.fine_pressures, self.frame.memory.zeros(1))
        firsts, seconds = zip(*self.ends, strict=True)
        k[self.frame.fine_drops] = k[with_outdoors[firsts]] - k[with_outdoors[seconds]]

    def _judge(self, k: KernelWriter) -> None:
        remaining = k.total(k[self.step] * k[self.residual])
        descent = k[self.descent]
        is_past_the_least = (remaining < -0.1 * descent) * (descent > 0)
        may_bisect = k[self.iterations] > _PLAIN_ITERATIONS
        is_far_short = may_bisect * (k[self.shortenings] > 0) * (remaining > 0.5 * descent)
        may_go_on = k[self.shortenings] < ca.if_else(may_bisect, _MOST_BISECTIONS, _MOST_SHORTENINGS)
        k[self.has_missed] = k[self.is_open] * ca.logic_or(is_past_the_least, is_far_short) * may_go_on
        k[self.too_short] = ca.if_else(is_far_short, 1, k[self.too_short])
        k[self.too_long] = ca.if_else(is_past_the_least, 1, k[self.too_long])
        by_regula_falsi = ca.fmin(ca.fmax(descent / (descent - remaining), 0.05), 0.9)
        by_bisection = (k[self.too_short] + k[self.too_long]) / 2
        k[self.share] = ca.if_else(k[self.too_short] > 0, by_bisection, by_regula_falsi)

    def _shorten(self, k: KernelWriter) -> None:
        self._move(k, (k[self.share] - 1) * k[self.step])
        k[self.step] *= k[self.share]
        k[self.descent] *= k[self.share]
        k[self.too_short] /= k[self.share]
        k[self.too_long] /= k[self.share]
        k[self.shortenings] += 1

    def _give_up(self, k: KernelWriter) -> None:
        frame = self.frame
        imbalance = ca.if_else(k[self.excess] > 1e4, ca.fabs(k[self.residual]), 0)
        worst = k.maximum(imbalance)
        is_sound = k.total(k[self.excess]) < ca.inf
        is_worst = is_sound * (imbalance > _NOISE) * (imbalance >= worst)
        is_liquid = [frame.model.unknowns[index].is_liquid for index in frame.pressures]
        frame.builder.fail(
            k,
            is_worst * (1 - k.constants(is_liquid)),
            frame.owners(frame.pressures),
            "its air cannot balance, as when a fixed flow enters a sealed zone",
            "give it an opening that stays open, or stop the flow",
        )
        if any(is_liquid):
            frame.builder.fail(
                k,
                is_worst * k.constants(is_liquid),
                frame.owners(frame.pressures),
                "its water cannot balance",
                "check the sizes of its pumps, valves and pipes",
            )
        k[frame.fine_drops] = ca.if_else(is_sound, k[frame.fine_drops], 0)
        k[self.is_open] = 0
