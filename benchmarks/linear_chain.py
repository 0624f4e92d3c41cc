"""A linear chain of 100 nodes for a year of hourly steps: the exact scheme beside OCHRE's RCModel."""

import json
import subprocess

import numpy as np
from harness import REPEATS, peer_python, table, time_fmu

from hlite_core import Network
from hlite_core import elements as e

NODES, CAPACITY, CONDUCTANCE = 100, 1e5, 500.0
OUTSIDE = 10 + 10 * np.sin(np.arange(8760) * 2 * np.pi / 24)
PEER = f"""
import datetime as dt, json, sys, time
from ochre.Models import RCModel
outside, least = json.load(sys.stdin), 1e9
capacities = {{f"N{{i}}": {CAPACITY} for i in range({NODES})}}
resistances = {{(f"N{{i - 1}}" if i else "OUT", f"N{{i}}"): 1 / {CONDUCTANCE} for i in range({NODES})}}
for _ in range({REPEATS}):
    model = RCModel(capacities, resistances, ["OUT"], name="chain", unused_inputs=[f"H_{{n}}" for n in capacities],
                    verbosity=0, save_results=False, start_time=dt.datetime(2019, 1, 1),
                    time_res=dt.timedelta(hours=1), duration=dt.timedelta(days=365))
    model.states[:] = 20
    inputs, place, watched = model.inputs_init.copy(), model.input_names.index("T_OUT"), model.state_names.index("T_N9")
    start, found = time.perf_counter(), []
    for value in outside:
        inputs[place] = value
        model.update_model(inputs)
        model.update_results()
        found.append(model.states[watched])
    least = min(least, time.perf_counter() - start)
print(json.dumps([least, found]))
"""


def main() -> None:
    network = Network([e.AirNode("n-1", role="b", volume=0.0)])
    for i in range(NODES):
        network.add(e.MassNode(f"n{i}", area=1.0, mass=CAPACITY / 1000, specific_heat=1000.0))
        network.add(e.Conductance(f"k{i}", CONDUCTANCE, f"n{i - 1}", f"n{i}"))
    python = peer_python("ochre", "ochre-nrel==0.9.2", "pyarrow<18")
    done = subprocess.run(
        [python, "-c", PEER], input=json.dumps(OUTSIDE.tolist()), stdout=subprocess.PIPE, text=True, check=True
    )
    peer, expected = json.loads(done.stdout.splitlines()[-1])
    rows = [("OCHRE 0.9.2", peer * 1e3, 1.0, "")]
    for scheme in ("exact", "adaptive"):
        timing = time_fmu(network, 3600, "n_1.T", OUTSIDE, ["n9.T"], scheme=scheme)
        rows.append((scheme, timing.seconds * 1e3, peer / timing.seconds, np.abs(timing.rows[:, 0] - expected).max()))
    table("A chain of 100 nodes, a year of hourly steps, once built", ["", "ms", "times OCHRE", "difference, K"], rows)
