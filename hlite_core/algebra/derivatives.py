"""Exact sparse derivatives of terms, which are terms again. CasADi differentiates each law; this is the chain rule."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple, TypeAlias

import casadi as ca

from .forms import Shape, apply_shape, fused
from .graph import bottom_up, pace_of
from .terms import Exchange, Expr, Pace, Partial, Slot, Term, Total, Value, Wire, is_number, total

Gradient: TypeAlias = dict[int, Value]  # by column; what is missing is zero
_Summands: TypeAlias = dict[int, list[Value]]
_NONE: Gradient = {}


class _Slope(NamedTuple):
    """Of a law by one of its leaves."""

    leaves: tuple[int, ...]  # that it depends on
    function: Callable[..., Expr]  # of those
    number: float | None  # if it is one
    is_leaf: bool  # it is just that one leaf


@lru_cache(maxsize=4096)
def _slope(shape: Shape, leaf_count: int, leaf: int) -> _Slope:
    symbols = [ca.SX.sym("leaf") for _ in range(leaf_count)]
    slope = ca.densify(ca.gradient(ca.SX(apply_shape(shape, symbols)), symbols[leaf]))
    used = {symbol.element_hash() for symbol in ca.symvar(slope)}
    leaves = tuple(place for place, symbol in enumerate(symbols) if symbol.element_hash() in used)
    function = ca.Function("slope", [symbols[place] for place in leaves], [slope])
    return _Slope(leaves, lambda *args: function(*args), None if leaves else float(slope), slope.is_symbolic())


def _partial(term: Term, leaf: int) -> Value:
    shape, leaves = fused(term)
    slope = _slope(shape, len(leaves), leaf)
    if slope.number is not None:
        return slope.number
    args = tuple(leaves[place] for place in slope.leaves)
    if slope.is_leaf:
        return args[0]
    if max(map(pace_of, args)) < pace_of(term):  # then it need not be worked out as often as the law itself
        return Term(slope.function, args)
    return Partial(term, leaf, args)


def _product(first: Value, second: Value) -> Value:
    if isinstance(first, Term):
        return first * second
    return second * first


class Derivatives:
    """`seed` says what a slot is: a column, a value that it stands for, or None for a constant.

    No slot that is slower than `slowest` has a seed, so the terms of such slots need not be searched.
    """

    def __init__(self, seed: Callable[[Slot], int | Term | None], slowest: Pace = Pace.VARYING) -> None:
        self._seed = seed
        self._slowest = slowest
        self._gradients: dict[Term, Gradient] = {}

    def __call__(self, value: Value) -> Gradient:
        if pace_of(value) < self._slowest:
            return _NONE
        for term in bottom_up([value], self._under, self._is_done):
            self._gradients[term] = self._differentiate(term)
        return self._of(value)

    def _is_done(self, term: Term) -> bool:
        return term in self._gradients or pace_of(term) < self._slowest

    def _under(self, term: Term) -> Sequence[Any]:
        if isinstance(term, Slot):
            return [self._seed(term)]
        return fused(term).operands if type(term) is Term else term.args

    def _of(self, value: Value) -> Gradient:
        return self._gradients.get(value, _NONE)  # type: ignore[arg-type]

    def _differentiate(self, term: Term) -> Gradient:
        if isinstance(term, Slot):
            seed = self._seed(term)
            return {seed: 1.0} if isinstance(seed, int) else _NONE if seed is None else self._of(seed)
        if isinstance(term, Wire):
            return self._of(term.args[0])
        added: _Summands = {}
        taken: _Summands = {}
        if isinstance(term, Total):
            for place, arg in enumerate(term.args):
                _add(added if place < term.added else taken, self._of(arg), 1.0)
        elif isinstance(term, Exchange):
            self._exchange(term, added, taken)
        else:
            assert not isinstance(term, Partial), "second derivatives are not offered"
            for place, leaf in enumerate(fused(term).operands):
                if gradient := self._of(leaf):
                    _add(added, gradient, _partial(term, place))
        columns = added | taken
        return {column: flat_total(added.get(column, []), taken.get(column, [])) for column in columns} or _NONE

    def _exchange(self, term: Exchange, added: _Summands, taken: _Summands) -> None:
        rest, own = term.args[:2]
        _add(added, self._of(rest), 1.0)
        for weight, other in term.pairs():
            _add(added, self._of(other), weight)
            if gradient := self._of(weight):
                _add(added, gradient, total([other], [own]))
        _add(taken, self._of(own), total(weight for weight, _ in term.pairs()))


def _add(summands: _Summands, gradient: Gradient, factor: Value) -> None:
    if not is_number(factor, 0):
        for column, slope in gradient.items():
            summands.setdefault(column, []).append(_product(factor, slope))


def flat_total(added: list[Value], subtracted: list[Value]) -> Value:
    """Sums among the summands are opened, so that an entry of a Jacobian is one row."""
    if len(added) == 1 and not subtracted:
        return added[0]
    sides: tuple[list[Value], list[Value]] = [], []
    for side, values in enumerate((added, subtracted)):
        for value in values:
            if type(value) is Total and not value.fixed:
                sides[side].extend(value.args[: value.added])
                sides[1 - side].extend(value.args[value.added :])
            else:
                sides[side].append(value)
    return total(*sides)
