"""Random buildings, each run in several ways that must agree.

Building a simulation costs far more than running it, so each is built once and reset for every use.
"""

from dataclasses import replace
from functools import cache
from random import Random
from typing import NamedTuple

import numpy as np
import pytest
import random_buildings
from exchange_host import assert_true_slopes, by_cvode
from random_buildings import DURATION, LINEAR_SEEDS, MIXED_SEEDS, PLANT_SEEDS, SEEDS, SMOOTH_SEEDS, START

from fmu_src import build_fmu
from hlite_core import InputError, Network, Simulation, load
from hlite_core import elements as e
from hlite_core.model.records import RECORD_TYPES

SAMPLE = 600.0  # s between the values that are compared
FINE = 10.0  # s between the values of the reference
FIXED_STEP = 20.0
ENVELOPE_STEP = 24.0

OPTIONS = {
    "reference": {"scheme": "adaptive", "tolerance": 1e-8},
    "adaptive": {"scheme": "adaptive"},
    "fixed_step": {"fixed_step": FIXED_STEP},
    "multirate": {"scheme": "multirate"},
    "envelope": {"scheme": "multirate"},
    "exact": {"scheme": "exact"},
}

# Every error is stated in kelvin; `one_kelvin` gives its worth in other outputs.

# The adaptive scheme allows its tolerance times 100 K in a step. Heat flow damps old errors, so few of them add up.
ADAPTIVE = 2 * 1e-4 * 100
# Against the reference, an exact result shows the reference's own error: 1e-6 K in a step, 2e-6 K at each event, and
# some tens of both within a time constant.
CONVERGED = 1e-4
# The same arithmetic in another order. Air flows are solved to 1e-10 of their size, in each of thousands of steps.
ROUNDING = 1e-7
# A scheme of first order is early or late by about a step, so it errs by the step times the rate of change. At a time t
# after a jump of A, no time constant gives a rate above A / (e t). Here A is at most 20 K, and t at least 480 s.
FASTEST = 20 / (np.e * 480)


# Running

building = cache(random_buildings.draw)


def with_records(network, records):
    """Another network of the same period and weather."""
    other = Network(records, title=network.title, start=network.start, stop=network.stop)
    other.weather = network.weather
    return other


def with_steps(network, steps):
    others = [record for record in network.records if not isinstance(record, e.TimeSteps)]
    return with_records(network, [*others, steps])


def shortest_and_longest_step(seed):
    (times,) = building(seed).network.all(e.TimeSteps)
    return times.steps[0], times.steps[-1]


def network_for(seed, scheme):
    network = building(seed).network
    if scheme != "envelope":
        return network
    shortest, _ = shortest_and_longest_step(seed)
    return with_steps(network, e.TimeSteps((shortest,), envelope=ENVELOPE_STEP))


def simulate(network, scheme, compiled=False):
    return Simulation(network, compiled=compiled, **OPTIONS[scheme])


@cache
def simulation_of(seed, scheme):
    """None if the exact scheme refuses the network as not linear."""
    try:
        return simulate(network_for(seed, scheme), scheme)
    except InputError as error:
        if scheme == "exact" and "not linear" in str(error):
            return None
        raise


@cache
def run(seed, scheme, every=SAMPLE):
    simulation = simulation_of(seed, scheme)
    simulation.reset()
    return simulation.run(every=every)


def cases(*schemes):
    families = {"exact": LINEAR_SEEDS, "fixed_step": (*SEEDS, *SMOOTH_SEEDS)}
    return [case(seed, scheme) for scheme in schemes for seed in families.get(scheme, SEEDS)]


def case(seed, *more):
    return pytest.param(seed, *more, marks=[pytest.mark.long] * (seed in PLANT_SEEDS))


def need_accepted(seed, scheme):
    if simulation_of(seed, scheme) is None:
        pytest.skip("the exact scheme does not accept this network")


# Comparing


def one_kelvin(seed, name, values):
    """The error in an output that is as bad as 1 K in a temperature, or None if the output is not compared."""
    owner, _, suffix = name.rpartition(".")
    if suffix in ("T", "Top", "Tmrt"):
        return 1.0
    if suffix in ("Eheat", "Ecool", "E", "Eel", "Efuel", "H"):
        # Differences of some 10 K drive the heat flows. A load that hardly runs still acts on a space of 50 W/K.
        flowed = max(np.abs(values).max() / 10, 50 * DURATION)
        reference = simulation_of(seed, "reference")
        stored = reference[f"{owner}.C"] if f"{owner}.C" in reference.parameters else 0.0
        return flowed + stored
    if suffix in ("co2", "w"):
        # A gas swings by as much as its whole level, where a temperature swings by 20 K.
        return values.max() / 20
    return None


def assert_close(seed, found, expected, kelvin, slip=0.0):
    """`expected` holds at least the times of `found`. It may be early or late by `slip` seconds for each switching.

    The start is left out, since the multirate scheme balances massless nodes only in its first step.
    """
    assert found.keys() == expected.keys()
    times = expected["time"]
    rows = np.searchsorted(times, found["time"][1:] - 1e-6)
    np.testing.assert_allclose(times[rows], found["time"][1:], rtol=0, atol=1e-6)
    shifts = slip * switchings(seed, expected)[rows]
    faults = []
    for name, values in expected.items():
        if (scale := one_kelvin(seed, name, values)) is None:
            continue
        allowed = kelvin * scale + movement(times, values, rows, shifts)
        errors = np.abs(found[name][1:] - values[rows])
        if not np.all(errors <= allowed):
            worst = np.argmax(errors / allowed)
            what = f"{found[name][1:][worst]:.9g}, not {values[rows[worst]]:.9g} within {allowed[worst]:.2g}"
            faults.append(f"{name} after {times[rows[worst]] - START:g} s is {what}")
    if faults:
        pytest.fail("\n".join([f"seed {seed}, with {', '.join(building(seed).kinds)}:", *faults]))


def switchings(seed, result):
    """How often the on-off controls have switched, up to each time."""
    changes = np.zeros(len(result["time"]))
    for name in building(seed).cycling:
        changes[1:] += np.diff(result[name]) != 0
    return np.cumsum(changes)


def movement(times, values, rows, shifts):
    """How far the values move from those in the rows, within the shifts before and after."""
    nearby = times[rows, None] + shifts[:, None] * np.linspace(-1, 1, 41)
    return np.abs(np.interp(nearby, times, values) - values[rows, None]).max(axis=1)


def accuracy(seed, scheme):
    """The error allowed, in K, and the time by which each switching of an on-off control may put its cycle off, in s.

    Such a control never forgets a delay, so delays add up, and no bound on the values alone would hold. A switch that
    is late by a step overshoots, and takes up to three more steps to return, at the duties drawn here. A scheme that
    locates the switch is late by its error in K over the rate of approach, which is 1 K an hour or more.
    """
    if scheme in ("adaptive", "exact"):
        kelvin = ADAPTIVE if scheme == "adaptive" else CONVERGED
        return kelvin, kelvin * 3600
    if scheme == "fixed_step":
        # Of fourth order, and so as good as the adaptive scheme, unless there is an event, which it does not locate.
        kelvin = FIXED_STEP * FASTEST if building(seed).has_events() else ADAPTIVE
        return kelvin, 4 * FIXED_STEP
    step = ENVELOPE_STEP if scheme == "envelope" else shortest_and_longest_step(seed)[1]
    return step * FASTEST, 4 * step


def assert_accurate(seed, scheme, found):
    assert_close(seed, found, run(seed, "reference", FINE), *accuracy(seed, scheme))


# Coverage


def test_the_seeds_draw_every_kind_of_record():
    registered = {cls for kinds in RECORD_TYPES.values() for cls in kinds.values()}
    wanted = {cls for cls in registered if cls.__module__.partition(".")[0] == "hlite_core"}
    drawn = {type(record) for seed in SEEDS for record in building(seed).network.records}
    missing = sorted(cls.__name__ for cls in (wanted | {e.Events, e.BoundaryValues}) - drawn)
    assert not missing, f"add a kind to random_buildings.py that draws {', '.join(missing)}"


def test_the_exact_scheme_accepts_most_linear_buildings():
    accepted = [seed for seed in LINEAR_SEEDS if simulation_of(seed, "exact")]
    assert len(accepted) >= 0.75 * len(LINEAR_SEEDS)


# Schemes, drivers and communication steps


@pytest.mark.parametrize(("seed", "scheme"), cases("adaptive", "fixed_step", "multirate", "envelope", "exact"))
def test_each_scheme_is_within_its_accuracy(seed, scheme):
    need_accepted(seed, scheme)
    assert_accurate(seed, scheme, run(seed, scheme))


@pytest.mark.parametrize(("seed", "scheme"), cases("adaptive", "fixed_step", "exact"))
@pytest.mark.parametrize("every", [30.0, DURATION])
@pytest.mark.long
def test_a_scheme_is_as_accurate_at_any_communication_step(seed, scheme, every):
    need_accepted(seed, scheme)
    assert_accurate(seed, scheme, at_samples(run(seed, scheme, every)))


@pytest.mark.parametrize(("seed", "scheme"), cases("multirate", "envelope"))
def test_communication_on_the_grid_of_steps_changes_nothing(seed, scheme):
    """Fixed steps have no such grid: one that is taken again in quarters moves all that follow."""
    assert_close(seed, run(seed, scheme, DURATION), run(seed, scheme), ROUNDING)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.long
def test_model_exchange_is_as_accurate_as_the_adaptive_scheme(seed, tmp_path):
    path = build_fmu(building(seed).network, tmp_path / "it.fmu", type="me", embed_schedules=True)
    assert_accurate(seed, "adaptive", by_cvode(path, START, START + DURATION, SAMPLE, 1e-7))
    assert_true_slopes(path, START)


def loads_with_both_limits(seed):
    return [node for node in building(seed).loads() if node.heat_max and node.cool_max]


@pytest.mark.parametrize("seed", [seed for seed in SEEDS if loads_with_both_limits(seed)])
def test_limited_loads_keep_their_energies_at_long_multirate_steps(seed):
    """Steps this long say little of temperatures, but a load that swings between its limits shows in its meters.

    Its start, a change of set point and a change of gain may each be off by a step, at no more than its full power.
    """
    network = with_steps(building(seed).network, e.TimeSteps((SAMPLE,)))
    found = simulate(network, "multirate").run(every=SAMPLE)
    expected = run(seed, "reference", FINE)
    for node in loads_with_both_limits(seed):
        allowed = 3 * SAMPLE * max(node.heat_max, node.cool_max)
        for meter in (f"{node.name}.Eheat", f"{node.name}.Ecool"):
            assert found[meter][-1] == pytest.approx(expected[meter][-1], abs=allowed), meter


def at_samples(result):
    kept = (result["time"] - START) % SAMPLE == 0
    return {name: values[kept] for name, values in result.items()}


@pytest.mark.parametrize(
    ("seed", "scheme"), [(0, "adaptive"), (1, "multirate"), (2, "fixed_step"), (100, "exact"), case(302, "envelope")]
)
def test_both_drivers_give_the_same_numbers(seed, scheme):
    need_accepted(seed, scheme)
    compiled = simulate(network_for(seed, scheme), scheme, compiled=True).run(every=SAMPLE)
    for name, values in run(seed, scheme).items():
        np.testing.assert_allclose(compiled[name], values, rtol=0, atol=1e-9 * max(1, *np.abs(values)), err_msg=name)


# The order of records


def shuffled(seed):
    network = building(seed).network
    return with_records(network, Random(seed).sample(network.records, len(network.records)))


@pytest.mark.parametrize("seed", list(map(case, SEEDS)))
def test_the_order_of_records_does_not_matter(seed):
    found = simulate(shuffled(seed), "multirate").run(every=SAMPLE)
    assert_close(seed, found, run(seed, "multirate"), ROUNDING)


@pytest.mark.parametrize("seed", (*MIXED_SEEDS, *PLANT_SEEDS))
@pytest.mark.long
def test_the_order_of_a_decks_lines_does_not_matter(seed, tmp_path):
    assert_converged(seed, simulate(through_a_deck(shuffled(seed), tmp_path), "reference"))


def through_a_deck(network, folder):
    network.save(folder / "building.ndf")
    return load(folder / "building.ndf")


def assert_converged(seed, simulation):
    """Rounding can change which steps the adaptive scheme takes, so two runs agree only to its tolerance."""
    assert_close(seed, simulation.run(every=SAMPLE), run(seed, "reference", FINE), CONVERGED, CONVERGED * 3600)


# Parameters


class Twin(NamedTuple):
    """A parameter, and the field that it is proportional to: of its own record, or of that record's element."""

    owner: type | tuple
    suffix: str
    field: str
    element: type | None = None
    shift: float = 0.0  # for a field that may well be 0, which no factor would change

    def applies(self, value):
        return value is not None if self.shift else bool(value)

    def change(self, value):
        return value + self.shift if self.shift else value * 0.8

    def undo(self, value):
        return value - self.shift if self.shift else value / 0.8


NODES = (e.AirNode, e.MassNode, e.SurfaceNode, e.LayerNode, e.EquipmentNode, e.WaterNode)
TWINS = (
    Twin(NODES, "T_start", "initial"),
    Twin(NODES, "heat_max", "heat_max"),
    Twin(NODES, "cool_max", "cool_max"),
    Twin(e.MassNode, "C", "mass"),
    Twin(e.Conductance, "K", "conductance"),
    Twin(e.Conduction, "K", "conductivity", e.Material),
    Twin(e.ConstantConvection, "hc", "coefficient"),
    Twin(e.Radiation, "sF", "script_f"),
    Twin(e.HeatSource, "Q_rated", "rating"),
    Twin(e.RoomGain, "Q_rated", "rating"),
    Twin(e.People, "count", "count"),
    Twin(e.ThermalBridge, "K", "psi"),
    Twin(e.Infiltration, "size", "changes"),
    Twin(e.Sunlight, "absorptance", "absorptance"),
    Twin(e.Equipment, "P_rated", "power", e.Appliance),
    Twin(e.Luminaire, "P_rated", "power", e.Lamp),
    Twin(e.Luminaire, "light_rated", "light", e.Lamp),
    Twin(e.AirPath, "F_rated", "flow", e.FixedFlow),
    Twin(e.AirPath, "size", "area", e.Orifice),
    Twin(e.AirPath, "size", "coefficient", e.Crack),
    Twin(e.AirPath, "dp", "dp"),
    Twin(e.GasSource, "rate", "rate"),
    Twin(e.Species, "outdoor", "outdoor"),
    Twin(e.Species, "co2_start", "initial"),
    Twin(e.Humidity, "RH_start", "initial"),
    Twin(e.VapourSource, "rate", "rate"),
    Twin((e.Valve, e.ThreeWayValve), "Kv", "kv"),
    Twin((e.AirFan, e.VavBox, e.Pump), "F_rated", "flow"),
    Twin((e.MixingBox, e.VavBox), "F_least", "least"),
    Twin((e.AirHeater, e.AirCooler), "Q_rated", "capacity"),
    Twin(e.VavBox, "Q_rated", "reheat"),
    *(Twin(e.Comfort, name, name) for name in ("met", "clo", "speed", "humidity")),
    *(Twin(e.Site, name, name, shift=1.0) for name in ("latitude", "longitude", "zone")),
    Twin(e.Site, "elevation", "elevation", shift=800.0),
    *(Twin(e.Office, name, name) for name in ("heating", "cooling", "heat_cop", "cool_cop", "lights", "plugs")),
)


def parameters_of(twin, record, names):
    """The names that a twin has for one record. The start of a gas is one field, but a parameter of each node."""
    if twin.suffix in ("co2_start", "RH_start"):
        return [name for name in names if name.endswith(f".{twin.suffix}")]
    name = f"{'site' if twin.owner is e.Site else record.name}.{twin.suffix}"
    return [name] if name in names else []


def twins_in(seed):
    """Each twin that a building has, with the record that holds the field and the names of the parameters."""
    network, names = building(seed).network, simulation_of(seed, "reference").parameters
    for twin in TWINS:
        for record in network.records:
            if not isinstance(record, twin.owner):
                continue
            holder = network.find("element", record.element) if twin.element else record
            found = parameters_of(twin, record, names)
            if found and isinstance(holder, twin.element or twin.owner) and twin.applies(getattr(holder, twin.field)):
                yield twin, holder, found


@pytest.mark.parametrize("seed", list(map(case, (*MIXED_SEEDS, *PLANT_SEEDS))))
def test_a_parameter_acts_as_the_same_value_in_the_deck(seed, tmp_path):
    """Every field that has a parameter is changed, and the parameters must undo all of that."""
    network, twins = building(seed).network, list(twins_in(seed))
    changed = []
    for record in network.records:
        fields = {twin.field: twin for twin, holder, _ in twins if holder == record}
        values = {field: twin.change(getattr(record, field)) for field, twin in fields.items()}
        changed.append(replace(record, **values))
    simulation = simulate(through_a_deck(with_records(network, changed), tmp_path), "reference")
    simulation.reset(parameters={name: twin.undo(simulation[name]) for twin, _, names in twins for name in names})
    assert_converged(seed, simulation)


@pytest.mark.long
def test_every_kind_of_parameter_is_compared_with_its_field():
    compared = {twin for seed in (*MIXED_SEEDS, *PLANT_SEEDS) for twin, _, _ in twins_in(seed)}
    assert not set(TWINS) - compared, "no seed draws these fields; make them likelier, or add a seed"
    suffixes = {name.rpartition(".")[2] for seed in SEEDS for name in simulation_of(seed, "reference").parameters}
    assert suffixes - {twin.suffix for twin in TWINS} == {"steady_start", "start"}  # the last is that of the scores
