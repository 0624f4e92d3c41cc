"""The outdoor, return and relief dampers of an air handler, with their economizer."""

from collections.abc import Iterator
from dataclasses import KW_ONLY
from typing import Annotated

from ...algebra.laws import clip, greater, lesser
from ...algebra.terms import Value
from ...model.equations import Equations
from ...model.fields import Choice, Number, Reference
from ...model.network import BaseNetwork
from ...model.records import record
from ...values.constants import AIR_SPECIFIC_HEAT
from ...values.problems import Problem
from ...values.quantities import MASS_FLOW, RATIO, TEMPERATURE
from ..air_transport import move_air, open_flow
from ..humidity import humidity_problems, humidity_ratio
from ..nodes import AirNodeName, distinct_ends
from ..psychrometrics import enthalpy
from ..switching import latch
from .actuators import Actuated
from .air_streams import air_stream
from .stream import Part

_HYSTERESIS = 0.5  # K, or the enthalpy that warms air by as much


@record("link", "mixer")
class MixingBox(Actuated, Part):
    """Mixes outdoor and return air, and lets out what is left of that.

    Its outdoor air is the most of: `least=`, the share that its signal or its economizer asks for, and what the return
    lacks of the supply.
    """

    outdoors: AirNodeName
    returning: AirNodeName
    mixed: AirNodeName
    signal: Annotated[
        str | None,
        Reference("signal: the share of outdoor air, or null", "signal", ("d",), nullable=True, never_negative=True),
    ] = None
    _: KW_ONLY
    least: Annotated[float, Number("least flow of outdoor air", MASS_FLOW, least=0, key="least")] = 0.0
    economizer: Annotated[
        str | None,
        Choice("opens while the outdoors has less of this than the return", ("dry_bulb", "enthalpy"), key="economizer"),
    ] = None
    set_to: Annotated[
        str | None,
        Reference("signal of the mixed air's temperature, at which it stops opening", "signal", ("t",), key="set"),
    ] = None
    limit: Annotated[float | None, Number("outdoors, above which it stays shut", TEMPERATURE, key="limit")] = None
    relief: Annotated[
        str | None, Reference("where the rest goes, if not to the first node", "node", ("air",), key="relief")
    ] = None

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        for first, second in (
            (self.outdoors, self.mixed),
            (self.returning, self.mixed),
            (self.outdoors, self.returning),
        ):
            yield from distinct_ends(self, first, second)
        if not self.economizer and (self.set_to or self.limit is not None):
            yield self.error("set= and limit= belong to an economizer", "add economizer=dry_bulb or enthalpy")
        if self.economizer == "enthalpy":
            yield from humidity_problems(self, network)
        if self.travel and not self.signal:
            yield self.error("only its signal takes time to travel", "name one, or take travel= out")
        if network.find("node", self.outdoors).kind == "duct" and not self.relief:
            yield self.error("its relief air would flow back into its intake", "say with relief= where that goes")

    def _economizing(self, model: Equations) -> Value:
        """The share of outdoor air that the economizer asks for."""
        nodes = self.outdoors, self.returning
        outside, inside = map(model.temperature, nodes)
        advantage: Value = inside - outside
        if self.economizer == "enthalpy":
            fresh, stale = (enthalpy(model.temperature(node), humidity_ratio(model, node)) for node in nodes)
            advantage = (stale - fresh) / AIR_SPECIFIC_HEAT
        if self.limit is not None:
            advantage = lesser(advantage, self.limit - outside)
        is_allowed = latch(model, 0, advantage - _HYSTERESIS, -advantage)
        model.output(self, "economizer", is_allowed, RATIO, "1 while the outdoor air may cool", acting=True)
        if self.set_to is None:
            return is_allowed
        return is_allowed * clip((inside - model.signal(self.set_to)) / greater(inside - outside, 0.1), 0.0, 1.0)

    def contribute(self, model: Equations) -> None:
        supplied, returned = open_flow(model, self, None, self.mixed), open_flow(model, self, self.returning, None)
        share = self.position(model, self.signal) if self.signal else 0.0
        if self.economizer:
            share = greater(share, self._economizing(model))
        least = model.parameter(self, "F_least", self.least, MASS_FLOW, "least flow of outdoor air")
        fresh = clip(greater(greater(supplied * share, least), supplied - returned), 0.0, greater(supplied, 0.0))
        recirculated = supplied - fresh
        relieved, relief = returned - recirculated, self.relief or self.outdoors
        move_air(model, self, self.outdoors, None, fresh)
        move_air(model, self, None, relief, relieved)
        for suffix, ends, flow, what in (
            ("F_outdoor", (self.outdoors, self.mixed), fresh, "outdoor air"),
            ("F_return", (self.returning, self.mixed), recirculated, "recirculated air"),
            ("F_relief", (self.returning, relief), relieved, "relief air"),
        ):
            air_stream(model, self, ends, flow).carry_heat()
            model.output(self, suffix, flow, MASS_FLOW, what, acting=True)
        model.output(self, "F", supplied, MASS_FLOW, "mixed air", acting=True)
