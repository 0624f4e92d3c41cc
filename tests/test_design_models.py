"""Reduced linear models, their disturbances and files, and the equations as a CasADi function."""

import json
from dataclasses import replace

import casadi as ca
import numpy as np
import pytest
from scipy import io, linalg, signal
from support import MODELS, ROOT, run_example, shared_weather, show, write_deck
from test_boptest_cases import HEAT_PUMP, wrapped

from hlite_core import InputError, LinearModel, Network, Simulation, forecast, linearise, load, nonlinear_model
from hlite_core import elements as e

HOUR, DAY = 3600, 86400
ROOM = """units metric
node out  air b - - - 5 0
node room air v - - - 18 400
node slab air v - - - 18 4000
link shell knd 60 room out
link floor knd 200 room slab
signal heat d 0
link stove src 2000 room heat
"""
GAINS = """signal busy d 0
pattern day d hours=0;8;17 values=0;1;0
schedule life busy
  all day
link plugs src 300 room busy
"""
THERMOSTAT = "signal set t 20\ncontrol stat tstat room heat set null null 0.5\n"
RISING = "1\nout\n001/00:00:00 5\n001/06:00:00 15\n"
SUNNY = """units metric
site latitude=48 longitude=0 zone=0
node out air b - - - 0 0 weather=air
element board mat 0.2 0.3 900 1.0
element glass rated 1.4 0.5
construction wall
  board
space r outline=0;0;5;0;5;4;0;4 height=2.5 changes=0.5
  walls wall out
  floor wall null
  ceiling wall out
  south glass out width=2 height=1.5 sill=0.8 left=1 overhang=0.6 above=0.3
  west glass out width=1 height=1 sill=1 left=1
"""
WINTER_DAY = ROOT / "models/weather/winter_day.epw"


def model_of(A, B, C):
    A, B, C = (np.array(matrix, float) for matrix in (A, B, C))
    states, inputs, outputs = (
        [f"{kind}{i}" for i in range(n)] for kind, n in zip("suy", (*B.shape, len(C)), strict=True)
    )
    point = dict.fromkeys([*states, *inputs, *outputs], 0.0)
    sizes = dict.fromkeys(outputs, 1.0)
    D = np.zeros((len(outputs), len(inputs)))
    return LinearModel(A, B, C, D, states, inputs, outputs, point, np.zeros(len(A)), output_sizes=sizes)


def rod(count=30):
    """Heat goes in at one end and in the middle; the other end is held."""
    A = (np.eye(count, k=1) + np.eye(count, k=-1) - np.diag([1.0] + [2.0] * (count - 1))) / 100
    return model_of(A, np.eye(count)[:, [0, count // 2]] / 1000, np.eye(count)[[0, count // 3]])


def response(model, s):
    return model.C @ np.linalg.solve(s * np.eye(len(model.A)) - model.A, model.B) + model.D


# Reduction


@pytest.mark.parametrize("order", [1, 3, 6])
def test_a_reduction_keeps_the_steady_gains_and_lies_within_the_bounds_of_theory(order):
    full = rod()
    small = full.reduced(order)
    reach = linalg.solve_continuous_lyapunov(full.A, -full.B @ full.B.T)
    sight = linalg.solve_continuous_lyapunov(full.A.T, -full.C.T @ full.C)
    hankel = np.sort(np.sqrt(np.abs(np.linalg.eigvals(reach @ sight))))[::-1]
    gap = max(np.linalg.norm(response(small, s) - response(full, s), 2) for s in 1j * np.logspace(-7, 2, 100))
    assert len(small.states) == order
    assert response(small, 0) == pytest.approx(np.array([[3.0, 1.5], [2.0, 1.5]]), rel=1e-9)
    assert hankel[order] <= gap <= 2.000001 * hankel[order:].sum()


def test_a_stated_error_gives_the_fewest_states_that_meet_it():
    full = rod()
    small = full.reduced(error=0.01)
    times = np.linspace(0, 2e5, 2001)
    for column in np.eye(2):
        ours, whole = (signal.lsim(m.state_space(), np.outer(times >= 0, column), times)[1] for m in (small, full))
        assert np.abs(ours - whole).max() <= 0.01
    assert small.error <= 0.01 < full.reduced(len(small.states) - 1).error


def test_the_unit_of_an_input_does_not_change_a_reduction():
    full = rod()
    in_milli = replace(full, B=full.B * [1e-3, 1]).reduced(3, sizes={"u0": 1e3})
    assert response(in_milli, 1e-3j) == pytest.approx(response(full.reduced(3), 1e-3j) * [1e-3, 1])


@pytest.mark.parametrize("pole", [0.0, 1e-5, 1e-2])
def test_an_integrator_or_an_unstable_mode_is_kept(pole):
    stable = rod()
    A = linalg.block_diag(stable.A, pole)
    A[-1, 5] = 1e-4
    full = model_of(A, np.vstack([stable.B, [0, 0]]), np.column_stack([stable.C, [1, 0]]))
    small = full.reduced(error=0.01)
    assert len(small.states) < 12
    assert np.linalg.eigvals(small.A).real.max() == pytest.approx(pole, abs=1e-13)
    assert response(small, 1e-8j) == pytest.approx(response(full, 1e-8j), rel=1e-5)


def test_a_closed_room_keeps_its_capacity_and_its_drift(tmp_path):
    network = load(write_deck(tmp_path, ROOM.replace("link shell knd 60 room out\n", "")))
    full = linearise(network, at={"heat": 0.5}, steady=False, inputs="heat", outputs="room.T")
    capacity = sum(Simulation(network)[f"{node}.C"] for node in ("room", "slab"))
    ours, whole = (model.discretised(DAY).simulate({"heat": [0.5] * 3})["room.T"] for model in (full.reduced(1), full))
    assert ours[2] - ours[1] == pytest.approx(1000 * DAY / capacity)
    assert ours[1:] == pytest.approx(whole[1:])


def test_the_projection_carries_a_state_over():
    full = rod()
    small, start = full.reduced(8), np.linspace(1, 0, 30)
    whole = full.discretised(600).simulate({"u0": np.zeros(50)}, start)
    ours = small.discretised(600).simulate({"u0": np.zeros(50)}, small.projection @ start)
    assert ours["y0"][2:] == pytest.approx(whole["y0"][2:], abs=0.005)


def test_the_discrete_form_is_scipys():
    full = rod(5)
    theirs, ours = full.state_space().to_discrete(600), full.discretised(600).state_space()
    assert (ours.dt, ours.A, ours.B) == (600, pytest.approx(theirs.A), pytest.approx(theirs.B))


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        (lambda model: model.reduced(), "either the order or the error"),
        (lambda model: model.reduced(0), "whole number"),
        (lambda model: model.reduced(error=1e-30), "allow more error"),
        (lambda model: model.reduced(2, sizes={"u0": 0}), "above 0"),
        (lambda model: model.discretised(60).reduced(2), "before it is discretised"),
        (lambda model: model.simulate({"u0": [1]}), "continuous model has no steps"),
        (lambda model: model.discretised(60).simulate({"u0": [1, 2], "u1": [1]}), "one length"),
        (lambda model: model.discretised(60).simulate({"u0": [np.nan]}), "gaps"),
        (lambda model: replace(model, A=np.zeros((5, 5)), C=np.ones((2, 5))).reduced(1), "must be kept"),
    ],
)
def test_a_wrong_request_is_refused(wrong, message):
    with pytest.raises(ValueError, match=message):
        wrong(rod(5))


# Names and disturbances


def test_the_decks_chosen_names_have_its_units(tmp_path):
    lines = "input power of=heat unit=kW scale=2 least=0 most=2\noutput air of=room.T unit=degF resolution=1\n"
    model = linearise(load(write_deck(tmp_path, ROOM + lines)), at={"power": 0.6}, inputs="power", outputs="air")
    assert response(model, 0).item() == pytest.approx(1.8 * 1000 / 60)
    assert [model.point["power"], model.point["air"]] == pytest.approx([0.6, 59])
    assert (model.units, model.input_sizes) == ({"power": "kW", "air": "degF"}, {"power": 1})


def test_a_linear_deck_follows_its_simulation_under_its_forecasts(tmp_path):
    network = load(write_deck(tmp_path, ROOM + GAINS))
    model = linearise(network, outputs="room.T", disturbances=True, steady=False)
    assert (model.inputs[-2:], model.disturbances) == (["heat", "busy"], ["busy"])
    truth = Simulation(network, scheme="exact", compiled=False).run(DAY, every=HOUR)
    found = model.discretised(HOUR).simulate(forecast(network, "busy", truth["time"]))
    assert found["room.T"] == pytest.approx(truth["room.T"], abs=1e-6)


def test_a_control_stays_in_the_loop_until_its_signal_is_set(tmp_path):
    network = load(write_deck(tmp_path, ROOM + 'control rule formula heat "(25 - room.T) / 10"\n'))
    closed, opened = (linearise(network, at=at, inputs="heat", outputs="room.T") for at in ({}, {"heat": 0.5}))
    assert (closed.in_a_loop, opened.in_a_loop) == (["heat"], [])
    assert [response(closed, 0).item(), response(opened, 0).item()] == pytest.approx([2000 / 260, 2000 / 60])
    with pytest.raises(ValueError, match="no forecast"):
        forecast(network, "heat", [0])
    with pytest.raises(ValueError, match="are one input"):
        linearise(network, inputs=["heat", "heat_u"])


@pytest.mark.long
def test_five_planes_carry_the_sun(tmp_path):
    network = load(write_deck(tmp_path, SUNNY), weather=WINTER_DAY)
    network.start = 14 * DAY
    at = {"weather.T": 0, "weather.IR": 250, "weather.wind": 3, "weather.wind_direction": 0}
    model = linearise(network, at=at, outputs="r.T", disturbances=True)
    with pytest.raises(ValueError, match="twice"):
        linearise(network, inputs="weather.DNI", disturbances=True)
    starts = network.start + 900 * np.arange(2 * 96)
    planes = forecast(network, [name for name in model.inputs if name.startswith("sun.")], starts + 450)
    linear = model.discretised(900).simulate(planes)["r.T"] - model.point["r.T"]
    truth = Simulation(network, steady=True, parameters=at).run(starts[-1], every=900)["r.T"] - model.point["r.T"]
    show(f"a rise of {truth.max():.1f} K by the sun", linear, truth)
    assert truth.max() > 2 and np.abs(linear - truth).max() < 0.1 * truth.max()


@pytest.mark.long
@pytest.mark.filterwarnings("ignore:.*dew forms")
def test_the_house_reduces_to_20_states_within_a_fifth_of_a_kelvin():
    network = load(MODELS["house"], weather=shared_weather("725650TYCST.epw"))
    network.start = 14 * DAY
    rooms = [f"{room}.T" for room in ("living", "kitchen", "hall", "bedroom", "study", "bath")]
    full = linearise(network, outputs=rooms, disturbances=True)
    starts = network.start + 900 * np.arange(7 * 96)
    week = forecast(network, full.disturbances, starts + 450)
    small = full.reduced(20)
    ours, whole = (np.array(list(model.discretised(900).simulate(week).values())) for model in (small, full))
    show("reduced, beside the full linear model", ours.ravel(), whole.ravel())
    truth = Simulation(network, steady=True).run(starts[-1], every=900, outputs=rooms)
    gaps = ours - [truth[room] for room in rooms]
    print(
        "beside the simulation, K:", np.abs(gaps).max(axis=1).round(2), "RMS", np.sqrt((gaps**2).mean(axis=1)).round(2)
    )
    assert len(small.states) == 20 and np.abs(ours - whole).max() < 0.2
    assert response(small, 0) == pytest.approx(response(full, 0), rel=1e-5, abs=1e-8)


# The command


def test_the_three_files_hold_one_model(hlite, tmp_path):
    deck, files = write_deck(tmp_path, ROOM + GAINS), [tmp_path / f"model.{kind}" for kind in ("npz", "mat", "json")]
    flags = [word for file in files for word in ("-o", file)]
    printed = hlite("linearise", deck, "--order", 1, "--step", 600, "--inputs", "heat", *flags).out
    assert printed.startswith("1 of 2 states, discrete, at a step of 600 s")
    read = np.load(files[0]), io.loadmat(files[1], squeeze_me=True), json.loads(files[2].read_text())
    for held in read:
        A, B, C, D = (
            np.reshape(held[name], shape) for name, shape in zip("ABCD", (1, (1, 2), (2, 1), (2, 2)), strict=True)
        )
        assert (list(held["inputs"]), list(held["outputs"])) == (["heat", "busy"], ["room.T", "slab.T"])
        assert (held["step"], list(held["y0"])) == (600, pytest.approx([5, 5]))
        assert pytest.approx(np.array([[2000 / 60, 300 / 60]] * 2)) == C @ B / (1 - A) + D


@pytest.mark.long
def test_the_plot_has_a_panel_for_each_input(hlite, tmp_path):
    hlite("linearise", write_deck(tmp_path, ROOM), "--error", 0.5, "--plot", tmp_path / "steps.svg")
    assert "heat + 0.5" in (tmp_path / "steps.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["-o", "model.txt"], ".npz, .mat or .json"),
        (["--plot", "steps.doc"], ".png, .svg or .pdf"),
        (["--outputs", "rom.T"], "did you mean 'room.T'"),
        (["--outputs", "stove.E"], "no meter"),
        (["--size", "heat=1"], "add --order or --error"),
        (["--order", 1, "--size", "het=1"], "did you mean 'heat'"),
        (["--inputs"], "has no inputs"),
    ],
)
def test_a_wrong_flag_writes_nothing(flags, message, hlite, tmp_path):
    assert message in hlite("linearise", write_deck(tmp_path, ROOM), "-o", tmp_path / "m.npz", *flags, status=2).err
    assert not (tmp_path / "m.npz").exists()


# The CasADi function


def integrated(model, times, u=None, p=None):
    """The outputs at these times, by CasADi's own integrators."""
    options = {"reltol": 1e-8, "abstol": 1e-8} | ({"suppress_algebraic": True} if model.algebraics else {})
    integrator = ca.integrator("run", "idas" if model.algebraics else "cvodes", model.dae(), model.t0, times, options)
    u, p = model.u0 if u is None else u, model.p0 if p is None else p
    run = integrator(x0=model.x0, z0=model.z0, u=u, p=p)
    return model.function(t=np.array([times]), x=run["xf"], z=run["zf"], u=u, p=p)["y"].full()


def simulated(network, model, times, **parameters):
    simulation = Simulation(network, scheme="adaptive", tolerance=1e-7, parameters=parameters, compiled=False)
    rows = []
    for time in times:
        simulation.step(time - simulation.time)
        rows.append([simulation[name] for name in model.outputs])
    return np.transpose(rows)


def test_the_function_is_the_textbooks_balance(tmp_path):
    network = load(write_deck(tmp_path, ROOM))
    model = nonlinear_model(network, inputs=["heat", "out.T"], parameters=["room.C"], outputs="stove.Q")
    assert (model.states, model.algebraics, list(model.x0), list(model.u0)) == (
        ["room.T", "slab.T"],
        [],
        [18] * 2,
        [0, 5],
    )
    found = model.function(t=0, x=[20, 15], u=[0.5, -10], p=1e5)
    assert [float(found["ode"][0]), float(found["y"])] == pytest.approx([(1000 - 60 * 30 - 200 * 5) / 1e5, 1000])


def test_cvodes_follows_the_schedules_and_a_comparison(tmp_path):
    network = load(write_deck(tmp_path, ROOM + GAINS + 'control rule formula heat "if(slab.T < 17, 0.1, 0)"\n'))
    model, times = (
        nonlinear_model(network, outputs=["room.T", "heat"]),
        [HOUR * hour + 60.0 for hour in range(0, 30, 3)],
    )
    found = integrated(model, times)
    assert set(found[1]) == {0, 0.1}
    assert found == pytest.approx(simulated(network, model, times), abs=1e-3)


def test_a_switch_is_refused_unless_it_is_replaced_or_held(tmp_path):
    network = load(write_deck(tmp_path, ROOM + THERMOSTAT))
    with pytest.raises(InputError, match="control 'stat': it switches.*among the inputs"):
        nonlinear_model(network)
    replaced = nonlinear_model(network, inputs="heat", outputs="room.T")
    assert (replaced.held, list(replaced.u0)) == ([], [1])
    assert integrated(replaced, [HOUR], u=0.2) == pytest.approx(
        simulated(network, replaced, [HOUR], heat=0.2), abs=1e-4
    )
    held = nonlinear_model(network, outputs="stove.Q", hold_switches=True)
    assert (held.held, integrated(held, [DAY]).item()) == (["control 'stat'"], 2000)


def held_room(**band):

    return Network(
        [
            e.Signal("low", "t", 20.0),
            e.Signal("high", "t", 26.0),
            e.AirNode("room", role="c", volume=50.0, **band),
            e.AirNode("out", role="b", volume=0.0, initial=5.0),
            e.Conductance("walls", 80.0, "room", "out"),
        ]
    )


def test_an_ideal_load_is_algebraic_and_its_band_is_a_switch():
    model = nonlinear_model(held_room(heat_to="low", cool_to="low"), inputs="low", outputs="room.Q")
    found = model.function(z=21, u=21)
    assert (model.states, model.algebraics) == ([], ["room.T"])
    assert [float(found["alg"]), float(found["y"])] == pytest.approx([0, 80 * 16], abs=1e-9)
    with pytest.raises(InputError, match="node 'room': it switches"):
        nonlinear_model(held_room(heat_to="low", cool_to="high"))


def test_an_ideal_load_has_the_heat_of_a_ramp_but_not_of_a_controls_set_point(tmp_path):
    text = ROOM.replace("v - - - 18 400\n", "c - - - 18 400 set set\n") + "signal set t 18\n"
    network = load(write_deck(tmp_path, text + 'control ramp formula set "out.T + 13"\n', RISING))
    model = nonlinear_model(network, outputs="room.Q")
    assert integrated(model, [HOUR]) == pytest.approx(simulated(network, model, [HOUR]), rel=1e-4)
    with pytest.raises(InputError, match="how fast a control moves"):
        nonlinear_model(load(write_deck(tmp_path, text + 'control on formula set "slab.T + 1"\n')), outputs="room.Q")


def test_a_parameter_that_only_starts_a_run_is_refused(tmp_path):
    with pytest.raises(ValueError, match="none of the equations"):
        nonlinear_model(load(write_deck(tmp_path, ROOM)), parameters="room.T_start")


@pytest.mark.long
@pytest.mark.parametrize(
    ("name", "outputs", "hours"),
    [("sunny", ["r.T"], 14), ("house", ["living.T", "bath.T", "manifold.T"], 2)],
)
def test_idas_follows_the_simulation(name, outputs, hours, tmp_path):
    network = load(write_deck(tmp_path, SUNNY), weather=WINTER_DAY) if name == "sunny" else load(MODELS[name])
    model = nonlinear_model(network, outputs=outputs, hold_switches=name == "house")
    times = [model.t0 + HOUR * (hour + 0.9) for hour in range(hours)]
    ours, theirs = integrated(model, times), simulated(network, model, times)
    show(name, ours.ravel(), theirs.ravel())
    assert ours == pytest.approx(theirs, abs=1e-3)


# The example


def check_that_it_beats_the_baseline(lines, periods):
    print("\n".join(lines))
    figures = np.array([line.split()[2:4] for line in lines[1:]], float).reshape(periods, 2, 2)
    assert np.all(figures[:, 1] < figures[:, 0])


@pytest.mark.long
def test_the_predictive_controller_runs_without_boptests_data(tmp_path):
    check_that_it_beats_the_baseline(run_example("predictive_control", tmp_path, "--days", "2"), periods=1)


@pytest.mark.long
def test_the_predictive_controller_beats_boptests_baseline(tmp_path):
    lines = run_example("predictive_control", tmp_path, wrapped(HEAT_PUMP, tmp_path), "--scenario", "highly_dynamic")
    check_that_it_beats_the_baseline(lines, periods=2)
