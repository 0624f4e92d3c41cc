"""The parts of an air handler: against closed forms, ht and a fine model of a wet coil, and in whole systems."""

import math
import re

import ht
import numpy as np
import psychrolib
import pytest
from scipy.optimize import brentq
from support import errors_of, instantiated, show, trace, write_deck
from test_humidity import (
    DENSITY,
    EACH_SCHEME,
    HEAD,
    SCHEMES,
    SEA_LEVEL,
    WALL,
    assert_refused,
    network_of,
    ratio,
    simulate,
)

from fmu_src import build_fmu
from hlite_core import Simulation, load
from hlite_core.model.ledger import imbalance

CP = 1005.0
WATER_CP = 4186.0


def enthalpy(temperature, w):
    return CP * temperature + w * (2.501e6 + 1860 * temperature)


def enthalpy_at(simulation, node):
    return enthalpy(simulation[f"{node}.T"], simulation[f"{node}.w"])


def settled(simulation, **inputs):
    """Starts again. What earlier calls have set stays so, and `__` in a name stands for a dot."""
    simulation.reset(parameters={name.replace("__", "."): value for name, value in inputs.items()})
    return simulation


# Air of 500 L/s, or 0.6 kg/s, passes from `inlet` to `outlet` at a signal `ahead` of 1, and back at `astern`.
BENCH = """
signal ahead d 1
signal astern d 0
signal share d 1
signal goal t 12
signal percent d 50
node source air b - - - 27 0
node inlet duct
node outlet duct
link intake duct source inlet
link pull fan outlet source ahead flow=500
link push fan source outlet astern flow=500
"""
HUMID = "humidity initial=50 follows=percent\n"
WATER = """
signal pumping d 1
node mains water b initial=7
node feed water v
node drain water b
link pump pump mains feed pumping flow=0.5
"""
UNIT = "element unit curves 10000 4 capacity=0.5;0.03;0;-0.002342857142857;0;0\nnode out air b - - - 35 0\n"
COOLING_COIL = WATER + "link part coil inlet outlet feed drain 10450 flow=500 air=27 rh=50 supply=7 return=12"
PARTS = {
    "duct": "node attic air b - - - 5 0\nlink part duct inlet outlet length=20 diameter=0.3 loss=2 ambient=attic",
    "fan": "link part fan inlet outlet follows=yes flow=500 rise=600",
    "heater": "link part heater inlet outlet 3000",
    "cooler": "link part cooler inlet outlet 30000 set=goal",
    "coil": COOLING_COIL,
    "dx": UNIT + "link part dx inlet outlet unit out flow=500",
    "recovery": """node cold air b - - - 0 0
node stale duct
link other fan cold stale flow=500
link part recovery inlet outlet stale cold 0.7 latent=0.5""",
}


def bench(folder, part, humid=True, **options):
    return simulate(folder, BENCH + HUMID * humid + part, steady=True, **options)


@pytest.mark.parametrize(
    ("part", "scheme"),
    [
        pytest.param(part, scheme, marks=() if (part, scheme) == ("cooler", "multirate") else pytest.mark.long)
        for part in PARTS
        for scheme in ("adaptive", "multirate")
    ],
)
def test_a_part_works_either_way_and_rests_without_flow(part, scheme, tmp_path):
    simulation = bench(tmp_path, PARTS[part], scheme=scheme, tolerance=1e-6)
    forward = [simulation["outlet.T"], simulation["outlet.w"]]
    assert abs(forward[0] - 27) > 0.5
    simulation["ahead"], simulation["astern"] = 0, 1
    simulation.step(1800)
    assert simulation["part.F"] == pytest.approx(-0.6)
    expected = [27, ratio(27, 50)] if part == "fan" else forward  # it does no work on air that is forced back
    assert [simulation["inlet.T"], simulation["inlet.w"]] == pytest.approx(expected, rel=1e-5)
    simulation["astern"] = 0
    simulation.step(60)
    names = [name for name in simulation.outputs if name.startswith(("inlet.", "outlet."))]
    rows = trace(simulation, names, [60, 3600])
    assert rows[1] == pytest.approx(rows[0], rel=1e-9)
    assert all(math.isfinite(simulation[name]) for name in simulation.outputs)
    for name in {"part.Q", "part.P", "part.G", "part.F"} & set(simulation.outputs):
        assert simulation[name] == pytest.approx(0, abs=1e-2)


def test_a_fan_uses_the_power_of_its_rating(tmp_path):
    text = """signal u d 0.5
site elevation=1500
node a air b - - - 35 0
node b air b - - - 20 0
link cubic fan a b u flow=1000 rise=600 efficiency=0.5 heat=0.8
link cycling fan a b u flow=1000 power=400 steady=1
link measured fan a b flow=1000 at=a rise=600
"""
    simulation = simulate(tmp_path, text)
    assert [simulation["cubic.F"], simulation["cubic.P"], simulation["cycling.P"]] == pytest.approx([0.6, 150, 200])
    assert simulation["cubic.Tout"] == pytest.approx(35 + 120 / (0.6 * CP))
    density = psychrolib.GetDryAirDensity(35, psychrolib.GetStandardAtmPressure(1500))
    assert [simulation["measured.F"], simulation["measured.P"]] == pytest.approx([density, 1000], rel=1e-4)


def test_a_fan_on_its_curve_meets_the_drops_and_the_leaks(tmp_path):
    text = """signal speed d 1
element blower fan 4
  0 400
  200 384
  500 300
  1000 0
element crack orf 0.03 0.6
node out air b - - - 20 0
node blown duct
node room air v - - - 20 50
link fan fan out blown speed curve=blower efficiency=0.5 heat=0
link heater heater blown room 1e-6 flow=500 drop=150
link grille duct room out flow=300 drop=100
link leak afp crack room out null
"""
    simulation = simulate(tmp_path, text)
    for speed in (1, 0.5):
        # All drops are square laws, in air of 1.204 kg/m3.
        relief = 0.36 / math.sqrt(100) + 0.03 * 0.6 * math.sqrt(2 * DENSITY)
        resistance = 150 / 0.6**2 + 1 / relief**2
        flow = speed * math.sqrt(400 / (resistance + 400 / 1.2**2))
        settled(simulation, speed=speed).step(1)
        show("kg/s", simulation["fan.F"], flow)
        assert simulation["fan.F"] == pytest.approx(flow, rel=0.003)
        assert simulation["grille.F"] + simulation["leak.F"] == pytest.approx(simulation["fan.F"], rel=1e-8)
        assert simulation["fan.P"] == pytest.approx(resistance * flow**3 / DENSITY / 0.5, rel=0.01)
    simulation["speed"] = 0
    simulation.step(60)
    assert [simulation["fan.F"], simulation["fan.P"]] == pytest.approx([0, 0], abs=1e-7)


def test_a_duct_delays_and_loses_heat(tmp_path):
    part = "link part duct inlet outlet length=100 diameter=0.5 loss=1.5 ambient=attic sections=20 wall=0"
    simulation = bench(tmp_path, f"node attic air b - - - 7 0\n{part}", humid=False, tolerance=1e-6)
    kept = math.exp(-150 / (0.6 * CP))
    before = simulation["part.Tout"]
    assert before == pytest.approx(7 + 20 * kept, abs=1e-3)
    simulation["source.T"] = 37
    shares = (trace(simulation, ["part.Tout"], [0.5] * 200)[:, 0] - before) / (10 * kept)
    delay = 0.5 * np.sum(1 - shares) + 0.25
    assert delay == pytest.approx((math.pi / 4 * 0.25 * 100 + 0.1) * DENSITY / 0.6, rel=0.02)


def test_a_heater_obeys_its_signal_its_set_point_and_its_limit(tmp_path):
    part = "link part heater inlet outlet 12060 share set=goal limit=40 carrier=gas efficiency=0.8"
    simulation = bench(tmp_path, part, humid=False)
    for share, goal, leaving in ((1, 12, 27), (1, 35, 35), (1, 50, 40), (0.25, 35, 32)):
        settled(simulation, share=share, goal=goal)
        heat = 0.6 * CP * (leaving - 27)
        found = [simulation[name] for name in ("outlet.T", "part.Q", "meter.gas.P")]
        assert found == pytest.approx([leaving, heat, heat / 0.8], abs=1e-5)


def test_a_cooler_leaves_saturated_air(tmp_path):
    simulation = bench(tmp_path, "link part cooler inlet outlet 30000 share set=goal limit=8 carrier=ice efficiency=3")
    for goal, leaving in ((30, 27), (20, 20), (12, 12), (3, 8)):
        settled(simulation, goal=goal)
        w = min(ratio(27, 50), ratio(leaving, 100))
        dripping = 0.6 * (ratio(27, 50) - w)
        heat = 0.6 * (enthalpy(27, ratio(27, 50)) - enthalpy(leaving, w)) - dripping * WATER_CP * leaving
        found = [simulation[name] for name in ("outlet.T", "part.Tout", "outlet.w", "part.G", "part.Q", "meter.ice.P")]
        assert found == pytest.approx([leaving, leaving, w, dripping, heat, heat / 3], rel=1e-6, abs=1e-10)
    settled(simulation, share=0.3)
    assert 0.6 * (enthalpy_at(simulation, "inlet") - enthalpy_at(simulation, "outlet")) == pytest.approx(9000)


@pytest.mark.long
def test_a_wet_coil_tells_its_own_leaving_temperature_where_it_blows_into_a_room(tmp_path):
    text = """humidity initial=50 rh=80
signal goal t 10
node out air b - - - 30 0
node room air v - - - 25 50
node blown duct initial=30
link fan fan out blown flow=100
link coil cooler blown room 30000 set=goal
link relief duct room out
link gain src 2000 room
"""
    simulation = simulate(tmp_path, text, steady=True)
    assert simulation["room.T"] > 25 and simulation["coil.Tout"] == pytest.approx(10)


ARRANGEMENTS = {"counter": "counterflow", "parallel": "parallel", "cross": "crossflow approximate"}
EACH_ARRANGEMENT = ["cross", *(pytest.param(name, marks=pytest.mark.long) for name in ("counter", "parallel"))]


def by_ht(arrangement, conductance, rates):
    """The heat for each K between the inlets."""
    return min(rates) * ht.effectiveness_from_NTU(conductance / min(rates), min(rates) / max(rates), arrangement)


@pytest.mark.parametrize("arrangement", EACH_ARRANGEMENT)
def test_a_dry_coil_is_that_of_ht(arrangement, tmp_path):
    rating = "flow=500 air=10 supply=60 return=55"
    part = f"link part coil inlet outlet feed drain 10000 {rating} arrangement={arrangement} air_side=0.6 water_drop=25"
    simulation = bench(tmp_path, WATER + part, humid=False)
    settled(simulation, source__T=10, mains__T=60)
    water_cp = simulation["part.Q"] / (simulation["part.F_water"] * (60 - simulation["part.Tout_water"]))
    rated = 0.6 * CP, 2000
    conductance = brentq(lambda ua: by_ht(ARRANGEMENTS[arrangement], ua, rated) - 200, 1, 1e4)
    found, expected = [], []
    for air, water in ((1, 1), (0.3, 1), (1, 0.1), (1.5, 0.4)):
        settled(simulation, source__T=0, mains__T=45, ahead=air, pumping=water)
        rates = air * rated[0], simulation["part.F_water"] * water_cp
        resistance = 0.6 * air**-0.65 + 0.4 * (rates[1] / rated[1]) ** -0.8
        found.append(simulation["part.Q"])
        expected.append(45 * by_ht(ARRANGEMENTS[arrangement], conductance / resistance, rates))
        assert simulation["feed.p"] == pytest.approx(25e3 * (rates[1] / rated[1]) ** 2, rel=1e-3)
    show(f"{arrangement}: ours over ht", np.divide(found, expected), 1)
    assert found == pytest.approx(expected, rel=1e-5)


def fine_coil(air_film, water_film, air_flow, air, w, water_rate, water, cells=60):
    """Counterflow, marched along the air by the midpoint rule. Each place is wet or dry by itself; Lewis's number is 1.

    Gives the fall in the air's enthalpy flow, and the condensate.
    """
    grid = np.linspace(-5, 45, 1001)
    saturated = np.array([ratio(temperature, 100) for temperature in grid])

    def slopes(state):
        t_air, w_air, t_water = state
        transfer = air_film / (CP + 1860 * w_air)
        drips = transfer * np.maximum(w_air - saturated, 0)
        surplus = (
            air_film * (t_air - grid) + drips * (2.501e6 + (1860 - WATER_CP) * grid) - water_film * (grid - t_water)
        )
        surface = np.interp(0, -surplus, grid)
        drip = np.interp(surface, grid, drips)
        return -np.array(
            [transfer * (t_air - surface) / air_flow, drip / air_flow, water_film * (surface - t_water) / water_rate]
        )

    def march(leaving_water):
        state = np.array([air, w, leaving_water])
        for _ in range(cells):
            state = state + slopes(state + slopes(state) / (2 * cells)) / cells
        return state

    t_air, w_air, _ = march(brentq(lambda leaving: march(leaving)[2] - water, water, air, xtol=1e-5))
    return air_flow * (enthalpy(air, w) - enthalpy(t_air, w_air)), air_flow * (w - w_air)


def test_a_wet_coil_meets_its_rating(tmp_path):
    simulation = bench(tmp_path, COOLING_COIL)
    for _ in range(2):
        rate = -simulation["part.Q"] / (simulation["part.Tout_water"] - 7)
        settled(simulation, pumping=simulation["pumping"] * 2090 / rate)
    fall = 0.6 * (enthalpy_at(simulation, "inlet") - enthalpy_at(simulation, "outlet"))
    assert fall == pytest.approx(10450, rel=1e-6)
    assert simulation["part.G"] > 1e-4
    assert (fall + simulation["part.Q"]) / (simulation["part.G"] * WATER_CP) == pytest.approx(11, abs=4)  # its degC


@pytest.mark.long
def test_a_wet_coil_follows_a_fine_model(tmp_path):
    simulation = bench(tmp_path, COOLING_COIL)
    rated = brentq(lambda ua: fine_coil(ua / 0.7, ua / 0.3, 0.6, 27, ratio(27, 50), 2090, 7)[0] - 10450, 300, 3000)
    totals, latents = [], []
    for air, percent, water, ahead, pumping in (
        (27, 50, 7, 1, 1),
        (27, 20, 7, 1, 1),
        (27, 35, 7, 1, 1),
        (27, 80, 7, 1, 1),
        (35, 60, 7, 1, 1),
        (22, 60, 5, 1, 1),
        (27, 50, 12, 1, 1),
        (27, 50, 7, 0.3, 1),
        (27, 50, 7, 1, 0.3),
        (27, 50, 7, 0.4, 0.2),
        (32, 70, 7, 1, 0.3),
    ):
        settled(simulation, source__T=air, percent=percent, mains__T=water, ahead=ahead, pumping=pumping)
        rate = -simulation["part.Q"] / (simulation["part.Tout_water"] - water)
        films = rated / 0.7 * ahead**0.65, rated / 0.3 * (rate / 2090) ** 0.8
        total, dripping = fine_coil(*films, 0.6 * ahead, air, ratio(air, percent), rate, water)
        totals.append(0.6 * ahead * (enthalpy_at(simulation, "inlet") - enthalpy_at(simulation, "outlet")) / total - 1)
        latents.append((simulation["part.G"] - dripping) * 2.501e6 / total)
    print("total, in %:", np.round(np.multiply(totals, 100), 1))
    print("latent, in % of the total:", np.round(np.multiply(latents, 100), 1))
    show("total", totals, 0)
    show("latent", latents, 0)
    # Braun, Klein and Mitchell put the error of taking a partly wet coil as all wet or all dry at 5 %.
    assert np.abs(totals).max() < 0.05
    assert np.abs(latents).max() < 0.1


def test_a_dx_coil_meets_its_rating_and_loses_by_cycling(tmp_path):
    simulation = bench(
        tmp_path, UNIT + "link part dx inlet outlet unit out share flow=500 shr=0.72 cycling=0.2 fan=runs"
    )
    percent = 100 * psychrolib.GetRelHumFromTWetBulb(26.7, 19.4, SEA_LEVEL)
    settled(simulation, source__T=26.7, percent=percent)
    sensible = 0.6 * (CP + 1860 * simulation["outlet.w"]) * (26.7 - simulation["outlet.T"])
    found = [simulation["part.Q"], sensible / simulation["part.Q"], simulation["part.COP"], simulation["part.Twet"]]
    show("capacity, SHR, COP and wet bulb", found, [10000, 0.72, 4, 19.4])
    assert found == pytest.approx([10000, 0.72, 4, 19.4], rel=3e-4)
    settled(simulation, source__T=26.7, percent=percent, share=0.5)
    load_ratio = simulation["part.Q"] / found[0]
    assert simulation["part.P"] == pytest.approx(found[0] / 4 * load_ratio / (0.8 + 0.2 * load_ratio))
    # However little air there is, it does not freeze.
    settled(simulation, share=1, ahead=0.05)
    assert 0 <= simulation["outlet.T"] + 1e-3 < 1


RECOVERY = """
signal fresh d 1
signal stale d 1
signal used d 1
node out air b - - - -10 0
node room air b - - - 20 0
node supply duct
node exhaust duct
link in fan supply room fresh flow=100
link away fan exhaust out stale flow=100
"""


@pytest.mark.parametrize("arrangement", EACH_ARRANGEMENT)
def test_heat_recovery_is_that_of_ht(arrangement, tmp_path):
    part = f"link part recovery out supply room exhaust 0.45 flow=100 arrangement={arrangement}"
    simulation = simulate(tmp_path, RECOVERY + part, steady=True)
    rated = 0.12 * CP
    conductance = brentq(lambda ua: by_ht(ARRANGEMENTS[arrangement], ua, [rated, rated]) - 0.45 * rated, 1, 1e4)
    flows = (1, 1), (0.5, 1), (1, 0.2), (2, 1.5)
    found = [settled(simulation, fresh=fresh, stale=stale)["part.Q"] for fresh, stale in flows]
    expected = [30 * by_ht(ARRANGEMENTS[arrangement], conductance, np.multiply(rated, pair)) for pair in flows]
    show(f"{arrangement}: ours over ht", np.divide(found, expected), 1)
    assert found == pytest.approx(expected, rel=1e-6)


def test_heat_recovery_passes_vapour_and_opens_its_bypass(tmp_path):
    part = "link part recovery out supply room exhaust 0.8 used latent=0.6 frost=2"
    simulation = simulate(tmp_path, f"{RECOVERY}humidity initial=50 rh=40\n{part}", steady=True)
    for outdoors, used, share in ((10, 1, 1), (10, 0.5, 0.5), (-10, 1, 18 / 24)):
        settled(simulation, out__T=outdoors, used=used)
        found = [
            (simulation[f"supply.{name}"] - simulation[f"out.{name}"])
            / (simulation[f"room.{name}"] - simulation[f"out.{name}"])
            for name in "Tw"
        ]
        assert found == pytest.approx([0.8 * share, 0.6 * share], rel=0.015)  # the two differ in their specific heats
        entering, leaving = (
            sum(enthalpy_at(simulation, node) for node in nodes) for nodes in (("out", "room"), ("supply", "exhaust"))
        )
        assert leaving == pytest.approx(entering, rel=1e-9)
        assert simulation["part.Tout2"] == pytest.approx(simulation["exhaust.T"])
    assert simulation["exhaust.T"] == pytest.approx(2, abs=0.15)


MIXER = """
humidity initial=50 follows=percent
humidity node=room rh=50
signal percent d 50
signal supplied d 1
signal returned d 1
signal share d 0
signal goal t 14
node out air b - - - 30 0
node room air b - - - 24 0
node garage air v - - - 20 10
link vent duct garage out
node return duct
node mixed duct
link supply_fan fan mixed room supplied flow=1000
link return_fan fan room return returned flow=1000
"""


def test_a_mixing_box_takes_the_most_outdoor_air_that_is_asked(tmp_path):
    part = "link box mixer out return mixed share least=100 relief=garage economizer=dry_bulb set=goal limit=20"
    simulation = simulate(tmp_path, MIXER + part, steady=True)
    for inputs, fresh in (
        ({}, 0.1),
        ({"share": 0.4}, 0.4),
        ({"returned": 0.7}, 0.3),
        ({"supplied": 0.05, "returned": 0.05}, 0.05),
        ({"supplied": 0, "returned": 0}, 0),
        ({"out__T": 22}, 0.1),
        ({"out__T": 18}, 1),
        ({"out__T": 4}, 0.5),
    ):
        settled(simulation, **{"share": 0, "supplied": 1, "returned": 1} | inputs)
        supplied, returned = simulation["supplied"], simulation["returned"]
        found = [simulation[name] / 1.2 for name in ("box.F_outdoor", "box.F_return", "vent.F")]
        assert found == pytest.approx([fresh, supplied - fresh, returned - supplied + fresh], abs=1e-9)
        mixture = fresh * enthalpy_at(simulation, "out") + (supplied - fresh) * enthalpy_at(simulation, "room")
        assert enthalpy_at(simulation, "mixed") * supplied == pytest.approx(mixture)
    assert simulation["mixed.T"] == pytest.approx(14, abs=0.1)


def test_an_enthalpy_economizer_shuns_cool_damp_air(tmp_path):
    simulation = simulate(tmp_path, MIXER + "link box mixer out return mixed economizer=enthalpy", tolerance=1e-4)
    for outdoors, percent, is_open in ((20, 95, 0), (20, 40, 1), (26, 20, 1), (26, 60, 0)):
        simulation["out.T"], simulation["percent"] = outdoors, percent
        simulation.step(60)
        assert [simulation["box.economizer"], simulation["box.F_outdoor"] / 1.2] == pytest.approx([is_open] * 2)


@pytest.mark.long
def test_a_mixing_box_with_its_flows_reversed(tmp_path):
    text = MIXER.replace("fan mixed room", "fan room mixed").replace("fan room return", "fan return room")
    simulation = simulate(tmp_path, text + "link box mixer out return mixed least=100", steady=True)
    settled(simulation, supplied=0.25)
    assert [simulation["box.F_return"], simulation["box.F_relief"]] == pytest.approx([-0.3, -0.9])
    mixture = 0.25 * enthalpy_at(simulation, "room") + 0.75 * enthalpy_at(simulation, "out")
    assert enthalpy_at(simulation, "return") == pytest.approx(mixture)


def test_a_vav_box_throttles_and_reheats(tmp_path):
    text = """signal air d 0
signal heat d 0
signal on d 1
node supply air b - - - 13 0
node room air b - - - 22 0
link box vav supply room 500 air least=100 enable=on reheat=6030 heat=heat limit=35 carrier=steam efficiency=0.5
link slow vav supply room 500 air travel=100 at=supply
"""
    simulation = simulate(tmp_path, text)
    for air, heat, on, flow, leaving in (
        (0, 0, 1, 0.12, 13),
        (1, 1, 1, 0.6, 23),
        (0, 1, 1, 0.12, 35),
        (1, 1, 0, 0, 13),
    ):
        settled(simulation, air=air, heat=heat, on=on)
        found = [simulation[name] for name in ("box.F", "box.Tout", "meter.steam.P")]
        assert found == pytest.approx([flow, leaving, 2 * flow * CP * (leaving - 13)])
    settled(simulation, air=0)["air"] = 1
    simulation.step(40)
    assert simulation["slow.F"] == pytest.approx(0.4 * 0.5 * psychrolib.GetDryAirDensity(13, SEA_LEVEL), rel=1e-4)


# Nothing enters or leaves it but what its meters count. Its condenser stands in a room of its own.
CLOSED = (
    """
signal goal t 11
signal half d 0.5
signal warm t 16
element unit curves 3000 4
node room air v - - - 26 200
node yard air v - - - 20 5000
node return duct volume=0.5 initial=26
node stale duct volume=0.5
node fresh duct volume=0.5
node mixed duct volume=0.5
node chilled duct volume=0.5
node cooled duct volume=0.5
node heated duct volume=0.5
node supply duct volume=0.5
link dampers mixer fresh return mixed least=50 relief=stale
link wheel recovery yard fresh stale yard 0.7 {latent}
{dx}
link cooler cooler chilled cooled 6000 set=goal
link heater heater cooled heated 3000 set=warm
link fan fan heated supply follows=yes flow=300 rise=500
link box vav supply room 300 half least=100 reheat=1000 heat=half
link back duct room return {size}
link gain src 1500 room
"""
    + WALL
)
CLOSED_DRY = CLOSED.format(latent="", dx="link dx duct mixed chilled", size="length=10 diameter=0.3 sections=3")
CLOSED_HUMID = CLOSED.format(latent="latent=0.5", dx="link dx dx mixed chilled unit yard half flow=160", size="")
CLOSED_HUMID += "humidity initial=60\nlink shower vapour room rate=1\n"


@pytest.mark.parametrize("scheme", EACH_SCHEME)
def test_heat_is_conserved_in_a_dry_air_handler(scheme, tmp_path):
    # The plain multirate scheme steps a wall apart from its air, as HLITE does, which is not exactly conservative.
    text = CLOSED_DRY.replace(WALL, "") if scheme == "multirate" else CLOSED_DRY
    simulation = simulate(tmp_path, text, scheme, balance=True, tolerance=1e-5)
    simulation.step(3600)
    heats = simulation.energy_balance()
    gains = [simulation["heater.E"], simulation["box.E"], simulation["fan.Eel"], -simulation["cooler.E"], 1500 * 3600]
    assert min(map(abs, gains)) > 1e5
    in_transit = sum(heat for label, heat in heats.items() if label.startswith("held back"))
    error = (sum(gains) + in_transit - heats["stored"]) / sum(map(abs, gains))
    show(f"{scheme}: meters against the store", error, 0)
    assert abs(error) < 1e-9
    assert imbalance(heats) < 1e-9


@pytest.mark.parametrize("scheme", EACH_SCHEME)
def test_vapour_is_conserved_in_a_humid_air_handler(scheme, tmp_path):
    simulation = simulate(tmp_path, CLOSED_HUMID, scheme, balance=True, tolerance=1e-5)
    nodes = [name.removesuffix(".w") for name in simulation.outputs if name.endswith(".w")]

    def held():
        return sum(simulation[f"{node}.w"] * DENSITY * {"room": 200, "yard": 5000}.get(node, 0.5) for node in nodes)

    before = held()
    simulation.step(3600)
    condensed = simulation["dx.M"], simulation["cooler.M"]
    show(f"{scheme}: kg of vapour", held() - before + sum(condensed), 1)
    show("the ledger", imbalance(simulation.energy_balance()), 0)
    assert min(condensed) > 0.01
    assert held() - before + sum(condensed) == pytest.approx(1, abs=1e-9)
    assert scheme == "multirate" or imbalance(simulation.energy_balance()) < 1e-9


@pytest.mark.long
def test_enthalpy_is_conserved_in_a_humid_air_handler_at_rest(tmp_path):
    text = CLOSED_HUMID.replace("yard air v - - - 20 5000", "yard air c - - - 20 5000 yard yard\nsignal yard t 20")
    simulation = simulate(tmp_path, text, steady=True)
    steam = simulation["shower.G"] * (2.501e6 + 1860 * simulation["room.T"])
    gains = [simulation[name] for name in ("heater.Q", "box.Q", "fan.P", "dx.P", "yard.Q")] + [1500, steam]
    # The latent heat of a coil is the vapour's enthalpy behind it, less that of the condensate.
    drained = [
        simulation[f"{coil}.G"] * (2.501e6 + 1860 * simulation[f"{node}.T"]) - simulation[f"{coil}.Qlatent"]
        for coil, node in (("dx", "chilled"), ("cooler", "cooled"))
    ]
    show("W in and out", sum(gains), simulation["cooler.Q"] + sum(drained))
    assert sum(gains) - simulation["cooler.Q"] - sum(drained) == pytest.approx(0, abs=1e-9 * sum(map(abs, gains)))


OPEN = (
    """
humidity initial=50 rh=70
signal goal t 13
signal air d 0.6
signal half d 0.5
node out air b - - - 29 0
node room air v - - - 26 100
node return duct
node mixed duct
node chilled duct
node cooled duct
node heated duct
node supply duct
link dampers mixer out return mixed least=80 economizer=enthalpy
{coil}
link cooler cooler chilled cooled 20000 set=goal
link heater heater cooled heated 3000 set=goal
link fan fan heated supply follows=yes flow=500 rise=500
link box vav supply room 500 air least=100 reheat=1000 heat=half
link back duct room return length=10 diameter=0.3 loss=1 ambient=out
link gain src 3000 room
link shower vapour room rate=1
link sofa buffer 1 room time=1800
"""
    + WALL
)
COILS = {
    "water": COOLING_COIL.replace("inlet outlet", "mixed chilled"),
    "dx": "element unit curves 8000 4\nlink part dx mixed chilled unit out flow=420",
}


@pytest.mark.parametrize("times", ["1 300", "1 900", "1 300 envelope=900"])
@pytest.mark.parametrize("coil", COILS)
@pytest.mark.long
def test_long_steps_find_the_steady_state(coil, times, tmp_path):
    network = network_of(tmp_path, OPEN.format(coil=COILS[coil]) + f"times {times}")
    simulation = Simulation(network, steady=True, compiled=False)
    names = ["chilled.T", "supply.T", "room.T", "room.RH"]
    for air in (0, 1):
        expected = [settled(simulation, air=air, steady_start=1)[name] for name in names]
        settled(simulation, air=air, steady_start=0)
        rows = trace(simulation, names, [900] * 50 + [900 * 1000, 900])
        assert rows[:, :3].min() > -1 and rows[:, :3].max() < 50
        assert rows[-2:] == pytest.approx(np.array([expected] * 2), abs=1e-4)


@pytest.mark.long
@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_room_that_leaks_needs_a_return_fan(scheme, tmp_path):
    text = OPEN.format(coil=COILS["dx"]) + "element crack orf 0.02 0.6\nlink leak afp crack room out null\n"
    (error,) = [error for error in errors_of(write_deck(tmp_path, HEAD + text)) if "'dampers'" in error]
    assert "a room that leaks" in error and "drop=" not in error
    text = re.sub("link back .*", "link back fan room return air flow=450", text)
    simulation = simulate(tmp_path, text, scheme, tolerance=1e-4)
    simulation.step(600)
    assert simulation["leak.F"] == pytest.approx(1.2 * (0.1 + 0.6 * 0.4 - 0.6 * 0.45), rel=1e-6)


@pytest.mark.long
@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_thermostat_cycles_a_dx_coil_with_its_fan(scheme, tmp_path):
    text = """humidity initial=50 rh=50
element unit curves 8000 4
signal set t 24
signal on d 0
node out air b - - - 32 0
node room air v - - - 24 300
node cooled duct
control stat tstat room null null on set 0.5
link dx dx room cooled unit out on flow=420 fan=cycles
link fan fan cooled room on flow=420 power=200
link gain src 3000 room
link plants vapour room latent=800
"""
    simulation = simulate(tmp_path, text + WALL, scheme, tolerance=1e-4)
    simulation.step(86400)
    hours = simulation["fan.Eel"] / 200 / 3600
    assert [simulation["dx.E"], simulation["dx.Eel"]] == pytest.approx([8000 * 3600 * hours, 2000 * 3600 * hours])
    assert hours == pytest.approx(24 * 3800 / 7800, rel=0.03)  # less what the wall stores
    assert simulation["dx.M"] == pytest.approx(simulation["plants.M"], rel=0.02)


@pytest.mark.long
@pytest.mark.parametrize("scheme", ["adaptive", "multirate"])
def test_an_fmu_gives_the_same_as_python(scheme, tmp_path):
    network = network_of(tmp_path, OPEN.format(coil=COILS["water"]) + SCHEMES[scheme])
    simulation = Simulation(network)
    build_fmu(network, tmp_path / "it.fmu")

    def inputs(time):
        return {"air": time % 1800 / 1800, "out.T": 30 - time / 400}

    expected = trace(simulation, simulation.outputs, [600] * 12, inputs)
    with instantiated(tmp_path / "it.fmu") as fmu:
        found = trace(fmu.initialise(), simulation.outputs, [600] * 12, inputs)
    np.testing.assert_allclose(found, expected, rtol=1e-13)  # the meters may differ in their last digit
    assert simulation["part.M"] > 1 and simulation["dampers.economizer"] == 1


@pytest.mark.long
@pytest.mark.parametrize("units", ["metric", "english"])
def test_a_saved_deck_gives_the_same(units, tmp_path):
    network = network_of(tmp_path, CLOSED_HUMID + "link sofa buffer 1 room\nmeter gas of=gain.E\ntimes 1 60")
    network.save(tmp_path / "saved.ndf", units=units)
    first, second = (Simulation(one, compiled=False) for one in (network, load(tmp_path / "saved.ndf")))
    assert trace(second, first.outputs, [600]) == pytest.approx(trace(first, first.outputs, [600]), rel=1e-8, abs=1e-9)


@pytest.mark.long
def test_english_units_follow_the_rules_of_thumb(tmp_path):
    text = """title In English units
units english
humidity initial=50 dew_point=50
node out air b - - - 50 0
node blown duct initial=50 volume=3
node room air v - - - 70 1000
link fan fan out blown flow=1000
link heater heater blown room 21600
link relief duct room out
link steam vapour room rate=4.5
"""
    simulation = Simulation(load(write_deck(tmp_path, text)), steady=True, compiled=False)
    # 1.08 Btu/h for each cfm and degF in dry air, and 4.5 lb/h for each cfm.
    assert simulation["room.T"] * 1.8 + 32 == pytest.approx(50 + 20 / (1 + 1.85 * ratio(10, 100)), abs=0.01)
    assert simulation["room.w"] == pytest.approx(ratio(10, 100) + 0.001)


DAMPERS = """signal u d 0.3
signal rest d 0.7
element f cfr 100
node out air b - - - 0 0
node room air v - - - 20 50
node mixed air v - - - 20 1
link supply {} mixed room {}
link fresh afp f out mixed u
link again afp f room mixed rest
link relief afp f room out u
"""


@pytest.mark.parametrize("supply", [("afp f", "null"), ("fan", "flow=100")])
@pytest.mark.parametrize(
    ("control", "warnings"),
    [
        ('control c formula rest "1 - u"', 0),
        ("control c inv u rest", 0),
        ('control c formula rest "1 - u * u"', 2),
        ('control c formula rest "0.99 - u"', 2),
        ('control c formula rest "if(room.T > 25, 0.5, 1 - u)"', 2),
        ("", 2),
    ],
)
def test_only_flows_that_do_not_balance_draw_a_warning(supply, control, warnings, tmp_path):
    network = network_of(tmp_path, DAMPERS.format(*supply) + control)
    assert ["unbalanced" in str(warning) for warning in network.warnings] == [True] * warnings


NODES = """humidity initial=50
signal u d 1
signal goal t 12
element unit curves 10000 4
element blower fan 4
  0 400
  200 384
  500 300
  1000 0
node out air b - - - 30 0
node a air b - - - 20 0
node b duct
node w water b
node x water b
link fan fan b a flow=500
"""


@pytest.mark.parametrize(
    ("wrong", "what", "remedy"),
    [
        ("link p fan a b", "needs a size", "flow="),
        ("link p fan a b flow=5 rise=5 power=5", "stated twice", "keep"),
        ("link p fan a b u flow=5 follows=yes", "takes no signal", "take out"),
        ("link p fan a b curve=blower flow=5", "its curve gives", "keep only"),
        ("link p fan a b curve=unit", "unit", "fan"),
        ("link p duct a a", "to itself", "two different"),
        ("link p duct a out", "nothing decides", "fan"),
        ("link p duct a b drop=5", "needs the flow", "flow="),
        ("link p duct a b length=5", "its size", "diameter="),
        ("link p duct a w", "'w'", "air"),
        ("link p heater a b -5", "capacity", "0"),
        ("link p vav a b 100 least=200", "above its greatest", "swap"),
        ("link p vav a b 500 reheat=200", "a capacity and a signal", "heat="),
        ("link p mixer out a b set=goal", "economizer", "add"),
        ("link p mixer out a b travel=60", "only its signal", "name one"),
        ("link p mixer b a out", "flow back", "relief="),
        ("link p recovery a b out a 1 arrangement=parallel flow=5", "no parallel flow", "lower"),
        ("link p recovery a b out a 0.5 arrangement=cross", "needs the flow", "flow="),
        ("link p coil a b w x 5000 flow=500 air=20 supply=60 return=70", "not between", "check"),
        ("link p coil a b w x 5000 flow=500 air=20 supply=60 return=60", "not between", "check"),
        ("link p coil a b w x 50000 flow=500 air=27 supply=7 return=12", "no coil", "rh="),
        ("link p dx a b unit out flow=500 shr=0.35", "no coil", "raise shr="),
        ("link p dx a b unit out flow=300 shr=0.95", "no coil", "lower shr="),
        ("link p dx a b unit out flow=0.5", "no coil", "check flow="),
        ("link p dx a b blower out flow=500", "blower", "table"),
        ("link p dx a b short out flow=500\nelement short curves 10000 4 capacity=1;0", "2 values", "all six"),
    ],
)
def test_wrong_parts(wrong, what, remedy, tmp_path):
    assert_refused(tmp_path, NODES, wrong, what, remedy)


@pytest.mark.parametrize(
    "part", ["dx a b unit out flow=500", "mixer out a b economizer=enthalpy", "recovery a b out a 0.5 latent=0.5"]
)
def test_parts_that_need_humidity(part, tmp_path):
    deck = write_deck(tmp_path, HEAD + NODES.partition("\n")[2] + f"link p {part}\n")
    assert ["needs humidity" in error for error in errors_of(deck)] == [True]
