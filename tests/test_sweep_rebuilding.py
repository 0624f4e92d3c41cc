"""Sweeps of what shapes the network, against decks that are edited by hand."""

import csv
import math
import shutil
import subprocess
import sysconfig

import pytest
from support import ROOT, local_cluster, write_deck

from hlite_tools.commands import sweep as command

pytestmark = pytest.mark.long

SHED = """\
units metric
define width {width}
signal set t 26
node out air b - - - 10 0 weather=air
node room air c - - - 26 40 set set
node inner srf v - - - 24 $(3*width) 0.9
node outer srf v - - - 15 $(3*width) 0.9
node front srf v - - - 20 4 0.84
node back  srf v - - - 20 4 0.84
element block mat 0.2 {conductivity} 1800 0.9
element fleece mat 0.1 0.04 30 1.4
element double rated {u} {g}
construction side
  block
  fleece {thickness}
link shell wall side outer inner
link window win double front back 1 conducts=yes
  inner 0.9
link h1 hcc 8 inner room
link h2 hcc 25 outer out
link h3 hcc 8 back room
link h4 hcc 25 front out
link leak1 knd {first} room out
link leak2 knd {second} room out
"""
AS_BUILT = {"width": 8, "conductivity": 0.8, "u": 2.8, "g": 0.7, "thickness": 0.1, "first": 4, "second": 6}
IN_THE_DECK = {
    "width": "width",
    "block.conductivity": "conductivity",
    "double.U": "u",
    "double.g": "g",
    "side.fleece.thickness": "thickness",
}
WEATHER = ROOT / "models/weather/summer_day.epw"


@pytest.fixture
def shed(tmp_path):
    return write_deck(tmp_path, SHED.format(**AS_BUILT))


@pytest.fixture
def sweep(hlite, tmp_path):
    def run(deck, *flags):
        weather = () if "--weather" in flags else ("--weather", WEATHER)
        hlite("sweep", deck, "--outputs", "inner.T", "--jobs", 1, *weather, *flags, "-o", tmp_path / "out.csv")
        with open(tmp_path / "out.csv", newline="", encoding="utf-8") as stream:
            return list(csv.DictReader(stream))

    return run


def assert_as_by_hand(rows, sweep, folder):
    for row in rows:
        stated = AS_BUILT | {word: row[name] for name, word in IN_THE_DECK.items() if name in row}
        factor = float(row.get("leak*.K", 1))
        stated |= {"first": 4 * factor, "second": 6 * factor}
        (expected,) = sweep(write_deck(folder, SHED.format(**stated), name="edited"), "--weather", row["weather"])
        for name in ("energy", "peak", "inner.T:mean", "inner.T:end"):
            assert float(row[name]) == pytest.approx(float(expected[name]), rel=1e-9)
    assert len({row["energy"] for row in rows}) == len(rows)


def test_a_grid_a_table_and_a_sample_equal_decks_edited_by_hand(sweep, shed, tmp_path):
    (tmp_path / "cases.csv").write_text("label,double.U,double.g,leak*.K\nold,5,0.8,2\nnew,1.1,0.5,0.5\n")
    ranges = "--range", "side.fleece.thickness=0.02:0.3", "--range", "block.conductivity=0.2:2"
    rows = sweep(shed, "--table", tmp_path / "cases.csv", "--grid", "width=5,11", "--random", 1, *ranges)
    assert len(rows) == 4
    assert_as_by_hand(rows, sweep, tmp_path)


@pytest.mark.parametrize("grid", ["leak*.K=0,3", "width=5"])
def test_under_each_weather(sweep, shed, tmp_path, grid):
    other = tmp_path / "north.epw"
    head, rest = WEATHER.read_text().split("\n", 1)
    place = head.split(",")
    other.write_text(",".join([*place[:6], "60", *place[7:]]) + "\n" + rest)
    assert_as_by_hand(sweep(shed, "--weather", WEATHER, other, "--grid", grid), sweep, tmp_path)


def test_an_unsound_case_fails_alone(sweep, shed):
    rows = sweep(shed, "--grid", "double.U=9,2", "--grid", "set=25,27")
    assert ["deck.ndf:12" in row["error"] for row in rows] == [True, True, False, False]


def test_a_case_with_other_meters_fails(sweep, tmp_path):
    (tmp_path / "part1.inc").write_text("link stove src 100 room\n")
    (tmp_path / "part2.inc").write_text("link lamp src 100 room\n")
    deck = write_deck(tmp_path, SHED.format(**AS_BUILT) + "define kind 1\ninclude part$kind.inc\n")
    first, second = sweep(deck, "--grid", "kind=1,2")
    assert not first["error"] and "other meters" in second["error"]


def test_it_resumes_unless_a_define_is_used_elsewhere(sweep, hlite, shed, tmp_path, monkeypatch):
    flags = "--grid", "width=5,6,7"
    expected = sweep(shed, *flags)
    with monkeypatch.context() as patch:
        patch.setattr(command.Journal, "discard", lambda journal: None)
        sweep(shed, *flags)
    journal = tmp_path / "out.csv.part"
    journal.write_text("".join(journal.read_text().splitlines(keepends=True)[:2]))
    shutil.copy(journal, tmp_path / "kept")
    assert sweep(shed, *flags) == expected
    shutil.copy(tmp_path / "kept", journal)
    shed.write_text(shed.read_text().replace("knd 4", "knd $(width/2)"))  # the same model until the width varies
    flags += "--outputs", "inner.T", "--weather", WEATHER, "-o", tmp_path / "out.csv"
    assert "another model" in hlite("sweep", shed, *flags, status=2).err


def test_a_cluster_builds_the_networks(sweep, shed):
    flags = "--grid", "width=5,6,7", "--grid", "leak*.K=1,2"
    with local_cluster(workers=1, threads=2) as cluster:
        rows = sweep(shed, *flags, "--scheduler", cluster.scheduler_address)
    assert rows == sweep(shed, *flags) and not any(row["error"] for row in rows)


def test_with_a_kind_of_record_that_the_workers_lack(tmp_path):
    text = (ROOT / "examples/heat_pipe.ndf").read_text().replace("pipe 50", "pipe $k") + "define k 50\n"
    flags = "--records", ROOT / "examples/heat_pipe.py", "--grid", "k=20,80", "--outputs", "tank.T", "--stop", "3600"
    # In a process of its own, since the new kind of link would stay for the other tests.
    hlite = shutil.which("hlite", path=sysconfig.get_path("scripts"))
    subprocess.run([hlite, "sweep", write_deck(tmp_path, text), *flags, "--jobs", "1"], cwd=tmp_path, check=True)
    with open(tmp_path / "deck.sweep.csv", newline="", encoding="utf-8") as stream:
        ends = [float(row["tank.T:end"]) for row in csv.DictReader(stream)]
    assert ends == pytest.approx([60 - 40 * math.exp(-k * 3600 / 420e3) for k in (20, 80)], abs=0.01)
