"""Model exchange in FMPy's CVode, CasADi and OpenModelica."""

import os
import shutil
import subprocess
import zipfile
from pathlib import Path

import casadi as ca
import fmpy
import numpy as np
import pytest
from exchange_host import assert_true_slopes, by_cvode, exchanged
from fmpy.fmi2 import FMU2Slave
from fmpy.validation import validate_fmu
from lxml import etree
from scipy.integrate import solve_ivp
from support import MODELS, ROOT, instantiated, need, read_csv, trace, write_deck
from test_fmu_behaviour import BANDED, BVF, DEF, NAMES, Log

from fmu_src import build_fmu
from hlite_core import InputError, Simulation, load
from hlite_tools.hosting import unpack

DAY = 86400.0
ACCURACY = 0.02  # K, of the adaptive scheme at its default tolerance
OMC = shutil.which("omc", path=os.path.dirname(os.environ.get("HLITE_OMSIMULATOR", "")) or None)

# The skin has no mass, and halves the conductance of two links of 100 W/K.
LUMP = """A lump
units metric
signal low t 18
signal high t 30
node room air c 1 10 40 20 100 low high
node skin srf v 1 0 40 20 10 0.9
node out air b 1 0 40 0 1
link inner hcc 10 skin room
link outer hcc 10 skin out
"""


@pytest.fixture(scope="module")
def lump(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lump")
    return build_fmu(load(write_deck(folder, LUMP)), folder / "lump.fmu", type="me")


@pytest.fixture(scope="module")
def room(tmp_path_factory):
    folder = tmp_path_factory.mktemp("room")
    network = load(write_deck(folder, BANDED, BVF, DEF))
    return build_fmu(network, folder / "room.fmu", type="both", embed_schedules=True), network


def capacity_of(path):
    return next(float(v.start) for v in fmpy.read_model_description(path).modelVariables if v.name == "room.C")


def test_a_room_cools_until_its_ideal_load_catches_it(lump):
    result = by_cvode(lump, 0, 1200, 60, 1e-9)
    time_constant = capacity_of(lump) / 50
    caught = time_constant * np.log(20 / 18)
    times = result["time"]
    assert 60 < caught < 1140
    np.testing.assert_allclose(result["room.T"], np.maximum(20 * np.exp(-times / time_constant), 18), atol=1e-5)
    np.testing.assert_allclose(result["skin.T"], result["room.T"] / 2, atol=1e-9)
    np.testing.assert_allclose(result["room.Eheat"], 900 * np.maximum(times - caught, 0), atol=2)


def test_a_held_room_follows_an_input_that_ramps_with_a_lag_of_ten_seconds(lump):
    """Under SciPy's solver, which sets the input for every evaluation, as a Modelica tool does."""
    capacity, rate = capacity_of(lump), 2 / 3600
    with exchanged(lump) as model:
        model.start().event({"low": 20})

        def derivatives(time, states):
            model.fmu.setTime(time)
            model.states, model["low"] = states, 20 + rate * time
            return model.derivatives

        derivatives(3600, solve_ivp(derivatives, (0, 3600), model.states, "Radau", rtol=1e-9, atol=1e-6).y[:, -1])
        lagging = 22 - 10 * rate
        assert model["room.T"] == pytest.approx(lagging, abs=1e-6)
        assert model["room.Q"] == pytest.approx(50 * lagging + capacity * rate, rel=1e-5)
        assert model.event({"low": 25})[0] and model["room.T"] == 25
        assert model["room.Eheat"] == pytest.approx(5 * capacity + 50 * 3600 * (21 - 10 * rate), rel=1e-5)


def test_fmpy_ramps_and_steps_a_set_point(lump):
    table = np.array([(0, 20), (3600, 22), (3600, 25), (7200, 25)], [("time", float), ("low", float)])
    result = by_cvode(lump, 0, 7200, 600, 1e-4, input=table)
    # FMPy holds an input through each of CVode's steps, which last up to a fiftieth of the run.
    lags = (np.array([21, 22]) - result["room.T"][[3, 6]]) / (2 / 3600)
    assert np.all((lags > 0) & (lags < 10 + 7200 / 50)) and result["room.T"][9] == pytest.approx(25)
    assert result["room.Eheat"][-1] == pytest.approx(5 * capacity_of(lump) + 50 * 3600 * (21 + 25), rel=1e-3)


def shipped(*quick):
    return [pytest.param(name, marks=[pytest.mark.long] * (name not in quick)) for name in MODELS]


@pytest.mark.parametrize("name", shipped("test6c"))
def test_a_shipped_model_agrees_with_its_co_simulation(name, tmp_path):
    network = load(MODELS[name])
    path = build_fmu(network, tmp_path / "it.fmu", type="both", embed_schedules=True)
    assert not validate_fmu(path)
    start = network.start
    stop = min(network.stop or np.inf, start + DAY)
    every = (stop - start) / 24
    period = {"start_time": start, "stop_time": stop, "output_interval": every, "relative_tolerance": 1e-7}
    expected = fmpy.simulate_fmu(path, fmi_type="CoSimulation", validate=False, **period)
    found = by_cvode(path, start, stop, every, 1e-7)
    units = {variable.name: variable.unit for variable in fmpy.read_model_description(path).modelVariables}
    compared = [output for output in expected.dtype.names[1:] if units[output] in ("degC", "K", "J")]
    for output in compared:
        # An energy may err by the heat that warms a room's air by that accuracy, or by a thousandth.
        allowed = ACCURACY if units[output] != "J" else max(ACCURACY * 6e4, 1e-3 * np.abs(expected[output]).max())
        np.testing.assert_allclose(found[output][1:], expected[output][1:], rtol=0, atol=allowed, err_msg=output)
    assert compared
    assert_true_slopes(path, start + 0.3 * (stop - start))


def test_the_description_states_only_true_dependencies(lump):
    description = fmpy.read_model_description(lump)
    unknowns = [*description.derivatives, *description.outputs]
    depends = {unknown.variable.name: {known.name for known in unknown.dependencies} for unknown in unknowns}
    assert description.coSimulation is None and description.numberOfEventIndicators == 2
    assert depends["room.T"] == {"room.T"} and depends["skin.T"] == {"room.T", "out.T"}
    assert depends["der(room.T)"] == depends["room.Q"] == {"room.T", "out.T", "low", "high"}


def test_only_a_jump_of_the_states_is_reported_as_one(lump):
    with exchanged(lump) as model:
        root = etree.fromstring(zipfile.ZipFile(lump).read("modelDescription.xml"))
        assert set(root.xpath("//*[Real/@reinit='true']/@name")) == set(model.state_names)
        assert not model.start().event()[0]
        assert model.event({"low": 22})[0] and not model.event()[0]


@pytest.mark.parametrize(("step", "is_warned"), [(5, False), (60, True)])
def test_eulers_method_with_too_long_a_step_draws_a_warning(step, is_warned, lump):
    log = Log()
    with exchanged(lump, log.callbacks) as model:
        model.start().event({"low": 20})
        for count in range(1, 10):
            model.states = model.states + step * model.derivatives
            model.fmu.setTime(count * step)
            model["low"] = 22
            if model.fmu.completedIntegratorStep()[0]:
                model.event()
    assert any("overshot" in text for _, text in log.entries) == is_warned


def test_a_price_that_ramps_is_no_event(tmp_path):
    deck = LUMP + "signal price d 0.1\nmeter gas of=room.Eheat\nscore flexible tariff gas price\n"
    path = build_fmu(load(write_deck(tmp_path, deck.replace("low t 18", "low t 20"))), tmp_path / "it.fmu", type="me")
    table = np.array([(0, 0.1), (3600, 0.9)], [("time", float), ("price", float)])
    cost = next(v.name for v in fmpy.read_model_description(path).modelVariables if v.name.startswith("score.cost"))
    result = by_cvode(path, 0, 3600, 36, 1e-6, input=table, output=[cost])
    # 1 kW for an hour, with the price held for a hundredth of that.
    assert result[cost][-1] == pytest.approx(0.5 - 0.004)


def test_slopes_by_parameters_and_during_initialisation(lump):
    with exchanged(lump) as model:
        model.fmu.setupExperiment(startTime=0)
        model.fmu.enterInitializationMode()
        assert model.slopes(["room.T", "skin.T"], "room.T_start") == pytest.approx([1, 0.5])
        model["low"] = 20  # on one side of this the load begins, and on the other nothing happens
        assert model.slopes(["room.Q"], "low")[0] < 100
        model["low"] = 18
        model.fmu.exitInitializationMode()
        # The skin is at 20 inner / (inner + outer).
        assert model.slopes(["room.T", "skin.T"], "inner.hc") == pytest.approx([0, 0.5], abs=1e-6)


@pytest.mark.parametrize(
    "name", ["ventilated_house", *(pytest.param(name, marks=pytest.mark.long) for name in ("nist_room_pi", "case900"))]
)
def test_casadi_loads_it_with_jacobians_equal_to_differences(name, tmp_path):
    path = build_fmu(load(MODELS[name]), tmp_path / "it.fmu", type="me")
    dae = ca.DaeBuilder("it", str(fmpy.extract(path, tmp_path / "it")))
    rates = dae.create("rates", ["x", "u"], ["ode"])
    x = np.array(dae.get(dae.x())) + np.random.default_rng(0).uniform(0.1, 0.5, dae.nx())
    u = np.array(dae.start(dae.u()))
    jacobian = rates.factory("jacobian", ["x", "u"], ["jac:ode:x"])(x, u)
    steps = 1e-5 * np.eye(len(x))
    differences = np.hstack([(rates(x + step, u) - rates(x - step, u)).full() / 2e-5 for step in steps])
    largest = np.abs(differences).max(axis=1, keepdims=True)
    assert np.all(np.abs(jacobian.full() - differences) <= 1e-5 * largest)
    assert jacobian.nnz() < len(x) ** 2 and largest.max() > 0


def test_schedules_are_time_events(room):
    start = 180 * DAY
    with exchanged(room[0]) as model:
        model.start(start)
        assert model.event()[1] == start + 60 and model["load.P"] == 0
        model.fmu.setTime(start + 90)  # a solver may look beyond an event
        assert model["load.P"] == 0 and model.fmu.completedIntegratorStep()[0]
        model.fmu.setTime(start + 60)
        assert model.event()[1] == start + 122 and model["load.P"] == 125


def test_a_state_rolls_back_and_passes_between_both_types(room):
    path, network = room
    with exchanged(path) as model:
        model.start().event({"set": 22})
        model.fmu.setTime(100)
        model.states = model.states + 0.1
        before = model.derivatives, model.indicators
        kept = model.fmu.getFMUstate()
        saved = model.fmu.serializeFMUstate(kept)
        for state in (kept, model.fmu.deSerializeFMUstate(saved)):
            model.event({"set": 15, "film.hc": 9})
            assert not np.allclose(model.derivatives, before[0])
            model.fmu.setFMUstate(state)
            np.testing.assert_allclose(model.derivatives, before[0], rtol=1e-12)
            np.testing.assert_allclose(model.indicators, before[1], rtol=1e-12)
        core = model["core.T"]
    simulation = Simulation(network, scheme="adaptive", compiled=False)
    simulation.restore(saved)
    simulation.step(1e-3)
    assert simulation.time == 100.001 and simulation["core.T"] == pytest.approx(core, abs=1e-5)


def test_both_co_simulates_as_the_plain_fmu_does_whatever_is_read(room):
    path, network = room
    expected = trace(Simulation(network, scheme="adaptive", compiled=False), NAMES, [900] * 4)
    with instantiated(path) as slave:
        found = trace(slave.initialise(), [*NAMES, "der(core.T)"], [900] * 4)
        slave.step(0.01)
        assert (slave["core.T"] - found[-1, 3]) / 0.01 == pytest.approx(found[-1, -1], rel=1e-3)
    np.testing.assert_allclose(found[:, :-1], expected, rtol=1e-9, atol=1e-9)


def test_kelvin_and_hidden_outputs_keep_the_states(lump, tmp_path, hlite):
    path = tmp_path / "kelvin.fmu"
    flags = "--type", "me", "--temperature-unit", "K", "--outputs", "*.T"
    hlite("build", write_deck(tmp_path, LUMP), "-o", path, *flags)
    found, plain = (by_cvode(fmu, 0, 1200, 600, 1e-9, output=["room.T", "room.Eheat"]) for fmu in (path, lump))
    np.testing.assert_allclose(found["room.T"], plain["room.T"] + 273.15, atol=1e-4)
    np.testing.assert_allclose(found["room.Eheat"], plain["room.Eheat"], rtol=1e-4)


def test_the_life_cycle_is_kept(lump):
    log = Log()
    with exchanged(lump, log.callbacks) as model:
        fmu = model.fmu
        log.refused(fmu.enterEventMode, "before initialisation")
        for call, message in (
            (fmu.newDiscreteStates, "call fmi2EnterEventMode first"),
            (lambda: setattr(model, "states", [20]), "an array of 3 values"),
            (lambda: model.slopes(["room.Q"], "skin.T"), "is no known"),
            (lambda: model.__setitem__("skin.T", 3), "is an output"),
            (lambda: (fmu.setTime(1), model.__setitem__("room.T_start", 3)), "is fixed by now"),
            (lambda: (setattr(model, "states", [-400, 0, 0]), fmu.completedIntegratorStep()), "physical sense"),
        ):
            fmu.reset()
            model.start()
            log.refused(call, message)
        fmu.reset()
        model.start()
        model.states = [np.nan, 0, 0]
        log.refused(lambda: model.derivatives, "finds no balance")
        model.states = [19, 0, 0]  # that was only a trial
        assert model["skin.T"] == pytest.approx(9.5)


def test_it_is_instantiated_only_as_a_type_that_it_has(lump, tmp_path):
    guid, folder = fmpy.read_model_description(lump).guid, str(fmpy.extract(lump, tmp_path))
    log = Log()
    with pytest.raises(Exception, match="instantiate"):
        FMU2Slave(guid=guid, unzipDirectory=folder, modelIdentifier="lump").instantiate(callbacks=log.callbacks)
    assert "model exchange only" in log.entries[0][1]


def test_what_steps_an_fmu_refuses_one_for_model_exchange(lump, tmp_path):
    with pytest.raises(InputError, match="--type both"):
        unpack(lump, tmp_path)


def test_a_parameter_set_just_after_the_initialisation_starts_it_again(lump):
    with exchanged(lump) as model:
        model.start()["room.T_start"] = 24
        assert model.states[0] == 24 and model["skin.T"] == pytest.approx(12)


@pytest.mark.parametrize(
    "options", [{"kind": "python"}, {"fmi": 1}, {"scheme": "multirate"}, {"fixed_step": 60}, {"type": "all"}]
)
def test_what_cannot_be_exchanged_is_refused(options, tmp_path):
    with pytest.raises(ValueError, match="model exchange|type must"):
        build_fmu(load(write_deck(tmp_path, LUMP)), tmp_path / "it.fmu", **{"type": "me"} | options)
    assert not (tmp_path / "it.fmu").exists()


@pytest.mark.long
def test_openmodelica_runs_it_inside_a_model(tmp_path):
    need(OMC, "needs omc, of OpenModelica, on the PATH or beside HLITE_OMSIMULATOR")
    network = load(MODELS["heated_room"])
    build_fmu(network, tmp_path / "room.fmu", type="me", embed_schedules=True)
    # The import needs no more of the Modelica Standard Library than two connectors.
    connectors = "connector RealInput = input Real; connector RealOutput = output Real;"
    library = (
        f"package Modelica package Blocks package Interfaces {connectors} end Interfaces; end Blocks; end Modelica;"
    )
    (tmp_path / "run.mos").write_text(f"""
        setCommandLineOptions("--allowNonStandardModelica=reinitInAlgorithms");
        loadString("{library}");
        loadFile(importFMU("room.fmu"));
        loadFile("{(ROOT / "examples/RoomLoop.mo").as_posix()}");
        simulate(RoomLoop, stopTime=86400, numberOfIntervals=24, outputFormat="csv");
        getErrorString();
    """)
    path = f"{Path(OMC).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        [OMC, "run.mos"], cwd=tmp_path, env=os.environ | {"PATH": path}, capture_output=True, text=True
    )
    assert "The simulation finished successfully" in done.stdout, done.stdout
    found = read_csv(tmp_path / "RoomLoop_res.csv")

    twin, sensed = Simulation(network, scheme="adaptive", parameters={"room.T_start": 18}), 18.0
    for _ in range(43200):
        twin["heat"] = np.clip(0.5 * (21 - sensed), 0, 1)
        twin.step(2)
        sensed += (twin["room.T"] - sensed) * 2 / 61
    assert found["room.room_T"][[0, -1]] == pytest.approx([18, twin["room.T"]], abs=1e-3)
    assert found["room.power_Eel"][-1] == pytest.approx(twin["power.Eel"], rel=1e-4)
