"""Ducts, with their delay and their loss of heat."""

import math
from collections.abc import Iterator
from dataclasses import KW_ONLY
from typing import Annotated

from ...model.equations import Equations
from ...model.fields import Number
from ...model.network import BaseNetwork
from ...model.records import record
from ...values.constants import AIR_DENSITY, AIR_SPECIFIC_HEAT
from ...values.problems import Problem
from ...values.quantities import LENGTH
from .air_streams import AirPlant
from .conduits import Conduit


@record("link", "duct")
class AirDuct(Conduit, AirPlant):
    """Without a length it only joins two nodes, as a grille does. It delays heat, but not gases or vapour."""

    _: KW_ONLY
    length: Annotated[float | None, Number("length", LENGTH, above=0, key="length")] = None
    diameter: Annotated[
        float | None, Number("of a round duct of its area", LENGTH, above=0, most=20, key="diameter")
    ] = None

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        yield from super().check(network)
        yield from self.loss_problems()
        if (self.length or self.diameter or self.loss or self.wall) and not (self.length and self.diameter):
            yield self.error("its delay and its loss need its size", "give both length= and diameter=")

    def contribute(self, model: Equations) -> None:
        if not (self.length and self.diameter):
            self.pass_air(model)
            return
        volume = math.pi / 4 * self.diameter**2 * self.length
        stream = self.stream_of(model, self.net_flow(model, self.ends))
        self.convey(stream, self.length, volume * AIR_DENSITY * AIR_SPECIFIC_HEAT)
