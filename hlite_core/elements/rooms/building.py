"""All rooms of a network together: which of them touch, what shades them, and how they lie on the ground."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property

import numpy as np
import shapely

from ...model.network import BaseNetwork
from ...physics.planes import NEAR, Plane
from ...physics.shadows import in_front
from ..shade import BUILDING, Obstacles, Shade, flaw_of, plane_of
from .faces import OUTDOOR
from .options import RoomOptions
from .plan import Panel, Plan, opening_problems, plan_of
from .touching import NEARLY, drop_covered, join


def building_of(network: BaseNetwork) -> "Building":
    return network.building(Building)


def scene_of(plan: Plan) -> str:
    return BUILDING if plan.room.is_placed else f"{plan.room.name}.scene"


def is_outdoors(panel: Panel) -> bool:
    return not panel.partner and panel.face.exposure in OUTDOOR and panel.face.beyond is not None


class Building:
    def __init__(self, network: BaseNetwork) -> None:
        rooms = [room for room in network.all(RoomOptions) if not any(room.field_problems())]
        self.plans = {id(room): plan_of(room, network) for room in rooms}
        sound = [plan for plan in self.plans.values() if not plan.problems]
        # By name, so that the order of the deck's lines does not decide who builds a wall.
        self._placed = sorted((plan for plan in sound if plan.room.is_placed), key=lambda plan: plan.room.name)
        for first, second in _neighbours([plan for plan in self._placed if plan.room.joins == "yes"]):
            join(first, second, network)
        for plan in sound:
            drop_covered(plan)
            opening_problems(plan)

        self.shades = {id(plan): list(_own_shades(plan)) for plan in sound}
        if self._placed:
            self.shades[id(self._placed[0])] += self._own_shell()
        planes = defaultdict(list)
        for shade in (*network.all(Shade), *(shade for some in self.shades.values() for shade in some)):
            if not any(shade.field_problems()) and not flaw_of(shade.corners):
                planes[shade.scene, shade.only].append(plane_of(shade.corners))
        self._obstacles = {key: Obstacles(some) for key, some in planes.items()}

    def is_shaded(self, plan: Plan, panel: Panel, back: str) -> bool:
        found = (self._obstacles.get((scene_of(plan), only)) for only in (None, back))
        return any(obstacles.before(panel.plane.reversed()) for obstacles in found if obstacles)

    def _own_shell(self) -> Iterator[Shade]:
        """The outer faces, joined where they lie in one plane, as far as they stand in front of another."""
        by_plane: dict[tuple[float, ...], list[Plane]] = defaultdict(list)
        for plan in self._placed:
            for panel in plan.panels if plan.room.casts == "yes" else ():
                if panel.kind == "wall" and not panel.partner and panel.face.exposure not in ("shared", "indoor"):
                    normal = panel.plane.normal
                    by_plane[*(normal.round(3) + 0.0), round(normal @ panel.plane.corners[0], 2) + 0.0].append(
                        panel.plane
                    )
        joined = []
        for first, *others in by_plane.values():
            joined += first.parts(shapely.union_all([first.shape, *map(first.shape_of, others)], grid_size=1e-6))
        outward = [plane.reversed() for plane in joined]
        for number, plane in enumerate(joined):
            if any(in_front(surface, [plane]) for surface in outward):
                yield _shade(f"{BUILDING}.{number}", plane.corners, BUILDING)

    def breadth(self, plan: Plan) -> float | None:
        """The area of the floor on the ground, over half its exposed edge. Rooms with a place count as one floor."""
        return self._breadth_of_all if plan.room.is_placed else _breadth([plan])

    @cached_property
    def _breadth_of_all(self) -> float | None:
        return _breadth(self._placed)


def is_ground_floor(panel: Panel) -> bool:
    return panel.face.exposure == "ground" and not panel.partner and panel.tilt > 135


def _breadth(plans: list[Plan]) -> float | None:
    area = edge = 0.0
    for plan in plans:
        if not (floors := [panel for panel in plan.panels if is_ground_floor(panel)]):
            continue
        area += sum(map(plan.area_of, floors))
        level = min(floor.plane.corners[:, 2].min() for floor in floors)
        for wall in plan.panels:
            if wall.kind == "wall" and not wall.partner and (is_outdoors(wall) or wall.face.exposure == "ground"):
                shared = [part for part in plan.cut_from(wall) if part.kind == "wall"]
                edge += _foot(wall, level) - sum(_foot(part, level) for part in shared)
    return 2 * area / edge if edge > NEAR else None


def _foot(wall: Panel, level: float) -> float:
    """The length along which it stands on a floor."""
    corners = wall.plane.corners
    following = np.roll(corners, -1, axis=0)
    is_low = (np.abs(corners[:, 2] - level) <= NEAR) & (np.abs(following[:, 2] - level) <= NEAR)
    return float(np.linalg.norm(following - corners, axis=1) @ is_low) * (wall.tilt < 135)


def _neighbours(plans: list[Plan]) -> Iterator[tuple[Plan, Plan]]:
    """Pairs whose bounding boxes meet, or nearly, by more than an edge."""
    corners = [np.concatenate([side.corners for side in plan.sides]) for plan in plans]
    lows = np.array([points.min(axis=0) - NEAR for points in corners])
    highs = np.array([points.max(axis=0) + NEAR for points in corners])
    for place, plan in enumerate(plans):
        depths = np.minimum(highs[place], highs[place + 1 :]) - np.maximum(lows[place], lows[place + 1 :])
        for later in np.flatnonzero((depths.min(axis=1) >= -NEARLY) & ((depths > 4 * NEAR).sum(axis=1) >= 2)):
            yield plan, plans[place + 1 + later]


def _shade(name: str, corners: np.ndarray, scene: str, only: str | None = None) -> Shade:
    return Shade(name, corners=tuple((corners.round(9) + 0.0).ravel().tolist()), scene=scene, only=only)


def _own_shades(plan: Plan) -> Iterator[Shade]:
    """Overhangs, fins and reveals. A reveal stands out from the wall, but only for its own window."""
    for panel in plan.panels:
        face, plane = panel.face, panel.plane
        is_glass_in_frame = panel.host is not None and panel.host.kind == "frame"
        if panel.partner or is_glass_in_frame or not (face.overhang or face.fins or face.reveal):
            continue
        flat = plane.flat(plane.corners)
        left, bottom = flat.min(axis=0) - (face.beside, face.below)
        right, top = flat.max(axis=0) + (face.beside, face.above)
        plates = {
            "overhang": (face.overhang, [(left, top), (right, top)]),
            "left_fin": (face.fins, [(left, bottom), (left, top)]),
            "right_fin": (face.fins, [(right, bottom), (right, top)]),
        }
        for name, (depth, ends) in plates.items():
            if depth:
                yield _shade(
                    f"{panel.name}.{name}", _plate(plane, plane.in_space(np.array(ends)), depth), scene_of(plan)
                )
        for recessed in [panel, *plan.cut_from(panel)] if face.reveal else ():
            for place, edge in enumerate(zip(plane.corners, np.roll(plane.corners, -1, axis=0), strict=True)):
                plate = _plate(plane, np.array(edge), face.reveal)
                yield _shade(f"{recessed.name}.reveal{place}", plate, scene_of(plan), only=f"{recessed.node}.back")


def _plate(wall: Plane, ends: np.ndarray, depth: float) -> np.ndarray:
    """It stands on a line in the wall, and reaches outward."""
    return np.concatenate([ends, ends[::-1] - wall.normal * depth])
