"""A program as the engine reads it: the C of its laws, and everything else as two arrays of data.

engine.c says what the words of each instruction mean.
"""

from collections.abc import Iterable, Sequence
from enum import IntEnum
from importlib.resources import files
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..runtime.operations import Access, DenseSolve, Form, Loop, Operation, Product, Rows
from ..runtime.program import Program, Statement, Verb
from ..runtime.unrolling import unroll
from .c_text import c_enum
from .laws import definition, loop_body, straight_body

LARGEST_STRAIGHT_LINE = 60_000  # instructions; so many compile in a second or two
_OF_MODEL_EXCHANGE = ("evaluate", "review", "arrive", "event", "linearise", "sweep")
ROUTINES = ("initialise", "restart", "resume", "step", "retune", *_OF_MODEL_EXCHANGE)
# The first words say where the rest is. The last of these begins the words that an FMU adds.
HEADER = (*ROUTINES, "time", "until", "fault", "tables", "interface")


class Code(IntEnum):
    RETURN = 0
    RUN = 1
    UNLESS = 2
    JUMP = 3
    STOP = 4
    LOOK_UP = 5
    LAW = 6
    PRODUCT = 7
    DENSE_SOLVE = 8
    ROWS = 9  # and on, by their form and their length


UNROLLED_LENGTHS = 5  # rows with fewer pairs than this have loops of their own


class Pool:
    """An array that grows."""

    def __init__(self, element: type) -> None:
        self._element = element
        self._parts: list[np.ndarray] = []
        self.size = 0

    def add(self, values: ArrayLike) -> np.ndarray:
        """Gives the new part, which may still be changed."""
        self._parts.append(np.array(values, self._element).ravel())
        self.size += len(self._parts[-1])
        return self._parts[-1]

    def place(self, values: ArrayLike) -> int:
        """Gives where the new part starts."""
        start = self.size
        self.add(values)
        return start

    def array(self) -> np.ndarray:
        return np.concatenate([np.zeros(0, self._element), *self._parts])


class Encoded(NamedTuple):
    laws: str
    words: Pool
    reals: Pool
    header: np.ndarray  # the first of the words


def c_file(name: str) -> str:
    return (files(__package__) / name).read_text(encoding="utf-8")


def declarations() -> str:
    """What the laws and the engine both begin with."""
    return "".join(
        [
            c_file("engine.h"),
            c_enum("Header", (f"AT_{name.upper()}" for name in HEADER)),
            c_enum("Code", (f"CODE_{code.name}" for code in Code)),
            c_enum("Form", (f"FORM_{form.name}" for form in Form)),
            f"#define UNROLLED_LENGTHS {UNROLLED_LENGTHS}\n",
        ]
    )


def encode(program: Program) -> Encoded:
    return _Encoder(program).encoded()


class _Encoder:
    def __init__(self, program: Program) -> None:
        self._program = program
        self._is_small = program.instructions <= LARGEST_STRAIGHT_LINE
        self._words = Pool(np.int32)
        self._reals = Pool(np.float64)
        self._frequent = set(self._kernels_under([*program.routines["step"], *program.routines.get("evaluate", ())]))
        self._starts: dict[tuple[Verb, str], int] = {}
        self._calls: dict[str, list[np.ndarray]] = {}  # by the C of each law, the words that call it
        self._is_frequent: dict[str, bool] = {}
        self._straight: dict[str, str] = {}  # by the name of a kernel
        self._bodies: dict[tuple[int, tuple[Access, ...]], str] = {}

    def encoded(self) -> Encoded:
        program, words = self._program, self._words
        header = words.add(np.zeros(len(HEADER)))
        tables = [len(program.tables)]
        starts: dict[int, int] = {}  # several windows may look into one table
        for rows, window, clock, period in program.tables:
            if id(rows) not in starts:
                starts[id(rows)] = self._reals.place(np.r_[period, rows.ravel()])
            tables += [starts[id(rows)], *rows.shape, window, clock]
        places = program.places
        routines = [self._start_of(Statement(Verb.RUN, name)) if name in program.routines else 0 for name in ROUTINES]
        header[:-1] = [*routines, places.time, places.until, places.fault, words.place(tables)]
        return Encoded(self._laws(), words, self._reals, header)

    def _laws(self) -> str:
        """They are sorted, so that the same laws give the same C in whatever order a model uses them."""
        functions = []
        for number, body in enumerate(sorted(self._calls)):
            for call in self._calls[body]:
                call[1] = number
            functions.append(definition(f"law_{number}", body, is_rare=self._is_small and not self._is_frequent[body]))
        listed = ", ".join(f"law_{number}" for number in range(len(functions)))
        return "\n".join([c_file("laws.h"), *functions, f"LINKED const Law laws[] = {{{listed}}};\n"])

    def _kernels_under(self, body: Sequence[Statement]) -> Iterable[str]:
        for verb, name, _, inner in body:
            if verb == Verb.CALL:
                yield name
            yield from self._kernels_under(self._program.routines[name] if verb == Verb.RUN else inner)

    def _start_of(self, statement: Statement) -> int:
        """Where a kernel or a routine begins. It is written when it is first asked for."""
        verb, name = statement[:2]
        if (verb, name) not in self._starts:
            if verb == Verb.RUN:
                self._write_parts(self._program.routines[name])
            self._starts[verb, name] = self._words.size
            if verb == Verb.RUN:
                self._write_statements(self._program.routines[name])
            else:
                self._write_kernel(name)
            self._words.add([Code.RETURN])
        return self._starts[verb, name]

    def _write_parts(self, body: Sequence[Statement]) -> None:
        for statement in body:
            if statement.verb == Verb.RUN or statement.verb == Verb.CALL and not self._is_unrolled(statement.name):
                self._start_of(statement)
            self._write_parts(statement.body)

    def _write_statements(self, body: Sequence[Statement]) -> None:
        words = self._words
        for statement in body:
            verb, name, flag, inner = statement
            if verb == Verb.CALL and self._is_unrolled(name):
                self._write_kernel(name)
            elif verb in (Verb.CALL, Verb.RUN):
                words.add([Code.RUN, self._start_of(statement)])
            elif verb in (Verb.IF, Verb.WHILE):
                start = words.size
                test = words.add([Code.UNLESS, flag, 0])
                self._write_statements(inner)
                if verb == Verb.WHILE:
                    words.add([Code.JUMP, start])
                test[2] = words.size
            else:
                words.add([Code.STOP if verb == Verb.STOP else Code.LOOK_UP, flag])

    def _is_unrolled(self, name: str) -> bool:
        return self._is_small and not self._program.kernels[name].bulk

    def _write_kernel(self, name: str) -> None:
        operations = self._program.kernels[name].operations
        is_frequent = name in self._frequent
        if not self._is_unrolled(name):
            for operation in operations:
                self._write_operation(operation, is_frequent)
        elif operations:
            if name not in self._straight:
                self._straight[name] = straight_body(unroll(self._program, operations))
            self._call(self._straight[name], is_frequent)

    def _call(self, body: str, is_frequent: bool) -> None:
        self._calls.setdefault(body, []).append(self._words.add([Code.LAW, 0]))
        self._is_frequent[body] = self._is_frequent.get(body, False) or is_frequent

    def _write_operation(self, operation: Operation, is_frequent: bool) -> None:
        if isinstance(operation, Loop):
            self._write_loop(operation, is_frequent)
        elif isinstance(operation, Rows):
            self._write_rows(operation)
        elif isinstance(operation, Product):
            self._words.add([Code.PRODUCT, *operation])
        else:
            assert isinstance(operation, DenseSolve)
            self._words.add([Code.DENSE_SOLVE, *operation])

    def _write_loop(self, loop: Loop, is_frequent: bool) -> None:
        operands = *loop.arguments, *loop.results
        key = id(loop.law), tuple(operand.access for operand in operands)
        if key not in self._bodies:
            self._bodies[key] = loop_body(loop, vector_math=not self._is_small)
        self._call(self._bodies[key], is_frequent)
        parts = [addresses if access == Access.INDEXED else addresses[:1] for access, addresses in operands]
        self._words.add(np.concatenate([[loop.members], *parts]))

    def _write_rows(self, rows: Rows) -> None:
        count, length = rows.left.shape
        code = Code.ROWS + rows.form * (UNROLLED_LENGTHS + 1) + min(length, UNROLLED_LENGTHS)
        heads = [rows.targets, rows.bases] + [rows.extras] * (rows.form in (Form.EXCHANGE, Form.SCALED))
        pairs = np.stack([rows.left, rows.right], axis=2).reshape(count, -1)
        self._words.add([code, count, length])
        self._words.add(np.column_stack([*heads, pairs]))
