"""Terms as CasADi expressions, with the tables of time and of the sun's position looked up inside."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import casadi as ca
import numpy as np

from ..algebra.graph import AlgebraicLoop, bottom_up
from ..algebra.terms import Exchange, Expr, Slot, Store, Term, Total, Value, Wire
from ..model import stores
from ..model.records import Record
from ..schemes.balance import BalanceTerms
from ..schemes.frame import SNAP
from .ports import Port

_METERS = (stores.HEATING, stores.COOLING, stores.INTEGRALS, stores.TALLIES)


class Kept(NamedTuple):
    """A number that the equations read but do not move: the state of a switch, or a meter's reading."""

    symbol: Expr
    value: float
    owner: Record | None


class _Window(NamedTuple):
    """Stands for the two rows of a table that lie around the key."""

    symbols: Expr
    rows: np.ndarray
    key: Expr
    period: float


class Symbolic:
    """All that is not set `free` keeps the value that it has in `state`. Schedules and weather follow `time`."""

    def __init__(self, balance: BalanceTerms, state: np.ndarray) -> None:
        self._balance = balance
        self._model = model = balance.model
        self._numbers = {store: state[cells.addresses] for store, cells in balance.frame.all_stores.items()}
        self.time = ca.SX.sym("t")
        self.switches: list[Kept] = []
        self.meters: list[Kept] = []
        self.guided_loads: list[Record] = []  # that were read, and lack the heat of following a control's set point
        self._slots: dict[tuple[Store, int], Expr] = {(stores.TIME, 0): self.time}
        self._terms: dict[Term, Expr] = {}
        self._windows: dict[object, _Window] = {}
        # A comparison is a memory only so that a step can end where it flips. Its start is the comparison itself.
        timers = set(model.timers)
        self._comparisons = {rule.memory for rule in model.rules if rule.is_comparison} - timers
        self._tables = {table.window + place: table for table in model.tables for place in range(4)}
        self._lookups = {
            store: (lookup, key, row)
            for lookup in model.lookups
            for key, pair in zip(lookup.keys, lookup.stores, strict=True)
            for row, store in enumerate(pair)
        }

    def free(self, store: Store, index: int, expression: Expr) -> None:
        """Call it before any term is translated."""
        self._slots[store, index] = expression

    def free_input(self, port: Port) -> Expr:
        """Gives a symbol in the port's unit, which replaces whatever the model would set."""
        symbol = ca.SX.sym(port.name)
        self.free(stores.INPUTS, port.place, (symbol - port.shift) / port.scale)
        if port.is_override:
            self.free(stores.INPUTS, port.place + 1, ca.SX(1.0))
        return symbol

    def __call__(self, values: Sequence[Value]) -> Expr:
        """As a column."""
        try:
            for term in bottom_up(values, self._under, self._terms.__contains__):
                self._terms[term] = self._translate(term)
        except AlgebraicLoop:
            raise ValueError("an ideal load depends on its own reading; give the control that reads it a lag") from None
        return column(map(self._of, values))

    def _of(self, value: Value) -> Expr:
        return self._terms[value] if isinstance(value, Term) else ca.SX(float(value))

    def _under(self, term: Term) -> Sequence[Value]:
        if not isinstance(term, Slot):
            return term.args
        if term.store in self._lookups:
            return [self._lookups[term.store][1]]
        if term.store is stores.LOADS:
            return self._parts_of_load(term.index)
        meaning = self._meaning(term)
        return [] if meaning is None else [meaning]

    def _meaning(self, slot: Slot) -> Value | None:
        """The term that a slot stands for, if any."""
        if (slot.store, slot.index) in self._slots:
            return None
        if slot.store is stores.UNKNOWNS:
            return self._model.unknowns[slot.index].prescribed
        if slot.store is stores.MEMORIES and slot.index in self._comparisons:
            return self._model.memories[slot.index].value
        return 0.0 if slot.store is stores.FINE_DROPS else None

    def _translate(self, term: Term) -> Expr:
        if isinstance(term, Slot) and term.store is stores.LOADS:
            return self._load(term.index)
        if isinstance(term, Slot):
            if (meaning := self._meaning(term)) is not None:
                return self._of(meaning)
            if (term.store, term.index) not in self._slots:
                self._slots[term.store, term.index] = self._read(term.store, term.index)
            return self._slots[term.store, term.index]
        args = [self._of(arg) for arg in term.args]
        if isinstance(term, Wire):
            return args[0]
        if isinstance(term, Total):
            return ca.SX(sum(args[: term.added]) - sum(args[term.added :]))
        if isinstance(term, Exchange):
            rest, own, *pairs = args
            return rest + sum(weight * (other - own) for weight, other in zip(pairs[::2], pairs[1::2], strict=True))
        assert term.function is not None
        return ca.SX(term.function(*args))

    def _parts_of_load(self, place: int) -> list[Value]:
        load = self._balance.loads.each[place]
        return [self._balance.load_rates[place], load.held, load.target, self._model.unknowns[load.node].capacity]

    def _load(self, place: int) -> Expr:
        """With the heat that moves the node along a ramp of its set point."""
        rate, held, target, capacity = map(self._of, self._parts_of_load(place))
        unknowns = column(symbol for (store, _), symbol in self._slots.items() if store is stores.UNKNOWNS)
        if not capacity.is_zero() and symbols_in(target) & symbols_in(unknowns):
            self.guided_loads.append(self._model.unknowns[self._model.controlled[place]].owner)
        return rate + held * capacity * ca.jacobian(target, self.time)

    def _read(self, store: Store, index: int) -> Expr:
        if store is stores.WINDOWS:
            table = self._tables[index]
            return self._window(table.window, table.rows, self.time + SNAP, table.period)[index - table.window]
        if store in self._lookups:
            lookup, key, row = self._lookups[store]
            name = lookup, key
            rows = self._windows[name].rows if name in self._windows else lookup.rows()
            return self._window(name, rows, self._of(key))[row * rows.shape[1] + 1 + index]
        number = float(self._numbers[store][index])
        if store in _METERS:
            return _keep(self.meters, number, None)
        if store is stores.MEMORIES:
            return _keep(self.switches, number, self._model.memories[index].owner)
        if store is self._balance.frame.regime:
            return _keep(self.switches, number, self._model.unknowns[self._model.controlled[index]].owner)
        return ca.SX(number)

    def _window(self, name: object, rows: np.ndarray, key: Expr, period: float = 0.0) -> Expr:
        if name not in self._windows:
            self._windows[name] = _Window(ca.SX.sym("window", 2 * rows.shape[1]), rows, key, period)
        return self._windows[name].symbols

    def held(self, expressions: Expr) -> Expr:
        """With every switch and meter as it is in the state."""
        kept = [*self.switches, *self.meters]
        return ca.substitute(expressions, column(one.symbol for one in kept), column(one.value for one in kept))

    def function(self, name: str, arguments: Mapping[str, Expr], results: Mapping[str, Expr]) -> ca.Function:
        """The time must be among the arguments."""
        names = list(arguments), list(results)
        symbols, expressions = list(arguments.values()), [ca.densify(one) for one in results.values()]
        windows = self._windows_under(ca.vertcat(*expressions))
        if not windows:
            return ca.Function(name, symbols, expressions, *names)
        # Scalar expressions cannot index a table, so a matrix function looks the rows up and hands them over.
        outer = [ca.MX.sym(key, symbol.numel()) for key, symbol in arguments.items()]
        values = list(outer)
        for window in windows:
            key = ca.Function("key", symbols, [window.key])(*values)
            symbols.append(window.symbols)
            values.append(_rows_around(window, key))
        return ca.Function(name, outer, ca.Function("laws", symbols, expressions).call(values), *names)

    def _windows_under(self, expressions: Expr) -> list[_Window]:
        """Each comes after those that its key needs."""
        needed, found = symbols_in(expressions), []
        for window in reversed(self._windows.values()):
            if needed & symbols_in(window.symbols):
                needed |= symbols_in(window.key)
                found.append(window)
        return found[::-1]


def column(expressions: Iterable[Expr]) -> Expr:
    return ca.vertcat(ca.SX(0, 1), *expressions)


def symbols_in(expressions: Expr) -> set[int]:
    return {symbol.element_hash() for symbol in ca.symvar(expressions)}


def read_by(expressions: Expr, kept: Sequence[Kept]) -> list[Kept]:
    present = symbols_in(expressions)
    return [one for one in kept if one.symbol.element_hash() in present]


def _keep(kept: list[Kept], value: float, owner: Record | None) -> Expr:
    kept.append(Kept(ca.SX.sym("kept"), value, owner))
    return kept[-1].symbol


def _rows_around(window: _Window, key: Expr) -> Expr:
    width = window.rows.shape[1]
    shift = window.period * ca.floor(key / window.period) if window.period else 0.0
    row = ca.low(ca.MX(ca.DM(window.rows[:, 0])), key - shift, {"lookup_mode": "binary"})
    places = np.arange(2 * width)
    both = ca.MX(ca.DM(window.rows.ravel()))[row * width + ca.DM(places)]
    return both + shift * ca.DM((places % width == 0).astype(float))
