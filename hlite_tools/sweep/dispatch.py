"""Hand out cases a few at a time, and find the one that kills its worker."""

import time
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait

from .work import Outcome
from .workers import Chunk, Workers

_CHUNK_SECONDS, _LARGEST_CHUNK = 1.0, 500  # an interruption loses about so much work
_DIED = "its worker died twice; run it alone with hlite run to see why"


def outcomes(workers: Workers, jobs: Iterable[tuple[bytes, Chunk]]) -> Iterator[list[Outcome]]:
    """Each job comes with its cases. The next is taken as soon as a worker needs it, so that none waits for another."""
    coming = iter(jobs)
    job, waiting = b"", deque[tuple[int, dict[str, float]]]()
    suspects: list[tuple[bytes, Chunk]] = []
    running: dict[Future[list[Outcome]], tuple[bytes, Chunk, float]] = {}
    size = 1
    while True:
        slots = 2 * workers.count
        while len(running) < slots:
            if waiting:
                chunk = [waiting.popleft() for _ in range(min(size, max(len(waiting) // slots, 1)))]
                running[workers.submit(job, chunk)] = job, chunk, time.monotonic()
            elif following := next(coming, None):
                job, waiting, size = following[0], deque(following[1]), 1
            else:
                break
        if not running:
            break
        for future in wait(running, timeout=1, return_when=FIRST_COMPLETED).done:
            its_job, chunk, began = running.pop(future)
            if (done := _result(future, workers)) is None:
                suspects += [(its_job, [case]) for case in chunk]
                continue
            fitting = round(len(chunk) * _CHUNK_SECONDS / (time.monotonic() - began + 1e-6))
            size = max(1, min(fitting, 4 * size, _LARGEST_CHUNK))
            yield done
    for job, chunk in suspects:  # one at a time, since a death takes its neighbours with it
        yield _result(workers.submit(job, chunk), workers) or [(chunk[0][0], _DIED, [])]


def _result(future: Future[list[Outcome]], workers: Workers) -> list[Outcome] | None:
    try:
        return future.result()
    except workers.death:
        return None
    except Exception as error:
        remedy = "see that the workers run and have this version of hlite-fmu, then repeat the command to resume"
        raise ValueError(f"the workers failed ({type(error).__name__}: {error}); {remedy}") from None
