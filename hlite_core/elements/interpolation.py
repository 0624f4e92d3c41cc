"""Straight lines between points, as terms."""

from collections.abc import Sequence
from itertools import pairwise

from ..algebra.laws import greater, lesser
from ..algebra.terms import Value, total


def interpolated(value: Value, places: Sequence[float], levels: Sequence[Value], extended: bool = False) -> Value:
    """Beyond its ends it is level, or if `extended`, it goes on as it was."""
    rises = []
    for (left, right), (low, high) in zip(pairwise(places), pairwise(levels), strict=True):
        within = value if extended and left == places[0] else greater(value, left)
        within = within if extended and right == places[-1] else lesser(within, right)
        rises.append((within - left) * ((high - low) / (right - left)))
    return total([levels[0], *rises])
