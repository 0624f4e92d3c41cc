"""Kinds of record that are defined outside the package."""

import subprocess
import sys

import numpy as np
import pytest
from support import ROOT, instantiated, run_example, trace

from hlite_core.model.records import RECORD_TYPES

CODE, DECK = ROOT / "examples/heat_pipe.py", ROOT / "examples/heat_pipe.ndf"
WARMED = 60 - 40 * np.exp(-50 * 3600 / 4.2e5)
LAW = "ca.if_else(below > above, conductance, 0)"


@pytest.fixture(autouse=True)
def forget_the_link(monkeypatch):
    monkeypatch.setitem(RECORD_TYPES, "link", dict(RECORD_TYPES["link"]))


def changed(folder, old, new):
    assert old in CODE.read_text()
    (folder / "mine.py").write_text(CODE.read_text().replace(old, new))
    return folder / "mine.py"


def test_the_example_runs_in_a_native_fmu(tmp_path):
    assert [float(line.split()[-1]) for line in run_example("heat_pipe", tmp_path)] == pytest.approx(
        [WARMED, 20], abs=1e-3
    )


@pytest.mark.long
def test_the_python_kind_needs_no_file_of_records(tmp_path):
    command = ["build", DECK, "--records", CODE, "--kind", "python", "-o", tmp_path / "pipe.fmu"]
    subprocess.run([sys.executable, "-m", "hlite_tools", *command], check=True)
    with instantiated(tmp_path / "pipe.fmu") as fmu:
        assert trace(fmu.initialise(), ["tank.T"], [3600])[0] == pytest.approx([WARMED], abs=1e-3)


@pytest.mark.parametrize(
    ("old", "new", "blamed", "message"),
    [
        (LAW, "conductance if below > above else 0", "@law", "cannot be traced; write it with CasADi"),
        (LAW, "__import__('math').fabs(below)", "@law", "gives no number"),
        ("@law\n", "", LAW, "CasADi's functions belong in a @law"),
        ("def contribute", "def contribue", "@record", "has no equations"),
        ("upper: AnyNode", "upper: str", "@record", "'upper' of HeatPipe cannot be read"),
        ("import fmpy", "import fmpi", "import fmpi", "No module named 'fmpi'"),
        ("lower: AnyNode", "lower AnyNode", "lower AnyNode", "SyntaxError"),
    ],
)
def test_a_mistake_in_the_file_gets_its_line(old, new, blamed, message, hlite, tmp_path):
    path = changed(tmp_path, old, new)
    line = next(number for number, text in enumerate(path.read_text().splitlines(), 1) if blamed in text)
    error = hlite("check", DECK, "--records", path, status=2).err
    assert error.startswith(f"{path}:{line}: ") and message in error


def test_a_law_without_a_slope_at_equal_temperatures_is_a_warning(hlite, tmp_path):
    records = changed(tmp_path, LAW, "conductance * ca.fabs(below - above) ** 0.3")
    assert "warning: " in (error := hlite("check", DECK, "--records", records).err)
    assert "'one_way' has no finite slope" in error
