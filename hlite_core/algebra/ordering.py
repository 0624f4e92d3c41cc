"""The order in which the unknowns of a sparse system are eliminated."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

MOST_PRODUCTS = 12_000_000
_MOST_STRICT = 2000  # unknowns


class TooDense(Exception):
    """Factoring would take more than MOST_PRODUCTS multiplications."""


class Ordering(NamedTuple):
    """Pivots of one level do not touch each other, and depend only on lower levels."""

    levels: np.ndarray  # of each unknown
    pivots: np.ndarray  # for each pair of a pivot and a neighbour that is eliminated later: the pivot...
    neighbours: np.ndarray  # ...and the neighbour. The pairs are sorted by level, then by pivot.


def minimum_degree(size: int, rows: np.ndarray, columns: np.ndarray) -> Ordering:
    """Liu's multiple minimum degree (1985), on the pattern made symmetric.

    In a large system a little more than the least degree is allowed. That halves a chain in each round, where the
    strict rule would only take its two ends.
    """
    graph: dict[int, set[int]] = {node: set() for node in range(size)}
    for row, column in zip(rows.tolist(), columns.tolist(), strict=True):
        if row != column:
            graph[row].add(column)
            graph[column].add(row)
    levels = [0] * size
    pivots: list[int] = []
    neighbours: list[int] = []
    products = 0
    while graph:
        touched: set[int] = set()
        for node in _candidates(graph):
            if node in touched:
                continue
            around = graph.pop(node)
            products += len(around) ** 2
            if products > MOST_PRODUCTS:
                raise TooDense
            for neighbour in around:
                graph[neighbour] |= around
                graph[neighbour] -= {node, neighbour}
                levels[neighbour] = max(levels[neighbour], levels[node] + 1)
            touched |= around
            pivots += [node] * len(around)
            neighbours += sorted(around)
    by_level, by_pivot = np.array(levels, int), np.array(pivots, int)
    order = np.lexsort((by_pivot, by_level[by_pivot]))
    return Ordering(by_level, by_pivot[order], np.array(neighbours, int)[order])


def _candidates(graph: dict[int, set[int]]) -> list[int]:
    by_degree = defaultdict(list)
    for node, around in graph.items():
        by_degree[len(around)].append(node)
    allowed = min(by_degree)
    if len(graph) > _MOST_STRICT and len(by_degree[allowed]) * 50 < len(graph):
        allowed += 2
    return [node for degree in sorted(by_degree) if degree <= allowed for node in by_degree[degree]]
