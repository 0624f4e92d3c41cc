"""The two shipped buildings with plant, judged as an engineer would judge their trend logs."""

import numpy as np
import pytest
from support import MODELS, instantiated, shared_weather, show, trace

from fmu_src import build_fmu
from hlite_core import Simulation, load
from hlite_core.model.ledger import imbalance

pytestmark = [pytest.mark.long, pytest.mark.filterwarnings("ignore:.*dew forms")]

DAY = 86400.0
ROOMS = {
    "house": ["living", "kitchen", "hall", "bedroom", "study", "bath"],
    "vav_office": ["south", "east", "north", "west", "core"],
}


def third_day(name, **options):
    simulation = Simulation(load(MODELS[name]), balance=True, compiled=True, **options)
    simulation.step(2 * DAY)
    result = simulation.run(simulation.time + DAY, every=1200)
    assert imbalance(simulation.energy_balance()) < 1e-9
    return result


def used(result, meter):
    return result[meter][-1] - result[meter][0]


def test_the_house_is_short_and_has_no_warnings():
    assert len(MODELS["house"].read_text().splitlines()) <= 150
    assert [load(MODELS[name]).warnings for name in ROOMS] == [[], []]


def test_the_house_is_warm_and_its_heat_adds_up():
    day = third_day("house")
    assert all(day[f"{room}.T"].min() > 19.5 and day[f"{room}.T"].max() < 25 for room in ROOMS["house"])
    assert 2.5 < used(day, "heatpump.E") / used(day, "heatpump.Eel") < 4.5
    emitters = [name for name in day if name.endswith(("_panel.E", "_loop.E", "_loops.E", "store.E"))]
    assert len(emitters) == 7
    # The rest is in the water and the steel, which end the day within 5 K of its start.
    assert sum(used(day, name) for name in emitters) == pytest.approx(used(day, "heatpump.E"), abs=5 * 1.5e6)


def test_the_office_holds_its_supply_air_and_its_zones():
    day = third_day("vav_office")
    busy = (day["time"] % DAY >= 9 * 3600) & (day["time"] % DAY <= 18 * 3600)
    assert np.abs(day["supply.T"][busy] - 13).max() < 1
    assert all(np.abs(day[f"{room}.T"][busy] - 24).max() < 1.5 for room in ROOMS["vav_office"])
    assert day["dampers.F_outdoor"][busy] == pytest.approx(0.4)
    assert day["core.RH"][busy].max() < 60 < day["out.RH"][busy].max()
    assert used(day, "coil.M") > 0


@pytest.mark.parametrize("name", ROOMS)
def test_the_steps_of_a_building_with_plant_agree_with_the_adaptive_scheme(name):
    own, adaptive = third_day(name), third_day(name, scheme="adaptive")
    error = np.sqrt(np.mean([(own[f"{room}.T"] - adaptive[f"{room}.T"]) ** 2 for room in ROOMS[name]]))
    energies = [used(day, "meter.electricity.E") for day in (own, adaptive)]
    show(f"{name}: electricity, with the air within {error:.3f} K RMS", *energies)
    assert error < 0.2
    assert energies[0] == pytest.approx(energies[1], rel=0.02)


@pytest.mark.parametrize("name", ROOMS)
def test_a_building_with_plant_runs_alike_as_an_fmu(name, tmp_path):
    network = load(MODELS[name])
    simulation = Simulation(network, compiled=True)
    names = [f"{ROOMS[name][0]}.T", f"{ROOMS[name][0]}.RH", "meter.electricity.E"]
    build_fmu(network, tmp_path / "plant.fmu", embed_schedules=True)
    with instantiated(tmp_path / "plant.fmu") as fmu:
        found = trace(fmu.initialise(simulation.time), names, [3600.0] * 24)
    np.testing.assert_allclose(found, trace(simulation, names, [3600.0] * 24), rtol=1e-9)


@pytest.mark.parametrize("name", ROOMS)
def test_a_building_with_plant_runs_a_year(name):
    network = load(MODELS[name], weather=shared_weather("725650TYCST.epw"))
    names = [f"{room}.T" for room in ROOMS[name]]
    year = Simulation(network, compiled=True).run(365 * DAY, every=3600, outputs=names)
    assert all(year[name].min() > 12 and year[name].max() < 36 for name in names)
