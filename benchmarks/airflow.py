"""Airflow networks under a changing outdoor temperature, beside ContamX. Needs the extra `hosts`."""

import sys
import tempfile

import numpy as np
from harness import ROOT, table, time_fmu

from hlite_core.elements import TimeSteps

sys.path.append(str(ROOT / "tests"))
from contam import run_contam
from random_networks import leaky

OUTSIDE = 5 * np.sin(np.arange(200) / 10)


def main() -> None:
    rows = []
    for zones in (10, 100, 1000):
        network = leaky(0, zones)
        network.add(TimeSteps((60.0,)))
        with tempfile.TemporaryDirectory() as folder:
            peer = min(run_contam(network, folder, OUTSIDE)[2] for _ in range(3)) / len(OUTSIDE)
        ours = time_fmu(network, 60, "out.T", OUTSIDE, ["p0.F"]).seconds / len(OUTSIDE)
        rows.append((zones, ours * 1e6, peer * 1e6, peer / ours))
    table("One step of an airflow network", ["zones", "ours, µs", "ContamX, µs", "ratio"], rows)
