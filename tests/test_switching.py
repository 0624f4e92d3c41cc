"""Comparisons, corners, meters and steady states, against values worked out by hand."""

import casadi as ca
import numpy as np
import pytest
from support import MODELS, ROOT, instantiated, write_deck

from fmu_src import build_fmu
from hlite_core import InputError, Network, Simulation, linearise, load
from hlite_core import elements as e
from hlite_core.algebra.terms import law
from hlite_core.model.records import Named, record

AIR = 1.204 * 1005
CONTINUOUS = ["adaptive", "exact"]
SCHEMES = [*CONTINUOUS, "multirate"]
SHED = """units metric
signal set t 20
signal one d 1
signal zero d 0
signal heat d 0
node out air b - - - 0 0
node shed air v - - - 20 100
link shell knd 50 shed out
link stove src 3000 shed heat
times 1 2
"""
TAU = 100 * AIR / 50


def simulate(folder, text, bvf=None, **options):
    return Simulation(load(write_deck(folder, text, bvf)), **options)


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize(
    "logic",
    [
        "control c gain one heat 1 enable=cold",
        "control c select cold one zero heat",
        "control c calc and cold one heat",
    ],
)
def test_a_comparison_acts_when_it_is_passed(scheme, logic, tmp_path):
    """The probe reaches 0.5 when an unheated cellar has cooled from 20 to 5 degC."""
    cellar = "node cellar air v - - - 20 100\nlink wall knd 50 cellar out\nsignal cold d 0\n"
    simulation = simulate(
        tmp_path, f"{SHED}{cellar}control probe ts cellar cold -1 5.5\n{logic}", scheme=scheme, tolerance=1e-7
    )
    simulation.step(20000)
    assert simulation["stove.E"] / 3000 == pytest.approx(
        20000 - TAU * np.log(4), abs=4 if scheme == "multirate" else 0.05
    )


def test_the_exact_scheme_refuses_a_comparison_inside_a_law():
    @record()
    class Frost(Named):
        def contribute(self, model):
            model.add_gain("air", law(lambda air: ca.if_else(air < 5, 100, 0))(model.temperature("air")))

    with pytest.raises(InputError, match="its law switches on a temperature"):
        Simulation(Network([e.AirNode("air", volume=50.0), Frost("guard")]), scheme="exact")


@pytest.mark.parametrize("scheme", CONTINUOUS)
def test_a_meter_sees_a_narrow_window_within_a_long_step(scheme, tmp_path):
    """The outdoors falls by 1 K an hour. The tracing peaks at 1 kW as it passes 10 degC, and is off 1 K either side."""
    deck = """units metric
    signal above d 0
    signal below d 0
    signal share d 0
    node out air b - - - 0 0
    element cable eqp 1000 1 0.9 1e6 1
    node tracing eqp v - - - 20
    link power eqp cable 1 tracing share
    signal raw d 0
    signal zero d 0
    control a ts out above 1 9
    control b ts out below -1 11
    control c calc min above below raw
    control d calc max raw zero share
    """
    simulation = simulate(tmp_path, deck, "1\nout\n001/00:00:00 13.7\n002/00:00:00 -10.3\n", scheme=scheme)
    simulation.step(86400)
    assert simulation["power.Eel"] == pytest.approx(1000 * 3600, rel=1e-3)


def test_a_curved_load_is_integrated_to_the_tolerance(tmp_path):
    """A held plate radiates to a boundary that warms from 0 to 200 degC. No temperature limits the step."""
    deck = "units metric\nsignal set t 0\nnode plate srf c - - - 0 1 1 set\nnode oven srf b - - - 0 1 1\n"
    deck += "link glow rad 1 plate oven\nelement still hcv 0 0\n 0 5 0.25 0 5 0.25\nnode air air b - - - 0 0\n"
    deck += "link film cnv still plate air null\n"
    bvf = "2\noven air\n001/00:00:00 0 -100\n002/00:00:00 200 0\n"
    radiated = 5.6697e-8 * ((473.15**5 - 273.15**5) / 5 / 200 - 273.15**4)
    expected = 86400 * (radiated - 5 * 100**1.25 / 2.25)
    for tolerance, allowed in ((1e-4, 1e-3), (1e-8, 1e-6)):
        simulation = simulate(tmp_path, deck, bvf, tolerance=tolerance)
        simulation.step(86400)
        assert simulation["plate.Ecool"] - simulation["plate.Eheat"] == pytest.approx(expected, rel=allowed)


@pytest.mark.parametrize("scheme", CONTINUOUS)
def test_the_exact_integral_of_a_product_of_ramps(scheme, tmp_path):
    """The heat is `1000 (t / day)²`. The tolerance is so wide that only Simpson's term can make the sum right."""
    deck = f"{SHED}signal x d 0\ncontrol a ts out x 1 0\ncontrol b calc mul x x heat".replace("3000", "1000")
    simulation = simulate(tmp_path, deck, "1\nout\n001/00:00:00 0\n002/00:00:00 1\n", scheme=scheme, tolerance=0.1)
    simulation.step(86400)
    assert simulation["stove.E"] == pytest.approx(1000 * 86400 / 3, rel=1e-9)


@pytest.mark.parametrize("scheme", CONTINUOUS)
def test_a_guard_that_peaks_between_the_samples_of_a_step(scheme, tmp_path):
    """`x (1 - x)` passes 0.2499 only within 1 % of x = 0.5, which is a fifth of the way through the only step."""
    deck = f"{SHED}signal x d 0\nsignal y d 0\nsignal bump d 0\ncontrol a ts out x 1 0\ncontrol b inv x y\n"
    deck += "control c calc mul x y bump\ncontrol d switch bump heat 0.2499 -100\n"
    deck = deck.replace("v - - - 20 100", "v - - - 20 1e12")
    simulation = simulate(tmp_path, deck, "1\nout\n001/00:00:00 0\n001/00:00:10 2.5\n", scheme=scheme)
    simulation.step(10)
    assert simulation["stove.E"] / 3000 == pytest.approx(10 - 0.49 * 4, abs=1e-3)


@pytest.mark.parametrize("scheme", CONTINUOUS)
@pytest.mark.parametrize("leader", ["out", "skin", "lobby"])
def test_a_load_includes_the_heat_of_following_its_set_point(scheme, leader, tmp_path):
    """The set point follows a ramp of 2 K an hour: directly, by a massless node, or by a node that is held itself."""
    deck = f"""units metric
    signal first t 10
    signal set t 10
    node out air b - - - 10 0
    node skin srf v - - - 10 1 0.9
    node lobby air c - - - 10 10 first first
    node room air c - - - 10 900 set set
    link film hcc 10 skin out
    control a sensor node out T first
    control b sensor node {leader} T set
    """
    simulation = simulate(tmp_path, deck, "1\nout\n001/00:00:00 10\n001/10:00:00 30\n", scheme=scheme)
    simulation.step(7200)
    assert (simulation["room.Q"], simulation["room.Eheat"]) == pytest.approx((AIR / 2, 3600 * AIR), rel=1e-6)


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize(
    ("outside", "duty", "temperature"), [(0, 1 / 3, 20), (-50, 1, 10), (19.7, 0, 19.7), (25, 0, 25)]
)
def test_a_steady_thermostat_has_the_duty_that_holds_its_set_point(scheme, outside, duty, temperature, tmp_path):
    deck = SHED + "control stat tstat shed heat set null null 0.5 lag=120"
    simulation = simulate(tmp_path, deck, scheme=scheme, steady=True, parameters={"out.T": outside})
    assert (simulation["heat"], simulation["shed.T"]) == pytest.approx((duty, temperature))
    simulation.step(2)
    assert simulation["heat"] in (0, 1)


def test_the_duty_passes_through_logic_and_into_an_fmu(tmp_path):
    logic = "signal call d 0\ncontrol stat tstat shed call set null null 0.5\ncontrol c select call one zero heat"
    with instantiated(build_fmu(load(write_deck(tmp_path, SHED + logic)), tmp_path / "a.fmu", steady=True)) as slave:
        assert slave.initialise()["stove.Q"] == pytest.approx(1000)


@pytest.mark.parametrize("outside", [-15, 5, 19.9])
def test_a_steep_pi_control_finds_its_design_load(outside, tmp_path):
    loop = "signal sensed t 20\ncontrol a sensor node shed T sensed lag=600\ncontrol b pid sensed heat set 2 0.001"
    simulation = simulate(tmp_path, SHED + loop, steady=True, parameters={"out.T": outside, "shed.T_start": 35})
    assert simulation["stove.Q"] == pytest.approx(50 * (20 - outside))


def test_the_shipped_offices_are_steady_at_a_set_point():
    assert Simulation(load(MODELS["small_office"]), steady=True)["shop.T"] == pytest.approx((75 - 32) / 1.8)
    assert Simulation(load(MODELS["five_zones"]), steady=True)["north.T"] == pytest.approx((70 - 32) / 1.8)


def test_a_heavy_wall_settles_into_its_day(tmp_path):
    deck = """units metric
    signal set t 20
    element stone mat 0.35 2 2400 0.9
    construction solid 1
      stone
    node out air b - - - 0 0
    node room air c - - - 20 50 set set
    node outer srf v - - - 20 10 0.9
    node inner srf v - - - 20 10 0.9
    link wall wall solid outer inner
    link wind hcc 20 outer out
    link film hcc 8 inner room
    """
    simulation = simulate(tmp_path, deck)
    assert simulation.repeat_day() < 20
    assert simulation["room.Q"] == pytest.approx(200 / (0.175 + 0.05 + 0.125), rel=1e-5)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_thermostat_never_heats_and_cools_at_once(scheme, tmp_path):
    deck = SHED + "signal high t 22\nsignal cool d 0\nlink chiller src -3000 shed cool\n"
    deck += "control stat tstat shed heat set cool high 0.5 min_on=600"
    result = simulate(tmp_path, deck, scheme=scheme).run(7200, every=20)
    assert result["heat"].any() and result["cool"].any() and not (result["heat"] * result["cool"]).any()


@pytest.mark.parametrize(("step", "swings"), [(600, True), (10, False)])
def test_a_loop_that_is_too_quick_for_its_step_draws_a_warning(step, swings, tmp_path, recwarn):
    deck = SHED.replace("times 1 2", f"times 1 {step}") + "control valve pd shed heat set null null 0.5"
    simulate(tmp_path, deck).run(14400, every=3600)
    message = "control 'valve': its loop through node 'shed' and signal 'heat' swings from step to step, since 600 s"
    assert [str(warning.message)[: len(message)] for warning in recwarn] == [message] * swings


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_condensed_slab_keeps_an_uneven_start(scheme):
    def slab(*more):
        network = Network([e.AirNode("room", volume=60.0), e.TimeSteps((5.0,)), *more])
        for layer in range(12):
            start, mass = (60.0 if layer == 7 else 20.0), 0.0 if layer == 3 else 400.0
            network.add(e.MassNode(f"s{layer}", area=1.0, mass=mass, specific_heat=900.0, initial=start))
            network.add(e.Conductance(f"k{layer}", 400.0, f"s{layer - 1}" if layer else "room", f"s{layer}"))
        return Simulation(network, scheme=scheme).run(21600, every=1800)

    whole, small = slab(), slab(e.Condensation("slab", "s*"))
    assert small["s7.T"][0] == pytest.approx(60, abs=0.4)
    for name in ("room.T", "s0.T", "s7.T", "s11.T"):
        np.testing.assert_allclose(small[name], whole[name], atol=0.4)  # the accuracy, of 40 K
    assert small["room.T"][-1] == pytest.approx(whole["room.T"][-1], abs=0.03)


def test_a_linear_model_under_the_sky_answers_to_the_weather(tmp_path):
    deck = "units metric\nnode out air b - - - 0 0 weather=air\nnode roof mas v - - - 10 10 200 0.9 0.9\n"
    deck += "link film hcc 10 roof out\n"
    network = load(write_deck(tmp_path, deck), weather=ROOT / "models/weather/winter_day.epw")
    model = linearise(network, inputs="weather.T_u", outputs="roof.T")
    assert -model.C @ np.linalg.solve(model.A, model.B) == pytest.approx(1)
    model = linearise(load(write_deck(tmp_path, deck + "link glow sky roof out tilt=0")), at={"weather.IR": 300})
    radiant = 4 * 0.9 * 5.6697e-8 * (model.point["roof.T"] + 273.15) ** 3
    assert pytest.approx(-(10 + radiant) * 10 / 180e3) == model.A


@pytest.mark.long
def test_a_sweeps_indicators_do_not_depend_on_its_sampling(hlite, tmp_path):
    """The shed falls from 20 toward 0 degC, so its discomfort is `20 (t - τ)` in the end."""
    deck, table = write_deck(tmp_path, SHED.replace("times 1 2", "")), tmp_path / "cases.csv"
    for every in (60, 86400):
        hlite("sweep", deck, "--grid", "shell.K=50", "--stop", 86400, "--every", every, "--jobs", 1, "-o", table)
        found = dict(zip(*(line.split(",") for line in table.read_text().splitlines()), strict=True))
        assert float(found["discomfort"]) == pytest.approx(20 * (86400 - TAU) / 3600, rel=1e-4)
