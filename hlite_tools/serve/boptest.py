"""BOPTEST's REST routes, each with and without a test id."""

import asyncio
import math
import time
import uuid
from collections.abc import Awaitable, Callable
from typing import Any

from aiohttp import web

from fmu_src.description import tool_name
from hlite_core.runtime.program import Variable

from ..step_log import LEADING
from .bench import Bench
from .forecast import Forecaster
from .overrides import LOWEST_PRIORITY
from .replies import body_of, known, names_in, number_in, reply

_MOST_VALUES = 2_000_000
_UNKNOWN_INDICATORS = ("idis_tot", "cost_tot", "emis_tot", "pgas_tot", "pdih_tot")
Handler = Callable[[web.Request], Awaitable[web.Response]]


def _described(variable: Variable) -> dict[str, object]:
    least, most = (limit + 0.0 if math.isfinite(limit) else None for limit in (variable.least, variable.most))
    return {"Description": variable.description, "Unit": variable.unit, "Minimum": least, "Maximum": most}


class Boptest:
    def __init__(self, bench: Bench, area: float) -> None:
        self._bench, self._model, self._area = bench, bench.plan.model, area
        self.forecaster = Forecaster(self._model)
        self._columns = {name: column for column, name in enumerate(self._model.names, len(LEADING))} | {"time": 0}
        self._inputs = {variable.name: place for place, variable in enumerate(self._model.inputs)}
        self._point_at = {
            place: point for point in bench.points for place in (point.input, point.switch) if place is not None
        }
        self._step, self._test_id = bench.plan.step, str(uuid.uuid4())
        self._forget()

    def _forget(self) -> None:
        self._sent: dict[int, float] = {}  # as in BOPTEST, an input keeps its last value
        self._answered: float | None = None
        self._due, self._thinking, self._advances = -math.inf, 0.0, 0

    def routes(self) -> list[web.RouteDef]:
        table: list[tuple[str, str, Handler]] = [
            ("GET", "name", self.name),
            ("GET", "version", self.version),
            ("GET", "inputs", self.inputs),
            ("GET", "measurements", self.measurements),
            ("GET", "step", self.get_step),
            ("PUT", "step", self.set_step),
            ("PUT", "initialize", self.initialise),
            ("POST", "advance", self.advance),
            ("PUT", "results", self.results),
            ("GET", "forecast_points", self.forecast_points),
            ("PUT", "forecast", self.forecast),
            ("GET", "kpi", self.kpi),
            ("GET", "scenario", self.scenario),
            ("PUT", "scenario", self.scenario),
            ("GET", "status", self.status),
            ("PUT", "stop", self.stop),
        ]
        return [
            web.get("/testcases", self.test_cases),
            web.post("/testcases/{name:.+}/select", self.select),
            *(
                web.route(method, f"/{name}{tail}", self._heard(handler))
                for method, name, handler in table
                for tail in ("", "/{testid}")
            ),
        ]

    def _heard(self, handler: Handler) -> Handler:
        async def handle(request: web.Request) -> web.Response:
            if request.match_info.get("testid", self._test_id) != self._test_id:
                return reply(None, "unknown test id; get one from /testcases/NAME/select", 404)
            self._bench.overrides.hear(_holder(request))
            return await handler(request)

        return handle

    async def test_cases(self, request: web.Request) -> web.Response:
        return web.json_response([{"testcaseid": self._model.identifier}])

    async def select(self, request: web.Request) -> web.Response:
        if request.match_info["name"] != self._model.identifier:
            return reply(None, f"unknown test case; the only one here is '{self._model.identifier}'", 404)
        await self._restart(self._bench.plan.start, 0.0)
        return web.json_response({"testid": self._test_id})

    async def name(self, request: web.Request) -> web.Response:
        return reply({"name": self._model.identifier}, "the name of the model")

    async def version(self, request: web.Request) -> web.Response:
        return reply({"version": tool_name().rpartition(" ")[2]}, "the version of hlite-fmu")

    async def inputs(self, request: web.Request) -> web.Response:
        return reply({one.name: _described(one) for one in self._model.inputs}, "the inputs")

    async def measurements(self, request: web.Request) -> web.Response:
        return reply({one.name: _described(one) for one in self._model.outputs}, "the outputs")

    async def get_step(self, request: web.Request) -> web.Response:
        return reply(self._step, "the seconds of one advance")

    async def set_step(self, request: web.Request) -> web.Response:
        self._bench.check_span(step := number_in(await body_of(request), "step"))
        self._step = step
        return reply({"step": step}, "the step is set")

    async def initialise(self, request: web.Request) -> web.Response:
        body = await body_of(request)
        await self._restart(number_in(body, "start_time"), number_in(body, "warmup_period"))
        return reply(self._values(), "initialised")

    async def _restart(self, start: float, warm_up: float) -> None:
        await self._bench.initialise(start, warm_up)
        self._forget()

    def _values(self) -> dict[str, float]:
        row = self._bench.latest.row.tolist()
        return {name: row[column] for name, column in self._columns.items()}

    async def advance(self, request: web.Request) -> web.Response:
        bench, holder = self._bench, _holder(request)
        warnings = self._command(await body_of(request), holder)
        if bench.latest.status.finished:
            return reply({}, "the stop time is reached")
        if self._answered is not None:
            self._thinking += (time.monotonic() - self._answered) / self._step
            self._advances += 1
        stepping = asyncio.ensure_future(
            self._await_clock() if bench.latest.status.running else bench.advance(self._step)
        )
        while not stepping.done():  # a controller that waits for its answer is not silent
            await asyncio.wait([stepping], timeout=0.02)
            bench.overrides.hear(holder)
        stepping.result()
        self._answered = time.monotonic()
        return reply(self._values(), "; ".join([f"advanced to {bench.latest.time:.10g} s", *warnings]))

    async def _await_clock(self) -> None:
        """A controller that answers within its step keeps an even rhythm."""
        bench, now = self._bench, self._bench.latest.time
        self._due = due = (self._due if 0 <= now - self._due < self._step else now) + self._step
        while now <= bench.latest.time < due - 1e-6 and bench.latest.status.running:
            await asyncio.sleep(0.002)

    def _command(self, body: dict[str, Any], holder: str) -> list[str]:
        """All of the inputs are taken, or none."""
        given = {
            self._inputs[known(name, self._inputs, "/inputs")]: number_in(body, name)
            for name, value in body.items()
            if value is not None and (name != "time" or name in self._inputs)
        }
        for place, value in given.items():
            if place == self._point_at[place].switch and value not in (0, 1):
                raise ValueError(f"'{self._model.inputs[place].name}' cannot be {value:g}; give 0 or 1")
        overrides, warnings = self._bench.overrides, []
        self._sent |= given
        for point in dict.fromkeys(self._point_at[place] for place in given):
            assert point.input is not None
            held = point.switch is None or given.get(point.switch, LOWEST_PRIORITY in overrides.claims(point))
            value = self._sent.get(point.input, point.start)
            warnings.append(overrides.command(point, value if held else None, LOWEST_PRIORITY, holder))
        return [f"warning: {warning}" for warning in warnings if warning]

    async def results(self, request: web.Request) -> web.Response:
        body = await body_of(request)
        names = list(dict.fromkeys(["time", *names_in(body, self._columns, "/inputs and /measurements")]))
        start, stop = (_moment(body, key) for key in ("start_time", "final_time"))
        columns, most = [self._columns[name] for name in names], _MOST_VALUES // len(names)
        rows = await asyncio.to_thread(self._bench.history.between, start, stop, columns, most)
        return reply({name: [row[place] for row in rows] for place, name in enumerate(names)}, "the results")

    async def forecast_points(self, request: web.Request) -> web.Response:
        points = self.forecaster.points.items()
        return reply({name: {"Description": one.description, "Unit": one.unit} for name, one in points}, "the points")

    async def forecast(self, request: web.Request) -> web.Response:
        body = await body_of(request)
        asked = names_in(body, self.forecaster.points, "/forecast_points"), self._bench.latest.time
        span = number_in(body, "horizon"), number_in(body, "interval")
        return reply(await asyncio.to_thread(self.forecaster.forecast, *asked, *span), "the forecast")

    async def kpi(self, request: web.Request) -> web.Response:
        status = self._bench.latest.status
        indicators = {
            "ener_tot": status.energy / 3.6e6 / self._area,
            "pele_tot": status.electric_peak / 1000 / self._area,
            "ptot_tot": status.peak / 1000 / self._area,
            "tdis_tot": status.discomfort,
            "time_rat": self._thinking / self._advances if self._advances else None,
        }
        return reply(indicators | dict.fromkeys(_UNKNOWN_INDICATORS), "the indicators since initialisation")

    async def scenario(self, request: web.Request) -> web.Response:
        if (await body_of(request)).get("time_period") is not None:
            raise ValueError("this model has no named periods; choose the time with /initialize")
        return reply({"electricity_price": None, "time_period": None}, "there are no prices or named periods")

    async def status(self, request: web.Request) -> web.Response:
        return web.json_response("Running")

    async def stop(self, request: web.Request) -> web.Response:
        overrides = self._bench.overrides
        for point in self._point_at.values():
            if (claim := overrides.claims(point).get(LOWEST_PRIORITY)) and claim.holder == _holder(request):
                overrides.command(point, None, LOWEST_PRIORITY, claim.holder)
        return web.Response(text="OK")


def _holder(request: web.Request) -> str:
    return f"HTTP client {request.remote}"


def _moment(body: dict[str, Any], key: str) -> float:
    """BOPTEST's clients ask for everything with infinite times."""
    return float(body[key]) if str(body.get(key)).lower() in ("inf", "-inf") else number_in(body, key)
