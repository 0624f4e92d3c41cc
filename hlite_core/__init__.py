"""Load or build a building's thermal network, and step it. The records are in `hlite_core.elements`."""

from .formats.deck import load
from .linear import LinearModel, linearise
from .network import Network
from .problems import InputError
from .runtime.instance import SimulationError
from .simulation import Simulation

__all__ = ["InputError", "LinearModel", "Network", "Simulation", "SimulationError", "linearise", "load"]
