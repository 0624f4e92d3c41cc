"""From a network to a program."""

import os
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .algebra.cells import joined
from .algebra.ordering import TooDense
from .elements.interface import Input, choose_interface, hides
from .elements.reports import observe_listings
from .elements.time_steps import TimeSteps
from .identity import former_identity, identity
from .model.equations import Equations
from .model.ledger import observe_energy
from .model.network import BaseNetwork
from .model.records import Record
from .runtime.instance import Instance
from .runtime.program import Exchange, Places, Program
from .schemes.adaptive import Rosenbrock
from .schemes.balance import Balance
from .schemes.continuous import Continuous
from .schemes.envelope_step import EnvelopeStep
from .schemes.exact import Exact
from .schemes.exchange.routines import ModelExchange
from .schemes.format_1 import format_1_layout
from .schemes.frame import Frame
from .schemes.grid import Grid
from .schemes.linear_network import require_linear
from .schemes.multirate import Multirate
from .schemes.saving import saved_values
from .schemes.steady import Steady
from .schemes.variables import offered_table, variable_table
from .scoring import Criteria, Scorer, is_scored
from .system import progress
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
    criteria: Criteria | None = None  # also keep scores, even if the deck states none
    exchange: bool = False  # also offer the equations to a host's own solver

    def __post_init__(self) -> None:
        if self.scheme not in (None, *SCHEMES):
            raise ValueError(f"unknown scheme {self.scheme!r}; choose {one_of(SCHEMES)}")
        if not 0.5 <= self.beta <= 1:
            raise ValueError(f"beta cannot be {self.beta}; give a value from 0.5 to 1")
        if self.fixed_step is not None and not (1e-3 <= self.fixed_step <= 1e6 and self.scheme in (None, "adaptive")):
            raise ValueError(
                "a fixed step is a form of the adaptive scheme; give one from 0.001 to 1e6 s, with no other"
            )
        if self.exchange and (self.fixed_step or self.scheme not in (None, "adaptive")):
            raise ValueError("model exchange has the equations of the adaptive scheme; state no other scheme or step")

    def scheme_for(self, network: BaseNetwork) -> str:
        if self.exchange:
            return "adaptive"
        return self.scheme or ("multirate" if any(network.all(TimeSteps)) and not self.fixed_step else "adaptive")


@progress.work("gathering the equations")
def frame_of(network: BaseNetwork, options: Options, observe: Callable[[Equations], None] | None = None) -> Frame:
    """`observe` may add outputs of its own."""
    network.check()
    stepwise = options.scheme_for(network) == "multirate"
    schedules = options.schedules or hides(network, Input)  # hidden, they could never be set
    model = Equations(network, stepwise=stepwise, schedules=schedules, steady=options.steady)
    chosen = choose_interface(model)
    if options.criteria or is_scored(network):
        Scorer(model, options.criteria or Criteria()).add_scores()
    if options.observed:
        observe_listings(model)
    if options.ledger:
        observe_energy(model)
    if observe:
        observe(model)
    return Frame(model, chosen)


def _write_multirate(frame: Frame, options: Options) -> Multirate | EnvelopeStep:
    balance = Balance(frame, frame.x, frame.now)
    envelope_step = frame.model.envelope_step
    if envelope_step and options.beta != 1:
        raise ValueError("with a step for the envelope, all nodes are fully implicit; leave beta at 1")
    scheme = EnvelopeStep(Grid(balance), envelope_step) if envelope_step else Multirate(Grid(balance), options.beta)
    scheme.build(Steady(balance).build())
    return scheme


def _write_continuous(frame: Frame, options: Options) -> tuple[Exact | Rosenbrock, Exchange | None]:
    balance = Balance(frame, frame.memory.vector(len(frame.x)), frame.memory.scalar())
    if options.scheme == "exact":
        require_linear(balance)
    loop = Continuous(balance, bounded=options.fixed_step is not None, punctual=options.scheme == "exact")
    stepper = Exact(loop) if options.scheme == "exact" else Rosenbrock(loop, options.fixed_step)
    steady = Steady(balance).build(stepper.euler_step if isinstance(stepper, Rosenbrock) else None)
    for_host = ModelExchange(loop) if options.exchange else None
    loop.build(stepper, steady, for_host.build if for_host else None)
    return stepper, for_host.described() if for_host else None


@collector_paused()
def compile_network(network: BaseNetwork, options: Options) -> Program:
    return program_of(frame_of(network, options), options)


@collector_paused()
@progress.work("laying out the scheme")
def program_of(frame: Frame, options: Options) -> Program:
    builder, network = frame.builder, frame.model.network
    scheme = options.scheme_for(network)
    try:
        written, exchange = (
            (_write_multirate(frame, options), None) if scheme == "multirate" else _write_continuous(frame, options)
        )
    except TooDense:
        refuse(
            network.source, "its nodes are linked too densely to solve", "use fewer nodes, or fewer links among them"
        )
    stated = scheme, options.beta, frame.model.schedules, options.fixed_step
    variables = variable_table(frame)
    saved = saved_values(frame, variables, format_1_layout(frame, former_identity(network, stated), written))
    for_drivers = joined(frame.until, frame.unused, frame.coldest, frame.hottest).addresses
    if exchange:
        for_drivers = np.r_[for_drivers, exchange.addresses]
    offsets = np.array([variable.offset for variable in variables], int)
    constant, lasting = builder.cell_roles(np.r_[for_drivers, offsets, saved.addresses, saved.format_1.addresses])
    folder = os.path.dirname(network.source.file)
    program = Program(
        identity=identity(network, stated),
        scheme=scheme,
        places=_places(frame),
        initial=frame.memory.initial_state(),
        constant=constant,
        lasting=lasting,
        kernels=builder.kernels,
        routines=builder.routines,
        tables=builder.tables,
        variables=variables,
        saved=saved,
        faults=builder.faults,
        subjects=[_subject(culprit, folder) for _, culprit in builder.subjects.values()],
        natural_step=options.fixed_step or network.shortest_step or _SUGGESTED_STEP,
        folder=folder,
        offered=offered_table(frame, variables),
        exchange=exchange,
    )
    if options.tolerance is not None:
        instance = Instance(program)
        instance.set_tolerance(options.tolerance)
        program.initial = instance.state
    return program


def _places(frame: Frame) -> Places:
    return Places(
        time=frame.time.address,
        until=frame.until.address,
        tolerance=frame.tolerance.address,
        fault=frame.builder.fault.address,
        unused=frame.unused.address,
        unknowns=frame.x.addresses,
        memories=frame.memories.addresses,
        scales=frame.scales.addresses,
        coldest=frame.coldest.addresses,
        hottest=frame.hottest.addresses,
    )


def _subject(culprit: Record, folder: str) -> str:
    file = culprit.source.file.removeprefix(os.path.join(folder, ""))
    return printable(
        f"{os.path.basename(file) if os.path.isabs(file) else file}:{culprit.source.line}: {culprit.label}"
    )
