"""Run a deck over a grid, a table or a random sample of its parameters, defines, layers and weather files."""

import argparse
import csv
import hashlib
import pickle
import sys
from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

from tqdm import tqdm

from hlite_core import InputError, Network
from hlite_core.compiler import Options, compile_network
from hlite_core.formats.report_files import inert
from hlite_core.runtime.program import Program
from hlite_core.scoring import building_of, is_scored, scenarios_of
from hlite_core.system.staging import Staging
from hlite_core.values.problems import Source, printable, refuse
from hlite_core.varying import Variation, with_records

from ..argument_types import positive
from ..indicators import matching
from ..sweep.cases import LABEL, MOST_CASES, WEATHER, Cases, Factor, first_weather, grid, interval, sample, table
from ..sweep.dispatch import outcomes
from ..sweep.journal import Journal
from ..sweep.rebuilding import Failing, as_parameters, rebuilt_jobs
from ..sweep.work import Blueprint, Judging, Outcome, Summary, demand_step, packed_job
from ..sweep.workers import Chunk, Cluster, Processes, Workers
from .common import (
    add_criteria,
    add_deck,
    add_named_period,
    add_period,
    add_scheme,
    criteria_of,
    load_deck,
    needing,
    protect_files,
    protect_inputs,
    require_period,
    scored_from,
)


def _count(text: str) -> int:
    if not (text.isascii() and text.isdigit() and 0 < int(text) <= MOST_CASES):
        raise argparse.ArgumentTypeError(f"'{text}' is not a whole number from 1 to {MOST_CASES}")
    return int(text)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_deck(parser, weather=False)
    add = parser.add_argument
    add("-o", "--output", type=Path, metavar="FILE", help="the table (default: the deck's name with .sweep.csv)")
    add("--grid", type=grid, action="append", default=[], metavar="NAME=VALUES", help="1,2,5 or LOW:HIGH:COUNT, in SI")
    add("--table", type=Path, metavar="FILE", help="a CSV file with a row for each case")
    add("--range", type=interval, action="append", default=[], metavar="NAME=LOW:HIGH", help="to draw --random from")
    add("--random", type=_count, metavar="COUNT", help="cases of a Latin hypercube")
    add("--seed", type=_count, default=1, help="of that sample (default: 1)")
    add("--weather", dest="weathers", nargs="+", action="extend", default=[], metavar="FILE", help="EPW files")
    add("--outputs", action="append", default=[], metavar="PATTERN", help="also give their min, mean, max and end")
    add("--every", type=positive, metavar="SECONDS", help="between samples (default: about 900)")
    add("--periodic", action="store_true", help="first repeat the first day until it settles")
    add("--jobs", type=_count, help="processes (default: one for each core)")
    add("--scheduler", metavar="ADDRESS", help="of a Dask cluster, to use instead")
    add("--restart", action="store_true", help="discard an unfinished sweep instead of resuming it")
    add_criteria(parser)
    add_scheme(parser)
    add_period(parser)
    add_named_period(parser)


def main(arguments: argparse.Namespace) -> int:
    output = arguments.output or Path(f"{arguments.deck.stem}.sweep.csv")
    if output.is_dir():
        raise ValueError(f"'{output}' is a folder; name a file for the table")
    options = Options(
        arguments.scheme,
        arguments.tolerance,
        arguments.beta,
        fixed_step=arguments.fixed_step,
        criteria=criteria_of(arguments),
    )
    usual = (
        arguments.weathers[0]
        if arguments.weathers
        else first_weather(arguments.table, arguments.encoding)
        if arguments.table
        else ""
    )
    network = _network(arguments, usual)
    program = compile_network(network, options)
    settable = _settable(program)
    cases, summary = _cases(arguments, settable, usual, options), _summary(arguments, program)
    varied = [name for name in cases.names if name not in (LABEL, WEATHER)]
    variation = None if settable.issuperset(varied) else _variation(arguments, varied, usual, options)
    by_weather: dict[str, list[int]] = defaultdict(list)
    for number in range(cases.count):
        by_weather[str(cases[number].get(WEATHER, ""))].append(number)
    files = [Path(weather) for weather in by_weather if weather]
    for missing in (file for file in files if not file.is_file()):
        refuse(Source(str(missing)), "there is no such weather file", "check the path")
    protect_inputs(network, [output])
    protect_files([arguments.table, *files], [output])
    require_period(network)
    judging = _judging(arguments, network)
    columns = summary.columns(program, judging)
    weather_texts = [hashlib.sha256(file.read_bytes()).hexdigest() for file in files]
    stated: tuple[object, ...] = (
        arguments.tolerance,
        network.start,
        network.stop,
        cases.factors,
        summary,
        weather_texts,
        columns,
    )
    stated += (judging.scored_from,) * bool(arguments.period)
    if variation:  # the model's identity does not tell where a define is used
        stated += (_digest_of_files(network),)
    identities = [
        hashlib.sha256(repr((model, *stated)).encode()).hexdigest()[:32]
        for model in (program.identity, program.saved.format_1.identity)
    ]

    def jobs(journal: Journal, fail: Failing) -> Iterator[tuple[bytes, Chunk]]:
        for weather, numbers in by_weather.items():
            if not (chunk := _chunk(cases, [number for number in numbers if number not in journal])):
                continue
            try:
                here = network if weather == usual else _network(arguments, weather)
                own = _variation(arguments, varied, weather, options) if variation and weather != usual else variation
                if own and own.rebuilds:
                    yield from rebuilt_jobs(own, chunk, packed_blueprint, fail)
                    continue
                compiled = program if here is network else compile_network(here, options)
                job = packed_job(compiled, require_period(here), summary, judging)
                yield job, as_parameters(own, chunk) if own else chunk
            except InputError as error:
                fail(chunk, error)

    def packed_blueprint(rebuilt: Network) -> bytes:
        _set_period(arguments, rebuilt)
        stop, its_judging = require_period(rebuilt), _judging(arguments, rebuilt)
        blueprint = Blueprint(with_records(rebuilt, rebuilt.records), options, stop, summary, its_judging, columns)
        if arguments.records:  # the workers do not know those kinds of record
            return packed_job(blueprint.program(), stop, summary, its_judging)
        return pickle.dumps(blueprint)

    with needing("cluster"):
        workers: Workers = Cluster(arguments.scheduler) if arguments.scheduler else Processes(arguments.jobs)
    with closing(workers), closing(Journal(Path(f"{output}.part"), identities, arguments.restart)) as journal:
        print(f"{cases.count} cases" + f", of which {len(journal)} are done already" * bool(len(journal)), flush=True)
        with tqdm(total=cases.count, initial=len(journal), unit="case", disable=None, delay=1, leave=False) as progress:

            def note(done: list[Outcome]) -> None:
                journal.add(done)
                progress.update(len(done))

            def fail(chunk: Chunk, error: Exception) -> None:
                note([(number, str(error), []) for number, _ in chunk])

            for done in outcomes(workers, jobs(journal, fail)):
                note(done)
        failed = _write_table(output, cases, columns, journal)
        journal.discard()
    print(printable(f"wrote {output}"))
    if failed:
        print(f"{failed} of {cases.count} cases failed; the column 'error' says why", file=sys.stderr)
    return int(failed == cases.count)


def _network(arguments: argparse.Namespace, weather: str) -> Network:
    return load_deck(argparse.Namespace(**vars(arguments), weather=weather or None))


def _set_period(arguments: argparse.Namespace, network: Network) -> None:
    if arguments.period:
        network.start, _, network.stop = network.find("period", arguments.period).times
    for end in ("start", "stop"):
        if getattr(arguments, end) is not None:
            setattr(network, end, getattr(arguments, end))


def _variation(arguments: argparse.Namespace, names: list[str], weather: str, options: Options) -> Variation:
    return Variation(
        arguments.deck,
        names,
        units=arguments.units,
        encoding=arguments.encoding,
        weather=weather or None,
        options=options,
    )


def _judging(arguments: argparse.Namespace, network: Network) -> Judging:
    area = building_of(network).area if is_scored(network) else None
    return Judging(area, scenarios_of(network), scored_from(arguments, network))


def _digest_of_files(network: Network) -> list[str]:
    files = {network.source.file, *(entry.source.file for entry in network.records if entry.keyword)}
    return sorted(hashlib.sha256(Path(file).read_bytes()).hexdigest() for file in files if Path(file).is_file())


def _settable(program: Program) -> set[str]:
    names = program.by_name
    return {v.name for v in names.values() if v.causality in ("input", "parameter") or f"{v.name}_activate" in names}


def _cases(arguments: argparse.Namespace, settable: set[str], weather: str, options: Options) -> Cases:
    if bool(arguments.random) != bool(arguments.range):
        raise ValueError("--random and --range go together; give the number of cases, and what to draw")
    varied = arguments.grid + ([sample(arguments.range, arguments.random, arguments.seed)] if arguments.random else [])
    for name in (name for factor in varied for name in factor.names if name in {LABEL, WEATHER} - settable):
        raise ValueError(f"'{name}' is no parameter or input; give it in --table, or write ${name} for a define")
    factors = [Factor([WEATHER], [[file] for file in arguments.weathers])] if arguments.weathers else []
    if arguments.table:
        known = settable | set(_variation(arguments, [], weather, options).known) - {LABEL, WEATHER}
        factors.append(table(arguments.table, known, arguments.encoding))
    if not (factors := factors + varied):
        raise ValueError("nothing varies; give --grid, --table, --random or --weather")
    return Cases(factors)


def _summary(arguments: argparse.Namespace, program: Program) -> Summary:
    outputs = [variable.name for variable in program.by_name.values() if variable.causality == "output"]
    every = arguments.every or demand_step(program)
    return Summary(criteria_of(arguments), matching(arguments.outputs, outputs, "output"), every, arguments.periodic)


def _chunk(cases: Cases, numbers: list[int]) -> Chunk:
    return [
        (number, {name: value for name, value in cases[number].items() if not isinstance(value, str)})
        for number in numbers
    ]


def _write_table(path: Path, cases: Cases, columns: list[str], journal: Journal) -> int:
    """Gives the number of failed cases."""
    failed = 0
    with Staging() as staging:
        writer = csv.writer(staging.open(path), lineterminator="\n")
        writer.writerow(["case", *cases.names, *columns, "error"])
        for number, error, results in journal.in_order():
            cells: list[object] = [
                number + 1,
                *cases[number].values(),
                *results,
                *[""] * (len(columns) - len(results)),
                error,
            ]
            writer.writerow(inert(printable(cell)) if isinstance(cell, str) else cell for cell in cells)
            failed += bool(error)
    return failed
