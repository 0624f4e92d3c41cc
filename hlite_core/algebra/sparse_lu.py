"""Solves `G z + b = 0` for a sparse G, by LU factors without pivoting. The matrices here are diagonally dominant.

Doolittle's form makes each entry of the factors one sum of products. With L negated, and d the negated inverse of a
pivot, every sign is a plus:

    U[k,j] = G[k,j] + Σ L[k,m] U[m,j]           y[i] = b[i] + Σ L[i,k] y[k]
    d[k]   = -1 / (G[k,k] + Σ L[k,m] U[m,k])    z[k] = (y[k] + Σ U[k,j] z[j]) d[k]
    L[i,k] = (G[i,k] + Σ L[i,m] U[m,k]) d[k]

No work is spent on entries that are always zero, on the second of two that are always equal, or, at each factoring,
on what follows from the constant part of G alone. That is how the modes of a wall are eliminated once.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple, TypeAlias

import numpy as np

from ..runtime.operations import Form
from .cells import Cells, Memory
from .evaluator import Evaluator, Sums
from .kernel import KernelWriter
from .ordering import minimum_degree
from .terms import Value

Entries: TypeAlias = Mapping[tuple[int, int], Value]  # by row and column


class _Products(NamedTuple):
    """Entries of the factors, by their numbers: each target gains `lower * upper`."""

    targets: np.ndarray
    lower: np.ndarray
    upper: np.ndarray

    def where(self, chosen: np.ndarray) -> "_Products":
        return _Products(*(part[chosen] for part in self))


class SparseLU:
    """G is `varying + constant`. Two entries across the diagonal count as equal if they are the same terms.

    The entries of the factors are numbered: the pivots, then U, then L in the order of U.
    """

    def __init__(self, memory: Memory, size: int, varying: Entries, constant: Entries | None = None) -> None:
        self._memory = memory
        self._size = size
        self._varying = varying
        self._constant = constant or {}
        places = np.array([*varying, *self._constant], int).reshape(-1, 2)
        levels, self._pivots, self._neighbours = minimum_degree(size, *places.T)
        self._pairs = len(self._pivots)
        diagonal = np.arange(size)
        keys = np.r_[diagonal, self._pivots, self._neighbours] * size + np.r_[diagonal, self._neighbours, self._pivots]
        self._by_key = np.argsort(keys)
        self._keys = keys[self._by_key]
        self._pivot_of = np.r_[diagonal, self._pivots, self._pivots]
        self._levels = levels[self._pivot_of]
        numbers = self._numbers(*places.T)
        self._given_varying, self._given_constant = np.split(numbers, [len(varying)])
        self._analyse()
        self._addresses = np.full(len(keys), memory.zero)
        self._bases = np.full(len(keys), memory.zero)

    def _numbers(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        return self._by_key[np.searchsorted(self._keys, rows * self._size + columns)]

    def _analyse(self) -> None:
        """Follow the elimination, to find which entries are ever not zero, which vary, and which mirror another."""
        size, pairs = self._size, self._pairs
        present = np.zeros(len(self._keys), bool)
        present[np.r_[np.arange(size), self._given_varying, self._given_constant]] = True
        varies = np.zeros_like(present)
        varies[self._given_varying] = True
        lopsided = np.zeros_like(present)
        for entries in (self._varying, self._constant):
            odd = [place for place, value in entries.items() if entries.get(place[::-1]) is not value]
            rows, columns = np.array(odd, int).reshape(-1, 2).T
            lopsided[np.r_[self._numbers(rows, columns), self._numbers(columns, rows)]] = True

        found = [_Products(*(np.zeros(0, int),) * 3)]
        for _, chosen in _groups(self._levels[size : size + pairs]):
            varies[size + pairs + chosen] |= varies[self._pivots[chosen]]
            first, second = (chosen[part] for part in _pairs_with_one_pivot(self._pivots[chosen]))
            targets = self._numbers(self._neighbours[first], self._neighbours[second])
            products = _Products(targets, size + pairs + first, size + second)
            lopsided[targets[lopsided[products.lower] | lopsided[products.upper]]] = True
            products = products.where(present[products.lower] & present[products.upper])
            present[products.targets] = True
            varies[products.targets[varies[products.lower] | varies[products.upper]]] = True
            found.append(products)

        self._is_lower = np.arange(len(present)) >= size + pairs
        self._mirrored = self._is_lower & ~lopsided
        mirrored = np.flatnonzero(self._mirrored)
        varies[mirrored] |= varies[mirrored - pairs]
        self._present = present
        self._varies = varies
        products = _Products(*map(np.concatenate, zip(*found, strict=True)))
        self._products = products.where(~self._mirrored[products.targets])

    def factor_constant(self, terms: Evaluator) -> None:
        """Must be written first, if there is a constant part, and run whenever that changes."""
        products = self._products
        products = products.where(~self._varies[products.lower] & ~self._varies[products.upper])
        given = self._given(terms, self._given_constant, self._constant)
        complete = self._present & ~self._varies
        self._write_factors(terms.kernel, complete, given, products)
        # Each of the other entries starts from all that is constant in it.
        begun = np.zeros_like(complete)
        begun[np.r_[self._given_constant, products.targets]] = True
        entries = np.flatnonzero(begun & self._varies & ~self._mirrored)
        sums = self._with_products(given, products)
        self._bases[entries] = self._memory.vector(len(entries)).addresses
        terms.kernel.rows(Form.SUM, self._bases[entries], sums.bases[entries], None, _pairs_of(sums, entries))

    def factor(self, terms: Evaluator) -> None:
        products = self._products
        products = products.where(self._varies[products.lower] | self._varies[products.upper])
        given = self._given(terms, self._given_varying, self._varying)
        # Where an entry has a base already, the varying part's own base becomes one more product.
        zero = self._memory.zero
        doubled = np.flatnonzero((given.bases != zero) & (self._bases != zero))
        given = Sums(
            np.where(self._bases != zero, self._bases, given.bases),
            np.r_[given.owners, doubled],
            np.r_[given.left, given.bases[doubled]],
            np.r_[given.right, np.full(len(doubled), self._memory.number(1.0))],
        )
        self._write_factors(terms.kernel, self._present & self._varies, given, products)

    def _given(self, terms: Evaluator, numbers: np.ndarray, entries: Entries) -> Sums:
        """A part of G, by the numbers of the entries."""
        needed = ~self._mirrored[numbers]
        sums = terms.sums(
            [value for value, is_needed in zip(entries.values(), needed.tolist(), strict=True) if is_needed]
        )
        bases = np.full(len(self._keys), self._memory.zero)
        bases[numbers[needed]] = sums.bases
        return Sums(bases, numbers[needed][sums.owners], sums.left, sums.right)

    def _with_products(self, given: Sums, products: _Products) -> Sums:
        owners = np.r_[given.owners, products.targets]
        order = np.argsort(owners, kind="stable")
        left = np.r_[given.left, self._addresses[products.lower]]
        right = np.r_[given.right, self._addresses[products.upper]]
        return Sums(given.bases, owners[order], left[order], right[order])

    def _write_factors(self, k: KernelWriter, chosen: np.ndarray, given: Sums, products: _Products) -> None:
        is_pivot = np.arange(len(chosen)) < self._size
        summed = np.zeros_like(chosen)
        summed[np.r_[given.owners, products.targets]] = True
        # An entry of U that is only its base needs no cell of its own.
        plain = chosen & ~summed & ~is_pivot & ~self._is_lower
        self._addresses[plain] = given.bases[plain]
        entries = np.flatnonzero(chosen & ~plain)
        stages = 3 * self._levels[entries] + np.where(is_pivot[entries], 0, 1 + self._is_lower[entries])
        self._addresses[entries[np.argsort(stages, kind="stable")]] = self._memory.vector(len(entries)).addresses
        sums = self._with_products(given, products)
        bases = sums.bases.copy()
        mirrored = np.flatnonzero(self._mirrored)
        bases[mirrored] = self._addresses[mirrored - self._pairs]
        for stage, places in _groups(stages):
            batch = entries[places]
            form = (Form.PIVOT, Form.SUM, Form.SCALED)[stage % 3]
            scales = self._addresses[self._pivot_of[batch]] if form == Form.SCALED else None
            k.rows(form, self._addresses[batch], bases[batch], scales, _pairs_of(sums, batch))

    def solve(self, k: KernelWriter, right_side: Cells, solution: Cells) -> None:
        """The two must not share cells."""
        size, pairs = self._size, self._pairs
        levels = self._levels[:size]
        lower = np.flatnonzero(self._present[size + pairs :])
        lower = lower[np.argsort(self._neighbours[lower], kind="stable")]
        changed = np.unique(self._neighbours[lower])
        y = right_side.with_others(changed, self._memory.vector(len(changed))).addresses
        forward = Sums(y, self._neighbours[lower], self._addresses[size + pairs + lower], y[self._pivots[lower]])
        for _, places in _groups(levels[changed]):
            batch = changed[places]
            k.rows(Form.SUM, y[batch], right_side.addresses[batch], None, _pairs_of(forward, batch))

        z = solution.addresses
        upper = np.flatnonzero(self._present[size : size + pairs])
        upper = upper[np.argsort(self._pivots[upper], kind="stable")]
        backward = Sums(y, self._pivots[upper], self._addresses[size + upper], z[self._neighbours[upper]])
        for _, batch in _groups(-levels):
            k.rows(Form.SCALED, z[batch], y[batch], self._addresses[batch], _pairs_of(backward, batch))


def _groups(labels: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
    """Each label, rising, with the places that have it."""
    order = np.argsort(labels, kind="stable")
    distinct, starts = np.unique(labels[order], return_index=True)
    return zip(distinct.tolist(), np.split(order, starts[1:]), strict=False)


def _spread(starts: np.ndarray, lengths: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For ranges with these starts and lengths: the number of the range of each member, and the member."""
    owners = np.repeat(np.arange(len(starts)), lengths)
    within = np.arange(len(owners)) - (np.cumsum(lengths) - lengths)[owners]
    return owners, starts[owners] + within


def _pairs_of(sums: Sums, chosen: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Those of some sums, for `KernelWriter.rows`. The pairs must be sorted by their owners."""
    starts = np.searchsorted(sums.owners, chosen)
    owners, places = _spread(starts, np.searchsorted(sums.owners, chosen, side="right") - starts)
    return owners, sums.left[places], sums.right[places]


def _pairs_with_one_pivot(pivots: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Every two places at which a sorted array has the same value."""
    starts = np.searchsorted(pivots, pivots)
    return _spread(starts, np.searchsorted(pivots, pivots, side="right") - starts)
