"""Thermal comfort by ISO 7730."""

from collections.abc import Iterator
from dataclasses import KW_ONLY
from typing import Annotated

import casadi as ca

from ..algebra.terms import Expr, law, total
from ..model.equations import Equations
from ..model.fields import Number, Rows
from ..model.network import BaseNetwork
from ..model.records import Named, Record, record
from ..values.constants import KELVIN
from ..values.problems import Problem
from ..values.quantities import PERCENT, RATIO, SPEED, TEMPERATURE
from .humidity import is_humid, relative_humidity_of
from .nodes import AirNodeName, SurfaceName
from .radiation import emission_of

_USUAL = 50.0  # % of relative humidity, in a model that has none
_NEWTON_STEPS = 4  # enough for 1e-6 K in the clothing's temperature, over the standard's range


def _fourth_power(x: Expr) -> Expr:
    return (x * x) * (x * x)


@law
def _radiant_temperature(emission: Expr) -> Expr:
    return ca.sqrt(ca.sqrt(emission)) - KELVIN


@law
def _operative(air: Expr, radiant: Expr, speed: Expr) -> Expr:
    weight = ca.sqrt(ca.fmax(10 * speed, 1))
    return (weight * air + radiant) / (weight + 1)


@law
def predicted_mean_vote(air: Expr, radiant: Expr, speed: Expr, humidity: Expr, met: Expr, clo: Expr) -> Expr:
    heat, insulation = 58.15 * met, 0.155 * clo
    vapour = humidity * 10 * ca.exp(16.6536 - 4030.183 / (air + 235))
    spread = ca.if_else(insulation <= 0.078, 1 + 1.29 * insulation, 1.05 + 0.645 * insulation)
    skin, forced = 35.7 - 0.028 * heat, 12.1 * ca.sqrt(speed)

    def loss_and_slope(clothing: Expr) -> tuple[Expr, Expr]:
        natural, kelvin = 2.38 * ca.sqrt(ca.sqrt(ca.fabs(clothing - air) + 1e-9)), clothing + 273
        loss = 3.96e-8 * (_fourth_power(kelvin) - _fourth_power(radiant + 273)) + ca.fmax(natural, forced) * (
            clothing - air
        )
        return spread * loss, spread * (
            4 * 3.96e-8 * kelvin * kelvin * kelvin + ca.if_else(natural > forced, 1.25 * natural, forced)
        )

    clothing = skin
    for _ in range(_NEWTON_STEPS):
        loss, slope = loss_and_slope(clothing)
        clothing = clothing - (clothing - skin + insulation * loss) / (1 + insulation * slope)
    evaporation = 3.05e-3 * (5733 - 6.99 * heat - vapour) + 0.42 * ca.fmax(heat - 58.15, 0)
    breath = 1.7e-5 * heat * (5867 - vapour) + 0.0014 * heat * (34 - air)
    return (0.303 * ca.exp(-0.036 * heat) + 0.028) * (heat - evaporation - breath - loss_and_slope(clothing)[0])


@law
def percentage_dissatisfied(vote: Expr) -> Expr:
    return 100 - 95 * ca.exp(-0.03353 * _fourth_power(vote) - 0.2179 * vote * vote)


@record()
class SeenSurface(Record):
    node: SurfaceName
    weight: Annotated[
        float | None, Number("its angle factor; without one, its area counts", RATIO, above=0, trailing=True)
    ] = None


@record("comfort")
class Comfort(Named):
    """A person in a room. Its outputs are `Tmrt`, `Top`, `PMV` and `PPD`; a `sensor` control reads any of them."""

    air: AirNodeName
    surfaces: Annotated[tuple[SeenSurface, ...], Rows("surfaces", SeenSurface, 1, 10_000)]
    _: KW_ONLY
    met: Annotated[float, Number("metabolic rate, in met", RATIO, least=0.5, most=10, key="met")] = 1.2
    clo: Annotated[float, Number("clothing, in clo", RATIO, least=0, most=4, key="clo")] = 0.5
    speed: Annotated[float, Number("air speed relative to the body", SPEED, least=0, key="speed")] = 0.1
    humidity: Annotated[
        float | None,
        Number("relative; else the air's own, or 50", PERCENT, least=0, most=100, key="humidity", once_default=_USUAL),
    ] = None

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        if len({surface.weight is None for surface in self.surfaces}) > 1:
            yield self.error("only some of its surfaces have an angle factor", "give one to all, or to none")

    def contribute(self, model: Equations) -> None:
        network, air = model.network, model.temperature(self.air)
        weights = [seen.weight or network.find("node", seen.node).surface(network)[0] for seen in self.surfaces]
        parts = zip(self.surfaces, weights, strict=True)
        radiant = _radiant_temperature(total(emission_of(model, seen.node) * (w / sum(weights)) for seen, w in parts))
        speed = model.parameter(self, "speed", self.speed, SPEED, "relative air speed")
        if self.humidity is None and is_humid(model):
            humidity = relative_humidity_of(model, self.air)
        else:
            stated = _USUAL if self.humidity is None else self.humidity
            humidity = model.parameter(self, "humidity", stated, PERCENT, "relative humidity", most=100.0)
        met = model.parameter(self, "met", self.met, RATIO, "metabolic rate, in met", 0.5, 10.0)
        clo = model.parameter(self, "clo", self.clo, RATIO, "clothing, in clo", most=4.0)
        vote = predicted_mean_vote(air, radiant, speed, humidity, met, clo)
        model.output(self, "Tmrt", radiant, TEMPERATURE, "mean radiant temperature")
        model.output(self, "Top", _operative(air, radiant, speed), TEMPERATURE, "operative temperature")
        model.output(self, "PMV", vote, RATIO, "predicted mean vote")
        model.output(self, "PPD", percentage_dissatisfied(vote), PERCENT, "predicted percentage dissatisfied")
