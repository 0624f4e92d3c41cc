"""Water between two pressures. The airflow solver finds those, so a law here must rise with its pressure drop."""

import math
from collections.abc import Callable, Iterator
from dataclasses import KW_ONLY
from typing import Annotated

import casadi as ca

from ...algebra.terms import Expr, Value, law, total
from ...model.contributions import DrivenFlow, Gain
from ...model.equations import Equations
from ...model.fields import Number
from ...model.network import BaseNetwork
from ...model.records import Named, record
from ...values.constants import HOUR
from ...values.problems import Problem
from ...values.quantities import LIQUID_FLOW, LIQUID_MASS_FLOW, LIQUID_PRESSURE
from ..nodes import distinct_ends
from .fluids import Fluid
from .stream import Part, Stream
from .water_nodes import KILO, WaterLink, WaterName, circuit_of, solved_pressure, water_pressure

LINEAR_BELOW = 1.0  # Pa; about there a root law turns into a straight line, so that its slope stays finite
_BAR = 1e5
_USUAL_FLOW = 0.05  # kg/s; a junction's balance is judged against this too, since rounding never lets it rest at zero

Drop = Annotated[float, Number("pressure drop at the rated flow", LIQUID_PRESSURE, least=10, key="drop")]
RatedFlow = Annotated[
    float | None, Number("rated flow; else that of a change of 10 K", LIQUID_FLOW, above=0, key="flow")
]
USUAL_DROP = 10e3  # Pa
USUAL_CHANGE = 10.0  # K


@law
def signed_root(value: Expr, linear_below: Expr) -> Expr:
    return value / ca.sqrt(ca.sqrt(value * value + linear_below * linear_below))


def through_kv(drop: Value, kv: Value, fluid: Fluid) -> Value:
    """In kg/s. Kv is the flow in m3/h of water of 1000 kg/m3 at a drop of 1 bar."""
    return signed_root(drop, LINEAR_BELOW) * kv * (math.sqrt(1000 * fluid.density / _BAR) / HOUR)


def water_stream(
    model: Equations, link: Named, ends: tuple[str, str], flow_at: Callable[[Value], Value], lift: Value = 0.0
) -> Stream:
    """`flow_at` gives the mass flow at the drop plus a pump's `lift`, in Pa. The caller must carry the heat."""
    first, second = (solved_pressure(model, end) for end in ends)
    # The lift comes before the last digits of the drop, which would be lost beside it when a pump is dead-headed.
    drop = pressure_drop(model, ends) + lift
    is_solved = first is not second
    net = flow_at(drop + model.fine_drop() * KILO if is_solved else drop)
    specific_heat = circuit_of(model.network, ends[0]).fluid.specific_heat
    stream = Stream(model, link, ends, net, (specific_heat, specific_heat), "water")
    if is_solved:
        model.driven_flows.append(DrivenFlow(first, second, net, stream.flow + _USUAL_FLOW))
    for end, pressure, inflow in zip(ends, (first, second), (-net, net), strict=True):
        water_into(model, end).append(inflow)
        if pressure and is_solved:
            model.unknowns[pressure.index].gains.append(Gain(link, inflow))
    return stream


def resisted_stream(model: Equations, link: Named, ends: tuple[str, str], flow: float, drop: float) -> Stream:
    """Through a fixed resistance, which passes this volume flow at this drop."""
    coefficient = flow * circuit_of(model.network, ends[0]).fluid.density / math.sqrt(drop)
    return water_stream(model, link, ends, lambda drop: signed_root(drop, LINEAR_BELOW) * coefficient)


def water_into(model: Equations, node: str) -> list[Value]:
    return model.shared(f"water into {node}", list)


def pressure_drop(model: Equations, ends: tuple[str, str]) -> Value:
    return total([water_pressure(model, ends[0])], [water_pressure(model, ends[1])]) * KILO


def show_flow(stream: Stream, suffix: str = "F") -> None:
    description = "water flow from '{}' to '{}'".format(*stream.ends)
    stream.model.output(stream.link, suffix, stream.net, LIQUID_MASS_FLOW, description, acting=True)


@record()
class WaterPart(WaterLink, Part):
    """One stream of water, whose usual way is from the first node to the second."""

    inlet: WaterName
    outlet: WaterName

    @property
    def ends(self) -> tuple[str, str]:
        return self.inlet, self.outlet

    def water_ends(self) -> list[tuple[str, str]]:
        return [self.ends]

    def liquid(self, network: BaseNetwork) -> Fluid:
        return circuit_of(network, self.inlet).fluid

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        for ends in self.water_ends():
            yield from distinct_ends(self, *ends)

    def show_drop(self, model: Equations) -> None:
        model.output(
            self, "dp", pressure_drop(model, self.ends), LIQUID_PRESSURE, "water pressure that it takes", acting=True
        )


@record()
class WaterPlant(WaterPart):
    """A part whose data sheet gives a drop at a flow."""

    _: KW_ONLY
    flow: RatedFlow = None
    drop: Drop = USUAL_DROP

    def pass_water(self, model: Equations, rated_heat: float) -> Stream:
        flow = self.flow or rated_heat / (self.liquid(model.network).volume_capacity * USUAL_CHANGE)
        stream = resisted_stream(model, self, self.ends, flow, self.drop)
        stream.carry_heat()
        show_flow(stream)
        return stream
