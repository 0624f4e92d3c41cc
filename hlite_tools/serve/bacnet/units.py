"""BACnet's engineering units."""

from typing import NamedTuple

from ..points import Point


class Unit(NamedTuple):
    name: str
    increment: float  # the change that is worth a notification


_UNITS = {
    "degC": Unit("degreesCelsius", 0.05),
    "K": Unit("degreesKelvin", 0.05),
    "degF": Unit("degreesFahrenheit", 0.1),
    "s": Unit("seconds", 1.0),
    "min": Unit("minutes", 0.1),
    "h": Unit("hours", 0.01),
    "m": Unit("meters", 0.01),
    "m2": Unit("squareMeters", 0.01),
    "kg/s": Unit("kilogramsPerSecond", 1e-4),
    "kg/h": Unit("kilogramsPerHour", 0.1),
    "kg": Unit("kilograms", 0.01),
    "kg/kg": Unit("kilogramsPerKilogram", 1e-5),
    "g/kg": Unit("gramsPerKilogram", 0.01),
    "m3/s": Unit("cubicMetersPerSecond", 1e-4),
    "m3/h": Unit("cubicMetersPerHour", 0.1),
    "L/s": Unit("litersPerSecond", 0.01),
    "cfm": Unit("cubicFeetPerMinute", 1.0),
    "gpm": Unit("usGallonsPerMinute", 0.1),
    "m/s": Unit("metersPerSecond", 0.1),
    "W": Unit("watts", 1.0),
    "kW": Unit("kilowatts", 0.001),
    "Btu/h": Unit("btusPerHour", 5.0),
    "J": Unit("joules", 3600.0),
    "MJ": Unit("megajoules", 0.01),
    "Wh": Unit("wattHours", 1.0),
    "kWh": Unit("kilowattHours", 0.001),
    "J/K": Unit("joulesPerDegreeKelvin", 1.0),
    "var": Unit("voltAmperesReactive", 1.0),
    "W/m2": Unit("wattsPerSquareMeter", 1.0),
    "W/(m2.K)": Unit("wattsPerSquareMeterDegreeKelvin", 0.05),
    "Pa": Unit("pascals", 0.05),
    "kPa": Unit("kilopascals", 0.01),
    "bar": Unit("bars", 0.001),
    "psi": Unit("poundsForcePerSquareInch", 0.01),
    "ppm": Unit("partsPerMillion", 1.0),
    "%": Unit("percent", 0.1),
    "deg": Unit("degreesAngular", 1.0),
    "rad": Unit("radians", 0.01),
    "lm": Unit("lumens", 1.0),
    "lx": Unit("luxes", 1.0),
}
_DIFFERENCES = {"K": Unit("deltaDegreesKelvin", 0.05), "degF": Unit("deltaDegreesFahrenheit", 0.1)}
_NO_UNIT = Unit("noUnits", 0.001)


def unit_of(point: Point) -> Unit:
    if point.relative and point.unit in _DIFFERENCES:
        return _DIFFERENCES[point.unit]
    return _UNITS.get(point.unit, _NO_UNIT)
