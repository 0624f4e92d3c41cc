"""Directions of the sun on a grid over the whole sky, for what is worked out once and looked up in a run."""

from functools import cache
from typing import NamedTuple

import numpy as np


class SkyGrid(NamedTuple):
    """Its rows are the sun's heights from 0 to 90 degrees, and its columns the azimuths from 0 to 360."""

    step: int  # degrees

    @property
    def shape(self) -> tuple[int, int]:
        return 90 // self.step + 1, 360 // self.step + 1

    @property
    def directions(self) -> np.ndarray:
        return _directions(self)


@cache
def _directions(grid: SkyGrid) -> np.ndarray:
    return toward(*(np.indices(grid.shape) * grid.step))


def toward(heights: np.ndarray, azimuths: np.ndarray) -> np.ndarray:
    """Unit vectors to the east, the north and up, from angles in degrees."""
    heights, azimuths = np.radians(heights), np.radians(azimuths)
    return np.stack([np.cos(heights) * np.sin(azimuths), np.cos(heights) * np.cos(azimuths), np.sin(heights)], axis=-1)


def from_the_front(directions: np.ndarray, normal: np.ndarray) -> np.ndarray:
    """Those from behind a surface are turned until they graze it, so that values between the two sides make sense."""
    short = np.maximum(0.01 - directions @ normal, 0)
    return np.asarray(directions + short[..., None] * normal)
