"""Runs a program's routines with CasADi's own evaluator and NumPy, so that no compiler is needed."""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from .evaluation import evaluate
from .program import Program, Statement, Verb
from .unrolling import unroll

Action = Callable[[], object]  # true if the routine must end, because of a fault

_MOST_UNROLLED = 300_000  # instructions; beyond them, NumPy's cost for each operation no longer counts


class Interpreter:
    """Bound to one state array, which must never be replaced."""

    def __init__(self, program: Program, state: np.ndarray) -> None:
        self._program = program
        self._state = state
        self._kernels: dict[str, Action] = {}
        self._routines: dict[str, Action] = {}

    def run(self, routine: str) -> None:
        self._routine(routine)()

    def sample(self, times: np.ndarray, offsets: np.ndarray, rows: np.ndarray) -> int:
        """Step to each time and fill its row. Returns how many were reached without a fault."""
        step = self._routine("step")
        places = self._program.places
        for place, time in enumerate(times):
            self._state[places.until] = time
            step()
            if self._state[places.fault]:
                return place
            rows[place] = self._state[offsets]
        return len(times)

    def _routine(self, name: str) -> Action:
        if name not in self._routines:
            self._routines[name] = self._sequence(self._program.routines[name])
        return self._routines[name]

    def _sequence(self, body: Sequence[Statement]) -> Action:
        """Its actions are made when it first runs, since many a branch is never taken."""
        actions: list[Action] = []

        def in_turn() -> bool:
            if not actions:
                actions.extend([self._action(statement) for statement in body])
            for action in actions:  # noqa: SIM110 - a generator would double the cost of a small kernel
                if action():
                    return True
            return False

        return in_turn

    def _action(self, statement: Statement) -> Action:
        verb, name, flag, body = statement
        if verb == Verb.CALL:
            if name not in self._kernels:
                self._kernels[name] = self._kernel(name)
            return self._kernels[name]
        if verb == Verb.RUN:
            return self._routine(name)
        if verb == Verb.LOOK_UP:
            return partial(self._look_up, flag)
        state = self._state.data
        if verb == Verb.STOP:
            return lambda: state[flag]
        inner = self._sequence(body)
        if verb == Verb.IF:
            return lambda: state[flag] and inner()

        def loop() -> bool:
            while state[flag]:
                if inner():
                    return True
            return False

        return loop

    def _kernel(self, name: str) -> Action:
        kernel = self._program.kernels[name]
        state = self._state
        if kernel.instructions > _MOST_UNROLLED:
            return partial(evaluate, kernel.operations, state)
        function, sources, targets = unroll(self._program, kernel.operations)
        arguments = np.empty(len(sources) + 1)
        results = np.empty(len(targets))
        buffer, apply_function = function.buffer()
        buffer.set_arg(0, arguments.data)
        buffer.set_res(0, results.data)

        def call(kept: object = (function, buffer), given: np.ndarray = arguments[:-1]) -> None:
            """`kept` is what CasADi holds only by pointers."""
            given[:] = state[sources]
            apply_function()
            state[targets] = results

        return call

    def _look_up(self, moved: int) -> None:
        state = self._state
        for rows, window, clock, period in self._program.tables:
            time = state.item(clock)
            width = rows.shape[1]
            if not state.item(window) <= time < state.item(window + width):
                shift = period * math.floor(time / period) if period else 0.0
                row = np.searchsorted(rows[1:-1, 0] + shift, time, side="right")
                state[window : window + 2 * width] = rows[row : row + 2].ravel()
                state[[window, window + width]] += shift
                state[moved] = 1
