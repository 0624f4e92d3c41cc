"""The whole faces of a box, of an outline with a height, and of a set of polygons."""

from collections import Counter

import numpy as np
import shapely

from ...physics import solids
from ...physics.planes import NEAR, Plane, point_text
from ...values.problems import Problem, suggest
from ..shade import flaw_of, plane_of
from .faces import SIDES, Face
from .options import RoomOptions, Shell, Side

# Each face's tilt and azimuth from outside. Then, in a unit box seen from inside: its lower left corner, right, and up.
_BOX = {
    "north": (90, 0, [(0, 1, 0), (1, 0, 0), (0, 0, 1)]),
    "east": (90, 90, [(1, 1, 0), (0, -1, 0), (0, 0, 1)]),
    "south": (90, 180, [(1, 0, 0), (-1, 0, 0), (0, 0, 1)]),
    "west": (90, 270, [(0, 0, 0), (0, 1, 0), (0, 0, 1)]),
    "floor": (180, 180, [(0, 0, 0), (1, 0, 0), (0, 1, 0)]),
    "ceiling": (0, 180, [(1, 0, 1), (-1, 0, 0), (0, 1, 0)]),
}


def box(room: RoomOptions, size: tuple[float, float, float], faces: list[Face]) -> Shell:
    if sorted(face.side for face in faces) != sorted(SIDES) or any(map(corners_of, faces)):
        return _refused(room.error("it does not list each of its six faces once", f"list {', '.join(SIDES)}"))
    sides = []
    for face in faces:
        tilt, azimuth, frame = _BOX[face.side]
        origin, right, up = np.array(frame, float) * size
        plane = Plane(np.array([origin, origin + right, origin + right + up, origin + up]))
        sides.append(Side(face.side, plane, face, tilt, azimuth))
    return Shell(sides, size[0] * size[1] * size[2], [])


def corners_of(face: Face) -> tuple[float, ...] | None:
    return getattr(face, "corners", None)


def _refused(*problems: Problem) -> Shell:
    return Shell([], 1.0, list(problems))


def _given_twice(room: RoomOptions, faces: list[Face]) -> list[Problem]:
    counts = Counter(face.side for face in faces)
    return [
        room.error(f"it has two lines for '{face.side}'", "keep one", face) for face in faces if counts[face.side] > 1
    ]


def extruded(room: RoomOptions, outline: tuple[float, ...], height: float, faces: list[Face]) -> Shell:
    """The line for a wall's number goes before that for its direction, and that before the one for all walls."""
    points = np.reshape(outline[: len(outline) // 2 * 2], (-1, 2))
    if len(points) > 3 and np.allclose(points[0], points[-1], atol=NEAR):
        points = points[:-1]
    is_sound = len(outline) % 2 == 0 and len(points) >= 3 and shapely.Polygon(points).is_valid
    if not is_sound or np.linalg.norm(points - np.roll(points, 1, axis=0), axis=1).min() <= NEAR:
        what = "its outline is not three or more distinct corners whose edges do not cross"
        return _refused(room.error(what, "write x;y for each corner, in their order around it"))
    walls, floor, ceiling = solids.prism(points, height)
    named: list[tuple[Plane, tuple[str, ...]]] = [
        (plane, (f"wall{number}", SIDES[int((plane.facing[1] + 45) // 90) % 4], "walls"))
        for number, plane in enumerate(walls, 1)
    ]
    named += [(floor, ("floor",)), (ceiling, ("ceiling",))]
    lines = {face.side: face for face in faces}
    known = {name for _, names in named for name in names}
    problems = _given_twice(room, faces)
    for face in faces:
        if corners_of(face):
            problems.append(room.error("it has both an outline and faces with corners", "keep one of the two", face))
        elif face.side not in known:
            problems.append(room.error(f"it has no face '{face.side}'", suggest(face.side, known, "take it out"), face))
    sides = []
    for plane, names in named:
        if line := next((lines[name] for name in names if name in lines), None):
            sides.append(Side(names[0], plane, line, *plane.facing, nicknames=names[1:]))
        else:
            problems.append(room.error(f"no line says what its {names[0]} is", f"add one that starts with {names[-1]}"))
    return Shell(sides, floor.area * height, problems)


def from_polygons(room: RoomOptions, faces: list[Face]) -> Shell:
    problems = _given_twice(room, faces)
    planes = []
    for face in faces:
        corners = corners_of(face)
        if not corners:
            problems.append(room.error(f"its face '{face.side}' has no corners", "add them, or give an outline", face))
        elif flaw := flaw_of(corners):
            problems.append(
                room.error(f"of its face '{face.side}', {flaw}", "list them in their order around it", face)
            )
        else:
            planes.append(plane_of(corners))
    if problems or not planes:
        return _refused(*problems or [room.error("it has no faces", "add some")])
    if room.is_closed:
        if edge := solids.open_edge(planes):
            what = f"it is not closed along the edge from {point_text(edge[0])} to {point_text(edge[1])}"
            return _refused(room.error(what, "add the face that is missing there, or mend a corner"))
        planes = solids.facing_inward(planes)
    sides = [Side(face.side, plane, face, *plane.facing) for face, plane in zip(faces, planes, strict=True)]
    return Shell(sides, solids.volume(planes), [])
