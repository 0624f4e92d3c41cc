"""Pipes, with their friction, their delay and their loss of heat."""

import math
from collections.abc import Iterator
from dataclasses import KW_ONLY
from typing import Annotated

import casadi as ca

from ...algebra.terms import Expr, Value, law
from ...model.equations import Equations
from ...model.fields import Number
from ...model.network import BaseNetwork
from ...model.records import record
from ...values.problems import Problem
from ...values.quantities import LENGTH, RATIO
from ..openings import darcy_flow
from .conduits import Conduit
from .hydraulics import WaterPart, show_flow, water_stream
from .stream import Stream

_LEAST_DROP = 1e-9  # Pa
SMOOTH = 7e-6  # m, the roughness of plastic and of old copper
Fittings = Annotated[float, Number("sum of the loss coefficients of its fittings", RATIO, least=0, key="fittings")]


@law
def _pipe(drop: Expr, *properties: Expr) -> Expr:
    return darcy_flow(drop, ca.fmax(ca.fabs(drop), _LEAST_DROP), *properties)


def viscosity_in(model: Equations, pipe: WaterPart) -> Value:
    """At the mean temperature of its two ends."""
    mean = (model.temperature(pipe.inlet) + model.temperature(pipe.outlet)) / 2
    return pipe.liquid(model.network).viscosity_at(mean)


def piped_stream(
    model: Equations, pipe: WaterPart, length: float, bore: float, roughness: float, fittings: float, count: int = 1
) -> Stream:
    """Through so many equal pipes side by side."""
    properties = pipe.liquid(model.network).density, viscosity_in(model, pipe), length, bore, roughness, fittings
    stream = water_stream(model, pipe, pipe.ends, lambda drop: _pipe(drop, *properties) * count)
    show_flow(stream)
    pipe.show_drop(model)
    return stream


@record("link", "pipe")
class Pipe(Conduit, WaterPart):
    """A round pipe, by Darcy and Colebrook. With `ambient=` a layer of a tank, it is a coil in that tank."""

    length: Annotated[float, Number("length", LENGTH, above=0)]
    diameter: Annotated[float, Number("inside diameter", LENGTH, above=0, most=3)]
    _: KW_ONLY
    roughness: Annotated[float, Number("roughness of its wall", LENGTH, least=0, key="roughness")] = SMOOTH
    fittings: Fittings = 0.0

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        yield from super().check(network)
        yield from self.loss_problems()
        if self.roughness > self.diameter / 5:
            yield self.error("its roughness is over a fifth of its bore", "give it in the unit of length, not in mm")

    def contribute(self, model: Equations) -> None:
        stream = piped_stream(model, self, self.length, self.diameter, self.roughness, self.fittings)
        volume = math.pi / 4 * self.diameter**2 * self.length
        self.convey(stream, self.length, volume * self.liquid(model.network).volume_capacity)
