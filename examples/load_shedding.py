"""Shed an office's load from 13:00 to 16:00 by raising its cooling set point through the FMU, and plot the rebound."""

from pathlib import Path

import fmpy
import numpy as np
from matplotlib.figure import Figure

from fmu_src import build_fmu
from hlite_core import load

HOUR, USUAL, RAISED = 3600, 23.9, 26.5
network = load(Path(__file__).parents[1] / "models/office/small_office.ndf")
fmu, day = build_fmu(network, "out/small_office.fmu", embed_schedules=True), network.start + 2 * 24 * HOUR
figure = Figure(figsize=(8, 4.5), layout="constrained")
power, warmth = figure.subplots(2, sharex=True)
print("kW from        13 to 16  16 to 18")
for label, set_point in (("as usual", USUAL), ("shedding", RAISED)):
    changes = [(network.start, USUAL), (day + 13 * HOUR, USUAL), (day + 13 * HOUR, set_point)]
    changes += [(day + 16 * HOUR, set_point), (day + 16 * HOUR, USUAL), (day + 24 * HOUR, USUAL)]
    inputs = np.array(changes, dtype=[("time", float), ("shop_cool_to", float)])
    result = fmpy.simulate_fmu(
        str(fmu), start_time=network.start, stop_time=day + 24 * HOUR, output_interval=60, input=inputs
    )
    hours = (result["time"] - day) / HOUR
    kilowatts = np.diff(np.interp(np.arange(25), hours, result["shop.Eel"])) / 3.6e6
    print(f"{label:14} {kilowatts[13:16].mean():8.2f} {kilowatts[16:18].mean():9.2f}")
    power.stairs(kilowatts, np.arange(25), baseline=None, label=label)
    warmth.plot(hours, result["shop.T"], linewidth=1)
power.set(ylabel="hourly power, kW", xlim=(6, 24))
warmth.set(xlabel="hour", ylabel="air, °C")
power.legend()
figure.savefig("out/load_shedding.png", dpi=110)
