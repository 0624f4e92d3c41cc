"""Fit a deck's parameters and initial temperatures to measurements."""

import argparse
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from hlite_core.system.staging import Staging
from hlite_core.values.problems import printable

from ..argument_types import count, finite, moment
from ..records_file import define_records
from .common import add_deck, protect_files

if TYPE_CHECKING:
    from ..fit import Column

T = TypeVar("T")


def _pair(text: str) -> tuple[str, str]:
    name, _, value = text.partition("=")
    if not (name and value):
        raise argparse.ArgumentTypeError(f"'{text}' lacks a name, an = or what follows it")
    return name, value


def _guess(text: str) -> tuple[str, tuple[float | None, ...]]:
    """The name, with its start and its bounds."""
    name, _, rest = text.partition("=")
    numbers = [finite(part) if part else None for part in rest.split(":")]
    if not name or len(numbers) > 3:
        raise argparse.ArgumentTypeError(f"'{text}' is not NAME, NAME=START, NAME=LOW:HIGH or NAME=LOW:START:HIGH")
    if len(numbers) == 1:
        return name, (numbers[0], None, None)
    return name, (numbers[1] if len(numbers) == 3 else None, numbers[0], numbers[-1])


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_deck(parser)
    add = parser.add_argument
    add("data", type=Path, metavar="CSV", help="the measurements")

    def several(flag: str, metavar: str, text: str, **more: object) -> None:
        options: dict = {"nargs": "+", "action": "extend", "default": [], "type": _pair, **more}
        add(flag, metavar=metavar, help=text, **options)

    several("--measured", "OUTPUT=COLUMN", "what the deck is to reproduce, as in room.T=T_int", required=True)
    several("--input", "NAME=COLUMN", "a signal or a boundary temperature that a column drives")
    several("--fit", "NAME[=LOW:START:HIGH]", "what to find, in SI; also NAME=START or NAME=LOW:HIGH", type=_guess)
    several("--key", "[COLUMN:]KEY=VALUE", "a key of the series line, or scale=, for one column or for all")
    add("--ramp", action="store_true", help="signals run straight from row to row, instead of being held")
    add("--initial", nargs="*", metavar="NODE", help="whose initial temperatures to find (default: all with mass)")
    add("--method", choices=("simulation", "kalman"), default="simulation", help="default: simulation")
    add("--disturbed", nargs="+", metavar="NODE", help="for kalman: nodes with unknown gains (default: all with mass)")
    add(
        "--test", type=finite, default=0.25, metavar="ROWS", help="last rows not to fit, or their share (default: 0.25)"
    )
    add("--start", type=moment, metavar="TIME", help="of the rows to use, as 001/00:00:00 or seconds")
    add("--stop", type=moment, metavar="TIME", help="likewise")
    add("--warm-up", type=finite, default=0.0, metavar="SECONDS", help="run, but not fitted, after the first row")
    add("--starts", type=count, default=8, help="of the search, at most (default: 8)")
    add("-o", "--output", type=Path, metavar="FILE", help="write the fitted deck")
    add("--page", type=Path, metavar="FILE", help="write an HTML page of plots")


def main(arguments: argparse.Namespace) -> int:
    from ..fit import FitError, Guess, fit  # SciPy's optimisers would slow the start of every command
    from ..fit.listing import listing
    from ..fit.writing import files_read

    if arguments.records:
        define_records(arguments.records)
    outputs = [arguments.output, arguments.page]
    protect_files([arguments.deck, arguments.data, arguments.records], outputs)
    try:
        result = fit(
            arguments.deck,
            arguments.data,
            measured=_columns(arguments, arguments.measured),
            inputs=_columns(arguments, arguments.input),
            parameters={name: Guess(*numbers) for name, numbers in _once_each(arguments.fit).items()},
            for_output=arguments.output,
            **{
                name: getattr(arguments, name)
                for name in ("ramp", "initial", "method", "disturbed", "test", "start", "stop", "warm_up", "starts")
                + ("units", "encoding", "weather")
            },
        )
    except FitError as error:
        print(printable(f"hlite: the fit failed, and nothing was written: {error}"), file=sys.stderr)
        return 1
    print("\n".join(map(printable, listing(result))), flush=True)
    for warning in result.warnings:
        print(printable(warning if ": warning: " in warning else f"hlite: warning: {warning}"), file=sys.stderr)
    protect_files(list(files_read(result.study)), outputs)
    with Staging() as staging:
        if arguments.output:
            result.stage(staging, arguments.output)
        if arguments.page:
            from ..fit.page import page

            staging.open(arguments.page).write(page(result))
    for path in filter(None, outputs):
        print(printable(f"wrote {path}"))
    return 0


def _once_each(pairs: Iterable[tuple[str, T]]) -> dict[str, T]:
    found: dict[str, T] = {}
    for name, value in pairs:
        if name in found:
            raise ValueError(f"'{name}' is given twice; keep one")
        found[name] = value
    return found


def _columns(arguments: argparse.Namespace, pairs: list[tuple[str, str]]) -> "dict[str, Column]":
    from ..fit import Column

    keys: dict[str, dict[str, str]] = {column: {} for _, column in [("", ""), *arguments.measured, *arguments.input]}
    for name, value in _once_each(arguments.key).items():
        column, _, key = name.rpartition(":")
        if column not in keys:
            raise ValueError(
                f"--key names the column '{column}', which is not used; spell it as --measured or --input do"
            )
        keys[column][key] = value
    return {name: Column(column, keys[""] | keys[column]) for name, column in _once_each(pairs).items()}
