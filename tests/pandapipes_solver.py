"""Solves water networks with pandapipes: JSON in, JSON out. It runs in an environment of its own."""

import json
import sys

import pandapipes as pp

KELVIN = 273.15


def solve(case):
    fluid = pp.create_constant_fluid("liquid", "liquid", **case["fluid"]) if case["fluid"] else "water"
    net = pp.create_empty_network(fluid=fluid)
    start = case["supply"] + KELVIN
    for _ in range(case["nodes"]):
        pp.create_junction(net, pn_bar=3, tfluid_k=start)
    pp.create_ext_grid(net, 0, p_bar=3, t_k=start, type="pt")
    pp.create_ext_grid(net, case["nodes"] - 1, p_bar=3, type="p")
    pp.create_pump_from_parameters(net, 0, 1, "curve", poly_coefficents=case["pump"])
    for pipe in case["pipes"]:
        pp.create_pipe_from_parameters(net, **pipe, text_k=case["ambient"] + KELVIN)
    for valve in case["valves"]:
        pp.create_valve(net, **valve, et="ju")
    mode = "sequential" if case["fluid"] else "hydraulics"
    pp.pipeflow(net, mode=mode, friction_model="colebrook", iter=200, max_iter_colebrook=200, use_numba=False)
    return {
        "flows": [flow for kind in ("pump", "pipe", "valve") for flow in net[f"res_{kind}"].mdot_from_kg_per_s],
        "pressures": list((net.res_junction.p_bar - 3) * 1e5),
        "temperatures": list(net.res_junction.t_k - KELVIN),
    }


if __name__ == "__main__":
    print(json.dumps([solve(case) for case in json.load(sys.stdin)]))
