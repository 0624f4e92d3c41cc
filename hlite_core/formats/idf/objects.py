"""The objects of an EnergyPlus model. Each remembers what has been read of it, so that the rest can be told."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple, NoReturn

from ...values.problems import Problem, Source, one_of, refuse, suggest
from ..text import Unreadable, is_number, number_text
from .schemas import Kind, Version

_AUTOMATIC = ("autocalculate", "autosize")


class Entry(NamedTuple):
    text: str
    line: int


class Object:
    """A blank field has its default. `rows` hold the fields that repeat, such as corners."""

    def __init__(self, kind: Kind, source: Source, entries: dict[str, Entry], parent: "Object | None" = None) -> None:
        self.kind = kind
        self.source = source
        self.entries = {field: entry for field, entry in entries.items() if entry.text}
        self.name: str = parent.name if parent else self.entries.get("name", Entry("", 0)).text
        self.rows: list[Object] = []
        self.is_used = False
        self.read = {"name"}
        self.flaw: Problem | None = None  # which counts only if the object is used

    @property
    def label(self) -> str:
        return f"{self.kind.name} '{self.name[:100]}'" if self.name else self.kind.name

    def place_of(self, field: str) -> Source:
        return self.source._replace(line=self.entries[field].line) if field in self.entries else self.source

    def refuse(self, what: str, remedy: str, field: str = "") -> NoReturn:
        refuse(self.place_of(field), f"{self.label}: {what}", remedy)

    def default(self, field: str) -> str:
        return str(self.kind.specifications.get(field, {}).get("default", ""))

    def text(self, field: str) -> str:
        self.read.add(field)
        return self.entries[field].text if field in self.entries else self.default(field)

    def choice(self, field: str, is_needed: bool = False) -> str:
        """In lower case."""
        text = self.text(field)
        options = [option for option in self.kind.specifications.get(field, {}).get("enum", ()) if option]
        if is_needed and not text:
            self.refuse(f"its {spoken(field)} is missing", f"write {one_of(options)}", field)
        if text and options and text.lower() not in map(str.lower, options):
            remedy = suggest(text, options, f"write {one_of(options)}")
            self.refuse(f"its {spoken(field)} cannot be '{text[:60]}'", remedy, field)
        return text.lower()

    def optional(self, field: str) -> float | None:
        """None if it is blank, or left to EnergyPlus."""
        text = self.text(field)
        if not text or text.lower() in _AUTOMATIC:
            return None
        value = self.as_number(text, field)
        if limit := _broken_limit(value, self.kind.specifications.get(field, {})):
            self.refuse(f"its {spoken(field)} is {value:g}", f"give {limit}", field)
        return value

    def as_number(self, text: str, field: str) -> float:
        try:
            value = float(number_text(text))
        except Unreadable as error:
            self.refuse(f"of its {spoken(field)}, {error.what}", error.remedy, field)
        if abs(value) > 1e20:
            self.refuse(f"its {spoken(field)} has an absurd magnitude", "check its exponent", field)
        return value

    def number(self, field: str) -> float:
        if (value := self.optional(field)) is None:
            self.refuse(f"its {spoken(field)} is missing", "give a number", field)
        return value

    def unread(self) -> Iterator[str]:
        """The fields that say something other than their default, and that nothing has asked for."""
        for field, entry in self.entries.items():
            default = self.default(field)
            are_numbers = is_number(entry.text) and is_number(default)
            if are_numbers and float(number_text(entry.text)) == float(default):
                continue
            if field not in self.read and entry.text.lower() != default.lower():
                yield field


def spoken(field: str) -> str:
    return field.replace("_", " ")


def _broken_limit(value: float, specification: dict[str, Any]) -> str | None:
    """Older schemas mark a limit as exclusive, and newer ones give it under that mark."""
    for form in (specification, *specification.get("anyOf", ())):
        above, below = form.get("exclusiveMinimum"), form.get("exclusiveMaximum")
        above = form.get("minimum") if above is True else above
        below = form.get("maximum") if below is True else below
        if above is not None and value <= above:
            return f"a value above {above:g}"
        if below is not None and value >= below:
            return f"a value below {below:g}"
        if value < form.get("minimum", value):
            return f"{form['minimum']:g} or more"
        if value > form.get("maximum", value):
            return f"{form['maximum']:g} or less"
    return None


class Model:
    """Names match in any letter case. An object that is handed out counts as used."""

    def __init__(self, path: Path, version: Version, objects: Iterable[Object], warnings: list[Problem]) -> None:
        self.path = path
        self.version = version
        self.objects = list(objects)
        self.warnings = warnings
        self._by_kind: dict[str, list[Object]] = defaultdict(list)
        self._by_name: dict[tuple[str, str], list[Object]] = defaultdict(list)
        for one in self.objects:
            self._by_kind[one.kind.name].append(one)
            self._by_name[one.kind.name, one.name.upper()].append(one)

    def unmarked(self, *kinds: str) -> list[Object]:
        """To look at, without counting them as used."""
        return sorted((one for kind in kinds for one in self._by_kind[kind]), key=lambda one: one.source.line)

    def all(self, *kinds: str) -> list[Object]:
        return list(map(use, self.unmarked(*kinds)))

    def single(self, kind: str) -> Object | None:
        found = self.all(kind)
        if len(found) > 1:
            found[1].refuse(f"there is already one at line {found[0].source.line}", "keep one")
        return found[0] if found else None

    def find(self, name: str, *kinds: str) -> Object | None:
        found = [one for kind in kinds for one in self._by_name.get((kind, name.upper()), ())] if name else []
        if len(found) > 1:
            found[1].refuse(f"the name is already defined at line {found[0].source.line}", "rename one of the two")
        return use(found[0]) if found else None

    def named_by(self, user: Object, field: str, *kinds: str) -> Object:
        """What a field names, which must exist."""
        if not (name := user.text(field)):
            user.refuse(f"its {spoken(field)} is missing", f"name a {kinds[0]}", field)
        if found := self.find(name, *kinds):
            return found
        remedy = suggest(name, [one.name for one in self.unmarked(*kinds)], f"name a {one_of(kinds[:3])}")
        other = next((one for one in self.objects if one.name.upper() == name.upper() and one is not user), None)
        if other and other.kind.group == next((one.kind.group for one in self.unmarked(*kinds)), None):
            what = f"its {spoken(field)} is {other.label} of line {other.source.line}, which cannot be imported there"
            user.refuse(what, f"replace that by a {one_of(kinds[:3])}", field)
        user.refuse(f"its {spoken(field)} '{name[:100]}' is unknown", remedy, field)


def use(one: Object) -> Object:
    if one.flaw:
        refuse(one.flaw.source, one.flaw.what, one.flaw.remedy)
    one.is_used = True
    return one
