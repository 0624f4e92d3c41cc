"""What all schemes share: the cells that terms read, the start, the rules and the outputs."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import cached_property

import casadi as ca
import numpy as np

from ..algebra.cells import Cells
from ..algebra.evaluator import Evaluator
from ..algebra.graph import slots_under
from ..algebra.kernel import Formula, KernelWriter, Symbol
from ..algebra.terms import Pace, Slot, Store, Value, resolved
from ..elements.interface import Chosen
from ..model import stores
from ..model.contributions import UNLIMITED, Output, Rule
from ..model.equations import Equations
from ..model.records import Named
from ..model.stores import Clock
from ..runtime.program import Kernel, Statement, Table, Verb
from ..values.constants import KELVIN
from .builder import Builder, Step, look_up, when
from .inflows import Inflows

DEFAULT_TOLERANCE = 1e-4
SNAP = 1e-6  # s; times this near each other are one
LEAST_DIAGONAL = 1e-12  # W/K; a massless node whose links are all shut stays where it is
_MOST_FIRINGS = 50
_HOTTEST = 1e4  # degC; nothing in a building gets there, so the solution has run away
_CHANGED_ONLY_BY_STEPS = (
    *(stores.UNKNOWNS, stores.LOADS, stores.HEATING, stores.COOLING),
    *(stores.INTEGRALS, stores.TALLIES, stores.AT_START),
)


class Frame:
    def __init__(self, model: Equations, chosen: Chosen | None = None) -> None:
        self.model = model
        self.chosen = chosen or Chosen([], set())
        self.builder = Builder()
        self.memory = self.builder.memory
        self.inflows = Inflows(model)
        unknowns = model.unknowns
        self.prescribed = [index for index, unknown in enumerate(unknowns) if unknown.prescribed is not None]
        self.solved = [index for index, unknown in enumerate(unknowns) if unknown.prescribed is None]
        self.pressures = [index for index, unknown in enumerate(unknowns) if unknown.is_pressure]
        self.computed = [output for output in model.outputs if not _is_state(output.value)]
        self.replay: dict[str, Cells] = {}  # what a scheme must find again in a saved state, to go on exactly
        self.counters: dict[str, Cells] = {}
        self._lay_out()
        # Terms that do not change within a step gather in two kernels, whichever kernel asks for them.
        self._fixed = Evaluator(KernelWriter(self.memory), self.stores)
        self._held = Evaluator(KernelWriter(self.memory), self.stores, Pace.HELD, self._fixed)
        self.look_up = self.builder.routine(
            "look_up",
            look_up(self.held_is_stale) if model.tables else None,
            when(self.held_is_stale, *self._look_up_rows(), Statement(Verb.CALL, "hold")),
        )

    def _lay_out(self) -> None:
        model, scalar, vector = self.model, self.memory.scalar, self.memory.vector
        self.time = scalar(model.network.start)
        self.tolerance = scalar(DEFAULT_TOLERANCE)
        self.until = scalar()
        self.now = scalar()  # the time that terms see
        self.running = scalar()
        self.unused = scalar()
        self.fired = scalar()
        self.firings = scalar()
        self.held_is_stale = scalar()
        self.clocks = vector(len(Clock))
        self.parameters = vector(len(model.parameters), [setting.start for setting in model.parameters])
        self.inputs = vector(len(model.inputs), [setting.start for setting in model.inputs])
        self.inputs_seen = vector(len(model.inputs))
        self.windows = vector(model.window_size)
        self.memories = vector(len(model.memories))
        self.x = vector(len(model.unknowns))
        self.ahead = vector(len(model.unknowns) * model.stepwise)
        self.regime = vector(len(model.controlled))
        self.load = vector(len(model.controlled))
        self.heating = vector(len(model.controlled))
        self.cooling = vector(len(model.controlled))
        self.integrals = vector(len(model.integrands))
        self.tallies = vector(len(model.tallied))
        self.outputs = vector(len(self.computed))
        self.lagged = vector(len(model.lagged))
        self.fine_drops = vector(len(model.driven_flows))
        self.at_start = vector(len(model.noted_at_start))
        self.scales = self.memory.constants([unknown.scale for unknown in model.unknowns])
        self.coldest = vector(len(model.unknowns) * model.observed)
        self.hottest = vector(len(model.unknowns) * model.observed)
        self.stores: dict[Store, Cells] = {
            stores.PARAMETERS: self.parameters,
            stores.INPUTS: self.inputs,
            stores.WINDOWS: self.windows,
            stores.TIME: self.now,
            stores.UNKNOWNS: self.x,
            stores.MEMORIES: self.memories,
            stores.LOADS: self.load,
            stores.HEATING: self.heating,
            stores.COOLING: self.cooling,
            stores.INTEGRALS: self.integrals,
            stores.TALLIES: self.tallies,
            stores.LAGGED: self.lagged,
            stores.FINE_DROPS: self.fine_drops,
            stores.AT_START: self.at_start,
            stores.AHEAD: self.ahead,
        }
        for rows, window, clock, period in model.tables:
            self.builder.tables.append(Table(rows, self.windows[window].address, self.clocks[clock].address, period))

    def _look_up_rows(self) -> list[Step]:
        """The keys of the lookups follow from the tables of time, and what is held follows from both."""
        keys = [key for lookup in self.model.lookups for key in lookup.keys]
        clocks = self.memory.vector(len(keys))
        addresses = iter(clocks.addresses.tolist())
        for lookup in self.model.lookups:
            rows = lookup.rows()
            width = rows.shape[1]
            for this_row, next_row in lookup.stores:
                window = self.memory.vector(2 * width)
                self.builder.tables.append(Table(rows, window.address, next(addresses)))
                self.stores[this_row] = window[1:width]
                self.stores[next_row] = window[width + 1 :]

        def find_keys(k: KernelWriter) -> None:
            k[clocks] = Evaluator(k, self.stores, Pace.HELD, self._fixed)(keys)

        return [self.builder.kernel(find_keys), look_up(self.memory.scalar())] if keys else []

    def terms(self, k: KernelWriter, x: Cells | None = None, now: Cells | None = None) -> Evaluator:
        """Evaluates terms on the present state, or on other unknowns or at another time."""
        others = {stores.UNKNOWNS: self.x if x is None else x, stores.TIME: self.now if now is None else now}
        return Evaluator(k, self.stores | others, Pace.VARYING, self._held)

    @property
    def all_stores(self) -> dict[Store, Cells]:
        """With the regimes, which the terms of a balance read too."""
        return self.stores | {self.regime: self.regime}

    def counter(self, name: str) -> Cells:
        self.counters[name] = self.memory.scalar()
        return self.counters[name]

    def owners(self, indices: Sequence[int]) -> list[Named]:
        return [self.model.unknowns[index].owner for index in indices]

    def capacities(self, indices: Sequence[int]) -> list[Value]:
        return [self.model.unknowns[index].capacity for index in indices]

    def boundaries(self, terms: Evaluator) -> Cells:
        """The value of each prescribed unknown."""
        return terms.cells([self.model.unknowns[index].prescribed or 0.0 for index in self.prescribed])

    def set_boundaries(self, k: KernelWriter, x: Cells, now: Cells) -> None:
        k[x[self.prescribed]] = k[self.boundaries(self.terms(k, x, now))]
        for followers in self._following_boundaries:
            values = [self.model.unknowns[index].prescribed or 0.0 for index in followers]
            k[x[followers]] = k[self.terms(k, x, now).cells(values)]

    @cached_property
    def _following_boundaries(self) -> list[list[int]]:
        """Those that follow another, as the outdoor humidity may follow the temperature; then their own followers."""
        seen = {
            index: {
                slot.index
                for slot in slots_under([self.model.unknowns[index].prescribed or 0.0])
                if slot.store is stores.UNKNOWNS
            }
            for index in self.prescribed
        }
        rounds: list[list[int]] = []
        moved = set(self.prescribed)
        while len(rounds) < len(seen) and (followers := [index for index in seen if seen[index] & moved]):
            rounds.append(followers)
            moved = set(followers)
        return rounds

    def set_clocks(self, k: KernelWriter, held: Formula, ramped: Formula, punctual: Formula) -> None:
        k[self.clocks[Clock.HELD]] = held
        k[self.clocks[Clock.RAMPED]] = ramped
        k[self.clocks[Clock.PUNCTUAL]] = punctual

    def move_clocks(self, k: KernelWriter, time: Formula) -> None:
        """Terms see this time, and tables the rows that begin at it."""
        k[self.now] = time
        self.set_clocks(k, held=time + SNAP, ramped=time + SNAP, punctual=time + SNAP)

    @property
    def next_rows(self) -> Cells:
        """The time of each table's next row."""
        return self.windows[[table.window + table.rows.shape[1] for table in self.model.tables]]

    def notice_inputs(self, k: KernelWriter) -> Formula:
        """Gives whether any has been set to another value since the last step."""
        inputs = k[self.inputs]
        changed = k.any(inputs != k[self.inputs_seen])
        k[self.inputs_seen] = inputs
        k[self.held_is_stale] = ca.logic_or(k[self.held_is_stale], changed)
        return changed

    def fire(self, terms: Evaluator, rules: Sequence[Rule] | None = None) -> None:
        """Apply the rules that are due. `fired` tells whether that changed anything; endless changes are cut short."""
        k = terms.kernel
        rules = self.model.rules if rules is None else rules
        if not rules:
            k[self.fired] = 0
            return
        guards = terms.cells([rule.due for rule in rules])
        values = terms.cells([rule.value for rule in rules])
        after = k.kept(k[self.memories], len(self.memories))
        comparisons = [place for place, rule in enumerate(rules) if rule.is_comparison]
        is_comparing = k.any(k[guards[comparisons]] > 0) if comparisons else 0
        # Of several rules on one memory the last wins, so they take turns.
        turns: dict[int, list[int]] = defaultdict(list)
        seen: Counter[int] = Counter()
        for place, rule in enumerate(rules):
            turns[seen[rule.memory]].append(place)
            seen[rule.memory] += 1
        for places in turns.values():
            memories = after[[rules[place].memory for place in places]]
            is_due = ca.logic_and(k[guards[places]] > 0, k[self.firings] < _MOST_FIRINGS)
            if comparisons:
                is_due *= ca.logic_or(k.constants([rules[place].is_comparison for place in places]), 1 - is_comparing)
            k[memories] = ca.if_else(is_due, k[values[places]], k[memories])
        changed = k.any(k[after] != k[self.memories])
        k[self.memories] = k[after]
        k[self.fired] = changed
        k[self.firings] += changed

    def round_duties(self, k: KernelWriter) -> None:
        """The outputs of a steady start have shown each latch at its duty. From there on it is on or off."""
        states = self.memories[[one.memory for one in self.model.latches]]
        k[states] = k[states] >= 0.5

    def observe(self, k: KernelWriter) -> None:
        if self.model.observed:
            k[self.coldest] = ca.fmin(k[self.coldest], k[self.x])
            k[self.hottest] = ca.fmax(k[self.hottest], k[self.x])

    def book(self, k: KernelWriter, heat: Symbol, side: Symbol | None = None) -> None:
        """Add the heat of each ideal load to its heating or its cooling energy, by the sign of `side` or its own."""
        is_heating = (heat if side is None else side) > 0
        k[self.heating] += ca.if_else(is_heating, heat, 0)
        k[self.cooling] -= ca.if_else(is_heating, 0, heat)

    def write_outputs(
        self, k: KernelWriter, targets: Cells, outputs: Sequence[Output], acted_on: Cells | None = None
    ) -> None:
        """`acted_on` are the unknowns that the laws saw in the last step, if not the present ones."""
        by_moment: dict[Cells, list[int]] = defaultdict(list)
        for place, output in enumerate(outputs):
            by_moment[acted_on if output.acting and acted_on is not None else self.x].append(place)
        for x, places in by_moment.items():
            self.terms(k, x).into(targets[places], [outputs[place].value for place in places])

    def check_range(self, k: KernelWriter, remedy: str) -> None:
        unknowns = self.model.unknowns
        is_temperature = np.array([one.thermal and one.bounded and one.prescribed is None for one in unknowns])
        lowest = k.constants(np.where(is_temperature, -KELVIN, -UNLIMITED))
        highest = k.constants(np.where(is_temperature, _HOTTEST, UNLIMITED))
        is_sound = ca.logic_and(k[self.x] > lowest, k[self.x] < highest)
        culprits = [unknown.owner for unknown in unknowns]
        self.builder.fail(k, ca.logic_not(is_sound), culprits, "it left the range of physical sense", remedy)

    def output_addresses(self) -> list[int]:
        computed = iter(self.outputs.addresses.tolist())
        found = []
        for output in self.model.outputs:
            slot = resolved(output.value)
            if isinstance(slot, Slot) and _is_state(slot):
                found.append(self.stores[slot.store].addresses.item(slot.index))
            else:
                found.append(next(computed))
        return found

    def assemble(
        self, steady: Step, begin: Sequence[Step], step: Sequence[Step], resume: Sequence[Step], disturb: Step
    ) -> None:
        """Define the routines of a program from a scheme's own parts. No kernel may be written after this.

        `disturb` makes the scheme give up what it has worked out from the parameters.
        """
        builder = self.builder
        refresh = builder.routine(
            "refresh", builder.kernel(self._forget), Statement(Verb.CALL, "precompute"), self.look_up
        )
        rewind = builder.routine("rewind", builder.kernel(self._rewind), refresh)
        started = builder.routine("begin", *begin, builder.kernel(self._note_start))
        builder.routine("initialise", rewind, builder.kernel(self._start), steady, started)
        builder.routine("restart", builder.kernel(self._carry_over), rewind, started)
        builder.routine("retune", builder.routine("resume", refresh, *resume), disturb)
        builder.routine("step", *step)
        self._held.kernel[self.held_is_stale] = 0
        builder.kernels["hold"] = Kernel(self._held.kernel.operations())
        builder.kernels["precompute"] = Kernel(self._fixed.kernel.operations())

    def _forget(self, k: KernelWriter) -> None:
        """So that all that follows from the parameters, the inputs and the time is worked out again."""
        self.move_clocks(k, k[self.time])
        k[self.held_is_stale] = 1
        k[self.windows] = 0

    def _rewind(self, k: KernelWriter) -> None:
        """Everything that a run accumulates goes back to zero."""
        for cells in (self.load, self.heating, self.cooling, self.integrals, self.tallies, self.builder.fault):
            k[cells] = 0
        k[self.memories[self.model.tallies]] = 0
        k[self.inputs_seen] = k[self.inputs]
        for cells in (self.firings, *self.counters.values()):
            k[cells] = 0

    def _start(self, k: KernelWriter) -> None:
        k[self.x] = self.terms(k)([unknown.start for unknown in self.model.unknowns])
        k[self.memories] = self.terms(k)([memory.value for memory in self.model.memories])
        k[self.regime] = 0

    def _carry_over(self, k: KernelWriter) -> None:
        """Memories that hold a time move with the clock when a day is repeated."""
        k[self.memories[self.model.timers]] += k[self.time] - k[self.now]

    def _note_start(self, k: KernelWriter) -> None:
        self.terms(k).into(self.at_start, self.model.noted_at_start)
        if self.model.observed:
            k[self.coldest] = k[self.x]
            k[self.hottest] = k[self.x]


def _is_state(value: Value) -> bool:
    slot = resolved(value)
    return isinstance(slot, Slot) and slot.store in _CHANGED_ONLY_BY_STEPS
