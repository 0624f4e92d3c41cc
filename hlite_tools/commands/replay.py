"""Run the inputs in a log of hlite serve through its FMU again, and compare the outputs."""

import argparse
import tempfile
from pathlib import Path

import numpy as np

from hlite_core.formats.result_files import read_results
from hlite_core.values.problems import Source, printable, refuse

from ..argument_types import positive
from ..step_log import LEADING, fmu_beside


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("log", type=Path, metavar="LOG")
    parser.add_argument("--fmu", type=Path, metavar="FILE", help="default: the copy beside the log, LOG.fmu")
    parser.add_argument(
        "--within",
        type=positive,
        default=0.0,
        metavar="FRACTION",
        help="of each value, or of 1, for another machine or FMU",
    )


def main(arguments: argparse.Namespace) -> int:
    from ..hosting import Host, unpack

    names, rows = read_results(arguments.log)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        model = unpack(arguments.fmu or fmu_beside(arguments.log), Path(scratch))
        if names != [*LEADING, *model.names]:
            refuse(Source(str(arguments.log)), "its columns are not those of a log of this FMU", "name the right FMU")
        host, first_output = Host(model), len(LEADING) + len(model.inputs)
        count, worst, where = 0, 0.0, ""
        try:
            for line, row in rows:
                if row[1] and np.isnan(host.time):
                    refuse(Source(str(arguments.log), line), "the row of its start is missing", "replay the whole log")
                (host.step_to if row[1] else host.initialise)(float(row[0]), row[len(LEADING) : first_output])
                differences = np.abs(host.outputs - row[first_output:]) / np.maximum(np.abs(host.outputs), 1)
                if differences.max(initial=0) > worst:
                    worst = differences.max()
                    where = f"{arguments.log}:{line}: '{names[first_output + differences.argmax()]}'"
                count += bool(row[1])
        finally:
            host.close()
    if worst > arguments.within:
        print(printable(f"{where} differs most, by a fraction of {worst:.3g}"))
        return 1
    print(f"{count} steps replay to the same numbers" + (f", within {worst:.3g}" if worst else ""))
    return 0
