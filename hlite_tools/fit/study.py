"""What is to be fitted to what: the user's request, checked against the deck."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path

import numpy as np

from hlite_core import Network
from hlite_core.checks import period_warnings
from hlite_core.elements.nodes import Node
from hlite_core.values.problems import Source, refuse, suggest
from hlite_core.values.quantities import TEMPERATURE, Quantity
from hlite_core.varying import Variation

from .linear_form import Outline
from .measurements import Column, Measurements, read_measurements

Columns = Mapping[str, str | Column]


@dataclass(frozen=True)
class Study:
    network: Network  # as the deck has it
    outline: Outline
    variation: Variation
    initial: list[str]  # the varied names that are initial temperatures
    measured: Columns  # by output
    inputs: Columns  # by signal or boundary temperature
    keys: Mapping[str, str]  # of every column
    ramp: bool
    encoding: str | None

    def quantity(self, output: str) -> Quantity:
        return self.outline.outputs[output].quoted.quantity

    def unit(self, name: str) -> str:
        """Of a varied name, where it is one of the model's variables."""
        setting = self.outline.parameters.get(name) or self.outline.inputs.get(name)
        return "" if setting is None or setting.quoted.quantity.unit == "1" else setting.quoted.quantity.unit

    def temperatures(self) -> list[str]:
        return [name for name in self.variation.start if self.unit(name) == TEMPERATURE.unit]

    def read(self, path: Path, start: float | None, stop: float | None) -> Measurements:
        """The rows from `start` to `stop`."""
        for name in self.measured:
            if name not in self.outline.outputs:
                remedy = suggest(name, self.outline.outputs, "list the outputs with hlite check --variables")
                refuse(self.network.source, f"'{name}' is no output, so it cannot be compared with a column", remedy)
        measured = {name: (self._keyed(column), self.quantity(name)) for name, column in self.measured.items()}
        inputs = {name: self._keyed(column) for name, column in self.inputs.items()}
        data = read_measurements(path, self.network, measured, inputs, self.ramp, self.encoding)
        low, high = -np.inf if start is None else start, np.inf if stop is None else stop
        kept = (low <= data.times) & (data.times <= high)
        if kept.sum() < 3:
            span = f"{data.times[0]:.10g} s to {data.times[-1]:.10g} s"
            refuse(Source(data.file), f"only {kept.sum()} rows are left to use", f"give more; its rows run from {span}")
        data = data.rows(kept)
        _require_inputs_throughout(data)
        return data

    def span_warnings(self, data: Measurements) -> list[str]:
        return [str(one) for one in (*data.warnings, *period_warnings(data.applied_to(self.network, False)))]

    def _keyed(self, column: str | Column) -> Column:
        column = Column(column) if isinstance(column, str) else column
        return Column(column.name, {**self.keys, **column.keys})


def _require_inputs_throughout(data: Measurements) -> None:
    for one in data.inputs:
        slack = float(np.median(np.diff(one.times))) if len(one.times) > 1 else 0.0  # the last row's own interval
        if one.times[0] > data.times[0]:
            remedy = f"fill it in, or start the fit at {one.times[0]:.10g} s"
            refuse(one.source, f"{one.label}: its first value comes after the first measurement", remedy)
        if one.times[-1] + slack < data.times[-1]:
            remedy = f"fill it in, or stop the fit at {one.times[-1]:.10g} s"
            refuse(one.source._replace(line=one.lines[-1]), f"{one.label}: it ends before the measurements", remedy)


def storing_nodes(network: Network, outline: Outline) -> tuple[list[str], list[str]]:
    """The temperatures of free nodes that store heat: those with a line in the deck, and the others."""
    frame, stated = outline.frame, set(map(id, network.records))
    own: list[str] = []
    others: list[str] = []
    for name, index in zip(outline.unknowns, frame.solved, strict=True):
        unknown = frame.model.unknowns[index]
        if unknown.thermal and frame.model.default_of(unknown.capacity) != 0 and vars(unknown.owner).get("role") != "c":
            is_own = isinstance(unknown.owner, Node) and id(unknown.owner) in stated and name.endswith(".T")
            (own if is_own else others).append(name)
    return own, others


def nodes_matching(patterns: Iterable[str], temperatures: list[str]) -> list[str]:
    nodes = {name.removesuffix(".T"): name for name in temperatures}
    found = []
    for pattern in [patterns] if isinstance(patterns, str) else patterns:
        matches = [name for node, name in nodes.items() if pattern in (node, name) or fnmatchcase(node, pattern)]
        if not matches:
            raise ValueError(
                f"'{pattern}' is no node that stores heat; {suggest(pattern, nodes, 'name one that does')}"
            )
        found += matches
    return list(dict.fromkeys(found))
