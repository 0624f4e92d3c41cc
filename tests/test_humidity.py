"""Moist air against psychrolib, and vapour along every way that air takes."""

import math
from datetime import date
from pathlib import Path

import numpy as np
import psychrolib
import pytest
from scipy.linalg import expm
from support import errors_of, show, trace, write_deck
from weather_texts import days_from, epw, mos

from hlite_core import Simulation, load
from hlite_core.elements import psychrometrics as moist

psychrolib.SetUnitSystem(psychrolib.SI)
SEA_LEVEL = 101325.0
DENSITY = 1.204  # kg/m3, of the air that a node holds
SCHEMES = {"adaptive": "", "multirate": "times 1 60", "envelope": "times 1 60 envelope=600"}
EACH_SCHEME = ["multirate", *(pytest.param(name, marks=pytest.mark.long) for name in ("adaptive", "envelope"))]
HEAD = "title A test\nunits metric\n"
WALL = """
element brick mat 0.1 0.8 1800 0.9
node face srf v - - - 20 10 0.9
node rear srf v - - - 20 10 0.9
link brick cnd brick face rear
link film hcc 3 face room
"""


def network_of(folder, text):
    return load(write_deck(folder, HEAD + text))


def simulate(folder, text, scheme="adaptive", **options):
    options.setdefault("tolerance", 1e-8)
    return Simulation(network_of(folder, f"{text}\n{SCHEMES[scheme]}\n"), compiled=False, **options)


def ratio(temperature, percent, pressure=SEA_LEVEL):
    return psychrolib.GetHumRatioFromRelHum(temperature, percent / 100, pressure)


def assert_refused(folder, text, wrong, what, remedy):
    """`wrong` is the last line of the deck."""
    deck = f"{HEAD}{text}\n{wrong}"
    (error,) = errors_of(write_deck(folder, deck + "\n"))
    assert f"deck.ndf:{len(deck.splitlines())}: " in error
    assert what in error and remedy in error.partition(what)[2]


@pytest.mark.parametrize("count", [15, pytest.param(500, marks=pytest.mark.long)])
def test_moist_air_is_that_of_psychrolib(count):
    random = np.random.default_rng(1)
    worst = dict.fromkeys(["w, relative", "RH, %", "dew point, K", "wet bulb, K", "enthalpy, K", "saturated, K"], 0.0)
    for temperature, percent, elevation in random.uniform([-40, 2, -400], [60, 100, 4000], (count, 3)).tolist():
        pressure = psychrolib.GetStandardAtmPressure(elevation)
        w = ratio(temperature, percent, pressure)
        wet_bulb = psychrolib.GetTWetBulbFromHumRatio(temperature, w, pressure)
        coil = min(temperature, 40)  # no wet coil is warmer
        errors = [
            moist.ratio_of(percent, temperature, pressure) / w - 1,
            moist.relative_humidity(w, temperature, pressure) - percent,
            moist.dew_point(w, pressure) - psychrolib.GetTDewPointFromHumRatio(temperature, w, pressure),
            # Its wick freezes, and ours does not.
            (moist.wet_bulb(temperature, w, pressure) - wet_bulb) * (wet_bulb > 1),
            (moist.enthalpy(temperature, w) - psychrolib.GetMoistAirEnthalpy(temperature, w)) / 1006,
            moist.saturation_temperature(moist.saturated_enthalpy(coil, pressure), pressure) - coil,
        ]
        worst = {name: max(before, abs(error)) for (name, before), error in zip(worst.items(), errors, strict=True)}
    for name, error in worst.items():
        show(name, error, 0)
    # Dry air has 1005 J/(kg K) here, and 1006 there. That is 0.06 K at 60 degC, and moves the wet bulb by a sixth.
    assert np.all(np.array([*worst.values()]) < [1e-12, 1e-10, 1e-3, 0.015, 0.06, 1e-3])


def test_the_outputs_of_a_node_at_altitude(tmp_path):
    text = """
site elevation=2000
humidity initial=30 rh=80
humidity node=cellar initial=70
humidity node=frosty dew_point=-12
humidity node=foggy dew_point=30
humidity node=by_percent follows=percent
humidity node=by_dew follows=dew
signal percent d 25
signal dew t 3
node room air v - - - 22 50
node cellar air v - - - 12 50
"""
    boundaries = "out", "frosty", "foggy", "by_percent", "by_dew"
    simulation = simulate(tmp_path, text + "".join(f"node {name} air b - - - 10 0\n" for name in boundaries))
    pressure = psychrolib.GetStandardAtmPressure(2000)
    states = {"room": (22, 30), "cellar": (12, 70), "out": (10, 80), "foggy": (10, 100), "by_percent": (10, 25)}
    for name, (temperature, percent) in (states | {"frosty": (-12, 100), "by_dew": (3, 100)}).items():
        assert simulation[f"{name}.w"] == pytest.approx(ratio(temperature, percent, pressure), rel=1e-9)
    assert [simulation["room.RH"], simulation["frosty.Tdew"]] == pytest.approx([30, -12])
    simulation["percent"] = 60
    simulation.step(1)
    assert simulation["by_percent.RH"] == pytest.approx(60)


OUTDOORS = "humidity initial=50\nnode out air b - - - 0 0 weather=air\n"


@pytest.mark.parametrize("suffix", ["epw", "mos"])
def test_the_dew_point_of_a_weather_file(suffix, tmp_path):
    write = {"epw": epw, "mos": mos}[suffix]
    (tmp_path / f"w.{suffix}").write_text(write(days_from(date(2001, 1, 1), 2), lambda *_: 10, lambda _: (0, 0)))
    simulation = simulate(tmp_path, f"{OUTDOORS}weather w.{suffix}")
    simulation.step(7200)
    assert simulation["out.w"] == pytest.approx(ratio(-5, 100, psychrolib.GetStandardAtmPressure(100)))


@pytest.mark.long
def test_the_dew_point_of_a_tmy3_file(tmp_path):
    import pvlib

    path = Path(pvlib.__file__).parent / "data/723170TYA.CSV"
    simulation = Simulation(load(write_deck(tmp_path, HEAD + OUTDOORS), weather=path))
    table = pvlib.iotools.read_tmy3(path)[0]
    found = trace(simulation, ["out.Tdew"], [3600] * 200)[:, 0]
    assert found == pytest.approx(np.minimum(table["temp_dew"], table["temp_air"])[:200].to_numpy(), abs=1e-4)


def test_without_a_weather_file_the_dew_point_is_an_input(tmp_path):
    simulation = simulate(tmp_path, OUTDOORS)
    simulation["weather.T"], simulation["weather.dew_point"] = 25, 18
    simulation.step(1)
    assert simulation["out.w"] == pytest.approx(ratio(18, 100))


ROOM = "humidity initial=60 rh=20\nnode out air b - - - 20 0\nnode room air v - - - 20 50\n"
FLAT = "construction plain\n  brick\nelement brick mat 0.1 0.8 1800 0.9\n"
# Each moves air through a room of 50 m3 at 20 degC, and names the outputs of that flow or gives it in kg/s.
WAYS = {
    "stated": (ROOM + "element f cfr 20\nlink in afp f out room null\nlink back afp f room out null", "in.F"),
    "driven": (
        ROOM + "element o orf 0.01 0.6\nlink in afp o out room null dp=9\nlink back afp o room out null",
        "in.F",
    ),
    "reversed": (ROOM + "element o orf 0.01 0.6\nlink a afp o out room null dp=-9\nlink b afp o room out null", "b.F"),
    "inf": (ROOM + "link in inf out room changes=2", "in.F"),
    "fan": (ROOM + "link in fan out room flow=20\nlink back duct room out", "in.F"),
    "vav": (ROOM + "link in vav out room 20\nlink back duct room out length=5 diameter=0.2", "in.F"),
}


def flushed(flow, seconds, volume=50):
    return ratio(20, 20) + (ratio(20, 60) - ratio(20, 20)) * math.exp(-abs(flow) * seconds / (DENSITY * volume))


@pytest.mark.parametrize("way", WAYS)
def test_air_flushes_a_room_of_its_vapour(way, tmp_path):
    text, flow = WAYS[way]
    simulation = simulate(tmp_path, text)
    simulation.step(1800)
    assert abs(simulation[flow]) > 0.01
    assert simulation["room.w"] == pytest.approx(flushed(simulation[flow], 1800), rel=1e-6)


@pytest.mark.long
def test_a_door_carries_vapour_both_ways(tmp_path):
    text = ROOM.replace("room air v - - - 20 50", "room air c - - - 20 50 set set\nsignal set t 20")
    simulation = simulate(tmp_path, text + "element d dor 0.8 2 0.6\nlink door afp d out room null")
    simulation["out.T"] = 19
    simulation.step(600)
    share = math.exp(-simulation["door.F_forward"] * 600 / (DENSITY * 50))
    assert 0.1 < share < 0.9
    assert simulation["room.w"] == pytest.approx(ratio(19, 20) * (1 - share) + ratio(20, 60) * share, rel=1e-6)


BOX = f"""humidity initial=60 rh=20
node out air b - - - 20 0
{FLAT}
room room 5 4 2.5 initial=20 {{}}
""" + "".join(f"  {face} plain null\n" for face in ("north", "east", "south", "west", "ceiling", "floor"))


@pytest.mark.long
def test_the_air_changes_of_a_room_carry_vapour(tmp_path):
    simulation = simulate(
        tmp_path, BOX.format("changes=2").replace("north plain null", "north plain out exposure=sheltered")
    )
    for name in {"weather.T"} & set(simulation.inputs):
        simulation[name] = 20
    simulation.step(1800)
    assert simulation["room.w"] == pytest.approx(flushed(2 * 50 * DENSITY / 3600, 1800), rel=1e-3)


def test_a_supply_brings_the_outdoor_humidity_or_the_hosts(tmp_path):
    simulation = simulate(tmp_path, BOX.format("") + "link plant supply out room initial=20")
    simulation["plant.F"] = 0.03
    simulation.step(1800)
    assert simulation["room.w"] == pytest.approx(flushed(0.03, 1800), rel=1e-6)
    simulation["plant.w"] = 0.004
    simulation.step(86400)
    assert simulation["room.w"] == pytest.approx(0.004)


@pytest.mark.long
def test_the_ventilation_of_an_office_carries_vapour(tmp_path):
    text = "humidity initial=60 rh=20\nnode out air b - - - 20 0\noffice shop 100 out hours=none initial=22"
    simulation = simulate(tmp_path, text, tolerance=1e-6)
    simulation["shop_occupancy"] = 1
    simulation.step(20 * 3600)
    assert ratio(20, 20) <= simulation["shop.w"] < ratio(22, 60) * 0.7


def test_people_give_the_rest_of_their_heat_as_vapour(tmp_path):
    text = ROOM.replace("room air v - - - 20 50", "room air c - - - 20 50 set set\nsignal set t 20")
    simulation = simulate(tmp_path, text + "link people people 2 room activity=100 sensible=0.6 radiant=0")
    simulation.step(3600)
    vapour = 2 * 40 * 3600 / (2.501e6 + 1860 * 20)
    assert simulation["people.M"] == pytest.approx(vapour)
    assert simulation["room.w"] == pytest.approx(ratio(20, 60) + vapour / (DENSITY * 50))


def test_sources_of_vapour(tmp_path):
    text = """humidity initial=20
signal set t 25
signal half d 0.5
node room air c - - - 25 500 set set
link kettle vapour room half rate=0.72
link plants vapour room latent=100
link mist vapour room rate=0.36 evaporates=yes
"""
    simulation = simulate(tmp_path, text)
    simulation.step(3600)
    given = [simulation[f"{name}.M"] for name in ("kettle", "plants", "mist")]
    assert given == pytest.approx([0.36, 3.6e5 / 2547.5e3, 0.36])
    assert simulation["room.Q"] == pytest.approx(1e-4 * 2441.7e3, rel=1e-3)  # the steam tables' heat of evaporation
    assert simulation["room.w"] == pytest.approx(ratio(25, 20) + sum(given) / (DENSITY * 500))


@pytest.mark.parametrize(
    ("scheme", "is_driven"),
    [("envelope", False), *(pytest.param(name, True, marks=pytest.mark.long) for name in SCHEMES)],
)
def test_vapour_is_conserved_among_rooms(scheme, is_driven, tmp_path):
    text = """humidity initial=40
humidity node=bath initial=80
signal most d 45
node room air v - - - 20 50
node bath air v - - - 28 10
node hall air v - - - 15 20
node loft air v - - - 10 30
element d dor 0.8 2 0.6
element o orf 0.02 0.6
element f cfr 15
link door afp d room bath null
link up afp f room hall null
link down afp o hall room null
link leak inf loft hall changes=1
link shower vapour bath rate=1
link sofa buffer 5 room time=1800
link dryer humidistat hall null most dry_max=0.2
"""
    if not is_driven:
        text = text.replace("afp d room bath null", "inf room bath flow=100").replace("afp o hall", "afp f hall")
    simulation = simulate(tmp_path, text + WALL, scheme, tolerance=1e-5)

    def held():
        volumes = {"room": 50, "bath": 10, "hall": 20, "loft": 30}
        in_the_air = sum(simulation[f"{name}.w"] * DENSITY * volume for name, volume in volumes.items())
        return in_the_air + simulation["sofa.RH"] * 5 / 100

    before, loft = held(), simulation["loft.w"]
    simulation.step(3600)
    dried = simulation["dryer.Ecool"] / 2.501e6
    show(f"{scheme}: kg of vapour", held() - before + dried, 1)
    assert dried > 0.01 and simulation["sofa.M"] < -0.1 and simulation["loft.w"] > 1.1 * loft
    # The short steps of that scheme correct the pressures only once, so the air itself balances less well.
    assert held() - before + dried == pytest.approx(1, abs=1e-9)


def test_a_buffer_follows_its_closed_form(tmp_path):
    text = """humidity initial=40
signal set t 20
node room air c - - - 20 50 set set
link source vapour room rate=0.01
link sofa buffer 3 room time=7200
"""
    simulation = simulate(tmp_path, text)
    simulation.step(14400)
    # The air is linear near its start: it would hold so many kg more for each % of relative humidity.
    air = DENSITY * 50 * (ratio(20, 41.5) - ratio(20, 40)) / 1.5
    rate = 0.03 / 7200
    system = np.array([[-rate / air, rate / air, 0.01 / 3600 / air], [1 / 7200, -1 / 7200, 0], [0, 0, 0]])
    expected = (expm(system * 14400) @ [0, 0, 1])[:2]
    found = [simulation["room.RH"] - 40, simulation["sofa.RH"] - 40]
    show("rise of RH in the air and the buffer", found, expected)
    assert found == pytest.approx(expected, rel=1e-3)
    assert simulation["room.Ecool"] == pytest.approx(-simulation["sofa.M"] * 2453.5e3, rel=1e-3)


@pytest.mark.parametrize("scheme", EACH_SCHEME)
def test_a_humidistat_holds_its_band_as_far_as_it_can(scheme, tmp_path):
    text = """humidity initial=50 follows=outdoors
signal outdoors d 30
signal least d 40
signal most d 60
signal on d 1
node out air b - - - 20 0
node room air v - - - 20 5
link air inf out room flow=20 density=standard
link stat humidistat room least most wet_max=0.2 dry_max=0.3 enable=on
"""
    simulation = simulate(tmp_path, text + WALL, scheme, tolerance=1e-6)
    flow = 0.02 * DENSITY
    for outdoors, on, expected in (
        (30, 1, ratio(20, 40)),
        (10, 1, ratio(20, 10) + 0.2 / 3600 / flow),
        (50, 1, ratio(20, 50)),
        (70, 1, ratio(20, 60)),
        (95, 1, ratio(20, 95) - 0.3 / 3600 / flow),
        (70, 0, ratio(20, 70)),
    ):
        simulation["outdoors"], simulation["on"] = outdoors, on
        simulation.step(6000)
        assert simulation["room.w"] == pytest.approx(expected, rel=1e-5)
        assert simulation["stat.Q"] == pytest.approx((expected - ratio(20, outdoors)) * flow * 2.501e6, abs=0.01)


@pytest.mark.parametrize("scheme", ["adaptive", "multirate"])
def test_air_without_a_volume(scheme, tmp_path):
    """One node has no air flow at all, and the other's stops."""
    text = """signal on d 1
node gap air v - - - 20 0
node branch air v - - - 20 0
link a knd 5 gap room
link b knd 5 branch room
element f cfr 20
link in afp f out branch on
link through afp f branch room on
link back afp f room out on
"""
    simulation = simulate(tmp_path, ROOM + text, scheme, tolerance=1e-6)
    simulation.step(600)
    simulation["on"] = 0
    simulation.step(600)
    assert [simulation["gap.RH"], simulation["branch.RH"]] == pytest.approx([60, 20], abs=0.01)


def test_a_steady_start_has_the_steady_humidity(tmp_path):
    text = ROOM + "link in inf out room changes=1\nlink source vapour room rate=0.2\nlink sofa buffer 5 room\n"
    simulation = simulate(tmp_path, text + "node closet air v - - - 20 2\nlink wall knd 3 closet room", steady=True)
    assert simulation["room.w"] == pytest.approx(ratio(20, 20) + 0.2 / 3600 / simulation["in.F"])
    assert [simulation["sofa.RH"], simulation["closet.RH"]] == pytest.approx([simulation["room.RH"], 60])


@pytest.mark.filterwarnings("error")
def test_dew_on_a_surface_draws_a_warning(tmp_path):
    simulation = simulate(tmp_path, ROOM + "node pane srf b - - - 12.2 0.1 0.9\nlink film hcc 3 pane room")
    simulation.step(60)  # the dew point is 12.0 degC
    simulation["pane.T"] = 11.8
    with pytest.warns(RuntimeWarning, match="'pane'.*dew forms on it.*'room'"):
        simulation.step(60)


def test_comfort_feels_the_humidity_of_its_air(tmp_path):
    people = (
        "comfort own room 1\n  face\ncomfort same room 1 humidity=60\n  face\ncomfort dry room 1 humidity=50\n  face"
    )
    simulation = simulate(tmp_path, ROOM + WALL + people)
    assert simulation["own.PMV"] == pytest.approx(simulation["same.PMV"])
    assert simulation["own.PMV"] > simulation["dry.PMV"] + 0.03


@pytest.mark.long
def test_a_deck_without_humidity_has_no_variable_for_it(tmp_path):
    text = BOX.format("changes=1").replace("north plain null", "north plain out exposure=sheltered")
    text += "link people people 2 room\nlink plant supply out room\n"
    humid = simulate(tmp_path, text)
    dry = simulate(tmp_path, text.partition("\n")[2])
    names = [{*one.inputs, *one.outputs, *one.parameters} for one in (dry, humid)]
    suffixes = {name.rpartition(".")[2] for name in names[1] - names[0]}
    assert names[0] < names[1]
    assert suffixes - {"elevation"} == {"w", "w_u", "w_own", "w_activate", "RH", "RH_start", "Tdew", "G", "M"}


@pytest.mark.parametrize("title", ["Humidity test 2", "Meter room 2", "humidity"])
def test_a_title_may_start_like_a_record(title, tmp_path):
    network = load(write_deck(tmp_path, f"{title}\nunits metric\nnode room air v - - - 20 50\n"))
    assert network.title == title


SIGNALS = "signal low d 40\nsignal high d 60\n"


@pytest.mark.parametrize(
    ("wrong", "what", "remedy"),
    [
        ("humidity initial=40", "already stated", "merge"),
        ("humidity node=out rh=40 dew_point=3", "twice", "keep one"),
        ("humidity node=out initial=40", "is a boundary", "rh="),
        ("humidity node=room rh=40", "no boundary", "initial="),
        ("humidity node=rom initial=40", "'rom'", "'room'"),
        ("humidity node=room initial=140", "too large", "100 or less"),
        ("link s vapour room", "one size", "rate="),
        ("link s vapour room latent=5 evaporates=yes", "no latent heat", "rate="),
        ("link s vapour out rate=1", "is a boundary", "name a room"),
        ("link s buffer 5 out", "is a boundary", "name a room"),
        ("link s humidistat room null", "no set point", "name a signal"),
        ("link s humidistat room high low", "starts above", "swap"),
        ("link s humidistat room low dry_max=1", "without a set point", "add that"),
    ],
)
def test_wrong_records_of_humidity(wrong, what, remedy, tmp_path):
    assert_refused(tmp_path, ROOM + SIGNALS, wrong, what, remedy)


@pytest.mark.parametrize("wrong", ["link s vapour room rate=1", "link s buffer 5 room", "link s humidistat room low"])
def test_vapour_needs_the_humidity_record(wrong, tmp_path):
    assert_refused(tmp_path, SIGNALS + "node room air v - - - 20 50", wrong, "needs humidity", "humidity initial=50")
