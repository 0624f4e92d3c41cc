"""Heat across the gas between two panes, after ISO 15099."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from ..values.constants import GRAVITY, KELVIN

_PRESSURE_OVER_GAS_CONSTANT = 101325 / 8314.51
_LAMINAR_END, _STIRRED_END = 1.275, 2.48  # Nusselt numbers at Rayleigh numbers of 10,000 and 50,000


class Gas(NamedTuple):
    """Each property is `a + b T`, with T in kelvin (the standard's annex B)."""

    conductivity: tuple[float, float]
    viscosity: tuple[float, float]
    specific_heat: tuple[float, float]
    molar_mass: float


GASES = {
    "air": Gas((2.873e-3, 7.760e-5), (3.723e-6, 4.94e-8), (1002.737, 1.2324e-2), 28.97),
    "argon": Gas((2.285e-3, 5.149e-5), (3.379e-6, 6.451e-8), (521.9285, 0.0), 39.948),
    "krypton": Gas((9.443e-4, 2.826e-5), (2.213e-6, 7.777e-8), (248.0907, 0.0), 83.80),
    "xenon": Gas((4.538e-4, 1.723e-5), (1.069e-6, 7.414e-8), (158.3397, 0.0), 131.30),
}


def mixed_with_air(gas: Gas, share: float) -> Gas:
    """In proportion to the volumes, as EN 673 has it."""
    air = GASES["air"]

    def mix(own: tuple[float, float], other: tuple[float, float]) -> tuple[float, float]:
        return share * own[0] + (1 - share) * other[0], share * own[1] + (1 - share) * other[1]

    mass = share * gas.molar_mass + (1 - share) * air.molar_mass
    conductivity, viscosity, specific_heat = map(mix, gas[:3], air[:3])
    return Gas(conductivity, viscosity, specific_heat, mass)


def gas_coefficient(
    outer: Any,
    inner: Any,
    gas: Gas,
    width: float,
    height: float,
    tilt: float,
    greater: Callable[[Any, Any], Any] = max,
    power: Callable[[Any, float], Any] = pow,
) -> Any:
    """In W/(m2 K), between faces at these temperatures in degC. With `greater` and `power` for them, they may be terms.

    Upright, the Nusselt number is Wright's (1996). Level, it is Hollands's (1976) if the lower pane is the warmer, and
    otherwise 1. Between the two it follows the sine of the tilt.
    """
    kelvin = (outer + inner) * 0.5 + KELVIN
    conductivity, viscosity, specific_heat = (kelvin * slope + constant for constant, slope in gas[:3])
    density = _PRESSURE_OVER_GAS_CONSTANT * gas.molar_mass / kelvin
    per_kelvin = density * density * specific_heat * (width**3 * GRAVITY) / (viscosity * conductivity * kelvin)
    rayleigh = per_kelvin * greater(greater(inner - outer, outer - inner), 1e-6)
    # The fit has three ranges, which meet where their curves cross.
    laminar = power(rayleigh, 2.2984755) * 1.7596678e-10 + 1
    stirred = greater(power(rayleigh, 0.4134) * 0.028154, _LAMINAR_END)
    turbulent = greater(power(rayleigh, 1 / 3) * 0.0673838, _STIRRED_END)
    first = -greater(greater(-laminar, -stirred), -turbulent)
    upright = greater(first, power(rayleigh * (width / height), 0.272) * 0.242)
    slope = math.sin(math.radians(tilt))
    if slope > 0.999:
        return conductivity * upright / width
    from_below = per_kelvin * greater((inner - outer) if tilt < 90 else (outer - inner), 1e-6)
    level = greater(1 - 1708 / from_below, 0.0) * 1.44 + greater(power(from_below / 5830, 1 / 3), 1.0)
    return conductivity * (upright * slope + level * (1 - slope)) / width
