"""Scalar terms, their derivatives, and how they become loops and rows over the cells of one array."""
