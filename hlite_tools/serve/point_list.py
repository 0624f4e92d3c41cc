"""The point list: a CSV file that gives each point its number, and keeps it when the model changes."""

import csv
import io
import itertools
from pathlib import Path
from typing import NamedTuple

from hlite_core.formats.report_files import inert
from hlite_core.formats.spreadsheet import read_sheet
from hlite_core.system.staging import write_whole
from hlite_core.values.problems import Problems, Source, refuse, suggest

from .points import Point

FIRST_SCALED = 32768  # floats lie below this Modbus address, and scaled values from it on
MOST_MODBUS_POINTS = FIRST_SCALED // 2
_HIGHEST_NUMBER = 4194302  # of a BACnet object
_COLUMNS = ("number", "name", "unit", "access", "scale", "bacnet", "modbus_float", "modbus_scaled", "description")


class _Entry(NamedTuple):
    source: Source
    number: int
    scale: float | None
    notes: dict[str, str]  # the user's own columns


def numbered(points: list[Point], path: Path, pins: Path | None) -> list[Point]:
    """The points with the numbers and scales of the pins, or else of the list, which is then brought up to date."""
    problems, names = Problems(), [point.name for point in points]
    listed = _read(path, problems) if path.exists() else {}
    pinned = _read(pins, problems) if pins else {}
    for name in pinned.keys() - set(names):
        remedy = suggest(name, names, "delete the row")
        problems.error(pinned[name].source, f"the model has no point '{name}'", remedy)
    problems.raise_errors()
    claimed = {entry.number for entry in pinned.values()}
    kept = {name: entry for name, entry in listed.items() if entry.number not in claimed} | pinned
    taken = {entry.number for entry in kept.values()}
    free = (number for number in itertools.count() if number not in taken)
    points = [
        point._replace(number=kept[point.name].number, scale=kept[point.name].scale or point.scale)
        if point.name in kept
        else point._replace(number=next(free))
        for point in points
    ]
    # A name that has left the model keeps its row, so that no other point ever answers to its number.
    rows = [_row(point) for point in points]
    rows += [
        {"number": kept[name].number, "name": name, "access": "retired", "scale": kept[name].scale}
        for name in kept.keys() - set(names)
    ]
    _write(path, sorted(rows, key=lambda row: int(str(row["number"]))), listed)
    return sorted(points, key=lambda point: point.number)


def bacnet_type(point: Point) -> str:
    return "analog-value" if point.writable else "analog-input"


def _row(point: Point) -> dict[str, object]:
    addresses = (2 * point.number, FIRST_SCALED + point.number) if point.number < MOST_MODBUS_POINTS else ("", "")
    access, bacnet = "read-write" if point.writable else "read", f"{bacnet_type(point)}:{point.number}"
    cells = point.number, point.name, point.unit, access, point.scale, bacnet, *addresses, inert(point.description)
    return dict(zip(_COLUMNS, cells, strict=True))


def _write(path: Path, rows: list[dict[str, object]], listed: dict[str, _Entry]) -> None:
    text = io.StringIO()
    extra = dict.fromkeys(column for entry in listed.values() for column in entry.notes)
    writer = csv.DictWriter(text, [*_COLUMNS, *extra], lineterminator="\n")
    writer.writeheader()
    for row in rows:
        notes = listed[str(row["name"])].notes if row["name"] in listed else {}
        writer.writerow(row | {column: inert(note) for column, note in notes.items()})
    if not path.exists() or path.read_bytes() != text.getvalue().encode():
        write_whole(path, text.getvalue())


def _read(path: Path, problems: Problems) -> dict[str, _Entry]:
    sheet = read_sheet(path, "name")
    head = [cell.lower() for cell in sheet.head]
    if "number" not in head:
        refuse(Source(str(path)), "it has no column 'number'", "give the columns name and number")
    scales: dict[int, str] = {}
    if "scale" in head:
        scaled = sheet._replace(rows=[row for row in sheet.rows if row[1][head.index("scale")]])
        texts = scaled.numbers(head.index("scale"), None, problems)
        scales = {line: text for (line, _), text in zip(scaled.rows, texts, strict=True)}
    entries: dict[str, _Entry] = {}
    users: dict[int, str] = {}
    for (line, cells), text in zip(sheet.rows, sheet.numbers(head.index("number"), None, problems), strict=True):
        source, name, number = Source(str(path), line), cells[sheet.place("name")].lstrip("'"), float(text)
        scale = float(scales[line]) if line in scales else None
        if not (number.is_integer() and 0 <= number <= _HIGHEST_NUMBER):
            problems.error(source, f"a point cannot have the number {text}", f"give one from 0 to {_HIGHEST_NUMBER}")
        elif name in entries or users.setdefault(int(number), name) != name:
            what = "is listed twice" if name in entries else f"has the number of '{users[int(number)]}'"
            problems.error(source, f"'{name}' {what}", "give each point one number of its own")
        elif scale is not None and not 1e-30 < scale < 1e30:
            problems.error(source, f"the scale cannot be {scale:g}", "give a number above 0")
        else:
            notes = {
                key: cell for key, cell in zip(sheet.head, cells, strict=True) if key.lower() not in ("", *_COLUMNS)
            }
            entries[name] = _Entry(source, int(number), scale, notes)
    return entries
