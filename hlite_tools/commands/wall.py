"""Print the response factors of a construction."""

import argparse
import contextlib
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from hlite_core.formats.units import SYSTEMS, Unit, unit_of
from hlite_core.physics.response_factors import ResponseFactors
from hlite_core.system.staging import Staging
from hlite_core.values.problems import printable, refuse, suggest
from hlite_core.values.quantities import SURFACE_COEFFICIENT

from ..argument_types import positive
from .common import add_deck, load_deck, protect_inputs

_MOST_PRINTED = 200
_MOST_USABLE_POLES = 12  # beyond them, the transfer-function coefficients are mostly rounding


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_deck(parser, "a deck with materials and constructions; it needs no nodes")
    parser.add_argument("name", metavar="NAME", help="of the construction")
    parser.add_argument("--step", type=positive, default=3600.0, metavar="SECONDS", help="default: 3600")
    parser.add_argument("--json", action="store_true", help="print every term as JSON, in SI units")
    parser.add_argument("--plot", type=Path, metavar="FILE", help="draw them, as PNG, SVG or PDF")
    parser.add_argument("--output-units", choices=SYSTEMS, help="of the table and the plot (default: the deck's)")


def main(arguments: argparse.Namespace) -> None:
    network = load_deck(arguments)
    if (construction := network.find("construction", arguments.name)) is None:
        remedy = suggest(arguments.name, network.names("construction"), "define it with a construction record")
        refuse(network.source, f"unknown construction '{arguments.name}'", remedy)
    factors = construction.response_factors(network, arguments.step)
    unit = unit_of(SURFACE_COEFFICIENT, arguments.output_units or network.units)
    if arguments.plot:
        protect_inputs(network, [arguments.plot])
        _plot(factors, unit, arguments.name, arguments.plot)
    print(json.dumps(_as_json(factors)) if arguments.json else "\n".join(_table(factors, unit, arguments.name)))


def _coefficients(factors: ResponseFactors) -> dict[str, np.ndarray]:
    usable = np.count_nonzero(factors.roots * factors.step < 5) <= _MOST_USABLE_POLES
    return factors.transfer_coefficients() if usable else {}


def _as_json(factors: ResponseFactors) -> dict[str, Any]:
    found: dict[str, Any] = {name: np.asarray(value).tolist() for name, value in vars(factors).items()}
    found |= {name: terms.tolist() for name, terms in _coefficients(factors).items()}
    with contextlib.suppress(ValueError):  # a step that does not divide a day has none
        found["periodic"] = {name: terms.tolist() for name, terms in factors.periodic().items()}
    return found


def _telling_terms(factors: ResponseFactors) -> int:
    """Up to where each term is the one before times the ratio."""
    series = np.array([factors.X, factors.Y, factors.Z])
    odd = np.flatnonzero(np.abs(series[:, 1:] - factors.ratio * series[:, :-1]).max(axis=0) > 1e-7 * factors.U)
    return int(odd[-1]) + 2 if len(odd) else 1


def _table(factors: ResponseFactors, unit: Unit, name: str) -> Iterator[str]:
    yield printable(f"construction '{name}' at a step of {factors.step:g} s, in {unit.label}")
    yield f"U = {unit.from_si(factors.U):.6f}, common ratio = {factors.ratio:.6f}"
    yield f"{'j':>4} {'X':>13} {'Y':>13} {'Z':>13}"
    count = _telling_terms(factors)
    for j in range(min(count, _MOST_PRINTED)):
        yield f"{j:4} " + " ".join(f"{unit.from_si(series[j]):13.6f}" for series in (factors.X, factors.Y, factors.Z))
    yield "Later terms fall by the common ratio." if count <= _MOST_PRINTED else "--json gives the later terms."
    for letter, terms in _coefficients(factors).items():
        yield f"{letter}: " + " ".join(f"{term:.6g}" for term in (terms if letter == "d" else unit.from_si(terms)))


def _plot(factors: ResponseFactors, unit: Unit, name: str, path: Path) -> None:
    from matplotlib.figure import Figure

    figure, count = Figure(figsize=(8, 3.5), layout="constrained"), max(2 * _telling_terms(factors), 3)
    faces, through = figure.subplots(1, 2)
    for axes, letter in ((faces, "X"), (faces, "Z"), (through, "Y")):
        terms = getattr(factors, letter)[:count]
        axes.plot(np.arange(len(terms)) * factors.step / 3600, unit.from_si(terms), ".-", label=letter)
        axes.set(xlabel="hours", ylabel=unit.label)
        axes.legend()
    figure.suptitle(f"Response factors of {name}", parse_math=False)
    with Staging() as staging:
        figure.savefig(staging.open(path, binary=True), format=path.suffix[1:] or "png")
