"""Pumps: with a stated flow, or on their curves."""

from collections.abc import Iterator
from dataclasses import KW_ONLY
from itertools import pairwise
from typing import Annotated, ClassVar

from ...algebra.laws import clip, greater, lesser
from ...algebra.terms import Expr, Value, law, total
from ...model.equations import Equations
from ...model.fields import Choice, Number, Reference, Rows
from ...model.network import BaseNetwork
from ...model.records import Named, Record, record
from ...model.tangents import Tangent
from ...values.problems import Problem
from ...values.quantities import ELECTRIC_POWER, LIQUID_FLOW, LIQUID_PRESSURE, RATIO
from ..meters import ELECTRICITY, consume
from ..signals import AlwaysOr, share_of
from .hydraulics import LINEAR_BELOW, WaterPart, pressure_drop, show_flow, signed_root, water_stream
from .valves import stop_backflow

_USUAL_HEAD = 600e3  # Pa
_SLIP = 1e-7  # of a stated flow, lost at the greatest head; without any, pressures could be left undecided
_GIVING_WAY = 0.1  # of that head, beyond which the flow is gone


@record()
class PumpPoint(Record):
    flow: Annotated[float, Number("flow at full speed", LIQUID_FLOW, least=0)]
    head: Annotated[float, Number("pressure rise at that flow", LIQUID_PRESSURE, least=0)]


@record("element", "pump")
class PumpCurve(Named):
    """A pump's head at full speed. Between its points, and beyond them, that is linear in the square of the flow."""

    points: Annotated[tuple[PumpPoint, ...], Rows("points of its curve", PumpPoint, 2, 100)]

    @property
    def falling(self) -> list[PumpPoint]:
        return sorted(self.points, key=lambda point: point.flow)

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        if len(self.points) < 2:
            return
        for before, after in pairwise(self.falling):
            if after.flow == before.flow or after.head >= before.head:
                remedy = "give each flow once, and let a level curve fall by 1 %"
                yield self.error("its head does not fall as its flow rises", remedy, after)

    @property
    def _slopes(self) -> list[float]:
        """The square of the flow that each segment gains for each Pa."""
        return [(late.flow**2 - early.flow**2) / (early.head - late.head) for early, late in pairwise(self.falling)]

    @property
    def shut_off_head(self) -> float:
        first = self.falling[0]
        return first.head + first.flow**2 / self._slopes[0]

    def flow_at(self, spare_head: Value, speed: Value) -> Value:
        """By the affinity laws, at a rise that is so far below the shut-off head of this speed.

        Stopped, or beyond either end, it is a resistance with the slope of that end.
        """
        slopes = self._slopes
        parts = [spare_head * slopes[0]]
        for point, (before, after) in zip(self.falling[1:], pairwise(slopes), strict=False):
            beyond_point = spare_head - speed * speed * (self.shut_off_head - point.head)
            parts.append(greater(beyond_point, 0.0) * (after - before))
        return signed_root(total(parts), LINEAR_BELOW * max(slopes))


@law
def _is_held_back(rise: Expr, head: Expr, speed: Expr) -> Expr:
    return (rise > head) * (speed > 0)


@record("link", "pump")
class Pump(WaterPart):
    """Moves `flow=` times its signal, or runs on its `curve=` at the speed of its signal. It adds no heat."""

    has_modes: ClassVar[bool] = True

    signal: AlwaysOr = None
    _: KW_ONLY
    flow: Annotated[float | None, Number("flow at a signal of 1", LIQUID_FLOW, above=0, key="flow")] = None
    head: Annotated[
        float | None, Number("most that it raises for that flow; else 600 kPa", LIQUID_PRESSURE, above=0, key="head")
    ] = None
    curve: Annotated[str | None, Reference("its curve, instead", "element", ("pump",), key="curve")] = None
    one_way: Annotated[str, Choice("with yes, a curve has a non-return valve", ("yes", "no"), key="one_way")] = "no"
    efficiency: Annotated[float, Number("from wire to water", RATIO, above=0, most=1, key="efficiency")] = 0.4
    power: Annotated[
        float | None, Number("instead, at a signal of 1; it follows the cube", ELECTRIC_POWER, least=0, key="power")
    ] = None

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        yield from super().check(network)
        if bool(self.flow) == bool(self.curve):
            yield self.error("it needs one size", "give either flow= or curve=")
        elif self.curve and self.head:
            yield self.error("its curve already gives its head", "take head= out")

    def contribute(self, model: Equations) -> None:
        speed, density = share_of(model, self, self.signal), self.liquid(model.network).density
        rise = -pressure_drop(model, self.ends)
        head = self.head or _USUAL_HEAD
        curve: PumpCurve = model.network.find("element", self.curve)

        def on_its_curve(spare_head: Value) -> Value:
            flow = curve.flow_at(spare_head, speed) * density
            return stop_backflow(flow) if self.one_way == "yes" else flow

        def as_stated(drop: Value) -> Value:
            rated = model.parameter(self, "F_rated", self.flow or 0.0, LIQUID_FLOW, "flow at a signal of 1")
            delivered = clip((drop + head) / (_GIVING_WAY * head) + 1, 0.0, 1.0)
            return (rated * speed * delivered + drop * (_SLIP * (self.flow or 0.0) / head)) * density

        if self.curve:
            stream = water_stream(model, self, self.ends, on_its_curve, lift=speed * speed * curve.shut_off_head)
        else:
            stream = water_stream(model, self, self.ends, as_stated)
        stream.carry_heat()
        show_flow(stream)
        model.output(self, "dp", rise, LIQUID_PRESSURE, "water pressure that it adds", acting=True)
        if not self.curve:
            what = f"it cannot move its flow with {head / 1e3:g} kPa; open a valve, add a bypass, or give it a curve"
            model.warn(self, _is_held_back(rise, head, speed), what)
        if self.power is None:
            is_running = lesser(speed * 1e6, 1.0)
            power = greater(rise, 0.0) * stream.forward * is_running / (density * self.efficiency)
        else:
            power = speed * speed * speed * self.power
        consume(model, self, ELECTRICITY, Tangent(power))
