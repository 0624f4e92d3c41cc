"""Scalar laws turned into array expressions, and the sparse solve that works on them."""
