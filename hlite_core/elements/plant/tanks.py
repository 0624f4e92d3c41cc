"""A stratified tank: a stack of mixed layers at one pressure."""

import math
from collections.abc import Iterator
from dataclasses import KW_ONLY
from itertools import pairwise
from typing import Annotated

from ...algebra.laws import greater
from ...algebra.terms import Value, total
from ...model.equations import Equations
from ...model.fields import Number, Whole
from ...model.network import BaseNetwork
from ...model.records import Record, record
from ...model.tangents import Tangent
from ...values.problems import Problem
from ...values.quantities import CONDUCTANCE, LENGTH, LIQUID_PRESSURE, LIQUID_VOLUME, TEMPERATURE
from ..nodes import AnyNode
from .hydraulics import water_into
from .stream import Part, Stream, lose_heat, show_heat
from .water_nodes import FluidName, Initial, WaterNode, circuit_of

_SLENDERNESS = 2.5  # the usual height over the diameter
_OVERTURN = 10.0  # K s; a layer that is 1 K warmer than the one above mixes with it in 10 s


@record("link", "tank")
class Tank(Part):
    """Makes the water nodes NAME.top, NAME.layer2 and so on, and NAME.bottom. Links may enter or heat any."""

    volume: Annotated[float, Number("of its water", LIQUID_VOLUME, least=1e-3)]
    ambient: AnyNode
    _: KW_ONLY
    loss: Annotated[float, Number("standing loss for each degree", CONDUCTANCE, least=0, key="loss")] = 0.0
    layers: Annotated[int, Whole("equal layers", 2, 200, key="layers")] = 6
    height: Annotated[float | None, Number("inside; else 2.5 diameters", LENGTH, above=0, key="height")] = None
    initial: Initial = 20.0
    pressure: Annotated[float | None, Number("if it fixes that of its circuit", LIQUID_PRESSURE, key="pressure")] = None
    fluid: FluidName = None

    @property
    def nodes(self) -> list[str]:
        """From the top."""
        return [f"{self.name}.{name}" for name in ("top", *(f"layer{n}" for n in range(2, self.layers)), "bottom")]

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        if self.ambient in self.nodes:
            yield self.error("it stands in one of its own layers", "name the room or the outdoors")

    def expand(self) -> Iterator[Record]:
        top = self.nodes[0]
        for name in self.nodes:
            yield WaterNode(
                name,
                volume=self.volume / self.layers,
                initial=self.initial,
                pressure=self.pressure if name == top else None,
                fluid=self.fluid if name == top else None,
                same_pressure_as=top,
            )

    def contribute(self, model: Equations) -> None:
        if not all(model.is_sound(model.network.find("node", name)) for name in self.nodes):
            return
        fluid = circuit_of(model.network, self.nodes[0]).fluid
        height = self.height or (4 / math.pi * self.volume * _SLENDERNESS**2) ** (1 / 3)
        lid = self.volume / height
        side = 2 * math.sqrt(math.pi * lid) * height
        if self.loss:
            areas = [side / self.layers + lid * (name in (self.nodes[0], self.nodes[-1])) for name in self.nodes]
            losses = (
                lose_heat(model, self, name, self.ambient, self.loss * area / sum(areas))
                for name, area in zip(self.nodes, areas, strict=True)
            )
            show_heat(model, self, Tangent.total(losses), f"heat that it gives '{self.ambient}'")

        conduction = fluid.conductivity * lid * self.layers / height
        capacity = fluid.volume_capacity * self.volume / self.layers
        for upper, lower in pairwise(self.nodes):
            inversion = greater(model.temperature(lower) - model.temperature(upper), 0.0)
            model.couple(self, upper, lower, inversion * (capacity / _OVERTURN) + conduction)
        mean = total(map(model.temperature, self.nodes)) / self.layers
        model.output(self, "T", mean, TEMPERATURE, "mean temperature")
        model.later(lambda: self._pass_down(model, fluid.specific_heat))

    def _pass_down(self, model: Equations, specific_heat: float) -> None:
        """Whatever enters the layers above a plane must cross it."""
        downward: Value = 0.0
        for ends in pairwise(self.nodes):
            downward = total([downward, *water_into(model, ends[0])])
            Stream(model, self, ends, downward, (specific_heat, specific_heat), "water").carry_heat(at_rest=0.0)
