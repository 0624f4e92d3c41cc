import math
from importlib.util import find_spec

import numpy as np
import pytest
from contam import run_contam
from random_networks import held_zones, leaky
from scipy.optimize import brentq
from support import MODELS, errors_of, instantiated, need, run_example, show, trace, write_deck

from fmu_src import build_fmu
from hlite_core import InputError, Network, Simulation, SimulationError, load
from hlite_core import elements as e
from hlite_core.model.ledger import imbalance
from hlite_core.native import encoding

SCHEMES = pytest.mark.parametrize("scheme", ["multirate", "adaptive"])


def density(celsius):
    return 101325 / 287.055 / (celsius + 273.15)


def stack():
    network = held_zones({"room": 20.0})
    network.add(e.Orifice("hole", 0.1, 0.6), e.TimeSteps((60.0,)))
    network.add(e.AirPath("low", "hole", "out", "room", None), e.AirPath("high", "hole", "room", "out", None, z=3.0))
    return network


def three_rooms(swapped=False):
    network = held_zones({"west": 25.0, "east": 20.0, "top": 20.0}, outside=10.0)
    network.add(e.Orifice("hole", 0.01, 0.65), e.Door("door", 1.0, 2.2, 0.78))
    network.add(e.AirPath("door", "door", *("east", "west") if swapped else ("west", "east"), None))
    for name, ends, z in (
        ("up", "west top", 3),
        ("down", "top east", 3),
        ("inlet", "out east", 0),
        ("outlet", "east out", 3),
    ):
        network.add(e.AirPath(name, "hole", *ends.split(), None, z=z))
    return network


@SCHEMES
def test_the_stack_effect_and_the_heat_that_it_carries(scheme):
    flow, load_ = trace(Simulation(stack(), scheme=scheme), ["high.F", "room.Q"], [60])[0]
    assert flow == pytest.approx(
        0.06 * math.sqrt(2 * 9.80665 * 3 * (density(0) - density(20)) / (1 / density(0) + 1 / density(20))), rel=1e-9
    )
    show("kg/s", flow, 0.107885)
    assert flow == pytest.approx(0.107885, rel=2e-4) and load_ == pytest.approx(flow * 1005 * 20)


def test_three_rooms_and_their_mirror_image():
    plain, mirrored = Simulation(three_rooms()), Simulation(three_rooms(swapped=True))
    found = [plain[name] for name in ("door.F_forward", "door.F_back", "up.F", "inlet.F")]
    expected = [0.41022, 0.41458, 0.004356, 0.008046]
    show("kg/s", found, expected)
    assert found[:2] == pytest.approx(expected[:2], rel=0.01) and found[2:] == pytest.approx(expected[2:], rel=0.002)
    assert [mirrored["door.F_back"], -mirrored["door.F"]] == pytest.approx(
        [plain["door.F_forward"], plain["door.F"]], rel=1e-7
    )


@pytest.mark.parametrize("case", ["stack", "three rooms", 0, 1, 2, 3, 4, 5])
def test_flows_are_contams(case, tmp_path):
    need(find_spec("contamxpy"), 'needs contamxpy: pip install -e ".[hosts]"')
    network = stack() if case == "stack" else three_rooms() if case == "three rooms" else leaky(case, doors=case > 3)
    simulation, (expected, _, _) = Simulation(network), run_contam(network, tmp_path)
    for name, (forward, back) in expected.items():
        if f"{name}.F_back" in simulation.outputs:
            assert [simulation[f"{name}.F_forward"], simulation[f"{name}.F_back"]] == pytest.approx(
                [forward, back], abs=0.01 * (forward + back)
            )
        else:
            assert simulation[f"{name}.F"] == pytest.approx(forward - back, rel=0.01 if case in (4, 5) else 0.002)


def test_a_tracer_spreads_as_in_contam(tmp_path):
    need(find_spec("contamxpy"), 'needs contamxpy: pip install -e ".[hosts]"')
    network = held_zones({"a": 20.0, "b": 20.0, "c": 20.0}, outside=20.0)
    network.add(
        e.FixedFlow("fan", 0.05), e.Orifice("wide", 0.03, 0.6), e.Orifice("narrow", 0.01, 0.6), e.Species("sf6", 0.0)
    )
    for name, element, ends in (
        ("s", "fan", "out a"),
        ("t", "wide", "a b"),
        ("u", "narrow", "a c"),
        ("v", "narrow", "b c"),
        ("w", "wide", "c out"),
    ):
        network.add(e.AirPath(name, element, *ends.split(), None))
    _, expected, _ = run_contam(network, tmp_path, [20] * 1800, step=1, tracer={"a": 100e-6})
    found = trace(Simulation(network, parameters={"a.sf6_start": 100}), [f"{zone}.sf6" for zone in expected], [1800])[0]
    expected = np.array(list(expected.values())) * 1e6
    show("ppm", found, expected)
    np.testing.assert_allclose(found, expected, rtol=0.002)


def worst_balance(simulation, network, noise=0):
    net, through = dict.fromkeys((node.name for node in network.all(e.AirNode)), 0.0), {}
    for path in network.all(e.AirPath):
        flow = simulation[f"{path.name}.F"]
        size = (
            abs(flow)
            if f"{path.name}.F_back" not in simulation.outputs
            else flow + 2 * simulation[f"{path.name}.F_back"]
        )
        for node, sign in ((path.node1, -1), (path.node2, 1)):
            net[node], through[node] = net[node] + sign * flow, through.get(node, 0) + size
    return max((abs(net[node]) - noise) / (through[node] + 1e-9) for node in through if node != "out")


@pytest.mark.parametrize("seed", range(10))
def test_a_hundred_random_networks_with_openings_over_six_decades_balance(seed):
    network, random = leaky(seed, zones=4 + seed, doors=seed % 2, decades=0), np.random.default_rng(seed)
    network.add(e.TimeSteps((60.0,)))
    simulation = Simulation(network, compiled=False)
    for _ in range(100):
        values = {name: 10 ** random.uniform(-6, 0) for name in simulation.parameters if name.endswith(".size")}
        values |= {
            name: random.normal(0, 20) * (random.random() < 0.3)
            for name in simulation.parameters
            if name.endswith(".dp")
        }
        simulation.reset(
            parameters=values
            | {name: random.uniform(-10, 35) for name in simulation.parameters if name.endswith("T_start")}
        )
        assert worst_balance(simulation, network) < 1e-9


def test_equal_pressures_give_no_flow():
    simulation = Simulation(three_rooms(), parameters={"west.T_start": 20, "set_west": 20, "out.T": 20})
    assert not trace(simulation, [name for name in simulation.outputs if ".F" in name or ".p" in name], [600]).any()


def test_a_duct_follows_colebrook_and_poiseuille_and_a_crack_its_power_law():
    network = Network([e.AirNode(name, role="b", volume=0.0) for name in "ab"])
    network.add(e.Duct("duct", 10.0, 0.2, 1.5e-4, 1.5), e.Duct("tube", 2.0, 0.004, 0.0), e.Crack("crack", 0.003, 0.65))
    network.add(*(e.AirPath(name, name, "a", "b", None, dp=-12.0) for name in ("duct", "tube", "crack")))
    simulation, rho = Simulation(network), density(20)
    speed = -simulation["duct.F"] / rho / (math.pi * 0.01)
    friction = brentq(
        lambda f: f**-0.5 + 2 * math.log10(1.5e-4 / 0.74 + 2.51 * 1.8163e-5 / (rho * speed * 0.2 * f**0.5)), 1e-3, 1
    )
    assert (friction * 50 + 1.5) * rho * speed**2 / 2 == pytest.approx(12, rel=1e-4)
    assert -simulation["tube.F"] == pytest.approx(rho * math.pi * 0.004**4 * 12 / (128 * 1.8163e-5 * 2))
    assert -simulation["crack.F"] == pytest.approx(0.003 * 12**0.65, rel=1e-4)


FLAT = """units metric
signal speed d 1
signal open d 1
node out air b - - - 20 0
node tee air v - - - 20 0
node room air v - - - 20 40
node hall air v - - - 20 20
element blower fan 4
  0 200
  100 180
  200 120
  316.227766 0
element hole orf 0.02 0.6
element crack orf 1e-5 0.6
element door dor 1 2 0.78
link fan afp blower out tee speed
link grille afp hole tee room open
link door afp door room hall open
link leak afp crack hall out open z=2 cp=0.6;-0.5;-0.3 azimuth=0
link vent afp hole room out open cp=0.6;-0.5;-0.3 azimuth=180
times 1 10
"""


@SCHEMES
def test_a_fan_finds_its_point_and_stops_as_the_wind_turns_and_zones_are_sealed(scheme, tmp_path):
    network = load(write_deck(tmp_path, FLAT + "link lamp src 200 hall"))
    simulation, rho = Simulation(network, scheme=scheme, compiled=False), density(20)
    resistance = rho / 2 / 0.6**2 * (1 / 0.02**2 + 1 / 0.02001**2)
    for speed in (1, 0.5):
        simulation.reset(parameters={"speed": speed})
        assert simulation["fan.F"] == pytest.approx(
            rho * speed * math.sqrt(200 / (resistance * 1.204 / rho + 2000)), rel=1e-6
        )
    for changes in (
        {"speed": 0},
        {"weather.wind": 6},
        {"weather.wind_direction": 180},
        {"open": 0},
        {"speed": 1},
        {"open": 1},
    ):
        trace(simulation, [], [600], lambda _, changes=changes: changes)
        assert worst_balance(simulation, network, noise=1e-12) < 1e-9  # a blocked fan's zone has no throughput
        if changes == {"weather.wind_direction": 180}:
            assert simulation["vent.F"] < 0 < simulation["leak.F"] and 0 < simulation["room.p"] < 0.6 * rho * 18
        if changes == {"speed": 1}:
            assert simulation["tee.p"] == pytest.approx(200 * density(simulation["tee.T"]) / 1.204, rel=1e-2)


def test_a_fixed_flow_into_a_sealed_zone_names_the_zone(tmp_path):
    network = held_zones({"a": 20.0, "b": 20.0})
    network.add(e.FixedFlow("fan", 0.1), e.Orifice("hole", 0.1, 0.6), e.Signal("open", "d", 1.0))
    network.add(e.AirPath("supply", "fan", "out", "a", None), e.AirPath("between", "hole", "a", "b", None))
    with pytest.raises(
        InputError, match="node 'b': a fixed flow enters or leaves this sealed zone|node 'a': a fixed flow"
    ):
        network.check()
    network.add(e.AirPath("relief", "hole", "b", "out", "open"))
    simulation = Simulation(network)
    simulation["open"] = 0
    with pytest.raises(SimulationError, match="node '[ab]': its air cannot balance"):
        simulation.step(60)
    assert "unknown key 'elevation'" in errors_of(write_deck(tmp_path, FLAT.replace("z=2", "elevation=2")))[0]


@pytest.mark.parametrize("loops", [False, True])
def test_heat_and_air_drive_each_other_alike_at_any_step(loops, monkeypatch):
    monkeypatch.setattr(encoding, "LARGEST_STRAIGHT_LINE", 0)
    network = Network(record for record in stack().records if getattr(record, "name", "") != "room")
    network.add(e.AirNode("room", volume=50.0, initial=0.0), e.HeatSource("stove", 2000.0, "room"))
    flow = lambda t: 0.06 * math.sqrt(6 * 9.80665 * (density(0) - density(t)) / (1 / density(0) + 1 / density(t)))  # noqa: E731
    steady = brentq(lambda t: 1005 * flow(t) * t - 2000, 0, 50)
    for scheme in ("adaptive", "multirate"):
        simulation = Simulation(network, scheme=scheme, balance=True, compiled=loops)
        rise = trace(simulation, ["room.T"], [1800] * 8)[:, 0]
        assert np.all(np.diff(rise) > -1e-3) and rise[-1] == pytest.approx(steady, abs=1e-3)
        assert scheme == "multirate" or imbalance(simulation.energy_balance()) < 1e-9
    assert Simulation(network, steady=True)["room.T"] == pytest.approx(steady)


@SCHEMES
def test_a_gas_follows_its_closed_form_with_a_filter_and_decay(scheme):
    network = held_zones({"room": 20.0})
    network.add(
        e.FixedFlow("fan", 0.1),
        e.AirPath("supply", "fan", "out", "room", None),
        e.AirPath("back", "fan", "room", "out", None),
    )
    network.add(
        e.Species("dust", 50.0, initial=0.0, decay=1e-3),
        e.Filter("mat", "supply", "dust", 0.8),
        e.Species("co2", 400.0),
    )
    network.add(e.GasSource("people", "co2", 2e-5, "room"), e.TimeSteps((0.5,)))
    change = 0.1 / (1.204 * 50)
    expected = [
        10 * change / (change + 1e-3) * -math.expm1(-(change + 1e-3) * 600),
        400 + 20 / 50 / change * -math.expm1(-change * 600),
    ]
    assert trace(Simulation(network, scheme=scheme), ["room.dust", "room.co2"], [600])[0] == pytest.approx(
        expected, rel=5e-4
    )


@SCHEMES
def test_gas_is_conserved_and_never_negative(scheme):
    network = Network(
        record for record in three_rooms().records if getattr(record, "name", "") not in ("inlet", "outlet")
    )
    network.add(e.Species("gas", 0.0), e.TimeSteps((900.0,)))
    simulation = Simulation(network, scheme=scheme, beta=0.5, parameters={"top.gas_start": 300})
    found = trace(simulation, ["west.gas", "east.gas", "top.gas"], [900] * 8)
    assert found.min() >= 0 and found[-1, 0] > 10
    np.testing.assert_allclose(found.sum(axis=1), 300, rtol=1e-8)


@pytest.mark.parametrize("kind", ["native", "python"])
def test_the_classroom_holds_its_co2_inside_the_fmu(kind, tmp_path):
    network, names = load(MODELS["classroom"]), ["class.co2", "class.p", "supply.F"]
    expected = trace(Simulation(network, compiled=False), names, [3600] * 12)
    with instantiated(build_fmu(network, tmp_path / "classroom.fmu", kind=kind, embed_schedules=True)) as fmu:
        np.testing.assert_allclose(trace(fmu.initialise(), names, [3600] * 12), expected, rtol=1e-8, atol=1e-9)
    assert expected[-1, 0] == pytest.approx(900, abs=15) and expected[-1, 2] > 5 * expected[5, 2]


def test_the_house_flushes_itself_at_night():
    result = Simulation(load(MODELS["ventilated_house"]), compiled=False).run(every=7200)
    assert result["windows"][2] == 1 and result["windows"][7] == 0 and abs(result["skylight.F"][2]) > 0.05


@pytest.mark.long
def test_the_slab_office_shifts_its_load_in_the_papers_order(tmp_path):
    cold, mild = ([float(word) for word in line.split()[-6:]] for line in run_example("slab_storage", tmp_path)[-2:])
    assert cold[2] > mild[2] > 0 and cold[4] > mild[4] > 0
