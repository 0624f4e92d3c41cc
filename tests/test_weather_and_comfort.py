import numpy as np
import pytest
from support import ROOT, errors_of, shared_weather, show, trace, write_deck

from hlite_core import Network, Simulation, load
from hlite_core import elements as e
from hlite_core.elements.comfort import percentage_dissatisfied, predicted_mean_vote
from hlite_core.formats.epw import read_epw
from hlite_core.physics.glass import at_angles, optics

SUMMER = ROOT / "models/weather/summer_day.epw"
FACES = {"roof": (0, 0), "north": (90, 0), "east": (90, 90), "south": (90, 180), "west": (90, 270)}
SUNLIT = "units metric\nnode face srf b - - - 20 1 0.9\nnode air air b - - - 0 0 weather=air\ntimes 1 900\n"
SUNLIT += "element double glass 2 0.834 0.075 angles=0;40;60;70;80 transmits=0.703;0.678;0.577;0.438;0.208\n"
SUNLIT += "link window win double face face 0\n"
SUNLIT += "".join(f"link {name} sun 1 face tilt={tilt} azimuth={azimuth}\n" for name, (tilt, azimuth) in FACES.items())


def test_denvers_yearly_sun_is_within_the_reference_programs(tmp_path):
    simulation = Simulation(load(write_deck(tmp_path, SUNLIT), weather=shared_weather("725650TYCST.epw")))
    simulation.run(every=365 * 86400)
    spreads = {
        "roof.H": (1663, 1670),
        "north.H": (399, 477),
        "east.H": (1017, 1068),
        "south.H": (1291, 1387),
        "west.H": (903, 997),
        "window.E": (804, 826),
    }
    found = {name: simulation[name] / 3.6e6 for name in spreads}
    print("kWh/m2:", found)
    assert all(low <= found[name] <= high for name, (low, high) in spreads.items()), found


def test_the_sun_on_each_face_is_pvlibs(tmp_path):
    import pandas as pd
    import pvlib

    result = Simulation(load(write_deck(tmp_path, SUNLIT), weather=SUMMER)).run(every=900)
    times = pd.Timestamp("2001-01-01", tz="Etc/GMT-9") + pd.to_timedelta(result["time"][1:] - 450, "s")
    sun = pvlib.solarposition.get_solarposition(times, 35.7, 139.7)
    zenith, beam, diffuse = sun["zenith"].to_numpy(), result["weather.DNI"][1:], result["weather.DHI"][1:]
    extra, high = pvlib.irradiance.get_extra_radiation(times).to_numpy(), zenith < 80
    for name, facing in FACES.items():
        level = beam * np.cos(np.radians(zenith)) + diffuse
        expected = pvlib.irradiance.get_total_irradiance(
            *facing, zenith, sun["azimuth"].to_numpy(), beam, level, diffuse, extra, albedo=0.2, model="perez"
        )
        pair = result[f"{name}.I"][1:][high], expected["poa_global"][high]
        show(f"{name}, W/m2", *pair)
        np.testing.assert_allclose(*pair, atol=8)


@pytest.mark.parametrize(
    ("name", "days"),
    [
        ("725650TYCST.epw", 365),
        ("weather_30m.epw", 365),
        ("leapday-test.epw", 366),
        ("tmy_45.000_8.000_2005_2023.epw", 365),
    ],
)
def test_real_files_load_as_pvlib_reads_them(name, days):
    import pvlib

    weather, (table, _) = read_epw(shared_weather(name)), pvlib.iotools.read_epw(shared_weather(name))
    assert weather.period == days * 86400 and all(
        problem.warning for found in weather.remarks.values() for problem in found
    )
    np.testing.assert_array_equal([weather.columns["T"], weather.columns["DNI"]], [table["temp_air"], table["dni"]])
    assert 100 < weather.columns["IR"].min() < weather.columns["IR"].max() < 520


@pytest.mark.parametrize("scheme", ["multirate", "adaptive"])
def test_radiation_belongs_to_the_hour_before_and_the_file_wraps(scheme, tmp_path):
    weather, network = read_epw(SUMMER), load(write_deck(tmp_path, SUNLIT), weather=SUMMER)
    found = trace(Simulation(network, scheme=scheme), ["air.T", "weather.DNI", "roof.H"], [3600] * 48)
    np.testing.assert_allclose(found[:, :2].T, np.tile([weather.columns["T"], weather.columns["DNI"]], 2))
    assert found[-1, 2] == pytest.approx(2 * found[23, 2])


def test_a_missing_value_matters_only_if_it_is_used(tmp_path):
    lines = SUMMER.read_text().replace("A hot", "Zürich, hot").splitlines()
    cells = lines[20].split(",")
    lines[20] = ",".join([*cells[:12], "9999", *cells[13:21], "999", *cells[22:]])
    (tmp_path / "gap.epw").write_bytes("\r\n".join(lines).encode("latin-1"))
    (warning,) = load(write_deck(tmp_path, SUNLIT + "link sky sky face air"), weather=tmp_path / "gap.epw").warnings
    assert "gap.epw:21: warning: 1 rows have no infrared" in str(warning)
    (error,) = errors_of(write_deck(tmp_path, SUNLIT + "link gale wind face air"), weather=tmp_path / "gap.epw")
    assert "gap.epw:21: the wind speed" in error
    (tmp_path / "gap.epw").write_text("\n".join(lines[:15] + lines[16:]), encoding="utf-8")
    assert (
        "gap.epw:16: the row does not follow"
        in errors_of(write_deck(tmp_path, SUNLIT), weather=tmp_path / "gap.epw")[0]
    )


def test_without_a_file_the_weather_is_input(tmp_path):
    assert "the sun needs a place" in errors_of(write_deck(tmp_path, SUNLIT))[0]
    deck = write_deck(tmp_path, SUNLIT + "site latitude=35.7 longitude=139.7 zone=9")
    inside = Simulation(load(deck, weather=SUMMER), schedules=False)
    expected = trace(inside, ["weather.DNI", "weather.DHI", "east.I"], [9 * 3600 + 900])[0]
    outside = Simulation(load(deck), start=inside.time - 900)
    assert (
        trace(outside, ["east.I"], [900], lambda _: {"weather.DNI": expected[0], "weather.DHI": expected[1]})[0, 0]
        == expected[2]
        > 400
    )


def test_a_roof_loses_heat_to_the_sky_and_more_to_a_wind(tmp_path):
    deck = "units metric\nsignal set t 15\nnode roof srf c - - - 15 2 0.9 set\nnode air air b - - - 0 0 weather=air\n"
    simulation = Simulation(
        load(
            write_deck(tmp_path, deck + "link a sky roof air tilt=0\nlink b wind roof air tilt=0 height=10 roughness=1")
        ),
        parameters={"weather.IR": 320},
    )
    radiated = 2 * 0.9 * (5.6697e-8 * 288.15**4 - 320)
    assert simulation["roof.Q"] == pytest.approx(radiated)
    coefficient = trace(simulation, ["b.h"], [60], lambda _: {"weather.T": 7, "weather.wind": 4})[0, 0]
    assert coefficient == pytest.approx(np.hypot(1.52 * 2, 3.26 * 4**0.89), rel=1e-3)
    assert simulation["roof.Q"] == pytest.approx(radiated + 2 * 8 * coefficient)


def test_double_glazing_matches_the_window_of_ashrae_140():
    cosines = np.cos(np.radians([0, 40, 60, 70, 80]))
    exact, glass = at_angles(2, 0.834, 0.075, cosines), optics(2, 0.834, 0.075)
    np.testing.assert_allclose([np.polyval(weights[::-1], cosines) for weights in glass.direct], exact, atol=2e-3)
    # The standard's table comes from spectral data, and lies 0.0035 above what its own two pane values give.
    table = [0.703, 0.678, 0.577, 0.438, 0.208]
    assert exact[0, 0] == pytest.approx(0.834**2 / (1 - 0.075**2)) and exact[0] == pytest.approx(table, abs=0.01)
    rated = optics(2, 0.834, 0.075, tuple(zip([0, 40, 60, 70, 80], table, strict=True)))
    assert rated.diffuse[0] == pytest.approx(0.601, rel=0.01)


@pytest.mark.long
def test_pmv_and_ppd_are_pythermalcomforts_over_the_standards_range():
    from pythermalcomfort.models import pmv_ppd_iso

    cases = np.random.default_rng(0).uniform([10, 10, 0, 10, 0.8, 0], [30, 40, 1, 65, 4, 2], (300, 6))
    expected = pmv_ppd_iso(*cases.T, limit_inputs=False, round_output=False)
    votes = [predicted_mean_vote(*case) for case in cases.tolist()]
    show("PMV", votes, expected.pmv)
    np.testing.assert_allclose(votes, expected.pmv, atol=0.01)  # it stops iterating at 0.015 K
    np.testing.assert_allclose(
        [percentage_dissatisfied(vote) for vote in expected.pmv.tolist()], expected.ppd, atol=1e-9
    )


def test_a_pid_controls_on_comfort():
    network = Network([e.Signal("vote", "d", 0.0), e.Signal("heat", "d", 0.0), e.AirNode("room", volume=100.0)])
    for name, area, start in (("wall", 30.0, 18.0), ("glass", 10.0, 10.0)):
        network.add(
            e.SurfaceNode(name, role="b", area=area, initial=start), e.ConstantConvection(name, 3.0, name, "room")
        )
    network.add(e.Comfort("desk", "room", ["wall", "glass"], clo=1.0), e.Sensor("s", "comfort", "desk", "PMV", "vote"))
    network.add(e.PIDControl("c", "vote", "heat", None, 0.5, 0.001), e.HeatSource("heater", 3000.0, "room", "heat"))
    simulation = Simulation(network)
    vote, dissatisfied, radiant, operative, air = trace(
        simulation, ["desk.PMV", "desk.PPD", "desk.Tmrt", "desk.Top", "room.T"], [40000]
    )[0]
    assert [vote, dissatisfied, operative] == pytest.approx([0, 5, (air + radiant) / 2], abs=1e-3)
    assert radiant == pytest.approx((0.75 * 291.15**4 + 0.25 * 283.15**4) ** 0.25 - 273.15)


def test_outdoor_air_that_ignores_the_weather_is_a_warning(tmp_path):
    (warning,) = load(write_deck(tmp_path, SUNLIT.replace(" weather=air", "")), weather=SUMMER).warnings
    assert "node 'air'" in warning.what and "weather=air" in warning.remedy
