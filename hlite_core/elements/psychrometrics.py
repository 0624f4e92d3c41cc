"""Moist air, by chapter 1 of the ASHRAE Handbook of Fundamentals.

A humidity ratio is in kg of vapour for each kg of dry air, and an enthalpy in J for each kg of dry air, from 0 degC.
Below 0.01 degC, saturation is over ice.
"""

import casadi as ca

from ..algebra.terms import Expr, law
from ..values.constants import AIR_SPECIFIC_HEAT, KELVIN

LATENT_HEAT = 2.501e6  # J/kg, at 0 degC
VAPOUR_SPECIFIC_HEAT = 1860.0  # J/(kg K)
CONDENSATE_SPECIFIC_HEAT = 4186.0
_MOLAR_RATIO = 0.621945  # of water to dry air
_TRIPLE_POINT = 0.01
_NEWTON_STEPS = 3  # enough for 1e-4 K from each first guess below, up to 40 degC and 4000 m

# Hyland and Wexler: ln p is a sum of the powers of T from -1 on, and the last weight is that of ln T.
_OVER_ICE = (-5.6745359e3, 6.3925247, -9.677843e-3, 6.2215701e-7, 2.0747825e-9, -9.484024e-13, 4.1635019)
_OVER_WATER = (-5.8002206e3, 1.3914993, -4.8640239e-2, 4.1764768e-5, -1.4452093e-8, 0.0, 6.5459673)


def _log_saturation(temperature: Expr) -> tuple[Expr, Expr]:
    """The logarithm of the saturation pressure in Pa, and its slope."""
    is_ice = temperature <= _TRIPLE_POINT
    c = [ca.if_else(is_ice, ice, water) for ice, water in zip(_OVER_ICE, _OVER_WATER, strict=True)]
    t = ca.fmin(ca.fmax(temperature, -100), 200) + KELVIN
    value = c[0] / t + c[1] + t * (c[2] + t * (c[3] + t * (c[4] + t * c[5]))) + c[6] * ca.log(t)
    slope = (c[6] - c[0] / t) / t + c[2] + t * (2 * c[3] + t * (3 * c[4] + t * 4 * c[5]))
    return value, slope


@law
def saturation_pressure(temperature: Expr) -> Expr:
    return ca.exp(_log_saturation(temperature)[0])


@law
def ratio_at(vapour_pressure: Expr, pressure: Expr) -> Expr:
    """It stays finite above the boiling point."""
    vapour_pressure = ca.fmin(vapour_pressure, 0.95 * pressure)
    return _MOLAR_RATIO * vapour_pressure / (pressure - vapour_pressure)


@law
def vapour_pressure(ratio: Expr, pressure: Expr) -> Expr:
    return pressure * ratio / (_MOLAR_RATIO + ratio)


def saturated_ratio(temperature: Expr, pressure: Expr) -> Expr:
    return ratio_at(saturation_pressure(temperature), pressure)


def ratio_of(relative_humidity: Expr, temperature: Expr, pressure: Expr) -> Expr:
    """The relative humidity is in %."""
    return ratio_at(saturation_pressure(temperature) * relative_humidity / 100, pressure)


def relative_humidity(ratio: Expr, temperature: Expr, pressure: Expr) -> Expr:
    return 100 * vapour_pressure(ratio, pressure) / saturation_pressure(temperature)


@law
def dew_point(ratio: Expr, pressure: Expr) -> Expr:
    """Newton's method from Magnus's formula."""
    goal = ca.log(ca.fmax(vapour_pressure(ratio, pressure), 0.01))
    magnus = goal - ca.log(611.2)
    temperature = 243.12 * magnus / (17.62 - magnus)
    for _ in range(_NEWTON_STEPS):
        value, slope = _log_saturation(temperature)
        temperature = temperature - (value - goal) / slope
    return temperature


def moist_specific_heat(ratio: Expr) -> Expr:
    return AIR_SPECIFIC_HEAT + VAPOUR_SPECIFIC_HEAT * ratio


def vapour_enthalpy(temperature: Expr) -> Expr:
    """For each kg of vapour."""
    return LATENT_HEAT + VAPOUR_SPECIFIC_HEAT * temperature


def heat_of_evaporation(temperature: Expr) -> Expr:
    return vapour_enthalpy(temperature) - CONDENSATE_SPECIFIC_HEAT * temperature


def enthalpy(temperature: Expr, ratio: Expr) -> Expr:
    return AIR_SPECIFIC_HEAT * temperature + ratio * vapour_enthalpy(temperature)


def saturated_enthalpy(temperature: Expr, pressure: Expr) -> Expr:
    return enthalpy(temperature, saturated_ratio(temperature, pressure))


def dry_share(ratio: Expr) -> Expr:
    """Of the pressure, and so of the density that dry air alone would have."""
    return _MOLAR_RATIO / (_MOLAR_RATIO + ratio)


def _saturated_at(goal: Expr, pressure: Expr, ratio: Expr, water_heat: float) -> Expr:
    """Solves `h_sat(T) - (w_sat(T) - ratio) water_heat T = goal`, from a rough fit at sea level."""
    temperature = 23.5 * ca.log(ca.fmax(goal + 30e3, 8e3) / 39.4e3)
    for _ in range(_NEWTON_STEPS):
        value, slope = _log_saturation(temperature)
        saturated = ratio_at(ca.exp(value), pressure)
        rise = slope * saturated * (1 + saturated / _MOLAR_RATIO)
        added = (saturated - ratio) * water_heat
        excess = enthalpy(temperature, saturated) - added * temperature - goal
        steepness = moist_specific_heat(saturated) + rise * (vapour_enthalpy(temperature) - water_heat * temperature)
        temperature = temperature - excess / (steepness - added)
    return temperature


@law
def saturation_temperature(enthalpy: Expr, pressure: Expr) -> Expr:
    """Of saturated air that has this enthalpy."""
    return _saturated_at(enthalpy, pressure, 0.0, 0.0)


@law
def wet_bulb(temperature: Expr, ratio: Expr, pressure: Expr) -> Expr:
    """With a wick that does not freeze."""
    return _saturated_at(enthalpy(temperature, ratio), pressure, ratio, CONDENSATE_SPECIFIC_HEAT)
