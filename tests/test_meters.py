"""Energy by carrier."""

import pytest
from support import MODELS, copy_deck, trace
from test_humidity import EACH_SCHEME, WALL, assert_refused, network_of, simulate

from hlite_core import Simulation, load

PLANT = """
signal set t 20
signal on d 1
node out air b - - - 0 0
node room air c - - - 20 50 set set
node blown duct initial=0
node warmed duct initial=0
link walls knd 200 out room
link fan fan out blown on flow=100 power=50
link furnace heater blown warmed 800 on carrier=gas efficiency=0.8
link booster heater warmed room 300 on carrier=Electricity
link relief duct room out
link plugs gain 100 room radiant=0
meter electricity of=plugs.E
meter district_heat of=*.Eheat efficiency=0.5
meter district_cooling of=room.Ecool efficiency=4
"""


def carriers(simulation):
    return sorted(
        name.split(".")[1] for name in simulation.outputs if name.startswith("meter.") and name.endswith(".E")
    )


@pytest.mark.parametrize("scheme", EACH_SCHEME)
def test_each_carrier_has_its_total(scheme, tmp_path):
    simulation = simulate(tmp_path, PLANT + WALL, scheme)
    assert carriers(simulation) == ["district_cooling", "district_heat", "electricity", "gas"]
    simulation.step(3600)
    powers = [simulation[f"meter.{carrier}.P"] for carrier in carriers(simulation)]
    assert powers == pytest.approx([0, 2 * (4000 + 0.12 * 1005 * 20 - 1250), 450, 1000], rel=1e-4)
    simulation["on"], simulation["out.T"] = 0, 30
    simulation.step(1800)
    assert simulation["meter.district_cooling.P"] == pytest.approx(2100 / 4, rel=1e-4)
    energies = [simulation[f"meter.{carrier}.E"] for carrier in carriers(simulation)]
    expected = [simulation["room.Ecool"] / 4, simulation["room.Eheat"] * 2, 450 * 3600 + 100 * 1800, 3.6e6]
    assert min(energies) > 0 and energies == pytest.approx(expected, rel=1e-9)


def test_a_deck_without_plant_or_meters_has_no_totals(tmp_path):
    assert carriers(simulate(tmp_path, "office shop 100 null")) == []


@pytest.mark.long
def test_an_office_counts_once_as_electricity(tmp_path):
    simulation = simulate(tmp_path, "office shop 100 null hours=none\nmeter electricity of=shop.Eel", tolerance=1e-4)
    simulation["shop_lights"] = simulation["shop_occupancy"] = 1
    simulation.step(7200)
    assert simulation["meter.electricity.E"] == simulation["shop.Eel"] > 1e6
    assert simulation["meter.electricity.P"] == pytest.approx(simulation["shop.P"])


@pytest.mark.long
def test_lamps_count_as_electricity_unasked(tmp_path):
    deck = copy_deck(
        MODELS["nist_room"], tmp_path, ("link Luminaire lum", "meter cooling of=*.Ecool\nlink Luminaire lum")
    )
    simulation = Simulation(load(deck), schedules=False, compiled=False)
    names = ["meter.electricity.E", "Luminaire.Eel", "meter.electricity.P", "Luminaire.P"]
    total, lamps, power, of_lamps = trace(simulation, names, [3600], lambda _: {"switch": 1})[0]
    assert total == lamps > 5e5 and power == pytest.approx(of_lamps, rel=0.01)


def test_a_meter_in_an_include_counts_its_own_parts(tmp_path):
    (tmp_path / "flat.inc").write_text("""units metric
define watts 100
define cop 1
signal set t 20
node room air c - - - 20 50 set set
link plugs gain $watts room radiant=0
meter electricity of=plugs.E
meter cold of=*.Ecool efficiency=$cop
""")
    text = "include flat.inc east\ninclude flat.inc west watts=300 cop=3\nlink plugs gain 700 east.room radiant=0"
    simulation = simulate(tmp_path, text)
    simulation.step(10)
    assert [simulation["meter.electricity.E"], simulation["meter.cold.E"]] == pytest.approx([4000, 8000 + 1000])


def test_an_include_may_be_told_what_to_count(tmp_path):
    (tmp_path / "billing.inc").write_text("units metric\ndefine what none\nmeter steam of=$what\n")
    simulation = simulate(tmp_path, PLANT + "include billing.inc bill what=plugs.E")
    assert simulation["meter.steam.P"] == 100


@pytest.mark.long
def test_the_totals_are_among_the_results(hlite, tmp_path):
    network_of(tmp_path, PLANT)
    hlite("run", tmp_path / "deck.ndf", "--csv", tmp_path / "out.csv", "--stop", "3600")
    assert "meter.gas.E" in (tmp_path / "out.csv").read_text().splitlines()[0]


@pytest.mark.parametrize(
    ("wrong", "what", "remedy"),
    [
        ("meter gas of=plug.E", "no energy matches", "plugs.E"),
        ("meter gas of=room.T", "no energy matches", "room.E"),
        ("meter gas of=plugs.E efficiency=0", "is zero", "give another"),
        ("meter gas efficiency=0.9", "of is missing", "add the names"),
        ("meter gas of=furnace.Efuel efficiency=0.9", "already counts", "narrow"),
    ],
)
def test_wrong_meters(wrong, what, remedy, tmp_path):
    assert_refused(tmp_path, PLANT, wrong, what, remedy)
