"""Linear models of a network at an operating point, for control design."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .algebra.derivatives import Derivatives
from .algebra.evaluator import Calculator
from .algebra.terms import Pace, Slot, Store, Term, Value
from .compiler import Options, frame_of, program_of
from .model import stores
from .network import Network
from .runtime.program import Variable
from .schemes.balance import BalanceTerms
from .schemes.frame import Frame
from .schemes.linear_system import reduce_numbers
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
    An override `NAME_u` that is not active adds to what the model sets.
    """
    options = Options("adaptive", schedules=False, steady=steady)
    frame = frame_of(network, options)
    if not 0 < len(frame.solved) <= MOST_STATES:
        refuse(network.source, f"a linear model takes 1 to {MOST_STATES} unknowns", "add nodes, or condense parts")
    simulation = Simulation.of_program(program_of(frame, options), compiled=False, parameters=at)
    variables = {variable.name: variable for variable in simulation.program.variables}
    chosen_inputs = _chosen(
        inputs, [v for v in variables.values() if v.causality == "input" and not v.name.endswith("_activate")]
    )
    chosen_outputs = _chosen(outputs, [v for v in variables.values() if v.causality == "output" and v.unit != "J"])

    state = simulation.state

    def present(name: str) -> float:
        """In the model's own unit, whichever the deck shows it in."""
        return float(state[variables[name].offset])

    values = dict(zip(frame.output_addresses(), (output.value for output in frame.model.outputs), strict=True))
    observed = [values[variable.offset] for variable in chosen_outputs]
    columns = [variable.offset - frame.inputs.address for variable in chosen_inputs]
    idle = {
        column: (variables[f"{stem}_activate"].offset, variable.offset, present(f"{stem}_own"))
        for column, variable in enumerate(chosen_inputs)
        if f"{(stem := variable.name.removesuffix('_u'))}_activate" in variables and present(f"{stem}_activate") < 0.5
    }
    jacobian, forcing, masses = _slopes(frame, state, observed, columns, idle)
    size = len(frame.solved)
    by_x, by_u = np.hsplit(reduce_numbers(jacobian, masses, forcing)[1], [size])
    storing = np.flatnonzero(masses)
    unknowns = np.array(frame.solved)[storing]
    names = unknown_names(frame)
    states = [names[index] for index in unknowns]
    point = dict(zip(states, state[frame.x[unknowns].addresses].tolist(), strict=True))
    point |= {variable.name: present(variable.name) for variable in (*chosen_inputs, *chosen_outputs)}
    point |= {chosen_inputs[column].name: own for column, (_, _, own) in idle.items()}
    return LinearModel(
        A=by_x[np.ix_(storing, storing)],
        B=by_u[storing, :-1],
        C=by_x[size:, storing],
        D=by_u[size:, :-1],
        states=states,
        inputs=[variable.name for variable in chosen_inputs],
        outputs=[variable.name for variable in chosen_outputs],
        point=point,
        drift=by_u[storing, -1],
    )


def _slopes(
    frame: Frame, state: np.ndarray, outputs: list[Value], inputs: list[int], idle: Mapping[int, tuple[int, int, float]]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Of the balances, with the outputs below them: by the unknowns; by the inputs, then their values; the masses.

    `idle` has the columns of overrides that are not active, each with the addresses of its switch and its input, and
    the model's own value.
    """
    balance = BalanceTerms(frame)
    size = len(frame.solved)
    column_of = {index: column for column, index in enumerate(frame.solved)}
    column_of |= {len(frame.x) + place: size + column for column, place in enumerate(inputs)}

    def seed(slot: Slot) -> int | Term | None:
        if slot.store is stores.INPUTS:
            return len(frame.x) + slot.index
        if slot.store is stores.LOADS:
            return rate if isinstance(rate := balance.load_rates[slot.index], Term) else None
        return balance.column_of(slot)

    gradient = Derivatives(seed, slowest=Pace.HELD)
    functions = [*(balance.residuals[index] for index in frame.solved), *outputs]
    entries = {(row, size + len(inputs)): function for row, function in enumerate(functions)}
    for row, function in enumerate(functions):
        entries |= {(row, column_of[key]): slope for key, slope in gradient(function).items() if key in column_of}

    def numbers(state: np.ndarray) -> dict[Store, np.ndarray]:
        return {store: state[cells.addresses] for store, cells in frame.all_stores.items()}

    calculate = Calculator([*entries.values(), *(balance.masses[index] for index in frame.solved)], numbers(state))
    rows, columns = np.array(list(entries)).T
    results = calculate(numbers(state))
    slopes = np.zeros((len(functions), size + len(inputs) + 1))
    slopes[rows, columns] = results[:-size]
    for column, (switch, outside, own) in idle.items():
        taken_over = state.copy()
        taken_over[[switch, outside]] = 1.0, own
        is_its = columns == size + column
        slopes[rows[is_its], size + column] = calculate(numbers(taken_over))[:-size][is_its]
    return slopes[:, :size], slopes[:, size:], results[-size:]


def _chosen(names: Iterable[str] | None, offered: list[Variable]) -> list[Variable]:
    by_name = {variable.name: variable for variable in offered}
    names = list(by_name if names is None else [names] if isinstance(names, str) else names)
    for name in names:
        if name not in by_name:
            raise KeyError(f"a linear model has no variable '{name}' there; {suggest(name, by_name, 'leave it out')}")
    return [by_name[name] for name in names]
