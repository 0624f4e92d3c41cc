"""The NIST room under a switch that changes at every step: each scheme beside SUNDIALS CVODES."""

import contextlib
import dataclasses
import tempfile
from collections.abc import Mapping, Sequence
from functools import partial

import casadi as ca
import numpy as np
from harness import NIST, ROOT, least_time, table, time_fmu
from matplotlib.figure import Figure

from hlite_core import Network, Simulation, load
from hlite_core.algebra.graph import terms_under
from hlite_core.algebra.terms import Exchange, Expr, Slot, Store, Term, Total, Value
from hlite_core.compiler import Options, frame_of
from hlite_core.elements import TimeSteps
from hlite_core.model import stores
from hlite_core.schemes.variables import unknown_names
from hlite_core.values.constants import KELVIN

STEP, SWITCH = 60.0, 1.0 - np.arange(1440) % 2


def with_steps(network: Network, *steps: float) -> Network:
    return Network(dataclasses.replace(r, steps=steps) if isinstance(r, TimeSteps) else r for r in network.records)


def symbolic(values: list[Value], stored: Mapping[Store, Sequence[Expr]]) -> ca.SX:
    """Terms as CasADi expressions of what is in the stores."""
    found: dict[Term, Expr] = {}
    for term in terms_under(values):
        args = [found[arg] if isinstance(arg, Term) else arg for arg in term.args]
        if isinstance(term, Slot):
            found[term] = ca.SX(stored[term.store][term.index])
        elif isinstance(term, Total):
            found[term] = sum(args[: term.added]) - sum(args[term.added :])
        elif isinstance(term, Exchange):
            rest, own, *pairs = args
            found[term] = rest + sum(k * (other - own) for k, other in zip(pairs[::2], pairs[1::2], strict=True))
        else:
            found[term] = term.function(*args) if term.function else args[0]
    return ca.vertcat(*(found[value] for value in values))


class Cvodes:
    """The same equations in kelvin, compiled, with a sparse solver; restarted at each step, as an FMU must be."""

    def __init__(self, network: Network) -> None:
        frame = frame_of(network, Options("adaptive", schedules=False))
        free = [index for index, unknown in enumerate(frame.model.unknowns) if unknown.free]
        self.names = [unknown_names(frame)[index] for index in free]
        start = Simulation(network, scheme="adaptive", schedules=False)
        x, switch = ca.SX.sym("x", len(free)), ca.SX.sym("switch")
        unknowns = ca.SX(start.state[start.program.places.unknowns])
        self.start = ca.DM(unknowns[free]).full().ravel() + KELVIN
        unknowns[free] = x - KELVIN
        inputs = [switch if one.quoted.owner.name == "switch" else one.start for one in frame.model.inputs]
        values = {
            stores.UNKNOWNS: ca.vertsplit(unknowns),
            stores.INPUTS: inputs,
            stores.PARAMETERS: [parameter.start for parameter in frame.model.parameters],
        }
        rates = [frame.inflows.by_flow[index] / frame.model.unknowns[index].capacity for index in free]
        self.problem = {"x": x, "p": switch, "ode": symbolic(rates, values)}

    def run(self, tolerance: float) -> tuple[float, np.ndarray]:
        options = {"reltol": tolerance, "abstol": tolerance, "linear_solver": "csparse", "jit": True}
        options |= {"compiler": "shell", "jit_options": {"flags": ["-O2"]}}
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            integrator = ca.integrator("peer", "cvodes", self.problem, 0, STEP, options)
            x, switch = ca.MX.sym("x", len(self.start)), ca.MX.sym("switch")
            day = ca.Function("step", [x, switch], [integrator(x0=x, p=switch)["xf"]]).mapaccum(len(SWITCH))
            result = least_time(partial(day, self.start, SWITCH), 9), day(self.start, SWITCH).full().T - KELVIN
            del day, integrator
        return result


def main(plot: bool = False) -> None:
    network = load(NIST)
    peer = Cvodes(network)
    _, converged = peer.run(1e-12)
    peers = {tolerance: peer.run(tolerance) for tolerance in (1e-4, 1e-6, 1e-8)}
    cases = {"multirate, the deck's steps": (network, {})}
    cases |= {f"multirate, {s} s": (with_steps(network, s), {}) for s in (15, 1)}
    cases |= {f"adaptive, {t:g}": (network, {"scheme": "adaptive", "tolerance": t}) for t in (1e-3, 1e-4, 1e-5, 1e-7)}
    cases |= {f"fixed step, {s} s": (network, {"fixed_step": s}) for s in (60, 20)}
    rows = [(f"CVODES, {t:g}", seconds, "", np.abs(found - converged).max()) for t, (seconds, found) in peers.items()]
    for label, (variant, options) in cases.items():
        timing = time_fmu(variant, STEP, "switch", SWITCH, peer.names, **options)
        rows.append((label, timing.seconds, timing.worst_step * 1e6, np.abs(timing.rows - converged).max()))
    shown = [(label, s / len(SWITCH) * 1e6, peers[1e-6][0] / s, worst, error) for label, s, worst, error in rows]
    head = ["scheme, tolerance or step", "µs a step", "times CVODES at 1e-6", "worst step, µs", "largest error, K"]
    table("The NIST room, a day of 60 s steps with the switch changing at each", head, shown)
    if plot:
        draw(shown)

    rows = []
    for steps in ((120, 240, 720), (60, 120, 240, 720), (30, 60, 120, 240, 720)):
        one, many = (
            time_fmu(with_steps(network, *s), 3600, "switch", np.ones(240), ["RmAir.Q"]) for s in (steps[:1], steps)
        )
        rows.append((" ".join(map(str, steps)), one.seconds * 1e5, many.seconds * 1e5, one.seconds / many.seconds))
    table("Several rates against the shortest alone", ["steps, s", "one rate, µs a day", "several", "gain"], rows)


def draw(rows: list[tuple]) -> None:
    figure = Figure(figsize=(6, 3.8), layout="constrained")
    axes = figure.subplots()
    for family in dict.fromkeys(label.split(",")[0] for label, *_ in rows):
        points = [(cost, error) for label, cost, _, _, error in rows if label.startswith(family)]
        axes.loglog(*zip(*points, strict=True), "o-", label=family)
    axes.set(xlabel="µs for a 60 s step of the NIST room", ylabel="largest error, K")
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(ROOT / "docs/error_and_cost.png", dpi=110)
