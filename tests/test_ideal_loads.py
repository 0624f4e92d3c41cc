"""Ideal loads with limits, in every scheme, and many of them in one building."""

import numpy as np
import pytest

from hlite_core import Network, Simulation
from hlite_core import elements as e
from hlite_core.model.ledger import imbalance

SCHEMES = {
    "adaptive": {"scheme": "adaptive"},
    "exact": {"scheme": "exact"},
    "fixed step": {"fixed_step": 10},
    "multirate": {"scheme": "multirate"},
}


def held(name, volume, **keys):
    return e.AirNode(name, role="c", volume=volume, heat_to="set", cool_to="set", **keys)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_strong_load_on_light_air_does_not_swing_between_its_limits(scheme):
    """One step at full power would heat this air by 90 K."""
    room = held("room", 50.0, initial=12.0, heat_max=3000.0, cool_max=3000.0)
    network = Network([room, e.Signal("set", "t", 20.0), e.TimeSteps((1800.0,))])
    network.add(e.AirNode("out", role="b", volume=0.0, initial=10.0), e.Conductance("shell", 24.0, "room", "out"))
    result = Simulation(network, **SCHEMES[scheme]).run(86400, every=1800)
    warming = 1.204 * 1005 * 50 * 8
    # The loss is smaller during the 170 s of warming up, by 17 kJ.
    assert result["room.Eheat"][-1] == pytest.approx(warming + 240 * 86400, abs=20e3)
    assert result["room.Ecool"][-1] == 0
    np.testing.assert_allclose(result["room.Q"][2:], 240)
    np.testing.assert_allclose(result["room.T"][1:], 20)


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize(("gain", "load"), [(500, -500 + 1200 / 11), (1000, -800), (-500, 200)])
def test_a_massless_coil_takes_its_load_or_its_limit(scheme, gain, load):
    """150 and 400 W/K in series are 1200 / 11 W/K."""
    coil = held("coil", 0.0, initial=25.0, heat_max=200.0, cool_max=800.0)
    network = Network([coil, e.Signal("set", "t", 19.0), e.AirNode("plenum", volume=0.0), e.TimeSteps((60.0,))])
    network.add(e.AirNode("room", role="b", volume=0.0, initial=18.0), e.HeatSource("gain", gain, "coil", None))
    network.add(e.Conductance("near", 400.0, "coil", "plenum"), e.Conductance("far", 150.0, "plenum", "room"))
    result = Simulation(network, **SCHEMES[scheme]).run(600, every=60)
    np.testing.assert_allclose(result["coil.Q"][1:], load)
    np.testing.assert_allclose(result["coil.T"][1:], 18 + (gain + load) * 11 / 1200)


def many_rooms():
    """Each enters and leaves its dead band at times of its own."""
    draw = np.random.default_rng(3)
    hours = np.arange(49.0)
    network = Network([e.Signal("low", "t", 20.0), e.Signal("high", "t", 24.0), e.AirNode("out", role="b", volume=0.0)])
    network.add(e.BoundaryValues("out", hours * 3600, 14 + 12 * np.sin(hours * np.pi / 12)))
    for number in range(12):
        room, mass = f"room{number}", f"mass{number}"
        limits = {"heat_max": 400.0, "cool_max": 300.0} if number % 3 == 0 else {}
        network.add(
            e.AirNode(room, role="c", volume=draw.uniform(40, 300), heat_to="low", cool_to="high", **limits),
            e.MassNode(mass, area=1.0, mass=draw.uniform(200, 900), specific_heat=900.0),
            e.Conductance(f"film{number}", draw.uniform(50, 200), room, mass),
            e.Conductance(f"shell{number}", draw.uniform(20, 60), room, "out"),
            e.HeatSource(f"gain{number}", draw.uniform(100, 400), room, None),
        )
    return network


def test_rooms_that_change_their_regime_do_not_stop_each_other():
    converged = Simulation(many_rooms(), tolerance=1e-8)
    simulation = Simulation(many_rooms(), balance=True)
    expected, found = (one.run(2 * 86400, every=3600) for one in (converged, simulation))
    for number in range(12):
        np.testing.assert_allclose(found[f"room{number}.T"], expected[f"room{number}.T"], atol=0.02)
        for meter in (f"room{number}.Eheat", f"room{number}.Ecool"):
            assert found[meter][-1] == pytest.approx(expected[meter][-1], rel=2e-3, abs=5e3)
    assert imbalance(simulation.energy_balance()) < 1e-9
    cuts = "steps that an event cut short"
    assert simulation.counts[cuts] < converged.counts[cuts]


@pytest.mark.parametrize(("loads", "seen"), [("solved", 20.0), ("lagging", 10.0)])
def test_a_load_is_solved_within_the_step_or_after_it(loads, seen):
    """A massless lining lies midway between the outdoors at 0 degC and the room, as the step sees that."""
    network = Network([held("room", 50.0, initial=10.0), e.Signal("set", "t", 10.0), e.TimeSteps((60.0,), loads=loads)])
    network.add(e.AirNode("out", role="b", volume=0.0, initial=0.0), e.AirNode("lining", volume=0.0, initial=5.0))
    network.add(e.Conductance("film", 100.0, "room", "lining"), e.Conductance("shell", 100.0, "lining", "out"))
    simulation = Simulation(network)
    simulation["set"] = 20.0
    simulation.step(60)
    assert [simulation["room.T"], simulation["lining.T"]] == pytest.approx([20, seen / 2])
    if loads == "solved":
        assert simulation["room.Q"] == pytest.approx(1.204 * 1005 * 50 * 10 / 60 + 50 * 20)


@pytest.mark.long
def test_solved_loads_keep_the_dead_band_and_the_energies_of_a_converged_run():
    """Each of the four changes of regime in a day may be off by a step, at the 100 W that are near such a change."""
    expected = Simulation(many_rooms(), tolerance=1e-7).run(86400, every=3600)
    network = many_rooms()
    network.add(e.TimeSteps((60.0,), loads="solved"))
    found = Simulation(network).run(86400, every=3600)
    for room in (f"room{number}" for number in range(12) if number % 3):
        assert found[f"{room}.T"].min() >= 20 - 1e-9 and found[f"{room}.T"].max() <= 24 + 1e-9
        for meter in (f"{room}.Eheat", f"{room}.Ecool"):
            assert found[meter][-1] == pytest.approx(expected[meter][-1], abs=4 * 60 * 100)
