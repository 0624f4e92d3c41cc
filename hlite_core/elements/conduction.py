"""Links of constant conductance: a plain value, or a layer of material."""

import math
from collections.abc import Iterator
from typing import Annotated

from ..model.equations import Equations
from ..model.fields import Number, Reference, Values
from ..model.network import BaseNetwork
from ..model.records import Named, record
from ..values.problems import Problem
from ..values.quantities import CONDUCTANCE, CONDUCTIVITY, DENSITY, LENGTH, RESISTANCE
from .nodes import AnyNode, SpecificHeat, distinct_ends

WallNode = Annotated[str, Reference("surface or layer node", "node", ("srf", "lyr"))]


def _lacks_a_property(values: Values) -> bool:
    return 0 in (values["thickness"], values["conductivity"], values["density"], values["specific_heat"])


@record("element", "mat", free_comment=True)
class Material(Named):
    """A layer of a wall. If any of its four properties is 0 it has no mass, and may state a resistance instead."""

    thickness: Annotated[float, Number("thickness", LENGTH, least=0)]
    conductivity: Annotated[float, Number("conductivity", CONDUCTIVITY, least=0)]
    density: Annotated[float, Number("density", DENSITY, least=0)]
    specific_heat: SpecificHeat
    resistance: Annotated[
        float,
        Number(
            "resistance; 0 for thickness over conductivity", RESISTANCE, least=0, when=_lacks_a_property, trailing=True
        ),
    ] = 0.0

    @property
    def area_resistance(self) -> float:
        return self.resistance or self.thickness / self.conductivity

    @property
    def area_capacity(self) -> float:
        return self.thickness * self.density * self.specific_heat

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        if not (self.resistance or self.thickness and self.conductivity):
            yield self.error("it has no resistance", "give a thickness and a conductivity, or a resistance after them")


@record("link", "knd", free_comment=True)
class Conductance(Named):
    """A constant conductance between any two nodes."""

    conductance: Annotated[float, Number("conductance", CONDUCTANCE, least=0)]
    node1: AnyNode
    node2: AnyNode

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        yield from distinct_ends(self, self.node1, self.node2)

    def as_conductance(self, network: BaseNetwork) -> tuple[str, str, float, float]:
        """Its ends, its conductance, and the heat capacity that it gives each end."""
        return self.node1, self.node2, self.conductance, 0.0

    def contribute(self, model: Equations) -> None:
        conductance = model.parameter(self, "K", self.conductance, CONDUCTANCE, "conductance")
        model.couple(self, self.node1, self.node2, conductance)


def equal_areas(link: Named, network: BaseNetwork, first: str, second: str) -> Iterator[Problem]:
    yield from distinct_ends(link, first, second)
    one, other = network.find("node", first), network.find("node", second)
    if not math.isclose(one.area, other.area, rel_tol=1e-6):
        what = f"nodes '{first}' and '{second}' have unequal areas, in the ratio {one.area / other.area:.6g}"
        yield link.error(what, f"give both the same area (lines {one.source.line} and {other.source.line})")


@record("link", "cnd", free_comment=True)
class Conduction(Named):
    """A layer between two nodes of equal area. Each gets half of its heat capacity."""

    element: Annotated[str, Reference("material", "element", ("mat",))]
    node1: WallNode
    node2: WallNode

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        yield from equal_areas(self, network, self.node1, self.node2)

    def as_conductance(self, network: BaseNetwork) -> tuple[str, str, float, float]:
        material, area = network.find("element", self.element), network.find("node", self.node1).area
        return self.node1, self.node2, area / material.area_resistance, area * material.area_capacity / 2

    def contribute(self, model: Equations) -> None:
        first, second, conductance, capacity = self.as_conductance(model.network)
        model.couple(self, first, second, model.parameter(self, "K", conductance, CONDUCTANCE, "conductance"))
        for node in (first, second):
            model.add_capacity(node, capacity)
