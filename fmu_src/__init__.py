"""Package a network as a co-simulation FMU."""

from .package import build_fmu
from .ssp import write_ssp

__all__ = ["build_fmu", "write_ssp"]
