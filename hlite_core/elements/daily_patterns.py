"""Schedules as NETS states them: patterns for a day, and the days on which each applies."""

from collections.abc import Iterator
from dataclasses import KW_ONLY
from itertools import pairwise
from typing import Annotated, NamedTuple

from ..model.fields import Choice, Number, Reference, Rows, Series, Word
from ..model.network import BaseNetwork
from ..model.records import Named, Record, record
from ..values.almanac import LEAP_DAY, WEEK, Almanac, YearlyDate
from ..values.constants import DAY, HOUR
from ..values.problems import Problem
from ..values.quantities import RATIO
from ..values.schedule import Schedule
from .calendar import Calendar as Calendar  # its earlier home
from .calendar import almanac_of, holidays_in, wrong_dates
from .signals import SIGNAL_QUANTITIES, Scheduler

_DAYS = {"all": (*WEEK, "holiday"), "weekdays": WEEK[:5], "weekends": WEEK[5:], "holidays": ("holiday",)}
_DAYS |= {day: (day,) for day in WEEK}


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
    _: KW_ONLY
    ramp: Annotated[
        str,
        Choice(
            "whether it runs straight from each value to the next; an hour twice is a jump", ("no", "yes"), key="ramp"
        ),
    ] = "no"

    def pieces(self) -> list[tuple[float, float, float]]:
        """The hour at which each begins, with its first and its last value. A ramp ends the day where it began."""
        ends = [*self.values[1:], self.values[0]] if self.ramp == "yes" else self.values
        return list(zip(self.hours, self.values, ends, strict=False))

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        if len(self.hours) != len(self.values):
            yield self.error(f"it has {len(self.hours)} hours and {len(self.values)} values", "give one for each")
        steps = [late - early for early, late in pairwise([*self.hours, 24])]
        if self.hours[0] != 0 or min(steps) < 0 or min(steps) == 0 and self.ramp == "no":
            yield self.error("its hours are out of order", "start at 0, and rise to below 24")


@record()
class DayRule(Record):
    days: Annotated[str, Choice("the days that it applies to", tuple(_DAYS))]
    pattern: Annotated[str, Reference("pattern", "pattern")]
    first: Annotated[str | None, Word("first date of its season, as in Jun-1", key="from")] = None
    last: Annotated[str | None, Word("last date of its season", key="to")] = None


class _Piece(NamedTuple):
    """It lasts until the next begins."""

    time: float  # standard time
    first: float
    last: float


def _repeating(pieces: list[_Piece], period: float) -> Schedule:
    # Where summer time spans New Year, the first hour of the table belongs at its end.
    pieces = [one for one in pieces if one.time >= 0] + [
        one._replace(time=one.time + period) for one in pieces if one.time < 0
    ]
    kept = [_Piece(0.0, pieces[-1].last, pieces[-1].last)]
    for piece in pieces:
        if piece.time <= kept[-1].time:
            kept[-1] = piece._replace(time=kept[-1].time)
        elif not piece.first == piece.last == kept[-1].first == kept[-1].last:
            kept.append(piece)
    starts = [piece.time for piece in kept]
    if all(piece.first == piece.last for piece in kept):
        values = [piece.first for piece in kept]
        return Schedule([*starts, period], [*values, values[0]], values[-1], ramped=False, period=period, punctual=True)
    times = [time for span in pairwise([*starts, period]) for time in span]
    values = [value for piece in kept for value in piece[1:]]
    return Schedule(times, values, values[-1], ramped=True, period=period, punctual=True)


@record("schedule")
class DailySchedule(Scheduler, Named):
    """Sets a signal by patterns. The last line that fits a day applies; with none, the signal has its initial value.

    A holiday is no weekday. It follows its `holidays` line if there is one, and otherwise Sunday's.
    """

    signal: Annotated[str, Reference("signal to set", "signal")]
    rules: Annotated[tuple[DayRule, ...], Rows("lines", DayRule, 1, 1000)]
    _: KW_ONLY
    clock: Annotated[str, Choice("local follows the calendar's summer time", ("local", "standard"), key="clock")] = (
        "local"
    )
    embed: Annotated[
        str, Choice("with yes, it is inside an FMU even without --embed-schedules", ("no", "yes"), key="embed")
    ] = "no"

    @property
    def is_always_inside(self) -> bool:
        return self.embed == "yes"

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        signal = network.find("signal", self.signal)
        for rule in self.rules:
            yield from wrong_dates(self, rule.first, rule.last, row=rule)
            pattern = network.find("pattern", rule.pattern)
            if pattern.type != signal.type:
                yield self.error(f"{pattern.label} is of type {pattern.type}", f"name one of type {signal.type}", rule)
            elif min(pattern.values) < signal.least(network):
                yield self.error(f"{pattern.label} makes a flow or a power negative", "give 0 or more", rule)

    def schedule(self, network: BaseNetwork) -> Schedule:
        return network.remembered((self.label, almanac_of(network), network.stop), lambda: self._schedule(network))

    def _schedule(self, network: BaseNetwork) -> Schedule:
        almanac = almanac_of(network)
        if self.clock == "standard":
            almanac = almanac._replace(summer_time=None)
        if almanac.holidays or almanac.summer_time or any(rule.first or rule.last for rule in self.rules):
            *years, before = almanac.cycle(network.stop)
            period = (almanac.new_year(len(years)) - almanac.new_year(before)) * DAY
            changes = [change for year in years for change in self._changes_in(network, almanac, year)]
            changes += [one._replace(time=one.time + period) for one in self._changes_in(network, almanac, before)]
        else:
            period = 7 * DAY
            changes = list(self._changes_in(network, almanac, 0, days=7))
        return _repeating(changes, period)

    def _changes_in(self, network: BaseNetwork, almanac: Almanac, year: int, days: int = 366) -> Iterator[_Piece]:
        resting = network.find("signal", self.signal).value
        idle = [(0.0, resting, resting)]
        holidays = holidays_in(almanac, year)
        holiday = "holiday" if any(rule.days == "holidays" for rule in self.rules) else "sunday"
        seasons = [_season(almanac, rule, year) for rule in self.rules]
        summer = almanac.summer(year) if almanac.summer_time else None
        for day in range(almanac.new_year(year), almanac.new_year(year + 1))[:days]:
            kind = holiday if day in holidays else WEEK[almanac.weekday(day)]
            fitting = [
                rule
                for rule, season in zip(self.rules, seasons, strict=True)
                if kind in _DAYS.get(rule.days, ()) and _is_within(day, *season)
            ]
            pattern = network.find("pattern", fitting[-1].pattern) if fitting else None
            for hour, first, last in pattern.pieces() if pattern else idle:
                by_the_clock = day * DAY + hour * HOUR
                yield _Piece(_in_standard_time(by_the_clock, *summer) if summer else by_the_clock, first, last)


def _season(almanac: Almanac, rule: DayRule, year: int) -> tuple[int, int]:
    """Its first day, and the day after its last."""
    first = YearlyDate.read(rule.first or "") or YearlyDate(1, 1)
    last = YearlyDate.read(rule.last or "") or YearlyDate(12, 31)
    is_lacking = last == YearlyDate(*LEAP_DAY) and not almanac.is_leap(year)
    if is_lacking and first == last:
        return -(10**9), 1 - 10**9  # no day of this year
    return almanac.day_of(first, year), almanac.day_of(last, year) + (not is_lacking)


def _is_within(moment: float, first: float, end: float) -> bool:
    """A span whose end comes first runs through New Year."""
    return first <= moment < end if first < end else not end <= moment < first


def _in_standard_time(by_the_clock: float, begins: float, ends: float) -> float:
    """A change in the hour that is skipped comes at the skip. One in the hour that is doubled comes the first time."""
    if begins <= by_the_clock < begins + HOUR:
        return begins
    return by_the_clock - HOUR * _is_within(by_the_clock, begins, ends + HOUR)
