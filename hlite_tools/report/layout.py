"""Where the diagram puts things: a box for each room, its air on the left, and a row for each chain of layers."""

import math
from collections import Counter, defaultdict, deque
from dataclasses import dataclass, field

from .graph import Graph

_LONGEST_ROW, _LEAST_STACK = 7, 30  # in cells
_ROW_OVER_COLUMN = 0.25  # of a cell's sides


@dataclass
class Cell:
    dot: int
    children: list["Cell"] = field(default_factory=list)
    column: float = 0.0
    row: float = 0.0


@dataclass
class Group:
    name: str
    roots: list[Cell]
    cells: list[Cell] = field(default_factory=list)
    column: float = 0.0
    row: float = 0.0
    width: int = 1
    height: int = 0


class Layout:
    """A boundary is drawn again beside each node that it touches, like the ground of a circuit."""

    def __init__(self, graph: Graph, along_fluids: bool = False) -> None:
        """With `along_fluids`, ducts and pipes form rows as layers do."""
        self._graph = graph
        self._joining = ("heat", "radiation", "air", "water") if along_fluids else ("heat", "radiation")
        self._around: dict[int, list[tuple[int, str]]] = defaultdict(list)
        for edge in graph.edges:
            for one, other in (edge.ends, edge.ends[::-1]):
                self._around[one].append((other, edge.kind))
        self._cells: dict[int, Cell] = {}
        self._group_of: dict[int, Group] = {}
        self.groups: list[Group] = []
        self._grow_trees()
        self._add_enclosures()
        self.ends = [self._ends_of(*edge.ends) for edge in graph.edges]
        for group in self.groups:
            for root in group.roots:
                _place(root, group)
        self._stack()

    def _kind(self, dot: int) -> str:
        return self._graph.dots[dot].kind

    def _plant(self, dot: int) -> Cell:
        cell = self._cells[dot] = Cell(dot)
        self.groups.append(Group(self._graph.dots[dot].name, [cell]))
        self._group_of[dot] = self.groups[-1]
        return cell

    def _grow_trees(self) -> None:
        """Each solid joins the nearest air; by conduction and convection if it can, else by radiation."""
        dots = range(len(self._graph.dots))
        airs = [self._plant(dot) for dot in dots if self._kind(dot) == "air"]
        self._spread(airs, ("heat",))
        self._spread(list(self._cells.values()), ("heat", "radiation"))
        left = [dot for dot in dots if self._kind(dot) in ("solid", "part")]
        for dot in sorted(left, key=lambda dot: sum(self._kind(other) != "boundary" for other, _ in self._around[dot])):
            if dot not in self._cells:
                self._spread([self._plant(dot)], self._joining)

    def _spread(self, cells: list[Cell], kinds: tuple[str, ...]) -> None:
        queue = deque(cells)
        while queue:
            cell = queue.popleft()
            for other, kind in self._around[cell.dot]:
                if kind in kinds and other not in self._cells and self._kind(other) in ("solid", "part"):
                    self._cells[other], self._group_of[other] = Cell(other), self._group_of[cell.dot]
                    cell.children.append(self._cells[other])
                    queue.append(self._cells[other])

    def _add_enclosures(self) -> None:
        for dot in range(len(self._graph.dots)):
            members = [self._group_of[other] for other, _ in self._around[dot] if other in self._group_of]
            if self._kind(dot) == "enclosure" and members:
                counts = Counter(map(id, members))
                group = max(members, key=lambda member: counts[id(member)])
                group.roots.append(self._cells.setdefault(dot, Cell(dot)))
            elif self._kind(dot) == "enclosure" or not self._around[dot] and dot not in self._cells:
                self._plant(dot)

    def _ends_of(self, first: int, second: int) -> tuple[Cell, Cell]:
        if self._kind(first) == "boundary" != self._kind(second):
            return self._ends_of(second, first)[::-1]
        cell = self._cells.get(first) or self._plant(first)
        if self._kind(second) != "boundary":
            return cell, self._cells[second]
        if not any(child.dot == second for child in cell.children):
            cell.children.append(Cell(second))
        return cell, next(child for child in cell.children if child.dot == second)

    def _stack(self) -> None:
        """Groups go one under another, in as many stacks as keep the whole about as wide as high."""
        area = sum((group.height + 1) * (group.width + 1) for group in self.groups)
        tallest, column, row, width = max(_LEAST_STACK, math.sqrt(area / _ROW_OVER_COLUMN)), 0.0, 0.0, 0
        for group in self.groups:
            if row and row + group.height > tallest:
                column, row, width = column + width + 1, 0.0, 0
            group.column, group.row = column, row
            for cell in group.cells:
                cell.column, cell.row = cell.column + column, cell.row + row
            row, width = row + group.height + 0.5, max(width, group.width)


def _place(root: Cell, group: Group) -> None:
    """Leaves take the next row, and a parent sits amid its children. A chain that grows too long turns round."""
    order, pending = [], [(root, 0, 1)]
    while pending:
        cell, column, heading = pending.pop()
        cell.column, cell.row = column, group.height
        group.width = max(group.width, column + 1)
        order.append(cell)
        turns = not 0 < column + heading < _LONGEST_ROW
        group.height += turns or not cell.children
        onward = (column, -heading) if turns else (column + heading, heading)
        pending += [(child, *onward) for child in reversed(cell.children)]
    for cell in reversed(order):
        if len(cell.children) > 1 and cell.children[0].column != cell.column:
            cell.row = (cell.children[0].row + cell.children[-1].row) / 2
        elif cell.children and cell.children[0].column != cell.column:
            cell.row = cell.children[0].row
    group.cells += order
