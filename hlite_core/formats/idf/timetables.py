"""Every kind of EnergyPlus schedule, read into seasons with a profile for each type of day."""

import re
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from ...values.almanac import LEAP_DAY, WEEK, Almanac, YearlyDate
from ...values.problems import Source, refuse
from ..directives import Directive
from ..text import Unreadable, number_text, read_text
from .dates import day_after, fixed_date, yearly_date
from .objects import Model, Object

DAY_TYPES = (*WEEK, "holiday", "summerdesignday", "winterdesignday", "customday1", "customday2")
_DAY_KINDS = ("Schedule:Day:Hourly", "Schedule:Day:Interval", "Schedule:Day:List")
_GROUPS = {"weekday": WEEK[:5], "weekend": WEEK[5:], "alldays": DAY_TYPES} | {name: (name,) for name in DAY_TYPES}
_SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "space": None, "fixed": None}
NEW_YEAR, YEARS_END = YearlyDate(1, 1), YearlyDate(12, 31)


class Stretch(NamedTuple):
    """It runs straight from its first value to its last, until the next begins."""

    hour: float
    first: float
    last: float


Profile = tuple[Stretch, ...]


class Season(NamedTuple):
    first: YearlyDate
    last: YearlyDate
    days: dict[str, Profile]  # by type; one that is missing has 0 all day

    def holds(self, when: YearlyDate) -> bool:
        if self.first <= self.last:
            return self.first <= when <= self.last
        return not self.last < when < self.first


def steady(value: float) -> Profile:
    return (Stretch(0.0, value, value),)


def all_day_types(profile: Profile) -> dict[str, Profile]:
    return dict.fromkeys(DAY_TYPES, profile)


def seasons_of(schedule: Object, model: Model, almanac: Almanac) -> list[Season]:
    match schedule.kind.name:
        case "Schedule:Compact":
            return _compact(schedule)
        case "Schedule:Year":
            return _of_weeks(schedule, model)
        case "Schedule:File":
            return _of_file(schedule, almanac)
    value = schedule.optional("hourly_value") or schedule.optional("initial_value") or 0.0
    return [Season(NEW_YEAR, YEARS_END, all_day_types(steady(value)))]


def _profile(owner: Object, untils: list[tuple[float, float]], is_linear: bool = False) -> Profile:
    """From pairs of an hour and the value until then. After the last, it is 0."""
    stretches: list[Stretch] = []
    hour = 0.0
    for until, value in untils:
        if not hour <= until <= 24:
            owner.refuse(f"its hour {until:g} is out of order", "let the hours of a day rise to 24:00")
        stretch = Stretch(hour, stretches[-1].last if is_linear and stretches else value, value)
        if until > hour and not (stretches and stretches[-1].first == stretches[-1].last == value):
            stretches.append(stretch)
        hour = until
    if hour < 24 and not (stretches and stretches[-1].first == stretches[-1].last == 0):
        stretches.append(Stretch(hour, 0.0, 0.0))
    return tuple(stretches)


def _hour(row: Object, text: str) -> float:
    if not (match := re.fullmatch(r"(?:until\W*)?(\d\d?)\s*:\s*(\d\d?)", text.lower())):
        row.refuse(f"'{text[:40]}' is no time of day", "write one such as Until: 07:30")
    return int(match[1]) + int(match[2]) / 60


def _day_types(row: Object, text: str, given: dict[str, Profile]) -> list[str]:
    words = re.findall(r"[a-z0-9]+", re.sub("^for", "", text.lower()))
    found: list[str] = []
    for word in words or [""]:
        named = [name for key, names in _GROUPS.items() if key in word for name in names]
        if "allotherday" in word:
            named = [name for name in DAY_TYPES if name not in given]
        elif not named:
            row.refuse(f"'{text[:60]}' has no type of day", "write Weekdays, Weekends, Holidays, AllOtherDays or a day")
        found += named
    return found


def _compact(schedule: Object) -> list[Season]:
    seasons: list[Season] = []
    rows = [row for row in schedule.rows if row.text("field")][::-1]

    def follows(word: str) -> bool:
        return bool(rows) and rows[-1].text("field").lower().startswith(word)

    while follows("through"):
        row = rows.pop()
        last = yearly_date(row, row.text("field")[len("through") :])
        if last.weekday is not None or seasons and last <= seasons[-1].last:
            row.refuse("its dates are out of order", "give rising dates, as in Through: 6/30")
        seasons.append(Season(day_after(seasons[-1].last) if seasons else NEW_YEAR, last, {}))
        while follows("for"):
            head = rows.pop()
            day_types = _day_types(head, head.text("field"), seasons[-1].days)
            is_linear = follows("interpolate") and "linear" in rows.pop().text("field").lower()
            untils = []
            while follows("until") and len(rows) > 1:
                until, value = rows.pop(), rows.pop()
                untils.append((_hour(until, until.text("field")), value.as_number(value.text("field"), "field")))
            seasons[-1].days.update(dict.fromkeys(day_types, _profile(head, untils, is_linear)))
    if rows:
        what = f"'{rows[-1].text('field')[:40]}' is out of place"
        rows[-1].refuse(what, "write Through:, then For:, then pairs of Until: and a value")
    return _whole_year(schedule, seasons)


def _whole_year(schedule: Object, seasons: list[Season]) -> list[Season]:
    """Where nothing names 29 February, it is like the day before."""
    leap_day = YearlyDate(*LEAP_DAY)
    if not any(season.last == leap_day for season in seasons):
        seasons = [one._replace(last=leap_day) if day_after(one.last) == leap_day else one for one in seasons]
        seasons = [one._replace(first=day_after(leap_day)) if one.first == leap_day else one for one in seasons]
    for when in (NEW_YEAR, *(day_after(season.last) for season in seasons)):
        if not any(season.holds(when) for season in seasons):
            schedule.refuse(f"it has no values for {when.month}/{when.number}", "let it cover the whole year")
    return seasons


def _of_weeks(schedule: Object, model: Model) -> list[Season]:
    # Version 8.9 numbers these fields, where later ones repeat them.
    numbered = [(schedule, f"_{count}") for count in range(1, 27) if f"schedule_week_name_{count}" in schedule.entries]
    seasons = []
    for row, ending in [*numbered, *((row, "") for row in schedule.rows)]:
        week = model.named_by(row, f"schedule_week_name{ending}", "Schedule:Week:Daily", "Schedule:Week:Compact")
        first, last = (
            fixed_date(row, row.number(f"{end}_month{ending}"), row.number(f"{end}_day{ending}"))
            for end in ("start", "end")
        )
        seasons.append(Season(first, last, _week(week, model)))
    return _whole_year(schedule, seasons)


def _week(week: Object, model: Model) -> dict[str, Profile]:
    if week.kind.name == "Schedule:Week:Daily":
        return {name: _day(model.named_by(week, f"{name}_schedule_day_name", *_DAY_KINDS)) for name in DAY_TYPES}
    days: dict[str, Profile] = {}
    for row in week.rows:
        profile = _day(model.named_by(row, "schedule_day_name", *_DAY_KINDS))
        days |= dict.fromkeys(_day_types(row, row.text("daytype_list"), days), profile)
    return days


def _day(day: Object) -> Profile:
    if day.kind.name == "Schedule:Day:Hourly":
        return _profile(day, [(hour, day.number(f"hour_{hour}")) for hour in range(1, 25)])
    is_linear = day.choice("interpolate_to_timestep") == "linear"
    if day.kind.name == "Schedule:Day:List":
        minutes = day.number("minutes_per_item")
        untils = [(count * minutes / 60, row.number("value")) for count, row in enumerate(day.rows, 1)]
    else:
        untils = [(_hour(row, row.text("time")), row.optional("value_until_time") or 0.0) for row in day.rows]
    return _profile(day, untils, is_linear)


def _of_file(schedule: Object, almanac: Almanac) -> list[Season]:
    minutes = schedule.optional("minutes_per_item") or 60
    schedule.text("interpolate_to_timestep")  # which only averages over a step
    in_a_day = round(24 * 60 / minutes)
    count = round((schedule.optional("number_of_hours_of_data") or 8760) / 24)
    values = list(_column(schedule, count * in_a_day))
    dates = [YearlyDate(*pair) for pair in almanac._replace(year=None, leaps=(count > 365,)).dates(0)]
    profiles = [
        _profile(schedule, [((item + 1) * minutes / 60, values[day * in_a_day + item]) for item in range(in_a_day)])
        for day in range(len(dates))
    ]
    seasons = []
    for profile, alike in groupby(zip(dates, profiles, strict=True), key=lambda pair: pair[1]):
        run = [when for when, _ in alike]
        seasons.append(Season(run[0], run[-1], all_day_types(profile)))
    return _whole_year(schedule, seasons)


def _column(schedule: Object, count: int) -> Iterator[float]:
    path = Directive(schedule.place_of("file_name"), [], {}).file(schedule.text("file_name"))
    skipped, column = int(schedule.number("rows_to_skip_at_top")), int(schedule.number("column_number"))
    separator = _SEPARATORS[schedule.choice("column_separator")]
    lines = [(number, line) for number, line in enumerate(read_text(path), 1) if number > skipped and line.strip()]
    if len(lines) < count:
        schedule.refuse(f"'{path.name}' has {len(lines)} rows of values, and not {count}", "give it the whole year")
    for number, line in lines[:count]:
        cell = "".join(line.split(separator)[column - 1 : column]).strip().strip('"')
        try:
            yield float(number_text(cell))
        except Unreadable as error:
            refuse(Source(str(path), number), f"in column {column}, for {schedule.label}, {error.what}", error.remedy)
