"""Long work names its stages here. Whoever wants to show them listens; otherwise nothing is printed."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

_listeners: list[Callable[[str], None]] = []


def stage(doing: str) -> None:
    """`doing` is a few words such as "compiling"; it holds until the next call."""
    for listener in _listeners:
        listener(doing)


@contextmanager
def listening(listener: Callable[[str], None]) -> Iterator[None]:
    _listeners.append(listener)
    try:
        yield
    finally:
        _listeners.remove(listener)
