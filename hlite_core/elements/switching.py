"""Whatever switches: latches, comparisons, and the corners of limits. In continuous time each is an event."""

import casadi as ca

from ..algebra.graph import AlgebraicLoop, bottom_up
from ..algebra.laws import choose, clip, greater, lesser
from ..algebra.terms import Expr, Slot, Term, Value, Wire, law
from ..model import stores
from ..model.contributions import Latch
from ..model.equations import Equations
from ..model.stores import NOW
from ..values.constants import NEVER

LEAST_DWELL = 1.0  # s between two switchings, so that a band of zero cannot hang a run
_PROMPTNESS = 1e-4  # s, so that a time that ends exactly on a step is up
_JUMP = 0.01  # of a signal; a comparison that is passed by so much does not wait
_ROUNDING = 1e-9
_ROUGHLY = 1e-3  # scales the guard of a corner, which need not be located as closely as a jump
_CORNER_SLACK = 2e-6
_BY_INPUTS, _BY_RULES, _CONTINUOUSLY = range(3)  # how a value can change


def latch(
    model: Equations,
    start: float,
    turn_on: Value,
    turn_off: Value,
    min_on: float = 0,
    min_off: float = 0,
    unless: Value | None = None,
) -> Value:
    """0 or 1. It turns on when `turn_on` rises above zero, `unless` that is 1, and off when `turn_off` does."""
    state = model.memory(float(start >= 0.5))
    since = model.memory(-NEVER, timer=True)
    dwell = choose(state, max(min_on, LEAST_DWELL) - _PROMPTNESS, max(min_off, LEAST_DWELL) - _PROMPTNESS)
    waited = NOW - since - dwell
    if unless is not None:
        waited = lesser(waited, choose(state, 1.0, 0.5 - unless))
    _add_latch(model, Latch(model.contributor, state.index, since.index, turn_on, turn_off), waited)
    return state


def _add_latch(model: Equations, one: Latch, waited: Value, is_comparison: bool = False) -> None:
    state = Slot(stores.MEMORIES, one.memory)
    guard = choose(state, one.turn_off, one.turn_on)
    model.latches.append(one)
    model.rule(state, guard, 1 - state, waited, is_comparison)
    model.rule(Slot(stores.MEMORIES, one.timer), guard, NOW, waited, is_comparison)


@law
def _at_least(value: Expr, threshold: Expr) -> Expr:
    return value >= threshold


@law
def either(truth: Expr, on: Expr, off: Expr) -> Expr:
    """In a steady state the truth may be a duty, between 0 and 1."""
    return ca.if_else(truth == 1, on, off) + ca.if_else(truth == 1, truth - 1, truth) * (on - off)


def truth(model: Equations, value: Value, threshold: float = 0.5) -> Value:
    """1 while the value is at the threshold or above, and otherwise 0."""
    result = Wire("")
    result.connect(_at_least(value, threshold))

    def as_event() -> None:
        if _how_it_changes(model, value) == _BY_INPUTS:
            return
        state = model.memory(_at_least(value, threshold))
        since = model.memory(-NEVER, timer=True)
        beyond = value - threshold * (1 - _ROUNDING)
        waited = greater(NOW - since - (LEAST_DWELL - _PROMPTNESS), choose(state, -beyond, beyond) - _JUMP)
        _add_latch(model, Latch(model.contributor, state.index, since.index, beyond, -beyond), waited, True)
        result.connect(state)

    model.later(as_event, last=True)
    return result


def is_on(model: Equations, signal: str) -> Value:
    return model.shared(f"is on {signal}", lambda: truth(model, model.signal(signal)))


def side_of(model: Equations, value: Value, closeness: float = 1.0) -> Slot:
    """1 above zero and 0 below, with a step that ends at each crossing."""
    side = model.memory(_at_least(value, _ROUNDING))
    model.rule(side, choose(side, -value, value) * closeness - _CORNER_SLACK, 1 - side, is_comparison=True)
    return side


def mind_corner(model: Equations, value: Value) -> None:
    """A law bends where the value is zero. A long step could pass over that, and over all between two such corners."""

    def as_event() -> None:
        if not model.stepwise and _how_it_changes(model, value) == _CONTINUOUSLY:
            side_of(model, value, _ROUGHLY)

    model.later(as_event, last=True)


def limited(model: Equations, value: Value, low: float, high: float) -> Value:
    mind_corner(model, value - low)
    mind_corner(model, value - high)
    return clip(value, low, high)


def changes_in_steps(model: Equations, value: Value) -> bool:
    return _how_it_changes(model, value) != _CONTINUOUSLY


def _how_it_changes(model: Equations, value: Value) -> int:
    known: dict[Term, int] = model.shared("how terms change", dict)

    def under(term: Term) -> tuple[Value, ...]:
        is_unknown = isinstance(term, Slot) and term.store is stores.UNKNOWNS
        prescribed = model.unknowns[term.index].prescribed if is_unknown and isinstance(term, Slot) else None
        return term.args if prescribed is None else (prescribed,)

    try:
        for term in bottom_up([value], under, known.__contains__):
            if isinstance(term, Slot) and not under(term):
                ways = {stores.UNKNOWNS: _CONTINUOUSLY, stores.TIME: _CONTINUOUSLY, stores.MEMORIES: _BY_RULES}
                known[term] = ways.get(term.store, _BY_INPUTS)
            else:
                known[term] = max((known[arg] for arg in under(term) if isinstance(arg, Term)), default=_BY_INPUTS)
    except AlgebraicLoop:  # which the check of the network reports
        return _BY_INPUTS
    return known[value] if isinstance(value, Term) else _BY_INPUTS
