"""What many tests share: decks, the command line and FMUs in FMPy."""

import csv
import os
import shutil
import subprocess
import sys
import textwrap
from contextlib import contextmanager
from pathlib import Path

import fmpy
import numpy as np
import pytest
from fmpy.fmi2 import FMU2Slave

from hlite_core import InputError, load
from hlite_tools.shipped import is_built_on_request, shipped_decks

ROOT = Path(__file__).parents[1]
MODELS = {path.stem: path for path in shipped_decks() if not is_built_on_request(path)}
NIST = MODELS["nist_room"]

ROOM = """\
A small room
units metric
signal set t 20
signal power d 0
node room air c 1 10 40 20 50 set set
node wall srf v 1 0 40 20 30 0.9
node core lyr v 1 0 40 15 30
node out srf b 1 0 40 5 30 0.9
node heater eqp v 1 10 80 20
element brick mat 0.1 0.8 1800 0.9
element radiator eqp 500 1 0.9 10 0.5
link inner cnd brick wall core
link outer cnd brick core out
link film hcc 3 wall room
link load eqp radiator 1 heater power
link fins hcc 10 heater room
times 2 60 600
"""


def write_deck(folder, ndf, bvf=None, events=None, name="deck"):
    for suffix, text in ((".ndf", ndf), (".bvf", bvf), (".def", events)):
        if text is not None:
            (folder / f"{name}{suffix}").write_text(textwrap.dedent(text), encoding="utf-8")
    return folder / f"{name}.ndf"


def copy_deck(deck, folder, *replacements):
    """A shipped deck in another folder, with pairs of old and new text replaced in its NDF."""
    for path in deck.parent.glob(f"{deck.stem}.*"):
        shutil.copy(path, folder)
    text = deck.read_text()
    for old, new in replacements:
        assert old in text
        text = text.replace(old, new)
    (folder / deck.name).write_text(text)
    return folder / deck.name


def errors_of(deck, **options):
    with pytest.raises(InputError) as raised:
        load(deck, **options)
    return [str(problem) for problem in raised.value.problems if not problem.warning]


def read_csv(path):
    with open(path, newline="") as stream:
        names, *rows = csv.reader(stream)
    return dict(zip(names, np.array(rows, dtype=float).T, strict=True))


def show(what, found, expected):
    """For `pytest -rP`, which is how docs/validation.md gets its figures."""
    found, expected = np.broadcast_arrays(np.ravel(found), np.ravel(expected))
    values = f"ours {found.round(6).tolist()}, reference {expected.round(6).tolist()}, " * (found.size <= 10)
    print(f"{what}: {values}largest difference {np.abs(found - expected).max():.2g}")


def need(available, reason):
    """Skip on a user's machine, but never in CI."""
    if not available:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


class Slave:
    """An FMU instance whose variables go by name."""

    def __init__(self, fmu, references):
        self.fmu, self.references, self.time = fmu, references, 0.0

    def initialise(self, start=0.0, tolerance=None, values=None):
        self.fmu.setupExperiment(startTime=start, tolerance=tolerance)
        for name, value in (values or {}).items():
            self[name] = value
        self.fmu.enterInitializationMode()
        self.fmu.exitInitializationMode()
        self.time = start
        return self

    def step(self, seconds):
        self.fmu.doStep(self.time, seconds)
        self.time += seconds

    def __getitem__(self, name):
        return self.fmu.getReal([self.references[name]])[0]

    def __setitem__(self, name, value):
        self.fmu.setReal([self.references[name]], [value])


@contextmanager
def instantiated(path, callbacks=None, logging=False, folder=None):
    description = fmpy.read_model_description(path, validate=False)
    unpacked = folder or fmpy.extract(path)
    identifier = description.coSimulation.modelIdentifier
    fmu = FMU2Slave(guid=description.guid, unzipDirectory=str(unpacked), modelIdentifier=identifier, instanceName="it")
    fmu.instantiate(callbacks=callbacks, loggingOn=logging)
    try:
        yield Slave(fmu, {variable.name: variable.valueReference for variable in description.modelVariables})
    finally:
        fmu.freeInstance()
        if folder is None:
            shutil.rmtree(unpacked)


def trace(model, names, steps, inputs=lambda time: {}):
    """Rows of the named variables after each step, from an FMU or a Simulation alike."""
    rows = []
    for seconds in steps:
        for name, value in inputs(model.time).items():
            model[name] = value
        model.step(seconds)
        rows.append([model[name] for name in names])
    return np.array(rows)


def run_example(name, folder, *arguments):
    command = [sys.executable, ROOT / f"examples/{name}.py", *arguments]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=280)
    assert done.returncode == 0, done.stderr
    return done.stdout.splitlines()


def shared_weather(name):
    path = Path(os.environ.get("HLITE_WEATHER", ROOT.parent / "shared/weather"), name)
    if not path.exists():
        pytest.skip(f"needs the real weather file {name}; name its folder in HLITE_WEATHER")
    return path


def local_cluster(workers, threads):
    """A Dask cluster whose every port is on loopback."""
    from distributed import LocalCluster

    return LocalCluster(
        n_workers=workers,
        threads_per_worker=threads,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
    )
