"""Run a network of orifices, doors and fixed flows in NIST's ContamX."""

import json
import subprocess
import sys
from pathlib import Path

from hlite_core import elements as e

# Its library ends the process unless it is bound deeply, so it runs in a process of its own.
RUNNER = """
import json, os, sys, time
sys.setdlopenflags(os.RTLD_NOW | os.RTLD_DEEPBIND)
from contamxpy import cxLib
job = json.load(sys.stdin)
contam = cxLib(job["file"], 0, True)
contam.setupSimulation(1)
start = time.perf_counter()
for outside in job["outside"]:
    contam.setAmbtTemperature(outside + 273.15)
    contam.doSimStep(1)
seconds = time.perf_counter() - start
flows = [list(contam.getPathFlow(path + 1)) for path in range(job["paths"])]
gas = [contam.getZoneMassFraction(zone + 1, 0) for zone in range(job["zones"])]
contam.endSimulation()
with open(job["file"] + ".json", "w") as stream:
    json.dump([flows, gas, seconds], stream)
"""


def settings(outside, step):
    """The run-control section, in the order of the CONTAM user guide."""
    weather = f"{outside + 273.15} 101325 0 0 0 1 2 0 0 1"
    return [
        *("ContamW 3.4.0.4 0", "test", "58 66 0 4 293.15 2 0 10 0 0.35 0.4", "1 0 34 27 0 1", weather, weather),
        *["null"] * 6,
        *("", "0 0 0 0 0", "0.01 0.01 00:00:00 1/1 1/1 0 0 0", "40 -90 -6 0 283.15 2 0"),
        *("1 1 500 1e-9 1e-12 0.75 0 50 0", "0 1 100 1e-6 1 0"),
        *("2 30 1e-4 1e-15 1.25 0", *["0 1 100 1e-6 1e-15 1.1 1 0"] * 2, "0 1 100 1e-6 1e-15 1.1 0"),
        *("0 1 0 0.1 0 0", "0 1e-6 1e-13 0", "0 0.75 20 1 0 0 0"),
        f"Jan01 00:00:00 Jan01 00:00:00 Jan01 24:00:00 00:{step // 60:02}:{step % 60:02} 24:00:00 24:00:00",
        *("0 Jan01 00:00:00", "0 0 0 0 0", "0 0 0 0 0 0 0 0", "0 0 0 0 0 0", "0 0 0 0 0", "1.2041 9.80665", "0 " * 16),
        *("0", "0 0 0", "0 0.01 0 0 1000 1 1 1 0.001 0.001", "-999"),
    ]


def element_lines(number, element):
    """The laminar coefficients are large, so that the turbulent laws hold down to tiny flows, as ours do."""
    if isinstance(element, e.Orifice):
        turbulent = element.discharge * element.area * 2**0.5
        return [
            f"{number} 23 plr_orfc e{number}",
            "",
            f"{turbulent / 100} {turbulent} 0.5 {element.area} 1 {element.discharge} 30 0 0",
        ]
    if isinstance(element, e.Door):
        turbulent = element.discharge * element.width * element.height * 2**0.5
        return [
            f"{number} 27 dor_door e{number}",
            "",
            f"{turbulent / 100} {turbulent} 0.5 0.001 {element.height} {element.width} {element.discharge} 0 0 0",
        ]
    return [f"{number} 28 fan_cmf e{number}", "", f"{element.flow} 0"]


def run_contam(network, folder, outside=None, step=60, tracer=None):
    """Gives each path's flows both ways, each zone's tracer, and the seconds that the steps took."""
    zones = [node for node in network.all(e.AirNode) if node.role != "b"]
    ambient = next(node.initial for node in network.all(e.AirNode) if node.role == "b")
    numbers, paths = {zone.name: place for place, zone in enumerate(zones, 1)}, list(network.all(e.AirPath))
    elements = [network.find("element", path.element) for path in paths]

    def section(count, lines=()):
        return [str(count), *lines, "-999"]

    rows = []
    for place, path in enumerate(paths, 1):
        ends = " ".join(str(numbers.get(name, -1)) for name in (path.node1, path.node2))
        rows.append(f"{place} 0 {ends} {place} 0 0 0 0 0 1 0 0 {path.z} 1 0 0 -1 0 0 0 23 2 -1 0 0 0 0 0 0")
    lines = [
        *settings(ambient, step),
        *("1", "1", *section(1, ["1 1 0 28.9645 0 0 0 2e-5 0 1000 0 0 0 0 0 0 tracer", ""])),
        *section(1, ["1 0 3 0 0 0 ground"]),
        *section(0) * 7,
        *section(len(paths), [line for pair in enumerate(elements, 1) for line in element_lines(*pair)]),
        *section(0) * 4,
        *section(
            len(zones),
            [
                f"{n} 3 0 0 0 1 0 {z.volume} {z.initial + 273.15} 0 z{n} -1 0 2 0 0 0 0 0"
                for n, z in enumerate(zones, 1)
            ],
        ),
        *section(len(zones), [f"{numbers[zone.name]} {(tracer or {}).get(zone.name, 0)}" for zone in zones]),
        *section(len(paths), rows),
        *section(0) * 7,
        "* end project file.",
    ]
    file = Path(folder, "case.prj")
    file.write_text("\n".join(lines) + "\n")
    job = {
        "file": str(file),
        "outside": [ambient] if outside is None else list(outside),
        "paths": len(paths),
        "zones": len(zones),
    }
    done = subprocess.run(
        [sys.executable, "-c", RUNNER], input=json.dumps(job), cwd=folder, capture_output=True, text=True
    )
    assert Path(f"{file}.json").exists(), (
        done.stdout + done.stderr + "".join(log.read_text() for log in Path(folder).glob("*.xlog"))
    )
    flows, gas, seconds = json.loads(Path(f"{file}.json").read_text())
    Path(f"{file}.json").unlink()
    both_ways = {path.name: (max(*pair, 0), -min(*pair, 0)) for path, pair in zip(paths, flows, strict=True)}
    return both_ways, dict(zip(numbers, gas, strict=True)), seconds
