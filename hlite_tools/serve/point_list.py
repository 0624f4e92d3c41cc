"""The point list: a CSV file that gives each point its number, and keeps it when the model changes."""

import csv
import io
import itertools
import math
from pathlib import Path
from typing import NamedTuple

from hlite_core.formats.report_files import inert
from hlite_core.formats.spreadsheet import read_sheet
from hlite_core.system.staging import write_whole
from hlite_core.values.problems import Problems, Source, refuse, suggest

from .points import Point, State

FIRST_SCALED = 32768  # floats lie below this Modbus address, and scaled values from it on
MOST_MODBUS_POINTS = FIRST_SCALED // 2
_HIGHEST_NUMBER = 4194302  # of a BACnet object
_COLUMNS = ("number", "name", "unit", "access", "scale", "bacnet", "modbus_float", "modbus_scaled", "description")
_STATES = "bacnet_states"  # a column only of lists that use it


class _Entry(NamedTuple):
    source: Source
    number: int
    scale: float | None
    states: tuple[State, ...]
    notes: dict[str, str]  # the user's own columns


def numbered(points: list[Point], path: Path, pins: Path | None) -> list[Point]:
    """The points with the numbers and scales of the pins, or else of the list, which is then brought up to date."""
    problems, names = Problems(), [point.name for point in points]
    listed = _read(path, problems) if path.exists() else {}
    pinned = _read(pins, problems) if pins else {}
    for name in pinned.keys() - set(names):
        remedy = suggest(name, names, "delete the row")
        problems.error(pinned[name].source, f"the model has no point '{name}'", remedy)
    points = [_as_stated(point, [pinned.get(point.name), listed.get(point.name)], problems) for point in points]
    problems.raise_errors()
    claimed = {entry.number for entry in pinned.values()}
    kept = {name: entry for name, entry in listed.items() if entry.number not in claimed} | pinned
    taken = {entry.number for entry in kept.values()}
    free = (number for number in itertools.count() if number not in taken)
    points = [point._replace(number=kept[point.name].number if point.name in kept else next(free)) for point in points]
    # A name that has left the model keeps its row, so that no other point ever answers to its number.
    rows = [_row(point) for point in points]
    rows += [
        {"number": kept[name].number, "name": name, "access": "retired", "scale": kept[name].scale}
        | _states_cell(kept[name].states)
        for name in kept.keys() - set(names)
    ]
    _write(path, sorted(rows, key=lambda row: int(str(row["number"]))), listed)
    return sorted(points, key=lambda point: point.number)


def _as_stated(point: Point, entries: list[_Entry | None], problems: Problems) -> Point:
    """The first entry that gives a scale, or states, decides them."""
    stated = [entry for entry in entries if entry]
    point = point._replace(scale=next((entry.scale for entry in stated if entry.scale), point.scale))
    entry = next((entry for entry in stated if entry.states), None)
    if entry is None:
        return point
    for state in entry.states:
        if not point.least <= state.value <= point.most:
            what = f"the state '{state.name}' stands for {state.value:g}, which '{point.name}' cannot be"
            problems.error(entry.source, what, f"give it a value from {point.least:g} to {point.most:g}, as NAME=VALUE")
    return point._replace(states=entry.states)


def bacnet_type(point: Point) -> str:
    kind = {0: "analog", 2: "binary"}.get(len(point.states), "multi-state")
    return f"{kind}-value" if point.writable else f"{kind}-input"


def bacnet_object(point: Point) -> str:
    return f"{bacnet_type(point)}:{point.number}"


def modbus_registers(point: Point) -> tuple[int, int] | None:
    """The first of the float's two, and the scaled one."""
    return (2 * point.number, FIRST_SCALED + point.number) if point.number < MOST_MODBUS_POINTS else None


def _row(point: Point) -> dict[str, object]:
    access = "read-write" if point.writable else "read"
    addresses = bacnet_object(point), *(modbus_registers(point) or ("", ""))
    cells = point.number, point.name, point.unit, access, point.scale, *addresses, inert(point.description)
    return dict(zip(_COLUMNS, cells, strict=True)) | _states_cell(point.states)


def _states_cell(states: tuple[State, ...]) -> dict[str, object]:
    words = [name if value == place else f"{name}={value:.15g}" for place, (name, value) in enumerate(states)]
    return {_STATES: inert("|".join(words))} if states else {}


def _states_in(cell: str, source: Source, problems: Problems) -> tuple[State, ...]:
    """From `off|low|high`, whose values count from 0, or `off=0|on=2000`."""
    if not cell:
        return ()
    states = []
    for place, word in enumerate(cell.removeprefix("'").split("|")):
        name, equals, text = word.partition("=")
        try:
            value = float(text) if equals else float(place)
        except ValueError:
            value = math.nan
        states.append(State(name.strip(), value))
    distinct = len({state.name for state in states}) == len({state.value for state in states}) == len(states)
    if len(states) < 2 or not distinct or not all(name and math.isfinite(value) for name, value in states):
        remedy = "give two or more, each with a name and a value of its own, like off|on or off=0|low=0.5|high=1"
        problems.error(source, f"'{cell[:60]}' is not a list of states", remedy)
        return ()
    return tuple(states)


def _write(path: Path, rows: list[dict[str, object]], listed: dict[str, _Entry]) -> None:
    text = io.StringIO()
    extra = dict.fromkeys(column for entry in listed.values() for column in entry.notes)
    states = [_STATES] if any(_STATES in row for row in rows) else []
    writer = csv.DictWriter(text, [*_COLUMNS, *states, *extra], lineterminator="\n")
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
            ours = ("", _STATES, *_COLUMNS)
            notes = {key: cell for key, cell in zip(sheet.head, cells, strict=True) if key.lower() not in ours}
            states = _states_in(cells[head.index(_STATES)], source, problems) if _STATES in head else ()
            entries[name] = _Entry(source, int(number), scale, states, notes)
    return entries
