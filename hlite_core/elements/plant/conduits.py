"""What pipes and ducts share: a row of cells, which delays the temperature and loses heat."""

from collections.abc import Iterator
from dataclasses import KW_ONLY
from typing import Annotated

from ...model.fields import Number, Reference, Whole
from ...model.records import Named, record
from ...values.problems import Problem
from ...values.quantities import CONDUCTIVITY, HEAT_CAPACITY
from .stream import Stream, show_heat


@record()
class Conduit(Named):
    _: KW_ONLY
    ambient: Annotated[str | None, Reference("node to which it loses heat", "node", key="ambient")] = None
    loss: Annotated[float, Number("that loss, for each length and degree", CONDUCTIVITY, least=0, key="loss")] = 0.0
    wall: Annotated[float, Number("heat capacity of all its wall", HEAT_CAPACITY, least=0, key="wall")] = 0.0
    sections: Annotated[int, Whole("cells; more make its delay sharper", 1, 1000, key="sections")] = 10

    def loss_problems(self) -> Iterator[Problem]:
        if bool(self.ambient) != bool(self.loss):
            yield self.error("its loss of heat needs a size and a place", "give both loss= and ambient=, or neither")

    def convey(self, stream: Stream, length: float, capacity: float) -> None:
        """`capacity` is that of the water or the air in it."""
        cells = stream.through_cells(self.sections, capacity + self.wall)
        if self.ambient:
            each = self.loss * length / self.sections
            lost = stream.lose_heat_along(cells, self.ambient, each, lambda excess: each)
            show_heat(stream.model, self, lost, f"heat that it gives '{self.ambient}'")
