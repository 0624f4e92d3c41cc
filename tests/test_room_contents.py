"""What a room holds, and the ground under it, against values worked out by hand."""

import math

import numpy as np
import pytest
from support import ROOT, errors_of, instantiated, show, trace, write_deck

from fmu_src import build_fmu
from hlite_core import Simulation, load

DAY = ROOT / "models/weather/winter_day.epw"
YEAR = 365 * 86400
HEAD = """units metric
node out air b - - - 0 0
signal warm t 20
signal use d 0.5
element foam  mat 0.1 0.04 30 1.4
element slab  mat 0.1 2.0 2400 1.0
construction wall
  foam
construction bare
  slab
construction insulated
  foam
  slab
"""


def room(keys="heat_to=warm", more="", walls="wall null", floor="wall null", size="0;0;5;0;5;4;0;4"):
    return f"space r outline={size} height=2.5 {keys}\n  walls {walls}\n  floor {floor}\n  ceiling wall null\n{more}\n"


def steady(folder, text, **options):
    return Simulation(load(write_deck(folder, HEAD + text), **options), steady=True)


def test_gains_have_their_own_signals_and_shares(tmp_path):
    gains = "link people gain 400 r use radiant=0.3\nlink lights gain 300 r null radiant=0.4 lost=0.2"
    simulation = steady(tmp_path, room("heat_to=warm cool_to=warm", gains))
    assert simulation["r.Q"] == pytest.approx(-(200 + 240))
    assert simulation["r_floor.T"] > 20.2 and simulation["people.Q"] == 200
    assert "sum to more than 1" in errors_of(write_deck(tmp_path, HEAD + room(more="link g gain 1 r null lost=0.6")))[0]


def test_a_thermal_bridge(tmp_path):
    assert steady(tmp_path, room(more="link edge psi 0.3 18 r out"))["r.Q"] == pytest.approx(0.3 * 18 * 20)


def test_infiltration_has_the_density_of_the_site(tmp_path):
    density = 101325 * (1 - 2.25577e-5 * 1650) ** 5.2559 / (287.055 * 273.15)
    simulation = steady(tmp_path, "site elevation=1650\n" + room(more="link leaks inf out r use changes=1 flow=5"))
    assert simulation["leaks.F"] == pytest.approx(0.5 * density * (50 / 3600 + 0.005), rel=1e-3)
    assert simulation["r.Q"] == pytest.approx(simulation["leaks.F"] * 20 * 1005, rel=2e-3)


@pytest.mark.parametrize(
    ("terrain", "at_3_m"), [("country", 0.3**0.14), ("city", 27**0.14 * (3 / 460) ** 0.33)], ids=["country", "city"]
)
def test_infiltration_by_wind_and_temperature_in_a_terrain(terrain, at_3_m, tmp_path):
    links = "link one inf out r null flow=10 constant=0.6 by_temperature=0.03 by_wind=0.1 by_wind2=0.02 height=3\n"
    links += "link two inf out r null leakage=0.05 stack=0.029 wind=0.02 height=3"
    network = load(write_deck(tmp_path, HEAD + f"site terrain={terrain}\n" + room(more=links)))
    simulation = Simulation(network, steady=True, parameters={"weather.wind": 4.0})
    speed, density = 4 * at_3_m, 1.2922
    assert simulation["one.F"] == pytest.approx(0.01 * density * (1.2 + 0.1 * speed + 0.02 * speed**2), rel=2e-3)
    assert simulation["two.F"] == pytest.approx(0.05 * density * math.sqrt(0.58 + 0.02 * speed**2), rel=2e-3)


def test_heating_or_cooling_alone_with_limits_and_a_switch(tmp_path):
    loss, gain = "link loss knd 50 r out\n", "link loss knd 50 r out\nlink stove src 2000 r null"
    assert steady(tmp_path, room("heat_to=warm", gain))["r.T"] == pytest.approx(40)
    assert steady(tmp_path, room("cool_to=warm", loss))["r.T"] == pytest.approx(0, abs=1e-6)
    assert steady(tmp_path, room("heat_to=warm heat_max=600", loss))["r.T"] == pytest.approx(12)
    assert steady(tmp_path, room("cool_to=warm cool_max=500", gain))["r.T"] == pytest.approx(30)
    assert steady(tmp_path, "signal off d 0\n" + room("heat_to=warm enable=off", loss))["r.Q"] == 0
    assert "no heat_to=" in errors_of(write_deck(tmp_path, HEAD + room("heat_max=600")))[0]


def test_the_operative_temperature_is_shown_or_held(tmp_path):
    def of(keys):
        simulation = steady(tmp_path, room(keys, walls="bare out exposure=indoor"))
        areas = {"wall1": 12.5, "wall2": 10, "wall3": 12.5, "wall4": 10, "floor": 20, "ceiling": 20}
        radiant = np.average([simulation[f"r_{face}.T"] for face in areas], weights=[*areas.values()])
        assert simulation["r.Top"] == pytest.approx((simulation["r.T"] + radiant) / 2, abs=1e-6)
        return simulation["r.T"], simulation["r.Top"]

    shown, held = of("heat_to=warm operative=show"), of("heat_to=warm operative=hold")
    assert shown[0] == pytest.approx(20) and shown[1] < 17
    assert held[1] == pytest.approx(20) and held[0] > 23


def test_furniture_stores_heat(tmp_path):
    text = room("initial=10", "furniture shelves r 10 bare\nlink stove src 1000 r null\nsignal off d 0")
    simulation = Simulation(load(write_deck(tmp_path, HEAD + text.replace("r null\nsignal", "r use\nsignal"))))
    simulation.step(36000)
    simulation["use"] = 0
    simulation.step(3e6)
    capacity = 10 * 0.1 * 2400e3 + 85 * 0.1 * 30 * 1400 + 50 * 1.204 * 1005
    assert simulation["shelves.T"] == pytest.approx(10 + 500 * 36000 / capacity, abs=0.02)


def test_each_side_of_a_face_has_its_own_surface(tmp_path):
    keys = "absorptance_in=0.3 absorptance_out=0.8 emittance_in=0.7 emittance_out=0.5"
    more = "  south wall out absorptance_in=0.4 absorptance_out=0.2 emittance_in=0.1 emittance_out=0.3 roughness=2.17"
    network = load(write_deck(tmp_path, HEAD + room(keys, more, "wall out")), weather=DAY)
    for face, expected in (("r.wall1", (0.4, 0.2, 0.1, 0.3, 2.17)), ("r.wall2", (0.3, 0.8, 0.7, 0.5, 1.52))):
        absorptances = 1 - network.find("polygon", face).reflectance, network.find("link", f"{face}.sun").absorptance
        emittances = network.find("node", face).emittance, network.find("node", f"{face}.back").emittance
        assert (*absorptances, *emittances, network.find("link", f"{face}.outside").roughness) == pytest.approx(
            expected
        )
    assert Simulation(network)["r_wall1_back.T"] < 1  # an outer face starts as its air does


def test_a_boundary_follows_a_pattern_that_ramps(tmp_path):
    text = """signal supply t 10
node water air b - - - 10 0 follows=supply
pattern morning t hours=0;6;8;20;20 values=10;10;30;30;10 ramp=yes
schedule daily supply
  all morning
node tank air v - - - 10 0
link coil knd 5 water tank
"""
    network = load(write_deck(tmp_path, HEAD + text))
    steps, expected = [6.5 * 3600, 3600, 12 * 3600, 3600, 10.5 * 3600], [15, 25, 30, 10, 20]
    assert trace(Simulation(network), ["tank.T"], steps)[:, 0] == pytest.approx(expected)
    with instantiated(build_fmu(network, tmp_path / "ramp.fmu", embed_schedules=True)) as fmu:
        assert trace(fmu.initialise(), ["tank.T"], steps)[:, 0] == pytest.approx(expected)


SITE = "site mean=10 swing={} coldest=20 soil_conductivity=2 soil_capacity=2000\n"
ON_GROUND = {"keys": "heat_to=warm cool_to=warm emittance=0", "walls": "wall out exposure=sheltered inside=0 outside=5"}
FLOOR = "{} out exposure=ground inside=5.882 {}"


@pytest.mark.parametrize(
    ("build", "keys", "u_value"),
    [
        ("bare", "", 4 / (math.pi * 4.8 + 0.82) * math.log(math.pi * 4.8 / 0.82 + 1)),
        ("insulated", "", 2 / (0.457 * 4.8 + 5.82)),
        ("insulated", "perimeter=20", 4 / (math.pi * 9.6 + 5.82) * math.log(math.pi * 9.6 / 5.82 + 1)),
        ("bare", "depth=2", 4 / (math.pi * 4.8 + 1.82) * math.log(math.pi * 4.8 / 1.82 + 1)),
        ("bare", "f_factor=1.2", 1.2 * 40 / 96),
    ],
)
def test_a_slab_loses_as_iso_13370_says(build, keys, u_value, tmp_path):
    """It is 12 by 8 m, so B' is 4.8 m. The bare slab's d_t is 0.3 + 2 (0.17 + 0.05 + 0.04) m."""
    text = SITE.format(0) + room(**ON_GROUND, floor=FLOOR.format(build, keys), size="0;0;12;0;12;8;0;8")
    assert steady(tmp_path, text)["r.Q"] == pytest.approx(u_value * 96 * 10, rel=1e-3)


def test_basement_walls_lose_as_iso_13370_says(tmp_path):
    walls = "insulated out exposure=ground inside=7.692"
    text = SITE.format(0) + room(f"{ON_GROUND['keys']} at=0;0;-2.5", "", walls, "bare out exposure=ground inside=0")
    thickness = 2 * (0.13 + 2.55 + 0.04)
    u_value = 4 / (math.pi * 2.5) * (1 + 0.41 / (0.82 + 2.5)) * math.log(2.5 / thickness + 1)
    assert steady(tmp_path, text)["r.Q"] == pytest.approx(u_value * 45 * 10, rel=1e-3)


def test_a_slab_swings_through_the_year_as_iso_13370_says(tmp_path):
    text = SITE.format(12) + room(**ON_GROUND, floor=FLOOR.format("bare", ""), size="0;0;12;0;12;8;0;8")
    loads = Simulation(load(write_deck(tmp_path, HEAD + text))).run(2 * YEAR, every=86400)["r.Q"][365:]
    penetration = math.sqrt(YEAR / math.pi * 1e-6)
    swing = 12 * 0.37 * 40 * 2 * math.log(penetration / 0.82 + 1)
    delay = (1.5 - 0.42 * math.log(penetration / 0.82 + 1)) * 365 / 12
    show("swing in W, and the day of the peak", [np.ptp(loads) / 2, loads.argmax()], [swing, 19 + delay])
    assert np.ptp(loads) / 2 == pytest.approx(swing, rel=0.02) and loads.argmax() == pytest.approx(19 + delay, abs=5)


def test_a_floor_on_the_soil_at_a_depth_has_kusudas_wave(tmp_path):
    text = SITE.format(12) + "node soil air b - - - 0 0 weather=soil depth=2\n"
    text += room("heat_to=warm cool_to=warm emittance=0", floor="wall soil exposure=contact inside=5")
    year = Simulation(load(write_deck(tmp_path, HEAD + text))).run(YEAR, every=86400)
    fading = 2 / math.sqrt(YEAR / math.pi * 1e-6)
    expected = 10 - 12 * math.exp(-fading) * np.cos(2 * np.pi * (year["time"] - 19 * 86400) / YEAR - fading)
    np.testing.assert_allclose(year["r.Q"][1:], (20 - expected[1:]) * 20 / 2.7, rtol=0.02)


@pytest.mark.parametrize(("place", "depth"), [("at=0;0;-1", ""), ("", "depth=1")])
def test_a_wall_is_buried_only_up_to_the_ground(place, depth, tmp_path):
    window = "element glass rated 1.1 0.6\nface south glass out room=r width=2 sill=1.3 left=1"
    text = SITE.format(0) + room(place, window, "bare out exposure=ground", f"bare out exposure=ground {depth}")
    network = load(write_deck(tmp_path, HEAD + text), weather=DAY)
    assert [network.find("node", name).area for name in ("r.wall1", "r.wall1.above")] == pytest.approx([5, 5.5])
    kinds = [network.find("link", f"{name}.outside").kind for name in ("r.wall1", "r.wall1.above")]
    assert kinds == ["gnd", "wind"] and network.find("link", "r.wall1.outside").depth == 1


def test_the_ground_as_plain_links(tmp_path):
    """The same basement wall and floor as above, and a slab by its F-factor, each held at 20 degC behind its film."""
    text = SITE.format(0) + "node r air c - - - 20 50 warm warm\n"
    for name, build, film in (("side", "insulated", 7.692), ("base", "bare", 5.882), ("edge", "bare", 5.882)):
        text += f"node {name} srf v - - - 20 1 0.9\nnode {name}_back srf v - - - 20 1 0.9\n"
        text += f"link {name} wall {build} {name}_back {name}\nlink {name}_film hcc {film} {name} r\n"
    text += "link soil1 gnd insulated side_back depth=2.5 floor=bare\n"
    text += "link soil2 gnd bare base_back breadth=4.8 depth=2\n"
    text += "link soil3 gnd bare edge_back breadth=4.8 f_factor=1.2\n"
    wall = 4 / (math.pi * 2.5) * (1 + 0.41 / (0.82 + 2.5)) * math.log(2.5 / 5.44 + 1)
    floor = 4 / (math.pi * 4.8 + 1.82) * math.log(math.pi * 4.8 / 1.82 + 1)
    assert steady(tmp_path, text)["r.Q"] == pytest.approx(10 * (wall + floor + 0.5), rel=1e-3)


def test_an_f_factor_acts_along_the_stated_perimeter(tmp_path):
    more = """space r outline=0;0;12;0;12;8;0;8 height=2.5 heat_to=warm emittance=0
  walls wall null
  ceiling wall null
  floor bare out exposure=ground inside=5.882 perimeter=20 f_factor=1.2
"""
    assert steady(tmp_path, SITE.format(0) + more)["r.Q"] == pytest.approx(1.2 * 20 * 10, rel=1e-3)


def test_a_node_starts_as_a_boundary(tmp_path):
    text = "node cold air b - - - -7 0\nnode pump eqp v - - - 20 starts_as=cold\n"
    text += "node box mas v - - - 20 1 5 1 0.9 starts_as=cold\n"
    text += "link lid knd 1 box out\nlink case knd 1 pump box\n"
    text += "element motor eqp 0 1 0.9 10 0.5\nlink motor eqp motor 1 pump use\n"
    simulation = Simulation(load(write_deck(tmp_path, HEAD + text)))
    assert simulation["box.T"] == simulation["pump.T"] == -7
