"""Schedules as signals, with their patterns."""

from collections import Counter
from collections.abc import Iterator

from ...elements import DailySchedule, Pattern, Signal
from ...elements.daily_patterns import DayRule
from ...values.almanac import WEEK, YearlyDate
from ...values.constants import HOUR
from ...values.expressions import spelt
from .dates import RunCalendar, date_text
from .draft import Draft
from .objects import Object, use
from .timetables import NEW_YEAR, YEARS_END, Profile, Season, seasons_of, steady

FROM_OUTSIDE = (
    "ExternalInterface:Schedule",
    "ExternalInterface:FunctionalMockupUnitImport:To:Schedule",
    "ExternalInterface:FunctionalMockupUnitExport:To:Schedule",
)
KINDS = ("Schedule:Compact", "Schedule:Year", "Schedule:Constant", "Schedule:File", *FROM_OUTSIDE)
_GROUPS = {"weekdays": WEEK[:5], "weekends": WEEK[5:]}
_IDLE = steady(0.0)


class Schedules:
    """A schedule goes into the deck when something first needs it. One that never changes becomes an input."""

    def __init__(self, draft: Draft, calendar: RunCalendar) -> None:
        self._draft = draft
        self._calendar = calendar
        self.moments: set[int] = set()  # the seconds of a day at which any changes

    def _named(self, user: Object, field: str) -> Object:
        exported = self._draft.model.unmarked(FROM_OUTSIDE[-1])
        name = user.text(field).upper()
        found = next((use(one) for one in exported if one.text("schedule_name").upper() == name), None)
        return found or self._draft.model.named_by(user, field, *KINDS)

    def _seasons(self, schedule: Object) -> list[Season]:
        return self._draft.once(schedule, lambda: seasons_of(schedule, self._draft.model, self._calendar.almanac))

    def values(self, user: Object, field: str) -> set[float]:
        """All that it takes in the run."""
        day_types = {*WEEK, *self._calendar.special_days.values()}
        seasons = self._seasons(self._named(user, field))
        profiles = {season.days.get(day_type, _IDLE) for season in seasons for day_type in day_types}
        return {value for profile in profiles for stretch in profile for value in stretch[1:]}

    def _at_the_start(self, schedule: Object) -> float:
        season = next(season for season in self._seasons(schedule) if season.holds(NEW_YEAR))
        day_type = self._calendar.special_days.get(NEW_YEAR, WEEK[self._calendar.almanac.first_weekday])
        return season.days.get(day_type, _IDLE)[0].first

    def signal(self, user: Object, field: str, type: str = "d") -> str:
        schedule = self._named(user, field)
        varies = len(self.values(user, field)) > 1
        return self._draft.once((schedule, type), lambda: self._add(schedule, type, varies))

    def optional(self, user: Object, field: str) -> str | None:
        return self.signal(user, field) if user.text(field) else None

    def in_formula(self, user: Object, field: str, type: str = "d") -> str:
        return spelt(self.signal(user, field, type))

    def _add(self, schedule: Object, type: str, varies: bool) -> str:
        draft = self._draft
        name = draft.names.new(schedule.name or schedule.text("schedule_name"))
        draft.add("Schedules", schedule, Signal(name, type, self._at_the_start(schedule)))
        if schedule.kind.name in FROM_OUTSIDE:
            draft.caution(schedule, "another program sets it, so it becomes an input of the FMU", "set that input")
        if not varies:
            return name
        patterns: dict[Profile, str] = {}
        rules = [
            DayRule(days, patterns.setdefault(profile, f"{name}.{len(patterns) + 1}"), *dates)
            for days, profile, dates in self._rules(schedule)
        ]
        for profile, pattern in patterns.items():
            draft.add("Schedules", schedule, _pattern(pattern, type, profile))
            self.moments |= {round(stretch.hour * HOUR) for stretch in profile}
        clock = "standard" if schedule.choice("adjust_schedule_for_daylight_savings") == "no" else "local"
        draft.add("Schedules", schedule, DailySchedule(name, name, tuple(rules), clock=clock, embed="yes"))
        return name

    def _rules(self, schedule: Object) -> Iterator[tuple[str, Profile, tuple[str, ...]]]:
        seasons = self._seasons(schedule)
        holidays_differ = bool(self._calendar.holidays) and any(
            season.days.get("holiday", _IDLE) != season.days.get("sunday", _IDLE) for season in seasons
        )
        for season in seasons:
            dates = () if (season.first, season.last) == (NEW_YEAR, YEARS_END) else _texts(season.first, season.last)
            yield from ((days, profile, dates) for days, profile in _by_weekday(season))
            if holidays_differ:
                yield "holidays", season.days.get("holiday", _IDLE), dates
        for when, day_type in self._calendar.special_days.items():
            if day_type != "holiday":
                season = next(season for season in seasons if season.holds(self._calendar.on_the_calendar(when)))
                yield "all", season.days.get(day_type, _IDLE), _texts(when, when)


def _texts(*dates: YearlyDate) -> tuple[str, ...]:
    return tuple(map(date_text, dates))


def _by_weekday(season: Season) -> Iterator[tuple[str, Profile]]:
    """In few lines, of which the last that fits applies."""
    profiles = {day: season.days.get(day, _IDLE) for day in WEEK}
    if len(set(profiles.values())) == 1:
        yield "all", profiles["monday"]
        return
    for group, days in _GROUPS.items():
        usual, count = Counter(profiles[day] for day in days).most_common(1)[0]
        if count > 1:
            yield group, usual
        yield from ((day, profiles[day]) for day in days if count == 1 or profiles[day] != usual)


def _pattern(name: str, type: str, profile: Profile) -> Pattern:
    hours = [round(stretch.hour, 9) for stretch in profile]
    if all(stretch.first == stretch.last for stretch in profile):
        return Pattern(name, type, tuple(hours), tuple(stretch.first for stretch in profile))
    both_ends = [hour for pair in zip(hours, [*hours[1:], 24.0], strict=True) for hour in pair]
    values = [value for stretch in profile for value in stretch[1:]]
    return Pattern(name, type, tuple(both_ends), tuple(values), ramp="yes")
