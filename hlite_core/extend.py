"""What a kind of record that is defined outside this package needs. See docs/architecture.md."""

from . import quantities
from .algebra.terms import Expr, law
from .elements.nodes import AnyNode
from .equations import Equations
from .fields import Number, Reference
from .records import Named, record

__all__ = ["AnyNode", "Equations", "Expr", "Named", "Number", "Reference", "law", "quantities", "record"]
