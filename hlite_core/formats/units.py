"""The two systems of units in which decks and reports are written (table 1 of the HLITE report)."""

from decimal import Context, Decimal
from functools import lru_cache
from typing import Any, NamedTuple

from ..values import quantities as q
from ..values.quantities import Quantity

SYSTEMS = ("english", "metric")

# Decimal arithmetic rounds only once, so a number that is written and read back is the same number.
_EXACT = Context(prec=50, Emax=10**6, Emin=-(10**6))
_FOOT, _POUND, _BTU, _HOUR = Decimal("0.3048"), Decimal("0.45359237"), Decimal("1055.056"), Decimal(3600)
_DEGREE = Decimal(5) / 9
_BTU_PER_HOUR = _BTU / _HOUR
_GALLON = Decimal("0.003785411784")
_PSI = Decimal("6894.757293168")


class Unit(NamedTuple):
    label: str
    size: Decimal  # in SI
    zero: Decimal = Decimal(0)  # what it reads where the SI unit reads 0

    def from_si(self, value: Any) -> Any:
        return value / float(self.size) + float(self.zero)


_METRIC = {
    q.MASS_FLOW: Unit("L/s", Decimal("0.0012")),
    q.VOLUME_FLOW: Unit("L/s", Decimal("0.001")),
    q.PER_FLOW: Unit("s/L", 1 / Decimal("0.0012")),
    q.EXPOSURE: Unit("kJ/m2", Decimal(1000)),
    q.SPECIFIC_HEAT: Unit("kJ/(kg.K)", Decimal(1000)),
    q.HEAT_CAPACITY: Unit("kJ/K", Decimal(1000)),
    q.VOLUME_CAPACITY: Unit("kJ/(m3.K)", Decimal(1000)),
    q.HEAT: Unit("kJ", Decimal(1000)),
    q.ELECTRIC_ENERGY: Unit("Wh", _HOUR),
    q.LIQUID_VOLUME: Unit("L", Decimal("0.001")),
    q.LIQUID_FLOW: Unit("L/s", Decimal("0.001")),
    q.LIQUID_PRESSURE: Unit("kPa", Decimal(1000)),
    q.VISCOSITY: Unit("mPa.s", Decimal("0.001")),
    q.VAPOUR_FLOW: Unit("kg/h", 1 / _HOUR),
}
_ENGLISH = {
    q.TEMPERATURE: Unit("degF", _DEGREE, Decimal(32)),
    q.TEMPERATURE_DIFFERENCE: Unit("F", _DEGREE),
    q.PER_KELVIN: Unit("1/F", Decimal("1.8")),
    q.PER_FLOW: Unit("1/cfm", 60 / (Decimal("0.075") * _POUND)),
    q.VOLUME_FLOW: Unit("cfm", _FOOT**3 / 60),
    q.SPEED: Unit("ft/s", _FOOT),
    q.IRRADIANCE: Unit("Btu/(h.ft2)", _BTU_PER_HOUR / _FOOT**2),
    q.EXPOSURE: Unit("Btu/ft2", _BTU / _FOOT**2),
    q.LENGTH: Unit("ft", _FOOT),
    q.AREA: Unit("ft2", _FOOT**2),
    q.VOLUME: Unit("ft3", _FOOT**3),
    q.VOLUME_TIMES_AREA: Unit("ft5", _FOOT**5),
    q.MASS: Unit("lb", _POUND),
    q.DENSITY: Unit("lb/ft3", _POUND / _FOOT**3),
    q.MASS_FLOW: Unit("cfm", Decimal("0.075") * _POUND / 60),
    q.HEAT_FLOW: Unit("Btu/h", _BTU_PER_HOUR),
    q.HEAT: Unit("Btu", _BTU),
    q.ELECTRIC_ENERGY: Unit("Wh", _HOUR),
    q.CONDUCTIVITY: Unit("Btu/(h.ft.F)", _BTU_PER_HOUR / _FOOT / _DEGREE),
    q.SURFACE_COEFFICIENT: Unit("Btu/(h.ft2.F)", _BTU_PER_HOUR / _FOOT**2 / _DEGREE),
    q.RESISTANCE: Unit("h.ft2.F/Btu", _FOOT**2 * _DEGREE / _BTU_PER_HOUR),
    q.SPECIFIC_HEAT: Unit("Btu/(lb.F)", _BTU / _POUND / _DEGREE),
    q.CONDUCTANCE: Unit("Btu/(h.F)", _BTU_PER_HOUR / _DEGREE),
    q.VOLUME_CAPACITY: Unit("Btu/(ft3.F)", _BTU / _DEGREE / _FOOT**3),
    q.HEAT_CAPACITY: Unit("Btu/F", _BTU / _DEGREE),
    q.LIQUID_VOLUME: Unit("gal", _GALLON),
    q.LIQUID_FLOW: Unit("gpm", _GALLON / 60),
    q.LIQUID_PRESSURE: Unit("psi", _PSI),
    q.FLOW_COEFFICIENT: Unit("Cv", _GALLON * 60 * (100000 / _PSI).sqrt()),
    q.VISCOSITY: Unit("cP", Decimal("0.001")),
    q.VAPOUR_FLOW: Unit("lb/h", _POUND / _HOUR),
}


def unit_of(quantity: Quantity, system: str) -> Unit:
    plain = quantity._replace(per_kelvin=0.0)
    unit = (_ENGLISH if system == "english" else _METRIC).get(plain, Unit(quantity.unit, Decimal(1)))
    if 0 < abs(quantity.per_kelvin) < 100 and system == "english":
        return unit._replace(size=unit.size / _DEGREE ** Decimal(quantity.per_kelvin))
    return unit


@lru_cache(maxsize=1 << 16)
def to_si(text: str, quantity: Quantity, system: str) -> float:
    return in_si(text, unit_of(quantity, system))


def in_si(text: str, unit: Unit) -> float:
    return float(_EXACT.multiply(_EXACT.subtract(Decimal(text), unit.zero), unit.size))


@lru_cache(maxsize=1 << 16)
def to_text(value: float, quantity: Quantity, system: str) -> str:
    """The shortest text that `to_si` reads as exactly this value."""
    unit = unit_of(quantity, system)
    exact = _EXACT.add(_EXACT.divide(Decimal(float(value)), unit.size), unit.zero)
    short = [f"{round(float(exact), 12) + 0:.12g}", f"{float(exact):.15g}", repr(float(exact)), f"{exact:.20g}"]
    return next((text for text in short if to_si(text, quantity, system) == value), str(exact))
