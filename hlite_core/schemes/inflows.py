"""All that flows into each unknown, apart from an ideal load."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

from ..algebra.graph import pace_of
from ..algebra.terms import Pace, Value, exchange, total
from ..model.contributions import Coupling
from ..model.equations import Equations


class Link(NamedTuple):
    """A coupling as one of its ends sees it."""

    coupling: Coupling
    other: int  # the unknown at its other end
    is_target: bool


def own_conductance(coupling: Coupling) -> Value:
    return coupling.conductance


class Inflows:
    def __init__(self, model: Equations) -> None:
        self._model = model
        self.links: list[list[Link]] = [[] for _ in model.unknowns]
        for coupling in model.couplings:
            self.links[coupling.target].append(Link(coupling, coupling.source, is_target=True))
            if coupling.mutual:
                self.links[coupling.source].append(Link(coupling, coupling.target, is_target=False))

    @cached_property
    def sources(self) -> list[Value]:
        return [total(gain.value for gain in unknown.gains) for unknown in self._model.unknowns]

    @cached_property
    def gains(self) -> list[Value]:
        """The sources, less what leaks away."""
        pairs = zip(self._model.unknowns, self.sources, strict=True)
        return [total([source], (unknown.value * leak for leak in unknown.leaks)) for unknown, source in pairs]

    @cached_property
    def by_flow(self) -> list[Value]:
        """`gains + Σ K (x_other - x)`, in the form that is quickest to evaluate and to differentiate."""
        return [self._by_flow(index) for index in range(len(self._model.unknowns))]

    def _by_flow(self, index: int) -> Value:
        unknowns = self._model.unknowns
        entering = [self.gains[index]]
        leaving: list[Value] = []
        linear, radiant = [], []
        own_potential: Value = 0.0
        for coupling, other, is_target in self.links[index]:
            if potentials := coupling.potentials:
                own_potential = potentials.target if is_target else potentials.source
                radiant.append((potentials.coefficient, potentials.source if is_target else potentials.target))
            elif pace_of(coupling.conductance) < Pace.VARYING:
                linear.append((coupling.conductance, unknowns[other].value))
            else:
                (entering if is_target else leaving).append(coupling.flow)
        rest = exchange(total(entering, leaving), own_potential, radiant)
        return exchange(rest, unknowns[index].value, linear)

    def conductance_sum(self, index: int, conductance: Callable[[Coupling], Value] = own_conductance) -> Value:
        leaks = self._model.unknowns[index].leaks
        return total([*leaks, *(conductance(link.coupling) for link in self.links[index])])
