"""Load or build a building's thermal network, and step it. The records are in `hlite_core.elements`."""

from . import moved
from .importing import import_idf
from .linear import LinearModel, linearise
from .network import Network, load
from .runtime.instance import SimulationError
from .simulation import Simulation
from .values.problems import InputError

__all__ = ["InputError", "LinearModel", "Network", "Simulation", "SimulationError", "import_idf", "linearise", "load"]

moved.keep_importable()
