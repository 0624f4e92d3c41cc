"""A network's matrices as functions of its parameters, where it is linear."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from hlite_core import Network
from hlite_core.algebra.derivatives import Derivatives
from hlite_core.algebra.evaluator import Calculator
from hlite_core.algebra.graph import slots_under
from hlite_core.algebra.terms import Pace, Slot, Store, Term, Value
from hlite_core.compiler import Options, frame_of
from hlite_core.model import stores
from hlite_core.model.contributions import Output
from hlite_core.schemes.balance import BalanceTerms
from hlite_core.schemes.variables import unknown_names, variable_table
from hlite_core.values.constants import DAY
from hlite_core.values.schedule import Schedule

MOST_UNKNOWNS = 500  # of dense matrices
_PLAIN = {stores.PARAMETERS, stores.INPUTS, stores.UNKNOWNS}
_REMEMBERED = {stores.MEMORIES, stores.LOADS, stores.HEATING, stores.COOLING, stores.INTEGRALS, stores.AT_START}
_PROBES = 24


class Matrices(NamedTuple):
    """`x' = A x + B u` and `y = C x + D u`, of the unknowns that store heat. The last input is 1."""

    A: np.ndarray
    B: np.ndarray
    C: np.ndarray
    D: np.ndarray
    storing: np.ndarray  # the places of the states among the unknowns
    conductances: np.ndarray  # among all unknowns, in W/K


class Outline:
    """A network's equations and the names of their parts, with all that is scheduled left as an input."""

    def __init__(self, network: Network) -> None:
        self.frame = frame = frame_of(network, Options("adaptive", schedules=False))
        model = frame.model
        names = iter(variable.name for variable in variable_table(frame))
        self.inputs = {next(names): setting for setting in model.inputs}
        self.outputs: dict[str, Output] = {next(names): output for output in model.outputs}
        self.parameters = {next(names): setting for setting in model.parameters}
        every = unknown_names(frame)
        self.unknowns = [every[index] for index in frame.solved]

    def constants(self) -> list[str]:
        """The inputs that the deck does not schedule."""
        return [name for place, name in enumerate(self.inputs) if place not in self.frame.model.left_outside]

    def schedules(self) -> dict[str, Schedule]:
        scheduled = self.frame.model.left_outside
        return {
            name: scheduled.get(place) or Schedule([0.0], [setting.start], setting.start, ramped=False)
            for place, (name, setting) in enumerate(self.inputs.items())
        }


class LinearForm:
    """Of balances, with the outputs below them. It is valid as far as `is_linear` and `is_linear_in_inputs` say."""

    def __init__(self, outline: Outline, outputs: Sequence[str]) -> None:
        self.outline = outline
        frame = outline.frame
        model, balance = frame.model, BalanceTerms(frame)
        self._size = size = len(frame.solved)
        column_of = {index: column for column, index in enumerate(frame.solved)}

        def seed(slot: Slot) -> int | Term | None:
            if slot.store is stores.INPUTS:
                return size + slot.index
            if slot.store is not stores.UNKNOWNS:
                return None
            prescribed = model.unknowns[slot.index].prescribed
            return prescribed if isinstance(prescribed, Term) else column_of.get(slot.index)

        gradient = Derivatives(seed, slowest=Pace.HELD)
        self._functions = [balance.residuals[index] for index in frame.solved]
        self._functions += [outline.outputs[name].value for name in outputs]
        self._slopes = {
            (row, column): slope
            for row, function in enumerate(self._functions)
            for column, slope in gradient(function).items()
        }
        self._places = tuple(np.array(list(self._slopes), int).reshape(-1, 2).T)
        self._masses = [balance.masses[index] for index in frame.solved]
        self._starts = [model.unknowns[index].start for index in frame.solved]
        self._boundaries: list = [model.unknowns[index].prescribed for index in frame.prescribed]
        initial = frame.memory.initial_state()
        self._numbers = {store: initial[cells.addresses] for store, cells in frame.all_stores.items()}
        self._of_boundaries = Calculator(self._boundaries, self._numbers) if self._boundaries else None
        wanted = [*self._slopes.values(), *self._functions, *self._masses, *self._starts]
        self._calculate = Calculator(wanted, self._numbers)

    def is_linear(self) -> bool:
        """In its unknowns, with constant coefficients. What drives it, such as the sun, may follow any law."""
        model = self.outline.frame.model
        by_unknowns = [slope for (_, column), slope in self._slopes.items() if column < self._size]
        if (
            model.controlled
            or model.driven_flows
            or not _stores_under(by_unknowns + self._masses) <= {stores.PARAMETERS}
        ):
            return False
        return not _stores_under(self._functions + self._boundaries) & _REMEMBERED and self._bears_probes(None)

    def is_linear_in_inputs(self, inputs: np.ndarray) -> bool:
        """Also in its inputs, of which these are the rows that occur."""
        is_plain = _stores_under(self._functions + self._boundaries + self._starts) <= _PLAIN
        return (
            is_plain and _stores_under([*self._slopes.values()]) <= {stores.PARAMETERS} and self._bears_probes(inputs)
        )

    def _bears_probes(self, inputs: np.ndarray | None) -> bool:
        """A comparison inside a law has no slope, so only the law's values show it."""
        random = np.random.default_rng(0)
        parameters = self._numbers[stores.PARAMETERS]
        parameters = np.where(parameters == 0, 0.5, parameters)  # a term may be switched off at first
        at_rest = self._numbers[stores.INPUTS]
        rows = [at_rest] * _PROBES
        if inputs is not None:
            rows = [inputs.min(axis=0), inputs.max(axis=0), *inputs[random.integers(len(inputs), size=_PROBES)]]
        for row in rows:
            time, unknowns = random.uniform(0, 365 * DAY), random.uniform(-40, 100, self._size)
            slopes, constant, *_ = self._at(parameters, np.zeros(self._size), at_rest, time)
            found = self._at(parameters, unknowns, row, time)[1]
            change = np.r_[unknowns, row - at_rest]
            if not np.all(
                abs(found - constant - slopes @ change) <= 1e-9 * (abs(slopes) @ abs(change) + abs(constant))
            ):
                return False
        return True

    def _at(
        self, parameters: np.ndarray, unknowns: np.ndarray, inputs: np.ndarray, time: float = 0.0
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """The slopes, the functions, the masses and the initial values."""
        frame = self.outline.frame
        every = np.zeros(len(frame.x))
        every[frame.solved] = unknowns
        numbers = {stores.PARAMETERS: parameters, stores.INPUTS: inputs, stores.TIME: np.array([time])}
        numbers[stores.UNKNOWNS] = every
        if self._of_boundaries:
            every[frame.prescribed] = self._of_boundaries(numbers)
        edges = np.cumsum([len(self._slopes), len(self._functions), self._size])
        entries, functions, masses, starts = np.split(self._calculate(numbers), edges)
        slopes = np.zeros((len(self._functions), self._size + len(inputs)))
        slopes[self._places] = entries
        return slopes, functions, masses, starts

    def matrices(self, parameters: Mapping[str, float], inputs: np.ndarray | None) -> tuple[Matrices, np.ndarray]:
        """With the initial state under those first inputs. Unknowns without mass are eliminated."""
        outline, size = self.outline, self._size
        numbers = np.array([parameters.get(name, setting.start) for name, setting in outline.parameters.items()])
        inputs = self._numbers[stores.INPUTS] if inputs is None else inputs
        # A constant input may be varied too. Its change ends up in the constant column.
        varied = np.array([parameters.get(name, value) for name, value in zip(outline.inputs, inputs, strict=True)])
        slopes, functions, masses, starts = self._at(numbers, np.zeros(size), varied)
        whole = np.column_stack([slopes, functions - slopes[:, size:] @ inputs])
        storing, massless = np.flatnonzero(masses > 0), np.flatnonzero(masses <= 0)
        if len(massless):
            whole = whole - whole[:, massless] @ np.linalg.solve(whole[np.ix_(massless, massless)], whole[massless])
        rates, outputs = whole[storing] / masses[storing, None], whole[size:]
        parts = rates[:, storing], rates[:, size:], outputs[:, storing], outputs[:, size:]
        return Matrices(*parts, storing, -slopes[:size, :size]), starts[storing]


def _stores_under(values: list[Value]) -> set[Store]:
    return {slot.store for slot in slots_under(values)}
