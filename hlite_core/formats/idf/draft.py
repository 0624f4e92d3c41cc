"""The deck while it is drawn up: its records by section, their names, and what the user must be told."""

import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

from ...elements import Formula, Signal
from ...model.records import RECORD_TYPES, Record
from ...values.naming import identifier
from ...values.problems import Problem, Problems
from ..text import looks_numeric
from .objects import Model, Object

SECTIONS = (
    "Site and calendar",
    "Zones",
    "Shade",
    "Gains",
    "Air",
    "Controls",
    "Constructions",
    "Schedules",
)
_LONGEST_NAME = 100
# Words that mean something of their own: anywhere in a deck, and at the start of a line.
_RESERVED = {"null", "report", "-"}
_KEYWORDS = {*_RESERVED, *RECORD_TYPES, "include", "define", "units", "series", "weather", "title"}
T = TypeVar("T")


def tidy(value: float) -> float:
    """Without the noise of arithmetic in its last digits."""
    return float(f"{value:.8g}") + 0.0


class Names:
    """Gives words that a deck can hold, and that stay distinct in an FMU. There they read like the file's names."""

    def __init__(self, *taken: str, longest: int = _LONGEST_NAME, begin_lines: bool = False) -> None:
        self._taken = set(taken)
        self._longest = longest
        self._reserved = _KEYWORDS if begin_lines else _RESERVED

    def new(self, text: str) -> str:
        word = re.sub(r"[^\w\-+#%&()\[\]:]", "_", text[: self._longest]) or "unnamed"
        if looks_numeric(word) or word[0] in "-+":
            word = identifier(word)
        stem = word = word + "_" * (word.lower() in self._reserved)
        count = 1
        while identifier(word) in self._taken:
            count += 1
            word = f"{stem}_{count}"
        self._taken.add(identifier(word))
        return word


class Draft:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.problems = Problems(list(model.warnings))
        self.sections: dict[str, list[tuple[str, Record]]] = {section: [] for section in SECTIONS}
        self.names = Names("time", "site", "steady_start", "weather")  # of all that has variables in an FMU
        self.fabric_names = Names(begin_lines=True)  # of materials, glazings and constructions
        self._made: dict[object, Any] = {}
        self._cautions: dict[tuple[str, str], dict[Object, None]] = defaultdict(dict)

    def add(self, section: str, origin: Object | None, record: Record, comment: str = "") -> None:
        source = origin.source if origin else self.model.objects[0].source
        self.sections[section].append((comment, replace(record, source=source)))

    @property
    def records(self) -> list[Record]:
        return [record for entries in self.sections.values() for _, record in entries]

    def once(self, key: object, make: Callable[[], T]) -> T:
        if key not in self._made:
            self._made[key] = make()
        return self._made[key]

    def formula(self, origin: Object, name: str, expression: str, type: str = "d", start: float = 0.0) -> str:
        """Gives the name of the signal that it sets."""
        signal = self.names.new(name)
        self.add("Controls", origin, Signal(signal, type, start))
        self.add("Controls", origin, Formula(signal, signal, expression))
        return signal

    def caution(self, origin: Object, what: str, remedy: str) -> None:
        """A warning that is given once for all the objects that it concerns."""
        self._cautions[what, remedy][origin] = None

    def warnings(self) -> list[Problem]:
        found = []
        for (what, remedy), (first, *others) in self._cautions.items():
            who = first.label + f" and {len(others)} more" * bool(others)
            found.append(Problem(first.source, f"{who}: {what}", remedy, warning=True))
        return found
