"""A kernel as straight-line code: one CasADi function, found by carrying out its operations on symbols."""

from typing import Any, NamedTuple

import casadi as ca
import numpy as np

from .operations import Access, Form, Loop, Operation, Product, Rows, cells_read, cells_written, finish_rows
from .program import Program


class Unrolled(NamedTuple):
    """The function takes the cells at `sources` to those at `targets`."""

    function: Any
    sources: np.ndarray
    targets: np.ndarray


def unroll(program: Program, operations: list[Operation]) -> Unrolled:
    """Constants are folded in, and a result that nothing reads later is left out."""
    written = _distinct([part for operation in operations for part in cells_written(operation)])
    touched = _distinct([written, *(part for operation in operations for part in cells_read(operation))])
    state = _SymbolicState(touched, program.initial[touched])
    sources = touched[~program.constant[touched]]
    symbols = ca.SX.sym("cell", len(sources))
    state[sources] = symbols
    for operation in operations:
        if isinstance(operation, Loop):
            _loop(operation, state)
        elif isinstance(operation, Rows):
            _rows(operation, state)
        else:
            assert isinstance(operation, Product)
            _product(operation, state)
    targets = written[program.lasting[written]]
    results = ca.cse(state[targets])
    used = {symbol.element_hash() for symbol in ca.symvar(results)}
    needed = np.flatnonzero([symbol.element_hash() in used for symbol in symbols.nonzeros()])
    return Unrolled(ca.Function("kernel", [_pick(symbols, needed)], [results]), sources[needed], targets)


def _distinct(parts: list[np.ndarray]) -> np.ndarray:
    return np.unique(np.concatenate([np.zeros(0, int), *(part.ravel() for part in parts)]))


def _pick(vector: Any, places: np.ndarray) -> Any:
    return ca.vec(vector.nz[places.tolist()]) if len(places) else ca.SX(0, 1)


class _SymbolicState:
    """The cells that one kernel touches."""

    def __init__(self, addresses: np.ndarray, values: np.ndarray) -> None:
        self._addresses = addresses
        self._values = ca.SX(ca.DM(values.tolist()))

    def __getitem__(self, addresses: np.ndarray) -> Any:
        return _pick(self._values, np.searchsorted(self._addresses, addresses.ravel()))

    def __setitem__(self, addresses: np.ndarray, values: Any) -> None:
        if len(addresses):
            self._values.nz[np.searchsorted(self._addresses, addresses).tolist()] = ca.densify(ca.vec(values))


def _loop(loop: Loop, state: _SymbolicState) -> None:
    addresses = np.empty((loop.members, len(loop.arguments)), int)
    for column, operand in enumerate(loop.arguments):
        addresses[:, column] = operand.addresses
    arguments = ca.reshape(state[addresses], len(loop.arguments), loop.members)
    results = loop.law(arguments) if loop.arguments else ca.repmat(loop.law(ca.SX(0, 1)), 1, loop.members)
    for values, (access, targets) in zip(ca.vertsplit(results), loop.results, strict=True):
        if access == Access.SUM:
            state[targets] = ca.sum2(values)
        elif access == Access.MAXIMUM:
            state[targets] = ca.fmax(ca.mmax(values), -ca.inf)
        else:
            state[targets] = values


def _rows(rows: Rows, state: _SymbolicState) -> None:
    count, length = rows.left.shape
    extras = state[rows.extras]
    sums = state[rows.bases]
    if length:
        right = ca.reshape(state[rows.right.T], count, length)
        if rows.form == Form.EXCHANGE:
            right = right - ca.repmat(extras, 1, length)
        sums = ca.sum2(ca.horzcat(sums, ca.reshape(state[rows.left.T], count, length) * right))
    state[rows.targets] = finish_rows(rows.form, sums, extras)


def _product(product: Product, state: _SymbolicState) -> None:
    def matrix(address: int, rows: int, columns: int) -> Any:
        return ca.reshape(state[address + np.arange(rows * columns)], rows, columns)

    first = matrix(product.first, product.rows, product.inner)
    second = matrix(product.second, product.inner, product.columns)
    state[product.target + np.arange(product.rows * product.columns)] = ca.mtimes(first, second)
