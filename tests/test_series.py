"""Time series as loggers and spreadsheets write them."""

import numpy as np
import pytest
from support import errors_of, write_deck

from hlite_core import Simulation, load
from hlite_core import elements as e

DECK = """units metric
signal pump d 0
signal flow f 0
node out air b - - - 5 0
node room air v - - - 20 100
link shell knd 50 room out
"""
DAY, HOUR = 86400, 3600
THREE_HOURS = [44 * DAY + hour * HOUR for hour in (11, 12, 13)]  # of 14 February
SERIAL = 45702  # 14 February 2025 in a spreadsheet
UNIX = 1739530800  # 11:00 UTC of that day


def deck_with(folder, text, keys="", target="node out", column="T", more=""):
    (folder / "log.csv").write_text(text, encoding="utf-8")
    return write_deck(folder, f'{DECK}{more}\nseries {target} log.csv "{column}" {keys}\n')


def read(*arguments, **keys):
    network = load(deck_with(*arguments, **keys))
    (series,) = [*network.all(e.BoundaryValues), *network.all(e.Events)]
    return list(series.times), list(series.values), [warning.what for warning in network.warnings]


def table(head, *stamps):
    return "\n".join([f"{head},T", *(f"{stamp},{value}" for value, stamp in enumerate(stamps, 1))])


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        (table("Date,Hour", "2025-02-14,11", "2025-02-14,12", "2025-02-14,13"), ""),
        (table("Year,Month,Day,Hour,Minute", "2025,2,14,11,0", "2025,2,14,12,0", "2025,2,14,13,0"), ""),
        (table("Time,Date", "11:00 AM,2/14/2025", "12:00 PM,2/14/2025", "1:00 PM,2/14/2025"), ""),
        (table(",seen", "0,2025-02-14 11:00", "1,2025-02-14 12:00", "2,2025-02-14 13:00"), ""),
        (table("when", "Fri 14 Feb 2025 11 am", "Fri 14 Feb 2025 12 pm", "Fri 14 Feb 2025 1 pm"), ""),
        (table("time", "20250214T110000", "20250214T120000", "20250214T130000"), ""),
        (table("time", 202502141100, 202502141200, 202502141300), "dates=ymd"),
        (table("time", "25.02.14 11:00", "25.02.14 12:00", "25.02.14 13:00"), "dates=ymd"),
        (table("time", "14/02 11:00", "14/02 12:00", "14/02 13:00"), ""),
        (table("stamp", UNIX, UNIX + HOUR, UNIX + 2 * HOUR), "time=stamp time_unit=unix"),
        (table("epoch_ms", *((UNIX + hour * HOUR) * 1000 for hour in range(3))), ""),
        (table("Date", *(f"{SERIAL + hour / 24:.6f}" for hour in (11, 12, 13))), "time_unit=excel"),
        (table("time", *((UNIX + hour * HOUR) * 10**9 for hour in range(3))), "time_unit=unix_ns"),
        (table("time", *((UNIX + hour * HOUR) * 10**6 for hour in range(3))), "time_unit=unix_us"),
        (table("Date,Time,AM/PM", "2/14/2025,11:00,AM", "2/14/2025,12:00,PM", "2/14/2025,1:00,PM"), ""),
        (table("Date,Hour,half", "2/14/2025,11,am", "2/14/2025,12,pm", "2/14/2025,1,pm"), ""),
        (table("Year,DOY,Hour", "2025,45,11", "2025,45,12", "2025,45,13"), ""),
        (table("Day,Hour", "45,11", "45,12", "45,13"), ""),
        (table("Year,Month,Day,Time", "2025,2,14,11:00", "2025,2,14,12:00", "2025,2,14,13:00"), ""),
        (table("Time on (min),Timestamp", "5,2025-02-14 11:00", "9,2025-02-14 12:00", "12,2025-02-14 13:00"), ""),
        (table("time", 2025021411, 2025021412, 2025021413), "dates=ymd"),
        (table("time [h]", 1067, 1068, 1069), ""),
        (table("a,b", "2025-02-14 11:00,2025-03-01 00:00", "2025-02-14 12:00,", "2025-02-14 13:00,"), "time=a"),
        (table("On,At", "2025-02-14,11:00", "2025-02-14,12:00", "2025-02-14,13:00"), "time=On;At"),
        ("time,T\n2025-02-14 13:00,3\n2025-02-14 12:00,2\n2025-02-14 11:00,1", ""),
    ],
)
def test_every_way_to_write_three_hours(text, keys, tmp_path):
    assert read(tmp_path, text, keys) == (THREE_HOURS, [1, 2, 3], [])


def test_fractions_of_a_second_and_midnight_by_the_twelve_hour_clock(tmp_path):
    text = table("time", "1/13/2025 12:00:00.25 AM", "1/13/2025 12:30:01.5 AM", "1/13/2025 11:59:59.999 PM")
    assert read(tmp_path, text)[0] == pytest.approx(12 * DAY + np.array([0.25, 1801.5, 86399.999]), abs=1e-6)


@pytest.mark.parametrize(
    ("text", "key"),
    [
        (table("timestamp", UNIX, UNIX + HOUR), "time_unit=unix"),
        (table("timestamp", UNIX * 1000, UNIX * 1000 + 500), "time_unit=unix_ms"),
        (table("time", UNIX * 10**9, UNIX * 10**9 + 10**12), "time_unit=unix_ns"),
        (table("time (CST)", "2025-02-14 11:00", "2025-02-14 12:00"), "zone="),
        (table("time,room", *(f"2025-02-14 {hour}:00,{room}" for hour in (11, 12) for room in "ab")), "where="),
        (table("time,id", *(f"2025-02-14 {hour}:0{one},{one}" for hour in (11, 12) for one in (1, 2))), "where="),
        (table("time,what", *(f"2025-02-14 {hour}:00,{one}" for hour in (11, 12) for one in "ab")), "where="),
        (table("time", SERIAL + 0.25, SERIAL + 0.5), "time_unit=excel"),
        (table("time", "25.02.14 23:30", "25.02.15 00:00"), "dates=ymd"),
        (table("time", "01/02 00:00", "02/02 00:00"), "dates=dmy"),
        (table("", 0, 1, 2), "time=COLUMN"),
        (table("made,seen", "2025-02-14 11:00,2025-02-14 12:00", "2025-02-14 13:00,2025-02-14 14:00"), "time=COLUMN"),
        (table("Date,Slot", "2025-02-14,1", "2025-02-14,2", "2025-02-15,1"), "time=Date;Hour"),
        (table("time,sensor", "2025-02-14 11:00,yard", "2025-02-14 11:01,roof"), 'where="sensor:yard"'),
        (table("time", "2025-10-26 02:30", "2025-10-26 02:00"), "clock=local"),
        (table("time", "2025-02-14 11:00 IST", "2025-02-14 12:00 IST"), "zone="),
        ("time,T\n0,1\n600,\n20000,2", "gap=20000"),
    ],
)
def test_where_two_readings_are_possible_the_key_is_named(text, key, tmp_path):
    assert key in errors_of(deck_with(tmp_path, text))[0]


def test_a_column_that_is_not_named_as_a_time_is_not_taken_silently(tmp_path):
    times, _, (warning,) = read(tmp_path, table("x", 0, 60))
    assert times == [0, 60] and "'x' is taken as seconds" in warning


@pytest.mark.parametrize(
    ("text", "keys", "more"),
    [
        (table("time", "2025-10-26T02:30+02:00", "2025-10-26T02:00+01:00", "2025-10-26T02:30+01:00"), "", ""),
        (table("time", "2025-10-26T00:30Z", "2025-10-26T01:00Z", "2025-10-26T01:30Z"), "", "site zone=1"),
        (table("time", "2025-10-26 00:30", "2025-10-26 01:00", "2025-10-26 01:30"), "zone=0", "site longitude=13"),
        (table("time", "26.10.2025 02:30 CEST", "26.10.2025 02:00 CET", "26.10.2025 02:30 CET"), "", ""),
        (
            table("time", "2025-10-26 02:30", "2025-10-26 02:00", "2025-10-26 02:30"),
            "clock=local",
            "calendar summer_time=eu",
        ),
    ],
)
def test_times_become_the_sites_standard_time(text, keys, more, tmp_path):
    assert read(tmp_path, text, keys, more=more)[0] == [298 * DAY + hours * HOUR for hours in (1.5, 2, 2.5)]


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("time,T\n0,263.15\n60,283.15", "unit=K"),
        ("time,T [K]\n0,263.15\n60,283.15", ""),
        ("time,T (°F)\n0,14\n60,50", ""),
        ("time,T\ns,degF\n0,14\n60,50", ""),
        ("time,T\n0,14 °F\n60,50 °F", ""),
        ("time,T,unit\n0,14,F\n60,50,F", ""),
        ("time,T\n0,14\n60,50", "units=english"),
        ("time;T\n0;-10,000\n60;10,000", "decimal=comma"),
    ],
)
def test_every_way_to_state_a_temperature(text, keys, tmp_path):
    assert read(tmp_path, text, keys) == ([0, 60], [-10, 10], [])


def test_units_that_are_doubtful_or_wrong(tmp_path):
    assert "reaches 283.1 degC" in read(tmp_path, "time,T\n0,263.15\n60,283.15")[2][0]
    assert "contradicts" in errors_of(deck_with(tmp_path, "time,T [K]\n0,263\n60,283", "unit=C"))[0]
    assert "'W' is no unit of temperature" in errors_of(deck_with(tmp_path, "time,T [W]\n0,1\n60,2"))[0]
    assert read(tmp_path, "time,T [m³/h]\n0,300\n60,0", target="signal flow")[1] == pytest.approx([0.1, 0])
    _, values, (warning,) = read(tmp_path, "time,T [%]\n0,40\n60,0", target="signal pump")
    assert values == [40, 0] and "in %" in warning
    assert read(tmp_path, "time,T [%]\n0,40\n60,0", "unit=%", target="signal pump")[1:] == ([0.4, 0], [])


def test_on_and_off(tmp_path):
    assert read(tmp_path, "time,T\n0,On\n60,off\n120,TRUE\n180,closed", target="signal pump")[1] == [1, 0, 1, 0]


def test_gaps_are_bridged_and_counted(tmp_path):
    text = "time,T\n0,1\n600,\n1200,unavailable\n1800,-999\n2400,NaN\n3000,6\n3600,7"
    times, values, (warning,) = read(tmp_path, text, "missing=-999")
    assert (times, values) == ([0, 3000, 3600], [1, 6, 7]) and "no value in 4 rows" in warning
    assert read(tmp_path, text, "missing=-999 gap=3000")[2] == []
    assert "no value for the next 50 min" in errors_of(deck_with(tmp_path, text, "missing=-999 gap=2999"))[0]
    absent = "time,T\n" + "".join(f"{minute * 60},1\n" for minute in (*range(20), 1000))
    assert "long gaps" in read(tmp_path, absent)[2][0]


def test_one_sensor_of_a_long_file(tmp_path):
    rows = [
        f"sensor.{name},{hour - shift},2025-02-14T{hour}:00:00.000Z"
        for hour in (11, 12, 13)
        for name, shift in (("a", 0), ("b", 10))
    ]
    text = "\n".join(["entity_id,state,last_changed", *rows])
    assert read(tmp_path, text, "where=entity_id:sensor.b", column="state") == (THREE_HOURS, [1, 2, 3], [])


def test_energyplus_output_with_its_design_days(tmp_path):
    days = (("01/21", -20), ("07/21", 35), ("12/31", 1), ("01/01", 2))
    rows = [f" {day}  {hour:02}:00:00,{value}" for day, value in days for hour in (12, 24)]
    text = "\n".join(["Date/Time,Environment:Outdoor Temperature [C](Hourly) ", *rows])
    column = "Environment:Outdoor Temperature"
    year_end = [(364.5 + half / 2) * DAY for half in range(4)]
    assert read(tmp_path, text, column=column) == (year_end, [1, 1, 2, 2], [])
    assert read(tmp_path, text, "part=2", column=column)[1] == [35, 35]
    assert "end of its interval" in read(tmp_path, text, column=column, target="signal pump")[2][0]
    assert read(tmp_path, text, "stamp=end", column=column, target="signal pump")[0] == [364 * DAY, *year_end[:-1]]


def test_check_says_how_a_series_was_read(hlite, tmp_path):
    deck = deck_with(tmp_path, "Zeit,T [K]\n14.02.2025 11:00,270\n14.02.2025 11:10,\n14.02.2025 11:20,271\n")
    printed = hlite("check", deck).out
    for fact in ("in K", "from 'Zeit'", "14 Feb 2025 11:00 to 14 Feb 2025 11:20", "step of 20 min", "1 gap"):
        assert fact in printed


def test_a_series_that_misses_the_run_draws_a_warning(hlite, tmp_path):
    deck = deck_with(tmp_path, table("time", "2025-02-14 11:00", "2025-02-14 12:00"))
    assert hlite("run", deck).err == ""
    assert "misses some of the run from 1 Jan 2025" in hlite("run", deck, "--start", 0, "--stop", 600).err
    assert Simulation(load(deck)).run(every=1800)["out.T"].tolist() == [1, 1.5, 2]


@pytest.mark.parametrize("name", ["Temp, °F (LGR S/N: 12)", "Temp°F", "Temp (°F) avg", "Temp(*F)", "degF outside"])
def test_a_unit_anywhere_in_the_header(name, tmp_path):
    assert read(tmp_path, f'time,"{name}"\n0,41\n60,50', column=name)[1] == pytest.approx([5, 10])


@pytest.mark.parametrize(
    ("head", "hour"), [("time (UTC)", 16), ('"Date Time, GMT-04:00"', 12), ("Date-Time (EDT)", 12)]
)
def test_a_time_zone_in_the_header(head, hour, tmp_path):
    text = table(head, *(f"2025-02-14 {hour + step}:00" for step in range(3)))
    assert read(tmp_path, text, more="site latitude=42 longitude=-71 zone=-5")[0] == THREE_HOURS


def test_offsets_tell_standard_time_by_the_calendars_summer(tmp_path):
    calendar = "calendar summer_time=eu"
    london = table("time", "2024-03-31T00:00+00:00", "2024-03-31T02:00+01:00")
    assert read(tmp_path, london, more=calendar)[0] == [90 * DAY, 90 * DAY + HOUR]
    times, _, (warning,) = read(tmp_path, table("time", "2025-07-01T08:00+02:00"), more=calendar)
    assert times == [181 * DAY + 7 * HOUR] and "standard time is UTC+1" in warning
    autumn = table("time", *(f"2024-10-27 0{hour}:00" for hour in (0, 1, 2, 2, 3)))
    assert "comes twice" in read(tmp_path, autumn, more=calendar)[2][0]
    newest_first = table("time", "2024-10-27T02:00+01:00", "2024-10-27T02:00+02:00", "2024-10-27T01:00+02:00")
    assert read(tmp_path, newest_first)[1] == [3, 2, 1]


def test_a_local_year_that_was_exported_in_utc_keeps_its_year(tmp_path):
    text = table("time", "2023-12-31T23:00Z", "2024-01-01T00:00Z")
    assert read(tmp_path, text, more="site latitude=50 longitude=10 zone=1")[0] == [0, HOUR]


def test_a_loggers_code_for_a_broken_sensor_draws_a_warning(tmp_path):
    assert "reaches 4426" in read(tmp_path, "time,T [F]\n0,41\n60,7999")[2][0]


def test_a_log_of_changes_lacks_a_value_only_while_its_sensor_is_away(tmp_path):
    text = "time,T\n0,on\n21600,unavailable\n{},on\n40000,off"
    assert read(tmp_path, text.format(21605), target="signal pump")[1] == [1, 1, 0]
    assert "no value" in errors_of(deck_with(tmp_path, text.format(39000), target="signal pump"))[0]


def test_daily_output_of_energyplus_passes_over_its_design_days(tmp_path):
    assert read(tmp_path, table("Date/Time", " 07/21", " 01/21", " 01/01", " 01/02"))[:2] == ([0, DAY], [3, 4])
