"""A PI controller written in Modelica holds a room at 21 °C, with libcosim as the master. Needs the extra `hosts`."""

import tempfile
from pathlib import Path

import fmpy
import rumoca
from libcosimpy.CosimExecution import CosimExecution
from libcosimpy.CosimLogging import CosimLogLevel, log_output_level
from libcosimpy.CosimObserver import CosimObserver
from libcosimpy.CosimSlave import CosimLocalSlave
from lxml import etree

from fmu_src import build_fmu
from fmu_src.package import archive
from hlite_core import load
from hlite_core.native.toolchain import shared_library, this_machine

HERE, OUT = Path(__file__).parent, Path("out")
CONNECTIONS = [("room", "room.T", "controller", "T"), ("controller", "y", "room", "heat")]
STEP = 60 * 10**9  # libcosim counts in nanoseconds
log_output_level(CosimLogLevel.FATAL)


def build_pair() -> dict[str, Path]:
    room = build_fmu(load(HERE.parent / "models/rooms/heated_room.ndf"), OUT / "room.fmu", temperature_unit="K")
    # Any Modelica tool exports an FMU. Rumoca gives its C source, which is compiled and zipped here.
    with tempfile.TemporaryDirectory() as folder:
        rumoca.load(str(HERE / "PI.mo"), model="PI").codegen("fmi2").save_all(folder)
        library = shared_library(Path(folder, "sources/PI.c").read_text(), this_machine(), "-fvisibility=default")
        description = etree.parse(Path(folder, "modelDescription.xml"))
    etree.strip_elements(description, "ModelExchange", "Derivatives")  # incomplete, and unused in co-simulation
    contents = {"modelDescription.xml": etree.tostring(description)}
    contents[f"binaries/{fmpy.platform}/PI{library.suffix}"] = library.read_bytes()
    (OUT / "PI.fmu").write_bytes(archive(contents))
    return {"room": room, "controller": OUT / "PI.fmu"}


def locate(execution: CosimExecution, component: str, name: str) -> tuple[int, int]:
    index = execution.slave_index_from_instance_name(component)
    return index, next(v.reference for v in execution.slave_variables(index) if v.name.decode() == name)


def run_a_day(execution: CosimExecution) -> None:
    observer = CosimObserver.create_last_value()
    execution.add_observer(observer)
    watched = [locate(execution, *port) for port in (("room", "room.T"), ("controller", "y"))]
    print("hour  room, degC  heat")
    for hour in range(3, 25, 3):
        execution.step(3 * 3600 * 10**9 // STEP)
        temperature, heat = (observer.last_real_values(index, [reference])[0] for index, reference in watched)
        print(f"{hour:4} {temperature - 273.15:11.3f} {heat:5.3f}")


if __name__ == "__main__":
    master = CosimExecution.from_step_size(STEP)
    slaves = [CosimLocalSlave(str(path), name) for name, path in build_pair().items()]
    for slave in slaves:
        master.add_local_slave(slave)
    for source, output, target, input_ in CONNECTIONS:
        master.connect_real_variables(*locate(master, source, output), *locate(master, target, input_))
    run_a_day(master)
