import math

import numpy as np
import pytest
import random_networks
from closed_forms import NIST_CONVERGED, NIST_LAST_DIGIT, NIST_NAMES
from scipy.integrate import solve_ivp
from scipy.linalg import expm
from scipy.stats import gamma
from support import MODELS, NIST, ROOM, instantiated, read_csv, show, trace, write_deck

from fmu_src import build_fmu
from hlite_core import InputError, Network, Simulation, load
from hlite_core import elements as e
from hlite_core.model.ledger import imbalance
from hlite_core.native import encoding

BOTH = pytest.mark.parametrize("scheme", ["adaptive", "exact"])


def lit_nist(**options):
    return Simulation(
        load(NIST), scheme="adaptive", schedules=False, start=0, parameters={"switch": 1}, compiled=False, **options
    )


@pytest.fixture(scope="module")
def nist_pair():
    return lit_nist(), lit_nist(tolerance=1e-9)


def test_the_nist_room_matches_the_reference(nist_pair):
    nist_pair[1].reset()
    found = trace(nist_pair[1], NIST_NAMES, [3600, 82800])
    show(f"{NIST_NAMES} after 1 h and 24 h", found, [NIST_CONVERGED[3600], NIST_CONVERGED[86400]])
    assert np.all(np.abs(found - [NIST_CONVERGED[3600], NIST_CONVERGED[86400]]) <= NIST_LAST_DIGIT)


@pytest.mark.parametrize("step", [0.1, 10, 60, 172.8, 900, 3600, 86400])
def test_by_default_the_nist_room_is_within_a_hundredth_and_a_watt(step, nist_pair):
    names = [name for name in nist_pair[0].outputs if name[-2:] in (".T", ".Q", ".P")]
    for simulation in nist_pair:
        simulation.reset()
    inputs = lambda time: {"switch": 1 - round(time / step) // 3 % 2, "flow": 1 - round(time / step) // 5 % 2}  # noqa: E731
    found, converged = (trace(simulation, names, [step] * 15, inputs) for simulation in nist_pair)
    assert np.all(np.abs(found - converged) < [0.01 if name.endswith(".T") else 1 for name in names])


def radiating_body():
    """A body that radiates through a massless shield to a wall whose temperature ramps."""
    body = e.MassNode("body", area=1.0, mass=10.0, specific_heat=500.0, initial=200.0)
    faces = e.SurfaceNode("shield", area=1.0), e.SurfaceNode("wall", role="b", area=1.0)
    links = e.Radiation("a", 1.0, "body", "shield"), e.Radiation("b", 1.0, "shield", "wall")
    return Network([body, *faces, *links, e.BoundaryValues("wall", (0, 1200), (0, 120))], stop=1200.0)


def test_the_fixed_step_form_is_of_fourth_order():
    def rate(time, x):
        return 5.6697e-8 / 2 * ((time / 10 + 273.15) ** 4 - (x + 273.15) ** 4) / 5000

    exact = solve_ivp(rate, (0, 1200), [200.0], "DOP853", rtol=1e-13, atol=1e-13).y[0, -1]
    errors = [
        Simulation(radiating_body(), fixed_step=step).run(every=1200)["body.T"][-1] - exact for step in (100, 50, 25)
    ]
    assert np.log2(np.divide(errors[:-1], errors[1:])) == pytest.approx(4, abs=0.4)


def test_the_error_follows_the_tolerance():
    *ends, converged = (
        Simulation(radiating_body(), tolerance=t).run(every=1200)["shield.T"][-1] for t in (1e-4, 1e-7, 1e-11)
    )
    assert 1e-4 * 100 > abs(ends[0] - converged) > 30 * abs(ends[1] - converged)


def test_it_is_l_stable():
    body = e.MassNode("body", area=1.0, mass=1e-6, specific_heat=1.0, initial=1.0)
    network = Network(
        [body, e.AirNode("sink", role="b", volume=0.0, initial=0.0), e.Conductance("k", 1.0, "body", "sink")]
    )
    assert abs(Simulation(network, fixed_step=600).run(600)["body.T"][-1]) < 1e-7


def dead_band_room():
    room = e.AirNode("room", role="c", volume=100.0, initial=22.0, heat_to="low", cool_to="high")
    others = e.AirNode("out", role="b", volume=0.0, initial=0.0), e.Conductance("wall", 50.0, "room", "out")
    return Network([e.Signal("low", "t", 20.0), e.Signal("high", "t", 24.0), room, *others]), 100 * 1.204 * 1005


@BOTH
@pytest.mark.parametrize("step", [7, 3600])
def test_the_moment_at_which_heating_engages_is_located(scheme, step):
    network, capacity = dead_band_room()
    result = Simulation(network, scheme=scheme).run(3600, every=step)
    assert result["room.Eheat"][-1] == pytest.approx(1000 * (3600 - capacity / 50 * math.log(22 / 20)), abs=2)
    assert result["room.T"].min() == 20 and result["room.Ecool"][-1] == 0


@BOTH
def test_a_load_is_released_as_it_passes_zero_and_a_jump_costs_its_heat(scheme):
    network, capacity = dead_band_room()
    network.add(e.Events("low", (0, 4000), (23, 23)), e.BoundaryValues("out", (0, 1000, 1001), (13, 23.5, 23.5)))
    result = Simulation(network, scheme=scheme).run(5000, every=5000)
    assert result["room.Eheat"][-1] == pytest.approx(capacity + 50 * 10 / 2 * 10 / 0.0105, rel=1e-8)
    assert 23 < result["room.T"][-1] < 23.5 and result["room.Q"][-1] == 0


@pytest.mark.parametrize("seed", range(6))
def test_the_schemes_agree_and_conserve_energy(seed):
    network, results = random_networks.driven(seed, linear=True), []
    for options in ({"scheme": "exact"}, {"scheme": "adaptive", "tolerance": 1e-9}, {"fixed_step": 30}):
        simulation = Simulation(network, balance=True, compiled=False, **options)
        results.append(simulation.run(every=2700))
        assert imbalance(simulation.energy_balance()) < 1e-9
    for name in results[0]:
        np.testing.assert_allclose(results[1][name], results[0][name], rtol=1e-6, atol=1e-3 if ".E" in name else 1e-5)
    np.testing.assert_allclose(results[2]["room.T"], results[0]["room.T"], atol=0.01)


def test_loops_give_what_straight_lines_do(monkeypatch):
    network = random_networks.driven(3)
    expected = Simulation(network, scheme="adaptive").run(every=3600)
    monkeypatch.setattr(encoding, "LARGEST_STRAIGHT_LINE", 0)
    for name, values in Simulation(network, scheme="adaptive", compiled=True).run(every=3600).items():
        np.testing.assert_allclose(values, expected[name], rtol=1e-6, atol=1e-6)


def test_a_run_prints_its_energy_balance(hlite, tmp_path):
    printed = hlite("run", MODELS["test6a"], "--scheme", "adaptive", "--balance", "--out", tmp_path).out
    assert "heating of node 'RoomAir'" in printed and "gain of link 'light'" in printed
    assert float(printed.split("unaccounted for: ")[1].split()[0]) < 1e-9
    assert len((tmp_path / "test6a.rpt").read_text().splitlines()) == 171


def test_summed_loads_include_a_jump(hlite, tmp_path):
    hlite("run", MODELS["test3a"], "--scheme", "exact", "--out", tmp_path)
    assert [float(row.split()[1]) for row in (tmp_path / "test3a.sum").read_text().splitlines()] == [
        0,
        0,
        pytest.approx(32.476, abs=1e-3),
    ]


@pytest.mark.parametrize("parameters", [{}, {"k1.K": 7.0}], ids=["modes", "exponential"])
def test_exact_equals_the_matrix_exponential_at_any_step(parameters):
    capacities, conductances = np.array([1e2, 3e5, 2e7]), [5.0, parameters.get("k1.K", 40.0), 9.0]
    network = Network(
        [e.AirNode("m-1", role="b", volume=0.0, initial=0.0), e.BoundaryValues("m-1", (0, 1e8), (0, 100))]
    )
    for i, (capacity, conductance) in enumerate(zip(capacities, (5.0, 40.0, 9.0), strict=True)):
        network.add(
            e.MassNode(f"m{i}", area=1.0, mass=capacity, specific_heat=1.0),
            e.Conductance(f"k{i}", conductance, f"m{i - 1}", f"m{i}"),
        )
    a, b, c = conductances
    system = np.zeros((5, 5))
    system[:3, :4] = np.array([[-a - b, b, 0, a], [b, -b - c, c, 0], [0, c, -c, 0]]) / capacities[:, None]
    system[3, 4] = 1e-6
    simulation = Simulation(network, scheme="exact", parameters=parameters)
    for step in (0.001, 1, 172.8, 86400, 3e7):
        found = trace(simulation, ["m0.T", "m1.T", "m2.T"], [step])[0]
        expected = (expm(system * simulation.time) @ [20, 20, 20, 0, 1])[:3]
        show(f"a step of {step:g} s", found, expected)
        np.testing.assert_allclose(found, expected, atol=2e-8)
    assert bool(simulation.counts["matrix exponentials"]) == bool(parameters)


def test_exact_copes_with_a_duct_that_has_no_modes():
    simulation = Simulation(load(MODELS["test7b"]), scheme="exact", start=120)
    simulation.step(200)
    simulation["Flow"] = 0.37
    simulation.step(300)
    changes = (200 + 0.37 * 300) / 60 * 0.075 * 0.45359237 / 0.3048**3 / 1.204
    fronts = [simulation[f"node_{node}.T"] * 1.8 + 32 for node in range(1, 7)]
    assert fronts == pytest.approx(gamma.cdf(changes, range(1, 7)), abs=1e-11)


def test_exact_refuses_a_nonlinear_network_by_name():
    with pytest.raises(InputError) as raised:
        Simulation(load(MODELS["test6d"]), scheme="exact")
    assert [problem.what.split(":")[0] for problem in raised.value.problems] == ["link 'convec'", "link 'radnt'"]


@BOTH
def test_both_fmus_agree_with_hlite_run(scheme, hlite, tmp_path):
    deck = write_deck(tmp_path, ROOM.replace("times 2 60 600", ""), "0\n001/00:00:00\n001/02:00:00", "01:00:00 power 1")
    chosen = {"scheme": scheme} if scheme == "exact" else {}
    assert (
        f"{scheme} scheme"
        in hlite(
            "run", deck, "--csv", tmp_path / "a.csv", "--every", 900, *(f"--scheme={s}" for s in chosen.values())
        ).out
    )
    _, *names = expected = read_csv(tmp_path / "a.csv")
    for kind in ("native", "python"):
        with instantiated(build_fmu(load(deck), tmp_path / f"{kind}.fmu", kind=kind, **chosen)) as fmu:
            found = trace(fmu.initialise(), names, [900] * 8, lambda time: {"power": float(time >= 3600)})
        np.testing.assert_allclose(found, np.column_stack([expected[name][1:] for name in names]), rtol=1e-9, atol=1e-9)


def test_the_host_can_set_the_tolerance(tmp_path):
    for kind in ("native", "python"):
        with instantiated(
            build_fmu(radiating_body(), tmp_path / f"{kind}.fmu", kind=kind, embed_schedules=True)
        ) as fmu:
            fmu.initialise(tolerance=1e-8).step(1200)
            assert fmu["body.T"] == Simulation(radiating_body(), tolerance=1e-8).run(every=1200)["body.T"][-1]
