"""What a controller is judged by, and what it may know beforehand. `hlite_core.scoring` works the scores out."""

import re
from collections.abc import Iterator
from dataclasses import KW_ONLY
from typing import Annotated, ClassVar

from ..model.fields import Choice, Number, NumberOrSignal, Reference, VariableName, Word
from ..model.network import BaseNetwork
from ..model.records import Named, record
from ..values.constants import DAY
from ..values.naming import identifier
from ..values.problems import Problem
from ..values.quantities import AREA, DURATION, RATIO
from ..values.unit_definitions import UNITS
from .interface import Converted

SCENARIOS = ("constant", "dynamic", "highly_dynamic")
ANY_CARRIER = "*"


@record()
class Score(Named):
    """Any such line puts the scores into the model."""


@record("score", "building")
class ScoredBuilding(Score):
    """The floor area by which scores are divided, and the energy that does not count."""

    _: KW_ONLY
    area: Annotated[float, Number("floor area", AREA, above=0, key="area")] = 1.0
    step: Annotated[float | None, Number("of an advance, until a client sets it", DURATION, least=1, key="step")] = None
    without: Annotated[str | None, Word("outputs in J that do not count, with * for any text", key="without")] = None

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        if (first := next(network.all(ScoredBuilding))) is not self:
            yield self.error(f"{first.label} already scores the building", "merge the two lines")


@record("score", "comfort")
class ComfortScore(Score):
    """A zone, whose discomfort is the integral of its distance from the band between two signals."""

    variable: Annotated[str, VariableName("its temperature, such as hall.T or hall.Top")]
    low: Annotated[str, Reference("signal of its lower limit", "signal", ("t",))]
    high: Annotated[str, Reference("signal of its upper limit", "signal", ("t",))]

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        if network.find("signal", self.low).value > network.find("signal", self.high).value:
            yield self.error(f"its lower limit '{self.low}' starts above '{self.high}'", "swap the two")


@record("score", "air")
class AirScore(Score):
    """A zone, whose poor air is the integral of its concentration above a limit."""

    variable: Annotated[str, VariableName("its concentration, such as hall.co2")]
    limit: Annotated[float | str, NumberOrSignal("in ppm: a number or a signal")]


@record("score", "tariff")
class Tariff(Score):
    """The price of a carrier. Ideal loads and heat sources that no meter counts have the carrier `unmetered`."""

    carrier: Annotated[str, Word("such as electricity; * for all that have no line")]
    price: Annotated[float | str, NumberOrSignal("of a kWh: a number, or a signal that changes in steps")]
    _: KW_ONLY
    scenario: Annotated[str | None, Choice("in which it holds, if not in all", SCENARIOS, key="scenario")] = None
    emission: Annotated[float | str | None, NumberOrSignal("kg of CO2 for a kWh, likewise", key="emission")] = None

    @property
    def carrier_name(self) -> str:
        return self.carrier if self.carrier == ANY_CARRIER else identifier(self.carrier.lower())

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        for other in network.all(Tariff):
            if other is self:
                return
            if other.carrier_name == self.carrier_name and other.scenario == self.scenario:
                yield self.error(f"{other.label} already prices that", "keep one, or give them scenarios")
            elif other.carrier_name == self.carrier_name and None not in (other.emission, self.emission):
                yield self.error(f"{other.label} already gives its emission", "keep one")


@record("period")
class Period(Named):
    """A named test. Its warm-up runs under the model's own controls, and is not scored."""

    known_by_keys: ClassVar[bool] = True

    _: KW_ONLY
    start: Annotated[float, Number("in days from the start of 1 January", RATIO, least=0, most=1e5, key="start")]
    days: Annotated[float, Number("its length", RATIO, above=0, most=1e5, key="days")] = 14.0
    warmup: Annotated[float, Number("days before it, but not before time 0", RATIO, least=0, key="warmup")] = 7.0

    @property
    def is_only_described(self) -> bool:
        return True

    @property
    def times(self) -> tuple[float, float, float]:
        """When its warm-up begins, and when it starts and stops."""
        return max(self.start - self.warmup, 0.0) * DAY, self.start * DAY, (self.start + self.days) * DAY


@record("forecast")
class Forecast(Converted):
    """Offers a scheduled signal to a controller beforehand. Weather, prices and limits need no such line."""

    @property
    def is_only_described(self) -> bool:
        return True

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        yield from super().check(network)
        signal = network.find("signal", self.own_name)
        if not re.fullmatch(r"[\w.\[\]]+", self.name, re.ASCII):
            yield self.error("not every tool takes such a name", "use letters, digits, _, . and [ ] alone")
        if signal is None:
            if f"signal {self.own_name}" not in network.unread:
                yield self.error(f"unknown signal '{self.own_name}'", "name one with of=")
        elif signal.setters(network):
            yield self.error(f"{signal.setters(network)[0].label} sets that", "name a signal that has a schedule")
        elif self.unit in (None, *UNITS) and not self.conversion_from(signal.quantity.unit):
            yield self.unit_error(signal.quantity.unit)
