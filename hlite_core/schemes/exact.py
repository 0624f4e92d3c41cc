"""The exact scheme, for networks that are linear between events.

The configurations that the deck can reach (its flows, regimes and control states) are decomposed into modes when the
model is built. Any other, and any whose modes are ill-conditioned, is stepped by a matrix exponential.
"""

from collections.abc import Iterator
from itertools import islice, product

import casadi as ca
import numpy as np

from ..algebra.terms import Expr, Slot, Value
from ..algebra.vectorise import pick, slots_under
from ..model.records import Record
from ..runtime.program import HELD, PUNCTUAL
from ..values.constants import NEVER
from ..values.problems import Problems, refuse
from .balance import Balance
from .builder import LOOK_UP, Scope, Step, largest, when
from .exponential import Exponential
from .frame import Frame
from .linear_system import dense_jacobian, reduce
from .modal import Modal, Modes, decompose
from .two_nodes import TwoNodeJump

MOST_UNKNOWNS = 500
LONGEST_WATCHED = 900.0  # s; with guards to watch, a longer step could hide a crossing and its return
_MOST_TRIED, _MOST_CONFIGURATIONS, _MOST_STORED = 512, 32, 200_000


def require_linear(frame: Frame) -> None:
    model, builder = frame.model, frame.builder
    if not 0 < len(frame.solved) <= MOST_UNKNOWNS:
        what = f"the exact scheme takes 1 to {MOST_UNKNOWNS} unknowns, and the network has {len(frame.solved)}"
        refuse(model.network.source, what, "use the adaptive scheme")
    builder.kind = ca.SX
    owned: list[tuple[Record, Value]] = [(link.owner, link.flow) for link in model.couplings]
    owned += [gain for unknown in model.unknowns if unknown.prescribed is None for gain in unknown.gains]
    owned += [(unknown.owner, end) for unknown in model.unknowns for end in (*(unknown.band or ()), *unknown.limits)]
    owned += model.integrands
    k = Scope(builder)
    unknowns = k.at("x", frame.solved)
    values = ca.SX(k.terms(x=frame.with_boundaries(k, k["x"], k["now"]))([value for _, value in owned]))
    slopes = ca.jacobian(values, unknowns)
    varying = ca.which_depends(slopes.nz[:], ca.vertcat(unknowns, k["now"]), 1, True) if slopes.nnz() else []
    problems = Problems()
    for row, varies in zip(slopes.sparsity().row(), varying, strict=True):
        if varies:
            problems.add(owned[row][0].error("it is not linear, as the exact scheme needs", "use the adaptive scheme"))
    problems.raise_errors()


class Exact:
    equal_spans = False

    def __init__(self, balance: Balance) -> None:
        self.balance, self.frame, self.model = balance, balance.frame, balance.model
        builder = self.frame.builder
        k = Scope(builder)
        at_zero = self._forcing(k, k["now"], range(balance.extent))
        self.forced = [row for row in range(balance.extent) if not at_zero[row].is_zero()] or [0]
        self.timed = ca.depends_on(at_zero, k["now"])
        builder.block("forcing", len(self.forced))
        builder.block("slope", len(self.forced))
        builder.scalars("fingerprint", "modal", "not_modal")
        self.first_span = LONGEST_WATCHED if self.model.controlled or self.model.rules else NEVER
        placing = ca.DM.eye(balance.extent)[:, self.forced]
        describe = builder.kernel(self.describe)
        self.fingerprints, decompositions = self._decompose(ca.densify(placing))
        exponential = Exponential(balance, ca.densify(placing))
        begin: list[Step] = [exponential.begin]
        sample: list[Step] = [exponential.sample]
        if decompositions:
            modal = Modal(builder, decompositions)
            begin = [when("modal", modal.begin), when("not_modal", *begin)]
            sample = [when("modal", modal.sample), when("not_modal", *sample)]
        self.prepare: Step = builder.routine(
            "prepare", describe, builder.kernel(self.recognise), LOOK_UP if decompositions else None
        )
        self.attempt: Step = builder.routine("attempt", builder.kernel(self.force), when("accepted", *begin))
        jump = TwoNodeJump(balance, LONGEST_WATCHED)
        self.foresee = jump.build(builder.kernel(self.force_now)) if decompositions and jump.applies() else None
        self.sample: Step = builder.routine("sample", *sample)

    def _forcing(self, k: Scope, time: Expr, rows: range | list[int]) -> Expr:
        return ca.SX(pick(self.balance.residual(k, ca.vertcat(ca.DM.zeros(self.balance.size), time)), rows))

    def describe(self, k: Scope) -> None:
        """The Jacobian and the masses, which no step changes."""
        point = ca.SX.sym("point", self.balance.size + 1)
        slopes = ca.jacobian(ca.SX(self.balance.residual(k, point)), point)
        entries = [
            slopes[int(r), int(c)] if c < self.balance.size else 0
            for r, c in zip(self.balance.rows, self.balance.columns, strict=True)
        ]
        k["jacobian"], k["masses"] = ca.vertcat(*entries), self.balance.masses(k)

    def _switches_in_gains(self) -> list[Slot]:
        gains = [gain.value for unknown in self.model.unknowns for gain in unknown.gains]
        return [slot for slot in slots_under(gains) if slot.block == "memories"]

    def _reachable(self) -> Iterator[dict[Slot, float]]:
        """Values of all that can change a conductance or a regime, beginning with the deck's own."""
        model = self.model
        options = {
            Slot("regime", place): [0.0, 1.0]
            for place, i in enumerate(model.controlled)
            if not model.unknowns[i].always_held
        }
        numbered = {o.value.index for o in model.outputs if o.quoted.suffix == "mode" and isinstance(o.value, Slot)}
        held = {table.window + 1: table.rows[:, 1] for table in model.tables if table.clock in (HELD, PUNCTUAL)}
        for slot in slots_under([link.conductance for link in model.couplings]) + self._switches_in_gains():
            if slot.block == "windows" and slot.index in held:
                options[slot] = list(dict.fromkeys(held[slot.index].tolist()))
            elif slot.block == "memories":
                options[slot] = [0.0, 1.0, 2.0, 3.0, 4.0] if slot.index in numbered else [0.0, 1.0]
            elif slot.block == "inputs" and model.inputs[slot.index].quoted.suffix == "":
                options[slot] = list(dict.fromkeys([model.inputs[slot.index].start, 0.0, 1.0]))
        return (dict(zip(options, values, strict=True)) for values in product(*options.values()))

    def _decompose(self, placing: ca.DM) -> tuple[list[np.ndarray], list[Modes]]:
        builder, describe = self.frame.builder, self.frame.builder.kernels["describe"]
        state, blocks = builder.initial_state(), builder.blocks
        state[blocks["precomputed"].span] = builder.evaluate(self.model.precomputed)
        descriptions, decompositions = [], []
        seen: set[bytes] = set()
        most = max(1, min(_MOST_CONFIGURATIONS, _MOST_STORED // self.balance.size**2))
        for values in islice(self._reachable(), _MOST_TRIED):
            for slot, value in values.items():
                state[blocks[slot.block].offset + slot.index] = value
            results = dict(
                zip(
                    describe.writes,
                    describe.function.call([state[blocks[name].span] for name in describe.reads]),
                    strict=True,
                )
            )
            entries, masses = results.get("jacobian", ca.DM(0, 1)), results["masses"]
            described = ca.vertcat(entries, masses).full().ravel()
            if described.tobytes() in seen or len(seen) == most:
                continue
            seen.add(described.tobytes())
            if modes := decompose(
                reduce(dense_jacobian(self.balance, entries), masses, placing), masses.full().ravel()
            ):
                descriptions.append(described)
                decompositions.append(modes)
        return descriptions, decompositions

    def recognise(self, k: Scope) -> None:
        """A configuration is known by a random weighted sum of its numbers, each relative to its usual size."""
        described = ca.vertcat(k["jacobian"], k["masses"])
        sizes = np.abs([np.zeros(described.numel()), *self.fingerprints]).max(axis=0)
        weights = np.random.default_rng(0).uniform(1, 2, len(sizes)) / np.where(sizes > 0, sizes, 1)
        products = described * weights
        k["fingerprint"] = sum(
            ca.sum1(products[lane::4]) for lane in range(min(4, len(sizes)))
        )  # four sums run at once
        known = ca.fabs(
            ca.DM([weights @ described for described in self.fingerprints]) - k["fingerprint"]
        ) < 1e-14 * len(sizes)
        k["modal"] = largest(known)
        k["not_modal"] = 1 - k["modal"]
        k.put("table_times", [2], largest(known * ca.DM(range(known.numel()))))

    def force_now(self, k: Scope) -> None:
        now, soon = (self._forcing(k, k["time"] + ahead, self.forced) for ahead in (0, 1))
        k["forcing"], k["slope"] = now, soon - now

    def force(self, k: Scope) -> None:
        """The forcing as a ramp. One that bends, as a product of ramps does, halves the step until it is straight."""
        if not self.timed:
            k["forcing"], k["accepted"] = self._forcing(k, k["time"], self.forced), 1
            return
        first, middle, last = (self._forcing(k, k["time"] + share * k["span"], self.forced) for share in (0, 0.5, 1))
        bulge = middle - (first + last) / 2
        k["forcing"], k["slope"] = first + 2 / 3 * bulge, (last - first) / k["span"]  # which keeps Simpson's integral
        straight = ca.fabs(bulge) <= 10 * k["tolerance"] * (ca.fabs(first) + ca.fabs(last) + 1)
        k["accepted"] = ca.logic_or(ca.mmin(straight), k["span"] < 1)
        k["wanted"] = ca.if_else(k["accepted"], ca.fmin(2 * k["wanted"], self.first_span), k["span"] / 2)
