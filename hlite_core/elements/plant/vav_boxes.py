"""Variable-volume boxes that hold their flow whatever the duct's pressure, with their reheat."""

from collections.abc import Iterator
from dataclasses import KW_ONLY
from typing import Annotated, ClassVar

from ...algebra.laws import lesser
from ...model.equations import Equations
from ...model.fields import Number, Reference
from ...model.network import BaseNetwork
from ...model.records import record
from ...values.problems import Problem
from ...values.quantities import HEAT_FLOW, MASS_FLOW
from ..air_transport import move_air
from ..meters import ELECTRICITY, Carrier
from ..signals import AlwaysOr
from ..switching import is_on
from .actuators import Actuated
from .air_heaters import Efficiency, HighLimit, heat_air
from .air_streams import AirPart, MeasuredAt, weight_of_standard_air


@record("link", "vav")
class VavBox(Actuated, AirPart):
    """Its signal moves its flow from `least=` to the greatest. For reheat by water, put a `coil` after it."""

    has_modes: ClassVar[bool] = True

    flow: Annotated[float, Number("greatest flow of standard air", MASS_FLOW, above=0)]
    signal: AlwaysOr = None
    _: KW_ONLY
    least: Annotated[float, Number("flow at a signal of 0", MASS_FLOW, least=0, key="least")] = 0.0
    at: MeasuredAt = None
    enable: Annotated[str | None, Reference("signal; below 0.5 it is shut", "signal", ("d",), key="enable")] = None
    reheat: Annotated[float | None, Number("capacity of its heater", HEAT_FLOW, above=0, key="reheat")] = None
    heat: Annotated[
        str | None, Reference("signal: the share of that", "signal", ("d",), never_negative=True, key="heat")
    ] = None
    limit: HighLimit = 40.0
    carrier: Carrier = ELECTRICITY
    efficiency: Efficiency = 1.0

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        yield from super().check(network)
        if self.least > self.flow:
            yield self.error("its least flow is above its greatest", "swap the two")
        if bool(self.reheat) != bool(self.heat):
            yield self.error("its reheat needs a capacity and a signal", "give both reheat= and heat=, or neither")

    def contribute(self, model: Equations) -> None:
        most = model.parameter(self, "F_rated", self.flow, MASS_FLOW, "greatest flow of standard air")
        least = model.parameter(self, "F_least", self.least, MASS_FLOW, "flow at a signal of 0")
        flow = (least + (most - least) * self.position(model, self.signal)) * weight_of_standard_air(model, self.at)
        stream = self.stream_of(model, flow * is_on(model, self.enable) if self.enable else flow)
        move_air(model, self, *self.ends, stream.net)
        stream.carry_heat()
        if self.reheat and self.heat:
            capacity = model.parameter(self, "Q_rated", self.reheat, HEAT_FLOW, "capacity of its heater")
            heat_air(
                stream, capacity * lesser(model.fraction(self.heat), 1.0), self.limit, self.carrier, self.efficiency
            )
