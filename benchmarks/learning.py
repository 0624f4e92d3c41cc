"""Steps of 15 minutes on bestest_air: the Gymnasium environment beside BOPTEST's routes. Needs `gym` and `serve`."""

import re
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
import requests
from buildings import WEATHER
from harness import HLITE, least_time, table

from hlite_tools.environment import BuildingEnv
from hlite_tools.shipped import shipped_folder

DECK = shipped_folder() / "boptest/bestest_air.ndf"
STEP, DAYS, HORIZON = 900.0, 14, 24
FORECASTS = ["TDryBul", "HDirNor", "LowerSetp[1]", "PriceElectricPowerDynamic"]
SET_POINTS = np.random.default_rng(1).uniform(288, 296, (round(DAYS * 86400 / STEP), 1))


def in_process(scheme: str | None) -> tuple[float, float, float, float]:
    """Seconds to build, for a step and for a reset, and the episode's energy."""
    start = time.perf_counter()
    keys = {"actions": ["con_oveTSetHea"], "forecasts": FORECASTS, "horizon": HORIZON, "days": DAYS}
    with BuildingEnv(DECK, weather=WEATHER, start_days=[7], warmup_days=7, scheme=scheme, **keys) as environment:
        environment.reset()
        building = time.perf_counter() - start

        def episode() -> None:
            environment.reset()
            for action in SET_POINTS:
                environment.step(action)

        stepping = least_time(episode) / len(SET_POINTS)
        energy = environment.kpis()["ener_tot"] or 0.0
        return building, stepping, least_time(environment.reset), energy


def over_http(folder: str) -> tuple[float, float, float, float]:
    """A step is an advance, a forecast and the scores, as BOPTEST-Gym asks for them."""
    start = time.perf_counter()
    command = [*HLITE, "serve", DECK, "--weather", WEATHER, "--http", "0", "--pace", "manual", "--points", "points.csv"]
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        try:
            assert server.stdout
            url = next(found[0] for line in server.stdout if (found := re.search(r"http://\S+", line)))
            building, session = time.perf_counter() - start, requests.Session()
            session.trust_env = False
            session.put(f"{url}/step", json={"step": STEP})
            week = {"start_time": 7 * 86400, "warmup_period": 7 * 86400}
            resetting = least_time(lambda: session.put(f"{url}/initialize", json=week), 1)
            asked = {"point_names": FORECASTS, "horizon": HORIZON * STEP, "interval": STEP}
            start = time.perf_counter()
            for (action,) in SET_POINTS.tolist():
                session.post(f"{url}/advance", json={"con_oveTSetHea_u": action, "con_oveTSetHea_activate": 1})
                session.put(f"{url}/forecast", json=asked)
                energy = session.get(f"{url}/kpi").json()["payload"]["ener_tot"]
            return building, (time.perf_counter() - start) / len(SET_POINTS), resetting, energy
        finally:
            server.terminate()


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        found = {"HTTP": over_http(str(Path(folder)))}
    found |= {"in process": in_process(None), "in process, adaptive": in_process("adaptive")}
    exact, slowest = found["in process, adaptive"][3], found["HTTP"][1]
    rows = [
        (name, building, 1 / stepping, slowest / stepping, 1000 * resetting, 100 * (energy / exact - 1))
        for name, (building, stepping, resetting, energy) in found.items()
    ]
    table("bestest_air", ["path", "start, s", "steps a second", "times HTTP", "a reset, ms", "energy, %"], rows)
