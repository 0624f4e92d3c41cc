"""Parameters that change during a run."""

import fmpy
import numpy as np
import pytest
from support import MODELS, ROOM, instantiated, trace, write_deck

from fmu_src import build_fmu
from hlite_core import Simulation, load

NAMES = ["room.Q", "wall.T", "core.T", "heater.T"]
SCHEMES = {
    "multirate": ("times 1 60", {}),
    "envelope": ("times 1 60 envelope=300", {}),
    "adaptive": ("", {"tolerance": 1e-8}),
    "exact": ("", {"scheme": "exact"}),
}


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_tuned_run_goes_on_as_one_that_starts_there(scheme, tmp_path):
    times, options = SCHEMES[scheme]
    network = load(write_deck(tmp_path, ROOM.replace("times 2 60 600", times)))
    tuned = {"film.hc": 5, "inner.K": 300, "load.P_rated": 800}
    simulation = Simulation(network, compiled=False, parameters={"power": 0.5}, **options)
    simulation.step(1800)
    starts = {f"{node}.T_start": simulation[f"{node}.T"] for node in ("wall", "core", "heater")}
    before = simulation["load.Eel"]
    for name, value in tuned.items():
        simulation[name] = value
    fresh = Simulation(network, compiled=False, parameters={"power": 0.5, **tuned, **starts}, **options)
    # The envelope still owes some heat at that moment, which a new run does not know of.
    np.testing.assert_allclose(
        trace(simulation, NAMES, [600] * 3), trace(fresh, NAMES, [600] * 3), rtol=1e-3 if scheme == "envelope" else 1e-6
    )
    assert [before, simulation["load.Eel"]] == pytest.approx([250 * 1800, 650 * 1800])


@pytest.mark.parametrize("kind", ["native", "python"])
def test_an_fmu_tunes_as_a_simulation_does(kind, tmp_path):
    network = load(write_deck(tmp_path, ROOM))
    path = build_fmu(network, tmp_path / "room.fmu", kind=kind)
    variability = {variable.name: variable.variability for variable in fmpy.read_model_description(path).modelVariables}
    assert variability["film.hc"] == "tunable"
    assert {variability[name] for name in ("room.C", "core.T_start", "steady_start")} == {"fixed"}

    def film(time):
        return {"film.hc": 3 + time / 1800}

    with instantiated(path) as slave:
        found = trace(slave.initialise(), NAMES, [900] * 4, film)
    np.testing.assert_allclose(found, trace(Simulation(network, compiled=False), NAMES, [900] * 4, film), rtol=1e-9)


def test_what_holds_the_past_stays_fixed():
    simulation = Simulation(load(MODELS["passive_solar"]), compiled=False, scored=True)
    for name in ("site.latitude", "score.start", "room.C", "room.T_start"):
        with pytest.raises(ValueError, match="pass it to reset"):
            simulation[name] = 1
