"""The kinds of weather file, and what may be wrong with one."""

from datetime import date
from pathlib import Path

import numpy as np
import pytest
from support import write_deck
from weather_texts import LOCATION, days_from, epw, mos

from hlite_core import Simulation, load
from hlite_core.formats.weather_files import read_weather

DAY = 86400
EQUINOX = days_from(date(2025, 3, 21), 2)
WALL = """units metric
node out air b - - - 0 0 weather=air
node face srf v - - - 0 1 0.9
link film hcc 20 face out
link west sun 0.6 face azimuth=270
"""


def under(folder, text, more="", name="w.epw"):
    (folder / name).write_text(text)
    return load(write_deck(folder, WALL + more), weather=folder / name)


def test_a_mos_file_gives_the_weather_of_its_epw(tmp_path):
    weather = (
        EQUINOX,
        lambda day, hour: day.day + min(hour, 23),
        lambda hour: (40 * hour, 50) if 9 < hour < 17 else (0, 0),
    )
    expected = Simulation(under(tmp_path, epw(*weather))).run(every=1800)
    network = under(tmp_path, mos(*weather), name="w.mos")
    network.save(tmp_path / "saved.ndf")
    assert (tmp_path / "saved.mos").exists() and expected["west.H"][-1] > 1e6
    for one in (network, load(tmp_path / "saved.ndf")):
        for name, values in Simulation(one).run(every=1800).items():
            np.testing.assert_array_equal(values, expected[name])


def test_tmy3_is_read_as_pvlib_reads_it():
    import pvlib

    path = Path(pvlib.__file__).parent / "data/723170TYA.CSV"
    weather, (table, facts) = read_weather(path), pvlib.iotools.read_tmy3(path)
    assert weather.place == (facts["latitude"], facts["longitude"], facts["TZ"], facts["altitude"])
    assert (weather.start, weather.period) == (0, 365 * DAY)
    for ours, theirs in (("T", "temp_air"), ("wind", "wind_speed"), ("wind_direction", "wind_direction")):
        np.testing.assert_array_equal(weather.columns[ours], table[theirs])
    for ours, theirs in (("DNI", "dni"), ("DHI", "dhi")):
        np.testing.assert_allclose(weather.columns[ours], table[theirs], atol=10)  # the noise of the dark is gone


@pytest.mark.parametrize(
    "location", [f"{LOCATION},Cfb", LOCATION.replace("Somewhere", "Some, where"), f"{LOCATION},,,"]
)
def test_more_fields_in_the_location_do_no_harm(location, tmp_path):
    assert under(tmp_path, epw(EQUINOX, location=location)).weather.place == (45, 15, 1, 100)


def test_impossible_sun_is_removed_and_counted(tmp_path):
    sun = {13: (1900, 100), 18: (300, 200), 22: (600, 80)}
    network = under(tmp_path, epw(EQUINOX, sun=lambda hour: sun.get(hour, (0, 0))))
    (warning,) = network.warnings
    assert warning.source.line == 15 and warning.what.startswith("4 rows have sun in the dark")
    result = Simulation(network).run(every=900)
    assert 1366 < result["weather.DNI"].max() < 1385 and 500 < result["west.I"].max() < 1366
    assert not result["west.I"][result["time"] % DAY > 19 * 3600].any()


def test_part_of_a_year_starts_from_its_first_row_and_warns_beyond_its_last(hlite, tmp_path):
    network = under(tmp_path, epw(days_from(date(2025, 2, 1), 40), lambda day, _: 20 * day.month - 50))
    assert network.warnings == [] and Simulation(network, steady=True)["face.T"] == pytest.approx(-10)
    arguments = tmp_path / "deck.ndf", "--weather", tmp_path / "w.epw", "--start", 0, "--stop", 600
    assert "has only 1 Feb 00:00 to 13 Mar 00:00" in hlite("run", *arguments).err


def test_a_site_that_differs_from_the_weather_draws_a_warning(tmp_path):
    network = under(tmp_path, epw(EQUINOX), "site latitude=60 longitude=15.1")
    assert "differs from the weather file in latitude (60 and 45);" in str(network.warnings[0])
    network.save(tmp_path / "saved.ndf")
    assert [Simulation(one)["site.latitude"] for one in (network, load(tmp_path / "saved.ndf"))] == [45, 45]


def test_the_zone_follows_the_longitude(tmp_path):
    assert Simulation(load(write_deck(tmp_path, WALL + "site latitude=40 longitude=-105")))["site.zone"] == -7
    (warning,) = load(write_deck(tmp_path, WALL + "site latitude=40 longitude=-105 zone=7")).warnings
    assert "the zone 7 does not fit the longitude -105" in warning.what


@pytest.mark.parametrize("scheme", ["adaptive", "multirate"])
def test_the_sky_is_as_warm_as_the_air_until_it_is_given(scheme, tmp_path):
    deck = """units metric
    signal set t -20
    node air air b - - - -20 0
    node above air b - - - 0 0 weather=sky
    node roof srf c - - - -20 1 1 set
    link glow sky roof air tilt=0
    times 1 60
    """
    simulation = Simulation(load(write_deck(tmp_path, deck)), scheme=scheme, parameters={"weather.T": -7})
    simulation.step(60)
    assert (simulation["roof.Q"], simulation["above.T"]) == pytest.approx((0, -7), abs=1e-9)
    simulation["weather.IR"] = 200
    simulation.step(120)
    assert simulation["roof.Q"] == pytest.approx(5.6697e-8 * 253.15**4 - 200)
