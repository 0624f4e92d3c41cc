"""The rows of a deck's reports, and tables of results as CSV."""

import csv
from collections.abc import Sequence
from typing import IO

import numpy as np
import orjson

from ..elements.reports import C_FORMAT, Item, Listing, item_variable
from ..runtime.instance import clock_text
from ..runtime.program import Program
from ..values import quantities
from ..values.quantities import INTEGRAL_OF, Quantity
from .units import unit_of

QUANTITIES = {value.name: value for value in vars(quantities).values() if isinstance(value, Quantity)}


def inert(text: str) -> str:
    """A cell that a spreadsheet will not take for a formula."""
    return f"'{text}" if text.lstrip()[:1] in ("=", "+", "-", "@") else text


class ListingRows:
    """Turns samples of a listing's variables into its rows. It remembers the last, to take sums and averages."""

    def __init__(self, listing: Listing, program: Program, units: str, spreadsheet: bool = False) -> None:
        self.items = listing.items
        self.names = [item_variable(item) for item in self.items]
        described = {variable.name: variable.description for variable in program.variables}
        kinds = [QUANTITIES[described[name]] for name in self.names]
        self.units = [
            unit_of(INTEGRAL_OF[kind] if item.action == "s" else kind, units)
            for item, kind in zip(self.items, kinds, strict=True)
        ]
        self._formats = [_python_format(item, spreadsheet) for item in self.items]
        self._row = ",".join(['"%s"', *self._formats]) if spreadsheet else " ".join(["%s", *self._formats])
        self._last: tuple[float, np.ndarray] | None = None
        self.latest: list[float] = []

    def values(self, times: np.ndarray, samples: np.ndarray, at_start: np.ndarray) -> np.ndarray:
        """`at_start` gives the averaged items their value in the first row, which has no interval before it."""
        last_time, last = self._last or (times[0], samples[0])
        self._last = times[-1], samples[-1]
        sums, spans = np.diff(samples, axis=0, prepend=last[None]), np.diff(times, prepend=last_time)
        columns = []
        for place, (item, unit) in enumerate(zip(self.items, self.units, strict=True)):
            column = samples[:, place] if item.action == "i" else sums[:, place]
            if item.action == "a":
                column = np.divide(column, spans, out=np.full(len(spans), at_start[place]), where=spans > 0)
            columns.append(unit.from_si(column))
        values = np.column_stack(columns)
        self.latest = values[-1].tolist()
        return values

    def text(self, times: np.ndarray, values: np.ndarray) -> str:
        rows = zip(times.tolist(), values.tolist(), strict=True)
        return "".join(self._row % (clock_text(time), *row) + "\n" for time, row in rows)

    def summary(self) -> list[str]:
        cells = zip(self.items, self._formats, self.latest, self.units, strict=True)
        return [f"{item.name} {item.value} {(form % value).strip()} {unit.label}" for item, form, value, unit in cells]


def _python_format(item: Item, spreadsheet: bool) -> str:
    parts = C_FORMAT.fullmatch(item.format)
    assert parts is not None
    before, number, after = parts["before"], parts["spec"] + parts["letter"], parts["after"]
    if spreadsheet and (before or after):
        return '"' + (inert(before) + number + after).replace('"', '""') + '"'
    return before + number + after


class CsvTable:
    """`time` and named columns, with every digit of each number."""

    def __init__(self, stream: IO[str], names: Sequence[str]) -> None:
        self._stream = stream
        csv.writer(stream, lineterminator="\n").writerow(["time", *map(inert, names)])

    def write(self, times: np.ndarray, rows: np.ndarray) -> None:
        table = np.ascontiguousarray(np.column_stack([times, rows + 0.0]))
        if np.isfinite(table).all():
            # It finds the same shortest digits as `repr`, ten times as fast.
            lines = orjson.dumps(table, option=orjson.OPT_SERIALIZE_NUMPY).decode()[2:-2].split("],[")
        else:
            lines = [",".join(map(repr, row)) for row in table.tolist()]
        self._stream.write("\n".join(lines) + "\n")
