import math
from itertools import pairwise

import numpy as np
import pytest
from support import MODELS, errors_of, instantiated, run_example, shared_weather, show, trace, write_deck
from test_fmu_behaviour import Log

from fmu_src import build_fmu
from hlite_core import Network, Simulation, load
from hlite_core import elements as e
from hlite_core.algebra.two_exponentials import first_crossing
from hlite_core.model.ledger import imbalance

OFF, HEAT, AUX, COOL, ECON, VENT = range(6)
ETP = """node out air b - - - 40 0
office zone 1000 out ua=500 hm=4000 ca=1600 cm=10000 lights=0 plugs=0 hours=none heat_to=10 cool_to=120 {}
link air src 8000 zone
link mass src 3000 zone.mass
"""


@pytest.mark.parametrize(("scheme", "digits"), [("exact", 1e-8), ("adaptive", 1e-7)])
def test_the_worked_value(scheme, digits, tmp_path):
    starts = {"zone.T_start": (70 - 32) / 1.8, "zone_mass.T_start": 20}
    simulation = Simulation(
        load(write_deck(tmp_path, ETP.format(""))), scheme=scheme, tolerance=1e-11, parameters=starts
    )
    found, expected = trace(simulation, ["zone.T", "zone_mass.T"], [3600])[0] * 1.8 + 32, [67.03262229, 68.18065247]
    show("degF", found, expected)
    assert found == pytest.approx(expected, abs=digits)


def office(scheme="adaptive", **stated):
    network = Network([e.Office("o", 500.0, hours="none", initial=22.5, **stated), e.TimeSteps((5.0,))])
    return Simulation(network, scheme=scheme, compiled=False, balance=True)


# Inputs that call for each mode while the air is near 22.5 degC.
CALLS = {
    OFF: {"o_occupancy": 0},
    VENT: {"o_occupancy": 1},
    HEAT: {"o_heat_to": 23.3},
    AUX: {"o_heat_to": 23.3, "weather.T": -10},
    COOL: {"o_cool_to": 21, "weather.T": 30},
    ECON: {"o_cool_to": 21, "weather.T": 10},
}


@pytest.mark.parametrize("scheme", ["multirate", "adaptive", "exact"])
def test_every_transition_between_modes(scheme):
    simulation = office(scheme)
    idle = {"o_heat_to": 15, "o_cool_to": 30, "o_occupancy": 0, "weather.T": 18}
    for pair in ((first, second) for first in CALLS for second in CALLS):
        simulation.reset()
        assert [
            trace(simulation, ["o.mode"], [10], lambda _, mode=mode: idle | CALLS[mode])[0, 0] for mode in pair
        ] == list(pair)


def test_a_droop_brings_aux_and_too_much_heat_ends_econ():
    simulation = office()
    assert trace(simulation, ["o.mode", "o.COP"], [10], lambda _: {"o_heat_to": 24, "o_cool_to": 30})[0].tolist() == [
        AUX,
        1,
    ]
    simulation.reset()
    held = trace(
        simulation,
        ["o.mode", "o.T", "o.changes", "o.P_hvac"],
        [600] * 3,
        lambda _: {"o_heat_to": 10, "o_cool_to": 21, "o_plugs": 1},
    )
    assert np.all(held[:, [0, 2, 3]] == [ECON, 5, 0]) and np.all(np.diff(held[:, 1]) < 0)
    assert trace(simulation, ["o.mode"], [10], lambda _: {"o_plugs": 5})[0, 0] == COOL


@pytest.mark.parametrize(
    ("outside", "cop"), [(-5.0, 1 + 0.5 * (23 - 20) / 40), (25.0, 1 + 3 * (93 - 77) / 33), (45.0, 1.0)]
)
def test_electric_energy_times_cop_is_the_heat(outside, cop):
    simulation = office(droop=9.0, hvac_pf=0.8, lights_pf=0.6, cool_slope=100.0)
    simulation["weather.T"], simulation["o_occupancy"] = outside, 1
    simulation.step(86400)
    assert simulation["o.Eel_hvac"] * cop == pytest.approx(simulation["o.Eheat"] + simulation["o.Ecool"], rel=1e-9)
    assert simulation["o.Eel_hvac"] > 1e6 and imbalance(simulation.energy_balance()) < 1e-9
    fan = 0.1 * 500 / 0.3048**2
    assert [simulation[f"o.{name}"] for name in ("P_fan", "var_fan", "var_lights")] == pytest.approx(
        [fan, -fan / 10, 2500 * 4 / 3]
    )
    assert simulation["o.Evar"] == pytest.approx(0.75 * simulation["o.Eel_hvac"] + 86400 * (2500 * 4 / 3 - fan / 10))


def test_sizing_and_seeded_cops():
    sizes = e.Office("o", 100.0, ua=200.0, changes=0.0, windows=(10.0,) + (0.0,) * 8, occupants=0.0).sizes
    assert [sizes.heating, sizes.cooling] == pytest.approx([200 * 76 / 1.8, 200 * 10 + 2000 + 10 * 0.6 * 400])
    first, again, other = (e.Office("o", 100.0, seed=seed).sizes for seed in (1, 1, 2))
    assert first == again != other and 1 < first.heating_cop < 2 and 3 < first.cooling_cop < 5


def test_overlapping_set_points(tmp_path):
    assert "overlap" in errors_of(write_deck(tmp_path, "office o 1000 null heat_to=74"))[0]
    network, log = Network([e.Office("o", 500.0, initial=22.0, hours="none")]), Log()
    inputs = lambda _: {"o_heat_to": 24, "o_cool_to": 20, "weather.T": 30}  # noqa: E731
    with pytest.warns(RuntimeWarning, match="office 'o': its set points overlap"):
        expected = trace(Simulation(network), ["o.T", "o.P"], [3600] * 12, inputs)
    assert 24.4 < expected[-1, 0] < 25.8
    for kind in ("native", "python"):
        log.entries.clear()
        with instantiated(build_fmu(network, tmp_path / "o.fmu", kind=kind), log.callbacks, logging=True) as fmu:
            np.testing.assert_allclose(
                trace(fmu.initialise(), ["o.T", "o.P"], [3600] * 12, inputs), expected, rtol=1e-9
            )
        assert [category for category, text in log.entries if "overlap" in text] == [b"logStatusWarning"]


@pytest.mark.long
def test_the_three_schemes_agree_over_a_month_of_real_weather():
    network = load(MODELS["small_office"], weather=shared_weather("725650TYCST.epw"))
    network.add(e.TimeSteps((2.0,)))
    names, totals = ["shop.Eel", "shop.Eheat", "shop.Ecool", "shop_mass.T"], []
    for scheme in ("exact", "adaptive", "multirate"):
        simulation = Simulation(network, scheme=scheme, tolerance=1e-7, start=70 * 86400, compiled=True)
        result = simulation.run(100 * 86400, every=3600)
        totals.append([result[name][-1] for name in names])
        assert set(result["shop.mode"]) >= {OFF, HEAT, COOL, ECON, VENT}
    exact, adaptive, multirate = np.array(totals)
    np.testing.assert_allclose(adaptive, exact, rtol=1e-4)
    # A cycle that begins just as the outdoors passes the economiser's limit may fall to the coil, or not. Each such
    # cycle is 5 MJ of the month's 410, and a few hundredths of a kelvin decide it.
    assert multirate[2] == pytest.approx(exact[2], abs=3 * 5e6)
    np.testing.assert_allclose(multirate[[0, 1, 3]], exact[[0, 1, 3]], rtol=0.01)


def test_first_crossing_against_a_dense_search():
    random, times = np.random.default_rng(0), np.r_[0, np.geomspace(1e-5, 3000, 40_000)]
    for case in range(600):
        a, b, c = random.normal(size=3) * [1, 1, 0.3 * (case % 10 > 0)]
        n, m = -(10 ** random.uniform(-1, 1, 2))
        m = n if case % 7 == 0 else m
        values = (a * np.exp(n * times) + b * np.exp(m * times) + c) * np.sign(a + b + c)
        found, crossed = first_crossing(a, n, b, m, c), np.flatnonzero(values < -1e-250)
        assert times[crossed[0] - 1] <= found <= times[crossed[0]] if len(crossed) else found is None


def test_first_crossing_at_the_edges():
    assert first_crossing(1, -2, -1, -1, 0.25) == pytest.approx(math.log(2))  # the square of e^-t - 1/2
    assert first_crossing(1, -2, -1, -1, 0.25 + 1e-9) is None
    assert [first_crossing(2, -1, -3, -2, 1), first_crossing(1, -1, 1, 0, -1.5)] == pytest.approx([0, math.log(2)])
    assert first_crossing(1, -1, -1, -1, 2) is None and first_crossing(1, -1, 1, -3, 0) is None


def test_the_exact_scheme_jumps_from_switch_to_switch(tmp_path):
    deck = "node out air b - - - 40 0\nnode air mas v - - - 70 1 16000 1 0.9\nnode mass mas v - - - 68 1 1e5 1 0.9\n"
    deck += "link ua knd 500 air out\nlink hm knd 4000 air mass\nlink heater src 30000 air on\n"
    deck += "signal on d 0\nsignal set t 70\n"
    network = load(write_deck(tmp_path, deck + "control stat tstat air on set null null 2"))
    jumping, stepping = (
        Simulation(network, scheme="exact", compiled=False),
        Simulation(network, scheme="exact", compiled=False),
    )
    jumping.step(10 * 86400)
    result = stepping.run(10 * 86400, every=600)
    assert jumping.counts["steps"] <= sum(one != other for one, other in pairwise(result["on"])) + 3 < 10 * 86400 / 5000
    assert jumping["heater.E"] == pytest.approx(stepping["heater.E"], rel=1e-5)


def test_zones_exchange_heat_inside_the_balance():
    simulation = Simulation(load(MODELS["five_zones"]), balance=True, compiled=False)
    result = simulation.run(13 * 3600, every=3600)
    mean = (
        sum(
            k * result[f"{n}.T"]
            for n, k in zip(("north", "east", "south", "west", "core"), (200, 130, 200, 130, 660), strict=True)
        )
        / 1320
    )
    np.testing.assert_allclose(result["corridor.T"], mean, atol=1e-6)
    assert result["south.T"][-1] > result["north.T"][-1] and imbalance(simulation.energy_balance()) < 1e-9
    six = Simulation(load(MODELS["six_nodes"]), scheme="exact").run(every=3600)
    np.testing.assert_allclose(six["buffer5.T"], (six["buffer4.T"] + 40 / 9) / 2)


@pytest.mark.long
def test_raising_the_set_point_sheds_load_and_it_rebounds(tmp_path):
    usual, shedding = (
        [float(word) for word in line.split()[-2:]]
        for line in [
            line for line in run_example("load_shedding", tmp_path) if line.startswith(("as usual", "shedding"))
        ]
    )
    assert shedding[0] < 0.8 * usual[0] and shedding[1] > 1.1 * usual[1]
