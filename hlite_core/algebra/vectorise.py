"""Turn scalar terms into CasADi array expressions, with one application of each law for all its members."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import casadi as ca
import numpy as np

from .terms import Expr, Slot, Term, Total, Value, Wire

_NUMBER = -1
_MOST_RUNS = 8  # from different pools, that are joined as they stand


class AlgebraicLoop(Exception):
    """Terms that depend on themselves, through the `wires` named."""

    def __init__(self, wires: list[Wire]) -> None:
        super().__init__(wires)
        self.wires = wires


def resolved(value: Value) -> Value:
    while type(value) is Wire:
        value = value.args[0]
    return value


def depths(values: Iterable[Value], known: Any = ()) -> dict[Term, int]:
    """Every term under `values` that is not `known`, with the length of its longest chain of arguments."""
    depth: dict[Term, int] = {}
    open_terms: dict[Term, None] = {}
    stack = [value for value in values if isinstance(value, Term)]
    while stack:
        term = stack[-1]
        if term in depth or term in known:
            stack.pop()
        elif term in open_terms:
            del open_terms[stack.pop()]
            depth[term] = max([depth.get(arg, 0) for arg in term.args]) + (type(term) is not Wire)  # type: ignore[arg-type]
        elif not term.args:
            depth[stack.pop()] = 0
        else:
            open_terms[term] = None
            for arg in term.args:
                if isinstance(arg, Term) and arg not in depth:
                    if arg in open_terms:
                        path = list(open_terms)
                        raise AlgebraicLoop([step for step in path[path.index(arg) :] if isinstance(step, Wire)])
                    stack.append(arg)
    return depth


def slots_under(values: Iterable[Value]) -> list[Slot]:
    return [term for term in depths(values) if isinstance(term, Slot)]


def pick(vector: Expr, indices: Sequence[int] | np.ndarray) -> Expr:
    """Entries of a column, as a column, also if there are none or the column has just one."""
    if len(indices) == 0:
        return ca.DM(0, 1)
    return ca.vec(vector[np.asarray(indices).tolist()])


def sparse_product(rows: Any, columns: Any, entries: Callable[[np.ndarray], Expr], vector: Expr, size: int) -> Expr:
    """The matrix with these distinct rows and columns, times `vector`. `entries(order)` gives its values, reordered."""
    if len(rows) == 0:
        return ca.DM.zeros(size)
    order = np.lexsort((rows, columns))
    used, counts = np.unique(columns, return_counts=True)
    starts = np.concatenate([[0], np.cumsum(counts)])
    pattern = ca.Sparsity(size, len(used), starts.tolist(), np.asarray(rows)[order].tolist())
    values = entries(order)
    return ca.densify(ca.mtimes(type(values)(pattern, values), pick(vector, used)))


class Vectoriser:
    """Evaluates terms over the blocks that `read` gives. A term that was evaluated once is not evaluated again."""

    def __init__(self, read: Callable[[str], Expr]) -> None:
        self._read = read
        self._pools: list[Expr] = []  # the blocks that were read, and the result of each application of a law
        self._pool_of_block: dict[str, int] = {}
        self._places: dict[Term, tuple[int, int]] = {}

    def __call__(self, values: Sequence[Value]) -> Expr:
        groups = defaultdict(list)
        for term, depth in depths(values, self._places).items():
            if isinstance(term, Slot):
                if term.block not in self._pool_of_block:
                    self._pools.append(self._read(term.block))
                    self._pool_of_block[term.block] = len(self._pools) - 1
                self._places[term] = self._pool_of_block[term.block], term.index
            elif type(term) is not Wire:
                groups[depth, term.function].append(term)
        for (_, function), terms in sorted(groups.items(), key=lambda group: group[0][0]):
            if function is None:
                result = self._totals(terms)
            else:
                columns = [self._locate(column) for column in zip(*(term.args for term in terms), strict=True)]
                # Members with like sources stand together, so their arguments need no shuffling.
                order = np.lexsort([column[:, 0] for column in columns])
                terms = [terms[place] for place in order.tolist()]
                result = function(*(self._gather(column[order]) for column in columns))
            self._pools.append(_column(result, len(terms)))
            pool = len(self._pools) - 1
            self._places.update((term, (pool, place)) for place, term in enumerate(terms))
        return _column(self._gather(self._locate(values)), len(values))

    def _locate(self, values: Iterable[Value]) -> np.ndarray:
        """A row for each value: its pool and its place there, or _NUMBER and itself."""
        places = self._places
        found = [places[value] if isinstance(value, Term) else (_NUMBER, value) for value in map(resolved, values)]
        return np.array(found, dtype=float).reshape(-1, 2)

    def _gather(self, located: np.ndarray) -> Expr:
        """The values as a column, or as one number if they are all that number."""
        if not len(located):
            return ca.DM(0, 1)
        pools, items = located[:, 0].astype(int), located[:, 1]
        if np.all(pools == _NUMBER) and np.all(items == items[0]):
            return ca.DM(items[0])
        scattered = np.count_nonzero(np.diff(pools)) > _MOST_RUNS
        order = np.argsort(pools, kind="stable") if scattered else np.arange(len(pools))
        parts = [
            ca.DM(items[run].tolist())
            if pools[run[0]] == _NUMBER
            else pick(self._pools[pools[run[0]]], items[run].astype(int))
            for run in np.split(order, np.flatnonzero(np.diff(pools[order])) + 1)
        ]
        return pick(ca.vertcat(*parts), np.argsort(order)) if scattered else ca.vertcat(*parts)

    def _totals(self, terms: list[Term]) -> Expr:
        columns: dict[Value, int] = {}
        weights: dict[tuple[int, int], float] = defaultdict(float)
        for row, term in enumerate(terms):
            assert isinstance(term, Total)
            for place, arg in enumerate(term.args):
                weights[row, columns.setdefault(arg, len(columns))] += 1 if place < term.added else -1
        rows, used = np.array(list(weights)).T
        signs, located = np.array(list(weights.values())), self._locate(columns)
        by_pool = np.lexsort(located.T[::-1])
        summands, used = _column(self._gather(located[by_pool]), len(columns)), np.argsort(by_pool)[used]
        return sparse_product(rows, used, lambda order: ca.DM(signs[order].tolist()), summands, len(terms))


def _column(value: Expr, size: int) -> Expr:
    value = ca.densify(ca.DM(value) if isinstance(value, float | int) else value)
    return value if value.numel() == size else ca.repmat(value, size, 1)
