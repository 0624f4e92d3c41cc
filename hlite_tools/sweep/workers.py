"""Where cases run: in processes of this machine, or on a Dask cluster."""

import multiprocessing
import os
import signal
import threading
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from multiprocessing.connection import wait
from typing import Any, Protocol

from .work import Outcome, run_cases

Chunk = list[tuple[int, dict[str, float]]]


class Workers(Protocol):
    death: type[Exception]  # what a future raises if its worker has died

    @property
    def count(self) -> int: ...

    def submit(self, job: bytes, chunk: Chunk) -> Future[list[Outcome]]: ...

    def close(self) -> None: ...


def _follow_the_parent() -> None:
    """Ctrl-C is the parent's to handle, and a parent that is killed leaves no worker behind."""

    def wait_and_exit() -> None:
        wait([parent.sentinel] if (parent := multiprocessing.parent_process()) else [])
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=wait_and_exit, daemon=True).start()


class Processes:
    death: type[Exception] = BrokenProcessPool

    def __init__(self, count: int | None) -> None:
        self.count = count or (
            len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        )
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        self._start()

    def _start(self) -> None:
        self._pool = ProcessPoolExecutor(self.count, multiprocessing.get_context("spawn"), _follow_the_parent)

    def submit(self, job: bytes, chunk: Chunk) -> Future[list[Outcome]]:
        try:
            return self._pool.submit(run_cases, job, chunk)
        except BrokenProcessPool:
            self._start()
            return self._pool.submit(run_cases, job, chunk)

    def close(self) -> None:
        for process in list((self._pool._processes or {}).values()):  # noqa: SLF001
            process.terminate()  # an interrupted sweep does not wait for long cases
        self._pool.shutdown(cancel_futures=True)


class Cluster:
    def __init__(self, address: str) -> None:
        from distributed import Client, KilledWorker

        self.death: type[Exception] = KilledWorker
        try:
            self._client = Client(address, timeout=10, set_as_default=False)
        except (OSError, ValueError):
            raise ValueError(f"no Dask scheduler answers at '{address}'; give the address that it printed") from None
        self._executor = self._client.get_executor(pure=False)
        self._sent: tuple[bytes, Any] | None = None

    @property
    def count(self) -> int:
        return max(sum(self._client.nthreads().values()), 1)

    def submit(self, job: bytes, chunk: Chunk) -> Future[list[Outcome]]:
        # As the result of a task, the job is sent once, and the scheduler can make it again if its worker dies.
        if self._sent is None or self._sent[0] is not job:
            self._sent = job, self._client.submit(bytes, job, pure=False)
        future: Future[list[Outcome]] = self._executor.submit(run_cases, self._sent[1], chunk)
        return future

    def close(self) -> None:
        self._executor.shutdown(wait=False)
        self._client.close()
