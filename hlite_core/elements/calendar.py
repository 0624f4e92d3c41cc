"""The one calendar that the weather, dated series and schedules all follow."""

from calendar import isleap
from collections.abc import Iterator
from dataclasses import KW_ONLY
from datetime import date
from typing import Annotated

from ..model.fields import Choice, Whole, Word
from ..model.network import BaseNetwork
from ..model.records import Record, record
from ..model.weather_record import Weather
from ..values.almanac import LEAP_DAY, WEEK, Almanac, SummerTime, YearlyDate
from ..values.problems import Problem
from .site import stated_zone

_FIRST_YEAR, _LAST_YEAR = 1600, 2400


@record("calendar")
class Calendar(Record):
    """The years that weather, series and schedules follow. What it leaves out comes from the dates of the series.

    Without those, 1 January is a Monday, and a year has 29 February if the weather has.
    """

    _: KW_ONLY
    first: Annotated[str | None, Choice("weekday of 1 January", WEEK, key="first", once_default="monday")] = None
    holidays: Annotated[str | None, Word("dates, as in Jan-1;last-Mon-May", key="holidays", longest=4000)] = None
    leap: Annotated[
        str | None, Choice("whether February has 29 days", ("no", "yes"), key="leap", once_default="no")
    ] = None
    year: Annotated[int | None, Whole("in which time 0 lies", _FIRST_YEAR, _LAST_YEAR, key="year")] = None
    summer_time: Annotated[
        str | None, Word("daylight saving: eu, us, or two dates as in 1st-Sun-Oct;1st-Sun-Apr", key="summer_time")
    ] = None

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        if (first := calendar_of(network)) is not self:
            yield self.error(f"there is already one at {first.source}", "keep one calendar record")
            return
        yield from wrong_dates(self, *(self.holidays.split(";") if self.holidays else ()))
        if self.summer_time and not SummerTime.read(self.summer_time, 0.0):
            yield self.error(f"summer_time cannot be '{self.summer_time}'", "write eu, us, or two dates parted by ;")
        almanac = almanac_of(network)
        if almanac.year is None:
            if self.leap == "no" and network.dated.has_leap_day:
                yield self.error("it has no leap year, but a series has 29 February", "take leap= out")
            return
        year = f"{almanac.year}" + ", in which the series begin," * (self.year is None)
        if self.first and self.first != WEEK[almanac.first_weekday]:
            what = f"1 January {year} is a {WEEK[almanac.first_weekday].title()}, not a {self.first.title()}"
            yield self.error(what, "take first= out")
        if self.leap and (self.leap == "yes") != isleap(almanac.year):
            yield self.error(f"{year} is {'a' if isleap(almanac.year) else 'no'} leap year", "take leap= out")


def wrong_dates(owner: Record, *texts: str | None, row: Record | None = None) -> Iterator[Problem]:
    for text in texts:
        if text is not None and YearlyDate.read(text) is None:
            yield owner.error(f"'{text}' is ambiguous, or no date of the year", "name the month, as in Jun-1", row)


def calendar_of(network: BaseNetwork) -> Calendar:
    return next(network.all(Calendar), Calendar())


def almanac_of(network: BaseNetwork) -> Almanac:
    return network.remembered((Almanac, network.dated, network.weather), lambda: _almanac(network))


def _almanac(network: BaseNetwork) -> Almanac:
    stated = calendar_of(network)
    if any(stated.field_problems()):
        stated = Calendar()
    year = stated.year or network.dated.year
    if stated.leap or network.dated.has_leap_day:
        leaps: tuple[bool, ...] = (stated.leap != "no",)
    else:
        leaps = network.weather.leaps if network.weather else (False,)
    holidays = [*map(YearlyDate.read, (stated.holidays or "").split(";"))]
    zone = stated_zone(network)
    return Almanac(
        first_weekday=date(year, 1, 1).weekday() if year else WEEK.index(stated.first or "monday"),
        year=year,
        leaps=leaps,
        holidays=tuple(holiday for holiday in holidays if holiday),
        summer_time=SummerTime.read(stated.summer_time or "", 1.0 if zone is None else zone),
    )


def holidays_in(almanac: Almanac, year: int) -> set[int]:
    existing = (one for one in almanac.holidays if one != YearlyDate(*LEAP_DAY) or almanac.is_leap(year))
    return {almanac.day_of(holiday, year) for holiday in existing}


def weather_of(network: BaseNetwork) -> Weather | None:
    """The network's weather, with each of its days on the calendar's day of the same date."""
    weather, almanac = network.weather, almanac_of(network)
    if weather is None:
        return None
    years = almanac.cycle(network.stop)
    return network.remembered((weather, almanac, len(years)), lambda: weather.on_calendar(almanac, years))
