"""A stack of plane layers in the Laplace domain: its transmission matrix, and the roots of that."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np


class Layer(NamedTuple):
    """For one square metre."""

    resistance: float
    capacity: float


def transmission(layers: Sequence[Layer], s: np.ndarray) -> np.ndarray:
    """For each s, the matrix that gives the temperature and the flux outside from those inside."""
    product = np.tile(np.eye(2, dtype=complex), (len(s), 1, 1))
    for resistance, capacity in layers:
        angle = np.sqrt(-s.astype(complex) * resistance * capacity)
        cosine, sinc = np.cos(angle), np.sinc(angle / np.pi)
        product = product @ np.moveaxis(np.array([[cosine, resistance * sinc], [s * capacity * sinc, cosine]]), 2, 0)
    return product


def admittance(layers: Sequence[Layer], s: np.ndarray) -> np.ndarray:
    """For each s, the fluxes into the two faces for a unit temperature at each."""
    (a, b), (_, d) = np.moveaxis(transmission(layers, s), 0, 2)
    return np.moveaxis(np.array([[d / b, -1 / b], [-1 / b, a / b]]), 2, 0)


def storage(layers: Sequence[Layer]) -> np.ndarray:
    """The derivative of the admittance at s = 0: the heat that enters each face as each warms slowly by 1 K."""
    edges = np.cumsum([0, *(layer.resistance for layer in layers)])
    result = np.zeros((2, 2))
    for layer, start, end in zip(layers, edges[:-1] / edges[-1], edges[1:] / edges[-1], strict=True):
        for place, weight in ((start, 1), ((start + end) / 2, 4), (end, 1)):  # Simpson's rule is exact here
            result += layer.capacity * weight / 6 * np.outer([1 - place, place], [1 - place, place])
    return result


def _half_waves(layers: Sequence[Layer], rates: np.ndarray) -> np.ndarray:
    """How many half waves of temperature fit the wall at each rate of decay (Prüfer's angle, over pi).

    It rises with the rate, and is whole exactly at the roots, so no root can be missed, however close to the next.
    """
    turns, ratio = np.zeros_like(rates), np.zeros_like(rates)
    for resistance, capacity in layers:
        if capacity == 0:
            ratio = ratio + resistance
            continue
        angle = np.sqrt(rates * resistance * capacity)
        phase = np.arctan(ratio * angle / resistance) + angle
        whole = np.round(phase / np.pi)
        turns, ratio = turns + whole, resistance / angle * np.tan(np.clip(phase - whole * np.pi, -np.pi / 2, np.pi / 2))
    return turns + np.arctan(ratio) / np.pi


def count_roots(layers: Sequence[Layer], fastest: float) -> int:
    return int(_half_waves(layers, np.array([fastest]))[0])


def modes(layers: Sequence[Layer], count: int) -> tuple[np.ndarray, np.ndarray]:
    """The slowest rates of decay with both faces held, and for each the residues of the admittance over s."""
    orders = np.arange(1.0, count + 1)
    depth = sum(np.sqrt(layer.resistance * layer.capacity) for layer in layers)
    low, high = np.zeros(count), (orders + len(layers)) * np.pi / depth
    for _ in range(80):
        middle = (low + high) / 2
        beyond = _half_waves(layers, middle**2) >= orders
        low, high = np.where(beyond, low, middle), np.where(beyond, middle, high)
    rates = high**2
    matrix = transmission(layers, -rates * (1 + 1e-30j))  # a complex step gives the derivative without cancellation
    (a, b), (_, d) = np.moveaxis(matrix, 0, 2)
    slope = b.imag / 1e-30
    return rates, np.moveaxis(np.array([[d.real, -np.ones(count)], [-np.ones(count), a.real]]) / slope, 2, 0)
