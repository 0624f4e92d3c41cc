"""Puts all series of a deck on its one calendar, in the site's standard time, and says how each was read."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ..elements.calendar import almanac_of
from ..elements.signals import BoundaryValues, Events
from ..elements.site import stated_zone
from ..model.network import BaseNetwork, Dated
from ..values.almanac import LEAP_DAY, Almanac, YearlyDate
from ..values.constants import DAY, HOUR
from ..values.problems import Problems, Source, refuse
from ..values.quantities import TEMPERATURE
from .series import Series
from .stamps import Stamp

LONGEST_GAP = 2 * HOUR  # that is bridged, unless the line says otherwise
_HOTTEST_AIR, _HOTTEST = 65.0, 150.0  # degC, above which a series that names no unit is suspect
_HOTTEST_STATED = 300.0  # degC, likewise in any unit; loggers write 999 or 7999 for a broken sensor


def add_series(every: list[Series], network: BaseNetwork, problems: Problems) -> None:
    stamps = [stamp for series in every for stamp in series.times.stamps or ()]
    has_leap_day = any(stamp[:3] == (None, *LEAP_DAY) for stamp in stamps)
    network.dated = Dated(min((stamp.year for stamp in stamps if stamp.year is not None), default=None), has_leap_day)
    zone = stated_zone(network)
    if zone is None:
        zone = _likely_zone(every, almanac_of(network), problems)
    years = [_local_year(series, stamp, zone) for series in every for stamp in (series.times.stamps or ())[:1]]
    network.dated = Dated(min(filter(None, years), default=None), has_leap_day)
    almanac = almanac_of(network)
    for series in every:
        with problems.collecting():
            times = series.times.seconds or list(_standard_times(series, almanac, zone))
            _check_sequence(series, times)
            _check_autumn(series, times, almanac, problems)
            gaps = _check_gaps(series, np.array(times), problems)
            _check_values(series, problems)
            network.notes.append(_described(series, times, almanac, zone, gaps))
            network.add(_as_record(series, times))


def _likely_zone(every: list[Series], almanac: Almanac, problems: Problems) -> float:
    """Summer time is ahead of standard time, and a series that is all in UTC tells nothing of the place."""
    local = [series for series in every if any(_offset(series, stamp) for stamp in series.times.stamps or ())]
    by_season: dict[bool, list[float]] = {False: [], True: []}
    for series in local:
        for stamp in series.times.stamps or ():
            if (offset := _offset(series, stamp)) is not None:
                year = stamp.year - almanac.year if stamp.year and almanac.year else 0
                time = almanac.day_of(YearlyDate(stamp.month, stamp.day), year) * DAY + stamp.second
                by_season[almanac.summer_time is not None and almanac.is_summer(time)].append(offset)
    if by_season[False] or not by_season[True]:
        return min(by_season[False], default=0.0)
    zone = min(by_season[True]) - 1
    what = f"series: its offset is taken as that of summer time, so standard time is UTC{zone:+g}"
    problems.warn(local[0].source, what, "state it with site zone=")
    return zone


def _local_year(series: Series, stamp: Stamp, zone: float) -> int | None:
    """A local year that was exported in UTC may begin on New Year's Eve."""
    offset = _offset(series, stamp)
    if stamp.year is None or offset is None:
        return stamp.year
    return stamp.year + (stamp[1:3] == (12, 31) and stamp.second + (zone - offset) * HOUR >= DAY)


def _offset(series: Series, stamp: Stamp) -> float | None:
    return float(series.keys["zone"]) if stamp.offset is None and "zone" in series.keys else stamp.offset


def _standard_times(series: Series, almanac: Almanac, zone: float) -> Iterator[float]:
    is_local = series.keys.get("clock") == "local"
    if is_local and almanac.summer_time is None:
        refuse(series.source, "series: clock=local needs to know when summer time is", "add calendar summer_time=")
    year, month, latest = 0, 0, -np.inf
    for (line, _), stamp in zip(series.sheet.rows, series.times.stamps or (), strict=True):
        if stamp.year is not None and almanac.year is not None:
            year = stamp.year - almanac.year
        elif month == 12 and stamp.month == 1:
            year += 1
        month = stamp.month
        if (stamp.month, stamp.day) == LEAP_DAY and not almanac.is_leap(year):
            refuse(Source(series.sheet.file, line), "the calendar has no 29 February", "give it a leap year")
        time = almanac.day_of(YearlyDate(stamp.month, stamp.day), year) * DAY + stamp.second
        # The hour that a clock shows twice is summer time first.
        if is_local and stamp.offset is None and almanac.is_summer(time - HOUR) and time - HOUR > latest:
            time -= HOUR
        latest = time
        offset = _offset(series, stamp)
        yield time if offset is None else time + (zone - offset) * HOUR


def _source(series: Series, row: int) -> Source:
    return Source(series.sheet.file, series.sheet.rows[row][0])


def _check_sequence(series: Series, times: list[float]) -> None:
    """Two rows of one time are a jump. More, or many such, mean that a part of the time is in another column."""
    repeats = Counter(times)
    by_day = series.times.stamps and not any(stamp.second for stamp in series.times.stamps)
    are_many = len(repeats) <= len(times) / 2 and (max(repeats.values()) > 2 or _has_labels(series))
    if by_day and len(repeats) < len(times) or are_many:
        row = next(row for row, time in enumerate(times) if repeats[time] > 1)
        remedy = "name all columns of the time, as in time=Date;Hour, or choose one sensor with where=COLUMN:VALUE"
        refuse(_source(series, row), f"{repeats[times[row]]} rows have this one time", remedy)
    for row in np.flatnonzero(np.diff(times) < 0)[:1] if series.times.stamps else ():
        if times[row] - times[row + 1] <= HOUR and "clock" not in series.keys:
            remedy = "sort the rows; if the clock follows summer time, add clock=local and calendar summer_time="
            refuse(_source(series, row + 1), "the time goes back", remedy)


def _has_labels(series: Series) -> bool:
    """Whether a column of words tells the first two rows apart."""
    (_, first), (_, second) = series.sheet.rows[:2]
    others = set(range(len(first))) - {*series.times.places, series.sheet.place(series.column)}
    return any(first[place] != second[place] and first[place][:1].isalpha() for place in others)


def _check_autumn(series: Series, times: list[float], almanac: Almanac, problems: Problems) -> None:
    if almanac.summer_time is None or "clock" in series.keys or not series.times.stamps:
        return
    for row in np.flatnonzero(np.diff(times) == 0).tolist():
        if almanac.is_summer(times[row] - HOUR) and not almanac.is_summer(times[row]):
            what = "this hour comes twice, as on a clock that follows summer time"
            problems.warn(_source(series, row), what, "add clock=local, or clock=standard if it is a jump")


def _check_gaps(series: Series, times: np.ndarray, problems: Problems) -> str:
    """Rows without a value are bridged up to a length. Where rows are simply absent, the series holds or ramps on."""
    longest = float(series.keys.get("gap", LONGEST_GAP))
    steps = np.diff(times)
    usual = float(np.median(steps)) if len(steps) else 0.0
    lines = np.array([line for line, _ in series.sheet.rows])
    empty = np.array(series.empty_lines, int)
    has_empty = np.diff(np.searchsorted(empty, lines)) != 0
    # A column of hourly values among rows of minutes is empty between them, and has no gaps for that.
    allowed = longest if "gap" in series.keys else max(longest, usual * (2 if len(steps) > 2 else 0))
    is_regular = len(steps) > 10 and np.mean(np.abs(steps - usual) <= 0.1 * usual) > 0.8
    unknown = (
        steps if is_regular else [series.outages.get(line, step) for line, step in zip(lines, steps, strict=False)]
    )
    for row in np.flatnonzero(has_empty & (np.array(unknown) > allowed))[:1]:
        what = f"column '{series.column}' has no value for the next {_duration(steps[row])}"
        refuse(_source(series, row), what, f"fill it in, or bridge it with gap={steps[row]:.0f}")
    holes = is_regular & (steps > 1.5 * usual) & ~has_empty
    if len(empty) and "gap" not in series.keys:
        what = f"column '{series.column}' has no value in {len(empty)} rows, which are passed over"
        problems.warn(Source(series.sheet.file, int(empty[0])), what, "add gap=SECONDS to say how much may be bridged")
    if (long_holes := np.flatnonzero(holes & (steps > allowed))).size:
        row = long_holes[steps[long_holes].argmax()]
        what = f"{len(long_holes)} long gaps between rows are bridged, here one of {_duration(steps[row])}"
        problems.warn(_source(series, row), what, f"fill them in, or allow them with gap={steps[row]:.0f}")
    bridged = steps[has_empty | holes]
    if not len(bridged):
        return "no gaps"
    return f"{len(bridged)} gap{'s' * (len(bridged) > 1)} of up to {_duration(bridged.max())}"


def _check_values(series: Series, problems: Problems) -> None:
    target, numbers = series.target, series.values.numbers
    is_temperature = target.keyword == "node" or vars(target)["type"] == "t"
    if is_temperature and not series.values.is_unit_stated:
        hottest = int(np.argmax(numbers))
        if numbers[hottest] > (_HOTTEST_AIR if target.kind == "air" else _HOTTEST):
            what = f"column '{series.column}' reaches {numbers[hottest]:.4g} {TEMPERATURE.unit}"
            problems.warn(_source(series, hottest), what, "state its unit with unit=K, unit=F or unit=C")
    elif is_temperature and max(numbers) > _HOTTEST_STATED:
        row = int(np.argmax(numbers))
        what = f"column '{series.column}' reaches {numbers[row]:.4g} {TEMPERATURE.unit}"
        problems.warn(_source(series, row), what, "if that stands for no value, name it with missing=")
    if is_temperature and min(numbers) <= -99:
        row = int(np.argmin(numbers))
        what = f"column '{series.column}' falls to {numbers[row]:.4g} {TEMPERATURE.unit}"
        problems.warn(_source(series, row), what, "if that stands for no value, name it with missing=")
    if series.times.is_energyplus and target.keyword == "signal" and "stamp" not in series.keys:
        what = "series: EnergyPlus stamps a value at the end of its interval, but a signal holds it from there on"
        problems.warn(series.source, what, "add stamp=end, or stamp=start to keep it so")


def _as_record(series: Series, times: list[float]) -> Events | BoundaryValues:
    is_signal = series.target.keyword == "signal"
    if series.keys.get("stamp") == "end" and len(times) > 1:
        starts = [2 * times[0] - times[1], *times[:-1]]
        times = starts if is_signal else [(start + end) / 2 for start, end in zip(starts, times, strict=True)]
    lines = tuple(line for line, _ in series.sheet.rows)
    cls = Events if is_signal else BoundaryValues
    return cls(series.target.name, tuple(times), tuple(series.values.numbers), lines=lines, source=_source(series, 0))


def _described(series: Series, times: list[float], almanac: Almanac, zone: float, gaps: str) -> str:
    names = " and ".join(f"'{series.sheet.head[place]}'" for place in series.times.places)
    has_offsets = any(_offset(series, stamp) is not None for stamp in series.times.stamps or ())
    step = f"a usual step of {_duration(float(np.median(np.diff(times))))}" if len(times) > 1 else "one row"
    parts = [
        f"{len(times)} values of '{series.column}' in {series.values.unit}",
        f"time from {names} as {series.times.reading}" + f", moved to UTC{zone:+g}" * has_offsets,
        f"{almanac.text(times[0])} to {almanac.text(times[-1])}",
        step,
        gaps,
        *series.remarks,
    ]
    return f"series of {series.target.label} from {Path(series.sheet.file).name}: {'; '.join(parts)}"


def _duration(seconds: float) -> str:
    for unit, size in (("d", DAY), ("h", HOUR), ("min", 60)):
        if seconds >= size:
            return f"{seconds / size:.4g} {unit}"
    return f"{seconds:.4g} s"
