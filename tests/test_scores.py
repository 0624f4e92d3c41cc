"""Scores against closed forms, and alike from Python, `run`, `sweep`, `serve` and Gymnasium."""

import csv
import re
import warnings

import numpy as np
import pytest
from serving import HEATED, eventually, served
from support import ROOT, errors_of, write_deck

from fmu_src import build_fmu
from hlite_core import Simulation, load
from hlite_core.outlook import Outlook, outlook_of
from hlite_core.scoring import kpis

DAY = 86400.0
# The room is held 10 K above the outdoors: 1 kW of gas at 80 %. A fan of 200 W runs from 06:05 to 18:00.
# The band's lower limit is 1 K above the room from 08:00 to 10:00. People and the neighbour use nothing.
DECK = """Scored
units metric
node out air b - - - 10 0
node room air c - - - 20 50 set set
node party srf c - - - 20 10 0.9 next_door
link shell knd 110 room out
link people src 100 room
link wall knd 5 party out
signal set t 20
signal next_door t 25
signal fan d 0
signal low t 18
signal high t 26
signal price d 0.1
signal co2 d 1000
pattern running d hours=0;6.0833333333333;18 values=0;1;0
pattern limit t hours=0;8;10 values=18;21;18
pattern prices d hours=0;7.1;22 values=0.1;0.3;0.1
schedule fan fan
  all running
schedule low low
  all limit
schedule price price
  all prices
link fan gain 200 room fan radiant=0 lost=1
meter electricity of=fan.E
meter gas of=room.Eheat efficiency=0.8
score it building area=20 step=1800
score room comfort room.T low high
score room_air air co2 900
score flat tariff electricity 0.25 emission=0.5
score varying tariff electricity price scenario=dynamic
score gas tariff gas 0.05 emission=0.2
period second start=1 days=1 warmup=0.5
forecast Running[1] of=fan scale=200 unit=W "Power of the fan"
"""
FAN_HOURS = 18 - 6 - 5 / 60
FAN, GAS = 0.2 * FAN_HOURS, 24 / 0.8
EXPECTED = {
    "ener_tot": (FAN + GAS) / 20,
    "cost_tot": (0.25 * FAN + 0.05 * GAS) / 20,
    "emis_tot": (0.5 * FAN + 0.2 * GAS) / 20,
    "pele_tot": 0.2 / 20,
    "pgas_tot": 1.25 / 20,
    "ptot_tot": 1.45 / 20,
    "tdis_tot": 2.0,
    "idis_tot": 2400.0,
}
DYNAMIC_COST = (0.2 * (0.1 * (7.1 - 6 - 5 / 60) + 0.3 * (18 - 7.1)) + 0.05 * GAS) / 20


def known(found):
    return {key: value for key, value in found.items() if value is not None}


@pytest.mark.parametrize(
    ("times", "options"),
    [
        ("", {}),
        ("", {"scheme": "exact"}),
        ("", {"fixed_step": 300}),
        ("times 1 60\n", {}),
        ("times 1 60 envelope=600\n", {}),
    ],
)
def test_scores_are_their_closed_forms_at_any_sampling(times, options, tmp_path):
    simulation = Simulation(load(write_deck(tmp_path, DECK + times)), compiled=False, **options)
    for every in (DAY, 4980):
        simulation.reset()
        simulation.run(DAY, every=every)
        assert known(kpis(simulation.scores(), 20)) == pytest.approx(EXPECTED, rel=1e-7)
        assert kpis(simulation.scores(), 20, "dynamic")["cost_tot"] == pytest.approx(DYNAMIC_COST, rel=1e-7)


def test_a_warm_up_and_a_repeated_day_are_not_scored(tmp_path):
    simulation = Simulation(load(write_deck(tmp_path, DECK)), compiled=False)
    simulation["set"] = 30
    simulation.step(DAY / 2)
    simulation["set"] = 20
    simulation.step(DAY / 2)
    simulation.begin_scores()
    assert not any(simulation.scores().values())
    simulation.step(DAY)
    assert known(kpis(simulation.scores(), 20)) == pytest.approx(EXPECTED, rel=1e-7)
    simulation.reset()
    simulation.repeat_day()
    simulation.step(DAY)
    assert kpis(simulation.scores(), 20, "dynamic")["cost_tot"] == pytest.approx(DYNAMIC_COST, rel=1e-7)


def test_a_restored_state_does_not_mix_up_warm_ups(tmp_path):
    simulation = Simulation(load(write_deck(tmp_path, DECK)), compiled=False)
    simulation.step(3600)
    whole, before = simulation.scores(), simulation.save()
    simulation.begin_scores()
    after = simulation.save()
    simulation.restore(before)
    assert simulation.scores() == whole and whole["energy"] > 0
    with pytest.warns(UserWarning, match="totals of its warm-up"):
        simulation.restore(after)


def test_discomfort_of_a_decay_and_a_source_that_heats_and_cools(tmp_path):
    text = """units metric
node out air b - - - 10 0
node room air v - - - 30 100
node sink air b - - - 10 0
link shell knd 100 room out
signal drive d 0
control drive formula drive "room.T - 15"
link coil src 10 sink drive
"""
    simulation = Simulation(load(write_deck(tmp_path, text)), scored=True, compiled=False, tolerance=1e-7)
    simulation.step(7200)
    tau, times = 1.204 * 1005, np.linspace(0, 7200, 400_001)
    room = 10 + 20 * np.exp(-times / tau)
    outside = np.maximum(room - 26, 0) + np.maximum(20 - room, 0)
    assert simulation.scores()["discomfort"] == pytest.approx(np.trapezoid(outside, times) / 3600, rel=1e-6)
    assert simulation.scores()["energy"] == pytest.approx(np.trapezoid(10 * np.abs(room - 15), times), rel=1e-5)


def test_energy_can_be_left_out_and_an_unpriced_carrier_draws_a_warning(tmp_path):
    network = load(write_deck(tmp_path, DECK.replace("score it building", "score it building without=fan.*")))
    simulation = Simulation(network, compiled=False)
    simulation.step(DAY)
    assert simulation.scores()["energy"] == pytest.approx(GAS * 3.6e6) and "nothing uses electricity" in str(
        network.warnings
    )
    unpriced = load(write_deck(tmp_path, DECK.replace("score gas tariff gas 0.05 emission=0.2\n", "")))
    assert "gas has no tariff" in str(unpriced.warnings)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("comfort room.T", "comfort rom.T", "no variable 'rom.T'"),
        ("comfort room.T", "comfort room.Q", "is no temperature"),
        ("room.T low high", "room.T high low", "swap"),
        ("0.1;0.3;0.1", "0.1;0.3;0.1 ramp=yes", "ramps"),
        ("price scenario=dynamic", "price", "already prices that"),
        ("tariff gas 0.05", "tariff gas cheap", "unknown signal 'cheap'"),
        ("of=fan scale", "of=fen scale", "unknown signal 'fen'"),
        ("start=1 days=1", "days=1", "start is missing"),
    ],
)
def test_a_wrong_score_is_an_error(old, new, words, tmp_path):
    assert words in errors_of(write_deck(tmp_path, DECK.replace(old, new)))[0]


def test_run_and_sweep_score_a_named_period_alike(tmp_path, hlite):
    deck = write_deck(tmp_path, DECK)
    printed = str(hlite("run", deck, "--period", "second").out)
    found = {key: float(value) for key, value in reversed(re.findall(r"(\w+_tot) +(\S+)", printed))}
    assert found == pytest.approx(EXPECTED, rel=1e-5) and "energy counts fan.E, room.Eheat" in printed.replace(
        "room.Eheat, fan.E", "fan.E, room.Eheat"
    )
    hlite("sweep", deck, "--period", "second", "--grid", "shell.K=110,210", "--jobs", 1, "-o", tmp_path / "sweep.csv")
    with open(tmp_path / "sweep.csv", newline="") as stream:
        first, second = csv.DictReader(stream)
    first["cost_tot"] = first["cost_tot:constant"]
    assert {key: float(first[key]) for key in EXPECTED} == pytest.approx(EXPECTED, rel=1e-7)
    assert float(first["cost_tot:dynamic"]) == pytest.approx(DYNAMIC_COST)
    assert float(second["energy"]) == pytest.approx((FAN + 2 * GAS) * 3.6e6)


def test_a_stated_band_replaces_the_decks_even_if_it_is_the_default(tmp_path, hlite):
    deck = write_deck(tmp_path, DECK)

    def discomfort(*flags):
        table = tmp_path / f"{flags[-1] if flags else 'deck'}.csv"
        hlite("sweep", deck, "--period", "second", "--grid", "shell.K=110", "--jobs", 1, *flags, "-o", table)
        with open(table, newline="") as stream:
            return float(next(csv.DictReader(stream))["tdis_tot"])

    assert discomfort("--comfort", 20, 26) == pytest.approx(discomfort("--comfort", 20, 26.000001), abs=1e-3)
    assert abs(discomfort("--comfort", 20, 26) - discomfort()) > 0.1


def test_the_outlook_has_the_weather_that_the_model_sees_and_pvlibs_sun(tmp_path):
    pvlib = pytest.importorskip("pvlib")
    text = DECK.replace("- - - 10 0\n", "- - - 10 0 weather=air\n") + "link sun sun 0.5 party\n"
    network = load(write_deck(tmp_path, text), weather=ROOT / "models/weather/winter_day.epw")
    outlook, times = Outlook.from_bytes(outlook_of(network).to_bytes()), np.arange(450.0, DAY, 1800)
    found = outlook.at(outlook.courses, times)
    simulation, rows = Simulation(network, compiled=False), []
    for time in times:
        simulation.step(time - simulation.time)
        rows.append([simulation[name] for name in ("weather.T", "weather.DNI", "price", "low")])
    foreseen = (
        found["TDryBul"] - 273.15,
        found["HDirNor"],
        found["PriceElectricPowerDynamic"],
        found["LowerSetp[1]"] - 273.15,
    )
    np.testing.assert_allclose(np.transpose(foreseen), rows, atol=1e-9)
    latitude = np.radians(network.weather.place.latitude)
    zenith = pvlib.solarposition.solar_zenith_analytical(latitude, found["solHouAng"], found["solDec"])
    assert found["solZen"] == pytest.approx(zenith, abs=1e-9)
    assert found["solDec"] == pytest.approx(pvlib.solarposition.declination_spencer71(1), abs=2e-3)
    assert set(found["Running[1]"]) == {0, 200} and set(found["UpperCO2[1]"]) == {900}


def test_a_gap_in_the_ceiling_keeps_its_forecast(tmp_path):
    network = load(write_deck(tmp_path, DECK), weather=ROOT / "models/weather/winter_day.epw")
    ceiling = network.weather.columns["ceiling"]
    ceiling[:] = 20e3
    ceiling[3] = np.nan
    assert set(outlook_of(network).courses["ceiHei"].values) == {20e3}


# BOPTEST's routes

PORTS = """interface station=sta_
input oveSet of=set unit=K least=283.15 most=303.15 "Set point"
input turn_up_unit of=fan least=0 most=1
output reaT_y of=room.T unit=K
"""


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("scored")
    deck = write_deck(folder, DECK + PORTS, name="scored")
    flags = "--http", 0, "--pace", "manual", "--tests", 2, "--weather", ROOT / "models/weather/winter_day.epw"
    with served(folder, deck, *flags) as running:
        yield running


def selected(server):
    test = server.request("POST", "testcases/scored/select").json()["testid"]
    return test, lambda method, route, body=None, status=200: server.ask(method, f"{route}/{test}", body, status)


@pytest.mark.long
def test_a_client_like_boptests_runs_a_named_period(server):
    test, ask = selected(server)
    assert ask("GET", "inputs")["oveSet"] == {
        "Description": "Set point",
        "Unit": "K",
        "Minimum": 283.15,
        "Maximum": 303.15,
    }
    measurements = ask("GET", "measurements")
    assert [name for name in measurements if not name.startswith("sta_reaWea")] == ["reaT_y"]
    assert ask("GET", "step") == 1800
    answer = ask("PUT", "scenario", {"time_period": "second", "electricity_price": "dynamic"})
    assert len(answer) == 5 and answer["time_period"]["time"] == DAY and answer["electricity_price"] == "dynamic"
    assert ask("GET", "scenario")["time_period"] == "second" and ask("GET", "kpi")["ener_tot"] == 0
    forecast = ask("PUT", "forecast", {"point_names": ["TDryBul", "Running[1]"], "horizon": DAY, "interval": 1800})
    rows = []
    while row := ask("POST", "advance", {"turn_up_unit_u": 0.3, "turn_up_unit_activate": "false"}):
        rows.append(row)
    assert len(rows) == 48 and measurements.keys() <= rows[0].keys()
    assert [row["sta_reaWeaTDryBul_y"] for row in rows] == forecast["TDryBul"][1:]
    assert server.request("GET", f"status/{test}").json() == "Finished"
    found = ask("GET", "kpi")
    assert found.pop("time_rat") > 0 and known(found) == pytest.approx(EXPECTED | {"cost_tot": DYNAMIC_COST}, rel=1e-7)
    names = ["turn_up_unit_u", "sta_reaWeaHDirNor_y"]
    results = ask("PUT", "results", {"point_names": names, "start_time": 0, "final_time": "inf"})
    assert results["time"][0] == DAY / 2 and set(results["turn_up_unit_u"]) == {0, 1} and max(results[names[1]]) > 500
    server.request("PUT", f"stop/{test}")


@pytest.mark.long
def test_each_select_is_a_test_of_its_own_up_to_the_stated_number(server, hlite):
    (first_id, first), (second_id, second) = selected(server), selected(server)
    assert first("POST", "advance", {"oveSet": 295.15})["reaT_y"] == pytest.approx(295.15)
    second("PUT", "step", {"step": 600})
    mangled = {"turn_up_unit_u": 0.5, "turn_up_unit_u".replace("_u", "_activate"): "true"}
    row = second("POST", "advance", mangled)
    assert (row["time"], row["turn_up_unit_u"], row["reaT_y"]) == (600, 0.5, pytest.approx(293.15))
    assert first("POST", "advance", {})["time"] == 3600
    assert "stop one" in server.ask("POST", "testcases/scored/select", status=503)
    server.request("PUT", f"stop/{second_id}")
    third_id, third = selected(server)
    assert third("GET", "step") == 1800 and "later select" in second("GET", "step", status=404)
    assert "replay to the same" in hlite("replay", server.log.with_stem("log-test2")).out
    for test in (first_id, third_id):
        server.request("PUT", f"stop/{test}")


@pytest.mark.long
def test_boptests_routes_refuse_as_boptest_does(server, hlite):
    assert "cannot start" in server.ask("PUT", "initialize", {"start_time": -10, "warmup_period": 0}, 400)
    assert "cannot step" in server.ask("PUT", "initialize", {"start_time": 10, "warmup_period": -5}, 400)
    assert "no price 'cheap'" in server.ask("PUT", "scenario", {"electricity_price": "cheap"}, 400)
    assert "choose second" in server.ask("PUT", "scenario", {"time_period": ["x"]}, 400)
    assert "exact" in server.ask("PUT", "scenario", {"solar_uncertainty": "high"}, 400)
    server.ask("PUT", "initialize", {"start_time": 3700, "warmup_period": DAY})
    times = server.ask("PUT", "results", {"point_names": ["reaT_y"], "start_time": "-inf", "final_time": "inf"})["time"]
    assert (times[0], times[-1]) == (0, 3700)
    server.ask("POST", "advance", {})
    assert server.ask("GET", "kpi")["pgas_tot"] == pytest.approx(EXPECTED["pgas_tot"])
    assert "replay to the same" in hlite("replay", server.log).out


@pytest.mark.long
def test_a_plain_deck_serves_a_client_like_boptest_gym(tmp_path):
    flags = "--http", 0, "--pace", "manual", "--pairs", "--price", 0.5, "--temperature-unit", "K"
    with served(tmp_path, HEATED, *flags) as server:
        inputs = server.ask("GET", "inputs")
        assert all(name.endswith(("_u", "_activate")) for name in inputs)
        assert (inputs["next_door_u"]["Unit"], inputs["next_door_u"]["Maximum"]) == ("K", 313.15)
        server.ask("PUT", "step", {"step": 3600})
        actions = {"heat_u": 0.5, "next_door_u": 300.0}
        row = server.ask("POST", "advance", actions | {name.replace("_u", "_activate"): 1.0 for name in actions})
        assert row["next_door_u"] == 300 and 280 < row["room.T"] < 300
        assert server.ask("GET", "kpi")["cost_tot"] == pytest.approx(0.5)  # the neighbour's heat is free
        tests = [server.request("POST", "testcases/heated_room/select").json()["testid"] for _ in range(5)]
        assert [server.request("GET", f"step/{test}").status_code for test in tests] == [404, 200, 200, 200, 200]
        eventually(lambda: "silent longest" in server.warnings)


# Gymnasium


@pytest.fixture(scope="module")
def environment(tmp_path_factory):
    gymnasium = pytest.importorskip("gymnasium")
    deck = write_deck(tmp_path_factory.mktemp("learning"), DECK + PORTS)
    keys = {"forecasts": ["PriceElectricPowerDynamic"], "horizon": 4, "observations": ["reaT_y", "time_of_day"]}
    keys |= {"period": "second", "start_days": range(1, 9), "tariff": "dynamic", "discomfort_weight": 0.1}
    with gymnasium.make("hlite_tools.environment:hlite/Building-v0", model=deck, **keys) as made:
        yield made.unwrapped


def test_the_environment_passes_gymnasiums_checker(environment):
    from gymnasium.utils.env_checker import check_env

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        check_env(environment)
    assert [str(one.message) for one in caught if "symmetric and normalized" not in str(one.message)] == []
    assert len({environment.reset(seed=seed)[1]["time"] for seed in range(30)}) > 4


def test_the_rewards_of_an_episode_add_up_to_its_scores(environment):
    assert environment.actions == ["oveSet", "turn_up_unit"]
    observation, _ = environment.reset(options={"start_day": 2})
    rewards, is_over = [], False
    while not is_over:
        hour = environment.time % DAY / 3600
        prices = [0.3 if 7.1 <= (hour + ahead / 4) % 24 < 22 else 0.1 for ahead in range(5)]
        assert observation == pytest.approx([293.15, hour / 24, *prices])
        observation, reward, _, is_over, info = environment.step(np.array([293.15, 5.0]))
        rewards.append(reward)
    cost = (0.2 * (0.1 * 9.1 + 0.3 * 14.9) + 0.05 * GAS) / 20
    assert len(rewards) == 96 and sum(rewards) == pytest.approx(-cost - 0.1 * 2)
    assert (info["kpis"]["cost_tot"], info["kpis"]["pele_tot"]) == pytest.approx((cost, 0.01))
    with pytest.raises(Exception, match="call reset"):
        environment.step(np.zeros(2))


@pytest.mark.long
def test_an_fmu_without_scores_is_an_environment_too(tmp_path):
    pytest.importorskip("gymnasium")
    from hlite_tools.environment import BuildingEnv

    fmu = build_fmu(load(HEATED), tmp_path / "room.fmu", embed_schedules=True)
    with pytest.raises(ValueError, match="did you mean 'heat'"):
        BuildingEnv(fmu, actions=["heet"])
    with pytest.raises(ValueError, match="finite limits within 0 to 1"):
        BuildingEnv(fmu, actions={"heat": (0, 100)})
    with pytest.raises(ValueError, match="two actions set one input"):
        BuildingEnv(fmu, actions=["heat", "heat_u"])
    keys = {"actions": {"heat": (0, 0.5)}, "forecasts": ["outside.T"], "horizon": 8, "days": 0.25, "warmup_days": 0}
    with BuildingEnv(fmu, reward=lambda gained: -gained["energy"], **keys) as made:
        first, _ = made.reset()
        assert first[-9:] == pytest.approx(np.linspace(5, 10 / 3, 9))
        assert made.step([1.0])[1] == pytest.approx(-1000 * 900)
        assert np.array_equal(made.reset()[0], first)
