"""Columns of a CSV file, read as a deck's series are, and put on the deck's calendar."""

import dataclasses
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from hlite_core import Network
from hlite_core.elements.calendar import Calendar, almanac_of, calendar_of
from hlite_core.elements.nodes import AirNode
from hlite_core.elements.signals import SIGNAL_QUANTITIES, BoundaryValues, Events, Signal, Timeline
from hlite_core.elements.site import Site
from hlite_core.formats.directives import Directive
from hlite_core.formats.series import Series, read_series
from hlite_core.formats.series_calendar import add_series
from hlite_core.formats.spreadsheet import header_unit
from hlite_core.formats.text import is_number
from hlite_core.model.network import BaseNetwork, Dated
from hlite_core.model.records import Named, Record, record
from hlite_core.values.problems import Problem, Problems, Source, refuse, suggest
from hlite_core.values.quantities import Quantity
from hlite_core.values.schedule import Schedule

_ANY_GAP = "1e12"  # s; a measurement that is missing is left out, never bridged
_PREFIXED = {prefix + unit for prefix in ("k", "m") for unit in ("w", "j", "pa", "wh")} | {"wh", "btu", "btu/h", "hpa"}


@dataclass(frozen=True)
class Column:
    """A column, with the keys of a `series` line. One more key, `scale`, multiplies its values."""

    name: str
    keys: Mapping[str, str] = field(default_factory=dict)


@record()
class Ramps(Events):
    """A signal that runs straight from each value to the next."""

    def schedule(self, network: BaseNetwork) -> Schedule:
        return Schedule(self.times, self.values, self.values[0], ramped=True)


@dataclass(frozen=True)
class Measurements:
    file: str
    times: np.ndarray  # of the rows that hold any measurement, in seconds from the start of 1 January
    values: np.ndarray  # (rows, outputs) in SI; NaN where there is none
    inputs: list[Events | BoundaryValues]
    dated: Dated
    warnings: list[Problem]
    notes: list[str]  # on how each column was read

    def rows(self, kept: np.ndarray | slice) -> "Measurements":
        return dataclasses.replace(self, times=self.times[kept], values=self.values[kept])

    def applied_to(self, network: Network, with_inputs: bool = True) -> Network:
        """A copy that spans these rows, and in which the columns take the place of the deck's own series."""
        driven = {target_of(one) for one in self.inputs}
        kept = [one for one in network.records if not (isinstance(one, Timeline) and target_of(one) in driven)]
        copy = Network(title=network.title, start=float(self.times[0]), stop=float(self.times[-1]))
        copy.source, copy.units, copy.weather, copy.dated = network.source, network.units, network.weather, self.dated
        copy.add(*kept, *(self.inputs if with_inputs else ()))
        return copy


def target_of(timeline: Timeline) -> tuple[str, str]:
    return ("signal", timeline.signal) if isinstance(timeline, Events) else ("node", vars(timeline)["node"])


def read_measurements(
    path: Path,
    network: Network,
    measured: Mapping[str, tuple[Column, Quantity]],
    inputs: Mapping[str, Column],
    ramp: bool,
    encoding: str | None,
) -> Measurements:
    if not path.is_file():
        refuse(Source(str(path)), "there is no such file of measurements", "check the path")
    targets = [_input_named(network, name) for name in inputs]
    if len(set(map(id, targets))) < len(targets):
        raise ValueError("two columns drive one input; keep one")
    scratch = _with_calendar_of(network)
    scratch.add(*targets)
    problems = Problems()
    every = []
    for name, (column, quantity) in measured.items():
        kind = next((kind for kind, own in SIGNAL_QUANTITIES.items() if own == quantity), "d")
        stand_in: Named = Signal(f"measured {name}", kind, 0.0)
        if kind == "t":  # a node, since the reader knows what a node's temperature can be
            stand_in = AirNode(f"measured {name}", role="b", volume=0.0)
        scratch.add(stand_in)
        keyed = Column(column.name, {"gap": _ANY_GAP, **column.keys})
        every.append(series := _read(path, scratch, stand_in, keyed, problems, encoding))
        if series and "scale" not in column.keys and header_unit(series.column).lower() in _PREFIXED:
            what = f"column '{series.column}' is not in {quantity.unit}, as '{name}' is"
            problems.error(
                Source(str(path), series.sheet.head_line), what, f"give the factor to {quantity.unit} as scale="
            )
    for target, column in zip(targets, inputs.values(), strict=True):
        every.append(_read(path, scratch, target, column, problems, encoding))
    problems.raise_errors()
    add_series([series for series in every if series], scratch, problems)
    problems.raise_errors()

    timelines: list = [one for one in scratch.records if isinstance(one, Timeline)]
    for timeline in timelines:
        _require_order(timeline, may_repeat=timeline in timelines[len(measured) :])
    times, values = _table(timelines[: len(measured)])
    driving = [_ramped(one) if ramp and isinstance(one, Events) else one for one in timelines[len(measured) :]]
    dated = Dated(network.dated.year or scratch.dated.year, network.dated.has_leap_day or scratch.dated.has_leap_day)
    return Measurements(str(path), times, values, driving, dated, problems.in_order(), scratch.notes)


def _with_calendar_of(network: Network) -> Network:
    """An empty network in which dates mean what they do in the deck."""
    calendar: Calendar = dataclasses.replace(calendar_of(network), year=almanac_of(network).year)
    stated: Iterable[Record] = [calendar, *network.all(Site)]
    scratch = Network(stated, start=network.start, stop=network.stop)
    scratch.units, scratch.weather = network.units, network.weather
    return scratch


def _input_named(network: Network, name: str) -> Named:
    if signal := network.find("signal", name):
        if setters := signal.setters(network) or [s for s in signal.schedulers(network) if not isinstance(s, Events)]:
            refuse(setters[0].source, f"{setters[0].label} sets '{name}'", "take it out, or drive another signal")
        return signal
    nodes = {node: network.find("node", node) for node in network.names("node")}
    boundaries = {f"{key}.T": node for key, node in nodes.items() if node.role == "b"}
    if (node := boundaries.get(name) or boundaries.get(f"{name}.T")) is None:
        remedy = suggest(name, [*network.names("signal"), *boundaries], "name one that the deck has")
        refuse(network.source, f"'{name}' is no signal or boundary temperature, so no column can drive it", remedy)
    if node.weather or node.follows:
        refuse(node.source, f"{node.label} has its temperature already", "take weather= or follows= out")
    return node


def _read(
    path: Path, scratch: Network, target: Named, column: Column, problems: Problems, encoding: str | None
) -> Series | None:
    keys = {key: str(value) for key, value in column.keys.items()}
    scale = keys.pop("scale", "1")
    if not is_number(scale) or not 0 < abs(float(scale)) < np.inf:
        raise ValueError(f"the scale of column '{column.name}' cannot be '{scale}'; give a number other than 0")
    directive = Directive(Source(str(path)), [target.keyword, target.name, path.name, column.name], keys)
    with problems.collecting():
        if series := read_series(directive, scratch, problems, encoding):
            numbers = [number * float(scale) for number in series.values.numbers]
            return series._replace(values=series.values._replace(numbers=numbers))
    return None


def _require_order(timeline: Events | BoundaryValues, may_repeat: bool) -> None:
    """An input may jump, by two rows of one time."""
    steps = np.diff(timeline.times)
    for row in np.flatnonzero(steps < 0 if may_repeat else steps <= 0)[:1]:
        source = timeline.source._replace(line=timeline.lines[row + 1])
        refuse(source, "the time is not after that of the row before", "sort the rows, and keep one for each time")


def _table(columns: list[Events | BoundaryValues]) -> tuple[np.ndarray, np.ndarray]:
    times = np.unique(np.concatenate([column.times for column in columns]))
    values = np.full((len(times), len(columns)), np.nan)
    for place, column in enumerate(columns):
        values[np.searchsorted(times, column.times), place] = column.values
    return times, values


def _ramped(events: Events) -> Ramps:
    return Ramps(events.signal, events.times, events.values, lines=events.lines, source=events.source)
