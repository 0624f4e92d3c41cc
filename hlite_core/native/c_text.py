"""Numbers, arrays and CasADi's scalar functions as C99."""

import math
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import casadi as ca
import numpy as np
import orjson

_PER_LINE = 128  # numbers; C99 promises lines of 4095 characters
_NAMED_ALIKE = (
    *("sqrt", "exp", "expm1", "log", "log1p", "erf", "floor", "ceil", "fabs"),
    *("sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh", "asinh", "acosh", "atanh"),
)
_NAMED_ALIKE_OF_TWO = ("pow", "fmod", "remainder", "fmin", "fmax", "atan2", "hypot", "copysign")
FORMATS: dict[int, str] = {
    **{getattr(ca, f"OP_{name.upper()}"): f"{name}({{0}})" for name in _NAMED_ALIKE},
    **{getattr(ca, f"OP_{name.upper()}"): f"{name}({{0}}, {{1}})" for name in _NAMED_ALIKE_OF_TWO},
    ca.OP_ASSIGN: "{0}",
    ca.OP_ADD: "{0} + {1}",
    ca.OP_SUB: "{0} - {1}",
    ca.OP_MUL: "{0} * {1}",
    ca.OP_DIV: "{0} / {1}",
    ca.OP_NEG: "-{0}",
    ca.OP_SQ: "{0} * {0}",
    ca.OP_TWICE: "2 * {0}",
    ca.OP_INV: "1 / {0}",
    ca.OP_CONSTPOW: "pow({0}, {1})",
    ca.OP_SIGN: "{0} < 0 ? -1.0 : {0} > 0 ? 1.0 : {0}",
    ca.OP_LT: "{0} < {1} ? 1.0 : 0.0",
    ca.OP_LE: "{0} <= {1} ? 1.0 : 0.0",
    ca.OP_EQ: "{0} == {1} ? 1.0 : 0.0",
    ca.OP_NE: "{0} != {1} ? 1.0 : 0.0",
    ca.OP_NOT: "{0} == 0 ? 1.0 : 0.0",
    ca.OP_AND: "({0} != 0) & ({1} != 0) ? 1.0 : 0.0",
    ca.OP_OR: "({0} != 0) | ({1} != 0) ? 1.0 : 0.0",
    ca.OP_IF_ELSE_ZERO: "{0} != 0 ? {1} : 0.0",
}


class Line(NamedTuple):
    """One instruction of a function: a C statement, or the reading of an argument or the writing of a result."""

    text: str  # of an argument or a result, the name of its value
    argument: int | None = None
    result: int | None = None


def c_number(value: float) -> str:
    if math.isnan(value):
        return "NAN"
    return repr(float(value)) if math.isfinite(value) else f"{'-' * (value < 0)}HUGE_VAL"


def c_array(declaration: str, values: np.ndarray) -> Iterator[bytes]:
    """In pieces, since it may be large. C has no empty arrays, so one without values gets a zero."""
    yield f"{declaration}[] = {{\n".encode()
    for start in range(0, len(values), _PER_LINE):
        line = values[start : start + _PER_LINE]
        if line.dtype.kind == "f" and not np.isfinite(line).all():
            yield ",".join(map(c_number, line.tolist())).encode() + b",\n"
        else:
            yield orjson.dumps(line, option=orjson.OPT_SERIALIZE_NUMPY)[1:-1] + b",\n"
    yield b"};\n" if len(values) else b"0};\n"


def c_enum(name: str, members: Iterable[str]) -> str:
    return f"enum {name} {{ {', '.join(members)} }};\n"


def lines_of(function: Any, formats: dict[int, str] = FORMATS) -> Iterator[Line]:
    """Each value gets a name of its own. The two halves into which CasADi splits a choice are joined again."""
    names: dict[int, str] = {}  # by CasADi's number of a variable, which it reuses
    halves: dict[str, tuple[str, str]] = {}  # the condition and the value of each half
    negations: dict[str, str] = {}
    for place in range(function.n_instructions()):
        operation = function.instruction_id(place)
        inputs = function.instruction_input(place)
        outputs = function.instruction_output(place)
        name = f"v{place}"
        if operation == ca.OP_OUTPUT:
            yield Line(names[inputs[0]], result=outputs[1])
            continue
        if operation == ca.OP_INPUT:
            yield Line(name, argument=inputs[1])
        elif operation == ca.OP_CONST:
            number = c_number(function.instruction_constant(place))
            name = f"({number})" if number.startswith("-") else number
        elif operation not in formats:
            raise ValueError("a law uses an operation that C99 lacks; write it with others, or build the python kind")
        else:
            operands = [names[number] for number in inputs]
            formula = formats[operation].format(*operands)
            if operation == ca.OP_NOT:
                negations[name] = operands[0]
            elif operation == ca.OP_IF_ELSE_ZERO:
                halves[name] = operands[0], operands[1]
            elif operation == ca.OP_ADD and operands[0] in halves and operands[1] in halves:
                (condition, chosen), (opposite, otherwise) = halves[operands[0]], halves[operands[1]]
                if negations.get(opposite) == condition or negations.get(condition) == opposite:
                    formula = f"{condition} != 0 ? {chosen} : {otherwise}"
            yield Line(f"const double {name} = {formula};")
        names[outputs[0]] = name
