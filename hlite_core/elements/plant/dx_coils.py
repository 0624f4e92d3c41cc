"""Direct-expansion cooling: a coil with its compressor and its condenser."""

import math
from collections.abc import Callable, Iterator
from dataclasses import KW_ONLY
from typing import Annotated, ClassVar

from scipy.optimize import brentq

from ...algebra.evaluator import Calculator
from ...algebra.laws import clip, greater, lesser
from ...algebra.terms import Expr, Value, law
from ...model.equations import Equations
from ...model.fields import Choice, Number
from ...model.network import BaseNetwork
from ...model.records import record
from ...model.tangents import Tangent
from ...values.constants import STANDARD_PRESSURE
from ...values.problems import Problem
from ...values.quantities import MASS_FLOW, RATIO, TEMPERATURE
from .. import psychrometrics as moist
from ..humidity import humidity_problems
from ..meters import ELECTRICITY, consume
from ..nodes import AirNodeName
from ..signals import AlwaysOr, share_of
from ..zones import air_pressure
from .air_streams import AirPlant, inlet_humidity
from .performance import Performance, PerformanceName
from .stream import per_rate, show_heat
from .wet_coils import LEAST_FLOW, contact_factor, cool_air, surface_of

# AHRI 210/240 rates a coil with air at 26.7 degC and 19.4 degC wet bulb, and with 35 degC outdoors.
_RATED_AIR, _RATED_WET_BULB, _RATED_RATIO, _RATED_OUTDOORS = 26.7, 19.4, 0.011094, 35.0
_MOST_CONTACT = 0.999
_PROBE = 2e-3  # kg/kg
_FROST = 0.0  # degC of the surface, below which the compressor is cut back


@law
def _is_within(share: Expr) -> Expr:
    return (share > 0) * (share < 1)


@record("link", "dx")
class DirectExpansionCoil(AirPlant):
    """Its signal is the share of the time for which it runs: 0 or 1 from a thermostat, or any mean between them.

    Its capacity is gross, and its power includes the condenser's fan. A dry coil has those of air that just wets it.
    """

    has_modes: ClassVar[bool] = True

    performance: PerformanceName
    outdoors: AirNodeName
    signal: AlwaysOr = None
    _: KW_ONLY
    flow: Annotated[float, Number("rated flow of standard air", MASS_FLOW, above=0, key="flow")]
    shr: Annotated[float, Number("sensible share at AHRI's rating", RATIO, least=0.3, most=0.99, key="shr")] = 0.75
    cycling: Annotated[float, Number("degradation coefficient Cd", RATIO, least=0, most=0.9, key="cycling")] = 0.15
    fan: Annotated[str, Choice("whether its air stops when it does", ("runs", "cycles"), key="fan")] = "runs"

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        yield from super().check(network)
        yield from humidity_problems(self, network)
        if any(not problem.warning for problem in network.find("element", self.performance).check(network)):
            return
        if self._rated_contact(network) is None:
            is_too_high = self._excess_condensate(network)(_MOST_CONTACT) > 0
            remedy = "lower shr=" if is_too_high else "raise shr="
            what = "no coil has its sensible share at its rated flow and capacity"
            yield self.error(what, f"{remedy}, or check flow=, for which 40 to 60 L/s a kW are usual")

    def _excess_condensate(self, network: BaseNetwork) -> Callable[[float], float]:
        """By the contact factor: what condenses from each kg of air at the rating, beyond what `shr=` says."""
        rated = network.find("element", self.performance).at(_RATED_OUTDOORS, _RATED_WET_BULB)[0]
        capacity = float(Calculator([rated], {})({})[0])
        entering = moist.enthalpy(_RATED_AIR, _RATED_RATIO)
        dried = capacity * (1 - self.shr) / (self.flow * moist.vapour_enthalpy(_RATED_AIR))

        def excess(contact: float) -> float:
            saturated = surface_of(entering, capacity, self.flow * contact, STANDARD_PRESSURE)[1]
            return float((_RATED_RATIO - saturated) * contact - dried)

        return excess

    def _rated_contact(self, network: BaseNetwork) -> float | None:
        """The line from the entering to the leaving air meets saturation at the surface."""
        excess = self._excess_condensate(network)
        # With less contact the surface is colder, and more condenses.
        contacts = [_MOST_CONTACT, *(step / 20 for step in range(19, 5, -1))]
        enough = next((contact for contact in contacts if excess(contact) > 0), contacts[0])
        return None if enough == contacts[0] else float(brentq(excess, enough, contacts[0]))

    def contribute(self, model: Equations) -> None:
        stream, pressure = self.pass_air(model), air_pressure(model)
        performance: Performance = model.network.find("element", self.performance)
        size = model.parameter(self, "size", 1.0, RATIO, "factor on its capacity and its power")
        running = lesser(share_of(model, self, self.signal), 1.0)
        flow = stream.flow / greater(running, 1e-6) if self.fan == "cycles" else stream.flow  # while it runs
        rated_ntu = -math.log(1 - (self._rated_contact(model.network) or 0.5))
        contact = contact_factor(rated_ntu * self.flow / (flow + LEAST_FLOW))
        air, outdoors = stream.inlet.value, model.temperature(self.outdoors)

        def dryness(ratio: Value) -> Value:
            """How far such air is from wetting the coil."""
            capacity = performance.at(outdoors, moist.wet_bulb(air, ratio, pressure))[0] * size
            return surface_of(moist.enthalpy(air, ratio), capacity, flow * contact, pressure)[1] - ratio

        ratio = inlet_humidity(stream).value
        here, moister = dryness(ratio), dryness(ratio + _PROBE)
        just_wet = ratio + greater(here, 0.0) * _PROBE / greater(here - moister, _PROBE / 5)
        wet_bulb = moist.wet_bulb(air, just_wet, pressure)
        capacity, power = (value * size for value in performance.at(outdoors, wet_bulb))

        above_frost = moist.enthalpy(air, just_wet) - moist.saturated_enthalpy(_FROST, pressure)
        allowed = clip(per_rate(flow * contact * above_frost, capacity), 0.0, 1.0)
        running_share = running * allowed
        # Each start loses some capacity: the part load ratio is the running time times 1 - Cd (1 - itself).
        effective = (1 - self.cycling) / (1 - running * self.cycling)
        while_on = 1.0 if self.fan == "cycles" else running
        mean_contact = contact * while_on * effective
        # Cut back, it holds its surface at one temperature, and so follows its inlet.
        is_cut_back = _is_within(allowed)
        following = stream.inlet * (stream.rate * mean_contact * is_cut_back)
        cooling = Tangent(capacity * running_share * effective, following.slopes)
        gross, net = cool_air(stream, cooling, mean_contact, is_fixed=1 - is_cut_back)
        electric = Tangent(power * running_share)
        model.add_tangent(self.outdoors, net + electric)

        show_heat(model, self, gross, "gross cooling: the fall in the air's enthalpy")
        model.output(self, "COP", per_rate(gross.value, electric.value), RATIO, "0 while idle", acting=True)
        model.output(self, "Twet", wet_bulb, TEMPERATURE, "wet bulb at which its data are read", acting=True)
        consume(model, self, ELECTRICITY, electric)
        performance.watch_range(model, self, outdoors, wet_bulb, running_share)
