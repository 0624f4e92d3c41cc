"""How much heat a source gives its stream: what its signal, its set point, its limit and its stages allow.

`sign` is 1 for a source that heats, and -1 for one that cools. Heat is positive either way.
"""

from collections.abc import Iterator
from dataclasses import KW_ONLY
from itertools import pairwise
from typing import Annotated, ClassVar, NamedTuple

import casadi as ca

from ...algebra.laws import choose, clip, greater, lesser
from ...algebra.terms import Expr, Value, law
from ...model.equations import Equations
from ...model.fields import Number, Reference, Series
from ...model.records import Named, Record, record
from ...model.tangents import Tangent
from ...values.problems import Problem
from ...values.quantities import DURATION, ELECTRIC_POWER, RATIO, TEMPERATURE_DIFFERENCE
from ..interpolation import interpolated
from ..switching import latch, mind_corner
from .stream import Stream, per_rate

_CALL, _RELEASE = 0.01, 0.005  # of the signal, at which a source with stages starts and stops
_SIGNAL_IN_KELVIN = 100.0  # a guard is in K, or of a like size

SetTo = Annotated[str | None, Reference("signal of the leaving temperature to hold", "signal", ("t",), key="set")]


@law
def _following(heat: Expr, bound: Expr) -> Expr:
    """1 where a leaving temperature decides the heat, and 0 where that is far off, so that the capacity decides."""
    return ca.if_else(heat > 0, ca.fmin(ca.fmax(2 * heat / ca.fmax(bound, 1e-9) - 1, 0), 1), 0)


@law
def _is_below(first: Expr, second: Expr) -> Expr:
    return first < second


def goal_of(model: Equations, set_to: str | None, limit: float, sign: float) -> Value:
    """The leaving temperature that is aimed at."""
    return (lesser if sign > 0 else greater)(model.signal(set_to), limit) if set_to else limit


def heat_to_reach(stream: Stream, temperature: Value, sign: float) -> Value:
    mind_corner(stream.model, temperature - stream.inlet.value)
    return (temperature - stream.inlet.value) * stream.rate * sign


def modulated(
    stream: Stream, sign: float, wanted: Value, most: Value, least: Value = 0.0, allowed: Value = 0.0
) -> Tangent:
    """What is wanted, between the least and the most. The least is given only as far as is `allowed`."""
    floor = lesser(least, greater(allowed, 0.0))
    heat = clip(wanted, floor, most)
    following = _following(heat, choose(_is_below(wanted, floor), allowed, wanted))
    return Tangent(heat, (stream.inlet * (following * stream.rate * -sign)).slopes)


class Firing(NamedTuple):
    heat: Tangent
    load: Value  # the share of the capacity
    is_on: Value


@record()
class Staged(Named):
    """A burner or a compressor. With a least load or least times it starts and stops, and else it modulates to zero."""

    has_modes: ClassVar[bool] = True

    _: KW_ONLY
    set_to: SetTo = None
    least: Annotated[
        float | None,
        Number("least share of its capacity; else 0, or 1 with least times", RATIO, least=0, most=1, key="least"),
    ] = None
    min_on: Annotated[float, Number("least time on", DURATION, least=0, key="min_on")] = 0.0
    min_off: Annotated[float, Number("least time off", DURATION, least=0, key="min_off")] = 0.0
    band: Annotated[
        float, Number("beyond its set point, at which it stops", TEMPERATURE_DIFFERENCE, above=0, key="band")
    ] = 3.0
    loads: Annotated[
        tuple[float, ...] | None, Series("shares of its capacity", Number("", RATIO, least=0), 20, key="loads")
    ] = None
    factors: Annotated[
        tuple[float, ...] | None,
        Series("on its efficiency or COP, at each of those", Number("", RATIO, above=0), 20, key="factors"),
    ] = None
    standby: Annotated[float, Number("power that it always uses", ELECTRIC_POWER, least=0, key="standby")] = 0.0

    def part_load_problems(self) -> Iterator[Problem]:
        yield from curve_problems(self, "loads", self.loads or (), "factors", self.factors or ())

    def part_load_factor(self, load: Value) -> Value:
        return interpolated(load, self.loads, self.factors) if self.loads and self.factors else 1.0

    @property
    def least_share(self) -> float:
        return float(bool(self.min_on or self.min_off)) if self.least is None else self.least

    def share_while_on(self, share: Value) -> Value:
        return clip(share, self.least_share, 1.0)

    def fire(self, stream: Stream, sign: float, capacity: Value, share: Value, limit: float) -> Firing:
        """`share` is its signal, and `limit` the leaving temperature that it never passes."""
        model = stream.model
        goal = goal_of(model, self.set_to, limit, sign)
        wanted, most = heat_to_reach(stream, goal, sign), capacity * self.share_while_on(share)
        if self.least_share or self.min_on or self.min_off:
            least = capacity * self.least_share
            # How far its leaving temperature would fall short of the goal, at its least load.
            short = clip((goal - stream.inlet.value) * sign - per_rate(least, stream.rate), -100.0, 100.0)
            starts = lesser((share - _CALL) * _SIGNAL_IN_KELVIN, short)
            stops = greater((_RELEASE - share) * _SIGNAL_IN_KELVIN, -short - self.band)
            is_on = latch(model, 0, starts, stops, self.min_on, self.min_off)
            allowed = heat_to_reach(stream, limit, sign)
            while_on = modulated(stream, sign, wanted, most, least, allowed)
            heat = while_on * is_on
        else:
            heat = while_on = modulated(stream, sign, wanted, most)
            is_on = _is_below(capacity * 1e-4, heat.value)
        stream.take_up(heat * sign)
        stream.show_leaving(heat.value * sign)
        model.output(self, "on", is_on, RATIO, "1 while it runs", acting=True)
        model.output(self, "load", per_rate(heat.value, capacity), RATIO, "share of its capacity", acting=True)
        return Firing(heat, per_rate(while_on.value, capacity), is_on)


def curve_problems(
    owner: Record, place_key: str, places: tuple[float, ...], level_key: str, levels: tuple[float, ...]
) -> Iterator[Problem]:
    if len(places) != len(levels):
        what = f"it has {len(places)} values in {place_key}= and {len(levels)} in {level_key}="
        yield owner.error(what, "give as many of each, parted by ;")
    elif any(later <= earlier for earlier, later in pairwise(places)):
        yield owner.error(f"the values of {place_key}= do not rise", "list them from the least")
