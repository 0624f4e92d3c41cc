"""The `series` line: a column of a CSV file becomes the values of a signal or a boundary node."""

import re
from collections.abc import Mapping
from itertools import pairwise
from typing import NamedTuple

from ..model.network import BaseNetwork
from ..model.records import Named
from ..values.constants import DAY
from ..values.problems import InputError, Problems, Source, one_of, refuse, suggest
from ..values.quantities import TEMPERATURE
from .directives import Directive
from .series_values import Values, is_missing, read_values
from .spreadsheet import Sheet, bare_name, read_sheet
from .stamps import DATE_ORDERS, Stamp
from .text import is_number
from .time_columns import TIME_UNITS, Times, read_times, time_places
from .units import SYSTEMS

_CHOICES = {
    "dates": DATE_ORDERS,
    "decimal": ("point", "comma"),
    "units": SYSTEMS,
    "time_unit": TIME_UNITS,
    "clock": ("standard", "local"),
    "stamp": ("start", "end"),
}
_NUMBERS = {"gap": (0, 1e12), "zone": (-12, 14), "part": (1, 1e6)}
KEYS = (*_CHOICES, *_NUMBERS, "time", "unit", "where", "missing")
_SENSOR_COLUMN = re.compile(r"(entity|sensor|device|point|channel|tag|variable|metric|topic|name|field)( ?(id|name))?")
_PLACE_COLUMN = re.compile(
    r"(room|zone|space|location|stations?|site|node|probe|logger|meter|serial|mac)?( ?(id|name|no))?"
)


class Series(NamedTuple):
    """A series as its file has it, before its dates are put on the calendar."""

    source: Source  # the deck's line
    target: Named
    keys: Mapping[str, str]
    sheet: Sheet  # with only the rows that hold a value
    column: str
    times: Times
    values: Values
    empty_lines: list[int]  # of the rows without a value
    outages: dict[
        int, float
    ]  # by the line of the last value before: seconds from the first empty row to the next value
    remarks: list[str]


def read_series(directive: Directive, network: BaseNetwork, problems: Problems, encoding: str | None) -> Series | None:
    source, words, keys = directive
    if len(words) != 4:
        remedy = "write series signal|node NAME FILE COLUMN, quoting any with blanks"
        refuse(source, "series: it needs four words", remedy)
    errors = problems.error_count
    _check_keys(directive, problems)
    kind, name, file, column = words[0].lower(), *words[1:]
    if (target := network.find(kind, name)) is None and f"{kind} {name}" not in network.unread:
        problems.error(source, f"series: unknown {kind} '{name}'", suggest(name, network.names(kind), "define it"))
    if target is None or problems.error_count > errors:
        return None

    sheet = _one_sensor(read_sheet(directive.file(file), column, encoding).with_unit_rows(), column, keys)
    place = sheet.place(column)
    empty = [line for line, row in sheet.rows if is_missing(row[place], keys.get("missing"))]
    if len(empty) == len(sheet.rows):
        refuse(Source(sheet.file, sheet.head_line), f"the column '{column}' has no values", "name another")
    places = time_places(sheet, keys, place, problems)
    outages = _outages(sheet, places, keys, set(empty)) if kind == "signal" and empty else {}
    sheet = sheet.without(set(empty))
    times = read_times(sheet, places, keys, problems)
    sheet, times, remarks = _in_sequence(sheet, times, keys)
    quantity = target.quantity if kind == "signal" else TEMPERATURE
    values = read_values(sheet, place, quantity, keys, network.units, problems)
    if problems.error_count > errors:
        return None
    lines = sorted(line for line, _ in sheet.rows)
    empty = [line for line in empty if lines[0] < line < lines[-1] or not times.is_energyplus]
    return Series(source, target, keys, sheet, sheet.head[place], times, values, empty, outages, remarks)


def _outages(sheet: Sheet, places: list[int], keys: Mapping[str, str], empty: set[int]) -> dict[int, float]:
    """A log of changes is right until its sensor is reported missing, however long ago the last change was."""
    try:
        times = read_times(sheet, places, keys, Problems())
    except InputError:  # the empty rows have no time
        return {}
    moments = times.seconds or [stamp.instant for stamp in times.stamps or ()]
    kept = [place for place, (line, _) in enumerate(sheet.rows) if line not in empty]
    spans = {sheet.rows[last][0]: moments[following] - moments[last + 1] for last, following in pairwise(kept)}
    return {line: span for line, span in spans.items() if span > 0}


def _check_keys(directive: Directive, problems: Problems) -> None:
    for key, value in directive.options.items():
        if key not in KEYS:
            problems.error(
                directive.source, f"series: unknown key '{key}'", suggest(key, KEYS, f"write {one_of(KEYS)}")
            )
        elif key in _CHOICES and value not in _CHOICES[key]:
            problems.error(directive.source, f"series: {key} cannot be '{value}'", f"write {one_of(_CHOICES[key])}")
        elif key in _NUMBERS and not (is_number(value) and _NUMBERS[key][0] <= float(value) <= _NUMBERS[key][1]):
            remedy = "give a number from {:g} to {:g}".format(*_NUMBERS[key])
            problems.error(directive.source, f"series: {key} cannot be '{value}'", remedy)
        elif key == "where" and ":" not in value:
            problems.error(directive.source, f"series: where cannot be '{value}'", "write where=COLUMN:VALUE")


def _one_sensor(sheet: Sheet, column_wanted: str, keys: Mapping[str, str]) -> Sheet:
    """A long file has a row for each sensor and time."""
    head = Source(sheet.file, sheet.head_line)
    for condition in keys["where"].split(";") if "where" in keys else ():
        column, _, wanted = condition.partition(":")
        if not sheet.has(column):
            refuse(head, f"there is no column '{column}'", suggest(column, sheet.head, "mend where="))
        place = sheet.place(column)
        if wanted not in (present := {row[place] for _, row in sheet.rows}):
            refuse(head, f"no row has '{wanted}' under '{column}'", suggest(wanted, present, "mend where="))
        sheet = sheet.without({line for line, row in sheet.rows if row[place] != wanted})
    for place, name in enumerate(sheet.head):
        sensors = list(dict.fromkeys(row[place] for _, row in sheet.rows))
        is_text = not any(is_number(one.replace(",", ".")) for one in sensors) or bare_name(name).endswith("id")
        cells = [row[place] for _, row in sheet.rows]
        take_turns = sum(one != other for one, other in pairwise(cells)) >= len(sensors) <= len(cells) / 2
        is_label = (
            _SENSOR_COLUMN.fullmatch(bare_name(name))
            or name
            and _PLACE_COLUMN.fullmatch(bare_name(name))
            and take_turns
        )
        if is_label and len(sensors) > 1 and is_text and name != column_wanted:
            what = f"its rows are of {len(sensors)} different sensors, by the column '{name}'"
            refuse(head, what, f'choose one, as in where="{name}:{sensors[0]}"')
    return sheet


def _in_sequence(sheet: Sheet, times: Times, keys: Mapping[str, str]) -> tuple[Sheet, Times, list[str]]:
    """Dated rows may run from the newest down. EnergyPlus writes its design days before the run period."""
    stamps = times.stamps
    if stamps is None:
        return sheet, times, []
    if times.is_energyplus:
        starts = [0, *(row for row in range(1, len(stamps)) if not _follows(stamps[row - 1], stamps[row]))]
        part = int(float(keys.get("part", len(starts))))
        if part > len(starts):
            refuse(Source(sheet.file, sheet.head_line), f"it has only {len(starts)} periods", "mend part=")
        rows = slice(starts[part - 1], [*starts, len(stamps)][part])
        remarks = [f"period {part} of EnergyPlus's {len(starts)}, which part= chooses"] * (len(starts) > 1)
        return sheet._replace(rows=sheet.rows[rows]), times._replace(stamps=stamps[rows]), remarks
    moments = [stamp.instant for stamp in stamps if stamp.year is not None]
    if len(moments) > 2 and all(later < earlier for earlier, later in pairwise(moments)):
        return sheet._replace(rows=sheet.rows[::-1]), times._replace(stamps=stamps[::-1]), ["newest row first"]
    return sheet, times, []


def _follows(earlier: Stamp, later: Stamp) -> bool:
    """Whether two rows of EnergyPlus's belong to one period."""
    if (later.month, later.day) == (earlier.month, earlier.day):
        return later.second > earlier.second
    is_next_month = later.month == earlier.month % 12 + 1 and later.day == 1 and earlier.day >= 28
    return (is_next_month or (later.month, later.day) == (earlier.month, earlier.day + 1)) and later.second <= DAY
