"""Blocks of unlike rooms, from 5 to 1,600: the cost of building, and of a step for each room."""

import tempfile
from pathlib import Path

import numpy as np
from harness import ROOT, build_afresh, table, time_fmu
from terraces import terrace

from hlite_core import load
from hlite_core.elements import TimeSteps
from hlite_core.model.equations import Equations

WEATHER = ROOT / "models/weather/winter_day.epw"
SHAPES = (5, 1), (10, 5), (20, 8), (50, 10), (100, 16)


def main() -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for across, storeys in SHAPES:
            deck, rooms = Path(folder, "block.ndf"), across * storeys
            deck.write_text(terrace(across, storeys))
            built = build_afresh(deck, "--weather", WEATHER)
            network = load(deck, weather=WEATHER)
            network.add(TimeSteps((600.0,)))
            step = time_fmu(network, 3600, None, np.zeros(24), ["room0_0.Q"]).seconds / (24 * 6)
            rows.append((rooms, len(Equations(network).unknowns), *built, step * 1e6 / rooms))
    table("Blocks of rooms", ["rooms", "nodes", "deck to FMU, s", "MB", "µs a multirate step and room"], rows)
