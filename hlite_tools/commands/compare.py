"""Run a year of an EnergyPlus model with ideal loads, there and here, and show the differences."""

import argparse
import contextlib
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from hlite_core.values.problems import printable

from .common import needing, protect_files
from .import_ import add_file

if TYPE_CHECKING:
    from ..comparison.runs import Comparison

_DIVISORS_OF_AN_HOUR = [count for count in range(1, 61) if 60 % count == 0]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_file(parser)
    add = parser.add_argument
    add("--weather", type=Path, required=True, metavar="FILE", help="an EPW of a whole year")
    add("--energyplus", type=Path, metavar="PATH", help="its program or its folder, if it is in no usual place")
    add("--timestep", type=int, choices=_DIVISORS_OF_AN_HOUR, metavar="COUNT", help="EnergyPlus's steps in an hour")
    add("--plot", type=Path, metavar="FILE", help="draw both, as PNG, SVG or PDF")
    add("--keep", type=Path, metavar="FOLDER", help="a new or empty folder, for both programs' files")


def main(arguments: argparse.Namespace) -> None:
    protect_files([arguments.file, arguments.weather], [arguments.plot])
    if arguments.plot and arguments.plot.suffix.lower() not in ("", ".png", ".svg", ".pdf"):
        raise ValueError(f"cannot draw '{arguments.plot}'; end its name with .png, .svg or .pdf")
    if arguments.keep and arguments.keep.exists() and (arguments.keep.is_file() or any(arguments.keep.iterdir())):
        raise ValueError(f"'{arguments.keep}' is in use; name a new folder with --keep")
    with needing("idf"):
        from ..comparison.energyplus import EnergyPlus
        from ..comparison.plot import draw
        from ..comparison.runs import compare

    energyplus = EnergyPlus(arguments.energyplus)
    with contextlib.nullcontext(arguments.keep) if arguments.keep else tempfile.TemporaryDirectory() as folder:
        options = {"without": arguments.without, "steps_an_hour": arguments.timestep, "encoding": arguments.encoding}
        comparison = compare(arguments.file, arguments.weather, energyplus, Path(folder), **options)
    for warning in comparison.imported.warnings:
        print(warning, file=sys.stderr)
    for field in comparison.unknown_fields:
        print(f"hlite: warning: this EnergyPlus lacks the field {field}, and ran without it", file=sys.stderr)
    print("EnergyPlus {}.{} ran the building without its plant, and with ideal loads.\n".format(*energyplus.version))
    print(*_building(comparison), "", *_zones(comparison), sep="\n")
    if arguments.plot:
        draw(comparison, arguments.plot)


def _table(head: list[str], rows: list[list[str]]) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(head, *rows, strict=True)]
    for row in (head, ["-" * width for width in widths], *rows):
        yield f"| {' | '.join(cell.ljust(width) for cell, width in zip(row, widths, strict=True))} |"


def _building(comparison: "Comparison") -> Iterator[str]:
    rows = []
    for figure in comparison.figures:
        values = ["" if value is None else f"{value:.2f}" for value in (figure.ours, figure.theirs)]
        difference = f"{figure.difference:{'' if figure.ours is None else '+'}.2f} {figure.unit}"
        rows.append([figure.name, *values, difference, "yes" if figure.agrees else "NO"])
    ours, theirs = comparison.ours.seconds, comparison.theirs.seconds
    rows.append(["running the year, s", f"{ours:.2f}", f"{theirs:.2f}", f"{theirs / ours:.1f} times as fast", ""])
    return _table(["building", "hlite", "EnergyPlus", "difference", "agrees"], rows)


def _zones(comparison: "Comparison") -> Iterator[str]:
    from ..comparison.figures import LOADS, air_differences

    years = comparison.ours, comparison.theirs
    rows = []
    for zone, difference in air_differences(comparison.imported.zones, *years).items():
        loads = [f"{year.of(zone, load).sum() / 1000:.0f}" * zone.is_controlled for load in LOADS for year in years]
        rows.append([printable(zone.name).replace("|", "\\|"), *loads, f"{difference:.2f}"])
    return _table(["zone", "heating, kWh", "EnergyPlus", "cooling, kWh", "EnergyPlus", "air, K RMS"], rows)
