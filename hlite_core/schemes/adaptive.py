"""Rodas4 (Hairer and Wanner, Solving Ordinary Differential Equations II, IV.7): a Rosenbrock method of order four.

For `M x' = f(x, t)` with the Jacobian J and the step h, each stage u solves

    (M / (γ h) - J) u_i = f(x + Σ a_ij u_j, t + α_i h) + M / h Σ c_ij u_j + γ_i h ∂f/∂t

It is L-stable and stiffly accurate, so massless nodes are right. It needs no iteration, only one factorisation and six
solves. It keeps linear invariants exactly, so integrating the heat flows alongside closes the energy balance.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import casadi as ca
import numpy as np

from ..algebra.cells import Cells, joined
from ..algebra.kernel import Formula, KernelWriter, Symbol
from ..algebra.terms import Value
from ..runtime.operations import Form
from .balance import TIME_COLUMN, NewtonSystem
from .builder import Step, when
from .continuous import Continuous


class _Stage(NamedTuple):
    alpha: float
    gamma: float
    a: tuple[float, ...]
    c: tuple[float, ...]


_GAMMA = 0.25
_A5 = (1.221224509226641, 6.019134481288629, 12.53708332932087, -0.687886036105895)
_LATER_STAGES = (
    _Stage(0.386, -0.1043, (1.544,), (-5.6688,)),
    _Stage(0.21, 0.1035, (0.9466785280815826, 0.2557011698983284), (-2.430093356833875, -0.2063599157091915)),
    _Stage(
        0.63,
        -0.0362,
        (3.314825187068521, 2.896124015972201, 0.9986419139977817),
        (-0.1073529058151375, -9.594562251023355, -20.47028614809616),
    ),
    _Stage(1.0, 0.0, _A5, (7.496443313967647, -10.24680431464352, -33.99990352819905, 11.7089089320616)),
    _Stage(
        1.0,
        0.0,
        (*_A5, 1.0),
        (8.083246795921522, -7.981132988064893, -31.52159432874371, 16.31930543123136, -6.058818238834054),
    ),
)
# The dense output is x + θ (change + (1 - θ) (quadratic + θ cubic)), with these weights of the stages.
_QUADRATIC = (10.12623508344586, -7.487995877610167, -34.80091861555747, -7.992771707568823, 1.025137723295662)
_CUBIC = (-0.6762803392801253, 6.087714651680015, 16.43084320892478, 24.76722511418386, -6.594389125716872)
_GROSS_ERROR = 0.005  # half a kelvin: a fixed step that errs by more is taken again in quarters
_SHORTEST_SPAN = 1e-7  # s
_RELATIVE_SLACK = 10.0  # times the tolerance: the share of a step's energy that may be wrong
_METER_SLACK = 1e5  # times the tolerance: the joules that may be wrong besides
_SAFETY = 0.9
_MOST_GROWTH = 6.0
_MOST_SHRINKING = 0.2


class Rosenbrock:
    """Its vectors hold every unknown, then the integrals. A prescribed unknown's entries stay zero."""

    equal_spans = True
    foresee: Step = None
    resume: Step = None

    def __init__(self, loop: Continuous, fixed_step: float | None) -> None:
        self.balance = loop.balance
        self.frame = loop.frame
        self.interval = loop.interval
        self.is_jolted = loop.settling.is_jolted
        self.tables_at_knot = loop.tables_at_knot
        self.conductance = loop.guards.conductance
        self.fixed_step = fixed_step
        self.first_span = fixed_step or 10.0
        self._lay_out()
        self.system = NewtonSystem(self.balance, self.frame.solved, self.inertia)

        builder = self.frame.builder
        self._linearising = builder.kernel(self._linearise)
        self._solving = solve = builder.kernel(self._solve)
        steps = [self._linearising]
        evaluate = builder.kernel(self._evaluate)
        for number in range(len(_LATER_STAGES)):
            steps += [
                solve,
                builder.kernel(partial(self._next_stage, number), bulk=True),
                self.balance.complete,
                evaluate,
            ]
        steps += [solve, builder.kernel(self._combine, bulk=True), builder.kernel(self._judge)]
        if not fixed_step:
            steps.append(when(self.is_stuck, builder.kernel(self._give_up)))
        self.attempt: Step = builder.routine("attempt", *steps)
        self.sample = builder.kernel(self._interpolate, bulk=True)
        self.begin = builder.kernel(self._begin)
        self.prepare = None if fixed_step else builder.kernel(self._recall_span)

    def _lay_out(self) -> None:
        frame = self.frame
        scalar, vector = frame.memory.scalar, frame.memory.vector
        self.size = len(frame.x)
        extent = self.size + len(self.interval.rates)
        self.rows = [*frame.solved, *range(self.size, extent)]
        self.functions = [*(self.balance.residuals[index] for index in frame.solved), *self.interval.rates]
        self.inertia = scalar()  # 1 / (γ h)
        self.gamma_span = scalar()  # γ h
        self.masses = vector(extent, np.arange(extent) >= self.size)
        self.f = vector(extent)
        self.df_dt = vector(extent)
        self.stage_terms = vector(extent)  # all of a stage's right side but f
        self.latest_stage = vector(extent)
        self.stages = [vector(extent) for _ in _LATER_STAGES]
        self.change = vector(extent)
        self.quadratic = vector(extent)
        self.cubic = vector(extent)
        self.error_weights = frame.memory.constants([1 / (one.scale * one.leeway) for one in frame.model.unknowns])
        self.is_stuck = scalar()
        self.after_jolt = scalar()  # the span that the last disturbance needed
        self.after_great_jolt = scalar()  # likewise the last at which several tables moved on
        self.follows_jolt = scalar()  # 1 or, if it was a great one, 2
        frame.replay |= {"span after a jolt": self.after_jolt, "span after a great jolt": self.after_great_jolt}
        frame.replay["follows a jolt"] = self.follows_jolt

    def euler_step(self, inertia: Cells) -> tuple[Step, Cells]:
        """The first stage without its term in time is a linearly implicit Euler step of γ h."""

        def set_span(k: KernelWriter) -> None:
            k[self.interval.span] = 1 / (_GAMMA * k[inertia])

        def freeze_time(k: KernelWriter) -> None:
            k[self.stage_terms] = 0

        kernel = self.frame.builder.kernel
        stages = kernel(set_span), self._linearising, kernel(freeze_time, bulk=True), self._solving
        return self.frame.builder.routine("euler step", *stages), self.latest_stage[self.frame.solved]

    def _begin(self, k: KernelWriter) -> None:
        k[self.after_jolt] = self.first_span
        k[self.after_great_jolt] = 0

    def _recall_span(self, k: KernelWriter) -> None:
        """A disturbance tends to need the step that the last of its kind did, not the long one that it ended.

        The sun moves a little several times an hour, but at the full hour all the weather jumps.
        """
        is_great = k[self.tables_at_knot] > 1
        recalled = ca.if_else(is_great * k[self.after_great_jolt], k[self.after_great_jolt], k[self.after_jolt])
        k[self.interval.wanted] = ca.if_else(k[self.is_jolted], recalled, k[self.interval.wanted])
        k[self.follows_jolt] = k[self.is_jolted] * (1 + is_great)

    def _linearise(self, k: KernelWriter) -> None:
        balance, solved = self.balance, self.frame.solved
        span = k[self.interval.span]
        k[self.gamma_span] = _GAMMA * span
        k[self.inertia] = 1 / (_GAMMA * span)
        gradients = [balance.gradient(function) for function in self.functions]
        timed = [place for place, gradient in enumerate(gradients) if TIME_COLUMN in gradient]
        # The integrals have no columns, so their rows of J are only multiplied.
        below = [
            (row, column, slope)
            for row, gradient in enumerate(gradients[len(solved) :])
            for column, slope in gradient.items()
            if column != TIME_COLUMN
        ]
        self._below = np.array([entry[:2] for entry in below], int).reshape(-1, 2).T
        self._below_slopes = self.frame.memory.vector(len(below))
        targets = joined(self.f[self.rows], self.df_dt[self.rows][timed], self.masses[solved], self._below_slopes)
        values: list[Value] = [
            *self.functions,
            *(gradients[place][TIME_COLUMN] for place in timed),
            *(balance.masses[index] for index in solved),
            *(slope for _, _, slope in below),
        ]
        terms = balance.terms(k)
        with terms.placing(targets, values):
            self.system.factor(terms, alongside=values)
        k[self.stage_terms] = k[self.gamma_span] * k[self.df_dt]

    def _evaluate(self, k: KernelWriter) -> None:
        self.balance.terms(k).into(self.f[self.rows], self.functions)

    def _solve(self, k: KernelWriter) -> None:
        solved, stage = self.frame.solved, self.latest_stage
        right_side = k.kept(k[self.f] + k[self.stage_terms], len(self.f))
        self.system.solve(k, right_side[solved], stage[solved])
        rows, columns = self._below
        targets = stage[self.size :].addresses
        scales = np.full(len(targets), self.gamma_span.address)
        pairs = rows, self._below_slopes.addresses, stage[columns].addresses
        k.rows(Form.SCALED, targets, right_side[self.size :].addresses, scales, pairs)

    def _next_stage(self, number: int, k: KernelWriter) -> None:
        alpha, gamma, a, c = _LATER_STAGES[number]
        span = k[self.interval.span]
        k[self.stages[number]] = k[self.latest_stage]
        k[self.stage_terms] = k[self.masses] * (1 / span) * _weighted(k, self.stages, c) + gamma * span * k[self.df_dt]
        k[self.balance.trial] = k[self.frame.x] + _weighted(k, [stage[: self.size] for stage in self.stages], a)
        k[self.balance.trial_time] = k[self.frame.time] + alpha * span

    def _combine(self, k: KernelWriter) -> None:
        k[self.change] = _weighted(k, self.stages, _LATER_STAGES[-1].a) + k[self.latest_stage]
        k[self.quadratic] = _weighted(k, self.stages, _QUADRATIC)
        k[self.cubic] = _weighted(k, self.stages, _CUBIC)

    def _judge(self, k: KernelWriter) -> None:
        frame, interval = self.frame, self.interval
        largest = k.maximum(self._errors(k))
        if self.fixed_step:
            self._judge_fixed(k, largest, self.fixed_step)
            return
        error = ca.fmax(largest, self._integral_error(k)) / k[frame.tolerance]
        is_accepted = error <= 1
        factor = ca.fmin(_MOST_GROWTH, ca.fmax(_MOST_SHRINKING, _SAFETY / ca.sqrt(ca.sqrt(error))))
        # A step that a communication point cut short says nothing against a longer one.
        wanted = ca.fmax(k[interval.span] * factor, ca.if_else(factor == _MOST_GROWTH, k[interval.wanted], 0))
        k[interval.is_accepted] = is_accepted
        k[interval.wanted] = wanted
        k[self.after_jolt] = ca.if_else(k[self.follows_jolt] == 1, wanted, k[self.after_jolt])
        k[self.after_great_jolt] = ca.if_else(k[self.follows_jolt] == 2, wanted, k[self.after_great_jolt])
        k[self.follows_jolt] *= 1 - is_accepted
        k[self.is_stuck] = (error > 1) * (wanted < _SHORTEST_SPAN + 1e-15 * ca.fabs(k[frame.time]))

    def _errors(self, k: KernelWriter) -> Symbol:
        """The last stage is the difference from a solution of order three."""
        errors = ca.fabs(k[self.latest_stage[: self.size]]) * k[self.error_weights]
        return ca.if_else(errors < ca.inf, errors, ca.inf)

    def _integral_error(self, k: KernelWriter) -> Formula:
        """Of the loads and the meters. What only an observer integrates must not change the steps."""
        loads = self.balance.loads
        first_meter = self.size + len(loads)
        meter_count = sum(place < self.frame.model.meter_count for place in self.interval.varying)

        def worst(part: slice, slack: Formula) -> Formula:
            allowed = slack + _RELATIVE_SLACK * ca.fabs(k[self.change[part]])
            return k.maximum(ca.fabs(k[self.latest_stage[part]]) / allowed)

        # A load may err by the heat that would move its node as far as a temperature may err.
        capacity = self.frame.terms(k)(self.frame.capacities(loads.nodes))
        of_loads = worst(slice(self.size, first_meter), 100 * (capacity + k[self.interval.span] * k[self.conductance]))
        return ca.fmax(of_loads, worst(slice(first_meter, first_meter + meter_count), _METER_SLACK))

    def _give_up(self, k: KernelWriter) -> None:
        errors = self._errors(k)
        self.frame.builder.fail(
            k,
            errors >= k.maximum(errors),
            [unknown.owner for unknown in self.frame.model.unknowns],
            "it changes too fast to follow",
            "give it more mass, check its gains, or loosen the tolerance",
        )

    def _judge_fixed(self, k: KernelWriter, error: Symbol, step: float) -> None:
        wanted = self.interval.wanted
        is_quarter = k[wanted] < step
        k[self.interval.is_accepted] = ca.logic_or(error <= _GROSS_ERROR, is_quarter)
        may_be_whole = error <= ca.if_else(is_quarter, _GROSS_ERROR / 16, _GROSS_ERROR)
        k[wanted] = ca.if_else(may_be_whole, step, step / 4)

    def _interpolate(self, k: KernelWriter) -> None:
        theta = k[self.interval.theta]

        def change(part: slice) -> Symbol:
            bulge = k[self.quadratic[part]] + theta * k[self.cubic[part]]
            return theta * (k[self.change[part]] + (1 - theta) * bulge)

        k[self.balance.trial] = k[self.frame.x] + change(slice(self.size))
        k[self.interval.gained] = change(slice(self.size, None))
        k[self.balance.trial_time] = k[self.frame.time] + theta * k[self.interval.span]


def _weighted(k: KernelWriter, stages: Sequence[Cells], weights: Sequence[float]) -> Symbol:
    first, *rest = (weight * k[stage] for stage, weight in zip(stages, weights, strict=False))
    return sum(rest, first)
