"""Where the values of a model lie in a saved state of format 1, which was a whole state array.

Its blocks are listed here in their order. Those without cells were scratch, or can be worked out again.
"""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from ..algebra.cells import Cells
from ..runtime.program import Format1
from .adaptive import Rosenbrock
from .frame import Frame
from .multirate import Multirate

_Block: TypeAlias = Cells | int  # what takes its values, or how many to pass over


def format_1_layout(frame: Frame, identity: str, scheme: object) -> Format1:
    model = frame.model
    later_outputs = {id(model.outputs[place]) for place in model.added_later["outputs"]}
    outputs = frame.outputs[[place for place, one in enumerate(frame.computed) if id(one) not in later_outputs]]
    x = _former(frame, frame.x, "unknowns")
    head: list[_Block] = [
        *(frame.time, frame.tolerance, 4, frame.builder.fault, 4),
        *(_former(frame, frame.parameters, "parameters"), _former(frame, frame.inputs, "inputs")),
        *(model.fixed_count, model.former_window_size, _former(frame, frame.memories, "memories"), 2),
        *(x, frame.load, frame.heating, frame.cooling, _former(frame, frame.integrals, "integrands")),
        *(frame.tallies, outputs, _former(frame, frame.lagged, "lagged"), 2 * len(x) * model.observed),
        *(frame.fine_drops, model.held_count, frame.regime),
    ]
    positions, addresses, inertia = _placed(head)
    trial_time = inertia + 1 + _formerly_solved(frame)
    # Scratch of a size that is no longer known comes next, so the last blocks are counted from the end.
    later_positions, later_addresses, size = _placed(_tail(scheme))
    clock = -size if isinstance(scheme, Multirate) else 0  # the time at which its trial was left
    # Such a state had no remnants of its start. They become zero, by way of its code of a fault.
    remnants = frame.x[[index for index, unknown in enumerate(model.unknowns) if unknown.is_remnant]].addresses
    no_fault = positions[addresses == frame.builder.fault.addresses[0]]
    positions = np.r_[positions, later_positions - size, np.repeat(no_fault, len(remnants))]
    return Format1(identity, positions, np.r_[addresses, later_addresses, remnants], inertia, (trial_time, clock))


def _former(frame: Frame, cells: Cells, name: str) -> Cells:
    """Without those that records have gained since."""
    later = frame.model.added_later[name]
    return cells[[place for place in range(len(cells)) if place not in later]]


def _formerly_solved(frame: Frame) -> int:
    return sum(index not in frame.model.added_later["unknowns"] for index in frame.solved)


def _tail(scheme: object) -> list[_Block]:
    """What a scheme needs to go on with the very steps that it would have taken."""
    tail: list[_Block] = []
    if isinstance(scheme, Multirate):
        grid = scheme.grid
        tail += [grid.origin, grid.count, grid.is_on_grid, 3, _former(grid.frame, grid.x_before, "unknowns")]
        tail += [_former(grid.frame, grid.lagging, "lagged"), grid.tallied_before]
        for slow in scheme.slow:
            tail += [1, slow.steps_left, slow.rates]
    elif isinstance(scheme, Rosenbrock):
        frame = scheme.frame
        integrals = len(frame.load) + len(_former(frame, frame.integrals, "integrands"))
        guards = 2 * len(frame.load) + frame.model.added_later["rules"].start
        solved = _formerly_solved(frame)
        tail += [scheme.is_jolted, 3, scheme.interval.wanted, scheme.after_jolt, 2, integrals]
        tail.append(_former(frame, frame.inputs_seen, "inputs"))
        tail += [8 * (solved + integrals), solved, scheme.follows_jolt, 7, guards]
        if guards and not scheme.fixed_step:
            tail += [7, 3 * guards]
    return tail


def _placed(blocks: Sequence[_Block]) -> tuple[np.ndarray, np.ndarray, int]:
    """The position and the address of each value that is taken, and the size of all blocks."""
    positions, addresses, size = [np.zeros(0, int)], [np.zeros(0, int)], 0
    for block in blocks:
        if isinstance(block, Cells):
            positions.append(size + np.arange(len(block)))
            addresses.append(block.addresses)
        size += len(block) if isinstance(block, Cells) else block
    return np.concatenate(positions), np.concatenate(addresses), size
