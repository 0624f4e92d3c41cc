"""The terminals by which a plant outside the model serves a room."""

from collections.abc import Iterator
from dataclasses import KW_ONLY
from typing import Annotated

from ..algebra.terms import Value
from ..model.contributions import Quoted
from ..model.equations import Equations
from ..model.fields import Number
from ..model.network import BaseNetwork
from ..model.records import Named, record
from ..values.constants import AIR_SPECIFIC_HEAT
from ..values.problems import Problem
from ..values.quantities import HEAT_FLOW, HUMIDITY_RATIO, MASS_FLOW, TEMPERATURE
from .contents import radiant_problems, release_heat
from .gas import carry_gases
from .humidity import carry_vapour, fixed_vapour, humidity_ratio, is_humid, vapour_in
from .nodes import AirNodeName, distinct_ends
from .psychrometrics import moist_specific_heat


@record("link", "supply")
class Supply(Named):
    """Gives a room the inputs `Qcon` and `Qrad`, heat to its air and its surfaces, and `F` and `T` of its supply air.

    That air has the gases of the outside, and as much leaves the room. It has that humidity too, unless `w` is set.
    """

    outside: AirNodeName
    room: AirNodeName
    _: KW_ONLY
    initial: Annotated[float, Number("temperature of the air until the host sets it", TEMPERATURE, key="initial")] = (
        20.0
    )

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        yield from distinct_ends(self, self.outside, self.room)
        yield from radiant_problems(self, network, self.room, "name a room or a space")

    def contribute(self, model: Equations) -> None:
        to_the_air = model.input(Quoted(self, "Qcon", HEAT_FLOW, "heat to the air; negative cools"), 0.0)
        to_the_surfaces = model.input(Quoted(self, "Qrad", HEAT_FLOW, "heat to the surfaces; negative cools"), 0.0)
        convective, radiant = model.in_mode(self, to_the_air), model.in_mode(self, to_the_surfaces)
        flow = model.in_mode(self, model.input(Quoted(self, "F", MASS_FLOW, "flow of supply air"), 0.0, 0.0))
        temperature = model.input(Quoted(self, "T", TEMPERATURE, "temperature of the supply air"), self.initial)
        release_heat(model, self.room, convective, radiant)

        duct = model.inner_node(self, "duct")
        model.node(duct).start = model.node(duct).prescribed = temperature
        specific_heat = self._bring_vapour(model, flow) if is_humid(model) else AIR_SPECIFIC_HEAT
        model.couple(self, duct, self.room, flow * specific_heat, mutual=False)
        carry_gases(model, self, self.outside, self.room, flow)

        heat = convective + radiant + flow * (temperature - model.temperature(self.room)) * specific_heat
        model.output(self, "Q", heat, HEAT_FLOW, "all heat that it gives the room", acting=True)
        model.meter(self, "E", heat, HEAT_FLOW, "that heat since the start")

    def _bring_vapour(self, model: Equations, flow: Value) -> Value:
        """Gives the specific heat of the supply air."""
        quoted = Quoted(self, "w", HUMIDITY_RATIO, "humidity ratio of the supply air")
        ratio = model.overridable(quoted, humidity_ratio(model, self.outside), 0.008, least=0.0)
        carry_vapour(model, self, fixed_vapour(model, self, ratio), vapour_in(model, self.room), flow)
        return moist_specific_heat(ratio)
