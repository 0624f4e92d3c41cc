"""Steps a linear network by its matrix exponential, worked out while it runs. The last few are kept for reuse.

The unknowns, the integrals, the forcing and its slope together obey `w' = B w` (Van Loan, 1978). The exponential of
`B t` comes from a Taylor series for a short time, which is then squared.
"""

from functools import partial

import casadi as ca
import numpy as np

from ..algebra import dense
from ..algebra.cells import Cells, joined
from ..algebra.dense import Matrix, column
from ..algebra.kernel import KernelWriter
from .builder import Statement, repeat_while, when
from .interval import Interval
from .linear_network import LinearNetwork
from .linear_system import reduce

_KEPT = 8
_TAYLOR_NORM = 0.05
_TAYLOR_TERMS = 11  # 8 leave out less than 1e-16 of the sum, and the integral of a ramp starts at the third power


class Exponential:
    """A propagator takes the unknowns, the forcing and its slope to the unknowns and integrals a step later."""

    def __init__(self, linear: LinearNetwork, interval: Interval, fingerprint: Cells) -> None:
        self.linear = linear
        self.interval = interval
        self.fingerprint = fingerprint
        self.memory = memory = linear.frame.memory
        self.order = linear.extent + 2 * len(linear.forced)
        self.small = Matrix.new(memory, self.order, self.order)  # B times the short time
        self.growth = Matrix.new(memory, self.order, self.order)  # the exponential less the identity, for slow modes
        self.squared = Matrix.new(memory, self.order, self.order)
        self.terms_left = memory.scalar()
        self.squarings = memory.scalar()
        self.is_missing = memory.scalar()
        self.kept_fingerprints = memory.vector(_KEPT)
        self.kept_times = memory.vector(_KEPT)
        self.kept_ages = memory.vector(_KEPT)
        # The last serves the search for events, whose times never repeat.
        self.propagators = [Matrix.new(memory, linear.extent, len(linear.start)) for _ in range(_KEPT + 1)]
        self.is_used = memory.vector(_KEPT + 1)
        self.count = linear.frame.counter("matrix exponentials")
        self.end = memory.vector(linear.extent)

    def build(self) -> Statement:
        builder = self.linear.frame.builder
        scale, add_term, square, complete = (
            builder.kernel(stage, bulk=True) for stage in (self._scale, self._add_term, self._square, self._complete)
        )
        work_out = scale, repeat_while(self.terms_left, add_term), repeat_while(self.squarings, square), complete
        uses = []
        for place, propagator in enumerate(self.propagators):
            keep = builder.kernel(partial(self._keep, propagator), bulk=True)
            propagate = builder.kernel(partial(self._propagate, propagator), bulk=True)
            uses.append(when(self.is_used[place], when(self.is_missing, keep), propagate))
        find, take = builder.kernel(self._find), builder.kernel(self._take)
        return builder.routine("sample exponential", find, when(self.is_missing, *work_out), *uses, take)

    def _time(self, k: KernelWriter) -> ca.SX:
        return k[self.interval.theta] * k[self.interval.span]

    def _find(self, k: KernelWriter) -> None:
        """A new propagator that is worth keeping replaces the one that was used longest ago."""
        time = self._time(k)
        is_hit = (k[self.kept_fingerprints] == k[self.fingerprint]) * (
            ca.fabs(k[self.kept_times] - time) <= 1e-13 * time
        )
        age = k[self.kept_ages] + k.constants(np.arange(_KEPT) / _KEPT)
        oldest = k.maximum(age)
        is_missing = 1 - k.any(is_hit)
        is_lasting = ca.logic_or(k[self.interval.theta] == 1, k[self.interval.theta] == 0.5)
        is_used = ca.if_else(is_missing, is_lasting * (age == oldest), is_hit)
        k[self.is_used[:_KEPT]] = is_used
        k[self.kept_fingerprints] = ca.if_else(is_used * is_missing, k[self.fingerprint], k[self.kept_fingerprints])
        k[self.kept_times] = ca.if_else(is_used * is_missing, time, k[self.kept_times])
        k[self.kept_ages] = (k[self.kept_ages] + 1) * (1 - is_used)
        k[self.is_missing] = is_missing
        k[self.count] += is_missing
        k[self.is_used[_KEPT]] = is_missing * (1 - is_lasting)

    def _scale(self, k: KernelWriter) -> None:
        linear, memory = self.linear, self.memory
        size, extent, inputs = linear.size, linear.extent, len(linear.forced)
        jacobian = linear.jacobian(linear.described.addresses, memory.zero)
        self._reduced = reduce(k, jacobian, linear.masses, dense.identity(memory, extent)[:, linear.forced])
        rates = self._reduced.rates.addresses
        system = np.full((self.order, self.order), memory.zero)
        system[:extent, :size] = rates[:, :size]
        system[:extent, extent : extent + inputs] = rates[:, size:]
        system[extent : extent + inputs, extent + inputs :] = dense.identity(memory, inputs)

        magnitudes = Matrix(k.kept(ca.fabs(k[dense.entries(rates[:size, :size])]), size * size), size, size)
        row_sums = dense.product(k, magnitudes, column(memory.constants(np.ones(size))))
        norm = k.maximum(k[row_sums.cells]) * self._time(k)
        k[self.squarings] = ca.fmin(ca.fmax(0, ca.ceil(ca.log(norm / _TAYLOR_NORM) / ca.log(2))), 200)
        k[self.terms_left] = _TAYLOR_TERMS
        k[self.small.cells] = k[dense.entries(system)] * (self._time(k) / 2 ** k[self.squarings])
        k[self.growth.cells] = 0

    def _add_term(self, k: KernelWriter) -> None:
        """Horner's rule: `growth = small (1 + growth) / n`."""
        dense.product(k, self.small, self.growth, self.squared)
        k[self.growth.cells] = (k[self.small.cells] + k[self.squared.cells]) / k[self.terms_left]
        k[self.terms_left] -= 1

    def _square(self, k: KernelWriter) -> None:
        dense.product(k, self.growth, self.growth, self.squared)
        k[self.growth.cells] = 2 * k[self.growth.cells] + k[self.squared.cells]
        k[self.squarings] -= 1

    def _complete(self, k: KernelWriter) -> None:
        linear = self.linear
        size, extent = linear.size, linear.extent
        k[Cells(np.diagonal(self.growth.addresses))] += 1
        whole = np.delete(self.growth.addresses, slice(size, extent), axis=1)  # the integrals start from zero
        ends = np.vstack([whole[:size], whole[extent : extent + len(linear.forced)]])
        unknowns = dense.product(k, self._reduced.unknowns, dense.gathered(k, ends))
        k[self.propagators[_KEPT].cells] = k[dense.entries(np.vstack([unknowns.addresses, whole[size:extent]]))]

    def _keep(self, propagator: Matrix, k: KernelWriter) -> None:
        if propagator is not self.propagators[_KEPT]:
            k[propagator.cells] = k[self.propagators[_KEPT].cells]

    def _propagate(self, propagator: Matrix, k: KernelWriter) -> None:
        dense.product(k, propagator, column(self.linear.start), column(self.end))

    def _take(self, k: KernelWriter) -> None:
        balance, frame = self.linear.balance, self.linear.frame
        k[joined(balance.trial[frame.solved], self.interval.gained)] = k[self.end]
        k[balance.trial_time] = k[frame.time] + self._time(k)
