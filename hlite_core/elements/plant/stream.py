"""Water or air on its way through a part, in either direction.

A part holds none of it, unless it has cells. What it gives a stream goes to the node downstream, and is in proportion
to the flow or bounded by it, so that nothing runs away when the flow stops.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import casadi as ca

from ...algebra.laws import choose
from ...algebra.terms import Expr, Value, is_number, law
from ...model.equations import Equations
from ...model.records import Named, record
from ...model.tangents import Tangent
from ...values.quantities import HEAT_FLOW, TEMPERATURE
from ..openings import one_way

LEAST_RATE = 1e-6  # W/K; it keeps a quotient finite at no flow
_STILL_WATER = 1e-5  # W/K each way, less than it conducts; without any, a dead leg would have no steady state
_LONGEST_REST = 1e9  # s, in which even the largest cell of still water follows its neighbours

Conductance = Callable[[Value], Value]


@record()
class Part(Named):
    has_modes: ClassVar[bool] = False


@law
def _is_forward(flow: Expr) -> Expr:
    return flow >= 0


@law
def per_rate(heat: Expr, rate: Expr) -> Expr:
    return heat / ca.fmax(rate, LEAST_RATE)


@law
def _upstream_weight(conductance: Expr, rate: Expr) -> Expr:
    """The weight of the entering temperature in the mean of a cell whose stream cools along an exponential.

    With x the conductance over the rate, that is `1 / x - 1 / (exp(x) - 1)`: a half in a fast stream, and nothing at
    rest. Here `exp` has five terms of its series.
    """
    y = ca.fmin(rate / (conductance + LEAST_RATE), 1e6)  # 1 / x
    series = 1 + y * (4 + 12 * y)
    return y * series / (series + 24 * y * y * y)


@dataclass
class Stream:
    model: Equations
    link: Named
    ends: tuple[str, str]
    net: Value  # kg/s, from the first end
    specific_heats: tuple[Value, Value]  # of what comes from each end
    medium: str

    @cached_property
    def forward(self) -> Value:
        return one_way(self.net)

    @cached_property
    def back(self) -> Value:
        return self.forward - self.net

    @cached_property
    def flow(self) -> Value:
        """Whichever way it runs."""
        return self.forward + self.back

    @cached_property
    def shares(self) -> tuple[Value, Value]:
        """1 for the end at which it enters, and 0 for the other."""
        is_forward = _is_forward(self.net)
        return is_forward, 1 - is_forward

    def entering(self, values: Sequence[Value]) -> Value:
        """Of a value at each end, that at the inlet."""
        return choose(self.shares[0], *values)

    @cached_property
    def rate(self) -> Value:
        """Its heat capacity rate, in W/K."""
        first, second = self.specific_heats
        return self.flow * (first if first is second else self.entering(self.specific_heats))

    @cached_property
    def inlet(self) -> Tangent:
        """The temperature at which it enters."""
        temperature = self.entering([self.model.temperature(end) for end in self.ends])
        return Tangent(temperature, tuple(zip(self.ends, self.shares, strict=True)))

    @property
    def outlets(self) -> list[tuple[str, Value]]:
        """Each end, with 1 if it leaves there."""
        return list(zip(self.ends[::-1], self.shares, strict=True))

    def take_up(self, heat: Tangent) -> None:
        for node, share in self.outlets:
            if not is_number(share, 0):
                self.model.add_tangent(node, heat * share)

    def leaving(self, heat: Value) -> Value:
        """The temperature at which it leaves with so much more heat."""
        return self.inlet.value + per_rate(heat, self.rate)

    def show_leaving(self, heat: Value, suffix: str = "Tout", what: str = "") -> None:
        description = f"temperature at which the {what or self.medium} leaves"
        self.model.output(self.link, suffix, self.leaving(heat), TEMPERATURE, description, acting=True)

    def carry_heat(self, cells: Sequence[str] = (), at_rest: float = _STILL_WATER) -> None:
        """From end to end, through cells that are each well mixed. Water passes `at_rest` W/K even without flow."""
        path = [self.ends[0], *cells, self.ends[1]]
        for nodes, flow, specific_heat in zip(
            (path, path[::-1]), (self.forward, self.back), self.specific_heats, strict=True
        ):
            rate = flow * specific_heat
            if self.medium == "water":
                rate += at_rest
            for source, target in zip(nodes, nodes[1:], strict=False):
                self.model.couple(self.link, source, target, rate, mutual=False, medium=self.medium)

    def through_cells(self, count: int, capacity: float) -> list[str]:
        """Equal cells with so much heat capacity in all. They start between the temperatures of the two ends."""
        model = self.model
        first, last = map(model.start_of, self.ends)
        cells = []
        for place in range(count):
            cells.append(model.inner_node(self.link, f"T{place + 1}", first + (last - first) * ((place + 0.5) / count)))
            cell = model.node(cells[-1])
            cell.capacity, cell.every_step, cell.fully_implicit = capacity / count, True, True
        self.carry_heat(cells, at_rest=max(_STILL_WATER, capacity / count / _LONGEST_REST))
        leaving = self.entering([model.temperature(cells[-1]), model.temperature(cells[0])])
        model.output(self.link, "Tout", leaving, TEMPERATURE, f"temperature at which the {self.medium} leaves")
        return cells

    def lose_heat_along(self, cells: Sequence[str], surroundings: str, largest: Value, law_at: Conductance) -> Tangent:
        """Each cell loses heat at its mean temperature, which lies between its own and that of what enters it.

        `law_at` gives a cell's conductance at an excess over the surroundings, and `largest` bounds that.
        """
        model = self.model
        weight = _upstream_weight(largest, self.rate)
        weights = [weight * share for share in self.shares]
        path = [self.ends[0], *cells, self.ends[1]]
        losses = []
        for before, cell, after in zip(path, cells, path[2:], strict=False):
            own = model.temperature(cell)
            upstream = self.entering([model.temperature(before), model.temperature(after)])
            slopes = (before, weights[0]), (after, weights[1]), (cell, -weight)
            mean_over_own = Tangent((upstream - own) * weight, slopes)
            conductance = law_at(own + mean_over_own.value - model.temperature(surroundings))
            extra = mean_over_own * conductance
            model.add_tangent(cell, -extra)
            model.add_tangent(surroundings, extra)
            losses += [lose_heat(model, self.link, cell, surroundings, conductance), extra]
        return Tangent.total(losses)


def lose_heat(model: Equations, link: Named, cell: str, surroundings: str, conductance: Value) -> Tangent:
    model.couple(link, cell, surroundings, conductance, implicit=True)
    difference = model.temperature(cell) - model.temperature(surroundings)
    return Tangent(difference, ((cell, 1.0), (surroundings, -1.0))) * conductance


def show_heat(model: Equations, link: Named, heat: Tangent, description: str) -> None:
    model.output(link, "Q", heat.value, HEAT_FLOW, description, acting=True)
    model.meter(link, "E", model.as_acted(heat), HEAT_FLOW, "that heat since the start")
