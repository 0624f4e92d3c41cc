"""Diffuse light on a blind of flat slats."""

import numpy as np


def slat_optics(width: float, angle: float, transmittance: float, reflectance: float) -> tuple[float, float]:
    """What the blind transmits and reflects. The width counts in spacings, and at 90 degrees the slats are open.

    Two slats and the two openings between them make a cell, whose view factors follow from Hottel's crossed strings.
    """
    shift = width * np.cos(np.radians(angle))
    depth = width * np.sin(np.radians(angle))
    long, short = np.hypot(depth, 1 + shift), np.hypot(depth, 1 - shift)
    through = (long + short - 2 * width) / 2
    across = (long + short - 2) / (2 * width)
    from_front = np.array([1 + width - long, 1 + width - short]) / 2  # to each of the two faces
    # What passes a slat leaves its other face, which in the next cell is the one across from it.
    scattering = np.array([[reflectance, transmittance], [transmittance, reflectance]])
    leaving = np.linalg.solve(np.eye(2) - scattering @ [[0, across], [across, 0]], scattering @ from_front)
    return float(through + leaving @ from_front[::-1] / width), float(leaving @ from_front / width)
