"""The mode changes of NETS: a named part of the model whose links change together."""

from collections import Counter
from collections.abc import Iterator
from typing import Annotated

from ..algebra.laws import equal, lesser, magnitude, rounded
from ..algebra.terms import Value, total
from ..model.equations import Equations
from ..model.fields import Number, Reference, Rows, Whole
from ..model.network import BaseNetwork
from ..model.records import Named, Record, record
from ..model.stores import NOW
from ..values.constants import NEVER
from ..values.problems import Problem
from ..values.quantities import RATIO
from .switching import LEAST_DWELL


@record()
class ModeChange(Record):
    mode: Annotated[int, Whole("number of the mode", 0, 1000)]
    link: Annotated[str, Reference("link that differs in that mode", "link")]
    factor: Annotated[float, Number("on its conductance, flow or gain; 0 cuts it", RATIO, least=0)]


@record("modes")
class Modes(Named):
    """The mode is the signal, rounded. A link that is not listed for the present mode is as stated."""

    signal: Annotated[str, Reference("signal that chooses the mode", "signal", ("d",))]
    changes: Annotated[tuple[ModeChange, ...], Rows("changes", ModeChange, 1, 100_000)]

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        seen: Counter[tuple[int, str]] = Counter()
        for change in self.changes:
            if not getattr(network.find("link", change.link), "has_modes", True):
                remedy = "list the pump, fan, valve or source that serves it"
                yield self.error(f"no mode can change link '{change.link}'", remedy, change)
            seen[change.mode, change.link] += 1
            if seen[change.mode, change.link] == 2:
                yield self.error(f"link '{change.link}' is listed twice for mode {change.mode}", "keep one", change)

    def factor_on(self, model: Equations, link: Named) -> tuple[Value, float]:
        """The factor on a link, and the largest that it can be."""
        mode, changes = model.wire("modes", self.name), [one for one in self.changes if one.link == link.name]
        steps = (equal(mode, float(change.mode)) * (change.factor - 1) for change in changes)
        return total([1.0, *steps]), max(1.0, *(change.factor for change in changes))

    def contribute(self, model: Equations) -> None:
        signal, chooser = model.signal(self.signal), model.network.find("signal", self.signal)
        mode = model.memory(rounded(chooser.value))
        due = magnitude(signal - mode + 1e-9) - 0.5
        if chooser.setters(model.network):  # feedback could otherwise change the mode without end
            since = model.memory(-NEVER, timer=True)
            due = lesser(due, NOW - since - LEAST_DWELL * 0.999)
            model.rule(since, due, NOW)
        model.rule(mode, due, rounded(signal + 1e-9))
        model.wire("modes", self.name).connect(mode)
        model.output(self, "mode", mode, RATIO, "number of the present mode")
