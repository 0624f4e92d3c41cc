"""A kind of link that the package does not have. Run it to build heat_pipe.ndf into a native FMU, and step that."""

from pathlib import Path
from typing import Annotated

import casadi as ca
import fmpy

from fmu_src import build_fmu
from hlite_core import load
from hlite_core.extend import AnyNode, Equations, Expr, Named, Number, law, quantities, record


@law
def one_way(conductance: Expr, below: Expr, above: Expr) -> Expr:
    return ca.if_else(below > above, conductance, 0)


@record("link", "pipe")
class HeatPipe(Named):
    """It carries heat only upward."""

    conductance: Annotated[float, Number("conductance while it works", quantities.CONDUCTANCE, least=0)]
    lower: AnyNode
    upper: AnyNode

    def contribute(self, model: Equations) -> None:
        rated = model.parameter(self, "K", self.conductance, quantities.CONDUCTANCE, "conductance while it works")
        below, above = model.temperature(self.lower), model.temperature(self.upper)
        conductance = one_way(rated, below, above)
        model.couple(self, self.lower, self.upper, conductance, largest=self.conductance)
        model.output(self, "Q", conductance * (below - above), quantities.HEAT_FLOW, "heat carried upward")


if __name__ == "__main__":
    fmu = build_fmu(load(Path(__file__).with_suffix(".ndf")), "out/heat_pipe.fmu")
    for collector in (60, 10):
        result = fmpy.simulate_fmu(str(fmu), stop_time=3600, start_values={"collector.T": collector})
        print(f"after an hour with the collector at {collector} degC, the tank is at {result['tank.T'][-1]:.3f}")
