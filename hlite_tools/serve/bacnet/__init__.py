"""BACnet/IP: one device, with an object for each point. bacpypes3 encodes and carries the messages."""

from .application import serving

__all__ = ["serving"]
