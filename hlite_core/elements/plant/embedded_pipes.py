"""Pipes in a layer of a floor, a wall or a ceiling, by the resistance method of ISO 11855-2."""

import math
from collections.abc import Iterator
from dataclasses import KW_ONLY, replace
from typing import Annotated

import casadi as ca

from ...algebra.terms import Expr, law
from ...model.equations import Equations
from ...model.fields import Number, Whole
from ...model.network import BaseNetwork
from ...model.records import record
from ...values.problems import Problem
from ...values.quantities import CONDUCTIVITY, LENGTH, TEMPERATURE
from ..conduction import Material, WallNode
from ..walls import InWall
from .hydraulics import WaterPart
from .pipes import SMOOTH, Fittings, piped_stream, viscosity_in
from .stream import show_heat

_LAMINAR_NUSSELT = 4.36
_USUAL_FILM = 10.0  # W/(m2 K) on the faces; it only shapes the ripple between the pipes
_COSINES = 100


@law
def _nusselt(reynolds: Expr, prandtl: Expr) -> Expr:
    """Gnielinski's short form for liquids, or that of laminar flow if more."""
    turbulent = 0.012 * (ca.exp(0.87 * ca.log(ca.fmax(reynolds, 1))) - 280) * ca.exp(0.4 * ca.log(prandtl))
    return ca.fmax(turbulent, _LAMINAR_NUSSELT)


def _admittance(layers: list[Material], wave_number: float) -> float:
    """The heat flux into these layers for each K of a cosine along their first face."""
    admittance = _USUAL_FILM
    for layer in reversed(layers):
        if layer.resistance or not layer.conductivity:
            admittance = 1 / (1 / admittance + layer.area_resistance)
        else:
            deep = layer.conductivity * wave_number
            reach = math.tanh(wave_number * layer.thickness)
            admittance = deep * (admittance + deep * reach) / (deep + admittance * reach)
    return admittance


@record("link", "embedded")
class EmbeddedPipes(InWall, WaterPart):
    """Floor heating, or a chilled ceiling: pipes behind all of one face, such as `hall.floor`."""

    surface: WallNode
    depth: Annotated[float, Number("of their axes, behind that face", LENGTH, above=0)]
    _: KW_ONLY
    pitch: Annotated[float, Number("distance between them", LENGTH, above=0, most=2, key="pitch")] = 0.15
    diameter: Annotated[float, Number("outside diameter", LENGTH, above=0, key="diameter")] = 0.016
    thickness: Annotated[float, Number("of their wall", LENGTH, least=0, key="thickness")] = 0.002
    conductivity: Annotated[float, Number("of their wall", CONDUCTIVITY, above=0, key="conductivity")] = 0.35
    bedding: Annotated[
        float | None,
        Number(
            "conductivity around them, to use the standard's term with no correction",
            CONDUCTIVITY,
            above=0,
            key="bedding",
        ),
    ] = None
    circuits: Annotated[int, Whole("equal loops side by side", 1, 10_000, key="circuits")] = 1
    fittings: Fittings = 0.0
    sections: Annotated[int, Whole("cells along the water's way", 1, 100, key="sections")] = 4

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        yield from super().check(network)
        yield from self.place_problems(self, network)
        if self.diameter <= 2 * self.thickness:
            yield self.error("its wall leaves no bore", "give thickness= and diameter= in the unit of length")
        if self.depth < self.diameter / 2:
            yield self.error("its pipes stick out of the face", "give a depth of at least half their diameter")
        if self.pitch <= math.pi * self.diameter:
            yield self.error("its pipes lie too close for the method", "give a pitch of over 3.2 diameters")

    def _spreading(self, network: BaseNetwork) -> float:
        """The resistance of one metre, from its outside to the mean temperature of the plane.

        The standard's term holds deep inside one material. The temperature along the plane is a series of cosines, and
        each of them is corrected here for the layers and the faces that it reaches, such as insulation under the pipes.
        """
        conductivity = self.bedding or self.material(network).conductivity
        resistance = math.log(self.pitch / (math.pi * self.diameter)) / (2 * math.pi * conductivity)
        if self.bedding:
            return resistance
        # A pipe is taken to lie wholly in its own layer.
        sides = [
            [replace(own, thickness=max(own.thickness, self.diameter / 2)), *others]
            for own, *others in self.sides(network)
        ]
        for order in range(1, _COSINES + 1):
            wave_number = 2 * math.pi * order / self.pitch
            admittance = sum(_admittance(side, wave_number) for side in sides)
            resistance += (2 / admittance - 1 / (conductivity * wave_number)) / self.pitch
        return resistance

    def contribute(self, model: Equations) -> None:
        network, fluid = model.network, self.liquid(model.network)
        wall, bore = self.wall(network), self.diameter - 2 * self.thickness
        if not model.is_sound(wall):
            return
        length = wall.own_area(network) / self.pitch
        stream = piped_stream(model, self, length / self.circuits, bore, SMOOTH, self.fittings, self.circuits)
        cells = stream.through_cells(self.sections, math.pi / 4 * bore**2 * length * fluid.volume_capacity)

        # The resistances of one metre: of the water's film, of the pipe's wall, and of spreading into the plane.
        viscosity = viscosity_in(model, self)
        reynolds = stream.flow * (4 / (math.pi * bore * self.circuits)) / viscosity
        prandtl = viscosity * (fluid.specific_heat / fluid.conductivity)
        film = 1 / (_nusselt(reynolds, prandtl) * (math.pi * fluid.conductivity))
        own_wall = math.log(self.diameter / bore) / (2 * math.pi * self.conductivity)
        each = (length / self.sections) / (film + (own_wall + self._spreading(network)))

        if id(wall) in model.absorbed:
            model.problems.append(self.error(f"{wall.label} is condensed", "leave it out of the condense pattern"))
            return
        plane = self.plane(model)
        heat = stream.lose_heat_along(cells, plane, each, lambda excess: each)
        show_heat(model, self, heat, "heat that it gives the construction")
        model.output(self, "Tplane", model.temperature(plane), TEMPERATURE, "mean temperature of the pipes' plane")
