"""A network's equations as one CasADi function, for nonlinear predictive control and estimation."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import casadi as ca
import numpy as np

from ..algebra.terms import Expr
from ..compiler import Options, frame_of, program_of
from ..model import stores
from ..network import Network
from ..schemes.balance import BalanceTerms
from ..schemes.frame import LEAST_DIAGONAL
from ..schemes.variables import unknown_names
from ..simulation import Simulation, UnknownVariable
from ..values.problems import InputError, Problem, refuse, suggest
from .ports import Port, Ports, listed
from .symbols import Symbolic, column, read_by


@dataclass(frozen=True)
class NonlinearModel:
    """`function(t, x, z, u, p)` gives `ode`, which is dx/dt; `alg`, which z must bring to zero; and the outputs `y`."""

    function: ca.Function
    states: list[str]
    algebraics: list[str]
    inputs: list[str]
    parameters: list[str]
    outputs: list[str]
    t0: float
    x0: np.ndarray
    z0: np.ndarray
    u0: np.ndarray
    p0: np.ndarray
    held: list[str]  # the records whose switches stay as they were at the start

    def dae(self) -> dict[str, Expr]:
        """The problem as `casadi.integrator` takes it."""
        symbol = ca.SX.sym if self.function.is_a("SXFunction") else ca.MX.sym
        arguments = {name: symbol(name, self.function.numel_in(name)) for name in self.function.name_in()}
        results = self.function(**arguments)
        return arguments | {"ode": results["ode"], "alg": results["alg"]}


def nonlinear_model(
    network: Network,
    *,
    inputs: Iterable[str] = (),
    outputs: Iterable[str] = (),
    parameters: Iterable[str] = (),
    at: Mapping[str, float] | None = None,
    steady: bool = False,
    hold_switches: bool = False,
) -> NonlinearModel:
    """The named inputs replace what the deck would set. All else follows the deck and `at`, schedules included.

    What remembers, such as a thermostat or the regime of an ideal load, is refused if the equations depend on it.
    With `hold_switches` it stays as it is at the start.
    """
    options = Options("adaptive", steady=steady)
    frame = frame_of(network, options)
    if not frame.solved:
        refuse(network.source, "it has no unknown temperature", "add a node that is no boundary")
    ports, balance = Ports(frame.model), BalanceTerms(frame)
    chosen_inputs, chosen_outputs = ports.find_inputs(inputs), ports.find_outputs(outputs)
    parameter_places = _places_of(listed(parameters), ports.parameters)
    simulation = Simulation.of_program(program_of(frame, options), compiled=False, parameters=at)
    state = simulation.state

    symbolic = Symbolic(balance, state)
    names = unknown_names(frame)
    unknowns = {index: ca.SX.sym(names[index]) for index in frame.solved}
    for index, symbol in unknowns.items():
        symbolic.free(stores.UNKNOWNS, index, symbol)
    u = column(map(symbolic.free_input, chosen_inputs))
    p = ca.SX.sym("p", len(parameter_places))
    for row, place in enumerate(parameter_places):
        symbolic.free(stores.PARAMETERS, place, p[row])

    residuals = symbolic([balance.residuals[index] for index in frame.solved])
    masses = symbolic([balance.masses[index] for index in frame.solved])
    y = symbolic([port.shown(port.value) for port in chosen_outputs])
    for node in symbolic.guided_loads:
        what = f"{node.label}: its load depends on how fast a control moves its set point"
        refuse(node.source, what, "name that set point among the inputs, or leave the load out")
    held = _check_memories(network, symbolic, ca.vertcat(residuals, masses, y), hold_switches)
    residuals, masses, y = map(symbolic.held, (residuals, masses, y))
    _check_parameters(listed(parameters), p, ca.vertcat(residuals, masses, y))

    start = state[frame.x.addresses]
    ode, alg = {}, {}
    for row, index in enumerate(frame.solved):
        if masses[row].is_zero():
            # As in a simulation, a node whose links are all shut stays where it is.
            alg[index] = residuals[row] - LEAST_DIAGONAL * (unknowns[index] - start[index])
        else:
            ode[index] = residuals[row] / masses[row]
    x, z = (column(unknowns[index] for index in group) for group in (ode, alg))
    arguments = {"t": symbolic.time, "x": x, "z": z, "u": u, "p": p}
    results = {"ode": column(ode.values()), "alg": column(alg.values()), "y": y}
    return NonlinearModel(
        function=symbolic.function("building", arguments, results),
        states=[names[index] for index in ode],
        algebraics=[names[index] for index in alg],
        inputs=[port.name for port in chosen_inputs],
        parameters=listed(parameters),
        outputs=[port.name for port in chosen_outputs],
        t0=simulation.time,
        x0=start[list(ode)],
        z0=start[list(alg)],
        u0=_present(balance, state, chosen_inputs),
        p0=state[frame.parameters.addresses[parameter_places]],
        held=held,
    )


def _places_of(names: list[str], known: list[str]) -> list[int]:
    for name in names:
        if name not in known:
            remedy = suggest(name, known, "list them with hlite check --variables")
            raise UnknownVariable(f"the model has no parameter '{name}'; {remedy}")
        if names.count(name) > 1:
            raise ValueError(f"the parameter '{name}' is named twice; keep one")
    return [known.index(name) for name in names]


def _check_parameters(names: list[str], symbols: Expr, equations: Expr) -> None:
    for row, name in enumerate(names):
        if not ca.depends_on(equations, symbols[row]):
            raise ValueError(f"the parameter '{name}' is in none of the equations; leave it out, or set it with at=")


def _check_memories(network: Network, symbolic: Symbolic, equations: Expr, hold_switches: bool) -> list[str]:
    """Gives the label of each record whose switch is held."""
    if read_by(equations, symbolic.meters):
        remedy = "name the signal of the control that reads it among the inputs"
        refuse(network.source, "its equations read a meter, which a CasADi function does not keep", remedy)
    owners = {one.owner.label: one.owner for one in read_by(equations, symbolic.switches) if one.owner}
    if owners and not hold_switches:
        what = "it switches, which a CasADi function cannot"
        remedy = "name the signal that it sets among the inputs, or pass hold_switches=True to keep it as at the start"
        raise InputError(Problem(owner.source, f"{label}: {what}", remedy) for label, owner in owners.items())
    return list(owners)


def _present(balance: BalanceTerms, state: np.ndarray, ports: list[Port]) -> np.ndarray:
    symbolic = Symbolic(balance, state)
    values = symbolic([port.shown(port.value) for port in ports])
    function = symbolic.function("present", {"t": symbolic.time}, {"values": symbolic.held(values)})
    return function(state[balance.frame.time.address]).full().ravel()
