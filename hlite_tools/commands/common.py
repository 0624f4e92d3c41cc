"""Arguments that several commands share."""

import argparse
import contextlib
import sys
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from hlite_core import Network, load
from hlite_core.checks import period_warnings
from hlite_core.compiler import SCHEMES
from hlite_core.formats.deck import beside, require_nodes
from hlite_core.formats.units import SYSTEMS
from hlite_core.scoring import StatedBand
from hlite_core.values.problems import refuse, suggest

from ..argument_types import finite, moment, positive, setting
from ..indicators import COMFORT_BAND, Criteria
from ..records_file import define_records


def add_deck(
    parser: argparse.ArgumentParser,
    what: str = "the NDF; its BVF and DEF are found beside it",
    name: str = "DECK",
    weather: bool = True,
) -> None:
    parser.add_argument("deck", type=Path, metavar=name, help=what)
    parser.add_argument("--units", choices=SYSTEMS, help="of a deck without a units record (default: english)")
    parser.add_argument("--encoding", help="of the deck, if it is not UTF-8, UTF-16 or Windows-1252")
    parser.add_argument(
        "--records", type=Path, metavar="FILE", help="Python code to run first, which defines more records"
    )
    if weather:
        parser.add_argument(
            "--weather", type=Path, metavar="FILE", help="an EPW, MOS or TMY3 file; it travels inside an FMU"
        )


def add_scheme(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--scheme", choices=SCHEMES, help="default: multirate with a times record, else adaptive")
    parser.add_argument("--tolerance", type=positive, help="the error allowed in a step, over 100 K (default: 1e-4)")
    parser.add_argument("--fixed-step", type=positive, metavar="SECONDS", help="the adaptive method, with bounded work")
    parser.add_argument("--beta", type=float, default=1.0, help="implicit weight of the multirate scheme, 0.5 to 1")


def add_period(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--start", type=moment, metavar="TIME", help="as 001/00:00:00 or seconds (default: the BVF's)")
    parser.add_argument("--stop", type=moment, metavar="TIME", help="likewise")


def add_named_period(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--period", metavar="NAME", help="one of the deck's, with its warm-up, instead of those two")


def scored_from(arguments: argparse.Namespace, network: Network) -> float | None:
    """The end of the named period's warm-up."""
    return network.find("period", arguments.period).times[1] if arguments.period else None


def add_settings(parser: argparse.ArgumentParser) -> None:
    what = "a parameter, an input or a signal to override, in SI or the unit that the deck chose for it"
    parser.add_argument("--set", type=setting, action="append", default=[], metavar="NAME=VALUE", help=what)


def add_criteria(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--meter", action="append", default=[], metavar="PATTERN", help="outputs in J that count as energy used")
    add("--zone", action="append", default=[], metavar="PATTERN", help="temperatures that count for discomfort")
    add(
        "--comfort",
        type=finite,
        nargs=2,
        default=COMFORT_BAND,
        metavar=("LOW", "HIGH"),
        help="in degC (default: 20 26)",
    )


def criteria_of(arguments: argparse.Namespace) -> Criteria:
    band = COMFORT_BAND if arguments.comfort is COMFORT_BAND else StatedBand(arguments.comfort)
    return Criteria(tuple(arguments.meter), tuple(arguments.zone), band)


@contextlib.contextmanager
def needing(extra: str) -> Iterator[None]:
    """Around the imports of an optional extra."""
    try:
        yield
    except ModuleNotFoundError as error:
        remedy = f"install it with: pip install 'hlite-fmu[{extra}]', or in a clone: pip install -e '.[{extra}]'"
        raise ValueError(f"this needs the package {str(error.name).partition('.')[0]}; {remedy}") from None


def load_deck(arguments: argparse.Namespace) -> Network:
    if arguments.records:
        define_records(arguments.records)
    network = load(arguments.deck, units=arguments.units, encoding=arguments.encoding, weather=arguments.weather)
    of_the_deck = period_warnings(network)
    if name := getattr(arguments, "period", None):
        if arguments.start is not None or arguments.stop is not None:
            raise ValueError("--period gives the start and the stop; leave --start and --stop out")
        if not (period := network.find("period", name)):
            refuse(network.source, f"unknown period '{name}'", suggest(name, network.names("period"), "add its line"))
        network.start, _, network.stop = period.times
    for end in ("start", "stop"):
        if getattr(arguments, end, None) is not None:
            setattr(network, end, getattr(arguments, end))
    for warning in [*(one for one in network.warnings if one not in of_the_deck), *period_warnings(network)]:
        print(warning, file=sys.stderr)
    return network


def require_period(network: Network) -> float:
    """Gives the stop time."""
    require_nodes(network)
    if network.stop is None:
        refuse(network.source, "no BVF beside the deck gives the period to simulate", "add one, or pass --stop")
    if network.stop <= network.start:
        raise ValueError("the stop time is not after the start time; give a later --stop")
    return network.stop


def protect_inputs(network: Network, outputs: Iterable[Path | None]) -> None:
    deck = Path(network.source.file)
    inputs = {Path(entry.source.file) for entry in network.records} | {deck, beside(deck, ".bvf"), beside(deck, ".def")}
    protect_files([*inputs, Path(network.weather.source.file) if network.weather else None], outputs)


def protect_files(inputs: Sequence[Path | None], outputs: Iterable[Path | None]) -> None:
    for output in outputs:
        if output and output.exists() and any(path and path.exists() and output.samefile(path) for path in inputs):
            raise ValueError(f"'{output}' is one of the input files; choose another name for the output")
