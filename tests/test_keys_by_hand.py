"""The optional keys of records, each against a value that is worked out by hand."""

import numpy as np
import pytest
from support import instantiated, trace, write_deck

from fmu_src import build_fmu
from hlite_core import Network, Simulation, load
from hlite_core import elements as e

SIGMA = 5.6697e-8
OFFICE_AIR = 0.2402 * 0.0735 * 1055.056 * 1.8 / 0.3048**3  # J/(m3 K)
FAN = 0.1 / 0.3048**2  # W/m2
OUTDOORS = "units metric\nsite latitude=0 longitude=0\nnode out air b - - - 20 0\nsignal set t 20\n"


def simulate(folder, text, values=None, **options):
    return Simulation(load(write_deck(folder, OUTDOORS + text)), parameters=values, **options)


# The sun


BOX = """element board mat 0.01 1 100 1
element pane glass 1 0.83 0.08
construction w 1
  board
signal use d 0.5
{}
  north w out
  east w out
  south w out
  west w out
  ceiling w null
  floor w null
"""
MORNING = {"start": 79 * 86400 + 9 * 3600}  # at the equinox the sun is due east of the equator, 45 degrees up
BEAM = {"weather.DNI": 800.0}


@pytest.mark.parametrize(("turn", "lit", "dark"), [(90, "north", "south"), (-90, "south", "north")])
def test_a_room_turns_clockwise(turn, lit, dark, tmp_path):
    simulation = simulate(tmp_path, BOX.format(f"room z 4 4 3 6 turn={turn} absorptance=0.3"), BEAM, **MORNING)
    ground = 0.2 * 800 * np.sqrt(0.5) / 2
    assert simulation[f"z_{lit}_sun.I"] == pytest.approx(800 * np.sqrt(0.5) + ground, rel=0.01)
    assert simulation[f"z_{dark}_sun.I"] == pytest.approx(ground, rel=0.01)
    assert simulation[f"z_{lit}_sun.absorptance"] == 0.3


def test_a_rooms_gain_follows_its_signal_and_its_radiant_share(tmp_path):
    simulation = simulate(tmp_path, BOX.format("room z 4 4 3 6 gain=400 radiant=0.2 gain_signal=use method=layers"))
    assert (simulation["z_gain.Q"], simulation["z_floor_gain.Q"]) == pytest.approx((160, 40 * 16 / 80))
    assert load(tmp_path / "deck.ndf").find("link", "z.floor").method == "layers"


def test_shades_and_unlit_faces(tmp_path):
    deck = """node face srf b - - - 20 2 0.9
    signal blind d 0.25
    element pane glass 1 0.83 0.08
    link bare win pane face face 0 tilt=45 azimuth=90
    link shaded win pane face face 0 tilt=45 azimuth=90 open=blind
    link inner win pane face face 0 lit=no
    link hidden sun 0.6 face tilt=0 lit=no
    """
    simulation = simulate(tmp_path, deck, BEAM, **MORNING)
    assert simulation["bare.Q"] == pytest.approx(2 * 800 * 0.83, rel=0.025)  # with a little from the ground
    assert simulation["shaded.Q"] == pytest.approx(simulation["bare.Q"] / 4)
    assert simulation["hidden.I"] == 0 and "inner.Q" not in simulation.outputs


def test_the_conductance_of_double_glazing(tmp_path):
    deck = """element unit glass 2 0.6 0.25 thickness=0.006 gap=0.008 emittance=0.1
    node outer srf b - - - 0 1 0.84
    node inner srf c - - - 20 1 0.84 set
    link glass win unit outer inner 0 conducts=yes lit=no
    """
    gap = (0.0241 + 7.8e-5 * 10) / 0.008 + SIGMA * (293.15**4 - 273.15**4) / 20 / (2 / 0.1 - 1)
    assert simulate(tmp_path, deck, steady=True)["inner.Q"] == pytest.approx(20 / (0.012 + 1 / gap), rel=2e-3)


# Air and gas


def test_wind_and_thin_air(tmp_path):
    """At 2,000 m the standard atmosphere has 79,495 Pa. Two equal orifices share the wind's pressure."""
    deck = """node hall air v - - - 20 50
    node face srf b - - - 20 1 0.9
    element hole orf 0.01 0.6
    link front afp hole out hall null cp=0.8 height=40
    link back afp hole hall out null
    link film wind face out tilt=0 height=40 roughness=1
    """
    simulation = simulate(tmp_path, deck, {"weather.wind": 3, "site.elevation": 2000})
    density, speed = 79495 / (287.055 * 293.15), 3 * 4**0.14
    assert simulation["front.F"] == pytest.approx(0.006 * density * speed * np.sqrt(0.4), rel=1e-4)
    assert simulation["film.h"] == pytest.approx(3.26 * speed**0.89, rel=1e-3)
    stated = load(write_deck(tmp_path, OUTDOORS.replace("longitude=0", "elevation=2000") + deck))
    assert Simulation(stated, parameters={"weather.wind": 3})["front.F"] == simulation["front.F"]


def test_gas_that_is_released_is_vented_filtered_or_decays(tmp_path):
    deck = """node lab air v - - - 20 100
    species radon 10 decay=1e-4
    element fan cfr 20
    link supply afp fan out lab null
    link exhaust afp fan lab out null
    filter mat supply radon 0.75
    link soil gas radon 0.001 lab
    """
    simulation = simulate(tmp_path, deck, steady=True)
    flow = 0.02 * 1.2 / 1.204
    level = (1e-6 + flow * 2.5e-6) / (flow + 1e-2)
    found = [simulation[name] for name in ("soil.G", "mat.G", "lab.radon_decay", "lab.radon")]
    assert found == pytest.approx([1e-6, flow * 7.5e-6, level * 1e-2, level * 1e6])
    assert simulate(tmp_path, deck, {"radon.outdoor": 30})["lab.radon"] == 30
    assert simulate(tmp_path, deck, {"radon.outdoor": 30, "lab.radon_start": 5})["lab.radon"] == 5


def test_the_heat_flow_of_any_link_on_request(tmp_path):
    deck = """node room air c - - - 20 50 set set
    node inner srf v - - - 20 10 0.9
    node outer srf b - - - 0 10 0.9
    element brick mat 0.3 0.8 1800 0.9
    construction solid 1
      brick
    element fan cfr 10
    signal sensed d 0
    link wall wall solid outer inner
    link film hcc 8 inner room
    link leak afp fan out room null
    link exhaust afp fan room out null
    heatflow *l*
    control meter sensor link film Q sensed
    """
    network = load(write_deck(tmp_path, OUTDOORS + deck))
    with instantiated(build_fmu(network, tmp_path / "flows.fmu", steady=True)) as slave:
        slave.initialise(values={"out.T": 10})
        found = [slave[name] for name in ("sensed", "film.Q_room", "wall.Q_outer", "wall.Q", "leak.Q")]
        assert found == pytest.approx([-400, -400, 400, -400, -0.012 * 1005 * 10])
        assert "exhaust.Q" not in slave.references


# Condensed parts


def test_states_and_accuracy_set_the_size_of_a_condensed_part(hlite, tmp_path):
    deck = """node room air v - - - 20 50
    element stone mat 0.1 2 2400 0.9
    element section fem 1 0.02
      stone 0 0 0.3 0.1
    link coarse det section 1 2 accuracy=0.2 period=86400
    {films}link fine det section 1 2 accuracy=0.001 period=3600
    {films}link three det section 1 2 states=3
    {films}condense chain m? states=2
    """.replace("    ", "").format(films="  out 20 0 0 0 0.1\n  room 8 0.3 0 0.3 0.1\n")
    for number in range(6):
        before = f"m{number - 1}" if number else "room"
        deck += f"node m{number} mas v - - - 20 1 100 1 0.9\nlink k{number} knd 9 m{number} {before}\n"
    lines = [line.split() for line in hlite("check", write_deck(tmp_path, OUTDOORS + deck)).out.splitlines()[:4]]
    states, errors = [int(words[2]) for words in lines], [float(words[8]) for words in lines]
    assert states[2:] == [3, 2] and states[0] < states[1] and errors[0] < 0.2 and errors[1] < 0.001


# Controls


def test_lags_limits_and_least_times(tmp_path):
    deck = """signal x d 0
    signal pid d 0
    signal capped d 0
    signal share d 0
    signal relay d 1
    signal one d 1
    control a pid x pid null 0 0 100 low=-9 filter=200
    control b pid x capped one 9 0 high=0.7
    control c pd out share set null null 2 lag=300
    control d switch x relay 0.2 0.4 min_off=500
    """
    simulation = simulate(tmp_path, deck)
    simulation["x"], simulation["out.T"] = 0.5, 18
    simulation.step(200)
    expected = [-0.25 / np.e, 0.7, 1 - 0.5 * np.exp(-2 / 3), 0]
    assert [simulation[name] for name in ("pid", "capped", "share", "relay")] == pytest.approx(expected, abs=2e-3)
    simulation["x"] = 0
    assert trace(simulation, ["relay"], [299, 2]).ravel().tolist() == [0, 1]


# The office


def office(record, outside, **values):
    network = Network([e.AirNode("out", role="b", volume=0.0, initial=outside), e.Site(latitude=0.0), record])
    return Simulation(network, parameters=values, balance=True, **MORNING)


def test_an_offices_sizes():
    record = e.Office(
        "o", 100.0, "out", height=4.0, ua=200.0, heat_to=20.0, cool_to=25.0, heat_design=-10.0, cool_design=35.0,
        windows=(10.0, *[0.0] * 8), glazing=0.5, sun_design=300.0, lights_heat=0.8, plugs_heat=0.6, occupants=2.0,
    )  # fmt: skip
    simulation, losses = office(record, 0.0), 200 + OFFICE_AIR * 400 / 3600
    assert simulation["o.heating"] == pytest.approx(losses * 30)
    assert simulation["o.cooling"] == pytest.approx(losses * 10 + 800 + 600 + 234 + 1500)
    assert simulation["o.C"] == pytest.approx(3 * OFFICE_AIR * 400)


def test_an_offices_gains_and_powers():
    record = e.Office(
        "o", 100.0, "out", hours="none", initial=22.5, windows=(*[0.0] * 8, 1.0), to_mass=1.0, occupants=0.0,
        lights_on=0.2, plugs_on=0.4, lights_heat=0.5, plugs_heat=0.25, plugs_pf=0.8,
    )  # fmt: skip
    simulation = office(record, 22.5, o_occupancy=1, **{"weather.DHI": 100})
    simulation.step(1)
    assert [simulation[f"o.{name}"] for name in ("P_lights", "P_plugs", "var_plugs")] == pytest.approx([200, 400, 300])
    assert (simulation["o.T"] - 22.5) * simulation["o.C"] == pytest.approx(100 + 100 + 100 * FAN, rel=0.01)
    assert (simulation["o_mass.T"] - 22.5) * simulation["o_mass.C"] == pytest.approx(60, rel=0.01)


def test_an_offices_capacities_and_cops():
    cold = e.Office(
        "o", 100.0, "out", initial=19.0, band=2.0, heat_to=22.0, cool_to=30.0, droop=4.0, aux_below=-3.0,
        heating=5000.0, heat_slope=-100.0, heat_balance=10.0, heat_cop=3.0, hvac_pf=0.6,
    )  # fmt: skip
    pumping, auxiliary = office(cold, 0.0), office(cold, -4.0)
    assert [pumping[f"o.{name}"] for name in ("mode", "Q", "COP")] == pytest.approx([1, 4000, 1 + 2 * (1 - 18 / 40)])
    assert [auxiliary[f"o.{name}"] for name in ("mode", "Q", "var_hvac")] == pytest.approx([2, 5000, 5000 * 4 / 3])
    hot = e.Office(
        "o", 100.0, "out", initial=30.0, cooling=5000.0, cool_slope=50.0, cool_balance=20.0, cool_design=40.0
    )
    assert [office(hot, 30.0)[f"o.{name}"] for name in ("Q", "COP")] == pytest.approx([-4500, 2.5])


def test_an_offices_differential_term():
    """On its set point the share is a half, less k times the last rise over twice the band."""
    record = e.Office("o", 100.0, "out", initial=20.0, heat_to=20.0, band=1.0, control="pd", k=2.0, heating=9000.0)
    simulation = office(record, 0.0)
    simulation.step(1)
    assert simulation["o.Q"] == pytest.approx(9000 * (1 - 3 * (simulation["o.T"] - 20)) / 2, abs=0.6)


def test_an_offices_air_carries_gas_in_its_real_volume():
    network = Network([e.AirNode("out", role="b", volume=0.0, initial=22.0), e.Species("co2", 400.0)])
    network.add(e.Office("o", 200.0, "out", hours="none", changes=2.0), e.GasSource("breath", "co2", 1e-4, "o"))
    simulation = Simulation(network, parameters={"o_occupancy": 1})
    simulation.step(1800)
    assert simulation["o.co2"] == pytest.approx(400 + 300 * (1 - np.exp(-1)), abs=0.1)


@pytest.mark.parametrize("scheme", ["adaptive", "exact"])
def test_the_economiser_cools_to_the_set_point_and_holds_it(scheme):
    record = e.Office(
        "o", 300.0, "out", hours="none", initial=29.0, cool_to=24.0, lights_on=1.0, ua=100.0, econ_below=9.0
    )
    simulation = Simulation(Network([e.AirNode("out", role="b", volume=0.0, initial=8.0), record]), scheme=scheme)
    simulation.step(5 * 86400)
    surplus = 3000 + 1500 + 300 * FAN - 100 * 16
    assert (simulation["o.mode"], simulation["o.T"]) == pytest.approx((4, 24))
    assert simulation["o.changes"] == pytest.approx(surplus / 16 / (OFFICE_AIR * 900 / 3600), rel=1e-3)
