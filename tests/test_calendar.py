"""Weather, dated series and schedules agree on what day it is. Python's datetime and zoneinfo are the references."""

from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from support import errors_of, write_deck
from weather_texts import days_from, epw

from hlite_core import elements as e
from hlite_core import load
from hlite_core.elements.calendar import weather_of

DAY, HOUR = 86400, 3600
DECK = """units metric
signal on d 0
node out air b - - - 0 0{}
node room air v - - - 20 50
link shell knd 10 room out
pattern all_day d hours=0 values=1
pattern office d hours=0;8;17 values=0;1;0
"""


def deck(folder, more, outside=""):
    return write_deck(folder, DECK.format(outside) + more)


def schedule_in(network):
    schedule = next(network.all(e.DailySchedule)).schedule(network)
    return np.vectorize(schedule.at)


@pytest.mark.parametrize("year", [2023, 2024])
def test_weekdays_holidays_and_seasons_through_leap_years(year, tmp_path):
    more = f"calendar year={year} holidays=Jan-1;last-Mon-May;4th-Thu-Nov\nschedule s on 2\n"
    network = load(deck(tmp_path, more + "  weekdays all_day\n  sunday all_day from=Nov-15 to=Feb-29\n"))

    def is_on(day):
        is_holiday = (
            (day.month, day.day) == (1, 1)
            or (day.month, day.weekday()) == (5, 0) and day.day > 24
            or (day.month, day.weekday()) == (11, 3) and 22 <= day.day <= 28
        )  # fmt: skip
        in_season = (day.month, day.day) >= (11, 15) or day.month < 3
        return in_season if is_holiday or day.weekday() == 6 else day.weekday() < 5

    days = np.arange(-40, 800)
    expected = [is_on(date(year, 1, 1) + timedelta(int(day))) for day in days]
    np.testing.assert_array_equal(schedule_in(network)((days + 0.5) * DAY), expected)


def test_without_a_year_the_week_goes_on_through_new_year(tmp_path):
    network = load(deck(tmp_path, "calendar first=friday leap=no holidays=Jul-4\nschedule s on 1\n  monday all_day\n"))
    days = np.arange(360, 380)
    np.testing.assert_array_equal(schedule_in(network)((days + 0.5) * DAY), (days + 4) % 7 == 0)


@pytest.mark.parametrize(
    ("name", "zone", "rule"),
    [("Europe/Berlin", 1, "eu"), ("America/Denver", -7, "us"), ("Australia/Sydney", 10, "1st-Sun-Oct;1st-Sun-Apr")],
)
def test_a_schedule_follows_summer_time(name, zone, rule, tmp_path):
    stated = f"site zone={zone} longitude={zone * 15}\ncalendar year=2025 summer_time={rule}\nschedule s on 1"
    times = (np.add.outer(np.arange(0, 730, 1), np.array([7.5, 16.5]) / 24) * DAY).ravel()
    clocks = [
        (datetime(2025, 1, 1, tzinfo=UTC) + timedelta(0, t - zone * HOUR)).astimezone(ZoneInfo(name)) for t in times
    ]
    found = schedule_in(load(deck(tmp_path, f"{stated}\n  all office\n")))(times)
    np.testing.assert_array_equal(found, [8 <= clock.hour < 17 for clock in clocks])
    network = load(deck(tmp_path, stated.replace("schedule s on 1", "schedule s on 1 clock=standard\n  all office\n")))
    assert schedule_in(network)(times).tolist() == [0, 1] * 730


def test_series_give_the_year_and_share_it(tmp_path):
    (tmp_path / "a.csv").write_text("time,T\n2024-12-31 12:00,0\n2025-01-07 00:00,0\n")
    (tmp_path / "b.csv").write_text("time,x\n2025-01-01 00:00,0\n2025-01-07 00:00,1\n")
    more = "signal x d 0\nseries signal x b.csv x\nseries node out a.csv T\nschedule s on 1\n  weekdays all_day\n"
    network = load(deck(tmp_path, more))
    assert next(network.all(e.Events)).times == (366 * DAY, 372 * DAY)
    expected = [1, 1, 1, 0, 0, 1]  # from Wednesday, 1 January 2025
    assert schedule_in(network)((np.arange(366, 372) + 0.5) * DAY).tolist() == expected
    network.save(tmp_path / "saved.ndf")
    assert schedule_in(load(tmp_path / "saved.ndf"))((np.arange(366, 372) + 0.5) * DAY).tolist() == expected
    errors = errors_of(deck(tmp_path, more + "calendar first=friday leap=no\n"))
    assert "is a Monday, not a Friday" in errors[0] and "is a leap year" in errors[1]


def noon_temperatures(network, days):
    return np.vectorize(weather_of(network).schedule("T").at)((np.asarray(days) + 0.5) * DAY).tolist()


def by_date(day):
    return day.month + day.day / 100


@pytest.mark.parametrize(
    ("first", "count", "calendar", "year"),
    [
        (date(2023, 1, 1), 365, "calendar year=2024", 2024),
        (date(2024, 1, 1), 366, "calendar year=2025", 2025),
        (date(2023, 7, 1), 366, "calendar year=2023", 2023),
        (date(2023, 1, 1), 731, "", 2023),
    ],
)
def test_weather_lies_on_the_days_of_its_dates(first, count, calendar, year, tmp_path):
    days = days_from(first, count)
    (tmp_path / "w.epw").write_text(epw(days, lambda day, _: by_date(day)))
    network = load(deck(tmp_path, calendar, " weather=air"), weather=tmp_path / "w.epw")
    wanted = days_from(date(year, 1, 1), 730)
    has_leap_day = any(by_date(day) == 2.29 for day in days)
    expected = [2.28 if by_date(day) == 2.29 and not has_leap_day else by_date(day) for day in wanted]
    assert noon_temperatures(network, range(730)) == pytest.approx(expected)


def test_a_season_follows_the_leap_day_of_the_weather(tmp_path):
    (tmp_path / "w.epw").write_text(epw(days_from(date(2024, 2, 28), 4), lambda day, _: by_date(day)))
    more = "schedule s on 1\n  all all_day from=Mar-1 to=Mar-1\n"
    network = load(deck(tmp_path, more, " weather=air"), weather=tmp_path / "w.epw")
    assert noon_temperatures(network, [59, 60]) == pytest.approx([2.29, 3.01])
    assert schedule_in(network)(np.array([59.5, 60.5]) * DAY).tolist() == [0, 1]
