"""Air through the parts of an air handler, and the nodes between them."""

import math
from collections.abc import Callable, Iterator
from dataclasses import KW_ONLY
from typing import Annotated

from ...algebra.terms import Value, total
from ...model.contributions import DrivenFlow
from ...model.equations import Equations
from ...model.fields import Number, Reference
from ...model.network import BaseNetwork
from ...model.records import Named, record
from ...model.tangents import Tangent
from ...values.constants import AIR_DENSITY, METRIC_STANDARD_AIR
from ...values.problems import Problem
from ...values.quantities import MASS_FLOW, PRESSURE, TEMPERATURE, VOLUME
from ..air_transport import carry_contents, move_air, open_flow
from ..humidity import GRAM, add_vapour, humidity_ratio, specific_heat_of, vapour_in
from ..nodes import AirNode, AirNodeName, distinct_ends
from ..openings import Orifice, upwind
from ..psychrometrics import dry_share
from ..zones import AirLink, density, zone_pressure
from .stream import Part, Stream

MeasuredAt = Annotated[
    str | None, Reference("its flows are volumes of this node's air, not of standard air", "node", ("air",), key="at")
]


@record("node", "duct")
class DuctNode(AirNode):
    """The air between two parts of an air handler, or at a branch. It serves wherever an air node does."""

    _: KW_ONLY
    # It always varies and is implicit, so these are no fields of its line.
    role: str = "v"
    stability_fraction: float = 0.0
    lowest: float | None = None
    highest: float | None = None
    heat_to: str | None = None
    cool_to: str | None = None
    weather: str | None = None
    depth: float | None = None
    follows: str | None = None
    heat_max: float | None = None
    cool_max: float | None = None
    enable: str | None = None
    initial: Annotated[float, Number("initial temperature", TEMPERATURE, key="initial")] = 20.0
    volume: Annotated[float, Number("volume", VOLUME, least=1e-4, key="volume")] = 0.1

    @property
    def type_word(self) -> str:
        return "air"

    def contribute(self, model: Equations) -> None:
        super().contribute(model)
        model.node(self.name).fully_implicit = True


def air_stream(model: Equations, link: Named, ends: tuple[str, str], net: Value) -> Stream:
    """It carries gases and vapour at once. It is left to the caller to carry the heat, and to count the flow."""
    specific_heats = specific_heat_of(model, ends[0]), specific_heat_of(model, ends[1])
    stream = Stream(model, link, ends, net, specific_heats, "air")
    carry_contents(model, link, ends[0], ends[1], stream.forward)
    carry_contents(model, link, ends[1], ends[0], stream.back)
    return stream


def driven_flow(
    model: Equations, link: Named, ends: tuple[str, str], flow_at: Callable[[Value, Value], Value]
) -> Value:
    """`flow_at` gives the mass flow from the drop and the density."""
    first, second = (zone_pressure(model, end) for end in ends)
    drop = total([first or 0.0], [second or 0.0]) + model.fine_drop()
    net = flow_at(drop, upwind(drop, *(density(model, end) for end in ends)))
    model.driven_flows.append(DrivenFlow(first, second, net, upwind(net, net, -net)))
    move_air(model, link, *ends, net, is_driven=True)
    return net


def weight_of_standard_air(model: Equations, node: str | None) -> Value:
    """The dry air in a volume at this node, over the standard air in that volume."""
    if node is None:
        return 1.0
    return density(model, node) * dry_share(humidity_ratio(model, node)) / METRIC_STANDARD_AIR


def inlet_humidity(stream: Stream) -> Tangent:
    model = stream.model
    ratio = stream.entering([humidity_ratio(model, end) for end in stream.ends])
    slopes = ((vapour_in(model, end), share * GRAM) for end, share in zip(stream.ends, stream.shares, strict=True))
    return Tangent(ratio, tuple(slopes))


def downstream_temperature(stream: Stream) -> Value:
    return stream.entering([stream.model.temperature(end) for end in stream.ends[::-1]])


def take_up_vapour(stream: Stream, rate: Tangent) -> None:
    for node, share in stream.outlets:
        add_vapour(stream.model, node, rate * share)


@record()
class AirPart(AirLink, Part):
    """One stream of air, whose usual way is from the first node to the second."""

    inlet: AirNodeName
    outlet: AirNodeName

    @property
    def ends(self) -> tuple[str, str]:
        return self.inlet, self.outlet

    @property
    def is_driven(self) -> bool:
        return False

    def air_ends(self) -> list[tuple[str, str]]:
        return [self.ends]

    def driven_ends(self, network: BaseNetwork) -> list[tuple[str, str]]:
        return self.air_ends() if self.is_driven else []

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        for ends in self.air_ends():
            yield from distinct_ends(self, *ends)

    def stream_of(self, model: Equations, net: Value, ends: tuple[str, str] | None = None, suffix: str = "F") -> Stream:
        stream = air_stream(model, self, ends or self.ends, net)
        model.output(self, suffix, net, MASS_FLOW, "air flow from '{}' to '{}'".format(*stream.ends), acting=True)
        return stream


@record()
class AirPlant(AirPart):
    """A part that passes whatever air the flows around it leave over, unless it states a drop."""

    _: KW_ONLY
    flow: Annotated[float | None, Number("rated flow of standard air", MASS_FLOW, above=0, key="flow")] = None
    drop: Annotated[
        float | None, Number("pressure drop at that; with it, pressures drive its air", PRESSURE, above=0, key="drop")
    ] = None

    @property
    def is_driven(self) -> bool:
        return self.drop is not None

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        yield from super().check(network)
        if self.drop and not self.flow:
            yield self.error("its drop needs the flow at which it holds", "add flow=")

    def net_flow(self, model: Equations, ends: tuple[str, str]) -> Value:
        if not (self.drop and self.flow):
            return open_flow(model, self, *ends)
        orifice = Orifice(self.name, self.flow / math.sqrt(2 * AIR_DENSITY * self.drop), 1.0)
        return driven_flow(model, self, ends, lambda drop, density: orifice.net_flow(drop, density, 1.0))

    def pass_air(self, model: Equations, ends: tuple[str, str] | None = None, suffix: str = "F") -> Stream:
        stream = self.stream_of(model, self.net_flow(model, ends or self.ends), ends, suffix)
        stream.carry_heat()
        return stream
