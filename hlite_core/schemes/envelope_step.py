"""Two rates: a long implicit step for the envelope, and short implicit steps for air, plant and controls.

It is a compound step with refluxing (Berger and Colella, 1989):

1. When a long step begins, all temperatures are stepped through it together. Only the envelope keeps the result, and
   it moves there at a steady rate. The conductances between it and the rest are frozen.
2. The short steps see those moving surfaces, and so exchange a little more or less heat with them than was foreseen.
3. The difference is owed to the envelope, and enters its next long step. So is the difference in its gains, and in
   what the boundaries did meanwhile. No heat is lost or made.

A short step corrects the predicted pressures once, and calls the airflow solver only if that will not do. Water
and moist air are always solved in full, since the slightest leak would carry much heat.
"""

from collections import defaultdict

from ..algebra.kernel import KernelWriter
from ..algebra.terms import Slot, Value, total
from ..model.contributions import Coupling, Unknown
from ..model.equations import Equations
from ..model.network import BaseNetwork
from ..model.records import Record
from .builder import Step, repeat_while, when
from .grid import Grid
from .ideal_load import IdealLoads
from .implicit_step import ImplicitStep, LoadsInStep, Stepping

_RADIATION = ("rad", "vfm", "enc")


def envelope_of(model: Equations) -> set[int]:
    """Surfaces, layers, and the inner nodes of walls and details. A wall that a controller heats is left out whole."""
    found = {index for index, unknown in enumerate(model.unknowns) if _is_fabric(unknown)}
    joined = defaultdict(list)
    for link in model.couplings:
        if link.owner.kind not in _RADIATION:
            joined[link.source].append(link.target)
            joined[link.target].append(link.source)
    heated = [index for index in found if _is_plant(model.unknowns[index], model.network)]
    while heated:
        if (index := heated.pop()) in found:
            found.remove(index)
            heated += joined[index]
    return found


def _is_fabric(unknown: Unknown) -> bool:
    owner = unknown.owner
    return unknown.thermal and unknown.free and (owner.keyword != "node" or owner.kind in ("srf", "lyr"))


def _is_plant(unknown: Unknown, network: BaseNetwork) -> bool:
    return unknown.every_step or any(_may_cycle(gain.owner, network) for gain in unknown.gains)


def _may_cycle(source: Record, network: BaseNetwork) -> bool:
    """Heat that is repaid a long step late would swing a light surface far beyond what its source can do."""
    signal = network.find("signal", getattr(source, "signal", None))
    return signal is not None and not signal.schedulers(network)


class EnvelopeStep:
    def __init__(self, grid: Grid, long_step: float) -> None:
        self.grid = grid
        self.frame = frame = grid.frame
        self.long_step = long_step
        unknowns = frame.model.unknowns
        inside = envelope_of(frame.model)
        self.envelope = [index for index in frame.solved if index in inside]
        self.fast = sorted(set(frame.solved) - set(self.envelope) - set(frame.pressures))
        self.fed = [index for index in self.envelope if unknowns[index].gains]
        self.interface = [link for link in frame.model.couplings if (link.source in inside) != (link.target in inside)]
        is_wet = any(unknown.is_liquid or unknown.suffix == "vapour" for unknown in unknowns)
        self.airflow = None if is_wet else grid.airflow  # if a short step only corrects it
        self._lay_out()
        self._frozen = {id(coupling): self.conductances.slot(place) for place, coupling in enumerate(self.interface)}

        weights = dict.fromkeys(frame.solved, 1.0)
        short = Stepping(frame, grid.ahead, grid.inertia, weights, self._conductance)
        self.loads = LoadsInStep(short, IdealLoads(frame))
        self.short_step = ImplicitStep(short, self.fast, self.loads.pins)

        long = Stepping(frame, self.goals, frame.memory.scalar(1 / long_step), weights)
        temperatures = [index for index in frame.solved if unknowns[index].thermal]
        followed = {slope.other for index in temperatures for slope in unknowns[index].slopes}
        self.foreseen_at_rest = sorted(index for index in followed if not unknowns[index].thermal)
        repaid = {index: self.owed.slot(index) * (1 / long_step) for index in self.envelope}
        self.compound_step = ImplicitStep(long, temperatures, self.loads.pins, repaid)
        self._connect_ledger()

    def _lay_out(self) -> None:
        scalar, vector = self.frame.memory.scalar, self.frame.memory.vector
        size = len(self.frame.x)
        self.is_due = scalar()
        self.air_is_off = scalar()
        self.steps_left = scalar()
        self.elapsed = scalar()  # of the long step
        self.conductances = vector(len(self.interface))
        # These hold every unknown, so that their loops are plain. Outside the envelope, rates and debts are zero.
        self.rates = vector(size)
        self.goals = vector(size)  # at the end of the long step
        self.owed = vector(size)  # J
        self.time_integrals = vector(size)  # of each unknown, since the long step began
        self.frame.replay |= {
            "steps left of the envelope": self.steps_left,
            "time into the envelope's step": self.elapsed,
            "frozen conductances": self.conductances,
            "rates of the envelope": self.rates,
            "goals of the envelope": self.goals,
            "owed to the envelope": self.owed,
            "time integrals": self.time_integrals,
        }
        if self.airflow:
            self.frame.replay["slopes of the air paths"] = self.airflow.slopes

    def _conductance(self, coupling: Coupling) -> Value:
        return self._frozen.get(id(coupling), coupling.conductance)

    def _across_interface(self) -> list[tuple[int, int, Slot]]:
        """Each node of the envelope, with a neighbour outside it and their frozen conductance."""
        links = self.frame.inflows.links
        return [
            (node, link.other, self._frozen[id(link.coupling)])
            for node in self.envelope
            for link in links[node]
            if id(link.coupling) in self._frozen
        ]

    def _is_boundary(self, index: int) -> bool:
        return self.frame.model.unknowns[index].prescribed is not None

    def _received(self) -> list[Value]:
        """The heat in J that has crossed the interface to each node in this long step.

        Toward a boundary the envelope counts as being at its goal, as in its own step, so that part never differs.
        """
        integrals = self.time_integrals
        heats: dict[int, list[Value]] = defaultdict(list)
        for node, other, conductance in self._across_interface():
            if self._is_boundary(other):
                heats[node].append(conductance * integrals.slot(other))
            else:
                heats[node].append(conductance * (integrals.slot(other) - integrals.slot(node)))
        return [total(heats[node]) for node in self.envelope]

    def _foreseen(self) -> list[Value]:
        """The same as a rate in W, as the compound step took it, and with the gains."""
        goals = self.goals
        flows = {node: [self.frame.inflows.gains[node]] for node in self.envelope}
        for node, other, conductance in self._across_interface():
            if self._is_boundary(other):
                flows[node].append(conductance * goals.slot(other))
            else:
                flows[node].append(conductance * (goals.slot(other) - goals.slot(node)))
        return [total(flows[node]) for node in self.envelope]

    def build(self, steady: Step) -> None:
        grid, builder = self.grid, self.frame.builder
        factor_envelope = builder.kernel(self.compound_step.resize)
        long_step = when(self.is_due, grid.balance_air, builder.kernel(self._step_envelope))
        resize = when(grid.is_resized, builder.kernel(self.short_step.resize))
        attempt = builder.kernel(self._attempt)
        repeat = repeat_while(self.loads.must_repeat, attempt)
        follow = builder.kernel(self.airflow.follow) if self.airflow else grid.balance_air
        rebalance = when(self.air_is_off, grid.balance_air, attempt) if self.airflow else None
        advance = long_step, resize, follow, attempt, rebalance, repeat, builder.kernel(self._commit)
        grid.build(steady, self._begin, self._plan, advance, resume=factor_envelope)

    def _begin(self, k: KernelWriter) -> None:
        for cells in (self.rates, self.owed, self.time_integrals, self.conductances, self.steps_left, self.elapsed):
            k[cells] = 0
        k[self.goals] = k[self.frame.x]

    def _plan(self, k: KernelWriter) -> None:
        k[self.is_due] = self.grid.is_due(k, self.steps_left, self.long_step)

    def _step_envelope(self, k: KernelWriter) -> None:
        frame, envelope = self.frame, self.envelope
        k[self.owed[envelope]] += frame.terms(k)(self._received())
        k[self.time_integrals] = 0
        k[self.elapsed] = 0

        terms = frame.terms(k)
        self.loads.assume(terms)
        k[self.conductances] = terms([coupling.conductance for coupling in self.interface])
        k[self.goals[self.foreseen_at_rest]] = k[frame.x[self.foreseen_at_rest]]
        k[self.goals[frame.prescribed]] = k[frame.boundaries(terms)]
        self.compound_step.solve(terms)
        k[self.rates[envelope]] = (k[self.goals[envelope]] - k[frame.x[envelope]]) / self.long_step
        k[self.owed[envelope]] = -self.long_step * terms(self._foreseen())

    def _attempt(self, k: KernelWriter) -> None:
        grid = self.grid
        self._terms = terms = self.frame.terms(k)
        self.loads.assume(terms)
        k[grid.ahead] = k[self.frame.x] + k[self.rates] * k[grid.piece]
        grid.move_boundaries(terms)
        self.short_step.solve(terms)
        self.loads.judge(terms)
        if self.airflow:
            k[self.air_is_off] = self.airflow.is_off(terms)

    def _commit(self, k: KernelWriter) -> None:
        frame, grid = self.frame, self.grid
        terms = self._terms.continued_in(k)
        k[self.owed[self.fed]] += terms([frame.inflows.gains[node] for node in self.fed]) * k[grid.piece]
        grid.integrate(terms)
        k[self.elapsed] += k[grid.piece]
        k[self.time_integrals] += k[grid.ahead] * k[grid.piece]
        grid.finish_piece(k)

    def _connect_ledger(self) -> None:
        """The flows as the two steps took them, and the heat that is on its way into the envelope's temperatures."""
        model, inside = self.frame.model, set(self.envelope)
        if not model.flows_as_acted and not model.heat_in_transit.uses:
            return

        def at_end(index: int) -> Value:
            return (self.goals if index in inside else self.grid.ahead).slot(index)

        for wire, coupling in model.flows_as_acted:
            wire.connect(self._conductance(coupling) * total([at_end(coupling.source)], [at_end(coupling.target)]))
        time_left = self.long_step - self.elapsed.slot()
        parts = [*self._received(), *map(self.owed.slot, self.envelope)]
        for node in self.envelope:
            parts.append((self.goals.slot(node) - model.unknowns[node].value) * model.unknowns[node].capacity)
        for node, other, conductance in self._across_interface():
            if self._is_boundary(other):
                parts.append(conductance * self.goals.slot(node) * time_left)
        model.heat_in_transit.connect(total(parts))
