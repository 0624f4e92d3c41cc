"""After an event or a change of inputs: massless nodes find their balance, rules fire, and regimes are chosen."""

import casadi as ca
import numpy as np

from ..algebra.kernel import Formula, KernelWriter
from . import ideal_load
from .balance import NewtonSystem
from .builder import Statement, Step, repeat_while
from .guards import GuardValues
from .ideal_load import FLOATING, ON_LIMIT, IdealLoads

_BALANCED = 1e-9  # K
_NEARLY_BALANCED = 1000.0  # K for each unit of tolerance; the error left is of the order of its square over 30 K
_LAST_CORRECTION = 1e-6  # K; Newton's method then leaves only rounding
_SLIGHT_JUMP = 1e-4  # K
_MOST_ITERATIONS = 60
_MOST_BOUNDED_ITERATIONS = 8
_MOST_PASSES = 20


class Settling:
    """Works on the balance's trial. With `bounded`, a search that has not ended is given up, rather than a fault."""

    def __init__(self, guards: GuardValues, bounded: bool) -> None:
        self.guards = guards
        self.balance = guards.balance
        self.frame = frame = guards.balance.frame
        self.bounded = bounded
        unknowns = frame.model.unknowns
        self.massless = [index for index in frame.solved if unknowns[index].balanced_by_newton]
        places = [place for place, index in enumerate(frame.model.controlled) if unknowns[index].massless]
        self.massless_loads = IdealLoads(frame, places)
        scalar = frame.memory.scalar
        self.is_jolted = scalar()  # something has jumped, so massless nodes are out of balance
        self.has_begun = scalar()  # until then no node jumps, and balances are exact, since outputs show them
        self.is_settling = scalar()
        self.is_balancing = scalar()
        self.has_switched = scalar()
        self.passes = scalar()
        self.iterations = scalar()
        frame.replay |= {"jolted": self.is_jolted, "begun": self.has_begun}

    def build(self) -> Statement:
        builder, complete = self.frame.builder, self.balance.complete
        newton: Step = None
        if self.massless:
            iteration = builder.kernel(self._choose_regimes, self._correct), complete, builder.stop_on_fault
            newton = repeat_while(self.is_balancing, *iteration)
        decide = builder.kernel(self._decide)
        passes = repeat_while(self.is_settling, complete, newton, decide)
        return builder.routine("settle", builder.kernel(self._begin), passes)

    def build_balancing(self) -> Statement:
        """Only the massless nodes and the pressures move, to their exact balance under the present regimes."""
        builder, complete = self.frame.builder, self.balance.complete
        if not self.massless:
            return builder.routine("balance", complete)

        def begin(k: KernelWriter) -> None:
            k[self.is_balancing] = 1
            k[self.iterations] = 0
            k[self.has_switched] = 0

        def correct(k: KernelWriter) -> None:
            self._correct_to(k, _LAST_CORRECTION)

        newton = repeat_while(self.is_balancing, builder.kernel(correct), complete, builder.stop_on_fault)
        return builder.routine("balance", builder.kernel(begin), complete, newton)

    def _begin(self, k: KernelWriter) -> None:
        self.balance.take_present(k)
        places = self.massless_loads.places
        has_passed = k.any(ca.fmax(k[self.guards.warmer[places]], k[self.guards.colder[places]]) > 0)
        k[self.is_balancing] = ca.logic_or(k[self.is_jolted], has_passed)
        k[self.is_settling] = 1
        k[self.passes] = 0
        k[self.iterations] = 0
        k[self.frame.firings] = 0

    def _choose_regimes(self, k: KernelWriter) -> None:
        k[self.has_switched] = self.balance.choose_regimes(k, self.massless_loads)

    def _correct(self, k: KernelWriter) -> None:
        # The next step removes what is left of the imbalance. A regime, though, must be chosen on exact loads.
        allowed = 0 if self.massless_loads else k[self.has_begun] * k[self.frame.tolerance] * _NEARLY_BALANCED
        self._correct_to(k, _BALANCED + allowed)

    def _correct_to(self, k: KernelWriter, allowed: Formula) -> None:
        """Pressures take part, since temperatures move them, but it is the airflow solver that then sets them."""
        frame = self.frame
        nodes = sorted(self.massless + frame.pressures)
        changes = NewtonSystem(self.balance, nodes).correction(k)
        size = self.balance.move(k, self.massless, changes[np.searchsorted(nodes, self.massless)])
        largest = k.maximum(size)
        is_unbalanced = ca.logic_or(largest > allowed, k[self.has_switched])
        k[self.iterations] += 1
        is_spent = k[self.iterations] >= (_MOST_BOUNDED_ITERATIONS if self.bounded else _MOST_ITERATIONS)
        k[self.is_balancing] = is_unbalanced * (1 - is_spent)
        if not self.bounded:
            frame.builder.fail(
                k,
                is_spent * (size >= ca.fmax(largest, 1e-4)),
                frame.owners(self.massless),
                "it is massless and finds no balance",
                "give it mass, or a link that stays open for its heat",
            )

    def _decide(self, k: KernelWriter) -> None:
        """The regimes of nodes with mass, and their jumps: a load without a limit moves its node at once.

        Both wait until no rule fires, so that a set point that lasts no time costs no heat.
        """
        frame, loads, guards = self.frame, self.balance.loads, self.guards
        terms = self.balance.terms(k)
        terms.into(guards.conductance, loads.conductances())
        capacity = terms(frame.capacities(loads.nodes))
        frame.fire(terms)
        band, on_low, on_high = guards.loads_by_regime(terms)
        temperatures = self.balance.trial[loads.nodes]
        old = k[temperatures]

        regime = ideal_load.regime_at(old, band, ON_LIMIT)
        starts_held = ideal_load.is_held(regime)
        reached = ca.if_else(starts_held, ideal_load.target(regime, band.low, band.high), old)
        for _ in range(2):  # a closed band may have to go from heating to full cooling
            holding = ideal_load.target(regime, on_low, on_high)
            passed = ideal_load.guards(regime, band, reached, holding, k[guards.conductance])
            regime = ideal_load.next_regime(regime, band, passed)
        inside = ca.fmin(ca.fmax(old, band.low), band.high)
        reached = ca.if_else(regime == FLOATING, inside, reached)

        is_deciding = ca.logic_and(k[frame.fired] == 0, capacity > 0)
        new = ca.if_else(is_deciding * k[self.has_begun], reached, old)
        jump = new - old
        regime = ca.if_else(is_deciding, regime, k[loads.regime])
        k[loads.regime] = regime
        k[temperatures] = new
        # A hair's breadth of rounding counts on the side of the regime, so that heating alone shows no cooling.
        frame.book(k, capacity * jump, side=ca.if_else(ca.fabs(jump) <= ON_LIMIT, regime + jump, jump))
        longest_jump = k.maximum(ca.fabs(jump))
        guards.measure(k, terms)

        k[self.passes] += 1
        has_jumped = (longest_jump > 0) * (k[self.passes] < _MOST_PASSES)
        k[self.is_settling] = ca.logic_or(k[frame.fired], has_jumped)
        k[self.is_balancing] = ca.logic_or(k[frame.fired], longest_jump > _SLIGHT_JUMP)
        k[self.is_jolted] = ca.logic_or(k[self.is_jolted], k[self.is_balancing])
        k[self.iterations] = 0
