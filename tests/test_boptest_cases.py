"""The rebuilt cases of BOPTEST beside its published baselines, and the options that they need of rooms and floors."""

import csv
import gzip
import json
import math
import os
from pathlib import Path

import numpy as np
import pytest
from serving import served
from support import MODELS, ROOT, read_csv, show, write_deck

from hlite_core import Simulation, load
from hlite_core import elements as e
from hlite_core.elements.scores import SCENARIOS
from hlite_core.scoring import kpis

DAY = 86400
AIR, RADIATOR, HEAT_PUMP = CASES = "bestest_air", "bestest_hydronic", "bestest_hydronic_heat_pump"
PERIODS = [(case, f"{kind}_heat_day") for case in CASES for kind in ("peak", "typical")]
PERIODS += [(AIR, name) for name in ("peak_cool_day", "typical_cool_day", "mix_day")]
ZONE = {AIR: "zon_reaTRooAir_y", RADIATOR: "reaTRoo_y", HEAT_PUMP: "reaTZon_y"}
SET_POINT, SHARE = ("K", 278.15, 308.15), ("1", 0, 1)
INPUTS = {
    AIR: {
        "con_oveTSetHea": SET_POINT,
        "con_oveTSetCoo": SET_POINT,
        "fcu_oveTSup": ("K", 285.15, 313.15),
        "fcu_oveFan": SHARE,
    },
    RADIATOR: {"oveTSetHea": SET_POINT, "oveTSetCoo": SET_POINT, "oveTSetSup": ("K", 293.15, 353.15), "ovePum": SHARE},
    HEAT_PUMP: {"oveTSet": SET_POINT, "oveHeaPumY": SHARE, "oveFan": SHARE, "ovePum": SHARE},
    "testcase1": {"oveAct": ("W", -10000, 10000)},
}


def data(name):
    path = Path(os.environ.get("HLITE_BOPTEST", ROOT.parent / "shared/boptest"), name)
    if not path.exists():
        pytest.skip(f"needs BOPTEST's file {name}; name its folder in HLITE_BOPTEST")
    return path


def unpacked(name, folder):
    packed = data(name).read_bytes()
    path = folder / Path(name).name.removesuffix(".gz")
    path.write_bytes(gzip.decompress(packed) if name.endswith(".gz") else packed)
    return path


def wrapped(case, folder):
    """The deck that docs/boptest.md has a user write."""
    weather = unpacked(f"{AIR}/resources/DRYCOLD.mos.gz" if case == AIR else "weather/Brussels.mos.gz", folder)
    prices = "electricity_prices_highly_dynamic.csv" if case == AIR else "prices.csv.gz"
    text = f"""include "{MODELS[case]}"
units metric
weather {weather.name}
signal spot d 0
series signal spot {unpacked(f"{case}/resources/{prices}", folder).name} PriceElectricPowerHighlyDynamic
score spot tariff electricity spot scenario=highly_dynamic
"""
    return write_deck(folder, text, name=case)


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """Each case with its data is compiled once."""
    made = {}

    def get(case):
        if case not in made:
            network = load(wrapped(case, tmp_path_factory.mktemp(case)))
            made[case] = network, Simulation(network, compiled=True)
        return made[case]

    return get


def published(case, period, scenario):
    with data(f"{case}/references/df_kpi_{case}.csv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["test_day"] == period]
    row = next(row for row in rows if row["Scenario"].startswith(f"{scenario}+"))
    return {key: float(value) for key, value in row.items() if key.endswith("_tot") and value}


# The points


@pytest.mark.parametrize("case", INPUTS)
def test_a_case_loads_alone_and_states_its_inputs(case):
    lines = load(MODELS[case]).all(e.Input)
    assert {line.name: (line.unit or "1", line.least, line.most) for line in lines} == INPUTS[case]


@pytest.mark.long
@pytest.mark.parametrize("case", CASES)
def test_the_points_and_periods_are_boptests(case, built):
    network, simulation = built(case)
    inputs, outputs, forecasts = (
        json.loads(data(f"{case}/references/get_{name}.json").read_text(encoding="utf-8"))
        for name in ("inputs", "measurements", "forecast_points")
    )
    assert network.warnings == []
    assert set(simulation.inputs) == set(inputs)
    stated = {name[:-2]: (one["Unit"], one["Minimum"], one["Maximum"]) for name, one in inputs.items() if one["Unit"]}
    assert stated == INPUTS[case]
    station = f"{next(network.all(e.Interface)).station}reaWea"
    units = {name: simulation.program.by_name[name].unit for name in simulation.outputs if name.endswith("_y")}
    assert units == {name: one["Unit"] for name, one in outputs.items() if not name.startswith(station)}
    gains = {name for name in forecasts if name.startswith(("Occupancy", "InternalGains"))}
    assert {line.name for line in network.all(e.Forecast)} == gains
    days = json.loads(data(f"{case}/resources/days.json").read_text(encoding="utf-8"))
    assert {period.name: period.start + 7 for period in network.all(e.Period)} == days


@pytest.mark.long
@pytest.mark.parametrize("case", CASES)
def test_the_dynamic_price_and_the_limits_are_those_of_boptests_files_all_year(case, built, tmp_path):
    _, simulation = built(case)
    simulation.reset(start=0)
    ours = simulation.run(stop=365 * DAY, every=300, outputs=["price", "least", "most"])
    files = (
        ("electricity_prices_dynamic", "internal_setpoints_occupancy") if case == AIR else ("prices", "dataFromModel")
    )
    prices, limits = (unpacked(f"{case}/resources/{name}.csv.gz", tmp_path) for name in files)
    for signal, path, column, zero in (
        ("price", prices, "PriceElectricPowerDynamic", 0),
        ("least", limits, "LowerSetp[1]", 273.15),
        ("most", limits, "UpperSetp[1]", 273.15),
    ):
        lines = path.read_text(encoding="utf-8").splitlines()
        rows = list(csv.DictReader(line for line in lines if not line.startswith("#")))[:-1]
        found = np.interp([float(row["time"]) + 300 for row in rows], ours["time"], ours[signal])
        assert found + zero == pytest.approx([float(row[column]) for row in rows])


# The baselines


@pytest.mark.long
@pytest.mark.parametrize(("case", "period"), PERIODS)
def test_a_baseline_is_near_the_published_one(case, period, built):
    network, simulation = built(case)
    warm_up, start, stop = network.find("period", period).times
    simulation.reset(start=warm_up, parameters={"score.start": start})
    before = simulation.run(stop=start, every=60, outputs=[ZONE[case]])
    simulation.begin_scores()
    after = simulation.run(stop=stop, every=60, outputs=[ZONE[case]])
    area = next(network.all(e.ScoredBuilding)).area
    ours = {scenario: kpis(simulation.scores(), area, scenario) for scenario in SCENARIOS}
    theirs = {scenario: published(case, period, scenario) for scenario in SCENARIOS}
    costs = [[side[scenario]["cost_tot"] for scenario in SCENARIOS] for side in (ours, theirs)]
    found, expected = ours["constant"], theirs["constant"]
    samples = read_csv(data(f"{case}/references/results_{period}.csv"))
    history = (np.r_[before[name], after[name][1:]] for name in ("time", ZONE[case]))
    rms = math.sqrt(np.mean((np.interp(samples["time"], *history) - samples[ZONE[case]]) ** 2))

    for key in sorted(expected.keys() - {"cost_tot"}):
        show(key, found[key], expected[key])
    show("cost_tot by tariff", *costs)
    show("zone, K RMS", rms, 0)
    assert found["ener_tot"] == pytest.approx(expected["ener_tot"], rel=0.1)
    assert found["emis_tot"] == pytest.approx(expected["emis_tot"], rel=0.1)
    assert costs[0] == pytest.approx(costs[1], rel=0.1)
    assert found["tdis_tot"] == pytest.approx(expected["tdis_tot"], rel=0.2, abs=2)
    assert found["idis_tot"] == pytest.approx(expected["idis_tot"], rel=0.2, abs=2)
    assert rms < 0.5


def follow_the_example(simulation, days):
    """BOPTEST's example controller, which starts from 0 W. Gives the room's temperature every 300 s."""
    history = [simulation["TRooAir_y"]]
    simulation["oveAct_activate"] = 1
    for _ in range(days * 288):
        simulation.step(300)
        history.append(room := simulation["TRooAir_y"])
        simulation["oveAct_u"] = 2000 * (min(max(room, 293.15), 296.15) - room)
    return history


def check_scores(simulation, expected):
    found = kpis(simulation.scores(), 10, "constant")
    for key, value in expected.items():
        show(key, found[key], value)
    assert {key: found[key] for key in expected} == pytest.approx(expected, rel=1e-3)


def test_testcase1_scores_as_published_over_two_days():
    follow_the_example(simulation := Simulation(load(MODELS["testcase1"]), compiled=False), 2)
    expected = {"ener_tot": 2.147404, "cost_tot": 0.150318, "emis_tot": 0.429481, "pgas_tot": 0.0961571}
    check_scores(simulation, expected | {"tdis_tot": 10.63276, "idis_tot": 1016.9445})


@pytest.mark.long
def test_testcase1_scores_as_published_in_its_period():
    network = load(MODELS["testcase1"])
    warm_up, start, _ = network.find("period", "test_day").times
    simulation = Simulation(network, start=warm_up, compiled=True)
    simulation.step(start - warm_up)
    simulation.begin_scores()
    follow_the_example(simulation, 14)
    expected = {"ener_tot": 15.05123, "cost_tot": 1.053586, "emis_tot": 3.010246, "pgas_tot": 0.0961571}
    check_scores(simulation, expected | {"tdis_tot": 74.52146, "idis_tot": 7118.61})


@pytest.mark.long
def test_testcase1_has_the_published_temperatures():
    samples = read_csv(data("testcase1/references/results_python.csv"))
    history = follow_the_example(Simulation(load(MODELS["testcase1"])), 2)
    found = np.interp(samples["time"], 300 * np.arange(len(history)), history)
    show("room", found, samples["TRooAir_y"])
    assert found == pytest.approx(samples["TRooAir_y"], abs=0.01)


# Over HTTP, with the calls of BOPTEST's clients in their order


class Client:
    def __init__(self, server, case):
        self.server = server
        self.test_id = server.request("POST", f"testcases/{case}/select").json()["testid"]
        assert self.ask("GET", "name") == {"name": case}
        self.points = {route: self.ask("GET", route) for route in ("inputs", "measurements", "forecast_points")}
        assert self.ask("GET", "step") > 0

    def ask(self, method, route, **body):
        return self.server.ask(method, f"{route}/{self.test_id}", body or None)

    def run_period(self, period):
        """As the example interface does, under the case's own controller."""
        start = self.ask("PUT", "scenario", time_period=period, electricity_price="constant")["time_period"]["time"]
        self.ask("PUT", "step", step=DAY)
        while self.ask("POST", "advance"):
            pass
        names = [*self.points["measurements"], *self.points["inputs"]]
        results = self.ask("PUT", "results", point_names=names, start_time=start, final_time=1e30)
        assert set(results) == {"time", *names}
        assert [results["time"][0], results["time"][-1]] == [start, start + 14 * DAY]

    def run_episode(self, start, observed):
        """As BOPTEST-Gym does, with every input at the middle of its range. Gives the objective after each step."""
        inputs, foreseen = self.points["inputs"], list(self.points["forecast_points"])
        actions = {name: (one["Minimum"] + one["Maximum"]) / 2 for name, one in inputs.items() if name.endswith("_u")}
        switches = {name.replace("_u", "_activate"): 1.0 for name in actions}
        measured, objectives = self.ask("PUT", "initialize", start_time=start, warmup_period=DAY), []
        self.ask("PUT", "step", step=900)
        self.ask("PUT", "scenario", electricity_price="highly_dynamic")
        for turn in range(8):
            now = start + 900 * turn
            assert measured["time"] == now
            assert set(measured) >= {*self.points["measurements"], *inputs}
            past = self.ask("PUT", "results", point_names=[observed], start_time=now - 3600, final_time=now - 900)
            assert [past["time"][0], past["time"][-1]] == [now - 3600, now - 900]
            ahead = self.ask("PUT", "forecast", point_names=foreseen, horizon=3600, interval=900)
            assert np.isfinite([ahead[name] for name in foreseen]).sum() == 5 * len(foreseen)
            measured = self.ask("POST", "advance", **actions, **switches)
            assert {name: measured[name] for name in actions} == pytest.approx(actions)
            scores = self.ask("GET", "kpi")
            objectives.append(scores["cost_tot"] + scores["tdis_tot"])
        return objectives


@pytest.mark.long
def test_boptests_clients_run_on_testcase1(tmp_path):
    with served(tmp_path, MODELS["testcase1"], "--http", 0, "--pace", "manual") as server:
        client = Client(server, "testcase1")
        client.ask("PUT", "initialize", start_time=0, warmup_period=0)
        client.ask("PUT", "step", step=300)
        commands = {"oveAct_u": 0, "oveAct_activate": 1}
        for _ in range(2 * 288):
            room = client.ask("POST", "advance", **commands)["TRooAir_y"]
            commands["oveAct_u"] = 2000 * (min(max(room, 293.15), 296.15) - room)
        scores = client.ask("GET", "kpi")
        assert [scores["ener_tot"], scores["tdis_tot"]] == pytest.approx([2.147404, 10.63276], rel=1e-3)
        client.run_period("test_day")
        assert client.run_episode(1234567, "TRooAir_y")[-1] > 0
        assert server.request("PUT", f"stop/{client.test_id}").ok


@pytest.mark.long
@pytest.mark.parametrize("case", CASES)
def test_boptests_clients_run_on_a_case(case, tmp_path):
    with served(tmp_path, wrapped(case, tmp_path), "--http", 0, "--pace", "manual") as server:
        client = Client(server, case)
        for route, ours in client.points.items():
            theirs = json.loads(data(f"{case}/references/get_{route}.json").read_text(encoding="utf-8"))
            assert set(ours) - set(INPUTS[case]) == set(theirs)  # a scheduled set point has a forecast too
            for name, one in theirs.items():
                stated = {key: value for key, value in one.items() if key != "Description" and value is not None}
                assert {key: ours[name][key] for key in stated} == stated, name
        client.run_period("peak_heat_day")
        for scenario in SCENARIOS:
            client.ask("PUT", "scenario", electricity_price=scenario)
            scores, expected = client.ask("GET", "kpi"), published(case, "peak_heat_day", scenario)
            for key, value in expected.items():
                show(f"{key}, {scenario}", scores[key], value)
            assert {key: scores[key] for key in expected} == pytest.approx(expected, rel=0.1)
        assert client.run_episode(1234567, ZONE[case])[-1] > 0
        assert "warning" not in server.warnings


# Under another controller


def overridden(case, **inputs):
    """Without weather it stays cold and dark."""
    simulation = Simulation(load(MODELS[case]), compiled=True)
    for name, value in inputs.items():
        simulation[f"{name}_u"] = value
        simulation[f"{name}_activate"] = 1
    simulation.step(3600)
    return simulation


@pytest.mark.long
def test_the_fan_coil_follows_its_two_commands():
    office = overridden(AIR, fcu_oveFan=0.5, fcu_oveTSup=303.15)
    heat = 0.275 * 1005 * (303.15 - office["zon_reaTRooAir_y"])
    found = [office[f"fcu_rea{name}_y"] for name in ("FloSup", "PFan", "PHea", "PCoo")]
    assert found == pytest.approx([0.275, 173.03 / 8, heat / 0.9, 0], rel=0.01)


@pytest.mark.long
def test_the_boiler_burns_nothing_without_its_pump():
    dwelling = overridden(RADIATOR, ovePum=0, oveTSetSup=353.15)
    assert [dwelling["reaQHea_y"], dwelling["reaPPum_y"]] == pytest.approx([0, 0], abs=1e-3)


@pytest.mark.long
def test_the_heat_pump_balances_and_needs_its_fan():
    house = overridden(HEAT_PUMP, oveHeaPumY=1, oveFan=1)
    given, taken, power = (house[f"rea{name}_y"] for name in ("QHeaPumCon", "QHeaPumEva", "PHeaPum"))
    assert given > 5000
    assert [given + taken, given / house["reaCOP_y"]] == pytest.approx([power, power])
    house["oveFan_u"] = 0
    house.step(600)
    assert [house["reaPHeaPum_y"], house["reaPFan_y"], house["reaCOP_y"]] == [0, 0, 1]


# The laws that the cases take from their libraries

BOX = """units metric
site latitude=45 longitude=0 zone=0 albedo=0
node out air b - - - 0 0
signal warm t 20
element board mat 0.1 0.2 30 1.0
element sheet glass 1 0.8 0.07
construction wall
  board
"""
HELD = "heat_to=warm cool_to=warm"


def steady(folder, text, **weather):
    parameters = {f"weather.{name}": value for name, value in weather.items()}
    network = load(write_deck(folder, BOX + text))
    return Simulation(network, start=43200, steady=True, compiled=False, parameters=parameters)


@pytest.mark.long
def test_a_face_may_have_laws_of_its_own_and_the_wind_of_the_weather(tmp_path):
    text = f"""room r 5 4 2.5 {HELD} wind_height=10 convection_in=awbi
  north wall out convection_out=iso15099
  east wall out convection_out=iso15099 exposure=sheltered
  west wall out convection_in=constant
  south wall out
  floor wall out
  ceiling wall out
  south sheet out width=2 height=1 left=1.5 sill=1 convection_in=walton
"""
    room = steady(tmp_path, text, wind=3)
    drop = {name: 20 - room[f"r_{name}.T"] for name in ("north", "floor", "ceiling", "south_sheet")}
    expected = {
        "north_outside": 16,
        "east_outside": 4,
        "west_inside": 3.076,
        "south_sheet_inside": 1.31 * drop["south_sheet"] ** (1 / 3),
        "north_inside": 1.823 / (50 / 15) ** 0.121 * drop["north"] ** 0.293,
        "floor_inside": 0.704 / (80 / 18) ** 0.601 * drop["floor"] ** 0.133,
        "ceiling_inside": 2.175 / (80 / 18) ** 0.076 * drop["ceiling"] ** 0.308,
    }
    assert {name: room[f"r_{name}.h"] for name in expected} == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(("horizon", "share"), [("air", 0.5**1.5), ("sky", 0.5)])
def test_the_horizon_may_be_as_cold_as_the_sky(horizon, share, tmp_path):
    text = f"link cold sky face out horizon={horizon}\nnode face srf v - - - 0 2 0.9"
    emitted = [5.670374e-8 * (273.15 + one) ** 4 for one in (steady(tmp_path, text, IR=200)["face.T"], 0)]
    assert emitted[0] == pytest.approx(share * 200 + (1 - share) * emitted[1], rel=1e-4)


def test_a_room_hands_its_horizon_to_its_faces(hlite, tmp_path):
    text = "space r outline=0;0;5;0;5;4;0;4 height=2.5 horizon=sky\n  walls wall out\n  floor wall null\n"
    plain = hlite("expand", write_deck(tmp_path, f"{BOX}{text}  ceiling wall out\n")).out
    assert plain.count("horizon=sky") == 5


@pytest.mark.long
def test_the_sun_may_spread_by_areas(tmp_path):
    """Faces without emittance give all that they absorb to the air. Diffuse light has no favourite; the beam has."""
    text = f"space r outline=0;0;5;0;5;4;0;4 height=2.5 {HELD} emittance=0 beam=areas\n"
    text += "".join(f"  {side} wall null inside=4\n" for side in ("walls", "floor", "ceiling"))
    text += "  south sheet out width=2 height=1 left=1.5 sill=1\n"

    def per_area(**weather):
        room = steady(tmp_path, text, **weather)
        faces = ("floor", "ceiling", "wall1", "wall3")
        return [(room[f"r_{face}.T"] - 20) * 4 / room["r_wall1_sheet.Q"] for face in faces]

    floor, *others = per_area(DNI=700)
    assert floor == pytest.approx(0.6 / 20)
    assert others == pytest.approx([0.4 * 0.6 / (63 * 0.6 + 2 * 0.86)] * 3, rel=2e-3)  # the pane reflects 14 %
    assert per_area(DHI=1e-3) == pytest.approx([0.6 / (83 * 0.6 + 2 * 0.86)] * 4, rel=0.05)


def test_embedded_pipes_may_have_a_bedding_of_their_own(tmp_path):
    """Two beddings differ by the standard's term alone."""
    text = """node a water b initial=30 pressure=100
node b water b
node top srf b - - - 20 1 0.9
node under srf b - - - 20 1 0.9
link slab wall wall under top
"""
    resistances = []
    for bedding in (0.5, 2):
        floor = steady(tmp_path, f"{text}link loop embedded a b top 0.05 pitch=0.2 diameter=0.02 bedding={bedding}")
        resistances.append(5 * (30 - floor["loop.Tplane"]) / floor["loop.Q"])
    expected = math.log(0.2 / (math.pi * 0.02)) / (2 * math.pi) * (1 / 0.5 - 1 / 2)
    assert resistances[0] - resistances[1] == pytest.approx(expected, rel=2e-3)
