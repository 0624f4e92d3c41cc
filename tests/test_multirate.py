import numpy as np
import pytest
import random_networks
from closed_forms import NIST_CONVERGED, NIST_LAST_DIGIT, NIST_NAMES, plate
from support import MODELS, NIST, copy_deck, show, trace

from hlite_core import Network, Simulation, SimulationError, load
from hlite_core import elements as e
from hlite_core.native import encoding
from hlite_core.runtime import interpreter


def lit_nist(deck=NIST, **options):
    return Simulation(load(deck), schedules=False, start=0, parameters={"switch": 1}, **options)


def test_the_series_gives_the_reports_analytic_values():
    assert [plate(1, 600), plate(1, 21600), plate(0, 3600)] == pytest.approx([0.126073, 0.639309, 0.067655], abs=1e-6)


def test_a_fine_plate_approaches_the_series():
    layers = 30
    nodes = [e.LayerNode(f"n{i}", area=1.0, initial=0.0) for i in range(layers)]
    network = Network([*nodes, e.SurfaceNode(f"n{layers}", area=1.0, initial=0.0), e.TimeSteps((1.0,))])
    network.add(
        e.AirNode("air", role="b", volume=0.0, initial=1.0), e.ConstantConvection("film", 5.678263, "n30", "air")
    )
    network.add(e.Material("masonry", 0.0762 / layers, 0.45 * 1.730735, 120 * 16.018463, 0.2 * 4186.8))
    network.add(*(e.Conduction(f"k{i}", "masonry", f"n{i}", f"n{i + 1}") for i in range(layers)))
    result = Simulation(network).run(7200, every=1800)
    for time, face, middle in zip(result["time"][1:], result["n30.T"][1:], result["n0.T"][1:], strict=True):
        show(f"plate at {time:g} s", [face, middle], [plate(1, time), plate(0, time)])
        assert [face, middle] == pytest.approx([plate(1, time), plate(0, time)], abs=1e-4)


def test_the_nist_room_converges_on_the_reference(tmp_path):
    simulation = lit_nist(copy_deck(NIST, tmp_path, ("times 3 120 240 720", "times 1 0.25")))
    found = trace(simulation, NIST_NAMES, [3600, 82800])
    assert np.all(np.abs(found - [NIST_CONVERGED[3600], NIST_CONVERGED[86400]]) <= NIST_LAST_DIGIT)


def test_the_nist_room_is_steady_at_the_reference():
    simulation = lit_nist(steady=True)
    for _ in range(2):
        assert np.all(
            np.abs(np.subtract([simulation[n] for n in NIST_NAMES], NIST_CONVERGED["steady"])) <= NIST_LAST_DIGIT
        )
        simulation.step(7200)


@pytest.mark.parametrize(("step", "count"), [(1800, 42), (720, 41), (360, 29), (240, 20), (120, 6), (60, 3), (30, 1)])
def test_implicit_nodes_of_the_nist_room(step, count, hlite, tmp_path):
    deck = copy_deck(NIST, tmp_path, ("times 3 120 240 720", f"times 1 {step}"))
    assert f"\n{count} implicit nodes" in hlite("check", deck).out


def test_the_stability_listing_is_the_reports(hlite):
    listing = hlite("check", MODELS["test2d"]).out
    assert "node 'node-4': C = 7.50 Btu/F" in listing
    assert "linked to node-5 by link-5: K = 216.03" in listing
    for limit in ("250.0 s, time step = 120", "83.3 s, time step = 60", "39.8 s, time step = 30"):
        assert limit in listing


def test_slow_nodes_are_evaluated_less_often():
    simulation = Simulation(load(MODELS["test2d"]), start=0, compiled=False)
    simulation.step(600)
    slow, fast = np.diff(trace(simulation, ["node_3.T", "node_5.T"], [15] * 17), axis=0).T
    changes = [np.count_nonzero(np.abs(np.diff(rates)) > 1e-12) for rates in (slow, fast)]
    assert changes == [2, 15]


def test_any_communication_step_gives_about_the_same():
    random = np.random.default_rng(1).uniform(1, 500, 40)
    ends = [
        trace(lit_nist(), NIST_NAMES, steps)[-1]
        for steps in ([120] * 120, [14400], [7.5] * 1920, [*random, 14400 - random.sum()])
    ]
    np.testing.assert_array_equal(ends[0], ends[1])
    assert np.all(np.abs(np.array(ends[2:]) - ends[0]) < [0.01, 0.01, 0.5, 0.5, 0.05])


@pytest.mark.parametrize(("beta", "factor"), [(1, 1 / 3), (0.75, 0.2), (0.5, 0)])
def test_beta_weights_the_implicit_step(beta, factor):
    body = e.MassNode("body", area=1.0, mass=1.0, specific_heat=300.0, initial=1.0)
    sink = e.AirNode("sink", role="b", volume=0.0, initial=0.0)
    simulation = Simulation(
        Network([body, sink, e.Conductance("k", 1.0, "body", "sink"), e.TimeSteps((600.0,))]), beta=beta
    )
    simulation.step(600)
    assert simulation["body.T"] == pytest.approx(factor, abs=1e-12)


@pytest.mark.parametrize("seed", range(12))
def test_an_isolated_network_stays_within_its_initial_temperatures(seed):
    result = Simulation(random_networks.isolated(seed), compiled=False).run(7200)
    temperatures = np.array([values for name, values in result.items() if name.endswith(".T")])
    assert temperatures[:, 0].min() <= temperatures.min() and temperatures.max() <= temperatures[:, 0].max()


@pytest.mark.parametrize("seed", range(3))
def test_loops_straight_lines_and_compiled_code_agree(seed, monkeypatch):
    network = random_networks.driven(seed)
    expected = Simulation(network, steady=True, compiled=False).run()
    monkeypatch.setattr(encoding, "LARGEST_STRAIGHT_LINE", 0)
    monkeypatch.setattr(interpreter, "_MOST_UNROLLED", 0)
    for name, values in Simulation(network, steady=True, compiled=seed == 0).run().items():
        np.testing.assert_allclose(values, expected[name], rtol=1e-8, atol=1e-6)


def test_leaving_the_stable_range_stops_the_run():
    simulation = Simulation(load(MODELS["test7b"]))
    simulation.step(600)
    simulation["Flow"] = 3
    for _ in range(2):
        with pytest.raises(SimulationError, match=r"test7b.ndf:\d+: node 'node-6'.*stable at t = 660 s.*lower its fsl"):
            simulation.step(600)
    simulation.reset()
    simulation.step(600)


def test_heat_with_no_way_out_has_no_steady_state():
    records = [e.Signal("on", "d", 1.0), e.EquipmentNode("box"), e.Appliance("unit", 10.0, 1.0, 0.9, 1.0, 500.0)]
    with pytest.raises(SimulationError, match="node 'box': it finds no steady state"):
        Simulation(
            Network([*records, e.Equipment("heat", "unit", 1.0, "box", "on"), e.TimeSteps((60.0,))]), steady=True
        )
