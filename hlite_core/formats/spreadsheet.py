"""Tables and time series from CSV files, as spreadsheets save them."""

import csv
import re
from collections.abc import Collection
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from ..values.problems import Problems, Source, refuse, suggest
from .schedule_files import read_clock
from .text import Unreadable, is_number, number_text, read_text

DATE_ORDERS = ("dmy", "mdy")
_NUMERIC_DATE = re.compile(r"(\d\d?)[./-](\d\d?)[./-](\d{4}|\d\d)\b")
_TIME_OF_DAY = re.compile(r"\d\d?:\d\d(:\d\d)?( ?[ap]m)?", re.IGNORECASE)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")


class Sheet(NamedTuple):
    file: str
    head: list[str]
    rows: list[tuple[int, list[str]]]  # each with its line, and as long as the head
    delimiter: str
    head_line: int

    def place(self, name: str) -> int:
        return [_folded(cell) for cell in self.head].index(_folded(name))

    def numbers(self, place: int, decimal: str | None, problems: Problems) -> list[str]:
        """A column, as Python spells numbers. `decimal` is "point" or "comma", or else the column must show it."""
        cells = [re.sub(r"[\s'’]", "", row[place].lstrip("'")) for _, row in self.rows]
        mark = {"point": ".", "comma": ","}.get(decimal or "")
        for cell in cells:
            if mark is None and not _GROUPED.fullmatch(cell) and (marks := re.findall("[.,]", cell)):
                mark = marks[-1] if marks.count(marks[-1]) == 1 else ".,".replace(marks[-1], "")
        found = []
        for (line, _), cell in zip(self.rows, cells, strict=True):
            source = Source(self.file, line)
            if mark is None and ("," in cell or "." in cell and self.delimiter == ";"):
                refuse(
                    source,
                    f"'{cell}' is ambiguous: its mark may part decimals or thousands",
                    "add decimal=comma or decimal=point",
                )
            other = "." if mark == "," else ","
            if re.fullmatch(rf"[-+]?\d{{1,3}}(\{other}\d{{3}})+(\D\d*)?", cell):
                cell = cell.replace(other, "")
            try:
                if not cell or other in cell:
                    raise Unreadable(
                        f"'{cell[:40]}' mixes decimal marks" if cell else "the value is missing",
                        "mend it, or delete the row",
                    )
                text = number_text(cell.removesuffix("%").replace(",", "."))
                found.append(repr(float(text) / 100) if cell.endswith("%") else text)
            except Unreadable as error:
                problems.error(source, f"column '{self.head[place]}': {error.what}", error.remedy)
                found.append("1")
        return found


def is_comment(line: str) -> bool:
    """A spreadsheet's error values start with # too."""
    return line.startswith("#") and not re.match(r"#(,|N/A|[A-Z/0]+[!?])", line)


def _folded(name: str) -> str:
    return re.sub(r"[\s_]+", " ", name.strip().lstrip("'")).lower()


def read_sheet(
    path: Path, column: str | None = None, encoding: str | None = None, known: Collection[str] = ()
) -> Sheet:
    """The head is the first row that names `column`, or else one of `known`, if any does.

    Titles above it are skipped, as are empty rows and comments.
    """
    lines, file = read_text(path, encoding), str(path)
    stated = re.fullmatch(r'"?sep=(.)"?', lines[0].strip("\r\n "), re.IGNORECASE)
    lines = [
        "" if is_comment(line) and not (column and column in line) or stated and not place else line
        for place, line in enumerate(lines)
    ]
    seen: list[str] = []
    candidates, wanted = [], set(map(_folded, known))
    for delimiter in stated[1] if stated else ",;\t|":
        reader = csv.reader((line + "\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
        try:
            rows = [
                (reader.line_num, [cell.strip() for cell in cells]) for cells in reader if any(map(str.strip, cells))
            ]
        except csv.Error:
            continue
        first = next(
            (place for place, (_, head) in enumerate(rows[:50]) if not wanted.isdisjoint(map(_folded, head))), 0
        )
        for place, (line, head) in enumerate(rows[first:50], first):
            seen += head
            if column is None or sum(map(bool, head)) > 1 and _folded(column) in map(_folded, head):
                candidates.append(
                    Sheet(file, head, [row for row in rows[place + 1 :] if row[1] != head], delimiter, line)
                )
                break
    if not candidates:
        what = f"no row names the column '{column}'" if column else "it is empty"
        refuse(Source(file), what, suggest(column or "", seen, "start the table with a row of names"))
    sheet = max(candidates, key=lambda one: (len(wanted.intersection(map(_folded, one.head))), len(one.head)))
    if not sheet.rows or column and [*map(_folded, sheet.head)].count(_folded(column)) > 1:
        refuse(
            Source(file),
            "it has no rows of values" if not sheet.rows else f"two columns are named '{column}'",
            "mend the table",
        )
    for line, cells in sheet.rows:
        if any(cells[len(sheet.head) :]):
            refuse(
                Source(file, line), "the row has more cells than there are names", "quote numbers with a decimal comma"
            )
        cells[:] = (cells + [""] * len(sheet.head))[: len(sheet.head)]
    return sheet


def sheet_times(sheet: Sheet, order: str | None, decimal: str | None, problems: Problems) -> list[float]:
    """Seconds from the start of the first row's year, from the column named time or date, or else the first."""
    names = [_folded(name) for name in sheet.head]
    named = [place for place, name in enumerate(names) if re.match("date|time|datum|zeit", name)]
    place = named[0] if named else next(place for place, cell in enumerate(sheet.rows[0][1]) if cell)
    first = sheet.rows[0][1]
    if is_number(re.sub(r"[,\s'’]", "", first[place])) or re.fullmatch(r"\d{1,3}(\.\d{3})+", first[place]):
        if "dat" in names[place] or re.search(r"\b(h|hours?|min|minutes?|days?)\b", names[place]):
            refuse(
                Source(sheet.file, sheet.rows[0][0]),
                f"the numbers under '{sheet.head[place]}' are ambiguous as times",
                "give seconds under 'time', or format them as dates",
            )
        return list(map(float, sheet.numbers(place, decimal, problems)))
    clock = next(
        (
            other
            for other in (*named, place + 1)
            if other != place and other < len(first) and _TIME_OF_DAY.fullmatch(first[other])
        ),
        None,
    )
    if _TIME_OF_DAY.fullmatch(first[place]) and len(named) > 1:
        place, clock = named[1], place
    cells = [
        (Source(sheet.file, line), row[place] + ("" if clock is None else f" {row[clock]}")) for line, row in sheet.rows
    ]
    if re.fullmatch(r"(\d+/)?\d\d?:\d\d(:\d\d)?", cells[0][1]):
        return [_clock(*cell) for cell in cells]
    moments = [_moment(*cell, day_first) for day_first in [_day_first(cells, order)] for cell in cells]
    new_year = datetime(moments[0][0].year, 1, 1)
    return [(moment - new_year).total_seconds() + late for moment, late in moments]


def _clock(source: Source, text: str) -> float:
    try:
        return read_clock(text)[0]
    except Unreadable as error:
        refuse(source, error.what, error.remedy)


def _day_first(cells: list[tuple[Source, str]], order: str | None) -> bool:
    dates = [
        (source, text, int(match[1]), int(match[2])) for source, text in cells if (match := _NUMERIC_DATE.match(text))
    ]
    if order is None and dates:
        order = (
            "dmy"
            if any(first > 12 for *_, first, _ in dates)
            else "mdy"
            if any(second > 12 for *_, second in dates)
            else None
        )
    for source, text, first, second in dates:
        if order is None and first != second:
            refuse(
                source,
                f"the date '{text}' is ambiguous: its day or its month may come first",
                "add dates=dmy or dates=mdy",
            )
        if (second if order == "dmy" else first) > 12:
            refuse(source, f"the date '{text}' is not in the order {order}", "write all dates in one order")
    return order == "dmy"


def _moment(source: Source, text: str, day_first: bool) -> tuple[datetime, float]:
    """With the seconds to add to it, for a time of 24:00."""
    from dateutil import parser

    plain, late = re.subn(r"(?<![:\d])24(:00(:00)?)$", r"00\1", text)
    try:
        moment = parser.parse(
            plain, default=datetime(2001, 1, 1), dayfirst=day_first and bool(_NUMERIC_DATE.match(text)), ignoretz=True
        )
    except (ValueError, OverflowError):
        refuse(source, f"'{text[:40]}' is not a date and time", "write one like 2025-01-31 08:30")
    return moment, 86400.0 * late
