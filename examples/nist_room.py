"""Run the NIST test room's FMU in FMPy for a day with its lights on. Run build_fmu.py first."""

import sys
from pathlib import Path

import fmpy
from matplotlib.figure import Figure

FMU, PICTURE = Path("dist/nist_room.fmu"), Path("out/nist_room.png")
LOADS = {"RmAir.Q": "room load", "PlLoad.Q": "return load", "Luminaire.P": "lamp power"}
TEMPERATURES = {"tubes.T": "tubes", "PlAir.T": "plenum air", "Floor.T": "floor", "Floor_2.T": "slab"}

if not FMU.exists():
    sys.exit(f"{FMU} is missing; run build_fmu.py first")
result = fmpy.simulate_fmu(str(FMU), start_time=0, stop_time=86400, output_interval=120, start_values={"switch": 1})
hours = result["time"] / 3600

print(f"{'hour':>4}", *(f"{label:>12}" for label in (LOADS | TEMPERATURES).values()))
print(f"{'':>4}", *[f"{'W':>12}"] * len(LOADS), *[f"{'degC':>12}"] * len(TEMPERATURES))
for hour in (0, 1, 2, 4, 8, 16, 24):
    row = result[hours.searchsorted(hour)]
    print(f"{hour:>4}", *(f"{row[name]:12.1f}" for name in LOADS), *(f"{row[name]:12.2f}" for name in TEMPERATURES))

figure = Figure(figsize=(9, 3.4), layout="constrained")
power, warmth = figure.subplots(1, 2)
for name, label in LOADS.items():
    power.plot(hours, abs(result[name]), label=label)
power.plot(hours, -result["RmAir.Q"] - result["PlLoad.Q"], "k--", label="both loads")
for name, label in list(TEMPERATURES.items())[1:]:
    warmth.plot(hours, result[name], label=label)
for axes, label in ((power, "lamp power and cooling, W"), (warmth, "temperature, °C")):
    axes.set(xlabel="hours after switching on", ylabel=label, xlim=(0, 24), xticks=range(0, 25, 4))
    axes.legend(loc="lower right", ncols=2)
figure.suptitle("The NIST test room: the structure delays the heat of the lights")
PICTURE.parent.mkdir(exist_ok=True)
figure.savefig(PICTURE, dpi=110)
print(f"saved {PICTURE}")
