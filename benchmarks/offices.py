"""The small office for a year, many offices in one model, and the page's own stepping rule beside the exact scheme."""

import numpy as np
from harness import ROOT, table, time_fmu

from hlite_core import Network, Simulation, load
from hlite_core import elements as e

UA, HM, AIR, MASS, HEATER = 260.0, 2100.0, 3e6, 1.9e7, 12000.0


def by_the_pages_rule(limit: float) -> tuple[int, float]:
    """Explicit steps that end at a switch, or when a temperature difference has moved by the limit. A day's heat."""
    time, air, mass, on, heat, steps = 0.0, 20.0, 20.0, False, 0.0, 0
    while time < 86400:
        rate, mass_rate = (on * HEATER - UA * air + HM * (mass - air)) / AIR, HM * (air - mass) / MASS
        to_switch = ((20.5 if on else 19.5) - air) / rate
        step = min(limit / max(abs(rate), abs(rate - mass_rate)), to_switch if to_switch > 0 else np.inf, 86400 - time)
        time, air, mass, heat, steps = (
            time + step,
            air + rate * step,
            mass + mass_rate * step,
            heat + on * HEATER * step,
            steps + 1,
        )
        on ^= step == to_switch
    return steps, heat


def main() -> None:
    office = load(ROOT / "models/office/small_office.ndf")
    office.add(e.TimeSteps((600.0,)))
    rows = []
    for scheme in ("multirate", "adaptive", "exact"):
        timing = time_fmu(office, 3600, None, np.zeros(8760), ["shop.Eel"], scheme=scheme, embed_schedules=True)
        rows.append((scheme, timing.seconds * 1e3, timing.rows[-1, 0] / 3.6e9))
    table("A year of the small office on its hot day, with steps of 600 s for multirate", ["scheme", "ms", "MWh"], rows)

    rows = []
    for count in (1, 1000):
        network = Network([e.TimeSteps((600.0,)), *(e.Office(f"o{n}", 300.0 + n, hours="none") for n in range(count))])
        seconds = time_fmu(network, 3600, "weather.T", 15 + 12 * np.sin(np.arange(240) / 4), ["o0.P"]).seconds
        rows.append((count, seconds / 240 / count * 1e6))
    table("Offices in one model, by the multirate scheme", ["offices", "µs an hour and office"], rows)

    nodes = [e.MassNode(name, area=1.0, mass=size, specific_heat=1.0) for name, size in (("air", AIR), ("mass", MASS))]
    network = Network([*nodes, e.AirNode("out", role="b", volume=0.0, initial=0.0), e.Signal("set", "t", 20.0)])
    network.add(e.Conductance("ua", UA, "air", "out"), e.Conductance("hm", HM, "air", "mass"), e.Signal("on", "d", 0.0))
    network.add(e.HeatSource("heater", HEATER, "air", "on"), e.Thermostat("stat", "air", "on", "set", None, None, 0.5))
    result = Simulation(network, scheme="exact").run(86400, every=10)
    rows = [("exact", np.count_nonzero(np.diff(result["on"])) + 1, 0.0)]
    for limit in (0.5, 0.1, 0.01):
        steps, heat = by_the_pages_rule(limit)
        rows.append((f"the page's rule, {limit} K", steps, 100 * abs(heat / result["heater.E"][-1] - 1)))
    table("A day of two nodes under a thermostat", ["", "steps", "error in the heat, %"], rows)
