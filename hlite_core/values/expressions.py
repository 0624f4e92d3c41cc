"""The grammar of formulas. A text becomes a tree of numbers, names and operations; nothing is ever run as code."""

import math
import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple, TypeAlias

from .problems import one_of, suggest

_PLAIN_NAME = r"[^\W\d][\w.]*"
_TOKEN = re.compile(
    rf"(?P<number>(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?(?![\w.]))|(?P<name>{_PLAIN_NAME}|'[^'\s]+')|[<>=!]=|\*\*|[\w.]+|\S"
)
COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")
# How tightly each operator binds.
_BINARY = {"or": 1, "and": 2, **dict.fromkeys(COMPARISONS, 4), "+": 5, "-": 5, "*": 6, "/": 6, "^": 8, "**": 8}
_UNARY = {"not": 3, "-": 7, "+": 7}
_MOST_ARGUMENTS = 2001
# The least and the most arguments of each function.
FUNCTIONS = {
    **dict.fromkeys(("abs", "sqrt", "exp", "log", "sin", "cos"), (1, 1)),
    "min": (2, _MOST_ARGUMENTS),
    "max": (2, _MOST_ARGUMENTS),
    "clip": (3, 3),
    "if": (3, 3),
    "table": (5, _MOST_ARGUMENTS),
}
_DEEPEST = 150


class Operation(NamedTuple):
    name: str  # an operator, or one of FUNCTIONS
    operands: tuple["Tree", ...]


Tree: TypeAlias = float | str | Operation


class Malformed(ValueError):
    def __init__(self, what: str, remedy: str) -> None:
        self.what, self.remedy = what, remedy


@lru_cache(maxsize=1024)
def parse(text: str) -> Tree:
    parser = _Parser(text)
    tree = parser.expression(0, 0)
    parser.expect("")
    return tree


def names_in(tree: Tree) -> Iterator[str]:
    if isinstance(tree, str):
        yield tree
    elif isinstance(tree, Operation):
        for operand in tree.operands:
            yield from names_in(operand)


def spelt(name: str) -> str:
    """As a formula must write it."""
    is_plain = re.fullmatch(_PLAIN_NAME, name) and name not in (*_BINARY, *_UNARY)
    return name if is_plain else f"'{name}'"


def pieces_of(text: str) -> Iterator[tuple[int, str, str | None]]:
    """The place and the text of each name, with the name itself, and of what stands between the names."""
    place = 0
    for token in _TOKEN.finditer(text):
        is_function = text[token.end() :].lstrip().startswith("(")
        if token["name"] and not is_function and token[0] not in (*_BINARY, *_UNARY):
            yield place, text[place : token.start()], None
            yield token.start(), token[0], token[0].strip("'")
            place = token.end()
    yield place, text[place:], None


class _Parser:
    """By precedence climbing."""

    def __init__(self, text: str) -> None:
        self._tokens = list(_TOKEN.finditer(text))[::-1]

    @property
    def _next(self) -> str:
        return self._tokens[-1][0] if self._tokens else ""

    def expect(self, wanted: str) -> None:
        if self._next != wanted:
            remedy = "write == to compare" if self._next == "=" else "check its operators and brackets"
            raise Malformed(f"has {_shown(self._next)} where {_shown(wanted)} or an operator is due", remedy)
        del self._tokens[-1:]

    def expression(self, binding: int, depth: int) -> Tree:
        tree = self._operand(depth)
        while _BINARY.get(operator := self._next, 0) > binding:
            self._tokens.pop()
            is_power = operator in ("^", "**")
            depth += 1
            right = self.expression(_UNARY["-"] - 1 if is_power else _BINARY[operator], depth)
            if operator in COMPARISONS and self._next in COMPARISONS:
                raise Malformed("has two comparisons in a row", "join them with and, as in a < b and b < c")
            tree = Operation("^" if is_power else operator, (tree, right))
        return tree

    def _operand(self, depth: int) -> Tree:
        if depth > _DEEPEST:
            raise Malformed("is too long, or nested too deeply", "give a part of it a signal of its own")
        token = self._tokens.pop() if self._tokens else None
        if token and token[0] in _UNARY:
            operand = self.expression(_UNARY[token[0]], depth + 1)
            if token[0] == "not":
                return Operation("not", (operand,))
            sign = -1.0 if token[0] == "-" else 1.0
            return sign * operand if isinstance(operand, float) else Operation("*", (sign, operand))
        if token and token["number"] and math.isfinite(float(token[0])):
            return float(token[0])
        if token and token[0] == "(":
            tree = self.expression(0, depth + 1)
            self.expect(")")
            return tree
        if token and token["name"] and token[0] not in _BINARY:
            return self._call(token[0], depth) if self._next == "(" else token[0].strip("'")
        remedy = "write a number or a name there; a name with other signs in it goes between single quotes"
        raise Malformed(f"has {_shown(token[0] if token else '')} where a value is due", remedy)

    def _call(self, name: str, depth: int) -> Operation:
        if name not in FUNCTIONS:
            raise Malformed(f"has the unknown function '{name}'", suggest(name, FUNCTIONS, f"use {one_of(FUNCTIONS)}"))
        operands: list[Tree] = []
        while self._next == ("," if operands else "("):
            self._tokens.pop()
            operands.append(self.expression(0, depth + 1))
        self.expect(")")
        least, most = FUNCTIONS[name]
        if not least <= len(operands) <= most:
            count = f"{least}" if least == most else f"from {least} to {most}"
            raise Malformed(f"gives {name} {len(operands)} values", f"give it {count}, and write decimals with a point")
        if name == "table":
            _check_table(operands[1:])
        return Operation(name, tuple(operands))


def _check_table(pairs: list[Tree]) -> None:
    places = [place for place in pairs[::2] if isinstance(place, float)]
    if 2 * len(places) != len(pairs) or places != sorted(set(places)):
        raise Malformed("has a table whose points are not in order", "write table(x, x1, y1, x2, y2), with rising x")


def _shown(token: str) -> str:
    return f"'{token[:40]}'" if token else "its end"
