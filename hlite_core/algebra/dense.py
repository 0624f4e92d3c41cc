"""Dense matrices in cells, for the exact scheme."""

import numpy as np

from ..runtime.operations import DenseSolve, Product
from .cells import Cells, Memory
from .kernel import KernelWriter


class Matrix:
    """Adjacent cells, stored by columns."""

    def __init__(self, cells: Cells, rows: int, columns: int) -> None:
        assert len(cells) == rows * columns
        self.cells = cells
        self.rows = rows
        self.columns = columns

    @classmethod
    def new(cls, memory: Memory, rows: int, columns: int) -> "Matrix":
        return cls(memory.vector(rows * columns), rows, columns)

    @property
    def addresses(self) -> np.ndarray:
        return self.cells.addresses.reshape(self.columns, self.rows).T

    def columns_from(self, first: int, stop: int) -> "Matrix":
        return Matrix(self.cells[first * self.rows : stop * self.rows], self.rows, stop - first)

    def by_row(self, cells: Cells) -> Cells:
        """For each entry, the one of these cells that belongs to its row."""
        return Cells(np.tile(cells.addresses, self.columns))


def column(cells: Cells) -> Matrix:
    return Matrix(cells, len(cells), 1)


def entries(addresses: np.ndarray) -> Cells:
    """A grid of addresses, in the order in which a matrix stores them."""
    return Cells(addresses.T.ravel())


def gathered(k: KernelWriter, addresses: np.ndarray) -> Matrix:
    """A copy of a grid of cells."""
    return Matrix(k.kept(k[entries(addresses)], addresses.size), *addresses.shape)


def identity(memory: Memory, rows: int, columns: int | None = None) -> np.ndarray:
    """Its grid of addresses."""
    return np.where(np.eye(rows, columns), memory.number(1.0), memory.zero)


def product(k: KernelWriter, first: Matrix, second: Matrix, target: Matrix | None = None) -> Matrix:
    assert first.columns == second.rows
    target = target or Matrix.new(k.memory, first.rows, second.columns)
    if len(target.cells):
        addresses = target.cells.address, first.cells.address, second.cells.address
        k.add(Product(*addresses, first.rows, first.columns, second.columns))
    return target


def solve_in_place(k: KernelWriter, matrix: Matrix, right_sides: Matrix) -> None:
    k.add(DenseSolve(matrix.cells.address, right_sides.cells.address, matrix.rows, right_sides.columns))
