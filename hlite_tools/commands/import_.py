"""Turn an EnergyPlus model, in IDF or epJSON, into a deck."""

import argparse
import sys
from pathlib import Path

from hlite_core import import_idf
from hlite_core.formats.deck import beside
from hlite_core.values.naming import identifier
from hlite_core.values.problems import printable

from .common import needing, protect_files


def add_file(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=Path, metavar="FILE", help="an IDF or an epJSON, of version 8.9 or later")
    add("--encoding", help="of the file, if it is not UTF-8, UTF-16 or Windows-1252")
    add("--without", action="append", default=[], metavar="KIND", help="objects to pass over, as in 'Shading:*'")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_file(parser)
    add = parser.add_argument
    add("-o", "--output", type=Path, metavar="DECK", help="the deck to write (default: FILE's name with .ndf, here)")
    add("--outdoor-air", action="store_true", help="give each zone with a thermostat its design outdoor air")
    add("--floating", action="store_true", help="no ideal loads: each zone has inputs for heat and supply air")


def main(arguments: argparse.Namespace) -> None:
    deck = arguments.output or Path(f"{arguments.file.stem}.ndf")
    protect_files([arguments.file], [deck])
    if arguments.output is None and deck.exists():
        raise ValueError(f"'{deck}' exists, and may hold your edits; name it with -o to replace it")
    with needing("idf"):
        from hlite_core.formats.idf.deck_text import left_out_lines

        options = {name: getattr(arguments, name) for name in ("outdoor_air", "floating", "without", "encoding")}
        imported = import_idf(arguments.file, **options)
    imported.save(deck)
    print(*left_out_lines(imported.left_out), sep="\n")
    for warning in imported.warnings:
        print(warning, file=sys.stderr)
    for companion in filter(None, (beside(deck, ".bvf"), beside(deck, ".def"))):
        print(
            printable(f"hlite: warning: {companion} will be read with the deck; remove it if it is old"),
            file=sys.stderr,
        )
    for zone in imported.zones:
        if identifier(zone.node) != identifier(zone.name):
            print(printable(f"zone '{zone.name}' is named {zone.node} in the deck"))
        if zone.multiplier > 1:
            print(printable(f"zone '{zone.name}' stands for {zone.multiplier}; its results are those of one"))
    controlled = 0 if arguments.floating else sum(zone.is_controlled for zone in imported.zones)
    zones = f"{len(imported.zones)} zone{'s' * (len(imported.zones) != 1)}"
    print(printable(f"wrote {deck}: {zones}, {controlled} with an ideal load"))
