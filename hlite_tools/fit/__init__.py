"""Fits a deck's parameters and initial temperatures to measurements."""

from .fitting import fit
from .measurements import Column
from .results import Estimate, Fit, Prediction
from .search import FitError
from .space import Guess

__all__ = ["Column", "Estimate", "Fit", "FitError", "Guess", "Prediction", "fit"]
