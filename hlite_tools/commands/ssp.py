"""Wire FMUs into one SSP file, for OMSimulator and other masters."""

import argparse
import shlex
from collections.abc import Iterable
from pathlib import Path

from fmu_src import write_ssp
from hlite_core.values.problems import one_of

from ..argument_types import moment, positive
from .common import protect_files


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("fmus", nargs="+", metavar="[NAME=]FMU", help="a component; by default named after its file")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="FILE")
    parser.add_argument(
        "--connect",
        nargs=2,
        action="append",
        default=[],
        metavar=("NAME.OUTPUT", "NAME.INPUT"),
        help="feed an input from an output; may be repeated",
    )
    parser.add_argument("--start", type=moment, default=0.0, metavar="TIME", help="as 001/00:00:00 or seconds")
    parser.add_argument("--stop", type=moment, required=True, metavar="TIME")
    parser.add_argument(
        "--step", type=positive, metavar="SECONDS", help="of the master (default: the shortest that an FMU proposes)"
    )
    parser.add_argument("--tolerance", type=positive, help="for every FMU (default: the finest that one proposes)")


def main(arguments: argparse.Namespace) -> None:
    fmus = _components(arguments.fmus)
    protect_files(list(fmus.values()), [arguments.output])
    connections = [(*_split(output, fmus), *_split(input_, fmus)) for output, input_ in arguments.connect]
    passed = {name: getattr(arguments, name) for name in ("start", "stop", "step", "tolerance")}
    write_ssp(arguments.output, fmus, connections, **passed)
    if " " in str(arguments.output):
        print(f"wrote {arguments.output}; OMSimulator's command line takes no path with a blank, so rename it for that")
        return
    # Some versions of OMSimulator put a period of their own in place of the file's.
    period = f"--startTime={arguments.start:.15g} --stopTime={arguments.stop:.15g}"
    print(f"wrote {arguments.output}; to run it:")
    print(f"OMSimulator {period} --resultFile=results.csv {shlex.quote(str(arguments.output))}")


def _components(words: Iterable[str]) -> dict[str, Path]:
    fmus: dict[str, Path] = {}
    for word in words:
        name, _, file = word.partition("=")
        if not file or Path(word).exists():
            name, file = Path(word).stem, word
        if name in fmus:
            raise ValueError(f"two FMUs are named '{name}'; name each, as in left={file}")
        fmus[name] = Path(file)
    return fmus


def _split(word: str, names: Iterable[str]) -> tuple[str, str]:
    """Both a component's name and a variable's may hold dots, so the longest component that fits is meant."""
    fitting = [name for name in names if word.startswith(f"{name}.")]
    if not fitting:
        raise ValueError(f"'{word}' names no component; start it with {one_of(repr(f'{name}.') for name in names)}")
    name = max(fitting, key=len)
    return name, word.removeprefix(f"{name}.")
