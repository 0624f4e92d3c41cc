"""Walls and rooms from their descriptions: what is worked out once for a model, with NumPy and SciPy."""
