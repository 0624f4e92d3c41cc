"""The optics of uncoated panes at any angle: Fresnel's reflection, Bouguer's absorption, and all inter-reflections."""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import polynomial

_DEGREE = 9


class Optics(NamedTuple):
    """The transmittance, then each pane's absorptance from the outside in."""

    direct: tuple[tuple[float, ...], ...]  # polynomials in the cosine of the angle, lowest power first
    diffuse: tuple[float, ...]


def _pane_constants(transmittance: float, reflectance: float) -> tuple[float, float]:
    """The refractive index, and what one pass transmits, from the pane's values at normal incidence."""
    spread = transmittance**2 - reflectance**2 + 2 * reflectance + 1
    face = (spread - np.sqrt(spread**2 - 4 * (2 - reflectance) * reflectance)) / (2 * (2 - reflectance))
    return (1 + np.sqrt(face)) / (1 - np.sqrt(face)), (reflectance - face) / (face * transmittance)


def at_angles(panes: int, transmittance: float, reflectance: float, cosines: np.ndarray) -> np.ndarray:
    """Light counts as unpolarised at each pane, which is how windows are rated."""
    index, one_pass = _pane_constants(transmittance, reflectance)
    inside = np.sqrt(1 - (1 - cosines**2) / index**2)
    passed, pairs = one_pass ** (1 / inside), ((cosines, index * inside), (index * cosines, inside))
    faces = np.array([((outer - inner) / (outer + inner)) ** 2 for outer, inner in pairs])  # for each polarisation
    polarised = (1 - faces) ** 2 * passed / (1 - (faces * passed) ** 2)
    through, back = polarised.mean(axis=0), (faces * (1 + polarised * passed)).mean(axis=0)
    behind = [np.zeros_like(back)]  # the reflectance of all that lies behind each pane
    for _ in range(panes - 1):
        behind.insert(0, back + through**2 * behind[0] / (1 - back * behind[0]))
    arriving, absorbed = np.ones_like(back), []
    for returned in behind:
        onward = arriving * through / (1 - back * returned)
        absorbed.append((arriving + onward * returned) * (1 - through - back))
        arriving = onward
    return np.array([arriving, *absorbed])


@cache
def optics(panes: int, transmittance: float, reflectance: float, rated: tuple[tuple[float, float], ...] = ()) -> Optics:
    """`rated` holds angles with the whole window's transmittance, from a data sheet, to draw the curve through."""
    points, weights = np.polynomial.legendre.leggauss(60)
    cosines = (points + 1) / 2
    values = at_angles(panes, transmittance, reflectance, cosines)
    if rated:
        angles, stated = np.array(sorted(rated)).T
        ratios = stated / at_angles(panes, transmittance, reflectance, np.cos(np.radians(angles)))[0]
        values[0] = np.minimum(
            values[0] * np.interp(np.degrees(np.arccos(cosines)), angles, ratios), 1 - values[1:].sum(axis=0)
        )
    fitted = polynomial.polyfit(cosines, values.T, range(1, _DEGREE + 1), w=np.sqrt(weights * cosines))
    return Optics(tuple(map(tuple, fitted.T.tolist())), tuple((values @ (weights * cosines)).tolist()))
