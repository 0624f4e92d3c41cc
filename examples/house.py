"""Run out/house.fmu in FMPy for three winter days, and picture the third. The README shows how to build it."""

import sys
from pathlib import Path

import fmpy
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hlite_core import load
from hlite_core.elements.rooms.building import building_of, is_outdoors

DECK = Path(__file__).parents[1] / "models/buildings/house.ndf"
FMU, PICTURE = Path("out/house.fmu"), Path("out/house_day.png")
DAY = 86400
ROOMS = {"living": "C1", "kitchen": "C3", "hall": "C5", "bedroom": "C0", "study": "C2", "bath": "C4"}
TO_PAPER = np.array([[1, 0], [0.55, 0.3], [0, 1]])  # east, north and up, as seen from the south-east
TO_VIEWER = np.array([0.55, -1, 0.3])


def draw_house(axes: Axes) -> None:
    """The outer faces that look toward the viewer, each in its room's colour."""
    for plan in building_of(load(DECK)).plans.values():
        name = plan.room.name
        seen = [panel for panel in plan.panels if is_outdoors(panel) and panel.plane.normal @ TO_VIEWER < 0]
        for panel in seen:
            colour = "white" if panel.host else (ROOMS.get(name, "grey"), 0.45)
            axes.fill(*(panel.plane.corners @ TO_PAPER).T, facecolor=colour, edgecolor="0.25", linewidth=0.8)
        x, y = (seen[0].plane.corners @ TO_PAPER).mean(axis=0)
        axes.text(x, y - 0.8, name, ha="center", va="center", zorder=3)
    axes.set_aspect("equal")
    axes.set_axis_off()


if not FMU.exists():
    sys.exit(f"{FMU} is missing; build it first, as the README shows")
result = fmpy.simulate_fmu(str(FMU), start_time=0, stop_time=3 * DAY, output_interval=600)
day = result[result["time"] >= 2 * DAY]
hours = (day["time"] - 2 * DAY) / 3600

print("hour", *(f"{name:>8}" for name in ROOMS), "  heat pump")
print("    ", *["    degC"] * len(ROOMS), "          W")
for hour in range(0, 25, 4):
    row = day[hours.searchsorted(hour)]
    print(f"{hour:4}", *(f"{row[name + '.T']:8.1f}" for name in ROOMS), f"{row['heatpump.Q']:11.0f}")

figure = Figure(figsize=(11, 3.6), layout="constrained")
panels = figure.subplot_mosaic([["house", "air"], ["house", "plant"]], width_ratios=(1, 1.25))
draw_house(panels["house"])
for name, colour in ROOMS.items():
    panels["air"].plot(hours, day[f"{name}.T"], color=colour)
panels["air"].set(ylabel="room air, °C", xlim=(0, 24), xticks=range(0, 25, 4), xticklabels=[])
panels["plant"].plot(hours, day["heatpump.Q"] / 1000, "k", label="heat")
panels["plant"].plot(hours, day["heatpump.P"] / 1000, "k:", label="electricity")
panels["plant"].set(xlabel="hour of a winter day", ylabel="heat pump, kW", xlim=(0, 24), xticks=range(0, 25, 4))
panels["plant"].legend(ncols=2, frameon=False)
PICTURE.parent.mkdir(exist_ok=True)
figure.savefig(PICTURE, dpi=100)
print(f"saved {PICTURE}")
