"""Two-dimensional details, such as a thermal bridge, by finite elements."""

from collections.abc import Iterator
from dataclasses import KW_ONLY
from functools import lru_cache
from typing import Annotated

import numpy as np

from ..model.contributions import Picture
from ..model.equations import Equations
from ..model.fields import Choice, Number, Reference, Rows, Whole
from ..model.network import BaseNetwork
from ..model.records import Named, Record, record
from ..physics.condensation import Reduction, condense, is_anchored
from ..physics.finite_elements import MOST_POINTS, Box, Section, section
from ..values.problems import Problem
from ..values.quantities import LENGTH, SURFACE_COEFFICIENT, TEMPERATURE
from .linear_parts import add_circuit, add_modes, weighted
from .nodes import AnyNode
from .walls import ACCURACY, PERIOD, Accuracy, Period, note_accuracy

Coordinate = Annotated[float, Number("of two opposite corners", LENGTH)]
States = Annotated[int | None, Whole("number of states, in place of an accuracy", 0, 200, key="states")]
_Key = tuple[tuple[tuple[Box, float, float], ...], tuple[tuple[Box, float], ...], float]


@record()
class Block(Record):
    material: Annotated[str, Reference("material; its thickness is not used", "element", ("mat",))]
    x0: Coordinate
    y0: Coordinate
    x1: Coordinate
    y1: Coordinate


@record("element", "fem")
class CrossSection(Named):
    """Rectangles of material. A later one covers an earlier one."""

    blocks: Annotated[tuple[Block, ...], Rows("rectangles", Block, 1, 1000)]
    size: Annotated[float, Number("largest side of an element", LENGTH, above=0)]

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        for block in self.blocks:
            if min(abs(block.x0 - block.x1), abs(block.y0 - block.y1)) < 1e-6:
                yield self.error("a rectangle has no area", "give two opposite corners", block)
            if not network.find("element", block.material).conductivity:
                yield self.error(f"material '{block.material}' has no conductivity", "give it one", block)


@record()
class Film(Record):
    node: AnyNode
    coefficient: Annotated[float, Number("surface coefficient", SURFACE_COEFFICIENT, above=0)]
    x0: Coordinate
    y0: Coordinate
    x1: Coordinate
    y1: Coordinate


@lru_cache(maxsize=16)
def _meshed(key: _Key) -> Section:
    return section(*key)


@lru_cache(maxsize=16)
def _reduced(key: _Key, accuracy: float, period: float, states: int | None) -> Reduction:
    return condense(_meshed(key).circuit, accuracy, period, states)


@record("link", "det")
class Detail(Named):
    """A cross-section, drawn out to a length. Each film joins a node to the outer edges that lie within its rectangle.

    Other edges pass no heat. The outputs `T1`, `T2` and so on are the mean temperatures of the edges under the films.
    """

    element: Annotated[str, Reference("cross-section", "element", ("fem",))]
    length: Annotated[float, Number("length", LENGTH, above=0)]
    films: Annotated[tuple[Film, ...], Rows("films", Film, 1, 50)]
    _: KW_ONLY
    condensed: Annotated[str, Choice("no keeps every node of the mesh", ("yes", "no"), key="condense")] = "yes"
    accuracy: Accuracy = ACCURACY
    period: Period = PERIOD
    states: States = None

    def _key(self, network: BaseNetwork) -> _Key:
        shape, blocks = network.find("element", self.element), []
        for block in shape.blocks:
            material = network.find("element", block.material)
            blocks.append(
                (
                    (block.x0, block.y0, block.x1, block.y1),
                    material.conductivity,
                    material.density * material.specific_heat,
                )
            )
        return tuple(blocks), tuple(((f.x0, f.y0, f.x1, f.y1), f.coefficient) for f in self.films), shape.size

    def mesh(self, network: BaseNetwork) -> Section:
        return _meshed(self._key(network))

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        try:
            meshed = _meshed(self._key(network))
        except ValueError:
            yield self.error(f"its mesh has more than {MOST_POINTS} points", "give its cross-section larger elements")
            return
        for film, length in zip(self.films, meshed.lengths, strict=True):
            if not length:
                yield self.error("a film touches no outer edge", "put its rectangle on or around one", film)
        if all(meshed.lengths) and not is_anchored(meshed.circuit):
            yield self.error("a part of it touches no film", "join its rectangles, or add a film")

    def contribute(self, model: Equations) -> None:
        key, ports = self._key(model.network), [film.node for film in self.films]
        meshed = _meshed(key)
        if self.condensed == "no":
            values, weights = add_circuit(model, self, ports, meshed.circuit, self.length), None
        else:
            reduction = _reduced(key, self.accuracy, self.period, self.states)
            modes = add_modes(model, self, ports, reduction.form, self.length)
            values, weights = (
                [*map(model.temperature, ports), *modes],
                np.hstack([reduction.direct, reduction.recovery]),
            )
            note_accuracy(
                model, self, len(modes), reduction.error, self.accuracy if self.states is None else None, self.period
            )
        model.pictures.append(Picture(self, meshed.points, meshed.triangles, values, weights))
        touching = meshed.circuit.conductances[: len(ports), len(ports) :].toarray()
        for place, row in enumerate(touching / touching.sum(axis=1, keepdims=True), 1):
            mean = weighted(row if weights is None else row @ weights, values)
            model.output(self, f"T{place}", mean, TEMPERATURE, f"mean surface temperature under film {place}")
