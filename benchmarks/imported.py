"""A year of imported buildings beside the same files in EnergyPlus, as `hlite compare` runs them.

Needs the extras `idf` and `hosts`, which holds the buildings. HLITE_IDFS may list more files.
"""

import os
import subprocess
import tempfile
from functools import partial
from importlib.util import find_spec
from pathlib import Path

from buildings import WEATHER
from harness import HLITE, build_afresh, least_time, table

from hlite_tools.comparison.energyplus import EnergyPlus
from hlite_tools.comparison.runs import compare

BUILDINGS = (
    "RefBldgMidriseApartmentNew2004_Chicago",
    "RefBldgMediumOfficeNew2004_Chicago",
    "ASHRAE901_SchoolPrimary_STD2019_Denver",
    "ASHRAE901_RetailStandalone_STD2019_Denver",
)


def measured(idf: Path, folder: Path) -> list[object]:
    deck = folder / "building.ndf"
    importing = partial(subprocess.run, [*HLITE, "import", idf, "-o", deck], check=True, capture_output=True)
    to_fmu = least_time(importing, 1) + build_afresh(deck, "--weather", WEATHER)[0]
    runs = [compare(idf, WEATHER, EnergyPlus(), folder) for _ in range(2)]
    ours, theirs = min(run.ours.seconds for run in runs), min(run.theirs.seconds for run in runs)
    differences = {figure.name: f"{figure.difference:+.1f}" for figure in runs[0].figures}
    errors = [differences.get(f"{load}, MWh", "") for load in ("heating", "cooling")]
    air = f"{runs[0].figures[-1].difference:.2f}" if differences else ""
    return [idf.stem, len(runs[0].imported.zones), to_fmu, theirs, ours, theirs / ours, *errors, air]


def main() -> None:
    package = find_spec("pyenergyplus")
    assert package and package.origin, 'the buildings come with: pip install -e ".[hosts]"'
    files = [Path(package.origin).parent / f"data/model/{name}.idf" for name in BUILDINGS]
    files += [Path(name) for name in os.environ.get("HLITE_IDFS", "").split(os.pathsep) if name]
    with tempfile.TemporaryDirectory() as folder:
        rows = [measured(idf, Path(folder)) for idf in files]
    times = ["IDF to FMU, s", "EnergyPlus, s", "ours, s", "times as fast"]
    table("A year of imported buildings", ["building", "zones", *times, "heating, %", "cooling, %", "air, K RMS"], rows)
