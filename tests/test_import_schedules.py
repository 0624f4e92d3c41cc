"""Imported schedules, calendars and thermostats, in a run."""

import pytest
from idf_texts import BOX, HEATED, SHELL, changed, network_of, refusal_of, steady

from hlite_core import Simulation

USER = "ElectricEquipment, PC, Box, Use, EquipmentLevel, 100;\n"
COMPACT = """
Schedule:Compact, Use, ,
  Through: 6/30,
    For: Weekdays, Until: 8:00, 0.1, Until: 17:30, 1, Until: 24:00, 0.1,
    For: Saturday, Until: 24:00, 0.6,
    For: Holidays, Until: 24:00, 0.3,
    For: CustomDay1, Until: 24:00, 0.7,
    For: AllOtherDays, Until: 24:00, 0.2,
  Through: 12/31, For: AllDays, Until: 24:00, 0.5;
"""
OF_WEEKS = """
Schedule:Day:Interval, Work, , No, 08:00, 0.1, Until: 17:30, 1, 24:00, 0.1;
Schedule:Day:List, Saturday, , No, 60, SATURDAY;
Schedule:Day:Hourly, Sunday, , SUNDAY;
Schedule:Day:Interval, Free, , No, 24:00, 0.3;
Schedule:Day:Interval, Fair, , No, 24:00, 0.7;
Schedule:Day:Interval, Half, , No, 24:00, 0.5;
Schedule:Week:Daily, Spring, Sunday, Work, Work, Work, Work, Work, Saturday, Free, Half, Half, Fair, Half;
Schedule:Week:Compact, Autumn, For: AllDays, Half;
Schedule:Year, Use, , Spring, 1, 1, 6, 30, Autumn, 7, 1, 12, 31;
""".replace("SATURDAY", ", ".join(["0.6"] * 24)).replace("SUNDAY", ", ".join(["0.2"] * 24))
SPECIAL_DAYS = """
RunPeriodControl:SpecialDays, Founders, 3rd Monday in January, 2, Holiday;
RunPeriodControl:SpecialDays, Fair, January 10, 1, CustomDay1;
"""
SUMMER_TIME = "RunPeriodControl:DaylightSavingTime, 2nd Sunday in March, 1st Sunday in November;\n"


def values_at(folder, text, moments, name="Use"):
    """A moment is a day of the year and an hour of standard time. The box's year begins on a Monday."""
    simulation = Simulation(network_of(folder, text), compiled=False)
    found = {}
    for day, hour in moments:
        simulation.reset(start=((day - 1) * 24 + hour - 0.25) * 3600)
        simulation.step(900)
        found[day, hour] = simulation[name]
    return found


@pytest.mark.parametrize("schedule", [COMPACT, OF_WEEKS], ids=["compact", "year"])
def test_a_schedule_follows_days_seasons_holidays_and_summer_time(tmp_path, schedule):
    winter = {(1, 7.75): 0.1, (1, 8.25): 1, (5, 17.25): 1, (5, 17.75): 0.1, (6, 12): 0.6, (7, 12): 0.2}
    special = {(10, 12): 0.7, (15, 12): 0.3, (16, 12): 0.3, (17, 12): 1}
    summer = {(68, 7.25): 0.1, (71, 7.25): 1, (71, 16.75): 0.1, (181, 12): 0.6, (182, 12): 0.5, (365, 12): 0.5}
    expected = winter | special | summer
    assert values_at(tmp_path, BOX + USER + schedule + SPECIAL_DAYS + SUMMER_TIME, expected) == expected


def test_a_holiday_that_is_like_a_sunday_stays_so(tmp_path):
    schedule = changed(COMPACT, ("For: Holidays, Until: 24:00, 0.3,", ""))
    assert values_at(tmp_path, BOX + USER + schedule + SPECIAL_DAYS, [(15, 12)]) == {(15, 12): 0.2}


@pytest.mark.parametrize(("rule", "saturday", "monday"), [("No", 0.3, 1), ("Yes", 0.6, 0.3)])
def test_the_weekend_rule_moves_a_holiday_to_monday(tmp_path, rule, saturday, monday):
    text = changed(BOX, ("No, No, No;", f"No, No, {rule};")) + USER + COMPACT
    expected = {(6, 12): saturday, (8, 12): monday}
    assert values_at(tmp_path, text + "RunPeriodControl:SpecialDays, Kings, 1/6, 1, Holiday;", expected) == expected


@pytest.mark.parametrize(
    ("period", "saturday"),
    [("1, 1, 2015, 12, 31, , Monday", 3), ("1, 1, , 12, 31, , ", 7), ("1, 9, , 12, 31, , Friday", 3)],
)
def test_the_run_period_sets_the_weekdays(tmp_path, period, saturday):
    text = changed(BOX, ("1, 1, , 12, 31, , Monday", period)) + USER + COMPACT
    assert values_at(tmp_path, text, [(saturday, 12)]) == {(saturday, 12): 0.6}


def test_a_linear_schedule_gives_the_heat_of_its_ramp(tmp_path):
    ramp = "Schedule:Compact, Use, , Through: 12/31, For: AllDays, Interpolate: Linear, "
    ramp += "Until: 6:00, 0, Until: 12:00, 1, Until: 18:00, 1, Until: 24:00, 0;"
    simulation = Simulation(network_of(tmp_path, BOX + USER + ramp), compiled=False)
    simulation.step(9 * 3600)
    assert simulation["Use"] == pytest.approx(0.5)
    simulation.step(15 * 3600)
    assert simulation["PC.E"] == pytest.approx(100 * 12 * 3600)


def test_a_schedule_is_read_from_a_file_beside_the_model(tmp_path):
    rows = [f"{hour};{0.9 if hour == 24 * 40 + 5 else 0.4}" for hour in range(8760)]
    (tmp_path / "use.csv").write_text("\n".join(["hour;share", *rows]))
    text = BOX + USER + "Schedule:File, Use, , use.csv, 2, 1, 8760, Semicolon;"
    expected = {(41, 4.5): 0.4, (41, 5.5): 0.9, (41, 6.5): 0.4, (42, 5.5): 0.4}
    assert values_at(tmp_path, text, expected) == expected
    (tmp_path / "use.csv").write_text("\n".join(rows[:100]))
    assert "has 99 rows of values, and not 8760" in refusal_of(tmp_path, text).what


def test_a_constant_set_point_is_an_input(tmp_path):
    simulation = steady(tmp_path, HEATED)
    simulation["Low"] = 15
    simulation.step(6 * 3600)
    assert (simulation["Box.T"], simulation["Box.Q"]) == pytest.approx((15, SHELL * 15), abs=1e-3)


@pytest.mark.parametrize(("outdoors", "temperatures"), [(0, [0, 20, 0, 23, 20]), (35, [35, 35, 26, 23, 26])])
def test_the_control_type_chooses_the_set_points(tmp_path, outdoors, temperatures):
    days = ", ".join(f"Through: 1/{kind + 1}, For: AllDays, Until: 24:00, {kind}" for kind in range(5))
    text = f"""{BOX}
    Schedule:Compact, Kind, , {changed(days, ("1/5", "12/31"))};
    Schedule:Constant, Low, , 20;
    Schedule:Constant, Middle, , 23;
    Schedule:Constant, High, , 26;
    ThermostatSetpoint:SingleHeating, Heat, Low;
    ThermostatSetpoint:SingleCooling, Cool, High;
    ThermostatSetpoint:SingleHeatingOrCooling, Hold, Middle;
    ThermostatSetpoint:DualSetpoint, Band, Low, High;
    ZoneControl:Thermostat, Stat, Box, Kind, ThermostatSetpoint:DualSetpoint, Band,
      ThermostatSetpoint:SingleCooling, Cool, ThermostatSetpoint:SingleHeating, Heat,
      ThermostatSetpoint:SingleHeatingOrCooling, Hold;
    """
    result = Simulation(network_of(tmp_path, text, outdoors, days=5), compiled=False).run(every=3600)
    assert result["Box.T"][23::24] == pytest.approx(temperatures, abs=1e-3)


def test_the_meters_count_the_load_of_a_template(tmp_path):
    template = "HVACTemplate:Thermostat, Stat, , 18, , 25;\nHVACTemplate:Zone:IdealLoadsAirSystem, Box, Stat;"
    for outdoors, heating, cooling in [(0, 18, 0), (30, 0, 5)]:
        simulation = steady(tmp_path, BOX + template, outdoors)
        simulation.step(3600)
        meters = simulation["Box.Eheat"] / 3600, simulation["Box.Ecool"] / 3600
        assert meters == pytest.approx((SHELL * heating, SHELL * cooling), abs=1e-3)


@pytest.mark.parametrize("share", [0.5, 0.3])
def test_an_operative_thermostat_weighs_the_air_and_the_surfaces(tmp_path, share):
    text = HEATED + f"ZoneControl:Thermostat:OperativeTemperature, Stat, Constant, {share};"
    simulation = steady(tmp_path, text)
    simulation.step(6 * 3600)
    # Each outer face is colder than the air by its film's share of the resistance; the floor is not.
    surfaces_per_air = 1 - SHELL / 8 / 94
    assert simulation["Box.T"] == pytest.approx(20 / (1 - share + share * surfaces_per_air), abs=1e-3)
