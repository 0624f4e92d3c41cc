"""The sun as inputs of a linear model.

What a beam gives a building depends on where the sun stands, so its slope at one moment is of no use. The inputs are
instead the irradiances of five unshaded planes. The heat that each node gets is fitted to them by least squares, over
the sun's paths of one month and three kinds of sky.
"""

from collections.abc import Sequence

import casadi as ca
import numpy as np

from ..algebra.terms import Value
from ..elements.sun import incident, sun_of
from ..model.equations import Equations
from ..schemes.balance import BalanceTerms
from ..values.constants import DAY, HOUR
from ..values.quantities import IRRADIANCE
from .ports import Port, Ports
from .symbols import Symbolic

# The tilt and the azimuth of each.
PLANES = {
    "sun.north": (90.0, 0.0),
    "sun.east": (90.0, 90.0),
    "sun.south": (90.0, 180.0),
    "sun.west": (90.0, 270.0),
    "sun.horizontal": (0.0, 180.0),
}
BEAM_AND_SKY = ("weather.DNI", "weather.DHI")
_SKIES = ((1.0, 120.0), (0.3, 250.0), (0.0, 200.0))  # the share of a clear beam; the diffuse W/m2 under a high sun
_CLEAR_BEAM, _EXTINCTION = 1100.0, 0.16  # W/m2, and for each air mass; they only weight the samples
_DAYS = (-14, -7, 0, 7, 14)
_ALL_SEASONS = (-180, -90, 0, 90)
_LOWEST_SUN = 0.02  # the sine of its height


def has_sun(ports: Ports) -> bool:
    return "site.latitude" in ports.parameters


def plane(model: Equations, name: str) -> Port:
    light = incident(model, *PLANES[name])
    return Port(name, IRRADIANCE.unit, IRRADIANCE, light.direct + light.diffuse)


def fitted_slopes(
    balance: BalanceTerms, ports: Ports, state: np.ndarray, functions: Sequence[Value], planes: Sequence[Port]
) -> np.ndarray:
    """Of each function by each plane's irradiance, with all temperatures as they are in `state`."""
    from scipy.optimize import nnls

    symbolic = Symbolic(balance, state)
    beam, diffuse = map(symbolic.free_input, ports.find_inputs(BEAM_AND_SKY))
    parts = {"height": [sun_of(balance.model).up], "planes": [one.value for one in planes], "values": functions}
    results = {name: symbolic(values) for name, values in parts.items()}
    arguments = {"t": symbolic.time, "beam": beam, "diffuse": diffuse}
    under_sky = symbolic.function("under_sky", arguments, {name: symbolic.held(one) for name, one in results.items()})

    now = float(state[balance.frame.time.address])
    for days in (_DAYS, _ALL_SEASONS):  # the second is for a polar night
        times = (now + np.add.outer(DAY * np.array(days), np.arange(0, DAY, HOUR / 2))).ravel()
        heights, _, in_the_dark = map(ca.DM.full, under_sky(times[None], 0, 0))
        if (is_day := heights[0] > _LOWEST_SUN).any():
            break
    else:
        return np.zeros((len(functions), len(planes)))
    times, heights, in_the_dark = times[is_day], heights[0, is_day], in_the_dark[:, is_day]
    clear = _CLEAR_BEAM * np.exp(-_EXTINCTION / heights)
    samples = [under_sky(times[None], share * clear[None], sky * np.sqrt(heights)[None]) for share, sky in _SKIES]
    irradiances = np.hstack([sample[1].full() for sample in samples]).T
    gains = np.hstack([sample[2].full() - in_the_dark for sample in samples])

    slopes = np.zeros((len(functions), len(planes)))
    for row in np.flatnonzero(gains.any(axis=1)):
        # One sign for all planes, or two that rise together could cancel with large weights.
        sign = np.copysign(1.0, gains[row].sum())
        slopes[row] = sign * nnls(irradiances, sign * gains[row])[0]
    return slopes
