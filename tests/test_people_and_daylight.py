"""People, supply terminals and daylight, against values worked out here."""

import math

import numpy as np
import pytest
from support import errors_of, trace, write_deck

from hlite_core import Simulation, load
from hlite_core.model.ledger import imbalance
from hlite_core.physics.daylight import view_from_desk
from hlite_core.physics.planes import Plane

HEAD = """units metric
site latitude=45 longitude=0 zone=0 albedo={albedo}
node out air b - - - 0 0
signal warm t 20
signal half d 0.5
signal double d 2
signal lux d 0
element foam mat 0.1 0.04 30 1.4
element sheet glass 1 0.8 0.07
construction wall
  foam
"""
# 50 m3 within 85 m2 that let no heat pass. Their films of 4 W/(m2 K) are 340 W/K.
ROOM = """space r outline=0;0;5;0;5;4;0;4 height=2.5 emittance=0 {keys}
  walls   wall null inside=4
  floor   wall null inside=4
  ceiling wall null inside=4
"""
HELD = "heat_to=warm cool_to=warm"


def deck(folder, more, keys=HELD, albedo=0.0):
    return write_deck(folder, HEAD.format(albedo=albedo) + ROOM.format(keys=keys) + more)


def steady(folder, more, **parameters):
    return Simulation(load(deck(folder, more)), steady=True, compiled=False, parameters=parameters)


# People and terminals


@pytest.mark.parametrize(("air", "activity"), [(20, 120), (26, 240), (0, 60), (40, 120)])
def test_the_sensible_heat_of_people_follows_the_air(air, activity, tmp_path):
    """The fit is of second order in both. It is cut off at all of their heat in the cold, and at none in the heat."""
    weights = [
        [6.461927, 0.946892, 2.55737e-5],
        [7.139322, -0.0627909, 5.89172e-5],
        [-0.19855, 9.40018e-4, -1.49532e-6],
    ]
    each = np.clip(np.polynomial.polynomial.polyval2d(air, activity, weights), 0, activity)
    more = f"node hall air b - - - {air} 0\n"
    more += f"link staff people 6 hall half activity={activity / 2} effort=double radiant=0"
    assert steady(tmp_path, more)["staff.Q"] == pytest.approx(3 * each)


def test_people_with_a_constant_share_warm_the_air_and_the_surfaces(tmp_path):
    simulation = steady(tmp_path, "link staff people 1 r null sensible=0.6 radiant=0.25", **{"staff.count": 5})
    simulation.step(100)
    assert [simulation["r.Q"], simulation["staff.E"]] == pytest.approx([-360, 36000])
    assert [simulation["r_floor.T"], simulation["r_wall2.T"]] == pytest.approx([20 + 90 / 340] * 2)


@pytest.mark.parametrize("link", ["people 1 bare null", "supply out bare"])
def test_radiant_heat_needs_surfaces(link, tmp_path):
    (error,) = errors_of(deck(tmp_path, f"node bare air v - - - 20 50\nlink one {link}"))
    assert "'bare' has no surfaces" in error


def test_a_terminal_gives_its_heat_to_the_air_and_the_surfaces(tmp_path):
    simulation = Simulation(load(deck(tmp_path, "link ahu supply out r initial=14")), balance=True, tolerance=1e-7)
    inputs = {"ahu.Qcon": 100, "ahu.Qrad": -170, "ahu.F": 0.1}
    found = trace(simulation, ["ahu.Q", "r.Q", "r_ceiling.T", "ahu.E"], [1e6], lambda _: inputs)[0]
    heat = 100 - 170 - 0.1 * 1005 * 6
    assert found == pytest.approx([heat, -heat, 19.5, heat * 1e6])
    assert imbalance(simulation.energy_balance()) < 1e-9


def test_supply_air_flushes_heat_and_gas_from_a_room(tmp_path):
    text = HEAD.format(albedo=0) + ROOM.format(keys="").replace("inside=4", "inside=0")
    network = load(write_deck(tmp_path, text + "link ahu supply out r\nspecies co2 400 initial=1000"))
    simulation = Simulation(network, tolerance=1e-7)
    found = trace(simulation, ["r.T", "r.co2"], [602], lambda _: {"ahu.F": 0.1, "ahu.T": 30})[0]
    assert found == pytest.approx([30 - 10 / math.e, 400 + 600 / math.e], rel=1e-5)


# Daylight

WINDOW = "  south {} out width=2 height=1 left=1.5 sill=1 {}\n"
SENSOR = "control eye daylight r lux at=2.5;1.5;1 reflectances={}\n"


def lit(folder, reflectances, beam=0.0, diffuse=0.0, glazing="sheet", keys="", more="", albedo=0.0):
    """The daylight and the transmitted sun, at noon in January."""
    text = WINDOW.format(glazing, keys) + SENSOR.format(reflectances) + more
    simulation = Simulation(load(deck(folder, text, albedo=albedo)), start=43200, compiled=False)
    weather = {"weather.DNI": beam, "weather.DHI": diffuse}
    return trace(simulation, ["lux", f"r_wall1_{glazing}.Q"], [1], lambda _: weather)[0]


def view_by_summing(point, x_range, z_range):
    """From a level surface to a rectangle in the plane y = 0."""
    middles = (np.arange(400) + 0.5) / 400
    x, z = np.meshgrid(*(low + (high - low) * middles for low, high in (x_range, z_range)))
    across, up = x - point[0], np.maximum(z - point[2], 0)
    kernel = point[1] * up / (across**2 + point[1] ** 2 + up**2) ** 2 / math.pi
    return kernel.mean() * np.ptp(x_range) * np.ptp(z_range)


@pytest.mark.parametrize("point", [(2.5, 1.5, 0.8), (0.2, 0.7, 1.0), (4.0, 3.0, 1.5), (2.5, 1.0, 2.2)])
def test_the_view_from_a_desk_is_the_integral_over_the_window(point):
    pane = Plane(np.array([(1.5, 0, 1), (1.5, 0, 2), (3.5, 0, 2), (3.5, 0, 1)], float))
    # Half of what an upright window of 2 m2 sees is sky.
    assert view_from_desk(np.array(point), [pane]) == pytest.approx(
        view_by_summing(point, (1.5, 3.5), (1, 2)), rel=1e-4
    )


def test_a_black_room_has_only_the_sky_that_the_point_sees(tmp_path):
    light, sun = lit(tmp_path, "0;0;0", diffuse=100)
    assert sun > 50 and light == pytest.approx(120 * sun * view_by_summing((2.5, 1.5, 1), (1.5, 3.5), (1, 2)), rel=1e-4)
    assert lit(tmp_path, "0;0;0", beam=700)[0] == 0


def test_a_grey_room_reflects_like_a_sphere(tmp_path):
    light, sun = lit(tmp_path, "0.6;0.6;0.6", beam=700)
    assert sun > 500 and light == pytest.approx(100 * sun * 0.6 / (85 * 0.4))


@pytest.mark.long
def test_the_beam_falls_on_the_floor_and_light_from_the_ground_on_the_ceiling(tmp_path):
    """Without the window's own, the walls have 13 m of length: 1.5 m high below its middle, and 1 m above."""
    direct, sun = lit(tmp_path, "0.5;0;0.8", beam=700)
    absorbing = 85 - 20 * 0.5 - 20 * 0.8
    assert direct == pytest.approx(100 * sun * 0.5 * 20 / (20 + 19.5) / absorbing, rel=1e-3)
    light, with_ground = lit(tmp_path, "0.5;0;0.8", beam=700, albedo=0.3)
    assert light - direct == pytest.approx(120 * (with_ground - sun) * 0.8 * 20 / (20 + 13) / absorbing, rel=1e-3)


@pytest.mark.long
@pytest.mark.parametrize(
    "glazing",
    [
        "element tinted glass 1 0.8 0.07 visible=0.4",
        "element tinted panes visible=0.4\n  one\nelement one pane 0.003 0.8 0.07",
        "element tinted rated 3 0.85 transmittance=0.8 visible=0.4",
    ],
    ids=["glass", "panes", "rated"],
)
def test_a_glazing_passes_light_by_its_visible_transmittance(glazing, tmp_path):
    light, sun = lit(tmp_path, "0.5;0.5;0.5", beam=700, glazing="tinted", more=glazing)
    assert light == pytest.approx(100 * sun * (0.4 / 0.8) / 85, rel=1e-3)


@pytest.mark.long
def test_a_dimmer_follows_the_daylight_and_a_formula_reads_a_face(tmp_path):
    more = WINDOW.format("sheet", "") + SENSOR.format("0.5;0.5;0.5") + "signal dim d 1\nlink lamps gain 200 r dim\n"
    more += 'control dimmer formula dim "1 - lux / r.wall1.sheet.Q / 2"'
    simulation = Simulation(load(deck(tmp_path, more)), start=43200, steady=True, parameters={"weather.DNI": 700})
    assert simulation["lamps.Q"] == pytest.approx(200 * (1 - 100 / 85 / 2))


def test_a_misplaced_sensor_is_reported(tmp_path):
    outside, dark = map(str, load(deck(tmp_path, "control eye daylight r lux at=9;1;1")).warnings)
    assert "lies outside 'r'" in outside and "no window to the sky" in dark
    assert "has no surfaces" in errors_of(deck(tmp_path, "control eye daylight out lux at=1;1;1"))[0]
    assert "three numbers" in errors_of(deck(tmp_path, "control eye daylight r lux at=1;1"))[0]
