"""The room and its Modelica controller as an SSP file, run in libcosim. Needs the extra `hosts`."""

from libcosimpy.CosimExecution import CosimExecution
from modelica_pi import CONNECTIONS, OUT, STEP, build_pair, run_a_day

from fmu_src import write_ssp

system = write_ssp(OUT / "heated_room.ssp", build_pair(), CONNECTIONS, stop=86400, step=STEP / 1e9)
run_a_day(CosimExecution.from_ssp_file(str(system), STEP))
