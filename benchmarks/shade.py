"""What shade and the tracking of the sun cost, on 50 unlike rooms around a yard. Needs the extra `hosts`."""

import tempfile
from dataclasses import replace
from pathlib import Path

from buildings import CONVERGED, WEATHER, errors, hourly_air
from harness import build_afresh, table
from terraces import courtyard

from hlite_core import Network, load
from hlite_core.elements import Polygon, Shade, Sunlight, TimeSteps, Window
from hlite_core.formats.ndf_writer import plain_text


def without_shade_or_tracking(deck: Path, target: Path) -> None:
    """The same plain records, but nothing casts shade, and each window's sun falls on its room's floor."""
    target.write_text(plain_text(load(deck, weather=WEATHER), "metric"))
    network = load(target, weather=WEATHER)
    records = []
    for record in network.records:
        if isinstance(record, Window) and record.into:
            polygons = network.find("link", record.into).polygons(network)
            floor = next(polygon.node for polygon in polygons if ".floor" in polygon.node)
            records.append(replace(record, scene=None, into=None, shares=[(floor, 1.0)]))
        elif isinstance(record, Sunlight):
            records.append(replace(record, scene=None))
        elif not (isinstance(record, Shade) or isinstance(record, Polygon) and record.node.endswith(".back")):
            records.append(record)
    plain = Network(records)
    plain.weather = network.weather
    plain.save(target)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        shaded, plain = Path(folder, "with.ndf"), Path(folder, "without.ndf")
        shaded.write_text(courtyard(5))
        without_shade_or_tracking(shaded, plain)
        rows = []
        for deck in (plain, shaded):
            building, _ = build_afresh(deck, "--weather", WEATHER)
            _, converged = hourly_air(deck, tolerance=CONVERGED)
            for label, steps in (("adaptive", None), ("multirate, 600 s", TimeSteps((600.0,)))):
                seconds, air = hourly_air(deck, steps)
                rows.append((deck.stem, label, building, seconds, *errors(air, converged)))
    head = ["shade and tracking", "scheme", "deck to FMU, s", "a year, s", "RMS error, K", "largest, K"]
    table("Fifty rooms around a yard", head, rows)
