"""A heat flow together with its slopes, so that the multirate scheme can take it implicitly.

That scheme takes a plain gain as it is at the start of a step. A boiler or a coil answers its inlet within seconds, so
such a gain would overshoot at any useful step. With its slopes it follows the inlet through the step instead.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from ..algebra.terms import Value, total


@dataclass(frozen=True)
class Tangent:
    """`slopes` are by the names of nodes. They need only be rough, since they multiply changes within one step."""

    value: Value
    slopes: tuple[tuple[str, Value], ...] = ()

    @staticmethod
    def total(parts: Iterable[Tangent]) -> Tangent:
        listed = list(parts)
        return Tangent(total(part.value for part in listed), tuple(pair for part in listed for pair in part.slopes))

    def __mul__(self, factor: Value) -> Tangent:
        return Tangent(self.value * factor, tuple((node, slope * factor) for node, slope in self.slopes))

    def __add__(self, other: Tangent) -> Tangent:
        return Tangent.total([self, other])

    def __neg__(self) -> Tangent:
        return self * -1.0

    def __sub__(self, other: Tangent) -> Tangent:
        return self + -other
