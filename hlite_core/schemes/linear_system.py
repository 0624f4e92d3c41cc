"""A linear network as `x' = A x + B f`, with its massless and held nodes eliminated.

With the Jacobian J, the forcing f (the residual at x = 0) and its effect F on each row, a node with mass keeps its
value, and each of the others follows from `J x + F f = 0`. Rows below the unknowns' are rates of other things.
"""

from typing import NamedTuple

import casadi as ca
import numpy as np

from ..algebra import dense
from ..algebra.cells import Cells, Memory, joined
from ..algebra.dense import Matrix
from ..algebra.kernel import KernelWriter
from ..runtime.evaluation import evaluate
from .frame import LEAST_DIAGONAL


class Reduced(NamedTuple):
    """Each has a column for each unknown, then one for each entry of the forcing."""

    unknowns: Matrix  # all of them, from those with mass
    rates: Matrix  # of the unknowns with mass (the others' rows are zero), then of the rows below


def reduce(k: KernelWriter, jacobian: np.ndarray, masses: Cells, forcing: np.ndarray) -> Reduced:
    """The Jacobian and the forcing are grids of addresses."""
    memory = k.memory
    extent, size = jacobian.shape
    width = size + forcing.shape[1]
    no_columns = np.full((extent, size), memory.zero)
    effects = np.hstack([no_columns, forcing])

    constraints = Matrix.new(memory, size, size)
    is_diagonal = k[dense.entries(dense.identity(memory, size))]
    balance = is_diagonal * LEAST_DIAGONAL - k[dense.entries(jacobian[:size])]
    k[constraints.cells] = ca.if_else(k[constraints.by_row(masses)] > 0, is_diagonal, balance)
    unknowns = Matrix.new(memory, size, width)
    is_diagonal = k[dense.entries(dense.identity(memory, size, width))]
    given = is_diagonal * LEAST_DIAGONAL + k[dense.entries(effects[:size])]
    k[unknowns.cells] = ca.if_else(k[unknowns.by_row(masses)] > 0, is_diagonal, given)
    dense.solve_in_place(k, constraints, unknowns)

    rates = dense.product(k, dense.gathered(k, jacobian), unknowns)
    mass = k[rates.by_row(joined(masses, Cells([memory.number(1.0)] * (extent - size))))]
    k[rates.cells] = ca.if_else(mass > 0, (k[rates.cells] + k[dense.entries(effects)]) / (mass + (mass == 0)), 0)
    return Reduced(unknowns, rates)


def reduce_numbers(jacobian: np.ndarray, masses: np.ndarray, forcing: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The same for arrays of numbers."""
    memory = Memory()
    k = KernelWriter(memory)
    jacobian, forcing = (memory.constants(part.ravel()).addresses.reshape(part.shape) for part in (jacobian, forcing))
    reduced = reduce(k, jacobian, memory.constants(masses), forcing)
    state = memory.initial_state()
    evaluate(k.operations(), state)
    return state[reduced.unknowns.addresses], state[reduced.rates.addresses]
