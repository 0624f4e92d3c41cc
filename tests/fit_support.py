"""Decks of two nodes, measurements of them that owe nothing to the fit's own code, and those of real buildings."""

import csv
import os
from pathlib import Path

import numpy as np
from scipy.linalg import expm

TRUTH = {"inner.K": 400.0, "outer.K": 60.0, "room.C": 1.5e6, "wall.C": 6e6}
STARTS = {"room.T_start": 19.0, "wall.T_start": 16.0}
HEAT_LOSS = 1 / (1 / 400 + 1 / 60)
COLUMNS = {"measured": {"room.T": "T_in"}, "inputs": {"out.T": "T_out", "heat": "P"}}
FLAGS = ["--measured", "room.T=T_in", "--input", "out.T=T_out", "heat=P"]
STEP = 1800.0
MEASURED = Path(os.environ.get("HLITE_MEASURED", Path(__file__).parents[2] / "shared/measured"))


def two_nodes(folder, conductance=100.0, capacity=1e7, initial=20.0, rating=1.0, more=""):
    path = Path(folder, "deck.ndf")
    path.write_text(
        f"""Two nodes
units metric
/ Only a guess.
signal heat d 0
node room air v - - - {initial} {capacity / 12000:g}
node wall mas v - - - {initial} 1 {capacity / 1000:g} 1 0.9
node out air b - - - 5 0
link inner knd {10 * conductance:g} room wall / plaster
link outer knd {conductance:g} wall out
link heater src {rating:g} room heat
{more}""",
        encoding="utf-8",
    )
    return path


def synthetic(seed=0, rows=480, gains=100.0, sensor=0.05, pieces=6):
    """Columns by name. Unknown `gains`, in W over a row, act on both nodes, and change several times in each row."""
    random = np.random.default_rng(seed)
    times = STEP * np.arange(rows)
    outdoors = 4 - 3 * np.cos(2 * np.pi * times / 86400) + np.cumsum(random.normal(0, 0.15, rows))
    power = np.repeat(random.choice([0.0, 1600.0], rows // 12 + 1), 12)[:rows]
    inner, outer, room, wall = TRUTH.values()
    rates = np.zeros((6, 6))  # of the room, the wall, the outdoors, its slope, and the heat into each node
    rates[0] = np.array([-inner, inner, 0, 0, 1, 0]) / room
    rates[1] = np.array([inner, -inner - outer, outer, 0, 0, 1]) / wall
    rates[2, 3] = 1
    transition = expm(rates * STEP / pieces)
    state, indoors = np.array([*STARTS.values(), outdoors[0], 0, 0, 0]), []
    unknown = random.normal(0, gains * pieces**0.5, (rows, pieces, 2))
    for slope, heat, shocks in zip(np.diff(outdoors, append=0) / STEP, power, unknown, strict=True):
        indoors.append(state[:2])
        for shock in shocks:
            state = transition @ np.array([*state[:3], slope, heat + shock[0], shock[1]])
    indoors = np.transpose(indoors) + random.normal(0, sensor, (2, rows))
    return {"time": times, "T_in": indoors[0], "T_wall": indoors[1], "T_out": outdoors, "P": power}


def write_csv(folder, columns, name="data.csv"):
    with Path(folder, name).open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([list(columns), *zip(*columns.values(), strict=True)])
    return Path(folder, name)


SUN = "signal sun d 0\nlink window src 1 room sun\n"
SUPPLY = "node supply air b - - - 17 0\nlink ventilation knd 40.2 room supply\n"  # its stated 120 m3/h


def building(name, folder):
    """The arguments of `fit` for a real building."""
    if name == "armadillo":  # whose authors drop the last row, and ramp the inputs
        return {
            "deck": two_nodes(folder, 50, 1e7, 26, more=SUN),
            "data": MEASURED / "armadillo/armadillo_data_H2.csv",
            "measured": {"room.T": "T_int"},
            "inputs": {"out.T": "T_ext", "heat": "P_hea", "sun": "I_sol"},
            "parameters": [*TRUTH, "window.Q_rated"],
            "ramp": True,
            "stop": 231 * 1800,
            "test": 72,
        }
    if name == "darkgreybox":
        return {
            "deck": two_nodes(folder, 1000, 1e9, 18, rating=1000),
            "data": MEASURED / "darkgreybox/demo_data.csv",
            "measured": {"room.T": "Ti"},
            "inputs": {"out.T": "Ta", "heat": "Ph"},
            "parameters": list(TRUTH),
            "test": 120,
        }
    return {
        "deck": two_nodes(folder, 100, 2e7, 28, more=SUN + SUPPLY),
        "data": MEASURED / "twin_house_n2/experiment1.csv",
        "measured": {"room.T": "T_mean"},
        "inputs": {"out.T": "T_out", "heat": "P_total", "sun": "GHI", "supply.T": "T_supply"},
        "parameters": [*TRUTH, "window.Q_rated"],
        "test": 14 * 144,
    }
