"""Walks over terms. None is recursive, since a chain of controls may be longer than Python's stack."""

from collections.abc import Callable, Iterable, Iterator, Sequence

from .terms import Pace, Slot, Term, Value, Wire


class AlgebraicLoop(Exception):
    """Terms that depend on themselves, through the `wires` named."""

    def __init__(self, wires: list[Wire]) -> None:
        super().__init__(wires)
        self.wires = wires


def bottom_up(
    values: Iterable[Value], under: Callable[[Term], Sequence[Value]], is_done: Callable[[Term], bool]
) -> Iterator[Term]:
    """Each term that is not done, after all that are `under` it. The caller makes it done before asking for more."""
    for root in values:
        if not isinstance(root, Term) or is_done(root):
            continue
        path = {root: iter(under(root))}
        term = root
        while True:
            for value in path[term]:
                if isinstance(value, Term) and not is_done(value):
                    if value in path:
                        steps = list(path)
                        raise AlgebraicLoop([step for step in steps[steps.index(value) :] if isinstance(step, Wire)])
                    term = value
                    path[term] = iter(under(term))
                    break
            else:
                yield path.popitem()[0]
                if not path:
                    break
                term = next(reversed(path))


def _arguments(term: Term) -> Sequence[Value]:
    return term.args


def terms_under(values: Iterable[Value]) -> list[Term]:
    """Raises AlgebraicLoop if any depends on itself."""
    found: dict[Term, None] = {}
    for term in bottom_up(values, _arguments, found.__contains__):
        found[term] = None
    return list(found)


def slots_under(values: Iterable[Value]) -> list[Slot]:
    return [term for term in terms_under(values) if isinstance(term, Slot)]


def pace_of(value: Value) -> Pace:
    """That of the fastest slot under it. Every term under it then knows its own."""
    if not isinstance(value, Term):
        return Pace.FIXED
    if value.pace is None and not _take_pace(value):
        for term in bottom_up([value], _arguments, _take_pace):
            _take_pace(term)
    return value.pace  # type: ignore[return-value]


def _take_pace(term: Term) -> bool:
    """Gives whether the term has its pace, which it can have once its arguments do."""
    if term.pace is None:
        fastest = Pace.FIXED
        for arg in term.args:
            if isinstance(arg, Term):
                if arg.pace is None:
                    return False
                if arg.pace > fastest:
                    fastest = arg.pace
        term.pace = fastest
    return True
