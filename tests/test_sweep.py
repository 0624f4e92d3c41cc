import csv
import math
import os
import shutil
import signal
import subprocess
import sys
from concurrent.futures import Future

import numpy as np
import pytest
from serving import eventually
from support import MODELS, ROOT, local_cluster, write_deck

from hlite_core import Simulation, load
from hlite_core.native import toolchain
from hlite_tools.sweep.dispatch import outcomes
from hlite_tools.sweep.journal import Journal
from hlite_tools.sweep.workers import Processes

# The air is held at its set point, and a lump cools from 30 degC on its own.
DECK = """units metric
signal set t 20
node out air b - - - 0 0
node room air c - - - 20 10 set set
node lump mas v - - - 30 1 1000 1 0.9
link wall knd 50 room out
link skin knd 100 lump out
"""
OFFICE = MODELS["small_office"]
LONG = [OFFICE, "--grid", "shop_cool_to=22:28:240", "--stop", "245/00:00:00"]


def rows_of(path):
    with open(path, newline="", encoding="utf-8") as stream:
        return list(csv.DictReader(stream))


def column(rows, name):
    return np.array([float(row[name]) for row in rows])


@pytest.fixture
def sweep(hlite, tmp_path):
    def run(*arguments, status=0):
        printed = hlite("sweep", *arguments, "-o", tmp_path / "out.csv", status=status)
        return rows_of(tmp_path / "out.csv") if status == 0 else printed.err

    return run


def test_a_grid_and_a_sample_give_the_closed_forms(sweep, tmp_path):
    flags = "--grid", "wall.K=10,80", "--grid", "set=18:20:3", "--random", 5, "--range", "skin.K=50:200"
    flags += "--stop", 43200, "--every", 60, "--zone", "lump.T", "--comfort", -5, 26, "--outputs", "lump.T"
    rows = sweep(write_deck(tmp_path, DECK), *flags, "--grid", "room.T_start=18", "--tolerance", 1e-7)
    wall, warmth, tau = column(rows, "wall.K"), column(rows, "set"), 1e6 / column(rows, "skin.K")
    assert (list(wall[::15]), list(warmth[:15:5]), list(column(rows, "case"))) == (
        [10, 80],
        [18, 19, 20],
        [*range(1, 31)],
    )
    assert sorted((column(rows, "skin.K")[:5] - 50) // 30) == [0, 1, 2, 3, 4]
    jump = 10 * 1.204 * 1005 * (warmth - 18)
    np.testing.assert_allclose(column(rows, "energy"), wall * warmth * 43200 + jump)
    np.testing.assert_allclose(column(rows, "peak"), wall * warmth + jump / 900)
    np.testing.assert_allclose(column(rows, "room.Eheat:peak"), wall * warmth + jump / 60)
    np.testing.assert_allclose(column(rows, "lump.T:end"), 30 * np.exp(-43200 / tau), atol=1e-4)
    np.testing.assert_allclose(column(rows, "lump.T:mean"), 30 * tau / 43200 * (1 - np.exp(-43200 / tau)), rtol=1e-4)
    np.testing.assert_allclose(column(rows, "discomfort"), tau * (4 - 26 * math.log(30 / 26)) / 3600, rtol=2e-3)


@pytest.mark.long
def test_a_table_as_a_spreadsheet_saves_it_with_a_case_that_fails(sweep, tmp_path):
    deck, table = write_deck(tmp_path, DECK), tmp_path / "cases.csv"
    table.write_text("My cases;\r\nLabel;wall.K\r\n=1+1;12,5\r\nwrong;-3\r\n\r\nKüche;1.000,5\r\n", encoding="cp1252")
    first, wrong, last = sweep(deck, "--table", table, "--stop", 1000, "--jobs", 1)
    assert [first["label"], last["label"], first["error"], wrong["energy"]] == ["'=1+1", "Küche", "", ""]
    assert "'wall.K' cannot be -3" in wrong["error"] and column([first, last], "energy") == pytest.approx(
        [25e4, 2001e4]
    )

    table.write_text("wall.k,skin.K\n1,x\n")
    errors = sweep(deck, "--table", table, "--stop", 1000, status=2)
    assert "cases.csv:1: unknown column 'wall.k'; did you mean 'wall.K'" in errors and "cases.csv:2: column" in errors
    assert "did you mean 'wall.K'" in sweep(deck, "--grid", "wal.K=1", "--stop", 9, status=2)
    assert "varied twice" in sweep(deck, "--grid", "set=1", "--grid", "set=2", "--stop", 9, status=2)
    assert "nothing varies" in sweep(deck, "--stop", 9, status=2) and len(rows_of(tmp_path / "out.csv")) == 3


@pytest.mark.long
def test_weather_files_share_one_compilation(sweep, tmp_path, monkeypatch):
    lines = (ROOT / "models/weather/summer_day.epw").read_text().splitlines()
    place, files = lines[0].split(","), [shutil.copy(ROOT / "models/weather/summer_day.epw", tmp_path / "here.epw")]
    warmer = [
        ",".join([*cells[:6], str(float(cells[6]) + 3), *cells[7:]])
        for cells in (line.split(",") for line in lines[8:])
    ]
    files.append(tmp_path / "there.epw")
    files[1].write_text("\n".join([",".join([*place[:6], "12", *place[7:9], "1500"]), *lines[1:8], *warmer]))
    (tmp_path / "broken.epw").write_text("nothing\n")
    sources = set()
    monkeypatch.setattr(
        "hlite_core.native.driver.linked_library",
        lambda parts, target: sources.add(tuple(parts)) or toolchain.linked_library(parts, target),
    )
    deck = MODELS["slab_office"]
    rows = sweep(deck, "--weather", *files, tmp_path / "broken.epw", "--grid", "gains=0.5", "--meter", "cooler.E")
    assert len(sources) == 1
    for row, file in zip(rows, files, strict=False):
        alone = Simulation(load(deck, weather=file), parameters={"gains": 0.5}, compiled=True).run(every=900)
        # A sweep ends a step at each edge of the comfort band too, so the last digits differ.
        assert [float(row["cooler.E"]), -float(row["energy"])] == pytest.approx([alone["cooler.E"][-1]] * 2)
    assert rows[0]["energy"] != rows[1]["energy"] and "broken.epw:1" in rows[2]["error"]


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    path = tmp_path_factory.mktemp("sweep") / "whole.csv"
    assert started(path).wait(200) == 0
    return path.read_text()


def started(path, *flags):
    return subprocess.Popen(
        [sys.executable, "-m", "hlite_tools", "sweep", *LONG, "-o", path, *flags], stdout=subprocess.PIPE
    )


def wait_for_some(journal):
    eventually(lambda: journal.exists() and journal.read_text().count("\n") > 5, 100)


@pytest.mark.long
def test_a_killed_sweep_resumes(expected, hlite, tmp_path):
    output, journal = tmp_path / "out.csv", tmp_path / "out.csv.part"
    process = started(output, "--jobs", "1")
    wait_for_some(journal)
    process.kill()
    process.communicate(timeout=30)  # its output ends only when its workers have gone too
    done = journal.read_text().count("\n") - 1
    journal.write_text(journal.read_text() + '[239, "", [1.0')
    assert "--restart" in hlite("sweep", *LONG, "--scheme", "exact", "-o", output, status=2).err and not output.exists()
    assert f"of which {done} are done" in hlite("sweep", *LONG, "-o", output).out and 0 < done < 240
    assert output.read_text() == expected and not journal.exists()


@pytest.mark.long
def test_two_sweeps_cannot_share_a_journal(hlite, tmp_path):
    output, journal = tmp_path / "out" / "table.csv", tmp_path / "out" / "table.csv.part"
    command = "sweep", write_deck(tmp_path, DECK), "--grid", "wall.K=1,2", "--stop", 3600, "-o", output
    output.parent.mkdir()
    script = "import pathlib, sys; from hlite_tools.sweep.journal import Journal\n"
    script += "held = Journal(pathlib.Path(sys.argv[1]), ['first'], False); print(flush=True); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script, journal], **pipes) as first:
        first.stdout.readline()
        before = journal.read_bytes()
        for flags in ([], ["--restart"], []):
            assert "another sweep is writing it" in hlite(*command, *flags, status=2).err
        first.kill()
    assert journal.read_bytes() == before
    assert "another model" in hlite(*command, status=2).err
    resumed = Journal(journal, ["first"], False)
    resumed.discard()
    resumed.close()
    assert list(output.parent.iterdir()) == []


@pytest.mark.long
def test_a_dask_cluster_loses_a_worker(expected, tmp_path):
    with local_cluster(workers=2, threads=1) as cluster:
        process = started(tmp_path / "out.csv", "--scheduler", cluster.scheduler_address)
        wait_for_some(tmp_path / "out.csv.part")
        os.kill(cluster.workers[0].pid, signal.SIGKILL)
        assert process.poll() is None and process.wait(200) == 0
    assert (tmp_path / "out.csv").read_text() == expected


class Fatal:
    """Ends the process that unpickles it, as a crash would."""

    def __reduce__(self):
        return os._exit, (1,)


@pytest.mark.long
def test_the_case_that_kills_its_worker_is_found():
    class Workers(Processes):
        def submit(self, job, chunk):
            if any(number == 7 for number, _ in chunk):
                return super().submit(Fatal(), chunk)
            (future := Future()).set_result([(number, "", [1.0]) for number, _ in chunk])
            return future

    workers = Workers(1)
    found = sorted(
        outcome for done in outcomes(workers, [(b"", [(number, {}) for number in range(40)])]) for outcome in done
    )
    workers.close()
    assert [number for number, _, _ in found] == [*range(40)] and [number for number, error, _ in found if error] == [7]


def test_check_lists_what_can_be_varied(hlite, tmp_path):
    listed = [line.split()[:4] for line in hlite("check", write_deck(tmp_path, DECK), "--variables").out.splitlines()]
    assert ["parameter", "wall.K", "50", "W/K"] in listed and ["input", "set", "20", "degC"] in listed
