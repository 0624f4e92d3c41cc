"""The analytical integration of NETS: each mode of a linear network decays by itself, over any length of time.

Under the ramp `f + t f'`, a mode `z' = λ z + drive f` reaches `φ0 z + t φ1 drive f + t² φ2 drive f'`, with the
φ-functions of λ t. Its integral takes the next φ in each place.
"""

import math
from functools import reduce
from typing import Generic, NamedTuple, TypeVar

import casadi as ca
import numpy as np

from ..algebra import dense
from ..algebra.cells import Cells
from ..algebra.dense import Matrix, column
from ..algebra.kernel import KernelWriter
from ..algebra.terms import Expr
from ..runtime.program import Table
from ..values.constants import NEVER
from .builder import Step, look_up, when
from .interval import Interval
from .linear_network import LinearNetwork

_WORST_CONDITION = 1e5
M = TypeVar("M")


class ModesOf(NamedTuple, Generic[M]):
    """With z the modes and f the forcing, `z' = rates z + drive f`."""

    rates: M
    from_x: M
    drive: M
    to_x: M  # the unknowns are this times z and f, one after the other
    to_integrands: M  # and likewise the rates that are integrated


Modes = ModesOf[np.ndarray]


def decompose(unknowns: np.ndarray, rates: np.ndarray, masses: np.ndarray) -> Modes | None:
    """Of a reduced system. None if the modes oscillate, or are too nearly alike to be told apart."""
    size = len(masses)
    storing = np.flatnonzero(masses)
    among_storing = np.ix_(storing, storing)
    roots = np.sqrt(masses[storing])
    scaled = roots[:, None] * rates[among_storing] / roots  # symmetric, unless air flows or controls act
    if not np.isfinite(scaled).all():
        return None
    is_symmetric = np.allclose(scaled, scaled.T, rtol=1e-12, atol=0)
    eigenvalues, vectors = np.linalg.eigh(scaled) if is_symmetric else np.linalg.eig(scaled)
    if np.iscomplexobj(eigenvalues) or len(storing) and np.linalg.cond(vectors) > _WORST_CONDITION:
        return None
    shapes = np.eye(rates.shape[1])  # the forcing's columns stay as they are
    shapes[among_storing] = vectors / roots[:, None]
    from_x = np.eye(size)
    from_x[among_storing] = np.linalg.inv(vectors) * roots
    mode_rates = np.zeros((size, 1))
    mode_rates[storing, 0] = eigenvalues
    return Modes(mode_rates, from_x, from_x @ rates[:size, size:], unknowns @ shapes, rates[size:] @ shapes)


def phi_functions(z: Expr) -> list[Expr]:
    """exp(z), then (exp(z) - 1) / z and the next two. Near zero a series avoids the cancellation."""
    is_near = ca.fabs(z) < 0.2
    series = [reduce(lambda inner, order: inner * z + 1 / math.factorial(order), range(13, 2, -1), 0 * z)]
    for order in (2, 1):
        series.insert(0, 1 / math.factorial(order) + z * series[0])
    phis = [ca.exp(z)]
    divisor = ca.if_else(is_near, 1, z)
    for order in range(3):
        phis.append(ca.if_else(is_near, series[order], (phis[-1] - 1 / math.factorial(order)) / divisor))
    return phis


class Modal:
    """Steps with the modes of the configuration of that number."""

    def __init__(
        self, linear: LinearNetwork, interval: Interval, configuration: Cells, decompositions: list[Modes]
    ) -> None:
        self.linear = linear
        self.interval = interval
        self.configuration = configuration
        self.frame = frame = linear.frame
        scalar, vector, builder = frame.memory.scalar, frame.memory.vector, frame.builder
        self.matrices = self._as_table(decompositions)
        self.look_up = look_up(moved=scalar())
        self.modes = vector(linear.size)  # at the start of the step
        self.sampled = vector(linear.size + len(linear.forced))  # the modes and the forcing at the last sample
        self.sampled_x = vector(linear.size)
        self.sampled_configuration = scalar(-1.0)
        self.modes_are_stale = scalar()
        self.phis = [vector(linear.size) for _ in range(4)]  # each times the time to the power of its order
        self.phis_time = scalar()
        self.phis_configuration = scalar(-1.0)
        self.phis_are_stale = scalar()
        keep, find, check, decay, advance = (
            builder.kernel(stage, bulk=True)
            for stage in (self._keep_modes, self._find_modes, self._check_phis, self._find_phis, self._advance)
        )
        self.begin: Step = builder.routine("begin modal", keep, when(self.modes_are_stale, find))
        self.sample: Step = builder.routine("sample modal", check, when(self.phis_are_stale, decay), advance)

    def _as_table(self, decompositions: list[Modes]) -> ModesOf[Matrix]:
        """The configurations are rows of a table whose clock is their number. Its window holds the present one."""
        rows = np.array([np.concatenate([part.ravel("F") for part in modes]) for modes in decompositions])
        numbered = np.column_stack([[-NEVER, *range(len(rows)), NEVER], [rows[0], *rows, rows[-1]]])
        window = self.frame.memory.vector(2 * numbered.shape[1])
        self.frame.builder.tables.append(Table(numbered, window.address, self.configuration.address))
        matrices, first = [], 1
        for part in decompositions[0]:
            matrices.append(Matrix(window[first : first + part.size], *part.shape))
            first += part.size
        return ModesOf(*matrices)

    def _keep_modes(self, k: KernelWriter) -> None:
        """The modes of the last sample serve on, unless something has moved a node since."""
        k[self.modes] = k[self.sampled[: self.linear.size]]
        has_moved = k.any(k[self.linear.point] != k[self.sampled_x])
        k[self.modes_are_stale] = ca.logic_or(has_moved, k[self.sampled_configuration] != k[self.configuration])

    def _find_modes(self, k: KernelWriter) -> None:
        dense.product(k, self.matrices.from_x, column(self.linear.point), column(self.modes))

    def _check_phis(self, k: KernelWriter) -> None:
        time = k[self.interval.theta] * k[self.interval.span]
        k[self.phis_are_stale] = (k[self.phis_time] != time) + (k[self.phis_configuration] != k[self.configuration])
        k[self.phis_time] = time
        k[self.phis_configuration] = k[self.configuration]
        k[self.sampled_configuration] = k[self.configuration]
        k[self.linear.balance.trial_time] = k[self.frame.time] + time

    def _find_phis(self, k: KernelWriter) -> None:
        time = k[self.phis_time]
        for order, phi in enumerate(phi_functions(k[self.matrices.rates.cells] * time)):
            k[self.phis[order]] = phi * time**order

    def _advance(self, k: KernelWriter) -> None:
        linear, size = self.linear, self.linear.size
        ramp = Matrix(linear.start[size:], len(linear.forced), 2)
        driven = dense.product(k, self.matrices.drive, ramp).cells
        integrals = self.frame.memory.vector(len(self.sampled))
        phis = [k[cells] for cells in self.phis]
        parts = k[self.modes], k[driven[:size]], k[driven[size:]]
        k[self.sampled[:size]] = sum(phi * part for phi, part in zip(phis[:3], parts, strict=True))
        k[integrals[:size]] = sum(phi * part for phi, part in zip(phis[1:], parts, strict=True))
        time = k[self.phis_time]
        k[self.sampled[size:]] = k[linear.forcing] + time * k[linear.slope]
        k[integrals[size:]] = time * (k[linear.forcing] + time / 2 * k[linear.slope])
        dense.product(k, self.matrices.to_x, column(self.sampled), column(self.sampled_x))
        dense.product(k, self.matrices.to_integrands, column(integrals), column(self.interval.gained))
        k[linear.balance.trial[self.frame.solved]] = k[self.sampled_x]
