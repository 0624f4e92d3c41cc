"""The rows of a run, from a simulation or from a file."""

import itertools
import math
import sys
import tempfile
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import numpy as np

from hlite_core import Network, Simulation
from hlite_core.compiler import Options, frame_of, program_of
from hlite_core.formats.result_files import read_results
from hlite_core.model.equations import Equations
from hlite_core.runtime.program import Variable
from hlite_core.schemes.frame import Frame
from hlite_core.schemes.variables import offered_table, variable_table
from hlite_core.values.constants import DAY, KELVIN
from hlite_core.values.problems import Problem, Source, refuse
from hlite_core.values.unit_definitions import conversion

from ..step_log import fmu_beside
from .graph import Graph
from .room_balance import RoomBalance

_MOST_ROWS, _ROWS_IN_A_BATCH = 10**6, 512
# For a file that comes without its model.
_UNIT_BY_SUFFIX = {"T": "degC", "Top": "degC", "Tmrt": "degC", "Q": "W", "P": "W", "F": "kg/s", "p": "Pa", "I": "W/m2"}
_UNIT_BY_SUFFIX |= dict.fromkeys(("E", "Eel", "Eheat", "Ecool"), "J") | {"h": "W/(m2.K)", "PPD": "%"}


@dataclass
class Run:
    """The columns of its rows are `variables`, then `probes`. The balances are asked once all rows have come."""

    label: str
    variables: list[Variable]
    count: int
    batches: Iterator[tuple[np.ndarray, np.ndarray]]
    probes: list[str] = field(default_factory=list)
    balance: Callable[[], dict[str, float]] | None = None
    room_balance: Callable[[], dict[str, float]] | None = None


def simulated(
    label: str,
    network: Network,
    options: Options,
    graph: Graph | None,
    settings: Mapping[str, float],
    every: float | None,
    periodic: bool,
) -> Run:
    rooms = RoomBalance()

    def observe(model: Equations) -> None:
        rooms.observe(model)
        if graph:
            graph.observe(model)

    program = program_of(frame_of(network, options, observe), options)
    own_names = {variable.name for variable in program.variables}
    converted = {one.name: one for one in program.offered if one.name in own_names and one.name in settings}
    settings = {**settings, **{name: (settings[name] - one.shift) / one.scale for name, one in converted.items()}}
    program.offered = [one for one in program.offered if one.name not in own_names]  # the diagram needs its own units
    simulation = Simulation.of_program(program, network.stop, parameters=settings)
    if periodic:
        simulation.repeat_day()
    assert network.stop is not None
    duration = network.stop - network.start
    step = program.natural_step if program.scheme == "multirate" or duration > 14 * DAY else min(60.0, duration / 100)
    times = simulation.sample_times(None, every or step * math.ceil(duration / step / _MOST_ROWS))
    names = program.by_name
    shown = [
        variable
        for variable in names.values()
        if variable.causality in ("input", "output")
        and not any(
            f"{variable.name.removesuffix(end)}_activate" in names
            for end in ("_u", "_activate", "_own")
            if variable.name.endswith(end)
        )
    ]
    probes = (graph.probes if graph else []) + rooms.probes
    batches = simulation.batches(times, [variable.name for variable in shown] + probes)
    if any(in_kelvin := [_is_absolute(variable, "K") for variable in shown]):  # as in a file of results
        shift = KELVIN * np.array(in_kelvin + [False] * len(probes))
        batches = ((moments, rows - shift) for moments, rows in batches)
        shown = list(map(_in_celsius, shown))
    room_balance = partial(rooms.heats, simulation.__getitem__) if rooms.terms else None
    return Run(label, shown, len(times), batches, probes, simulation.energy_balance, room_balance)


def result_variables(frame: Frame) -> list[Variable]:
    """What a file of results may hold. The diagram needs the model's own names in its own units.

    So where the deck only chose another unit, the scale and the shift are those that the file's values have had.
    """
    table = variable_table(frame)
    known = {variable.name: variable for variable in table}
    for offered in offered_table(frame, table):
        own = known.get(offered.name)
        if own and own.offset == offered.offset:
            known[own.name] = offered._replace(unit=own.unit)
        elif own and (converted := conversion(own.unit, offered.unit, own.relative)):  # a sensor with faults or limits
            known[own.name] = offered._replace(unit=own.unit, scale=converted[0], shift=converted[1])
        else:
            known[offered.name] = offered._replace(scale=1.0, shift=0.0)
    return list(known.values())


def _is_absolute(variable: Variable, unit: str) -> bool:
    return variable.unit == unit and not variable.relative


def _in_celsius(variable: Variable) -> Variable:
    return variable._replace(unit="degC") if _is_absolute(variable, "K") else variable


def recorded(path: Path, known: list[Variable]) -> Run:
    """Of a log that was initialised several times, the last run that has steps. Kelvin becomes degC."""
    names, rows = read_results(path)
    first = count = begun = 0
    last_time, lowest = -math.inf, np.full(len(names), math.inf)
    for place, (line, row) in enumerate(rows):
        if "#step" in names and row[names.index("#step")] == 0:
            begun = place
        elif row[0] < last_time:
            refuse(Source(str(path), line), "its time runs backwards", "sort the rows, or split the file")
        elif row[0] > last_time > -math.inf:
            first, count = begun, place + 1 - begun
        last_time, lowest = row[0], np.minimum(lowest, row)
    if not count:
        refuse(Source(str(path)), "it holds no step", "give results of at least two times")
    described = {variable.name: variable for variable in known or _variables_beside(path)}
    columns = [column for column, name in enumerate(names) if column and not name.startswith("#")]
    if known and not any(names[column] in described for column in columns):
        refuse(Source(str(path)), "none of its columns is a variable of the deck", "give results of this deck's FMU")
    if known and (foreign := [names[column] for column in columns if names[column] not in described]):
        what = f"the deck has no variable '{foreign[0]}'" + f", nor {len(foreign) - 1} more of its columns" * (
            len(foreign) > 1
        )
        print(Problem(Source(str(path)), what, "see that these results are this deck's", warning=True), file=sys.stderr)
    variables = [described.get(names[column]) or _guessed(names[column]) for column in columns]
    scale, shift = np.array([(one.scale, one.shift) for one in variables], dtype=float).reshape(-1, 2).T
    for unit in ("degC", "K"):  # a deck may choose kelvin for some, and its FMU for the rest
        absolute = np.array([_is_absolute(one, unit) and not one.shift for one in variables], dtype=bool)
        shift += KELVIN * absolute * (absolute.any() and np.median(lowest[columns][absolute]) > KELVIN / 2)
    variables = list(map(_in_celsius, variables))

    def batches() -> Iterator[tuple[np.ndarray, np.ndarray]]:
        wanted = (row for _, row in itertools.islice(read_results(path)[1], first, first + count))
        while len(batch := np.array(list(itertools.islice(wanted, _ROWS_IN_A_BATCH)))):
            yield batch[:, 0], (batch[:, columns] - shift) / scale

    return Run(path.name, variables, count, batches())


def _guessed(name: str) -> Variable:
    return Variable(name, "output", 0, _UNIT_BY_SUFFIX.get(name.rpartition(".")[2] if "." in name else "", ""), "")


def _variables_beside(log: Path) -> list[Variable]:
    from ..hosting import unpack

    if not fmu_beside(log).exists():
        return []
    with tempfile.TemporaryDirectory() as scratch:
        model = unpack(fmu_beside(log), Path(scratch), to_run=False)
    return model.inputs + model.outputs
