"""What a controller may know beforehand, under BOPTEST's names: weather, prices, limits and the named periods.

It travels in an FMU as one file, so that a forecast is a look into tables and no second run.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, field
from typing import NamedTuple

import casadi as ca
import numpy as np
import orjson

from .elements import psychrometrics as moist
from .elements.calendar import weather_of
from .elements.interface import Input, Output, hides, interface_of
from .elements.scores import AirScore, ComfortScore, Forecast, Period, Tariff
from .elements.site import place_of
from .elements.zones import barometric_pressure
from .model.network import BaseNetwork
from .model.weather_record import Weather
from .physics.sun_position import sun_position
from .scoring import Criteria, building_of, emission_of, is_scored, scenarios_of, tariff_of
from .values.constants import DAY, HOUR, KELVIN, STEFAN_BOLTZMANN
from .values.schedule import Schedule

FILE = "resources/outlook.json"
_FORMAT = 1
_JUST_AFTER = 1e-6  # s, so that at a change it is the new value
_PRICE, _EMISSION = "($/Euro)/kWh", "kgCO2/kWh"
_CARRIERS = {"electricity": "Electric", "gas": "Gas", "district_heat": "DistrictHeating", "biomass": "Biomass"}
_OF_THE_SUN = {
    "solAlt": ("rad", "height of the sun"),
    "solZen": ("rad", "its zenith angle"),
    "solDec": ("rad", "its declination"),
    "solHouAng": ("rad", "its hour angle, from noon on 1 January"),
    "solTim": ("s", "solar time"),
    "cloTim": ("s", "standard time"),
    "HGloHor": ("W/m2", "global horizontal irradiance"),
}


class Course(NamedTuple):
    """One value through time. Without rows it follows from the sun's position."""

    unit: str
    description: str
    times: np.ndarray = np.zeros(0)
    values: np.ndarray = np.zeros(0)
    ramped: bool = False
    period: float = 0.0
    is_weather: bool = False

    @staticmethod
    def of(schedule: Schedule | float, unit: str, description: str, scale: float = 1, shift: float = 0) -> Course:
        if not isinstance(schedule, Schedule):
            return Course(unit, description, np.zeros(1), np.array([schedule * scale + shift]))
        times, values = schedule.rows()[:-1].T
        return Course(unit, description, times.copy(), values * scale + shift, schedule.ramped, schedule.period)

    def at(self, times: np.ndarray) -> np.ndarray:
        times = times % self.period if self.period else times
        row = np.maximum(np.searchsorted(self.times, times + _JUST_AFTER, "right") - 1, 0)
        if not self.ramped:
            return self.values[row]
        following = np.minimum(row + 1, len(self.times) - 1)
        span = self.times[following] - self.times[row]
        share = np.clip((times - self.times[row]) / np.where(span > 0, span, 1), 0, 1)
        return self.values[row] + share * (self.values[following] - self.values[row])


@dataclass
class Outlook:
    area: float | None = None  # if the deck states scores
    step: float | None = None
    periods: dict[str, list[float]] = field(default_factory=dict)  # when each warms up, starts and stops
    scenarios: list[str] = field(default_factory=list)
    station: str | None = None
    chooses_outputs: bool = False
    place: list[float] = field(default_factory=list)  # latitude, longitude and time zone
    courses: dict[str, Course] = field(default_factory=dict)

    def at(self, names: Iterable[str], times: np.ndarray) -> dict[str, np.ndarray]:
        courses = {name: self.courses[name] for name in names}
        sun = {} if all(len(course.times) for course in courses.values()) else self._of_the_sun(times)
        return {name: course.at(times) if len(course.times) else sun[name] for name, course in courses.items()}

    def _of_the_sun(self, times: np.ndarray) -> dict[str, np.ndarray]:
        latitude, longitude, zone = self.place
        cosine, sine = math.cos(math.radians(latitude)), math.sin(math.radians(latitude))
        east, north, up, _ = sun_position(times, cosine, sine, longitude, zone)
        since_midnight = np.arctan2(-east, up * cosine - north * sine) * (DAY / math.tau) + DAY / 2
        solar_time = times + (since_midnight - times + DAY / 2) % DAY - DAY / 2
        beam, diffuse = (self.courses[name].at(times) for name in ("HDirNor", "HDifHor"))
        return {
            "solAlt": np.arcsin(up),
            "solZen": np.arccos(up),
            "solDec": np.arcsin(up * sine + north * cosine),
            "solHouAng": (solar_time / HOUR - 12) * (math.pi / 12),
            "solTim": solar_time,
            "cloTim": times,
            "HGloHor": beam * np.maximum(up, 0) + diffuse,
        }

    @property
    def station_points(self) -> dict[str, str]:
        """The name of each measurement of its weather station, with that of its course."""
        if self.station is None:
            return {}
        prefix = "" if self.station == "-" else self.station
        names = (name for name, course in self.courses.items() if course.is_weather)
        return {f"{prefix}reaWea{name[0].upper()}{name[1:]}_y": name for name in names}

    def to_bytes(self) -> bytes:
        stated = asdict(self) | {"courses": {name: list(course) for name, course in self.courses.items()}}
        return orjson.dumps({"format": _FORMAT, **stated}, option=orjson.OPT_SERIALIZE_NUMPY)

    @staticmethod
    def from_bytes(content: bytes) -> Outlook:
        stated = orjson.loads(content)
        if stated.pop("format") > _FORMAT:
            raise ValueError("a later release built this FMU; update hlite-fmu")
        courses = {
            name: Course(unit, description, np.array(times, float), np.array(values, float), *rest)
            for name, (unit, description, times, values, *rest) in stated.pop("courses").items()
        }
        return Outlook(**stated, courses=courses)


def has_outlook(network: BaseNetwork) -> bool:
    return (
        is_scored(network)
        or any(any(network.all(cls)) for cls in (Period, Forecast))
        or bool(interface_of(network).station)
    )


def outlook_of(network: BaseNetwork, schedules: bool = True, criteria: Criteria | None = None) -> Outlook:
    """What stays outside the model, without `schedules`, is the host's to know."""
    schedules = schedules or hides(network, Input)
    weather, building = weather_of(network), building_of(network)
    courses = dict(_weather(network, weather)) if weather and (schedules or weather.always_inside) else {}
    for name, signal, unit, description, scale, shift in _stated(network, criteria or Criteria()):
        if (schedule := _schedule_of(network, signal, schedules)) is not None:
            courses[name] = Course.of(schedule, unit, description, scale, shift)
    return Outlook(
        area=building.area if is_scored(network) else None,
        step=building.step,
        periods={period.name: list(period.times) for period in network.all(Period)},
        scenarios=scenarios_of(network),
        station=interface_of(network).station,
        chooses_outputs=hides(network, Output),
        place=list(place_of(network)[:3]),
        courses=courses,
    )


def _schedule_of(network: BaseNetwork, stated: float | str, schedules: bool) -> Schedule | float | None:
    if not isinstance(stated, str):
        return stated
    signal = network.find("signal", stated)
    if signal.setters(network):
        return None
    for scheduler in signal.schedulers(network):
        return scheduler.schedule(network) if schedules or scheduler.is_always_inside else None
    return float(signal.value)


def _stated(network: BaseNetwork, criteria: Criteria) -> Iterator[tuple[str, float | str, str, str, float, float]]:
    """Each name, with its number or its signal, its unit, its description, its scale and its shift."""
    for carrier, word in _CARRIERS.items():
        if not any(tariff.carrier_name in (carrier, "*") for tariff in network.all(Tariff)):
            continue
        for scenario in scenarios_of(network):
            tariff = tariff_of(network, carrier, scenario)
            tail = scenario.title().replace("_", "") * bool(carrier == "electricity" or tariff and tariff.scenario)
            if tariff:
                yield f"Price{word}Power{tail}", tariff.price, _PRICE, f"price of {carrier}", 1, 0
        if (emission := emission_of(network, carrier)) is not None:
            yield f"Emissions{word}Power", emission, _EMISSION, f"CO2 emitted for {carrier}", 1, 0

    zones, airs = list(network.all(ComfortScore)), list(network.all(AirScore))
    bands: dict[str, tuple[float | str, ...]] = {
        "1" if len(zones) == 1 else zone.name: (zone.low, zone.high) for zone in zones
    }
    for label, band in ({"1": tuple(criteria.comfort)} if criteria.has_own_band or not bands else bands).items():
        for side, limit in zip(("Lower", "Upper"), band, strict=True):
            yield f"{side}Setp[{label}]", limit, "K", f"{side.lower()} limit of comfort", 1, KELVIN
    for air in airs:
        yield f"UpperCO2[{'1' if len(airs) == 1 else air.name}]", air.limit, "ppm", "upper limit of CO2", 1, 0
    for line in network.all(Forecast):
        own_unit = network.find("signal", line.own_name).quantity.unit
        scale, shift = line.conversion_from(own_unit) or (1, 0)
        unit = line.unit or ("number of people" if line.name.startswith("Occupancy[") else own_unit)
        yield line.name, line.own_name, unit, line.about or f"signal '{line.own_name}'", scale, shift


def _weather(network: BaseNetwork, weather: Weather) -> Iterator[tuple[str, Course]]:
    """A column that the file lacks is left out."""
    place = place_of(network)
    pressure = barometric_pressure(place.elevation)
    air, dew_point = ca.SX.sym("air"), ca.SX.sym("dew point")
    ratio = moist.saturated_ratio(ca.fmin(dew_point, air), pressure)
    derived = [moist.wet_bulb(air, ratio, pressure), moist.relative_humidity(ratio, air, pressure) / 100]
    wet_bulb, humidity = ca.Function("moist", [air, dew_point], derived)(
        weather.columns["T"][None], weather.columns["dew_point"][None]
    )
    known = ~np.isnan(weather.columns["dew_point"])
    ceiling = weather.columns["ceiling"]
    columns = weather.columns | {
        # Files have several codes for a clear sky, and some read as gaps.
        "ceiling": np.where(np.isnan(ceiling), np.fmax.reduce(ceiling), ceiling),
        "wet bulb": np.where(known, wet_bulb.full().ravel(), np.nan),
        "humidity": np.where(known, humidity.full().ravel(), np.nan),
        "sky": (weather.columns["IR"] / STEFAN_BOLTZMANN) ** 0.25,
    }
    for name, column, is_ramped, unit, description, scale, shift in (
        ("TDryBul", "T", True, "K", "outdoor air temperature", 1, KELVIN),
        ("TDewPoi", "dew_point", True, "K", "outdoor dew point", 1, KELVIN),
        ("TWetBul", "wet bulb", True, "K", "outdoor wet bulb", 1, KELVIN),
        ("relHum", "humidity", True, "1", "outdoor relative humidity", 1, 0),
        ("HDirNor", "DNI", False, "W/m2", "direct normal irradiance", 1, 0),
        ("HDifHor", "DHI", False, "W/m2", "diffuse horizontal irradiance", 1, 0),
        ("HHorIR", "IR", False, "W/m2", "long-wave irradiance from the sky", 1, 0),
        ("TBlaSky", "sky", False, "K", "black-body temperature of the sky", 1, 0),
        ("winSpe", "wind", True, "m/s", "wind speed", 1, 0),
        ("winDir", "wind_direction", False, "rad", "where the wind comes from", math.pi / 180, 0),
        ("nTot", "total cover", True, "1", "share of the sky with cloud", 0.1, 0),
        ("nOpa", "opaque cover", True, "1", "share with opaque cloud", 0.1, 0),
        ("ceiHei", "ceiling", True, "m", "height of the cloud", 1, 0),
    ):
        if not np.isnan(columns[column]).any():
            schedule = weather.schedule_of(columns[column], is_ramped)
            yield name, Course.of(schedule, unit, description, scale, shift)._replace(is_weather=True)
    for name, value, unit, description in (
        ("pAtm", pressure, "Pa", "pressure at the site's elevation"),
        ("lat", math.radians(place.latitude), "rad", "latitude"),
        ("lon", math.radians(place.longitude), "rad", "longitude"),
    ):
        yield name, Course.of(value, unit, description)._replace(is_weather=True)
    if not any(np.isnan(columns[name]).any() for name in ("DNI", "DHI")):
        yield from ((name, Course(*stated, is_weather=True)) for name, stated in _OF_THE_SUN.items())
