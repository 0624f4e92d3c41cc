"""Linear parts as matrices: nodes with conductances between them, and modes that stand for many nodes."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

_LONGEST_PERIOD = 3e7  # s


class Circuit(NamedTuple):
    """`capacities T' = -conductances T`. The first `ports` nodes belong to the network around it."""

    ports: int
    conductances: Any  # a sparse matrix whose rows sum to zero
    capacities: np.ndarray

    @classmethod
    def of(cls, ports: int, capacities: Any, edges: Any) -> "Circuit":
        """`edges` are rows of two nodes and their conductance."""
        first, second, values = np.array(edges, float).reshape(-1, 3).T
        size, ends = len(capacities), (first.astype(int), second.astype(int))
        between = sparse.coo_array((values, ends), shape=(size, size))
        between = between + between.T
        return cls(
            ports, sparse.csc_array(sparse.diags_array(between.sum(axis=1)) - between), np.array(capacities, float)
        )

    def edges(self) -> list[tuple[int, int, float]]:
        upper = sparse.triu(self.conductances, 1).tocoo()
        kept = np.abs(upper.data) > 1e-13 * np.sqrt(
            np.abs(self.conductances.diagonal()[upper.row] * self.conductances.diagonal()[upper.col])
        )
        return list(zip(upper.row[kept].tolist(), upper.col[kept].tolist(), (-upper.data[kept]).tolist(), strict=True))

    def response(self, s: complex = 0) -> np.ndarray:
        """The temperatures of the inner nodes, for a unit temperature at each port."""
        ports = self.ports
        if ports == len(self.capacities):
            return np.zeros((0, ports))
        inner = self.conductances[ports:, ports:] + sparse.diags_array(s * self.capacities[ports:])
        return np.asarray(
            splu(sparse.csc_array(inner)).solve(-self.conductances[ports:, :ports].toarray().astype(inner.dtype))
        )

    def admittance(self, s: np.ndarray) -> np.ndarray:
        ports, across = self.ports, self.conductances[: self.ports]
        own = across[:, :ports].toarray()
        return np.array(
            [own + one * np.diag(self.capacities[:ports]) + across[:, ports:] @ self.response(one) for one in s]
        )


class ModalForm(NamedTuple):
    """The admittance `steady + Σ v vᵀ s / (s + rate)`, with a row v of `shapes` for each rate."""

    steady: np.ndarray
    rates: np.ndarray
    shapes: np.ndarray

    def admittance(self, s: np.ndarray) -> np.ndarray:
        return self.steady + np.einsum(
            "fk,ka,kb->fab", s[:, None] / (s[:, None] + self.rates), self.shapes, self.shapes
        )


def frequencies(shortest_period: float) -> np.ndarray:
    return 2j * np.pi / np.geomspace(shortest_period, max(_LONGEST_PERIOD, shortest_period), 12)


def admittance_error(found: np.ndarray, exact: np.ndarray) -> float:
    """The largest error of any flux, relative to the fluxes that the same swing drives into its two ports."""
    own = np.sqrt(np.abs(np.diagonal(exact, axis1=1, axis2=2))) + 1e-150
    return float((np.abs(found - exact) / own[:, :, None] / own[:, None, :]).max())
