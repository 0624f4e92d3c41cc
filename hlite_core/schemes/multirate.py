"""The HLITE report's scheme: explicit nodes at several rates, and one implicit solve for the rest.

Steps lie on a grid from the start time. A communication point inside a step cuts it into pieces.
"""

from collections.abc import Sequence
from functools import partial

import casadi as ca
import numpy as np

from ..algebra.sparse_lu import SparseLU
from ..algebra.terms import Expr, Value, total
from ..algebra.vectorise import Vectoriser, pick, sparse_product
from .builder import STOP_ON_FAULT, Scope, Step, repeat_while, when
from .frame import LEAST_DIAGONAL, SNAP, Frame
from .stability import analyse, time_steps

_RELEASE = 0.01  # K that a massless node moves into its band when its load is released


class Multirate:
    def __init__(self, frame: Frame, beta: float) -> None:
        self.frame, self.model, self.beta = frame, frame.model, beta
        self.shortest, *longer = time_steps(frame)
        steps = {index: stability.step for index, stability in analyse(frame).items()}
        self.implicit = {index for index, step in steps.items() if step is None}
        self.in_solve = [index for index in sorted(self.implicit) if not self.model.unknowns[index].always_held]
        self.fast = [index for index, step in steps.items() if step == self.shortest]
        by_step = {length: [index for index, step in steps.items() if step == length] for length in longer}
        self.slow = {length: nodes for length, nodes in by_step.items() if nodes}

    def build(self, steady: Step, airflow: Step) -> None:
        frame, builder = self.frame, self.frame.builder
        builder.scalars("origin", "count", "on_grid", "piece_end", "piece", "whole")
        builder.block("x_before", len(self.model.unknowns))
        builder.block("lagging", len(self.model.lagged))
        builder.block("tallied_before", len(self.model.tallied))
        refreshes = []
        for level, (length, nodes) in enumerate(self.slow.items()):
            builder.scalars(f"due_{level}", f"left_{level}")
            builder.block(f"rates_{level}", len(nodes))
            refresh = builder.kernel(partial(self.refresh, level, length), f"refresh_{level}")
            refreshes.append(when(f"due_{level}", refresh))
        plan, advance, tally = map(builder.kernel, (self.plan, self.advance, self.tally))
        fire = builder.kernel(self.fire) if self.model.rules else None
        switch = builder.routine("switch", fire, repeat_while("fired", fire)) if fire else None
        if airflow:  # controls see the flows of the step before, and the step sees what they then do
            switch = builder.routine(
                "blow", switch, builder.kernel(self.lend_x), airflow, builder.kernel(self.take_back_x)
            )
        piece = builder.routine("piece", plan, frame.look_up, switch, *refreshes, advance, STOP_ON_FAULT, tally)
        step = [piece, repeat_while("running", piece), builder.kernel(self.publish)]
        frame.assemble(steady, [switch, builder.kernel(self.begin)], step)

    def begin(self, k: Scope) -> None:
        model = self.model
        k["origin"], k["count"], k["on_grid"] = k["time"], 0, 1
        for level in range(len(self.slow)):
            k[f"left_{level}"] = 0
        k["x"] = k["x_before"] = self.frame.with_boundaries(k, k["x"], k["time"])
        k["lagged"] = k["lagging"] = k.terms()(model.lagged)
        for block, outputs in (("outputs", self.frame.computed), ("tallied_before", model.tallied)):
            shown = ca.DM([not output.zero_at_start for output in outputs])
            k[block] = self.frame.values(k, outputs) * ca.fmax(shown, k.terms()([model.steady_start]) >= 0.5)

    def plan(self, k: Scope) -> None:
        """Find the end of the next piece. Events up to the end of its step already act on it."""
        grid_end = k["origin"] + (k["count"] + 1) * self.shortest
        k["whole"] = k["until"] >= grid_end - SNAP
        k["running"] = k["until"] > grid_end + SNAP
        k["now"] = k["piece_end"] = ca.if_else(k["running"], grid_end, k["until"])
        k["table_times"] = ca.vertcat(grid_end + SNAP, k["piece_end"], 0, (k["time"] + k["piece_end"]) / 2)
        k["lagged"], k["firings"] = k["lagging"], 0
        for level, length in enumerate(self.slow):
            left = k[f"left_{level}"]
            k[f"due_{level}"] = due = k["on_grid"] * (left == 0)
            k[f"left_{level}"] = left + due * round(length / self.shortest) - k["on_grid"]

    def lend_x(self, k: Scope) -> None:
        k["air_x"], k["air_now"] = k["x"], k["now"]

    def take_back_x(self, k: Scope) -> None:
        k["x"] = k["air_x"]

    def fire(self, k: Scope) -> None:
        self.frame.fire(k, k.terms(now=k["time"]))

    def refresh(self, level: int, length: float, k: Scope) -> None:
        nodes, terms = self.slow[length], k.terms()
        k[f"rates_{level}"] = self.frame.inflows(terms, nodes) / self.frame.capacities(terms, nodes)
        self._check_stability(k, terms, nodes, length)

    def advance(self, k: Scope) -> None:
        frame, model = self.frame, self.model
        terms, x, dt = k.terms(), k["x"], k["piece_end"] - k["time"]
        low, high = frame.bands(terms)
        controlled = pick(x, model.controlled)
        held = ca.logic_or(
            frame.marks("always_held", model.controlled), ca.logic_or(controlled <= low, controlled >= high)
        )
        heating, cooling = frame.limits(terms)
        below = frame.marks("heating_limited", model.controlled) * (controlled < low)
        above = frame.marks("cooling_limited", model.controlled) * (controlled > high)
        held = held * (1 - below - above)  # out of its band, a node under a limited load gets all of it
        push = k.replaced(ca.DM.zeros(x.numel()), model.controlled, below * heating - above * cooling)
        free = k.replaced(ca.DM.ones(x.numel()), model.controlled, 1 - held)

        ahead = frame.with_boundaries(k, x, k["now"])
        change = k.replaced(ca.DM.zeros(x.numel()), frame.prescribed, pick(ahead - x, frame.prescribed))
        for level, nodes in enumerate(self.slow.values()):
            change = k.replaced(change, nodes, dt * k[f"rates_{level}"])
        rates = (frame.inflows(terms, self.fast) + pick(push, self.fast)) / frame.capacities(terms, self.fast)
        change = k.replaced(change, self.fast, dt * rates * pick(free, self.fast))
        self._check_stability(k, terms, self.fast, dt * pick(free, self.fast))
        change = k.replaced(change, self.in_solve, self._solve(k, terms, change, free, push, dt))

        new = k.replaced(x + change, frame.prescribed, pick(ahead, frame.prescribed))
        if model.controlled:
            settled, k["load"] = self._control(k, terms, change, held, pick(push, model.controlled), dt)
            new = k.replaced(new, model.controlled, settled)
            frame.book(k, k["load"] * dt)
        k["integrals"] += dt * frame.integrands(terms)
        k["lagging"] = terms(model.lagged)
        k["x_before"], k["x"], k["piece"] = x, new, dt
        k["time"], k["count"], k["on_grid"] = k["piece_end"], k["count"] + k["whole"], k["whole"]
        frame.observe(k)

    def _weights(self, nodes: Sequence[int]) -> Expr:
        """How much each node's balance sees of the step's end: nothing if explicit, everything if massless."""
        unknowns = self.model.unknowns
        return ca.DM(
            [
                (1.0 if unknowns[i].massless or unknowns[i].fully_implicit else self.beta)
                if i in self.implicit
                else 0.0
                for i in nodes
            ]
        )

    def _between(self, nodes: Sequence[int]) -> tuple[np.ndarray, np.ndarray, list[Value]]:
        """For each pair of one of `nodes` and a neighbour: its place, the neighbour, and their conductance."""
        pairs: dict[tuple[int, int], list[Value]] = {}
        for row, index in enumerate(nodes):
            for place, other in self.frame.neighbours[index]:
                pairs.setdefault((row, other), []).append(self.model.couplings[place].conductance)
        rows, others = np.array(list(pairs), dtype=int).reshape(-1, 2).T
        return rows, others, [total(parallel) for parallel in pairs.values()]

    def _solve(self, k: Scope, terms: Vectoriser, change: Expr, free: Expr, push: Expr, dt: Expr) -> Expr:
        """The changes of the implicit nodes, given those of all others. Held nodes stay where they are."""
        frame, nodes, size = self.frame, self.in_solve, len(self.in_solve)
        if not nodes:
            return ca.DM(0, 1)
        rows, others, between = self._between(nodes)
        conductances, weights, free = terms(between), self._weights(nodes), pick(free, nodes)
        inner = np.flatnonzero(np.isin(others, nodes))
        outer = np.flatnonzero(~np.isin(others, nodes))
        pull = sparse_product(rows[outer], others[outer], lambda order: pick(conductances, outer[order]), change, size)
        diagonal = frame.capacities(terms, nodes) * (1 / dt) + weights * frame.conductance_sums(terms, nodes)
        diagonal += LEAST_DIAGONAL * frame.marks("massless", nodes)
        entries = ca.vertcat(diagonal, -pick(conductances, inner) * pick(weights * free, rows[inner]))
        places, columns = np.arange(size), np.searchsorted(nodes, others[inner])
        lu = SparseLU(size, np.r_[places, rows[inner]], np.r_[places, columns], fewest_products=k.kind is ca.SX)
        return lu.solve(
            lu.factor(entries, k.kind),
            free * (frame.inflows(terms, nodes) + pick(push, nodes) + weights * pull),
            k.kind,
        )

    def _control(
        self, k: Scope, terms: Vectoriser, change: Expr, held: Expr, push: Expr, dt: Expr
    ) -> tuple[Expr, Expr]:
        """The new temperatures and the loads of the controlled nodes."""
        frame, nodes, (low, high) = self.frame, self.model.controlled, self.frame.bands(terms)
        old, storage, massless = k.at("x", nodes), frame.capacities(terms, nodes) / dt, frame.marks("massless", nodes)
        on_low = old <= low
        target = ca.if_else(on_low, low, high)

        rows, others, between = self._between(nodes)
        pull = sparse_product(rows, others, lambda order: pick(terms(between), order), change, len(nodes))
        own = (target - old) * (1 - frame.marks("load_lags", nodes))
        inflow = frame.inflows(terms, nodes) + self._weights(nodes) * (
            pull - frame.conductance_sums(terms, nodes) * own
        )
        holding_load = storage * (target - old) - inflow

        inward = 2 * on_low - 1
        stays = held * ca.logic_or(holding_load * inward >= 0, low == high)
        released = target + ca.if_else(massless, inward * _RELEASE, -holding_load / (storage + massless))
        limited = frame.marks("limited", nodes)
        stiffness = storage + limited * (self._weights(nodes) * frame.conductance_sums(terms, nodes) + LEAST_DIAGONAL)
        give = limited / (stiffness + 1 - limited)  # K for each W of a limited load
        floating = ca.if_else(held, released, old + pick(change, nodes) - push * give)
        goal = ca.if_else(stays, target, ca.fmin(ca.fmax(floating, low), high))
        needed = ca.if_else(stays, holding_load, stiffness * (goal - floating))
        heating, cooling = frame.limits(terms)
        load = ca.if_else(limited, ca.fmin(ca.fmax(needed, -cooling), heating), needed)
        return goal + (load - needed) * give, load

    def _check_stability(self, k: Scope, terms: Vectoriser, nodes: Sequence[int], step: Expr) -> None:
        k.fail(
            step * self.frame.conductance_sums(terms, nodes) > self.frame.capacities(terms, nodes) * (1 + 1e-6),
            self.frame.owners(nodes),
            "its links grew too strong for its explicit step to stay stable",
            "widen the Tmin, Tmax or Fmax around it, lower its fsl (0 makes it implicit), or use the adaptive scheme",
        )

    def tally(self, k: Scope) -> None:
        """Report items are integrated by the trapezoid rule."""
        values = self.frame.values(k, self.model.tallied, k.terms(x=k["x_before"]))
        k["tallies"] += k["piece"] * (k["tallied_before"] + values) / 2
        k["tallied_before"] = values

    def publish(self, k: Scope) -> None:
        k["outputs"] = self.frame.values(k, self.frame.computed, k.terms(x=k["x_before"]))
        self.frame.check_range(k, "check its gains and links, shorten the steps, or use the adaptive scheme")
