"""Floors and basement walls on the ground."""

from collections.abc import Iterator
from dataclasses import KW_ONLY
from typing import Annotated

from ..model.equations import Equations
from ..model.fields import Number, Reference
from ..model.network import BaseNetwork
from ..model.records import Named, record
from ..physics.ground import FLOOR_FILM, WALL_FILM, Transfer, floor_transfer, wall_transfer
from ..values.problems import Problem
from ..values.quantities import CONDUCTIVITY, LENGTH
from .conduction import WallNode
from .soil import soil_of, soil_temperature, wave_problems, yearly_wave

_SLICES = (0.05, 0.15, 0.3)  # m of the soil under a floor, which takes part in its swings over days
_F_FACTOR_DEPTH = 0.5  # m, of the soil whose temperature an F-factor acts on
_LEAST_RESISTANCE = 0.01  # m2 K/W


@record("link", "gnd")
class Ground(Named):
    """The soil behind the back of a construction, by ISO 13370. With `breadth` that is a floor, and else a wall."""

    construction: Annotated[str, Reference("construction in front of it", "construction")]
    surface: WallNode
    _: KW_ONLY
    breadth: Annotated[
        float | None,
        Number("of the whole floor: its area over half its exposed perimeter", LENGTH, above=0, key="breadth"),
    ] = None
    depth: Annotated[float, Number("of a basement's floor below the ground", LENGTH, least=0, key="depth")] = 0.0
    floor: Annotated[
        str | None, Reference("of a wall: the construction of that floor", "construction", key="floor")
    ] = None
    f_factor: Annotated[
        float | None, Number("heat loss for each length of perimeter, instead", CONDUCTIVITY, above=0, key="f_factor")
    ] = None

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        yield from wave_problems(self, network)
        if self.breadth is None and (not self.depth or self.f_factor):
            yield self.error(
                "it is neither a floor nor a basement's wall", "give a floor its breadth, or a wall its depth"
            )
        elif self._resistance_behind(network) < _LEAST_RESISTANCE:
            what = "its F-factor loses more heat than its construction lets through"
            yield self.error(what, "leave the edge insulation out of the construction, or check the perimeter")

    def _resistance(self, network: BaseNetwork, construction: str) -> float:
        return float(sum(layer.resistance for layer in network.find("construction", construction).stack(network)))

    def _transfer(self, network: BaseNetwork) -> Transfer:
        soil, resistance = soil_of(network), self._resistance(network, self.construction)
        if self.breadth is None:
            return wall_transfer(
                soil, resistance, self._resistance(network, self.floor or self.construction), self.depth
            )
        if self.f_factor:
            return Transfer(2 * self.f_factor / self.breadth, 0.0, 0.0)
        return floor_transfer(soil, resistance, self.breadth, self.depth)

    def _resistance_behind(self, network: BaseNetwork) -> float:
        film = WALL_FILM if self.breadth is None else FLOOR_FILM
        behind = 1 / self._transfer(network).steady - self._resistance(network, self.construction) - film
        return behind if self.f_factor else max(behind, _LEAST_RESISTANCE)

    def contribute(self, model: Equations) -> None:
        """As the standard's annex F: some soil, then a resistance to a temperature that gives the right heat flow."""
        network = model.network
        soil, transfer = soil_of(network), self._transfer(network)
        wave = yearly_wave(network)
        if self.f_factor:
            wave = wave.at_depth(_F_FACTOR_DEPTH, soil)
        else:
            wave = wave.damped(transfer.periodic / transfer.steady, transfer.delay)
        far = model.inner_node(self, "T_far")
        model.node(far).start = model.node(far).prescribed = far_temperature = soil_temperature(model, wave)

        area = network.find("node", self.surface).area
        total = self._resistance_behind(network)
        thinning = min(1.0, 0.9 * total * soil.conductivity / sum(_SLICES))
        near, near_resistance, depth = self.surface, 0.0, 0.0
        for place, thickness in enumerate(slice_ * thinning for slice_ in _SLICES):
            resistance = (depth + thickness / 2) / soil.conductivity
            start = model.start_of(self.surface) * (1 - resistance / total) + far_temperature * (resistance / total)
            node = model.inner_node(self, f"T{place + 1}", start)
            model.node(node).capacity = soil.capacity * thickness * area
            model.couple(self, near, node, area / (resistance - near_resistance))
            near, near_resistance, depth = node, resistance, depth + thickness
        model.couple(self, near, far, area / (total - near_resistance))
