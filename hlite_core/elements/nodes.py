"""The five kinds of node. Each is a boundary, is controlled by an ideal load, or varies freely."""

from collections.abc import Iterator
from dataclasses import KW_ONLY
from typing import Annotated, ClassVar

from ..algebra.laws import choose, equal, unless_set
from ..algebra.terms import Value
from ..model.contributions import FAR_OFF, UNLIMITED, Quoted
from ..model.equations import Equations
from ..model.fields import Choice, Number, Reference, Values
from ..model.network import BaseNetwork
from ..model.records import Named, Record, record
from ..values.constants import AIR_DENSITY, AIR_SPECIFIC_HEAT
from ..values.problems import Problem
from ..values.quantities import AREA, HEAT, HEAT_FLOW, LENGTH, MASS, RATIO, SPECIFIC_HEAT, TEMPERATURE, VOLUME
from ..values.schedule import Schedule
from .signals import BoundaryValues, user_of
from .soil import soil_of, soil_temperature, wave_problems, yearly_wave
from .switching import is_on
from .weather import outdoors, sky_or_air_temperature

AIR_TEMPERATURE = "air temperature"
NO_ENERGY_USE = ", which is scored as no use of energy"  # ends the description of such an energy
SURFACE_KINDS = ("srf", "mas", "eqp")


def _controlled(values: Values) -> bool:
    return bool(values["role"] == "c")


Area = Annotated[float, Number("surface area", AREA, above=0)]
Emittance = Annotated[float, Number("emittance", RATIO, least=0, most=1)]
Mass = Annotated[float, Number("mass", MASS, least=0)]
SpecificHeat = Annotated[float, Number("specific heat", SPECIFIC_HEAT, least=0)]
SetPoint = Annotated[str | None, Reference("set-point signal", "signal", ("t",), when=_controlled)]
AnyNode = Annotated[str, Reference("node", "node")]
AirNodeName = Annotated[str, Reference("air node", "node", ("air",))]
SurfaceName = Annotated[str, Reference("node with a surface", "node", SURFACE_KINDS)]


@record()
class Node(Named):
    load_lags: ClassVar[bool] = False

    _: KW_ONLY
    role: Annotated[str, Choice("b boundary, c controlled, v variable", ("b", "c", "v"))] = "v"
    stability_fraction: Annotated[float, Number("fraction of the stability limit", RATIO, least=0, blank=True)] = 1.0
    lowest: Annotated[float | None, Number("least temperature expected", TEMPERATURE, blank=True)] = None
    highest: Annotated[float | None, Number("greatest temperature expected", TEMPERATURE, blank=True)] = None
    initial: Annotated[float, Number("initial temperature", TEMPERATURE)] = 20.0
    weather: Annotated[
        str | None,
        Choice("of a boundary: it follows the outdoor air, the sky or the soil", ("air", "sky", "soil"), key="weather"),
    ] = None
    depth: Annotated[float | None, Number("of that soil; else 0", LENGTH, least=0, key="depth")] = None
    follows: Annotated[
        str | None, Reference("of a boundary: a signal that it follows", "signal", ("t",), key="follows")
    ] = None
    starts_as: Annotated[
        str | None, Reference("boundary whose temperature it starts at, unless T_start is set", "node", key="starts_as")
    ] = None
    heat_max: Annotated[
        float | None, Number("of a controlled node: its heating capacity", HEAT_FLOW, least=0, key="heat_max")
    ] = None
    cool_max: Annotated[float | None, Number("likewise its cooling capacity", HEAT_FLOW, least=0, key="cool_max")] = (
        None
    )
    enable: Annotated[
        str | None, Reference("likewise a signal; below 0.5 it floats", "signal", ("d",), key="enable")
    ] = None

    @property
    def expected(self) -> tuple[float, float] | None:
        return None if self.lowest is None or self.highest is None else (self.lowest, self.highest)

    def own_capacity(self) -> float:
        return 0.0

    def set_points(self) -> tuple[str, str]:
        name = vars(self)["set_point"]
        return name, name

    def surface(self, network: BaseNetwork) -> tuple[float, float]:
        """Area and emittance."""
        return vars(self)["area"], vars(self).get("emittance", 0.0)

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        if self.expected and self.expected[0] > self.expected[1]:
            yield self.error("its least expected temperature is above its greatest", "swap the two")
        if self.stability_fraction > 1:
            yield self.warning("a fraction of the stability limit above 1 is unstable, so 1 is used", "write 1")
        if self.role != "c" and (self.heat_max, self.cool_max, self.enable) != (None,) * 3:
            yield self.error("only a controlled node has capacities, or can be switched off", "give it the type c")
        followed = [source for source in (self.weather, self.follows) if source]
        if followed and (self.role != "b" or len(followed) > 1 or user_of(network, self, BoundaryValues)):
            what = "only a boundary node without values of its own can follow the weather, or a signal"
            yield self.error(what, "drop one of them")
        if self.weather == "soil":
            yield from wave_problems(self, network)
        elif self.depth is not None:
            yield self.error("only the soil has a depth", "add weather=soil, or take depth= out")
        if self.starts_as and network.find("node", self.starts_as).role != "b":
            yield self.error(f"it cannot start as '{self.starts_as}', which is no boundary", "name a boundary node")
        if self.role == "c":
            low, high = (network.find("signal", name) for name in self.set_points())
            if low.value > high.value:
                yield self.error(f"its lower set point '{low.name}' starts above '{high.name}'", "swap the two")

    def contribute(self, model: Equations) -> None:
        node = model.node(self.name)
        node.expected, node.stability_fraction = self.expected, min(self.stability_fraction, 1.0)
        node.load_lags = self.load_lags
        if self.role == "b":
            node.start = node.prescribed = self._boundary_temperature(model)
            model.wire("node", self.name, "start").connect(node.start)
            return
        model.add_capacity(self.name, self.own_capacity())
        node.start = model.parameter(self, "T_start", self.initial, TEMPERATURE, "initial temperature")
        if self.starts_as:
            node.start = unless_set(node.start, self.initial, model.start_of(self.starts_as))
        model.wire("node", self.name, "start").connect(node.start)
        model.output(self, "T", node.value, TEMPERATURE, AIR_TEMPERATURE if self.kind == "air" else "temperature")
        if self.role == "c":
            load, heating, cooling = self._hold(model)
            model.output(self, "Q", load, HEAT_FLOW, "ideal load, heating positive")
            remark = NO_ENERGY_USE * (self.kind in ("srf", "lyr"))  # a wall is held by its neighbour
            model.output(self, "Eheat", heating, HEAT, f"heat supplied since the start{remark}")
            model.output(self, "Ecool", cooling, HEAT, f"heat removed since the start{remark}")

    def _hold(self, model: Equations) -> tuple[Value, Value, Value]:
        """A side that is switched off, or has no capacity, gets a set point that no node reaches."""
        band: list[Value] = list(map(model.signal, self.set_points()))
        if any(vars(user).get("operative") == "hold" and user.kind == "enc" for user, _ in model.network.users(self)):
            radiant = model.wire("node", self.name, "radiant")
            band = [2 * limit - radiant for limit in band]
        limits: list[Value] = [UNLIMITED, UNLIMITED]
        for side, (suffix, most, far) in enumerate(
            (("heat_max", self.heat_max, -FAR_OFF), ("cool_max", self.cool_max, FAR_OFF))
        ):
            if most is not None:
                limits[side] = model.parameter(self, suffix, most, HEAT_FLOW, "capacity of the ideal load")
                band[side] = choose(equal(limits[side], 0.0), far, band[side])
            if self.enable:
                band[side] = choose(is_on(model, self.enable), band[side], far)
        model.node(self.name).limits = limits[0], limits[1]
        return model.hold(self.name, *band)

    def _boundary_temperature(self, model: Equations) -> Value:
        if self.weather or self.follows:
            model.output(self, "T", model.temperature(self.name), TEMPERATURE, "boundary temperature")
            if self.follows:
                return model.signal(self.follows)
            if self.weather == "soil":
                wave = yearly_wave(model.network).at_depth(self.depth or 0.0, soil_of(model.network))
                return soil_temperature(model, wave)
            return outdoors(model, "T") if self.weather == "air" else sky_or_air_temperature(model)
        quoted = Quoted(self, "T", TEMPERATURE, "boundary temperature")
        series = user_of(model.network, self, BoundaryValues)
        if series is None or not series.values or len(series.times) != len(series.values):
            return model.input(quoted, self.initial)
        schedule = Schedule(series.times, series.values, series.values[0], ramped=True)
        return model.scheduled(quoted, schedule, series.at(model.network.start))


@record("node", "air", free_comment=True)
class AirNode(Node):
    """A volume of well-mixed air. If controlled, it floats between two set points, which may be one signal."""

    load_lags: ClassVar[bool] = True

    _: KW_ONLY
    volume: Annotated[float, Number("volume; 0 for no mass", VOLUME, least=0)]
    heat_to: Annotated[str | None, Reference("signal of the lower set point", "signal", ("t",), when=_controlled)] = (
        None
    )
    cool_to: Annotated[str | None, Reference("signal of the upper set point", "signal", ("t",), when=_controlled)] = (
        None
    )

    def own_capacity(self) -> float:
        return AIR_DENSITY * AIR_SPECIFIC_HEAT * self.volume

    def set_points(self) -> tuple[str, str]:
        return str(self.heat_to), str(self.cool_to)


@record("node", "srf", free_comment=True)
class SurfaceNode(Node):
    """The face of a wall. It gets its mass from the conduction links behind it."""

    _: KW_ONLY
    area: Area
    emittance: Emittance = 0.9
    set_point: SetPoint = None


@record("node", "lyr", free_comment=True)
class LayerNode(Node):
    """The plane between two layers of a wall. It gets half the mass of each."""

    _: KW_ONLY
    area: Area
    set_point: SetPoint = None


@record("node", "mas", free_comment=True)
class MassNode(Node):
    """A body at one temperature, such as a metal sheet."""

    _: KW_ONLY
    area: Area
    mass: Mass
    specific_heat: SpecificHeat
    emittance: Emittance = 0.9
    set_point: SetPoint = None

    def own_capacity(self) -> float:
        return self.mass * self.specific_heat


class PoweredLink:
    """A link that gives an equipment node its surface and mass: `count` times those of its `element`."""

    element: str
    count: float
    node: str

    def owned(self, network: BaseNetwork) -> list[Record]:
        node = network.find("node", self.node)
        return [node] if isinstance(node, EquipmentNode) else []


@record("node", "eqp", free_comment=True)
class EquipmentNode(Node):
    """Lamps or equipment. It gets its surface and mass from its lum or eqp link, and is always variable."""

    def _links(self, network: BaseNetwork) -> list[PoweredLink]:
        users = {id(user): user for user, _ in network.users(self)}.values()
        return [user for user in users if isinstance(user, PoweredLink) and user.node == self.name]

    def surface(self, network: BaseNetwork) -> tuple[float, float]:
        link = self._links(network)[0]
        element = network.find("element", link.element)
        return link.count * element.area, element.emittance

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        if self.role != "v":
            yield self.error("an equipment node is always variable", "give it the type v")
        elif (count := len(self._links(network))) != 1:
            yield self.error(f"{count} lum or eqp links give it a surface and a mass", "it needs exactly one")
        else:
            yield from super().check(network)

    def contribute(self, model: Equations) -> None:
        super().contribute(model)
        model.node(self.name).every_step = True


def distinct_ends(link: Named, first: str, second: str) -> Iterator[Problem]:
    if first == second:
        yield link.error(f"it joins node '{first}' to itself", "name two different nodes")
