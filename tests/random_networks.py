"""Seeded networks with every kind of heat link."""

import numpy as np

from hlite_core import Network
from hlite_core import elements as e


def isolated(seed, size=8, linear=False, steps=(30.0, 120.0, 600.0)):
    """Masses, some of them massless, and an air node, with no boundary, load or gain."""
    random = np.random.default_rng(seed)

    def between(low, high):
        return float(np.exp(random.uniform(np.log(low), np.log(high))))

    def start():
        return {"lowest": 0.0, "highest": 60.0, "initial": float(random.uniform(1, 59))}

    network = Network([e.AirNode("air", volume=between(1, 100), **start()), e.TimeSteps(steps)], title=f"seed {seed}")
    network.add(e.ConvectionModel("natural", 0.0, 0.0, between(0.5, 2), 1.3, 0.33, 0.7, between(0.1, 2), 0.25))
    for index in range(size):
        name, other = f"m{index}", f"m{random.integers(index)}" if index else None
        mass = 0.0 if index and random.random() < 0.25 else between(0.1, 500)
        network.add(e.MassNode(name, area=between(0.5, 20), mass=mass, specific_heat=900.0, **start()))
        network.add(e.Conductance(f"k{index}", between(0.1, 100), name, other or "air"))
        if linear:
            network.add(e.ConstantConvection(f"c{index}", between(1, 10), name, "air"))
        else:
            network.add(e.Convection(f"c{index}", "natural", name, "air"))
            if other:
                network.add(e.Radiation(f"r{index}", float(random.uniform(0, 0.9)), name, other))
    return network


def driven(seed, **options):
    """The same with a boundary, a dead band, a heater and an air flow, all on schedules."""
    random, network = np.random.default_rng(seed), isolated(seed, **options)
    times = tuple(sorted(float(time) for time in random.choice(36, 5, replace=False) * 600 + 600))
    limits = {"lowest": -10.0, "highest": 90.0}
    network.add(
        e.Signal("low", "t", 18.0),
        e.Signal("high", "t", 24.0),
        e.Signal("on", "d", 0.0),
        e.AirNode("out", role="b", volume=0.0, initial=10.0, **limits),
        e.AirNode("room", role="c", volume=float(random.choice([0, 40, 300])), heat_to="low", cool_to="high", **limits),
        e.EquipmentNode("heater", **limits),
        e.Appliance("unit", float(random.uniform(200, 3000)), 3.0, 0.9, float(random.choice([0, 20])), 500.0),
        e.Equipment("heat", "unit", 1.0, "heater", "on"),
        e.ConstantConvection("fins", 25.0, "heater", "room"),
        e.Conductance("inner", float(random.uniform(5, 60)), "room", "m0"),
        e.Conductance("outer", float(random.uniform(5, 60)), "room", "out"),
        e.FixedFlow("fan", 0.05),
        e.AirPath("supply", "fan", "out", "room", "on"),
        e.AirPath("exhaust", "fan", "room", "out", "on"),
        e.Events("on", times, tuple(random.choice([0, 0.5, 1], 5))),
        e.Events("low", times[1:3], (21.0, 16.0)),
        e.BoundaryValues("out", (0.0, 7200.0, 14400.0, 21600.0), (10.0, *random.uniform(-5, 40, 3))),
    )
    network.stop = 21600.0
    return network


def held_zones(temperatures, outside=0.0, volume=50.0):
    network = Network([e.AirNode("out", role="b", volume=0.0, initial=outside)])
    for name, value in temperatures.items():
        network.add(e.Signal(f"set_{name}", "t", value))
        network.add(
            e.AirNode(name, role="c", volume=volume, initial=value, heat_to=f"set_{name}", cool_to=f"set_{name}")
        )
    return network


def leaky(seed, zones=6, doors=False, decades=2):
    """Zones at held temperatures, each joined to an earlier one or the outdoors, with as many paths again at random."""
    random = np.random.default_rng(seed)
    names = [f"z{index}" for index in range(zones)]
    network = held_zones({name: float(random.uniform(10, 30)) for name in names}, float(random.uniform(-10, 5)))
    pairs = [(name, str(random.choice(["out", *names[max(0, index - 5) : index]]))) for index, name in enumerate(names)]
    pairs += [(name, str(random.choice(["out", *names[index + 1 : index + 4]]))) for index, name in enumerate(names)]
    for index, pair in enumerate(pairs):
        area, name = float(10 ** random.uniform(-decades, 0)), f"p{index}"
        network.add(e.Door(name, area, 2.0, 0.78) if doors and index % 3 == 0 else e.Orifice(name, area, 0.6))
        network.add(e.AirPath(name, name, *pair, None, z=float(random.uniform(0, 10))))
    return network
