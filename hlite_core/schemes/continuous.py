"""The loop that the adaptive and the exact scheme share: settle, attempt a step, look for events, commit."""

from collections.abc import Callable

import casadi as ca

from ..algebra.kernel import KernelWriter
from ..values.constants import NEVER
from . import ideal_load, overdue
from .balance import Balance
from .builder import Statement, Step, repeat_while, when
from .event_search import EventSearch
from .frame import SNAP
from .guards import GuardValues
from .interval import Interval, Stepper
from .settling import Settling


class Continuous:
    """With `bounded`, the work of a step has a limit. With `punctual`, no event of a load may be late."""

    def __init__(self, balance: Balance, bounded: bool, punctual: bool) -> None:
        self.balance = balance
        self.frame = frame = balance.frame
        self.interval = Interval(balance)
        self.guards = GuardValues(balance)
        self.settling = Settling(self.guards, bounded)
        self.search = EventSearch(self.guards, self.interval, bounded, punctual)
        self.is_disturbed = frame.memory.scalar()
        self.ends_at_knot = frame.memory.scalar()
        self.tables_at_knot = frame.memory.scalar()  # that have a row there
        self.attempts = frame.counter("attempts")
        self.steps = frame.counter("steps")
        self.knots = frame.counter("steps that ended at a row of a table")
        self.events = frame.counter("steps that an event cut short")
        frame.replay |= {"disturbed": self.is_disturbed, "tables at the knot": self.tables_at_knot}

    def build(self, stepper: Stepper, steady: Step, add_more: Callable[[Statement], None] | None = None) -> None:
        """`add_more` may write routines of its own, around the one that settles."""
        frame, builder = self.frame, self.frame.builder
        self.stepper = stepper
        settle = builder.routine(
            "settle and adopt",
            self.settling.build(),
            builder.stop_on_fault,
            stepper.prepare,
            builder.kernel(self._adopt),
        )
        if len(self.guards.all):
            finish = [self.search.build(stepper.sample)]
        else:
            finish = [stepper.sample, self.balance.complete]  # type: ignore[list-item]
        one_step = (
            when(self.is_disturbed, frame.look_up, settle),
            stepper.foresee,
            builder.kernel(self._plan),
            stepper.attempt,
            when(self.interval.is_accepted, *finish, builder.kernel(self._commit)),
            builder.stop_on_fault,
        )
        publish = builder.kernel(self._publish)
        begin = (
            builder.kernel(self._begin),
            stepper.begin,
            settle,
            publish,
            builder.kernel(self._release, frame.round_duties),
        )
        step = builder.kernel(self._open_step), repeat_while(frame.running, *one_step), publish
        if add_more:
            add_more(settle)
        frame.assemble(steady, begin, step, resume=[stepper.resume], disturb=builder.kernel(self.disturb))

    def _begin(self, k: KernelWriter) -> None:
        """Nodes keep their initial temperatures until the first step, so that all energies start from zero."""
        k[self.settling.has_begun] = 0
        k[self.settling.is_jolted] = 1
        k[self.interval.wanted] = self.stepper.first_span
        k[self.search.cuts] = 0
        k[self.tables_at_knot] = 0

    def _release(self, k: KernelWriter) -> None:
        k[self.settling.has_begun] = 1
        self.disturb(k)

    def disturb(self, k: KernelWriter) -> None:
        k[self.settling.is_jolted] = 1
        k[self.is_disturbed] = 1

    def _open_step(self, k: KernelWriter) -> None:
        has_changed = self.frame.notice_inputs(k)
        k[self.settling.is_jolted] = ca.logic_or(k[self.settling.is_jolted], has_changed)
        k[self.is_disturbed] = ca.logic_or(k[self.is_disturbed], has_changed)
        k[self.frame.running] = 1

    def _adopt(self, k: KernelWriter) -> None:
        k[self.frame.x] = k[self.balance.trial]
        self.frame.observe(k)
        k[self.is_disturbed] = 0
        k[self.settling.is_jolted] = 0

    def _plan(self, k: KernelWriter) -> None:
        """A step no longer than is wanted, toward the next row of a table or the end."""
        frame, interval = self.frame, self.interval
        self.balance.take_present(k)
        next_rows = frame.next_rows
        knot = ca.fmin(k.minimum(k[next_rows]), NEVER)
        tables_there = k.total(k[next_rows] <= knot + SNAP)
        time = k[frame.time]
        goal = ca.if_else(knot < k[frame.until] - SNAP, knot, k[frame.until])
        count = ca.fmax(1, ca.ceil((goal - time) / k[interval.wanted] - 1e-9))
        span = (goal - time) / count if self.stepper.equal_spans else k[interval.wanted]
        end = ca.if_else(count == 1, goal, time + span)
        k[interval.end] = end
        k[interval.span] = end - time
        k[interval.theta] = 1
        k[self.ends_at_knot] = end >= knot - SNAP
        k[self.tables_at_knot] = tables_there
        k[self.attempts] += 1

    def _commit(self, k: KernelWriter) -> None:
        frame, interval, integrands = self.frame, self.interval, self.frame.model.integrands
        self._commit_loads(k)
        k[frame.integrals[interval.varying]] += k[interval.gained[len(self.balance.loads) :]]
        constant_rates = frame.terms(k)([integrands[place].value for place in interval.constant])
        k[frame.integrals[interval.constant]] += constant_rates * k[interval.theta] * k[interval.span]
        k[frame.x] = k[self.balance.trial]
        frame.observe(k)

        has_event = k.any(k[self.guards.all] > 0)
        is_whole = k[interval.theta] == 1
        is_at_knot = is_whole * k[self.ends_at_knot]
        time = ca.if_else(is_whole, k[interval.end], k[self.balance.trial_time])
        k[frame.time] = time
        frame.move_clocks(k, time)
        is_jolted = k[self.ends_at_knot] * (time >= k[interval.end] - SNAP)
        k[self.settling.is_jolted] = is_jolted
        k[self.tables_at_knot] *= is_jolted
        k[self.is_disturbed] = ca.logic_or(k[self.ends_at_knot], has_event)
        k[frame.running] = time < k[frame.until]
        k[self.steps] += 1
        k[self.knots] += is_at_knot
        k[self.events] += 1 - is_whole

    def _commit_loads(self, k: KernelWriter) -> None:
        frame, loads, guards = self.frame, self.balance.loads, self.guards
        count = len(loads)
        terms = self.balance.terms(k)
        capacity = terms(frame.capacities(loads.nodes))
        band = loads.band(terms)
        regime = k[loads.regime]
        held = ideal_load.is_held(regime)
        temperatures = self.balance.trial[loads.nodes]
        reached = ca.if_else(held, ideal_load.target(regime, band.low, band.high), k[temperatures])  # without rounding
        stored = ca.if_else(held, capacity * (reached - k[frame.x[loads.nodes]]), 0)
        heat = k[self.interval.gained[:count]] + stored

        at_start = ideal_load.Guards(k[self.search.at_start[:count]], k[self.search.at_start[count : 2 * count]])
        at_end = ideal_load.Guards(k[guards.warmer], k[guards.colder])
        elapsed = k[self.interval.theta] * k[self.interval.span]
        overdue_heat = overdue.catch_up(
            regime, band, (at_start, at_end), elapsed, heat, capacity, k[guards.conductance]
        )
        k[temperatures] = reached + ca.if_else(capacity > 0, overdue_heat / capacity, 0)
        frame.book(k, heat + overdue_heat)

    def _publish(self, k: KernelWriter) -> None:
        frame = self.frame
        self.guards.write_loads(frame.terms(k))
        frame.write_outputs(k, frame.outputs, frame.computed)
        frame.check_range(k, "check its gains and links")
