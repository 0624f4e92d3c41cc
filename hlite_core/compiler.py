"""From a network to a program."""

import hashlib
import os
from dataclasses import dataclass

from .algebra.sparse_lu import TooDense
from .elements.reports import observe_listings
from .equations import Equations
from .network import Network
from .problems import one_of, printable, refuse
from .records import Record, declared_fields
from .runtime.instance import Instance
from .runtime.program import Program
from .schemes.balance import Balance
from .schemes.builder import Builder
from .schemes.frame import Frame
from .schemes.multirate import Multirate
from .schemes.steady import Steady
from .variables import variable_table

SCHEMES = ("multirate",)


@dataclass(frozen=True)
class Options:
    scheme: str | None = None
    tolerance: float | None = None
    beta: float = 1.0
    schedules: bool = True  # the BVF and DEF are inside; otherwise what they set is an input
    steady: bool = False
    observed: bool = False  # also keep what reports need: their items, and the range of each temperature

    def __post_init__(self) -> None:
        if self.scheme not in (None, *SCHEMES):
            raise ValueError(f"unknown scheme {self.scheme!r}; choose {one_of(SCHEMES)}")
        if not 0.5 <= self.beta <= 1:
            raise ValueError(f"beta cannot be {self.beta}; give a value from 0.5 to 1")

    def scheme_for(self, network: Network) -> str:
        return self.scheme or "multirate"


def frame_of(network: Network, options: Options) -> Frame:
    network.check()
    stepwise = options.scheme_for(network) == "multirate"
    model = Equations(network, stepwise=stepwise, schedules=options.schedules, steady=options.steady)
    if options.observed:
        observe_listings(model)
    return Frame(Builder(model))


def compile_network(network: Network, options: Options) -> Program:
    frame = frame_of(network, options)
    builder, scheme = frame.builder, options.scheme_for(network)
    try:
        multirate = Multirate(frame, options.beta)
        multirate.build(Steady(Balance(frame)).build())
    except TooDense:
        refuse(
            network.source, "its nodes are linked too densely to solve", "use fewer nodes, or fewer links among them"
        )
    folder = os.path.dirname(network.source.file)
    program = Program(
        identity=_identity(network, (scheme, options.beta, options.schedules)),
        scheme=scheme,
        blocks=builder.blocks,
        initial=builder.initial_state(),
        kernels=builder.kernels,
        routines=builder.routines,
        tables=frame.model.tables,
        variables=variable_table(frame),
        faults=builder.faults,
        subjects=[_subject(culprit, folder) for _, culprit in builder.subjects.values()],
        natural_step=multirate.shortest,
        folder=folder,
    )
    if options.tolerance is not None:
        instance = Instance(program)
        instance.set_tolerance(options.tolerance)
        program.initial = instance.state
    return program


def _subject(culprit: Record, folder: str) -> str:
    file = culprit.source.file.removeprefix(os.path.join(folder, ""))
    return printable(
        f"{os.path.basename(file) if os.path.isabs(file) else file}:{culprit.source.line}: {culprit.label}"
    )


def _identity(network: Network, options: tuple[object, ...]) -> str:
    """Fields at their defaults are left out, so that a release that adds a field keeps the identity."""
    digest = hashlib.sha256(repr(options).encode())
    for entry in network.records:
        for part in entry.parts():
            values = vars(part)
            stated = [values[name] for name, _, default in declared_fields(type(part)) if values[name] != default]
            plain = [
                value for value in stated if not (isinstance(value, tuple) and value and isinstance(value[0], Record))
            ]
            digest.update(repr((part.keyword, part.kind, plain, values.get("times"), values.get("values"))).encode())
    return digest.hexdigest()[:32]
