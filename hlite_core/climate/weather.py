"""A weather record, and the weather as terms of a model: from that record, or else from inputs."""

from dataclasses import dataclass
from typing import NamedTuple

import casadi as ca
import numpy as np

from ..algebra.terms import Expr, Value, law
from ..constants import KELVIN, STEFAN_BOLTZMANN
from ..contributions import Quoted
from ..equations import Equations
from ..problems import Problem, Source
from ..quantities import ANGLE, IRRADIANCE, SPEED, TEMPERATURE, Quantity
from ..records import Named
from ..schedule import Schedule


class Column(NamedTuple):
    quantity: Quantity
    description: str
    start: float
    ramped: bool  # otherwise it is the mean over the interval before its time stamp


COLUMNS = {
    "T": Column(TEMPERATURE, "outdoor air temperature", 15.0, True),
    "DNI": Column(IRRADIANCE, "direct normal irradiance", 0.0, False),
    "DHI": Column(IRRADIANCE, "diffuse horizontal irradiance", 0.0, False),
    "IR": Column(IRRADIANCE, "long-wave irradiance from the sky, on the horizontal", 320.0, False),
    "wind": Column(SPEED, "wind speed at 10 m", 0.0, True),
    "wind_direction": Column(ANGLE, "where the wind comes from, clockwise from north", 0.0, False),
}


class Place(NamedTuple):
    latitude: float
    longitude: float
    zone: float  # hours ahead of UTC
    elevation: float


@dataclass(frozen=True, eq=False)
class Weather:
    """Rows at equal intervals. It repeats after its last."""

    source: Source
    text: str  # of its file, to save with a deck
    place: Place
    start: float  # of the first row's interval
    interval: float
    columns: dict[str, np.ndarray]
    remarks: dict[str, list[Problem]]  # on each column, for the model that uses it
    always_inside: bool  # otherwise it goes into an FMU only with the schedules

    @property
    def period(self) -> float:
        return len(self.columns["T"]) * self.interval

    def schedule(self, name: str) -> Schedule:
        values, ramped = np.nan_to_num(self.columns[name]), COLUMNS[name].ramped
        rolled = np.roll(values, round(self.start / self.interval) + ramped)
        times = self.interval * np.arange(len(values) + 1)
        return Schedule(times.tolist(), [*rolled.tolist(), rolled[0]], rolled[-1], ramped, self.period, punctual=True)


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
