"""BOPTEST's routes, each with and without a test id, and the tests that `select` hands out."""

import asyncio
import shutil
import time
import uuid
from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field

from aiohttp import web

from hlite_core import SimulationError

from ..step_log import create_log, fmu_beside
from .bench import Bench
from .boptest import ROUTES, Boptest, holder_of
from .overrides import log
from .replies import reply

USUAL_TESTS = 4
_ABANDONED = 900.0  # s of silence, as in BOPTEST
_TENDING_EVERY = 0.1
Handler = Callable[[web.Request], Awaitable[web.Response]]


@dataclass
class _Seat:
    test: Boptest
    test_id: str = field(default_factory=lambda: str(uuid.uuid4()))
    is_taken: bool = False
    heard: float = 0.0


class TestPool:
    """The first test is the model that all protocols share. Each further one has a process and a log of its own."""

    def __init__(self, bench: Bench, most: int | None, pairs: bool) -> None:
        self._first, self._most, self._pairs = bench, most, pairs
        self._seats = [_Seat(Boptest(bench, pairs))]
        self._one_select = asyncio.Lock()
        self._tending = asyncio.ensure_future(self._tend())

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get("/testcases", self.test_cases),
            web.post("/testcases/{name:.+}/select", self.select),
            *(
                web.route(method, f"/{name}{tail}", self._routed(handler))
                for method, name, handler in ROUTES
                for tail in ("", "/{testid}")
            ),
        ]

    def _routed(self, handler: Callable[[Boptest, web.Request], Awaitable[web.Response]]) -> Handler:
        async def handle(request: web.Request) -> web.Response:
            wanted = request.match_info.get("testid", self._seats[0].test_id)
            seat = next((seat for seat in self._seats if seat.test_id == wanted), None)
            if seat is None:
                what = "unknown test id, or a later select has taken its place"
                return reply(None, f"{what}; get one from /testcases/NAME/select, or serve more with --tests", 404)
            seat.heard = time.monotonic()
            seat.test.bench.overrides.hear(holder_of(request))
            response = await handler(seat.test, request)
            seat.is_taken &= handler is not Boptest.stop
            return response

        return handle

    async def test_cases(self, request: web.Request) -> web.Response:
        return web.json_response([{"testcaseid": self._first.plan.model.identifier}])

    async def select(self, request: web.Request) -> web.Response:
        name = self._first.plan.model.identifier
        if request.match_info["name"] != name:
            return reply(None, f"unknown test case; the only one here is '{name}'", 404)
        async with self._one_select:
            seat = self._free_seat()
            if seat is None:
                return reply(None, f"all {self._most} tests are in use; stop one, or serve more with --tests", 503)
            seat.test_id, seat.is_taken, seat.heard = str(uuid.uuid4()), True, time.monotonic()
            await seat.test.begin()
            if seat is not self._seats[0]:
                await seat.test.bench.set_running(bool(self._first.latest.status.running))
        return web.json_response({"testid": seat.test_id})

    def _free_seat(self) -> _Seat | None:
        if seat := next((seat for seat in self._seats if not seat.is_taken), None):
            return seat
        if len(self._seats) < (self._most or USUAL_TESTS):
            self._seats.append(_Seat(Boptest(self._another_bench(), self._pairs)))
            return self._seats[-1]
        silent = min(self._seats, key=lambda seat: seat.heard)
        if self._most and time.monotonic() - silent.heard < _ABANDONED:
            return None
        log.warning("a select has ended the test that was silent longest; serve more with --tests")
        return silent

    def _another_bench(self) -> Bench:
        plan, number = self._first.plan, len(self._seats) + 1
        while (path := plan.log.with_stem(f"{plan.log.stem}-test{number}")).exists() or fmu_beside(path).exists():
            number += 1
        shutil.copyfile(fmu_beside(plan.log), fmu_beside(path))
        create_log(path, plan.model.names)
        return Bench(plan._replace(log=path), self._first.points, self._first.watchdog)

    async def _tend(self) -> None:
        """The server tends the first. One whose process has died tells its client so at the next request."""
        while True:
            await asyncio.sleep(_TENDING_EVERY)
            for seat in self._seats[1:]:
                try:
                    seat.test.bench.tend()
                except SimulationError:
                    seat.heard = -_ABANDONED

    def close(self) -> None:
        self._tending.cancel()
        for seat in self._seats:
            seat.test.forecaster.stopping = True
        for seat in self._seats[1:]:
            seat.test.bench.close()
