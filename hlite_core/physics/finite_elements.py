"""Walls and two-dimensional details as finite elements, assembled by scikit-fem, with lumped masses."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from .circuits import Circuit
from .layers import Layer

MOST_POINTS = 100_000
Box = tuple[float, float, float, float]  # x0, y0, x1, y1


class Section(NamedTuple):
    """A detail's circuit for one metre of length, and where its inner nodes are."""

    circuit: Circuit
    points: np.ndarray
    triangles: np.ndarray
    lengths: list[float]  # of each film


def _assemble(basis: Any, conductivities: np.ndarray, capacities: np.ndarray) -> tuple[Any, np.ndarray]:
    """The properties are by element."""
    from skfem import BilinearForm, LinearForm
    from skfem.helpers import dot, grad

    stiffness = BilinearForm(lambda u, v, _: conductivities[:, None] * dot(grad(u), grad(v))).assemble(basis)
    return stiffness, LinearForm(lambda v, _: capacities[:, None] * v).assemble(basis)


def wall_elements(layers: Sequence[Layer], counts: Sequence[int]) -> Circuit:
    """Quadratic elements. Depth is measured in resistance, so that a layer without thickness is an element too."""
    from skfem import Basis, ElementLineP2, MeshLine

    depths = np.cumsum([0, *np.repeat([layer.resistance / n for layer, n in zip(layers, counts, strict=True)], counts)])
    per_depth = np.repeat([layer.capacity / layer.resistance for layer in layers], counts)
    stiffness, masses = _assemble(Basis(MeshLine(depths), ElementLineP2()), np.ones(len(per_depth)), per_depth)
    faces = [0, len(depths) - 1]
    order = np.r_[faces, np.delete(np.arange(len(masses)), faces)]
    return Circuit(2, sparse.csc_array(stiffness[order][:, order]), masses[order])


def _grid(edges: Sequence[float], size: float) -> np.ndarray:
    marks = np.unique(np.round(edges, 9))
    counts = [int(np.ceil((high - low) / size - 1e-9)) for low, high in pairwise(marks)]
    if sum(counts) > MOST_POINTS:
        raise ValueError("too fine")
    return np.concatenate(
        [
            *(
                np.linspace(low, high, n, endpoint=False)
                for (low, high), n in zip(pairwise(marks), counts, strict=True)
            ),
            marks[-1:],
        ]
    )


def _inside(box: Box, points: np.ndarray) -> np.ndarray:
    low, high = np.sort(np.reshape(box, (2, 2)), axis=0)[:, :, None]
    return np.asarray(np.all((points >= low - 1e-8) & (points <= high + 1e-8), axis=0))


def section(blocks: Sequence[tuple[Box, float, float]], films: Sequence[tuple[Box, float]], size: float) -> Section:
    """Blocks have a conductivity and a heat capacity by volume, and a later one covers an earlier.

    Each film is a port, joined by its coefficient to the outer edges within its box. Raises ValueError if too fine.
    """
    from skfem import Basis, ElementTriP1, MeshTri

    corners = np.reshape([box for box, _, _ in blocks], (-1, 2))
    ends = np.clip(np.reshape([box for box, _ in films], (-1, 2)), corners.min(axis=0), corners.max(axis=0))
    xs, ys = (_grid(np.r_[corners[:, axis], ends[:, axis]].tolist(), size) for axis in (0, 1))
    if len(xs) * len(ys) > MOST_POINTS:
        raise ValueError("too fine")
    mesh = MeshTri.init_tensor(xs, ys)
    owner = np.full(mesh.nelements, -1)
    for place, (box, _, _) in enumerate(blocks):
        owner[_inside(box, mesh.p[:, mesh.t].mean(axis=1))] = place
    mesh, owner = mesh.restrict(np.flatnonzero(owner >= 0)), owner[owner >= 0]
    conductivities, capacities = np.array([block[1:] for block in blocks])[owner].T
    stiffness, masses = _assemble(Basis(mesh, ElementTriP1()), conductivities, capacities)
    outer, ports = mesh.facets[:, mesh.boundary_facets()], len(films)
    spans, middles = np.linalg.norm(np.diff(mesh.p[:, outer], axis=1)[:, 0], axis=0), mesh.p[:, outer].mean(axis=1)
    edges, lengths = [], []
    for port, (box, coefficient) in enumerate(films):
        touched = _inside(box, middles)
        lengths.append(float(spans[touched].sum()))
        edges += [
            (port, ports + point, coefficient * span / 2)
            for end in outer[:, touched]
            for point, span in zip(end, spans[touched], strict=True)
        ]
    joined = Circuit.of(ports, np.r_[np.zeros(ports), masses], edges)
    solid = sparse.block_diag([sparse.csc_array((ports, ports)), stiffness])
    return Section(joined._replace(conductances=sparse.csc_array(joined.conductances + solid)), mesh.p, mesh.t, lengths)
