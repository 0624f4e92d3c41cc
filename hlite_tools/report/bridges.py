"""A two-dimensional detail as a thermal bridge: its materials, its linear transmittance psi, and its inside surface."""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import shapely

from hlite_core.elements.details import Detail
from hlite_core.model.network import BaseNetwork
from hlite_core.physics.finite_elements import Section

_NEAR = 0.005  # m; a film may stop this far short of a cut


class Flank(NamedTuple):
    """The plain construction that is cut at one side of the detail."""

    axis: int  # along which it runs
    place: float  # of the cut, on that axis
    faces: tuple[float, float]  # on the other axis
    transmittance: float  # W/(m2 K)


class Bridge:
    def __init__(self, detail: Detail, network: BaseNetwork) -> None:
        self._detail, self._network = detail, network
        self._mesh: Section = detail.mesh(network)
        ports = len(detail.films)
        self._under_film = self._mesh.circuit.conductances[:ports, ports:].toarray() != 0
        self._materials: dict[str, Any] = {}
        for block in network.find("element", detail.element).blocks:
            box = shapely.box(block.x0, block.y0, block.x1, block.y1)
            self._materials = {name: shape.difference(box) for name, shape in self._materials.items()}
            self._materials[block.material] = box.union(self._materials.get(block.material, box))

    def outlines(self) -> list[dict[str, Any]]:
        return [
            {
                "name": name,
                "rings": [list(ring.coords) for ring in shapely.get_rings(part)],
                "label": part.point_on_surface().coords[0],
                "isUpright": bool(np.diff(np.reshape(part.bounds, (2, 2)), axis=0).argmax()),
            }
            for name, shape in self._materials.items()
            for part in shapely.get_parts(shape)
            if part.area > 1e-12
        ]

    def inside(self, mean_temperatures: dict[str, float]) -> str:
        """Of the films' nodes, the warmest over the run; but a boundary only if all of them are."""
        nodes = [self._network.find("node", film.node) for film in self._detail.films]
        return str(max(nodes, key=lambda node: (node.role != "b", mean_temperatures[node.name])).name)

    def surface(self, node: str) -> np.ndarray:
        """The numbers of the mesh's points that face this node."""
        return np.flatnonzero(self._under_film[[film.node == node for film in self._detail.films]].any(axis=0))

    def steady_figures(self, inside: str) -> dict[str, Any]:
        """They are defined between two temperatures only. Psi also needs to know what the detail interrupts."""
        if len({film.node for film in self._detail.films}) != 2:
            return {}
        circuit, warm = self._mesh.circuit, np.array([film.node == inside for film in self._detail.films], float)
        field = circuit.response() @ warm
        coupling = float(warm @ (circuit.conductances[: circuit.ports] @ np.r_[warm, field]))
        figures: dict[str, Any] = {"coupling": coupling, "factor": float(field[self.surface(inside)].min())}
        if plain := self._plain_parts():
            figures |= {"psi": coupling - sum(value * length for value, length in plain), "plain": plain}
        return figures

    def _plain_parts(self) -> list[tuple[float, float]]:
        """The U and the length of each, for one construction that runs straight through, or two that form a corner."""
        points = self._mesh.points
        sides = [(axis, float(pick(points[axis]))) for axis in (0, 1) for pick in (np.min, np.max)]
        flanks = [flank for side in sides if (flank := self._flank(*side))]
        if len(flanks) != 2:
            return []
        first, second = flanks
        if first.axis != second.axis:  # each is measured to the corner's outer edge
            return [
                (one.transmittance, max(abs(one.place - face) for face in other.faces))
                for one, other in (flanks, flanks[::-1])
            ]
        is_same = np.isclose(first.transmittance, second.transmittance, rtol=1e-6)
        return [(first.transmittance, second.place - first.place)] if is_same else []

    def _flank(self, axis: int, place: float) -> Flank | None:
        """None unless this side is one unbroken cut, from a film of one node to a film of the other."""
        along, across = self._mesh.points[axis], self._mesh.points[1 - axis]
        on_cut = np.abs(along - place) < 1e-8
        marks = np.unique(across[on_cut])
        if self._under_film[:, on_cut & (across > marks[0]) & (across < marks[-1])].any():
            return None
        films = []
        for face in marks[[0, -1]]:
            at_face = (np.abs(along - place) <= _NEAR) & (across == face)
            films += [self._detail.films[port] for port in np.flatnonzero(self._under_film[:, at_face].any(axis=1))[:1]]
        if len({film.node for film in films}) != 2:
            return None
        resistance = sum(1 / film.coefficient for film in films)
        for low, high in pairwise(marks):
            middle = shapely.Point((place, (low + high) / 2)[:: -1 if axis else 1])
            name = next((name for name, shape in self._materials.items() if shape.distance(middle) < 1e-8), None)
            if name is None:
                return None
            resistance += (high - low) / self._network.find("element", name).conductivity
        return Flank(axis, place, (float(marks[0]), float(marks[-1])), float(1 / resistance))
