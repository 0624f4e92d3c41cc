"""A small EnergyPlus model, in parts that tests combine, and ways to import and run it."""

from datetime import date

import numpy as np
import pytest
from weather_texts import LOCATION, days_from, epw

from hlite_core import InputError, Simulation, import_idf, load

HEAD = """\
Version, 24.2;
Building, Test house, 0, Country, , , MinimalShadowing;
GlobalGeometryRules, UpperLeftCorner, CounterClockWise, Relative;
Site:Location, Somewhere, 45, 15, 1, 0;
RunPeriod, Year, 1, 1, , 12, 31, , Monday, No, No, No;
Material:NoMass, Foam, Rough, 2, 0.000001, 0.6, 0.6;
Construction, Shell, Foam;
Schedule:Constant, Always, , 1;
SurfaceProperty:ConvectionCoefficients:MultipleSurface, AllExteriorSurfaces, Inside, Value, 8, , , Outside, Value, 25;
"""
# 5 m by 4 m by 3 m, as seen from outside, from the upper left and anticlockwise.
CORNERS = {
    "South": [(0, 0, 3), (0, 0, 0), (5, 0, 0), (5, 0, 3)],
    "East": [(5, 0, 3), (5, 0, 0), (5, 4, 0), (5, 4, 3)],
    "North": [(5, 4, 3), (5, 4, 0), (0, 4, 0), (0, 4, 3)],
    "West": [(0, 4, 3), (0, 4, 0), (0, 0, 0), (0, 0, 3)],
    "Roof": [(0, 4, 3), (0, 0, 3), (5, 0, 3), (5, 4, 3)],
    "Floor": [(0, 0, 0), (0, 4, 0), (5, 4, 0), (5, 0, 0)],
}
FLOOR_AREA, OUTER_AREA, VOLUME = 20, 74, 60
# The films are stated and the foam hardly emits, so the loss is by three resistances. The floor loses nothing.
U_VALUE = 1 / (1 / 8 + 2 + 1 / 25)
SHELL = OUTER_AREA * U_VALUE
GLAZING = "WindowMaterial:SimpleGlazingSystem, Glass, 2, 0.6;\nConstruction, Glazing, Glass;\n"


def surface(name, zone, corners, boundary="Outdoors", behind="", kind="Wall"):
    points = ", ".join(f"{x},{y},{z}" for x, y, z in corners)
    return f"BuildingSurface:Detailed, {name}, {kind}, Shell, {zone}, , {boundary}, {behind}, , , , 4, {points};\n"


def box(name="Box", zone="0, 0, 0, 0", move=lambda corners: corners, prefix="", **boundaries):
    """`zone` holds the fields after its name. A boundary is a pair of the condition and its object."""
    boundaries = {"Floor": ("Adiabatic", "")} | boundaries
    kinds = {"Roof": "Roof", "Floor": "Floor"}
    return f"Zone, {name}, {zone};\n" + "".join(
        surface(prefix + side, name, move(corners), *boundaries.get(side, ()), kind=kinds.get(side, "Wall"))
        for side, corners in CORNERS.items()
    )


def window(frame=""):
    fields = f"Pane, Window, Glazing, South, , , {frame}, 1, 4, 1,0,2, 1,0,1, 3,0,1, 3,0,2"
    return f"{GLAZING}FenestrationSurface:Detailed, {fields};\n"


def thermostat(zone="Box"):
    return f"""\
Schedule:Constant, Dual, , 4;
Schedule:Constant, Low, , 20;
Schedule:Constant, High, , 26;
ThermostatSetpoint:DualSetpoint, Band, Low, High;
ZoneControl:Thermostat, Stat, {zone}, Dual, ThermostatSetpoint:DualSetpoint, Band;
"""


BOX = HEAD + box()
HEATED = BOX + thermostat()


def changed(text, *replacements):
    for old, new in replacements:
        assert old in text
        text = text.replace(old, new)
    return text


def line_of(text, start):
    return next(number for number, line in enumerate(text.splitlines(), 1) if line.lstrip().startswith(start))


def write_idf(folder, text, name="house.idf"):
    (folder / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return folder / name


def imported(folder, text, **options):
    return import_idf(write_idf(folder, text), **options)


def warnings_of(folder, text, **options):
    return [warning.what for warning in imported(folder, text, **options).warnings]


def refusal_of(folder, text, **options):
    with pytest.raises(InputError) as raised:
        imported(folder, text, **options)
    (error,) = [problem for problem in raised.value.problems if not problem.warning]
    return error


def records_in(deck):
    """Without its title and its comments."""
    return [line for line in deck.splitlines()[1:] if line and not line.startswith("/")]


def network_of(folder, text, outdoors=0, days=1, **options):
    """Under dark weather at sea level, with a wind of 3 m/s."""
    imported(folder, text, **options).save(folder / "house.ndf")
    weather = epw(days_from(date(2018, 1, 1), days), lambda day, hour: outdoors, location=LOCATION[:-3] + "0")
    (folder / "dark.epw").write_text(weather)
    return load(folder / "house.ndf", weather=folder / "dark.epw")


def steady(folder, text, outdoors=0, **options):
    return Simulation(network_of(folder, text, outdoors, **options), steady=True, compiled=False)


def air_density(temperature):
    return 101325 / (287.055 * (temperature + 273.15))


def sorted_points(points):
    return sorted(map(tuple, (np.reshape(points, (-1, 3)).round(5) + 0.0).tolist()))
