"""What a kind of record that is defined outside this package needs. See docs/architecture.md.

`law` and `record` are the package's own, with checks for the mistakes that would otherwise show late or never.
"""

import dataclasses
import inspect
import sys
import warnings
from collections.abc import Callable
from typing import TypeVar, dataclass_transform

import casadi as ca

from .algebra import terms
from .algebra.terms import Expr
from .elements.nodes import AnyNode
from .model import records
from .model.equations import Equations
from .model.fields import Number, Reference
from .model.records import Named, Record
from .values import quantities
from .values.problems import Source, refuse

__all__ = ["AnyNode", "Equations", "Expr", "Named", "Number", "Reference", "law", "quantities", "record"]

R = TypeVar("R", bound=Record)


def law(function: Callable[..., Expr]) -> Callable[..., Expr]:
    """Let a function written with CasADi operations take the model's values."""
    source = Source(function.__code__.co_filename, function.__code__.co_firstlineno)
    remedy = "write it with CasADi's operations, such as ca.if_else and ca.fabs, not with 'if' or math"
    arguments = ca.SX.sym("argument", len(inspect.signature(function).parameters))
    try:
        value = ca.SX(function(*ca.vertsplit(arguments)))
    except RuntimeError:
        refuse(source, f"the law '{function.__name__}' cannot be traced", remedy)
    if "nan" in str(value):  # what the functions of math make of a symbol
        refuse(source, f"the law '{function.__name__}' gives no number", remedy)
    if not ca.Function("slopes", [arguments], [ca.gradient(value, arguments)])(1).is_regular():
        advice = "a run may fail at equal temperatures; add a small number under a root or a power"
        message = f"the law '{function.__name__}' has no finite slope where its arguments are equal, so {advice}"
        warnings.warn(message, RuntimeWarning, stacklevel=2)
    return terms.law(function)


@dataclass_transform(frozen_default=True, field_specifiers=(dataclasses.field,))
def record(keyword: str, kind: str = "") -> Callable[[type[R]], type[R]]:
    """Declare a record that decks state as `keyword name kind ...`."""
    caller = sys._getframe(1)
    source = Source(caller.f_code.co_filename, caller.f_lineno)

    def declare(cls: type[R]) -> type[R]:
        if keyword == "link" and cls.contribute is Record.contribute and cls.expand is Record.expand:
            refuse(source, f"the link {cls.__name__} has no equations", "give it the method contribute(self, model)")
        declared = records.record(keyword, kind)(cls)
        known = {"source", *(field.name for field in records.declared_fields(declared))}
        for name in (field.name for field in dataclasses.fields(declared) if field.name not in known):
            remedy = "annotate it with a Number or a Reference, and do not import annotations from __future__"
            refuse(source, f"the field '{name}' of {cls.__name__} cannot be read from a deck", remedy)
        return declared

    return declare
