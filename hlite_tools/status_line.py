"""Shows on standard error what a command is doing, once it has been at work for a few seconds."""

import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TextIO

from tqdm import tqdm

from hlite_core.system import progress
from hlite_core.values.problems import printable

QUIET_SECONDS = 3.0
_TICK = 0.2  # s
_LOG_INTERVAL = 5.0  # s between the lines of a stream that is no terminal


class StatusLine:
    """A terminal gets one line, which is redrawn and at last wiped. A file or a pipe gets a line now and then."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self._lock = threading.Lock()
        self._doing = ""
        self._started = time.monotonic()
        self._next_line = QUIET_SECONDS
        self._bar: tqdm | None = None

    def note(self, doing: str) -> None:
        with self._lock:
            self._doing = doing
            if not doing and self._bar is not None:
                self._bar.close()
                self._bar = None

    def show(self) -> None:
        with self._lock:
            elapsed = time.monotonic() - self._started
            if not self._doing or elapsed < self._next_line:
                return
            text = printable(f"hlite: {self._doing} ({elapsed:.0f} s)")
            if not self._stream.isatty():
                print(text, file=self._stream, flush=True)
                self._next_line = elapsed + _LOG_INTERVAL
                return
            if self._bar is None:
                self._bar = tqdm(file=self._stream, bar_format="{desc}", leave=False, dynamic_ncols=True)
            self._bar.set_description_str(text)


@contextmanager
def showing_progress() -> Iterator[None]:
    """Unless HLITE_QUIET is set."""
    if os.environ.get("HLITE_QUIET"):
        yield
        return
    line = StatusLine(sys.stderr)
    has_ended = threading.Event()

    def keep_showing() -> None:
        while not has_ended.wait(_TICK):
            line.show()

    watcher = threading.Thread(target=keep_showing, daemon=True)
    watcher.start()
    try:
        with progress.listening(line.note):
            yield
    finally:
        has_ended.set()
        watcher.join()
