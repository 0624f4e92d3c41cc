"""What is wrong with a real sensor or actuator: noise, an offset, a resolution, and sticking."""

import math
from collections.abc import Iterator
from dataclasses import KW_ONLY
from random import Random
from typing import Annotated

import casadi as ca

from ..algebra.laws import choose, rounded
from ..algebra.terms import Expr, Value, law
from ..model.equations import Equations
from ..model.fields import Number, Reference, Whole
from ..model.records import Named, record
from ..values.problems import Problem
from ..values.quantities import DURATION, RATIO

_PRIME = 67_108_859  # just below 2^26, so that a product of two residues is exact on every machine
_ON_TIME = 1e-6  # s


def _residue(value: Expr) -> Expr:
    return value - _PRIME * ca.floor(value / _PRIME)


def _uniform(count: Expr, keys: list[Expr]) -> Expr:
    """Between 0 and 1. It depends on the count alone, so a run that is rolled back or resumed draws the same."""
    mixed = _residue(count)
    for key in keys:
        mixed = _residue(_residue(mixed + key) * _residue(mixed * key + 1))
    return (mixed + 0.5) / _PRIME


@law
def _normal(count: Expr, *keys: Expr) -> Expr:
    """Box and Muller's transform."""
    radius, angle = _uniform(count, list(keys[:3])), _uniform(count, list(keys[3:]))
    return ca.sqrt(-2 * ca.log(radius)) * ca.cos(2 * math.pi * angle)


@law
def _intervals(time: Expr, interval: Expr) -> Expr:
    return ca.floor((time + _ON_TIME) / interval)


@record()
class Imperfect(Named):
    """Its numbers are in the unit of what it gives, whatever the deck's units."""

    _: KW_ONLY
    noise: Annotated[float, Number("standard deviation of a normal noise", RATIO, least=0, key="noise")] = 0.0
    seed: Annotated[int, Whole("of that noise, which its name changes too", 0, 10**9, key="seed")] = 0
    every: Annotated[float, Number("time between two draws of it", DURATION, least=1, key="every")] = 60.0
    offset: Annotated[float, Number("constant error", RATIO, key="offset")] = 0.0
    resolution: Annotated[float, Number("step to which it is rounded", RATIO, least=0, key="resolution")] = 0.0
    stuck: Annotated[
        str | None, Reference("signal; from 0.5 on, it keeps its last value", "signal", ("d",), key="stuck")
    ] = None
    stuck_at: Annotated[float | None, Number("or it then jumps to this", RATIO, key="stuck_at")] = None

    @property
    def is_perfect(self) -> bool:
        return not (self.noise or self.offset or self.resolution or self.stuck)

    def fault_problems(self) -> Iterator[Problem]:
        if self.stuck_at is not None and not self.stuck:
            yield self.error("nothing makes it stick", "name a signal with stuck=")
        if not self.noise and (self.seed or self.every != 60):
            yield self.error("seed= and every= belong to a noise", "add noise=, or take them out")

    def spoilt(self, model: Equations, value: Value, time: Value) -> Value:
        value = value + self.offset
        if self.noise:
            draw = Random(f"{self.seed} {self.name}")
            keys = [float(math.floor(draw.random() * _PRIME)) for _ in range(6)]
            value = value + _normal(_intervals(time, self.every), *keys) * self.noise
        if self.resolution:
            value = rounded(value / self.resolution) * self.resolution
        if not self.stuck:
            return value
        beyond = model.signal(self.stuck) - (0.5 - 1e-9)
        is_stuck, kept = model.memory(0.0), model.memory(0.0)
        model.rule(kept, choose(is_stuck, -1.0, beyond), value if self.stuck_at is None else self.stuck_at)
        model.rule(is_stuck, choose(is_stuck, -beyond, beyond), 1 - is_stuck)
        return choose(is_stuck, kept, value)
