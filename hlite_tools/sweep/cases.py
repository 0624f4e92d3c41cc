"""The cases of a sweep: every combination of its weather files, table rows, grids and random samples."""

import argparse
import fnmatch
import math
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hlite_core.formats.spreadsheet import read_sheet
from hlite_core.values.problems import Problems, Source, suggest

from ..argument_types import finite

LABEL, WEATHER = "label", "weather"
MOST_CASES = 10**6
Case = dict[str, float | str]


class Factor(NamedTuple):
    """Columns that vary together."""

    names: list[str]
    rows: list[list[float | str]]


def grid(text: str) -> Factor:
    """NAME=1,2,5 or NAME=LOW:HIGH:COUNT."""
    name, _, listed = text.partition("=")
    values = [finite(word.strip()) for word in listed.split(":" if ":" in listed else ",")] if listed else []
    if (
        not values
        or ":" in listed
        and (len(values) != 3 or not values[2].is_integer() or not 2 <= values[2] <= MOST_CASES)
    ):
        raise argparse.ArgumentTypeError(f"'{text}' is not of the form NAME=1,2,5 or NAME=LOW:HIGH:COUNT")
    if ":" in listed:
        values = [float(f"{value:.15g}") for value in np.linspace(values[0], values[1], int(values[2]))]
    return Factor([name], [[value] for value in values])


def interval(text: str) -> tuple[str, float, float]:
    name, _, ends = text.partition("=")
    if ends.count(":") != 1:
        raise argparse.ArgumentTypeError(f"'{text}' is not of the form NAME=LOW:HIGH")
    low, high = map(finite, ends.split(":"))
    return name, low, high


def sample(intervals: Sequence[tuple[str, float, float]], count: int, seed: int) -> Factor:
    """A Latin hypercube: each of `count` equal slices of each interval is drawn from once."""
    from scipy.stats import qmc

    names, lows, highs = zip(*intervals, strict=True)
    shares = qmc.LatinHypercube(len(names), seed=seed).random(count)
    return Factor(list(names), (lows + shares * np.subtract(highs, lows)).tolist())


def first_weather(path: Path, encoding: str | None) -> str:
    """Of a table. A deck may not load without it."""
    sheet = read_sheet(path, encoding=encoding, known=[WEATHER])
    cell = sheet.rows[0][1][sheet.place(WEATHER)] if WEATHER in map(str.lower, sheet.head) else ""
    return cell and str(path.parent / cell)


def table(path: Path, settable: Collection[str], encoding: str | None = None) -> Factor:
    """A row for each case. Beside values it may have the columns `label` and `weather`."""
    sheet, problems = read_sheet(path, encoding=encoding, known=[*settable, LABEL, WEATHER]), Problems()
    names: list[str] = []
    columns: list[Sequence[float | str]] = []
    for place, stated in enumerate(sheet.head):
        name, cells = stated.lstrip("'"), [row[place] for _, row in sheet.rows]
        if name in settable or fnmatch.filter(settable, name):
            columns.append(list(map(float, sheet.numbers(place, None, problems))))
        elif name.lower() in (LABEL, WEATHER):
            name = name.lower()
            columns.append(cells if name == LABEL else [cell and str(path.parent / cell) for cell in cells])
        else:
            if name or any(cells):
                remedy = suggest(name, settable, f"name something that can vary, '{LABEL}' or '{WEATHER}'")
                problems.error(Source(str(path), sheet.head_line), f"unknown column '{name}'", remedy)
            continue
        names.append(name)
    problems.raise_errors()
    return Factor(names, list(map(list, zip(*columns, strict=True))))


class Cases:
    """The last factor varies fastest."""

    def __init__(self, factors: list[Factor]) -> None:
        self.factors = factors
        self.names = [name for factor in factors for name in factor.names]
        self.count = math.prod(len(factor.rows) for factor in factors)
        if twice := next((name for name in self.names if self.names.count(name) > 1), None):
            raise ValueError(f"'{twice}' is varied twice; keep one of the two")
        if self.count > MOST_CASES:
            raise ValueError(f"that makes {self.count} cases; keep to {MOST_CASES}, or sample with --random")

    def __getitem__(self, number: int) -> Case:
        values: list[float | str] = []
        for factor in reversed(self.factors):
            number, row = divmod(number, len(factor.rows))
            values[:0] = factor.rows[row]
        return dict(zip(self.names, values, strict=True))
