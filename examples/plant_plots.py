"""Plot the third day of `house` or `vav_office`, from models/buildings/, into out/."""

import sys
from pathlib import Path

from matplotlib.figure import Figure

from hlite_core import Simulation, load

DAY = 86400
# Each panel has its label, the factor from SI, and its outputs.
PANELS = {
    "house": [
        ("rooms, °C", 1, ["living.T", "kitchen.T", "hall.T", "bedroom.T", "bath.T"]),
        ("water, °C", 1, ["curve", "store_top.T", "store_bottom.T", "manifold.T", "cooled.T"]),
        ("heat and power, kW", 1e-3, ["heatpump.Q", "heatpump.P", "living_loops.Q", "bedroom_panel.Q"]),
        ("valves", 1, ["mixer.position", "bedroom_valve.position", "bath_valve.position"]),
        ("air, °C", 1, ["out.T", "attic.T", "fresh.T", "recovery.Tout2"]),
        ("relative humidity, %", 1, ["living.RH", "bath.RH", "out.RH"]),
    ],
    "vav_office": [
        ("zones, °C", 1, ["south.T", "east.T", "north.T", "west.T", "core.T"]),
        ("air and water, °C", 1, ["out.T", "mixed.T", "supply.T", "to_coil.T", "from_coil.T"]),
        ("air, kg/s", 1, ["supply_fan.F", "dampers.F_outdoor", "east_box.F", "west_box.F"]),
        ("heat and power, kW", 1e-3, ["chiller.Q", "coil.Qlatent", "chiller.P", "supply_fan.P"]),
        ("positions", 1, ["valve.position", "east_box.position", "west_box.position"]),
        ("relative humidity, %", 1, ["core.RH", "supply.RH", "out.RH"]),
    ],
}

name = sys.argv[1] if len(sys.argv) == 2 else ""
if name not in PANELS:
    sys.exit(f"name one of: {', '.join(PANELS)}")
simulation = Simulation(load(Path(__file__).parents[1] / f"models/buildings/{name}.ndf"))
simulation.step(2 * DAY)
result = simulation.run(simulation.time + DAY, every=600)
hours = (result["time"] - result["time"][0]) / 3600

figure = Figure(figsize=(11, 8), layout="constrained")
for axes, (label, factor, outputs) in zip(figure.subplots(3, 2, sharex=True).flat, PANELS[name], strict=True):
    for output in outputs:
        axes.plot(hours, result[output] * factor, label=output)
    axes.set(ylabel=label, xlim=(0, 24), xticks=range(0, 25, 4))
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, fontsize="small", frameon=False)
figure.supxlabel("hour")
picture = Path(f"out/{name}.png")
picture.parent.mkdir(exist_ok=True)
figure.savefig(picture, dpi=90)
used = result["meter.electricity.E"]
print(f"{(used[-1] - used[0]) / 3.6e6:.1f} kWh of electricity; saved {picture}")
