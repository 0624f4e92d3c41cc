"""The kinds of number that a network holds, each with its SI unit."""

from typing import NamedTuple


class Quantity(NamedTuple):
    name: str
    unit: str
    per_kelvin: float = 0.0  # the unit is further divided by K to this power


RATIO = Quantity("ratio", "1")
DURATION = Quantity("duration", "s")
TEMPERATURE = Quantity("temperature", "degC")
TEMPERATURE_DIFFERENCE = Quantity("temperature difference", "K")
LENGTH = Quantity("length", "m")
AREA = Quantity("area", "m2")
VOLUME = Quantity("volume", "m3")
VOLUME_TIMES_AREA = Quantity("volume times area", "m5")
MASS = Quantity("mass", "kg")
DENSITY = Quantity("density", "kg/m3")
MASS_FLOW = Quantity("air flow", "kg/s")
HEAT_FLOW = Quantity("heat flow", "W")
HEAT = Quantity("heat", "J")
ELECTRIC_POWER = Quantity("electric power", "W")
ELECTRIC_ENERGY = Quantity("electric energy", "J")
CONDUCTIVITY = Quantity("conductivity", "W/(m.K)")
SURFACE_COEFFICIENT = Quantity("surface coefficient", "W/(m2.K)")
RESISTANCE = Quantity("resistance", "m2.K/W")
SPECIFIC_HEAT = Quantity("specific heat", "J/(kg.K)")
CONDUCTANCE = Quantity("conductance", "W/K")
HEAT_CAPACITY = Quantity("heat capacity", "J/K")
VOLUME_CAPACITY = Quantity("heat capacity of a volume", "J/(m3.K)")
LUMINOUS_FLUX = Quantity("luminous flux", "lm")
EFFICACY = Quantity("luminous efficacy", "lm/W")
PER_KELVIN = Quantity("per degree", "1/K")
PER_FLOW = Quantity("per air flow", "s/kg")
RATE = Quantity("rate", "1/s")
PERCENT = Quantity("percentage", "%")
ANGLE = Quantity("angle", "deg")
SPEED = Quantity("speed", "m/s")
IRRADIANCE = Quantity("irradiance", "W/m2")
EXPOSURE = Quantity("radiant exposure", "J/m2")
PRESSURE = Quantity("pressure", "Pa")
VOLUME_FLOW = Quantity("volume flow", "m3/s")
CONCENTRATION = Quantity("concentration", "ppm")
REACTIVE_POWER = Quantity("reactive power", "var")
REACTIVE_ENERGY = Quantity("reactive energy", "var.s")
LIQUID_VOLUME = Quantity("volume of a liquid", "m3")
LIQUID_FLOW = Quantity("flow of a liquid", "m3/s")
LIQUID_MASS_FLOW = Quantity("mass flow of a liquid", "kg/s")
LIQUID_PRESSURE = Quantity("pressure of a liquid", "Pa")
FLOW_COEFFICIENT = Quantity("flow coefficient", "m3/h")
VISCOSITY = Quantity("viscosity", "Pa.s")
HUMIDITY_RATIO = Quantity("humidity ratio", "kg/kg")
VAPOUR_FLOW = Quantity("flow of vapour", "kg/s")

INTEGRAL_OF = {
    REACTIVE_POWER: REACTIVE_ENERGY,
    IRRADIANCE: EXPOSURE,
    HEAT_FLOW: HEAT,
    ELECTRIC_POWER: ELECTRIC_ENERGY,
    VAPOUR_FLOW: MASS,
}
