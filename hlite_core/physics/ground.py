"""Heat through the ground under floors and behind basement walls, by ISO 13370, and the soil's yearly wave."""

import math
from typing import NamedTuple

import numpy as np

from ..values.constants import DAY

YEAR = 365 * DAY
FLOOR_FILM, WALL_FILM, OUTER_FILM = 0.17, 0.13, 0.04  # m2 K/W
_WALL_THICKNESS = 0.3  # m, of the walls around a floor


class Soil(NamedTuple):
    conductivity: float
    capacity: float  # J/(m3 K)

    @property
    def penetration(self) -> float:
        """The depth in m at which the yearly wave has fallen to 1/e."""
        return math.sqrt(YEAR * self.conductivity / (math.pi * self.capacity))


class Wave(NamedTuple):
    """`mean - swing cos(2π (t - coldest) / year)`, with times in seconds."""

    mean: float
    swing: float
    coldest: float

    @classmethod
    def fitted(cls, times: np.ndarray, temperatures: np.ndarray) -> "Wave":
        angles = 2 * np.pi * times / YEAR
        shapes = np.column_stack([np.ones(len(times)), -np.cos(angles), -np.sin(angles)])
        mean, of_cosine, of_sine = np.linalg.lstsq(shapes, temperatures, rcond=None)[0].tolist()
        return cls(mean, math.hypot(of_cosine, of_sine), math.atan2(of_sine, of_cosine) / (2 * math.pi) % 1 * YEAR)

    def at(self, times: np.ndarray) -> np.ndarray:
        return np.asarray(self.mean - self.swing * np.cos(2 * np.pi * (times - self.coldest) / YEAR))

    def damped(self, share: float, delay: float) -> "Wave":
        return Wave(self.mean, self.swing * share, self.coldest + delay)

    def at_depth(self, depth: float, soil: Soil) -> "Wave":
        """In undisturbed ground."""
        return self.damped(math.exp(-depth / soil.penetration), depth / soil.penetration * YEAR / (2 * math.pi))


class Transfer(NamedTuple):
    """For each m2, in W/K: of the difference between the yearly means, and of the outdoor wave, which comes late."""

    steady: float
    periodic: float
    delay: float  # s


def floor_transfer(soil: Soil, resistance: float, breadth: float, depth: float) -> Transfer:
    """`breadth` is the standard's B', the area over half the exposed perimeter. `depth` is that of a basement."""
    conductivity, penetration = soil.conductivity, soil.penetration
    thickness = _WALL_THICKNESS + conductivity * (FLOOR_FILM + resistance + OUTER_FILM)  # the standard's d_t
    sunk = thickness + depth / 2
    if sunk < breadth:
        steady = 2 * conductivity / (math.pi * breadth + sunk) * math.log(math.pi * breadth / sunk + 1)
    else:
        steady = conductivity / (0.457 * breadth + sunk)
    of_edge = 0.37 * conductivity * math.exp(-depth / penetration) * math.log(penetration / thickness + 1)
    return Transfer(steady, of_edge * 2 / breadth, _delay(penetration, thickness))


def wall_transfer(soil: Soil, resistance: float, floor_resistance: float, depth: float) -> Transfer:
    conductivity, penetration = soil.conductivity, soil.penetration
    thickness = conductivity * (WALL_FILM + resistance + OUTER_FILM)  # the standard's d_w
    of_floor = _WALL_THICKNESS + conductivity * (FLOOR_FILM + floor_resistance + OUTER_FILM)
    lesser = min(thickness, of_floor)
    steady = (
        2 * conductivity / (math.pi * depth) * (1 + lesser / 2 / (lesser + depth)) * math.log(depth / thickness + 1)
    )
    of_edge = 0.74 * conductivity * (1 - math.exp(-depth / penetration)) * math.log(penetration / thickness + 1)
    return Transfer(steady, of_edge / depth, _delay(penetration, of_floor))


def _delay(penetration: float, thickness: float) -> float:
    return (1.5 - 0.42 * math.log(penetration / thickness + 1)) * YEAR / 12
