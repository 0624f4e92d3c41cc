"""Air paths: flows that the user states, and flows that pressures drive. Air carries heat and gas downstream."""

from collections.abc import Iterator
from dataclasses import KW_ONLY
from typing import Annotated, ClassVar

from ..algebra.terms import Value, total
from ..model.contributions import DrivenFlow
from ..model.equations import Equations
from ..model.fields import Number, Reference, Series
from ..model.network import BaseNetwork
from ..model.records import Named, record
from ..values.constants import GRAVITY
from ..values.problems import Problem
from ..values.quantities import ANGLE, LENGTH, MASS_FLOW, PRESSURE, RATIO
from .air_transport import carry_air, move_air
from .nodes import AirNodeName, distinct_ends
from .openings import Door, Fan, Opening, Sides
from .signals import Events, user_of
from .zones import AirLink, density, wind_pressure, zone_pressure

Fraction = Annotated[str, Reference("signal: the fraction of the rated value", "signal", ("d",), never_negative=True)]


@record("element", "cfr", free_comment=True)
class FixedFlow(Named):
    """An air flow, at a signal of 1. It is also a fan with a fixed flow."""

    flow: Annotated[float, Number("flow of standard air", MASS_FLOW, least=0)]


@record("link", "afp", free_comment=True)
class AirPath(AirLink, Named):
    """Air between two nodes. The signal scales a stated flow or an opening, and is the speed of a fan."""

    report_elements: ClassVar[tuple[str, ...] | None] = ("cfr",)

    element: Annotated[str, Reference("flow element", "element", ("cfr", "orf", "plr", "dor", "dct", "fan"))]
    node1: AirNodeName
    node2: AirNodeName
    signal: Annotated[
        str | None, Reference("signal, or null for always 1", "signal", ("d",), nullable=True, never_negative=True)
    ]
    _: KW_ONLY
    z: Annotated[float, Number("height above the ground; of a door, its sill", LENGTH, key="z")] = 0.0
    dp: Annotated[float, Number("fixed pressure that pushes from the first node", PRESSURE, key="dp")] = 0.0
    cp: Annotated[
        tuple[float, ...] | None,
        Series(
            "wind pressure coefficients, at equal angles from head-on to from behind", Number("", RATIO), 37, key="cp"
        ),
    ] = None
    azimuth: Annotated[float, Number("where its facade faces: 0 north, 90 east", ANGLE, key="azimuth")] = 180.0
    height: Annotated[float, Number("at which the coefficients take the wind speed", LENGTH, above=0, key="height")] = (
        10.0
    )

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        yield from distinct_ends(self, self.node1, self.node2)
        if self.cp and [network.find("node", name).role for name in (self.node1, self.node2)].count("b") != 1:
            yield self.error("wind presses only on a path between a zone and the outdoors", "take cp= out")

    def driven_ends(self, network: BaseNetwork) -> list[tuple[str, str]]:
        return [(self.node1, self.node2)] * isinstance(network.find("element", self.element), Opening)

    def course(self, network: BaseNetwork) -> object:
        """Paths with the same course have signals that move together."""
        if self.signal is None:
            return 1.0, None
        signal = network.find("signal", self.signal)
        events = user_of(network, signal, Events)
        if signal.setters(network) or signal.schedulers(network) and not events:
            return signal.name
        return signal.value, events and (events.times, events.values)

    def contribute(self, model: Equations) -> None:
        element = model.network.find("element", self.element)
        signal = model.in_mode(self, model.fraction(self.signal) if self.signal else 1.0)
        if isinstance(element, Opening):
            net = self._driven(model, element, signal)
        else:
            net = model.parameter(self, "F_rated", element.flow, MASS_FLOW, "air flow at a signal of 1") * signal
            fullest = (
                model.network.find("signal", self.signal).largest(model.network)
                if self.signal and model.stepwise
                else 1.0
            )
            carry_air(model, self, self.node1, self.node2, net, model.largest_in_mode(self, element.flow * fullest))
        move_air(model, self, self.node1, self.node2, net, is_driven=isinstance(element, Opening))
        model.wire("link", self.name, "flow").connect(net)
        model.output(self, "F", net, MASS_FLOW, f"air flow from '{self.node1}' to '{self.node2}'", acting=True)

    def _driven(self, model: Equations, element: Opening, signal: Value) -> Value:
        ends = self.node1, self.node2
        (first, second), densities = (
            (zone_pressure(model, name) for name in ends),
            [density(model, name) for name in ends],
        )
        drop = total([first or 0.0], [second or 0.0]) + model.parameter(
            self, "dp", self.dp, PRESSURE, "fixed pressure", -1e20
        )
        if self.z:
            drop = drop - (densities[0] - densities[1]) * (GRAVITY * self.z)
        if self.cp:
            wind = wind_pressure(model, ends[first is not None], self.cp, self.azimuth, self.height)
            drop = drop + wind if first is None else drop - wind
        drop = drop + model.fine_drop()
        if not isinstance(element, Fan):
            signal = model.parameter(self, "size", 1.0, RATIO, "factor on the opening") * signal
        forward, back = element.flows(Sides(drop, *densities), signal)
        carry_air(model, self, self.node1, self.node2, forward)
        carry_air(model, self, self.node2, self.node1, back)
        net = forward - back
        model.driven_flows.append(DrivenFlow(first, second, net, forward + back))
        if isinstance(element, Door):
            model.output(self, "F_forward", forward, MASS_FLOW, f"air flow from '{self.node1}' alone", acting=True)
            model.output(self, "F_back", back, MASS_FLOW, f"air flow from '{self.node2}' alone", acting=True)
        return net
