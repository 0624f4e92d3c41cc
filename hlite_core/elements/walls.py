"""Walls from their constructions."""

from collections.abc import Iterator
from dataclasses import KW_ONLY, replace
from itertools import pairwise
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
from .signals import users_of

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

    def own_area(self, network: BaseNetwork) -> float:
        return float(self.area or network.find("node", self.outer).area)

    def materials(self, network: BaseNetwork) -> list[Material]:
        """From the outside in."""
        return [layer.as_material(network) for layer in network.find("construction", self.construction).layers]

    def plane_at(self, model: Equations, place: float) -> str:
        """The node of a plane inside it. A place of 2.5 is half way through its third layer."""

        def make() -> str:
            stack = model.network.find("construction", self.construction).stack(model.network)
            share = sum(layer.resistance for layer in _between(stack, 0, place)) / sum(one.resistance for one in stack)
            start = model.start_of(self.outer) * (1 - share) + model.start_of(self.inner) * share
            name = model.inner_node(self, f"plane{place:g}", start)
            model.node(name).every_step = True
            model.wire("node", name, "start").connect(start)
            return name

        return model.shared(f"plane {place!r} of {self.name}", make)

    def contribute(self, model: Equations) -> None:
        network = model.network
        stack = network.find("construction", self.construction).stack(network)
        users = (user for face in (self.outer, self.inner) for user, _ in network.users(network.find("node", face)))
        inside = sorted({user.place(network) for user in users if isinstance(user, InWall) and model.is_sound(user)})
        nodes = [self.outer, *(self.plane_at(model, place) for place in inside), self.inner]
        count, errors = 0, []
        for faces, (start, end) in zip(pairwise(nodes), pairwise([0, *inside, len(stack)]), strict=True):
            form, error = wall_model(_between(stack, start, end), self.method, self.accuracy, self.period)
            if isinstance(form, Circuit):
                count += len(add_circuit(model, self, faces, form, self.own_area(network)))
            else:
                count += len(add_modes(model, self, faces, form, self.own_area(network), leeway=_MODE_LEEWAY))
            errors.append(error)
        note_accuracy(model, self, count, max(errors), self.accuracy, self.period)


def _between(stack: tuple[Layer, ...], start: float, end: float) -> tuple[Layer, ...]:
    shares = (min(end, place + 1) - max(start, place) for place in range(len(stack)))
    pairs = zip(stack, shares, strict=True)
    return tuple(Layer(layer.resistance * share, layer.capacity * share) for layer, share in pairs if share > 0)


class InWall:
    """A record that lies at a depth behind a face of a wall. The wall is split there."""

    surface: str
    depth: float

    def _walls(self, network: BaseNetwork) -> list[Wall]:
        return users_of(network, network.find("node", self.surface), Wall)

    def wall(self, network: BaseNetwork) -> Wall:
        return self._walls(network)[0]

    def _layer(self, network: BaseNetwork) -> tuple[int, float] | None:
        """Its layer, counted from the outside, and its place in that. Between two layers, it is in the nearer."""
        wall = self.wall(network)
        layers, left = list(enumerate(wall.materials(network))), self.depth
        is_from_inside = self.surface == wall.inner
        for index, material in layers[::-1] if is_from_inside else layers:
            if left <= material.thickness * (1 + 1e-9):
                share = min(round(left / material.thickness, 6), 1.0)
                return index, 1 - share if is_from_inside else share
            left -= material.thickness
        return None

    def place(self, network: BaseNetwork) -> float:
        return sum(self._layer(network) or ())

    def material(self, network: BaseNetwork) -> Material:
        return self.wall(network).materials(network)[(self._layer(network) or (0,))[0]]

    def sides(self, network: BaseNetwork) -> tuple[list[Material], list[Material]]:
        """The layers from it to each face. Both begin with their part of its own layer."""
        layers = self.wall(network).materials(network)
        index, share = self._layer(network) or (0, 0.0)
        own = layers[index]
        outward = [replace(own, thickness=own.thickness * share), *layers[:index][::-1]]
        inward = [replace(own, thickness=own.thickness * (1 - share)), *layers[index + 1 :]]
        return outward, inward

    def plane(self, model: Equations) -> str:
        return self.wall(model.network).plane_at(model, self.place(model.network))

    def place_problems(self, owner: Named, network: BaseNetwork) -> Iterator[Problem]:
        walls = self._walls(network)
        construction = network.find("construction", walls[0].construction) if walls else None
        if len(walls) != 1:
            what = f"node '{self.surface}' is a face of {len(walls)} walls"
            yield owner.error(what, "name a face of a room, or of one link wall")
        elif not construction or not all(
            isinstance(network.find("element", layer.material), Material) for layer in construction.layers
        ):
            yield owner.error(f"{walls[0].label} has an error", "mend that first")
        elif not 0 < self.place(network) < len(construction.layers):
            yield owner.error(f"its depth is not inside {construction.label}", "give it in the unit of length")
        elif self.material(network).resistance or not self.material(network).conductivity:
            yield owner.error(
                f"it lies in {self.material(network).label}, which is stated by its resistance", "check its depth"
            )
