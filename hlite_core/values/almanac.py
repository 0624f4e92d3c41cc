"""Which date and weekday each day of a run is. Days count from 0, the 1 January of the run's first year."""

import calendar
import re
from collections.abc import Iterator
from datetime import date, timedelta
from typing import NamedTuple

from .constants import DAY, HOUR

WEEK = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
LEAP_DAY = (2, 29)
_ORDINALS = {"1st": 1, "2nd": 2, "3rd": 3, "4th": 4, "last": -1}
_FIXED = re.compile(r"([a-z]{3})[a-z]*-?(\d\d?)|(\d\d?)-?([a-z]{3})[a-z]*")
_MOVABLE = re.compile(r"(1st|2nd|3rd|4th|last)-([a-z]{3})[a-z]*-([a-z]{3})[a-z]*")
_FEWEST_YEARS, _MOST_YEARS = 3, 100


class YearlyDate(NamedTuple):
    """A day of a month, or with a weekday the first, second ... or last (-1) such day in it."""

    month: int
    number: int
    weekday: int | None = None

    @classmethod
    def read(cls, text: str) -> "YearlyDate | None":
        """As in Jun-1 or last-Sun-Mar. The month goes by its name, so that no date is ambiguous."""
        try:
            if match := _MOVABLE.fullmatch(text.lower()):
                return cls(MONTHS.index(match[3]) + 1, _ORDINALS[match[1]], [day[:3] for day in WEEK].index(match[2]))
            if match := _FIXED.fullmatch(text.lower()):
                found = date(2000, MONTHS.index(match[1] or match[4]) + 1, int(match[2] or match[3]))
                return cls(found.month, found.day)
        except ValueError:
            pass
        return None


class SummerTime(NamedTuple):
    """Clocks are an hour ahead from one moment to the other, each an hour of the day in standard time."""

    first: YearlyDate
    first_hour: float
    last: YearlyDate
    last_hour: float

    @classmethod
    def read(cls, text: str, zone: float) -> "SummerTime | None":
        if text.lower() == "eu":  # all of Europe changes at 01:00 UTC
            return cls(YearlyDate(3, -1, 6), 1 + zone, YearlyDate(10, -1, 6), 1 + zone)
        dates = [*map(YearlyDate.read, ("2nd-Sun-Mar;1st-Sun-Nov" if text.lower() == "us" else text).split(";"))]
        if len(dates) != 2 or dates[0] is None or dates[1] is None:
            return None
        return cls(dates[0], 2.0, dates[1], 1.0)  # both at 02:00 by the clock


class Almanac(NamedTuple):
    """Years are numbered from 0 too. Without a real `year`, they are leap years by the pattern of `leaps`."""

    first_weekday: int = 0
    year: int | None = None
    leaps: tuple[bool, ...] = (False,)
    holidays: tuple[YearlyDate, ...] = ()
    summer_time: SummerTime | None = None

    def is_leap(self, year: int) -> bool:
        return self.leaps[year % len(self.leaps)] if self.year is None else calendar.isleap(self.year + year)

    def new_year(self, year: int) -> int:
        between = range(min(year, 0), max(year, 0))
        return sum(365 + self.is_leap(one) for one in between) * (1 if year > 0 else -1)

    def weekday(self, day: int) -> int:
        return (self.first_weekday + day) % 7

    def day_of(self, when: YearlyDate, year: int = 0) -> int:
        """In a year that lacks it, 29 February is 1 March."""
        model = 2000 if self.is_leap(year) else 2001
        month = self.new_year(year) + (date(model, when.month, 1) - date(model, 1, 1)).days
        if when.weekday is None:
            return month + when.number - 1
        days = range(month, month + calendar.monthrange(model, when.month)[1])
        fitting = [day for day in days if self.weekday(day) == when.weekday]
        return fitting[when.number - (when.number > 0)]

    def dates(self, year: int) -> Iterator[tuple[int, int]]:
        """The month and the day of each day in a year."""
        first = date(2000 if self.is_leap(year) else 2001, 1, 1)
        for day in range(365 + self.is_leap(year)):
            found = first + timedelta(day)
            yield found.month, found.day

    def year_at(self, time: float) -> int:
        year = int(time // (366 * DAY if time >= 0 else 365 * DAY))
        while self.new_year(year + 1) * DAY <= time:
            year += 1
        return year

    def cycle(self, stop: float | None) -> list[int]:
        """The years that a repeating table holds: well past `stop`, and last the one before the first."""
        reached = self.year_at(min(max(stop or 0.0, 0.0), _MOST_YEARS * 366 * DAY))
        return [*range(max(_FEWEST_YEARS, reached + 2)), -1]

    def summer(self, year: int) -> tuple[float, float]:
        """When summer time begins and ends in a year. South of the equator the end comes first."""
        assert self.summer_time is not None
        first, first_hour, last, last_hour = self.summer_time
        return self.day_of(first, year) * DAY + first_hour * HOUR, self.day_of(last, year) * DAY + last_hour * HOUR

    def is_summer(self, time: float) -> bool:
        if self.summer_time is None:
            return False
        begins, ends = self.summer(self.year_at(time))
        return begins <= time < ends if begins < ends else not ends <= time < begins

    def text(self, time: float) -> str:
        """A moment as a date, with its year if that is known."""
        year = self.year_at(time)
        day, second = divmod(round(time - self.new_year(year) * DAY), int(DAY))
        found = date(2000 if self.is_leap(year) else 2001, 1, 1) + timedelta(day)
        clock = f"{second // 3600:02}:{second // 60 % 60:02}" + f":{second % 60:02}" * bool(second % 60)
        named = f" {self.year + year}" if self.year is not None else f" of year {year + 1}" * bool(year)
        return f"{found.day} {MONTHS[found.month - 1].title()}{named} {clock}"
