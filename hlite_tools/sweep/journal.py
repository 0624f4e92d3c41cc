"""The cases that are done, kept on disk as they come so that a sweep can resume."""

import contextlib
import json
import os
from collections.abc import Iterator
from pathlib import Path

from filelock import FileLock, Timeout

from hlite_core.system.staging import write_whole
from hlite_core.values.problems import Source, refuse

from .work import Outcome

_FORMAT = 1


class Journal:
    """Lines of JSON: the format and the sweep's identity, then an outcome each."""

    def __init__(self, path: Path, identities: list[str], restart: bool) -> None:
        """A new journal gets the first identity. The others are those that earlier releases gave the same sweep."""
        self.path = path
        self._lock = _locked(path)
        try:
            self._open(identities, restart)
        except BaseException:
            _unlock(self._lock)
            raise

    def _open(self, identities: list[str], restart: bool) -> None:
        path = self.path
        heads = [json.dumps({"format": _FORMAT, "sweep": identity}).encode() + b"\n" for identity in identities]
        if restart or not path.exists():
            write_whole(path, heads[0])
        self._stream = path.open("r+b")
        self._offsets: dict[int, int] = {}
        if self._stream.readline() not in heads:
            self._stream.close()
            remedy = "repeat the same command to resume that one, or add --restart to discard it"
            refuse(Source(str(path)), "it holds an unfinished sweep of another model or other cases", remedy)
        for line in iter(self._stream.readline, b""):
            start = self._stream.tell() - len(line)
            if (number := _number_of(line)) is None:  # cut off by a kill
                self._stream.seek(start)
                self._stream.truncate()
                break
            self._offsets[number] = start

    def __contains__(self, number: int) -> bool:
        return number in self._offsets

    def __len__(self) -> int:
        return len(self._offsets)

    def add(self, outcomes: list[Outcome]) -> None:
        for outcome in outcomes:
            self._offsets[outcome[0]] = self._stream.tell()
            self._stream.write(json.dumps(outcome).encode() + b"\n")
        self._stream.flush()

    def in_order(self) -> Iterator[Outcome]:
        for number in sorted(self._offsets):
            self._stream.seek(self._offsets[number])
            yield tuple(json.loads(self._stream.readline()))

    def discard(self) -> None:
        """Before `close`, lest it remove the journal that the next sweep has just opened."""
        self._stream.close()
        self.path.unlink()

    def close(self) -> None:
        try:
            self._stream.close()
        finally:
            _unlock(self._lock)


def _locked(journal: Path) -> FileLock:
    """The system frees it when its process dies. It has a file of its own, since --restart replaces the journal."""
    lock = FileLock(f"{journal}.lock")
    try:
        lock.acquire(blocking=False)
    except Timeout:
        refuse(Source(str(journal)), "another sweep is writing it", "wait for that one, or give -o another name")
    return lock


def _unlock(lock: FileLock) -> None:
    # Windows removes no file that is open. Elsewhere it must go while still held, or two could lock one name.
    if os.name == "nt":
        lock.release()
    with contextlib.suppress(OSError):
        os.unlink(lock.lock_file)
    lock.release()


def _number_of(line: bytes) -> int | None:
    try:
        return int(json.loads(line)[0]) if line.endswith(b"\n") else None
    except (ValueError, TypeError, LookupError):
        return None
