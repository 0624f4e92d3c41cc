"""The optics of panes at any angle: Fresnel's reflection, Bouguer's absorption, and all inter-reflections."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import polynomial

_DEGREE = 9
_CLEAR, _BRONZE = (0.837, 0.075), (0.645, 0.062)  # 3 mm panes whose curves a coated one follows, as in WINDOW
Rated = tuple[tuple[float, float], ...]  # angles, each with the whole window's transmittance from a data sheet


class Optics(NamedTuple):
    """The transmittance, then each pane's absorptance from the outside in."""

    direct: tuple[tuple[float, ...], ...]  # polynomials in the cosine of the angle, lowest power first
    diffuse: tuple[float, ...]


class Sheet(NamedTuple):
    """One pane in the sun, at normal incidence."""

    transmittance: float
    front: float  # the reflectance of its outer side
    back: float
    is_coated: bool = False
    like_panes: int = 1  # a sheet that stands for a whole window falls off with the angle as so many do

    def flipped(self) -> "Sheet":
        return self._replace(front=self.back, back=self.front)


def _pane_constants(transmittance: float, reflectance: float) -> tuple[float, float]:
    """The refractive index, and what one pass transmits, from the pane's values at normal incidence."""
    spread = transmittance**2 - reflectance**2 + 2 * reflectance + 1
    face = (spread - np.sqrt(spread**2 - 4 * (2 - reflectance) * reflectance)) / (2 * (2 - reflectance))
    return (1 + np.sqrt(face)) / (1 - np.sqrt(face)), (reflectance - face) / (face * transmittance)


def _uncoated(transmittance: float, reflectance: float, cosines: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Light counts as unpolarised at each pane, which is how windows are rated."""
    index, one_pass = _pane_constants(transmittance, reflectance)
    inside = np.sqrt(1 - (1 - cosines**2) / index**2)
    passed = one_pass ** (1 / inside)
    pairs = (cosines, index * inside), (index * cosines, inside)
    faces = np.array([((outer - inner) / (outer + inner)) ** 2 for outer, inner in pairs])  # for each polarisation
    polarised = (1 - faces) ** 2 * passed / (1 - (faces * passed) ** 2)
    return polarised.mean(axis=0), (faces * (1 + polarised * passed)).mean(axis=0)


def _one_sheet(sheet: Sheet, cosines: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Its transmittance, and the reflectances of its front and its back."""
    if not sheet.is_coated:
        through, reflected = _uncoated(sheet.transmittance, sheet.front, cosines)
        return through, reflected, reflected
    model = _CLEAR if sheet.transmittance > _BRONZE[0] or sheet.like_panes > 1 else _BRONZE
    found = through_sheets([Sheet(*model, model[1])] * sheet.like_panes, np.r_[1.0, cosines])
    passed, reflected = found[0], 1 - found.sum(axis=0)
    through = sheet.transmittance * passed[1:] / passed[0]
    rise = (reflected[1:] - reflected[0]) / (1 - reflected[0])
    front, back = (np.minimum(own + (1 - own) * rise, 1 - through) for own in (sheet.front, sheet.back))
    return through, front, back


def through_sheets(sheets: Sequence[Sheet], cosines: np.ndarray) -> np.ndarray:
    """The transmittance of all, then what each absorbs."""
    each = [_one_sheet(sheet, cosines) for sheet in sheets]
    behind = [np.zeros_like(cosines)]  # the reflectance of all that lies behind each pane
    for through, front, back in each[:0:-1]:
        behind.insert(0, front + through**2 * behind[0] / (1 - back * behind[0]))
    arriving = np.ones_like(cosines)
    absorbed = []
    for (through, front, back), returned in zip(each, behind, strict=True):
        onward = arriving * through / (1 - back * returned)
        absorbed.append(arriving * (1 - through - front) + onward * returned * (1 - through - back))
        arriving = onward
    return np.array([arriving, *absorbed])


def at_angles(panes: int, transmittance: float, reflectance: float, cosines: np.ndarray) -> np.ndarray:
    """Of equal, uncoated panes."""
    return through_sheets([Sheet(transmittance, reflectance, reflectance)] * panes, cosines)


def optics(panes: int, transmittance: float, reflectance: float, rated: Rated = ()) -> Optics:
    """Likewise."""
    return optics_of((Sheet(transmittance, reflectance, reflectance),) * panes, rated)


@cache
def optics_of(sheets: tuple[Sheet, ...], rated: Rated = ()) -> Optics:
    """The transmittance is drawn through the values that are `rated`."""
    points, weights = np.polynomial.legendre.leggauss(60)
    cosines = (points + 1) / 2
    values = through_sheets(sheets, cosines)
    if rated:
        angles, stated = np.array(sorted(rated)).T
        ratios = stated / through_sheets(sheets, np.cos(np.radians(angles)))[0]
        drawn = values[0] * np.interp(np.degrees(np.arccos(cosines)), angles, ratios)
        values[0] = np.minimum(drawn, 1 - values[1:].sum(axis=0))
    fitted = polynomial.polyfit(cosines, values.T, range(1, _DEGREE + 1), w=np.sqrt(weights * cosines))
    return Optics(tuple(map(tuple, fitted.T.tolist())), tuple((values @ (weights * cosines)).tolist()))
