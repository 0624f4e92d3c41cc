"""Schedules as NETS states them: patterns for a day, and a calendar that says which applies."""

import re
from collections.abc import Iterator
from dataclasses import KW_ONLY
from datetime import date
from itertools import pairwise
from typing import Annotated

from ..model.fields import Choice, Number, Reference, Rows, Series, Word
from ..model.network import BaseNetwork
from ..model.records import Named, Record, record
from ..values.constants import DAY, HOUR
from ..values.problems import Problem
from ..values.quantities import RATIO
from ..values.schedule import Schedule
from .signals import SIGNAL_QUANTITIES, Scheduler

WEEK = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_DAYS = {"all": (*WEEK, "holiday"), "weekdays": WEEK[:5], "weekends": WEEK[5:], "holidays": ("holiday",)}
_DAYS |= {day: (day,) for day in WEEK}


@record("calendar")
class Calendar(Record):
    """The year that schedules follow. Without this record, 1 January is a Monday and there are no holidays."""

    _: KW_ONLY
    first: Annotated[str, Choice("weekday of 1 January", WEEK, key="first")] = "monday"
    holidays: Annotated[str | None, Word("dates, as in Jan-1;Dec-25", key="holidays")] = None
    leap: Annotated[str, Choice("whether February has 29 days", ("no", "yes"), key="leap")] = "no"

    def day_of(self, text: str) -> int | None:
        """Counted from 0. The month goes by its name, so that no date is ambiguous."""
        match = re.fullmatch(r"([a-z]{3})[a-z]*-?(\d\d?)|(\d\d?)-?([a-z]{3})[a-z]*", text.lower())
        try:
            month, day = (match[1] or match[4], match[2] or match[3]) if match else ("", "")
            return (
                date(2000 if self.leap == "yes" else 2001, _MONTHS.index(month) + 1, int(day)).timetuple().tm_yday - 1
            )
        except ValueError:
            return None

    def wrong_dates(self, owner: Record, *texts: str | None, row: Record | None = None) -> Iterator[Problem]:
        for text in texts:
            if text is not None and self.day_of(text) is None:
                yield owner.error(f"'{text}' is ambiguous, or no date of the year", "name the month, as in Jun-1", row)

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        if (first := next(network.all(Calendar))) is not self:
            yield self.error(f"there is already one at {first.source}", "keep one calendar record")
        yield from self.wrong_dates(self, *(self.holidays.split(";") if self.holidays else ()))

    def days(self, count: int) -> list[str]:
        """The weekday of each day from 1 January on, or "holiday"."""
        holidays = {self.day_of(text) for text in (self.holidays or "").split(";")}
        offset = WEEK.index(self.first) if self.first in WEEK else 0
        return ["holiday" if day in holidays else WEEK[(offset + day) % 7] for day in range(count)]


def calendar_of(network: BaseNetwork) -> Calendar:
    return next(network.all(Calendar), Calendar())


def _values(quantity: Number) -> Series:
    return Series("value from each of those hours on, as in 16;21;16", quantity, 1440, key="values")


@record("pattern")
class Pattern(Named):
    """A signal's values through one day."""

    type: Annotated[str, Choice("type of the signal: d, t or f", tuple(SIGNAL_QUANTITIES))]
    hours: Annotated[
        tuple[float, ...],
        Series("hours from 0 on, as in 0;8;17.5", Number("", RATIO, least=0, most=24), 1440, key="hours"),
    ]
    values: Annotated[
        tuple[float, ...], _values(Number("", lambda values: SIGNAL_QUANTITIES.get(values["type"], RATIO)))
    ]

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        if len(self.hours) != len(self.values):
            yield self.error(f"it has {len(self.hours)} hours and {len(self.values)} values", "give one for each")
        if self.hours[0] != 0 or any(late <= early for early, late in pairwise([*self.hours, 24])):
            yield self.error("its hours are out of order", "start at 0, and rise to below 24")


@record()
class DayRule(Record):
    days: Annotated[str, Choice("the days that it applies to", tuple(_DAYS))]
    pattern: Annotated[str, Reference("pattern", "pattern")]
    first: Annotated[str | None, Word("first date of its season, as in Jun-1", key="from")] = None
    last: Annotated[str | None, Word("last date of its season", key="to")] = None


@record("schedule")
class DailySchedule(Scheduler, Named):
    """Sets a signal by patterns. The last line that fits a day applies; with none, the signal has its initial value.

    A holiday is no weekday. It follows its `holidays` line if there is one, and otherwise Sunday's.
    """

    signal: Annotated[str, Reference("signal to set", "signal")]
    rules: Annotated[tuple[DayRule, ...], Rows("lines", DayRule, 1, 1000)]

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        signal = network.find("signal", self.signal)
        for rule in self.rules:
            yield from calendar_of(network).wrong_dates(self, rule.first, rule.last, row=rule)
            pattern = network.find("pattern", rule.pattern)
            if pattern.type != signal.type:
                yield self.error(f"{pattern.label} is of type {pattern.type}", f"name one of type {signal.type}", rule)
            elif min(pattern.values) < signal.least(network):
                yield self.error(f"{pattern.label} makes a flow or a power negative", "give 0 or more", rule)

    def schedule(self, network: BaseNetwork) -> Schedule:
        calendar, idle = calendar_of(network), network.find("signal", self.signal).value
        weekly = not calendar.holidays and not any(rule.first or rule.last for rule in self.rules)
        as_sunday = not any(rule.days == "holidays" for rule in self.rules)
        days = calendar.days(7 if weekly else 365 + (calendar.leap == "yes"))
        times: list[float] = []
        values: list[float] = []
        for number, day in enumerate(days):
            day = "sunday" if day == "holiday" and as_sunday else day
            fitting = [
                rule for rule in self.rules if day in _DAYS.get(rule.days, ()) and _in_season(calendar, rule, number)
            ]
            pattern = network.find("pattern", fitting[-1].pattern) if fitting else None
            for hour, value in zip(pattern.hours, pattern.values, strict=False) if pattern else [(0.0, idle)]:
                if not values or value != values[-1]:
                    times.append(number * DAY + hour * HOUR)
                    values.append(value)
        period = len(days) * DAY
        return Schedule([*times, period], [*values, values[0]], values[-1], ramped=False, period=period, punctual=True)


def _in_season(calendar: Calendar, rule: DayRule, day: int) -> bool:
    first, last = calendar.day_of(rule.first or "") or 0, calendar.day_of(rule.last or "")
    last = 366 if last is None else last
    return first <= day <= last if first <= last else not last < day < first
