"""Dates and times of day as loggers and spreadsheets write them."""

import re
from datetime import date
from typing import NamedTuple

from ..values.almanac import MONTHS
from ..values.constants import DAY, HOUR
from ..values.problems import Problems, Source, refuse

DATE_ORDERS = ("dmy", "mdy", "ymd")
_ZONES = {
    "z": 0,
    "utc": 0,
    "gmt": 0,
    "wet": 0,
    "west": 1,
    "cet": 1,
    "mez": 1,
    "cest": 2,
    "mesz": 2,
    "eet": 2,
    "eest": 3,
}
_ZONES |= {"est": -5, "edt": -4, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}
_TIME = re.compile(
    r"(?<![\d:+])(?P<hour>\d\d?)(?=:| ?[ap]\.?m\b)(?::(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d(?:[.,]\d+)?))?)?"
    r"(?: ?(?P<half>[ap])\.?m\b\.?)?"
    r" ?(?P<zone>[a-z]{1,4}(?![a-z]))? ?(?:(?P<sign>[-+])(?P<hours>\d\d?):?(?P<minutes>[0-5]\d)?)?",
    re.ASCII,
)
_COMPACT = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)(?:[t :]?(\d\d)(\d\d)?(\d\d)?)?(z|[-+]\d{4})?", re.ASCII)
_ZONE_IN_HEADER = re.compile(
    r"(?<![A-Za-z])(?P<name>[A-Z]{3,4}|utc|gmt)(?![A-Za-z])(?: ?(?P<sign>[-+])(?P<hours>\d\d?):?(?P<minutes>[0-5]\d)?)?"
)
_LIKE_A_ZONE = re.compile(r"(?!LST|DST|LAST|TEST)[A-Z]{1,2}[SD]T")  # LST is local standard time
_WEEKDAY = re.compile(r"\b(mon|tue|wed|thu|fri|sat|sun)[a-z]*\b\.?")
_PART = re.compile(r"(\d+)(?:st|nd|rd|th)?|([a-z]{3,})", re.ASCII)


class Written(NamedTuple):
    """A stamp before the order of its date is known. A month that is written by its name is in `month`."""

    parts: tuple[str, ...]
    month: int | None
    second: float | None  # of the day
    offset: float | None  # hours ahead of UTC
    zone: str = ""  # a name whose offset is not known


class Stamp(NamedTuple):
    year: int | None
    month: int
    day: int
    second: float
    offset: float | None

    @property
    def instant(self) -> float:
        """In seconds, for comparing the stamps of one file."""
        days = date(self.year or 2000, self.month, self.day).toordinal()
        return days * DAY + self.second - (self.offset or 0) * HOUR


def zones_in(header: str) -> dict[str, float | None]:
    """Those that a column's name mentions, with their hours ahead of UTC where these are known."""
    found: dict[str, float | None] = {}
    for match in _ZONE_IN_HEADER.finditer(header):
        name = match["name"].lower()
        if match["hours"]:
            found[match[0]] = _offset(match)
        elif name in _ZONES or _LIKE_A_ZONE.fullmatch(match["name"]):
            found[match[0]] = _ZONES.get(name)
    return found


def _offset(match: re.Match[str]) -> float:
    return (int(match["hours"]) + int(match["minutes"] or 0) / 60) * (-1 if match["sign"] == "-" else 1)


def written(text: str) -> Written | None:
    """None if it is neither a date nor a time of day."""
    text = " ".join(text.lower().lstrip("'").replace("\u2212", "-").split())
    if match := _COMPACT.fullmatch(text):
        clock = f" {match[4]}:{match[5] or '00'}:{match[6] or '00'}{match[7] or ''}" if match[4] else ""
        text = f"{match[1]}-{match[2]}-{match[3]}{clock}"
    second, offset, zone = None, None, ""
    if match := _TIME.search(text):
        if (second := _second_of_day(match)) is None:
            return None
        zone = match["zone"] or ""
        if match["sign"]:
            offset = _offset(match)
        elif zone in _ZONES:
            offset = _ZONES[zone]
        is_month = zone[:3] in MONTHS
        text = f"{text[: match.start()].removesuffix('t')} {zone * is_month} {text[match.end() :]}"
        zone = "" if is_month or offset is not None else zone
    text = _WEEKDAY.sub("", text)
    found = _PART.findall(text)
    months = [MONTHS.index(name[:3]) + 1 if name[:3] in MONTHS else 0 for _, name in found if name]
    parts = tuple(digits for digits, _ in found if digits)
    if _PART.sub("", text).strip(" ./-,_") or len(months) > 1 or 0 in months:
        return None
    if len(found) not in ((2, 3) if second is None else (0, 2, 3)):
        return None
    return Written(parts, months[0] if months else None, second, offset, zone)


def _second_of_day(match: re.Match[str]) -> float | None:
    hour = int(match["hour"])
    if match["half"]:
        if hour > 12:
            return None
        hour = hour % 12 + 12 * (match["half"] == "p")
    second = hour * HOUR + int(match["minute"] or 0) * 60 + float((match["second"] or "0").replace(",", "."))
    return second if second <= 24 * HOUR else None


def in_order(one: Written, order: str) -> Stamp | None:
    """None if that order makes no date of it. A year of four digits that comes first leaves only one order."""
    if one.parts and len(one.parts[0]) == 4:
        order = "ymd"
    elif order == "ymd" and len(one.parts) + bool(one.month) == 3 and len(one.parts[-1]) == 4:
        return None
    letters = order.replace("m", "") if one.month else order
    if len(one.parts) < len(letters):
        letters = letters.replace("y", "")
    named = dict(zip(letters, one.parts, strict=False))
    if len(letters) != len(one.parts) or len(named.get("y", "00")) not in (2, 4) or len(named["d"]) > 2:
        return None
    year = int(named["y"]) if "y" in named else None
    if year is not None and len(named["y"]) == 2:
        year += 2000 if year < 76 else 1900
    month = one.month or int(named["m"])
    try:
        date(2000 if year is None else year, month, int(named["d"]))
    except (ValueError, OverflowError):
        return None
    return Stamp(year, month, int(named["d"]), one.second or 0.0, one.offset)


def dated(cells: list[tuple[Source, str, Written]], order: str | None, problems: Problems) -> list[Stamp]:
    """All rows in one order: the one stated, or else the only one that makes sense."""
    readings = {one: [in_order(cell[2], one) for cell in cells] for one in ([order] if order else DATE_ORDERS)}
    whole = {one: [*filter(None, stamps)] for one, stamps in readings.items() if all(stamps)}
    if not whole:
        order = max(readings, key=lambda one: readings[one].index(None))
        source, text, _ = cells[readings[order].index(None)]
        refuse(source, f"'{text[:40]}' is no date in the order {order}", "mend it, or write all dates in one order")
    first_order, chosen = next(iter(whole.items()))
    for other, stamps in whole.items():
        if stamps == chosen:
            continue
        source, text, _ = next(cell for cell, a, b in zip(cells, chosen, stamps, strict=True) if a != b)
        remedy = f"add dates={first_order} or dates={other}"
        if other != "ymd" or chosen[0].year is None or _longest_jump(stamps) < _longest_jump(chosen):
            refuse(source, f"the date '{text}' is ambiguous: its parts may be in more than one order", remedy)
        if _longest_jump(stamps) == _longest_jump(chosen):
            problems.warn(source, f"the date '{text}' is read as {first_order}, but its year may come first", remedy)
    return chosen


def _longest_jump(stamps: list[Stamp]) -> int:
    """In days, from one row to the next. The wrong order of a date with a short year makes it huge."""
    days = [date(stamp.year or 2000, stamp.month, stamp.day).toordinal() for stamp in stamps]
    return max((abs(later - earlier) for earlier, later in zip(days, days[1:], strict=False)), default=0)
