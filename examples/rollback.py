"""A Python controller in an FMPy loop. At 04:00 it tries two ways to warm the room by 08:00, from one saved state."""

import shutil
from collections.abc import Callable
from pathlib import Path

import fmpy

from fmu_src import build_fmu
from hlite_core import load

path = build_fmu(load(Path(__file__).parents[1] / "models/rooms/heated_room.ndf"), "out/rollback.fmu")
description, folder = fmpy.read_model_description(path), fmpy.extract(path)
reference = {variable.name: variable.valueReference for variable in description.modelVariables}
fmu = fmpy.instantiate_fmu(folder, description)
fmu.setupExperiment(startTime=0)
fmu.enterInitializationMode()
fmu.exitInitializationMode()


def control(first_hour: int, last_hour: int, set_point: Callable[[float], float]) -> list[float]:
    for time in range(first_hour * 3600, last_hour * 3600, 60):
        (temperature,) = fmu.getReal([reference["room.T"]])
        fmu.setReal([reference["heat"]], [min(1, max(0, set_point(time / 3600) - temperature))])
        fmu.doStep(time, 60)
    return fmu.getReal([reference["room.T"], reference["power.Eel"]])


control(0, 4, lambda hour: 16)
saved = fmu.getFMUstate()
for name, strategy in {"early": lambda hour: 21, "late": lambda hour: 21 if hour >= 7 else 16}.items():
    fmu.setFMUstate(saved)
    temperature, energy = control(4, 8, strategy)
    print(f"{name:5} start: {temperature:.2f} degC at 08:00 for {energy / 3.6e6:.2f} kWh")
fmu.freeFMUstate(saved)
fmu.terminate()
fmu.freeInstance()
shutil.rmtree(folder)
