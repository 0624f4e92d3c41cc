"""Elements whose air flow follows from the pressures on their two sides."""

import math
from collections.abc import Callable, Iterator
from dataclasses import KW_ONLY
from functools import cache
from typing import Annotated, Any, NamedTuple

import casadi as ca
import numpy as np

from ..algebra.terms import Expr, Value, law
from ..model.fields import Number, Rows
from ..model.network import BaseNetwork
from ..model.records import Named, Record, record
from ..values.constants import AIR_DENSITY, GRAVITY
from ..values.problems import Problem
from ..values.quantities import AREA, LENGTH, MASS_FLOW, PRESSURE, RATIO, VOLUME_FLOW

_LINEAR_BELOW = 1e-5  # Pa; there flow is linear in pressure, so it has a finite slope and is exactly zero at zero
_VISCOSITY = 1.8163e-5  # Pa s, at 20 degC

Discharge = Annotated[float, Number("discharge coefficient", RATIO, above=0, most=2)]


class Sides(NamedTuple):
    drop: Value  # the pressure on the first side less that on the second, at the path's height
    first: Value  # the densities
    second: Value


class Opening(Named):
    def flows(self, sides: Sides, signal: Value) -> tuple[Value, Value]:
        """The mass flows from the first side and from the second, neither negative."""
        net = self.net_flow(sides.drop, upwind(sides.drop, sides.first, sides.second), signal)
        return one_way(net), one_way(net) - net

    def net_flow(self, drop: Value, density: Value, signal: Value) -> Value:
        raise NotImplementedError


@law
def upwind(drop: Expr, first: Expr, second: Expr) -> Expr:
    return ca.if_else(drop >= 0, first, second)


@law
def one_way(flow: Expr) -> Expr:
    return ca.if_else(flow >= 0, flow, 0)


def _size(drop: Expr) -> Expr:
    return ca.if_else(ca.fabs(drop) > _LINEAR_BELOW, ca.fabs(drop), _LINEAR_BELOW)


@law
def _orifice(drop: Expr, density: Expr) -> Expr:
    return drop * ca.sqrt(2 * density / _size(drop))


@law
def _crack(drop: Expr, density: Expr, exponent: Expr) -> Expr:
    return drop * ca.sqrt(density / AIR_DENSITY) * ca.exp((exponent - 1) * ca.log(_size(drop)))


@law
def _mean_outflow(bottom: Expr, top: Expr, density: Expr) -> Expr:
    """The mean of the orifice law's positive part, over a drop that runs linearly from `bottom` to `top`."""

    def integral(drop: Expr) -> Expr:
        drop = one_way(drop)
        above = 2 / 3 * drop * ca.sqrt(_size(drop)) - _LINEAR_BELOW**1.5 / 6
        return ca.if_else(drop > _LINEAR_BELOW, above, drop * drop / (2 * math.sqrt(_LINEAR_BELOW)))

    middle, rise = (bottom + top) / 2, top - bottom
    level = ca.fabs(rise) <= 1e-4 * ca.fabs(middle)
    sloping = ca.sqrt(2 * density) * (integral(top) - integral(bottom)) / ca.if_else(level, 1, rise)
    return ca.if_else(level, one_way(_orifice(middle, density)), sloping)


@law
def _duct(drop: Expr, density: Expr, length: Expr, diameter: Expr, roughness: Expr, loss: Expr) -> Expr:
    return darcy_flow(drop, _size(drop), density, _VISCOSITY, length, diameter, roughness, loss)


def darcy_flow(
    drop: Expr, size: Expr, density: Expr, viscosity: Expr, length: Expr, diameter: Expr, roughness: Expr, loss: Expr
) -> Expr:
    """The lesser of laminar flow and of Colebrook's. Each pass gains more than a digit of the friction factor.

    `size` is that of the drop, but above zero.
    """
    area = math.pi / 4 * diameter * diameter
    viscous, inertial = (
        32 * viscosity * length / (density * area * diameter * diameter),
        loss / (2 * density * area * area),
    )
    laminar = 2 * size / (viscous + ca.sqrt(viscous * viscous + 4 * inertial * size))
    inverse_root = 7.0  # of the friction factor
    for _ in range(5):
        turbulent = area * ca.sqrt(2 * density * size / (length / diameter / (inverse_root * inverse_root) + loss))
        reynolds = ca.fmax(turbulent * diameter / (viscosity * area), 500)
        inverse_root = -2 / math.log(10) * ca.log(roughness / (3.7 * diameter) + 2.51 * inverse_root / reynolds)
    return ca.fmin(laminar, turbulent) * drop / size


@record("element", "orf")
class Orifice(Opening):
    """`F = Cd A sqrt(2 ρ Δp)`. The signal of its path is the open fraction, as for a damper or a window."""

    area: Annotated[float, Number("open area", AREA, least=0)]
    discharge: Discharge

    def net_flow(self, drop: Value, density: Value, signal: Value) -> Value:
        return _orifice(drop, density) * signal * (self.area * self.discharge)


@record("element", "plr")
class Crack(Opening):
    """`F = C Δp^n`, with Δp in Pa, times the root of the density over 1.204 kg/m3."""

    coefficient: Annotated[float, Number("flow at 1 Pa", MASS_FLOW, least=0)]
    exponent: Annotated[float, Number("exponent", RATIO, least=0.5, most=1)]

    def net_flow(self, drop: Value, density: Value, signal: Value) -> Value:
        return _crack(drop, density, self.exponent) * signal * self.coefficient


@record("element", "dor")
class Door(Opening):
    """A large vertical opening, in which air flows both ways. Its path's height is that of its sill."""

    width: Annotated[float, Number("width", LENGTH, least=0)]
    height: Annotated[float, Number("height", LENGTH, above=0)]
    discharge: Discharge

    def flows(self, sides: Sides, signal: Value) -> tuple[Value, Value]:
        bottom, top = sides.drop, sides.drop - (sides.first - sides.second) * (GRAVITY * self.height)
        area = signal * (self.discharge * self.width * self.height)
        return area * _mean_outflow(bottom, top, sides.first), area * _mean_outflow(-bottom, -top, sides.second)


@record("element", "dct")
class Duct(Opening):
    """A round duct: `Δp = (f L / D + K) ρ v² / 2`. A branch is an air node without volume."""

    length: Annotated[float, Number("length", LENGTH, above=0)]
    diameter: Annotated[float, Number("diameter", LENGTH, above=0)]
    roughness: Annotated[float, Number("roughness of its wall", LENGTH, least=0)]
    loss: Annotated[float, Number("sum of its loss coefficients", RATIO, least=0)] = 0.0

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        if self.roughness > self.diameter / 5:
            yield self.error(
                "its roughness is over a fifth of its diameter", "give it in the unit of length, not in mm"
            )

    def net_flow(self, drop: Value, density: Value, signal: Value) -> Value:
        return _duct(drop, density, self.length, self.diameter, self.roughness, self.loss) * signal


@record()
class FanPoint(Record):
    flow: Annotated[float, Number("flow at full speed", VOLUME_FLOW, least=0)]
    rise: Annotated[float, Number("pressure rise at that flow, in standard air", PRESSURE, least=0)]


@cache
def _fan_law(weights: tuple[float, ...], free_flow: float) -> Callable[..., Expr]:
    """`weights` give the pressure rise as a cubic in the fraction of the free flow."""
    shut_off, curve = weights[0], np.polynomial.Polynomial(weights)

    def value(polynomial: np.polynomial.Polynomial, x: Expr) -> Expr:
        result = 0
        for weight in polynomial.coef[::-1].tolist():
            result = result * x + weight
        return result

    @law
    def fan(drop: Expr, density: Expr, speed: Expr, leak: Expr) -> Expr:
        scale = speed * speed * density / AIR_DENSITY
        on_curve = ca.if_else(drop > 0, 0, ca.if_else(-drop > scale * shut_off, scale * shut_off, -drop))
        wanted, share = on_curve / (scale + 1e-30), 0.5
        for halving in range(2, 14):
            share = share + (2 * (value(curve, share) > wanted) - 1) * 0.5**halving
        for _ in range(3):
            share = share - (value(curve, share) - wanted) / ca.fmin(value(curve.deriv(), share), -1e-4 * shut_off)
        area = leak * free_flow * math.sqrt(AIR_DENSITY / (2 * shut_off))
        return density * speed * free_flow * ca.fmax(share, 0) + area * _orifice(drop + on_curve, density)

    return fan


@record("element", "fan")
class Fan(Opening):
    """A fan whose curve is the cubic through, or nearest to, its points. Its path's signal is its relative speed.

    Beyond either end of the curve, and when it is stopped, it is an orifice.
    """

    points: Annotated[tuple[FanPoint, ...], Rows("points of its curve", FanPoint, 2, 100)]
    _: KW_ONLY
    leak: Annotated[
        float,
        Number("share of its free flow that passes it stopped, at its highest pressure", RATIO, least=0, key="leak"),
    ] = 1.0

    def curve(self) -> tuple[tuple[float, ...], float] | None:
        flows, rises = np.array([(point.flow, point.rise) for point in self.points]).T
        if len(set(flows)) < len(flows):
            return None
        fitted: Any = np.polynomial.Polynomial.fit(flows, rises, min(3, len(flows) - 1)).convert()
        free = min((root.real for root in fitted.roots() if abs(root.imag) < 1e-9 and root.real > 0), default=0.0)
        weights = fitted.coef * free ** np.arange(len(fitted.coef))
        slopes = np.polynomial.Polynomial(weights).deriv()(np.linspace(0, 1, 200))
        return (
            (tuple(weights.tolist()), float(free))
            if free and weights[0] > 0 and slopes.max() < 1e-9 * weights[0]
            else None
        )

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        if self.curve() is None:
            yield self.error(
                "its curve does not fall steadily from no flow to no pressure", "leave out any stall, and add both ends"
            )

    def net_flow(self, drop: Value, density: Value, signal: Value) -> Value:
        return _fan_law(*self.curve() or ())(drop, density, signal, self.leak)
