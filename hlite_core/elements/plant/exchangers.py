"""Heat exchangers between two streams of water, and heat recovery between two of air."""

from collections.abc import Iterator
from dataclasses import KW_ONLY
from typing import Annotated, ClassVar

from ...algebra.laws import clip, greater, lesser
from ...algebra.terms import Value
from ...model.equations import Equations
from ...model.fields import Choice, Number
from ...model.network import BaseNetwork
from ...model.records import Named, record
from ...model.tangents import Tangent
from ...values.constants import AIR_SPECIFIC_HEAT
from ...values.problems import Problem
from ...values.quantities import LIQUID_FLOW, LIQUID_PRESSURE, RATIO, TEMPERATURE, VAPOUR_FLOW
from ..humidity import humidity_problems
from ..nodes import AirNodeName
from ..psychrometrics import VAPOUR_SPECIFIC_HEAT
from ..signals import AlwaysOr, share_of
from .air_streams import AirPlant, downstream_temperature, inlet_humidity, take_up_vapour
from .effectiveness import EFFECTIVENESS, conductance_for, transfer_rate
from .hydraulics import USUAL_DROP, Drop, WaterPart, resisted_stream, show_flow
from .stream import Stream, per_rate, show_heat
from .water_nodes import WaterName, circuit_of

Effectiveness = Annotated[float, Number("effectiveness at the rated flows", RATIO, above=0, most=1)]


@record()
class TwoStreams(Named):
    _: KW_ONLY
    arrangement: Annotated[
        str | None,
        Choice("with one, UA is constant; else the effectiveness is", tuple(EFFECTIVENESS), key="arrangement"),
    ] = None

    def conductance(self, effectiveness: float, rates: list[float]) -> float | None:
        arrangement = str(self.arrangement)
        return conductance_for(
            effectiveness * min(rates), lambda ua: transfer_rate(arrangement, ua, *rates), min(rates)
        )

    def rating_problems(self, effectiveness: float, rates: list[float]) -> Iterator[Problem]:
        if self.arrangement and self.conductance(effectiveness, rates) is None:
            what = f"no {self.arrangement} flow reaches an effectiveness of {effectiveness:g} at its rated flows"
            yield self.error(what, "lower that, or choose another arrangement")

    def rate_between(self, streams: list[Stream], effectiveness: float, rated_rates: list[float]) -> Value:
        rates = [stream.rate for stream in streams]
        if self.arrangement is None:
            return lesser(*rates) * effectiveness
        return transfer_rate(self.arrangement, self.conductance(effectiveness, rated_rates) or 0.0, *rates)

    def exchange(self, first: Stream, second: Stream, rate: Value, extra: Value = 0.0) -> None:
        """`extra` is more heat for the second stream."""
        heat = (second.inlet - first.inlet) * rate
        first.take_up(heat)
        second.take_up(Tangent(extra) - heat)
        first.show_leaving(heat.value, "Tout", "first stream")
        second.show_leaving(extra - heat.value, "Tout2", "second stream")
        show_heat(first.model, self, heat, "heat that the first stream takes from the second")


@record("link", "exchanger")
class Exchanger(TwoStreams, WaterPart):
    """Between two circuits, which may hold different liquids. It holds no water itself."""

    inlet2: WaterName
    outlet2: WaterName
    effectiveness: Effectiveness
    flow: Annotated[float, Number("rated flow of the first stream", LIQUID_FLOW, above=0)]
    _: KW_ONLY
    flow2: Annotated[float | None, Number("of the second, if not the same", LIQUID_FLOW, above=0, key="flow2")] = None
    drop: Drop = USUAL_DROP
    drop2: Annotated[float | None, Number("of the second, likewise", LIQUID_PRESSURE, least=10, key="drop2")] = None

    def water_ends(self) -> list[tuple[str, str]]:
        return [self.ends, (self.inlet2, self.outlet2)]

    def _rated_rates(self, network: BaseNetwork) -> list[float]:
        flows = (self.inlet, self.flow), (self.inlet2, self.flow2 or self.flow)
        return [circuit_of(network, node).fluid.volume_capacity * flow for node, flow in flows]

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        yield from super().check(network)
        yield from self.rating_problems(self.effectiveness, self._rated_rates(network))

    def contribute(self, model: Equations) -> None:
        first = resisted_stream(model, self, self.ends, self.flow, self.drop)
        second = resisted_stream(model, self, self.water_ends()[1], self.flow2 or self.flow, self.drop2 or self.drop)
        for stream, suffix in ((first, "F"), (second, "F2")):
            stream.carry_heat()
            show_flow(stream, suffix)
        rate = self.rate_between([first, second], self.effectiveness, self._rated_rates(model.network))
        self.exchange(first, second, rate)


@record("link", "recovery")
class HeatRecovery(TwoStreams, AirPlant):
    """The first stream is the fresh air, and the second the exhaust. A signal below 1 opens its bypass."""

    has_modes: ClassVar[bool] = True

    inlet2: AirNodeName
    outlet2: AirNodeName
    effectiveness: Effectiveness
    signal: AlwaysOr = None
    _: KW_ONLY
    latent: Annotated[float, Number("effectiveness for vapour", RATIO, least=0, most=1, key="latent")] = 0.0
    frost: Annotated[
        float | None, Number("least leaving exhaust, which its bypass holds", TEMPERATURE, key="frost")
    ] = None

    def air_ends(self) -> list[tuple[str, str]]:
        return [self.ends, (self.inlet2, self.outlet2)]

    @property
    def _rated_rates(self) -> list[float]:
        return [(self.flow or 1.0) * AIR_SPECIFIC_HEAT] * 2

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        yield from super().check(network)
        yield from self.rating_problems(self.effectiveness, self._rated_rates)
        if self.arrangement and not self.flow:
            yield self.error("its arrangement needs the flow at which it is rated", "add flow=")
        if self.latent:
            yield from humidity_problems(self, network)

    def contribute(self, model: Equations) -> None:
        fresh, exhaust = self.pass_air(model), self.pass_air(model, self.air_ends()[1], "F2")
        rate = self.rate_between([fresh, exhaust], self.effectiveness, self._rated_rates)
        used = lesser(share_of(model, self, self.signal), 1.0)
        if self.frost is not None:
            drop = per_rate(rate, exhaust.rate) * (exhaust.inlet.value - fresh.inlet.value)
            used = clip(greater(exhaust.inlet.value - self.frost, 1e-6) / greater(drop, 1e-6), 0.0, used)
        extra = self._pass_vapour(fresh, exhaust, used) if self.latent else 0.0
        self.exchange(fresh, exhaust, rate * used, extra)

    def _pass_vapour(self, fresh: Stream, exhaust: Stream, used: Value) -> Value:
        """Each stream counts the vapour at its own temperature downstream. Gives the heat that makes up for that."""
        share = used * self.latent * lesser(fresh.flow, exhaust.flow)
        vapour = (inlet_humidity(exhaust) - inlet_humidity(fresh)) * share
        take_up_vapour(fresh, vapour)
        take_up_vapour(exhaust, -vapour)
        fresh.model.output(self, "G", vapour.value, VAPOUR_FLOW, "vapour that the fresh air takes up", acting=True)
        return vapour.value * (downstream_temperature(exhaust) - downstream_temperature(fresh)) * VAPOUR_SPECIFIC_HEAT
