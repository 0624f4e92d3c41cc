"""LU factors without pivoting, as CasADi expressions. The matrices here are diagonally dominant, so that is safe.

CasADi's own solvers refactor at every solve; these factors are a plain vector that can stay in the state.
Pivots that do not touch each other are eliminated together, so a large network needs a few array operations a level.
"""

from collections import defaultdict
from typing import Any, NamedTuple

import casadi as ca
import numpy as np

from .terms import Expr
from .vectorise import pick, sparse_product

MOST_PRODUCTS = 12_000_000


class TooDense(Exception):
    """Factoring would take more than MOST_PRODUCTS multiplications."""


class _Level(NamedTuple):
    pivots: np.ndarray
    owner: np.ndarray  # for each pair of a pivot and a neighbour not yet eliminated: the pivot...
    other: np.ndarray  # ...and the neighbour


class SparseLU:
    """The plan for factoring matrices of one pattern. Entries may repeat; they are then summed."""

    def __init__(self, size: int, rows: Any, columns: Any, fewest_products: bool) -> None:
        self.size = size
        rows, columns = np.asarray(rows, dtype=np.int64), np.asarray(columns, dtype=np.int64)
        self._levels = _eliminate(size, rows, columns, fewest_products)
        diagonal = np.arange(size)
        keys = [diagonal * size + diagonal]
        for level in self._levels:
            keys += [level.owner * size + level.other, level.other * size + level.owner]
        self._keys = np.sort(np.concatenate(keys))
        self._given = self._at(rows, columns)
        self.stored = len(self._keys)

    def _at(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        return np.searchsorted(self._keys, rows * self.size + columns)

    def factor(self, entries: Expr, kind: Any) -> Expr:
        """L with its unit diagonal left out, and U with its diagonal inverted. `kind` is SX or MX."""
        count = len(self._given)
        lu = kind(sparse_product(self._given, np.arange(count), lambda _: ca.DM.ones(count), entries, self.stored))
        for pivots, owner, other in self._levels:
            diagonal = self._at(pivots, pivots)
            lu[diagonal.tolist()] = 1 / pick(lu, diagonal)
            if len(owner) == 0:
                continue
            lower, upper = self._at(other, owner), self._at(owner, other)
            lu[lower.tolist()] = pick(lu, lower) * pick(lu, self._at(owner, owner))
            left, right = _pairs_with_one_owner(owner)
            _subtract(lu, self._at(other[left], other[right]), lu, lower[left], upper[right])
        return lu

    def solve(self, lu: Expr, right_side: Expr, kind: Any) -> Expr:
        x = kind(right_side)
        for _, owner, other in self._levels:
            _subtract(x, other, lu, self._at(other, owner), owner)
        for pivots, owner, other in reversed(self._levels):
            _subtract(x, owner, lu, self._at(owner, other), other)
            x[pivots.tolist()] = pick(x, pivots) * pick(lu, self._at(pivots, pivots))
        return x


def _subtract(x: Expr, targets: np.ndarray, lu: Expr, factors: np.ndarray, sources: np.ndarray) -> None:
    """In place, for every k: x[targets[k]] -= lu[factors[k]] * x[sources[k]]."""
    if len(targets):
        changed, rows = np.unique(targets, return_inverse=True)
        products = sparse_product(rows, sources, lambda order: pick(lu, factors[order]), x, len(changed))
        x[changed.tolist()] = pick(x, changed) - products


def _pairs_with_one_owner(owner: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    _, first, group, counts = np.unique(owner, return_index=True, return_inverse=True, return_counts=True)
    repeats = counts[group]
    left = np.repeat(np.arange(len(owner)), repeats)
    within = np.arange(len(left)) - np.repeat(np.cumsum(repeats) - repeats, repeats)
    return left, first[group][left] + within


def _eliminate(size: int, rows: np.ndarray, columns: np.ndarray, fewest_products: bool) -> list[_Level]:
    """Multiple minimum degree. Allowing a little more than the minimum halves a chain at each level."""
    neighbours: dict[int, set[int]] = {node: set() for node in range(size)}
    for row, column in zip(rows.tolist(), columns.tolist(), strict=True):
        if row != column:
            neighbours[row].add(column)
            neighbours[column].add(row)
    levels, products = [], 0
    while neighbours:
        by_degree = defaultdict(list)
        for node, around in neighbours.items():
            by_degree[len(around)].append(node)
        least = min(by_degree)
        allowed = least if fewest_products else max(least + 2, least * 3 // 2)
        pivots: list[int] = []
        owner: list[int] = []
        other: list[int] = []
        touched: set[int] = set()
        for node in (node for degree in sorted(by_degree) if degree <= allowed for node in by_degree[degree]):
            if node in touched:
                continue
            around = neighbours.pop(node)
            products += len(around) ** 2
            if products > MOST_PRODUCTS:
                raise TooDense
            for neighbour in around:
                neighbours[neighbour] |= around
                neighbours[neighbour] -= {node, neighbour}
            touched |= around
            pivots.append(node)
            owner += [node] * len(around)
            other += sorted(around)
        levels.append(_Level(*(np.array(part, dtype=np.int64) for part in (pivots, owner, other))))
    return levels
