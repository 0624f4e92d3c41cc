import csv
import subprocess
import sys

import numpy as np
import pytest
from support import MODELS, ROOM, ROOT, read_csv, write_deck

from hlite_core import Simulation, load

REPORT = "report a.rpt 4 3600\n node room T i %.3f\n node room Q s %.3f\n link load Q s %.3f\n signal power v a %.3f\n"


@pytest.fixture
def reporting(room):
    room.write_text(ROOM + REPORT)
    return room


def rows_of(folder):
    return np.array([line.split()[1:] for line in (folder / "a.rpt").read_text().splitlines()], dtype=float)


def test_output_units(hlite, reporting, tmp_path):
    assert "read in metric units" in hlite("run", reporting, "--out", tmp_path).out
    metric = rows_of(tmp_path)
    hlite("run", reporting, "--out", tmp_path, "--output-units", "english")
    assert metric[-1, [0, 2, 3]].tolist() == [20, 500, 1]
    np.testing.assert_allclose(rows_of(tmp_path)[-1], [68, metric[-1, 1] / 1.055056, 500, 1], atol=2e-3)


def test_spreadsheet_delimiters_keep_text_inert(hlite, reporting, tmp_path):
    reporting.write_text(reporting.read_text().replace("T i %.3f", 'T i =1+"%.1f",x'))
    hlite("run", reporting, "--out", tmp_path, "--spreadsheet")
    assert (tmp_path / "a.rpt").read_text().startswith('"001/00:00:00",')
    assert next(csv.reader((tmp_path / "a.rpt").read_text().splitlines()))[:3] == [
        "001/00:00:00",
        '\'=1+"20.0",x',
        "0.000",
    ]


def test_steady_gives_one_row(hlite, reporting, tmp_path):
    hlite("run", reporting, "--out", tmp_path, "--steady", "--csv", tmp_path / "a.csv")
    assert read_csv(tmp_path / "a.csv")["room.Q"] == pytest.approx([30 * 15 / (1 / 3 + 0.2 / 0.8)])
    assert len(rows_of(tmp_path)) == 1


def test_periodic_ends_as_it_begins(hlite, tmp_path):
    deck = write_deck(tmp_path, ROOM, "1\nout\n001/00:00:00 5\n001/12:00:00 25\n002/00:00:00 5\n")
    assert "settled after" in hlite("run", deck, "--periodic", "--csv", tmp_path / "a.csv", "--every", 3600).out
    core = read_csv(tmp_path / "a.csv")["core.T"]
    assert core[0] == pytest.approx(core[-1], abs=1e-4) and np.ptp(core) > 5


def test_limits_are_tested_listed_or_left(hlite, tmp_path):
    run = ("run", MODELS["test1b"], "--out", tmp_path)
    assert "from 68.00 to 77.00 degF, outside the expected" in hlite(*run).err
    assert hlite(*run, "--limits", "off").err == ""
    listed = hlite(*run, "--limits", "list", "--stability").out
    assert "'node-3': reached 50.00 to 68.00" in listed and "4 implicit nodes" in listed


def test_csv_rows_between_steps_leave_the_reports_alone(hlite, reporting, tmp_path):
    hlite("run", reporting, "--out", tmp_path)
    alone = rows_of(tmp_path)
    hlite("run", reporting, "--out", tmp_path, "--csv", tmp_path / "a.csv", "--every", 700)
    np.testing.assert_array_equal(rows_of(tmp_path), alone)
    for name, values in read_csv(tmp_path / "a.csv").items():
        np.testing.assert_array_equal(values, Simulation(load(reporting)).run(every=700)[name])


def test_a_run_needs_a_period(hlite, tmp_path):
    deck = write_deck(tmp_path, ROOM)
    assert "pass --stop" in hlite("run", deck, status=2).err
    hlite("run", deck, "--stop", "001/01:00:00", "--csv", tmp_path / "a.csv")
    assert read_csv(tmp_path / "a.csv")["time"][-1] == 3600


def test_models_are_listed_and_copied_but_never_overwritten(hlite, tmp_path):
    assert "The NIST test room" in hlite("models").out
    hlite("models", tmp_path)
    assert load(tmp_path / "nist/nist_room.ndf") == load(MODELS["nist_room"])
    (tmp_path / "nist/nist_room.ndf").write_text("mine")
    hlite("models", tmp_path, status=2)
    assert (tmp_path / "nist/nist_room.ndf").read_text() == "mine"


def test_the_readmes_main_job(tmp_path):
    for command in ([ROOT / "build_fmu.py", MODELS["nist_room"]], [ROOT / "examples/nist_room.py"]):
        done = subprocess.run([sys.executable, *command], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert done.stdout.splitlines()[-2].split()[:4] == ["24", "-223.7", "-124.8", "351.8"]
    assert (tmp_path / "dist/python/nist_room.fmu").exists() and (
        tmp_path / "out/nist_room.png"
    ).stat().st_size > 10_000


def test_run_takes_settings_and_says_when_it_writes_nothing(hlite, room, tmp_path):
    assert "--csv FILE" in hlite("run", room).out
    hlite("run", room, "--set", "set=23", "--csv", tmp_path / "warm.csv")
    assert read_csv(tmp_path / "warm.csv")["room.T"][-1] == 23


def test_build_says_when_schedules_stay_outside(hlite, room, tmp_path):
    command = "build", room, "--kind", "python", "-o", tmp_path / "room.fmu"
    assert "--embed-schedules" in hlite(*command).out
    assert "--embed-schedules" not in hlite(*command, "--embed-schedules").out
