"""Saved states as bytes. The native FMU writes and reads the same formats, which docs/fmu.md describes."""

import struct
import zlib
from typing import NamedTuple

import numpy as np

from .program import Format1, Program

MAGIC = b"HLITEsta"
FORMAT_VERSION = 2
INSTANTIATED, INITIALISING, STEPPING, TERMINATED, FAILED = 1, 2, 4, 8, 16  # the phases of an FMU
FAULT_IN_FORMAT_1 = 6  # its position
_HEADER = struct.Struct("<8sII16sII")  # magic, version, phase, identity, whether it has a ledger, number of values
_ENTRY = np.dtype([("key", "<u8"), ("value", "<f8")])
_FOREIGN = "the saved state belongs to another model; load it into the model that saved it"


class Unpacked(NamedTuple):
    """Values for some cells of a program's state."""

    addresses: np.ndarray
    values: np.ndarray
    phase: int


def pack(program: Program, state: np.ndarray, phase: int) -> bytes:
    saved = program.saved
    entries = np.empty(len(saved.keys), _ENTRY)
    entries["key"] = saved.keys
    entries["value"] = state[saved.addresses]
    header = _HEADER.pack(MAGIC, FORMAT_VERSION, phase, bytes.fromhex(program.identity), saved.ledger, len(entries))
    body = header + entries.tobytes()
    return body + struct.pack("<I", zlib.crc32(body))


def unpack(program: Program, data: bytes) -> Unpacked:
    if len(data) < _HEADER.size + 4 or not data.startswith(MAGIC):
        raise ValueError("these bytes are not a saved state; pass all that saving gave")
    _, version, phase, identity, ledger, count = _HEADER.unpack_from(data)
    whole = data[-4:] == struct.pack("<I", zlib.crc32(data[:-4]))
    if whole and version not in (1, FORMAT_VERSION):
        raise ValueError(f"the saved state has format {version}; use the release that saved it, or a later one")
    entry = np.dtype("<f8") if version == 1 else _ENTRY
    if not whole or len(data) != _HEADER.size + entry.itemsize * count + 4:
        raise ValueError("the saved state is cut short or damaged; save it again")
    entries: np.ndarray = np.frombuffer(data, entry, count, _HEADER.size)
    if version == 1:
        return _migrate(program.saved.format_1, identity.hex(), entries, phase)
    if identity.hex() != program.identity:
        raise ValueError(_FOREIGN)
    if program.saved.ledger and not ledger:
        raise ValueError("the saved state has no energy balance; load it into a simulation without balance=True")
    _, ours, theirs = np.intersect1d(program.saved.keys, entries["key"], return_indices=True)
    return Unpacked(program.saved.addresses[ours], entries["value"][theirs], phase)


def _migrate(layout: Format1, identity: str, values: np.ndarray, phase: int) -> Unpacked:
    """Format 1 is a whole state array of the release that wrote it, with its scheme's scratch."""
    if identity != layout.identity or len(values) < layout.least_count:
        raise ValueError(_FOREIGN)
    # An energy balance moves the later values, and only these three tell that it did.
    inertia, one_clock, other_clock = values[[layout.inertia, *layout.clocks]]
    stepped = phase >= STEPPING and not values[FAULT_IN_FORMAT_1]
    if stepped and not (inertia > 0 and abs(one_clock - other_clock) < 1e-3):
        raise ValueError(_FOREIGN)
    return Unpacked(layout.addresses, values[layout.positions], phase)
