"""The equations of a network, as its records contribute them. Every scheme starts from here.

Each unknown x obeys `capacity * dx/dt = sum(K * (x_source - x)) + sum(gains)`, unless it is prescribed or held.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from ..algebra.laws import greater
from ..algebra.terms import Expr, Slot, Term, Value, Wire, apart, is_fixed, is_number, law, total
from ..runtime.program import WARNING
from ..values.problems import Problem
from ..values.quantities import HEAT_CAPACITY, RATIO, Quantity
from ..values.schedule import Schedule
from . import stores
from .contributions import (
    Coupling,
    DrivenFlow,
    Gain,
    Kept,
    Latch,
    Output,
    Picture,
    Potentials,
    Quoted,
    Rule,
    Slope,
    Timetable,
    Unknown,
)
from .lookups import Lookup
from .network import BaseNetwork
from .records import Named, Record
from .stores import NOW, Clock
from .tangents import Tangent
from .variables import AS_SCHEDULED, ITS_OVERRIDE, ITS_OWN, Variables  # noqa: F401 - programs import them from here

T = TypeVar("T")


class Equations(Variables):
    """`stepwise` is for the multirate scheme, where some laws see the step before. `schedules` embeds BVF and DEF."""

    def __init__(
        self,
        network: BaseNetwork,
        *,
        records: Iterable[Record] | None = None,
        stepwise: bool = False,
        schedules: bool = True,
        steady: bool = False,
    ) -> None:
        super().__init__()
        self.network, self.stepwise, self.schedules = network, stepwise, schedules
        self.problems: list[Problem] = []
        self.unknowns: list[Unknown] = []
        self.couplings: list[Coupling] = []
        self.driven_flows: list[DrivenFlow] = []
        self.controlled: list[int] = []
        self.fixed_count = 0  # of the calls of `once`; saved states of format 1 have a value for each
        self.memories: list[Kept] = []
        self.noted_at_start: list[Value] = []
        self.timers: list[int] = []
        self.tallies: list[int] = []  # the memories that start again with the meters
        self.rules: list[Rule] = []
        self.latches: list[Latch] = []
        self.observed = False  # reports are wanted
        self.tallied: list[Output] = []  # what they integrate
        self.lagged: list[Value] = []
        self.tables: list[Timetable] = []
        self.lookups: list[Lookup] = []
        self.window_size = 0
        self.left_outside: dict[int, Schedule] = {}  # by the place of the input that stands for each
        self.held_count = 0  # likewise of `between_events`
        self.shortest_step = network.shortest_step if stepwise else 0.0
        self.envelope_step = network.envelope_step if stepwise else None
        self.flows_as_acted: list[tuple[Wire, Coupling]] = []  # for a scheme with an envelope step to connect
        self.heat_in_transit = Wire("")  # likewise
        self.sensed: list[tuple[Record, Wire, tuple[str, str, str], Quantity | None]] = []
        self._asked_inflows: list[tuple[Wire, int, Record]] = []
        self._later: tuple[list[tuple[Record, Callable[[], object]]], ...] = [], []
        self._shared: dict[str, Any] = {}
        self._node_index: dict[str, int] = {}
        self._capacities: dict[int, float] = defaultdict(float)
        self._wires: dict[tuple[str, str, str], Wire] = {}
        self._before_acting: dict[Value, Value] = {}
        self._lagged_slots: dict[Value, Slot] = {}
        self._sound = None if records is None else {id(entry): entry for entry in records}
        self.notes: list[str] = []  # for `hlite check`
        self.pictures: list[Picture] = []
        entries = network.everything if self._sound is None else list(self._sound.values())
        absorbed = {id(entry): entry.absorbed(network) for entry in entries if entry.keyword == "condense"}
        self.absorbed = {id(part) for parts in absorbed.values() if all(map(self.is_sound, parts)) for part in parts}
        for entry in entries:
            if id(entry) not in self.absorbed and all(map(self.is_sound, absorbed.get(id(entry), ()))):
                self.contributor = entry
                entry.contribute(self)
        for index, capacity in sorted(self._capacities.items()):
            unknown = self.unknowns[index]
            if capacity > 0 and unknown.prescribed is None:
                unknown.capacity = self.parameter(
                    unknown.owner, "C", capacity, HEAT_CAPACITY, "heat capacity", least=min(1e-6, capacity)
                )
        self.steady_start = self.parameter(
            None, "steady_start", steady, RATIO, "1 to start from the steady state, 0 from T_start", most=1.0
        )
        self.added_later = self._finish()
        self.meter_count = len(self.integrands)  # any more are an observer's

    def later(self, contribute: Callable[[], object], last: bool = False) -> None:
        """Contribute when all records have had their turn, or if `last`, when all values are connected too.

        Saved states of format 1 go by position, so whatever a record has gained since then must be added this way.
        """
        self._later[last].append((self.contributor, contribute))

    def _finish(self) -> dict[str, range]:
        """Gives the places of what is added, by the name of each list."""
        names = "parameters", "inputs", "outputs", "unknowns", "memories", "rules", "integrands", "lagged"
        before = {name: len(getattr(self, name)) for name in names}
        counts = self.fixed_count, self.held_count
        self.former_window_size = self.window_size
        self._take_turns(self._later[False])
        self._connect_sensors()
        self._connect_inflows()
        self._take_turns(self._later[True])
        self.fixed_count, self.held_count = counts
        return {name: range(before[name], len(getattr(self, name))) for name in names}

    def _take_turns(self, turns: list[tuple[Record, Callable[[], object]]]) -> None:
        for contributor, contribute in turns:  # which may add more
            self.contributor = contributor
            contribute()

    def is_sound(self, entry: Record) -> bool:
        """While a network is checked, records with errors are left out."""
        return self._sound is None or id(entry) in self._sound

    # Nodes and heat

    def index(self, node: str) -> int:
        if node not in self._node_index:
            index = self._node_index[node] = len(self.unknowns)
            self.unknowns.append(Unknown(self.network.find("node", node), Slot(stores.UNKNOWNS, index), start=0.0))
        return self._node_index[node]

    def node(self, name: str) -> Unknown:
        return self.unknowns[self.index(name)]

    def temperature(self, node: str) -> Term:
        return self.node(node).value

    def start_of(self, node: str) -> Value:
        return self.wire("node", node, "start")

    def inner_node(self, owner: Named, suffix: str, start: Value = 0.0, key: str = "") -> str:
        """A node that a record keeps to itself. Gives a name for it that no deck can hold."""
        name = f"{owner.keyword} {owner.name} {suffix} {key}"
        self._node_index[name] = len(self.unknowns)
        self.unknowns.append(Unknown(owner, Slot(stores.UNKNOWNS, len(self.unknowns)), start, suffix=suffix))
        return name

    def state(self, owner: Named, suffix: str, start: Value, scale: float) -> Slot:
        """An unknown that is no temperature of a node. `scale` is its usual size."""
        unknown = self.node(self.inner_node(owner, suffix, start))
        unknown.capacity, unknown.thermal, unknown.every_step, unknown.scale = 1.0, False, True, scale
        return unknown.value

    def drive_state(self, state: Slot, rate: Value, leak: float = 0.0) -> None:
        """`d state/dt = rate - leak state`."""
        self.unknowns[state.index].gains.append(Gain(self.contributor, rate))
        self.add_leak(state, leak)

    def add_leak(self, unknown: Slot, conductance: Value) -> None:
        if conductance:
            self.unknowns[unknown.index].leaks.append(conductance)

    def add_capacity(self, node: str, capacity: float) -> None:
        self._capacities[self.index(node)] += capacity

    def add_gain(self, node: str, heat_flow: Value) -> None:
        self.node(node).gains.append(Gain(self.contributor, heat_flow))

    def add_tangent(self, node: str, heat_flow: Tangent) -> None:
        """A gain that follows other unknowns within a multirate step."""
        self.add_gain(node, heat_flow.value)
        for other, slope in heat_flow.slopes if self.stepwise else ():
            self.node(node).slopes.append(Slope(self.contributor, self.index(other), slope))

    def as_acted(self, heat_flow: Tangent) -> Value:
        """What such a gain came to in a step. It is for meters, since no law can know that beforehand."""
        slopes = heat_flow.slopes if self.stepwise else ()
        acted = total([heat_flow.value, *(self.change_in_step(self.index(node)) * slope for node, slope in slopes)])
        self._before_acting[acted] = heat_flow.value
        return acted

    def rate_at_start(self, rate: Value) -> Value:
        """The reverse of `as_acted`, for an output."""
        return self._before_acting.get(rate, rate)

    def change_in_step(self, index: int) -> Value:
        return Slot(stores.AHEAD, index) - self.unknowns[index].value

    def couple(
        self,
        owner: Named,
        source: str,
        target: str,
        conductance: Value,
        largest: Value = math.inf,
        mutual: bool = True,
        implicit: bool = False,
        potentials: Potentials | None = None,
        medium: str = "air",
    ) -> None:
        """Join two nodes. If the conductance varies, `largest` bounds it; without a bound both nodes are implicit."""
        if mutual:
            conductance, largest = (
                self.in_mode(owner, conductance),
                self.largest_in_mode(owner, conductance if is_fixed(conductance) else largest),
            )
            if potentials:
                potentials = potentials._replace(coefficient=self.in_mode(owner, potentials.coefficient))
        conductance = self.once(conductance)
        flow = _flow(conductance, self.temperature(source), self.temperature(target))
        largest = math.inf if implicit else conductance if is_fixed(conductance) else largest
        ends = self.index(source), self.index(target)
        self.couplings.append(Coupling(owner, *ends, conductance, largest, mutual, flow, potentials, medium))

    def flow_as_acted(self, coupling: Coupling) -> Value:
        """The flow that moved the heat in a step. With an envelope step, that is not the flow at any one moment."""
        if self.stepwise and not self.envelope_step and is_number(coupling.largest, math.inf):  # so it is implicit
            return coupling.conductance * (Slot(stores.AHEAD, coupling.source) - Slot(stores.AHEAD, coupling.target))
        if not self.envelope_step:
            return coupling.flow
        self.flows_as_acted.append((Wire(coupling.owner.name), coupling))
        return self.flows_as_acted[-1][0]

    def fine_drop(self) -> Slot:
        """Beside a large pressure, a tiny drop would be lost in rounding. This has the last digits of the next one."""
        return Slot(stores.FINE_DROPS, len(self.driven_flows))

    def hold(self, node: str, low: Value, high: Value) -> tuple[Slot, Slot, Slot]:
        """Keep a node within a band by an ideal load. Gives the load, and its heating and cooling energy."""
        self.node(node).band = low, high
        self.controlled.append(self.index(node))
        place = len(self.controlled) - 1
        return Slot(stores.LOADS, place), Slot(stores.HEATING, place), Slot(stores.COOLING, place)

    # Values that pass between records, and between steps

    def wire(self, keyword: str, name: str, what: str = "") -> Wire:
        """A value of another record, which connects it when its own turn comes."""
        key = keyword, name, what
        if key not in self._wires:
            self._wires[key] = Wire(name)
        return self._wires[key]

    def signal(self, name: str) -> Wire:
        return self.wire("signal", name)

    def fraction(self, name: str) -> Value:
        """A signal that scales a flow or a power. What a control sets below zero counts as zero."""
        signal = self.signal(name)
        return greater(signal, 0.0) if self.network.find("signal", name).setters(self.network) else signal

    def _mode_factors(self, link: Named) -> list[tuple[Value, float]]:
        parts = {
            id(user): user for user, _ in self.network.users(link) if user.keyword == "modes" and self.is_sound(user)
        }
        return [vars(type(part))["factor_on"](part, self, link) for part in parts.values()]

    def in_mode(self, link: Named, value: Value) -> Value:
        """A link's conductance, flow or gain, as the present modes change it."""
        return math.prod((factor for factor, _ in self._mode_factors(link)), start=value)

    def largest_in_mode(self, link: Named, value: Value) -> Value:
        return math.prod((largest for _, largest in self._mode_factors(link)), start=value)

    def shared(self, key: str, make: Callable[[], T]) -> T:
        """What several records need, made for the first that asks."""
        if key not in self._shared:
            self._shared[key] = make()
        return self._shared[key]

    def sense(self, keyword: str, name: str, suffix: str, quantity: Quantity | None) -> Wire:
        """Another record's output, for a signal of this quantity or for any use."""
        self.sensed.append((self.contributor, Wire(f"{name} {suffix}"), (keyword, name, suffix), quantity))
        return self.sensed[-1][1]

    def _connect_sensors(self) -> None:
        offered = self.outputs_by_name() if self.sensed else {}
        for _, wire, key, _ in self.sensed:
            if key in offered:
                wire.connect(offered[key].value)
            elif key[::2] == ("node", "T") and key[1] in self._node_index:
                wire.connect(self.temperature(key[1]))

    def net_inflow(self, node: str, without: Record) -> Wire:
        """All the heat that flows into a node, but for what one record gives it."""
        self._asked_inflows.append((Wire(node), self.index(node), without))
        return self._asked_inflows[-1][0]

    def _connect_inflows(self) -> None:
        flows: dict[int, list[Gain]] = {index: list(self.unknowns[index].gains) for _, index, _ in self._asked_inflows}
        for link in self.couplings if flows else ():
            flows.get(link.target, []).append(Gain(link.owner, link.flow))
            if link.mutual and link.source in flows:
                flows[link.source].append(Gain(link.owner, -link.flow))
        for wire, index, without in self._asked_inflows:
            wire.connect(total(value for owner, value in flows[index] if owner is not without))

    def warn(self, owner: Named, condition: Value, message: str) -> None:
        """Tell the user, once each time that the condition becomes true."""
        self.output(owner, WARNING, condition, RATIO, message, acting=True)

    @property
    def wires(self) -> list[Wire]:
        return [*self._wires.values(), *(wire for _, wire, _, _ in self.sensed)]

    def between_events(self, value: Value) -> Value:
        """A term of held inputs and held tables alone, which is worked out by itself after each event."""
        self.held_count += 1
        return apart(value)

    def ticks(self, interval: float) -> Value:
        """The present time, rounded down to a multiple of the interval."""
        self.table(Schedule([0.0, interval], [0.0, 0.0], 0.0, ramped=False, period=interval, punctual=True))
        return Slot(stores.WINDOWS, self.tables[-1].window)

    def once(self, value: Value) -> Value:
        """A term of parameters alone, which is worked out by itself at the start."""
        if not isinstance(value, Term) or isinstance(value, Slot | Wire) or not value.fixed:
            return value
        self.fixed_count += 1
        wire = apart(value)
        wire.fixed = True
        return wire

    def at_start(self, value: Value) -> Slot:
        """What `value` was when the run began."""
        self.noted_at_start.append(value)
        return Slot(stores.AT_START, len(self.noted_at_start) - 1)

    def step_before(self, value: Value) -> Value:
        """What `value` was one step ago in the multirate scheme; in the others, which have no such lag, itself."""
        if not self.stepwise:
            return value
        if value not in self._lagged_slots:
            self._lagged_slots[value] = Slot(stores.LAGGED, len(self.lagged))
            self.lagged.append(value)
        return self._lagged_slots[value]

    def memory(self, start: Value, timer: bool = False) -> Slot:
        """A number that only rules change. A `timer` holds a moment in time."""
        if timer:
            self.timers.append(len(self.memories))
        self.memories.append(Kept(self.contributor, "timer" if timer else "", start))
        return Slot(stores.MEMORIES, len(self.memories) - 1)

    def tally(self) -> Slot:
        """A memory that is zero whenever the meters are."""
        self.tallies.append(len(self.memories))
        return self.memory(0.0)

    def rule(
        self, memory: Slot, guard: Value, value: Value, waited: Value | None = None, is_comparison: bool = False
    ) -> None:
        """Of several rules that are due on one memory, the last wins."""
        self.rules.append(Rule(self.contributor, memory.index, guard, value, waited, is_comparison))

    def booking(self, tally: Slot, guard: Value, value: Value) -> None:
        """A rule that nothing else notices, so a host's solver need not stop for it."""
        self.rules.append(Rule(self.contributor, tally.index, guard, value, None, only_books=True))

    def table(self, schedule: Schedule) -> Value:
        window = [Slot(stores.WINDOWS, self.window_size + place) for place in range(4)]
        clock = Clock.RAMPED if schedule.ramped else Clock.PUNCTUAL if schedule.punctual else Clock.HELD
        self.tables.append(Timetable(schedule.rows(), self.window_size, clock, schedule.period))
        self.window_size += len(window)
        return _interpolate(NOW, *window) if schedule.ramped else window[1]

    def scheduled(
        self, quoted: Quoted, schedule: Schedule, start: float, least: float = -math.inf, inside: bool = False
    ) -> Value:
        """What a BVF or a DEF sets: an input if the schedules stay outside, and else an output to override."""
        if not (self.schedules or inside):
            self.left_outside[len(self.inputs)] = schedule
            return self.input(quoted, start, least)
        return self.overridable(quoted, self.table(schedule), start, least, scheduled=not inside, whence=AS_SCHEDULED)


@law
def _flow(conductance: Expr, source: Expr, target: Expr) -> Expr:
    return conductance * (source - target)


@law
def _interpolate(now: Expr, start: Expr, first: Expr, end: Expr, last: Expr) -> Expr:
    return first + (last - first) / (end - start) * (now - start)
