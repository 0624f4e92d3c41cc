"""The on-off and the proportional-differential thermostat of GridLAB-D's commercial module (equations 11 to 18)."""

from collections.abc import Iterator
from dataclasses import KW_ONLY
from typing import Annotated

from ...algebra.laws import greater
from ...algebra.terms import Value, Wire
from ...model.equations import Equations
from ...model.fields import Number, Reference
from ...model.network import BaseNetwork
from ...model.records import record
from ...values.problems import Problem
from ...values.quantities import DURATION, RATIO, TEMPERATURE_DIFFERENCE
from ..nodes import AnyNode
from ..switching import latch, limited
from .base import Control, Lag, MinOff, MinOn, initial, lagged, watch_swings


def kept_apart(heat_to: Value, cool_to: Value, band: Value) -> Value:
    """The cooling set point, raised if need be until the two bands no longer overlap."""
    return greater(cool_to, heat_to + 2 * band)


def proportional_differential(model: Equations, beyond: Value, worsening: Value, band: Value, k: float) -> Value:
    """The share of the capacity. `beyond` is how far the set point is passed, and `worsening` its last change."""
    return limited(model, (beyond + band + worsening * k) / (2 * band), 0.0, 1.0)


@record()
class TwoSided(Control):
    node: AnyNode
    heat: Annotated[
        str | None, Reference("signal that calls for heat, or null", "signal", ("d",), nullable=True, sets=True)
    ]
    heat_to: Annotated[str | None, Reference("heating set point, or null", "signal", ("t",), nullable=True)]
    cool: Annotated[
        str | None, Reference("signal that calls for cooling, or null", "signal", ("d",), nullable=True, sets=True)
    ]
    cool_to: Annotated[str | None, Reference("cooling set point, or null", "signal", ("t",), nullable=True)]
    band: Annotated[float, Number("distance of each edge from its set point", TEMPERATURE_DIFFERENCE, least=0)]
    _: KW_ONLY
    lag: Lag = 0.0

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        if (
            bool(self.heat) != bool(self.heat_to)
            or bool(self.cool) != bool(self.cool_to)
            or not (self.heat or self.cool)
        ):
            yield self.error("an output lacks its set point, or the reverse", "name both for heating, cooling or both")
        elif self.heat and self.cool:
            low, high = (network.find("signal", name).value for name in (self.heat_to, self.cool_to))
            if high - low < 2 * self.band:
                yield self.error("the bands around its two set points overlap", "part them by twice the band or more")

    def sides(self, model: Equations) -> Iterator[tuple[str, Value]]:
        """Each output, with how far the sensed temperature has passed its set point."""
        sensed = lagged(model, self, model.temperature(self.node), self.lag, model.start_of(self.node), 100.0)
        if self.heat and self.heat_to:
            yield self.heat, model.signal(self.heat_to) - sensed
        if self.cool and self.cool_to:
            own = model.signal(self.cool_to)
            yield self.cool, sensed - (kept_apart(model.signal(self.heat_to), own, self.band) if self.heat_to else own)


@record("control", "tstat")
class Thermostat(TwoSided):
    """Each output turns on at `band` beyond its set point, and off at `band` inside it."""

    _: KW_ONLY
    min_on: MinOn = 0.0
    min_off: MinOff = 0.0

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        yield from super().check(network)
        if self.heat and self.cool and all(network.find("signal", out).value >= 0.5 for out in (self.heat, self.cool)):
            yield self.error("it would start both heating and cooling", "give one of the two signals the value 0")

    def contribute(self, model: Equations) -> None:
        """One side waits until the other is off, which its least time on may delay."""
        states = {out: Wire("") for out in (self.heat, self.cool) if out}
        for out, beyond in self.sides(model):
            guards = beyond - self.band, -beyond - self.band
            other = next((state for name, state in states.items() if name != out), None)
            states[out].connect(latch(model, initial(model, out), *guards, self.min_on, self.min_off, unless=other))
            self.drive(model, out, states[out])


@record("control", "pd")
class ProportionalThermostat(TwoSided):
    """Each output rises from 0 to 1 across the band around its set point, and by `k` times the last change in it."""

    k: Annotated[float, Number("weight of the change in temperature", RATIO, least=0)] = 0.0
    _: KW_ONLY
    interval: Annotated[float, Number("time over which that change is taken", DURATION, above=0, key="interval")] = 60.0

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        yield from super().check(network)
        if self.band == 0:
            yield self.error("a proportional band cannot be zero", "widen it, or use a tstat control")

    def contribute(self, model: Equations) -> None:
        now = model.temperature(self.node)
        rise = (
            now - lagged(model, self, now, self.interval, model.start_of(self.node), 100.0, "before") if self.k else 0.0
        )
        for out, beyond in self.sides(model):
            share = proportional_differential(model, beyond, -rise if out == self.heat else rise, self.band, self.k)
            self.drive(model, out, share)
            watch_swings(model, self, share, 1.0, f"node '{self.node}' and signal '{out}'")
