"""Load or build a building's thermal network, and step it. The records are in `hlite_core.elements`."""

from . import moved
from .design.forecasts import forecast
from .design.nonlinear import NonlinearModel, nonlinear_model
from .importing import import_idf
from .linear import LinearModel, linearise
from .network import Network, load
from .runtime.instance import SimulationError
from .simulation import Simulation
from .values.problems import InputError

__all__ = [
    "InputError",
    "LinearModel",
    "Network",
    "NonlinearModel",
    "Simulation",
    "SimulationError",
    "forecast",
    "import_idf",
    "linearise",
    "load",
    "nonlinear_model",
]

moved.keep_importable()
