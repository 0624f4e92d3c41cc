"""Tables of results: `time` and a column for each variable, as FMPy, `hlite run` and `hlite serve` write them."""

import csv
import re
from collections.abc import Iterator
from datetime import date
from pathlib import Path

import numpy as np

from ..values.constants import DAY
from ..values.problems import Problems, Source, refuse
from .spreadsheet import is_comment, read_sheet
from .time_columns import Times, read_times

Rows = Iterator[tuple[int, np.ndarray]]
_AS_WRITTEN = re.compile(rb'"?time"?(,"?[\w.#]+"?)+\r?\n[-+.\de]+(,[-+.\de]+)+\r?\n')


def read_results(path: Path) -> tuple[list[str], Rows]:
    """The names, with time first, and each row with its line. A file as it was written is streamed, at any size."""
    if path.is_file():
        with path.open("rb") as stream:
            head, first = stream.readline(1 << 24), stream.readline(1 << 24)
        if _AS_WRITTEN.fullmatch(head + first) and head.count(b",") == first.count(b","):
            names = next(csv.reader([head.decode()]))
            return names, _streamed(path, len(names), is_log="#step" in names)
    return _resaved(path)


def _streamed(path: Path, width: int, is_log: bool) -> Rows:
    with path.open("rb") as stream:
        for line, text in enumerate(stream, 1):
            text = text.partition(b"\x1a")[0]
            if (
                line == 1
                or not text.strip(b" \t\r\n\0,")
                or text.startswith(b"#")
                and is_comment(text.decode("latin-1"))
            ):
                continue
            if is_log and not text.endswith(b"\n"):  # the server was killed while it wrote this row
                return
            try:
                row = np.array(text.replace(b'"', b"").split(b","), dtype=float)
            except ValueError:
                row = np.zeros(0)
            if len(row) != width or not np.isfinite(row).all():
                names, rows = _resaved(path)  # a spreadsheet has had it after all, or else this says what is wrong
                if len(names) != width:
                    refuse(Source(str(path), line), f"the row is not {width} numbers", "mend it, or delete it")
                yield from ((number, values) for number, values in rows if number >= line)
                return
            yield line, row


def _seconds(times: Times) -> list[float]:
    """Dates count from 1 January of the first row's year."""
    stamps = times.stamps or []
    days = [date(stamp.year or 2001, stamp.month, stamp.day).toordinal() for stamp in stamps]
    new_year = date(stamps[0].year or 2001, 1, 1).toordinal() if stamps else 0
    return times.seconds or [(day - new_year) * DAY + stamp.second for day, stamp in zip(days, stamps, strict=True)]


def _resaved(path: Path) -> tuple[list[str], Rows]:
    sheet, problems = read_sheet(path, "time"), Problems()
    places = [
        place
        for place, name in enumerate(sheet.head)
        if name and place != sheet.place("time") and any(re.match(r"\W*\d", row[place]) for _, row in sheet.rows)
    ]
    cells = [cell for _, row in sheet.rows[:200] for cell in row]
    decimal = "comma" if any(re.fullmatch(r"[-+]?\d*,(\d{1,2}|\d{4,})([eE].*)?", cell) for cell in cells) else None
    times = _seconds(read_times(sheet, [sheet.place("time")], {"decimal": decimal or "", "time_unit": "s"}, problems))
    columns = [times, *(list(map(float, sheet.numbers(place, decimal, problems))) for place in places)]
    problems.raise_errors()
    names = ["time", *(sheet.head[place].lstrip("'") for place in places)]
    return names, zip((line for line, _ in sheet.rows), np.array(columns).T, strict=True)
