"""What a room holds besides its faces: gains, furniture, thermal bridges and infiltration."""

from collections.abc import Iterator
from dataclasses import KW_ONLY
from typing import Annotated

import casadi as ca

from ..algebra.laws import greater, magnitude
from ..algebra.terms import Expr, Value, apart, is_number, law, total
from ..model.equations import Equations
from ..model.fields import Choice, Number, Reference
from ..model.network import BaseNetwork
from ..model.records import Named, record
from ..values.constants import AIR_DENSITY, HOUR
from ..values.problems import Problem
from ..values.quantities import (
    AREA,
    CONDUCTANCE,
    CONDUCTIVITY,
    HEAT_FLOW,
    LENGTH,
    MASS_FLOW,
    RATIO,
    VOLUME_FLOW,
)
from .air_transport import carry_air
from .geometry import enclosure_of
from .humidity import is_humid, release_latent_heat
from .nodes import AirNodeName, AnyNode, distinct_ends
from .signals import AlwaysOr
from .weather import wind_at
from .zones import density


def radiant_problems(owner: Named, network: BaseNetwork, room: str, remedy: str) -> Iterator[Problem]:
    if not (network.find("room", room) or network.find("space", room) or enclosure_of(network, room)):
        yield owner.error(f"node '{room}' has no surfaces for its radiant share", remedy)


def release_heat(model: Equations, room: str, convective: Value, radiant: Value) -> None:
    """To the air, and to the surfaces by their areas."""
    model.add_gain(room, convective)
    enclosure = enclosure_of(model.network, room)
    if not is_number(radiant, 0) and enclosure and model.is_sound(enclosure):
        nodes, areas, _ = enclosure.view_factors(model.network)
        spread = apart(radiant)
        for node, share in zip(nodes, (areas / areas.sum()).tolist(), strict=True):
            model.add_gain(node, spread * share)


@record("link", "gain")
class RoomGain(Named):
    """People, lights or equipment in a room. The radiant share is spread over its surfaces by their areas."""

    rating: Annotated[float, Number("heat at a signal of 1", HEAT_FLOW)]
    room: AirNodeName
    signal: AlwaysOr = None
    _: KW_ONLY
    radiant: Annotated[float, Number("share that goes to the surfaces", RATIO, least=0, most=1, key="radiant")] = 0.5
    lost: Annotated[float, Number("share that never reaches the room", RATIO, least=0, most=1, key="lost")] = 0.0

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        if self.radiant + self.lost > 1 + 1e-9:
            yield self.error("its shares sum to more than 1", "lower radiant= or lost=")
        if self.radiant:
            yield from radiant_problems(self, network, self.room, "name a room, or add radiant=0")

    def contribute(self, model: Equations) -> None:
        rating = model.parameter(self, "Q_rated", self.rating, HEAT_FLOW, "heat at a signal of 1", least=-1e20)
        heat = model.in_mode(self, rating * model.fraction(self.signal) if self.signal else rating)
        release_heat(
            model, self.room, heat * (1 - self.radiant - self.lost), heat * self.radiant if self.radiant else 0
        )
        model.output(self, "Q", heat, HEAT_FLOW, "heat of the gain", acting=True)
        model.meter(self, "E", heat, HEAT_FLOW, "heat of the gain since the start")


@law
def sensible_heat(activity: Expr, air: Expr) -> Expr:
    """Of one person, in W: EnergyPlus's fit to the table in Carrier's Handbook of Air Conditioning System Design."""
    constant = 6.461927 + activity * (0.946892 + activity * 0.0000255737)
    linear = 7.139322 + activity * (-0.0627909 + activity * 0.0000589172)
    square = -0.198550 + activity * (0.000940018 + activity * -0.00000149532)
    return ca.fmin(ca.fmax(constant + air * (linear + air * square), 0), activity)


@record("link", "people")
class People(Named):
    """People in a room. The warmer its air, the less of their heat is sensible; the rest is in their moisture."""

    count: Annotated[float, Number("number of them at a signal of 1", RATIO, least=0)]
    room: AirNodeName
    signal: AlwaysOr = None
    _: KW_ONLY
    activity: Annotated[float, Number("all heat of one person", HEAT_FLOW, least=0, key="activity")] = 120.0
    effort: Annotated[
        str | None, Reference("signal that scales that", "signal", ("d",), never_negative=True, key="effort")
    ] = None
    sensible: Annotated[
        float | None, Number("a constant sensible share, instead", RATIO, least=0, most=1, key="sensible")
    ] = None
    radiant: Annotated[
        float, Number("share of it that goes to the surfaces", RATIO, least=0, most=1, key="radiant")
    ] = 0.3

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        if self.radiant:
            yield from radiant_problems(self, network, self.room, "name a room, or add radiant=0")

    def contribute(self, model: Equations) -> None:
        count = model.parameter(self, "count", self.count, RATIO, "number of people at a signal of 1")
        present = model.in_mode(self, count * model.fraction(self.signal) if self.signal else count)
        activity = self.activity * model.fraction(self.effort) if self.effort else self.activity
        if self.sensible is None:
            heat = present * sensible_heat(activity, model.temperature(self.room))
        else:
            heat = present * (activity * self.sensible)
        release_heat(model, self.room, heat * (1 - self.radiant), heat * self.radiant if self.radiant else 0)
        model.output(self, "Q", heat, HEAT_FLOW, "sensible heat of the people", acting=True)
        model.meter(self, "E", heat, HEAT_FLOW, "sensible heat of the people since the start")
        if is_humid(model):
            release_latent_heat(model, self, self.room, present * activity - heat)


@record("furniture")
class Furniture(Named):
    """Mass inside a room, whose face is the node NAME. It shares in convection, radiation and sun by its area."""

    room: Annotated[str, Reference("room or space", "node", ("air",))]
    area: Annotated[float, Number("area that the room sees", AREA, above=0)]
    construction: Annotated[str, Reference("from its middle, where no heat passes, to its face", "construction")]
    _: KW_ONLY
    absorptance: Annotated[
        float | None, Number("for sun, if not the room's", RATIO, least=0.01, most=1, key="absorptance")
    ] = None
    emittance: Annotated[float | None, Number("likewise", RATIO, least=0, most=1, key="emittance")] = None

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        if not (network.find("room", self.room) or network.find("space", self.room)):
            yield self.error(f"node '{self.room}' is no room or space", "name one, or use a node of type mas")


@record("link", "psi")
class ThermalBridge(Named):
    """A linear thermal bridge. A negative one, as outside dimensions give, takes back part of a wall's loss."""

    psi: Annotated[float, Number("linear transmittance", CONDUCTIVITY)]
    length: Annotated[float, Number("length", LENGTH, least=0)]
    node1: AnyNode
    node2: AnyNode

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        yield from distinct_ends(self, self.node1, self.node2)

    def contribute(self, model: Equations) -> None:
        conductance = model.parameter(self, "K", self.psi * self.length, CONDUCTANCE, "conductance", least=-1e20)
        model.couple(self, self.node1, self.node2, conductance, implicit=self.psi < 0)


@law
def _root(value: Expr) -> Expr:
    return ca.sqrt(value + 1e-6)


@record("link", "inf")
class Infiltration(Named):
    """Air that enters a room at the density that it has outside, while as much leaves.

    Its volume is the signal times `(flow + changes) (constant + by_temperature |ΔT| + by_wind v + by_wind2 v²)`, and
    `leakage sqrt(stack |ΔT| + wind v²)` more. The factors count in K and m/s, whatever the deck's units.
    """

    outside: AirNodeName
    room: AirNodeName
    signal: AlwaysOr = None
    _: KW_ONLY
    changes: Annotated[float, Number("of the room's volume in an hour", RATIO, least=0, key="changes")] = 0.0
    flow: Annotated[float, Number("volume flow", VOLUME_FLOW, least=0, key="flow")] = 0.0
    constant: Annotated[float, Number("factor", RATIO, key="constant")] = 1.0
    by_temperature: Annotated[float, Number("factor", RATIO, key="by_temperature")] = 0.0
    by_wind: Annotated[float, Number("factor", RATIO, key="by_wind")] = 0.0
    by_wind2: Annotated[float, Number("factor", RATIO, key="by_wind2")] = 0.0
    leakage: Annotated[float, Number("effective leakage area at 4 Pa", AREA, least=0, key="leakage")] = 0.0
    stack: Annotated[float, Number("ASHRAE's factor; this is one storey's", RATIO, least=0, key="stack")] = 0.0145
    wind: Annotated[float, Number("likewise, among other buildings", RATIO, least=0, key="wind")] = 0.0104
    height: Annotated[float, Number("at which v is the wind speed", LENGTH, above=0, key="height")] = 10.0
    density: Annotated[
        str, Choice("of the air whose volume is stated", ("outside", "inside", "standard"), key="density")
    ] = "outside"
    returns: Annotated[
        str, Choice("with no, the room's air has no effect on the outside node", ("yes", "no"), key="returns")
    ] = "yes"

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        yield from distinct_ends(self, self.outside, self.room)
        if not (self.changes or self.flow or self.leakage):
            yield self.warning("it moves no air", "give changes=, flow= or leakage=")

    def _volume_flow(self, model: Equations) -> Value:
        difference = magnitude(model.temperature(self.room) - model.temperature(self.outside))
        is_windy = self.by_wind or self.by_wind2 or self.leakage and self.wind
        speed = wind_at(model, self.height) if is_windy else 0.0
        parts = (difference, self.by_temperature), (speed, self.by_wind), (speed * speed, self.by_wind2)
        factor = total([self.constant, *(value * weight for value, weight in parts if weight)])
        design = self.flow + self.changes * model.network.find("node", self.room).volume / HOUR
        flow = greater(factor, 0.0) * design
        if self.leakage:
            flow = flow + _root(difference * self.stack + speed * speed * self.wind) * self.leakage
        return flow * model.fraction(self.signal) if self.signal else flow

    def contribute(self, model: Equations) -> None:
        size = model.parameter(self, "size", 1.0, RATIO, "factor on the flow")
        weighed = {"outside": self.outside, "inside": self.room}.get(self.density)
        mass_of_a_volume = density(model, weighed) if weighed else AIR_DENSITY
        flow = model.in_mode(self, size * self._volume_flow(model) * mass_of_a_volume)
        ways = [(self.outside, self.room)]
        if model.network.find("node", self.outside).role != "b" and self.returns == "yes":
            ways.append((self.room, self.outside))
        for source, target in ways:
            carry_air(model, self, source, target, flow)
        model.output(self, "F", flow, MASS_FLOW, f"air flow from '{self.outside}' to '{self.room}'", acting=True)
