"""The weather as terms of a model: from its weather record, or else from inputs."""

import casadi as ca

from ..algebra.terms import Expr, Value, law
from ..model.contributions import Quoted
from ..model.equations import Equations
from ..model.records import Named
from ..model.weather_record import COLUMNS
from ..values.constants import KELVIN, STEFAN_BOLTZMANN
from ..values.quantities import ANGLE


def outdoors(model: Equations, name: str) -> Value:
    """One of COLUMNS."""

    def make() -> Value:
        weather, column = model.network.weather, COLUMNS[name]
        quoted, least = (
            Quoted(None, f"weather.{name}", column.quantity, column.description),
            -360.0 * (column.quantity == ANGLE),
        )
        if weather is None:
            return model.input(quoted, column.start, least)
        model.problems += weather.remarks[name]
        schedule = weather.schedule(name)
        return model.scheduled(quoted, schedule, schedule.at(model.network.start), least, inside=weather.always_inside)

    return model.shared(f"weather {name}", make)


def wind_at(model: Equations, height: float) -> Expr:
    """In open country."""
    return outdoors(model, "wind") * (height / 10) ** 0.14


class Surroundings(Named):
    """Owns the node that stands for the sky."""

    keyword = "weather"


@law
def _black_body_temperature(irradiance: Expr) -> Expr:
    return ca.sqrt(ca.sqrt(ca.fmax(irradiance, 1) / STEFAN_BOLTZMANN)) - KELVIN


def sky_temperature(model: Equations) -> Value:
    return model.shared("sky temperature", lambda: model.between_events(_black_body_temperature(outdoors(model, "IR"))))


def sky_node(model: Equations) -> str:
    def make() -> str:
        sky = model.inner_node(Surroundings("sky", source=model.contributor.source), "T")
        model.node(sky).prescribed = sky_temperature(model)
        return sky

    return model.shared("sky node", make)
