"""Show a run, or two, in one HTML file that opens offline."""

import argparse
from pathlib import Path

from hlite_core import Network
from hlite_core.compiler import Options, frame_of
from hlite_core.system.staging import write_whole
from hlite_core.values.problems import printable

from ..argument_types import positive, setting
from ..report.graph import Graph
from ..report.runs import Run, recorded, result_variables, simulated
from .common import (
    add_deck,
    add_period,
    add_scheme,
    add_settings,
    load_deck,
    protect_files,
    protect_inputs,
    require_period,
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_deck(parser, "the NDF to simulate; or a CSV file of results, to show without a diagram")
    add = parser.add_argument
    add("-o", "--output", type=Path, metavar="FILE", help="default: the deck's name with .html")
    add("--results", type=Path, metavar="FILE", help="show this CSV file from FMPy or hlite serve, and do not simulate")
    add("--compare", type=Path, metavar="FILE", help="lay another deck's run, or a CSV file, over it")
    add_settings(parser)
    add("--compare-set", type=setting, action="append", default=[], metavar="NAME=VALUE", help="in the second run only")
    add("--every", type=positive, metavar="SECONDS", help="between samples")
    add("--periodic", action="store_true", help="first repeat the first day until it settles")
    add("--output-units", choices=("english", "metric"), help="that the page opens in (default: the deck's)")
    add_scheme(parser)
    add_period(parser)


def _is_results(path: Path) -> bool:
    return path.suffix.lower() in (".csv", ".tsv", ".log")


def main(arguments: argparse.Namespace) -> None:
    from ..report.page import page

    output = arguments.output or Path(f"{arguments.deck.stem}.html")
    protect_files([arguments.deck, arguments.results, arguments.compare], [output])
    if _is_results(arguments.deck) and arguments.results:
        raise ValueError("--results goes with a deck; lay a second file over the first with --compare")
    options = Options(
        arguments.scheme, arguments.tolerance, arguments.beta, fixed_step=arguments.fixed_step, ledger=True
    )
    network = None if _is_results(arguments.deck) else _network(arguments, arguments.deck, output)
    results, graph = arguments.results if network else arguments.deck, Graph() if network else None
    other = arguments.compare or arguments.deck
    if results and arguments.set or _is_results(other) and arguments.compare_set:
        raise ValueError("a file of results cannot be changed; drop --set or --compare-set, or simulate the deck")

    def simulate(network: Network, graph: Graph | None, settings: dict[str, float]) -> Run:
        require_period(network)
        label = ", ".join([Path(network.source.file).stem, *(f"{name}={value:g}" for name, value in settings.items())])
        return simulated(label, network, options, graph, settings, arguments.every, arguments.periodic)

    known = []
    if network and graph and (results or _is_results(other)):
        known = result_variables(frame_of(network, options, graph.observe if results else None))
    if results:
        runs = [recorded(results, known)]
    elif network:
        runs = [simulate(network, graph, dict(arguments.set))]
    if arguments.compare and _is_results(other):
        runs.append(recorded(other, known or runs[0].variables))
    elif arguments.compare or arguments.compare_set:
        runs.append(simulate(_network(arguments, other, output), None, dict(arguments.set + arguments.compare_set)))
    title = printable(network and network.title or arguments.deck.name)
    write_whole(output, page(title, runs, graph, arguments.output_units or (network.units if network else "metric")))
    print(printable(f"wrote {output}"))


def _network(arguments: argparse.Namespace, deck: Path, output: Path) -> Network:
    network = load_deck(argparse.Namespace(**vars(arguments) | {"deck": deck}))
    protect_inputs(network, [output])
    return network
