"""The steps of the multirate scheme."""

from collections.abc import Iterator
from dataclasses import KW_ONLY
from itertools import pairwise
from typing import Annotated

from ..model.fields import Choice, Number, Series
from ..model.network import BaseNetwork
from ..model.records import Record, record
from ..values.constants import HOUR
from ..values.problems import Problem
from ..values.quantities import DURATION


def is_multiple(longer: float, shorter: float) -> bool:
    ratio = longer / shorter
    return round(ratio) >= 1 and abs(ratio - round(ratio)) < 1e-9 * ratio


@record("times", free_comment=True)
class TimeSteps(Record):
    """The steps of the multirate scheme, shortest first. Each divides the next, and the longest divides an hour.

    With `envelope`, surfaces, layers and the insides of walls take that step, and all else the one step listed.
    """

    steps: Annotated[tuple[float, ...], Series("time steps", Number("", DURATION, least=0.001), 20)]
    _: KW_ONLY
    envelope: Annotated[float | None, Number("long step of the envelope", DURATION, least=0.001, key="envelope")] = None
    loads: Annotated[
        str,
        Choice("ideal loads with no limits: solved in the step, or after it", ("lagging", "solved"), key="loads"),
    ] = "lagging"

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        first = next(network.all(TimeSteps))
        if first is not self:
            yield self.error(f"the steps are already given at {first.source}", "keep one times record")
        for shorter, longer in pairwise(self.steps):
            if longer <= shorter:
                yield self.error(f"the steps {shorter:g} and {longer:g} are out of order", "list them shortest first")
            elif not is_multiple(longer, shorter):
                yield self.error(f"{longer:g} is not a multiple of {shorter:g}", "make each a multiple of the last")
        if not is_multiple(HOUR, max(self.steps)):
            yield self.error(f"{max(self.steps):g} s does not divide an hour", "choose a divisor of 3600")
        if self.envelope is not None:
            yield from self._envelope_problems(self.envelope)

    def _envelope_problems(self, envelope: float) -> Iterator[Problem]:
        if len(self.steps) > 1:
            yield self.error("with a step for the envelope, all else takes one step", "list only the shortest")
        if not is_multiple(envelope, self.steps[0]) or not is_multiple(HOUR, envelope):
            remedy = f"choose a multiple of {self.steps[0]:g} that divides 3600"
            yield self.error(f"the envelope cannot take steps of {envelope:g} s", remedy)
