"""How far a define can go. It declares nothing itself, so that is learnt from the fields that it reaches."""

import math
from collections.abc import Iterator, Mapping
from functools import partial

from ..formats.editing import Edit, with_define
from ..formats.units import unit_of
from ..network import Network
from ..values.problems import InputError, Source
from .source import DeckSource
from .targets import DefineLine, Limits, limits_of, number_fields


def define_edits(values: Mapping[DefineLine, float]) -> list[tuple[Source, Edit]]:
    return [
        (define.source, partial(with_define, repr(value).removesuffix(".0")))
        for define, value in values.items()
        if value != define.start or not define.is_plain
    ]


def define_limits(define: DefineLine, deck: DeckSource, network: Network) -> Limits:
    """Those of each field that is the define itself, or a multiple of it. Refuses a define that changes nothing."""
    step = 1e-3 * (abs(define.start) or 1.0)
    for trial in (define.start + step, define.start - step, define.start + 1, define.start - 1):  # it may be a count
        try:
            other, _ = deck.read(deck.contents(define_edits({define: trial})))
        except InputError:
            continue
        if other == network:
            raise ValueError(f"{define.label} changes nothing; use it in a record as ${define.name}")
        found = [(-math.inf, math.inf), *_field_limits(network, other, define.start, trial)]
        return max(low for low, _ in found), min(high for _, high in found)
    return -math.inf, math.inf


def _field_limits(network: Network, other: Network, start: float, trial: float) -> Iterator[Limits]:
    parts = ([part for entry in one.records for part in entry.parts()] for one in (network, other))
    for before, after in zip(*parts, strict=False):
        if before == after or type(before) is not type(after):
            continue
        for name, field in number_fields(before).items():
            old, new = getattr(before, name), getattr(after, name)
            if old is None or new is None or old == new:
                continue
            unit = unit_of(field.quantity_in(vars(before)), network.units)
            multiple = unit.from_si(new) / trial if trial else 0.0
            if multiple and math.isclose(unit.from_si(old), multiple * start, rel_tol=1e-9, abs_tol=1e-12):
                low, high = sorted(
                    float(f"{unit.from_si(limit) / multiple:.12g}") for limit in limits_of(field, before)
                )
                yield low, high
