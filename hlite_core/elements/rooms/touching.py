"""Finds where the faces of two rooms touch, splits them there, and lets one room build what the two share."""

from dataclasses import replace

import numpy as np

from ...model.network import BaseNetwork
from ...physics import solids
from ...physics.planes import NEAR, Plane, point_text
from .plan import Panel, Plan, mirrored

_SMALLEST_MISS = 0.1  # m2
NEARLY = 0.5  # m; rooms that are no farther apart were most likely meant to touch


def join(first: Plan, second: Plan, network: BaseNetwork) -> None:
    if (
        first.room.is_closed
        and second.room.is_closed
        and (point := solids.common_point(first.sides, second.sides)) is not None
    ):
        second.error(f"it overlaps {first.room.label} at {point_text(point)}", "move one of the two, or mend its shape")
        return
    for one in _whole_faces(first):
        for other in _whole_faces(second):
            if one.plane.normal @ other.plane.normal > -0.999:
                continue
            gap = float(np.abs(one.plane.heights(other.plane.corners)).max())
            if gap > NEARLY or not (common := one.plane.parts(one.plane.shape & one.plane.shape_of(other.plane))):
                continue
            if other.plane.lies_in(one.plane):
                _meet((first, one), (second, other), common, network)
            elif sum(part.area for part in common) > _SMALLEST_MISS:
                what = f"{one.name} misses {other.name} by {gap:.3g} m, so the two share no wall"
                remedy = f"draw them within {NEAR} m of each other; rooms with one origin and one turn= stay in line"
                first.warnings.append(first.room.warning(what, remedy, one.face))


def _whole_faces(plan: Plan) -> list[Panel]:
    return [panel for panel in plan.panels if panel.kind == "wall" and not panel.partner and panel.host is None]


def _is_free(panel: Panel) -> bool:
    """A face that the deck has said to be shared or adiabatic stays as that."""
    face = panel.face
    return not face.is_built or face.exposure != "shared" and face.beyond is not None


def _meet(first: tuple[Plan, Panel], second: tuple[Plan, Panel], common: list[Plane], network: BaseNetwork) -> None:
    if _is_free(first[1]) and _is_free(second[1]):
        _share(first, second, common, network)
        return
    for (plan, panel), (other_plan, other) in ((first, second), (second, first)):
        if _is_free(panel) and panel.face.is_built:
            what = f"{panel.name} touches {other.name}, but stays as its line says, since that is not free to share"
            remedy = f"give that face of {other_plan.room.label} an air node behind it, or write null null there"
            plan.warnings.append(plan.room.warning(what, remedy, panel.face))


def _share(first: tuple[Plan, Panel], second: tuple[Plan, Panel], common: list[Plane], network: BaseNetwork) -> None:
    """The upper of two rooms builds, so that a deck's layers run from below up."""
    if first[1].tilt < second[1].tilt - 1e-3:
        _share(second, first, [plane.reversed() for plane in common], network)
        return
    (plan, host), (other_plan, other_host) = first, second
    builds = [_inner_build(*side) for side in (first, second)]
    if builds == [None, None] or None not in builds and _layers(builds[0], network) != _layers(builds[1], network):
        key = "partition" if _is_upright(host) else "deck"
        what = "nothing says what is between them" if builds[0] is None else "the two name different constructions"
        remedy = f"give one of the two {key}=, or its face inner=, and not the other"
        plan.error(f"it touches {other_plan.room.label} at {point_text(common[0].inner_point)}, but {what}", remedy)
        return
    pieces = _split(plan, host, other_host, common)
    other_pieces = _split(other_plan, other_host, host, [plane.reversed() for plane in common])
    # Layers run from the outside in, as the room that names the construction sees it.
    second_builds = builds[0] is None and _is_upright(host)
    for piece, other in zip(pieces, other_pieces, strict=True):
        piece.partner, other.partner = other.node, piece.node
        piece.build, other.build = (None, builds[1]) if second_builds else (builds[0] or builds[1], None)
        own, others = _openings_in(plan, host, piece), _openings_in(other_plan, other_host, other)
        _mirror(plan, own, other_plan, other)
        _mirror(other_plan, others, plan, piece)


def _layers(build: str | None, network: BaseNetwork) -> object:
    """Two copies of an included room name the same construction differently. Nothing has been checked yet."""
    if (construction := network.find("construction", build)) is None:
        return build
    materials = [(network.find("element", layer.material), layer.thickness) for layer in construction.layers]
    return [(material and replace(material, name=""), thickness) for material, thickness in materials]


def _is_upright(panel: Panel) -> bool:
    return 45 < panel.tilt < 135


def _inner_build(plan: Plan, host: Panel) -> str | None:
    return host.face.inner or (plan.room.partition if _is_upright(host) else plan.room.deck)


def _split(plan: Plan, host: Panel, other: Panel, common: list[Plane]) -> list[Panel]:
    """A face that touches one other all over keeps its name. Otherwise each piece is named after both."""
    if len(common) == 1 and host.plane.area - common[0].area < NEAR * host.plane.shape.length / 4:
        host.plane = common[0]
        return [host]
    node = f"{host.node}.{other.name}"
    names = [node] if len(common) == 1 else [f"{node}.{place}" for place in range(len(common))]
    pieces = [
        replace(host, name=name, node=node, plane=plane, host=host) for name, plane in zip(names, common, strict=True)
    ]
    plan.panels += pieces
    return pieces


def _openings_in(plan: Plan, host: Panel, piece: Panel) -> list[Panel]:
    """They move from the whole face to the piece, and lead into the other room. Frames come before their glass."""
    found = []
    for opening in [panel for panel in plan.cut_from(host) if panel.kind != "wall" and not panel.partner]:
        shape = piece.plane.shape_of(opening.plane)
        if (shape & piece.plane.shape).area > shape.area / 2:
            opening.host = piece
            found += [opening, *plan.cut_from(opening)]

    def moved(name: str) -> str:
        stem = host.node if name.startswith(f"{host.node}.") else plan.room.name
        return piece.node + name.removeprefix(stem)

    for panel in found if piece is not host else ():
        panel.name, panel.node = moved(panel.name), moved(panel.node)
    return found


def _mirror(plan: Plan, openings: list[Panel], other_plan: Plan, other_piece: Panel) -> None:
    mirrors: dict[Panel | None, Panel] = {}
    for opening in openings:
        assert opening.host is not None
        root = opening.host.host if opening.host.kind == "frame" else opening.host
        assert root is not None
        opening.partner = other_piece.node + opening.node.removeprefix(root.node).removeprefix(plan.room.name)
        mirrors[opening] = mirrored(opening, opening.partner, mirrors.get(opening.host, other_piece), opening.face)
    other_plan.panels += mirrors.values()


def drop_covered(plan: Plan) -> None:
    """Faces of which the shared pieces have left nothing."""
    for host in [panel for panel in plan.panels if panel.kind == "wall"]:
        parts = plan.cut_from(host)
        if (
            parts
            and all(part.kind == "wall" for part in parts)
            and plan.area_of(host) < NEAR * host.plane.shape.length / 4
        ):
            plan.panels.remove(host)
            for part in parts:
                part.host = None
