"""What a saved state holds, under keys that say what each value is and not where it lies."""

import hashlib
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from ..algebra.cells import Cells
from ..model import ledger
from ..runtime.program import Format1, Saved, Variable
from .frame import Frame


def saved_values(frame: Frame, variables: Sequence[Variable], format_1: Format1) -> Saved:
    seen: Counter[str] = Counter()
    entries: dict[int, int] = {}
    for name, address in _named_cells(frame, variables):
        seen[name] += 1
        key = hashlib.blake2b(f"{name} {seen[name]}".encode(errors="replace"), digest_size=8).digest()
        entries[int.from_bytes(key, "little")] = address
    keys = sorted(entries)
    has_ledger = any(variable.name == ledger.FIRST_CONTENT for variable in variables)
    return Saved(np.array(keys, np.uint64), np.array([entries[key] for key in keys], np.int32), has_ledger, format_1)


def _named_cells(frame: Frame, variables: Sequence[Variable]) -> Iterator[tuple[str, int]]:
    """These names are a part of the format: a release may add to them, but not change them."""
    model = frame.model
    loads = [owner.label for owner in frame.owners(model.controlled)]
    groups: list[tuple[Cells, Sequence[str]]] = [
        (frame.time, ["time"]),
        (frame.tolerance, ["tolerance"]),
        (frame.builder.fault, ["fault", "its subject"]),
        (frame.x, [f"unknown {one.owner.label} {one.suffix}" for one in model.unknowns]),
        (frame.memories, [f"memory {one.owner.label} {one.name}" for one in model.memories]),
        (frame.integrals, [f"integral {one.owner.label} {one.name}" for one in model.integrands]),
        (frame.regime, [f"regime {label}" for label in loads]),
        (frame.load, [f"load {label}" for label in loads]),
        (frame.heating, [f"heating {label}" for label in loads]),
        (frame.cooling, [f"cooling {label}" for label in loads]),
    ]
    replayed = {"fine drops": frame.fine_drops, "at start": frame.at_start, "inputs seen": frame.inputs_seen}
    for name, cells in (replayed | frame.replay).items():
        # They go by their order, so a release that changes their number finds none of them, and starts them anew.
        groups.append((cells, [f"{len(cells)} {name}"] * len(cells)))
    for cells, names in groups:
        yield from zip(names, cells.addresses.tolist(), strict=True)
    own_cells = {*frame.parameters.addresses.tolist(), *frame.inputs.addresses.tolist()}
    own_cells.update(frame.outputs.addresses.tolist())
    for variable in variables:
        if variable.offset in own_cells:
            yield f"{variable.causality} {variable.name}", variable.offset
