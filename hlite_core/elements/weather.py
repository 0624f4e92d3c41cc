"""The weather as terms of a model: from its weather record, or else from inputs."""

import casadi as ca

from ..algebra.laws import choose
from ..algebra.terms import Expr, Value, Wire, law
from ..model.contributions import Quoted
from ..model.equations import Equations
from ..model.records import Named
from ..model.weather_record import COLUMNS
from ..values.constants import KELVIN, STEFAN_BOLTZMANN
from ..values.quantities import ANGLE
from .calendar import weather_of
from .site import site_of, wind_share


def outdoors(model: Equations, name: str) -> Value:
    """One of COLUMNS."""

    def make() -> Value:
        weather, column = weather_of(model.network), COLUMNS[name]
        quoted, least = (
            Quoted(None, f"weather.{name}", column.quantity, column.description),
            -360.0 * (column.quantity == ANGLE),
        )
        if weather is None:
            unknown = "; at 0 the sky is as warm as the air" * (name == "IR")
            return model.input(quoted._replace(description=quoted.description + unknown), column.start, least)
        model.problems += weather.remarks[name]
        schedule = weather.schedule(name)
        return model.scheduled(quoted, schedule, schedule.at(model.network.start), least, inside=weather.always_inside)

    return model.shared(f"weather {name}", make)


def wind_at(model: Equations, height: float) -> Expr:
    return outdoors(model, "wind") * wind_share(site_of(model.network).terrain, height)


class Surroundings(Named):
    """Owns the node that stands for the sky."""

    keyword = "weather"


@law
def _black_body_temperature(irradiance: Expr) -> Expr:
    return ca.sqrt(ca.sqrt(ca.fmax(irradiance, 1) / STEFAN_BOLTZMANN)) - KELVIN


def sky_temperature(model: Equations) -> Value:
    return model.shared("sky temperature", lambda: model.between_events(_black_body_temperature(outdoors(model, "IR"))))


@law
def _is_given(irradiance: Expr) -> Expr:
    return irradiance > 0


def sky_is_given(model: Equations) -> Value:
    """1, or 0 while neither a weather file nor the host gives it. The sky is then as warm as the air."""
    return 1.0 if model.network.weather else model.shared("sky is given", lambda: _is_given(outdoors(model, "IR")))


def sky_or_air_temperature(model: Equations) -> Value:
    sky = sky_temperature(model)
    if model.network.weather:
        return sky
    air = Wire("weather")
    model.later(lambda: air.connect(outdoors(model, "T")))
    return choose(sky_is_given(model), sky, air)


def sky_node(model: Equations) -> str:
    def make() -> str:
        sky = model.inner_node(Surroundings("sky", source=model.contributor.source), "T")
        model.node(sky).prescribed = sky_temperature(model)
        return sky

    return model.shared("sky node", make)
