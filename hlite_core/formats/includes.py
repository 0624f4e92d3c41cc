"""One deck inside another, under a prefix and with parameters."""

import ast
import dataclasses
import operator
import re
from collections.abc import Callable, Mapping
from typing import Any

from ..model.fields import Reference, Rows
from ..model.records import Named, Record, declared_fields
from ..values.problems import Source, refuse, suggest
from .text import Line, is_number, number_text

_USE = re.compile(r"\$(?:([A-Za-z_]\w*)|\((.+)\))")
_OPERATORS = {ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul, ast.Div: operator.truediv}


class Given(str):
    """A word that an outer deck wrote, at this depth of inclusion. As a name it gets no inner prefix."""

    depth = 0

    @classmethod
    def at(cls, word: str, depth: int) -> "Given":
        given = cls(word)
        given.depth = word.depth if isinstance(word, Given) else depth
        return given


def with_parameters(lines: list[Line], given: Mapping[str, Given], where: Source) -> list[Line]:
    """Take out the `define NAME VALUE` lines, and put values for `$NAME` and `$(EXPRESSION)`."""
    values: dict[str, str] = {}
    if not any(_defines(line) for line in lines) and not given:
        return lines  # in a deck of the report's own kind, $ is a letter like any other
    result = []
    for line in lines:
        words = [_substituted(word, values, line.source) if "$" in word else word for word in line.words]
        if _defines(line):
            values[words[1]] = given.get(words[1], words[2])
        else:
            result.append(Line(line.source, words))
    for name in given:
        if name not in values:
            refuse(where, f"include: the file defines no '{name}'", suggest(name, values, "add a define line to it"))
    return result


def _defines(line: Line) -> bool:
    return line.words[0].lower() == "define" and (len(line.words) == 3 or len(line.words) > 3 and line.words[3] == "/")


def _substituted(word: str, values: Mapping[str, str], source: Source) -> str:
    def value_of(name: str) -> str:
        if name not in values:
            refuse(source, f"unknown parameter '{name}'", suggest(name, values, "define it above this line"))
        return values[name]

    def evaluate(node: ast.AST) -> float:
        if isinstance(node, ast.BinOp) and type(node.op) in _OPERATORS:
            return float(_OPERATORS[type(node.op)](evaluate(node.left), evaluate(node.right)))
        if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub):
            return -evaluate(node.operand)
        text = value_of(node.id) if isinstance(node, ast.Name) else ast.unparse(node)
        if not is_number(text):
            raise SyntaxError
        return float(number_text(text))

    def replacement(match: re.Match[str]) -> str:
        try:
            return value_of(match[1]) if match[1] else repr(evaluate(ast.parse(match[2], mode="eval").body))
        except (SyntaxError, ZeroDivisionError, RecursionError, MemoryError):
            refuse(source, f"'{word[:40]}' cannot be worked out", "use numbers, parameters and + - * / without blanks")

    text, uses = _USE.sub(replacement, word), [values[name] for name, _ in _USE.findall(word) if name]
    outer = next((value for value in uses if isinstance(value, Given)), None)
    return text if outer is None else Given.at(text, outer.depth)


def renamed(entry: Record, rename: Callable[[str, str], str]) -> Record:
    """A copy with `rename(keyword, name)` for its own name and for each that it mentions."""
    changes: dict[str, Any] = {}
    for name, field, _ in declared_fields(type(entry)):
        value = getattr(entry, name)
        if isinstance(field, Rows):
            changes[name] = [renamed(row, rename) for row in value]
        elif isinstance(field, Reference) and value is not None:
            changes[name] = rename(field.keyword, value)
        elif name == "name" and isinstance(entry, Named):
            changes[name] = rename(entry.keyword, value)
        elif name in ("name", "target") and hasattr(entry, "of"):
            changes[name] = rename(entry.of, value)
        elif name == "build":
            changes[name] = rename("element" if vars(entry)["width"] else "construction", value)
        elif name == "pattern":
            changes[name] = rename("", value)
    return dataclasses.replace(entry, **changes)


def prefixed(records: list[Record], prefix: str, depth: int) -> list[Record]:
    """What the records define gets the prefix. Any other name is the including deck's."""
    own = {
        (part.keyword, part.name)
        for entry in records
        for part in (entry, *entry.generated())
        if isinstance(part, Named)
    }

    def rename(keyword: str, name: str) -> str:
        from_outside = isinstance(name, Given) and name.depth < depth
        return f"{prefix}.{name}" if not keyword or (keyword, name) in own and not from_outside else name

    return [renamed(entry, rename) for entry in records]
