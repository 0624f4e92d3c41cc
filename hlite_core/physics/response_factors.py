"""Response factors by roots and residues, as in NASA's NECAP."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .layers import Layer, count_roots, modes, storage

_FASTEST = 40.0  # a root that decays by e^-40 within a step leaves nothing
_TAIL = 1e-9  # of U, that the series leave out
_MOST_TERMS, _MOST_ROOTS = 2_000_000, 20_000


@dataclass(frozen=True)
class ResponseFactors:
    """In W/(m2 K). The flux in at the outside is `Σ X[j] To[t-j] - Σ Y[j] Ti[t-j]`; that out at the inside has Y, Z.

    Each series runs until it sums to U, and its late terms fall by `ratio`.
    """

    step: float
    U: float
    X: np.ndarray
    Y: np.ndarray
    Z: np.ndarray
    ratio: float
    roots: np.ndarray  # in 1/s

    def transfer_coefficients(self) -> dict[str, np.ndarray]:
        """a, b and c for X, Y and Z, with d: `Σ d[j] q[t-j] = Σ b[j] To[t-j] - Σ c[j] Ti[t-j]`."""
        poles = np.exp(-self.roots * self.step)
        d = np.atleast_1d(np.poly(poles[poles > 1e-12]))
        series = zip("abc", (self.X, self.Y, self.Z), strict=True)
        return {
            name: np.convolve(np.r_[terms[: len(d) + 1], np.zeros(len(d))], d)[: len(d) + 1] for name, terms in series
        } | {"d": d}

    def periodic(self, period: float = 86400.0) -> dict[str, np.ndarray]:
        """The factors for temperatures that repeat with this period."""
        count = round(period / self.step)
        if count < 1 or not math.isclose(count * self.step, period):
            raise ValueError(f"the step does not divide the period of {period:g} s; choose one that does")
        series = zip("XYZ", (self.X, self.Y, self.Z), strict=True)
        return {name: np.bincount(np.arange(len(terms)) % count, terms, count) for name, terms in series}


def response_factors(layers: Sequence[Layer], step: float = 3600.0) -> ResponseFactors:
    """The layers are listed from the outside in."""
    if not 0 < step < math.inf:
        raise ValueError(f"the step cannot be {step}; give seconds above 0")
    u = 1 / sum(layer.resistance for layer in layers)
    if not any(layer.capacity for layer in layers):
        return ResponseFactors(step, u, np.array([u]), np.array([u]), np.array([u]), 0.0, np.empty(0))
    count = count_roots(layers, _FASTEST / step) + 1
    rates, residues = modes(layers, min(count, _MOST_ROOTS))
    # After a ramp begins, each flux is U t + storage - Σ weights exp(-rate t). A pulse is three ramps.
    signs, parts = np.array([1, -1, 1]), ([0, 0, 1], [0, 1, 1])
    stored, weights = storage(layers)[parts] * signs, residues[:, *parts] * signs / rates[:, None]
    decays = np.exp(-rates * step)
    lengths = np.log(np.maximum(np.abs(weights).max(axis=1) * (1 - decays) / step / (_TAIL * u) * count, 1)) / (
        rates * step
    )
    if count > _MOST_ROOTS or lengths.max() > _MOST_TERMS:
        raise ValueError("the step is too short for so heavy a wall; give a longer one")
    series = np.zeros((int(lengths.max()) + 3, 3))
    series[0] = u + (stored - decays @ weights) / step
    series[1] = (-stored - (decays**2 - 2 * decays) @ weights) / step
    for rate, weight, length in zip(rates, weights, lengths.astype(int), strict=True):
        fading = np.exp(-rate * step * np.arange(1, length + 2)) * np.expm1(-rate * step) ** 2
        series[2 : length + 3] -= np.outer(fading, weight / step)
    x, y, z = series.T
    return ResponseFactors(step, u, x, y, z, float(decays[0]), rates)
