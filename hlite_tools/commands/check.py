"""List every error and warning of a deck, and the stability of its nodes."""

import argparse

from hlite_core import Simulation
from hlite_core.compiler import Options, frame_of
from hlite_core.elements import TimeSteps
from hlite_core.elements.nodes import Node
from hlite_core.formats.units import SYSTEMS
from hlite_core.model.equations import Equations
from hlite_core.schemes.variables import offered_table, variable_table
from hlite_core.values.problems import printable

from ..listings import stability_listing
from .common import add_deck, load_deck


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_deck(parser)
    parser.add_argument("--output-units", choices=SYSTEMS, help="of the listing (default: the deck's)")
    parser.add_argument("--variables", action="store_true", help="list the variables of its FMU instead")


def main(arguments: argparse.Namespace) -> None:
    network = load_deck(arguments)
    if any(network.all(Node)):
        Simulation(network, compiled=False)  # so that what a run would refuse, or could not start, is refused here
    if arguments.variables:
        frame = frame_of(network, Options(schedules=False))
        for one in offered_table(frame, variable_table(frame)):
            start = f"{one.start:.6g}" if one.causality in ("input", "parameter") else ""
            print(f"{one.causality:9} {one.name:28} {start:>12} {one.unit:8} {one.description}")
    elif any(network.all(TimeSteps)):
        print("\n".join(stability_listing(network, arguments.output_units or network.units)))
    for note in (*network.notes, *Equations(network).notes):
        print(printable(note))
    counts = f"{sum(1 for _ in network.all(Node))} nodes, no errors, {len(network.warnings)} warnings"
    print(printable(f"{network.source.file}: read in {network.units} units; {counts}"))
