"""Decks of irregular buildings: rows of unlike rooms, stacked, with ideal loads or with radiators."""

from itertools import pairwise

import numpy as np

_FABRIC = """units metric
include materials
node outside air b - - - 0 0 weather=air
element glazing glass 2 0.8 0.08
construction outer 3
  brick
  polystyrene
  plaster_15
construction inner 1
  brick
construction storey 2
  concrete
  screed_50
construction lid 2
  mineral_wool
  concrete
signal low t 20
signal high t 25"""

_PLANT = """element crack plr 1.2 0.65
element doorway orf 0.05 0.6
element fins hcv 0 0
  0 5 0.3 0 5 0.3"""

_RADIATOR = """node {room}.panel mas v - - - 25 3 40 0.9 0.9
link {room}.fins cnv fins {room}.panel {room} null
signal {room}.sensed t 20
signal {room}.valve d 0
control {room}.head sensor node {room} T {room}.sensed lag=600
control {room}.pi pid {room}.sensed {room}.valve low 0.4 0.0002 0
link {room}.heat src 1500 {room}.panel {room}.valve
link {room}.crack afp crack outside {room} null z={height:.1f} azimuth={azimuth} cp=0.5;-0.5;-0.3"""


def terrace(across: int, storeys: int, plant: bool = False) -> str:
    """With `plant`, each room has a radiator under PI control, a crack, and a doorway to the next."""
    draw = np.random.default_rng(across * 1000 + storeys)
    widths = draw.uniform(3.5, 7.5, across).round(2)
    lines = [f"{across * storeys} rooms on {storeys} storeys", _FABRIC, *[_PLANT] * plant]
    for storey in range(storeys):
        for place, width in enumerate(widths):
            room, east, above = _name(storey, place), _name(storey, place + 1), _name(storey + 1, place)
            air = "" if plant else f"changes={draw.uniform(0.3, 0.6):.2f} heat_to=low cool_to=high"
            lines += [
                f"room {room} {width} 5.5 2.6 8 gain={draw.integers(80, 400)} {air}",
                "  south outer outside",
                f"  south glazing outside width={draw.uniform(1.2, 2.8):.2f} height=1.4 sill=0.9 left=0.4",
                "  north outer outside",
                f"  north glazing outside width={draw.uniform(0.6, 1.4):.2f} height=1.1 sill=1 left=0.6",
                "  west null null" if place else "  west outer outside",
                f"  east inner {east}.west exposure=shared" if place < across - 1 else "  east outer outside",
                "  floor null null" if storey else "  floor lid outside exposure=sheltered",
                f"  ceiling storey {above}.floor exposure=shared" if storey < storeys - 1 else "  ceiling lid outside",
            ]
            if plant:
                lines.append(_RADIATOR.format(room=room, height=1.2 + 2.8 * storey, azimuth=180 * (place % 2)))
            if plant and place < across - 1:
                lines.append(f"link {room}.door afp doorway {room} {east} null z={1 + 2.8 * storey:.1f}")
            if plant and not place and storey < storeys - 1:
                lines.append(f"link {room}.stairs afp doorway {room} {above} null z={2.7 + 2.8 * storey:.1f}")
    return "\n".join(lines) + "\n"


def courtyard(storeys: int) -> str:
    """Ten rooms a storey, in a U that opens to the south, toward a tower. Each has a window under an overhang."""
    draw = np.random.default_rng(storeys)
    lines = [f"{10 * storeys} rooms around a yard", _FABRIC, "shade tower corners=2;-18;0;16;-22;0;16;-22;30;2;-18;30"]
    for storey in range(storeys):
        # Each storey divides its wings and its back in its own way.
        west, east = ([0, *draw.uniform((3, 7.5), (4.5, 9)).round(2), 12] for _ in range(2))
        back = [0, *draw.uniform((7.8, 10.6, 13.4), (8.6, 11.4, 14.2)).round(2), 22]
        plots = [(0, 5, *ends, "east") for ends in pairwise(west)] + [
            (17, 22, *ends, "west") for ends in pairwise(east)
        ]
        plots += [(*ends, 12, 17, "south" if 0 < ends[0] < 13 else "north") for ends in pairwise(back)]
        for place, (left, right, near, far, side) in enumerate(plots):
            outline = ";".join(map(str, (left, near, right, near, right, far, left, far)))
            lines += [
                f"space {_name(storey, place)} outline={outline} height=2.8 at=0;0;{2.8 * storey:.1f} partition=inner"
                f" deck=storey gain={draw.integers(80, 400)} changes=0.4 heat_to=low cool_to=high",
                "  walls outer outside",
                "  floor lid outside exposure=sheltered",
                "  ceiling lid outside",
                f"  {side} glazing outside width={draw.uniform(1, 1.6):.2f} height=1.4 sill=0.9 left=0.3 overhang=0.6",
            ]
    return "\n".join(lines) + "\n"


def _name(storey: int, place: int) -> str:
    return f"room{storey}_{place}"
