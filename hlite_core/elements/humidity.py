"""Water vapour in the air. It is there only if a deck has a `humidity` record.

Each air node then has one more unknown: its humidity ratio in g/kg. The balance of that counts vapour by its latent
heat at 0 degC, so that its gains, conductances and ideal loads are in W, of the same sizes as those of heat.
"""

from collections.abc import Iterator
from dataclasses import KW_ONLY
from typing import Annotated, ClassVar

from ..algebra.laws import clip, greater, lesser
from ..algebra.terms import Expr, Value, law
from ..model.equations import Equations
from ..model.fields import Number, Reference
from ..model.network import BaseNetwork
from ..model.records import Named, Record, record
from ..model.tangents import Tangent
from ..values.constants import AIR_DENSITY, AIR_SPECIFIC_HEAT
from ..values.problems import Problem
from ..values.quantities import HUMIDITY_RATIO, PERCENT, TEMPERATURE, VAPOUR_FLOW
from . import psychrometrics as moist
from .nodes import SURFACE_KINDS, AirNode
from .weather import outdoors
from .zones import air_pressure, mixing_volume

GRAM = 1e-3  # kg/kg in one unit of the unknown
SUFFIXES = ("w", "RH", "Tdew")
_SCALE = 30.0  # g/kg
_USUAL_START = 50.0  # %


@record("humidity")
class Humidity(Record):
    """Gives all air its vapour, and each air node the outputs `RH`, `w` and `Tdew`.

    Boundary nodes have the weather's dew point, unless a key says otherwise. With `node=`, the line is for one node.
    """

    known_by_keys: ClassVar[bool] = True

    _: KW_ONLY
    initial: Annotated[
        float | None, Number("relative humidity at the start; else 50", PERCENT, least=0, most=100, key="initial")
    ] = None
    rh: Annotated[float | None, Number("relative humidity of boundaries", PERCENT, least=0, most=100, key="rh")] = None
    dew_point: Annotated[float | None, Number("or their dew point", TEMPERATURE, key="dew_point")] = None
    follows: Annotated[
        str | None, Reference("or a signal: of type d for %, or t for a dew point", "signal", ("d", "t"), key="follows")
    ] = None
    node: Annotated[str | None, Reference("the one air node that it is for", "node", ("air",), key="node")] = None

    @property
    def boundary_keys(self) -> int:
        return sum(value is not None for value in (self.rh, self.dew_point, self.follows))

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        if (first := _lines(network)[self.node]) is not self:
            yield self.error(f"the same is already stated at {first.source}", "merge the two lines")
        if self.boundary_keys > 1:
            yield self.error("it states the humidity of boundaries twice", "keep one of rh=, dew_point= and follows=")
        is_boundary = self.node and network.find("node", self.node).role == "b"
        if is_boundary and self.initial is not None:
            yield self.error(f"node '{self.node}' is a boundary, which has no start", "write rh= for initial=")
        elif self.node and not is_boundary and self.boundary_keys:
            yield self.error(f"node '{self.node}' is no boundary", "give initial=, or hold it with a link humidistat")

    def of_boundary(self, model: Equations, temperature: Value) -> Value:
        """The humidity ratio, which is at most that of saturation."""
        pressure = air_pressure(model)
        signal = model.network.find("signal", self.follows)
        if self.rh is not None:
            return moist.ratio_of(self.rh, temperature, pressure)
        if signal and signal.type == "d":
            return moist.ratio_of(clip(model.signal(signal.name), 0.0, 100.0), temperature, pressure)
        if signal:
            dew_point: Value = model.signal(signal.name)
        else:
            dew_point = outdoors(model, "dew_point") if self.dew_point is None else self.dew_point
        return moist.saturated_ratio(lesser(dew_point, temperature), pressure)

    def contribute(self, model: Equations) -> None:
        if model.shared("first humidity", lambda: self) is self:
            for node in filter(model.is_sound, model.network.all(AirNode)):
                vapour_in(model, node.name)
            model.later(lambda: _watch_for_dew(model))


def _lines(network: BaseNetwork) -> dict[str | None, Humidity]:
    """By their nodes. None is for all others."""
    return network.remembered("humidity", lambda: {line.node: line for line in reversed([*network.all(Humidity)])})


def states_humidity(network: BaseNetwork) -> bool:
    return bool(_lines(network))


def is_humid(model: Equations) -> bool:
    return states_humidity(model.network)


def humidity_problems(owner: Record, network: BaseNetwork) -> Iterator[Problem]:
    """For a record that makes no sense in dry air."""
    if not states_humidity(network):
        yield owner.error("it needs humidity, and the deck states none", "add the line 'humidity initial=50'")


def _vapour_node(model: Equations, owner: Named) -> str:
    name = model.inner_node(owner, "vapour")
    unknown = model.node(name)
    unknown.thermal, unknown.scale = False, _SCALE
    unknown.stability_fraction, unknown.fully_implicit = 0.0, True  # only that keeps it positive
    return name


def fixed_vapour(model: Equations, owner: Named, ratio: Value) -> str:
    name = _vapour_node(model, owner)
    model.node(name).prescribed = ratio / GRAM
    return name


def vapour_in(model: Equations, node: str) -> str:
    """The inner node that holds the vapour of an air node."""
    return model.shared(f"vapour {node}", lambda: _make_vapour(model, model.network.find("node", node)))


def _make_vapour(model: Equations, air: AirNode) -> str:
    lines = _lines(model.network)
    stated = [line for key in (air.name, None) if (line := lines.get(key)) and model.is_sound(line)]
    temperature, pressure = model.temperature(air.name), air_pressure(model)
    if air.role == "b":
        line = next((line for line in stated if line.boundary_keys), Humidity())
        name = fixed_vapour(model, air, line.of_boundary(model, temperature))
    else:
        name = _vapour_node(model, air)
        start = next((line.initial for line in stated if line.initial is not None), _USUAL_START)
        start_value = model.parameter(air, "RH_start", start, PERCENT, "initial relative humidity", most=100.0)
        model.node(name).start = moist.ratio_of(start_value, model.start_of(air.name), pressure) / GRAM
        model.node(name).capacity = AIR_DENSITY * mixing_volume(model, air.name) * moist.LATENT_HEAT * GRAM
    ratio = greater(model.temperature(name) * GRAM, 0.0)
    model.output(air, "w", ratio, HUMIDITY_RATIO, "humidity ratio")
    model.output(air, "RH", moist.relative_humidity(ratio, temperature, pressure), PERCENT, "relative humidity")
    model.output(air, "Tdew", moist.dew_point(ratio, pressure), TEMPERATURE, "dew point")
    return name


def humidity_ratio(model: Equations, node: str) -> Value:
    if not is_humid(model):
        return 0.0
    return model.shared(f"humidity ratio {node}", lambda: model.temperature(vapour_in(model, node)) * GRAM)


def relative_humidity_of(model: Equations, node: str) -> Value:
    return moist.relative_humidity(humidity_ratio(model, node), model.temperature(node), air_pressure(model))


def specific_heat_of(model: Equations, node: str) -> Value:
    """For each kg of dry air. With that of its source, a flow mixes into a node at constant enthalpy."""
    if not is_humid(model):
        return AIR_SPECIFIC_HEAT
    return model.shared(f"specific heat {node}", lambda: moist.moist_specific_heat(humidity_ratio(model, node)))


def carry_vapour(model: Equations, link: Named, source: str, target: str, flow: Value) -> None:
    """Between two inner nodes of vapour."""
    model.couple(link, source, target, flow * (moist.LATENT_HEAT * GRAM), mutual=False)


def add_vapour(model: Equations, node: str, rate: Tangent) -> None:
    """In kg/s, at the temperature of the air."""
    model.add_tangent(vapour_in(model, node), rate * moist.LATENT_HEAT)


def release_vapour(model: Equations, link: Named, node: str, rate: Tangent) -> None:
    add_vapour(model, node, rate)
    model.output(link, "G", rate.value, VAPOUR_FLOW, "vapour that it gives the air", acting=True)
    model.meter(link, "M", model.as_acted(rate), VAPOUR_FLOW, "that vapour since the start")


def release_latent_heat(model: Equations, link: Named, node: str, heat: Value) -> None:
    release_vapour(model, link, node, Tangent(heat / moist.vapour_enthalpy(model.temperature(node))))


@law
def _has_dew(surface: Expr, vapour_pressure: Expr) -> Expr:
    return moist.saturation_pressure(surface) < vapour_pressure


def _watch_for_dew(model: Equations) -> None:
    """On each surface that exchanges heat with air that is no boundary."""
    seen = set()
    for coupling in model.couplings:
        ends = model.unknowns[coupling.source], model.unknowns[coupling.target]
        for surface, air in (ends, ends[::-1]):
            is_surface = surface.owner.keyword == "node" and surface.owner.kind in SURFACE_KINDS
            is_indoors = isinstance(air.owner, AirNode) and air.prescribed is None
            if is_surface and is_indoors and (pair := (surface.owner.name, air.owner.name)) not in seen:
                seen.add(pair)
                pressure = moist.vapour_pressure(humidity_ratio(model, air.owner.name), air_pressure(model))
                what = f"dew forms on it, since it is below the dew point of {air.owner.label}"
                model.warn(surface.owner, _has_dew(surface.value, pressure), what)
