"""Typed handles to cells of the one state array, and the memory that hands them out."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..runtime.operations import Access
from .terms import Slot, Store

Indices: TypeAlias = Sequence[int] | np.ndarray


class Cells(Store):
    """Some cells, in an order. A number picks one of them, a slice a run, and a list any."""

    def __init__(self, addresses: ArrayLike, access: Access = Access.INDEXED) -> None:
        super().__init__()
        self.addresses = np.asarray(addresses, dtype=np.int32)
        self.access = access

    def __len__(self) -> int:
        return len(self.addresses)

    def __getitem__(self, places: int | slice | Indices) -> Cells:
        if isinstance(places, int):
            return Cells([self.addresses[places]], Access.SHARED)
        if isinstance(places, slice):
            assert places.step is None
            return Cells(self.addresses[places], self.access)
        return Cells(self.addresses[np.asarray(places, dtype=int)])

    @property
    def address(self) -> int:
        """Of the first."""
        return int(self.addresses[0]) if len(self) else 0

    @property
    def is_scalar(self) -> bool:
        return self.access == Access.SHARED

    def slot(self, place: int = 0) -> Slot:
        """One of the cells as a term."""
        return Slot(self, place)

    def with_others(self, places: Indices, others: Cells) -> Cells:
        """These cells, but with others standing at some places."""
        addresses = self.addresses.copy()
        addresses[np.asarray(places, dtype=int)] = others.addresses
        return Cells(addresses)

    def same_as(self, other: Cells) -> bool:
        return self is other or self.access == other.access and np.array_equal(self.addresses, other.addresses)

    def meets(self, addresses: np.ndarray) -> bool:
        """Whether any of its cells is among these."""
        own = self.addresses
        if not own.size or not addresses.size or own.min() > addresses.max() or own.max() < addresses.min():
            return False
        return bool(np.isin(own, addresses).any())


def joined(*parts: Cells) -> Cells:
    return Cells(np.concatenate([part.addresses for part in parts]))


class Memory:
    """Lays out the state array. Constants and intermediate results have cells too, so every operand is an address."""

    def __init__(self) -> None:
        self.size = 0
        self._initial: list[tuple[int, np.ndarray]] = []
        self._numbers: dict[float, int] = {}
        self.zero = self.number(0.0)

    def vector(self, size: int, initial: ArrayLike | None = None) -> Cells:
        if initial is not None:
            self._initial.append((self.size, np.broadcast_to(np.asarray(initial, dtype=float), size)))
        self.size += size
        return Cells(np.arange(self.size - size, self.size), Access.ADJACENT)

    def scalar(self, initial: float | None = None) -> Cells:
        return self.vector(1, initial)[0]

    def constants(self, values: ArrayLike) -> Cells:
        values = np.asarray(values, dtype=float)
        return self.vector(len(values), values)

    def zeros(self, size: int) -> Cells:
        """The one cell that holds zero, so many times."""
        return Cells(np.full(size, self.zero))

    def number(self, value: float) -> int:
        """The address of a constant."""
        if value not in self._numbers:
            self._numbers[value] = self.size
            self.size += 1
        return self._numbers[value]

    def initial_state(self) -> np.ndarray:
        state = np.zeros(self.size)
        state[list(self._numbers.values())] = list(self._numbers)
        for address, values in self._initial:
            state[address : address + len(values)] = values
        return state
