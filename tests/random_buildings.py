"""Seeded buildings, drawn from every kind of record.

A building is a furnished room, the outdoors and a handful of kinds. A kind is one function that adds a sensible random
instance of a record, or of a tight family of them. To cover a new record, write such a function and mark it `@kind`.
Size it so that no change of a schedule moves a temperature by over 20 K: the tolerances of the tests rest on that.
"""

from dataclasses import replace
from pathlib import Path
from random import Random

import random_plant

from hlite_core import Network
from hlite_core import elements as e
from hlite_core.formats.weather_files import read_weather

WEATHER = Path(__file__).parents[1] / "models/weather"
PLACES = {
    "winter_day.epw": {"latitude": 40.0, "longitude": 0.0, "zone": 0.0, "elevation": 0.0},
    "summer_day.epw": {"latitude": 35.7, "longitude": 139.7, "zone": 9.0, "elevation": 0.0},
}

# A morning. Schedules change on whole ten minutes, so a sample taken every ten minutes never falls on a change.
START = 7 * 3600.0 + 480.0
DURATION = 3 * 3600.0
CHANGES = tuple(START + 120.0 + 600.0 * index for index in range(17))

MIXED_SEEDS = range(7)
LINEAR_SEEDS = range(100, 104)
PLANT_SEEDS = range(300, 303)
SEEDS = (*MIXED_SEEDS, *LINEAR_SEEDS, *PLANT_SEEDS)
SMOOTH_SEEDS = range(200, 202)

KINDS = []
LINEAR_KINDS = []


def kind(function):
    KINDS.append(function)
    return function


def linear_kind(function):
    """A kind that is linear between events, as the exact scheme needs."""
    LINEAR_KINDS.append(function)
    return kind(function)


def draw(seed):
    """A table is dealt out over the seeds of its family, so that none of it is missed. One more kind is by chance."""
    random = Random(seed)
    if seed >= PLANT_SEEDS.start:
        dealt = random_plant.KINDS[(seed - PLANT_SEEDS.start) % len(PLANT_SEEDS) :: len(PLANT_SEEDS)]
        return assemble(seed, random, [*dealt, *random.sample(KINDS, 2)])
    if seed >= SMOOTH_SEEDS.start:
        return draw_smooth(seed, random)
    table, family = (LINEAR_KINDS, LINEAR_SEEDS) if seed >= LINEAR_SEEDS.start else (KINDS, MIXED_SEEDS)
    dealt = table[(seed - family.start) % len(family) :: len(family)]
    return assemble(seed, random, [*dealt, random.choice(table)])


def draw_smooth(seed, random):
    """A building with no events, on which a fixed step keeps its full order."""
    while True:
        building = assemble(seed, random, random.sample(KINDS, 5))
        if not building.has_events():
            return building


def assemble(seed, random, kinds):
    building = Building(seed, random)
    for add_kind in dict.fromkeys(kinds):
        add_kind(building)
        building.kinds.append(add_kind.__name__)
    furnished_room(building)
    outdoors(building)
    return building


class Building:
    """A growing network. Every kind may name the nodes `room`, `furniture` and `out`."""

    def __init__(self, seed, random):
        self.random = random
        self.network = Network(title=f"Random building {seed}", start=START, stop=START + DURATION)
        self.add = self.network.add
        self.kinds = []
        self.weather = self.maybe(self.pick(*PLACES), chance=0.3)
        self.has_soil = False
        self.cycling = []  # the outputs of on-off controls that act on what they sense

    def loads(self):
        """The controlled nodes."""
        classes = (e.AirNode, e.MassNode, e.SurfaceNode, e.LayerNode)
        return [node for cls in classes for node in self.network.all(cls) if node.role == "c"]

    def has_events(self):
        """Whether anything can switch at a time that no schedule states: a control, or a load at one of its edges."""
        limited = any(node.heat_max or node.cool_max for node in self.loads())
        banded = any(node.heat_to != node.cool_to for node in self.loads() if isinstance(node, e.AirNode))
        banded |= any(self.network.all(e.Humidistat))
        return limited or banded or bool(self.cycling)

    def between(self, low, high):
        return float(f"{self.random.uniform(low, high):.4g}")

    def pick(self, *choices):
        return self.random.choice(choices)

    def chance(self, chance=0.5):
        return self.random.random() < chance

    def maybe(self, value, otherwise=None, chance=0.5):
        return value if self.chance(chance) else otherwise

    def need_weather(self):
        self.weather = self.weather or self.pick(*PLACES)

    def temperatures(self):
        """The keys that every node takes. They decide whether the multirate scheme makes it implicit."""
        expected = self.maybe({"lowest": -20.0, "highest": 90.0}, {}, chance=0.7)
        return {"initial": self.between(16, 24), "stability_fraction": self.pick(1.0, 0.5, 0.0), **expected}

    def facing(self):
        return {"tilt": self.pick(0.0, 45.0, 90.0), "azimuth": self.between(80, 200)}

    def signal(self, name, type="d", value=0.0):
        self.add(e.Signal(name, type, value))
        return name

    def scheduled(self, name, values, type="d"):
        """A signal that takes each of the values, in random order."""
        first, *later = self.random.sample(values, len(values))
        self.add(e.Events(name, sorted(self.random.sample(CHANGES, len(later))), later))
        return self.signal(name, type, first)

    def fraction(self, name):
        return self.scheduled(name, (0.0, self.between(0.3, 0.8), 1.0))

    def on_off(self, name):
        return self.scheduled(name, (0.0, 1.0, 1.0))

    def set_point(self, name, low=18, high=22):
        return self.scheduled(name, (self.between(low, high), self.between(low, high)), "t")

    def enable(self, name):
        return self.on_off(f"{name}_enable") if self.chance(0.3) else None

    def lag(self):
        return self.maybe(self.between(60, 300), 0.0)

    def limits(self, name):
        """The optional keys of an ideal load."""
        return {
            "heat_max": self.maybe(self.between(200, 1200)),
            "cool_max": self.maybe(self.between(100, 600)),
            "enable": self.enable(name),
        }

    def band(self, name):
        """One set point, or two with a dead band."""
        heat_to = self.set_point(f"{name}_low")
        cool_to = self.set_point(f"{name}_high", 23, 26) if self.chance() else heat_to
        return {"heat_to": heat_to, "cool_to": cool_to}

    def air(self, name, **keys):
        """A space beside the room."""
        self.add(
            e.AirNode(name, **{"volume": self.between(40, 150), **self.temperatures(), **keys}),
            e.Conductance(f"{name}_partition", self.between(10, 40), name, "room"),
            e.Conductance(f"{name}_envelope", self.between(10, 40), name, "out"),
        )
        return name

    def film(self, surface, air="room"):
        self.add(e.ConstantConvection(f"{surface}_film", self.between(3, 9), surface, air))

    def body(self, name, area=None, air="room", **keys):
        """A sheet in the air. Some have no mass."""
        area = area or self.between(4, 12)
        mass = self.maybe(area * self.between(3, 20), 0.0, chance=0.7)
        keys = {"mass": mass, "emittance": self.between(0.5, 0.95), **self.temperatures(), **keys}
        self.add(e.MassNode(name, area=area, specific_heat=900.0, **keys))
        self.film(name, air)
        return name

    def faces(self, name, area):
        """The outer and the inner face of an outside wall."""
        names = f"{name}_outer", f"{name}_inner"
        for face, air in zip(names, ("out", "room"), strict=True):
            self.add(e.SurfaceNode(face, area=area, **self.temperatures()))
            self.film(face, air)
        return names

    def masonry(self, name):
        self.add(e.Material(name, self.between(0.04, 0.12), self.between(0.5, 1.5), self.between(1200, 2200), 900.0))
        return name

    def insulation(self, name):
        if self.chance():
            self.add(e.Material(name, self.between(0.03, 0.1), 0.04, 30.0, 1400.0))
        else:
            self.add(e.Material(name, 0.0, 0.0, 0.0, 0.0, self.between(0.5, 2)))
        return name

    def construction(self, name):
        layers = [self.masonry(f"{name}_masonry"), self.insulation(f"{name}_insulation")]
        self.add(e.Construction(name, self.random.sample(layers, 2)))
        return name

    def glazing(self, name):
        self.add(e.Glazing(name, self.pick(1, 2, 3), self.between(0.7, 0.84), 0.075))
        return name

    def heater(self, name, node="room", sign=1):
        """Gives its signal, for a control to set."""
        self.add(e.HeatSource(f"{name}_heater", sign * self.between(400, 900), node, name))
        return self.signal(name)

    def ventilate(self, name, node="room"):
        """A balanced supply and exhaust. Gives the supply."""
        signal = self.fraction(f"{name}_speed")
        self.add(
            e.FixedFlow(name, self.between(0.02, 0.06)),
            e.AirPath(f"{name}_supply", name, "out", node, signal),
            e.AirPath(f"{name}_exhaust", name, node, "out", signal),
        )
        return f"{name}_supply"

    def leak(self, name, node, z, **keys):
        self.add(
            e.Crack(name, self.between(0.004, 0.015), self.between(0.55, 0.75)),
            e.AirPath(name, name, "out", node, None, z=z, **keys),
        )


# What every building has


def furnished_room(b):
    load = {"role": "c", **b.band("room")} if b.chance(0.4) else {}
    b.add(
        e.AirNode("room", volume=b.between(80, 250), **b.temperatures(), **load),
        e.Conductance("envelope", b.between(20, 60), "room", "out"),
        e.TimeSteps(b.pick((2.0,), (2.0, 6.0), (2.0, 4.0, 8.0))),
    )
    b.body("furniture", mass=b.between(200, 800))


def outdoors(b):
    expected = {"lowest": -20.0, "highest": 40.0}
    soil = {"mean": b.between(8, 12), "swing": b.between(5, 10), "coldest": 20.0} if b.has_soil else {}
    if b.weather:
        b.network.weather = read_weather(WEATHER / b.weather, always_inside=False)  # as a deck's line names it
        b.add(
            e.Site(**PLACES[b.weather], albedo=b.between(0.1, 0.4), sun_step=b.pick(600.0, 900.0), **soil),
            e.AirNode("out", role="b", volume=0.0, weather="air", **expected),
        )
        return
    times = (START, *sorted(b.random.sample(CHANGES[2:-2:3], 2)), START + DURATION)
    mean = b.pick(0, 5, 32)
    values = [mean + b.between(-4, 4) for _ in times]
    b.add(
        e.Site(elevation=b.between(100, 1500), **soil),
        e.AirNode("out", role="b", volume=0.0, initial=values[0], **expected),
        e.BoundaryValues("out", times, values),
    )


# Nodes and ideal loads


@linear_kind
def limited_air(b):
    limits = {"heat_max": b.between(200, 1200), "cool_max": b.between(100, 600)}
    b.air("study", role="c", **b.band("study"), **limits, enable=b.enable("study"))
    b.add(e.HeatSource("study_gain", b.between(300, 1200), "study", b.fraction("study_use")))


@linear_kind
def heat_pump(b):
    """It starts at full power, and has enough either way to pass its one set point within a step."""
    target = b.set_point("cabin_set")
    limits = {"heat_max": b.between(2000, 3000), "cool_max": b.between(2000, 3000)}
    b.air("cabin", role="c", initial=b.pick(12.0, 28.0), heat_to=target, cool_to=target, **limits)
    b.body("lining", b.between(60, 100), "cabin", mass=b.between(0, 50))


@linear_kind
def massless_coil(b):
    """A limited load with no mass, behind a node with none."""
    target = b.set_point("duct_coil_set")
    start = b.between(25, 30)
    limits = {"heat_max": b.between(100, 300), "cool_max": b.between(600, 900)}
    b.add(
        e.AirNode("duct_coil", role="c", volume=0.0, initial=start, heat_to=target, cool_to=target, **limits),
        e.AirNode("shaft", volume=0.0, initial=start),
        e.Conductance("duct_coil_fins", b.between(300, 500), "duct_coil", "shaft"),
        e.Conductance("shaft_grille", b.between(100, 200), "shaft", "room"),
        e.HeatSource("duct_coil_fan", b.between(300, 600), "duct_coil"),
    )


@linear_kind
def held_panel(b):
    b.body("panel", role="c", set_point=b.set_point("panel_set", 15, 30), **b.limits("panel"))


@linear_kind
def massless_air(b):
    load = {"role": "c", **b.band("void"), **b.limits("void")} if b.chance() else {}
    b.air("void", volume=0.0, **load)


@linear_kind
def heat_source(b):
    signal = b.fraction("gain_use") if b.chance(0.7) else None
    b.add(e.HeatSource("gain", b.between(-300, 800), b.pick("room", "furniture"), signal))


# Conduction


@linear_kind
def layered_wall(b):
    area = b.between(8, 20)
    outer, inner = b.faces("layered", area)
    load = {"role": "c", "set_point": b.set_point("layered_set")} if b.chance(0.3) else {}
    b.add(
        e.LayerNode("layered_core", area=area, **b.temperatures(), **load),
        e.Conduction("layered_outside", b.insulation("layered_insulation"), outer, "layered_core"),
        e.Conduction("layered_inside", b.masonry("layered_masonry"), "layered_core", inner),
    )


@linear_kind
def wall(b):
    faces = b.faces("wall", b.between(8, 20))
    b.add(e.Wall("wall", b.construction("wall"), *faces, method=b.pick("roots", "layers", "fem")))


@linear_kind
def thermal_bridge(b):
    blocks = [(b.masonry("rib"), 0.0, 0.0, 0.2, 0.3), (b.masonry("infill"), 0.0, 0.1, 0.1, 0.3)]
    films = [("out", b.between(10, 25), 0.0, 0.0, 0.0, 0.3), ("room", b.between(5, 9), 0.2, 0.0, 0.2, 0.3)]
    b.add(
        e.CrossSection("bridge", blocks, 0.1),
        e.Detail("bridge", "bridge", b.between(5, 20), films, condensed=b.pick("yes", "no")),
    )


@linear_kind
def condensed_chain(b):
    names = [f"chain{index}" for index in range(4)]
    for name in names:
        mass = b.maybe(b.between(20, 200), 0.0, chance=0.7)
        b.add(e.MassNode(name, area=1.0, mass=mass, specific_heat=900.0, initial=20.0 + 6 * (name == "chain2")))
    for index, ends in enumerate(zip(["room", *names], [*names, "out"], strict=True)):
        b.add(e.Conductance(f"chain_link{index}", b.between(20, 80), *ends))
    b.add(e.Condensation("chain", "chain*", recover=b.pick("yes", "no")))


# Convection and radiation


@kind
def convection(b):
    b.add(
        e.ConvectionModel("mixed", b.between(1, 3), b.between(20, 60), 0.0, 1.5, 0.33, 0.5, b.between(0.5, 1), 0.25),
        e.Convection("natural", "mixed", "furniture", "room"),
        e.Convection("forced", "mixed", b.body("ceiling"), "room", b.ventilate("jet"), b.between(2, 8), 0.06),
    )


@kind
def radiation(b):
    b.add(e.Radiation("glow", b.between(0.2, 0.8), b.body("screen", air=b.pick("room", "out")), "furniture"))


@kind
def enclosure(b):
    """Patches of a sphere see each other in proportion to their areas."""
    areas = [b.between(4, 12) for _ in range(3)]
    factors = [area / sum(areas) for area in areas]
    patches = [b.body(f"patch{index}", area, b.pick("room", "out")) for index, area in enumerate(areas)]
    b.add(e.Enclosure("sphere", [(patch, factors) for patch in patches]))


@kind
def polygons(b):
    """The corner of a cube, cut off by a fourth triangle."""
    size = b.between(2, 4)
    o, x, y, z = (0.0, 0.0, 0.0), (size, 0.0, 0.0), (0.0, size, 0.0), (0.0, 0.0, size)
    faces = {"base": (o, x, y), "left": (o, y, z), "right": (o, z, x), "slope": (x, z, y)}
    for name, corners in faces.items():
        area = size**2 / 2 * (3**0.5 if name == "slope" else 1)
        node = b.body(f"attic_{name}", area, "out" if name == "slope" else "room")
        b.add(e.Polygon(name, node, corners, reflectance=b.between(0.2, 0.8)))
    b.add(e.PolygonEnclosure("attic", list(faces)))
    if b.chance():
        add_lamps(b, "attic_lamps", [], lens="base")


@kind
def comfort(b):
    surfaces = [("furniture",), (b.body("pane"),)]
    person = {"met": b.between(1, 1.6), "clo": b.between(0.5, 1), "speed": b.between(0.1, 0.3)}
    b.add(
        e.Comfort("desk", "room", surfaces, humidity=b.between(30, 60), **person),
        e.Sensor("feeling", "comfort", "desk", "PMV", b.signal("vote"), lag=b.between(60, 300)),
        e.Gain("answer", "vote", b.heater("warmth"), -b.between(0.2, 0.5)),
    )


# Equipment


@linear_kind
def equipment(b):
    b.add(
        e.EquipmentNode("machine", **b.temperatures()),
        e.Appliance("machine", b.between(50, 150), 2.5, 0.9, b.maybe(b.between(5, 20), 0.0), 500.0),
        e.Equipment("machine", "machine", b.pick(1.0, 3.0), "machine", b.fraction("machine_use")),
    )
    b.film("machine")


def add_lamps(b, name, shares, lens=None):
    curve = [(10.0, 0.7, 0.5), (25.0, 0.93, 0.88), (38.0, 1.0, 1.0), (60.0, 0.85, 0.8)]
    ballast = (b.between(0.1, 0.2), b.body(f"{name}_ballast")) if b.chance() else (0.0, None)
    switch = b.on_off(f"{name}_switch")
    b.add(
        e.EquipmentNode(name, **b.temperatures()),
        e.Lamp(name, b.between(30, 45), b.between(2500, 3200), 330.0, 0.2, 0.9, b.between(0.3, 0.8), 800.0, curve),
        e.Luminaire(name, name, b.pick(4.0, 8.0), name, b.between(0, 4), switch, *ballast, shares, lens=lens),
        e.ConstantConvection(f"{name}_film", b.between(12, 16), name, "room"),  # it stands for radiation too
    )


@kind
def lighting(b):
    add_lamps(b, "lamps", [("furniture", 0.75), (b.body("carpet"), 0.25)])


# Sun, sky and wind


@linear_kind
def sunlit_roof(b):
    b.need_weather()
    b.add(
        e.Sunlight("roof_sun", b.between(0.1, 0.3), b.body("roof", air="out"), **b.facing()),
        e.Conductance("roof_deck", b.between(5, 20), "roof", "room"),
    )


@kind
def exposed_face(b):
    b.need_weather()
    facing = b.facing()
    b.add(
        e.SkyRadiation("cladding_sky", b.body("cladding", air="out"), "out", tilt=facing["tilt"]),
        e.WindConvection("cladding_wind", "cladding", "out", **facing, roughness=b.between(1, 2.2)),
        e.Conductance("cladding_ties", b.between(5, 20), "cladding", "room"),
    )


@kind
def window(b):
    b.need_weather()
    faces = b.faces("window", b.between(1, 3))
    blind = b.fraction("blind") if b.chance() else None
    shares = [("furniture", b.between(0.6, 0.95))]
    conducts = b.pick("yes", "no")
    b.add(e.Window("window", b.glazing("window"), *faces, shares, **b.facing(), open=blind, conducts=conducts))
    if conducts == "no":
        b.add(e.Conductance("window_glass", b.between(5, 15), *faces))


@kind
def box_room(b):
    b.need_weather()
    build = b.construction("box")
    faces = [
        ("south", build, "out"),
        ("east", build, "out", "sheltered"),
        ("north", build, "room", "indoor"),
        ("west", build, None),
        ("floor", build, None),
        ("ceiling", build, "out", "open", b.maybe(b.between(2, 6))),
        ("south", b.glazing("box_glass"), "out", "open", None, None, b.between(1, 2), 1.2, 0.5, 0.8),
    ]
    keys = {"turn": b.between(-60, 20), "changes": b.between(0, 1), "gain": b.between(0, 300)}
    keys |= b.band("box") if b.chance() else {}
    b.add(e.Room("box", b.between(4, 6), b.between(3, 5), 2.7, faces, **keys))


@kind
def spaces(b):
    """An L with a lean-to against one of its walls, in the shade of a neighbour."""
    b.need_weather()
    build = b.construction("shell")
    b.add(
        e.Pane("coated", 0.004, 0.58, 0.22, reflectance_in=0.28, emittance_in=b.between(0.03, 0.2)),
        e.Pane("clear", 0.004, b.between(0.7, 0.83), 0.075),
        e.Gap("fill", b.between(0.01, 0.02), b.pick("air", "argon", "krypton")),
        e.Panes("unit", ["coated", "fill", "clear"]),
        e.RatedGlazing("sheet", b.between(0.8, 2.8), 0.5, rating="nfrc", transmittance=b.between(0.3, 0.45)),
    )
    faces = [("walls", build, "out"), ("floor", build, "room", "indoor"), ("ceiling", build, "out")]
    window = e.SpaceFace("wall1", "unit", "out", width=b.between(1, 2), sill=0.8, left=0.5, overhang=0.5)
    window = replace(window, blind=b.fraction("awning"), blind_passes=b.between(0.1, 0.5))
    keys = {"height": 2.5, "turn": b.between(-60, 0), "operative": "show"}
    keys |= {f"{name}_{side}": b.between(0.3, 0.8) for name in ("absorptance", "emittance") for side in ("in", "out")}
    b.add(
        e.Space("ell", [*faces, window], outline=(0, 0, 6, 0, 6, 3, 3, 3, 3, 5, 0, 5), partition=build, **keys),
        e.Space("porch", faces, outline=(6, 0, 8, 0, 8, 2, 6, 2), radiation="star", **keys),
        e.MoreFace("wall2", "sheet", "out", width=1.0, left=0.5, sill=0.5, blind=b.fraction("drawn"), room="porch"),
        e.Shade("hedge", corners=(0, -9, 0, 12, -9, 0, 12, -9, b.between(3, 6), 0, -9, 3)),
        e.Furniture("shelves", "ell", b.between(5, 15), build),
        e.RoomGain("guests", b.between(100, 400), "ell", b.fraction("guests"), radiant=b.between(0.2, 0.7)),
    )


@linear_kind
def bridge_by_psi(b):
    b.add(e.ThermalBridge("sill", b.between(-0.1, 0.6), b.between(10, 30), "room", "out"))


@kind
def infiltration(b):
    b.add(e.Infiltration("draught", "out", "room", b.fraction("ajar"), changes=b.between(0.2, 1), by_temperature=0.02))


@kind
def slab_on_ground(b):
    b.has_soil = True
    area = b.between(20, 40)
    b.add(e.SurfaceNode("slab_top", area=area), e.SurfaceNode("slab_back", area=area))
    b.film("slab_top")
    b.add(
        e.Wall("slab", b.construction("slab"), "slab_back", "slab_top"),
        e.Ground("earth", "slab", "slab_back", breadth=b.between(2, 6)),
    )


@kind
def office(b):
    sizes = {"heating": b.between(4000, 6000), "cooling": b.between(3000, 5000), "ca": b.between(2e6, 4e6)}
    uses = {"lights": b.between(400, 900), "plugs": b.between(400, 900), "lights_pf": b.between(0.8, 1)}
    cops = {"heat_cop": b.between(2, 3), "cool_cop": b.between(3, 4)}
    keys = {"control": b.pick("onoff", "pd"), "initial": b.between(19, 26)}
    b.add(
        e.Office("shop", b.between(60, 100), "out", **sizes, **uses, **cops, **keys),
        e.Conductance("shop_partition", b.between(10, 40), "shop", "room"),
    )
    if keys["control"] == "onoff":
        b.cycling.append("shop.mode")


# Air and gas


@linear_kind
def gas(b):
    supply = b.ventilate("fresh")
    smog = b.scheduled("smog", (1.0, 1.5)) if b.chance() else None
    decay = b.maybe(b.between(1e-5, 2e-4), 0.0)
    b.add(
        e.Species("co2", b.between(380, 450), initial=b.between(400, 900), decay=decay, signal=smog),
        e.GasSource("breath", "co2", b.between(5e-6, 2e-5), "room", b.fraction("people")),
        e.Filter("scrubber", supply, "co2", b.between(0.1, 0.8)),
    )


@kind
def stack_and_wind(b):
    wind = {"cp": (0.6, -0.4, -0.3), "azimuth": b.between(0, 360)} if b.weather else {}
    b.leak("low_crack", "room", 0.3, **wind)
    damper = b.scheduled("damper", (0.3, 1.0))
    b.add(
        e.Orifice("vent", b.between(0.01, 0.04), 0.6),
        e.AirPath("vent", "vent", "room", "out", damper, z=b.between(2, 6), dp=b.between(0.2, 1)),
    )


@kind
def door(b):
    b.leak("hall_crack", b.air("hall"), 1.0)
    b.add(
        e.Door("door", b.between(0.3, 0.9), 2.0, 0.78),
        e.AirPath("door", "door", "hall", "room", b.scheduled("door_open", (0.1, 0.5, 1.0))),
    )


@kind
def fan_and_duct(b):
    most = b.between(0.04, 0.1)
    curve = [(0.0, 100.0), (0.4 * most, 76.0), (0.7 * most, 44.0), (most, 0.0)]
    b.leak("relief", "room", 2.0)
    b.add(
        e.AirNode("plenum", volume=b.maybe(b.between(10, 30), 0.0), **b.temperatures()),
        e.Fan("fan", curve, leak=b.between(0.2, 1)),
        e.AirPath("fan", "fan", "out", "plenum", b.scheduled("fan_speed", (0.5, 0.8, 1.0))),
        e.Duct("duct", b.between(5, 20), b.between(0.12, 0.2), 1.5e-4, b.between(1, 4)),
        e.AirPath("duct", "duct", "plenum", "room", None, z=2.0),
    )


# Controls and schedules


@linear_kind
def thermostat(b):
    b.air("den", volume=b.between(300, 500))
    side = b.signal("stove"), b.set_point("den_set")
    if b.chance(0.7):
        sides = (*side, None, None)
        b.add(e.HeatSource("den_heater", b.between(1200, 1800), "den", "stove"))
    else:
        sides = (None, None, *side)
        b.add(e.HeatSource("den_cooler", -b.between(2000, 2500), "den", "stove"))
        b.add(e.HeatSource("den_gain", 1200.0, "den"))
    least = {"min_on": b.maybe(300.0, 0.0), "min_off": b.maybe(300.0, 0.0)}
    b.add(e.Thermostat("stat", "den", *sides, b.between(0.3, 0.8), lag=b.lag(), enable=b.enable("stat"), **least))
    b.cycling.append("stove")


@linear_kind
def switch(b):
    b.air("store", volume=b.between(200, 400))
    b.add(
        e.TemperatureSensor("store_probe", "store", b.signal("chill"), -1.0, b.between(19, 22), lag=b.lag()),
        e.Switch("relay", "chill", b.heater("frost", "store"), 0.5, -0.5, min_on=b.pick(120.0, 240.0)),
    )
    b.cycling.append("frost")


@linear_kind
def frost_guard(b):
    """Logic on a comparison of a temperature, which a cellar passes once as it cools."""
    b.add(
        e.AirNode("cellar", volume=b.between(100, 200), initial=20.0),
        e.AirNode("earth", role="b", volume=0.0, initial=5.0),
        e.Conductance("cellar_walls", b.between(40, 60), "cellar", "earth"),
        e.TemperatureSensor("cellar_probe", "cellar", b.signal("is_cold"), -1.0, b.between(10, 14)),
        e.Gain("guard", b.signal("full", value=1.0), b.heater("tracing"), 1.0, enable="is_cold"),
    )
    b.cycling.append("tracing")


@kind
def proportional_thermostat(b):
    heat = b.heater("radiator"), b.set_point("radiator_set")
    cool = b.heater("chiller", sign=-1), b.set_point("chiller_set", 26, 28)
    keys = {"lag": b.lag(), "enable": b.enable("valve")}
    b.add(e.ProportionalThermostat("valve", "room", *heat, *cool, b.between(1, 2), b.maybe(0.5, 0.0), **keys))


@kind
def pi_control(b):
    target = b.scheduled("coil_target", (b.between(0, 0.5), b.between(0.5, 1)))
    gains = b.between(0.5, 1.5), b.between(3e-4, 1e-3)
    b.add(
        e.TemperatureSensor("coil_probe", b.air("lab"), b.signal("coil_sensed"), 0.2, 18.0, lag=b.lag()),
        e.PIControl("coil_loop", "coil_sensed", b.heater("coil", "lab"), target, *gains, enable=b.enable("coil")),
    )


@kind
def pid_control(b):
    gains = b.between(0.2, 0.6), b.between(1e-4, 5e-4), b.maybe(b.between(5, 30), 0.0)
    keys = {"low": b.pick(0.0, -1.0), "span": b.between(1, 3), "enable": b.enable("pump")}
    b.add(
        e.Sensor("pump_probe", "node", "room", "T", b.signal("pump_sensed", "t", 20.0), lag=b.lag()),
        e.PIDControl("pump_loop", "pump_sensed", b.heater("pump"), b.set_point("pump_set"), *gains, **keys),
    )


@linear_kind
def lagged_set_point(b):
    b.add(
        e.FirstOrderLag("ramp", b.fraction("wish"), b.signal("eased"), b.between(300, 1500)),
        e.SetTemperature("reset", "eased", b.signal("suite_set", "t", 18.0), b.between(2, 5), 18.0),
    )
    b.air("suite", role="c", heat_to="suite_set", cool_to=b.signal("suite_high", "t", 26.0))


@linear_kind
def arithmetic(b):
    first, second = b.fraction("first"), b.fraction("second")
    operation = b.pick("add", "sub", "mul", "min", "max", "and", "or")
    b.add(
        e.Inverter("invert", first, b.signal("inverted")),
        e.Calculation("combine", operation, "inverted", second, b.signal("combined")),
        e.Selector("select", b.on_off("choice"), "combined", first, b.signal("selected")),
        e.UpperLimit("cap", "selected", b.signal("capped"), b.signal("most", value=b.between(0.5, 0.9))),
        e.Gain("scale", "capped", b.heater("result"), b.between(0.5, 1), b.between(0, 0.3), enable=b.enable("scale")),
    )


@linear_kind
def flow_sensor(b):
    b.add(e.FlowSensor("flow_probe", b.ventilate("purge"), b.heater("preheat"), b.between(10, 20), 0.0))


@linear_kind
def modes(b):
    changes = [(1, "shutter", 0.0), (2, "shutter", b.between(1.5, 2)), (2, "envelope", b.between(0.3, 0.8))]
    b.add(
        e.Conductance("shutter", b.between(10, 30), "room", "out"),
        e.Modes("facade", b.scheduled("facade_mode", (0.0, 1.0, 2.0)), changes),
    )


@linear_kind
def daily_schedule(b):
    b.add(
        e.Calendar(first=b.pick("monday", "friday", "sunday"), holidays=b.maybe("Jan-1", chance=0.3)),
        e.Pattern("work", "d", (0.0, b.pick(7.5, 8.0), 9.5), (0.1, 1.0, b.between(0.3, 0.7))),
        e.Pattern("rest", "d", (0.0, b.pick(8.5, 9.0)), (0.0, b.between(0.2, 0.6))),
        e.DailySchedule("week", b.heater("occupants"), [("all", "rest"), ("weekdays", "work")]),
    )


@linear_kind
def listings(b):
    items = [("node", "room", "T", b.pick("i", "a"))]
    b.add(e.HeatFlows("*"))
    b.add(e.Report("room.rpt", items, 1800.0), e.Display(items, 3600.0))


# Formulas, people and daylight


@kind
def formula(b):
    """A heating curve, trimmed by the temperature that it leads to."""
    curve = f"table(out.T, -10, 1, 10, {b.between(0.3, 0.6)}, 35, 0.2)"
    trim = f"{b.between(0.05, 0.2)} * ({b.set_point('annex_set')} - {b.air('annex')}.T)"
    text = f"if({b.on_off('annex_used')}, clip({curve} + {trim}, 0, 1), 0.1)"
    b.add(e.Formula("curve", b.heater("boiler", "annex"), text, enable=b.enable("curve")))


@kind
def studio(b):
    """Its lamps make up what the daylight lacks. The terminals' inputs rest, since no host sets them."""
    b.need_weather()
    build = b.construction("studio")
    faces = [(side, build, "out") for side in ("north", "east", "south", "west", "ceiling")]
    faces += [("floor", build, None), ("east", b.glazing("studio_glass"), "out", "open", None, None, 1.5, 1.2, 1, 0.9)]
    b.add(
        e.Room("studio", b.between(5, 7), b.between(4, 5), 2.7, faces),
        e.People("painters", b.between(1, 4), "studio", b.fraction("painting"), activity=b.between(100, 160)),
        e.Supply("terminal", "out", "studio"),
        e.DaylightSensor("easel", "studio", b.signal("lux"), at=(b.between(1, 4), 2.0, 0.8)),
        e.Formula("dimmer", b.signal("dimmed"), "max(1 - lux / 2000, 0.1)"),
        e.RoomGain("studio_lamps", b.between(100, 200), "studio", "dimmed"),
    )
