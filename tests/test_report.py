import json
import re
from contextlib import contextmanager

import fmpy
import numpy as np
import pytest
from browser import opened, screenshot
from fmpy.util import write_csv
from support import MODELS, NIST, ROOT, write_deck

from fmu_src import build_fmu
from hlite_core import Simulation, load
from hlite_core.compiler import Options, frame_of
from hlite_core.runtime.program import Variable
from hlite_tools.report.graph import Graph
from hlite_tools.report.layout import Layout
from hlite_tools.report.runs import Run
from hlite_tools.report.thinning import thin


@pytest.fixture
def report(hlite, tmp_path):
    @contextmanager
    def shown(*arguments):
        hlite("report", *arguments, "-o", tmp_path / "report.html")
        assert (tmp_path / "report.html").stat().st_size < 15e6
        with opened((tmp_path / "report.html").as_uri()) as page:
            page.wait_for_selector("body[data-ready]", timeout=60_000)
            yield page

    return shown


def move_to(page, time):
    page.fill("#slider", str(page.evaluate("data.frames").index(time)))


def tips(page):
    return page.locator("#canvas g > title").all_text_contents()


def plotted(page, plot="series"):
    return {trace["name"]: trace for trace in page.evaluate(f"byId('{plot}').data")}


def reading(page, name):
    return page.evaluate("(name) => diagram.cells.find((cell) => cell.name == name).reading.textContent", name)


def test_the_nist_room(report):
    expected = Simulation(load(NIST), compiled=False).run(6 * 3600)
    with report(NIST) as page:
        screenshot(page, "nist_room")
        move_to(page, 6 * 3600)
        assert reading(page, "tubes") == f"{expected['tubes.T'][-1] * 1.8 + 32:.1f} °F"
        assert "Flow-rp: 200 cfm from RmAir to PlAir" in tips(page)
        through_housing = 4 * 1.8 * (expected["tubes.T"][-1] - expected["housing.T"][-1])
        assert f"LumCond3: {through_housing:.0f} Btu/h from tubes to housing" in tips(page)
        page.select_option("#units", "SI")
        page.locator("#canvas .cell", has_text="Steel").click()
        assert plotted(page)["Steel.T"]["y"][: len(expected["time"])] == pytest.approx(expected["Steel.T"], abs=1e-4)
        assert page.inner_text("#now") == "1 Jan 06:00"


@pytest.mark.long
def test_two_runs_of_the_slab_office(report):
    with report(MODELS["slab_office"], "--compare-set", "storing=0") as page:
        screenshot(page, "slab_office")
        modes = [trace["text"][0] for trace in page.evaluate("timeline.data")[:2]]
        assert [set(row) for row in modes] == [{"0", "1", "2"}, {"0", "4"}]
        assert min(plotted(page)["desk.Top (1)"]["y"]) < min(plotted(page)["desk.Top (2)"]["y"])
        for bars in plotted(page, "balance").values():
            assert abs(sum(bars["x"])) < 1e-9 and min(bars["x"]) < -50
        page.select_option("#colour", "pressure")
        assert reading(page, "outlet").endswith(" Pa")
        page.locator("#series").scroll_into_view_if_needed()
        box = page.locator("#series .nsewdrag").first.bounding_box()
        page.mouse.move(box["x"] + box["width"] / 4, middle := box["y"] + box["height"] / 2)
        page.mouse.down()
        page.mouse.move(box["x"] + box["width"] / 2, middle, steps=4)
        page.mouse.up()
        page.wait_for_function("range[1] - range[0] < 30000")
        assert page.evaluate("timeline.layout.xaxis.range.map(timeOf).map((time) => time % 86400)") == pytest.approx(
            [21600, 43200], abs=300
        )


@pytest.mark.long
def test_contours_of_a_slab_in_steady_conduction_are_straight(report, tmp_path):
    deck = "units metric\nnode in air b - - - 20 0\nnode out air b - - - 0 0\nelement stuff mat 1 1 1000 1\n"
    deck += "element block fem 1 0.05\n stuff 0 0 1 0.5\nlink slab det block 1 2\n out 2 0 0 0 0.5\n in 2 1 0 1 0.5\n"
    with report(write_deck(tmp_path, deck), "--stop", 3600) as page:
        contours = page.evaluate("pictures[0].element.data[0]")
        np.testing.assert_allclose(contours["z"], [5 + 10 * np.array(contours["x"])] * len(contours["y"]), atol=0.01)
        assert "slab: 5 W from in to slab" in tips(page)


@pytest.mark.long
def test_results_from_fmpy_in_kelvin_over_a_log(report, tmp_path):
    deck = MODELS["heated_room"]
    fmu = build_fmu(load(deck), tmp_path / "room.fmu", embed_schedules=True, temperature_unit="K")
    result = fmpy.simulate_fmu(str(fmu), output_interval=600)
    write_csv(tmp_path / "fmpy.csv", result)
    with report(deck, "--results", tmp_path / "fmpy.csv", "--compare", ROOT / "tests/data/heated_room_log.csv") as page:
        assert plotted(page)["room.T (1)"]["y"] == pytest.approx(result["room.T"] - 273.15, abs=1e-3)
        assert [stamp[11:16] for stamp in plotted(page)["room.T (2)"]["x"]] == ["05:50", "06:00", "06:10"]
        move_to(page, 36000)
        assert f"window: {25 * (result['room.T'][60] - result['outside.T'][60]):.0f} W from room to outside" in tips(
            page
        )
        assert page.inner_text("#balance-title") == "Energy meters"


@pytest.mark.long
def test_names_stay_text(report, tmp_path):
    names = "</script><script>alert(1)</script>", "<b>%{x}&amp;", "{{1+1}}__proto__"
    deck = "<img/src=x/onerror=alert(1)>\nunits metric\nnode {0} air v - - - 20 50\nnode {1} air b - - - 0 0\n"
    deck += "link {2} knd 50 {0} {1}\nlink <a/href=x>y</a> src 99 {0} null\n"
    (tmp_path / "other.csv").write_text("time;<i>a</i>.T\n0;1,5\n3600;2,5\n")
    with report(write_deck(tmp_path, deck.format(*names)), "--stop", 3600) as page:
        assert page.inner_text("h1") == page.title() == "<img/src=x/onerror=alert(1)>" and set(names[:2]) < set(
            tips(page)
        )
        assert {"<a/href=x>y</a>", f"exchange with {names[1]}"} < set(
            page.locator("#balance .ytick").all_text_contents()
        )
    with report(tmp_path / "other.csv") as page:
        assert page.locator("#series .legendtext").all_text_contents() == ["<i>a</i>.T"] and page.is_hidden("#network")
        assert page.evaluate("series.data[0].y") == [1.5, 2.5]


@pytest.mark.long
def test_a_year_of_a_thousand_nodes_keeps_a_peak_of_ten_minutes(report, tmp_path):
    lines = [
        "units metric",
        "signal spike d 0",
        "node out air b - - - 0 0",
        "link fire src 1e5 r7 spike",
        "times 1 600",
    ]
    for room in range(100):
        lines += [f"node r{room} air v 1 0 99 20 500", f"link heat{room} src {500 + room} r{room} null"]
        for wall in range(3):
            chain = [f"r{room}", *(f"w{room}_{wall}_{layer}" for layer in range(3)), "out"]
            lines += [f"node {name} mas v 1 0 99 10 1 900 1 0.9" for name in chain[1:-1]]
            lines += [
                f"link to{one} knd 40 {one} {other}"
                for one, other in zip(chain[1:], chain, strict=False)
                if one != "out"
            ]
            lines.append(f"link off{chain[-2]} knd 40 {chain[-2]} out")
    deck = write_deck(
        tmp_path, "\n".join(lines), "0\n001/00:00:00\n366/00:00:00\n", "200/12:10:00 spike 1\n200/12:20:00 spike 0\n"
    )
    with report(deck) as page:
        screenshot(page, "thousand_nodes")
        page.fill("#filter", "fire")
        page.get_by_label("fire.Q").check()
        assert (
            "100000 W\t19 Jul 12:10" in page.inner_text("#extremes") and page.locator("#canvas .cell").count() == 1300
        )


@pytest.mark.parametrize("seed", range(8))
def test_thinning_keeps_each_extreme_and_its_time(seed):
    random = np.random.default_rng(seed)
    count = int(random.integers(2, 3000))
    times, rows = random.uniform(1, 9, count).cumsum(), random.standard_cauchy((count, 3))
    cuts = np.unique(random.integers(1, count, 5))
    run = Run(
        "", [Variable("", "", 0, "", "")] * 3, count, zip(np.split(times, cuts), np.split(rows, cuts), strict=True)
    )
    thinned = thin(run, 2000, 50)
    assert len(thinned.values) <= 150 and len(thinned.frames) <= 51 and thinned.frame_times[-1] == times[-1]
    for pick in (np.argmax, np.argmin):
        for column, row in enumerate(pick(thinned.values, axis=0)):
            assert thinned.values[row, column] == rows[pick(rows[:, column]), column]
            if thinned.offsets is not None:
                start, end = thinned.times[row // 2 :][:2]
                assert start + thinned.offsets[row, column] * (end - start) == pytest.approx(
                    times[pick(rows[:, column])]
                )


@pytest.mark.parametrize("name", [name for name, path in MODELS.items() if not re.match(r"test\d[bcd]|case[49]", name)])
def test_every_node_has_a_place_of_its_own(name):
    frame_of(load(MODELS[name]), Options(), (graph := Graph()).observe)
    cells = [cell for group in Layout(graph).groups for cell in group.cells]
    assert {cell.dot for cell in cells} == set(range(len(graph.dots)))
    for column in {cell.column for cell in cells}:
        assert np.diff(sorted(cell.row for cell in cells if cell.column == column)).min(initial=1) >= 1


def test_a_resaved_file_of_results_reads_alike_and_a_wrong_one_is_refused(hlite, tmp_path):
    def data_of(text, encoding):
        (tmp_path / "a.csv").write_text(text, encoding=encoding)
        hlite("report", tmp_path / "a.csv", "-o", tmp_path / "a.html")
        return json.loads(re.search('id="data">(.*?)</script>', (tmp_path / "a.html").read_text(encoding="utf-8"))[1])

    assert data_of("time,a.T\n0,1.125\n60,2.5\n", "utf-8") == data_of(
        "Results\r\nTime;a.T;\r\n0;1,125;\r\n60;2,5;", "utf-16"
    )
    assert data_of("time,a.Q\n0,0\n60,-1200.5\n", "utf-8") == data_of('time,a.Q\n0,0\n60,"-1,200.5"\n', "utf-8")
    assert data_of("time,a.Q\n0,0\n60,5\n", "utf-8") == data_of("time,a.Q,Remarks\n0,0,\n60,5,checked\n", "utf-8")
    for text, error in (
        ("time,a\n0,1\n9,x\n", "b.csv:3: column 'a': 'x' is not a number"),
        ("time,a\n0,1\n#N/A,2\n9,3\n", "b.csv:3: column 'time'"),
        ("time,a\n5,1\n4,1\n", "b.csv:3: its time runs"),
        ("time,a\n0,1\n", "no step"),
    ):
        (tmp_path / "b.csv").write_text(text)
        assert error in hlite("report", tmp_path / "b.csv", "-o", tmp_path / "b.html", status=2).err
    assert (
        "none of its columns"
        in hlite("report", NIST, "--results", tmp_path / "a.csv", "-o", tmp_path / "b.html", status=2).err
    )
    assert "did you mean 'switch'" in hlite("report", NIST, "--set", "swich=1", "-o", tmp_path / "b.html", status=2).err
    assert "input files" in hlite("report", tmp_path / "a.csv", "-o", tmp_path / "a.csv", status=2).err
    assert not (tmp_path / "b.html").exists()
