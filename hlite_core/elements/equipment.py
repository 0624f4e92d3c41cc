"""Electric equipment, whose power all becomes heat in its own node."""

from typing import Annotated

from ..algebra.terms import Value
from ..model.equations import Equations
from ..model.fields import Number, Reference
from ..model.records import Named, record
from ..values.quantities import ELECTRIC_POWER, RATIO
from .air_paths import Fraction
from .nodes import Area, Emittance, Mass, PoweredLink, SpecificHeat

RatedPower = Annotated[float, Number("rated input power of one unit", ELECTRIC_POWER, least=0)]
Count = Annotated[float, Number("number of units", RATIO, above=0)]
EquipmentNodeName = Annotated[str, Reference("equipment node", "node", ("eqp",))]


def install(model: Equations, link: Named, element: Named, node: str, count: float) -> Value:
    """Give the node the mass of `count` units. Returns their rated power."""
    unit = vars(element)
    model.add_capacity(node, count * unit["mass"] * unit["specific_heat"])
    return model.once(
        model.parameter(link, "P_rated", unit["power"], ELECTRIC_POWER, "rated power of one unit") * count
    )


def meter_power(model: Equations, link: Named, power: Value) -> None:
    model.output(link, "P", power, ELECTRIC_POWER, "electric power", acting=True, zero_at_start=True)
    model.meter(link, "Eel", power, ELECTRIC_POWER, "electric energy since the start")


@record("element", "eqp", free_comment=True)
class Appliance(Named):
    """One unit of equipment."""

    power: RatedPower
    area: Area
    emittance: Emittance
    mass: Mass
    specific_heat: SpecificHeat


@record("link", "eqp", free_comment=True)
class Equipment(PoweredLink, Named):
    """Units of equipment under one signal. They give their node its surface, its mass and their heat."""

    element: Annotated[str, Reference("appliance", "element", ("eqp",))]
    count: Count
    node: EquipmentNodeName
    signal: Fraction

    def contribute(self, model: Equations) -> None:
        rated = install(model, self, model.network.find("element", self.element), self.node, self.count)
        power = model.in_mode(self, rated * model.fraction(self.signal))
        model.add_gain(self.node, power)
        meter_power(model, self, power)
