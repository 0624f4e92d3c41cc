"""Reads the words of a command line as numbers, settings and times."""

import argparse
import math

from hlite_core.formats.schedule_files import read_clock
from hlite_core.formats.text import Unreadable, is_number


def positive(text: str) -> float:
    if not (is_number(text) and 0 < float(text) < math.inf):
        raise argparse.ArgumentTypeError(f"'{text}' is not a number above 0")
    return float(text)


def finite(text: str) -> float:
    if not (is_number(text) and math.isfinite(float(text))):
        raise argparse.ArgumentTypeError(f"'{text}' is not a number")
    return float(text)


def setting(text: str) -> tuple[str, float]:
    name, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"'{text}' is not of the form NAME=VALUE")
    return name, finite(value)


def moment(text: str) -> float:
    try:
        return float(text) if is_number(text) else read_clock(text)[0]
    except Unreadable as error:
        raise argparse.ArgumentTypeError(f"{error.what}; {error.remedy}, or give seconds") from None


def count(text: str) -> int:
    if not (text.isascii() and text.isdigit() and int(text)):
        raise argparse.ArgumentTypeError(f"'{text}' is not a whole number from 1 on")
    return int(text)
