"""One test, as BOPTEST's REST routes see it."""

import asyncio
import math
import time
from collections.abc import Awaitable, Callable, Iterable
from typing import Any

import numpy as np
from aiohttp import web

from fmu_src.description import tool_name
from hlite_core.elements.scores import SCENARIOS
from hlite_core.runtime.program import Variable
from hlite_core.values.problems import one_of

from ..step_log import LEADING
from .bench import Bench
from .forecast import Forecaster
from .overrides import LOWEST_PRIORITY
from .points import Point
from .replies import body_of, known, names_in, number_in, reply

_MOST_VALUES = 2_000_000
_SCENARIO_KEYS = ("electricity_price", "time_period", "temperature_uncertainty", "solar_uncertainty", "seed")
_SWITCH: dict[str, object] = {"Description": "0 to release it", "Unit": "1", "Minimum": 0.0, "Maximum": 1.0}


def _described(variable: Variable) -> dict[str, object]:
    least, most = (limit + 0.0 if math.isfinite(limit) else None for limit in (variable.least, variable.most))
    return {"Description": variable.description, "Unit": variable.unit, "Minimum": least, "Maximum": most}


class Boptest:
    """With `pairs`, a plain input is listed as `NAME_u` and `NAME_activate`. It takes those names either way."""

    def __init__(self, bench: Bench, pairs: bool) -> None:
        self.bench, self._model = bench, bench.plan.model
        self.forecaster = Forecaster(self._model, bench.outlook)
        self._station = bench.outlook.station_points
        self._columns = {name: column for column, name in enumerate(self._model.names, len(LEADING))} | {"time": 0}
        self._point_at = {
            place: point for point in bench.points for place in (point.input, point.switch) if place is not None
        }
        self._listed: dict[str, dict[str, object]] = {}
        self._inputs: dict[str, tuple[Point, bool]] = {}  # with whether the name is that of its switch
        for place, variable in enumerate(self._model.inputs):
            self._add_input(variable, place, pairs)
        self._period: str | None = None
        self._step = bench.outlook.step or bench.plan.step
        self._forget()

    def _add_input(self, variable: Variable, place: int, pairs: bool) -> None:
        point, name = self._point_at[place], variable.name
        self._inputs[name] = point, place == point.switch
        self._listed[name] = _described(variable)
        if place == point.switch:
            return
        if point.switch is None and f"{name}_u" not in self._columns:
            self._inputs |= {f"{name}_u": (point, False), f"{name}_activate": (point, True)}
            self._columns |= {f"{name}_u": self._columns[name]} if pairs else {}
            self._listed |= {f"{name}_u": self._listed.pop(name), f"{name}_activate": _SWITCH} if pairs else {}
        elif point.switch is not None and point.column is not None:
            self._columns[name] = point.column  # as in BOPTEST, it shows the value that acted
        # BOPTEST-Gym replaces every _u in a name, and not only the last.
        self._inputs.setdefault(f"{name.removesuffix('_u')}_u".replace("_u", "_activate"), (point, True))

    async def begin(self) -> None:
        """As a new test."""
        self._step = self.bench.outlook.step or self.bench.plan.step
        self.bench.tariff = next(iter(self.bench.outlook.scenarios), None)
        await self._restart(self.bench.plan.start, 0.0)

    def _forget(self) -> None:
        self._sent: dict[Point, float] = {}  # as in BOPTEST, an input keeps its last value
        self._answered: float | None = None
        self._due, self._thinking, self._advances = -math.inf, 0.0, 0

    async def name(self, request: web.Request) -> web.Response:
        return reply({"name": self._model.identifier}, "the name of the model")

    async def version(self, request: web.Request) -> web.Response:
        return reply({"version": tool_name().rpartition(" ")[2]}, "the version of hlite-fmu")

    async def inputs(self, request: web.Request) -> web.Response:
        return reply(self._listed, "the inputs")

    async def measurements(self, request: web.Request) -> web.Response:
        outlook = self.bench.outlook
        overrides = [point.name for point in self._point_at.values() if point.switch is not None]
        unlisted = {f"{name}{tail}" for name in overrides for tail in ("", "_own")} if outlook.chooses_outputs else ()
        listed = {one.name: _described(one) for one in self._model.outputs if one.name not in unlisted}
        for name, course in self._station.items():
            unit, description = outlook.courses[course][:2]
            listed[name] = _described(Variable(name, "output", 0, unit, description))
        return reply(listed, "the outputs")

    async def get_step(self, request: web.Request) -> web.Response:
        return reply(self._step, "the seconds of one advance")

    async def set_step(self, request: web.Request) -> web.Response:
        self.bench.check_span(step := number_in(await body_of(request), "step"))
        self._step = step
        return reply({"step": step}, "the step is set")

    async def initialise(self, request: web.Request) -> web.Response:
        body = await body_of(request)
        await self._restart(number_in(body, "start_time"), number_in(body, "warmup_period"))
        return reply(self._values(), "initialised")

    async def _restart(self, start: float, warm_up: float, stop: float = math.inf) -> None:
        await self.bench.initialise(start, warm_up, stop)
        self._period = None
        self._forget()

    def _values(self) -> dict[str, float]:
        row = self.bench.latest.row.tolist()
        values = {name: row[column] for name, column in self._columns.items()}
        return values | {name: found[0] for name, found in self._at_the_station(self._station, row[:1]).items()}

    def _at_the_station(self, names: Iterable[str], times: list[float]) -> dict[str, list[float]]:
        asked = {name: self._station[name] for name in names if name in self._station}
        found = self.bench.outlook.at(asked.values(), np.array(times))
        return {name: found[course].tolist() for name, course in asked.items()}

    async def advance(self, request: web.Request) -> web.Response:
        bench, holder = self.bench, holder_of(request)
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
        bench, now = self.bench, self.bench.latest.time
        self._due = due = (self._due if 0 <= now - self._due < self._step else now) + self._step
        while now <= bench.latest.time < due - 1e-6 and bench.latest.status.running:
            await asyncio.sleep(0.002)

    def _command(self, body: dict[str, Any], holder: str) -> list[str]:
        """All of the inputs are taken, or none."""
        values: dict[Point, float] = {}
        switches: dict[Point, bool] = {}
        for name, value in body.items():
            if value is not None and (name != "time" or name in self._inputs):
                point, is_switch = self._inputs[known(name, self._inputs, "/inputs")]
                if is_switch:
                    switches[point] = _switch_in(body, name)
                else:
                    values[point] = number_in(body, name)
        overrides, warnings = self.bench.overrides, []
        self._sent |= values
        for point in values | switches:
            held = switches.get(point, point.switch is None or LOWEST_PRIORITY in overrides.claims(point))
            value = self._sent.get(point, point.start)
            warnings.append(overrides.command(point, value if held else None, LOWEST_PRIORITY, holder))
        return [f"warning: {warning}" for warning in warnings if warning]

    async def results(self, request: web.Request) -> web.Response:
        body = await body_of(request)
        asked = names_in(body, self._columns.keys() | self._station.keys(), "/inputs and /measurements")
        names = list(dict.fromkeys(["time", *(name for name in asked if name in self._columns)]))
        start, stop = (_moment(body, key) for key in ("start_time", "final_time"))
        columns, most = [self._columns[name] for name in names], _MOST_VALUES // len({"time", *asked})
        rows = await asyncio.to_thread(self.bench.history.between, start, stop, columns, most)
        found = {name: [row[place] for row in rows] for place, name in enumerate(names)}
        return reply(found | self._at_the_station(asked, found["time"]), "the results")

    async def forecast_points(self, request: web.Request) -> web.Response:
        points = self.forecaster.points.items()
        return reply({name: {"Description": about, "Unit": unit} for name, (unit, about) in points}, "the points")

    async def forecast(self, request: web.Request) -> web.Response:
        body = await body_of(request)
        asked = names_in(body, self.forecaster.points, "/forecast_points"), self.bench.latest.time
        span = number_in(body, "horizon"), number_in(body, "interval")
        return reply(await asyncio.to_thread(self.forecaster.forecast, *asked, *span), "the forecast")

    async def kpi(self, request: web.Request) -> web.Response:
        thinking = {"time_rat": self._thinking / self._advances if self._advances else None}
        return reply(self.bench.kpis() | thinking, "the indicators since initialisation")

    async def get_scenario(self, request: web.Request) -> web.Response:
        stated = {"electricity_price": self.bench.tariff, "time_period": self._period}
        return reply(dict.fromkeys(_SCENARIO_KEYS) | stated, "the scenario")

    async def set_scenario(self, request: web.Request) -> web.Response:
        """All of it is taken, or none."""
        body, outlook = await body_of(request), self.bench.outlook
        for key in ("temperature_uncertainty", "solar_uncertainty"):
            if body.get(key) not in (None, "none", ""):
                raise ValueError(f"the forecasts here are exact; leave '{key}' out")
        price, period = body.get("electricity_price"), body.get("time_period")
        if price is not None and price not in (outlook.scenarios or SCENARIOS):
            remedy = f"choose {one_of(outlook.scenarios or SCENARIOS)}, or give the deck such a tariff"
            raise ValueError(f"this model has no price '{str(price)[:40]}'; {remedy}")
        if period is not None and period not in list(outlook.periods):
            remedy = f"choose {one_of(outlook.periods)}" if outlook.periods else "choose the time with /initialize"
            raise ValueError(f"this model has no named period '{str(period)[:40]}'; {remedy}")
        answer: dict[str, object] = dict.fromkeys(_SCENARIO_KEYS)
        if period is not None:
            warm, start, stop = outlook.periods[period]
            await self._restart(start, start - warm, stop)
            self._period, answer["time_period"] = period, self._values()
        if price is not None and outlook.scenarios:
            self.bench.tariff = answer["electricity_price"] = price
        return reply(answer, "the scenario is set" if outlook.scenarios or not price else "this model has no prices")

    async def status(self, request: web.Request) -> web.Response:
        status = self.bench.latest.status
        return web.json_response("Halted" if status.failed else "Finished" if status.finished else "Running")

    async def stop(self, request: web.Request) -> web.Response:
        overrides = self.bench.overrides
        for point in self._point_at.values():
            if (claim := overrides.claims(point).get(LOWEST_PRIORITY)) and claim.holder == holder_of(request):
                overrides.command(point, None, LOWEST_PRIORITY, claim.holder)
        return web.Response(text="OK")


ROUTES: list[tuple[str, str, Callable[[Boptest, web.Request], Awaitable[web.Response]]]] = [
    ("GET", "name", Boptest.name),
    ("GET", "version", Boptest.version),
    ("GET", "inputs", Boptest.inputs),
    ("GET", "measurements", Boptest.measurements),
    ("GET", "step", Boptest.get_step),
    ("PUT", "step", Boptest.set_step),
    ("PUT", "initialize", Boptest.initialise),
    ("POST", "advance", Boptest.advance),
    ("PUT", "results", Boptest.results),
    ("GET", "forecast_points", Boptest.forecast_points),
    ("PUT", "forecast", Boptest.forecast),
    ("GET", "kpi", Boptest.kpi),
    ("GET", "scenario", Boptest.get_scenario),
    ("PUT", "scenario", Boptest.set_scenario),
    ("GET", "status", Boptest.status),
    ("PUT", "stop", Boptest.stop),
]


def holder_of(request: web.Request) -> str:
    return f"HTTP client {request.remote}"


def _switch_in(body: dict[str, Any], key: str) -> bool:
    word = str(body[key]).lower()
    value = float(word == "true") if word in ("true", "false") else number_in(body, key)
    if value not in (0, 1):
        raise ValueError(f"'{key}' cannot be {value:g}; give 0 or 1")
    return bool(value)


def _moment(body: dict[str, Any], key: str) -> float:
    """BOPTEST's clients ask for everything with infinite times."""
    return float(body[key]) if str(body.get(key)).lower() in ("inf", "-inf") else number_in(body, key)
