"""What all schemes share: the blocks that terms read, the start, and the outputs."""

from collections import Counter
from collections.abc import Sequence
from functools import cached_property

import casadi as ca
import numpy as np

from ..algebra.terms import Expr, Slot, Value, total
from ..algebra.vectorise import Vectoriser, pick, resolved
from ..model.contributions import UNLIMITED, Output
from ..model.records import Named
from ..values.constants import KELVIN
from .builder import LOOK_UP, Builder, Scope, Step, largest

DEFAULT_TOLERANCE = 1e-4
SNAP = 1e-6  # s; times this near each other are one
_MOST_FIRINGS = 50
LEAST_DIAGONAL = 1e-12  # W/K; a massless node whose links are all shut stays where it is
_HOTTEST = 1e4  # degC; nothing in a building gets there, so the solution has run away
_CHANGED_ONLY_BY_STEPS = ("x", "load", "heating", "cooling", "integrals", "tallies")


class Frame:
    def __init__(self, builder: Builder) -> None:
        self.builder, self.model = builder, builder.model
        model, unknowns = self.model, self.model.unknowns
        self.prescribed = [index for index, unknown in enumerate(unknowns) if unknown.prescribed is not None]
        self.solved = [index for index, unknown in enumerate(unknowns) if unknown.prescribed is None]
        self.pressures = [index for index, unknown in enumerate(unknowns) if unknown.is_pressure]
        self.computed = [output for output in model.outputs if not _is_state(output.value)]
        builder.block("time", 1, model.network.start)
        builder.block("tolerance", 1, DEFAULT_TOLERANCE)
        builder.scalars("until", "now", "running", "unused")
        builder.block("fault", 2)
        builder.block("table_times", 4)
        builder.block("parameters", len(model.parameters), [setting.start for setting in model.parameters])
        builder.block("inputs", len(model.inputs), [setting.start for setting in model.inputs])
        builder.block("precomputed", len(model.precomputed))
        builder.block("windows", model.window_size)
        builder.block("memories", len(model.memories))
        builder.scalars("fired", "firings")
        builder.block("x", len(unknowns))
        for name in ("load", "heating", "cooling"):
            builder.block(name, len(model.controlled))
        builder.block("integrals", len(model.integrands))
        builder.block("tallies", len(model.tallied))
        builder.block("outputs", len(self.computed))
        builder.block("lagged", len(model.lagged))
        for name in ("coldest", "hottest"):
            builder.block(name, len(unknowns) * model.observed)
        builder.block("fine", len(model.driven_flows))
        builder.block("held", len(model.constant_between_events))
        hold = builder.kernel(self.hold)
        self.look_up = (
            builder.routine("look_up", LOOK_UP if model.tables else None, hold) if hold or model.tables else None
        )

    def hold(self, k: Scope) -> None:
        k["held"] = k.terms()(self.model.constant_between_events)

    @cached_property
    def net_inflows(self) -> list[Value]:
        """For each unknown, all that flows into it apart from an ideal load."""
        added = [[gain.value for gain in unknown.gains] for unknown in self.model.unknowns]
        taken: list[list[Value]] = [[one.value * leak for leak in one.leaks] for one in self.model.unknowns]
        for coupling in self.model.couplings:
            added[coupling.target].append(coupling.flow)
            if coupling.mutual:
                taken[coupling.source].append(coupling.flow)
        return [total(*sides) for sides in zip(added, taken, strict=True)]

    @cached_property
    def neighbours(self) -> list[list[tuple[int, int]]]:
        """For each unknown, the couplings that act on it, each with the unknown at its other end."""
        found: list[list[tuple[int, int]]] = [[] for _ in self.model.unknowns]
        for place, coupling in enumerate(self.model.couplings):
            found[coupling.target].append((place, coupling.source))
            if coupling.mutual:
                found[coupling.source].append((place, coupling.target))
        return found

    @cached_property
    def _conductance_sums(self) -> list[Value]:
        couplings = self.model.couplings
        pairs = zip(self.model.unknowns, self.neighbours, strict=True)
        return [total([*one.leaks, *(couplings[place].conductance for place, _ in around)]) for one, around in pairs]

    def owners(self, indices: Sequence[int]) -> list[Named]:
        return [self.model.unknowns[index].owner for index in indices]

    def inflows(self, terms: Vectoriser, indices: Sequence[int]) -> Expr:
        return terms([self.net_inflows[index] for index in indices])

    def conductance_sums(self, terms: Vectoriser, indices: Sequence[int]) -> Expr:
        return terms([self._conductance_sums[index] for index in indices])

    def capacities(self, terms: Vectoriser, indices: Sequence[int]) -> Expr:
        return terms([self.model.unknowns[index].capacity for index in indices])

    def marks(self, quality: str, indices: Sequence[int]) -> Expr:
        """1 for each of these unknowns that has the quality, such as "massless", and 0 for the others."""
        return ca.DM([float(getattr(self.model.unknowns[index], quality)) for index in indices])

    def bands(self, terms: Vectoriser) -> tuple[Expr, Expr]:
        """Of each controlled node. If the limits cross, the lower one rules."""
        bands = [self.model.unknowns[index].band or (0.0, 0.0) for index in self.model.controlled]
        low = terms([band[0] for band in bands])
        return low, ca.fmax(low, terms([band[1] for band in bands]))

    def with_boundaries(self, k: Scope, x: Expr, now: Expr) -> Expr:
        values = [self.model.unknowns[index].prescribed or 0.0 for index in self.prescribed]
        return k.replaced(x, self.prescribed, k.terms(now=now, x=x)(values))

    def rewind(self, k: Scope) -> None:
        """Everything that a run accumulates goes back to zero."""
        k["precomputed"] = k.terms()(self.model.precomputed)
        k["now"], k["table_times"] = k["time"], ca.vertcat(k["time"] + SNAP, k["time"], 0, k["time"] + SNAP)
        for name in ("fault", "windows", "load", "heating", "cooling", "integrals", "tallies", "firings"):
            k[name] = 0

    def start(self, k: Scope) -> None:
        k["x"] = k.terms()([unknown.start for unknown in self.model.unknowns])
        k["memories"] = k.terms()(self.model.memories)

    def carry_over(self, k: Scope) -> None:
        """Memories that hold a time move with the clock when a day is repeated."""
        times = self.model.timers
        k.put("memories", times, k.at("memories", times) + (k["time"] - k["now"]))

    def fire(self, k: Scope, terms: Vectoriser, allowed: Expr = 1) -> None:
        """Apply the rules that are due. "fired" tells whether that changed anything; endless changes are cut short."""
        rules, before = self.model.rules, k["memories"]
        due = (terms([rule.due for rule in rules]) > 0) * allowed * (k["firings"] < _MOST_FIRINGS)
        values = terms([rule.value for rule in rules])
        turns: dict[int, list[int]] = {}
        seen: Counter[int] = Counter()
        for place, rule in enumerate(rules):
            turns.setdefault(seen[rule.memory], []).append(place)
            seen[rule.memory] += 1
        for places in turns.values():
            memories = [rules[place].memory for place in places]
            k.put("memories", memories, ca.if_else(pick(due, places), pick(values, places), k.at("memories", memories)))
        k["fired"] = largest(k["memories"] != before)
        k["firings"] += k["fired"]

    def limits(self, terms: Vectoriser) -> tuple[Expr, Expr]:
        """The most that each ideal load can heat, and cool."""
        limits = [self.model.unknowns[index].limits for index in self.model.controlled]
        return terms([pair[0] for pair in limits]), terms([pair[1] for pair in limits])

    def integrands(self, terms: Vectoriser) -> Expr:
        return terms([integrand.value for integrand in self.model.integrands])

    def begin_observing(self, k: Scope) -> None:
        k["coldest"] = k["hottest"] = k["x"]

    def observe(self, k: Scope) -> None:
        if self.model.observed:
            k["coldest"], k["hottest"] = ca.fmin(k["coldest"], k["x"]), ca.fmax(k["hottest"], k["x"])

    def book(self, k: Scope, heat: Expr, side: Expr = 0) -> None:
        """Add the heat of each ideal load to its heating or its cooling energy, by the sign of `side` or its own."""
        heating = ca.if_else(side == 0, heat, side) > 0
        k["heating"] += heating * heat
        k["cooling"] -= (1 - heating) * heat

    def values(self, k: Scope, outputs: Sequence[Output], acted: Vectoriser | None = None) -> Expr:
        """`acted` evaluates terms as they acted in the last step, if that differs from the present."""
        present = k.terms()
        acting = [place for place, output in enumerate(outputs) if output.acting and acted]
        others = sorted(set(range(len(outputs))) - set(acting))
        parts = (acted or present)([outputs[p].value for p in acting]), present([outputs[p].value for p in others])
        return pick(ca.vertcat(*parts), np.argsort(acting + others))

    def check_range(self, k: Scope, remedy: str) -> None:
        x, thermal = k.at("x", self.solved), self.marks("thermal", self.solved) * self.marks("bounded", self.solved)
        sound = ca.logic_and(x > ca.if_else(thermal, -KELVIN, -UNLIMITED), x < ca.if_else(thermal, _HOTTEST, UNLIMITED))
        k.fail(1 - sound, self.owners(self.solved), "it left the range of physical sense", remedy)

    def offsets(self) -> list[int]:
        """Where each output stands in the state."""
        blocks, found = self.builder.blocks, []
        computed = iter(range(len(self.computed)))
        for output in self.model.outputs:
            slot = resolved(output.value) if _is_state(output.value) else Slot("outputs", next(computed))
            assert isinstance(slot, Slot)
            found.append(blocks[slot.block].offset + slot.index)
        return found

    def assemble(self, steady: Step, restart: Sequence[Step], step: Sequence[Step]) -> None:
        """Define the three routines of a program from a scheme's own parts."""
        builder = self.builder
        rewind = builder.routine("rewind", builder.kernel(self.rewind), self.look_up)
        begin = builder.routine("begin", *restart, builder.kernel(self.begin_observing))
        builder.routine("initialise", rewind, builder.kernel(self.start), steady, begin)
        builder.routine("restart", builder.kernel(self.carry_over), rewind, begin)
        builder.routine("step", *step)


def _is_state(value: Value) -> bool:
    slot = resolved(value)
    return isinstance(slot, Slot) and slot.block in _CHANGED_ONLY_BY_STEPS
