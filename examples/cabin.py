"""Make up three weeks of measurements of cabin.ndf, with known parameters: python examples/cabin.py cabin.csv"""

import csv
import sys
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from hlite_core import Simulation, load
from hlite_core import elements as e

TRUTH = {"lining.K": 400, "insulation.K": 60, "room.C": 1.5e6, "walls.C": 1.2e7, "windows.Q_rated": 2.5}
STEP, ROWS = 1800, 21 * 48

random = np.random.default_rng(1)
times = STEP * np.arange(ROWS)
daily = -np.cos(2 * np.pi * times / 86400)
outdoors = (4 + 3 * daily + np.cumsum(random.normal(0, 0.15, ROWS))).round(2)
sun = (np.maximum(daily, 0) * np.repeat(random.uniform(50, 400, ROWS // 48), 48)).round()
power = np.repeat(random.choice([0, 1600], ROWS // 12), 12)

network = load(Path(__file__).with_suffix(".ndf"))
network.add(
    e.BoundaryValues("outside", times, outdoors),
    e.Events("sun", times, sun),
    e.Events("power", times, power),
    # Gains that nobody measured make the errors correlated, as they are in a real building.
    e.Signal("unknown", "d", 0.0),
    e.HeatSource("visitors", 100.0, "room", "unknown"),
    e.Events("unknown", times, random.normal(size=ROWS)),
)
simulation = Simulation(network, scheme="exact", parameters=TRUTH | {"room.T_start": 19, "walls.T_start": 17})
room = simulation.run(times[-1], every=STEP)["room.T"] + random.normal(0, 0.05, ROWS)
readings = [f"{value:.2f}" for value in room]
readings[300:320] = [""] * 20  # the logger's battery was flat

with open(sys.argv[1], "w", newline="") as file:
    writer = csv.writer(file)
    writer.writerow(["time", "T_in", "T_out", "heating", "irradiance"])
    dates = [datetime(2025, 1, 1) + timedelta(seconds=int(time)) for time in times]
    writer.writerows(zip(dates, readings, outdoors, power, sun, strict=True))
