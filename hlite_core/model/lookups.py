"""Tables that are looked up by a computed row, such as the cell of the sky in which the sun stands."""

import numpy as np

from ..algebra.terms import Pace, Slot, Store, Value


class Lookup:
    """For each of its keys, it offers the row of that number and the next. Keys may change only between steps."""

    def __init__(self, *keys: Value) -> None:
        self.keys = keys
        self.stores = [(Store(Pace.HELD), Store(Pace.HELD)) for _ in keys]
        self._columns: list[np.ndarray] = []

    def add(self, column: np.ndarray) -> list[Slot]:
        """Gives its two values for each key."""
        self._columns.append(column)
        return [Slot(store, len(self._columns) - 1) for pair in self.stores for store in pair]

    def rows(self) -> np.ndarray:
        """Each begins with its number."""
        return np.column_stack([np.arange(len(self._columns[0]), dtype=float), *self._columns])
