"""From the rows of any weather file to a checked record of the weather."""

from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from ..model.weather_record import COLUMNS, Place, Weather
from ..physics.sun_position import SunPosition, sun_position
from ..values.almanac import LEAP_DAY, Almanac, YearlyDate
from ..values.constants import DAY, HOUR, KELVIN, STEFAN_BOLTZMANN
from ..values.problems import Problem, Source, refuse
from .text import is_number

# The codes for a missing value lie outside these.
_VALID = {
    "T": (-90, 70),
    "dew_point": (-100, 70),
    "IR": (1, 1000),
    "DNI": (-1, 2000),
    "DHI": (-1, 2000),
    "wind_direction": (0, 360),
    "wind": (0, 100),
    "opaque cover": (0, 10),
    "total cover": (0, 10),
    "ceiling": (0, 88888),
}
_SIGNED = ("T", "dew_point")
_NO_CEILING = 20e3  # m, for the codes of a clear sky
_MOST_LISTED = 5
_SET, _DARK = -0.035, -0.105  # sines of the sun's height: 2 degrees down, and the end of civil twilight
_NOISE = 10.0  # W/m2 that a sensor may show at night; so little is removed without a word

Row = tuple[int, list[str]]  # its line, and its cells


class Rows(NamedTuple):
    """What a file's own reader has found."""

    file: str
    text: str
    suffix: str
    place: Place
    rows: list[Row]
    places: dict[str, int]  # of each column in a row
    dates: tuple[tuple[int, int], ...]
    first_hour: int = 0


def weather_from(found: Rows, always_inside: bool) -> Weather:
    sources = [Source(found.file, line) for line, _ in found.rows]
    interval = len(found.dates) * DAY / len(found.rows)
    values = {name: _column(found.rows, found.places.get(name), *limits) for name, limits in _VALID.items()}
    remarks: dict[str, list[Problem]] = {name: [] for name in COLUMNS}
    if (lacking := np.isnan(values["IR"])).any():
        values["IR"] = np.where(lacking, _estimated_infrared(values), values["IR"])
        what = f"{lacking.sum()} rows have no infrared radiation, so it is estimated from the dew point and the cloud"
        remarks["IR"].append(Problem(sources[lacking.argmax()], what, "expect errors of some 20 W/m2", warning=True))
    for name, column in COLUMNS.items():
        gaps = np.flatnonzero(np.isnan(values[name]))
        what = f"the {column.description} is missing or out of range, here and in {len(gaps) - 1} more rows"
        remarks[name] += [Problem(sources[gap], what, "fill in the values") for gap in gaps[:_MOST_LISTED]]

    own_year = Almanac(leaps=(LEAP_DAY in found.dates[:366],))
    days = np.array([own_year.day_of(YearlyDate(*one)) for one in found.dates])
    starts = np.add.outer(days * DAY + found.first_hour * HOUR, np.arange(0, DAY - 1e-6, interval)).ravel()
    if (impossible := _remove_impossible_sun(values, starts, interval, found.place)).any():
        what = f"{impossible.sum()} rows have sun in the dark, or more than can arrive, and that is removed"
        remedy = "if they are many, check the file's time zone and longitude"
        remarks["DNI"].append(Problem(sources[impossible.argmax()], what, remedy, warning=True))
    columns = {name: values[name] if name in _SIGNED else np.maximum(values[name], 0) + 0.0 for name in COLUMNS}
    # No law uses these, but a controller may ask for them.
    columns |= {name: values[name] for name in ("opaque cover", "total cover")}
    columns["ceiling"] = np.minimum(values["ceiling"], _NO_CEILING)
    source = Source(found.file, 1)
    return Weather(
        source,
        found.text,
        found.place,
        float(starts[0]),
        interval,
        columns,
        remarks,
        always_inside,
        found.dates,
        found.suffix,
    )


def checked_place(source: Source, place: Place) -> Place:
    latitude, longitude, zone, elevation = place
    if abs(latitude) > 90 or abs(longitude) > 180 or abs(zone) > 14 or not -500 <= elevation <= 9000:
        refuse(source, "its latitude, longitude, time zone or elevation is out of range", "mend that line")
    return place


def days_of(file: str, rows: list[Row], stamps: list[tuple[int, int, int]]) -> tuple[tuple[int, int], ...]:
    """From the month, the day and the hour (1 to 24) of each row. Any year may have 29 February, or lack it."""
    per_hour = next((count for count, stamp in enumerate(stamps) if stamp != stamps[0]), len(stamps))
    expected = [stamps[0]]
    for place, ((line, _), (month, day, hour)) in enumerate(zip(rows, stamps, strict=True)):
        try:
            following = date(2000, month, day) + timedelta(1)
        except (ValueError, OverflowError):
            refuse(Source(file, line), f"month {month} has no day {day}", "mend the date")
        if not 1 <= hour <= 24 or (month, day, hour) not in expected:
            refuse(Source(file, line), "the row does not follow the one before", "give every hour once, from 1 to 24")
        if (place + 1) % per_hour:
            expected = [(month, day, hour)]
        elif hour < 24:
            expected = [(month, day, hour + 1)]
        else:
            expected = [(following.month, following.day, 1), *[(3, 1, 1)] * ((month, day) == (2, 28))]
    if len(rows) % (24 * per_hour):
        refuse(Source(file, rows[-1][0]), "the file ends within a day", "give whole days")
    return tuple(stamp[:2] for stamp in stamps[:: 24 * per_hour])


def _column(rows: list[Row], place: int | None, least: float, most: float) -> np.ndarray:
    texts = (cells[place].replace(",", ".") if place is not None and place < len(cells) else "" for _, cells in rows)
    values = np.array(
        [float(text) if is_number(text) and text.isascii() and "d" not in text.lower() else np.nan for text in texts]
    )
    return np.where((values >= least) & (values <= most), values, np.nan)


def _estimated_infrared(values: dict[str, np.ndarray]) -> np.ndarray:
    """Clark and Allen's clear sky, with Walton's factor for cloud. Where the cloud is missing too, the sky is clear."""
    cloud = np.nan_to_num(values["opaque cover"])
    clear = 0.787 + 0.764 * np.log((values["dew_point"] + KELVIN) / 273)
    emissivity = np.minimum(clear * (1 + 0.0224 * cloud - 0.0035 * cloud**2 + 0.00028 * cloud**3), 1)
    return emissivity * STEFAN_BOLTZMANN * (values["T"] + KELVIN) ** 4


def _remove_impossible_sun(
    values: dict[str, np.ndarray], starts: np.ndarray, interval: float, place: Place
) -> np.ndarray:
    """Gives the rows that lost more than noise.

    A beam needs the sun up for some of its interval, and is at most what arrives above the air, S. Diffuse light needs
    twilight, and is at most `0.95 S sin(height)^1.2 + 50` W/m2, the limit of the Baseline Surface Radiation Network.
    """
    latitude = np.radians(place.latitude)
    moments = starts[:, None] + interval * np.linspace(0, 1, 5)
    sun: SunPosition = sun_position(moments, np.cos(latitude), np.sin(latitude), place.longitude, place.zone)
    highest = sun.up.max(axis=1)
    above_the_air = sun.above_the_air[:, 0]
    limits = {
        "DNI": above_the_air * (highest > _SET),
        "DHI": (0.95 * above_the_air * np.maximum(highest, 0) ** 1.2 + 50) * (highest > _DARK),
    }
    impossible = np.zeros(len(starts), bool)
    for name, most in limits.items():
        impossible |= values[name] > most + _NOISE
        values[name] = np.minimum(values[name], most)
    return impossible
