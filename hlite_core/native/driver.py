"""Runs a program's routines as compiled code, on the same state as the interpreter."""

import ctypes
from importlib.resources import files
from pathlib import Path

import numpy as np

from ..runtime.program import Program, Table
from .c_source import c_source
from .toolchain import shared_library, this_machine


def library_source(program: Program) -> str:
    return c_source(program, tables_inside=False) + (files(__package__) / "library.c").read_text(encoding="utf-8")


def load_library(program: Program) -> ctypes.CDLL:
    return open_library(shared_library(library_source(program), this_machine()))


def open_library(path: Path) -> ctypes.CDLL:
    library = ctypes.CDLL(str(path))
    library.hlite_work_size.restype = library.hlite_sample.restype = ctypes.c_size_t
    return library


class NativeDriver:
    def __init__(self, library: ctypes.CDLL, state: np.ndarray, tables: list[Table]) -> None:
        self._library = library
        work = np.zeros(library.hlite_work_size() // 8 + 1)
        self._arrays = state, work
        self._rows = [np.ascontiguousarray(table.rows, np.float64) for table in tables]
        for place, (rows, table) in enumerate(zip(self._rows, tables, strict=True)):
            work.view(np.uintp)[3 * place] = rows.ctypes.data
            work[3 * place + 1 : 3 * place + 3] = len(rows), table.period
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
