"""Finds the columns of a table that hold its time, and reads them. Where two readings are possible, a key decides."""

import re
from calendar import isleap
from collections.abc import Mapping
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np

from ..values.constants import DAY, HOUR
from ..values.problems import Problems, Source, refuse, suggest
from .schedule_files import read_clock
from .spreadsheet import Sheet, bare_name, header_unit
from .stamps import Stamp, Written, dated, in_order, written, zones_in
from .text import Unreadable, is_number

_SECONDS_IN = {"s": 1.0, "ms": 1e-3, "min": 60.0, "h": HOUR, "d": DAY}
# For dates that are written as numbers: where they count from, the seconds in one, and the hours ahead of UTC.
_EPOCHS = {
    "unix": (datetime(1970, 1, 1), 1.0, 0.0),
    "unix_ms": (datetime(1970, 1, 1), 1e-3, 0.0),
    "unix_us": (datetime(1970, 1, 1), 1e-6, 0.0),
    "unix_ns": (datetime(1970, 1, 1), 1e-9, 0.0),
    "excel": (datetime(1899, 12, 30), DAY, None),
}
_LATEST = 1e11  # s
TIME_UNITS = (*_SECONDS_IN, *_EPOCHS)
_UNIT_WORDS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds", "sekunden"), "s"),
    **dict.fromkeys(("ms", "msec", "millis", "milliseconds"), "ms"),
    **dict.fromkeys(("min", "mins", "minute", "minutes", "minuten"), "min"),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours", "stunden"), "h"),
    **dict.fromkeys(("d", "day", "days", "tage"), "d"),
}
_PIECES = {
    **dict.fromkeys(("year", "yr", "yyyy", "jahr"), "year"),
    **dict.fromkeys(("month", "mo", "mon", "monat"), "month"),
    **dict.fromkeys(("day", "dy", "dd", "tag"), "day"),
    **dict.fromkeys(("doy", "day of year", "dayofyear", "jday", "julian day", "yday"), "day"),
    **dict.fromkeys(("hour", "hr", "hh", "stunde", "hour ending"), "hour"),
    **dict.fromkeys(("minute", "min"), "minute"),
    **dict.fromkeys(("second", "sec"), "second"),
}
_TIME_NAME = re.compile(r"date|time|datum|zeit|unix|epoch|elapsed|(t|seconds|minutes|hours?|days?)$")
_PLAIN_TIME_NAME = re.compile(
    r"(elapsed |sim(ulation)? ?)?(time|zeit|t)( ?stamp| (in )?[a-z]{1,7}(?<!on)(?<!off))?|elapsed"
)
_COUNTER_NAME = re.compile(r"(unnamed.*|index|id|no\.?|nr\.?|row|record|#)?")
_REPORT_TIME = re.compile(r"(\d+/)?\d\d?:\d\d(:\d\d(\.\d+)?)?")
_ENERGYPLUS_TIME = re.compile(r"\d\d/\d\d( +\d\d:\d\d:\d\d)?")


class Times(NamedTuple):
    """Either dates, or seconds from the start of 1 January."""

    places: list[int]  # of the columns
    reading: str  # in words
    stamps: list[Stamp] | None = None
    seconds: list[float] | None = None
    is_energyplus: bool = False


def time_places(sheet: Sheet, keys: Mapping[str, str], values: int | None, problems: Problems) -> list[int]:
    """`values` is the column that is wanted, and so is no time."""
    source = Source(sheet.file, sheet.head_line)
    if "time" in keys:
        names = [keys["time"]] if sheet.has(keys["time"]) else keys["time"].split(";")
        for name in (name for name in names if not sheet.has(name)):
            refuse(source, f"there is no column '{name}'", suggest(name, sheet.head, "mend time="))
        return [sheet.place(name) for name in names]
    others = [place for place in range(len(sheet.head)) if place != values]
    first = sheet.rows[0][1]
    pieces = {_PIECES[bare_name(sheet.head[p])]: p for p in reversed(others) if bare_name(sheet.head[p]) in _PIECES}
    named = [place for place in others if _TIME_NAME.match(bare_name(sheet.head[place])) and first[place]]
    numbered = [place for place in named if _is_numeric(first[place]) and place not in pieces.values()]
    stamps = {p: one for p in others if not _is_numeric(first[p]) and (one := written(first[p]))}
    dates = [place for place, one in stamps.items() if one.parts and not _REPORT_TIME.fullmatch(first[place])]
    clocks = [p for p in others if p not in dates and (p in stamps or _REPORT_TIME.fullmatch(first[p]))]
    halves = [place for place in others if first[place].lower().replace(".", "") in ("am", "pm")]

    def time_of_day() -> list[int]:
        return [_the_one(sheet, [place for place in clocks if place in named] or clocks), *halves[:1]]

    has_day = "day" in pieces and _is_numeric(first[pieces["day"]])
    if {"month", "day"} <= pieces.keys() or has_day and not dates and not numbered and (len(pieces) > 1 or clocks):
        return [*sorted(pieces.values()), *(time_of_day() if clocks and "hour" not in pieces else halves[:1])]
    if numbered and numbered[0] == named[0]:
        is_plain = _PLAIN_TIME_NAME.fullmatch(bare_name(sheet.head[numbered[0]]))
        if not dates or numbered[0] < dates[0] and is_plain:
            return numbered[:1]
    if dates:
        whole = [place for place in dates if stamps[place].second is not None] or dates
        place = _the_one(sheet, [place for place in whole if place in named] or whole)
        if any(written(row[place]) and ":" in row[place] for _, row in sheet.rows[:50]):
            return [place, *halves[:1]]
        if clocks:
            return [place, *time_of_day()]
        beside = [pieces[piece] for piece in ("hour", "minute", "second") if piece in pieces]
        return [place, *beside, *halves[:1]] if "hour" in pieces else [place]
    if clocks or named:
        return [_the_one(sheet, [place for place in clocks if place in named] or clocks or named[:1])]
    place = next((place for place in others if first[place]), 0)
    if _COUNTER_NAME.fullmatch(bare_name(sheet.head[place])) and "time_unit" not in keys:
        refuse(source, "no column is named as a time, or holds dates", "name it with time=COLUMN")
    if _is_numeric(first[place]) and "time_unit" not in keys and not _unit_in_head(sheet, place):
        what = f"no column is named as a time, so '{sheet.head[place]}' is taken as seconds"
        problems.warn(source, what, "say so with time= and time_unit=")
    return [place]


def _the_one(sheet: Sheet, places: list[int]) -> int:
    if any(row[place] != row[places[0]] for _, row in sheet.rows for place in places[1:]):
        listed = " and ".join(f"'{sheet.head[place]}'" for place in places)
        refuse(Source(sheet.file, sheet.head_line), f"{listed} may each be the time", "name one with time=COLUMN")
    return places[0]


def _is_numeric(cell: str) -> bool:
    return is_number(re.sub(r"[,\s'’]", "", cell)) or bool(re.fullmatch(r"\d{1,3}(\.\d{3})+(,\d+)?", cell))


def _unit_in_head(sheet: Sheet, place: int) -> str | None:
    words = [header_unit(sheet.head[place]).lower(), *re.findall(r"[a-z]+", sheet.head[place].lower())]
    unit = next((_UNIT_WORDS[word] for word in words if word in _UNIT_WORDS), None)
    if "unix" in words or "epoch" in words:
        return "unix_ms" if unit == "ms" else "unix"
    return unit


def read_times(sheet: Sheet, places: list[int], keys: Mapping[str, str], problems: Problems) -> Times:
    first = sheet.rows[0][1]
    is_compact = len(first[places[0]]) in (8, 10, 12, 14) and keys.get("dates") == "ymd"
    if len(places) == 1 and _is_numeric(first[places[0]]) and not is_compact:
        return _from_numbers(sheet, places[0], keys, problems)
    if len(places) == 1 and _REPORT_TIME.fullmatch(first[places[0]]):
        return Times(
            places, "days and hours", seconds=[_clock(sheet, line, row[places[0]]) for line, row in sheet.rows]
        )
    pieces = _pieces(sheet, places) if len(places) > 1 else {}
    cells = []
    for line, row in sheet.rows:
        source = Source(sheet.file, line)
        text = _joined(source, row, places, pieces)
        if not (one := written(text)) or not one.parts:
            refuse(source, f"'{text[:40]}' is not a date and time", "write one like 2025-01-31 08:30")
        if one.zone and "zone" not in keys:
            refuse(source, f"the time zone '{one.zone.upper()}' is not known", "give its hours ahead of UTC with zone=")
        cells.append((source, text, _with_hours(source, row, pieces, one, text)))
    is_energyplus = sheet.head[places[0]].lower() == "date/time" and bool(_ENERGYPLUS_TIME.fullmatch(cells[0][1]))
    order = "ymd" if "day" in pieces else keys.get("dates", "mdy" if is_energyplus else None)
    stamps = dated(cells, order, problems)
    if pieces.keys() & {"year", "month", "day"} == {"day"}:  # the calendar decides whether day 60 is in February
        seconds = [
            (float(row[pieces["day"]]) - 1) * DAY + (cell[2].second or 0)
            for (_, row), cell in zip(sheet.rows, cells, strict=True)
        ]
        return Times(places, "days of the year from 1, and hours", seconds=seconds)
    if (offset := _offset_in_head(sheet, places, keys)) is not None:
        stamps = [stamp if stamp.offset is not None else stamp._replace(offset=offset) for stamp in stamps]
    return Times(places, "dates", stamps=stamps, is_energyplus=is_energyplus)


def _offset_in_head(sheet: Sheet, places: list[int], keys: Mapping[str, str]) -> float | None:
    zones = zones_in(" ".join(sheet.head[place] for place in places))
    if not zones or "zone" in keys or "clock" in keys:
        return None
    offset, *others = set(zones.values())
    if offset is None or others:
        remedy = "give its hours ahead of UTC with zone=, or add clock=local"
        refuse(Source(sheet.file, sheet.head_line), f"the time zone '{'/'.join(zones)}' is not clear", remedy)
    return offset


def _pieces(sheet: Sheet, places: list[int]) -> dict[str, int]:
    """The columns that hold one number of a date or a time each."""
    first = sheet.rows[0][1]
    names = {place: _PIECES.get(bare_name(sheet.head[place])) for place in places}
    return {
        name: place for place, name in names.items() if name and (first[place].isdigit() or _is_numeric(first[place]))
    }


def _joined(source: Source, row: list[str], places: list[int], pieces: Mapping[str, int]) -> str:
    """The date, and the time of day unless it is in pieces."""
    parts = {name: row[pieces[name]].removesuffix(".0") for name in ("year", "month", "day") if name in pieces}
    if "day" in parts and "month" not in parts:
        year = int(parts["year"]) if len(parts.get("year", "")) == 4 and parts["year"].isdigit() else 2000
        if not (parts["day"].isdigit() and 1 <= int(parts["day"]) <= 365 + isleap(year)):
            refuse(
                source, f"'{parts['day'][:40]}' is no day of the year", "count from 1, or name one column with time="
            )
        moment = datetime(year, 1, 1) + timedelta(int(parts.pop("day")) - 1)
        parts |= {"month": str(moment.month), "day": str(moment.day)}
    rest = [row[place] for place in places if place not in pieces.values()]
    if "hour" in pieces and rest and rest[-1].lower().replace(".", "") in ("am", "pm"):
        rest[-1] = f"12 {rest[-1]}"  # the start of that half of the day
    return " ".join(["-".join(parts.values()), *rest]).strip()


def _with_hours(source: Source, row: list[str], pieces: Mapping[str, int], one: Written, text: str) -> Written:
    second = one.second or 0.0
    is_in_halves = text.lower().replace(".", "").endswith(("am", "pm"))
    for name, place in pieces.items():
        size, most = {"hour": (HOUR, 24), "minute": (60, 60), "second": (1, 60)}.get(name, (0, 0))
        cell = row[place].replace(",", ".")
        if size and not (is_number(cell) and 0 <= float(cell) <= most):
            refuse(source, f"'{row[place][:40]}' is no {name}", f"give a number from 0 to {most}")
        second += size and size * (float(cell) % 12 if name == "hour" and is_in_halves else float(cell))
    return one._replace(second=second)


def _clock(sheet: Sheet, line: int, text: str) -> float:
    try:
        return read_clock(text)[0]
    except Unreadable as error:
        refuse(Source(sheet.file, line), error.what, error.remedy)


def _from_numbers(sheet: Sheet, place: int, keys: Mapping[str, str], problems: Problems) -> Times:
    errors = problems.error_count
    numbers = list(map(float, sheet.numbers(place, keys.get("decimal"), problems)))
    source = Source(sheet.file, sheet.rows[0][0])
    if problems.error_count > errors:
        return Times([place], "seconds", seconds=numbers)
    unit = keys.get("time_unit") or _unit_in_head(sheet, place)
    if "time_unit" not in keys and unit not in _EPOCHS and (rival := _rival_reading(sheet.head[place], numbers, unit)):
        what = f"the numbers under '{sheet.head[place]}' are ambiguous as times"
        refuse(source, what, f"add {rival} if they are dates, or else time_unit={unit or 's'}")
    if unit not in _EPOCHS:
        seconds = [number * _SECONDS_IN[unit or "s"] for number in numbers]
        if max(map(abs, seconds)) > _LATEST:
            refuse(source, f"the times under '{sheet.head[place]}' reach beyond 3000 years", "check time_unit=")
        return Times([place], f"{unit or 's'} from 1 January", seconds=seconds)
    epoch, size, offset = _EPOCHS[unit]
    stamps = []
    for (line, _), number in zip(sheet.rows, numbers, strict=True):
        seconds_since = number * size
        # A spreadsheet shows its days to five or six decimals, which is nearly a second.
        is_whole = unit == "excel" and abs(seconds_since - round(seconds_since / 60) * 60) < 0.5
        try:
            moment = epoch + timedelta(seconds=round(seconds_since, 0 if is_whole else 3))
        except (OverflowError, ValueError):
            refuse(Source(sheet.file, line), f"{number:g} is no date as a {unit} time", "check time_unit=")
        midnight = moment.replace(hour=0, minute=0, second=0, microsecond=0)
        stamps.append(Stamp(moment.year, moment.month, moment.day, (moment - midnight).total_seconds(), offset))
    return Times([place], f"{unit} times", stamps=stamps)


def _rival_reading(name: str, numbers: list[float], unit: str | None) -> str | None:
    """The key for a reading as dates, if the numbers would bear one."""
    first = numbers[0]
    if (compact := written(f"{first:.0f}")) and in_order(compact, "ymd") and unit is None:
        return "dates=ymd"
    if 3e8 < first < 5e9:
        return "time_unit=unix"
    if 3e11 < first < 5e12:
        return "time_unit=unix_ms"
    if first > 5e12:
        return "time_unit=unix_us" if first < 5e15 else "time_unit=unix_ns"
    step = float(np.median(np.diff(numbers))) if len(numbers) > 1 else 0.0
    is_serial = 2e4 < first < 8e4 and step <= 1 and unit in (None, "d")
    return "time_unit=excel" if is_serial or unit is None and "dat" in name.lower() else None
