"""Volumes of water, and the circuits that links join them into."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import KW_ONLY
from typing import Annotated, NamedTuple

from ...algebra.terms import Expr, Slot, Value, law
from ...model.contributions import UNLIMITED, Quoted
from ...model.equations import Equations
from ...model.fields import Number, Reference
from ...model.network import BaseNetwork
from ...model.records import Record, record
from ...values.problems import Problem
from ...values.quantities import LIQUID_PRESSURE, LIQUID_VOLUME, TEMPERATURE
from ..nodes import Node, SetPoint
from .fluids import WATER, Fluid

KILO = 1e3  # the solver's pressures are in kPa, which makes them of the size of the air's in Pa

WaterName = Annotated[str, Reference("water node", "node", ("water",))]
FluidName = Annotated[
    str | None, Reference("liquid of its whole circuit, if not water", "element", ("fluid",), key="fluid")
]
Initial = Annotated[float, Number("initial temperature, or that of a boundary", TEMPERATURE, key="initial")]


class WaterLink:
    """A link through which water flows."""

    def water_ends(self) -> list[tuple[str, str]]:
        """The pairs of nodes between which it does."""
        raise NotImplementedError


@law
def _is_frozen(temperature: Expr, freezing_point: Expr) -> Expr:
    return temperature < freezing_point - 0.01


@record("node", "water")
class WaterNode(Node):
    """A junction or a vessel, well mixed. A boundary has a fixed pressure too, as the mains and a drain have."""

    _: KW_ONLY
    # Water is always implicit, so these are no fields of its line.
    stability_fraction: float = 0.0
    lowest: float | None = None
    highest: float | None = None
    initial: Initial = 20.0
    set_point: SetPoint = None
    volume: Annotated[float, Number("of the water in it", LIQUID_VOLUME, least=1e-6, key="volume")] = 1e-3
    pressure: Annotated[
        float | None,
        Number("of a boundary, else 0; or at a closed circuit's expansion vessel", LIQUID_PRESSURE, key="pressure"),
    ] = None
    fluid: FluidName = None
    same_pressure_as: str | None = None  # the top of the tank that it is a layer of

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        yield from super().check(network)
        circuit = circuit_of(network, self.name)
        if self.fluid and self.fluid != circuit.fluid.name:
            yield self.error(f"its circuit already holds '{circuit.fluid.name}'", "part the two with an exchanger")
        others = [node for node in circuit.fixed if node.name != self.name]
        if self.role != "b" and self.pressure is not None and others:
            yield self.error(f"{others[0].label} already fixes its circuit's pressure", "take pressure= out")
        if self.role != "b" and not self.same_pressure_as and circuit.link_counts[self.name] == 1:
            yield self.warning(
                "only one link touches it, so no water can pass", "close the loop, or make it a boundary"
            )

    def contribute(self, model: Equations) -> None:
        super().contribute(model)
        fluid = circuit_of(model.network, self.name).fluid
        node = model.node(self.name)
        node.fully_implicit = node.every_step = True
        if self.role != "b":
            model.add_capacity(self.name, self.volume * fluid.volume_capacity)
            what = f"it is below {fluid.freezes:g} degC, where it would freeze; the model keeps it liquid"
            model.warn(self, _is_frozen(node.value, fluid.freezes), what)
            model.output(
                self, "p", water_pressure(model, self.name) * KILO, LIQUID_PRESSURE, "water pressure", acting=True
            )


class Circuit(NamedTuple):
    fluid: Fluid
    fixed: list[WaterNode]  # the nodes whose pressures are given; never empty
    link_counts: Counter[str]


def circuit_of(network: BaseNetwork, node: str) -> Circuit:
    return network.remembered("circuits", lambda: _circuits(network))[node]


def _circuits(network: BaseNetwork) -> dict[str, Circuit]:
    nodes = {node.name: node for node in network.all(WaterNode)}
    pairs = [ends for link in network.all(Record) if isinstance(link, WaterLink) for ends in link.water_ends()]
    counts = Counter(name for ends in pairs for name in ends)
    pairs += [(node.name, node.same_pressure_as) for node in nodes.values() if node.same_pressure_as]
    groups = {name: [name] for name in nodes}
    for first, second in pairs:
        if first in nodes and second in nodes and groups[first] is not groups[second]:
            small, large = sorted((groups[first], groups[second]), key=len)
            large += small
            groups |= dict.fromkeys(small, large)
    found: dict[str, Circuit] = {}
    for names in {id(group): group for group in groups.values()}.values():
        members = [nodes[name] for name in sorted(names)]
        fluids = (network.find("element", node.fluid) for node in members)
        fixed = [node for node in members if node.role == "b" or node.pressure is not None]
        fluid = next((fluid for fluid in fluids if isinstance(fluid, Fluid)), WATER)
        found |= dict.fromkeys(names, Circuit(fluid, fixed or members[:1], counts))
    return found


def water_pressure(model: Equations, name: str) -> Value:
    """In kPa. It is an unknown unless the node fixes it."""
    node = model.network.find("node", name)
    shared_name = node.same_pressure_as or name

    def make() -> Value:
        for fixed in circuit_of(model.network, name).fixed:
            if (fixed.same_pressure_as or fixed.name) != shared_name:
                continue
            if fixed.role != "b":
                return (fixed.pressure or 0.0) / KILO
            return (
                model.input(
                    Quoted(fixed, "p", LIQUID_PRESSURE, "water pressure of the boundary"), fixed.pressure or 0.0
                )
                / KILO
            )
        unknown = model.node(model.inner_node(model.network.find("node", shared_name), "p"))
        unknown.thermal, unknown.is_pressure, unknown.is_liquid, unknown.scale = False, True, True, UNLIMITED
        return unknown.value

    return model.shared(f"water pressure {shared_name}", make)


def solved_pressure(model: Equations, name: str) -> Slot | None:
    pressure = water_pressure(model, name)
    return pressure if isinstance(pressure, Slot) else None
