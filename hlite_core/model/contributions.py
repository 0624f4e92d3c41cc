"""What records contribute to a network's equations: unknowns, couplings, rules and variables."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..algebra.laws import lesser
from ..algebra.terms import Slot, Term, Value
from ..values.quantities import Quantity
from .records import Named, Record
from .stores import Clock

UNLIMITED = 1e20
FAR_OFF = 1e6  # K; the set point of a side that is switched off, which no node reaches


class Gain(NamedTuple):
    owner: Record
    value: Value


class Slope(NamedTuple):
    """In a multirate step, a gain grows by `value` times the change of the unknown `other`."""

    owner: Record
    other: int
    value: Value


class Kept(NamedTuple):
    """A memory with its start, or an integral with its rate. Saved states know it by its owner and its name."""

    owner: Record
    name: str
    value: Value


class Timetable(NamedTuple):
    rows: np.ndarray
    window: int  # where the two rows around the present lie among WINDOWS
    clock: Clock
    period: float


class Rule(NamedTuple):
    """When the guard rises above zero, a memory takes a value. A guard is in K, or of a like size."""

    owner: Record
    memory: int
    guard: Value
    value: Value
    waited: Value | None  # if given, it must be above zero too
    is_comparison: bool = False  # other rules wait for it, so that they never see logic half worked out
    only_books: bool = False  # it moves an amount between tallies, and no value jumps

    @property
    def due(self) -> Value:
        return self.guard if self.waited is None else lesser(self.guard, self.waited)


class Latch(NamedTuple):
    """A memory of 0 or 1, with the memory of when it last switched, and the guards of its two rules."""

    owner: Record
    memory: int
    timer: int
    turn_on: Value
    turn_off: Value


@dataclass
class Unknown:
    owner: Named
    value: Slot
    start: Value
    capacity: Value = 0.0
    prescribed: Value | None = None
    band: tuple[Value, Value] | None = None  # held between these by an ideal load
    limits: tuple[Value, Value] = (UNLIMITED, UNLIMITED)  # of that load, in heating and in cooling
    gains: list[Gain] = field(default_factory=list)
    slopes: list[Slope] = field(default_factory=list)
    leaks: list[Value] = field(default_factory=list)  # conductances to a value of zero
    bounded: bool = True  # a thermal one stays within the range of physical sense
    fully_implicit: bool = False  # whatever beta is
    is_pressure: bool = False  # found by the airflow solver
    is_liquid: bool = False  # such a pressure is in kPa
    suffix: str = "T"  # of its name
    thermal: bool = True  # otherwise it is the state of a control, a concentration or the like
    scale: float = 100.0  # the error allowed in a step is this times the tolerance
    leeway: float = 1.0  # and times this, for one that no output shows
    expected: tuple[float, float] | None = None  # its range, for the stability analysis
    stability_fraction: float = 1.0
    every_step: bool = False  # never advanced at a slower rate
    is_remnant: bool = False  # what is left of the start, as a share of it
    load_lags: bool = False  # its ideal load sees its own temperature of the step before

    @property
    def massless(self) -> bool:
        return not isinstance(self.capacity, Term) and self.capacity == 0

    @property
    def balanced_by_newton(self) -> bool:
        return self.massless and not self.is_pressure

    @property
    def free(self) -> bool:
        return self.prescribed is None and self.band is None

    @property
    def always_held(self) -> bool:
        return self.band is not None and self.band[0] is self.band[1] and not self.limited

    @property
    def heating_limited(self) -> bool:
        return self.limits[0] is not UNLIMITED

    @property
    def cooling_limited(self) -> bool:
        return self.limits[1] is not UNLIMITED

    @property
    def limited(self) -> bool:
        return self.heating_limited or self.cooling_limited


class Potentials(NamedTuple):
    """The same flow as `coefficient * (source - target)`, of values that a node shares among all its links."""

    coefficient: Value
    source: Value
    target: Value


class Coupling(NamedTuple):
    """`conductance * (x[source] - x[target])` flows into the target, and out of the source if it is `mutual`."""

    owner: Named
    source: int
    target: int
    conductance: Value
    largest: Value  # of the conductance, over the expected range
    mutual: bool
    flow: Value
    potentials: Potentials | None = None
    medium: str = "air"  # what carries the heat, unless it is mutual


class DrivenFlow(NamedTuple):
    """A flow between two pressures. None is one that is fixed, such as that of the outdoors."""

    first: Slot | None
    second: Slot | None
    net: Value
    both_ways: Value


class Picture(NamedTuple):
    """The temperatures at the points of a mesh are `weights @ values`, or without weights the values themselves."""

    owner: Named
    points: np.ndarray
    triangles: np.ndarray
    values: list[Value]
    weights: np.ndarray | None


class Quoted(NamedTuple):
    """A number that the outside world sees, under the name `owner.suffix`."""

    owner: Named | None
    suffix: str
    quantity: Quantity
    description: str


class Setting(NamedTuple):
    """An input or a parameter."""

    quoted: Quoted
    start: float
    least: float
    most: float


class Output(NamedTuple):
    quoted: Quoted
    value: Value
    acting: bool  # shows what acted during the last step, rather than the state at its end
    zero_at_start: bool
    scheduled: bool  # an input instead, when the schedules are left outside
