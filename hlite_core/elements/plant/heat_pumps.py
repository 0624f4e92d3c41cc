"""Heat pumps and chillers that serve water. Their other side is a node, or a second stream of water."""

from collections.abc import Iterator
from dataclasses import KW_ONLY
from typing import Annotated, ClassVar

from ...algebra.laws import clip
from ...algebra.terms import Value
from ...model.equations import Equations
from ...model.fields import Number, Reference
from ...model.network import BaseNetwork
from ...model.records import record
from ...model.tangents import Tangent
from ...values.problems import Problem
from ...values.quantities import HEAT_FLOW, LIQUID_FLOW, LIQUID_PRESSURE, RATIO, TEMPERATURE
from ..meters import ELECTRICITY, consume
from ..signals import AlwaysOr, share_of
from .capacity_control import Staged, goal_of
from .hydraulics import USUAL_CHANGE, USUAL_DROP, WaterPlant, resisted_stream, show_flow
from .performance import Performance, PerformanceName
from .stream import Stream, per_rate, show_heat
from .water_nodes import circuit_of

_PASSES = 3  # for the leaving temperature, on which the capacity depends; each leaves up to a fifth of the error
_WIDEST_CHANGE = 20.0  # K of a second stream; a lesser flow cuts the capacity, as a pressure switch would


@record()
class Compressor(Staged, WaterPlant):
    sign: ClassVar[float]

    performance: PerformanceName
    other_side: Annotated[str, Reference("air or water on its other side", "node", ("air", "water"))]
    signal: AlwaysOr = None
    _: KW_ONLY
    limit: float
    source_out: Annotated[
        str | None, Reference("node to which that water flows on", "node", ("water",), key="source_out")
    ] = None
    source_flow: Annotated[float | None, Number("its rated flow", LIQUID_FLOW, above=0, key="source_flow")] = None
    source_drop: Annotated[float, Number("and its drop at that", LIQUID_PRESSURE, least=10, key="source_drop")] = (
        USUAL_DROP
    )

    def water_ends(self) -> list[tuple[str, str]]:
        return [self.ends, (self.other_side, self.source_out)] if self.source_out else [self.ends]

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        yield from super().check(network)
        yield from self.part_load_problems()
        if self.source_out and network.find("node", self.other_side).kind != "water":
            yield self.error(f"node '{self.other_side}' is no water, and cannot flow on", "take source_out= out")
        if not self.source_out and (self.source_flow or self.source_drop != USUAL_DROP):
            yield self.error("no second stream of water passes it", "add source_out=")

    def _second_stream(self, model: Equations, rated_heat: float) -> Stream | None:
        if not self.source_out:
            return None
        fluid = circuit_of(model.network, self.other_side).fluid
        flow = self.source_flow or rated_heat / (fluid.volume_capacity * USUAL_CHANGE)
        stream = resisted_stream(model, self, (self.other_side, self.source_out), flow, self.source_drop)
        stream.carry_heat()
        show_flow(stream, "F_source")
        return stream

    def contribute(self, model: Equations) -> None:
        performance: Performance = model.network.find("element", self.performance)
        rated = performance.rated_capacity
        stream, second = self.pass_water(model, rated), self._second_stream(model, rated)
        outside = second.inlet.value if second else model.temperature(self.other_side)
        size: Value = model.parameter(self, "size", 1.0, RATIO, "factor on its capacity and its power")
        if second:
            size = size * clip(second.rate * (_WIDEST_CHANGE / rated) / (size + 1e-9), 0.0, 1.0)
        share = share_of(model, self, self.signal)

        leaving = self._leaving(
            stream, performance, outside, size * self.share_while_on(share), size * self.least_share
        )
        capacity, full_power = performance.at(outside, leaving)
        heat, load, is_on = self.fire(stream, self.sign, capacity * size, share, self.limit)
        cop = capacity / full_power * self.part_load_factor(load)
        power = heat * (1 / cop)
        given_off = power - heat * self.sign
        if second:
            second.take_up(given_off)
            second.show_leaving(given_off.value, "Tout_source", "source's water")
        else:
            model.add_tangent(self.other_side, given_off)

        show_heat(model, self, heat, f"heat that it {'gives' if self.sign > 0 else 'takes from'} the water")
        model.output(self, "Q_source", given_off.value, HEAT_FLOW, "heat that it gives its other side", acting=True)
        model.output(self, "COP", cop * is_on, RATIO, "0 while idle", acting=True)
        consume(model, self, ELECTRICITY, power + Tangent(self.standby))
        performance.watch_range(model, self, outside, leaving, is_on)

    def _leaving(self, stream: Stream, performance: Performance, outside: Value, most: Value, least: Value) -> Value:
        """The temperature of its water while it runs, at between these shares of the capacity."""
        leaving = inlet = stream.inlet.value
        wanted = (goal_of(stream.model, self.set_to, self.limit, self.sign) - inlet) * self.sign
        allowed = clip((self.limit - inlet) * self.sign, 0.0, 100.0)
        for _ in range(_PASSES):
            full_change = per_rate(performance.at(outside, leaving)[0], stream.rate)
            change = clip(clip(wanted, full_change * least, full_change * most), 0.0, allowed)
            leaving = inlet + change * self.sign
        return leaving


@record("link", "heatpump")
class HeatPump(Compressor):
    """Heats water by its capacity times its signal, or by as much of that as holds `set=`. It has no defrost."""

    sign: ClassVar[float] = 1.0

    _: KW_ONLY
    limit: Annotated[float, Number("highest leaving temperature", TEMPERATURE, key="limit")] = 65.0


@record("link", "chiller")
class Chiller(Compressor):
    """Cools water by its capacity times its signal, or by as much of that as holds `set=`."""

    sign: ClassVar[float] = -1.0

    _: KW_ONLY
    limit: Annotated[float, Number("lowest leaving temperature", TEMPERATURE, key="limit")] = 3.0
