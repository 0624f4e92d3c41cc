"""Saved states and sweep journals: those of this release, and those that users have kept from earlier ones.

If a kept file stops loading, write a migration; do not make the file afresh.
"""

import json
import shutil
import struct
import zipfile
import zlib
from typing import NamedTuple

import numpy as np
import pytest
import random_buildings
from support import MODELS, ROOT, instantiated, trace

from fmu_src import build_fmu
from hlite_core import Network, Simulation, load
from hlite_core import elements as e

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")
KEPT = zipfile.ZipFile(ROOT / "tests/data/states_of_format_1.zip")  # written by make_released_states.py
NAMES = [name.removesuffix(".state") for name in KEPT.namelist() if name.endswith(".state")]
SAVED_AFTER, RUN_ON = 4000.0, 3200.0
QUICK = ("test2d.default", "test5a.inputs", "nist_room_pi.default", "classroom.adaptive", "test7a.exact")
QUICK += ("small_office.fixed", "slab_office.default", "case600.inputs", "test3b.adaptive")


class Kept(NamedTuple):
    network: Network
    state: bytes
    options: dict
    names: list
    then: list
    later: list


def kept(name):
    facts = json.loads(KEPT.read(f"{name}.json"))
    return Kept(load(MODELS[name.split(".")[0]]), KEPT.read(f"{name}.state"), **facts)


def marked(names, quick):
    return [pytest.param(name, marks=() if name in quick else pytest.mark.long) for name in names]


def assert_goes_on_as_it_did(model, one):
    """At once every output is as it was. Later the schemes of the two releases may differ by their accuracy."""
    assert [model[name] for name in one.names] == one.then
    later = dict(zip(one.names, trace(model, one.names, [RUN_ON])[0], strict=True))
    for name, before, expected in zip(one.names, one.then, one.later, strict=True):
        if name.endswith(".T"):
            assert later[name] == pytest.approx(expected, abs=0.02), name
        elif name.endswith((".Eheat", ".Ecool", ".Eel", ".E")):
            assert later[name] - before == pytest.approx(expected - before, rel=2e-3, abs=10), name


def test_every_model_of_that_release_has_kept_states():
    assert len({name.split(".")[0] for name in NAMES}) == 36


@pytest.mark.parametrize("name", marked(NAMES, QUICK))
def test_a_state_of_format_1_resumes_in_python(name):
    one = kept(name)
    simulation = Simulation(one.network, compiled=False, **one.options)
    simulation.restore(one.state)
    assert simulation.time == one.network.start + SAVED_AFTER
    assert_goes_on_as_it_did(simulation, one)
    if simulation.program.scheme == "multirate":  # its steps are the same as they were
        np.testing.assert_allclose([simulation[name] for name in one.names], one.later, rtol=1e-9, atol=1e-6)


@pytest.mark.parametrize("kind", ["native", "python"])
@pytest.mark.parametrize("name", marked([name for name in NAMES if name.endswith(".inputs")], ["test5a.inputs"]))
def test_a_state_of_format_1_resumes_in_an_fmu(name, kind, tmp_path):
    one = kept(name)
    with instantiated(build_fmu(one.network, tmp_path / "kept.fmu", kind=kind)) as slave:
        slave.fmu.setFMUstate(slave.fmu.deSerializeFMUstate(one.state))
        slave.time = one.network.start + SAVED_AFTER
        assert_goes_on_as_it_did(slave, one)


def test_a_state_of_format_1_keeps_its_energy_balance_and_is_not_misread_without_one():
    one = kept("test6a.adaptive")
    restored, fresh = (Simulation(one.network, **one.options) for _ in range(2))
    restored.restore(one.state)
    fresh.step(SAVED_AFTER)
    assert restored.energy_balance() == pytest.approx(fresh.energy_balance(), rel=1e-4, abs=1)
    with pytest.raises(ValueError, match="another model"):
        Simulation(one.network, scheme="adaptive").restore(one.state)


@pytest.mark.parametrize("options", [{"scheme": "adaptive"}, {"fixed_step": 20}, {"scheme": "multirate"}], ids=str)
@pytest.mark.parametrize("seed", random_buildings.MIXED_SEEDS[:3])
@pytest.mark.long
def test_another_simulation_replays_a_state_exactly(seed, options):
    first, second = (Simulation(random_buildings.draw(seed).network, compiled=False, **options) for _ in range(2))
    first.step(1001)
    second.restore(first.save())
    assert [second[name] for name in first.outputs] == [first[name] for name in first.outputs]
    np.testing.assert_array_equal(*(trace(one, first.outputs, [7, 900]) for one in (first, second)))


def rewritten(data, keep, added=b""):
    """The same state with only some of its entries, as another release might have written it."""
    entries = [data[start : start + 16] for start in range(40, len(data) - 4, 16)]
    entries = [entry for entry in entries if keep(struct.unpack("<Qd", entry)[1])] + [added] * bool(added)
    body = data[:36] + struct.pack("<I", len(entries)) + b"".join(entries)
    return body + struct.pack("<I", zlib.crc32(body))


def test_what_a_state_lacks_starts_from_its_default_and_what_is_unknown_is_passed_over(room, tmp_path):
    simulation = Simulation(load(room), scheme="adaptive", schedules=False)
    simulation.step(600)
    expected = {"wall.T": simulation["wall.T"], "core.T": 15.0}
    data = rewritten(simulation.save(), lambda value: value != simulation["core.T"], struct.pack("<Qd", 2**64 - 1, 5))
    simulation.restore(data)
    assert {name: simulation[name] for name in expected} == expected
    with instantiated(build_fmu(load(room), tmp_path / "room.fmu", scheme="adaptive")) as slave:
        slave.fmu.setFMUstate(slave.fmu.deSerializeFMUstate(data))
        assert {name: slave[name] for name in expected} == expected


def test_a_state_holds_no_scratch():
    exact, adaptive = (Simulation(load(MODELS["test2d"]), scheme=scheme) for scheme in ("exact", "adaptive"))
    assert len(exact.save()) <= len(adaptive.save()) < len(kept("test2d.exact").state) / 10


def test_the_energy_balance_goes_with_a_state_into_another_simulation(room):
    first = Simulation(load(room), scheme="adaptive", balance=True, parameters={"core.T_start": 30})
    first.step(3000)
    second = Simulation(load(room), scheme="adaptive", balance=True)
    second.restore(first.save())
    assert second.energy_balance() == first.energy_balance()
    with pytest.raises(ValueError, match="no energy balance"):
        second.restore(Simulation(load(room), scheme="adaptive").save())


def test_models_that_differ_only_in_the_name_of_a_key_are_told_apart(tmp_path):
    def stove(**least_time):
        network = Network([e.Signal("set", "t", 20.0), e.Signal("burner", "d", 0.0), e.AirNode("room", volume=50.0)])
        network.add(e.Thermostat("stat", "room", "burner", "set", None, None, 0.5, **least_time))
        return Simulation(network)

    with pytest.raises(ValueError, match="another model"):
        stove(min_on=1800.0).restore(stove(min_off=1800.0).save())


@pytest.mark.long
def test_a_sweep_journal_of_format_1_is_resumed(hlite, tmp_path):
    table = tmp_path / "cases.csv"
    shutil.copy(ROOT / "tests/data/heated_room_sweep.part", f"{table}.part")
    printed = hlite("sweep", MODELS["heated_room"], "--grid", "window.K=10,20,30", "-o", table, "--jobs", 1).out
    assert "3 cases, of which 2 are done already" in printed
    assert len(table.read_text().splitlines()) == 4


def test_a_condensed_slab_is_not_charged_again_by_a_state_of_format_1():
    """Its sixth layer started at 50 degC, ten hours before the state was saved."""
    simulation = Simulation(load(ROOT / "tests/data/charged_slab.ndf"))
    simulation.restore((ROOT / "tests/data/charged_slab.bin").read_bytes())
    before = simulation["s6.T"]
    simulation.step(60)
    assert before == pytest.approx(23.2, abs=0.1) and simulation["s6.T"] == pytest.approx(before, abs=0.01)
