"""Chains of NIST rooms: the cost of building and of stepping. And a year of one room by `hlite run`."""

import os
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
from harness import NIST, least_time, table, time_fmu

from hlite_core import Network, load
from hlite_core.elements import Conductance
from hlite_core.formats.includes import renamed
from hlite_core.native.toolchain import cache_folder

HLITE = [sys.executable, "-m", "hlite_tools"]


def in_room(room: int, keyword: str, name: str) -> str:
    return f"{name}@{room}" if keyword in ("node", "link") else name


def chain(rooms: int) -> Network:
    records = load(NIST).records
    network = Network(entry for entry in records if entry.keyword in ("signal", "element", "times"))
    for room in range(rooms):
        network.add(*(renamed(entry, partial(in_room, room)) for entry in records if entry.keyword in ("node", "link")))
        if room:
            network.add(Conductance(f"party@{room}", 5.0, f"E-Wall-0@{room - 1}", f"W-Wall-0@{room}"))
    return network


def build_afresh(deck: Path, scheme: str) -> tuple[float, float]:
    """Seconds and megabytes, with the compiler's own cache warm and ours empty."""
    with tempfile.TemporaryDirectory() as cache:
        environment = os.environ | {"HLITE_CACHE": cache, "ZIG_GLOBAL_CACHE_DIR": str(cache_folder() / "zig")}
        command, start = (
            [*HLITE, "build", deck, "-o", deck.with_suffix(".fmu"), "--scheme", scheme],
            time.perf_counter(),
        )
        with subprocess.Popen(command, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as child:
            _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise RuntimeError(f"building {deck} failed")
    return time.perf_counter() - start, usage.ru_maxrss / 1024


def main() -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for rooms in (1, 10, 100, 1000):
            network, deck = chain(rooms), Path(folder, f"rooms{rooms}.ndf")
            network.save(deck)
            for scheme in ("multirate", "adaptive"):
                switch = 1.0 - np.arange(max(10, 1000 // rooms)) % 2
                step = time_fmu(network, 60, "switch", switch, ["RmAir_0.Q"], scheme=scheme).seconds / len(switch)
                rows.append((rooms, scheme, *build_afresh(deck, scheme), step * 1e6 / rooms))
        table("Chains of NIST rooms", ["rooms", "scheme", "deck to FMU, s", "MB", "µs a step and room"], rows)

        deck = Path(folder, "year.ndf")
        deck.write_text(NIST.read_text().replace(" 6 240\n", " 6 3600\n"))
        days = (f"{day:03}/{hour}:00:00 switch {on}" for day in range(1, 366) for hour, on in (("08", 1), ("18", 0)))
        deck.with_suffix(".def").write_text("\n".join(days))
        rows = []
        for scheme in ("multirate", "adaptive"):
            command = [*HLITE, "run", deck, "--out", folder, "--stop", "366/00:00:00", "--scheme", scheme]
            rows.append((scheme, least_time(partial(subprocess.run, command, capture_output=True, check=True), 4)))
        table("A year of the NIST room by hlite run, with hourly reports, once compiled", ["scheme", "s"], rows)
