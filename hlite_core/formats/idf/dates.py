"""The run's calendar, its holidays and daylight saving."""

import re
from datetime import date, timedelta

from ...elements import Calendar
from ...values.almanac import MONTHS, WEEK, Almanac, YearlyDate
from .draft import Draft
from .objects import Object

_ORDINALS = {1: "1st", 2: "2nd", 3: "3rd", 4: "4th", -1: "last"}
_WEEKDAYS = [day[:3] for day in WEEK]
_SATURDAY = 5


def yearly_date(owner: Object, text: str, field: str = "") -> YearlyDate:
    """As EnergyPlus takes them: 7/4, July 4, 4 July, 1st Monday in May or Last Monday in May."""
    words = re.findall(r"\d+|[a-z]+", text.lower())
    numbers = [int(word[:4]) for word in words if word.isdigit()]
    month = next((MONTHS.index(word[:3]) + 1 for word in words if word[:3] in MONTHS), None)
    weekday = next((_WEEKDAYS.index(word[:3]) for word in words if word[:3] in _WEEKDAYS), None)
    numbers += [-1] * ("last" in words)
    if month and weekday is not None and len(numbers) == 1 and numbers[0] in _ORDINALS:
        return YearlyDate(month, numbers[0], weekday)
    numbers = [month, *numbers] if month else numbers
    if weekday is not None or len(numbers) != 2:
        owner.refuse(f"'{text[:40]}' is no date", "write one such as 7/4, July 4 or Last Monday in May", field)
    return fixed_date(owner, *numbers)


def fixed_date(owner: Object, month: float, day: float) -> YearlyDate:
    try:
        date(2000, int(month), int(day))
    except (ValueError, OverflowError):
        owner.refuse(f"no year has the date {month:g}/{day:g}", "write the month first")
    return YearlyDate(int(month), int(day))


def date_text(when: YearlyDate) -> str:
    month = MONTHS[when.month - 1].title()
    if when.weekday is None:
        return f"{month}-{when.number}"
    return f"{_ORDINALS[when.number]}-{_WEEKDAYS[when.weekday].title()}-{month}"


def day_after(when: YearlyDate) -> YearlyDate:
    following = date(2000, when.month, when.number) + timedelta(1)
    return YearlyDate(following.month, following.day)


class RunCalendar:
    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self._period = next(iter(draft.model.unmarked("RunPeriod")), None)
        self.almanac = self._almanac()
        self._dates = [YearlyDate(*pair) for pair in self.almanac.dates(0)]
        self.special_days: dict[YearlyDate, str] = {}  # with their day types
        for special in draft.model.all("RunPeriodControl:SpecialDays"):
            self.special_days |= dict.fromkeys(self._days_of(special), special.choice("special_day_type"))
        self.holidays = [when for when, day_type in self.special_days.items() if day_type == "holiday"]

    def _almanac(self) -> Almanac:
        """The year goes before the weekday. With neither, the period begins on a Sunday."""
        if (period := self._period) is None:
            return Almanac(WEEK.index("sunday"))
        period.is_used = True
        first = fixed_date(period, period.number("begin_month"), period.number("begin_day_of_month"))
        last = fixed_date(period, period.number("end_month"), period.number("end_day_of_month"))
        if (first, last) != (YearlyDate(1, 1), YearlyDate(12, 31)):
            what = f"it runs from {date_text(first)} to {date_text(last)}, but the deck runs for all of its weather"
            self._draft.caution(period, what, "pass --start and --stop for less")
        weekday = period.choice("day_of_week_for_start_day")
        if weekday == "useweatherfile":
            what = "the weather file's weekday is not read, so it begins on a Sunday, as in most such files"
            self._draft.caution(period, what, "check first= in the calendar")
        if year := int(period.optional("begin_year") or 0):
            if not 1600 <= year <= 2400:
                period.refuse(f"its year is {year}", "give one from 1600 to 2400", "begin_year")
            return Almanac(date(year, 1, 1).weekday(), year)
        at_start = WEEK.index(weekday if weekday in WEEK else "sunday")
        return Almanac((at_start - Almanac().day_of(first, 0)) % 7)

    def on_the_calendar(self, when: YearlyDate) -> YearlyDate:
        """The month and the day that it has in the run's first year."""
        return self._dates[self.almanac.day_of(when, 0)]

    def _days_of(self, special: Object) -> list[YearlyDate]:
        first = yearly_date(special, special.text("start_date"), "start_date")
        day, count = self.almanac.day_of(first, 0), int(special.number("duration"))
        is_moved = self._period and self._period.choice("apply_weekend_holiday_rule") == "yes"
        if is_moved and count == 1 and first.weekday is None and self.almanac.weekday(day) >= _SATURDAY:
            return [self._dates[(day + 7 - self.almanac.weekday(day)) % len(self._dates)]]
        return [first, *(self._dates[(day + later) % len(self._dates)] for later in range(1, count))]

    def record(self) -> Calendar:
        summer_time = None
        if saving := self._draft.model.single("RunPeriodControl:DaylightSavingTime"):
            ends = (yearly_date(saving, saving.text(field), field) for field in ("start_date", "end_date"))
            summer_time = ";".join(map(date_text, ends))
        holidays = "use_weather_file_holidays_and_special_days"
        for field in (holidays, "use_weather_file_daylight_saving_period") if self._period else ():
            assert self._period is not None
            if self._period.choice(field) == "yes" and (field == holidays or not saving):
                what = "holidays and daylight saving in a weather file's header are not used; most files have none"
                self._draft.caution(self._period, what, "add any to the calendar")
        year = self.almanac.year
        return Calendar(
            first=None if year else WEEK[self.almanac.first_weekday],
            year=year,
            holidays=";".join(map(date_text, self.holidays)) or None,
            summer_time=summer_time,
        )
