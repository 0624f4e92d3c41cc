import math

import numpy as np
import pytest
from support import MODELS, errors_of, instantiated, show, trace, write_deck

from fmu_src import build_fmu
from hlite_core import Simulation, SimulationError, load
from hlite_core.model.ledger import imbalance

# One node of 1e5 J/K that loses 100 W/K to 0 degC, with a heater of 3000 W.
BOX = """units metric
signal set t 20
signal heat d 0
node box mas v 1 0 40 {start} 1 100 1 0.9
node out air b 1 0 0 0 0
link wall knd 100 box out
link heater src 3000 box heat
times 1 {step}
"""
SCHEMES = pytest.mark.parametrize("scheme", ["multirate", "adaptive"])


def box(folder, extra, start=20, step=1, events=None, **options):
    return Simulation(
        load(write_deck(folder, BOX.format(start=start, step=step) + extra, events=events)), compiled=False, **options
    )


@pytest.mark.parametrize("scheme", ["adaptive", "exact"])
@pytest.mark.parametrize("step", [1, 900])
def test_a_thermostat_cycles_with_its_closed_form_period(step, scheme, tmp_path):
    simulation = box(tmp_path, "control stat tstat box heat set null null 0.5", start=20.5, scheme=scheme)
    off, on = 1000 * math.log(20.5 / 19.5), 1000 * math.log(10.5 / 9.5)
    cycles, rest = divmod(3600, off + on)
    simulation.run(3600, every=step)
    found, expected = simulation["heater.E"] / 3000, cycles * on + max(rest - off, 0)
    show("seconds of heating in an hour", found, expected)
    assert found == pytest.approx(expected, rel=1e-3 if scheme == "adaptive" else 1e-5)


@SCHEMES
def test_a_repeated_day_ends_under_a_cycling_thermostat_once_the_slow_mass_has_settled(scheme, tmp_path):
    slab = "node slab mas v 1 0 40 10 1 100 100 0.9\nlink floor knd 10 box slab\n"  # a time constant of 12 days
    simulation = box(tmp_path, slab + "control stat tstat box heat set null null 5", step=100, scheme=scheme)
    assert 40 <= simulation.repeat_day() < 200
    result = simulation.run(86400, every=100)
    assert result["slab.T"].mean() == pytest.approx(result["box.T"].mean(), abs=0.1)


def test_a_repeated_day_ends_after_the_most_days_that_are_asked_for(tmp_path):
    slab = "node slab mas v 1 0 40 10 1 100 100 0.9\nlink floor knd 10 out slab\n"  # a time constant of 1e6 s
    simulation = box(tmp_path, slab, scheme="exact")
    assert (simulation.repeat_day(most=3), simulation.time) == (3, 0)
    assert simulation["slab.T"] == pytest.approx(10 * math.exp(-3 * 0.0864))


def test_a_repeated_day_that_drifts_is_refused_though_a_thermostat_cycles(tmp_path, monkeypatch):
    monkeypatch.setattr("hlite_core.simulation._MOST_DAYS", 60)
    lost = "node lost mas v 1 0 40 10 1 100 100 0.9\nlink trickle src 1 lost heat\n"
    with pytest.raises(SimulationError, match="give the heat a way out"):
        box(tmp_path, lost + "control stat tstat box heat set null null 5", step=300).repeat_day()


@SCHEMES
def test_a_zero_band_holds_the_set_point_and_ends(scheme, tmp_path):
    simulation = box(tmp_path, "control stat tstat box heat set null null 0", scheme=scheme)
    assert np.abs(simulation.run(300)["box.T"] - 20).max() < 0.05


@SCHEMES
def test_minimum_times_rule_a_narrow_band(scheme, tmp_path):
    result = box(tmp_path, "control stat tstat box heat set null null 0.01 min_on=200 min_off=60", scheme=scheme).run(
        1500, every=1
    )
    changes = np.flatnonzero(np.diff(result["heat"]))
    assert np.diff(changes)[::2].min() >= 200 and np.diff(changes)[1::2].min() >= 60 and len(changes) > 6


@SCHEMES
def test_pi_control_follows_its_closed_form_and_does_not_wind_up(scheme, tmp_path):
    controls = "signal sensed d 0\nsignal goal d 2\ncontrol pi pic sensed heat goal 0.4 0.0004\n"
    controls += "control s ts box sensed 0.1 0\n"
    simulation = box(tmp_path, controls, start=0, scheme=scheme)
    # The integral time cancels the room's, which leaves one time constant: 1 / (30 * 0.1 * 0.0004).
    assert trace(simulation, ["box.T"], [1000])[0, 0] == pytest.approx(20 * (1 - math.exp(-1.2)), abs=0.02)
    simulation["goal"] = 10
    assert trace(simulation, ["heat"], [6000])[0, 0] == 1
    simulation["goal"] = 2
    assert trace(simulation, ["heat"], [1])[0, 0] < 0.65


@SCHEMES
def test_pid_keeps_its_limits_and_its_derivative_acts_as_mass(scheme, tmp_path):
    sensor = "signal T t 30\ncontrol s sensor node box T T\ncontrol c pid T heat set "
    limited = box(tmp_path, sensor + "0.05 0.001 low=-0.2 high=0.9", start=30, scheme=scheme).run(4000, every=5)
    assert limited["heat"].min() == -0.2 and limited["heat"].max() <= 0.9
    assert limited["box.T"][-1] == pytest.approx(20, abs=0.01)
    damped = box(tmp_path, sensor + "0 0 20 filter=1", start=30, scheme=scheme)
    assert trace(damped, ["box.T"], [800])[0, 0] == pytest.approx(
        30 * math.exp(-100 * 800 / (1e5 + 3000 * 20)), abs=0.02
    )


def test_the_proportional_differential_law_is_the_pages(tmp_path):
    result = box(tmp_path, "control c pd box heat set null null 1 3 interval=10", start=20.5, step=10).run(3000)
    now, before = result["box.T"][1:-1], result["box.T"][:-2]
    np.testing.assert_allclose(result["heat"][2:], np.clip((21 - now) / 2 - 3 / 2 * (now - before), 0, 1), atol=1e-12)


CHAIN = """
    signal a d 0.25
    signal b d 0.75
    signal warm t 50
    node room air b 1 - - 77 0
    node duct air b 1 - - 77 0
    element fan cfr 200
    link path afp fan room duct a
    times 1 1
"""
LAWS = {
    "control c ts room y 0.5 70": 3.5,
    "control c fs path y 0.1 80": -3,
    "control c inv a y": 0.75,
    "control c ulc b y a": 0.25,
    "control c gain a y 2 1": 1.5,
    "control c calc sub a b y": -0.5,
    "control c calc and a b y": 0,
    "control c calc or a b y": 1,
    "control c select b a b y": 0.25,
    "control c switch b y 0.7 0.2": 1,
    "control c inv a y enable=a": 0.125,
    "control c lag b y 10": 0.75 - 0.625 * math.exp(-1),
    "control last ts held y 1 0\ncontrol first st a warm 8 60\nnode held lyr c 1 - - 50 1 warm": 62,
}


@pytest.mark.parametrize("law", LAWS)
def test_each_small_control(law, tmp_path):
    simulation = Simulation(load(write_deck(tmp_path, f"{CHAIN}signal y d 0.125\n{law}")), scheme="adaptive")
    assert trace(simulation, ["y"], [10])[0, 0] == pytest.approx(LAWS[law], abs=1e-4)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("control p inv a b\ncontrol q inv b a", "loop without a state: control '"),
        ("control p fs path a 1 0", "control 'p' -> signal 'a'"),
        ("control p inv a b\ncontrol q inv a b", "both control 'p'"),
        ("control p lag a warm 5", "differ in type"),
        ("control p sensor node room Z a", "has no output 'Z'"),
        ("control p sensor node room T b", "wrong type"),
        ("control p switch a b 1 0 minon=5", "unknown key 'minon'; did you mean 'min_on'"),
        ("control p tstat room a warm b warm 1", "overlap"),
    ],
)
def test_wrong_controls(lines, message, tmp_path):
    (error,) = errors_of(write_deck(tmp_path, CHAIN + lines))
    assert message in error


@pytest.mark.parametrize("scheme", ["multirate", "adaptive", "exact"])
@pytest.mark.parametrize("mass", [100, 0])
def test_an_ideal_load_with_a_capacity_that_can_be_switched_off(scheme, mass, tmp_path):
    deck = (
        BOX.format(start=10, step=1)
        .replace("mas v", "mas c")
        .replace("100 1 0.9", f"{mass} 1 0.9 set heat_max=2500 enable=on")
    )
    network = load(write_deck(tmp_path, deck + "signal on d 1\n", events="00:30:00 set 28\n00:40:00 on 0"))
    simulation = Simulation(network, scheme=scheme, balance=True, compiled=False)
    found = trace(simulation, ["box.T", "box.Q"], [500, 1200, 600, 600])
    late = 25 - 5 * math.exp(-0.6)
    stored = [25 - 15 * math.exp(-0.5), 20, 25 - 5 * math.exp(-0.5), late * math.exp(-0.5)]
    np.testing.assert_allclose(found[:, 0], stored if mass else [20, 20, 25, 0], atol=0.03)
    np.testing.assert_allclose(found[:, 1], [2500 if mass else 2000, 2000, 2500, 0], atol=1e-6)
    assert simulation["box.Ecool"] < 1e-6 and (scheme == "multirate" or imbalance(simulation.energy_balance()) < 1e-9)


@pytest.mark.parametrize("scheme", ["multirate", "adaptive", "exact"])
def test_modes_change_and_cut_links(scheme, tmp_path):
    modes = "signal choice d 0\nmodes part choice 3\n 1 wall 0.5\n 2 wall 0\n 2 heater 0.1\n"
    simulation = box(tmp_path, modes, scheme=scheme, parameters={"heat": 1})
    found = trace(simulation, ["box.T", "part.mode"], [500] * 3, lambda time: {"choice": time / 500})
    first = 30 - 10 * math.exp(-0.5)
    second = 60 - (60 - first) * math.exp(-0.25)
    np.testing.assert_allclose(found, [[first, 0], [second, 1], [second + 1.5, 2]], atol=0.01)


def test_pi_control_holds_the_nist_plenum_until_it_is_overridden():
    simulation = Simulation(load(MODELS["nist_room_pi"]), compiled=False)
    assert trace(simulation, ["PlAir.T"], [86400])[0, 0] * 1.8 + 32 == pytest.approx(76.5, abs=0.02)
    simulation["flow"] = 1
    forced, own = trace(simulation, ["flow", "flow_own"], [3600])[0]
    assert forced == 1 and own < 0.2


def test_the_night_shutter_saves_heat():
    used = []
    for night in (None, 0):
        simulation = Simulation(load(MODELS["passive_solar"]), compiled=False)
        simulation["night"] = night
        result = simulation.run(every=3600)
        used.append(result["stove.E"][-1])
        assert result["shutter.mode"][[1, 12, 23]].tolist() == [night is None, 0, night is None]
    assert used[0] < 0.85 * used[1]


@pytest.mark.parametrize("kind", ["native", "python"])
def test_controls_modes_and_weather_live_in_the_fmu_and_its_state(kind, tmp_path):
    network, names = load(MODELS["passive_solar"]), ["room.T", "burner", "shutter.mode", "sofa.PMV", "south.E"]
    expected = trace(Simulation(network, compiled=False), names, [1800] * 24)
    with instantiated(build_fmu(network, tmp_path / "solar.fmu", kind=kind, embed_schedules=True)) as fmu:
        first = trace(fmu.initialise(), names, [1800] * 13)
        saved = fmu.fmu.getFMUstate()
        assert trace(fmu, ["burner"], [600], lambda _: {"burner_activate": 1, "burner_u": 0.3})[0, 0] == 0.3
        fmu.fmu.setFMUstate(saved)
        fmu.time -= 600
        np.testing.assert_allclose(np.vstack([first, trace(fmu, names, [1800] * 11)]), expected, rtol=1e-9, atol=1e-9)
