"""Turn scalar terms into CasADi array expressions, with one application of each law for all its members."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import casadi as ca
import numpy as np

from .terms import Expr, Slot, Term, Total, Value, Wire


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
        self._pools: dict[int | str, Expr] = {}
        self._places: dict[Term, tuple[int | str, int]] = {}

    def __call__(self, values: Sequence[Value]) -> Expr:
        groups = defaultdict(list)
        for term, depth in depths(values, self._places).items():
            if isinstance(term, Slot):
                if term.block not in self._pools:
                    self._pools[term.block] = self._read(term.block)
                self._places[term] = term.block, term.index
            elif type(term) is not Wire:
                groups[depth, term.function].append(term)
        for (_, function), terms in sorted(groups.items(), key=lambda group: group[0][0]):
            if function is None:
                result = self._totals(terms)
            else:
                columns = zip(*(term.args for term in terms), strict=True)
                result = function(*(self._gather(column) for column in columns))
            pool = len(self._pools)
            self._pools[pool] = _column(result, len(terms))
            self._places.update((term, (pool, place)) for place, term in enumerate(terms))
        return _column(self._gather(values), len(values))

    def _gather(self, values: Sequence[Value]) -> Expr:
        """The values as a column, or as one number if they are all that number."""
        sources: dict[int | str | None, tuple[list[int], list[Any]]] = defaultdict(lambda: ([], []))
        for position, value in enumerate(values):
            value = resolved(value)
            pool, item = self._places[value] if isinstance(value, Term) else (None, float(value))
            positions, items = sources[pool]
            positions.append(position)
            items.append(item)
        if not sources:
            return ca.DM(0, 1)
        if list(sources) == [None] and len(set(sources[None][1])) == 1:
            return ca.DM(sources[None][1][0])
        parts = [
            ca.DM(items) if pool is None else pick(self._pools[pool], items) for pool, (_, items) in sources.items()
        ]
        order = np.argsort(np.concatenate([positions for positions, _ in sources.values()]))
        return pick(ca.vertcat(*parts), order) if len(parts) > 1 else parts[0]

    def _totals(self, terms: list[Term]) -> Expr:
        columns: dict[Value, int] = {}
        weights: dict[tuple[int, int], float] = defaultdict(float)
        for row, term in enumerate(terms):
            assert isinstance(term, Total)
            for place, arg in enumerate(term.args):
                weights[row, columns.setdefault(arg, len(columns))] += 1 if place < term.added else -1
        rows, used = np.array(list(weights)).T
        signs = np.array(list(weights.values()))
        summands = _column(self._gather(list(columns)), len(columns))
        return sparse_product(rows, used, lambda order: ca.DM(signs[order].tolist()), summands, len(terms))


def _column(value: Expr, size: int) -> Expr:
    value = ca.densify(ca.DM(value) if isinstance(value, float | int) else value)
    return value if value.numel() == size else ca.repmat(value, size, 1)
