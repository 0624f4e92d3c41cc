"""The same year in both programs."""

import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hlite_core import Simulation, load
from hlite_core.formats.idf.conversion import ImportedZone
from hlite_core.formats.idf.ideal import IdealModel
from hlite_core.formats.idf.reading import read_model
from hlite_core.importing import Imported, import_model
from hlite_core.system import progress
from hlite_core.values.constants import HOUR
from hlite_core.values.naming import identifier

from .energyplus import EnergyPlus
from .figures import LOADS, Figure, Year, figures_of

_MOST_WARM_UP_DAYS = 25  # as in EnergyPlus


class Comparison(NamedTuple):
    imported: Imported
    ours: Year
    theirs: Year
    unknown_fields: list[str]  # that the installed EnergyPlus no longer has

    @property
    def figures(self) -> list[Figure]:
        return figures_of(self.imported.zones, self.ours, self.theirs)


def compare(
    path: Path,
    weather: Path,
    energyplus: EnergyPlus,
    folder: Path,
    *,
    without: Sequence[str] = (),
    steps_an_hour: int | None = None,
    encoding: str | None = None,
) -> Comparison:
    """Both programs' files go into `folder`. `steps_an_hour` takes the place of the file's in EnergyPlus."""
    model = read_model(path, encoding, without)
    imported = import_model(model)
    imported.save(deck := folder / "imported.ndf")
    network = load(deck, weather=weather)
    ideal = IdealModel(model, energyplus.version)
    text = ideal.text([zone.name for zone in imported.zones if zone.is_controlled], steps_an_hour)
    (idf := folder / "ideal.idf").write_text(text, encoding="utf-8")
    with progress.work("running EnergyPlus"):
        theirs = energyplus.run(idf, weather)
    hours = len(next(iter(theirs.hourly.values())))
    ours = year_of(Simulation(network, compiled=True), imported.zones, hours)
    return Comparison(imported, ours, theirs, list(ideal.notes))


def year_of(simulation: Simulation, zones: Sequence[ImportedZone], hours: int) -> Year:
    """As in EnergyPlus, the first day repeats until it settles, and an hour's air is the mean of its steps' ends."""
    step = simulation.program.natural_step
    in_an_hour = round(HOUR / step)
    airs = {(zone.name.upper(), "T"): f"{identifier(zone.node)}.T" for zone in zones}
    meters = {
        (zone.name.upper(), load): f"{identifier(zone.node)}.E{load}"
        for zone in zones
        for load in LOADS
        if zone.is_controlled
    }
    start = time.perf_counter()
    simulation.repeat_day(most=_MOST_WARM_UP_DAYS)
    result = simulation.run(hours * HOUR, every=step, outputs=[*airs.values(), *meters.values()])
    seconds = time.perf_counter() - start
    hourly = {key: result[name][1:].reshape(-1, in_an_hour).mean(axis=1) for key, name in airs.items()}
    return Year(hourly | {key: np.diff(result[name][::in_an_hour]) / HOUR for key, name in meters.items()}, seconds)
