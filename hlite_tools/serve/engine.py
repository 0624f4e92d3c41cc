"""The process that steps the FMU and writes the log."""

import contextlib
import gc
import math
import os
import signal
import time
from multiprocessing.connection import Connection
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hlite_core import SimulationError

from ..hosting import Host, Unpacked
from ..indicators import Criteria
from ..scorecard import Scorecard
from ..step_log import LEADING, LogWriter
from .exchange import Exchange, Status
from .pacing import Pacer, spin
from .points import Commands

_SLEEP_ALONE = 0.002  # s before a step is due; waiting on the pipe is only good to a millisecond
_LONGEST_WAIT = 0.1


class Plan(NamedTuple):
    model: Unpacked
    log: Path
    start: float
    stop: float
    step: float
    pace: float | None  # simulated seconds in a real one; None steps on command
    late_policy: str = "catch-up"
    criteria: Criteria = Criteria()
    spins: bool = False
    area: float | None = None  # if not the deck's


class Engine:
    def __init__(self, plan: Plan, exchange: Exchange, pacer: Pacer) -> None:
        self._plan, self._exchange, self._pacer = plan, exchange, pacer
        self._host, self._log, self._commands = (
            Host(plan.model, exchange.tell),
            LogWriter(plan.log),
            Commands(plan.model),
        )
        self._scorecard = Scorecard(self._host, plan.model, plan.criteria)
        self._stop = plan.stop
        # A client looks back into the warm-up at its own step.
        self._warm_up_step = min(plan.step, plan.model.outlook().step or math.inf)
        self.status, self._row = Status(), np.zeros(len(LEADING) + len(plan.model.names))

    def serve(self, orders: Connection) -> None:
        """Each order is the name of a method with its arguments, and is answered with an error's text or None."""
        while not self._exchange.stopping.value:
            slack = 0.0 if self._plan.spins else self._pacer.remaining() - _SLEEP_ALONE
            if orders.poll(min(max(slack, 0.0), _LONGEST_WAIT) if self.status.running else _LONGEST_WAIT):
                orders.send(self.obey(*orders.recv()))
            if self.status.running and self._pacer.remaining() <= _SLEEP_ALONE:
                self.obey("take_turn")

    def obey(self, order: str, *arguments: float) -> str | None:
        error = None
        try:
            getattr(self, order)(*arguments)
        except SimulationError as failure:
            error = f"{failure}; the run is halted until it is initialised again"
        except OSError as failure:
            error = f"{self._plan.log}: {failure.strerror}; the run is halted, since its steps cannot be logged"
        if error:
            self._update(running=0, failed=1)
            self._exchange.tell(error)
        self._publish()
        return error

    def initialise(self, start: float, warm_up: float, stop: float = math.inf) -> None:
        self._stop = min(stop, self._plan.stop)
        self._scorecard.warm_up()
        self._update(failed=0, finished=0, run_begin=self._log.size, run_end=self._log.size)
        self._host.initialise(start - warm_up, self._commands.released, scored_from=start)
        self._record(0.0, 0.0, self._commands.released)
        self._run_to(start, self._warm_up_step)
        self._scorecard.begin()
        self.set_running(self.status.running)

    def set_running(self, running: float) -> None:
        self._update(running=running and not self.status.finished)
        self._origin, self._turns = self._host.time, 0
        self._pacer.restart()

    def advance(self, seconds: float) -> None:
        self._run_to(self._host.time + seconds, self._plan.step)

    def take_turn(self) -> None:
        self._turns += 1
        self._step_to(self._origin + self._turns * self._plan.step, self._pacer.wait())
        self._pacer.finish()
        self._update(late_steps=self._pacer.late_steps)

    def _run_to(self, end: float, step: float) -> None:
        begin = self._host.time
        count = math.ceil((end - begin) / step - 1e-6) or int(end > begin)
        for turn in range(1, count + 1):
            if self._exchange.stopping.value or self.status.finished:
                return
            self._step_to(end if turn == count else begin + turn * step, 0.0)
            self._publish()

    def _step_to(self, time: float, delay: float) -> None:
        if time > self._stop - 1e-6:
            time = self._stop
            self._update(finished=1, running=0)
        step, inputs = time - self._host.time, self._commands.inputs(self._exchange.wanted)
        self._host.step_to(time, inputs)
        self._record(step, delay, inputs)
        self._scorecard.note_step()
        self._update(steps=self.status.steps + 1, worst_delay=max(delay, self.status.worst_delay))

    def _record(self, step: float, delay: float, inputs: np.ndarray) -> None:
        self._row = np.concatenate([[self._host.time, step, round(delay, 6)], inputs, self._host.outputs])
        self._log.write(self._row)
        self._update(run_end=self._log.size)

    def _update(self, **changes: float) -> None:
        self.status = self.status._replace(**changes)

    def _publish(self) -> None:
        self._exchange.publish(self.status, np.concatenate([self._row, self._scorecard.values()]))

    def close(self) -> None:
        self._log.close()
        self._host.close()


def run_engine(plan: Plan, exchange: Exchange, orders: Connection) -> None:
    # A signal to the whole group is the server's to handle. If the server dies, the pipe closes.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    pacer = Pacer(plan.step / (plan.pace or 1.0), plan.late_policy, sleep=spin if plan.spins else time.sleep)
    engine = Engine(plan, exchange, pacer)
    with contextlib.suppress(AttributeError, OSError):  # where the system allows it
        os.nice(-15)
    gc.freeze()  # a full collection would take longer than a short period
    try:
        engine.serve(orders)
    except (EOFError, ConnectionError):
        pass
    finally:
        engine.close()
