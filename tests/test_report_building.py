"""The report of a building and of a thermal bridge, against closed forms."""

import json
import math
import re

import numpy as np
import pytest
from browser import opened, screenshot
from support import MODELS, write_deck

from hlite_core import load
from hlite_core.compiler import Options, frame_of
from hlite_core.runtime.program import Variable
from hlite_core.values.constants import AIR_DENSITY, AIR_SPECIFIC_HEAT, DAY, HOUR
from hlite_tools.report.bridges import Bridge
from hlite_tools.report.graph import Graph
from hlite_tools.report.hourly import Hourly
from hlite_tools.report.runs import Run
from hlite_tools.report.storeys import storeys_of
from hlite_tools.report.views import views_of

SHELL = "units metric\nnode out air b - - - 0 0\nsignal set t 20\nelement foam mat 0.1 0.05 10 100\n"
SHELL += "construction shell 1\n foam\n"
U = 1 / (1 / 8 + 0.1 / 0.05 + 1 / 25)


def box(name, keys):
    """It is 5 by 4 by 3 m, and has no long-wave exchange."""
    sides = ("north", "east", "south", "west", "floor", "ceiling")
    faces = "".join(f" {side} shell out inside=8 outside=25 exposure=sheltered\n" for side in sides)
    return f"room {name} 5 4 3 emittance_in=0 emittance_out=0 {keys}\n{faces}"


@pytest.fixture
def data_of(hlite, tmp_path):
    def run(deck, *flags):
        hlite("report", write_deck(tmp_path, deck), *flags, "-o", tmp_path / "a.html")
        return json.loads(re.search('id="data">(.*?)</script>', (tmp_path / "a.html").read_text(encoding="utf-8"))[1])

    return run


def test_a_steady_room_has_the_balance_and_the_months_of_the_textbook(data_of):
    deck = SHELL + box("den", "heat_to=set changes=0.5") + box("shed", "") + "link tv gain 100 den radiant=0\n"
    deck += "meter gas of=den.Eheat efficiency=0.8\n"
    data = data_of(deck, "--periodic", "--start", 30 * DAY, "--stop", 33 * DAY, "--every", HOUR)
    building, air = data["building"], 0.5 * 60 * AIR_DENSITY * AIR_SPECIFIC_HEAT / HOUR
    load = 20 * (94 * U + air) - 100
    watts = {term: heats[0] / (3 * DAY) for term, heats in building["balance"]}
    assert abs(watts.pop("taken from storage", 0)) < 0.01 and abs(watts.pop("remainder")) < 0.01
    expected = {"heating": load, "people, lights and equipment": 100, "ventilation and infiltration": -20 * air}
    expected |= {"walls and doors": -20 * 54 * U, "roofs": -20 * 20 * U, "floors": -20 * 20 * U}
    assert watts == pytest.approx(expected, rel=1e-4)
    assert data["chosen"] == ["den.T", "set", "out.T"]
    months = building["months"][0]
    assert months["numbers"] == [0, 1] and months["days"] == [1, 2]
    assert months["energies"][1]["label"] == "gas"
    assert months["energies"][1]["values"] == pytest.approx([load * DAY / 0.8, 2 * load * DAY / 0.8], rel=1e-4)
    assert building["durations"][0][0]["powers"] == pytest.approx([load] * 72, rel=1e-3)


def test_a_room_that_cools_gives_up_the_heat_of_its_air(data_of):
    deck = SHELL + box("den", "changes=1 initial=30").replace("inside=8", "inside=1e-9")
    building = data_of(deck, "--stop", HOUR, "--every", 10)["building"]
    heats, lost = dict(building["balance"]), 60 * AIR_DENSITY * AIR_SPECIFIC_HEAT * 30 * (1 - math.exp(-1))
    assert heats["ventilation and infiltration"][0] == pytest.approx(-lost, rel=1e-3)
    assert abs(heats["remainder"][0]) < 1e-4 * lost
    hours = dict(building["temperatures"][0])["den.T"]["hours"]
    assert hours == pytest.approx([math.log(30 / 26), math.log(30 / 28)], rel=1e-2)


@pytest.mark.parametrize("times", ["", "times 1 60\n", "times 1 60 envelope=600\n"])
def test_a_partition_is_storage_only_between_conditioned_rooms(data_of, times):
    deck = SHELL + times + "signal low t 10\n" + box("den", "heat_to=set at=0;0;0 partition=shell")
    deck += box("hall", "heat_to=low at=5;0;0") + box("shed", "at=-5;0;0 initial=0")
    heats = {term: both[0] for term, both in data_of(deck, "--stop", 2 * HOUR, "--every", 600)["building"]["balance"]}
    assert abs(heats["remainder"]) < 2e-3 * heats["heating"]
    assert -20 * 12 * U * 2 * HOUR < heats["unconditioned neighbours"] < -14 * 12 * U * 2 * HOUR


def test_hours_are_summed_across_batches_of_any_size():
    times = np.arange(1800, 4.6 * HOUR, 700)
    rows = np.column_stack([24 + times / HOUR, 5 * times])
    variables = [Variable(name, "", 0, "", "") for name in "TE"]
    run = Run("", variables, len(times), zip(np.split(times, [1, 2, 9]), np.split(rows, [1, 2, 9]), strict=True))
    hours = Hourly(run, ["T"], ["E"])
    assert sum(len(batch[0]) for batch in run.batches) == len(times)
    assert hours.edges.tolist() == [1800, *(HOUR * np.arange(1, 5)), times[-1]]
    assert hours.sums()["E"] == pytest.approx(5 * hours.edges)
    assert hours.time_above[:, 0] == pytest.approx(times[-1] - np.array([2, 4]) * HOUR, abs=0.1)


def test_rooms_without_a_position_lie_apart_and_every_node_is_in_a_view(tmp_path):
    deck = (
        SHELL + "".join(box(f"r{number}", "") for number in range(7)) + box("up", "at=0;0;3") + box("down", "at=9;0;0")
    )
    frame_of(load(write_deck(tmp_path, deck)), Options(), (graph := Graph()).observe)
    storeys = storeys_of(graph.rooms)
    assert [storey["level"] for storey in storeys] == [0, 3, None]
    middles = np.array([room["label"] for room in storeys[2]["rooms"]])
    assert (np.abs(middles[:, None] - middles) >= (5, 4)).any(axis=2).sum() == 7 * 6
    assert {dot.name for view in views_of(graph).values() for dot in view.dots} == {dot.name for dot in graph.dots}


def figures_of(tmp_path, blocks, films):
    deck = f"{SHELL}node in air b - - - 20 0\nelement stone mat 1 1 1000 1000\n"
    deck += f"element cut fem {len(blocks)} 0.02\n" + "".join(f" {line}\n" for line in blocks)
    deck += f"link joint det cut 1 {len(films)}\n" + "".join(f" {line}\n" for line in films)
    network = load(write_deck(tmp_path, deck))
    return Bridge(network.find("link", "joint"), network).steady_figures("in")


def test_a_plain_wall_has_no_psi(tmp_path):
    figures = figures_of(tmp_path, ["stone 0 0 0.3 1", "foam 0 0 0.1 1"], ["out 25 0 0 0 1", "in 8 0.3 0 0.3 1"])
    value = 1 / (1 / 25 + 2 + 0.2 + 1 / 8)
    assert [figures["psi"], figures["coupling"], figures["factor"]] == pytest.approx(
        [0, value, 1 - value / 8], abs=1e-9
    )


def test_a_corner_has_the_psi_of_its_conformal_map(tmp_path):
    films = ["out 1e6 0 0 0 1.5", "out 1e6 0 0 1.5 0", "in 1e6 0.3 0.3 0.3 1.5", "in 1e6 0.3 0.3 1.5 0.3"]
    figures = figures_of(tmp_path, ["stone 0 0 0.3 1.5", "stone 0 0 1.5 0.3"], films)
    # The corner's square conducts as 0.559 squares, and by outer dimensions it was counted twice.
    assert figures["psi"] == pytest.approx(1 - 2 * math.log(2) / math.pi - 2, abs=0.015)


def test_unlike_flanks_give_no_psi(tmp_path):
    figures = figures_of(tmp_path, ["stone 0 0 0.3 1", "foam 0 0 0.1 0.5"], ["out 25 0 0 0 1", "in 8 0.3 0 0.3 1"])
    assert "psi" not in figures and figures["coupling"] > 0


@pytest.mark.long
def test_the_house_opens_on_its_plan_and_its_balance_closes(hlite, tmp_path):
    hlite("report", MODELS["house"], "--stop", 2 * HOUR, "-o", tmp_path / "a.html")
    with opened((tmp_path / "a.html").as_uri()) as page:
        page.wait_for_selector("body[data-ready]", timeout=60_000)
        screenshot(page, "house")
        heats = {term: both[0] for term, both in page.evaluate("data.building.balance")}
        assert abs(heats["remainder"]) < 1e-3 * heats["heating"] and "other links" not in heats
        assert page.evaluate("series.data.map((trace) => trace.name)")[-3:] == ["bath.T", "heat_to", "out.T"]
        assert page.locator("#storeys figure").count() == 3 and page.is_hidden("#network")
        page.locator(".room", has_text="kitchen").click()
        assert page.evaluate("diagram.cells[0].name") == "kitchen"
        page.click("#unfold")
        page.wait_for_function("byId('balance').querySelector('svg').clientWidth > 1200")
        assert page.evaluate("byId('canvas').scrollWidth <= byId('canvas').clientWidth")


@pytest.mark.long
def test_a_building_from_a_file_of_results_keeps_its_names_as_text(hlite, tmp_path):
    name = "<b>x</b>"
    deck = write_deck(tmp_path, SHELL + box(name, "heat_to=set") + "meter gas of=*.Eheat\n")
    hlite("run", deck, "--stop", 3 * DAY, "--every", HOUR, "--csv", tmp_path / "a.csv")
    hlite("report", deck, "--results", tmp_path / "a.csv", "-o", tmp_path / "a.html")
    with opened((tmp_path / "a.html").as_uri()) as page:
        page.wait_for_selector("body[data-ready]", timeout=60_000)
        assert page.locator(".room text").all_text_contents() == [name, "20.0 °C"]
        assert name in page.inner_text("#overheating") and "gas" in page.inner_text("#totals")
        assert page.is_hidden("#room-heat") and np.shape(page.evaluate("carpet.data[0].z")) == (24, 3)
