"""The capacity and the COP of a compressor at full load, by two temperatures.

The outside one is that of the air or the brine that enters its other side. The inside one is that of the leaving water,
or for a direct-expansion coil the wet bulb of the entering air.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import KW_ONLY
from typing import Annotated

from ...algebra.laws import clip, greater
from ...algebra.terms import Expr, Value, law, total
from ...model.equations import Equations
from ...model.fields import Choice, Number, Reference, Rows, Series
from ...model.network import BaseNetwork
from ...model.records import Named, Record, record
from ...values.constants import HOUR
from ...values.problems import Problem
from ...values.quantities import HEAT_FLOW, RATIO, TEMPERATURE
from ..interpolation import interpolated

_LEAST_SHARE = 0.05  # of the rated capacity and power, however far they are extended
_MARGIN = 5.0  # K beyond the data, from which a run warns...
_PATIENCE = 6 * HOUR  # ...once it has run there for so long, since each start from cold does for a while

Range = tuple[float, float]
PerformanceName = Annotated[str, Reference("its table or its curves", "element", ("table", "curves"))]


@law
def _is_above(value: Expr, threshold: Expr) -> Expr:
    return value > threshold


class Performance(Named):
    @property
    def rated_capacity(self) -> float:
        raise NotImplementedError

    @property
    def ranges(self) -> tuple[Range | None, Range | None]:
        """Of the outside and the inside temperature, beyond which it is level."""
        raise NotImplementedError

    def at(self, outside: Value, inside: Value) -> tuple[Value, Value]:
        """The capacity and the electric power."""
        raise NotImplementedError

    def watch_range(self, model: Equations, user: Named, outside: Value, inside: Value, running: Value) -> None:
        excesses = [
            _is_above(greater(limits[0] - value, value - limits[1]), _MARGIN)
            for limits, value in zip(self.ranges, (outside, inside), strict=True)
            if limits
        ]
        if excesses:
            seconds = model.integral(user, total(excesses) * running, "beyond its data")
            what = f"it has run for hours more than {_MARGIN:g} K beyond the data of {self.label}, whose edge is used"
            model.warn(user, _is_above(seconds, _PATIENCE), what)


@record()
class RatingPoint(Record):
    outside: Annotated[float, Number("temperature of the entering outdoor air or brine", TEMPERATURE)]
    inside: Annotated[float, Number("that of the leaving water; for dx, the entering wet bulb", TEMPERATURE)]
    capacity: Annotated[float, Number("heating or cooling capacity", HEAT_FLOW, above=0)]
    cop: Annotated[float, Number("that over the electric power", RATIO, least=0.2, most=30)]


@record("element", "table")
class PerformanceTable(Performance):
    """A data sheet's points, in any order. Capacity and power are linear between them; the rows need not be a grid."""

    points: Annotated[tuple[RatingPoint, ...], Rows("points", RatingPoint, 1, 400)]
    _: KW_ONLY
    beyond: Annotated[str, Choice("what it does outside its points", ("hold", "extend"), key="beyond")] = "hold"

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        seen = set()
        for point in self.points:
            if (point.outside, point.inside) in seen:
                yield self.error("two of its rows have the same temperatures", "keep one", point)
            seen.add((point.outside, point.inside))
        if self.rated_capacity < 100:
            yield self.warning("its capacities are tiny", "give them in W or Btu/h, not in kW")

    @property
    def rated_capacity(self) -> float:
        return sum(point.capacity for point in self.points) / len(self.points)

    @property
    def ranges(self) -> tuple[Range | None, Range | None]:
        """One value alone means that it does not depend on that temperature."""
        outside, inside = (
            (min(values), max(values)) if len(set(values)) > 1 and self.beyond == "hold" else None
            for values in zip(*((point.outside, point.inside) for point in self.points), strict=True)
        )
        return outside, inside

    def at(self, outside: Value, inside: Value) -> tuple[Value, Value]:
        lines: dict[float, list[RatingPoint]] = defaultdict(list)
        for point in sorted(self.points, key=lambda point: (point.inside, point.outside)):
            lines[point.inside].append(point)
        extended = self.beyond == "extend"

        def surface(levels: dict[int, float]) -> Value:
            along = [
                interpolated(outside, [point.outside for point in line], [levels[id(p)] for p in line], extended)
                for line in lines.values()
            ]
            value = interpolated(inside, list(lines), along, extended)
            return greater(value, _LEAST_SHARE * min(levels.values())) if extended else value

        capacities = {id(point): point.capacity for point in self.points}
        return surface(capacities), surface({id(point): point.capacity / point.cop for point in self.points})


@law
def _biquadratic(x: Expr, y: Expr, a: Expr, b: Expr, c: Expr, d: Expr, e: Expr, f: Expr) -> Expr:
    return a + x * (b + c * x + f * y) + y * (d + e * y)


def _six(doc: str, key: str) -> Series:
    return Series(doc, Number("", RATIO), 6, key=key)


@record("element", "curves")
class PerformanceCurves(Performance):
    """EnergyPlus's biquadratics `a + b x + c x² + d y + e y² + f x y`, with x inside and y outside, always in °C."""

    capacity: Annotated[float, Number("rated capacity", HEAT_FLOW, above=0)]
    cop: Annotated[float, Number("rated COP", RATIO, least=0.2, most=30)]
    _: KW_ONLY
    of_capacity: Annotated[tuple[float, ...] | None, _six("a to f of the factor on the capacity", "capacity")] = None
    of_input: Annotated[tuple[float, ...] | None, _six("likewise on power over capacity", "eir")] = None
    inside: Annotated[
        tuple[float, ...] | None, Series("least and greatest x", Number("", TEMPERATURE), 2, key="inside")
    ] = None
    outside: Annotated[
        tuple[float, ...] | None, Series("least and greatest y", Number("", TEMPERATURE), 2, key="outside")
    ] = None

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        for key, weights in (("capacity", self.of_capacity), ("eir", self.of_input)):
            if weights and len(weights) != 6:
                yield self.error(f"{key}= has {len(weights)} values", "give all six, with 0 for any that is not needed")
        for key, limits in (("inside", self.inside), ("outside", self.outside)):
            if limits and not (len(limits) == 2 and limits[0] < limits[1]):
                yield self.error(f"{key}= is no range", "give the least and the greatest, parted by ;")

    @property
    def rated_capacity(self) -> float:
        return self.capacity

    @property
    def ranges(self) -> tuple[Range | None, Range | None]:
        outside, inside = ((limits[0], limits[1]) if limits else None for limits in (self.outside, self.inside))
        return outside, inside

    def at(self, outside: Value, inside: Value) -> tuple[Value, Value]:
        y = clip(outside, *self.outside) if self.outside else outside
        x = clip(inside, *self.inside) if self.inside else inside
        of_capacity, of_input = (
            greater(_biquadratic(x, y, *weights), _LEAST_SHARE) if weights else 1.0
            for weights in (self.of_capacity, self.of_input)
        )
        capacity = of_capacity * self.capacity
        return capacity, capacity * of_input / self.cop
