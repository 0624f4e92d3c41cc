"""Linear models of a network at an operating point, for control design."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import casadi as ca
import numpy as np

from .algebra.vectorise import pick
from .compiler import Options, frame_of, program_of
from .network import Network
from .runtime.program import Variable
from .schemes.balance import Balance
from .schemes.builder import Scope
from .schemes.linear_system import reduce
from .schemes.variables import unknown_names
from .simulation import Simulation
from .values.problems import refuse, suggest

MOST_STATES = 3000


@dataclass(frozen=True)
class LinearModel:
    """`x' = A x + B u` and `y = C x + D u`, in deviations from the values in `point`, with time in seconds."""

    A: np.ndarray
    B: np.ndarray
    C: np.ndarray
    D: np.ndarray
    states: list[str]
    inputs: list[str]
    outputs: list[str]
    point: dict[str, float]
    drift: np.ndarray  # x' at the operating point: zero if that is steady

    def state_space(self) -> Any:
        from scipy.signal import StateSpace

        return StateSpace(self.A, self.B, self.C, self.D)

    def transfer_coefficients(self, step: float) -> tuple[np.ndarray, np.ndarray]:
        """Seem's S and e, for inputs that vary linearly within a step: `y[t] = Σ S[j] u[t-j] - Σ e[j] y[t-j]`.

        The second sum starts at j = 1, and e[0] is 1. S has the shape (states + 1, outputs, inputs).
        """
        from scipy.linalg import expm

        if not 0 < step < np.inf:
            raise ValueError(f"the step cannot be {step}; give seconds above 0")
        count, width = self.B.shape
        augmented = np.zeros((count + 2 * width,) * 2)
        augmented[:count, : count + width] = np.hstack([self.A, self.B]) * step
        augmented[count : count + width, count + width :] = np.eye(width)
        phi, held, ramped = np.split(expm(augmented)[:count], [count, count + width], axis=1)
        e = np.atleast_1d(np.poly(np.linalg.eigvals(phi)).real)
        before, now, coefficients = np.zeros_like(phi), np.eye(count), []
        for j in range(count + 1):
            now = now if j < count else np.zeros_like(phi)
            coefficients.append(self.C @ (before @ (held - ramped) + now @ ramped) + e[j] * self.D)
            before, now = now, phi @ now + e[min(j + 1, count)] * np.eye(count)
        return np.array(coefficients), e


def linearise(
    network: Network,
    *,
    at: Mapping[str, float] | None = None,
    steady: bool = True,
    inputs: Iterable[str] | None = None,
    outputs: Iterable[str] | None = None,
) -> LinearModel:
    """`at` sets inputs and parameters. The point is the steady state under them, or else the initial state.

    Massless and held nodes are no states. The load of a held node omits the heat of moving its own set point.
    """
    options = Options("adaptive", schedules=False, steady=steady)
    frame = frame_of(network, options)
    if not 0 < len(frame.solved) <= MOST_STATES:
        refuse(network.source, f"a linear model takes 1 to {MOST_STATES} unknowns", "add nodes, or condense parts")
    program, balance = program_of(frame, options)
    simulation = Simulation._of(program, None, compiled=False, parameters=at)
    instance, variables = simulation._instance, {variable.name: variable for variable in program.variables}
    chosen_inputs = _chosen(
        inputs, [v for v in variables.values() if v.causality == "input" and not v.name.endswith("_activate")]
    )
    chosen_outputs = _chosen(outputs, [v for v in variables.values() if v.causality == "output" and v.unit != "J"])

    k = Scope(frame.builder)
    columns = [variable.offset - program.at("inputs") for variable in chosen_inputs]
    values = dict(zip(frame.offsets(), (output.value for output in frame.model.outputs), strict=True))
    stacked = _stacked(balance, k, [values[variable.offset] for variable in chosen_outputs])
    results = [stacked, ca.jacobian(stacked, k["trial"]), ca.jacobian(stacked, k["inputs"]), balance.masses(k)]
    instance.block("trial")[:] = np.r_[instance.block("x")[frame.solved], instance.time]
    numbers = ca.Function("linear", list(k.symbols.values()), results).call([instance.block(b) for b in k.symbols])
    residual, by_state, by_input, masses = (ca.densify(part) for part in numbers)
    forcing = ca.DM(np.hstack([by_input.full().reshape(residual.numel(), -1)[:, columns], residual.full()]))
    _, _, by_x, by_u = (part.full() for part in reduce(by_state[:, : balance.size], masses, forcing))
    storing, names = np.flatnonzero(masses.full()), unknown_names(frame)
    states = [names[frame.solved[row]] for row in storing]
    point = dict(zip(states, instance.block("trial")[storing].tolist(), strict=True))
    return LinearModel(
        *(by_x[np.ix_(storing, storing)], by_u[storing, :-1], by_x[balance.size :, storing], by_u[balance.size :, :-1]),
        states=states,
        inputs=[variable.name for variable in chosen_inputs],
        outputs=[variable.name for variable in chosen_outputs],
        point=point | {variable.name: instance.get(variable) for variable in (*chosen_inputs, *chosen_outputs)},
        drift=by_u[storing, -1],
    )


def _stacked(balance: Balance, k: Scope, outputs: list[Any]) -> Any:
    """The balances, with the outputs below them."""
    balance.frame.hold(k)
    x = balance.unknowns_at(k, k["trial"])
    loads = balance.regimes.loads(k, k.terms(x=x))
    return k.kind(
        ca.vertcat(pick(balance.residual(k, k["trial"]), range(balance.size)), k.terms(x=x, load=loads)(outputs))
    )


def _chosen(names: Iterable[str] | None, offered: list[Variable]) -> list[Variable]:
    by_name = {variable.name: variable for variable in offered}
    names = list(by_name if names is None else [names] if isinstance(names, str) else names)
    for name in names:
        if name not in by_name:
            raise KeyError(f"a linear model has no variable '{name}' there; {suggest(name, by_name, 'leave it out')}")
    return [by_name[name] for name in names]
