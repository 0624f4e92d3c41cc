"""Small water decks for the tests, and random circuits."""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from random import Random

from support import write_deck

from hlite_core import Simulation, load

DENSITY, SPECIFIC_HEAT = 998.0, 4184.0
LITRE = DENSITY * SPECIFIC_HEAT / 1000  # J/K; also the W/K of 1 L/s
HEAD = "A water test\nunits metric\n"


def network_of(folder, text):
    return load(write_deck(folder, HEAD + text))


def simulate(folder, text, **options):
    """By the adaptive scheme and at a tight tolerance, unless the deck has a times record."""
    scheme = {"scheme": "multirate"} if "\ntimes " in text else {"scheme": "adaptive", "tolerance": 1e-7}
    return Simulation(network_of(folder, text), **{"compiled": False} | scheme | options)


@dataclass
class RandomCircuit:
    """A ring with a pump, and chords across it. Its size is 0.005 to 200 L/s; each part is within 10 times that."""

    seed: int
    lines: list[str] = field(default_factory=list)
    flows: list[tuple[str, str, str]] = field(default_factory=list)  # each output, with its two nodes
    signals: list[str] = field(default_factory=list)
    set_points: list[str] = field(default_factory=list)
    junctions: list[str] = field(default_factory=list)

    def __post_init__(self):
        self.random = random = Random(self.seed)
        self.size, self.head = self.between(0.005, 200), self.between(3, 600)  # L/s, kPa
        nodes = self.nodes = [f"c{self.seed}n{place}" for place in range(random.randint(3, 8))]
        boundaries = random.sample(nodes, random.choice([0, 0, 0, 1, 2]))
        self.junctions = [node for node in nodes if node not in boundaries]
        keys = dict.fromkeys(nodes, "")
        stated = boundaries or random.sample(nodes, random.randint(0, 1))
        self.vessel = (stated or nodes)[0]
        for node in stated:
            keys[node] = f" pressure={random.choice([0, 150, random.uniform(0, 1600)]):.6g}"
        if random.random() < 0.3:
            self.lines.append(f"element c{self.seed}glycol fluid 1050 3.6 {self.between(2, 50):.4g} freezes=-20")
            keys[nodes[0]] += f" fluid=c{self.seed}glycol"
        for node in nodes:
            role = "b" if node in boundaries else "v"
            self.lines.append(f"node {node} water {role} initial={random.uniform(5, 80):.4g}{keys[node]}")
        self.lines.append(f"node c{self.seed}room air b - - - 20 0")

        parts = [self.pump, self.pump, self.valve, self.valve, self.valve, self.three_way, self.trv, self.pipe]
        parts += [self.pipe, self.radiator]
        self.pump(nodes[-1], nodes[0])
        if random.random() < 0.3:
            self.pump(nodes[-1], nodes[0])
        self.valve(nodes[0], nodes[1])
        chords = [random.sample(nodes, 2) for _ in range(random.randint(0, 4))]
        for ends in [*zip(nodes[1:], nodes[2:], strict=False), *chords]:
            random.choice(parts)(*ends)

    def between(self, least, most):
        return math.exp(self.random.uniform(math.log(least), math.log(most)))

    def flow(self):
        return self.size * self.between(0.1, 10)

    def kv(self):
        return f"{3.6 * self.flow() / math.sqrt(self.head / 100):.4g}"

    def signal(self):
        self.signals.append(f"c{self.seed}s{len(self.signals)}")
        self.lines.append(f"signal {self.signals[-1]} d {self.random.choice([0, 1])}")
        return self.signals[-1]

    def link(self, kind, first, second, rest):
        name = f"c{self.seed}l{len(self.flows)}"
        self.lines.append(f"link {name} {kind} {first} {second} {rest}")
        self.flows.append((f"{name}.F", first, second))
        return name

    def pump(self, *ends):
        flow, head = self.flow(), self.head * self.between(0.3, 3)
        if self.random.random() < 0.4:
            self.link("pump", *ends, f"{self.signal()} flow={flow:.4g}" + self.random.choice(["", f" head={head:.4g}"]))
            return
        curve = f"c{self.seed}curve{len(self.flows)}"
        knee = self.random.uniform(0.5, 0.99)
        self.lines += [f"element {curve} pump", f"  0 {head:.6g}", f"  {flow:.6g} {head * knee:.6g}"]
        self.lines.append(f"  {flow * 2:.6g} {head * self.random.uniform(0, 0.4):.6g}")
        self.link("pump", *ends, f"{self.signal()} curve={curve} one_way={self.random.choice(['yes', 'no'])}")

    def trim(self):
        characteristic = self.random.choice(["linear", "equal_percentage", "quick"])
        leak, travel = self.random.choice([1e-6, 1e-4, 1e-4, 1e-2]), self.random.choice([0, 0, 90])
        return f"{self.kv()} {self.signal()} characteristic={characteristic} leak={leak} travel={travel}"

    def valve(self, *ends):
        self.link("valve", *ends, f"{self.trim()} one_way={self.random.choice(['yes', 'no', 'no'])}")

    def three_way(self, port, common):
        other = self.random.choice([node for node in self.nodes if node not in (port, common)])
        name = self.link("valve3", port, other, f"{common} {self.trim()}")
        self.flows[-1:] = [(f"{name}.F_a", port, common), (f"{name}.F_b", other, common)]

    def trv(self, *ends):
        self.set_points.append(f"c{self.seed}t{len(self.set_points)}")
        self.lines.append(f"signal {self.set_points[-1]} t 15")
        self.link("trv", *ends, f"{self.kv()} c{self.seed}room {self.set_points[-1]}")

    def pipe(self, *ends):
        bore = math.sqrt(self.flow() / 1000 / (math.pi / 4))  # at 1 m/s
        rest = f"{self.between(0.3, 300):.4g} {bore:.4g} fittings={self.random.choice([0, 5])} sections=1"
        self.link("pipe", *ends, rest)

    def radiator(self, *ends):
        self.link("radiator", *ends, f"{self.flow() * LITRE * 10:.4g} c{self.seed}room radiant=0 sections=1")

    def operate(self, simulation, turn):
        """First all is shut and stopped, then all is open and running, and then each does as it likes."""
        random = Random(1000 * self.seed + turn)
        for name in self.signals:
            simulation[name] = turn if turn < 2 else random.choice([0, 0, 1, 1, 1e-3, random.random()])
        for name in self.set_points:
            simulation[name] = 15 + 10 * turn if turn < 2 else random.choice([15, 19, 25])

    def imbalance(self, simulation):
        """At the worst junction, over the flows through it, and at least over 0.05 kg/s for each of its links.

        The expansion vessel takes what all the others leave over, so it is judged by all the flows.
        """
        inflows = defaultdict(list)
        for name, first, second in self.flows:
            inflows[first].append(-simulation[name])
            inflows[second].append(simulation[name])
        sizes = {node: max(sum(map(abs, flows)), 0.05 * len(flows)) for node, flows in inflows.items()}
        sizes[self.vessel] = sum(sizes.values())
        return max(abs(sum(inflows[node])) / sizes[node] for node in self.junctions)


def worst_imbalance(folder, seeds, turns=8, times="times 1 60\n", **options):
    """Of these circuits in one model, while their signals jump."""
    circuits = [RandomCircuit(seed) for seed in seeds]
    text = "".join(f"{line}\n" for circuit in circuits for line in circuit.lines)
    simulation = simulate(folder, text + times, **options)
    found = [circuit.imbalance(simulation) for circuit in circuits]
    for turn in range(turns):
        for circuit in circuits:
            circuit.operate(simulation, turn)
        simulation.step(60)
        found += [circuit.imbalance(simulation) for circuit in circuits]
    return max(found)
