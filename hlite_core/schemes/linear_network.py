"""What the exact scheme knows of a linear network between two events: its Jacobian, its masses and its forcing."""

from collections.abc import Callable
from functools import lru_cache

import casadi as ca
import numpy as np

from ..algebra.cells import Cells
from ..algebra.graph import slots_under, terms_under
from ..algebra.kernel import KernelWriter, Symbol
from ..algebra.terms import Expr, Slot, Term, Value
from ..model import stores
from ..model.records import Record
from ..values.problems import Problems, refuse
from .balance import TIME_COLUMN, Balance
from .interval import Interval

MOST_UNKNOWNS = 500
_STEPS = (ca.OP_LT, ca.OP_LE, ca.OP_EQ, ca.OP_NE, ca.OP_NOT, ca.OP_SIGN, ca.OP_FLOOR, ca.OP_CEIL, ca.OP_FMOD)


def require_linear(balance: Balance) -> None:
    model, solved = balance.model, balance.frame.solved
    if not 0 < len(solved) <= MOST_UNKNOWNS:
        what = f"the exact scheme takes 1 to {MOST_UNKNOWNS} unknowns, and the network has {len(solved)}"
        refuse(model.network.source, what, "use the adaptive scheme")
    owned: list[tuple[Record, Value]] = [(link.owner, link.flow) for link in model.couplings]
    owned += [gain for unknown in model.unknowns if unknown.prescribed is None for gain in unknown.gains]
    owned += [(unknown.owner, end) for unknown in model.unknowns for end in (*(unknown.band or ()), *unknown.limits)]
    owned += [(integrand.owner, integrand.value) for integrand in model.integrands]
    problems = Problems()
    for owner, value in owned:
        slopes = [slope for column, slope in balance.gradient(value).items() if column != TIME_COLUMN]
        if varies_in_a_step(balance, slopes):
            problems.add(owner.error("it is not linear, as the exact scheme needs", "use the adaptive scheme"))
        elif _jumps(balance, value):
            problems.add(owner.error("its law switches on a temperature", "use the adaptive scheme"))
    problems.raise_errors()


def _jumps(balance: Balance, value: Value) -> bool:
    """A comparison inside a law has no slope, so the derivatives do not show it."""
    moving: set[Term] = set()
    for term in terms_under([value]):
        if isinstance(term, Slot) and isinstance(balance.column_of(term), int) and term.store is stores.UNKNOWNS:
            moving.add(term)
        elif any(mask := tuple(isinstance(arg, Term) and arg in moving for arg in term.args)):
            moving.add(term)
            if term.function and _compares(term.function, mask):
                return True
    return False


@lru_cache(maxsize=1024)
def _compares(function: Callable[..., Expr], is_moving: tuple[bool, ...]) -> bool:
    arguments = ca.SX.sym("argument", len(is_moving))
    moving = arguments[[place for place, moves in enumerate(is_moving) if moves]]
    pending = [ca.SX(function(*ca.vertsplit(arguments)))]
    seen: set[int] = set()
    while pending:
        node = pending.pop()
        if node.element_hash() not in seen and ca.depends_on(node, moving):
            seen.add(node.element_hash())
            if node.op() in _STEPS:
                return True
            pending += [node.dep(place) for place in range(node.n_dep())]
    return False


def varies_in_a_step(balance: Balance, values: list[Value]) -> bool:
    return any(balance.gradient(slot) for slot in slots_under(values))


class LinearNetwork:
    """Its rows are the solved unknowns, then the interval's rates."""

    def __init__(self, balance: Balance, interval: Interval) -> None:
        self.balance = balance
        self.frame = frame = balance.frame
        self.size = len(frame.solved)
        self.functions = [*(balance.residuals[index] for index in frame.solved), *interval.rates]
        self.extent = len(self.functions)
        gradients = [balance.gradient(function) for function in self.functions]
        self.is_timed = any(TIME_COLUMN in gradient for gradient in gradients)
        column_of = {index: column for column, index in enumerate(frame.solved)}
        entries = {
            (row, column_of[index]): slope
            for row, gradient in enumerate(gradients)
            for index, slope in gradient.items()
            if index != TIME_COLUMN
        }
        self._places = tuple(np.array(list(entries), int).reshape(-1, 2).T)
        # A configuration is described by the entries of its Jacobian, then by its masses.
        self.description = [*entries.values(), *(balance.masses[index] for index in frame.solved)]
        self.described = frame.memory.vector(len(self.description))
        self.masses = self.described[len(entries) :]
        self.forced = [row for row, index in enumerate(frame.solved) if self._is_forced(index)]
        self.forced = [*self.forced, *range(self.size, self.extent)] or [0]
        # The unknowns at the start of a step, the forcing, and its slope lie side by side.
        self.start = frame.memory.vector(self.size + 2 * len(self.forced))
        self.point = self.start[: self.size]
        self.forcing = self.start[self.size : self.size + len(self.forced)]
        self.slope = self.start[self.size + len(self.forced) :]

    def _is_forced(self, index: int) -> bool:
        unknowns = self.frame.model.unknowns
        has_boundary = any(unknowns[link.other].prescribed is not None for link in self.frame.inflows.links[index])
        return bool(has_boundary or unknowns[index].gains or unknowns[index].band)

    def jacobian(self, described: np.ndarray, zero: float) -> np.ndarray:
        """As a dense grid, of numbers or of addresses."""
        grid = np.full((self.extent, self.size), zero, described.dtype)
        grid[self._places] = described[: len(self._places[0])]
        return grid

    @property
    def placing(self) -> np.ndarray:
        """The effect of each entry of the forcing on each row."""
        return np.eye(self.extent)[:, self.forced]

    def forcing_at(self, k: KernelWriter, time: Symbol) -> Cells:
        frame, memory = self.frame, self.frame.memory
        now = memory.scalar()
        k[now] = time
        at_zero = memory.zeros(len(frame.x)).with_others(frame.prescribed, memory.vector(len(frame.prescribed)))
        frame.set_boundaries(k, at_zero, now)
        return frame.terms(k, at_zero, now).cells([self.functions[row] for row in self.forced])
