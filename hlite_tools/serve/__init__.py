"""Serve an FMU in real time. One process steps it and another speaks the protocols, so no client delays a step."""
