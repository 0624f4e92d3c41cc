"""Write a deck's schedules as an input CSV for its FMU in FMPy."""

import argparse
import math
from pathlib import Path

import numpy as np

from fmu_src.package import TEMPERATURE_UNITS
from hlite_core import Network
from hlite_core.compiler import SCHEMES, Options, frame_of
from hlite_core.elements.interface import Input, hides
from hlite_core.formats.report_files import CsvTable
from hlite_core.schemes.variables import offered_table, variable_table
from hlite_core.system.staging import Staging
from hlite_core.values.constants import KELVIN
from hlite_core.values.problems import refuse

from .common import add_deck, add_period, load_deck, protect_inputs


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_deck(parser)
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="FILE")
    parser.add_argument("--scheme", choices=SCHEMES, help="of the FMU, if it is not the deck's default")
    parser.add_argument("--temperature-unit", choices=TEMPERATURE_UNITS, default="degC", help="of the FMU")
    add_period(parser)


def main(arguments: argparse.Namespace) -> None:
    network = load_deck(arguments)
    protect_inputs(network, [arguments.output])
    names, times, rows = schedule_table(network, arguments.scheme, KELVIN * (arguments.temperature_unit == "K"))
    with Staging() as staging:
        CsvTable(staging.open(arguments.output), names).write(times, rows)
    print(f"wrote {arguments.output}")


def schedule_table(network: Network, scheme: str | None, zero: float) -> tuple[list[str], np.ndarray, np.ndarray]:
    """A jump is two rows of one time. For the multirate scheme all is one shortest step early, as an input must be."""
    options = Options(scheme, schedules=False)
    frame = frame_of(network, options)
    if hides(network, Input):
        what = "its input lines put the schedules inside the FMU"
        refuse(network.source, what, "run the FMU without a file of inputs, or add the line: interface rest=shown")
    own = variable_table(frame)  # the inputs come first
    offered = {one.offset: one for one in offered_table(frame, own) if one.causality == "input"}
    scheduled = [(offered[own[place].offset], schedule) for place, schedule in frame.model.left_outside.items()]
    if network.stop is None or not scheduled:
        refuse(network.source, "it has no schedules, or no period", "add a BVF or a DEF, or pass --stop")
    step = network.shortest_step * (options.scheme_for(network) == "multirate")
    columns = []
    for _, schedule in scheduled:
        times, values = schedule.between(network.start, network.stop + step)
        if step and schedule.punctual and not schedule.ramped:
            times = times + step
        elif step and not schedule.ramped:  # an event acts on the whole step in which it falls
            times = (
                network.start + np.array([math.ceil(share - 1e-9) for share in (times - network.start) / step]) * step
            )
        columns.append((times - step, values))
    every = np.unique(
        np.clip(np.concatenate([[network.start, network.stop], *(t for t, _ in columns)]), network.start, network.stop)
    )
    before, after = (np.column_stack([_side(every, *column, side) for column in columns]) for side in ("left", "right"))
    jumps = np.any(before != after, axis=1) & (every > network.start)
    kept = np.column_stack([jumps, np.ones(len(every), bool)]).ravel()
    rows = np.stack([before, after], axis=1).reshape(-1, len(columns))[kept]
    scales = [variable.scale for variable, _ in scheduled]
    shifts = [variable.shift + zero * (variable.unit == "degC") for variable, _ in scheduled]
    return [variable.name for variable, _ in scheduled], np.repeat(every, 2)[kept], rows * scales + shifts


def _side(wanted: np.ndarray, times: np.ndarray, values: np.ndarray, side: str) -> np.ndarray:
    """Linear interpolation that takes the value just before, or just after, a jump."""
    exact = np.searchsorted(times, wanted, "left") if side == "left" else np.searchsorted(times, wanted, "right") - 1
    exact = np.clip(exact, 0, len(times) - 1)
    return np.where(times[exact] == wanted, values[exact], np.interp(wanted, times, values))
