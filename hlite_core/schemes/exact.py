"""The exact scheme, for networks that are linear between events.

The configurations that the deck can reach (its flows, regimes and control states) are decomposed into modes when the
model is built. Any other, and any whose modes are ill-conditioned, is stepped by a matrix exponential.
"""

from collections.abc import Iterator
from itertools import islice, product

import casadi as ca
import numpy as np

from ..algebra.evaluator import Calculator
from ..algebra.graph import slots_under
from ..algebra.kernel import KernelWriter
from ..algebra.terms import Slot, Store
from ..model import stores
from ..model.stores import Clock
from ..values.constants import NEVER
from .builder import Step, when
from .continuous import Continuous
from .exponential import Exponential
from .ideal_load import FLOATING, HEATING
from .linear_network import LinearNetwork
from .linear_system import reduce_numbers
from .modal import Modal, Modes, decompose
from .two_nodes import TwoNodeJump

LONGEST_WATCHED = 900.0  # s; with guards to watch, a longer step could hide a crossing and its return
_MOST_TRIED = 512
_MOST_CONFIGURATIONS = 32
_MOST_STORED = 200_000  # entries of all their matrices


class Exact:
    equal_spans = False
    begin: Step = None

    def __init__(self, loop: Continuous) -> None:
        self.frame = frame = loop.frame
        self.interval = loop.interval
        self.linear = LinearNetwork(loop.balance, loop.interval)
        self.first_span = LONGEST_WATCHED if frame.model.controlled or frame.model.rules else NEVER
        self.fingerprint = frame.memory.scalar()
        self.is_modal = frame.memory.scalar()
        self.is_not_modal = frame.memory.scalar()
        self.configuration = frame.memory.scalar()
        self.descriptions, decompositions = self._decompose()

        builder = frame.builder
        sample = when(self.is_not_modal, Exponential(self.linear, self.interval, self.fingerprint).build())
        self.prepare: Step = builder.kernel(self._recognise)
        self.sample: Step = sample
        self.foresee: Step = None
        begin_modal: Step = None
        if decompositions:
            modal = Modal(self.linear, self.interval, self.configuration, decompositions)
            self.prepare = builder.routine("prepare", self.prepare, modal.look_up)
            self.sample = builder.routine("sample", when(self.is_modal, modal.sample), sample)
            begin_modal = when(self.is_modal, modal.begin)
            self.foresee = TwoNodeJump(modal, self.is_modal, LONGEST_WATCHED).build()
        self.resume = self.prepare
        self.attempt: Step = builder.routine(
            "attempt", builder.kernel(self._force), when(self.interval.is_accepted, begin_modal)
        )

    def _reachable(self) -> Iterator[dict[tuple[Store, int], float]]:
        """Values of all that can change a conductance or a regime, beginning with the deck's own."""
        model = self.frame.model
        options: dict[tuple[Store, int], list[float]] = {
            (self.frame.regime, place): [FLOATING, HEATING]
            for place, index in enumerate(model.controlled)
            if not model.unknowns[index].always_held
        }
        modes = {o.value.index for o in model.outputs if o.quoted.suffix == "mode" and isinstance(o.value, Slot)}
        held = {table.window + 1: table.rows[:, 1] for table in model.tables if table.clock != Clock.RAMPED}
        gains = [gain.value for unknown in model.unknowns for gain in unknown.gains]
        switches = [slot for slot in slots_under(gains) if slot.store is stores.MEMORIES]
        for slot in slots_under([link.conductance for link in model.couplings]) + switches:
            place = slot.store, slot.index
            if slot.store is stores.WINDOWS and slot.index in held:
                options[place] = list(dict.fromkeys(held[slot.index].tolist()))
            elif slot.store is stores.MEMORIES:
                options[place] = [0.0, 1.0, 2.0, 3.0, 4.0] if slot.index in modes else [0.0, 1.0]
            elif slot.store is stores.INPUTS and model.inputs[slot.index].quoted.suffix == "":
                options[place] = list(dict.fromkeys([model.inputs[slot.index].start, 0.0, 1.0]))
        return (dict(zip(options, values, strict=True)) for values in product(*options.values()))

    def _decompose(self) -> tuple[list[np.ndarray], list[Modes]]:
        frame, linear = self.frame, self.linear
        initial = frame.memory.initial_state()
        numbers = {store: initial[cells.addresses] for store, cells in frame.all_stores.items()}
        describe = Calculator(linear.description, numbers)
        descriptions, decompositions = [], []
        seen: set[bytes] = set()
        most = max(1, min(_MOST_CONFIGURATIONS, _MOST_STORED // linear.size**2))
        for values in islice(self._reachable(), _MOST_TRIED):
            for (store, index), value in values.items():
                numbers[store][index] = value
            described = describe(numbers)
            if described.tobytes() in seen:
                continue
            seen.add(described.tobytes())
            masses = described[-linear.size :]
            if modes := decompose(*reduce_numbers(linear.jacobian(described, 0.0), masses, linear.placing), masses):
                descriptions.append(described)
                decompositions.append(modes)
            if len(seen) == most:
                break
        return descriptions, decompositions

    def _recognise(self, k: KernelWriter) -> None:
        """A configuration is known by a random weighted sum of its numbers, each relative to its usual size."""
        linear = self.linear
        linear.balance.terms(k).into(linear.described, linear.description)
        sizes = np.abs([np.zeros(len(linear.described)), *self.descriptions]).max(axis=0)
        weights = np.random.default_rng(0).uniform(1, 2, len(sizes)) / np.where(sizes > 0, sizes, 1)
        fingerprint = k.total(k[linear.described] * k.constants(weights))
        known = k.constants([np.cumsum(weights * described)[-1] for described in self.descriptions])
        is_match = ca.fabs(known - fingerprint) < 1e-14 * len(sizes)
        match = k.maximum(ca.if_else(is_match, k.constants(range(len(self.descriptions))), -1))
        k[self.fingerprint] = fingerprint
        k[self.is_modal] = match >= 0
        k[self.is_not_modal] = match < 0
        k[self.configuration] = ca.fmax(match, 0)

    def _force(self, k: KernelWriter) -> None:
        """The forcing as a ramp. One that bends, as a product of ramps does, halves the step until it is straight."""
        frame, linear, interval = self.frame, self.linear, self.interval
        k[linear.point] = k[frame.x[frame.solved]]
        if not linear.is_timed:
            k[linear.forcing] = k[linear.forcing_at(k, k[frame.time])]
            k[interval.is_accepted] = 1
            return
        samples = [linear.forcing_at(k, k[frame.time] + share * k[interval.span]) for share in (0, 0.5, 1)]
        first, middle, last = (k[cells] for cells in samples)
        bulge = middle - (first + last) / 2
        k[linear.forcing] = first + 2 / 3 * bulge  # which keeps Simpson's integral
        k[linear.slope] = (last - first) / k[interval.span]
        bends = k.any(ca.fabs(bulge) > 10 * k[frame.tolerance] * (ca.fabs(first) + ca.fabs(last) + 1))
        is_accepted = ca.logic_or(1 - bends, k[interval.span] < 1)
        k[interval.is_accepted] = is_accepted
        longer = ca.fmin(2 * k[interval.wanted], self.first_span)
        k[interval.wanted] = ca.if_else(is_accepted, longer, k[interval.span] / 2)
