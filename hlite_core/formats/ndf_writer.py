"""Write records as the lines of a network definition file."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from ..elements.calendar import calendar_of
from ..elements.site import Site
from ..model.fields import Expression, Field, Number, Rows, Series, Text
from ..model.network import BaseNetwork
from ..model.records import Record, declared_fields
from .ndf_reader import starts_record
from .units import to_text

_PARTS_OF_ROOMS = ("face", "furniture")


def ndf_text(network: BaseNetwork, units: str, weather_file: str = "") -> str:
    return _text(network, _as_they_act(network), units, weather_file)


def plain_text(network: BaseNetwork, units: str) -> str:
    """Each room gives way to the records that it stands for. Series and schedules of events stay in their own files."""
    plain: list[Record] = []
    for entry in _as_they_act(network):
        if entry.needs_network:
            plain += entry.generated_in(network)
        elif entry.keyword not in _PARTS_OF_ROOMS:
            plain.append(entry)
    return _text(network, plain, units, "")


def _text(network: BaseNetwork, records: Iterable[Record], units: str, weather_file: str) -> str:
    title = network.title.split()
    lines = [" ".join(title)] if title else []
    if title and (starts_record(title) or title[0][0] in "/*" or title[0].lower() == "title"):
        lines = [f"title {lines[0]}"]
    lines.append(f"units {units}")
    if weather_file:
        lines.append(f'weather "{weather_file}"')
    lines += [line for entry in records if entry.keyword for line in record_lines(entry, units)]
    return "\n".join([*lines, "* end of data", ""])


def record_lines(entry: Record, units: str) -> list[str]:
    first, *rest = _lines(entry, units)
    if entry.kind:
        first.insert(1, entry.kind)
    return [" ".join([entry.keyword, *first]), *("  " + " ".join(words) for words in rest)]


def _as_they_act(network: BaseNetwork) -> Iterator[Record]:
    """A saved deck has no series to tell its year, and names its weather itself, so the records must say it all."""
    stated = calendar_of(network)
    calendar = stated
    if network.dated.year and not stated.year:
        calendar = replace(stated, year=network.dated.year)
    elif network.dated.has_leap_day and not (stated.year or stated.leap):
        calendar = replace(stated, leap="yes")
    if calendar is not stated:
        yield calendar
    for entry in network.records:
        if isinstance(entry, Site) and network.weather and network.weather.always_inside:
            yield replace(entry, latitude=None, longitude=None, zone=None, elevation=None)
        elif entry is not stated or calendar is stated:
            yield entry


def _lines(entry: Record, units: str) -> list[list[str]]:
    values = vars(entry)
    lines: list[list[str]] = [[]]
    options, rows = [], []
    for name, field, default in declared_fields(type(entry)):
        value = values[name]
        if field.key:
            if value != default:
                options.append(f"{field.key}={';'.join(_words(field, value, values, units))}")
        elif field.when is None or field.when(values):
            if field.new_line:
                lines.append([])
            if isinstance(field, Rows | Series) and getattr(field, "counted", True):
                lines[-1].append(str(len(value)))
            if isinstance(field, Rows):
                rows += [line for row in value for line in _lines(row, units)]
            elif value is not None or not getattr(field, "trailing", False):
                lines[-1] += _words(field, value, values, units)
    lines[0] += options
    return lines + rows


def _words(field: Field, value: Any, values: dict[str, Any], units: str) -> Iterator[str]:
    if isinstance(field, Series):
        for item in value:
            yield from _words(field.item, item, values, units)
    elif isinstance(field, Number):
        yield "-" if value is None else to_text(value, field.quantity_in(values), units)
    elif isinstance(field, Text):
        yield from [f'"{value}"'] * bool(value)
    elif isinstance(field, Expression):
        yield f'"{value}"'
    else:
        yield "null" if value is None else str(value)
