"""The pressures at which every zone's air balances, by a damped Newton's method.

Each flow rises with its pressure drop, so the balances are the gradient of a convex potential. A Newton step that
overshoots the least of that potential along its line is shortened by regula falsi, which cures the swinging of a
square-root law. It works on the block "air_x", a copy of all unknowns, at the time "air_now".
"""

import casadi as ca
import numpy as np

from ..algebra.sparse_lu import SparseLU
from ..algebra.terms import Expr, total
from ..algebra.vectorise import pick, sparse_product
from .builder import STOP_ON_FAULT, Scope, Statement, largest, repeat_while, when
from .frame import Frame

_BALANCED = 1e-10  # of a zone's throughput
_STILL, _NOISE = 1e-18, 1e-12  # kg/s; a zone with no throughput may settle for the second...
_PATIENCE = 40  # ...after this many iterations
_COARSE = 1e-8  # Pa; smaller corrections are kept for each path, since a pressure would round them away
_MOST_ITERATIONS, _MOST_SHORTENINGS = 200, 12


class Airflow:
    def __init__(self, frame: Frame) -> None:
        self.frame, self.model, self.zones = frame, frame.model, frame.pressures
        place = {index: row for row, index in enumerate(self.zones)}
        ends = [(flow.first, flow.second) for flow in self.model.driven_flows]
        self.ends = np.array([[place[end.index] if end else -1 for end in pair] for pair in ends]).T

    def build(self) -> Statement:
        builder, size = self.frame.builder, len(self.zones)
        first, second = self.ends
        self._inner = np.flatnonzero((first >= 0) & (second >= 0))
        rows = np.r_[np.arange(size), first[self._inner], second[self._inner]]
        columns = np.r_[np.arange(size), second[self._inner], first[self._inner]]
        self._lu = SparseLU(size, rows, columns, fewest_products=builder.kind is ca.SX)
        builder.block("air_x", len(self.model.unknowns))
        builder.block("air_slopes", len(first))
        for name in ("air_residual", "air_excess", "air_step", "air_fine"):
            builder.block(name, size)
        builder.scalars(
            "air_now", "air_open", "air_iterations", "air_descent", "air_overshot", "air_shortenings", "air_share"
        )
        begin, weigh, aim, judge, shorten, conclude = map(
            builder.kernel,
            (self.begin_air, self.weigh_air, self.aim_air, self.judge_air, self.shorten_air, self.conclude_air),
        )
        search = repeat_while("air_overshot", shorten, weigh, judge)
        return builder.routine(
            "airflow",
            begin,
            weigh,
            repeat_while("air_open", aim, weigh, judge, search, when("air_open", conclude), STOP_ON_FAULT),
        )

    def _at_zones(self, per_path: Expr) -> Expr:
        paths = np.flatnonzero(self.ends.ravel() >= 0)
        rows, columns = self.ends.ravel()[paths], paths % self.ends.shape[1]
        return sparse_product(rows, columns, lambda order: ca.DM.ones(len(order)), per_path, len(self.zones))

    def _move(self, k: Scope, step: Expr) -> None:
        fine = k["air_fine"] + step
        coarse = ca.if_else(ca.fabs(fine) > _COARSE, fine, 0)
        k.put("air_x", self.zones, k.at("air_x", self.zones) + coarse)
        k["air_fine"] = fine - coarse
        padded = ca.vertcat(k["air_fine"], 0)
        k["fine"] = pick(padded, self.ends[0] % padded.numel()) - pick(padded, self.ends[1] % padded.numel())

    def begin_air(self, k: Scope) -> None:
        k["air_fine"] = k["fine"] = k["air_iterations"] = 0

    def weigh_air(self, k: Scope) -> None:
        terms, flows = k.terms(x=k["air_x"], now=k["air_now"]), self.model.driven_flows
        k["air_residual"] = self.frame.inflows(terms, self.zones)
        k["air_slopes"] = ca.gradient(k.kind(terms([total(flow.net for flow in flows)])), k["fine"])
        throughput = self._at_zones(terms([flow.both_ways for flow in flows]))
        k["air_excess"] = ca.fabs(k["air_residual"]) / (
            _BALANCED * throughput + ca.if_else(k["air_iterations"] < _PATIENCE, _STILL, _NOISE)
        )
        k["air_open"] = 1 - (ca.sum1(1 - (k["air_excess"] <= 1)) == 0)

    def aim_air(self, k: Scope) -> None:
        """The slightly heavier diagonal leaves a sealed group of zones at the pressure that it had."""
        slopes = k["air_slopes"]
        entries = ca.vertcat(self._at_zones(slopes) * (1 + 1e-14) + 1e-16, *[-pick(slopes, self._inner)] * 2)
        step = self._lu.solve(self._lu.factor(entries, k.kind), k["air_residual"], k.kind)
        k["air_step"] = step * ca.fmin(1, 1e4 / largest(ca.fabs(step)))
        k["air_descent"], k["air_shortenings"] = ca.dot(k["air_step"], k["air_residual"]), 0
        self._move(k, k["air_step"])

    def judge_air(self, k: Scope) -> None:
        remaining = ca.dot(k["air_step"], k["air_residual"])
        overshot = (remaining < -0.1 * k["air_descent"]) * (k["air_descent"] > 0)
        k["air_overshot"] = k["air_open"] * overshot * (k["air_shortenings"] < _MOST_SHORTENINGS)
        k["air_share"] = ca.fmin(ca.fmax(k["air_descent"] / (k["air_descent"] - remaining), 0.05), 0.9)

    def shorten_air(self, k: Scope) -> None:
        self._move(k, (k["air_share"] - 1) * k["air_step"])
        k["air_step"] *= k["air_share"]
        k["air_descent"] *= k["air_share"]
        k["air_shortenings"] += 1

    def conclude_air(self, k: Scope) -> None:
        k["air_iterations"] += 1
        spent, wrong = k["air_iterations"] >= _MOST_ITERATIONS, ca.fabs(k["air_residual"]) * (k["air_excess"] > 1e4)
        # Temperatures that are no numbers belong to a trial that its scheme will reject, so they are no fault here.
        sound = ca.sum1(k["air_excess"]) < ca.inf
        k["air_open"], k["fine"] = (1 - spent) * sound, ca.if_else(sound, k["fine"], 0)
        k.fail(
            spent * (wrong > 1e-12) * (wrong >= largest(wrong)),
            self.frame.owners(self.zones),
            "its air cannot balance, as when a fixed flow enters a sealed zone",
            "give it an opening that stays open, or stop the flow",
        )
