"""A linear model with named variables: its discrete form, its reduction and its response."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..simulation import UnknownVariable
from ..system.staging import write_whole
from ..values.problems import suggest
from .files import encoded

if TYPE_CHECKING:
    from .reduction import System

_SHARE_OF_RESPONSE = 0.1  # the size of an output that has none stated, over its largest step response
_RUNAWAY = 1e6  # output sizes; a response beyond it is that of an unstable mode
_OVERFLOWING = 1e9  # likewise, in any unit


@dataclass(frozen=True)
class LinearModel:
    """`x' = A x + B u + drift` and `y = C x + D u`, in deviations from the values in `point`, with time in seconds.

    With a `step` it is discrete, and x' is the next state.
    """

    A: np.ndarray
    B: np.ndarray
    C: np.ndarray
    D: np.ndarray
    states: list[str]
    inputs: list[str]
    outputs: list[str]
    point: dict[str, float]
    drift: np.ndarray  # x' at the operating point: zero if that is steady
    disturbances: list[str] = field(default_factory=list)  # the last of the inputs
    in_a_loop: list[str] = field(default_factory=list)  # inputs that add to what a control of the deck goes on setting
    units: dict[str, str] = field(default_factory=dict)
    input_sizes: dict[str, float] = field(default_factory=dict)  # a usual change of each
    output_sizes: dict[str, float] = field(default_factory=dict)  # what counts as much as 1 K
    step: float | None = None
    error: float = 0.0  # of a reduced model: its largest gap in the response to a usual step, in output sizes
    projection: np.ndarray | None = None  # its states from those of the model that it was reduced from
    offset: np.ndarray | float = 0.0  # on its y: what the drift of the states that are gone comes to

    def state_space(self) -> Any:
        from scipy.signal import StateSpace

        return StateSpace(self.A, self.B, self.C, self.D, **({"dt": self.step} if self.step else {}))

    def discretised(self, step: float) -> LinearModel:
        """Exact for inputs that are held over each step."""
        from .reduction import held_over

        self._require_continuous("choose the step")
        _check_step(step)
        A, B, _, _ = held_over(self._with_drift(), step)
        return replace(self, A=A, B=B[:, :-1], drift=B[:, -1], step=float(step))

    def reduced(
        self, order: int | None = None, *, error: float | None = None, sizes: Mapping[str, float] | None = None
    ) -> LinearModel:
        """With at most `order` states, or with the fewest that keep within `error`. Its steady gains are the same.

        The error is the largest gap between the two models after any one input steps by its size. It is in units of
        the output's size: 1 K for a temperature, and else a tenth of its largest response. `sizes` changes either.
        """
        from .reduction import Balanced, step_responses

        self._require_continuous("reduce it")
        _check_aim(order, error)
        if not (self.inputs and self.outputs):
            raise ValueError("a model without inputs or outputs cannot be reduced; name at least one of each")
        input_sizes, output_sizes, responses = self._sizes(sizes or {})
        by_input, by_output = np.append(input_sizes, 1.0), output_sizes[:, None]
        whole = self._with_drift()
        balanced = Balanced(
            whole._replace(B=whole.B * by_input, C=whole.C / by_output, D=whole.D * by_input / by_output)
        )
        if order is not None and order < balanced.least_order:
            what = f"{balanced.least_order} of its modes are integrators or unstable, and must be kept"
            raise ValueError(f"{what}; ask for at least that order")

        def gap_of(system: System) -> float:
            # An unstable response outgrows any tolerance by rounding alone, so it counts only while it is of use.
            wanted = responses / by_output
            counts = np.abs(wanted) < _RUNAWAY
            return float(np.abs(step_responses(system)[1][..., :-1][counts] - wanted[counts]).max())

        if order is None:
            orders = range(max(balanced.least_order, min(1, balanced.most_order)), balanced.most_order + 1)
        else:
            orders = range(min(order, balanced.most_order), balanced.least_order - 1, -1)
        least_gap = np.inf
        for count in filter(balanced.is_sound, orders):
            small, projection = balanced.reduced(count)
            gap = gap_of(small)
            if error is None or gap <= error:
                break
            least_gap = min(least_gap, gap)
        else:
            if error is None:
                raise ValueError(f"no stable model has {order} states or fewer; ask for more")
            raise ValueError(f"no order keeps within {error:g}, and the best is {least_gap:.2g}; allow more error")
        B, D = small.B / by_input, small.D * by_output / by_input
        states = [f"x{place + 1}" for place in range(count)]
        return replace(
            self,
            A=small.A,
            B=B[:, :-1],
            C=small.C * by_output,
            D=D[:, :-1],
            drift=B[:, -1],
            offset=D[:, -1],
            states=states,
            point=dict.fromkeys(states, 0.0) | {name: self.point[name] for name in (*self.inputs, *self.outputs)},
            input_sizes=dict(zip(self.inputs, input_sizes.tolist(), strict=True)),
            output_sizes=dict(zip(self.outputs, output_sizes.tolist(), strict=True)),
            error=gap,
            projection=projection,
        )

    def step_responses(self) -> tuple[np.ndarray, np.ndarray]:
        """Times from 0 to 19 days, and the response to a unit step by time, output and input."""
        from .reduction import System, step_responses

        self._require_continuous("take the responses")
        return step_responses(System(self.A, self.B, self.C, self.D))

    def simulate(self, inputs: Mapping[str, ArrayLike], start: ArrayLike | None = None) -> dict[str, np.ndarray]:
        """The outputs at the beginning of each step. Both they and the inputs are whole values, not deviations.

        An input that is left out stays at the point. `start` is the first state, as a deviation.
        """
        if self.step is None:
            raise ValueError("a continuous model has no steps; simulate model.discretised(seconds)")
        _check_names(inputs, self.inputs)
        courses = {name: np.asarray(values, float) for name, values in inputs.items()}
        shapes = {course.shape for course in courses.values()} - {()}
        if len(shapes) != 1 or len(shape := shapes.pop()) != 1:
            raise ValueError("the inputs do not tell the number of steps; give lists of one length, or single numbers")
        u = np.zeros((*shape, len(self.inputs)))
        for name, course in courses.items():
            u[:, self.inputs.index(name)] = course - self.point[name]
        if not np.isfinite(u).all():
            raise ValueError("an input has gaps; fill them first")
        state = np.zeros(len(self.states)) if start is None else np.asarray(start, float)
        if state.shape != (len(self.states),):
            raise ValueError(f"the start does not fit the model; give {len(self.states)} numbers")
        y = u @ self.D.T + self.offset
        for row, forcing in enumerate(u @ self.B.T + self.drift):
            y[row] += self.C @ state
            state = self.A @ state + forcing
        return {name: y[:, place] + self.point[name] for place, name in enumerate(self.outputs)}

    def save(self, path: str | os.PathLike[str]) -> None:
        """As .npz, .mat or .json."""
        write_whole(path, encoded(self.contents(), path))

    def contents(self) -> dict[str, Any]:
        """What its files hold."""
        found: dict[str, Any] = {"A": self.A, "B": self.B, "C": self.C, "D": self.D, "drift": self.drift}
        found |= {"step": self.step or 0.0, "error": self.error, "disturbances": self.disturbances}
        for kind, letter, names in (
            ("state", "x", self.states),
            ("input", "u", self.inputs),
            ("output", "y", self.outputs),
        ):
            found[f"{kind}s"] = names
            found[f"{letter}0"] = np.array([self.point[name] for name in names])
        found["y0"] = found["y0"] + self.offset
        found["input_units"] = [self.units.get(name, "") for name in self.inputs]
        found["output_units"] = [self.units.get(name, "") for name in self.outputs]
        return found if self.projection is None else found | {"projection": self.projection}

    def transfer_coefficients(self, step: float) -> tuple[np.ndarray, np.ndarray]:
        """Seem's S and e, for inputs that vary linearly within a step: `y[t] = Σ S[j] u[t-j] - Σ e[j] y[t-j]`.

        The second sum starts at j = 1, and e[0] is 1. S has the shape (states + 1, outputs, inputs).
        """
        from scipy.linalg import expm

        self._require_continuous("take the coefficients")
        _check_step(step)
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

    def _require_continuous(self, action: str) -> None:
        if self.step is not None:
            raise ValueError(f"this model is discrete; {action} before it is discretised")

    def _with_drift(self) -> System:
        """The drift is the effect of one more input, which is always 1."""
        from .reduction import System

        offset = np.broadcast_to(self.offset, len(self.outputs))
        return System(self.A, np.column_stack([self.B, self.drift]), self.C, np.column_stack([self.D, offset]))

    def _sizes(self, stated: Mapping[str, float]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Of the inputs and of the outputs, with the responses to steps of those sizes."""
        _check_names(stated, [*self.inputs, *self.outputs])
        for name, size in stated.items():
            if not 0 < size < np.inf:
                raise ValueError(f"the size of '{name}' cannot be {size}; give a number above 0")
        inputs = np.array([stated.get(name, self.input_sizes.get(name, 1.0)) for name in self.inputs], float)
        responses = self.step_responses()[1] * inputs
        largest = np.abs(responses).max(axis=(0, 2), where=np.abs(responses) < _OVERFLOWING, initial=0.0)
        outputs = [
            stated.get(name, self.output_sizes.get(name, _SHARE_OF_RESPONSE * response or 1.0))
            for name, response in zip(self.outputs, largest, strict=True)
        ]
        return inputs, np.array(outputs, float), responses


def _check_step(step: float) -> None:
    if not 0 < step < np.inf:
        raise ValueError(f"the step cannot be {step}; give seconds above 0")


def _check_aim(order: int | None, error: float | None) -> None:
    if (order is None) == (error is None):
        raise ValueError("a reduction needs one aim; give either the order or the error")
    if order is not None and not (isinstance(order, int | np.integer) and order >= 1):
        raise ValueError(f"the order cannot be {order}; give a whole number from 1 on")
    if error is not None and not 0 < error < np.inf:
        raise ValueError(f"the error cannot be {error}; give a number above 0")


def _check_names(stated: Mapping[str, Any], known: list[str]) -> None:
    for name in stated:
        if name not in known:
            raise UnknownVariable(f"this linear model has no '{name}' there; {suggest(name, known, 'leave it out')}")
