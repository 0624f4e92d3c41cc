"""Run five cases of ASHRAE 140 through their FMUs. The argument is the standard's Denver weather, 725650TYCST.epw."""

import sys
from pathlib import Path

import fmpy
import numpy as np

from fmu_src import build_fmu
from hlite_core import load

LOADS = ("heating, MWh", "cooling, MWh", "peak heating, kW", "peak cooling, kW")
TEMPERATURES = ("least, degC", "greatest, degC", "mean, degC")
SPREADS = {  # of the six reference programs of the 2020 edition
    "600": [(3.993, 4.504), (5.432, 6.162), (3.020, 3.359), (5.422, 6.481)],
    "900": [(1.379, 1.814), (2.267, 2.714), (2.443, 2.778), (2.556, 3.376)],
    "450": [(3.375, 3.990), (5.689, 6.613), (2.753, 3.100), (5.812, 6.501)],
    "600FF": [(-13.84, -9.9), (62.37, 68.36), (24.26, 26.1)],
    "900FF": [(0.6, 2.17), (43.25, 46.0), (24.46, 25.69)],
}
DAY, SAMPLES_AN_HOUR = 86400, 4

if len(sys.argv) < 2:
    sys.exit(__doc__)
print("| case | figure | ours | reference programs | within |\n|---|---|---|---|---|")
for case, spreads in SPREADS.items():
    floating = case.endswith("FF")
    names = ["zone.T"] if floating else ["zone.Eheat", "zone.Ecool"]
    network = load(Path(__file__).parents[1] / f"models/ashrae140/case{case}.ndf", weather=sys.argv[1])
    fmu = build_fmu(network, f"out/case{case}.fmu", outputs=names)
    interval = 3600 / SAMPLES_AN_HOUR if floating else 3600
    result = fmpy.simulate_fmu(str(fmu), start_time=-20 * DAY, stop_time=365 * DAY, output_interval=interval)
    year = result[result["time"] >= 0]  # the last days of December warm the building up
    if floating:
        hourly = ((year["zone.T"][1:] + year["zone.T"][:-1]) / 2).reshape(-1, SAMPLES_AN_HOUR).mean(axis=1)
        figures = [hourly.min(), hourly.max(), hourly.mean()]
    else:
        kilowatts = np.diff([year[name] for name in names]) / 3.6e6
        figures = [*kilowatts.sum(axis=1) / 1000, *kilowatts.max(axis=1)]
    for label, figure, (low, high) in zip(TEMPERATURES if floating else LOADS, figures, spreads, strict=True):
        print(f"| {case} | {label} | {figure:.3f} | {low} to {high} | {'yes' if low <= figure <= high else 'no'} |")
