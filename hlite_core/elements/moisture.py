"""What gives vapour to the air of a room, or takes it away: sources, furnishings and ideal loads."""

from collections.abc import Iterator
from dataclasses import KW_ONLY
from typing import Annotated, ClassVar

from ..algebra.laws import choose, clip
from ..algebra.terms import Value
from ..model.contributions import FAR_OFF, UNLIMITED
from ..model.equations import Equations
from ..model.fields import Choice, Number, Reference
from ..model.network import BaseNetwork
from ..model.records import Named, record
from ..model.tangents import Tangent
from ..values.constants import HOUR
from ..values.problems import Problem
from ..values.quantities import DURATION, HEAT, HEAT_FLOW, MASS, PERCENT, VAPOUR_FLOW
from . import psychrometrics as moist
from .humidity import (
    GRAM,
    humidity_problems,
    relative_humidity_of,
    release_latent_heat,
    release_vapour,
    vapour_in,
)
from .nodes import AirNodeName
from .signals import AlwaysOr, share_of, user_of
from .switching import is_on
from .zones import air_pressure

_FALL_WITH_WARMTH = 0.06  # of a relative humidity, for each K; near enough for a slope


def _room_problems(link: Named, network: BaseNetwork, room: str) -> Iterator[Problem]:
    yield from humidity_problems(link, network)
    if network.find("node", room).role == "b":
        yield link.error(f"node '{room}' is a boundary, whose humidity nothing changes", "name a room")


@record("link", "vapour")
class VapourSource(Named):
    """Cooking, a shower, plants or a humidifier: the rate, or the latent heat, times the signal."""

    node: AirNodeName
    signal: AlwaysOr = None
    _: KW_ONLY
    rate: Annotated[float | None, Number("at a signal of 1", VAPOUR_FLOW, least=0, key="rate")] = None
    latent: Annotated[float | None, Number("or its enthalpy, as a gain", HEAT_FLOW, least=0, key="latent")] = None
    evaporates: Annotated[
        str, Choice("with yes it comes as water, and the air's heat evaporates it", ("yes", "no"), key="evaporates")
    ] = "no"

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        yield from _room_problems(self, network, self.node)
        if (self.rate is None) == (self.latent is None):
            yield self.error("it needs one size", "give either rate= or latent=")
        elif self.latent is not None and self.evaporates == "yes":
            yield self.error("water that evaporates brings no latent heat", "give rate= instead")

    def contribute(self, model: Equations) -> None:
        share = share_of(model, self, self.signal)
        if self.rate is None:
            latent = model.parameter(self, "Q_rated", self.latent or 0.0, HEAT_FLOW, "latent heat at a signal of 1")
            release_latent_heat(model, self, self.node, latent * share)
            return
        rate = model.parameter(self, "rate", self.rate, VAPOUR_FLOW, "vapour at a signal of 1") * share
        release_vapour(model, self, self.node, Tangent(rate))
        if self.evaporates == "yes":
            model.add_gain(self.node, -rate * moist.heat_of_evaporation(model.temperature(self.node)))


@record("link", "buffer")
class MoistureBuffer(Named):
    """Furnishings and finishes, which take up vapour as the air's relative humidity rises, and give off its heat."""

    has_modes: ClassVar[bool] = False

    capacity: Annotated[float, Number("water that they would take up from 0 to 100 %", MASS, above=0)]
    room: AirNodeName
    _: KW_ONLY
    time: Annotated[float, Number("time constant in which they follow", DURATION, above=0, key="time")] = 6 * HOUR

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        yield from _room_problems(self, network, self.room)

    def contribute(self, model: Equations) -> None:
        pressure, temperature = air_pressure(model), model.temperature(self.room)
        vapour = vapour_in(model, self.room)
        start = moist.relative_humidity(model.node(vapour).start * GRAM, model.start_of(self.room), pressure)
        store = model.inner_node(self, "RH", start)
        held = model.node(store)
        held.thermal, held.fully_implicit, held.capacity = False, True, self.capacity / 100

        in_the_air = relative_humidity_of(model, self.room)
        by_vapour = moist.relative_humidity(GRAM, temperature, pressure)
        slopes = (store, 1.0), (vapour, -by_vapour), (self.room, in_the_air * _FALL_WITH_WARMTH)
        released = Tangent(held.value - in_the_air, slopes) * (held.capacity / self.time)
        model.add_tangent(store, -released)
        release_vapour(model, self, self.room, released)
        model.add_tangent(self.room, -released * moist.heat_of_evaporation(temperature))
        model.output(self, "RH", held.value, PERCENT, "relative humidity with which it would be in balance")


@record("link", "humidistat")
class Humidistat(Named):
    """An ideal load that keeps a room's relative humidity between two signals, in %. It leaves the heat alone."""

    has_modes: ClassVar[bool] = False

    room: AirNodeName
    low: Annotated[str | None, Reference("signal of the least, or null", "signal", ("d",), nullable=True)]
    high: Annotated[str | None, Reference("signal of the most, or null", "signal", ("d",), nullable=True)] = None
    _: KW_ONLY
    wet_max: Annotated[float | None, Number("capacity to humidify", VAPOUR_FLOW, above=0, key="wet_max")] = None
    dry_max: Annotated[float | None, Number("capacity to dry", VAPOUR_FLOW, above=0, key="dry_max")] = None
    enable: Annotated[str | None, Reference("signal; below 0.5 it is off", "signal", ("d",), key="enable")] = None

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        yield from _room_problems(self, network, self.room)
        limits = [network.find("signal", name).value for name in (self.low, self.high) if name]
        if (first := user_of(network, network.find("node", self.room), Humidistat)) is not self and first:
            yield self.error(f"{first.label} already holds node '{self.room}'", "keep one")
        if not limits:
            yield self.error("it has no set point", "name a signal for the least humidity, the most, or both")
        elif limits != sorted(limits):
            yield self.error(f"its lower set point '{self.low}' starts above '{self.high}'", "swap the two")
        elif 0 < limits[-1] <= 1:
            yield self.warning(f"it holds the air at {limits[-1]:g} %", "give the set points in %, as in 50")
        if self.wet_max and not self.low or self.dry_max and not self.high:
            yield self.error("it has a capacity for a side without a set point", "add that, or take the limit out")

    def _limit(self, model: Equations, signal: str | None, far_off: float) -> Value:
        if signal is None:
            return far_off
        humidity = clip(model.signal(signal), 0.0, 100.0)
        limit = moist.ratio_of(humidity, model.temperature(self.room), air_pressure(model)) / GRAM
        return choose(is_on(model, self.enable), limit, far_off) if self.enable else limit

    def contribute(self, model: Equations) -> None:
        vapour = vapour_in(model, self.room)
        wetting, drying = (most * moist.LATENT_HEAT if most else UNLIMITED for most in (self.wet_max, self.dry_max))
        model.node(vapour).limits = wetting, drying
        band = self._limit(model, self.low, -FAR_OFF), self._limit(model, self.high, FAR_OFF)
        load, given, taken = model.hold(vapour, *band)
        model.output(self, "Q", load, HEAT_FLOW, "latent load at 2501 kJ/kg, humidifying positive")
        model.output(self, "Eheat", given, HEAT, "latent heat supplied since the start")
        model.output(self, "Ecool", taken, HEAT, "latent heat removed since the start")
