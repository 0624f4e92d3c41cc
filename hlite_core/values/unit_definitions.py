"""The units that a model's variables can have, as FMI defines them: `SI value = factor * value + offset`."""

import math
from typing import NamedTuple

from .constants import HOUR, KELVIN

_FOOT, _GALLON, _BTU = 0.3048, 3.785411784e-3, 1055.056


class UnitDefinition(NamedTuple):
    exponents: dict[str, int]  # of the base units
    factor: float = 1.0
    offset: float = 0.0


_POWER = {"kg": 1, "m": 2, "s": -3}
_ENERGY = _POWER | {"s": -2}
_PRESSURE = {"kg": 1, "m": -1, "s": -2}
_FLOW = {"m": 3, "s": -1}
_MASS_FLOW = {"kg": 1, "s": -1}

UNITS = {
    "1": UnitDefinition({}),
    "%": UnitDefinition({}, 0.01),
    "ppm": UnitDefinition({}, 1e-6),
    "kg/kg": UnitDefinition({}),
    "g/kg": UnitDefinition({}, 1e-3),
    "s": UnitDefinition({"s": 1}),
    "min": UnitDefinition({"s": 1}, 60),
    "h": UnitDefinition({"s": 1}, HOUR),
    "K": UnitDefinition({"K": 1}),
    "degC": UnitDefinition({"K": 1}, offset=KELVIN),
    "degF": UnitDefinition({"K": 1}, 5 / 9, KELVIN - 32 * 5 / 9),
    "m": UnitDefinition({"m": 1}),
    "m2": UnitDefinition({"m": 2}),
    "kg": UnitDefinition({"kg": 1}),
    "m/s": UnitDefinition({"m": 1, "s": -1}),
    "kg/s": UnitDefinition(_MASS_FLOW),
    "kg/h": UnitDefinition(_MASS_FLOW, 1 / HOUR),
    "m3/s": UnitDefinition(_FLOW),
    "m3/h": UnitDefinition(_FLOW, 1 / HOUR),
    "L/s": UnitDefinition(_FLOW, 1e-3),
    "cfm": UnitDefinition(_FLOW, _FOOT**3 / 60),
    "gpm": UnitDefinition(_FLOW, _GALLON / 60),
    "W": UnitDefinition(_POWER),
    "kW": UnitDefinition(_POWER, 1e3),
    "Btu/h": UnitDefinition(_POWER, _BTU / HOUR),
    "var": UnitDefinition(_POWER),
    "J": UnitDefinition(_ENERGY),
    "MJ": UnitDefinition(_ENERGY, 1e6),
    "Wh": UnitDefinition(_ENERGY, HOUR),
    "kWh": UnitDefinition(_ENERGY, 1e3 * HOUR),
    "var.s": UnitDefinition(_ENERGY),
    "Pa": UnitDefinition(_PRESSURE),
    "kPa": UnitDefinition(_PRESSURE, 1e3),
    "bar": UnitDefinition(_PRESSURE, 1e5),
    "psi": UnitDefinition(_PRESSURE, 6894.757293168),
    "W/K": UnitDefinition(_POWER | {"K": -1}),
    "J/K": UnitDefinition(_ENERGY | {"K": -1}),
    "W/(m2.K)": UnitDefinition({"kg": 1, "s": -3, "K": -1}),
    "W/m2": UnitDefinition({"kg": 1, "s": -3}),
    "J/m2": UnitDefinition({"kg": 1, "s": -2}),
    "deg": UnitDefinition({"rad": 1}, math.pi / 180),
    "rad": UnitDefinition({"rad": 1}),
    "lm": UnitDefinition({"cd": 1, "rad": 2}),
    "lx": UnitDefinition({"cd": 1, "rad": 2, "m": -2}),
    "K.h": UnitDefinition({"K": 1, "s": 1}, HOUR),
    "ppm.h": UnitDefinition({"s": 1}, 1e-6 * HOUR),
}


def conversion(source: str, target: str, is_difference: bool = False) -> tuple[float, float] | None:
    """The scale and the shift from one unit to another, or None if they measure different things."""
    one, other = UNITS[source], UNITS[target]
    if one.exponents != other.exponents:
        return None
    return one.factor / other.factor, 0.0 if is_difference else (one.offset - other.offset) / other.factor
