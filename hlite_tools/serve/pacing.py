"""When each step is due."""

import time
from collections.abc import Callable

LATE_POLICIES = ("catch-up", "slip")


def spin(seconds: float) -> None:
    """Wait without giving up the core, which a system may be slow to give back."""
    end = time.perf_counter() + seconds
    while time.perf_counter() < end:
        pass


class Pacer:
    """Step n is due n periods after the origin, so errors never add up. It is late if it ends after the next is due.

    After a late step, "catch-up" runs on without waiting until the clock is met; "slip" moves the origin.
    """

    def __init__(
        self,
        period: float,
        policy: str,
        now: Callable[[], float] = time.perf_counter,
        sleep: Callable[[float], None] = time.sleep,
    ) -> None:
        self._period, self._policy, self._now, self._sleep = period, policy, now, sleep
        self.late_steps = 0
        self.restart()

    def restart(self) -> None:
        self._origin, self._turn = self._now(), 1

    def remaining(self) -> float:
        return self._origin + self._turn * self._period - self._now()

    def wait(self) -> float:
        """Sleep until the step is due. Gives the seconds by which it then starts too late."""
        if (remaining := self.remaining()) > 0:
            self._sleep(remaining)
        return max(0.0, -self.remaining())

    def finish(self) -> None:
        self._turn += 1
        if self.remaining() < 0:
            self.late_steps += 1
            if self._policy == "slip":
                self.restart()
