"""Saved states as bytes. The native FMU writes the same format, which docs/fmu.md describes."""

import struct
import zlib

import numpy as np

from .program import Program

MAGIC = b"HLITEsta"
FORMAT_VERSION = 1
INSTANTIATED, INITIALISING, STEPPING, TERMINATED, FAILED = 1, 2, 4, 8, 16  # the phases of an FMU
_HEADER = struct.Struct("<8sII16sII")  # magic, version, phase, identity, layout, number of values


def layout_code(program: Program) -> int:
    return zlib.crc32(repr([(name, *block) for name, block in program.blocks.items()]).encode())


def pack(program: Program, state: np.ndarray, phase: int) -> bytes:
    identity = bytes.fromhex(program.identity)
    header = _HEADER.pack(MAGIC, FORMAT_VERSION, phase, identity, layout_code(program), len(state))
    body = header + state.astype("<f8").tobytes()
    return body + struct.pack("<I", zlib.crc32(body))


def unpack(program: Program, data: bytes) -> tuple[np.ndarray, int]:
    if len(data) < _HEADER.size + 4 or not data.startswith(MAGIC):
        raise ValueError("these bytes are not a saved state; pass all that saving gave")
    _, version, phase, identity, layout, count = _HEADER.unpack_from(data)
    whole = data[-4:] == struct.pack("<I", zlib.crc32(data[:-4]))
    if version != FORMAT_VERSION and whole:
        raise ValueError(f"the saved state has format {version}; use the release that saved it, or a later one")
    if len(data) != _HEADER.size + 8 * count + 4 or not whole:
        raise ValueError("the saved state is cut short or damaged; save it again")
    if (identity.hex(), layout, count) != (program.identity, layout_code(program), len(program.initial)):
        raise ValueError("the saved state belongs to another model; load it into the model that saved it")
    return np.frombuffer(data, "<f8", count, _HEADER.size), phase
