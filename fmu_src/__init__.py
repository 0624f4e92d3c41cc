"""Package a network as a co-simulation FMU."""

from .package import build_fmu

__all__ = ["build_fmu"]
