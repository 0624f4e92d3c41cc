"""Simulate a deck and write its reports."""

import argparse
import sys
from dataclasses import replace
from pathlib import Path

from hlite_core import Network, Simulation
from hlite_core.compiler import Options, compile_network
from hlite_core.elements import Report
from hlite_core.formats.deck import require_nodes
from hlite_core.formats.units import SYSTEMS
from hlite_core.runtime.instance import clock_text
from hlite_core.runtime.program import SCORE
from hlite_core.scoring import SCORED_FROM, Criteria, building_of, scenarios_of
from hlite_core.system.staging import Staging
from hlite_core.values.problems import printable

from ..argument_types import positive
from ..listings import balance_listing, limit_listing, limit_warnings, stability_listing
from ..recording import CsvRecorder, ListingRecorder, Recorder, listing_recorders, record
from ..scorecard import score_listing
from .common import (
    add_criteria,
    add_deck,
    add_named_period,
    add_period,
    add_scheme,
    add_settings,
    criteria_of,
    load_deck,
    protect_inputs,
    require_period,
    scored_from,
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_deck(parser)
    add = parser.add_argument
    add("--out", type=Path, default=Path(), metavar="DIR", help="folder for the deck's reports (default: this one)")
    add("--csv", type=Path, metavar="FILE", help="also write time and every FMU output, in the FMU's names and units")
    add("--every", type=positive, metavar="SECONDS", help="between the rows of --csv (default: the shortest step)")
    add_scheme(parser)
    add_period(parser)
    add_named_period(parser)
    add_settings(parser)
    add("--output-units", choices=SYSTEMS, help="of reports and listings (default: the deck's)")
    add("--steady", action="store_true", help="give only the steady state under the initial signals and boundaries")
    add("--steady-start", action="store_true", help="run on from that steady state")
    add("--periodic", action="store_true", help="first repeat the first day until it settles")
    add("--limits", choices=("off", "test", "list"), default="test", help="compare temperatures with Tmin and Tmax")
    add("--stability", action="store_true", help="print the stability listing")
    add("--balance", action="store_true", help="print the energy balance")
    add("--scores", action="store_true", help="print the scores, as a deck with score lines always does")
    add_criteria(parser)
    add("--spreadsheet", action="store_true", help="quote the times and put commas between the values of reports")


def main(arguments: argparse.Namespace) -> None:
    network = load_deck(arguments)
    require_nodes(network)
    units = arguments.output_units or network.units
    stop = network.start if arguments.steady else require_period(network)
    if arguments.every and not arguments.csv:
        raise ValueError("--every spaces the rows of --csv; add --csv FILE")
    protect_inputs(network, [arguments.csv, *(arguments.out / report.file for report in network.all(Report))])
    steady = arguments.steady or arguments.steady_start
    criteria = criteria_of(arguments)
    options = Options(
        arguments.scheme,
        arguments.tolerance,
        arguments.beta,
        steady=steady,
        fixed_step=arguments.fixed_step,
        observed=True,
        ledger=arguments.balance,
        criteria=criteria if arguments.scores or criteria != Criteria() else None,
    )
    if network.title:
        print(printable(network.title))
    print(f"deck read in {network.units} units, reports in {units} units, {options.scheme_for(network)} scheme")
    if arguments.stability:
        print("\n".join(stability_listing(network, units)))

    with Staging() as staging:
        simulation = _started(network, options, arguments)
        listings = listing_recorders(network, simulation, staging, arguments.out, units, arguments.spreadsheet)
        recorders: list[Recorder] = [*listings]
        if arguments.csv:
            table = CsvRecorder(simulation, staging.open(arguments.csv), arguments.every)
            if table.cuts_steps and listings:  # which must not change the reports
                record(_started(network, replace(options, observed=False), arguments), stop, [table])
            else:
                recorders.append(table)
        record(simulation, stop, recorders, scored_from(arguments, network))
    _summarise(arguments, network, simulation, listings, units)


def _started(network: Network, options: Options, arguments: argparse.Namespace) -> Simulation:
    simulation = Simulation.of_program(compile_network(network, options), network.stop, parameters=dict(arguments.set))
    if arguments.periodic:
        days = simulation.repeat_day()
        if options.observed:
            print(f"the first day settled after {days} repeats")
    return simulation


def _summarise(
    arguments: argparse.Namespace, network: Network, simulation: Simulation, listings: list[ListingRecorder], units: str
) -> None:
    if arguments.limits != "off":
        for warning in limit_warnings(network, simulation, units):
            print(warning, file=sys.stderr)
    if arguments.limits == "list":
        print("\n".join(limit_listing(network, simulation, units)))
    if arguments.balance:
        print("\n".join(balance_listing(simulation.energy_balance(), units)))
    is_scored = SCORED_FROM in simulation.parameters and not arguments.steady
    if is_scored:
        print("\n".join(score_listing(simulation.scores(), building_of(network).area, scenarios_of(network))))
        for name in ("energy", "discomfort"):
            print(printable(f"  {name} {simulation.program.by_name[SCORE + name].description}"))
    for listing in listings:
        if listing.path is None:
            print(printable(f"{clock_text(listing.latest_time)}  {', '.join(listing.rows.summary())}"))
    for path in [*(listing.path for listing in listings), arguments.csv]:
        if path:
            print(printable(f"wrote {path}"))
    if not (listings or arguments.csv or is_scored):
        print("the deck has no report, so no file was written; --csv FILE writes every output")
