"""The values of a time series: their unit, words for on and off, and cells that hold nothing."""

import re
from collections.abc import Mapping
from decimal import Decimal
from typing import NamedTuple

from ..values.problems import Problems, Source, one_of, refuse
from ..values.quantities import MASS_FLOW, RATIO, TEMPERATURE, Quantity
from .spreadsheet import Sheet, bare_name, header_unit
from .units import Unit, in_si, unit_of

_CELSIUS = unit_of(TEMPERATURE, "metric")
_FAHRENHEIT = unit_of(TEMPERATURE, "english")
_LITRES = unit_of(MASS_FLOW, "metric")
UNITS: dict[Quantity, dict[str, Unit]] = {
    TEMPERATURE: {
        **dict.fromkeys(("c", "celsius"), _CELSIUS),
        **dict.fromkeys(("f", "fahrenheit"), _FAHRENHEIT),
        **dict.fromkeys(("k", "kelvin"), Unit("K", Decimal(1), Decimal("273.15"))),
    },
    MASS_FLOW: {
        "kg/s": Unit("kg/s", Decimal(1)),
        "kg/h": Unit("kg/h", 1 / Decimal(3600)),
        "l/s": _LITRES,
        "m3/s": Unit("m3/s", _LITRES.size * 1000),
        "m3/h": Unit("m3/h", _LITRES.size / Decimal("3.6")),
        "cfm": unit_of(MASS_FLOW, "english"),
    },
    RATIO: {"1": Unit("1", Decimal(1)), "%": Unit("%", Decimal("0.01"))},
}
_OTHER_UNITS = {"w", "kw", "kwh", "wh", "j", "pa", "ppm", "w/m2", "m/s", "v", "a", "lux"}
_NOTHING = {"", "-", "--", "---", "nan", "na", "n/a", "#n/a", "#nv", "null", "none", "unavailable", "unknown", "nodata"}
_SWITCHES = {
    **dict.fromkeys(("on", "true", "yes", "open", "active", "ein", "wahr"), "1"),
    **dict.fromkeys(("off", "false", "no", "closed", "inactive", "aus", "falsch"), "0"),
}
_WITH_UNIT = re.compile(r"(.*\d)\s*([°º℃℉]\s?[a-z]?|[a-z][a-z/³3]*)", re.IGNORECASE)
_DEGREES = re.compile(r"(?:[°º]|(?<![a-z])deg[ _]?)[cfk](?![a-z])|[℃℉]", re.IGNORECASE)
_UNIT_COLUMNS = ("unit", "units", "unit of measurement", "einheit")


class Values(NamedTuple):
    numbers: list[float]  # in SI
    unit: str
    is_unit_stated: bool


def is_missing(cell: str, code: str | None) -> bool:
    """`code` is the number by which this file says so, if any."""
    if cell.lower() in _NOTHING:
        return True
    try:
        return code is not None and float(cell.replace(",", ".")) == float(code)
    except ValueError:
        return cell == code


def _spelling(unit: str) -> str:
    plain = unit.lower().replace("℃", "c").replace("℉", "f").replace("³", "3").replace("^", "").replace("percent", "%")
    return re.sub(r"â|[°º*\s]|^deg(rees?)?[ _]?|^grad ?", "", plain)


def read_values(
    sheet: Sheet, place: int, quantity: Quantity, keys: Mapping[str, str], system: str, problems: Problems
) -> Values:
    """Of a sheet whose rows all have a value. `system` is the deck's, for a file that names no unit."""
    named = [(Source(sheet.file, sheet.head_line), _unit_in_name(sheet.head[place], quantity))]
    beside = [column for column, name in enumerate(sheet.head) if bare_name(name) in _UNIT_COLUMNS]
    rows = []
    for line, row in sheet.rows:
        cell = row[place]
        if quantity == RATIO:
            cell = _SWITCHES.get(cell.lower(), cell)
        if match := _WITH_UNIT.fullmatch(cell):
            cell = match[1]
            named.append((Source(sheet.file, line), match[2]))
        named += [(Source(sheet.file, line), row[column]) for column in beside]
        rows.append((line, [cell]))
    texts = sheet._replace(head=[sheet.head[place]], rows=rows).numbers(0, keys.get("decimal"), problems)
    is_scaled = any(row[0].endswith("%") for _, row in rows)
    unit = _unit(named, quantity, keys, is_scaled, problems)
    used = unit or unit_of(quantity, system)
    return Values([in_si(text, used) for text in texts], used.label, unit is not None)


def _unit_in_name(name: str, quantity: Quantity) -> str:
    """With a degree sign, in brackets, or last, as in `T_out_degF`. A bare letter there may be part of the name."""
    last = re.split(r"[\s_,]+", name)[-1]
    is_plain = len(last) > 1 and last != name and _spelling(last) in UNITS[quantity] and quantity != RATIO
    bracketed = [text for text in re.findall(r"[(\[]([^()\[\]]*)[)\]]", name) if _spelling(text) in UNITS[quantity]]
    marked = _DEGREES.findall(name) * (quantity == TEMPERATURE)
    return next(iter([*marked, *bracketed] if quantity != RATIO else []), header_unit(name) or last * is_plain)


def _unit(
    named: list[tuple[Source, str]], quantity: Quantity, keys: Mapping[str, str], is_scaled: bool, problems: Problems
) -> Unit | None:
    known = UNITS[quantity]
    source = named[0][0]
    if "unit" in keys and _spelling(keys["unit"]) not in known:
        labels = dict.fromkeys(unit.label for unit in known.values())
        refuse(source, f"unit cannot be '{keys['unit']}' for this {quantity.name}", f"write {one_of(labels)}")
    stated = known[_spelling(keys["unit"])] if "unit" in keys else None
    if quantity == RATIO:
        if is_scaled:  # cells that end in % have become fractions already
            return known["1"]
        if stated is None and any(_spelling(text) == "%" for _, text in named):
            what = "its values are in %, and are taken as they stand"
            problems.warn(source, what, "add unit=% to make fractions of them, or unit=1 to keep them")
        return stated
    if stated is None and "units" in keys and not any(_spelling(text) in known for _, text in named):
        stated = unit_of(quantity, keys["units"])
    for source, text in named:
        spelling = _spelling(text)
        if spelling in known:
            english = known[spelling] == unit_of(quantity, "english")
            if stated not in (None, known[spelling]) or keys.get("units") == ("metric" if english else "english"):
                refuse(source, f"the unit '{text}' contradicts another of this series", "keep one unit")
            stated = known[spelling]
        elif "unit" not in keys and (spelling in _OTHER_UNITS or any(spelling in other for other in UNITS.values())):
            refuse(source, f"'{text}' is no unit of {quantity.name}", "name another column, or add unit=")
        elif "unit" not in keys and source != named[0][0] and text:
            refuse(source, f"the unit '{text[:20]}' is not known", "take it out, or add unit=")
    return stated
