"""A year of the two buildings with plant, beside an office with its own in EnergyPlus. Needs the extra `hosts`."""

import subprocess
import sys
import tempfile
import warnings
from functools import partial
from pathlib import Path

import numpy as np
from buildings import WEATHER, YEAR
from harness import build_afresh, least_time, table

from hlite_core import Simulation, load
from hlite_core.elements import Space
from hlite_core.values.constants import HOUR
from hlite_tools.shipped import shipped_folder

ELECTRICITY = "meter.electricity.E"
# The small office has five zones and an attic, with five packaged units. Its file asks for design days alone.
_PEER = """
import pathlib, sys
import pyenergyplus
from pyenergyplus.api import EnergyPlusAPI
idf = pathlib.Path(pyenergyplus.__file__).parent / "data/model/RefBldgSmallOfficeNew2004_Chicago.idf"
api = EnergyPlusAPI()
sys.exit(api.runtime.run_energyplus(api.state_manager.new_state(), ["-a", "-w", sys.argv[1], str(idf)]))
"""


def year(deck: Path, scheme: str | None) -> tuple[float, np.ndarray, float]:
    """The seconds that it takes once it is built, the rooms' hourly air, and the electricity."""
    network = load(deck, weather=WEATHER)
    names = [f"{room.name}.T" for room in network.all(Space)]
    simulation = Simulation(network, scheme=scheme, compiled=True)
    results = []

    def run() -> None:
        simulation.reset()
        results.append(simulation.run(YEAR, every=HOUR, outputs=[*names, ELECTRICITY]))

    seconds = least_time(run, 2)
    return seconds, np.array([results[0][name] for name in names]), results[0][ELECTRICITY][-1]


def main() -> None:
    warnings.simplefilter("ignore", RuntimeWarning)  # of dew in the attic
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-c", _PEER, WEATHER]
        peer = least_time(partial(subprocess.run, command, cwd=folder, check=True, capture_output=True), 2)
    rows: list[tuple[object, ...]] = [("EnergyPlus", "", peer, 1.0, "", "", "")]
    for name in ("house", "vav_office"):
        deck = shipped_folder() / f"buildings/{name}.ndf"
        building = min(build_afresh(deck, "--weather", WEATHER)[0] for _ in range(2))
        (seconds, air, used), (adaptive, exact_air, exact_used) = year(deck, None), year(deck, "adaptive")
        errors = float(np.sqrt(np.mean((air - exact_air) ** 2))), 100 * (used / exact_used - 1)
        rows.append((name, building, seconds, peer / seconds, *errors, adaptive))
    head = [
        "building",
        "deck to FMU, s",
        "a year, s",
        "times EnergyPlus",
        "air, K RMS",
        "electricity, %",
        "adaptive, s",
    ]
    table("A year with plant", head, rows)
