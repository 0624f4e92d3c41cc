import numpy as np
import pytest
from support import MODELS, ROOM, ROOT, trace, write_deck

import hlite_core
from hlite_core import Simulation, load


def test_the_public_names():
    assert set(hlite_core.__all__) >= {"InputError", "Network", "Simulation", "SimulationError", "load"}


def test_run_gives_arrays_from_now_to_the_stop(room):
    result = Simulation(load(room)).run(every=5000, outputs=["room.Q", "load.Eel"])
    assert result["time"].tolist() == [0, 5000, 10000, 15000, 20000, 21600]
    assert result["load.Eel"][-1] == 500 * (5 * 3600 + 60)


def test_a_schedule_can_be_overridden_and_handed_back(room):
    simulation = Simulation(load(room))
    powers = trace(simulation, ["load.P"], [3600] * 3, lambda time: {"power": 0.5 if time == 3600 else None})
    assert powers.ravel().tolist() == [500, 250, 500]


def test_a_parameter_equals_a_changed_deck(room, tmp_path):
    changed = Simulation(
        load(write_deck(tmp_path, ROOM.replace("hcc 3", "hcc 4").replace("eqp 500", "eqp 300"), name="b"))
    )
    simulation = Simulation(load(room), schedules=False, parameters={"film.hc": 4, "load.P_rated": 300})
    runs = [trace(one, ["room.Q"], [600] * 5, lambda _: {"power": 1}) for one in (simulation, changed)]
    np.testing.assert_array_equal(*runs)


def test_restoring_and_resetting_repeat_exactly(room):
    simulation = Simulation(load(room))
    first = trace(simulation, simulation.outputs, [1000] * 3)
    saved = simulation.save()
    later = trace(simulation, simulation.outputs, [1000] * 3)
    other = Simulation(load(room))
    other.restore(saved)
    np.testing.assert_array_equal(trace(other, other.outputs, [1000] * 3), later)
    simulation.reset()
    np.testing.assert_array_equal(trace(simulation, simulation.outputs, [1000] * 3), first)
    with pytest.raises(ValueError, match="cut short"):
        other.restore(saved[:-8])
    with pytest.raises(ValueError, match="another model"):
        Simulation(load(room), beta=0.5).restore(saved)


def test_misuse_is_explained(room):
    simulation = Simulation(load(room))
    with pytest.raises(KeyError, match="did you mean 'room.T'"):
        simulation["room.t"]
    for name, value, message in (
        ("wall.T", 1, "not an input"),
        ("set", float("nan"), "cannot be nan"),
        ("power", -1, "from 0"),
    ):
        with pytest.raises(ValueError, match=message):
            simulation[name] = value
    with pytest.raises(ValueError, match="above 0"):
        simulation.step(0)


@pytest.mark.parametrize("path", sorted((ROOT / "tests/data").glob("*.state")), ids=lambda path: path.stem)
def test_a_stored_state_of_format_1_resumes(path):
    """Users keep such files. If one stops loading, write a migration; do not save it afresh."""
    model, scheme = path.stem.split(".")
    fresh, restored = (Simulation(load(MODELS[model]), scheme=scheme) for _ in range(2))
    fresh.step(1800)
    restored.restore(path.read_bytes())
    np.testing.assert_allclose(*(trace(one, one.outputs, [1800]) for one in (restored, fresh)), rtol=1e-6)
