"""Where the sun is, by the Fourier series of Spencer (1971)."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..values.constants import DAY, HOUR

SOLAR_CONSTANT = 1366.1  # W/m2
_DECLINATION = (0.006918, -0.399912, 0.070257, -0.006758, 0.000907, -0.002697, 0.00148)
_EQUATION_OF_TIME = (0.0000075, 0.001868, -0.032077, -0.014615, -0.040849)  # in radians
_NEARNESS = (1.00011, 0.034221, 0.00128, 0.000719, 0.000077)


class SunPosition(NamedTuple):
    """A unit vector toward the sun, and its irradiance above the air in W/m2."""

    east: Any
    north: Any
    up: Any
    above_the_air: Any


def sun_position(
    time: Any,
    cos_latitude: Any,
    sin_latitude: Any,
    longitude: Any,
    zone: Any,
    cos: Callable[[Any], Any] = np.cos,
    sin: Callable[[Any], Any] = np.sin,
) -> SunPosition:
    """`time` is in seconds of the zone's standard time. With `cos` and `sin` for them, any may be a model's term."""
    from_noon = time - zone * HOUR - DAY / 2  # of 1 January, at Greenwich
    season = from_noon * (2 * math.pi / (365 * DAY))
    turn = cos(season), sin(season)
    declination = _fourier(_DECLINATION, *turn)
    hour_angle = from_noon * (2 * math.pi / DAY) + longitude * (math.pi / 180) + _fourier(_EQUATION_OF_TIME, *turn)
    level = cos(declination)
    polar = sin(declination)
    noonward = level * cos(hour_angle)
    return SunPosition(
        east=-level * sin(hour_angle),
        north=polar * cos_latitude - noonward * sin_latitude,
        up=polar * sin_latitude + noonward * cos_latitude,
        above_the_air=_fourier(_NEARNESS, *turn) * SOLAR_CONSTANT,
    )


def _fourier(weights: tuple[float, ...], cosine: Any, sine: Any) -> Any:
    """A constant, then the weights of the cosine and the sine of each multiple of the angle."""
    result = weights[0]
    cos_multiple, sin_multiple = cosine, sine
    for of_cosine, of_sine in zip(weights[1::2], weights[2::2], strict=True):
        result = result + of_cosine * cos_multiple + of_sine * sin_multiple
        following = cos_multiple * cosine - sin_multiple * sine
        sin_multiple = sin_multiple * cosine + cos_multiple * sine
        cos_multiple = following
    return result
