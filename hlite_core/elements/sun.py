"""What the sun gives a tilted surface (Perez and others, 1990)."""

import math
from typing import NamedTuple

import casadi as ca

from ..algebra.laws import greater, lesser
from ..algebra.terms import Expr, Value, law
from ..model.equations import Equations
from ..model.weather_record import Place
from ..physics.sun_position import SOLAR_CONSTANT, sun_position
from ..values.quantities import ANGLE, RATIO
from .calendar import weather_of
from .site import Site as Site  # its earlier home
from .site import place_of, site_of
from .weather import outdoors

_CLEARNESS_EDGES = (1.065, 1.23, 1.5, 1.95, 2.8, 4.5, 6.2)
# For each class of clearness: a constant, and the weights of the brightness and of the zenith angle.
_CIRCUMSOLAR = (
    (-0.008, 0.588, -0.062), (0.130, 0.683, -0.151), (0.330, 0.487, -0.221), (0.568, 0.187, -0.295),
    (0.873, -0.392, -0.362), (1.132, -1.237, -0.412), (1.060, -1.600, -0.359), (0.678, -0.327, -0.250),
)  # fmt: skip
_HORIZON = (
    (-0.060, 0.072, -0.022), (-0.019, 0.066, -0.029), (0.055, -0.064, -0.026), (0.109, -0.152, -0.014),
    (0.226, -0.462, 0.001), (0.288, -0.823, 0.056), (0.264, -1.127, 0.131), (0.156, -1.377, 0.251),
)  # fmt: skip


class Sun(NamedTuple):
    """A unit vector toward the sun, which never points below the horizon, and the sky's parts in W/m2."""

    east: Value
    north: Value
    up: Value
    beam: Value
    circumsolar: Value  # like the beam, on a plane that faces the sun
    uniform: Value
    horizon: Value
    ground: Value


class Incident(NamedTuple):
    cosine: Value
    direct: Value  # with the light from around the sun
    diffuse: Value  # the sum of the next three, of which the first two are not below zero together
    uniform: Value
    horizon: Value
    ground: Value


_cos, _sin, _sqrt = (law(function) for function in (ca.cos, ca.sin, ca.sqrt))


@law
def _within_record(time: Expr, start: Expr, period: Expr) -> Expr:
    return time - period * ca.floor((time - start) / period)


def _by_clearness(table: tuple[tuple[float, ...], ...], clearness: Expr, brightness: Expr, zenith: Expr) -> Expr:
    weights = list(table[0])
    for edge, before, row in zip(_CLEARNESS_EDGES, table, table[1:], strict=False):
        weights = [
            weight + (clearness >= edge) * (new - old) for weight, old, new in zip(weights, before, row, strict=True)
        ]
    return weights[0] + weights[1] * brightness + weights[2] * zenith


_zenith = law(ca.acos)


@law
def _clearness(beam: Expr, diffuse: Expr, zenith: Expr) -> Expr:
    bend = 1.041 * zenith * zenith * zenith
    return ((diffuse + beam) / ca.fmax(diffuse, 1e-9) + bend) / (1 + bend)


@law
def _brightness(diffuse: Expr, up: Expr, zenith: Expr, above_the_air: Expr) -> Expr:
    air_mass = 1 / (up + 0.50572 * (96.07995 - zenith * (180 / math.pi)) ** -1.6364)  # Kasten and Young, 1989
    return diffuse * air_mass / above_the_air


@law
def _circumsolar_share(clearness: Expr, brightness: Expr, zenith: Expr) -> Expr:
    return ca.fmin(ca.fmax(_by_clearness(_CIRCUMSOLAR, clearness, brightness, zenith), 0), 1)


@law
def _horizon_share(clearness: Expr, brightness: Expr, zenith: Expr) -> Expr:
    return _by_clearness(_HORIZON, clearness, brightness, zenith)


def _sun(model: Equations) -> Sun:
    network, site, place = model.network, site_of(model.network), place_of(model.network)
    if network.weather is None and site.latitude is None:
        model.problems.append(
            model.contributor.error("the sun needs a place", "add a site record, or give a weather file")
        )
    latitude, longitude, zone = (
        model.parameter(None, f"site.{name}", value, quantity, f"{name} of the site", -most, most)
        for name, value, quantity, most in zip(Place._fields, place, (ANGLE, ANGLE, RATIO), (90, 180, 14), strict=False)
    )
    time = model.ticks(site.sun_step) + site.sun_step / 2
    weather = weather_of(network)
    if weather and (model.schedules or weather.always_inside):
        time = _within_record(time, weather.start, weather.period)  # a design day keeps its date
    cos_lat, sin_lat = (model.once(function(latitude * (math.pi / 180))) for function in (_cos, _sin))
    east, north, up, above_the_air = sun_position(time, cos_lat, sin_lat, longitude, zone, _cos, _sin)
    up = greater(up, 0.0)  # a beam in the hour of sunrise keeps its energy: it comes from the horizon until then
    length = _sqrt(east * east + north * north + up * up + 1e-12)
    east, north, up = east / length, north / length, up / length

    beam, diffuse, zenith = outdoors(model, "DNI"), outdoors(model, "DHI"), _zenith(up)
    sky = _clearness(beam, diffuse, zenith), _brightness(diffuse, up, zenith, above_the_air), zenith
    lowest = math.cos(math.radians(85))
    circumsolar = diffuse * _circumsolar_share(*sky) / greater(up, lowest)
    circumsolar = lesser(circumsolar, greater(SOLAR_CONSTANT - beam - diffuse, 0.0))  # no plane gets more in all
    # What these limits take from the horizontal goes to the uniform sky, so that no energy is lost.
    return Sun(
        east,
        north,
        up,
        beam,
        circumsolar,
        diffuse - circumsolar * up,
        diffuse * _horizon_share(*sky),
        (beam * up + diffuse) * site.albedo,
    )


def sun_of(model: Equations) -> Sun:
    return model.shared("sun", lambda: _sun(model))


def incident(model: Equations, tilt: float, azimuth: float) -> Incident:
    """On a surface whose normal is `tilt` degrees from straight up, toward `azimuth` clockwise from north."""

    def make() -> Incident:
        sun, slope, facing = sun_of(model), math.radians(tilt), math.radians(azimuth)
        level = sun.east * math.sin(facing) + sun.north * math.cos(facing)
        cosine = greater(level * math.sin(slope) + sun.up * math.cos(slope), 0.0)
        uniform = sun.uniform * ((1 + math.cos(slope)) / 2)
        horizon = sun.horizon * math.sin(slope)
        ground = sun.ground * ((1 - math.cos(slope)) / 2)
        direct = (sun.beam + sun.circumsolar) * cosine
        return Incident(cosine, direct, greater(uniform + horizon, 0.0) + ground, uniform, horizon, ground)

    return model.shared(f"incident {tilt} {azimuth}", make)
