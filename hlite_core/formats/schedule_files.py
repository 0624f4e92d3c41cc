"""The boundary values file (BVF) and the discrete events file (DEF)."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator

from ..elements.signals import BoundaryValues, Events
from ..model.network import BaseNetwork
from ..runtime.instance import clock_text
from ..values.constants import DAY
from ..values.problems import Problems, Source
from ..values.quantities import RATIO, TEMPERATURE
from .text import Line, Unreadable, number_text, whole_number
from .units import to_si, to_text

_CLOCK = re.compile(r"(?:(-?\d{1,6})/)?(\d{1,2}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?", re.ASCII)


def read_clock(word: str, day_start: float = 0.0) -> tuple[float, float]:
    """The time in seconds, and the start of its day. A time without a day lies in the day given."""
    match = _CLOCK.fullmatch(word)
    second = int(match[2]) * 3600 + int(match[3]) * 60 + float(match[4] or 0) if match else math.inf
    if match is None or second > DAY:
        raise Unreadable(f"'{word[:40]}' is not a time", "write one like 001/08:30:00")
    day_start = day_start if match[1] is None else (int(match[1]) - 1) * DAY
    return day_start + second, day_start


def _clock(time: float) -> str:
    whole = math.floor(time)
    return clock_text(whole) + (f"{time - whole:.20f}".rstrip("0")[1:] if time != whole else "")


def _timed(lines: list[Line], day_start: float, problems: Problems) -> Iterator[tuple[float, Line]]:
    latest = -math.inf
    for source, (word, *rest) in lines:
        if word.startswith("/"):
            continue
        try:
            time, day_start = read_clock(word, day_start)
        except Unreadable as error:
            problems.error(source, error.what, error.remedy)
            continue
        if time < latest:
            problems.error(source, f"the time {word} is out of order, after {_clock(latest)}", "sort the lines by time")
            latest = time
        else:
            latest = time
            yield time, Line(source, rest)


def _value(word: str, source: Source, problems: Problems) -> str:
    try:
        return number_text(word)
    except Unreadable as error:
        problems.error(source, error.what, error.remedy)
        return "1"


def read_bvf(lines: list[Line], file: str, network: BaseNetwork, problems: Problems) -> None:
    """Give the network its period and its boundary values."""
    errors = problems.error_count
    head, *lines = lines or [Line(Source(file), [""])]
    try:
        count = whole_number(head.words[0])
    except Unreadable:
        problems.error(head.source, "the first line does not give the number of nodes", "write it, or 0 for none")
        return
    names: list[tuple[str, Source]] = []
    while lines and len(names) < count and not _CLOCK.fullmatch(lines[0].words[0]):
        source, words = lines.pop(0)
        names += [(word, source) for word in words[: count - len(names)]]
    if len(names) != count:
        problems.error(head.source, f"the count is {count}, but {len(names)} names follow", "make the two agree")
        return
    times, numbers, rows = [], [], []
    for time, (source, words) in _timed(lines, 0.0, problems):
        if len(words) < count:
            problems.error(source, f"the line has {len(words)} values for {count} nodes", "give one for each")
            continue
        times.append(time)
        numbers.append(source.line)
        rows.append([to_si(_value(word, source, problems), TEMPERATURE, network.units) for word in words[:count]])
    if len(times) > 1 and times[-1] > times[0]:
        network.start, network.stop = times[0], times[-1]
    elif errors == problems.error_count:
        problems.error(head.source, "the file gives no period to simulate", "give a start time and a later stop time")
    for (name, source), values in zip(names, zip(*rows, strict=True), strict=False):
        network.add(BoundaryValues(name, tuple(times), values, lines=tuple(numbers), source=source))


def read_def(lines: list[Line], network: BaseNetwork, problems: Problems) -> None:
    changes = defaultdict(list)
    for time, (source, words) in _timed(lines, network.start // DAY * DAY, problems):
        signal = network.find("signal", words[0]) if words else None
        if len(words) == 1 and signal:
            problems.error(source, f"signal '{signal.name}' is given no value", "add it after the name")
        elif signal is None and not (len(words) > 1 and re.match(r"[-+.,]*\d", words[1])):
            if words and not words[0].startswith("/"):
                problems.warn(source, f"'{words[0][:40]}' is no signal, so it is taken as a comment", "check the name")
        elif time < network.start and network.stop is not None:
            problems.warn(source, "the event lies before the start, so it is ignored", "move it, or start earlier")
        else:
            value = to_si(_value(words[1], source, problems), signal.quantity if signal else RATIO, network.units)
            changes[words[0]].append((time, value, source))
    for name, events in changes.items():
        times, values, sources = zip(*events, strict=True)
        network.add(Events(name, times, values, lines=tuple(source.line for source in sources), source=sources[0]))


def bvf_text(network: BaseNetwork, units: str) -> str | None:
    """Each series is sampled at the times of all, and at the start and the stop."""
    series = list(network.all(BoundaryValues))
    stop = network.stop if network.stop is not None else max((one.times[-1] for one in series), default=None)
    if stop is None:
        return None
    lines = [str(len(series)), *(["  " + " ".join(one.node for one in series)] if series else [])]
    for time in sorted({network.start, stop, *(t for one in series for t in one.times if network.start < t < stop)}):
        sides = [[one.at(time, after) for one in series] for after in (False, True)]
        for values in sides[sides[0] == sides[1] :]:
            lines.append(" ".join([_clock(time), *(to_text(value, TEMPERATURE, units) for value in values)]))
    return "\n".join([*lines, "*", ""])


def def_text(network: BaseNetwork, units: str) -> str | None:
    changes = [
        (max(time, network.start), events.signal, to_text(value, network.find("signal", events.signal).quantity, units))
        for events in network.all(Events)
        for time, value in zip(events.times, events.values, strict=True)
    ]
    lines = [f"{_clock(time)} {name} {value}" for time, name, value in sorted(changes, key=lambda change: change[0])]
    return "\n".join([*lines, "*", ""]) if lines else None
