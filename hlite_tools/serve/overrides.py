"""Who commands each input: BACnet's sixteen priorities, shared by all protocols, and the watchdog."""

import logging
import math
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hlite_core.runtime.instance import LARGEST_VALUE

from .points import Point

OPERATOR_PRIORITY, LOWEST_PRIORITY = 8, 16
OPERATOR = "the live page"
_QUIET = 10.0  # s between two warnings about one point
log = logging.getLogger("hlite.serve")


class Claim(NamedTuple):
    value: float
    holder: str


class Overrides:
    def __init__(self, wanted: np.ndarray, watchdog: float | None, now: Callable[[], float] = time.monotonic) -> None:
        self._wanted, self._watchdog, self._now = wanted, watchdog, now
        self._claims: dict[Point, dict[int, Claim]] = {}
        self._heard: dict[str, float] = {}  # of holders only, so it cannot outgrow the claims
        self._warned: dict[Point, float] = {}

    def claims(self, point: Point) -> dict[int, Claim]:
        return self._claims.get(point, {})

    def winner(self, point: Point) -> tuple[int, Claim] | None:
        return min(self.claims(point).items(), default=None)

    def command(self, point: Point, value: float | None, priority: int, holder: str) -> str | None:
        """None releases. Gives a warning if the value had to be clamped."""
        claims, warning = self._claims.setdefault(point, {}), None
        if value is None:
            claims.pop(priority, None)
        else:
            clamped, warning = self.clamp(point, value)
            claims[priority] = Claim(clamped, holder)
            if self._watchdog and holder != OPERATOR:
                self._heard[holder] = self._now()
        self._wanted[point.input] = claims[min(claims)].value if claims else math.nan
        return warning

    def clamp(self, point: Point, value: float) -> tuple[float, str | None]:
        if not math.isfinite(value):
            raise ValueError(f"'{point.name}' cannot be {value}; give a number")
        least, most = max(point.least, -LARGEST_VALUE) + 0.0, min(point.most, LARGEST_VALUE)
        clamped = min(max(value, least), most)
        if clamped == value:
            return value, None
        warning = f"{value:g} for '{point.name}' is outside {least:g} to {most:g}, so {clamped:g} is used"
        if self._now() - self._warned.get(point, -math.inf) >= _QUIET:
            self._warned[point] = self._now()
            log.warning(warning)
        return clamped, warning

    def release_all(self) -> None:
        self._claims.clear()
        self._wanted[:] = math.nan

    def hear(self, holder: str) -> None:
        if holder in self._heard:
            self._heard[holder] = self._now()

    def release_the_silent(self) -> None:
        for holder in [one for one, when in self._heard.items() if self._now() - when > (self._watchdog or 0)]:
            del self._heard[holder]
            held = [
                (point, priority)
                for point, claims in self._claims.items()
                for priority, claim in claims.items()
                if claim.holder == holder
            ]
            for point, priority in held:
                self.command(point, None, priority, holder)
            if held:
                names = ", ".join(dict.fromkeys(point.name for point, _ in held))
                log.warning(f"{holder} has been silent for {self._watchdog:g} s; released {names}")
