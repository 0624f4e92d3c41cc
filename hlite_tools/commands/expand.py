"""Print the plain records that rooms stand for."""

import argparse

from hlite_core.formats.ndf_writer import plain_text, record_lines
from hlite_core.formats.units import SYSTEMS
from hlite_core.values.problems import refuse, suggest

from .common import add_deck, load_deck


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_deck(parser)
    parser.add_argument("room", nargs="?", metavar="ROOM", help="only this one; without it, a whole deck that runs")
    parser.add_argument("--output-units", choices=SYSTEMS, help="default: the deck's")


def main(arguments: argparse.Namespace) -> None:
    network = load_deck(arguments)
    units = arguments.output_units or network.units
    if arguments.room is None:
        print(plain_text(network, units), end="")
        return
    room = network.find("room", arguments.room) or network.find("space", arguments.room)
    if room is None:
        remedy = suggest(arguments.room, [*network.names("room"), *network.names("space")], "name a room or a space")
        refuse(network.source, f"unknown room '{arguments.room}'", remedy)
    print(*(line for part in room.generated_in(network) for line in record_lines(part, units)), sep="\n")
