"""Where the building stands."""

from collections.abc import Iterator
from dataclasses import KW_ONLY
from typing import Annotated

from ..model.fields import Choice, Number
from ..model.network import BaseNetwork
from ..model.records import Record, record
from ..model.weather_record import Place
from ..values.problems import Problem
from ..values.quantities import (
    ANGLE,
    CONDUCTIVITY,
    DURATION,
    LENGTH,
    RATIO,
    TEMPERATURE,
    TEMPERATURE_DIFFERENCE,
    VOLUME_CAPACITY,
)

# The exponent of the wind's profile, and the height in m of its boundary layer (ASHRAE Fundamentals, chapter 24).
TERRAINS = {"country": (0.14, 270.0), "suburbs": (0.22, 370.0), "city": (0.33, 460.0), "ocean": (0.10, 210.0)}
_SAME_PLACE = Place(latitude=0.5, longitude=0.5, zone=0.01, elevation=200.0)  # differences that do not count
_FARTHEST_NOON = 3.5  # hours between noon by the clock and by the sun; no country has more


def wind_share(terrain: str, height: float) -> float:
    """The wind at a height, over the weather's, which is that at 10 m in open country.

    Above the boundary layer, the wind is the same everywhere.
    """
    exponent, layer = TERRAINS[terrain]
    open_exponent, open_layer = TERRAINS["country"]
    return (open_layer / 10) ** open_exponent * (height / layer) ** exponent


def height_of_the_weathers_wind(terrain: str) -> float:
    """Where that share is 1."""
    exponent, _ = TERRAINS[terrain]
    return wind_share(terrain, 1.0) ** (-1 / exponent)


@record("site")
class Site(Record):
    """Where the building stands. What it leaves out comes from the weather file.

    Without one, the zone follows the longitude, and the rest is 0.
    """

    _: KW_ONLY
    latitude: Annotated[float | None, Number("north of the equator", ANGLE, least=-90, most=90, key="latitude")] = None
    longitude: Annotated[float | None, Number("east of Greenwich", ANGLE, least=-180, most=180, key="longitude")] = None
    zone: Annotated[float | None, Number("hours ahead of UTC", RATIO, least=-12, most=14, key="zone")] = None
    elevation: Annotated[float | None, Number("above the sea", LENGTH, least=-500, most=9000, key="elevation")] = None
    albedo: Annotated[float, Number("reflectance of the ground", RATIO, least=0, most=1, key="albedo")] = 0.2
    sun_step: Annotated[
        float, Number("time for which the sun stands still", DURATION, least=1, most=3600, key="sun_step")
    ] = 900.0

    terrain: Annotated[str, Choice("around it, which slows the wind", tuple(TERRAINS), key="terrain")] = "country"
    soil_conductivity: Annotated[
        float, Number("1.5 for clay, 2 for sand", CONDUCTIVITY, above=0, key="soil_conductivity")
    ] = 2.0
    soil_capacity: Annotated[float, Number("heat capacity", VOLUME_CAPACITY, above=0, key="soil_capacity")] = 2e6
    mean: Annotated[float | None, Number("of the outdoor air over a year, for the soil", TEMPERATURE, key="mean")] = (
        None
    )
    swing: Annotated[
        float | None, Number("of its monthly means to either side", TEMPERATURE_DIFFERENCE, least=0, key="swing")
    ] = None
    coldest: Annotated[float | None, Number("day of the year; else 15", RATIO, least=1, most=366, key="coldest")] = None

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        if (first := site_of(network)) is not self:
            yield self.error(f"there is already one at {first.source}", "keep one site record")
            return
        if network.weather and (differences := self._differences(network.weather.place)):
            if network.weather.always_inside:
                remedy = "the file's place is used; to use the site's, name the file on a weather line of the deck"
            else:
                remedy = "the site's place is used, so check that the file's sun belongs there"
            yield self.warning(f"it differs from the weather file in {differences}", remedy)
        place = place_of(network)
        if abs((place.zone - place.longitude / 15 + 12) % 24 - 12) > _FARTHEST_NOON:
            what = f"the zone {place.zone:g} does not fit the longitude {place.longitude:g}"
            yield self.warning(what, "check both: west of Greenwich they are negative")

    def _differences(self, place: Place) -> str:
        return ", ".join(
            f"{name} ({own:g} and {theirs:g})"
            for name, theirs, slack in zip(Place._fields, place, _SAME_PLACE, strict=True)
            if (own := getattr(self, name)) is not None and abs(own - theirs) > slack
        )


def site_of(network: BaseNetwork) -> Site:
    return next(network.all(Site), Site())


def stated_zone(network: BaseNetwork) -> float | None:
    """None if neither the site nor the weather tells it."""
    site = site_of(network)
    return place_of(network).zone if network.weather or (site.zone, site.longitude) != (None, None) else None


def place_of(network: BaseNetwork) -> Place:
    """A weather file that was asked for by name brings its own place."""
    weather, site = network.weather, site_of(network)
    if weather and weather.always_inside:
        return weather.place
    longitude = site.longitude if isinstance(site.longitude, int | float) and abs(site.longitude) <= 180 else 0.0
    known = weather.place if weather else Place(0.0, 0.0, float(round(longitude / 15)), 0.0)
    return Place(*(known[i] if (own := getattr(site, name)) is None else own for i, name in enumerate(Place._fields)))
