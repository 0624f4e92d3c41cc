"""Kinds of plant and of humidity for the random buildings. Being slow to build, they have seeds of their own."""

from hlite_core import elements as e

KINDS = []


def kind(function):
    KINDS.append(function)
    return function


def waters(b, *names, initial=30.0, **keys):
    b.add(*(e.WaterNode(name, initial=initial, volume=b.between(0.004, 0.02), **keys) for name in names))


def ducts(b, *names):
    b.add(*(e.DuctNode(name, initial=b.between(18, 22), volume=b.between(0.2, 1)) for name in names))


def humid(b):
    if not any(b.network.all(e.Humidity)):
        b.add(e.Humidity(initial=b.between(35, 60), rh=b.between(40, 80)))


def running(b, name):
    """A signal that never stops the flow, since a junction at rest keeps whatever it last had."""
    return b.scheduled(name, (b.between(0.4, 0.8), 1.0))


@kind
def radiator_loop(b):
    waters(b, "hot", "valved", "cooled", "pumped", "piped")
    b.add(
        e.PumpCurve("circulator", [(0.0, 30e3), (1e-4, 25e3), (2e-4, 10e3)]),
        e.Pump("circulator", "cooled", "pumped", running(b, "speed"), curve="circulator"),
        e.Boiler("boiler", "pumped", "hot", b.between(1500, 2500), set_to=b.set_point("boiler_set", 40, 50)),
        e.Pipe("riser", "hot", "piped", b.between(5, 15), 0.015, ambient="room", loss=0.3, sections=3),
        e.ThermostaticValve("trv", "piped", "valved", b.between(0.3, 0.6), "room", b.set_point("trv_set", 24, 30)),
        e.Valve("overflow", "piped", "cooled", b.between(0.1, 0.2), b.fraction("overflow_open"), travel=90.0),
        e.Radiator("panel", "valved", "cooled", b.between(1200, 2000), "room", radiant=0.0),
    )


@kind
def heated_floor(b):
    waters(b, "to_unit", "blended", "manifold", "spent")
    outer, inner = b.faces("screed", b.between(10, 20))
    points = [(-10, 35, 2000, 2.5), (10, 35, 3000, 4.5), (-10, 55, 1800, 1.7), (10, 55, 2700, 2.9)]
    b.add(
        e.Material("screed", 0.08, b.between(1.0, 1.6), 2000.0, 1000.0),
        e.Construction("screed", [b.insulation("screed_foam"), "screed"]),
        e.Wall("screed", "screed", outer, inner),
        e.PerformanceTable("unit", points, beyond="extend"),
        e.Tank("store", b.between(0.1, 0.2), "room", loss=2.0, layers=3, initial=32.0),
        e.Pump("charge", "store.bottom", "to_unit", flow=b.between(1e-4, 2e-4)),
        e.HeatPump("unit", "to_unit", "store.top", "unit", "out", b.fraction("unit_speed"), limit=45.0),
        e.ThreeWayValve("blend", "store.top", "spent", "blended", b.between(1, 2), b.fraction("blend_open")),
        e.Pump("floor_pump", "blended", "manifold", flow=b.between(4e-5, 8e-5)),
        e.EmbeddedPipes("loops", "manifold", "spent", inner, b.between(0.03, 0.06), pitch=0.2),
        e.Valve("floor_return", "spent", "store.bottom", 2.0),
    )


@kind
def chilled_water(b):
    """Glycol, an exchanger and a wet coil."""
    humid(b)
    waters(b, "brine", initial=12.0, fluid="glycol")
    waters(b, "brine_back", "brine_pumped", "chilled", "warmed", "chilled_pumped", initial=12.0)
    ducts(b, "blown")
    rating = {"flow": 0.2, "air": 26.0, "supply": 7.0, "leaving": 12.0, "rh": 50.0}
    b.add(
        e.Fluid("glycol", 1040.0, 3700.0, 3e-3, cold=7e-3, freezes=-15.0),
        e.PerformanceCurves("chiller", b.between(1500, 2500), 3.0, of_capacity=(0.9, 0.03, 0, -0.004, 0, 0)),
        e.Pump("brine_pump", "brine_back", "brine_pumped", flow=1e-4),
        e.Chiller("chiller", "brine_pumped", "brine", "chiller", "out", set_to=b.set_point("brine_set", 6, 10)),
        e.Exchanger("plates", "brine", "brine_back", "chilled_pumped", "chilled", 0.8, 1e-4, arrangement="counter"),
        e.Pump("chilled_pump", "warmed", "chilled_pumped", running(b, "chilled_speed"), flow=1e-4),
        e.AirFan("blower", b.air("shop"), "blown", running(b, "blower_speed"), flow=b.between(0.05, 0.1), rise=100.0),
        e.WaterCoil("coil", "blown", "shop", "chilled", "warmed", 2000.0, **rating),
    )


@kind
def air_handler(b):
    ducts(b, "returned", "mixed", "heated", "cooled_air", "supplied", "ducted")
    zone = b.air("open_plan")
    b.add(
        e.MixingBox("dampers", "out", "returned", "mixed", b.fraction("outdoor_share"), least=b.between(0.01, 0.02)),
        e.AirHeater("preheat", "mixed", "heated", b.between(500, 1500), set_to=b.set_point("preheat_set", 10, 14)),
        e.AirCooler("cooler", "heated", "cooled_air", b.between(500, 1500), set_to=b.set_point("cooler_set", 15, 18)),
        e.AirFan("supply_fan", "cooled_air", "supplied", flow=0.1, follows="yes", rise=400.0),
        e.AirDuct("trunk", "supplied", "ducted", length=10.0, diameter=0.2, ambient="room", loss=0.5, sections=3),
        e.VavBox(
            "box",
            "ducted",
            zone,
            b.between(0.06, 0.1),
            b.fraction("box_air"),
            least=b.between(0.02, 0.03),
            reheat=b.between(200, 400),
            heat=b.fraction("box_heat"),
        ),
        e.AirDuct("grille", zone, "returned"),
    )


@kind
def split_unit(b):
    humid(b)
    ducts(b, "drawn")
    zone = b.air("lounge")
    b.add(
        e.PerformanceCurves("split", b.between(900, 1100), 3.5, of_capacity=(0.6, 0.03, 0, -0.005, 0, 0)),
        e.AirFan("split_fan", "drawn", zone, flow=0.06, power=20.0),
        e.DirectExpansionCoil("split", zone, "drawn", "split", "out", b.fraction("split_runs"), flow=0.06),
        e.VapourSource("kettle", zone, b.fraction("kettle_on"), rate=b.between(2e-5, 6e-5)),
        e.MoistureBuffer("sofa", b.between(2, 10), zone),
    )


@kind
def scored_bench(b):
    """Its ports only add to the model's own variables, which the tests compare."""
    low, high = b.set_point("comfort_low"), b.set_point("comfort_high", 23, 26)
    price = b.scheduled("price", (0.1, 0.2, 0.4))
    faults = {"offset": b.between(0, 0.1), "noise": 0.05, "every": 1800.0, "stuck": b.on_off("jam"), "stuck_at": 0.3}
    b.add(
        e.Fault("worn", b.fraction("bench_command"), b.heater("bench"), **faults),
        e.Interface(rest="shown"),
        e.Input("bench_command", "The command", least=0.0, most=1.0),
        e.Output("sensed", variable="furniture.T", unit="K", resolution=0.1),
        e.ScoredBuilding("all", area=40.0),
        e.ComfortScore("room", "room.T", low, high),
        e.AirScore("stuffy", b.scheduled("bench_ppm", (500.0, 1500.0)), 900.0),
        e.Tariff("any", "*", price, emission=0.3),
        e.Period("morning", start=0.3, days=0.1, warmup=0.0),
        e.Forecast("Price", variable=price),
    )


@kind
def ventilation_unit(b):
    humid(b)
    ducts(b, "fresh", "stale")
    speed = running(b, "unit_fans")
    b.add(
        e.HeatRecovery(
            "wheel", "out", "fresh", "stale", "out", b.between(0.6, 0.85), b.fraction("turning"), latent=0.5
        ),
        e.AirFan("fresh_fan", "fresh", "room", speed, flow=0.04, rise=150.0),
        e.AirFan("stale_fan", "room", "stale", speed, flow=0.04, rise=150.0),
        e.Humidistat(
            "humidifier", "room", b.signal("least_rh", value=35.0), b.signal("most_rh", value=60.0), wet_max=1e-4
        ),
        e.HeatSource("stove", b.between(100, 300), "room"),
        e.Meter("wood", pattern="stove.E", efficiency=0.7),
    )
