"""The soil of the site, and its temperature through the year."""

from collections.abc import Iterator

import numpy as np

from ..algebra.terms import Value
from ..model.equations import Equations
from ..model.network import BaseNetwork
from ..model.records import Record
from ..physics.ground import YEAR, Soil, Wave
from ..values.constants import DAY
from ..values.problems import Problem
from ..values.schedule import Schedule
from .site import site_of

_POINTS = 74  # in a year, five days apart


def soil_of(network: BaseNetwork) -> Soil:
    site = site_of(network)
    return Soil(site.soil_conductivity, site.soil_capacity)


def wave_problems(user: Record, network: BaseNetwork) -> Iterator[Problem]:
    if site_of(network).mean is None and not (network.weather and network.weather.is_whole_year):
        remedy = "give a whole year of weather, or a site record with mean=, swing= and coldest="
        yield user.error("the soil needs the outdoor temperature of a whole year", remedy)


def yearly_wave(network: BaseNetwork) -> Wave:
    """Of the outdoor air: what the site states, and the rest from the weather."""
    site, weather = site_of(network), network.weather
    found = Wave(0.0, 0.0, 14 * DAY)
    if weather and weather.is_whole_year:
        times = weather.start + weather.interval * np.arange(1, len(weather.columns["T"]) + 1)
        found = network.remembered((Wave, weather), lambda: Wave.fitted(times, np.nan_to_num(weather.columns["T"])))
    return Wave(
        found.mean if site.mean is None else site.mean,
        found.swing if site.swing is None else site.swing,
        found.coldest if site.coldest is None else (site.coldest - 0.5) * DAY,
    )


def soil_temperature(model: Equations, wave: Wave) -> Value:
    def make() -> Value:
        times = np.linspace(0, YEAR, _POINTS)
        values = wave.at(times).tolist()
        return model.table(Schedule(times.tolist(), values, values[0], ramped=True, period=YEAR))

    return model.shared(f"soil {wave}", make)
