"""10,000 cases by `hlite sweep`, beside a loop that gives the same FMU to FMPy."""

import csv
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import fmpy
from distributed import LocalCluster
from harness import ROOT, table

from fmu_src import build_fmu
from hlite_core import load

DECK, CASES, BY_FMPY, DAYS = ROOT / "models/office/small_office.ndf", 10_000, 200, 7


def main() -> None:
    network, rows = load(DECK), []
    stop = network.start + DAYS * 86400
    with tempfile.TemporaryDirectory() as folder:
        command = [
            sys.executable,
            "-m",
            "hlite_tools",
            "sweep",
            DECK,
            "--stop",
            str(stop),
            "-o",
            Path(folder, "out.csv"),
        ]
        command += ["--random", str(CASES), "--range", "shop_cool_to=23:28", "--range", "shop.cool_cop=2:5"]

        def timed(*flags: str) -> float:
            began = time.perf_counter()
            subprocess.run([*command, *flags], check=True, capture_output=True)
            return time.perf_counter() - began

        rows += [["hlite sweep, one process", timed("--jobs", "1")], ["hlite sweep, all cores", timed()]]
        with LocalCluster(
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            processes=False,
            protocol="tcp",
            n_workers=0,
        ) as cluster:
            worker = [
                sys.executable,
                "-m",
                "distributed.cli.dask_worker",
                cluster.scheduler_address,
                "--host",
                "127.0.0.1",
            ]
            workers = subprocess.Popen([*worker, "--nworkers", "auto", "--no-dashboard"], stderr=subprocess.DEVNULL)
            try:
                cluster.wait_for_workers(1)
                rows.append(["hlite sweep, Dask on the same cores", timed("--scheduler", cluster.scheduler_address)])
            finally:
                workers.terminate()
                workers.wait()

        fmu = fmpy.extract(build_fmu(network, Path(folder, "office.fmu"), embed_schedules=True), f"{folder}/fmu")
        described = fmpy.read_model_description(fmu)
        instance = fmpy.instantiate_fmu(fmu, described)
        with Path(folder, "out.csv").open() as stream:
            cases = list(csv.DictReader(stream))[:BY_FMPY]
        began, worst = time.perf_counter(), 0.0
        for case in cases:
            values = {name: float(case[name]) for name in ("shop_cool_to", "shop.cool_cop")}
            shared = {"model_description": described, "fmu_instance": instance, "validate": False}
            result = fmpy.simulate_fmu(
                fmu, stop_time=stop, output_interval=900, start_values=values, output=["shop.Eel", "shop.T"], **shared
            )
            worst = max(worst, abs(result["shop.Eel"][-1] / float(case["energy"]) - 1))
            instance.reset()
        peer = (time.perf_counter() - began) * CASES / BY_FMPY
    rows.append([f"FMPy, one process, scaled from {BY_FMPY} cases", peer])
    title = f"{CASES} cases of a week of the small office; the energies agree within {worst:.0e}"
    table(title, ["", "s", "times FMPy's speed"], [[name, seconds, peer / seconds] for name, seconds in rows])
