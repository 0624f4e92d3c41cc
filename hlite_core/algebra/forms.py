"""The forms in which terms are evaluated: a tree of small laws as one law, and a sum as a row of products."""

import operator
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple, TypeAlias

import casadi as ca

from .graph import pace_of
from .terms import Exchange, Expr, Pace, Partial, Slot, Term, Total, Value, resolved, total

Shape: TypeAlias = tuple[Any, ...]  # a function, then for each argument a shape or the number of a leaf
VALUE = -1  # among the results of a law; any other number is a leaf to differentiate by
_MOST_LEAVES = 32
_DEEPEST = 12


class Fused(NamedTuple):
    """A term together with the terms that only it uses. Terms of one shape share a loop."""

    shape: Shape
    operands: list[Value]  # its leaves


class Row(NamedTuple):
    """The operands are a base, an extra value, and then pairs of factors."""

    operands: list[Value]


def fused(term: Term) -> Fused:
    if term.form is None:
        pace_of(term)
        leaves: list[Value] = []
        term.form = Fused(_inline(term, leaves, {}, 0), leaves)
    return term.form


def _inline(term: Term, leaves: list[Value], places: dict[Term, int], depth: int) -> Shape:
    shape: list[Any] = [term.function]
    for arg in term.args:
        is_private = type(arg) is Term and arg.uses == 1 and arg.pace == term.pace
        if is_private and depth < _DEEPEST and len(leaves) < _MOST_LEAVES:
            shape.append(_inline(arg, leaves, places, depth + 1))  # type: ignore[arg-type]
            continue
        leaf = resolved(arg)
        # Equal numbers stay apart, or the shape would change with the model's data.
        place = places.setdefault(leaf, len(leaves)) if isinstance(leaf, Term) else len(leaves)
        if place == len(leaves):
            leaves.append(leaf)
        shape.append(place)
    return tuple(shape)


def apply_shape(shape: Shape, leaves: Sequence[Expr]) -> Expr:
    function, *parts = shape
    return function(*(leaves[part] if isinstance(part, int) else apply_shape(part, leaves) for part in parts))


@lru_cache(maxsize=4096)
def law_of(shape: Shape, leaf_count: int, results: tuple[int, ...]) -> Any:
    """As a CasADi function, so that a value and its derivatives share their work."""
    leaves = ca.SX.sym("leaf", leaf_count)
    value = ca.SX(apply_shape(shape, ca.vertsplit(leaves)))
    slopes = ca.densify(ca.gradient(value, leaves)) if results != (VALUE,) else None
    chosen = [value if result == VALUE else slopes[result] for result in results]  # type: ignore[index]
    return ca.Function("law", [leaves], [ca.cse(ca.densify(ca.vertcat(*chosen)))])


def operands_of(term: Term) -> Sequence[Value]:
    """What must be known before the term can be worked out."""
    if term.form is not None:
        return term.form.operands
    if type(term) is Term:
        return fused(term).operands
    if isinstance(term, Partial):
        return fused(term.term).operands
    return row_of(term).operands


def row_of(value: Value) -> Row:
    """Any value as a row. What changes more slowly than the whole is summed apart, and becomes the base."""
    value = resolved(value)
    if not isinstance(value, Exchange | Total):
        return _row_of_sum([(resolved(value), 1.0)], pace_of(value))
    if value.form is None:
        pace = pace_of(value)
        args = [resolved(arg) for arg in value.args]
        if isinstance(value, Exchange):
            value.form = Row(args)
        else:
            signs = [1.0] * value.added + [-1.0] * (len(args) - value.added)
            value.form = _row_of_sum(list(zip(args, signs, strict=True)), pace)
    return value.form


def _row_of_sum(summands: list[tuple[Value, float]], pace: Pace) -> Row:
    slower: tuple[list[Value], list[Value]] = [], []
    number = 0.0
    pairs: list[tuple[Value, Value]] = []
    for summand, sign in summands:
        if not isinstance(summand, Term):
            number += sign * summand
        elif summand.pace != pace:
            slower[sign < 0].append(summand)
        else:
            pairs.append(_factors(summand, sign))
    base = total([*slower[0], number], slower[1])
    if not isinstance(base, Term) and base == 0:
        base = _take_plain(pairs)
    return Row([base, 0.0, *(factor for pair in pairs for factor in pair)])


def _take_plain(pairs: list[tuple[Value, Value]]) -> Value:
    """A summand without a factor serves as the base. A varying slot cannot: its cell may be overwritten too soon."""
    for place, (weight, value) in enumerate(pairs):
        fleeting = isinstance(value, Slot) and value.pace == Pace.VARYING
        if not isinstance(weight, Term) and weight == 1 and not fleeting:
            return pairs.pop(place)[1]
    return 0.0


def _factors(summand: Term, weight: float) -> tuple[Value, Value]:
    """Two values whose product is `weight * summand`. The row does the multiplying, which saves a loop."""
    while True:
        if summand.function is operator.neg:
            inner, factor = resolved(summand.args[0]), -1.0
        elif summand.function is operator.mul and not isinstance(summand.args[1], Term):
            inner, factor = resolved(summand.args[0]), summand.args[1]
        else:
            break
        if not isinstance(inner, Term):
            break
        if summand.uses > 1 and type(summand.args[0]) is Term and inner.uses == 1 and inner.pace == Pace.VARYING:
            break  # the whole is needed anyway, and its loop takes in the inner law
        summand = inner
        weight *= factor
    if summand.function is not operator.mul or summand.uses > 1:
        return weight, summand
    slow, fast = sorted(map(resolved, summand.args), key=pace_of)
    if weight == 1:
        return slow, fast
    return (slow * weight, fast) if pace_of(slow) < pace_of(fast) else (weight, summand)
