"""Walls from their constructions."""

from collections.abc import Iterator
from dataclasses import KW_ONLY, replace
from typing import Annotated

from ..model.equations import Equations
from ..model.fields import Choice, Number, Reference, Rows
from ..model.network import BaseNetwork
from ..model.records import Named, Record, record
from ..physics.circuits import Circuit
from ..physics.layers import Layer
from ..physics.response_factors import ResponseFactors, response_factors
from ..physics.wall_models import wall_model
from ..values.constants import HOUR
from ..values.problems import Problem
from ..values.quantities import AREA, DURATION, LENGTH, RATIO
from .conduction import Material, WallNode, equal_areas
from .linear_parts import add_circuit, add_modes
from .nodes import distinct_ends

Accuracy = Annotated[
    float, Number("largest relative error of a heat flow", RATIO, least=1e-6, most=0.5, key="accuracy")
]
Period = Annotated[
    float, Number("shortest period of the swings for which that holds", DURATION, least=10, key="period")
]
Method = Annotated[
    str, Choice("roots (of the response factors), layers, or fem", ("roots", "layers", "fem"), key="method")
]
ACCURACY, PERIOD = 0.01, 2 * HOUR
_MODE_LEEWAY = 100.0  # no output shows a wall's modes, and what their error does to its faces is controlled there


@record()
class ConstructionLayer(Record):
    material: Annotated[str, Reference("material", "element", ("mat",))]
    thickness: Annotated[
        float | None,
        Number(
            "if not the material's; the key may be left out", LENGTH, above=0, most=30, key="thickness", trailing=True
        ),
    ] = None

    def as_material(self, network: BaseNetwork) -> Material:
        material: Material = network.find("element", self.material)
        return replace(material, thickness=self.thickness) if self.thickness else material


@record("construction")
class Construction(Named):
    """The layers of a wall, from the outside in."""

    layers: Annotated[tuple[ConstructionLayer, ...], Rows("layers", ConstructionLayer, 1, 100)]

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        for layer in self.layers:
            material = network.find("element", layer.material)
            if layer.thickness and (material.resistance or not material.conductivity):
                what = f"{material.label} is stated by its resistance, which no thickness changes"
                yield self.error(what, "take the thickness out, or give the material a conductivity", layer)

    def stack(self, network: BaseNetwork) -> tuple[Layer, ...]:
        materials = [layer.as_material(network) for layer in self.layers]
        return tuple(Layer(material.area_resistance, material.area_capacity) for material in materials)

    def response_factors(self, network: BaseNetwork, step: float = HOUR) -> ResponseFactors:
        network.check()
        return response_factors(self.stack(network), step)


def note_accuracy(
    model: Equations, owner: Named, states: int, error: float, accuracy: float | None, period: float
) -> None:
    model.notes.append(f"{owner.label}: {states} states, with an error of {error:.2g} at periods from {period:g} s")
    if accuracy is not None and error > accuracy:
        model.problems.append(
            owner.warning(f"its error is {error:.2g}, above the accuracy", "ask for less, or a longer period")
        )


@record("link", "wall")
class Wall(Named):
    """A construction between two nodes of equal area. It starts in balance with their initial temperatures."""

    construction: Annotated[str, Reference("construction", "construction")]
    outer: WallNode
    inner: WallNode
    _: KW_ONLY
    method: Method = "roots"
    accuracy: Accuracy = ACCURACY
    period: Period = PERIOD
    area: Annotated[float | None, Number("its own, where those of the nodes differ", AREA, above=0, key="area")] = None

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        if self.area:
            yield from distinct_ends(self, self.outer, self.inner)
        else:
            yield from equal_areas(self, network, self.outer, self.inner)

    def contribute(self, model: Equations) -> None:
        stack = model.network.find("construction", self.construction).stack(model.network)
        form, error = wall_model(stack, self.method, self.accuracy, self.period)
        faces, area = (self.outer, self.inner), self.area or model.network.find("node", self.outer).area
        if isinstance(form, Circuit):
            states = add_circuit(model, self, faces, form, area)
        else:
            states = add_modes(model, self, faces, form, area, leeway=_MODE_LEEWAY)
        note_accuracy(model, self, len(states), error, self.accuracy, self.period)
