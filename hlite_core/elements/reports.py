"""What a run writes to files and shows on the screen."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Annotated, Any

from ..algebra.terms import Slot, Value
from ..model import stores
from ..model.contributions import Output, Quoted
from ..model.equations import Equations
from ..model.fields import Choice, Number, Rows, Word
from ..model.network import BaseNetwork
from ..model.records import Record, record
from ..values.problems import Problem, one_of, suggest
from ..values.quantities import DURATION, INTEGRAL_OF, TEMPERATURE
from .time_steps import TimeSteps, is_multiple

OWNERS = ("node", "link", "signal", "comfort", "modes", "office", "filter")
# One conversion of a real number, of bounded width, with plain text around it.
C_FORMAT = re.compile(
    r"(?P<before>(?:[^%]|%%)*)(?P<spec>%[-+#0]{0,4}\d{0,2}(?:\.\d{0,2})?)[lL]?(?P<letter>[feEgGF])(?P<after>(?:[^%]|%%)*)",
    re.ASCII,
)
_DEVICE_NAME = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)


@record()
class Item(Record):
    of: Annotated[str, Choice("what it belongs to", OWNERS)]
    name: Annotated[str, Word("its name")]
    value: Annotated[str, Word("T or Q of a node; h, F or Q of a link; any other output; any word for a signal")]
    action: Annotated[str, Choice("i instantaneous, s integrated, a averaged", ("i", "s", "a"))] = "i"
    format: Annotated[str, Word("C format of one real number, such as %8.3f")] = "%12.5e"


Items = Annotated[tuple[Item, ...], Rows("items", Item, 1, 100_000)]
Interval = Annotated[float, Number("time between rows", DURATION, least=1)]


class Listing(Record):
    """What a report and the display share."""

    items: tuple[Item, ...]
    interval: float

    def row_interval(self, step: float | None) -> float:
        """The multirate scheme reports only when a step ends at a reporting time."""
        if step is None:
            return self.interval
        return next(n * self.interval for n in range(1, 3601) if is_multiple(n * self.interval, step))

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        for item in self.items:
            if not C_FORMAT.fullmatch(item.format):
                what = f"'{item.format}' is not the format of one real number"
                yield self.error(what, "write one like %8.3f or %12.5e, at most 99 wide", item)
        if self.interval != round(self.interval):
            yield self.error("its interval is not a whole number of seconds", "round it")
            return
        steps = next(network.all(TimeSteps), None)
        if steps and steps.steps and is_multiple(3600, max(steps.steps[0], 0.001)):
            actual = self.row_interval(steps.steps[0])
            if actual != self.interval:
                what = f"{self.interval:g} s is not a multiple of the shortest step, so rows come every {actual:g} s"
                yield self.warning(what, f"choose a multiple of {steps.steps[0]:g} s")


@record("report", free_comment=True)
class Report(Listing):
    """A file of the output folder, with a row of values at each interval."""

    file: Annotated[str, Word("file name, without a folder")]
    items: Items
    interval: Interval

    @property
    def label(self) -> str:
        return f"report '{self.file}'"

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        if re.search(r'[/\\:*?"<>|]', self.file) or self.file.endswith(".") or _DEVICE_NAME.fullmatch(self.file):
            yield self.error("the name leads outside the output folder, or is no file name", "give a plain file name")
        elif self.file.lower().endswith((".ndf", ".bvf", ".def")):
            yield self.error("it could overwrite a deck", "give it another ending, such as .rpt")
        first = next(other for other in network.all(Report) if str(other.file).lower() == self.file.lower())
        if first is not self:
            yield self.error(f"the file is already written by the report at {first.source}", "rename one of the two")
        yield from super().check(network)


@record("display", free_comment=True)
class Display(Listing):
    """Values to show on the terminal during a run, and once at its end."""

    items: Items
    interval: Interval


class Reportable:
    """Finds the output behind an item. Inputs count too, since a report may list a set point or a boundary."""

    def __init__(self, model: Equations) -> None:
        self._offered: dict[tuple[str, str], dict[str, Output]] = {}
        for output in model.outputs:
            self._offer(output)
        self._model = model

    def _offer(self, output: Output) -> None:
        if owner := output.quoted.owner:
            self._offered.setdefault((owner.keyword, owner.name), {}).setdefault(output.quoted.suffix, output)

    def offered(self, item: Item) -> dict[str, Output]:
        owner: Any = self._model.network.find(item.of, item.name)
        if item.of == "signal":
            self._offer(Output(Quoted(owner, "", owner.quantity, ""), self._model.signal(item.name), True, False, True))
        elif item.of == "node" and id(owner) not in self._model.absorbed:
            quoted = Quoted(owner, "T", TEMPERATURE, "")
            self._offer(Output(quoted, self._model.temperature(item.name), False, False, True))
        return self._offered.get((item.of, item.name), {})

    def find(self, item: Item) -> Output | None:
        offered = self.offered(item)
        by_lower = {suffix.lower(): output for suffix, output in offered.items()}
        if item.of == "link" and "P" in offered:
            by_lower.setdefault("q", offered["P"])  # the report calls electric power Q
        return offered[""] if item.of == "signal" else offered.get(item.value) or by_lower.get(item.value.lower())


def unknown_items(model: Equations, sound: Iterable[Record]) -> Iterator[Problem]:
    reportable, usable = Reportable(model), set(map(id, sound))
    for listing in model.network.all(Listing):
        for item in listing.items:
            if item.of not in OWNERS or not isinstance(item.value, str):
                continue
            owner = model.network.find(item.of, item.name)
            if owner is None:
                if f"{item.of} {item.name}" not in model.network.unread:
                    remedy = suggest(item.name, model.network.names(item.of), "take it out of the list")
                    yield listing.error(f"unknown {item.of} '{item.name}'", remedy, item)
            elif id(owner) not in usable:
                continue
            elif (output := reportable.find(item)) is None:
                offered = reportable.offered(item)
                remedy = f"it has {one_of(offered)}" if offered else "take it out of the list"
                yield listing.error(f"{owner.label} has no value '{item.value}'", remedy, item)
            elif item.action != "i" and output.quoted.quantity in INTEGRAL_OF.values():
                yield listing.error(f"'{item.value}' of {owner.label} is already an integral", "write i", item)
            elif item.action == "s" and output.quoted.quantity not in INTEGRAL_OF:
                yield listing.error(f"'{item.value}' of {owner.label} cannot be integrated", "write i or a", item)


def item_variable(item: Item) -> str:
    """The name under which an observed program offers the item, or its integral if it is summed or averaged."""
    return f"#{item.of} {item.name} {item.value} {'i' if item.action == 'i' else 's'}"


def observe_listings(model: Equations) -> None:
    model.observed = True
    reportable = Reportable(model)
    items = {item_variable(item): item for listing in model.network.all(Listing) for item in listing.items}
    items |= {item_variable(now := replace(item, action="i")): now for item in items.values()}
    for name, item in items.items():
        output = reportable.find(item)
        assert output is not None
        quoted = Quoted(None, name, output.quoted.quantity, output.quoted.quantity.name)
        if item.action != "i":
            output = Output(quoted, _integral(model, output), False, False, False)
        model.outputs.append(output._replace(quoted=quoted))


def _integral(model: Equations, output: Output) -> Value:
    if model.stepwise:
        model.tallied.append(output)
        return Slot(stores.TALLIES, len(model.tallied) - 1)
    if isinstance(output.value, Slot) and output.value.store is stores.LOADS:  # with the heat of set-point jumps
        return Slot(stores.HEATING, output.value.index) - Slot(stores.COOLING, output.value.index)
    assert output.quoted.owner is not None
    return model.integral(output.quoted.owner, output.value)
