"""Writes the operations that evaluate terms: one loop for all the terms of a shape, and rows for all sums."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from ..runtime.evaluation import evaluate
from ..runtime.operations import Access, Form, Loop, Operand
from .cells import Cells, Memory
from .forms import VALUE, Shape, fused, law_of, operands_of, row_of
from .graph import bottom_up, pace_of
from .kernel import KernelWriter, Symbol
from .terms import Exchange, Pace, Partial, Slot, Store, Term, Total, Value, resolved


class Sums(NamedTuple):
    """Values as `base + Σ left right`, by the addresses of their parts, for the caller to add up."""

    bases: np.ndarray
    owners: np.ndarray  # for each pair, the place of its value
    left: np.ndarray
    right: np.ndarray


class Evaluator:
    """A term is evaluated once. One that is slower than `pace` is left to `slower`, which writes another kernel."""

    def __init__(
        self,
        kernel: KernelWriter,
        stores: Mapping[Store, Cells],
        pace: Pace = Pace.FIXED,
        slower: Evaluator | None = None,
    ) -> None:
        self.kernel = kernel
        self._memory = kernel.memory
        self._stores = stores
        self._pace = pace
        self._slower = slower
        self._addresses: dict[Term, int] = {}
        self._placed: dict[Term, int] = {}  # sums that are to go straight to a cell of the caller's

    def __call__(self, values: Sequence[Value]) -> Symbol:
        """Each of the values in turn, for use in the kernel's formulas."""
        return self.kernel[self.cells(values)]

    def continued_in(self, kernel: KernelWriter) -> Evaluator:
        """For a kernel that runs right after this one's, and may use its results."""
        later = Evaluator(kernel, self._stores, self._pace, self._slower)
        later._addresses = self._addresses
        return later

    def scalar(self, value: Value) -> Symbol:
        return self.kernel[self.cells([value])[0]]

    def cells(self, values: Sequence[Value]) -> Cells:
        """Where the values are. For a slot that is its own cell, and no copy."""
        values = [resolved(value) for value in values]
        self._evaluate(values)
        return Cells(self._locate(values))

    def into(self, targets: Cells, values: Sequence[Value]) -> None:
        """The targets must be cells that the values do not depend on."""
        with self.placing(targets, values):
            pass

    @contextmanager
    def placing(self, targets: Cells, values: Sequence[Value]) -> Iterator[None]:
        """The same as `into`, around other evaluations that may take in some of the values."""
        values = [resolved(value) for value in values]
        for value, address in zip(values, targets.addresses.tolist(), strict=True):
            if isinstance(value, Total | Exchange):
                self._placed.setdefault(value, address)
        yield
        found = self.cells(values).addresses
        self._placed.clear()
        copied = found != targets.addresses
        no_pairs = (np.zeros(0, int),) * 3
        self.kernel.rows(Form.SUM, targets.addresses[copied], found[copied], None, no_pairs)

    def prepare(self, summed: Sequence[Value], whole: Sequence[Value]) -> None:
        """Evaluate in one go what later calls of `sums` and of `cells` need, so that their laws share loops."""
        self._evaluate([*map(resolved, whole), *(operand for value in summed for operand in self._row(value))])

    def sums(self, values: Sequence[Value]) -> Sums:
        rows = [self._row(value) for value in values]
        self._evaluate([operand for row in rows for operand in row])
        bases, _, (owners, left, right) = self._split(rows)
        # The caller may go on using a base, so one in a cell that others overwrite becomes a product.
        fleeting = np.flatnonzero(np.isin(bases, list(self._placed.values())))
        ones = np.full(len(fleeting), self._memory.number(1.0))
        pairs = np.r_[owners, fleeting], np.r_[left, ones], np.r_[right, bases[fleeting]]
        bases[fleeting] = self._memory.zero
        return Sums(bases, *pairs)

    def _row(self, value: Value) -> list[Value]:
        value = resolved(value)
        is_whole = pace_of(value) < self._pace or isinstance(value, Exchange) or value in self._addresses
        is_fleeting = isinstance(value, Slot) and value.pace == Pace.VARYING
        return [value, 0.0] if is_whole and not is_fleeting else row_of(value).operands

    def _evaluate(self, values: Sequence[Value]) -> None:
        """Terms are taken by their depth, which is the longest chain of operands that are not yet known."""
        depths: dict[Term, int] = {}
        slower: dict[Term, None] = {}
        known = self._addresses

        def is_done(term: Term) -> bool:
            if term in depths or term in known:
                return True
            if isinstance(term, Slot):
                cells = self._stores.get(term.store, term.store)
                known[term] = cells.addresses.item(term.index)  # type: ignore[attr-defined]
                return True
            if pace_of(term) < self._pace:
                slower[term] = None
                return True
            return False

        by_depth: dict[int, list[Term]] = defaultdict(list)
        for term in bottom_up(values, operands_of, is_done):
            depth = 1 + max([depths.get(operand, 0) for operand in operands_of(term)], default=0)  # type: ignore[arg-type]
            depths[term] = depth
            by_depth[depth].append(term)
        if slower:
            assert self._slower is not None
            known.update(zip(slower, self._slower.cells(list(slower)).addresses.tolist(), strict=True))
        for depth in sorted(by_depth):
            terms = by_depth[depth]
            self._write_loops([term for term in terms if not isinstance(term, Total | Exchange)])
            self._write_rows(Form.SUM, [term for term in terms if isinstance(term, Total)])
            self._write_rows(Form.EXCHANGE, [term for term in terms if isinstance(term, Exchange)])

    def _locate(self, values: Sequence[Value]) -> np.ndarray:
        known = self._addresses
        number = self._memory.number
        return np.array([known[value] if isinstance(value, Term) else number(value) for value in values], np.int32)

    def _write_loops(self, terms: list[Term]) -> None:
        wanted: dict[Term, dict[int, list[Term]]] = defaultdict(lambda: defaultdict(list))
        for term in terms:
            if isinstance(term, Partial):
                wanted[term.term][term.leaf].append(term)
            else:
                wanted[term][VALUE].append(term)
        alike: dict[tuple[Shape, tuple[int, ...]], list[Term]] = defaultdict(list)
        for term, results in wanted.items():
            alike[fused(term).shape, tuple(sorted(results))].append(term)
        for (shape, numbers), members in alike.items():
            leaves = self._locate([leaf for term in members for leaf in fused(term).operands]).reshape(len(members), -1)
            distinct, place_of = _distinct_rows(leaves)  # as the sun on many windows that face one way
            arguments = tuple(Operand(Access.INDEXED, column) for column in np.ascontiguousarray(distinct.T))
            outputs = [self._memory.vector(len(distinct)).addresses for _ in numbers]
            operands = tuple(Operand(Access.ADJACENT, addresses) for addresses in outputs)
            self.kernel.add(Loop(law_of(shape, len(arguments), numbers), len(distinct), arguments, operands))
            for number, addresses in zip(numbers, outputs, strict=True):
                for term, address in zip(members, addresses[place_of].tolist(), strict=True):
                    for result in wanted[term][number]:
                        self._addresses[result] = address

    def _write_rows(self, form: Form, terms: list[Term]) -> None:
        if not terms:
            return
        fresh = iter(self._memory.vector(sum(term not in self._placed for term in terms)).addresses.tolist())
        targets = [self._placed[term] if term in self._placed else next(fresh) for term in terms]
        self.kernel.rows(form, np.array(targets), *self._split([row_of(term).operands for term in terms]))
        self._addresses.update(zip(terms, targets, strict=True))

    def _split(
        self, rows: list[list[Value]]
    ) -> tuple[np.ndarray, np.ndarray, tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """The addresses of their bases, their extras and their pairs."""
        heads = self._locate([operand for row in rows for operand in row[:2]])
        factors = self._locate([operand for row in rows for operand in row[2:]])
        owners = np.repeat(np.arange(len(rows)), [len(row) // 2 - 1 for row in rows]) if rows else np.zeros(0, int)
        return heads[0::2], heads[1::2], (owners, factors[0::2], factors[1::2])


def _distinct_rows(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """In their order, and the place of each row among them."""
    places: dict[tuple[int, ...], int] = {}
    place_of = np.array([places.setdefault(tuple(row), len(places)) for row in rows.tolist()])
    return np.array(list(places), np.int32), place_of


class Calculator:
    """Gives the numbers of some terms at once, for what must be known while a model is built."""

    def __init__(self, values: Sequence[Value], numbers: Mapping[Store, np.ndarray]) -> None:
        memory = Memory()
        kernel = KernelWriter(memory)
        self._stores = {store: memory.vector(len(values)) for store, values in numbers.items()}
        self._results = Evaluator(kernel, self._stores).cells(values)
        self._operations = kernel.operations()
        self._state = memory.initial_state()

    def __call__(self, numbers: Mapping[Store, np.ndarray]) -> np.ndarray:
        for store, values in numbers.items():
            self._state[self._stores[store].addresses] = values
        evaluate(self._operations, self._state)
        return self._state[self._results.addresses]
