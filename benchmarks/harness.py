"""Times FMUs from a C loop, and prints tables."""

import ctypes
import math
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import fmpy
import numpy as np
from fmpy.fmi2 import FMU2Slave

from fmu_src import build_fmu
from hlite_core import Network
from hlite_core.native.toolchain import cache_folder, shared_library, this_machine

ROOT = Path(__file__).parents[1]
NIST = ROOT / "models/nist/nist_room.ndf"
HLITE = [sys.executable, "-m", "hlite_tools"]
REPEATS = 7  # the least of several runs is the one that the machine disturbed least


class Timing(NamedTuple):
    seconds: float
    worst_step: float
    rows: np.ndarray


def time_fmu(
    network: Network, step: float, driven: str | None, values: np.ndarray, names: Sequence[str], **options: Any
) -> Timing:
    """Build the native FMU, and step it from time 0 with the input `driven` taking each of `values` in turn."""
    host = ctypes.CDLL(str(shared_library((ROOT / "benchmarks/timing.c").read_text(), this_machine())))
    pointer, size = ctypes.c_void_p, ctypes.c_size_t
    host.drive.restype = ctypes.c_double
    host.drive.argtypes = [
        *[pointer] * 4,
        ctypes.c_double,
        size,
        ctypes.c_uint,
        pointer,
        pointer,
        size,
        pointer,
        pointer,
    ]
    with tempfile.TemporaryDirectory() as folder:
        path = build_fmu(network, Path(folder, "timed.fmu"), **options)
        description = fmpy.read_model_description(path, validate=False)
        references = {variable.name: variable.valueReference for variable in description.modelVariables}
        fmu = FMU2Slave(
            guid=description.guid, unzipDirectory=fmpy.extract(path, f"{folder}/x"), modelIdentifier="timed"
        )
        fmu.instantiate()
        outputs, values = np.array([references[name] for name in names], np.uintc), np.array(values, float)
        rows, each = np.zeros((len(values), len(names))), np.zeros((3, len(values)))

        def drive(durations: np.ndarray | None) -> float:
            fmu.reset()
            fmu.setupExperiment(startTime=0)
            fmu.enterInitializationMode()
            fmu.exitInitializationMode()
            calls = [ctypes.cast(fmu.dll[name], pointer) for name in ("fmi2SetReal", "fmi2DoStep", "fmi2GetReal")]
            arrays = (
                values.ctypes,
                outputs.ctypes,
                len(names),
                rows.ctypes,
                None if durations is None else durations.ctypes,
            )
            seconds = float(host.drive(fmu.component, *calls, step, len(values), references.get(driven, 0), *arrays))
            if seconds < 0:
                raise RuntimeError("the FMU failed")
            return seconds

        seconds = min(drive(None) for _ in range(max(REPEATS, min(300, round(1 / drive(None))))))
        for durations in each:
            drive(durations)
        fmu.freeInstance()
    return Timing(seconds, each.min(axis=0).max(), rows)


def least_time(work: Callable[[], object], repeats: int = 3) -> float:
    least = math.inf
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        least = min(least, time.perf_counter() - start)
    return least


def build_afresh(deck: Path, *flags: str | Path) -> tuple[float, float]:
    """Seconds and megabytes of `hlite build`, with the compiler's own cache warm and ours empty."""
    with tempfile.TemporaryDirectory() as cache:
        environment = os.environ | {"HLITE_CACHE": cache, "ZIG_GLOBAL_CACHE_DIR": str(cache_folder() / "zig")}
        command = [*HLITE, "build", deck, "-o", Path(cache, "built.fmu"), *flags]
        start = time.perf_counter()
        with subprocess.Popen(command, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as child:
            _, status, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - start
    if status:
        raise RuntimeError(f"building {deck} failed")
    return seconds, usage.ru_maxrss / 1024


def peer_python(name: str, *requirements: str) -> str:
    """A Python of its own for a peer whose pins clash with ours."""
    folder = cache_folder() / f"peer-{name}"
    if not (folder / "ready").exists():
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)
        subprocess.run([folder / "bin/pip", "install", "--quiet", *requirements], check=True)
        (folder / "ready").touch()
    return str(folder / "bin/python")


def table(title: str, head: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    cells = [
        [
            f"{cell:.3g}"
            if isinstance(cell, float) and cell < 999
            else f"{cell:.0f}"
            if isinstance(cell, float)
            else str(cell)
            for cell in row
        ]
        for row in rows
    ]
    print(f"\n{title}\n")
    for row in (head, ["---"] * len(head), *cells):
        print(f"| {' | '.join(row)} |", flush=True)
