"""EnergyPlus weather files. The year of each row is ignored, since typical years mix many."""

import os
from datetime import date
from pathlib import Path

import numpy as np

from ..model.weather_record import COLUMNS, Place, Weather
from ..values.constants import DAY, HOUR, KELVIN, STEFAN_BOLTZMANN
from ..values.problems import Problem, Source, refuse
from .text import is_number, read_text

# The place of each column in a row, and its valid range. The codes for a missing value lie outside it.
_FIELDS = {
    "T": (6, -90, 70),
    "dew point": (7, -100, 70),
    "IR": (12, 1, 1000),
    "DNI": (14, -1, 2000),
    "DHI": (15, -1, 2000),
    "wind_direction": (20, 0, 360),
    "wind": (21, 0, 100),
    "opaque cover": (23, 0, 10),
}
_MOST_LISTED = 5


def read_epw(path: str | os.PathLike[str], always_inside: bool = True) -> Weather:
    file, lines = str(path), read_text(Path(path))
    separator = max(",;\t", key="".join(lines[:30]).count)
    rows = [
        (number, [cell.strip(' "') for cell in line.split(separator)])
        for number, line in enumerate(lines, 1)
        if line.strip(' ,;\t"')
    ]
    place = _place(Source(file, rows[0][0] if rows else 1), rows[0][1] if rows else [""])
    first = next((i for i, (_, cells) in enumerate(rows) if cells[0].isdigit() and len(cells) > 5), None)
    if first is None:
        refuse(Source(file, len(lines)), "it has no rows of weather", "name a whole EPW file")
    rows = rows[first:]
    for number, cells in rows:
        if len(cells) < 22 or not all(cell.isdigit() for cell in cells[1:4]):
            refuse(Source(file, number), "the row is cut short, or has no date", "mend it, or fetch the file again")
    start, interval = _timing(file, rows)
    values = {name: _column(rows, *field) for name, field in _FIELDS.items()}
    remarks: dict[str, list[Problem]] = {name: [] for name in COLUMNS}
    if (lacking := np.isnan(values["IR"])).any():
        values["IR"] = np.where(lacking, _estimated_infrared(values), values["IR"])
        what = f"{lacking.sum()} rows have no infrared radiation, so it is estimated from the dew point and the cloud"
        remarks["IR"].append(
            Problem(Source(file, rows[lacking.argmax()][0]), what, "expect errors of some 20 W/m2", True)
        )
    for name, column in COLUMNS.items():
        gaps = np.flatnonzero(np.isnan(values[name]))
        what = f"the {column.description} is missing or out of range, here and in {len(gaps) - 1} more rows"
        remarks[name] += [
            Problem(Source(file, rows[gap][0]), what, "fill in the values") for gap in gaps[:_MOST_LISTED]
        ]
    columns = {name: values[name] if name == "T" else np.maximum(values[name], 0) + 0.0 for name in COLUMNS}
    return Weather(Source(file, 1), "\n".join(lines), place, start, interval, columns, remarks, always_inside)


def _place(source: Source, cells: list[str]) -> Place:
    """The last four numbers, since the name of a town may hold a comma."""
    numbers = [cell.replace(",", ".") for cell in cells if cell][-4:]
    if cells[0].upper() != "LOCATION" or len(numbers) < 4 or not all(map(is_number, numbers)):
        refuse(source, "it does not start with a LOCATION line that ends in four numbers", "name an EPW file")
    place = Place(*map(float, numbers))
    if (
        abs(place.latitude) > 90
        or abs(place.longitude) > 180
        or abs(place.zone) > 14
        or not -500 <= place.elevation <= 9000
    ):
        refuse(source, "its latitude, longitude, time zone or elevation is out of range", "mend the LOCATION line")
    return place


def _timing(file: str, rows: list[tuple[int, list[str]]]) -> tuple[float, float]:
    stamps = [tuple(map(int, cells[1:4])) for _, cells in rows]
    per_hour = next((count for count, stamp in enumerate(stamps) if stamp != stamps[0]), len(stamps))
    year = 2000 if any(stamp[:2] == (2, 29) for stamp in stamps) else 2001
    hours_in_year, first = (366 if year == 2000 else 365) * 24, 0
    for place, ((number, _), (month, day, hour)) in enumerate(zip(rows, stamps, strict=True)):
        try:
            since_new_year = (date(year, month, day).timetuple().tm_yday - 1) * 24 + hour - 1
        except (ValueError, OverflowError):
            refuse(Source(file, number), f"month {month} has no day {day}", "mend the date")
        first = first if place else since_new_year
        if not 1 <= hour <= 24 or since_new_year != (first + place // per_hour) % hours_in_year:
            refuse(Source(file, number), "the row does not follow the one before", "give every hour once, from 1 to 24")
    if len(rows) * HOUR / per_hour % DAY:
        refuse(Source(file, rows[-1][0]), "the file ends within a day", "give whole days")
    return first * HOUR, HOUR / per_hour


def _column(rows: list[tuple[int, list[str]]], place: int, least: float, most: float) -> np.ndarray:
    texts = (cells[place].replace(",", ".") if place < len(cells) else "" for _, cells in rows)
    values = np.array(
        [float(text) if is_number(text) and text.isascii() and "d" not in text.lower() else np.nan for text in texts]
    )
    return np.where((values >= least) & (values <= most), values, np.nan)


def _estimated_infrared(values: dict[str, np.ndarray]) -> np.ndarray:
    """Clark and Allen's clear sky, with Walton's factor for cloud. Where the cloud is missing too, the sky is clear."""
    cloud = np.nan_to_num(values["opaque cover"])
    clear = 0.787 + 0.764 * np.log((values["dew point"] + KELVIN) / 273)
    emissivity = np.minimum(clear * (1 + 0.0224 * cloud - 0.0035 * cloud**2 + 0.00028 * cloud**3), 1)
    return emissivity * STEFAN_BOLTZMANN * (values["T"] + KELVIN) ** 4
