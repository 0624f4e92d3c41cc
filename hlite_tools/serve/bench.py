"""The running model as every protocol sees it: points to read and write, and a clock to stop and start."""

import asyncio
import math
import multiprocessing
from collections import deque
from typing import NamedTuple

import numpy as np

from hlite_core import SimulationError
from hlite_core.runtime.instance import LATEST_TIME
from hlite_core.scoring import kpis
from hlite_core.values.constants import DAY

from ..scorecard import score_names
from ..step_log import LEADING, History
from . import points as named
from .engine import Plan, run_engine
from .exchange import Exchange, Status
from .overrides import Overrides, log
from .points import Point

_MOST_STEPS = 10**6  # in one order
_SHORTEST_ADVANCE = 1e-3


class Snapshot(NamedTuple):
    status: Status
    row: np.ndarray

    @property
    def time(self) -> float:
        return float(self.row[0])


class Bench:
    def __init__(self, plan: Plan, points: list[Point], watchdog: float | None) -> None:
        self.plan, self.points = plan, points
        self.by_name = {point.name: point for point in points}
        self.watchdog = watchdog
        self.outlook = plan.model.outlook()
        self.area = plan.area or self.outlook.area or 1.0
        self.tariff = next(iter(self.outlook.scenarios), None)
        self._score_names = score_names(plan.model, plan.criteria)
        self._exchange = Exchange(len(plan.model.inputs), len(LEADING) + len(plan.model.names), len(self._score_names))
        self.overrides = Overrides(self._exchange.wanted, watchdog)
        self.messages: deque[str] = deque(maxlen=8)
        self.protocols: dict[str, str] = {}  # where BACnet and Modbus listen, for the live page
        context = multiprocessing.get_context("spawn")
        self._orders, theirs = context.Pipe()
        self._process = context.Process(target=run_engine, args=(plan, self._exchange, theirs), daemon=True)
        self._process.start()
        theirs.close()
        self._one_order = asyncio.Lock()
        self._version, self._notices, self._advancing = -1, 0, 0.0
        self._background: asyncio.Future[None] | None = None

    @property
    def latest(self) -> Snapshot:
        if self._version != (version := self._exchange.version):
            self._version, self._latest = version, Snapshot(*self._exchange.latest())
        return self._latest

    @property
    def history(self) -> History:
        status = self.latest.status
        return History(self.plan.log, int(status.run_begin), int(status.run_end))

    def kpis(self) -> dict[str, float | None]:
        """Since the last initialisation, under BOPTEST's names."""
        scores = dict(zip(self._score_names, self.latest.row[-len(self._score_names) :].tolist(), strict=True))
        if self.outlook.area is None:  # a deck without scores of its own has always had this peak
            scores.setdefault("peak.electricity", 0.0)
        return kpis(scores, self.area, self.tariff)

    def read(self, point: Point, snapshot: Snapshot) -> float:
        """A commanded point shows its command at once, though that acts only from the next step."""
        if point.input is not None:
            winner = self.overrides.winner(point)
            return winner[1].value if winner else self.own(point, snapshot)
        if point.column is not None:
            return float(snapshot.row[point.column])
        return {
            named.TIME: snapshot.time,
            named.DAY: snapshot.time // DAY + 1,
            named.TIME_OF_DAY: snapshot.time % DAY,
            named.LATE_STEPS: snapshot.status.late_steps,
            named.RUNNING: snapshot.status.running,
            named.ADVANCE: self._advancing,
        }[point.name]

    def own(self, point: Point, snapshot: Snapshot) -> float:
        """What an input is when nobody commands it."""
        if point.switch is None:
            return point.start
        column = point.column if point.own is None else point.own
        return point.start if column is None else float(snapshot.row[column])

    async def write(self, point: Point, value: float | None, priority: int, holder: str) -> str | None:
        """None releases. Gives a warning if the value was clamped."""
        if point.input is not None:
            return self.overrides.command(point, value, priority, holder)
        if not point.writable:
            raise ValueError(f"'{point.name}' can only be read; write to an input")
        if value is not None and not math.isfinite(value):
            raise ValueError(f"'{point.name}' cannot be {value}; give a number")
        if point.name == named.RUNNING and value is not None:
            await self.set_running(value >= 0.5)
        elif value:
            await self._begin_advance(value)
        return None

    async def _begin_advance(self, seconds: float) -> None:
        """A short advance is done before the reply. A long one goes on behind it, lest the client time out."""
        self._check_advance(seconds)
        self._advancing = seconds
        self._background = asyncio.ensure_future(self._advance(seconds))
        self._background.add_done_callback(lambda done: done.cancelled() or done.exception())  # told as a notice
        await asyncio.wait([self._background], timeout=0.5)

    async def set_running(self, running: bool) -> None:
        if running and self.plan.pace is None:
            raise ValueError("with --pace manual there is no clock to resume; step it instead")
        if running != bool(self.latest.status.running):
            self._require_sound()
            await self._order("set_running", float(running))

    async def advance(self, seconds: float) -> None:
        self._check_advance(seconds)
        self._advancing = seconds
        await self._advance(seconds)

    async def _advance(self, seconds: float) -> None:
        try:
            await self._order("advance", seconds)
        finally:
            self._advancing = 0.0

    def _check_advance(self, seconds: float) -> None:
        self._require_sound()
        if self.latest.status.running or self._advancing:
            raise ValueError("the model is already stepping; pause it, or wait")
        self.check_span(seconds)

    def check_span(self, seconds: float) -> None:
        if not _SHORTEST_ADVANCE <= seconds <= _MOST_STEPS * self.plan.step:
            longest = _MOST_STEPS * self.plan.step
            raise ValueError(f"cannot step by {seconds:g} s; give {_SHORTEST_ADVANCE:g} to {longest:g} s")

    def _require_sound(self) -> None:
        if self.latest.status.failed:
            raise SimulationError(self._exchange.notice)

    async def initialise(self, start: float, warm_up: float = 0.0, stop: float = math.inf) -> None:
        """The warm-up is cut at time 0, or at the model's own start if that is earlier."""
        earliest = min(self.plan.start, self.plan.model.start, 0.0)
        if not earliest <= start < min(LATEST_TIME, self.plan.stop):
            raise ValueError(f"cannot start at {start:g} s; give seconds from 1 January, before the stop time")
        if warm_up := min(warm_up, start - earliest):
            self.check_span(warm_up)
        self.overrides.release_all()
        await self._order("initialise", start, warm_up, stop)

    async def _order(self, *order: object) -> None:
        async def exchange() -> str | None:
            async with self._one_order:
                self._orders.send(order)
                return await asyncio.to_thread(self._orders.recv)

        try:
            error = await asyncio.shield(exchange())  # an answer must be taken even if the client has gone
        except (EOFError, OSError):
            error = "the stepping process has ended; start hlite serve again"
        if error:
            raise SimulationError(error)

    def tend(self) -> None:
        """Run the watchdog, and pass on what the stepping process has to say."""
        if not self._process.is_alive():
            raise SimulationError(f"the stepping process has died; {self.plan.log} holds the steps so far")
        self.overrides.release_the_silent()
        if self._notices != self._exchange.notices.value:
            self._notices = self._exchange.notices.value
            log.warning(self._exchange.notice)

    def close(self) -> None:
        self._exchange.stopping.value = 1
        self._process.join(10)
        self._process.kill()
        self._process.join()
