"""Boilers, and whatever else turns a carrier into hot water."""

from collections.abc import Iterator
from dataclasses import KW_ONLY
from typing import Annotated

from ...model.equations import Equations
from ...model.fields import Number, Series
from ...model.network import BaseNetwork
from ...model.records import record
from ...model.tangents import Tangent
from ...values.problems import Problem
from ...values.quantities import HEAT_FLOW, RATIO, TEMPERATURE
from ..interpolation import interpolated
from ..meters import Carrier, consume
from ..signals import AlwaysOr, share_of
from .capacity_control import Staged, curve_problems
from .hydraulics import WaterPlant
from .stream import show_heat


@record("link", "boiler")
class Boiler(Staged, WaterPlant):
    """Gives its capacity times its signal, or as much of that as holds `set=`. Without flow it gives nothing."""

    capacity: Annotated[float, Number("most heat to the water", HEAT_FLOW, above=0)]
    signal: AlwaysOr = None
    _: KW_ONLY
    limit: Annotated[float, Number("highest leaving temperature", TEMPERATURE, key="limit")] = 95.0
    efficiency: Annotated[
        tuple[float, ...],
        Series("one, or one for each of returns=", Number("", RATIO, above=0, most=1.2), 20, key="efficiency"),
    ] = (0.9,)
    returns: Annotated[
        tuple[float, ...] | None,
        Series("temperatures of the entering water", Number("", TEMPERATURE), 20, key="returns"),
    ] = None
    carrier: Carrier = "gas"

    def __post_init__(self) -> None:
        if isinstance(self.efficiency, float | int):
            object.__setattr__(self, "efficiency", (self.efficiency,))
        super().__post_init__()

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        yield from super().check(network)
        yield from self.part_load_problems()
        if self.returns or len(self.efficiency) > 1:
            yield from curve_problems(self, "returns", self.returns or (), "efficiency", self.efficiency)

    def contribute(self, model: Equations) -> None:
        stream = self.pass_water(model, self.capacity)
        capacity = model.parameter(self, "Q_rated", self.capacity, HEAT_FLOW, "capacity")
        heat, load, _ = self.fire(stream, 1.0, capacity, share_of(model, self, self.signal), self.limit)
        at_full_load = interpolated(stream.inlet.value, self.returns or (0.0,), self.efficiency)
        efficiency = at_full_load * self.part_load_factor(load)
        show_heat(model, self, heat, "heat that it gives the water")
        model.output(self, "efficiency", efficiency, RATIO, "heat over fuel", acting=True)
        consume(model, self, self.carrier, heat * (1 / efficiency) + Tangent(self.standby))
