"""Start the stepping process and the protocols, and tend them until the end."""

import asyncio
import contextlib
import logging
import os
import signal
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractAsyncContextManager

from hlite_core.runtime.instance import clock_text
from hlite_core.values.problems import printable

from .addresses import Address, cannot_listen
from .bench import Bench
from .overrides import log

_TENDING_EVERY, _LATE_REPORTS_EVERY, _LINGERING = 0.02, 10.0, 0.3  # s
Listener = tuple[str, Address, Callable[[Bench, Address], AbstractAsyncContextManager[Address]]]


class _Warnings(logging.Handler):
    def __init__(self, bench: Bench) -> None:
        super().__init__()
        self._bench = bench

    def emit(self, record: logging.LogRecord) -> None:
        text = printable(f"{clock_text(self._bench.latest.time)} warning: {record.getMessage()}")
        self._bench.messages.append(text)
        print(text, file=sys.stderr, flush=True)


@contextlib.contextmanager
def _warnings_shown(bench: Bench) -> Iterator[None]:
    # A broken client gets the protocol's error; the libraries' tracebacks about it would only flood the terminal.
    for library in ("aiohttp", "asyncio", "bacpypes3", "pymodbus"):
        logging.getLogger(library).setLevel(logging.CRITICAL + 1)
    log.addHandler(handler := _Warnings(bench))
    try:
        yield
    finally:
        log.removeHandler(handler)


async def serve(bench: Bench, listeners: list[Listener], paused: bool) -> None:
    ending, loop = asyncio.Event(), asyncio.get_running_loop()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: loop.call_soon_threadsafe(ending.set))
    async with contextlib.AsyncExitStack() as stack:
        stack.enter_context(_warnings_shown(bench))
        stack.callback(bench.close)
        await bench.initialise(bench.plan.start)
        for name, where, serving in listeners:
            try:
                bound = await stack.enter_async_context(serving(bench, where))
            except OSError as error:
                raise cannot_listen(name, where, error) from None
            open_to_all = "" if where.is_loopback or name == "HTTP" else ", with no authentication"
            print(f"{name} on {'http://' * (name == 'HTTP')}{bound}{open_to_all}")
        if hasattr(os, "nice"):
            os.nice(5)  # where cores are few, steps come before clients
        await bench.set_running(bench.plan.pace is not None and not paused)
        print("ready; end it with Ctrl-C", flush=True)
        await _tend(bench, ending)


async def _tend(bench: Bench, ending: asyncio.Event) -> None:
    reported, last_report = 0.0, -_LATE_REPORTS_EVERY
    while not ending.is_set():
        bench.tend()
        status = bench.latest.status
        if status.late_steps > reported and time.monotonic() - last_report >= _LATE_REPORTS_EVERY:
            reported, last_report = status.late_steps, time.monotonic()
            log.warning(f"late steps so far: {reported:.0f}; give a longer --step or a slower --pace")
        await asyncio.sleep(_LINGERING if status.finished else _TENDING_EVERY)
        if status.finished and bench.plan.pace is not None and bench.latest.time >= bench.plan.stop:
            return
