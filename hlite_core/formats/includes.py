"""One deck inside another, under a prefix."""

import dataclasses
from collections.abc import Callable
from itertools import accumulate
from typing import Any

from ..elements.controls.sensors import SENSED_KEYWORDS
from ..model.fields import Expression, Reference, Rows, VariableName
from ..model.records import Named, Record, declared_fields
from ..values.expressions import pieces_of, spelt


class Given(str):
    """A word that an outer deck wrote, at this depth of inclusion. As a name it gets no inner prefix."""

    depth = 0
    parts: tuple[str, ...] = ()  # if it is put together, of which the outer deck wrote only those that are Given

    @classmethod
    def at(cls, word: str, depth: int) -> "Given":
        given = cls(word)
        given.depth = word.depth if isinstance(word, Given) else depth
        return given


class Phrase(str):
    """The words between two double quotes."""

    depths: list[int | None]  # for each character, that of the outer deck that wrote it

    @classmethod
    def of(cls, words: list[str]) -> "Phrase":
        phrase = cls(" ".join(words))
        phrase.depths = [depth for word in words for depth in (*_depths(word), None)]
        return phrase

    def saying(self, text: str) -> "Phrase":
        """Only a part of itself."""
        phrase = Phrase(text)
        phrase.depths = self.depths[self.index(text) :]
        return phrase


def _depths(word: str) -> list[int | None]:
    if not isinstance(word, Given):
        return [None] * len(word)
    return [depth for part in word.parts for depth in _depths(part)] if word.parts else [word.depth] * len(word)


def _renamed_variable(name: str, depth: int | None, rename: Callable[[str, str], str]) -> str:
    """It is a signal, or another record with the suffix of an output."""

    def as_written(word: str) -> str:
        return word if depth is None else Given.at(word, depth)

    if (signal := rename("signal", as_written(name))) != name:
        return signal
    owner, dot, suffix = name.rpartition(".")
    found = (rename(keyword, as_written(owner)) for keyword in SENSED_KEYWORDS)
    return next((new for new in found if new != owner), owner) + dot + suffix


def _renamed_in(formula: str, rename: Callable[[str, str], str]) -> str:
    phrase = formula if isinstance(formula, Phrase) else Phrase.of([formula])
    words: list[str] = []
    for place, text, name in pieces_of(formula):
        depth = phrase.depths[place + text.startswith("'")]
        word = spelt(_renamed_variable(name, depth, rename)) if name else text
        words.append(word if depth is None else Given.at(word, depth))
    whole = Given("".join(words))
    whole.parts = tuple(words)
    return Phrase.of([whole])


def renamed(entry: Record, rename: Callable[[str, str], str]) -> Record:
    """A copy with `rename(keyword, name)` for its own name and for each that it mentions."""
    changes: dict[str, Any] = {}
    for name, field, _ in declared_fields(type(entry)):
        value = getattr(entry, name)
        if isinstance(field, Rows):
            changes[name] = [renamed(row, rename) for row in value]
        elif isinstance(field, Reference) and isinstance(value, str):
            changes[name] = rename(field.keyword, value)
        elif isinstance(field, VariableName):
            written = value or vars(entry)["name"]  # without one, the record has its variable's name
            if (new := _renamed_variable(written, _depths(written)[0], rename)) != written or value:
                changes[name] = new
        elif isinstance(field, Expression):
            changes[name] = _renamed_in(value, rename)
        elif name == "name" and isinstance(entry, Named):
            changes[name] = rename(entry.keyword, value)
        elif name in ("name", "target") and hasattr(entry, "of"):
            changes[name] = rename(entry.of, value)
        elif name == "build":
            changes[name] = rename("element", value) if vars(entry)["width"] or vars(entry).get("within") else value
            changes[name] = rename("construction", value) if changes[name] == value else changes[name]
        elif name == "pattern":
            changes[name] = rename("output" if entry.keyword == "meter" else "", value)
    return dataclasses.replace(entry, **changes)


def prefixed(records: list[Record], prefix: str, depth: int) -> list[Record]:
    """What the records define gets the prefix. Any other name is the including deck's."""
    own = {
        (part.keyword, part.name)
        for entry in records
        for part in (entry, *entry.generated())
        if isinstance(part, Named)
    }

    rooms = {vars(entry)["name"] for entry in records if entry.needs_network}
    own |= {("node", vars(entry)["name"]) for entry in records if entry.keyword == "furniture"}

    def is_own(keyword: str, name: str) -> bool:
        """What a room stands for has its name, alone or before a dot."""
        if keyword == "output":  # a meter's pattern, which can match only what has the prefix
            return True
        stems = accumulate(name.split("."), "{}.{}".format)
        return (keyword, name) in own or keyword in ("node", "link", "polygon") and not rooms.isdisjoint(stems)

    def rename(keyword: str, name: str) -> str:
        from_outside = isinstance(name, Given) and name.depth < depth
        return f"{prefix}.{name}" if not keyword or is_own(keyword, name) and not from_outside else name

    return [renamed(entry, rename) for entry in records]
