"""What it takes to run a compiled program in Python.

This package is copied whole into each pythonfmu FMU, so it imports only itself (relatively), NumPy and CasADi.
"""
