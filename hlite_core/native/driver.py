"""Runs a program's routines as compiled code, on the same state as the interpreter."""

import ctypes
from typing import NamedTuple

import numpy as np

from ..runtime.program import Program
from ..system import progress
from .encoding import ROUTINES, c_file, declarations, encode
from .toolchain import linked_library, this_machine


class Compiled(NamedTuple):
    """A program's laws as C and as a library, and its data."""

    laws: str
    library: str  # its path
    words: np.ndarray
    reals: np.ndarray


@progress.work("writing the tables")
def compile_program(program: Program) -> Compiled:
    laws, words, reals, _ = encode(program)
    return Compiled(laws, library_of(laws), words.array(), reals.array())


def library_of(laws: str) -> str:
    engine = declarations() + c_file("engine.c") + c_file("library.c")
    return str(linked_library([declarations() + laws, engine], this_machine()))


class NativeDriver:
    def __init__(self, code: Compiled, state: np.ndarray) -> None:
        library = ctypes.CDLL(code.library)
        self._run = library.hlite_run
        self._sample = library.hlite_sample
        self._sample.restype = ctypes.c_size_t
        self._arrays = code.words, code.reals, state
        self._pointers = tuple(map(_pointer, self._arrays))

    def run(self, routine: str) -> None:
        self._run(*self._pointers, ROUTINES.index(routine))

    def sample(self, times: np.ndarray, offsets: np.ndarray, rows: np.ndarray) -> int:
        times = np.ascontiguousarray(times, np.float64)
        offsets = np.ascontiguousarray(offsets, np.uintp)
        assert rows.flags.c_contiguous and rows.shape == (len(times), len(offsets))
        count, width = ctypes.c_size_t(len(times)), ctypes.c_size_t(len(offsets))
        return int(self._sample(*self._pointers, _pointer(times), count, _pointer(offsets), width, _pointer(rows)))


def _pointer(array: np.ndarray) -> ctypes.c_void_p:
    return ctypes.c_void_p(array.ctypes.data)
