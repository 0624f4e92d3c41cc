"""The liquid in a circuit. Its density and its specific heat are constant, and its viscosity follows Vogel's law."""

import math
from collections.abc import Iterator
from dataclasses import KW_ONLY
from typing import Annotated

import casadi as ca

from ...algebra.terms import Expr, Value, law
from ...model.fields import Number
from ...model.network import BaseNetwork
from ...model.records import Named, record
from ...values.problems import Problem
from ...values.quantities import CONDUCTIVITY, DENSITY, SPECIFIC_HEAT, TEMPERATURE, VISCOSITY

_VOGEL_ZERO = -133.15  # degC
_STEEPNESS_OF_WATER = 570.6  # K


def _from_20(temperature: Expr) -> Expr:
    return 1 / (temperature - _VOGEL_ZERO) - 1 / (20 - _VOGEL_ZERO)


@law
def _vogel(temperature: Expr, at_20: Expr, steepness: Expr) -> Expr:
    return at_20 * ca.exp(steepness * _from_20(ca.fmax(temperature, -50)))


@record("element", "fluid")
class Fluid(Named):
    """A liquid other than plain water, such as a glycol mixture. One node of a circuit names it with `fluid=`."""

    density: Annotated[float, Number("density", DENSITY, least=100)]
    specific_heat: Annotated[float, Number("specific heat", SPECIFIC_HEAT, least=100, most=20e3)]
    viscosity: Annotated[float, Number("dynamic viscosity at 20 degC", VISCOSITY, least=1e-5)]
    _: KW_ONLY
    cold: Annotated[
        float | None, Number("that at 0 degC; else it changes as water's does", VISCOSITY, above=0, key="cold")
    ] = None
    conductivity: Annotated[float, Number("thermal conductivity", CONDUCTIVITY, above=0, key="conductivity")] = 0.6
    freezes: Annotated[float, Number("below this, a run warns", TEMPERATURE, key="freezes")] = 0.0

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        if self.cold is not None and self.cold < self.viscosity:
            yield self.error("it is thinner at 0 degC than at 20", "swap the two viscosities")

    @property
    def volume_capacity(self) -> float:
        return self.density * self.specific_heat

    def viscosity_at(self, temperature: Value) -> Value:
        steepness = math.log(self.cold / self.viscosity) / _from_20(0.0) if self.cold else _STEEPNESS_OF_WATER
        return _vogel(temperature, self.viscosity, steepness)


WATER = Fluid("water", 998.0, 4184.0, 1.002e-3)
