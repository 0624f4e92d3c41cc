"""Runs a program's routines as compiled code, on the same state as the interpreter."""

import ctypes
from importlib.resources import files

import numpy as np

from ..runtime.program import Program
from .c_source import c_source
from .toolchain import shared_library, this_machine


def load_library(program: Program) -> ctypes.CDLL:
    source = c_source(program) + (files(__package__) / "library.c").read_text(encoding="utf-8")
    library = ctypes.CDLL(str(shared_library(source, this_machine())))
    library.hlite_work_size.restype = library.hlite_sample.restype = ctypes.c_size_t
    return library


class NativeDriver:
    def __init__(self, library: ctypes.CDLL, state: np.ndarray) -> None:
        self._library = library
        self._arrays = state, np.zeros(library.hlite_work_size() // 8 + 1)
        self._pointers = tuple(map(_pointer, self._arrays))
        self._routines = {name: library[f"hlite_{name}"] for name in ("initialise", "restart", "step")}

    def run(self, routine: str) -> None:
        self._routines[routine](*self._pointers)

    def sample(self, times: np.ndarray, offsets: np.ndarray, rows: np.ndarray) -> int:
        times, offsets = np.ascontiguousarray(times, np.float64), np.ascontiguousarray(offsets, np.uintp)
        assert rows.flags.c_contiguous and rows.shape == (len(times), len(offsets))
        count, width = ctypes.c_size_t(len(times)), ctypes.c_size_t(len(offsets))
        arguments = _pointer(times), count, _pointer(offsets), width, _pointer(rows)
        return int(self._library.hlite_sample(*self._pointers, *arguments))


def _pointer(array: np.ndarray) -> ctypes.c_void_p:
    return ctypes.c_void_p(array.ctypes.data)
