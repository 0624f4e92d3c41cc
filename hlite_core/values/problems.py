"""What is wrong with the user's input, where, and what to do about it."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple, NoReturn

MOST_ERRORS = 1000
_MOST_SUGGESTION_CANDIDATES = 2000


class Source(NamedTuple):
    file: str = "<network>"
    line: int = 1

    def __str__(self) -> str:
        return f"{self.file}:{self.line}"


def printable(text: str) -> str:
    """Spell out control characters, so that a name cannot steer a terminal or break a line."""
    return text if text.isprintable() else "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


class Problem(NamedTuple):
    source: Source
    what: str
    remedy: str
    warning: bool = False

    def __str__(self) -> str:
        return printable(f"{self.source}: {'warning: ' if self.warning else ''}{self.what}; {self.remedy}")


class InputError(ValueError):
    """Wrong input. `problems` lists every error found, and the warnings found with them."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = list(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


def refuse(source: Source, what: str, remedy: str) -> NoReturn:
    raise InputError([Problem(source, what, remedy)])


@dataclass
class Problems:
    """Collects problems, so that the user hears of all of them in one pass."""

    found: list[Problem] = field(default_factory=list)
    error_count: int = 0

    def add(self, problem: Problem) -> None:
        self.found.append(problem)
        self.error_count += not problem.warning
        if self.error_count == MOST_ERRORS:
            stop = Problem(problem.source, f"stopped after {MOST_ERRORS} errors", "mend these first")
            raise InputError([*self.in_order(), stop])

    def error(self, source: Source, what: str, remedy: str) -> None:
        self.add(Problem(source, what, remedy))

    def warn(self, source: Source, what: str, remedy: str) -> None:
        self.add(Problem(source, what, remedy, warning=True))

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Note the problems of an InputError, and go on after the block."""
        try:
            yield
        except InputError as error:
            if self.error_count >= MOST_ERRORS:
                raise
            for problem in error.problems:
                self.add(problem)

    def in_order(self) -> list[Problem]:
        files = {file: rank for rank, file in enumerate(dict.fromkeys(p.source.file for p in self.found))}
        return sorted(dict.fromkeys(self.found), key=lambda p: (files[p.source.file], p.source.line))

    def raise_errors(self) -> None:
        if self.error_count:
            raise InputError(self.in_order())


def nearest(word: str, candidates: Iterable[str]) -> str | None:
    # In a very large deck, only names of about the same length are worth comparing.
    similar = (name for name in candidates if abs(len(name) - len(word)) <= 3 + len(word) // 3)
    by_lower = {name.lower(): name for name in islice(similar, _MOST_SUGGESTION_CANDIDATES)}
    close = difflib.get_close_matches(word.lower()[:200], by_lower, n=1)
    return by_lower[close[0]] if close else None


def suggest(word: str, candidates: Iterable[str], otherwise: str) -> str:
    """A remedy for an unknown word: the nearest known one, if any is near."""
    close = nearest(word, candidates)
    return f"did you mean '{close}'? If not, {otherwise}" if close else otherwise


def one_of(words: Iterable[str]) -> str:
    *first, last = words
    return f"{', '.join(first)} or {last}" if first else last
