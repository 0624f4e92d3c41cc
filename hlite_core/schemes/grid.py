"""Steps on a grid from the start time, as the multirate schemes take them.

A communication point inside a step cuts it into pieces. Within a piece, laws see the unknowns of its start.
"""

from collections.abc import Sequence

import casadi as ca

from ..algebra.cells import Cells
from ..algebra.evaluator import Evaluator
from ..algebra.kernel import Formula, KernelWriter
from .balance import Balance
from .builder import Stage, Step, repeat_while
from .frame import SNAP
from .stability import time_steps


class Grid:
    def __init__(self, balance: Balance) -> None:
        self.frame = frame = balance.frame
        self.airflow = balance.airflow
        self.balance_air = balance.balance_air
        self.step = time_steps(frame)[0]
        scalar, vector = frame.memory.scalar, frame.memory.vector
        self.origin = scalar()
        self.count = scalar()  # of whole steps since then
        self.is_on_grid = scalar()
        self.ends_on_grid = scalar()
        self.piece = scalar()  # its length
        self.inertia = scalar()  # one over that
        self.is_resized = scalar()  # the piece is not as long as the last one
        self.ahead = frame.ahead  # each unknown at the end of the piece
        self.x_before = vector(len(frame.x))
        self.lagging = vector(len(frame.lagged))  # for the next piece
        self.tallied_before = vector(len(frame.tallies))
        self.last_pressures = vector(len(frame.pressures))
        self.pressure_changes = vector(len(frame.pressures))
        self.pieces = frame.counter("steps")
        frame.replay |= {"origin": self.origin, "count": self.count, "on grid": self.is_on_grid}
        frame.replay |= {"lagging": self.lagging, "last pressures": self.last_pressures}
        frame.replay["changes of the pressures"] = self.pressure_changes

    def build(self, steady: Step, begin: Stage, plan: Stage, advance: Sequence[Step], resume: Step = None) -> None:
        """`advance` moves the unknowns through one piece, and ends it with `integrate` and `finish_piece`.

        It begins by balancing the air: controls see the flows of the step before, and the step sees what they do.
        """
        frame, builder = self.frame, self.frame.builder
        fire = builder.kernel(self._fire) if frame.model.rules else None
        switch = builder.routine("switch", fire, fire and repeat_while(frame.fired, fire))
        piece = builder.routine(
            "piece",
            builder.kernel(self._plan, plan, self._predict_pressures),
            frame.look_up,
            switch,
            *advance,
            builder.stop_on_fault,
            builder.kernel(self._tally),
        )
        notice_inputs = builder.kernel(frame.notice_inputs)
        step = notice_inputs, piece, repeat_while(frame.running, piece), builder.kernel(self._publish)
        set_boundaries = builder.kernel(self._set_boundaries)
        started = (
            set_boundaries,
            switch,
            self.balance_air,
            builder.kernel(self._begin, begin, frame.round_duties),
            resume,
        )
        frame.assemble(steady, started, step, resume=[resume], disturb=builder.kernel(self._disturb))

    def _disturb(self, k: KernelWriter) -> None:
        k[self.piece] = 0  # so that the next one counts as resized

    def _set_boundaries(self, k: KernelWriter) -> None:
        self.frame.set_boundaries(k, self.frame.x, self.frame.time)

    def _begin(self, k: KernelWriter) -> None:
        frame, model = self.frame, self.frame.model
        k[self.origin] = k[frame.time]
        k[self.count] = 0
        k[self.is_on_grid] = 1
        k[self.piece] = 0
        k[self.last_pressures] = k[frame.x[frame.pressures]]
        k[self.pressure_changes] = 0
        k[self.x_before] = k[frame.x]
        k[self.lagging] = frame.terms(k)(model.lagged)
        k[frame.lagged] = k[self.lagging]
        # The report shows loads, powers and coefficients as zero at the start, unless that is a steady state.
        for targets, outputs in ((frame.outputs, frame.computed), (self.tallied_before, model.tallied)):
            frame.write_outputs(k, targets, outputs)
            hidden = targets[[place for place, output in enumerate(outputs) if output.zero_at_start]]
            k[hidden] = ca.if_else(frame.terms(k).scalar(model.steady_start) >= 0.5, k[hidden], 0)

    def _plan(self, k: KernelWriter) -> None:
        """Find the end of the next piece. Events up to the end of its step already act on it."""
        frame = self.frame
        k[frame.lagged] = k[self.lagging]
        grid_end = k[self.origin] + (k[self.count] + 1) * self.step
        goes_on = k[frame.until] > grid_end + SNAP
        end = ca.if_else(goes_on, grid_end, k[frame.until])
        piece = end - k[frame.time]
        k[self.ends_on_grid] = k[frame.until] >= grid_end - SNAP
        k[frame.running] = goes_on
        k[frame.now] = end
        k[self.is_resized] = piece != k[self.piece]
        k[self.piece] = piece
        k[self.inertia] = 1 / piece
        k[frame.firings] = 0
        frame.set_clocks(k, held=grid_end + SNAP, ramped=end, punctual=(k[frame.time] + end) / 2)

    def _predict_pressures(self, k: KernelWriter) -> None:
        """Along the parabola through the last three, if that did well last time. It saves most of the iterations."""
        pressures = self.frame.x[self.frame.pressures]
        change = k[pressures] - k[self.last_pressures]
        bend = change - k[self.pressure_changes]
        is_smooth = k.total(ca.fabs(bend)) < k.total(ca.fabs(change)) / 2
        k[self.last_pressures] = k[pressures]
        k[self.pressure_changes] = change
        k[pressures] += ca.if_else(is_smooth, change + bend, 0)

    def is_due(self, k: KernelWriter, steps_left: Cells, long_step: float) -> Formula:
        """Whether a long step begins with this piece. It counts the short steps that are left of it."""
        is_due = k[self.is_on_grid] * (k[steps_left] == 0)
        k[steps_left] += is_due * round(long_step / self.step) - k[self.is_on_grid]
        return is_due

    def _fire(self, k: KernelWriter) -> None:
        self.frame.fire(self.frame.terms(k, now=self.frame.time))

    def move_boundaries(self, terms: Evaluator) -> None:
        terms.kernel[self.ahead[self.frame.prescribed]] = terms.kernel[self.frame.boundaries(terms)]

    def integrate(self, terms: Evaluator) -> None:
        """The meters, and what the next piece sees of this one. It comes before the unknowns move."""
        frame, k = self.frame, terms.kernel
        k[frame.integrals] += terms([integrand.value for integrand in frame.model.integrands]) * k[self.piece]
        k[self.lagging] = terms(frame.model.lagged)

    def finish_piece(self, k: KernelWriter) -> None:
        frame = self.frame
        k[self.x_before] = k[frame.x]
        k[frame.x] = k[self.ahead]
        frame.book(k, k[frame.load] * k[self.piece])
        frame.observe(k)
        k[frame.time] = k[frame.now]
        k[self.count] += k[self.ends_on_grid]
        k[self.is_on_grid] = k[self.ends_on_grid]
        k[self.pieces] += 1

    def _tally(self, k: KernelWriter) -> None:
        """Report items are integrated by the trapezoid rule."""
        frame = self.frame
        values = frame.memory.vector(len(frame.tallies))
        frame.write_outputs(k, values, frame.model.tallied, self.x_before)
        k[frame.tallies] += k[self.piece] * (k[self.tallied_before] + k[values]) / 2
        k[self.tallied_before] = k[values]

    def _publish(self, k: KernelWriter) -> None:
        frame = self.frame
        frame.write_outputs(k, frame.outputs, frame.computed, self.x_before)
        frame.check_range(k, "check its gains and links, shorten the steps, or use the adaptive scheme")
