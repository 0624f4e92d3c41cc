"""For a building of two nodes under held inputs, the closed form tells when the next switch is due, however far off."""

import casadi as ca

from ..algebra import dense
from ..algebra.cells import Cells
from ..algebra.dense import column
from ..algebra.kernel import KernelWriter
from ..algebra.two_exponentials import Curve
from ..values.constants import NEVER
from .balance import TIME_COLUMN
from .builder import Step, repeat_while, when
from .linear_network import varies_in_a_step
from .modal import Modal

_NEAR = 1e-3  # s past the crossing at which the step ends; the search for events does the rest


class TwoNodeJump:
    """Lengthens the span that is wanted, from `watched` to the first crossing of any guard."""

    def __init__(self, modal: Modal, is_modal: Cells, watched: float) -> None:
        self.modal = modal
        self.is_modal = is_modal
        self.watched = watched
        self.frame = modal.frame
        self.guards = [rule.guard for rule in self.frame.model.rules]

    def build(self) -> Step:
        """None unless the model is of that kind, with guards that are linear."""
        frame, balance = self.frame, self.modal.linear.balance
        if len(frame.solved) != 2 or frame.model.controlled or not self.guards:
            return None
        gradients = [balance.gradient(guard) for guard in self.guards]
        self.slopes = [[one.get(place, 0.0) for one in gradients] for place in (*frame.solved, TIME_COLUMN)]
        if varies_in_a_step(balance, [slope for slopes in self.slopes for slope in slopes]):
            return None
        scalar, vector, builder = frame.memory.scalar, frame.memory.vector, frame.builder
        self.is_far_off = scalar()
        self.is_foreseeable = scalar()
        self.is_halving = scalar()
        self.weights = [vector(len(self.guards)) for _ in range(3)]  # of the two modes, and the constant
        self.early = vector(len(self.guards))
        self.late = vector(len(self.guards))
        look, fit, halve, leap = map(builder.kernel, (self._look_ahead, self._fit_curves, self._halve, self._leap))
        return builder.routine("foresee", look, when(self.is_far_off, fit, repeat_while(self.is_halving, halve), leap))

    def _curve(self, k: KernelWriter) -> Curve:
        rates = self.modal.matrices.rates.cells
        first, second, constant = (k[cells] for cells in self.weights)
        return Curve(first, k[rates[0]], second, k[rates[1]], constant)

    def _look_ahead(self, k: KernelWriter) -> None:
        frame, wanted = self.frame, self.modal.interval.wanted
        k[wanted] = ca.fmin(k[wanted], self.watched)
        k[self.is_far_off] = k[self.is_modal] * (k[frame.until] - k[frame.time] > 2 * self.watched)

    def _fit_curves(self, k: KernelWriter) -> None:
        frame, linear, matrices = self.frame, self.modal.linear, self.modal.matrices
        now, soon = (linear.forcing_at(k, k[frame.time] + ahead) for ahead in (0, 1))
        is_ramping = k.any(k[now] != k[soon])
        driven = dense.product(k, matrices.drive, column(k.kept(k[now], len(now)))).cells
        modes = dense.product(k, matrices.from_x, column(k.kept(k[frame.x[frame.solved]], 2))).cells
        terms = frame.terms(k)
        guards, by_first, by_second, by_time = (terms.cells(values) for values in (self.guards, *self.slopes))

        shapes = matrices.to_x.cells
        weights = []
        for mode in range(2):
            rate = ca.fmin(k[matrices.rates.cells[mode]], -1 / NEVER)
            fading = k[modes[mode]] + k[driven[mode]] / rate  # how far the mode is from where it tends
            weights.append((k[by_first] * k[shapes[2 * mode]] + k[by_second] * k[shapes[2 * mode + 1]]) * fading)
        for cells, weight in zip(self.weights, [*weights, k[guards] - sum(weights)], strict=True):
            k[cells] = weight
        early, late = self._curve(k).bracket(k[frame.until] - k[frame.time])
        k[self.early] = early
        k[self.late] = late
        is_unfit = k.any(ca.logic_or(k[by_time] != 0, k[guards] > 0))
        decays = k.maximum(k[matrices.rates.cells]) < -1e-9
        k[self.is_foreseeable] = decays * (1 - is_ramping) * (1 - is_unfit)
        k[self.is_halving] = k[self.is_foreseeable]

    def _halve(self, k: KernelWriter) -> None:
        early, late = self._curve(k).halved(k[self.early], k[self.late])
        k[self.early] = early
        k[self.late] = late
        k[self.is_halving] = k.minimum(late) - k.minimum(early) > _NEAR

    def _leap(self, k: KernelWriter) -> None:
        wanted = self.modal.interval.wanted
        first = k.minimum(k[self.late]) + _NEAR
        k[wanted] = ca.if_else(k[self.is_foreseeable], first, k[wanted])
