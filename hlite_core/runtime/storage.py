"""A program as JSON, which is how it travels in a pythonfmu FMU."""

import base64
import dataclasses
import json
from enum import IntEnum
from typing import Any

import casadi as ca
import numpy as np

from .operations import Access, DenseSolve, Form, Loop, Operand, Product, Rows
from .program import Format1, Kernel, Places, Program, Saved, Statement, Table, Variable, Verb

_RECORDS = (DenseSolve, Loop, Operand, Product, Rows, Format1, Kernel, Places, Saved, Statement, Table, Variable)
_CLASSES: dict[str, Any] = {cls.__name__: cls for cls in (*_RECORDS, Access, Form, Verb)}


def to_json(program: Program) -> str:
    fields = [field.name for field in dataclasses.fields(program) if field.compare]
    return json.dumps([_plain(getattr(program, name)) for name in fields])


def from_json(text: str) -> Program:
    return Program(*json.loads(text, object_hook=_revived))


def _plain(value: Any) -> Any:
    """All that JSON has no type for becomes an object with one entry: the name of its type, and its content."""
    if isinstance(value, IntEnum):
        return {type(value).__name__: [int(value)]}
    if isinstance(value, _RECORDS):
        return {type(value).__name__: [_plain(part) for part in value]}
    if isinstance(value, np.ndarray):
        return {"array": [value.dtype.str, value.shape, base64.b64encode(value.tobytes()).decode()]}
    if isinstance(value, ca.Function):
        return {"law": value.serialize()}
    if isinstance(value, dict):
        return {"dict": [[key, _plain(part)] for key, part in value.items()]}
    if isinstance(value, list | tuple):
        return [_plain(part) for part in value]
    return value


def _revived(stored: dict[str, Any]) -> Any:
    ((kind, content),) = stored.items()
    if kind == "array":
        element, shape, digits = content
        return np.frombuffer(base64.b64decode(digits), element).reshape(shape)
    if kind == "law":
        return ca.Function.deserialize(content)
    if kind == "dict":
        return dict(content)
    return _CLASSES[kind](*content)
