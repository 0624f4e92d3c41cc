"""Fans, with their power and their heat."""

from collections.abc import Iterator
from dataclasses import KW_ONLY
from typing import Annotated

from ...algebra.laws import greater, lesser
from ...algebra.terms import Value, total
from ...model.equations import Equations
from ...model.fields import Choice, Number, Reference
from ...model.network import BaseNetwork
from ...model.records import record
from ...model.tangents import Tangent
from ...values.constants import METRIC_STANDARD_AIR
from ...values.problems import Problem
from ...values.quantities import ELECTRIC_POWER, MASS_FLOW, PRESSURE, RATIO
from ..air_transport import move_air, open_flow
from ..meters import ELECTRICITY, consume
from ..signals import AlwaysOr, share_of
from ..zones import density, zone_pressure
from .air_streams import AirPart, MeasuredAt, driven_flow, weight_of_standard_air
from .stream import Stream


@record("link", "fan")
class AirFan(AirPart):
    """Moves `flow=` times its signal; or what the rest draws, with `follows=yes`; or runs on its `curve=`.

    At the share r of its rated flow, its power is `r (steady + (1 - steady) r²)` of the rated one.
    """

    signal: AlwaysOr = None
    _: KW_ONLY
    flow: Annotated[float | None, Number("rated flow of standard air", MASS_FLOW, above=0, key="flow")] = None
    at: MeasuredAt = None
    follows: Annotated[str, Choice("with yes, boxes or other fans decide its flow", ("yes", "no"), key="follows")] = (
        "no"
    )
    curve: Annotated[
        str | None, Reference("its curve; the signal is then its speed", "element", ("fan",), key="curve")
    ] = None
    rise: Annotated[float | None, Number("pressure rise at the rated flow", PRESSURE, least=0, key="rise")] = None
    efficiency: Annotated[float, Number("from wire to air", RATIO, above=0, most=1, key="efficiency")] = 0.6
    power: Annotated[float | None, Number("rated power, instead of those", ELECTRIC_POWER, least=0, key="power")] = None
    steady: Annotated[
        float,
        Number("share of its rise that it keeps at any flow; 1 if it cycles", RATIO, least=0, most=1, key="steady"),
    ] = 0.0
    heat: Annotated[float, Number("share of its power that warms the air", RATIO, least=0, most=1, key="heat")] = 1.0

    @property
    def has_modes(self) -> bool:  # type: ignore[override]
        return self.follows == "no"

    @property
    def is_driven(self) -> bool:
        return self.curve is not None

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        yield from super().check(network)
        rated = self.flow, self.at, self.rise, self.power
        if self.curve and (any(value is not None for value in rated) or self.steady or self.follows == "yes"):
            yield self.error("its curve gives its flow and its rise", "keep only efficiency= and heat= beside it")
        elif not self.curve and not self.flow:
            yield self.error("it needs a size", "give flow= or curve=")
        if self.rise is not None and self.power is not None:
            yield self.error("its power is stated twice", "keep rise= or power=")
        if self.follows == "yes" and self.signal:
            yield self.error("a fan that follows the flow takes no signal", "take out the signal, or follows=yes")

    def contribute(self, model: Equations) -> None:
        stream, power = self._on_its_curve(model) if self.curve else self._by_its_rating(model)
        stream.carry_heat()
        stream.take_up(Tangent(power * self.heat))
        stream.show_leaving(power * self.heat)
        consume(model, self, ELECTRICITY, Tangent(power))

    def _by_its_rating(self, model: Equations) -> tuple[Stream, Value]:
        assert self.flow
        rated = model.parameter(self, "F_rated", self.flow, MASS_FLOW, "rated flow of standard air", least=1e-9)
        weight = weight_of_standard_air(model, self.at)
        if self.follows == "yes":
            stream = self.stream_of(model, open_flow(model, self, *self.ends))
            share: Value = stream.forward / (rated * weight)
        else:
            share = share_of(model, self, self.signal)
            stream = self.stream_of(model, rated * weight * share)
            move_air(model, self, *self.ends, stream.net)
        moving = rated * ((self.rise or 0.0) / (METRIC_STANDARD_AIR * self.efficiency))
        rated_power = moving if self.power is None else self.power
        return stream, share * (share * share * (1 - self.steady) + self.steady) * rated_power

    def _on_its_curve(self, model: Equations) -> tuple[Stream, Value]:
        curve, speed = model.network.find("element", self.curve), share_of(model, self, self.signal)
        net = driven_flow(model, self, self.ends, lambda drop, weight: curve.net_flow(drop, weight, speed))
        stream = self.stream_of(model, net)
        before, after = (zone_pressure(model, end) or 0.0 for end in self.ends)
        rise = total([after], [before])
        model.output(self, "dp", rise, PRESSURE, "pressure rise", acting=True)
        is_running = lesser(speed * 1e6, 1.0)
        return stream, greater(rise, 0.0) * stream.forward * is_running / (density(model, self.inlet) * self.efficiency)
