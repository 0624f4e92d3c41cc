"""The model as `dx/dt = f(x, u, t)`, with its massless nodes and pressures left to be solved inside.

A host's states cannot come and go, so a node with mass stays one while an ideal load holds it. It moves with its set
point, and closes any gap to it with a short lag. So it also follows an input whose rate the model cannot know.
"""

import casadi as ca

from ...algebra.cells import joined
from ...algebra.laws import greater
from ...algebra.terms import Expr, Slot, Store, Term, Value, law, total
from ...model import stores
from ...model.contributions import FAR_OFF
from .. import ideal_load
from ..guards import GuardValues

LAG = 10.0  # s


@law
def _is_holding(held: Expr, target: Expr) -> Expr:
    """A host may switch a set point off some moments before it announces the event."""
    return held * (ca.fabs(target) < FAR_OFF)


class HostEquations:
    def __init__(self, guards: GuardValues) -> None:
        self.balance = balance = guards.balance
        self.frame = frame = balance.frame
        model = frame.model
        self.storing = [index for index in frame.solved if not model.unknowns[index].massless]
        self.algebraic = [index for index in frame.solved if model.unknowns[index].massless]
        self.states = joined(frame.x[self.storing], frame.heating, frame.cooling, frame.integrals)
        self.knowns = joined(frame.x, frame.heating, frame.cooling, frame.integrals, frame.inputs)  # by their column
        load_count = len(frame.load)
        self._first_columns: dict[Store, int] = {
            stores.HEATING: len(frame.x),
            stores.COOLING: len(frame.x) + load_count,
            stores.INTEGRALS: len(frame.x) + 2 * load_count,
            stores.INPUTS: len(self.knowns) - len(frame.inputs),
        }

        # A set point's speed is itself a derivative, so it reaches the equations as a number.
        self.speed_cells = frame.memory.vector(load_count)
        self.speeds: list[Value] = []
        self.holding: list[Value] = []  # the load that keeps each node on its set point
        self.loads: list[Value] = []
        rates: dict[int, Value] = {}
        for place, load in enumerate(balance.loads.each):
            unknown, inflow = model.unknowns[load.node], frame.inflows.by_flow[load.node]
            is_holding = _is_holding(load.held, load.target)
            if unknown.massless:
                self.speeds.append(0.0)
                self.holding.append(total([], [inflow]))
            else:
                regime = frame.regime.slot(place)
                self.speeds.append(ideal_load.target(regime, guards.speeds_low[place], guards.speeds_high[place]))
                following = self.speed_cells.slot(place) + total([load.target], [unknown.value]) * (1 / LAG)
                self.holding.append(total([following * unknown.capacity], [inflow]))
                floating = total([inflow, load.full]) / unknown.capacity
                rates[load.node] = ideal_load.if_held(is_holding, following, floating)
            self.loads.append(ideal_load.if_held(is_holding, self.holding[-1], load.full))
        for index in self.storing:
            if index not in rates:
                rates[index] = frame.inflows.by_flow[index] / model.unknowns[index].capacity
        self.rates: list[Value] = [
            *(rates[index] for index in self.storing),
            *(greater(load, 0.0) for load in self.loads),
            *(greater(-load, 0.0) for load in self.loads),
            *(integrand.value for integrand in model.integrands),
        ]

    def column_of(self, slot: Slot) -> int | Term | None:
        """As `Derivatives` asks for it."""
        if slot.store in self._first_columns:
            return self._first_columns[slot.store] + slot.index
        if slot.store is stores.LOADS:
            return load if isinstance(load := self.loads[slot.index], Term) else None
        return None if slot.store is stores.TIME else self.balance.column_of(slot)

    @property
    def has_following_set_point(self) -> bool:
        """One that moves with the model's unknowns. The slopes of its speed would be second derivatives."""
        unknowns = self.frame.model.unknowns
        limits = (
            limit for load in self.balance.loads.each if not unknowns[load.node].massless for limit in load.band[:2]
        )
        return any(column >= 0 for limit in limits for column in self.balance.gradient(limit))
