"""Flows and pressures of water: against pandapipes, `fluids` and closed forms, and in random circuits."""

import importlib.util
import json
import math
import os
import subprocess
import sys
from random import Random

import fluids
import numpy as np
import pytest
from support import ROOT, errors_of, need, show, trace, write_deck
from water_loops import DENSITY, HEAD, LITRE, RandomCircuit, simulate, worst_imbalance

WARNINGS_ALLOWED = pytest.mark.filterwarnings("ignore::RuntimeWarning")  # of dead-headed pumps

TAPS = "node high water b pressure=100\nnode low water b\n"
PER_KV = math.sqrt(1000 * DENSITY) / 3600  # kg/s at 1 bar


def meshed_network(seed):
    """A grid between a pump and a drain, as a deck and for pandapipes. Odd seeds lose heat; others are at 20 degC."""
    random = Random(seed)
    rows, columns, is_hot = random.randint(2, 4), random.randint(2, 4), seed % 2
    count, head, most = rows * columns + 2, random.uniform(150, 400), random.uniform(8, 20)
    case = {"nodes": count, "supply": 70 if is_hot else 20, "ambient": 5, "pipes": [], "valves": []}
    case["fluid"] = {"density": 1040, "viscosity": 8e-4, "heat_capacity": 3700, "compressibility": 1} if is_hot else {}
    case["pump"] = [-head / 100 / (3.6 * most) ** 2, 0, head / 100]  # bar, of m3/h
    lines = ["element liquid fluid 1040 3.7 0.8 cold=0.8", "node soil air b - - - 5 0"]
    lines += [f"node n0 water b initial={case['supply']}" + " fluid=liquid" * is_hot, f"node n{count - 1} water b"]
    lines += [f"node n{node} water" for node in range(1, count - 1)]
    lines += ["element curve pump", f"  0 {head}", f"  {most} 0", "link pump pump n0 n1 curve=curve"]
    edges = [(node, node + 1) for node in range(1, count - 2) if node % columns]
    edges += [(node, node + columns) for node in range(1, count - 1 - columns)] + [(count - 2, count - 1)]
    for ends in edges:
        first, second = random.sample(ends, 2)
        bore = random.uniform(0.025, 0.06)
        if random.random() < 0.2:
            kv = random.uniform(4, 25)
            lines.append(f"link valve{len(case['valves'])} valve n{first} n{second} {kv}")
            valve = {"junction": first, "element": second, "inner_diameter_mm": bore * 1000}
            case["valves"].append(valve | {"loss_coefficient": fluids.Kv_to_K(kv, bore)})
            continue
        length, roughness, fittings = random.uniform(10, 200), random.choice([7e-6, 1e-4]), random.uniform(0, 8)
        loss = random.uniform(2, 20) * is_hot
        line = f"link pipe{len(case['pipes'])} pipe n{first} n{second} {length} {bore} roughness={roughness}"
        lines.append(f"{line} fittings={fittings}" + f" ambient=soil loss={loss}" * is_hot)
        pipe = {"from_junction": first, "to_junction": second, "length_km": length / 1000, "k_mm": roughness * 1000}
        pipe |= {"inner_diameter_mm": bore * 1000, "loss_coefficient": fittings, "u_w_per_m2k": loss / math.pi / bore}
        case["pipes"].append(pipe)
    return "\n".join(lines) + "\n", case


@pytest.mark.long
def test_meshed_networks_agree_with_pandapipes(tmp_path):
    python = os.environ.get("HLITE_PANDAPIPES") or (importlib.util.find_spec("pandapipes") and sys.executable)
    need(python, "needs pandapipes; name a Python that has it in HLITE_PANDAPIPES")
    decks, cases = zip(*map(meshed_network, range(30)), strict=True)
    command = [python, ROOT / "tests/pandapipes_solver.py"]
    done = subprocess.run(command, input=json.dumps(cases), capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    flows, slow_flows, pressures, temperatures = [], [], [], []
    for deck, case, theirs in zip(decks, cases, json.loads(done.stdout.splitlines()[-1]), strict=True):
        ours = simulate(tmp_path, deck, steady=True)
        links = ["pump", *(f"{kind}{n}" for kind in ("pipe", "valve") for n in range(len(case[f"{kind}s"])))]
        pumped = theirs["flows"][0]
        for link, flow in zip(links, theirs["flows"], strict=True):
            # A bridge's flow is a small difference, and may be laminar, which Colebrook's law alone leaves out.
            if abs(flow) > 0.05 * pumped:
                flows.append(ours[f"{link}.F"] / flow)
            else:
                slow_flows.append((ours[f"{link}.F"] - flow) / pumped)
        for node in range(1, case["nodes"] - 1):
            pressures.append(ours[f"n{node}.p"] / theirs["pressures"][node])
            temperatures.append(ours[f"n{node}.T"] - theirs["temperatures"][node])
    show(f"{len(flows)} flows over theirs", flows, 1)
    show(f"{len(slow_flows)} flows below 5 % of the pump's, as shares of that", slow_flows, 0)
    show(f"{len(pressures)} pressures over theirs", pressures, 1)
    show("temperatures less theirs, K", temperatures, 0)
    assert flows == pytest.approx(np.ones(len(flows)), abs=0.01)
    assert pressures == pytest.approx(np.ones(len(pressures)), abs=0.01)
    assert np.abs(slow_flows).max() < 1e-3
    assert np.abs(temperatures).max() < 0.05


# With plain shortening of Newton's steps, these stall at the corner of a non-return valve.
# In the last, a huge pump is dead-headed, and its flow is easily lost in rounding.
HARD_SEEDS = [80, 179, 243, 300, 305, 380, 1049]


@WARNINGS_ALLOWED
@pytest.mark.parametrize("seed", HARD_SEEDS)
def test_a_hard_circuit_balances(tmp_path, seed):
    assert worst_imbalance(tmp_path, [seed]) < 1e-9


@WARNINGS_ALLOWED
@pytest.mark.long
def test_a_thousand_random_circuits_balance(tmp_path):
    """Each circuit of a model iterates by itself, so twenty share a build. More are tried alone."""
    worst = max(worst_imbalance(tmp_path, range(first, first + 20)) for first in range(0, 1000, 20))
    alone = max(worst_imbalance(tmp_path, [seed]) for seed in range(1000, 1050))
    adaptive = max(worst_imbalance(tmp_path, [seed], times="", tolerance=None) for seed in range(1050, 1070))
    show("worst imbalance: in twenties, alone, adaptive", [worst, alone, adaptive], 0)
    assert max(worst, alone, adaptive) < 1e-9


@WARNINGS_ALLOWED
@pytest.mark.parametrize("seed", [15, 27, 64, 93])
@pytest.mark.long
def test_a_circuit_with_a_dead_leg_has_a_steady_state(tmp_path, seed):
    circuit = RandomCircuit(seed)
    simulation = simulate(tmp_path, "\n".join(circuit.lines) + "\n", steady=True)
    names = [f"{node}.T" for node in circuit.junctions]
    first = [simulation[name] for name in names]
    assert trace(simulation, names, [1e6])[0] == pytest.approx(first, abs=1e-6)


def test_pipe_friction_agrees_with_fluids(tmp_path):
    text = """\
element glycol fluid 1040 3.7 4 cold=9
node high water b
node low water b
node cold_high water b initial=0 fluid=glycol
node cold_low water b initial=0
link smooth pipe high low 50 0.02 sections=1
link rough pipe high low 50 0.1 roughness=0.001 fittings=12 sections=1
link brine pipe cold_high cold_low 50 0.02 sections=1
"""
    simulation = simulate(tmp_path, text)
    pipes = {"smooth": (DENSITY, 1.002e-3, 0.02, 7e-6, 0), "rough": (DENSITY, 1.002e-3, 0.1, 1e-3, 12)}
    pipes["brine"] = 1040, 9e-3, 0.02, 7e-6, 0
    ratios = []
    for drop in (1, 100, 1e4, 3e5, -3e5):
        simulation["high.p"] = simulation["cold_high.p"] = drop
        simulation.step(1)
        for name, (density, viscosity, bore, roughness, fittings) in pipes.items():
            speed = simulation[f"{name}.F"] / (density * math.pi / 4 * bore**2)
            reynolds = density * abs(speed) * bore / viscosity
            if not 900 < reynolds < 2300:  # here it leaves the laminar law early, to have no jump
                factor = fluids.friction_factor(reynolds, roughness / bore)
                ratios.append((factor * 50 / bore + fittings) * density * speed * abs(speed) / 2 / drop)
    show(f"{len(ratios)} drops by fluids over ours", np.array(ratios) - 1, 0)
    assert len(ratios) >= 12
    assert ratios == pytest.approx(np.ones(len(ratios)), rel=1e-4)


def test_the_viscosity_of_water_follows_its_temperature(tmp_path):
    simulation = simulate(tmp_path, TAPS + "link tube pipe high low 1000 0.002 sections=1\n")
    found = []
    for temperature in (10, 40, 80):
        simulation["high.T"] = simulation["low.T"] = temperature
        simulation.step(1)
        found.append(1e5 * math.pi * 0.002**4 * DENSITY / (128 * 1000 * simulation["tube.F"]) * 1000)
    tabulated = [1.306, 0.653, 0.354]
    show("viscosity by Poiseuille's law, mPa s", found, tabulated)
    assert found == pytest.approx(tabulated, rel=0.01)


def test_valves_follow_their_kv_and_their_characteristics(tmp_path):
    text = """\
signal stroke d 1
node other water b pressure=100
link plain valve high low 4 stroke leak=0.01
link equal valve high low 4 stroke characteristic=equal_percentage rangeability=25
link quick valve high low 4 stroke characteristic=quick
link check valve low high 4 one_way=yes
link open valve high low 4 one_way=yes
link mixer valve3 high other low 4 stroke bypass=0.7
"""
    simulation = simulate(tmp_path, TAPS + text)
    speed = simulation["open.F"] / (DENSITY * math.pi / 4 * 0.02**2)
    drop = fluids.Kv_to_K(4, 0.02) * DENSITY * speed**2 / 2
    show("drop by the Kv of fluids, Pa", 1e5, drop)
    assert drop == pytest.approx(1e5, rel=1e-3)
    assert simulation["check.F"] == pytest.approx(-4e-4 * PER_KV)
    for stroke in (1, 0.6, 0.1, 0):
        simulation["stroke"] = stroke
        simulation.step(1)
        found = [
            simulation[name] / (4 * PER_KV) for name in ("plain.F", "equal.F", "quick.F", "mixer.F_a", "mixer.F_b")
        ]
        equal = 25 ** (stroke - 1) if stroke else 0
        assert found == pytest.approx(
            [0.01 + 0.99 * stroke, equal, 1 - (1 - stroke) ** 2, stroke, 0.7 * (1 - stroke)], abs=1.01e-4
        )


@pytest.mark.parametrize("times", ["", "times 1 5\n"])
def test_a_valve_takes_its_travel_time(tmp_path, times):
    simulation = simulate(tmp_path, TAPS + "signal stroke d 0\nlink slow valve high low 4 stroke travel=120\n" + times)
    simulation["stroke"] = 1
    opening = simulation.run(180, every=30)["slow.position"]
    assert opening == pytest.approx([0, 0.25, 0.5, 0.75, 1, 1, 1], abs=0.005)
    simulation["stroke"] = 0.4
    assert simulation.run(300, every=60)["slow.position"] == pytest.approx([1, 0.5, 0.4], abs=1e-5)
    assert simulation["slow.F"] == pytest.approx(0.4 * 4 * PER_KV, rel=1e-3)


def test_a_thermostatic_valve_is_proportional_and_lags(tmp_path):
    text = """\
node room air b - - - 20 0
signal wanted t 20
link usual trv high low 0.5 room wanted
link wide trv high low 0.5 room wanted band=4 kvs=0.8 lag=0
"""
    simulation = simulate(tmp_path, TAPS + text)
    for room, kv in ((20, 0.5), (21, 0.375), (25, 0), (19, 0.625), (10, 0.8)):
        simulation["room.T"] = room
        simulation.step(1e-3)
        assert simulation["wide.F"] / PER_KV == pytest.approx(kv, abs=1e-4)
    simulation["room.T"] = 21
    simulation.step(1200)
    assert simulation["usual.position"] == pytest.approx(1 - (1 - 1 / math.e) / 2, abs=1e-4)


CURVE = "element curve pump\n  0 60\n  1 50\n  2 10\nsignal speed d 1\n"


def test_a_pump_follows_its_curve_and_the_affinity_laws(tmp_path):
    kv = 3.6 * math.sqrt(DENSITY / 1000 / 0.5)  # passes 1 L/s at 50 kPa
    text = f"""\
node suction water pressure=150
node delivery water
link pump pump suction delivery speed curve=curve efficiency=0.5
link system valve delivery suction {kv}
"""
    simulation = simulate(tmp_path, CURVE + text)
    for speed in (1, 0.5, 0.2, 0):
        simulation["speed"] = speed
        simulation.step(1)
        found = [simulation[name] for name in ("pump.F", "pump.dp", "pump.P")]
        assert found == pytest.approx([0.998 * speed, 50e3 * speed**2, 100 * speed**3], rel=1e-5, abs=1e-6)
        assert simulation["delivery.p"] == pytest.approx(150e3 + found[1])


def test_pumps_in_series_add_heads_and_in_parallel_flows(tmp_path):
    text = """\
node between water
link first pump low between curve=curve
link second pump between high curve=curve
node half water b pressure=50
link lead pump low half curve=curve
link lag pump low half speed curve=curve
link guarded pump low half speed curve=curve one_way=yes
link stated pump low half speed flow=0.4 power=80
"""
    simulation = simulate(tmp_path, TAPS + CURVE + text)
    assert [simulation[f"{name}.F"] for name in ("first", "lead", "lag")] == pytest.approx([0.998] * 3)
    assert simulation["between.p"] == pytest.approx(50e3)
    simulation["speed"] = 0.5
    simulation.step(100)
    assert [simulation[f"stated.{name}"] for name in ("F", "P", "Eel")] == pytest.approx([0.1996, 10, 1000])
    simulation["speed"] = 0
    simulation.step(1)
    backflow = -0.998 * math.sqrt(50 / 10)  # the curve falls by 10 kPa over its first L/s
    assert [simulation[f"{name}.F"] for name in ("lag", "guarded")] == pytest.approx([backflow, backflow * 1e-4])
    assert abs(simulation["stated.F"]) < 1e-8


def test_a_curve_is_extended_to_no_flow(tmp_path):
    text = "element short pump\n  1 50\n  2 20\nlink pump pump low high curve=short\n"
    simulation = simulate(tmp_path, TAPS + text)
    for rise, flow in ((60e3, 0), (57.5e3, 0.5), (50e3, 1), (0, math.sqrt(6))):
        simulation["high.p"] = rise
        simulation.step(1)
        assert simulation["pump.F"] == pytest.approx(0.998 * flow, abs=1e-6)


def test_a_dead_headed_pump_stops_at_its_head_and_warns(tmp_path):
    text = """\
signal stroke d 1
node suction water
node delivery water
link pump pump suction delivery flow=0.3 head=80
link stop valve delivery suction 4 stroke
"""
    simulation = simulate(tmp_path, text)
    assert simulation["pump.F"] == pytest.approx(0.3 * 0.998)
    simulation["stroke"] = 0
    with pytest.warns(RuntimeWarning, match="cannot move its flow with 80 kPa"):
        simulation.step(1)
    assert simulation["pump.dp"] == pytest.approx(88e3, rel=1e-3)


def test_a_vessel_of_glycol_mixes_by_its_properties_and_warns_of_frost(tmp_path):
    text = """\
element glycol fluid 1040 3.7 4 freezes=-15
node feed water b initial=-20
node drain water b
node vessel water volume=50 initial=10 fluid=glycol
link pump pump feed vessel flow=0.1
link out valve vessel drain 1
"""
    simulation = simulate(tmp_path, text)
    simulation.step(500)
    assert simulation["vessel.T"] == pytest.approx(-20 + 30 / math.e, abs=1e-4)
    assert simulation["vessel.C"] == pytest.approx(50 * 1.04 * 3700)
    assert simulation["vessel.p"] == pytest.approx(1e5 * 1.04 * 0.36**2)
    with pytest.warns(RuntimeWarning, match="below -15 degC"):
        simulation.step(500)


def test_a_controlled_water_node_is_an_ideal_heater(tmp_path):
    text = "signal hot t 60\nnode heater water c hot initial=60\nlink in pump low heater flow=0.1\n"
    simulation = simulate(tmp_path, TAPS + text + "link out valve heater high 1\n")
    simulation.step(10)
    assert simulation["heater.Q"] == pytest.approx(0.1 * LITRE * 40)


PLACES = "node a water b\nnode b water b\nnode room air b - - - 20 0\nsignal t t 20\n"
SLAB = """\
element screed mat 0.1 1.2 2000 0.9
construction slab
  screed
node top srf b - - - 20 10 0.9
node under srf b - - - 20 10 0.9
link floor wall slab under top
"""
UNIT = "element unit table\n  7 35 5000 4\n"


@pytest.mark.parametrize(
    ("text", "what"),
    [
        ("link x pump a b", "give either flow= or curve="),
        (CURVE + "link x pump a b curve=curve head=50", "take head= out"),
        ("element c pump\n  0 10\n  1 10", "does not fall"),
        ("link x pump a a flow=1", "'a'"),
        ("link x pipe a room 1 0.02", "water"),
        ("link x pipe a nowhere 1 0.02", "nowhere"),
        ("link x pipe a b 1 20", "too large"),
        ("link x pipe a b 1 0.02 roughness=0.05", "not in mm"),
        ("link x pipe a b 1 0.02 loss=1", "give both"),
        ("link x valve a b 0", "above 0"),
        ("link x valve3 a a b 1", "'a'"),
        ("link x trv a b 1 room t kvs=0.5", "kvs is below"),
        ("element f fluid 1000 4 4 cold=2", "swap"),
        ("element f fluid 1000 4000 4", "too large"),
        ("node c water pressure=100\nlink x valve a c 1\nlink y valve c b 1", "already fixes"),
        ("element f fluid 999 4 4\nelement g fluid 999 4 4\nnode c water b fluid=f\nnode d water b fluid=g\n"
         "link x valve c d 1", "part the two"),
        ("link x radiator a b 1000 room", "radiant=0"),
        ("link x radiator a b 1000 room radiant=0 supply=55", "do not fall"),
        ("link x tank 100 nowhere", "nowhere"),
        ("link x tank 100 room fluid=nothing", "nothing"),
        ("link x tank 100 x.top loss=1", "one of its own layers"),
        ("link x tank 100 room layers=1", "from 2"),
        ("link x tank 100 room\nlink y valve a x.layer9 1", "x.layer9"),
        (SLAB + "link x embedded a b top 50", "not inside"),
        (SLAB + "link x embedded a b top 0.005", "stick out"),
        (SLAB + "link x embedded a b top 0.05 pitch=0.04", "too close"),
        (SLAB + "link x embedded a b top 0.05 thickness=2", "no bore"),
        (SLAB.replace("  screed", "  lost") + "link x embedded a b top 0.05", "lost"),
        (SLAB.replace("slab under", "slab lost") + "link x embedded a b top 0.05", "lost"),
        ("node top srf b - - - 20 10 0.9\nlink x embedded a b top 0.05", "0 walls"),
        ("link x boiler a b 1000 efficiency=90", "too large"),
        ("link x boiler a b 1000 efficiency=0.9;0.8", "as many of each"),
        ("link x boiler a b 1000 loads=1;0.5 factors=1;1", "do not rise"),
        (UNIT + "  7 35 6000 4", "same temperatures"),
        ("element unit table\n  7 35 5000 0\nlink x heatpump a b unit room", "too small"),
        (UNIT + "link x heatpump a b unit room source_out=b", "no water"),
        (UNIT + "link x chiller a b unit room source_flow=1", "add source_out="),
        (UNIT + "link x heatpump a b unit a source_out=a", "'a'"),
        ("element unit curves 5000 3 eir=1;0\nlink x chiller a b unit room", "all six"),
        ("element unit curves 5000 3 inside=9;5\nlink x chiller a b unit room", "no range"),
    ],
)  # fmt: skip
def test_a_wrong_record_is_told_with_its_line_and_a_remedy(tmp_path, text, what):
    errors = errors_of(write_deck(tmp_path, HEAD + PLACES + text + "\n"))
    assert any(what in error for error in errors), errors
    for error in errors:
        place, told = error.split(": ", 1)
        assert int(place.removeprefix(f"{tmp_path / 'deck.ndf'}:")) > (HEAD + PLACES).count("\n")
        assert "; " in told
