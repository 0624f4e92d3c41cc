"""Runs a program's routines with CasADi's own evaluator, so that no compiler is needed."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from .program import Program, Statement

Action = Callable[[], object]  # true if the routine must end, because of a fault


class Interpreter:
    """Bound to one state array, which must never be replaced."""

    def __init__(self, program: Program, state: np.ndarray) -> None:
        self._program, self._state = program, state
        self._calls: dict[str, Action] = {}
        self._routines: dict[str, Action] = {}
        self._buffers: list[object] = []  # CasADi keeps only pointers to these

    def run(self, routine: str) -> None:
        self._routine(routine)()

    def sample(self, times: np.ndarray, offsets: np.ndarray, rows: np.ndarray) -> int:
        """Step to each time and fill its row. Returns how many were reached without a fault."""
        step, until, fault = self._routine("step"), self._program.at("until"), self._program.at("fault")
        for place, time in enumerate(times):
            self._state[until] = time
            step()
            if self._state[fault]:
                return place
            rows[place] = self._state[offsets]
        return len(times)

    def _routine(self, name: str) -> Action:
        if name not in self._routines:
            self._routines[name] = self._sequence(self._program.routines[name])
        return self._routines[name]

    def _sequence(self, body: Sequence[Statement]) -> Action:
        actions = [self._action(statement) for statement in body]

        def in_turn() -> bool:
            for action in actions:  # noqa: SIM110 - a generator would double the cost of a small kernel
                if action():
                    return True
            return False

        return in_turn

    def _action(self, statement: Statement) -> Action:
        verb, subject, body = statement
        if verb == "call":
            if subject not in self._calls:
                self._calls[subject] = self._call(subject)
            return self._calls[subject]
        if verb == "run":
            return self._routine(subject)
        if verb == "look_up":
            return self._look_up
        state, flag, inner = self._state.data, self._program.at(subject), self._sequence(body)
        if verb == "stop":
            return lambda: state[flag]
        if verb == "if":
            return lambda: state[flag] and inner()

        def loop() -> bool:
            while state[flag]:
                if inner():
                    return True
            return False

        return loop

    def _call(self, name: str) -> Action:
        kernel, blocks = self._program.kernels[name], self._program.blocks
        buffer, evaluate = kernel.function.buffer()
        copies = []
        for place, block in enumerate(kernel.reads):
            buffer.set_arg(place, self._state[blocks[block].span].data)
        for place, block in enumerate(kernel.writes):
            target = self._state[blocks[block].span].data
            if block in kernel.reads:
                copies.append((target, np.empty(blocks[block].size).data))
                target = copies[-1][1]
            buffer.set_res(place, target)
        self._buffers.append(buffer)

        def call() -> None:
            evaluate()
            for target, result in copies:
                target[:] = result

        return call

    def _look_up(self) -> None:
        program, state = self._program, self._state
        clocks = state[program.blocks["table_times"].span].tolist()
        for rows, window, clock, period in program.tables:
            time, width = clocks[clock], rows.shape[1]
            first = program.at("windows") + window
            if not state[first] <= time < state[first + width]:
                shift = period * math.floor(time / period) if period else 0.0
                row = np.searchsorted(rows[1:-1, 0] + shift, time, side="right")
                state[first : first + 2 * width] = rows[row : row + 2].ravel()
                state[[first, first + width]] += shift
