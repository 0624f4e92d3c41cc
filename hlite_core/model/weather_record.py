"""The weather that a network runs under, as read from a file."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..values.problems import Problem, Source
from ..values.quantities import ANGLE, IRRADIANCE, SPEED, TEMPERATURE, Quantity
from ..values.schedule import Schedule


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
