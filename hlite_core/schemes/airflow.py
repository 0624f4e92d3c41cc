"""The pressures at which the air of every zone and the water of every junction balance, by a damped Newton's method.

Each flow rises with its pressure drop, so the balances are the gradient of a convex potential. A Newton step that
overshoots the least of that potential along its line is shortened by regula falsi, which cures the swinging of a
square-root law. At a sharp corner, such as that of a non-return valve, shortened steps only creep up to it. So if the
first iterations fail, the least is bracketed and found by bisection.

Each circuit of water has a step length of its own, so that a hard one cannot hold the others up. All air has one.
"""

from collections import defaultdict
from collections.abc import Callable

import casadi as ca
import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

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
        self.is_spent = scalar()
        self.is_searching = scalar()
        self.group_of = self._groups()
        groups = len(np.unique(self.group_of))
        self.worst_excess = vector(groups)
        self.longest = vector(groups)  # of the changes that make up the step
        self.descent = vector(groups)  # of the potential along the step, where that began
        self.remaining = vector(groups)  # and where it ends
        self.shortenings = vector(groups)
        self.share = vector(groups)  # of the step, to shorten it to
        self.too_short = vector(groups)  # the bracket of the least, in such shares
        self.too_long = vector(groups)

    def _groups(self) -> np.ndarray:
        """The number of each row's group. No flow joins two groups."""
        unknowns, size = self.frame.model.unknowns, len(self.frame.pressures)
        air = [row for row, index in enumerate(self.frame.pressures) if not unknowns[index].is_liquid]
        pairs = [ends for ends in self.ends if size not in ends] + [[air[0], row] for row in air]
        firsts, seconds = np.array(pairs, dtype=int).reshape(-1, 2).T
        graph = coo_array((np.ones(len(pairs)), (firsts, seconds)), shape=(size, size))
        return connected_components(graph, directed=False)[1]

    def _by_group(self, k: KernelWriter, target: Cells, of_rows: Callable[[np.ndarray], Formula]) -> None:
        for group in range(len(target)):
            k[target[group]] = of_rows(np.flatnonzero(self.group_of == group))

    def _slope_along_step(self, k: KernelWriter, target: Cells) -> None:
        self._by_group(k, target, lambda rows: k.total(k[self.step[rows]] * k[self.residual[rows]]))

    def _find_worst_excess(self, k: KernelWriter) -> None:
        self._by_group(k, self.worst_excess, lambda rows: k.maximum(k[self.excess[rows]]))

    def build(self) -> Statement:
        builder = self.frame.builder
        weigh = builder.kernel(self._weigh)
        judge = builder.kernel(self._judge)
        line_search = repeat_while(self.is_searching, builder.kernel(self._shorten), weigh, judge)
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
        self._find_worst_excess(k)
        self._by_group(k, self.longest, lambda rows: k.maximum(ca.fabs(k[self.step[rows]])))
        k[self.share] = ca.if_else(k[self.worst_excess] > 1, ca.fmin(1, _LONGEST_STEP / k[self.longest]), 0)
        k[self.step] *= k[self.share[self.group_of]]
        self._slope_along_step(k, self.descent)
        self._move(k, k[self.step])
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
        self._find_worst_excess(k)
        self._slope_along_step(k, self.remaining)
        descent, remaining = k[self.descent], k[self.remaining]
        is_past_the_least = (remaining < -0.1 * descent) * (descent > 0)
        may_bisect = k[self.iterations] > _PLAIN_ITERATIONS
        is_far_short = may_bisect * (k[self.shortenings] > 0) * (remaining > 0.5 * descent)
        may_go_on = k[self.shortenings] < ca.if_else(may_bisect, _MOST_BISECTIONS, _MOST_SHORTENINGS)
        has_missed = (k[self.worst_excess] > 1) * ca.logic_or(is_past_the_least, is_far_short) * may_go_on
        k[self.too_short] = ca.if_else(is_far_short, 1, k[self.too_short])
        k[self.too_long] = ca.if_else(is_past_the_least, 1, k[self.too_long])
        by_regula_falsi = ca.fmin(ca.fmax(descent / (descent - remaining), 0.05), 0.9)
        by_bisection = (k[self.too_short] + k[self.too_long]) / 2
        k[self.share] = ca.if_else(has_missed, ca.if_else(k[self.too_short] > 0, by_bisection, by_regula_falsi), 1)
        k[self.shortenings] += has_missed
        k[self.is_searching] = k.any(k[self.share] != 1)

    def _shorten(self, k: KernelWriter) -> None:
        shares = k[self.share[self.group_of]]
        self._move(k, (shares - 1) * k[self.step])
        k[self.step] *= shares
        k[self.descent] *= k[self.share]
        k[self.too_short] /= k[self.share]
        k[self.too_long] /= k[self.share]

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
