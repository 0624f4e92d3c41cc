"""The routes of the live page."""

import asyncio
import math
from functools import cache
from importlib.resources import files

from aiohttp import web
from plotly.offline import get_plotlyjs

from hlite_core.runtime.instance import clock_text

from ..indicators import Indicators
from .bench import Bench
from .overrides import OPERATOR, OPERATOR_PRIORITY
from .point_list import bacnet_object, modbus_registers
from .points import Point
from .replies import body_of, known, number_in, reply

_TREND_ROWS = 400
_FILES = {"/": ("live.html", "text/html"), "/live.js": ("live.js", "text/javascript")}
_plotly = cache(get_plotlyjs)


class LivePage:
    def __init__(self, bench: Bench) -> None:
        self._bench = bench

    def routes(self) -> list[web.RouteDef]:
        return [
            *(web.get(path, self.file) for path in (*_FILES, "/plotly.js")),
            web.get("/live/points", self.points),
            web.get("/live/state", self.state),
            web.get("/live/trend", self.trend),
            web.post("/live/write", self.write),
        ]

    async def file(self, request: web.Request) -> web.Response:
        if request.path not in _FILES:
            return web.Response(text=_plotly(), content_type="text/javascript")
        name, kind = _FILES[request.path]
        return web.Response(text=(files(__package__) / name).read_text(encoding="utf-8"), content_type=kind)

    async def points(self, request: web.Request) -> web.Response:
        plan = self._bench.plan
        points = [self._described(point) for point in self._bench.points]
        zones = Indicators(plan.model.outputs, plan.criteria).zones[:3]
        about = {"title": plan.model.title or plan.model.identifier, "pace": plan.pace, "step": plan.step}
        more = {"area": self._bench.area, "protocols": self._bench.protocols}
        return reply(about | more | {"points": points, "zones": zones}, "the points")

    def _described(self, point: Point) -> dict[str, object]:
        protocols = self._bench.protocols
        return {key: getattr(point, key) for key in ("number", "name", "unit", "description", "scale")} | {
            "commandable": point.input is not None,
            "logged": point.column is not None,
            "limits": [limit if math.isfinite(limit) else None for limit in (point.least, point.most)],
            "bacnet": bacnet_object(point) if "BACnet" in protocols else None,
            "modbus": modbus_registers(point) if "Modbus" in protocols else None,
        }

    async def state(self, request: web.Request) -> web.Response:
        bench, latest = self._bench, self._bench.latest
        overrides = {
            point.name: {"priority": winner[0], "holder": winner[1].holder, "own": bench.own(point, latest)}
            for point in bench.points
            if (winner := bench.overrides.winner(point))
        }
        shown = {
            key: getattr(latest.status, key) for key in ("running", "failed", "steps", "late_steps", "worst_delay")
        }
        values = {point.name: bench.read(point, latest) for point in bench.points}
        more = {"clock": clock_text(latest.time), "messages": list(bench.messages), "kpis": bench.kpis()}
        return reply(shown | more | {"values": values, "overrides": overrides}, "the present state")

    async def trend(self, request: web.Request) -> web.Response:
        logged = {point.name: point.column for point in self._bench.points if point.column is not None}
        names = [known(name, logged, "/live/points") for name in request.query.getall("name", [])]
        start = self._bench.latest.time - number_in(dict(request.query), "span")
        columns = [0, *(logged[name] for name in names)]
        return reply(await asyncio.to_thread(self._bench.history.sampled, start, columns, _TREND_ROWS), "the trend")

    async def write(self, request: web.Request) -> web.Response:
        body = await body_of(request)
        point = self._bench.by_name[known(body.get("name"), self._bench.by_name, "/live/points")]
        value = None if body.get("value", "") is None else number_in(body, "value")
        warning = await self._bench.write(point, value, OPERATOR_PRIORITY, OPERATOR)
        return reply({"warning": warning}, warning or "written")
