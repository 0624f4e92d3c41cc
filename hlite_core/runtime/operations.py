"""What a kernel is made of. Each operation reads and writes cells of the one state array, by their addresses.

A law is code. Everything else here is data, so the code of a model does not grow with its size.
"""

from collections.abc import Iterator
from enum import IntEnum
from typing import Any, NamedTuple, TypeAlias

import numpy as np


class Access(IntEnum):
    """How a loop finds the cell of each of its members."""

    SHARED = 0  # one cell for all
    ADJACENT = 1  # side by side
    INDEXED = 2  # by a table
    SUM = 3  # a result only: one cell takes the sum over the members
    MAXIMUM = 4  # likewise their maximum, passing over what is not a number


class Operand(NamedTuple):
    access: Access
    addresses: np.ndarray


class Loop(NamedTuple):
    """Applies a law to each member. No member reads or writes a cell that another one writes."""

    law: Any  # a CasADi function from a vector of arguments to a vector of results
    members: int
    arguments: tuple[Operand, ...]
    results: tuple[Operand, ...]


class Form(IntEnum):
    """What a row makes of its base b, its extra cell c, and its pairs of cells p and q."""

    SUM = 0  # b + Σ p q
    EXCHANGE = 1  # b + Σ p (q - c)
    SCALED = 2  # (b + Σ p q) c
    PIVOT = 3  # -1 / (b + Σ p q)


class Rows(NamedTuple):
    """Sums of products, all of one length. No row reads the target of another.

    Balances, the chain rule, LU factors and their solves are all made of these.
    """

    form: Form
    targets: np.ndarray
    bases: np.ndarray
    extras: np.ndarray
    left: np.ndarray  # a line for each row, and a column for each pair
    right: np.ndarray


class Product(NamedTuple):
    """`target = first second`, of dense matrices that are stored by columns from these addresses on."""

    target: int
    first: int
    second: int
    rows: int
    inner: int
    columns: int


class DenseSolve(NamedTuple):
    """Replaces the right sides by the solutions. The matrix is left spoiled."""

    matrix: int
    right_sides: int
    rows: int
    columns: int


Operation: TypeAlias = Loop | Rows | Product | DenseSolve


def cells_read(operation: Operation) -> Iterator[np.ndarray]:
    if isinstance(operation, Loop):
        yield from (operand.addresses for operand in operation.arguments)
    elif isinstance(operation, Rows):
        yield from (operation.bases, operation.extras, operation.left, operation.right)
    elif isinstance(operation, Product):
        yield operation.first + np.arange(operation.rows * operation.inner)
        yield operation.second + np.arange(operation.inner * operation.columns)
    else:
        yield from cells_written(operation)


def cells_written(operation: Operation) -> Iterator[np.ndarray]:
    if isinstance(operation, Loop):
        yield from (operand.addresses for operand in operation.results)
    elif isinstance(operation, Rows):
        yield operation.targets
    elif isinstance(operation, Product):
        yield operation.target + np.arange(operation.rows * operation.columns)
    else:
        yield operation.matrix + np.arange(operation.rows**2)
        yield operation.right_sides + np.arange(operation.rows * operation.columns)


def instructions(operation: Operation) -> float:
    """About how many it takes as straight-line code."""
    if isinstance(operation, Loop):
        return operation.members * int(operation.law.n_nodes())
    if isinstance(operation, Rows):
        return 2 * len(operation.targets) + 2 * operation.left.size
    if isinstance(operation, Product):
        return 2 * operation.rows * operation.inner * operation.columns
    return np.inf  # its pivots are chosen as it runs


def finish_rows(form: Form, sums: Any, extras: Any) -> Any:
    """The last stage of a row, for numbers and for symbols alike."""
    if form == Form.SCALED:
        return sums * extras
    if form == Form.PIVOT:
        return -1 / sums
    return sums
