"""The loop that the adaptive and the exact scheme share: settle, attempt a step, look for events, commit."""

from typing import Protocol

import casadi as ca

from ..algebra.vectorise import pick
from ..values.constants import NEVER
from .balance import Balance
from .builder import STOP_ON_FAULT, Scope, Step, largest, repeat_while, when
from .event_search import EventSearch
from .frame import SNAP
from .settling import Settling


class Stepper(Protocol):
    """Steps from the present by "span"."""

    first_span: float
    equal_spans: bool  # up to the end, in place of a short last one
    foresee: Step  # may change the span that is "wanted"
    prepare: Step  # after each settling
    attempt: Step  # sets "accepted", and the span that is "wanted" next
    sample: Step  # puts the solution at the fraction "theta" into "trial", and its integrals into "gained"


class Continuous:
    """With `fixed_step` the work of a step is bounded: events are noticed at its end, and not located."""

    def __init__(self, balance: Balance, fixed_step: float | None) -> None:
        self.balance, self.frame, self.model = balance, balance.frame, balance.model
        self.settling, self.fixed_step = Settling(balance, bounded=fixed_step is not None), fixed_step
        builder = self.frame.builder
        builder.scalars("disturbed", "span", "span_end", "at_knot", "wanted", "first_wanted", "accepted", "theta")
        builder.block("gained", balance.extent - balance.size)
        builder.block("inputs_seen", len(self.model.inputs))

    def build(self, stepper: Stepper, steady: Step) -> None:
        frame, builder, self.stepper = self.frame, self.frame.builder, stepper
        settle = builder.routine("calm", self.settling.build(), STOP_ON_FAULT, builder.kernel(self.adopt))
        if not self.settling.guard_count:
            finish = stepper.sample
        elif self.fixed_step:
            finish = builder.routine("finish", stepper.sample, builder.kernel(EventSearch(self.settling, None).measure))
        else:
            finish = EventSearch(self.settling, stepper.sample).build()
        one_step = (
            when("disturbed", frame.look_up, settle, stepper.prepare),
            stepper.foresee,
            builder.kernel(self.plan),
            stepper.attempt,
            when("accepted", finish, self.balance.project, builder.kernel(self.commit)),
            STOP_ON_FAULT,
        )
        publish = builder.kernel(self.publish)
        restart = [builder.kernel(self.begin), settle, publish, builder.kernel(self.release)]
        frame.assemble(steady, restart, [builder.kernel(self.open_step), repeat_while("running", *one_step), publish])

    def begin(self, k: Scope) -> None:
        """Nodes keep their initial temperatures until the first step, so that all energies start from zero."""
        k["may_jump"], k["wanted"], k["first_wanted"], k["regime"] = (
            0,
            self.stepper.first_span,
            self.stepper.first_span,
            0,
        )

    def release(self, k: Scope) -> None:
        k["may_jump"] = k["disturbed"] = 1

    def open_step(self, k: Scope) -> None:
        k["disturbed"] = ca.logic_or(k["disturbed"], ca.sum1(k["inputs"] != k["inputs_seen"]))
        k["inputs_seen"], k["running"] = k["inputs"], 1

    def adopt(self, k: Scope) -> None:
        k["x"], k["disturbed"] = self.balance.unknowns_at(k, k["trial"]), 0
        self.frame.observe(k)

    def plan(self, k: Scope) -> None:
        """A step no longer than is wanted, toward the next row of a table or the end."""
        knots = k.at("windows", [table.window + table.rows.shape[1] for table in self.model.tables])
        knot = ca.mmin(ca.vertcat(knots, NEVER))
        goal = ca.if_else(knot < k["until"] - SNAP, knot, k["until"])
        count = ca.fmax(1, ca.ceil((goal - k["time"]) / k["wanted"] - 1e-9))
        span = (goal - k["time"]) / count if self.stepper.equal_spans else k["wanted"]
        k["span_end"] = ca.if_else(count == 1, goal, k["time"] + span)
        k["span"], k["at_knot"] = k["span_end"] - k["time"], k["span_end"] >= knot - SNAP
        k["trial"], k["theta"] = self.balance.present(k), 1

    def commit(self, k: Scope) -> None:
        frame, balance, count = self.frame, self.balance, len(self.model.controlled)
        held, rows = balance.regimes.held(k), balance.controlled_rows
        targets = balance.regimes.targets(k, balance.terms_at(k, k["trial"]))
        trial = k.replaced(k["trial"], rows, ca.if_else(held, targets, k.at("trial", rows)))  # without rounding
        moved = pick(trial, rows) - k.at("x", self.model.controlled)
        stored = held * frame.capacities(k.terms(), self.model.controlled) * moved
        frame.book(k, k.at("gained", range(count)) + stored)
        k["integrals"] += pick(k["gained"], range(count, k["gained"].numel()))
        k["now"] = k["time"] = ca.if_else(k["theta"] == 1, k["span_end"], k["trial"][balance.size])
        k["x"] = balance.unknowns_at(k, trial)
        k["table_times"] = ca.vertcat(k["time"] + SNAP, k["time"] + SNAP, k["table_times"][2], k["time"] + SNAP)
        k["disturbed"] = ca.logic_or(k["at_knot"], largest(k["guards"]) > 0)
        k["running"] = k["time"] < k["until"]
        frame.observe(k)

    def publish(self, k: Scope) -> None:
        terms = k.terms()
        k["load"] = self.balance.regimes.loads(k, terms, self.settling.storing(k, terms, self.balance.present(k)))
        k["outputs"] = self.frame.values(k, self.frame.computed)
        self.frame.check_range(k, "check its gains and links")
