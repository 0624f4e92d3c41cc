"""Heat put straight into a node, or taken from it."""

from typing import Annotated

from ..model.equations import Equations
from ..model.fields import Number, Reference
from ..model.network import BaseNetwork
from ..model.records import Named, record
from ..values.quantities import HEAT_FLOW
from .nodes import NO_ENERGY_USE, AnyNode

HEAT_GIVEN = "heat given since the start"


@record("link", "src")
class HeatSource(Named):
    """A heater, a cooler or a gain: the rating times the signal. Either may be negative."""

    rating: Annotated[float, Number("heat flow at a signal of 1; negative cools", HEAT_FLOW)]
    node: AnyNode
    signal: Annotated[str | None, Reference("signal, or null for always 1", "signal", ("d",), nullable=True)] = None

    def contribute(self, model: Equations) -> None:
        rating = model.parameter(self, "Q_rated", self.rating, HEAT_FLOW, "heat flow at a signal of 1", least=-1e20)
        heat = model.in_mode(self, rating * model.signal(self.signal) if self.signal else rating)
        model.add_gain(self.node, heat)
        model.output(self, "Q", heat, HEAT_FLOW, "heat flow into the node", acting=True, zero_at_start=True)
        model.meter(self, "E", heat, HEAT_FLOW, HEAT_GIVEN + NO_ENERGY_USE * self._is_a_gain(model.network))

    def _is_a_gain(self, network: BaseNetwork) -> bool:
        """It is constant or scheduled, or a room's own. What a control or a host commands is plant."""
        signal = network.find("signal", self.signal)
        stated = network.remembered("stated records", lambda: set(map(id, network.records)))
        return signal is None or bool(signal.schedulers(network)) or id(self) not in stated
