"""The ways in which FMUs fail their users, on both kinds, from FMPy."""

import ctypes
import gc
import shutil
import subprocess
import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import fmpy
import numpy as np
import pytest
from fmpy.fmi1 import FMICallException
from fmpy.fmi2 import fmi2CallbackFunctions, fmi2CallbackLoggerTYPE
from fmpy.validation import validate_fmu
from support import MODELS, ROOM, ROOT, instantiated, trace, write_deck

from fmu_src import build_fmu
from hlite_core import Simulation, SimulationError, load
from hlite_tools.hosting import Host, unpack

BANDED = ROOM.replace("50 set set", "50 set high").replace("times 2 60 600", "signal high t 24")
BVF, DEF = "1\nout\n001/00:00:00 5\n181/00:00:00 25\n181/00:02:02 27\n365/00:00:00 5\n", "181/00:01:00 power 0.25\n"
NAMES = ["room.T", "room.Q", "room.Eheat", "core.T", "load.Eel"]


@pytest.fixture(scope="module", params=["native", "python"])
def kind(request):
    return request.param


@pytest.fixture(scope="module")
def fmu(kind, tmp_path_factory):
    """Built from files that are deleted before it runs."""
    folder = tmp_path_factory.mktemp("deck")
    path = build_fmu(
        load(write_deck(folder, BANDED, BVF, DEF)),
        tmp_path_factory.mktemp(kind) / "room.fmu",
        kind=kind,
        embed_schedules=True,
    )
    shutil.rmtree(folder)
    return path


class Log:
    def __init__(self):
        self.entries, self.callbacks = [], fmi2CallbackFunctions()
        self.callbacks.logger = fmi2CallbackLoggerTYPE(
            lambda _, name, status, category, text: self.entries.append((category, text.decode()))
        )

    def refused(self, call, message):
        self.entries.clear()
        with pytest.raises(FMICallException):
            call()
        assert all(category or "Fatal py exception" in text for category, text in self.entries)  # pythonfmu's own
        assert any(message in text for _, text in self.entries), self.entries


def heating(level):
    return lambda time: {"power_activate": 1, "power_u": level * (time // 3600 % 2 == 0)}


def test_the_description_is_complete_and_its_start_values_are_the_binarys(fmu):
    assert validate_fmu(str(fmu)) == []
    description = fmpy.read_model_description(fmu)
    assert {variable.unit for variable in description.modelVariables} == {
        unit.name for unit in description.unitDefinitions
    }
    with instantiated(fmu) as slave:
        slave.fmu.enterInitializationMode()
        assert all(slave[v.name] == float(v.start) for v in description.modelVariables if v.causality != "output")


def test_a_model_without_inputs_or_outputs_is_valid(kind, tmp_path):
    for node in ("node a air v 1 0 90 70 100", "node a air b 1 0 90 70 100"):
        path = build_fmu(load(write_deck(tmp_path, f"{node}\ntimes 1 60")), tmp_path / "lone.fmu", kind=kind)
        assert validate_fmu(str(path)) == []
        assert fmpy.simulate_fmu(str(path), stop_time=600)["time"][-1] == 600


def test_outputs_do_not_depend_on_inputs(fmu):
    description = fmpy.read_model_description(fmu)
    assert all(unknown.dependencies == [] for unknown in description.outputs)
    outputs = [unknown.variable.name for unknown in description.outputs]
    with instantiated(fmu) as slave:
        before = trace(slave.initialise(), outputs, [100])[0]
        for variable in description.modelVariables:
            if variable.causality == "input":
                slave[variable.name] = 1
        assert [slave[name] for name in outputs] == before.tolist()


def test_odd_names_stay_distinct_and_stay_text(kind, tmp_path):
    names = ["room-1", "room_1", "Küche", 'a"<&', "x[1]", "*/", "%s%n", "??/", "1st", "<script>"]
    lines = ["</title> */ %s", "units metric", "times 1 60", "signal %n#r1# d 0"]
    lines += [f"node {name} air v 1 0 40 {start} 10" for start, name in enumerate(names)]
    lines += ["element fan cfr 10", "link %s afp fan room-1 %s%n %n#r1#"]
    path = build_fmu(load(write_deck(tmp_path, "\n".join(lines))), tmp_path / "9 odd-é.fmu", kind=kind)
    assert validate_fmu(str(path)) == []
    variables = [v for v in fmpy.read_model_description(path).modelVariables if v.name.endswith(".T")]
    assert [v.name for v in variables][:3] == ["room_1.T", "room_1_2.T", "K_che.T"]
    assert [v.description for v in variables] == [f"node '{name}': air temperature" for name in names]
    assert b"<script>" not in zipfile.ZipFile(path).read("documentation/index.html")
    log = Log()
    with instantiated(path, log.callbacks, logging=True) as slave:
        assert [slave.initialise()[v.name] if v is variables[0] else slave[v.name] for v in variables] == list(
            range(10)
        )
        slave["_n_r1_"] = 1000
        log.refused(lambda: slave.step(60), "node '%%s%%n'")


def test_any_step_size_gives_the_same(fmu):
    mixed = np.random.default_rng(0).exponential(500, 100)
    ends = []
    for steps in ([86400], [172.8] * 500, [0.1] * 600 + [86340], [*mixed, 86400 - mixed.sum()]):
        with instantiated(fmu) as slave:
            ends.append(trace(slave.initialise(), ["core.T", "room.Q"], steps)[-1])
    assert np.all(np.abs(np.array(ends) - ends[1]) < [0.01, 1])


def test_the_start_time_is_heeded(fmu):
    with instantiated(fmu) as slave:
        slave.initialise(180 * 86400 + 61)
        assert [slave["out.T"], slave["power"], slave["load.P"]] == pytest.approx([26, 0.25, 125])


def test_a_summed_clock_advances_and_a_gap_is_refused(fmu):
    log = Log()
    with instantiated(fmu, log.callbacks, logging=True) as slave:
        energy = trace(slave.initialise(3e7), ["load.Eel"], [0.04] * 2000)
        assert np.all(np.diff(energy[:, 0]) > 4.99)
        log.refused(lambda: slave.fmu.doStep(slave.time + 0.01, 0.04), "but the model is at")


def test_reset_and_rollback_repeat_bit_for_bit(fmu):
    log = Log()
    with instantiated(fmu, log.callbacks, logging=True) as slave:
        first = trace(slave.initialise(), NAMES, [450] * 9, heating(2))
        assert 20 < slave["room.T"] < 24
        saved, time = slave.fmu.getFMUstate(), slave.time
        later = trace(slave, NAMES, [450] * 12, heating(2))
        slave.fmu.setFMUstate(saved)
        slave.time = time
        np.testing.assert_array_equal(trace(slave, NAMES, [450] * 12, heating(2)), later)
        slave.fmu.freeFMUstate(saved)
        log.refused(lambda: slave.__setitem__("set", float("nan")), "'set' cannot be nan at t = 9450 s")
        slave.fmu.reset()
        np.testing.assert_array_equal(trace(slave.initialise(), NAMES, [450] * 9, heating(2)), first)


RESUME = """
import sys
from support import instantiated
with instantiated(sys.argv[1]) as slave:
    slave.fmu.setFMUstate(slave.fmu.deSerializeFMUstate(sys.stdin.buffer.read()))
    slave.fmu.doStep(1000, 5000)
    print(repr(slave["room.Eheat"]))
"""


def serialised(slave):
    saved = slave.fmu.getFMUstate()
    data = slave.fmu.serializeFMUstate(saved)
    slave.fmu.freeFMUstate(saved)
    return data


def test_a_saved_state_resumes_in_a_new_process_and_in_python(fmu, tmp_path):
    with instantiated(fmu) as slave:
        slave.initialise().step(1000)
        data = serialised(slave)
        slave.step(5000)
        expected = slave["room.Eheat"]
    done = subprocess.run(
        [sys.executable, "-c", RESUME, fmu], input=data, cwd=ROOT / "tests", capture_output=True, check=True
    )
    assert float(done.stdout) == expected
    simulation = Simulation(load(write_deck(tmp_path, BANDED, BVF, DEF)))
    simulation.restore(data)
    assert trace(simulation, ["room.Eheat"], [5000])[0, 0] == pytest.approx(expected, rel=1e-12)


def test_damaged_and_foreign_states_are_refused(fmu, tmp_path):
    foreign = Simulation(load(write_deck(tmp_path, BANDED.replace("hcc 3", "hcc 4"), BVF, DEF))).save()
    log = Log()
    with instantiated(fmu, log.callbacks, logging=True) as slave:
        data = serialised(slave.initialise())
        flipped = data[:99] + bytes([data[99] ^ 1]) + data[100:]
        for wrong, message in (
            (data[:-1], "cut short"),
            (flipped, "damaged"),
            (b"junk", "not a saved"),
            (foreign, "another model"),
        ):
            log.refused(lambda wrong=wrong: slave.fmu.setFMUstate(slave.fmu.deSerializeFMUstate(wrong)), message)


def test_instances_share_nothing(fmu):
    def run(slave, level, steps):
        return trace(slave, NAMES, [300] * steps, heating(level))

    solo = []
    for level in range(8):
        with instantiated(fmu) as slave:
            solo.append(run(slave.initialise(), level, 30))
    folder = fmpy.extract(fmu)  # one folder, so that all share one loaded library
    with ExitStack() as stack, ThreadPoolExecutor(8) as pool:
        slaves = [stack.enter_context(instantiated(fmu, folder=folder)).initialise() for _ in range(8)]
        interleaved = np.concatenate(
            [[run(slave, level, 1) for level, slave in enumerate(slaves)] for _ in range(10)], axis=1
        )
        threaded = list(pool.map(run, slaves, range(8), [20] * 8))
    np.testing.assert_array_equal(np.concatenate([interleaved, threaded], axis=1), solo)
    shutil.rmtree(folder)


def test_two_models_in_one_process_stay_apart(fmu, kind, tmp_path):
    other = build_fmu(load(write_deck(tmp_path, ROOM)), tmp_path / "room.fmu", kind=kind)
    results = []
    for path in (fmu, other, fmu):
        with instantiated(path) as slave:
            results.append(trace(slave.initialise(), NAMES, [600] * 3).tolist())
    assert results[0] == results[2] != results[1]


def test_it_runs_from_an_odd_read_only_folder(fmu, kind, tmp_path):
    folder = tmp_path / (
        "a b/é%{x}" if kind == "native" else "a b"
    )  # pythonfmu's wrapper takes only blanks, and file:///
    fmpy.extract(fmu, str(folder))
    for path in (*folder.rglob("*"), folder):
        path.chmod(0o555)
    with instantiated(fmu, folder=folder) as slave:
        short = slave.fmu.fmi2Instantiate(
            b"b",
            1,
            slave.fmu.guid.encode(),
            (folder / "resources").as_uri().replace("///", "/" if kind == "native" else "///").encode(),
            ctypes.byref(slave.fmu.callbacks),
            0,
            0,
        )
        assert short and trace(slave.initialise(), ["room.Q"], [600])[0, 0] > 0
        slave.fmu.fmi2FreeInstance(short)
    for path in (folder, *folder.rglob("*")):
        path.chmod(0o755)


@pytest.mark.long
def test_a_host_of_the_python_kind_exits_cleanly(tmp_path):
    path = build_fmu(load(MODELS["passive_solar"]), tmp_path / "solar.fmu", kind="python")
    command = [
        sys.executable,
        "-m",
        "fmpy",
        "simulate",
        path,
        "--stop-time",
        "3600",
        "--output-file",
        tmp_path / "o.csv",
    ]
    assert [subprocess.run(command).returncode for _ in range(3)] == [0, 0, 0]


def test_steps_leave_no_python_objects_behind(fmu):
    with instantiated(fmu) as slave:
        trace(slave.initialise(), NAMES, [60] * 10)
        gc.collect()
        before = len(gc.get_objects())
        trace(slave, NAMES, [60] * 2000)
        gc.collect()
        assert len(gc.get_objects()) < before + 200


def test_a_parameter_equals_a_rebuild_and_cannot_be_set_late(fmu, tmp_path):
    changed = (
        BANDED.replace("hcc 3", "hcc 5")
        .replace("eqp 500", "eqp 800")
        .replace("40 15 30", "40 11 30")
        .replace("20 50 set", "20 100 set")
    )
    expected = trace(Simulation(load(write_deck(tmp_path, changed, BVF, DEF))), NAMES, [900] * 6, heating(3))
    values = {"film.hc": 5, "load.P_rated": 800, "core.T_start": 11, "room.C": 100 * 1.204 * 1005}
    log = Log()
    with instantiated(fmu, log.callbacks, logging=True) as slave:
        np.testing.assert_allclose(
            trace(slave.initialise(values=values), NAMES, [900] * 6, heating(3)), expected, rtol=1e-9, atol=1e-9
        )
        log.refused(lambda: slave.__setitem__("room.C", 6e4), "is fixed by now")


def test_outputs_are_fresh_during_initialisation(fmu):
    with instantiated(fmu) as slave:
        slave.fmu.enterInitializationMode()
        for start in (10, 12):
            slave["wall.T_start"] = start
            assert [slave["wall.T"], slave["room.Q"]] == pytest.approx([start, 90 * (20 - start)])
        slave["steady_start"] = 1
        assert slave["room.Q"] == pytest.approx(30 * 15 / (1 / 3 + 0.2 / 0.8))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda slave: slave.fmu.enterInitializationMode(), "not allowed"),
        (lambda slave: slave.fmu.terminate() or slave.step(60), "not allowed"),
        (lambda slave: slave.step(0), "above 0"),
        (lambda slave: slave.step(float("inf")), "cannot step"),
        (lambda slave: slave.fmu.getReal([0]), "no variable has"),
        (lambda slave: slave.__setitem__("room.T", 1), "is an output"),
        (lambda slave: slave.__setitem__("power_u", -1), "give a number from 0"),
        (lambda slave: slave.__setitem__("set", -300), "from -273.15"),
    ],
)
def test_a_wrong_call_is_refused_with_a_message(call, message, fmu):
    log = Log()
    with instantiated(fmu, log.callbacks, logging=True) as slave:
        slave.initialise()
        log.refused(lambda: call(slave), message)


def test_kelvin_and_narrowed_outputs(kind, hlite, room, tmp_path):
    path = tmp_path / "k.fmu"
    hlite(
        "build",
        room,
        "-o",
        path,
        "--kind",
        kind,
        "--temperature-unit",
        "K",
        "--outputs",
        "room.?",
        "--outputs",
        "core.T",
    )
    description = fmpy.read_model_description(path)
    assert {u.variable.name: u.variable.unit for u in description.outputs} == {
        "room.T": "K",
        "room.Q": "W",
        "core.T": "K",
    }
    with instantiated(path) as slave:
        assert trace(slave.initialise(), ["room.T"], [60], lambda _: {"set": 295})[0, 0] == pytest.approx(295)
    assert "did you mean 'room.Q'" in hlite("build", room, "-o", path, "--outputs", "room.q", status=2).err


def test_the_stop_time_is_heeded(fmu):
    log = Log()
    with instantiated(fmu, log.callbacks, logging=True) as slave:
        slave.fmu.setupExperiment(startTime=0, stopTime=100)
        slave.fmu.enterInitializationMode()
        slave.fmu.exitInitializationMode()
        slave.step(100)
        log.refused(lambda: slave.step(1), "past the stop time")


def test_logging_categories(room, tmp_path):
    log = Log()
    with instantiated(build_fmu(load(room), tmp_path / "room.fmu"), log.callbacks) as slave:
        slave.initialise().step(60)
        assert log.entries == []
        slave.fmu.setDebugLogging(True, ["logSteps"])
        slave.step(60)
        assert log.entries == [(b"logSteps", "stepped to t = 120 s")]
        log.refused(lambda: slave.fmu.setDebugLogging(True, ["nonsense"]), "unknown log category")


def test_each_host_hears_only_its_own_instance(tmp_path):
    path = build_fmu(load(write_deck(tmp_path, ROOM)), tmp_path / "room.fmu")
    model = unpack(path, tmp_path / "room")
    first, second = Host(model), Host(model)
    second.close()
    del second
    gc.collect()
    with pytest.raises(SimulationError, match="cannot be -500"):
        first.initialise(0.0, np.full(len(model.inputs), -500.0))
    first.close()
