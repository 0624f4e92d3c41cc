"""The weather that a network runs under, as read from a file."""

from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from ..values.almanac import LEAP_DAY, Almanac, YearlyDate
from ..values.constants import DAY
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
    "dew_point": Column(TEMPERATURE, "outdoor dew point", 5.0, True),
    "DNI": Column(IRRADIANCE, "direct normal irradiance", 0.0, False),
    "DHI": Column(IRRADIANCE, "diffuse horizontal irradiance", 0.0, False),
    "IR": Column(IRRADIANCE, "long-wave irradiance from the sky, on the horizontal", 0.0, False),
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
    dates: tuple[tuple[int, int], ...]  # the month and the day of each of its days
    suffix: str = ".epw"  # of its kind of file

    @property
    def period(self) -> float:
        return len(self.columns["T"]) * self.interval

    @property
    def is_whole_year(self) -> bool:
        return self.period >= 365 * DAY

    @property
    def leaps(self) -> tuple[bool, ...]:
        """Whether each of its years has 29 February."""
        if len(self.dates) <= 366:
            return (LEAP_DAY in self.dates,)
        years = _years_of(self.dates)
        with_leap_day = {year for year, date in zip(years, self.dates, strict=True) if date == LEAP_DAY}
        return tuple(year in with_leap_day for year in range(years[-1] + 1))

    def period_on(self, almanac: Almanac) -> tuple[float, float]:
        """When its first day begins and its last day ends."""
        last_year = _years_of(self.dates)[-1]
        first, last = almanac.day_of(YearlyDate(*self.dates[0])), almanac.day_of(YearlyDate(*self.dates[-1]), last_year)
        return first * DAY + self.start % DAY, (last + 1) * DAY + self.start % DAY

    def on_calendar(self, almanac: Almanac, years: list[int]) -> "Weather":
        """A 29 February that it lacks repeats the 28th, and one that the calendar lacks is left out."""
        if almanac.year is None and almanac.leaps == self.leaps and len(self.dates) <= 366:
            return self
        days_of: dict[tuple[int, int], dict[int, int]] = defaultdict(dict)  # by the date, and then by the year
        for day, (year, date) in enumerate(zip(_years_of(self.dates), self.dates, strict=True)):
            days_of[date][year] = day

        def day_for(date: tuple[int, int], year: int) -> int:
            usual = days_of.get((2, 28) if date == LEAP_DAY else date) or days_of[date]
            year = min(usual) + (year - min(usual)) % len(usual)
            return days_of.get(date, {}).get(year, usual[year])

        if self.is_whole_year:
            start = almanac.new_year(years[-1]) * DAY
            wanted = [(date, year) for year in sorted(years) for date in almanac.dates(year)]
        else:
            start, stop = self.period_on(almanac)
            both_years = [(date, year) for year in (0, 1) for date in almanac.dates(year)]
            wanted = both_years[int(start // DAY) : int(stop // DAY)]
        chosen = [day_for(date, year) if date in days_of or date == LEAP_DAY else 0 for date, year in wanted]
        columns = {name: values.reshape(len(self.dates), -1)[chosen].ravel() for name, values in self.columns.items()}
        start += self.start % DAY * self.is_whole_year
        return replace(self, start=start, columns=columns, dates=tuple(date for date, _ in wanted))

    def schedule(self, name: str) -> Schedule:
        return self.schedule_of(np.nan_to_num(self.columns[name]), COLUMNS[name].ramped)

    def schedule_of(self, values: np.ndarray, ramped: bool) -> Schedule:
        first = round(self.start / self.interval) % len(values)
        rolled = np.roll(values, first + ramped)
        times = (self.interval * np.arange(len(values) + 1)).tolist()
        stated = [*rolled.tolist(), rolled[0]]
        if ramped and self.period > DAY and not self.is_whole_year:
            # Its last row is of another season than its first, so it does not lead up to that.
            times.insert(first, times[first])
            stated.insert(first + 1, values[0])
        return Schedule(times, stated, rolled[-1], ramped, self.period, punctual=True)


def _years_of(dates: tuple[tuple[int, int], ...]) -> list[int]:
    """The year of each, from 0."""
    return list(accumulate((later < earlier for earlier, later in pairwise(dates)), initial=0))
