"""From a network to a program."""

import hashlib
import os
from collections.abc import Callable
from dataclasses import dataclass

from .algebra.sparse_lu import TooDense
from .elements.reports import observe_listings
from .elements.time_steps import TimeSteps
from .model.equations import Equations
from .model.ledger import observe_energy
from .model.network import BaseNetwork
from .model.records import Record, declared_fields
from .runtime.instance import Instance
from .runtime.program import Program
from .schemes.adaptive import Rosenbrock
from .schemes.balance import Balance
from .schemes.builder import Builder
from .schemes.continuous import Continuous
from .schemes.exact import Exact, require_linear
from .schemes.frame import Frame
from .schemes.multirate import Multirate
from .schemes.steady import Steady
from .schemes.variables import variable_table
from .system.collection import collector_paused
from .values.problems import one_of, printable, refuse

SCHEMES = ("multirate", "adaptive", "exact")
_SUGGESTED_STEP = 600.0  # s, for a network that states none


@dataclass(frozen=True)
class Options:
    scheme: str | None = None
    tolerance: float | None = None
    beta: float = 1.0
    schedules: bool = True  # the BVF and DEF are inside; otherwise what they set is an input
    steady: bool = False
    fixed_step: float | None = None
    observed: bool = False  # also keep what reports need: their items, and the range of each temperature
    ledger: bool = False  # also keep the energy balance

    def __post_init__(self) -> None:
        if self.scheme not in (None, *SCHEMES):
            raise ValueError(f"unknown scheme {self.scheme!r}; choose {one_of(SCHEMES)}")
        if not 0.5 <= self.beta <= 1:
            raise ValueError(f"beta cannot be {self.beta}; give a value from 0.5 to 1")
        if self.fixed_step is not None and not (1e-3 <= self.fixed_step <= 1e6 and self.scheme in (None, "adaptive")):
            raise ValueError(
                "a fixed step is a form of the adaptive scheme; give one from 0.001 to 1e6 s, with no other"
            )

    def scheme_for(self, network: BaseNetwork) -> str:
        return self.scheme or ("multirate" if any(network.all(TimeSteps)) and not self.fixed_step else "adaptive")


def frame_of(network: BaseNetwork, options: Options, observe: Callable[[Equations], None] | None = None) -> Frame:
    """`observe` may add outputs of its own."""
    network.check()
    stepwise = options.scheme_for(network) == "multirate"
    model = Equations(network, stepwise=stepwise, schedules=options.schedules, steady=options.steady)
    if options.observed:
        observe_listings(model)
    if options.ledger:
        observe_energy(model)
    if observe:
        observe(model)
    return Frame(Builder(model))


def _write_scheme(frame: Frame, scheme: str, options: Options) -> Balance:
    balance = Balance(frame, integrating=scheme != "multirate")
    if scheme == "multirate":
        Multirate(frame, options.beta).build(Steady(balance).build(), balance.airflow)
        return balance
    loop = Continuous(balance, options.fixed_step)
    stepper = Exact(balance) if scheme == "exact" else Rosenbrock(balance, options.fixed_step)
    loop.build(stepper, Steady(balance).build())
    return balance


@collector_paused()
def compile_network(network: BaseNetwork, options: Options) -> Program:
    return program_of(frame_of(network, options), options)[0]


def program_of(frame: Frame, options: Options) -> tuple[Program, Balance]:
    builder, network = frame.builder, frame.model.network
    scheme = options.scheme_for(network)
    if scheme == "exact":
        require_linear(frame)
    try:
        balance = _write_scheme(frame, scheme, options)
    except TooDense:
        refuse(
            network.source, "its nodes are linked too densely to solve", "use fewer nodes, or fewer links among them"
        )
    folder = os.path.dirname(network.source.file)
    program = Program(
        identity=_identity(network, (scheme, options.beta, options.schedules, options.fixed_step)),
        scheme=scheme,
        blocks=builder.blocks,
        initial=builder.initial_state(),
        kernels=builder.kernels,
        routines=builder.routines,
        tables=builder.tables,
        variables=variable_table(frame),
        faults=builder.faults,
        subjects=[_subject(culprit, folder) for _, culprit in builder.subjects.values()],
        natural_step=options.fixed_step or network.shortest_step or _SUGGESTED_STEP,
        folder=folder,
    )
    if options.tolerance is not None:
        instance = Instance(program)
        instance.set_tolerance(options.tolerance)
        program.initial = instance.state
    return program, balance


def _subject(culprit: Record, folder: str) -> str:
    file = culprit.source.file.removeprefix(os.path.join(folder, ""))
    return printable(
        f"{os.path.basename(file) if os.path.isabs(file) else file}:{culprit.source.line}: {culprit.label}"
    )


def _identity(network: BaseNetwork, options: tuple[object, ...]) -> str:
    """Fields at their defaults are left out, so that a release that adds a field keeps the identity."""
    digest = hashlib.sha256(repr(options).encode())
    if network.weather:
        digest.update(network.weather.text.encode() + bytes([network.weather.always_inside]))
    for entry in network.records:
        for part in entry.parts():
            values = vars(part)
            stated = [values[name] for name, _, default in declared_fields(type(part)) if values[name] != default]
            plain = [
                value for value in stated if not (isinstance(value, tuple) and value and isinstance(value[0], Record))
            ]
            digest.update(repr((part.keyword, part.kind, plain, values.get("times"), values.get("values"))).encode())
    return digest.hexdigest()[:32]
