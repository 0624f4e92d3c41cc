"""What a host's solver calls: `evaluate` at any trial point, `review` after a step, and `arrive` and `event`.

Between events all that switches is frozen, and each table stays on its present rows. So the equations are smooth, and
a solver may look beyond an event and come back.
"""

import casadi as ca
import numpy as np

from ...algebra.cells import joined
from ...algebra.kernel import KernelWriter, Symbol
from ...algebra.terms import Slot
from ...model import stores
from ...runtime.program import Exchange
from .. import ideal_load
from ..builder import Statement, repeat_while
from ..continuous import Continuous
from ..frame import SNAP
from ..variables import unknown_names
from .dependencies import Dependencies
from .equations import HostEquations
from .slopes import Slopes

_PASSED = 1e-9  # so that an indicator that rests at zero is no event, and one that a host finds is surely due
_SLIGHT_GAP = 0.05  # K between a held node and its set point; a wider one is a jump of the set point
_MOST_PASSES = 5
_SCALE_IN_NOMINALS = 100.0  # a host's solver bounds the error of one step, and those of its many steps add up
_NOMINAL_ENERGY = 1e6  # J; about what warms a furnished room by 1 K


class ModelExchange:
    def __init__(self, loop: Continuous) -> None:
        self.loop = loop
        self.frame = frame = loop.frame
        self.equations = HostEquations(loop.guards)
        scalar, vector = frame.memory.scalar, frame.memory.vector
        self.rates = vector(len(self.equations.states))
        first_rule = 2 * len(frame.load)
        watched = [first_rule + place for place, rule in enumerate(frame.model.rules) if not rule.only_books]
        self.watched = loop.guards.all[[*range(first_rule), *watched]]
        self.indicators = vector(len(self.watched))
        self.gaps = vector(len(frame.load))  # from each held node to its set point, after the last step
        self.has_overshot = scalar()
        self.next_event = scalar()
        self.is_event_due = scalar()
        self.is_unsettled = scalar()
        self.passes = scalar()
        self.results = [*self.equations.rates, *(output.value for output in frame.model.outputs)]
        self.slopes = None if self.equations.has_following_set_point else Slopes(self.equations, self.results)

    def build(self, settle: Statement) -> None:
        builder, look_up = self.frame.builder, self.frame.look_up
        evaluate = builder.routine(
            "evaluate",
            builder.kernel(self._open),
            look_up,
            self.loop.settling.build_balancing(),
            builder.stop_on_fault,
            builder.kernel(self._publish),
        )
        review = builder.routine("review", builder.kernel(self._review, self._watch_gaps, self._book))
        builder.routine("arrive", evaluate, builder.kernel(self._close_gaps))
        # Settling leaves massless nodes nearly balanced. Their exact balance may then bring another switch.
        passes = repeat_while(self.is_unsettled, settle, evaluate, builder.kernel(self._count_pass))
        builder.routine("event", builder.kernel(self._open_event), look_up, passes, review)
        if self.slopes:
            self.slopes.build()

    def _open(self, k: KernelWriter) -> None:
        frame = self.frame
        frame.notice_inputs(k)
        k[frame.now] = k[frame.time]
        self.loop.balance.take_present(k)
        self.loop.disturb(k)

    def _publish(self, k: KernelWriter) -> None:
        frame, equations, guards = self.frame, self.equations, self.loop.guards
        balance = self.loop.balance
        k[frame.x] = k[balance.trial]
        terms = balance.terms(k)
        guards.find_speeds(terms)
        terms.into(equations.speed_cells, equations.speeds)
        terms.into(frame.load, equations.loads)
        terms.into(self.rates, equations.rates)
        terms.into(frame.outputs, [output.value for output in frame.computed])
        guards.measure_rules(terms)
        holding = terms.cells(equations.holding)
        guards.measure_loads(k, balance.loads.band(terms), k[holding])
        k[self.indicators] = k[self.watched] - _PASSED
        k[self.next_event] = k.minimum(k[frame.next_rows])

    def _review(self, k: KernelWriter) -> None:
        frame = self.frame
        is_time = k[frame.time] + SNAP >= k[self.next_event]
        k[self.is_event_due] = ca.logic_or(is_time, k.any(k[self.indicators] > 0))
        storing = self.equations.storing
        frame.builder.fail(
            k,
            frame.terms(k)(frame.capacities(storing)) <= 0,
            frame.owners(storing),
            "it has no capacity, so it cannot be a state",
            "give it some, or make it massless in the deck",
        )
        frame.check_range(k, "check its gains and links, and use an implicit solver such as CVode")

    def _gaps(self, k: KernelWriter) -> Symbol:
        """From each held node to its set point."""
        frame, loads = self.frame, self.loop.balance.loads
        targets = frame.terms(k).cells([load.target for load in loads.each])
        return ca.if_else(ideal_load.is_held(k[loads.regime]), k[targets] - k[frame.x[loads.nodes]], 0)

    def _watch_gaps(self, k: KernelWriter) -> None:
        """A gap that changes sides and grows is the mark of an explicit solver whose step is too long for the lag."""
        gaps, before = self._gaps(k), k[self.gaps]
        k[self.has_overshot] = k.any(
            (gaps * before < 0) * (ca.fabs(before) > _SLIGHT_GAP) * (ca.fabs(gaps) > ca.fabs(before))
        )
        k[self.gaps] = gaps

    def _book(self, k: KernelWriter) -> None:
        """A price may ramp, so it is noted after each step, with no event."""
        k[self.frame.firings] = 0
        self.frame.fire(self.frame.terms(k), [rule for rule in self.frame.model.rules if rule.only_books])

    def _close_gaps(self, k: KernelWriter) -> None:
        """Settling would take a held node that lags a little for one that floats, so the lag is made up first."""
        frame, loads, guards = self.frame, self.loop.balance.loads, self.loop.guards
        capacity = frame.terms(k)(frame.capacities(loads.nodes))
        gap = self._gaps(k)
        stays_held = ca.fmax(k[guards.warmer], k[guards.colder]) <= 0
        closed = k.kept(ca.if_else(stays_held * (ca.fabs(gap) < _SLIGHT_GAP), gap, 0), len(loads))
        frame.book(k, capacity * k[closed], side=k[loads.regime])
        k[frame.x[loads.nodes]] += k[closed]

    def _open_event(self, k: KernelWriter) -> None:
        self.frame.notice_inputs(k)
        self.frame.move_clocks(k, k[self.frame.time])
        self.loop.disturb(k)
        k[self.is_unsettled] = 1
        k[self.passes] = 0
        k[self.gaps] = 0

    def _count_pass(self, k: KernelWriter) -> None:
        k[self.passes] += 1
        k[self.is_unsettled] = k.any(k[self.indicators] > 0) * (k[self.passes] < _MOST_PASSES)

    def described(self) -> Exchange:
        frame, equations = self.frame, self.equations
        results = [*self.rates.addresses.tolist(), *frame.output_addresses()]
        tangents: dict[int, int] = {}
        if self.slopes:
            tangents = dict(zip(results, self.slopes.changes.addresses.tolist(), strict=True))
            seeds = dict(zip(equations.knowns.addresses.tolist(), self.slopes.tangent.addresses.tolist(), strict=True))
            tangents |= {known: seeds[known] for known in joined(equations.states, frame.inputs).addresses.tolist()}
        dependencies = Dependencies(equations).of(self.results)
        return Exchange(
            states=equations.states.addresses,
            names=self._state_names(),
            nominals=self._nominals(),
            rates=self.rates.addresses,
            indicators=self.indicators.addresses,
            next_event=self.next_event.address,
            is_event_due=self.is_event_due.address,
            has_overshot=self.has_overshot.address,
            jumping=joined(frame.x[self.loop.balance.loads.nodes], frame.heating, frame.cooling).addresses,
            tangents=tangents,
            dependencies=None if dependencies is None else dict(zip(results, dependencies, strict=True)),
        )

    def _state_names(self) -> list[str]:
        frame = self.frame
        names = unknown_names(frame)
        loads = [names[index].rpartition(".")[0] for index in frame.model.controlled]
        return [
            *(names[index] for index in self.equations.storing),
            *(f"{node}.Eheat" for node in loads),
            *(f"{node}.Ecool" for node in loads),
            *(f"integral.{number}" for number in range(1, len(frame.integrals) + 1)),
        ]

    def _nominals(self) -> np.ndarray:
        model = self.frame.model
        energies = {
            output.value.index
            for output in model.outputs
            if isinstance(output.value, Slot) and output.value.store is stores.INTEGRALS
            if output.quoted.quantity.unit in ("J", "J/m2")
        }
        return np.array(
            [
                *(model.unknowns[index].scale / _SCALE_IN_NOMINALS for index in self.equations.storing),
                *[_NOMINAL_ENERGY] * (2 * len(model.controlled)),
                *(_NOMINAL_ENERGY if place in energies else 1.0 for place in range(len(model.integrands))),
            ]
        )
