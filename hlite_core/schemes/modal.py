"""The analytical integration of NETS: each mode of a linear network decays by itself, over any length of time."""

import math
from functools import reduce
from typing import NamedTuple

import casadi as ca
import numpy as np

from ..algebra.terms import Expr
from .builder import Builder, Scope, Step, when
from .linear_system import Reduced

_WORST_CONDITION = 1e5


class Modes(NamedTuple):
    """With z the modes and f the forcing, `z' = rates z + drive f`."""

    rates: Expr
    from_x: Expr
    drive: Expr
    to_x: Expr  # the unknowns are to_x z + direct f
    direct: Expr
    to_integrand: Expr  # and the integrands to_integrand z + direct_integrand f
    direct_integrand: Expr


def decompose(system: Reduced, masses: np.ndarray) -> Modes | None:
    """None if the modes oscillate, or are too nearly alike to be told apart."""
    x_x, x_f, rate_x, rate_f = (part.full() for part in system)
    size, storing = len(masses), np.flatnonzero(masses)
    roots = np.sqrt(masses[storing])
    scaled = roots[:, None] * rate_x[np.ix_(storing, storing)] / roots  # symmetric, unless air flows or controls act
    rates, vectors = (
        np.linalg.eigh(scaled) if np.allclose(scaled, scaled.T, rtol=1e-12, atol=0) else np.linalg.eig(scaled)
    )
    if np.iscomplexobj(rates) or len(storing) and np.linalg.cond(vectors) > _WORST_CONDITION:
        return None
    shapes, weights, all_rates = np.eye(size), np.eye(size), np.zeros(size)
    shapes[np.ix_(storing, storing)] = vectors / roots[:, None]
    weights[np.ix_(storing, storing)] = np.linalg.inv(vectors) * roots
    all_rates[storing] = rates
    return Modes(all_rates, weights, weights @ rate_f[:size], x_x @ shapes, x_f, rate_x[size:] @ shapes, rate_f[size:])


def phi_functions(z: Expr) -> list[Expr]:
    """exp(z), then (exp(z) - 1) / z and the next two. Near zero a series avoids the cancellation."""
    near = ca.fabs(z) < 0.2
    series = [reduce(lambda inner, order: inner * z + 1 / math.factorial(order), range(13, 2, -1), 0 * z)]
    for order in (2, 1):
        series.insert(0, 1 / math.factorial(order) + z * series[0])
    phis, divisor = [ca.exp(z)], ca.if_else(near, 1, z)
    for order in range(3):
        phis.append(ca.if_else(near, series[order], (phis[-1] - 1 / math.factorial(order)) / divisor))
    return phis


class Modal:
    """Steps with the modes of the configuration whose number is the last of "table_times"."""

    def __init__(self, builder: Builder, decompositions: list[Modes]) -> None:
        self.shapes = [part.shape if part.ndim == 2 else (len(part), 1) for part in decompositions[0]]
        self.size = size = self.shapes[0][0]
        rows = np.array([np.concatenate([part.ravel("F") for part in modes]) for modes in decompositions])
        builder.table(rows, dict(zip(Modes._fields, map(math.prod, self.shapes), strict=True)))
        for name in ("modes", "modes_after", "modes_x"):
            builder.block(name, size)
        builder.block("phis", 4 * size)
        builder.scalars("modes_stale", "phis_stale", "phis_time", "phis_configuration", "modes_configuration")
        self.begin: Step = builder.routine(
            "begin_modal",
            builder.kernel(self.keep_modes, kind=ca.MX),
            when("modes_stale", builder.kernel(self.find_modes, kind=ca.MX)),
        )
        check, decay, advance = (
            builder.kernel(part, kind=ca.MX) for part in (self.check_decay, self.decay, self.advance_modes)
        )
        self.sample = builder.routine("sample_modal", check, when("phis_stale", decay), advance)

    def _part(self, k: Scope, name: str) -> Expr:
        return ca.reshape(k[name], *self.shapes[Modes._fields.index(name)])

    def keep_modes(self, k: Scope) -> None:
        """The modes of the last sample serve on, unless something has moved a node since."""
        moved = ca.sum1(k["trial"][: self.size] != k["modes_x"])
        k["modes"], k["modes_stale"] = k["modes_after"], moved + (k["modes_configuration"] != k["table_times"][2] + 1)
        k["modes_configuration"] = k["table_times"][2] + 1

    def find_modes(self, k: Scope) -> None:
        k["modes"] = ca.mtimes(self._part(k, "from_x"), k["trial"][: self.size])

    def check_decay(self, k: Scope) -> None:
        k["phis_stale"] = (k["phis_time"] != k["theta"] * k["span"]) + (
            k["phis_configuration"] != k["modes_configuration"]
        )

    def decay(self, k: Scope) -> None:
        k["phis_time"], k["phis_configuration"] = k["theta"] * k["span"], k["modes_configuration"]
        phis = phi_functions(k["rates"] * k["phis_time"])
        k["phis"] = ca.vertcat(*(phi * k["phis_time"] ** order for order, phi in enumerate(phis)))

    def advance_modes(self, k: Scope) -> None:
        time, forcing, slope = k["phis_time"], k["forcing"], k["slope"]
        decay, once, twice, thrice = ca.vertsplit(k["phis"], self.size)
        push, rise = (ca.mtimes(self._part(k, "drive"), vector) for vector in (forcing, slope))
        k["modes_after"] = decay * k["modes"] + once * push + twice * rise
        k["modes_x"] = ca.mtimes(self._part(k, "to_x"), k["modes_after"]) + ca.mtimes(
            self._part(k, "direct"), forcing + time * slope
        )
        k["trial"] = ca.vertcat(k["modes_x"], k["time"] + time)
        if k["gained"].numel():
            summed = ca.mtimes(self._part(k, "to_integrand"), once * k["modes"] + twice * push + thrice * rise)
            k["gained"] = summed + ca.mtimes(self._part(k, "direct_integrand"), time * (forcing + time / 2 * slope))
