"""The `define` lines of a deck, and their use as `$NAME` and `$(EXPRESSION)`."""

import ast
import operator
import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from ..values.problems import Problems, Source, suggest
from .includes import Given
from .text import Line, Unreadable, is_number, number_text

LONGEST_VALUE = 20_000  # characters of a word; without a limit, forty defines that each double the last fill any memory
_MOST_CHARACTERS = 50_000_000  # that parameters may put into one file
_DEEPEST = 200
_NAME = re.compile(r"[A-Za-z_]\w*")
_ARITHMETIC = re.compile(r"[\w.+\-*/()]+")
_OPERATORS = {ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul, ast.Div: operator.truediv}


def is_define(line: Line) -> bool:
    words = line.words
    return words[0].lower() == "define" and (len(words) == 3 or len(words) > 3 and words[3].startswith("/"))


class Define(NamedTuple):
    """A `define` line, as one reading of its file took it."""

    line: Line
    value: str
    is_given: bool  # by the include line, in place of its own


def with_parameters(
    lines: list[Line], given: Mapping[str, Given], where: Source, problems: Problems, met: list[Define] | None = None
) -> list[Line]:
    """Take out the `define` lines, and put in the values. A word that cannot be worked out becomes 1, with an error.

    The defines are added to `met`.
    """
    if not any(map(is_define, lines)) and not given:
        return lines  # in a deck of the report's own kind, $ is a letter like any other
    parameters = _Parameters(lines, given, problems)
    for name in given:
        if name not in parameters.places:
            remedy = suggest(name, parameters.places, "add a define line to it")
            problems.error(where, f"include: the file defines no '{name}'", remedy)
    result = []
    for place, line in enumerate(lines):
        if is_define(line):
            value = parameters.defined_at(place)
            if met is not None:
                met.append(Define(line, value, line.words[1] in given))
        else:
            result.append(Line(line.source, [parameters.word(word, place) for word in line.words]))
    return result


class _Parameters:
    """A name means its nearest `define` above, or else its first below, so that one may stand anywhere."""

    def __init__(self, lines: list[Line], given: Mapping[str, Given], problems: Problems) -> None:
        self._lines = lines
        self._given = given
        self._problems = problems
        self.places: dict[str, list[int]] = defaultdict(list)
        for place, line in enumerate(lines):
            if is_define(line):
                self.places[line.words[1]].append(place)
        self._values: dict[int, str] = {}
        self._under_way: set[int] = set()
        self._characters = 0

    def defined_at(self, place: int) -> str:
        if place not in self._values:
            _, name, word = self._lines[place].words[:3]
            if place in self._under_way or len(self._under_way) > _DEEPEST:
                raise Unreadable(f"the parameter '{name}' is defined by itself", "give one of the defines a number")
            self._under_way.add(place)
            self._values[place] = self._given[name] if name in self._given else self.word(word, place)
            self._under_way.remove(place)
        return self._values[place]

    def word(self, word: str, place: int) -> str:
        if "$" not in word:
            return word
        try:
            pieces = list(self._pieces(word, place))
            size = sum(map(len, pieces))
            self._characters += size
            if size > LONGEST_VALUE or self._characters > _MOST_CHARACTERS:
                raise Unreadable(f"'{word[:40]}' grows too long with its parameters", "use shorter values")
        except Unreadable as error:
            self._problems.error(self._lines[place].source, error.what, error.remedy)
            return "1"
        outer = next((piece for piece in pieces if isinstance(piece, Given)), None)
        if outer is None:
            return "".join(pieces)
        whole = Given.at("".join(pieces), outer.depth)
        whole.parts = tuple(pieces)
        return whole

    def _pieces(self, word: str, place: int) -> Iterator[str]:
        while "$" in word:
            plain, _, word = word.partition("$")
            yield plain
            if match := _NAME.match(word):
                yield self._value_of(match[0], place)
                word = word[match.end() :]
            elif word.startswith("("):
                end = _closing_bracket(word)
                yield repr(self._worked_out(word[:end], place))
                word = word[end:]
            else:
                yield "$"
        yield word

    def _value_of(self, name: str, place: int) -> str:
        if name not in self.places:
            raise Unreadable(f"unknown parameter '{name}'", suggest(name, self.places, "add a define line for it"))
        places = self.places[name]
        return self.defined_at(places[max(bisect_left(places, place) - 1, 0)])

    def _worked_out(self, expression: str, place: int) -> float:
        def evaluate(node: ast.AST) -> float:
            if isinstance(node, ast.BinOp) and type(node.op) in _OPERATORS:
                return float(_OPERATORS[type(node.op)](evaluate(node.left), evaluate(node.right)))
            if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub):
                return -evaluate(node.operand)
            if isinstance(node, ast.Name):
                text = self._value_of(node.id, place)
            else:
                text = expression[getattr(node, "col_offset", 0) : getattr(node, "end_col_offset", 0)]
            if not is_number(text):
                raise SyntaxError
            return float(number_text(text))

        try:
            if not _ARITHMETIC.fullmatch(expression) or len(expression) > 1000:
                raise SyntaxError
            return evaluate(ast.parse(expression, mode="eval").body)
        except (SyntaxError, ZeroDivisionError, RecursionError, MemoryError):
            remedy = "use numbers, parameters and + - * / without blanks"
            raise Unreadable(f"'${expression[:40]}' cannot be worked out", remedy) from None


def _closing_bracket(text: str) -> int:
    """The place after the bracket that closes the first, or else the end."""
    depth = 0
    for place, letter in enumerate(text):
        depth += (letter == "(") - (letter == ")")
        if not depth:
            return place + 1
    return len(text)
