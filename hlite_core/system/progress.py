"""Long work names its stages here. Whoever wants to show them listens; otherwise nothing is printed."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

_listeners: list[Callable[[str], None]] = []
_stages = [""]  # the present one of each work, innermost last


@contextmanager
def work(doing: str) -> Iterator[None]:
    """Around the work, or as its decorator. `doing` is its first stage, in a few words such as "compiling"."""
    _stages.append(doing)
    stage(doing)
    try:
        yield
    finally:
        _stages.pop()
        stage(_stages[-1])


def stage(doing: str) -> None:
    """The next stage of the present work. Listeners are told "" when all work has ended."""
    if len(_stages) > 1:
        _stages[-1] = doing
    for listener in _listeners:
        listener(_stages[-1])


@contextmanager
def listening(listener: Callable[[str], None]) -> Iterator[None]:
    _listeners.append(listener)
    try:
        yield
    finally:
        _listeners.remove(listener)
