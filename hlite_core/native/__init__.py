"""A program as C: writing it, compiling it and calling it."""
