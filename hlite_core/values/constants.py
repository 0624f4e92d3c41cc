"""Physical constants, with the values that reproduce the HLITE report's tables."""

KELVIN = 273.15
STEFAN_BOLTZMANN = 5.6697e-8  # W/(m2 K4), the value of 1990
AIR_DENSITY = 1.204  # kg/m3
METRIC_STANDARD_AIR = 1.2  # kg/m3, by which a deck's L/s become kg/s
STANDARD_PRESSURE = 101325.0  # Pa
AIR_SPECIFIC_HEAT = 1005.0  # J/(kg K)
GRAVITY = 9.80665  # m/s2
HOUR = 3600.0
DAY = 86400.0
NEVER = 1e30  # a time after all others; finite, so that interpolating toward it stays finite
