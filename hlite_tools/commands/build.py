"""Package a deck as an FMU."""

import argparse
from pathlib import Path

from fmu_src import build_fmu
from fmu_src.binaries import PLATFORMS
from fmu_src.package import KINDS, TEMPERATURE_UNITS, TYPES
from hlite_core import Network
from hlite_core.elements.interface import Input, hides
from hlite_core.elements.signals import BoundaryValues, Scheduler
from hlite_core.model.records import Record

from .common import add_deck, add_scheme, load_deck, protect_inputs


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_deck(parser)
    parser.add_argument("-o", "--output", type=Path, metavar="FILE", help="default: the deck's name with .fmu")
    parser.add_argument("--kind", choices=KINDS, default="native", help="native needs no Python to run (default)")
    parser.add_argument("--type", choices=TYPES, default="cs", help="co-simulation (default), model exchange or both")
    add_scheme(parser)
    parser.add_argument("--steady", action="store_true", help="start from the steady state unless the host says not")
    parser.add_argument(
        "--embed-schedules", action="store_true", help="put the BVF, the DEF and other schedules inside"
    )
    parser.add_argument(
        "--platform", action="append", metavar="NAME", help=f"{', '.join(PLATFORMS)} or all (default: this)"
    )
    parser.add_argument("--fmi", type=int, choices=(2, 1), default=2, help="1 is for EnergyPlus, and adds FILE.idf")
    parser.add_argument("--temperature-unit", choices=TEMPERATURE_UNITS, default="degC", help="K suits Modelica")
    parser.add_argument(
        "--outputs", action="append", metavar="PATTERN", help="keep only outputs like this, as in '*.Q'"
    )


def main(arguments: argparse.Namespace) -> None:
    network = load_deck(arguments)
    output = arguments.output or Path(f"{arguments.deck.stem}.fmu")
    protect_inputs(network, [output])
    passed = (
        "kind",
        "type",
        "scheme",
        "tolerance",
        "beta",
        "steady",
        "embed_schedules",
        "fixed_step",
        "fmi",
        "temperature_unit",
        "outputs",
    )
    platform = arguments.platform and ",".join(arguments.platform)
    build_fmu(network, output, platform=platform, **{name: getattr(arguments, name) for name in passed})
    print(f"wrote {output}{f' and {output}.idf' if arguments.fmi == 1 else ''}, from a deck in {network.units} units")
    if not arguments.embed_schedules and _has_schedules(network) and not hides(network, Input):
        print("what the deck schedules is an input of this FMU; --embed-schedules puts the schedules inside")


def _has_schedules(network: Network) -> bool:
    scheduled = any(isinstance(entry, Scheduler | BoundaryValues) for entry in network.all(Record))
    return scheduled or bool(network.weather and not network.weather.always_inside)
