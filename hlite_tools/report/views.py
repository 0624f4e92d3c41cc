"""A building's network in pieces that can be read: one for each room, and one for the plant and all else."""

from dataclasses import replace

from .graph import Graph

REST = "plant and other nodes"  # no room can have this name


def views_of(graph: Graph) -> dict[str, Graph]:
    """A deck without rooms has one view, of everything."""
    if not graph.rooms:
        return {"": graph}
    around: list[set[int]] = [set() for _ in graph.dots]
    for edge in graph.edges:
        for one, other in (edge.ends, edge.ends[::-1]):
            around[one].add(other)
    nodes = {dot.name: place for place, dot in enumerate(graph.dots) if dot.kind in ("air", "solid")}
    views, in_rooms = {}, set()
    for room in graph.rooms:
        faces = [panel.node for panel in room.plan.panels]
        own = {nodes[name] for name in (room.name, *faces, *(f"{face}.back" for face in faces)) if name in nodes}
        own |= {other for one in own for other in around[one] if graph.dots[other].kind in ("part", "enclosure")}
        views[room.name] = _piece(graph, own)
        in_rooms |= own
    piped = {end for edge in graph.edges if edge.kind == "water" for end in edge.ends}
    rest = {place for place, dot in enumerate(graph.dots) if dot.kind != "boundary"} - (in_rooms - piped)
    return views | ({REST: _piece(graph, rest)} if rest else {})


def _piece(graph: Graph, own: set[int]) -> Graph:
    """Whatever these dots touch is drawn as a boundary."""
    edges = [edge for edge in graph.edges if not own.isdisjoint(edge.ends)]
    kept = sorted(own.union(*(edge.ends for edge in edges)))
    places = {dot: place for place, dot in enumerate(kept)}
    piece = Graph()
    piece.dots = [
        graph.dots[dot] if dot in own else replace(graph.dots[dot], kind="boundary", gain=None) for dot in kept
    ]
    piece.edges = [replace(edge, ends=(places[edge.ends[0]], places[edge.ends[1]])) for edge in edges]
    return piece
