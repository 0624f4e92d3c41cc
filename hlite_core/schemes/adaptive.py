"""Rodas4 (Hairer and Wanner, Solving Ordinary Differential Equations II): a Rosenbrock method of order four.

It is L-stable and stiffly accurate, so massless nodes are right. It needs no iteration, only one factorisation and six
solves. It keeps linear invariants exactly, so integrating the heat flows alongside closes the energy balance.
"""

from collections.abc import Sequence
from functools import partial

import casadi as ca

from ..algebra.terms import Expr
from ..algebra.vectorise import pick
from .balance import Balance
from .builder import Scope, Step, largest

_GAMMA = 0.25
_FIFTH = (1.221224509226641, 6.019134481288629, 12.53708332932087, -0.687886036105895)
# For each stage after the first: its time, and the weights of the earlier stages in its point and in its right side.
_STAGES = (
    (0.386, (1.544,), (-5.6688,)),
    (0.21, (0.9466785280815826, 0.2557011698983284), (-2.430093356833875, -0.2063599157091915)),
    (
        0.63,
        (3.314825187068521, 2.896124015972201, 0.9986419139977817),
        (-0.1073529058151375, -9.594562251023355, -20.47028614809616),
    ),
    (1.0, _FIFTH, (7.496443313967647, -10.24680431464352, -33.99990352819905, 11.7089089320616)),
    (
        1.0,
        (*_FIFTH, 1.0),
        (8.083246795921522, -7.981132988064893, -31.52159432874371, 16.31930543123136, -6.058818238834054),
    ),
)
_DRIFTS = (0.25, -0.1043, 0.1035, -0.0362, 0.0, 0.0)
_BEND = (10.12623508344586, -7.487995877610167, -34.80091861555747, -7.992771707568823, 1.025137723295662)
_TWIST = (-0.6762803392801253, 6.087714651680015, 16.43084320892478, 24.76722511418386, -6.594389125716872)
_GROSS_ERROR = 0.005  # half a kelvin: a fixed step that errs by more is taken again in quarters
_SHORTEST_SPAN = 1e-7  # s


class Rosenbrock:
    equal_spans = True
    foresee: Step = None

    def __init__(self, balance: Balance, fixed_step: float | None) -> None:
        self.balance, self.frame, self.fixed_step = balance, balance.frame, fixed_step
        builder = self.frame.builder
        for name in (*(f"stage_{stage}" for stage in range(len(_STAGES))), "whole_change", "bend", "twist"):
            builder.block(name, balance.extent)
        builder.block("point", balance.size)
        steps = [balance.linearise, builder.kernel(self.first_stage), balance.factor, balance.solve]
        for stage in range(len(_STAGES)):
            # As loops, these sums of whole vectors are vectorised by the compiler, and compile at once.
            combine = builder.kernel(partial(self.next_stage, stage), f"stage_{stage + 1}", ca.MX)
            steps += [combine, balance.project, balance.evaluate, balance.solve]
        self.first_span = fixed_step or 10.0
        builder.scalars("just_settled")
        self.prepare = None if fixed_step else builder.kernel(self.recall_span)
        self.attempt: Step = builder.routine(
            "attempt", *steps, builder.kernel(self.combine, kind=ca.MX), builder.kernel(self.judge)
        )
        self.sample = builder.kernel(self.interpolate, kind=ca.MX)

    def recall_span(self, k: Scope) -> None:
        """A disturbance tends to need the step that the last one did, not the long one that it ended."""
        k["wanted"], k["just_settled"] = k["first_wanted"], 1

    def first_stage(self, k: Scope) -> None:
        k["inertia"] = 1 / (_GAMMA * k["span"])
        k["carry"] = _DRIFTS[0] * k["span"] * self.balance.drift(k)
        k["point"] = k.at("trial", range(self.balance.size))

    def next_stage(self, stage: int, k: Scope) -> None:
        balance, (time, in_point, in_right_side) = self.balance, _STAGES[stage]
        k[f"stage_{stage}"] = k["change"]
        moved = pick(_weighted(k, in_point), range(balance.size))
        k["trial"] = ca.vertcat(k["point"] + moved, k["time"] + time * k["span"])
        masses = ca.vertcat(k["masses"], ca.DM.ones(balance.extent - balance.size))
        k["carry"] = masses * (1 / k["span"]) * _weighted(k, in_right_side)
        if _DRIFTS[stage + 1] and balance.size in balance.columns:
            k["carry"] += _DRIFTS[stage + 1] * k["span"] * balance.drift(k)

    def combine(self, k: Scope) -> None:
        k["whole_change"] = _weighted(k, _STAGES[-1][1]) + k["change"]
        k["bend"], k["twist"] = _weighted(k, _BEND), _weighted(k, _TWIST)

    def judge(self, k: Scope) -> None:
        """The last stage is the difference from a solution of order three."""
        solved = self.frame.solved
        errors = ca.fabs(k.at("change", range(len(solved)))) * (1 / self.frame.marks("scale", solved))
        error = ca.if_else(ca.sum1(errors) < ca.inf, largest(errors), ca.inf)
        if self.fixed_step:
            k["accepted"] = ca.logic_or(error <= _GROSS_ERROR, k["wanted"] < self.fixed_step)
            calm = error <= ca.if_else(k["wanted"] < self.fixed_step, _GROSS_ERROR / 16, _GROSS_ERROR)
            k["wanted"] = ca.if_else(calm, self.fixed_step, self.fixed_step / 4)
            return
        error /= k["tolerance"]
        k["accepted"] = error <= 1
        factor = ca.fmin(6, ca.fmax(0.2, 0.9 / ca.sqrt(ca.sqrt(error))))
        # A step that a communication point cut short says nothing against a longer one.
        k["wanted"] = ca.fmax(k["span"] * factor, k["wanted"] * (factor == 6))
        k["first_wanted"] = ca.if_else(k["just_settled"], k["wanted"], k["first_wanted"])
        k["just_settled"] *= 1 - k["accepted"]
        k.fail(
            (error > 1)
            * (k["wanted"] < _SHORTEST_SPAN + 1e-15 * ca.fabs(k["time"]))
            * (1 - (errors < largest(errors))),
            self.frame.owners(solved),
            "it changes too fast to follow",
            "give it more mass, check its gains, or loosen the tolerance",
        )

    def interpolate(self, k: Scope) -> None:
        theta, size = k["theta"], self.balance.size
        change = theta * (k["whole_change"] + (1 - theta) * (k["bend"] + theta * k["twist"]))
        k["trial"] = ca.vertcat(k["point"] + pick(change, range(size)), k["time"] + theta * k["span"])
        k["gained"] = pick(change, range(size, self.balance.extent))


def _weighted(k: Scope, weights: Sequence[float]) -> Expr:
    first, *rest = (weight * k[f"stage_{stage}"] for stage, weight in enumerate(weights))
    return sum(rest, first)
