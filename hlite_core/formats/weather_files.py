"""Weather files: EnergyPlus's EPW, Modelica's MOS, and TMY3's CSV. Years are ignored, since typical ones mix many."""

import os
import re
from pathlib import Path

import numpy as np

from ..model.weather_record import Place, Weather
from ..values.almanac import Almanac
from ..values.constants import DAY
from ..values.problems import Source, refuse
from .text import is_number, read_text
from .weather_rows import Row, Rows, checked_place, days_of, weather_from

_IN_EPW = {"T": 6, "dew_point": 7, "IR": 12, "DNI": 14, "DHI": 15, "wind_direction": 20, "wind": 21}
_IN_EPW |= {"total cover": 22, "opaque cover": 23, "ceiling": 25}
_IN_MOS = {name: place - 5 for name, place in _IN_EPW.items()}  # one time stands for the six cells of the stamp
_IN_TMY3 = {
    "T": "dry-bulb (c)",
    "dew_point": "dew-point (c)",
    "DNI": "dni (w/m^2)",
    "DHI": "dhi (w/m^2)",
    "wind_direction": "wdir (degrees)",
    "wind": "wspd (m/s)",
    "opaque cover": "opqcld (tenths)",
    "total cover": "totcld (tenths)",
    "ceiling": "ceilhgt (m)",
}
_TMY3_DATE = re.compile(r"(\d\d?)/(\d\d?)/\d{2,4}")
_TMY3_TIME = re.compile(r"(\d\d?):00(:00)?")
_CUT_SHORT = "the row is cut short, or has no date", "mend it, or fetch the file again"


def read_weather(path: str | os.PathLike[str], always_inside: bool = True) -> Weather:
    """The content tells the kind of file, whatever its name."""
    file, lines = str(path), read_text(Path(path))
    if any(re.match(r"\W*(double|float)\s+\w+\s*\(", line) for line in lines[:10]):
        reader = _mos
    elif any("date (mm/dd/yyyy)" in line.lower() for line in lines[:5]):
        reader = _tmy3
    else:
        reader = _epw
    return weather_from(reader(file, lines), always_inside)


read_epw = read_weather  # its name in earlier releases


def _split(lines: list[str]) -> list[Row]:
    separator = max(",;\t", key="".join(lines[:30]).count)
    return [
        (number, [cell.strip(' "') for cell in line.split(separator)])
        for number, line in enumerate(lines, 1)
        if line.strip(' ,;\t"')
    ]


def _four_numbers(cells: list[str]) -> list[float] | None:
    """The last four in a row, since the name of a town may hold a comma, and a remark may follow."""
    words = [cell.replace(",", ".") for cell in cells if cell]
    for end in range(len(words), 3, -1):
        if all(map(is_number, words[end - 4 : end])):
            return [float(word.replace("\u2212", "-")) for word in words[end - 4 : end]]
    return None


def _location(source: Source, cells: list[str]) -> Place:
    """Its place is in the seventh to the tenth cell, unless a comma in a name has moved that."""
    numbers = _four_numbers(cells[6:10]) if len(cells) > 10 and not is_number(cells[10]) else None
    numbers = numbers or _four_numbers(cells)
    if cells[0].upper().lstrip("#") != "LOCATION" or not numbers:
        what = "it has no LOCATION line with a latitude, a longitude, a time zone and an elevation"
        refuse(source, what, "name an EPW file, a MOS file or TMY3's CSV")
    return checked_place(source, Place(*numbers))


def _epw(file: str, lines: list[str]) -> Rows:
    rows = _split(lines)
    place = _location(Source(file, rows[0][0] if rows else 1), rows[0][1] if rows else [""])
    first = next((i for i, (_, cells) in enumerate(rows) if cells[0].isdigit() and len(cells) > 5), None)
    if first is None:
        refuse(Source(file, len(lines)), "it has no rows of weather", "name a whole EPW file")
    rows = rows[first:]
    for number, cells in rows:
        if len(cells) < 22 or not all(cell.isascii() and cell.isdigit() for cell in cells[1:4]):
            refuse(Source(file, number), *_CUT_SHORT)
    stamps = [(int(cells[1]), int(cells[2]), int(cells[3])) for _, cells in rows]
    return Rows(file, "\n".join(lines), ".epw", place, rows, _IN_EPW, days_of(file, rows, stamps), stamps[0][2] - 1)


def _tmy3(file: str, lines: list[str]) -> Rows:
    (line, station), *table = _split(lines)
    if len(table) < 2 or not (numbers := _four_numbers(station)):
        what = "it does not start with its station's zone, latitude, longitude and elevation, or has no rows"
        refuse(Source(file, line), what, "name a whole TMY3 file")
    (_, head), *rows = table
    zone, latitude, longitude, elevation = numbers
    place = checked_place(Source(file, line), Place(latitude, longitude, zone, elevation))
    names = [cell.lower() for cell in head]
    places = {name: names.index(title) for name, title in _IN_TMY3.items() if title in names}
    stamps = []
    for number, cells in rows:
        day, time = _TMY3_DATE.fullmatch(cells[0]), _TMY3_TIME.fullmatch(cells[1] if len(cells) > 1 else "")
        if not (day and time):
            refuse(Source(file, number), *_CUT_SHORT)
        stamps.append((int(day[1]), int(day[2]), int(time[1]) or 24))
    return Rows(file, "\n".join(lines), ".csv", place, rows, places, days_of(file, rows, stamps), stamps[0][2] - 1)


def _mos(file: str, lines: list[str]) -> Rows:
    """As the Buildings library has it: the columns of an EPW file, after a time in seconds."""
    number, location = next(((n, line) for n, line in enumerate(lines, 1) if line.startswith("#LOCATION")), (1, ""))
    place = _location(Source(file, number), [cell.strip(' "\t') for cell in location.split(",")])
    rows = [(n, re.split(r"[\s,;]+", line.strip())) for n, line in enumerate(lines, 1) if re.match(r"\s*-?\d", line)]
    for number, cells in rows:
        if len(cells) < 17 or not is_number(cells[0]):
            refuse(Source(file, number), *_CUT_SHORT)
    if len(rows) < 2:
        refuse(Source(file, len(lines)), "it has no rows of weather", "name a whole MOS file")
    times = np.array([float(cells[0]) for _, cells in rows])
    interval = times[1] - times[0]
    if interval <= 0 or DAY % interval or (uneven := np.abs(np.diff(times) - interval) > 1e-3).any():
        line = rows[1 if interval <= 0 or DAY % interval else uneven.argmax() + 1][0]
        refuse(Source(file, line), "the row does not follow the one before", "give equal steps that divide a day")
    per_day = round(DAY / interval)
    if times[0] % DAY == 0:
        # A row stands for the interval before it. The first is no part of the period, and the last may be left out.
        is_whole_year = len(rows) >= 365 * per_day
        rows = rows[1:] + [rows[0 if is_whole_year else -1]] * (len(rows) % per_day == 0)
    if len(rows) % per_day or times[0] % DAY not in (0, interval):
        refuse(Source(file, rows[-1][0]), "the file starts or ends within a day", "give whole days")
    almanac = Almanac(leaps=(len(rows) == 366 * per_day,))
    year = list(almanac.dates(0))
    dates = tuple(year[(int(times[0] // DAY) + day) % len(year)] for day in range(len(rows) // per_day))
    return Rows(file, "\n".join(lines), ".mos", place, rows, _IN_MOS, dates)
