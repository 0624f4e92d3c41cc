"""What a scheme writes its program with: cells, kernels over them, and simple control flow."""

from collections.abc import Callable, Iterable, Sequence
from typing import TypeAlias

import casadi as ca
import numpy as np

from ..algebra.cells import Cells, Memory
from ..algebra.kernel import KernelWriter, Symbol
from ..model.records import Record
from ..runtime.operations import cells_read, cells_written
from ..runtime.program import Kernel, Statement, Table, Verb

Step: TypeAlias = Statement | None  # None where a model has nothing to do
Stage: TypeAlias = Callable[[KernelWriter], object]


def when(flag: Cells, *body: Step) -> Step:
    return Statement(Verb.IF, flag=flag.address, body=_present(body)) if any(body) else None


def repeat_while(flag: Cells, *body: Step) -> Statement:
    return Statement(Verb.WHILE, flag=flag.address, body=_present(body))


def look_up(moved: Cells) -> Statement:
    return Statement(Verb.LOOK_UP, flag=moved.address)


def _present(body: Iterable[Step]) -> tuple[Statement, ...]:
    return tuple(statement for statement in body if statement)


class Builder:
    def __init__(self) -> None:
        self.memory = Memory()
        self.kernels: dict[str, Kernel] = {}
        self.routines: dict[str, tuple[Statement, ...]] = {}
        self.tables: list[Table] = []
        self.faults: list[tuple[str, str]] = []
        self.subjects: dict[int, tuple[int, Record]] = {}
        self.fault = self.memory.vector(2)  # its number from 1, and that of its subject
        self.stop_on_fault = Statement(Verb.STOP, flag=self.fault.address)

    def kernel(self, *stages: Stage, bulk: bool = False) -> Step:
        """Write these stages into one kernel. Gives the statement that calls it, or None if it is idle."""
        writer = KernelWriter(self.memory)
        for stage in stages:
            stage(writer)
        if not (operations := writer.operations()):
            return None
        name = f"{len(self.kernels)} {getattr(stages[0], 'func', stages[0]).__name__.strip('_')}"
        self.kernels[name] = Kernel(operations, bulk)
        return Statement(Verb.CALL, name)

    def routine(self, name: str, *body: Step) -> Statement:
        assert name not in self.routines, name
        self.routines[name] = _present(body)
        return Statement(Verb.RUN, name)

    def fail(self, k: KernelWriter, wrong: Symbol, culprits: Sequence[Record], what: str, remedy: str) -> None:
        """Stop the run if `wrong` is true for any of the culprits, naming it. The first fault is the one kept."""
        if not culprits:
            return
        if (what, remedy) not in self.faults:
            self.faults.append((what, remedy))
        numbers = [self.subjects.setdefault(id(culprit), (len(self.subjects), culprit))[0] for culprit in culprits]
        blamed = k.maximum(ca.if_else(wrong, k.constants(numbers), -1))
        code, subject = self.fault[0], self.fault[1]
        is_first = ca.logic_and(blamed >= 0, k[code] == 0)
        k[subject] = ca.if_else(is_first, blamed, k[subject])
        k[code] = ca.if_else(is_first, self.faults.index((what, remedy)) + 1, k[code])

    def cell_roles(self, outside: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Which cells are constant, and which are lasting. Drivers and users read or write those at `outside`."""
        lasting = np.zeros(self.memory.size, bool)
        lasting[outside] = True
        for table in self.tables:
            lasting[table.clock] = True
            lasting[table.window : table.window + 2 * table.rows.shape[1]] = True
        pending = [statement for body in self.routines.values() for statement in body]
        while pending:
            statement = pending.pop()
            if statement.verb not in (Verb.CALL, Verb.RUN):
                lasting[statement.flag] = True
            pending += statement.body
        constant = ~lasting
        last_writer = np.full(self.memory.size, -1)
        for number, kernel in enumerate(self.kernels.values()):
            for operation in kernel.operations:
                for addresses in cells_read(operation):
                    lasting[addresses[last_writer[addresses] != number]] = True
                for addresses in cells_written(operation):
                    last_writer[addresses] = number
        return constant & (last_writer < 0), lasting
