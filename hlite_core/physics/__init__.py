"""Walls, view factors and glass, in plain NumPy. Nothing here knows a record."""
