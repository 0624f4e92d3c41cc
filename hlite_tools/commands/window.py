"""Print a glazing's U-value, and its g-value and transmittance by the sun's angle."""

import argparse
import json
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from hlite_core.elements.glazings import AnyGlazing
from hlite_core.formats.units import SYSTEMS, Unit, unit_of
from hlite_core.physics.glazing import RATINGS, GlazingSystem, g_value, u_value
from hlite_core.values.problems import printable, refuse, suggest
from hlite_core.values.quantities import SURFACE_COEFFICIENT

from .common import add_deck, load_deck

_ANGLES = range(0, 90, 10)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_deck(parser, "a deck with the glazing; it needs no nodes")
    parser.add_argument("name", metavar="NAME", help="of an element glass, panes or rated")
    parser.add_argument("--json", action="store_true", help="print it as JSON, in SI units")
    parser.add_argument("--output-units", choices=SYSTEMS, help="of the table (default: the deck's)")


def main(arguments: argparse.Namespace) -> None:
    network = load_deck(arguments)
    glazings = [name for name in network.names("element") if isinstance(network.find("element", name), AnyGlazing)]
    if arguments.name not in glazings:
        remedy = suggest(arguments.name, glazings, "define it as an element glass, panes or rated")
        refuse(network.source, f"unknown glazing '{arguments.name}'", remedy)
    found = _values(network.find("element", arguments.name).system(network))
    unit = unit_of(SURFACE_COEFFICIENT, arguments.output_units or network.units)
    print(json.dumps(found) if arguments.json else "\n".join(_table(found, unit, arguments.name)))


def _values(system: GlazingSystem) -> dict[str, Any]:
    cosines = [math.cos(math.radians(angle)) for angle in _ANGLES]
    return {
        "U": {rating: u_value(system, rating) for rating in RATINGS},
        "angles": list(_ANGLES),
        "transmittance": np.polyval(system.optics.direct[0][::-1], cosines).tolist(),
        "g": {rating: [g_value(system, rating, cosine) for cosine in cosines] for rating in RATINGS},
        "diffuse_transmittance": float(system.optics.diffuse[0]),
    }


def _table(found: dict[str, Any], unit: Unit, name: str) -> Iterator[str]:
    yield printable(f"glazing '{name}', upright, 1 m high and without a frame")
    for rating, value in found["U"].items():
        yield f"U = {unit.from_si(value):.3f} {unit.label} under the conditions of {rating}"
    yield f"{'angle':>7} {'transmittance':>14}" + "".join(f"{'g, ' + rating:>10}" for rating in RATINGS)
    for angle, passed, *gains in zip(found["angles"], found["transmittance"], *found["g"].values(), strict=True):
        yield f"{angle:7} {passed:14.3f}" + "".join(f"{gain:10.3f}" for gain in gains)
    yield f"{'diffuse':>7} {found['diffuse_transmittance']:14.3f}"
