"""Two-way, three-way and thermostatic valves. One that is shut still leaks a little, as a real one does."""

import math
from collections.abc import Iterator
from dataclasses import KW_ONLY
from typing import Annotated, ClassVar

import casadi as ca

from ...algebra.terms import Expr, Value, law
from ...model.equations import Equations
from ...model.fields import Choice, Number, Reference
from ...model.network import BaseNetwork
from ...model.records import Named, record
from ...values.problems import Problem
from ...values.quantities import DURATION, FLOW_COEFFICIENT, RATIO, TEMPERATURE_DIFFERENCE
from ..controls.base import lagged, watch_swings
from ..nodes import AirNodeName, distinct_ends
from ..signals import AlwaysOr
from ..switching import limited
from .actuators import Actuated
from .hydraulics import WaterPart, show_flow, through_kv, water_stream
from .stream import Part, Stream
from .water_nodes import WaterLink, WaterName, circuit_of

LEAK = 1e-4
_SEAT = 0.02  # of the stroke, in which an equal-percentage valve goes down to nothing
_CHARACTERISTICS = ("linear", "equal_percentage", "quick")

Kv = Annotated[float, Number("Kv when it is fully open; in English units, Cv", FLOW_COEFFICIENT, above=0)]


@law
def stop_backflow(flow: Expr) -> Expr:
    return ca.if_else(flow >= 0, flow, LEAK * flow)


@law
def _equal_percentage(position: Expr, log_rangeability: Expr) -> Expr:
    return ca.exp((ca.fmax(position, _SEAT) - 1) * log_rangeability) * ca.fmin(position / _SEAT, 1)


def _throttled(model: Equations, valve: Named, ends: tuple[str, str], kv: Value, one_way: bool = False) -> Stream:
    def flow_at(drop: Value) -> Value:
        flow = through_kv(drop, kv, circuit_of(model.network, ends[0]).fluid)
        return stop_backflow(flow) if one_way else flow

    stream = water_stream(model, valve, ends, flow_at)
    stream.carry_heat()
    return stream


@record()
class ControlValve(Actuated):
    has_modes: ClassVar[bool] = True

    _: KW_ONLY
    characteristic: Annotated[str, Choice("how its Kv follows its stroke", _CHARACTERISTICS, key="characteristic")] = (
        "linear"
    )
    rangeability: Annotated[float, Number("of equal percentage", RATIO, above=1, key="rangeability")] = 50.0
    leak: Annotated[float, Number("share of its Kv that is left, shut", RATIO, least=1e-6, most=1, key="leak")] = LEAK

    def opening(self, position: Value, characteristic: str) -> Value:
        """The share of its Kv."""
        if characteristic == "equal_percentage":
            position = _equal_percentage(position, math.log(self.rangeability))
        elif characteristic == "quick":
            position = position * (2 - position)
        return position * (1 - self.leak) + self.leak


@record("link", "valve")
class Valve(ControlValve, WaterPart):
    """A two-way valve, which its signal opens from 0 to 1. Without a signal it is a fixed resistance."""

    kv: Kv
    signal: AlwaysOr = None
    _: KW_ONLY
    one_way: Annotated[str, Choice("with yes, it is a non-return valve too", ("yes", "no"), key="one_way")] = "no"

    def contribute(self, model: Equations) -> None:
        kv = model.parameter(self, "Kv", self.kv, FLOW_COEFFICIENT, "Kv when it is fully open", least=1e-9)
        opening = self.opening(self.position(model, self.signal), self.characteristic)
        show_flow(_throttled(model, self, self.ends, kv * opening, self.one_way == "yes"))
        self.show_drop(model)


@record("link", "valve3")
class ThreeWayValve(ControlValve, WaterLink, Part):
    """Its signal opens port A and shuts port B, which is linear. It mixes or diverts, as the water flows."""

    has_modes: ClassVar[bool] = True

    port_a: WaterName
    port_b: WaterName
    common: WaterName
    kv: Kv
    signal: AlwaysOr = None
    _: KW_ONLY
    bypass: Annotated[float, Number("Kv of port B over that of port A", RATIO, above=0, key="bypass")] = 1.0

    def water_ends(self) -> list[tuple[str, str]]:
        return [(self.port_a, self.common), (self.port_b, self.common)]

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        for ends in (*self.water_ends(), (self.port_a, self.port_b)):
            yield from distinct_ends(self, *ends)

    def contribute(self, model: Equations) -> None:
        kv = model.parameter(self, "Kv", self.kv, FLOW_COEFFICIENT, "Kv of port A, fully open", least=1e-9)
        position = self.position(model, self.signal)
        openings = self.opening(position, self.characteristic), self.opening(1 - position, "linear") * self.bypass
        for suffix, ends, opening in zip(("F_a", "F_b"), self.water_ends(), openings, strict=True):
            show_flow(_throttled(model, self, ends, kv * opening), suffix)


@record("link", "trv")
class ThermostaticValve(WaterPart):
    """It has its Kv when the room is at the set point, and is shut when the room is warmer by its band."""

    kv: Annotated[float, Number("Kv at that band; in English units, Cv", FLOW_COEFFICIENT, above=0)]
    room: AirNodeName
    set_point: Annotated[str, Reference("signal of its set point", "signal", ("t",))]
    _: KW_ONLY
    band: Annotated[float, Number("proportional band", TEMPERATURE_DIFFERENCE, above=0, key="band")] = 2.0
    kvs: Annotated[
        float | None, Number("Kv to which it opens in a colder room, if more", FLOW_COEFFICIENT, above=0, key="kvs")
    ] = None
    lag: Annotated[float, Number("time constant of its head", DURATION, least=0, key="lag")] = 1200.0

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        yield from super().check(network)
        if self.kvs and self.kvs < self.kv:
            yield self.error("its kvs is below its Kv", "state a presetting as the Kv, and take kvs= out")

    def contribute(self, model: Equations) -> None:
        kv = model.parameter(self, "Kv", self.kv, FLOW_COEFFICIENT, "Kv at its set point", least=1e-9)
        sensed = lagged(model, self, model.temperature(self.room), self.lag, model.start_of(self.room), 100.0)
        widest = (self.kvs or self.kv) / self.kv
        opening = limited(model, (model.signal(self.set_point) - sensed) / self.band + 1, 0.0, widest)
        show_flow(_throttled(model, self, self.ends, kv * (opening * (1 - LEAK) + LEAK)))
        self.show_drop(model)
        model.output(self, "position", opening / widest, RATIO, "0 shut, 1 fully open", acting=True)
        watch_swings(model, self, opening, widest, f"node '{self.room}'")
