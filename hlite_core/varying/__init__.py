"""Vary a deck's numbers by name: parameters, defines, layers and glazing, singly or by a common factor."""

from .source import with_records
from .variation import Variation

__all__ = ["Variation", "with_records"]
