"""The analytical cases of ASHRAE 140 for cooling equipment (CE) and for the air side (AE)."""

import numpy as np
import pytest
from support import MODELS, ROOT, show, write_deck

from hlite_core import Simulation, load

FOLDER = ROOT / "models/ashrae140/suite/hvac"
DAY, KWH = 86400, 3.6e6

# The standard's solution HTAL1. February's electricity, and the coil's sensible and latent load, in kWh; w in g/kg.
COOLING = {
    "CE100": (1530.8, 3800.4, 0, 7.34),
    "CE110": (1077.2, 3765, 0, 6.40),
    "CE130": (109.5, 219.3, 0, 7.34),
    "CE150": (1206.5, 3778.2, 739.2, 8.20),
    "CE165": (1499.7, 3798.1, 739.2, 9.20),
    "CE170": (637.7, 1492.7, 739.2, 10.45),
    "CE180": (1082.3, 1538.1, 2956.8, 16.23),
    "CE190": (164.1, 207.7, 369.6, 15.90),
    "CE200": (1477.4, 4276.8, 1221, 11.09),
}
# The standard's results workbook. Heating, sensible and latent cooling, and each reheat, in kW; zone 1's w in g/kg.
AIR_SIDE = {
    "AE101": (8.41953, 0, 0, 0, 0, 2.3041),
    "AE104": (0, 3.49652, 2.05431, 0, 0, 11.2796),
    "AE201": (8.35992, 0, 0, 0, 0, 2.3041),
    "AE203": (0, 0.856135, 0, 0, 0, 5.0020),
    "AE205": (0, 1.91626, 0, 0, 0, 6.5621),
    "AE206": (0, 1.70637, 0.970376, 0, 0, 14.0544),
    "AE245": (0, 2.20766, 0, 0, 0, 5.1678),
    "AE301": (2.94701, 0, 0, 7.71287, 8.38889, 2.1971),
    "AE304": (0, 10.3202, 6.25832, 0.993321, 1.51899, 9.5185),
    "AE305": (0, 9.38287, 0, 2.25981, 2.45894, 6.4526),
    "AE326": (0, 8.46086, 12.3018, 2.26248, 2.46237, 9.5187),
    "AE401": (10.2597, 0, 0, 4.49938, 4.87725, 2.3041),
    "AE403": (0, 1.45802, 0, 0, 0, 4.9701),
    "AE405": (0, 4.10228, 0, 0, 0, 6.5301),
    "AE406": (0, 3.63541, 4.58794, 0, 0, 10.8235),
    "AE445": (0, 4.1575, 0, 0, 0, 6.1741),
}


def cases(names, quick):
    return [pytest.param(name, marks=() if name in quick else pytest.mark.long) for name in names]


def test_each_case_has_a_deck_that_is_built_only_on_request():
    names = sorted(path.stem for path in FOLDER.glob("*.ndf"))
    assert names == sorted(name.lower() for name in COOLING | AIR_SIDE)
    assert not set(names) & set(MODELS)


def february(deck):
    network = load(deck)
    assert network.warnings == []
    simulation = Simulation(network, tolerance=1e-6)
    readings = []
    for days in (31, 28):
        simulation.step(days * DAY)
        readings.append(np.array([simulation[name] for name in ("meter.electricity.E", "coil.E", "moisture.M")]))
    electricity, total, vapour = readings[1] - readings[0]
    # The standard counts as latent the enthalpy of the vapour in the zone.
    latent = vapour * (2.501e6 + 1860 * simulation["zone.T"])
    return electricity / KWH, (total - latent) / KWH, latent / KWH, simulation["zone.w"] * 1000


def compare_cooling(name, found):
    expected = COOLING[name]
    show(f"{name} kWh and g/kg", found, expected)
    print("in %:", [f"{100 * (ours / theirs - 1):.2f}" for ours, theirs in zip(found, expected, strict=True) if theirs])
    assert found[0] == pytest.approx(expected[0], rel=0.015)
    assert found[1:3] == pytest.approx(expected[1:3], rel=0.005, abs=1e-6)
    assert found[3] == pytest.approx(expected[3], rel=0.03)


@pytest.mark.parametrize("name", cases(COOLING, quick=["CE180"]))
def test_cooling_equipment(name):
    compare_cooling(name, february(FOLDER / f"{name.lower()}.ndf"))


@pytest.mark.long
@pytest.mark.parametrize("name", ["CE100", "CE180"])
def test_cooling_equipment_by_curves(name, tmp_path):
    (tmp_path / "cooling.inc").write_text((FOLDER / "cooling.inc").read_text())
    text = (FOLDER / f"{name.lower()}.ndf").read_text().replace("cooling.inc", "cooling.inc performance=fit")
    compare_cooling(name, february(write_deck(tmp_path, text)))


@pytest.mark.parametrize("name", cases(AIR_SIDE, quick=["AE326"]))
def test_air_side(name):
    network = load(FOLDER / f"{name.lower()}.ndf")
    assert network.warnings == []
    simulation = Simulation(network, steady=True)
    heating, sensible, latent, *reheat, ratio = AIR_SIDE[name]
    boxes = [simulation[f"box{zone}.Q"] for zone in (1, 2)] if name >= "AE3" else [0, 0]
    found = np.array([simulation["heating.Q"], simulation["cooling.Q"], *boxes]) / 1000
    expected = np.array([heating, sensible + latent, *reheat])
    ours_latent = simulation["cooling.Qlatent"] / 1000
    parts = [found[1] - ours_latent, ours_latent]
    show(f"{name} kW of heating, cooling and reheat", found, expected)
    show("sensible and latent", parts, [sensible, latent])
    show("g/kg", simulation["zone1_air.w"] * 1000, ratio)
    print("in %:", (100 * (found[expected > 0] / expected[expected > 0] - 1)).round(2))
    assert found == pytest.approx(expected, rel=0.005, abs=1e-6)
    assert parts == pytest.approx([sensible, latent], rel=0.03, abs=1e-6)
    assert simulation["zone1_air.w"] * 1000 == pytest.approx(ratio, rel=0.005)
