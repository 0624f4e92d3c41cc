"""What a scheme writes its program with: named blocks of state, kernels over them, and simple control flow."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import casadi as ca
import numpy as np

from ..algebra.terms import Expr, Value
from ..algebra.vectorise import Vectoriser, pick
from ..model.equations import Equations
from ..model.records import Record
from ..runtime.program import NUMBERED, Block, Kernel, Statement, Table
from ..values.constants import NEVER

LARGEST_STRAIGHT_LINE = 700  # unknowns and couplings; beyond it, loops compile much faster and run almost as fast

LOOK_UP = Statement("look_up")
STOP_ON_FAULT = Statement("stop", "fault")

Step = Statement | None
Indices = Sequence[int] | np.ndarray


def when(flag: str, *body: Step) -> Step:
    return Statement("if", flag, _present(body)) if any(body) else None


def repeat_while(flag: str, *body: Step) -> Statement:
    return Statement("while", flag, _present(body))


def _present(body: Iterable[Step]) -> tuple[Statement, ...]:
    return tuple(statement for statement in body if statement)


def largest(vector: Expr) -> Expr:
    """Of entries that are not negative; 0 if there are none."""
    return ca.mmax(vector) if vector.numel() else ca.DM(0)


class Scope:
    """The state as one kernel sees it. Reading a block gives what was last written to it."""

    def __init__(self, builder: "Builder", kind: Any = None) -> None:
        self.kind = kind or builder.kind
        self._builder = builder
        self.symbols: dict[str, Expr] = {}
        self.written: dict[str, Expr] = {}

    def __getitem__(self, block: str) -> Expr:
        if block in self.written:
            return self.written[block]
        if block not in self.symbols:
            self.symbols[block] = self.kind.sym(block, self._builder.blocks[block].size)
        return self.symbols[block]

    def __setitem__(self, block: str, value: Expr) -> None:
        size = self._builder.blocks[block].size
        if size:
            value = ca.densify(ca.vec(self.kind(value)))
            self.written[block] = value if value.numel() == size else ca.repmat(value, size, 1)

    def terms(self, **instead: Expr) -> Vectoriser:
        """Evaluates terms on the present state, or with some blocks replaced."""
        return Vectoriser(lambda block: instead[block] if block in instead else self[block])

    def replaced(self, vector: Expr, indices: Indices, values: Expr) -> Expr:
        result = self.kind(vector)
        if len(indices):
            result[np.asarray(indices).tolist()] = values
        return result

    def put(self, block: str, indices: Indices, values: Expr) -> None:
        if len(indices):
            self[block] = self.replaced(self[block], indices, values)

    def at(self, block: str, indices: Indices) -> Expr:
        return pick(self[block], indices) if len(indices) else ca.DM(0, 1)

    def fail(self, wrong: Expr, culprits: Sequence[Record], what: str, remedy: str) -> None:
        """Stop the run if any entry of `wrong` is true, naming its culprit. The first fault is the one kept."""
        if len(culprits):
            subject = ca.mmax(wrong * ca.DM([self._builder.subject(culprit) + 1 for culprit in culprits]))
            fault = ca.vertcat(self._builder.fault(what, remedy), subject - 1)
            self["fault"] = self["fault"] + (subject > 0) * (self["fault"][0] == 0) * fault


class Builder:
    def __init__(self, model: Equations) -> None:
        self.model = model
        self.kind: Any = ca.SX if len(model.unknowns) + len(model.couplings) <= LARGEST_STRAIGHT_LINE else ca.MX
        self.blocks: dict[str, Block] = {}
        self.kernels: dict[str, Kernel] = {}
        self.routines: dict[str, tuple[Statement, ...]] = {}
        self.tables = list(model.tables)
        self.faults: list[tuple[str, str]] = []
        self.subjects: dict[int, tuple[int, Record]] = {}
        self._initial: list[np.ndarray] = []
        self._size = 0

    def block(self, name: str, size: int = 1, initial: Any = 0.0) -> None:
        assert name not in self.blocks, name
        self.blocks[name] = Block(self._size, size)
        self._initial.append(np.broadcast_to(np.asarray(initial, dtype=float), size))
        self._size += size

    def table(self, rows: np.ndarray, parts: dict[str, int]) -> None:
        """Constant rows. A look-up copies the one whose number is the last of "table_times" to the blocks `parts`."""
        numbered = np.column_stack([[-NEVER, *range(len(rows)), NEVER], [rows[0], *rows, rows[-1]]])
        self.tables.append(Table(numbered, self._size - self.blocks["windows"].offset, NUMBERED))
        for name, size in {"row_number": 1, **parts, "next_row": rows.shape[1] + 1}.items():
            self.block(name, size)

    def scalars(self, *names: str) -> None:
        for name in names:
            self.block(name)

    def initial_state(self) -> np.ndarray:
        return np.concatenate(self._initial)

    def kernel(self, define: Callable[[Scope], None], name: str = "", kind: Any = None) -> Step:
        """Trace a function of the state into a kernel. Gives the statement that calls it, or None if it is idle."""
        scope = Scope(self, kind)
        define(scope)
        return self.finish(scope, name or define.__name__.strip("_"))

    def finish(self, scope: Scope, name: str) -> Step:
        assert name not in self.kernels, name
        if not scope.written:
            return None
        reads = {block: symbol for block, symbol in scope.symbols.items() if symbol.numel()}
        names = [f"old_{block}" for block in reads], [f"new_{block}" for block in scope.written]
        options = {"cse": scope.kind is ca.SX}
        function = ca.Function(f"kernel_{name}", [*reads.values()], [*scope.written.values()], *names, options)
        self.kernels[name] = Kernel(function)
        return Statement("call", name)

    def routine(self, name: str, *body: Step) -> Statement:
        self.routines[name] = _present(body)
        return Statement("run", name)

    def fault(self, what: str, remedy: str) -> int:
        if (what, remedy) not in self.faults:
            self.faults.append((what, remedy))
        return self.faults.index((what, remedy)) + 1

    def subject(self, culprit: Record) -> int:
        return self.subjects.setdefault(id(culprit), (len(self.subjects), culprit))[0]

    def evaluate(self, values: Sequence[Value]) -> np.ndarray:
        """The numbers that terms of parameters alone have in the deck."""
        blocks = {"parameters": ca.DM([setting.start for setting in self.model.parameters])}

        def read(block: str) -> Expr:
            return blocks[block] if block in blocks else Vectoriser(read)(self.model.precomputed)

        return np.asarray(Vectoriser(read)(values).full()).ravel()
