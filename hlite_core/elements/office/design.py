"""What a user states about an office, and the defaults and sizes that follow from that."""

from dataclasses import KW_ONLY
from functools import cached_property
from typing import Annotated, NamedTuple

import numpy as np

from ...model.fields import Choice, Number, Reference, Series, Whole
from ...model.records import Named, record
from ...values.constants import HOUR
from ...values.quantities import (
    AREA,
    CONDUCTANCE,
    ELECTRIC_POWER,
    HEAT_CAPACITY,
    HEAT_FLOW,
    IRRADIANCE,
    LENGTH,
    RATIO,
    TEMPERATURE,
    TEMPERATURE_DIFFERENCE,
)

SQUARE_FOOT = 0.3048**2
AIR_HEAT = 0.2402 * 0.0735 * 1055.056 * 1.8 / 0.3048**3  # J/(m3 K), the page's 0.2402 Btu/(lb F) at 0.0735 lb/ft3
PERSON = 117.0  # W, 400 Btu/h
ORIENTATIONS = {
    name: (90.0, 45.0 * place) for place, name in enumerate(("N", "NE", "E", "SE", "S", "SW", "W", "NW"))
} | {"H": (0.0, 0.0)}


def _fahrenheit(degrees: float) -> float:
    return (degrees - 32) / 1.8


def _share(doc: str, key: str) -> Number:
    return Number(doc, RATIO, least=0, most=1, key=key)


def _factor(doc: str, key: str) -> Number:
    return Number(doc, RATIO, least=0.1, most=1, key=key)


class Sizes(NamedTuple):
    ua: float
    hm: float
    air_capacity: float
    mass_capacity: float
    lights: float
    plugs: float
    occupants: float
    air_change: float  # W/K for one air change an hour
    heating: float
    cooling: float
    heating_cop: float
    cooling_cop: float


@record()
class OfficeDesign(Named):
    area: Annotated[float, Number("floor area", AREA, above=0)]
    outside: Annotated[
        str | None, Reference("outdoor air, or null for the weather's", "node", ("air",), nullable=True)
    ] = None
    _: KW_ONLY
    height: Annotated[float, Number("from floor to ceiling", LENGTH, above=0, key="height")] = 3.0
    ua: Annotated[
        float | None, Number("of the envelope; else 1.5 W/K for each m2 of floor", CONDUCTANCE, least=0, key="ua")
    ] = None
    hm: Annotated[
        float | None, Number("from the air to the mass; else 25 W/K for each m2", CONDUCTANCE, above=0, key="hm")
    ] = None
    ca: Annotated[float | None, Number("of the air; else three times its own", HEAT_CAPACITY, above=0, key="ca")] = None
    cm: Annotated[float | None, Number("of the mass; else 165 kJ/K for each m2", HEAT_CAPACITY, least=0, key="cm")] = (
        None
    )
    initial: Annotated[float, Number("of the air and the mass", TEMPERATURE, key="initial")] = 15.0
    windows: Annotated[
        tuple[float, ...] | None,
        Series("nine areas: N;NE;E;SE;S;SW;W;NW;horizontal", Number("", AREA, least=0), 9, key="windows"),
    ] = None
    glazing: Annotated[float, _share("share of the sun that they admit", "glazing")] = 0.6
    to_mass: Annotated[float, _share("share of that which goes to the mass", "to_mass")] = 0.5
    lights: Annotated[
        float | None, Number("installed; else 10 W for each m2", ELECTRIC_POWER, least=0, key="lights")
    ] = None
    lights_on: Annotated[float, _share("initial lighting fraction", "lights_on")] = 0.5
    lights_heat: Annotated[float, _share("share that heats the air", "lights_heat")] = 1.0
    lights_pf: Annotated[float, _factor("their power factor", "lights_pf")] = 1.0
    plugs: Annotated[float | None, Number("installed; else 10 W for each m2", ELECTRIC_POWER, least=0, key="plugs")] = (
        None
    )
    plugs_on: Annotated[float, _share("initial plug fraction", "plugs_on")] = 0.5
    plugs_heat: Annotated[float, _share("share that heats the air", "plugs_heat")] = 1.0
    plugs_pf: Annotated[float, _factor("their power factor", "plugs_pf")] = 1.0
    occupants: Annotated[
        float | None, Number("when full; else 0.002 for each ft2", RATIO, least=0, key="occupants")
    ] = None
    hours: Annotated[
        str, Choice("occupied on weekdays from 8 to 17, or left to you", ("office", "none"), key="hours")
    ] = "office"
    changes: Annotated[float, Number("air changes an hour while occupied", RATIO, least=0, most=5, key="changes")] = 1.0
    heat_to: Annotated[float, Number("initial heating set point", TEMPERATURE, key="heat_to")] = _fahrenheit(70)
    cool_to: Annotated[float, Number("initial cooling set point", TEMPERATURE, key="cool_to")] = _fahrenheit(75)
    band: Annotated[float, Number("on each side of a set point", TEMPERATURE_DIFFERENCE, least=0, key="band")] = 1 / 1.8
    control: Annotated[str, Choice("on-off, or proportional-differential", ("onoff", "pd"), key="control")] = "onoff"
    k: Annotated[float, Number("of pd: weight of the last minute's change", RATIO, least=0, key="k")] = 0.0
    aux_below: Annotated[float, Number("outdoor temperature that brings AUX", TEMPERATURE, key="aux_below")] = (
        _fahrenheit(20)
    )
    droop: Annotated[
        float, Number("below the set point that does too", TEMPERATURE_DIFFERENCE, above=0, key="droop")
    ] = 2 / 1.8
    econ_below: Annotated[float, Number("outdoor temperature that allows ECON", TEMPERATURE, key="econ_below")] = (
        _fahrenheit(60)
    )
    heating: Annotated[float | None, Number("capacity; else sized", HEAT_FLOW, least=0, key="heating")] = None
    cooling: Annotated[float | None, Number("capacity; else sized", HEAT_FLOW, least=0, key="cooling")] = None
    heat_slope: Annotated[
        float, Number("gain in capacity for each degree below the balance", CONDUCTANCE, key="heat_slope")
    ] = 0.0
    cool_slope: Annotated[float, Number("loss in capacity for each degree above it", CONDUCTANCE, key="cool_slope")] = (
        0.0
    )
    heat_balance: Annotated[
        float, Number("outdoor temperature of the nominal values", TEMPERATURE, key="heat_balance")
    ] = _fahrenheit(60)
    cool_balance: Annotated[float, Number("likewise for cooling", TEMPERATURE, key="cool_balance")] = _fahrenheit(60)
    heat_design: Annotated[float, Number("outdoor temperature to size for", TEMPERATURE, key="heat_design")] = (
        _fahrenheit(-6)
    )
    cool_design: Annotated[float, Number("likewise for cooling", TEMPERATURE, key="cool_design")] = _fahrenheit(93)
    sun_design: Annotated[
        float, Number("mean sun on the windows to size for", IRRADIANCE, least=0, key="sun_design")
    ] = 400.0
    heat_cop: Annotated[float | None, Number("nominal; else 1.5", RATIO, least=1, key="heat_cop")] = None
    cool_cop: Annotated[float | None, Number("nominal; else 4", RATIO, least=1, key="cool_cop")] = None
    seed: Annotated[int | None, Whole("draws the COPs that are not given", key="seed")] = None
    hvac_pf: Annotated[float, _factor("power factor of heating and cooling", "hvac_pf")] = 1.0

    @cached_property
    def sizes(self) -> Sizes:
        def given(value: float | None, otherwise: float) -> float:
            return otherwise if value is None else value

        air = AIR_HEAT * self.area * self.height
        ua, lights, plugs = (
            given(self.ua, 1.5 * self.area),
            given(self.lights, 10 * self.area),
            given(self.plugs, 10 * self.area),
        )
        occupants, losses = given(self.occupants, 0.002 * self.area / SQUARE_FOOT), ua + self.changes * air / HOUR
        gains = lights * self.lights_heat + plugs * self.plugs_heat + occupants * PERSON
        gains += sum(self.windows or ()) * self.glazing * self.sun_design
        cops = (
            [1.5, 4.0]
            if self.seed is None
            else np.random.default_rng(self.seed).triangular([1, 3], [1.5, 4], [2, 5]).tolist()
        )
        return Sizes(
            *(ua, given(self.hm, 25 * self.area), given(self.ca, 3 * air), given(self.cm, 165e3 * self.area)),
            *(lights, plugs, occupants, air / HOUR),
            heating=given(self.heating, max(losses * (self.heat_to - self.heat_design), 0.0)),
            cooling=given(self.cooling, max(losses * (self.cool_design - self.cool_to), 0.0) + gains),
            heating_cop=given(self.heat_cop, cops[0]),
            cooling_cop=given(self.cool_cop, cops[1]),
        )

    @property
    def volume(self) -> float:
        return self.area * self.height

    @property
    def fan_power(self) -> float:
        """The page's 0.1 W for each square foot."""
        return 0.1 / SQUARE_FOOT * self.area

    @property
    def outdoors(self) -> str:
        return self.outside or f"{self.name}.outside"
