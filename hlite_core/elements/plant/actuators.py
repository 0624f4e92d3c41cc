"""The motor of a valve or a damper."""

from dataclasses import KW_ONLY
from typing import Annotated

from ...algebra.laws import clip
from ...algebra.terms import Value
from ...model.equations import Equations
from ...model.fields import Number
from ...model.records import Named, record
from ...values.quantities import DURATION, RATIO
from ..controls.base import initial
from ..signals import share_of

_SLOWING = 0.01  # of the stroke; so near its goal it slows down, which spares an event at each arrival


@record()
class Actuated(Named):
    _: KW_ONLY
    travel: Annotated[float, Number("time for its whole stroke", DURATION, least=0, key="travel")] = 0.0

    def position(self, model: Equations, signal: str | None) -> Value:
        """From 0 to 1. It starts at the signal's initial value. A stroke within one multirate step takes no time."""
        position = goal = clip(share_of(model, self, signal), 0.0, 1.0)
        if self.travel > model.shortest_step:
            state = model.state(self, "position", min(initial(model, signal), 1.0) if signal else 1.0, scale=10.0)
            arriving = (goal - state) / max(self.travel * _SLOWING, model.shortest_step)
            model.drive_state(state, clip(arriving, -1 / self.travel, 1 / self.travel))
            position = clip(state, 0.0, 1.0)
        if signal:
            model.output(self, "position", position, RATIO, "0 shut, 1 fully open", acting=position is goal)
        return position
