"""Steps a linear network by its matrix exponential, worked out while it runs. The last few are kept for reuse."""

from functools import partial

import casadi as ca

from ..algebra.terms import Expr
from .balance import Balance
from .builder import Scope, repeat_while, when
from .linear_system import dense_jacobian, reduce

_KEPT = 8
_TAYLOR_TERMS, _TAYLOR_NORM = 8, 0.05  # the first term left out is then below 1e-16 of the sum


class Exponential:
    """A propagator takes the unknowns, the forcing and its slope to the unknowns and integrals a step later."""

    def __init__(self, balance: Balance, forcing: ca.DM) -> None:
        self.balance, self.forcing, builder = balance, forcing, balance.frame.builder
        self.size, self.extent, self.inputs = balance.size, balance.extent, forcing.shape[1]
        self.order, self.width = self.extent + 2 * self.inputs, self.size + 2 * self.inputs
        builder.block("point", self.size)
        builder.block("growth", self.order**2)  # the exponential less the identity, which keeps slow modes exact
        builder.block("completion", self.size * (self.size + self.inputs))
        for name in ("kept_fingerprints", "kept_times", "kept_ages"):
            builder.block(name, _KEPT)
        builder.scalars("squarings", "missed")
        uses = []
        for slot in range(_KEPT + 1):  # the last serves the search for events, whose times never repeat
            builder.scalars(f"use_{slot}")
            builder.block(f"propagator_{slot}", self.extent * self.width)
        for slot in range(_KEPT + 1):
            keep, use = (
                builder.kernel(partial(part, slot), f"{part.__name__}_{slot}", ca.MX)
                for part in (self.keep, self.propagate)
            )
            uses.append(when(f"use_{slot}", when("missed", keep), use))
        scale, square = (builder.kernel(part, kind=ca.MX) for part in (self.scale_down, self.square))
        self.begin = builder.kernel(self.note_point)
        work_out = when("missed", scale, repeat_while("squarings", square), builder.kernel(self.complete, kind=ca.MX))
        self.sample = builder.routine("sample_exponential", builder.kernel(self.find_propagator), work_out, *uses)

    def note_point(self, k: Scope) -> None:
        k["point"] = k.at("trial", range(self.size))

    def find_propagator(self, k: Scope) -> None:
        time = k["theta"] * k["span"]
        hits = (k["kept_fingerprints"] == k["fingerprint"]) * (ca.fabs(k["kept_times"] - time) <= 1e-13 * time)
        k["missed"] = ca.sum1(hits) == 0
        lasting = ca.logic_or(k["theta"] == 1, k["theta"] == 0.5)
        ages = k["kept_ages"] + ca.DM(range(_KEPT)) / _KEPT
        used = ca.if_else(k["missed"], lasting * (ages == ca.mmax(ages)), hits)
        for name, value in (("kept_fingerprints", k["fingerprint"]), ("kept_times", time)):
            k[name] = ca.if_else(used * k["missed"], value, k[name])
        k["kept_ages"] = (k["kept_ages"] + 1) * (1 - used)
        for slot in range(_KEPT):
            k[f"use_{slot}"] = used[slot]
        k[f"use_{_KEPT}"] = k["missed"] * (1 - lasting)

    def scale_down(self, k: Scope) -> None:
        size, inputs, time = self.size, self.inputs, k["theta"] * k["span"]
        system = reduce(dense_jacobian(self.balance, k["jacobian"]), k["masses"], self.forcing)
        k["completion"] = ca.horzcat(system.x_x, system.x_f)
        matrix = ca.MX(self.order, self.order)
        matrix[: self.extent, :size] = system.rate_x
        matrix[: self.extent, self.extent : self.extent + inputs] = system.rate_f
        matrix[self.extent : self.extent + inputs, self.extent + inputs :] = ca.DM.eye(inputs)
        norm = ca.mmax(ca.sum2(ca.fabs(system.rate_x[:size, :]))) * time
        k["squarings"] = ca.fmin(ca.fmax(0, ca.ceil(ca.log(norm / _TAYLOR_NORM) / ca.log(2))), 200)
        small, identity = ca.densify(matrix) * (time / 2 ** k["squarings"]), ca.DM.eye(self.order)
        growth = small / (_TAYLOR_TERMS + 3)  # three more, since the integral of a ramp starts at the third power
        for term in range(_TAYLOR_TERMS + 2, 0, -1):
            growth = ca.mtimes(small / term, ca.densify(identity + growth))
        k["growth"] = growth

    def square(self, k: Scope) -> None:
        growth = ca.reshape(k["growth"], self.order, self.order)
        k["growth"], k["squarings"] = 2 * growth + ca.mtimes(growth, growth), k["squarings"] - 1

    def keep(self, slot: int, k: Scope) -> None:
        if slot < _KEPT:
            k[f"propagator_{slot}"] = k[f"propagator_{_KEPT}"]

    def complete(self, k: Scope) -> None:
        size, extent = self.size, self.extent
        whole = ca.reshape(k["growth"], self.order, self.order) + ca.DM.eye(self.order)
        whole = ca.horzcat(whole[:, :size], whole[:, extent:])
        ends = ca.vertcat(whole[:size, :], whole[extent : extent + self.inputs, :])
        k[f"propagator_{_KEPT}"] = ca.vertcat(
            ca.mtimes(ca.reshape(k["completion"], size, -1), ends), whole[size:extent, :]
        )

    def propagate(self, slot: int, k: Scope) -> None:
        propagator: Expr = ca.reshape(k[f"propagator_{slot}"], self.extent, self.width)
        end = ca.mtimes(propagator, ca.vertcat(k["point"], k["forcing"], k["slope"]))
        k["trial"] = ca.vertcat(end[: self.size], k["time"] + k["theta"] * k["span"])
        if self.extent > self.size:
            k["gained"] = end[self.size :]
