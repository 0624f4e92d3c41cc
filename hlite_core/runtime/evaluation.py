"""Carries out operations one by one, with NumPy. That suits large kernels, and those that run only once."""

import numpy as np

from .operations import Access, DenseSolve, Form, Loop, Operation, Product, Rows, finish_rows


def evaluate(operations: list[Operation], state: np.ndarray) -> None:
    with np.errstate(all="ignore"):  # as in C, a scheme notices what is no number by itself
        for operation in operations:
            if isinstance(operation, Loop):
                _loop(operation, state)
            elif isinstance(operation, Rows):
                _rows(operation, state)
            elif isinstance(operation, Product):
                _product(operation, state)
            else:
                _dense_solve(operation, state)


def _loop(loop: Loop, state: np.ndarray) -> None:
    arguments = np.empty((loop.members, len(loop.arguments)))
    for column, operand in enumerate(loop.arguments):
        arguments[:, column] = state[operand.addresses]
    results = np.empty((loop.members, len(loop.results)))
    mapped = loop.law.map(loop.members)
    buffer, apply_law = mapped.buffer()
    if arguments.size:
        buffer.set_arg(0, arguments.ravel().data)
    buffer.set_res(0, results.ravel().data)
    apply_law()
    for values, (access, addresses) in zip(results.T, loop.results, strict=True):
        if access == Access.SUM:
            state[addresses] = np.cumsum(values)[-1]  # in the order of the other drivers
        elif access == Access.MAXIMUM:
            state[addresses] = np.fmax.reduce(values, initial=-np.inf)
        else:
            state[addresses] = values


def _rows(rows: Rows, state: np.ndarray) -> None:
    extras = state[rows.extras]
    right = state[rows.right]
    if rows.form == Form.EXCHANGE:
        right -= extras[:, None]
    sums = np.column_stack([state[rows.bases], state[rows.left] * right]).cumsum(axis=1)[:, -1]
    state[rows.targets] = finish_rows(rows.form, sums, extras)


def _matrix(state: np.ndarray, address: int, rows: int, columns: int) -> np.ndarray:
    return state[address : address + rows * columns].reshape(columns, rows).T


def _product(product: Product, state: np.ndarray) -> None:
    first = _matrix(state, product.first, product.rows, product.inner)
    second = _matrix(state, product.second, product.inner, product.columns)
    _matrix(state, product.target, product.rows, product.columns)[:] = first @ second


def _dense_solve(solve: DenseSolve, state: np.ndarray) -> None:
    right_sides = _matrix(state, solve.right_sides, solve.rows, solve.columns)
    try:
        right_sides[:] = np.linalg.solve(_matrix(state, solve.matrix, solve.rows, solve.rows), right_sides)
    except np.linalg.LinAlgError:
        right_sides[:] = np.nan
