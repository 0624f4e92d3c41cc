"""One deck inside another, under a prefix."""

import dataclasses
from collections.abc import Callable
from itertools import accumulate
from typing import Any

from ..elements.controls.sensors import SENSED_KEYWORDS
from ..model.fields import Expression, Reference, Rows
from ..model.records import Named, Record, declared_fields
from ..values.expressions import with_names


class Given(str):
    """A word that an outer deck wrote, at this depth of inclusion. As a name it gets no inner prefix."""

    depth = 0
    parts: tuple["Given", ...] = ()  # that the outer deck wrote, if the inner one wrote the rest

    @classmethod
    def at(cls, word: str, depth: int) -> "Given":
        given = cls(word)
        given.depth = word.depth if isinstance(word, Given) else depth
        return given


class Phrase(str):
    """The words between two double quotes."""

    given: dict[str, Given]

    @classmethod
    def of(cls, words: list[str]) -> "Phrase":
        phrase = cls(" ".join(words))
        outer = (part for word in words if isinstance(word, Given) for part in word.parts or (word,))
        phrase.given = {str(part): part for part in outer}
        return phrase

    def saying(self, text: str) -> "Phrase":
        phrase = Phrase(text)
        phrase.given = self.given
        return phrase


def _renamed_in(formula: str, rename: Callable[[str, str], str]) -> str:
    """A name in it is a signal's, or that of another record with the suffix of an output."""
    phrase = formula if isinstance(formula, Phrase) else Phrase.of([formula])

    def renamed_name(name: str) -> str:
        if (signal := rename("signal", phrase.given.get(name, name))) != name:
            return signal
        owner, dot, suffix = name.rpartition(".")
        owner = Given.at(owner, phrase.given[name].depth) if name in phrase.given else phrase.given.get(owner, owner)
        found = (rename(keyword, owner) for keyword in SENSED_KEYWORDS)
        return next((new for new in found if new != owner), owner) + dot + suffix

    return phrase.saying(with_names(formula, renamed_name))


def renamed(entry: Record, rename: Callable[[str, str], str]) -> Record:
    """A copy with `rename(keyword, name)` for its own name and for each that it mentions."""
    changes: dict[str, Any] = {}
    for name, field, _ in declared_fields(type(entry)):
        value = getattr(entry, name)
        if isinstance(field, Rows):
            changes[name] = [renamed(row, rename) for row in value]
        elif isinstance(field, Reference) and value is not None:
            changes[name] = rename(field.keyword, value)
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
            changes[name] = rename("", value)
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
        stems = accumulate(name.split("."), "{}.{}".format)
        return (keyword, name) in own or keyword in ("node", "link", "polygon") and not rooms.isdisjoint(stems)

    def rename(keyword: str, name: str) -> str:
        from_outside = isinstance(name, Given) and name.depth < depth
        return f"{prefix}.{name}" if not keyword or is_own(keyword, name) and not from_outside else name

    return [renamed(entry, rename) for entry in records]
