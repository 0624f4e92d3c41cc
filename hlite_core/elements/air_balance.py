"""The check that as much air leaves each node, or each group of zones, as enters it."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from random import Random

import numpy as np

from ..algebra.evaluator import Calculator
from ..algebra.graph import slots_under
from ..algebra.laws import magnitude
from ..algebra.terms import Store, Value, total
from ..model import stores
from ..model.equations import Equations
from ..model.network import BaseNetwork
from ..values.problems import Problem
from ..values.quantities import TEMPERATURE
from .air_paths import AirPath
from .air_transport import AirMove, air_moves
from .zones import is_zone

_TOLERANCE = 1e-6
_TRIALS = 12

Ways = tuple[list[AirMove], list[AirMove]]  # in, and out


def unbalanced_flows(model: Equations) -> Iterator[Problem]:
    network = model.network
    suspects = {name: ways for name, ways in _stated_flows(model).items() if not _balance_by_course(network, ways)}
    for (name, ways), does_balance in zip(
        suspects.items(), _balance_in_trials(model, [*suspects.values()]), strict=True
    ):
        node = network.find("node", name)
        if does_balance:
            continue
        if not is_zone(network, name):
            what = "its air flows are unbalanced, so the difference enters or leaves at its own temperature"
            yield node.warning(what, "add the missing afp link if that is not meant")
        elif len({_course(network, move) for moves in ways for move in moves}) == 1:
            yield node.error("a fixed flow enters or leaves this sealed zone", "give it an opening to the outdoors")


def _stated_flows(model: Equations) -> dict[str, Ways]:
    """Of each group of zones that has no opening to a boundary, by its first node."""
    moves = air_moves(model)
    groups = {name: [name] for move in moves for name in (move.source, move.target) if name}
    for _, source, target, _, is_driven in moves:
        if is_driven and source and target and groups[source] is not groups[target]:
            small, large = sorted((groups[source], groups[target]), key=len)
            large += small
            groups |= dict.fromkeys(small, large)
    found: dict[str, Ways] = defaultdict(lambda: ([], []))
    for move in moves:
        for side, node in enumerate((move.target, move.source)):
            if node and not move.is_driven:
                found[groups[node][0]][side].append(move)
    return {
        name: ways
        for name, ways in found.items()
        if all(model.network.find("node", member).role != "b" for member in groups[name])
    }


def _course(network: BaseNetwork, move: AirMove) -> object:
    return move.link.course(network) if isinstance(move.link, AirPath) else move.link.name


def _balance_by_course(network: BaseNetwork, ways: Ways) -> bool:
    """Whether the rated flows of plain paths balance, for each set of signals that move together."""
    totals: dict[object, list[float]] = defaultdict(lambda: [0.0, 0.0])
    for side, moves in enumerate(ways):
        for move in moves:
            if not isinstance(move.link, AirPath):
                return False
            totals[move.link.course(network)][side] += network.find("element", move.link.element).flow
    return all(math.isclose(*sides, rel_tol=_TOLERANCE) for sides in totals.values())


def _balance_in_trials(model: Equations, suspects: Sequence[Ways]) -> list[bool]:
    """Whether the flows themselves balance in random states, as when one signal is one less another."""
    if not suspects:
        return []
    values: list[Value] = []
    for entering, leaving in suspects:
        values.append(total((move.flow for move in entering), (move.flow for move in leaving)))
        values.append(total(magnitude(move.flow) for move in (*entering, *leaving)))
    sizes: dict[Store, int] = defaultdict(int)
    for slot in slots_under(values):
        sizes[slot.store] = max(sizes[slot.store], slot.index + 1)
    states = [
        {store: _random_cells(model, store, size, trial)[:size] for store, size in sizes.items()}
        for trial in range(_TRIALS)
    ]
    calculate = Calculator(values, states[0])
    results = np.array([calculate(state) for state in states])
    return np.all(np.abs(results[:, ::2]) <= _TOLERANCE * results[:, 1::2], axis=0).tolist()


def _random_cells(model: Equations, store: Store, size: int, trial: int) -> np.ndarray:
    """Inputs with one start move together, as do tables with the same rows. No override acts."""

    def draw(*key: object) -> float:
        return Random(repr((trial, key))).uniform(0.02, 0.98)

    if store is stores.PARAMETERS:
        return np.array([setting.start for setting in model.parameters])
    if store is stores.INPUTS:
        return np.array(
            [
                start + 20 * (draw(start) - 0.5)
                if quoted.quantity == TEMPERATURE
                else start
                if start == 1 or quoted.suffix.endswith("_activate")
                else draw(start)
                for quoted, start, _, _ in model.inputs
            ]
        )
    cells = np.array([draw(place) for place in range(max(size, model.window_size))])
    if store is stores.WINDOWS:
        for rows, window, _, _ in (table for table in model.tables if table.rows.shape[1] == 2):
            level = rows[int(draw(hash(tuple(rows[:, 0]))) * len(rows)), 1]
            cells[window : window + 4] = 0.0, level, 1.0, level
    if store is stores.UNKNOWNS:
        cells[:size] *= [40.0 if unknown.thermal else 1.0 for unknown in model.unknowns[:size]]
    return cells.round() if store is stores.MEMORIES else cells
