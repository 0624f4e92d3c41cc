"""An office as the network's own nodes, links and signals, with its electric loads."""

import math
from collections.abc import Iterator

from ...algebra.laws import greater
from ...algebra.terms import Value, total
from ...model.equations import Equations
from ...model.network import BaseNetwork
from ...model.records import Record, record
from ...values.constants import AIR_DENSITY, AIR_SPECIFIC_HEAT
from ...values.problems import Problem
from ...values.quantities import ELECTRIC_ENERGY, ELECTRIC_POWER, REACTIVE_ENERGY, REACTIVE_POWER
from ..conduction import Conductance
from ..daily_patterns import DailySchedule, DayRule, Pattern
from ..nodes import AirNode, MassNode
from ..signals import Signal
from ..solar import irradiance
from ..sources import HeatSource
from .design import ORIENTATIONS, PERSON, OfficeDesign
from .plant import run_plant

_FAN_REACTIVE = -0.1  # var for each W


@record("office")
class Office(OfficeDesign):
    """An office zone. It makes the nodes NAME and NAME.mass, which any link can join to the rest of a model.

    It also makes the signals NAME.heat_to, .cool_to, .lights, .plugs and .occupancy.
    """

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        if self.cool_to - self.heat_to < 2 * self.band:
            yield self.error("the bands around its two set points overlap", "part them by twice the band or more")
        if self.windows and len(self.windows) != len(ORIENTATIONS):
            yield self.error(f"it has {len(self.windows)} window areas", f"give nine, for {';'.join(ORIENTATIONS)}")
        if self.cool_design <= self.cool_balance:
            yield self.error("its cooling balance is not below its design temperature", "lower cool_balance")
        if self.control == "pd" and not self.band:
            yield self.error("a proportional band cannot be zero", "widen it")

    def expand(self) -> Iterator[Record]:
        name, sizes = self.name, self.sizes
        if self.outside is None:
            yield AirNode(self.outdoors, role="b", volume=0.0, weather="air")
        yield AirNode(name, volume=self.volume, initial=self.initial)
        yield MassNode(
            f"{name}.mass", area=self.area, mass=sizes.mass_capacity / 1000, specific_heat=1000.0, initial=self.initial
        )
        yield Conductance(f"{name}.envelope", sizes.ua, self.outdoors, name)
        yield Conductance(f"{name}.furniture", sizes.hm, f"{name}.mass", name)
        yield Signal(f"{name}.heat_to", "t", self.heat_to)
        yield Signal(f"{name}.cool_to", "t", self.cool_to)
        for signal, start in (("lights", self.lights_on), ("plugs", self.plugs_on), ("occupancy", 0.0)):
            yield Signal(f"{name}.{signal}", "d", start)
        yield HeatSource(f"{name}.people", sizes.occupants * PERSON, name, f"{name}.occupancy")
        if self.hours == "office":
            yield Pattern(f"{name}.hours", "d", (0.0, 8.0, 17.0), (0.0, 1.0, 0.0))
            yield DailySchedule(f"{name}.hours", f"{name}.occupancy", (DayRule("weekdays", f"{name}.hours"),))

    def contribute(self, model: Equations) -> None:
        name, plant = self.name, run_plant(model, self)
        model.add_capacity(name, self.sizes.air_capacity - AIR_DENSITY * AIR_SPECIFIC_HEAT * self.volume)  # furnishings
        uses = {
            "hvac": (plant.power, _reactive_ratio(self.hvac_pf)),
            "fan": (plant.ventilating * self.fan_power, _FAN_REACTIVE),
        }
        # The plant's own heat is no surplus for the economiser, so these gains belong to the air node.
        model.contributor = model.network.find("node", name)
        for use in ("lights", "plugs"):
            installed = model.parameter(self, use, getattr(self.sizes, use), ELECTRIC_POWER, f"installed {use}")
            power = installed * greater(model.signal(f"{name}.{use}"), 0.0)
            uses[use] = power, _reactive_ratio(getattr(self, f"{use}_pf"))
            model.add_gain(name, power * getattr(self, f"{use}_heat"))
        windows = zip(self.windows or (), ORIENTATIONS.values(), strict=False)
        if sun := total(irradiance(model, *facing) * (area * self.glazing) for area, facing in windows if area):
            model.add_gain(name, sun * (1 - self.to_mass))
            model.add_gain(f"{name}.mass", sun * self.to_mass)
        self._meter(model, uses)

    def _meter(self, model: Equations, uses: dict[str, tuple[Value, float]]) -> None:
        energies = {use: model.integral(self, power, use) for use, (power, _) in uses.items()}
        kinds = (
            ("P", ELECTRIC_POWER, {use: power for use, (power, _) in uses.items()}),
            ("var", REACTIVE_POWER, {use: power * ratio for use, (power, ratio) in uses.items()}),
            ("Eel", ELECTRIC_ENERGY, energies),
            ("Evar", REACTIVE_ENERGY, {use: energies[use] * ratio for use, (_, ratio) in uses.items()}),
        )
        for suffix, quantity, parts in kinds:
            model.output(self, suffix, total(parts.values()), quantity, f"{quantity.name} of all uses", acting=True)
            for use, value in parts.items():
                model.output(self, f"{suffix}_{use}", value, quantity, f"{quantity.name} of the {use}", acting=True)


def _reactive_ratio(power_factor: float) -> float:
    return math.tan(math.acos(power_factor))
