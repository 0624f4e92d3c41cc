"""How a record declares its fields. Reading, writing, checking and the reference page all follow from this.

A field is annotated with one of the classes below, as in `area: Annotated[float, Number(AREA, "...", above=0)]`.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass
from numbers import Integral, Real
from typing import Any

from ..values.constants import KELVIN
from ..values.expressions import Malformed, parse
from ..values.problems import one_of
from ..values.quantities import RATIO, TEMPERATURE, Quantity

Values = Mapping[str, Any]
Complaint = tuple[str, str]  # what is wrong, and what to do

LONGEST_NAME = 200
LARGEST_NUMBER = 1e20  # products of several such numbers still do not overflow


@dataclass(frozen=True)
class Field:
    doc: str
    _: KW_ONLY
    key: str = ""  # written as key=value, anywhere after the required words
    when: Callable[[Values], bool] | None = None  # present only if this holds of the fields before it
    new_line: bool = False
    once_default: Any = None  # its default in an earlier release, which a model's identity still leaves out

    def complaint(self, value: Any, values: Values) -> Complaint | None:
        return None


@dataclass(frozen=True)
class Number(Field):
    quantity: Quantity | Callable[[Values], Quantity]
    _: KW_ONLY
    least: float | None = None
    above: float | None = None
    most: float | None = None
    blank: bool = False  # may be written as "-", which stands for the default
    trailing: bool = False  # may be left off the end of the line

    def quantity_in(self, values: Values) -> Quantity:
        return self.quantity(values) if callable(self.quantity) else self.quantity

    def complaint(self, value: Any, values: Values) -> Complaint | None:
        if not (isinstance(value, float | Real) and math.isfinite(value)):
            return f"is {value!r}, not a finite number", "give a number"
        value = float(value)
        if abs(value) > LARGEST_NUMBER or 0 < abs(value) < 1 / LARGEST_NUMBER**2:
            return "has an absurd magnitude", "check its exponent"
        if self.quantity_in(values) == TEMPERATURE and value <= -KELVIN:
            return "is below absolute zero", "check the value and the deck's units"
        if self.above is not None and value <= self.above:
            return f"is {'negative' if value < 0 else 'too small'}", f"give a value above {self.above:g}"
        if self.least is not None and value < self.least:
            return f"is {'negative' if value < 0 else 'too small'}", f"give {self.least:g} or more"
        if self.most is not None and value > self.most:
            return "is too large", f"give {self.most:g} or less"
        return None


@dataclass(frozen=True)
class Whole(Field):
    least: int = 0
    most: int = 10**9

    def complaint(self, value: Any, values: Values) -> Complaint | None:
        if isinstance(value, Integral) and self.least <= int(value) <= self.most:
            return None
        return f"is {value!r}", f"give a whole number from {self.least} to {self.most}"


@dataclass(frozen=True)
class Word(Field):
    _: KW_ONLY
    longest: int = LONGEST_NAME

    def complaint(self, value: Any, values: Values) -> Complaint | None:
        if not isinstance(value, str) or value.split() != [value] or not value.isprintable():
            return f"is {value!r}", "give one word, without blanks or control characters"
        if len(value) > self.longest:
            return f"has {len(value)} characters", f"use at most {self.longest}"
        return None


@dataclass(frozen=True)
class Expression(Field):
    """A formula. In a deck it stands between double quotes."""

    def complaint(self, value: Any, values: Values) -> Complaint | None:
        if not isinstance(value, str) or not value.isprintable():
            return f"is {value!r}", "give one line of text"
        try:
            parse(value)
        except Malformed as error:
            return error.what, error.remedy
        return None


@dataclass(frozen=True)
class Text(Field):
    """Words for people. In a deck they stand between double quotes."""

    def complaint(self, value: Any, values: Values) -> Complaint | None:
        if not isinstance(value, str) or not value.isprintable() or '"' in value or value != " ".join(value.split()):
            return f"is {value!r}", "give one line of text, without double quotes"
        return None


@dataclass(frozen=True)
class VariableName(Word):
    """A signal, or an output as in `room.T`."""


@dataclass(frozen=True)
class Choice(Field):
    options: tuple[str, ...]

    def complaint(self, value: Any, values: Values) -> Complaint | None:
        return None if value in self.options else (f"is {value!r}", f"write {one_of(self.options)}")


@dataclass(frozen=True)
class Reference(Word):
    """The name of another record: a `keyword` record whose type is among `kinds` (any, if there are none)."""

    keyword: str
    kinds: tuple[str, ...] = ()
    _: KW_ONLY
    nullable: bool = False  # may be written as "null", which stands for None
    sets: bool = False  # of a signal: this record sets it
    never_negative: bool = False  # of a signal: the law makes no sense below zero


@dataclass(frozen=True)
class NumberOrSignal(Reference):
    """A bare number, or the name of a signal of type d."""

    keyword: str = "signal"
    kinds: tuple[str, ...] = ("d",)

    def complaint(self, value: Any, values: Values) -> Complaint | None:
        if isinstance(value, str):
            return super().complaint(value, values)
        return Number("", RATIO).complaint(value, values)


@dataclass(frozen=True)
class Series(Field):
    """Numbers in a row. Their count comes first, unless it is that of the rows that they belong to."""

    item: Number
    most: int
    counted: bool = True

    def complaint(self, value: Any, values: Values) -> Complaint | None:
        if not isinstance(value, tuple) or not 1 <= len(value) <= self.most:
            return "has too few or too many values", f"give from 1 to {self.most}"
        for place, item in enumerate(value, 1):
            if found := self.item.complaint(item, values):
                return f"value {place} {found[0]}", found[1]
        return None


@dataclass(frozen=True)
class Rows(Field):
    """A count on the record's line, then that many lines, each a `row` record."""

    row: type
    least: int
    most: int

    def complaint(self, value: Any, values: Values) -> Complaint | None:
        if isinstance(value, tuple) and self.least <= len(value) <= self.most:
            return None
        return "has too few or too many lines", f"give from {self.least} to {self.most}"
