"""Boilers, heat pumps, chillers and exchangers; and whole plants in every scheme."""

import ht
import numpy as np
import pytest
from support import instantiated, show, trace
from water_loops import LITRE, network_of, simulate

from fmu_src import build_fmu
from hlite_core import Simulation, load
from hlite_core.model.ledger import imbalance

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

RATE = 0.25 * LITRE
RIG = """\
node out air b - - - 7 0
signal run d 1
signal fire d 1
signal goal t 90
node feed water b initial=30
node a water initial=30
node b water initial=30
node drain water b initial=30
link pump pump feed a run flow=0.25 head=1e5
link outlet valve b drain 100
"""
TABLE = """\
element unit table
  -7 35 5000 2.5
   7 35 8000 4.0
  -7 55 4000 1.6
   7 55 7000 2.8
"""


def at(simulation, names, seconds=600, **inputs):
    """Outputs of the link `it`, once these inputs have had their effect."""
    for name, value in inputs.items():
        simulation[name.replace("_", ".")] = value
    simulation.step(seconds)
    return [simulation[f"it.{name}"] for name in names.split()]


@pytest.mark.parametrize("ends", ["a b", "b a"])
def test_a_boiler_holds_its_set_point_within_its_capacity_and_its_limit(tmp_path, ends):
    text = f"link it boiler {ends} 20000 fire set=goal limit=80 efficiency=0.98;0.88 returns=30;60 flow=0.5 drop=20\n"
    simulation = simulate(tmp_path, RIG + text)
    assert at(simulation, "Q Pfuel Tout") == pytest.approx([20e3, 20e3 / 0.98, 30 + 20e3 / RATE], rel=1e-6)
    assert simulation["a.p"] - simulation["b.p"] == pytest.approx(5e3)
    assert at(simulation, "Q load", fire=0.25) == pytest.approx([5e3, 0.25])
    assert at(simulation, "Q efficiency", fire=1, feed_T=45, goal=50) == pytest.approx([5 * RATE, 0.93], rel=1e-6)
    assert simulation["b.T"] == pytest.approx(50)
    assert at(simulation, "Tout efficiency", feed_T=75, goal=90) == pytest.approx([80, 0.88])
    assert at(simulation, "Q on", goal=60) == [0, 0]
    assert at(simulation, "Q", goal=90, run=0) == pytest.approx([0], abs=1e-6)


def test_a_boiler_has_part_load_factors_a_standby_and_a_carrier(tmp_path):
    text = "link it boiler a b 20000 fire efficiency=0.9 loads=0.2;1 factors=0.8;1 standby=50 carrier=oil\n"
    simulation = simulate(tmp_path, RIG + text, parameters={"fire": 0.6})
    fuel = 12e3 / (0.9 * 0.9) + 50
    assert at(simulation, "Pfuel Efuel") == pytest.approx([fuel, 600 * fuel])
    assert simulation["meter.oil.E"] == pytest.approx(600 * fuel)
    assert at(simulation, "Pfuel", fire=0) == [50]


@pytest.mark.parametrize("times", ["", "times 1 10\n"])
def test_a_source_keeps_its_least_times_on_and_off(tmp_path, times):
    simulation = simulate(tmp_path, RIG + "link it boiler a b 20000 fire least=0.3 min_on=300 min_off=600\n" + times)
    calls = {0: 0.1, 100: 0, 400: 1, 1500: 0}
    rows = trace(simulation, ["it.Q"], [50] * 34, lambda time: {"fire": calls[time]} if time in calls else {})
    # Each row is at the end of its 50 s. Those at 300 and 900 s, where it switches, are left out.
    expected = [6e3] * 6 + [0] * 12 + [20e3] * 12 + [0] * 4
    assert np.delete(rows, [5, 17]) == pytest.approx(np.delete(expected, [5, 17]))
    assert simulation["it.E"] == pytest.approx(6e3 * 300 + 20e3 * 600, rel=1e-3)


@pytest.mark.long
def test_below_its_least_load_a_boiler_cycles_through_its_band(tmp_path):
    text = """\
node room air b - - - 20 0
signal goal t 50
node vessel water volume=100 initial=46
node hot water volume=0.001 initial=46
link pump pump hot vessel flow=0.5
link it boiler vessel hot 20000 set=goal least=0.4 band=6
link demand knd 100 vessel room
"""
    rows = simulate(tmp_path, text).run(7200, every=2)
    lowest = 30 - 8000 / (0.5 * LITRE)  # the vessel's excess at which the least load just reaches the goal
    constant = 100 * LITRE / 100
    period = constant * (np.log((80 - lowest) / (74 - lowest)) + np.log((lowest + 6) / lowest))
    starts = rows["time"][1:][np.diff(rows["it.on"]) > 0]
    show("period, s", np.diff(starts[1:]).mean(), period)
    assert np.diff(starts[1:]).mean() == pytest.approx(period, abs=1)


def from_the_table(outside, leaving):
    cold, hot = (7 - outside) / 14, (leaving - 35) / 20
    weights = np.array([cold * (1 - hot), (1 - cold) * (1 - hot), cold * hot, (1 - cold) * hot])
    capacities = np.array([5000, 8000, 4000, 7000])
    return weights @ capacities, weights @ (capacities / [2.5, 4, 1.6, 2.8])


@pytest.mark.parametrize("ends", ["a b", "b a"])
def test_a_heat_pump_follows_its_table(tmp_path, ends):
    text = f"link it heatpump {ends} unit out fire set=goal limit=52 loads=0;1 factors=1.2;1\n"
    simulation = simulate(tmp_path, RIG + TABLE + text)
    ratios = []
    for outside, entering in ((7, 35 - 8000 / RATE), (0, 40), (-7, 45), (3, 33)):
        heat, power, leaving, source = at(simulation, "Q P Tout Q_source", out_T=outside, feed_T=entering)
        ratios += list(np.divide([heat, power], from_the_table(outside, leaving)))
        assert source == pytest.approx(power - heat)
    show("heat and power over the table's", ratios, 1)
    assert ratios == pytest.approx(np.ones(8), abs=1e-3)
    capacity, power = from_the_table(7, 42)
    cop = capacity / power * (1.2 - 0.2 * 2 * RATE / capacity)
    assert at(simulation, "Q COP", out_T=7, feed_T=40, goal=42) == pytest.approx([2 * RATE, cop], rel=1e-6)
    assert at(simulation, "Tout", feed_T=50, goal=60) == pytest.approx([52])
    assert at(simulation, "Q P", run=0) == pytest.approx([0, 0], abs=1e-6)


@pytest.mark.long
def test_a_table_is_held_with_a_warning_or_extended(tmp_path):
    text = "element line table beyond=extend\n  -7 35 5000 2.5\n  7 35 8000 4\nlink it heatpump a b line out\n"
    assert at(simulate(tmp_path, RIG + text), "Q P", out_T=14) == pytest.approx([9500, 2000])
    held = simulate(tmp_path, RIG + text.replace(" beyond=extend", ""))
    assert at(held, "Q", out_T=14) == pytest.approx([8000])
    with pytest.warns(RuntimeWarning, match="beyond the data"):
        held.step(7 * 3600)


def test_a_chiller_follows_its_curves_within_their_ranges(tmp_path):
    text = """\
element unit curves 5000 3 capacity=1.1;0.03;2e-4;-5e-3;-1e-4;-2e-4 eir=0.6;-0.01;3e-4;5e-3;3e-4;-4e-4 inside=5;12 outside=20;40
link it chiller a b unit out fire set=goal limit=6
"""  # noqa: E501
    simulation = simulate(tmp_path, RIG + text, parameters={"goal": 0})
    ratios = []
    for outside, entering in ((35, 12), (25, 15), (10, 25), (44, 13)):
        heat, power, leaving, source = at(simulation, "Q P Tout Q_source", out_T=outside, feed_T=entering)
        x, y = np.clip(leaving, 5, 12), np.clip(outside, 20, 40)
        terms = [1, x, x * x, y, y * y, x * y]
        capacity = 5000 * np.dot([1.1, 0.03, 2e-4, -5e-3, -1e-4, -2e-4], terms)
        ratios += [heat / capacity, power / (capacity / 3 * np.dot([0.6, -0.01, 3e-4, 5e-3, 3e-4, -4e-4], terms))]
        assert [leaving, source] == pytest.approx([entering - heat / RATE, heat + power])
    show("cooling and power over the curves'", ratios, 1)
    assert ratios == pytest.approx(np.ones(8), abs=1e-3)
    assert at(simulation, "Tout", feed_T=8) == pytest.approx([6])
    assert at(simulation, "Q", feed_T=10, goal=9) == pytest.approx([RATE], rel=1e-6)


SECOND = """\
element glycol fluid 1040 3.7 4 freezes=-40
signal run2 d 1
node well water b initial=5 fluid=glycol
node c water initial=5
node d water initial=5
node sink water b initial=5
link pump2 pump well c run2 flow=0.4 head=1e5
link outlet2 valve d sink 100
"""
SECOND_RATE = 0.4 * 1.04 * 3700


def test_a_heat_pump_cools_its_brine_and_stops_without_it(tmp_path):
    text = "link it heatpump a b unit c source_out=d source_flow=0.2 source_drop=8\n"
    simulation = simulate(tmp_path, RIG + TABLE + SECOND + text)
    heat, power, leaving = at(simulation, "Q P Tout")
    assert [heat, power] == pytest.approx(from_the_table(5, leaving), rel=1e-3)
    assert [simulation["d.T"], simulation["it.Tout_source"]] == pytest.approx([5 - (heat - power) / SECOND_RATE] * 2)
    assert simulation["c.p"] - simulation["d.p"] == pytest.approx(32e3, rel=1e-6)
    assert 5 - at(simulation, "Tout_source", run2=0.01)[0] < 25
    assert at(simulation, "Q P", run2=0) == pytest.approx([0, 0], abs=1e-6)


@pytest.mark.parametrize(
    ("arrangement", "theirs"),
    [("counter", "counterflow"), ("parallel", "parallel"), ("cross", "crossflow approximate")],
)
def test_an_exchanger_agrees_with_ht(tmp_path, arrangement, theirs):
    text = f"link it exchanger a b d c 0.5 0.25 flow2=0.4 drop=5 drop2=7 arrangement={arrangement}\n"
    simulation = simulate(tmp_path, RIG + SECOND + text)
    conductance = ht.NTU_from_effectiveness(0.5, RATE / SECOND_RATE, theirs) * RATE
    found, expected = [], []
    for first, second in ((1, 1), (0.2, 1), (3, 0.5), (1, RATE / SECOND_RATE * 0.999), (0.01, 0.02)):
        smaller, larger = sorted([first * RATE, second * SECOND_RATE])
        (heat,) = at(simulation, "Q", seconds=1e4, run=first, run2=second)
        found.append(heat / ((simulation["c.T"] - simulation["a.T"]) * smaller))
        expected.append(ht.effectiveness_from_NTU(conductance / smaller, smaller / larger, theirs))
        assert simulation["d.T"] == pytest.approx(5 + 25 * expected[-1] * smaller / (second * SECOND_RATE), abs=1e-4)
    show("effectiveness", found, expected)
    assert found == pytest.approx(expected, abs=1e-6)
    at(simulation, "Q", run=1, run2=1)
    drops = [simulation["a.p"] - simulation["b.p"], simulation["c.p"] - simulation["d.p"]]
    assert drops == pytest.approx([5e3, 7e3], rel=1e-6)
    assert at(simulation, "Q", run2=0) == pytest.approx([0], abs=1e-6)


# Every part, in two circuits. The pump `back` can drive the first one backwards.
PLANT = (
    TABLE
    + """\
element glycol fluid 1040 3.7 4 cold=9 freezes=-30
element circulator pump
  0 30
  0.3 25
  0.6 10
element brick mat 0.2 0.8 1800 0.9
element foam mat 0.1 0.035 30 1.4
element screed mat 0.07 1.2 2000 0.9
construction shell
  foam
  brick
construction slab
  foam
  screed
node out air b - - - 0 0
site latitude=50 longitude=4 zone=1
room hall 6 5 2.5 changes=0.5
  north shell out
  east shell out
  south shell out
  west shell out
  floor slab out
  ceiling shell out
signal run d 1
signal reverse d 0
signal mix d 0.6
signal goal t 45
signal comfort t 21
node w1 water initial=30
node w2 water initial=30
node w3 water initial=30
node w4 water initial=30
node w5 water initial=30
node w6 water initial=30
node g1 water initial=30 fluid=glycol pressure=150
node g2 water initial=30
node g3 water initial=30
link store tank 100 hall loss=2 layers=3 initial=30
link main pump store.top w1 run curve=circulator
link back pump w1 store.top reverse flow=0.3
link burner boiler w1 w2 3000 set=goal efficiency=0.95;0.85 returns=30;60
link riser pipe w2 w3 10 0.02 ambient=hall.north loss=0.5 sections=2
link head trv w3 w4 0.5 hall comfort
link panel radiator w4 w6 2000 hall sections=3
link mixer valve3 w3 w6 w5 1 mix travel=120
link loops embedded w5 w6 hall.floor 0.05 circuits=2 sections=2
link plates exchanger w6 store.bottom g1 g2 0.7 0.2 arrangement=counter
link brine pump g2 g3 run flow=0.2
link unit heatpump g3 g1 unit out set=goal least=0.3 min_on=600
"""
)
SCHEMES = ["", "times 1 60\n", "times 1 60 envelope=600\n", "times 1 900\n", "times 1 300 envelope=900\n"]
# Forwards, at rest, backwards, and forwards again.
OPERATION = {3600: {"run": 0}, 5400: {"reverse": 1, "mix": 1}, 9000: {"reverse": 0, "run": 1, "mix": 0.2}}
WATER = [f"w{number}.T" for number in range(1, 7)] + ["g1.T", "g2.T", "g3.T", "store_top.T", "store_bottom.T"]


def operate(model, names):
    return trace(model, names, [900] * 14, lambda time: OPERATION.get(time, {}))


@pytest.mark.parametrize("times", SCHEMES)
@pytest.mark.long
def test_a_plant_keeps_its_energy_forwards_at_rest_and_backwards(tmp_path, times):
    simulation = simulate(tmp_path, PLANT + times, balance=True, tolerance=None)
    rows = operate(simulation, ["panel.F", "loops.F", "burner.F", *WATER])
    assert np.all(rows[3, :3] > 0) and np.all(np.abs(rows[5, :3]) < 1e-9) and np.all(rows[9, :3] < 0)
    assert rows[:, 3:].min() > 19 and rows[:, 3:].max() < 50
    heats = simulation.energy_balance()
    # The loops are closed, so their flows must bring nothing.
    assert abs(heats["water from and to the outside"]) < 1e-9 * simulation["burner.E"]
    if not times or "envelope" in times:  # otherwise the ledger takes each flow at the start of its step
        show("imbalance", imbalance(heats), 0)
        assert imbalance(heats) < 1e-9


CLOSED = (
    TABLE
    + """\
element screed mat 0.1 1.2 1 0.001
construction slab
  screed
node out air b - - - 0 0
node room air b - - - 20 0
node top srf b - - - 20 20 0.9
node under srf b - - - 15 20 0.9
link floor wall slab under top
signal run d 1
signal reverse d 0
signal mix d 1
signal fire d 1
signal goal t 45
node w1 water initial=30
node w2 water initial=30
node w3 water initial=30
node w4 water initial=30
node w5 water initial=30
node w6 water initial=30
link store tank 100 room loss=2 layers=3 initial=30
link main pump store.top w1 run flow=0.2
link back pump w1 store.top reverse flow=0.1
link unit heatpump w1 w2 unit out fire set=goal min_on=600
link burner boiler w2 w3 3000 mix set=goal
link riser pipe w3 w4 10 0.02 ambient=room loss=0.5 sections=2
link panel radiator w4 w5 2000 room radiant=0 volume=10 mass=20 sections=2
link loops embedded w5 w6 top 0.05 circuits=3 sections=2
link cooler chiller w6 store.bottom unit out reverse
"""
)


@pytest.mark.parametrize("times", SCHEMES)
def test_the_meters_of_a_closed_loop_add_up_to_what_its_water_stores(tmp_path, times):
    simulation = simulate(tmp_path, CLOSED + times, tolerance=None)
    operate(simulation, [])
    # The cells of a link show no temperatures, so all is brought to the same one.
    for name in ("room.T", "top.T", "under.T"):
        simulation[name] = 20
    simulation["mix"] = simulation["fire"] = 0
    simulation.step(86400)
    assert simulation["store.T"] == pytest.approx(20, abs=1e-8)
    gained = simulation["unit.E"] + simulation["burner.E"]
    lost = sum(simulation[f"{name}.E"] for name in ("store", "riser", "panel", "loops", "cooler"))
    litres = 6 + 100 + 10 + 1000 * np.pi / 4 * (0.02**2 * 10 + 0.012**2 * 20 / 0.15)
    stored = (litres * LITRE + 20 * 500) * (20 - 30)
    show("unaccounted share", (gained - lost - stored) / gained, 0)
    assert gained - lost == pytest.approx(stored, abs=1e-9 * gained)


@pytest.mark.long
def test_the_schemes_agree_on_a_plant(tmp_path):
    names = ["meter.gas.E", "meter.electricity.E", "panel.E", "loops.E"]
    exact = operate(simulate(tmp_path, PLANT, tolerance=1e-6), names)[-1]
    for times, allowed in (("times 1 10\n", 0.003), ("times 1 60 envelope=600\n", 0.02)):
        found = operate(simulate(tmp_path, PLANT + times), names)[-1]
        show(f"energies over the adaptive scheme's, {times.strip()}", found / exact, 1)
        assert found == pytest.approx(exact, rel=allowed)


@pytest.mark.parametrize("times", [SCHEMES[0], SCHEMES[3], SCHEMES[4]])
@pytest.mark.long
def test_a_plant_stays_at_its_steady_start(tmp_path, times):
    text = PLANT.replace(" least=0.3 min_on=600", "") + times
    simulation = simulate(tmp_path, text, steady=True, tolerance=None, parameters={"mix": 0.1})
    first, last = np.array([simulation[name] for name in WATER]), trace(simulation, WATER, [7200])[0]
    show("drift", last, first)
    assert last == pytest.approx(first, abs=1e-4)
    assert simulation["mixer.position"] == pytest.approx(0.1)
    assert simulation["w2.T"] == pytest.approx(45)


@pytest.mark.long
@pytest.mark.parametrize("times", [SCHEMES[0], SCHEMES[2]])
def test_a_plant_is_the_same_in_an_fmu(tmp_path, times):
    network, scheme = network_of(tmp_path, PLANT + times), "multirate" if times else "adaptive"
    names = ["hall.T", "meter.gas.E", "unit.Eel", "w3.p", "loops.F", *WATER]
    with instantiated(build_fmu(network, tmp_path / "plant.fmu", scheme=scheme)) as fmu:
        rows = operate(fmu.initialise(), names)
    assert rows == pytest.approx(operate(Simulation(network, scheme=scheme, compiled=False), names), rel=1e-14)


def test_a_plant_is_saved_and_read_again(tmp_path):
    network = network_of(tmp_path, PLANT + SCHEMES[3])
    network.save(tmp_path / "metric.ndf")
    assert load(tmp_path / "metric.ndf") == network
    network.save(tmp_path / "english.ndf", units="english")
    ours, english = (
        operate(Simulation(one, scheme="multirate"), WATER) for one in (network, load(tmp_path / "english.ndf"))
    )
    assert english == pytest.approx(ours, abs=1e-6)


def test_english_units_follow_the_rules_of_the_trade(tmp_path):
    """A Cv of 1 passes 1 gpm at 1 psi, and 1 gpm carries 500 Btu/h for each degree F."""
    (tmp_path / "deck.ndf").write_text("""\
A boiler
units english
node feed water b initial=140
node a water volume=1 initial=140
node b water initial=140
node drain water b
link pump pump feed a flow=10
link it boiler a b 100000 flow=10 drop=2
link outlet valve b drain 5
""")
    simulation = Simulation(load(tmp_path / "deck.ndf"))
    simulation.step(600)
    assert [simulation["a.p"], simulation["b.p"]] == pytest.approx([6 * 6894.76, 4 * 6894.76], rel=3e-3)
    assert (simulation["b.T"] - 60) * 1.8 == pytest.approx(20, rel=3e-3)
    assert simulation["a.C"] == pytest.approx(3.785412 * LITRE)
