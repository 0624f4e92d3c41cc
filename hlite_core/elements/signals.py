"""Signals, and the two kinds of schedule that the report keeps in files of their own."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import field
from itertools import islice
from typing import Annotated, Any, TypeVar

import numpy as np

from ..algebra.terms import Value
from ..model.contributions import Quoted
from ..model.equations import Equations
from ..model.fields import Choice, Number, Reference
from ..model.network import BaseNetwork
from ..model.records import Named, Record, record
from ..values.problems import Problem
from ..values.quantities import MASS_FLOW, RATIO, TEMPERATURE, Quantity
from ..values.schedule import Schedule

SIGNAL_QUANTITIES = {"d": RATIO, "t": TEMPERATURE, "f": MASS_FLOW}
_MEANINGS = {"d": "dimensionless signal", "t": "temperature signal", "f": "air flow signal"}

R = TypeVar("R", bound=Record)
AlwaysOr = Annotated[
    str | None, Reference("signal, or null for always 1", "signal", ("d",), nullable=True, never_negative=True)
]


def share_of(model: Equations, link: Named, signal: str | None) -> Value:
    """What a link's signal and the present modes make of its rating."""
    return model.in_mode(link, model.fraction(signal) if signal else 1.0)


def users_of(network: BaseNetwork, used: Named, cls: type) -> list[Any]:
    """The records of a class that name `used`."""
    return network.remembered(
        (used.label, cls), lambda: [user for user, _ in network.users(used) if isinstance(user, cls)]
    )


def user_of(network: BaseNetwork, used: Named, cls: type[R]) -> R | None:
    return next(iter(users_of(network, used, cls)), None)


class Scheduler:
    """A record that gives a signal its values in time."""

    @property
    def is_always_inside(self) -> bool:
        return False

    def schedule(self, network: BaseNetwork) -> Schedule:
        raise NotImplementedError


@record()
class Timeline(Record):
    """Values at times, in seconds. `lines` gives the line of each, where they come from a file."""

    lines: tuple[int, ...] = field(default=(), compare=False, repr=False, kw_only=True)

    @property
    def is_series(self) -> bool:
        """It comes from a CSV file, and not from the BVF, the DEF or Python."""
        return bool(self.lines) and not self.source.file.lower().endswith((".bvf", ".def"))

    def timeline_problems(
        self, network: BaseNetwork, target: Named, times: tuple[float, ...], values: tuple[float, ...], limits: Number
    ) -> Iterator[Problem]:
        if user_of(network, target, type(self)) is not self:
            yield self.error(f"{target.label} already has a schedule", "merge the two")
        if len(times) != len(values) or not times:
            yield self.error(f"it has {len(times)} times and {len(values)} values", "give one value for each time")
            return
        for place, (time, value) in enumerate(zip(times, values, strict=True)):
            source = self.source._replace(line=self.lines[place]) if self.lines else self.source
            if not math.isfinite(time) or place and time < times[place - 1]:
                yield Problem(source, f"{self.label}: the times are out of order", "sort them by time")
            if found := limits.complaint(value, {}):
                yield Problem(source, f"{self.label}: the value {found[0]}", found[1])

    def __post_init__(self) -> None:
        for name in ("times", "values"):
            object.__setattr__(self, name, tuple(map(float, getattr(self, name))))


@record()
class Events(Scheduler, Timeline):
    """The changes of one signal, as in a DEF. Each value holds until the next."""

    signal: Annotated[str, Reference("signal to set", "signal")]
    times: tuple[float, ...]
    values: tuple[float, ...]

    @property
    def label(self) -> str:
        return f"event of signal '{self.signal}'"

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        signal = network.find("signal", self.signal)
        yield from self.timeline_problems(network, signal, self.times, self.values, signal.limits(network))

    def schedule(self, network: BaseNetwork) -> Schedule:
        value = network.find("signal", self.signal).value
        sound = len(self.times) == len(self.values) > 0
        return Schedule(self.times, self.values, value, ramped=False) if sound else Schedule([0], [value], value, False)


@record()
class BoundaryValues(Timeline):
    """The temperatures of one boundary node, as in a BVF. They are interpolated linearly."""

    node: Annotated[str, Reference("boundary node", "node")]
    times: tuple[float, ...]
    values: tuple[float, ...]

    @property
    def label(self) -> str:
        return f"boundary value of node '{self.node}'"

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        node = network.find("node", self.node)
        if node.role != "b":
            yield self.error("the node is not a boundary node", "give it the type b, or take it out of the BVF")
        yield from self.timeline_problems(network, node, self.times, self.values, Number("", TEMPERATURE))

    def at(self, time: float, after: bool = True) -> float:
        """Where two rows have this very time, the value `after` the jump or before it."""
        row = (bisect_right if after else bisect_left)(self.times, time)
        around = slice(max(row - 1, 0), row + 1)
        return float(np.interp(time, self.times[around], self.values[around]))


@record("signal", free_comment=True)
class Signal(Named):
    """A set point, a switch or a fraction. It is an input of the FMU unless the model sets it."""

    type: Annotated[str, Choice("d dimensionless, t temperature, f air flow", tuple(SIGNAL_QUANTITIES))]
    value: Annotated[float, Number("initial value", lambda values: SIGNAL_QUANTITIES.get(values["type"], RATIO))]

    @property
    def type_word(self) -> str:
        return self.type

    @property
    def quantity(self) -> Quantity:
        return SIGNAL_QUANTITIES[self.type]

    def least(self, network: BaseNetwork) -> float:
        return 0.0 if any(field.never_negative for _, field in network.users(self)) else -math.inf

    def limits(self, network: BaseNetwork) -> Number:
        return Number("", self.quantity, least=self.least(network))

    def largest(self, network: BaseNetwork) -> float:
        """The most that a fraction is expected to reach: 1, or what the deck gives it."""
        values = (value for one in self.schedulers(network) for value in one.schedule(network).values)
        return network.remembered((self.label, "largest"), lambda: max(1.0, self.value, *values))

    def setters(self, network: BaseNetwork) -> list[Record]:
        """The controls that set it."""
        users = network.users(self)
        return network.remembered((self.label, "setters"), lambda: [user for user, field in users if field.sets])

    def schedulers(self, network: BaseNetwork) -> list[Any]:
        return users_of(network, self, Scheduler)

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        if self.value < self.least(network):
            yield self.error("it scales a flow or a power, but is negative", "give 0 or more")
        setters = [*self.setters(network), *self.schedulers(network)]
        if len(setters) > 1 and not all(isinstance(one, Events) for one in setters):
            what = f"both {setters[0].label} ({setters[0].source}) and {setters[1].label} ({setters[1].source}) set it"
            yield self.error(what, "keep one, or join the two with a calc or a select control")

    def _meaning(self, network: BaseNetwork) -> str:
        """What it is, and for what."""
        users = (user for user, field in network.users(self) if user.keyword in ("link", "node") and not field.sets)
        labels = list(dict.fromkeys(user.label for user in islice(users, 3)))
        served = ", ".join(labels[:2]) + " and more" * (len(labels) > 2)
        return _MEANINGS[self.type] + f" for {served}" * bool(served)

    def contribute(self, model: Equations) -> None:
        quoted = Quoted(self, "", self.quantity, self._meaning(model.network))
        least, schedulers = self.least(model.network), self.schedulers(model.network)
        if self.setters(model.network):
            value = model.overridable(quoted, model.wire("signal", self.name, "own"), self.value, least)
        elif schedulers and model.is_sound(schedulers[0]):
            schedule = schedulers[0].schedule(model.network)
            value = model.scheduled(quoted, schedule, self.value, least, inside=schedulers[0].is_always_inside)
        else:
            value = model.input(quoted, self.value, least)
        model.signal(self.name).connect(value)
