"""Inputs and outputs as a deck chooses them, and faulty sensors and actuators."""

import fmpy
import numpy as np
import pytest
from fmpy.fmi1 import FMICallException
from fmpy.validation import validate_fmu
from scipy import stats
from support import MODELS, errors_of, instantiated, read_csv, trace, write_deck

from fmu_src import build_fmu
from hlite_core import Simulation, linearise, load
from hlite_core.compiler import Options, frame_of
from hlite_tools.report.runs import recorded, result_variables, simulated

# Its air follows 5 + 20 heat, with a time constant of 1210.02 s.
ROOM = """A room
units metric
node out air b - - - 5 0
node room air v - - - 5 100
link shell knd 100 room out
signal heat d 0
signal set t 20
signal jam d 0
link stove src 2000 room heat
"""
TAU = 1.204 * 1005
CHOSEN = """input power of=heat unit=kW scale=2 least=0 most=2 "The stove's <power> & / more"
input outside of=out.T unit=degF least=-40 most=120
output air of=room.T unit=K "Air"
output stove.E unit=kWh
"""
CONTROLLED = "control stat tstat room heat set null null 0.5\n"


def simulate(folder, text, **options):
    return Simulation(load(write_deck(folder, ROOM + text)), compiled=False, **options)


@pytest.fixture(scope="module", params=["native", pytest.param("python", marks=pytest.mark.long)])
def fmu(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("chosen")
    return build_fmu(load(write_deck(folder, ROOM + CHOSEN)), folder / "chosen.fmu", kind=request.param, tolerance=1e-8)


def test_a_deck_that_chooses_nothing_keeps_its_variables(tmp_path):
    simulation = simulate(tmp_path, "")
    assert (simulation.inputs, simulation.outputs) == (
        ["out.T", "heat", "set", "jam"],
        ["room.T", "stove.Q", "stove.E"],
    )
    assert simulation.program.by_name["heat"].description == "signal 'heat': dimensionless signal for link 'stove'"


def test_the_choice_holds_in_the_description(fmu):
    assert validate_fmu(str(fmu)) == []
    description = fmpy.read_model_description(fmu)
    found = {one.name: one for one in description.modelVariables if one.causality != "parameter"}
    assert {name: (one.causality, one.unit) for name, one in found.items()} == {
        "outside": ("input", "degF"),
        "power": ("input", "kW"),
        "air": ("output", "K"),
        "stove.E": ("output", "kWh"),
    }
    assert found["power"].description == "The stove's <power> & / more"
    assert [
        float(value) for value in (found["outside"].start, found["outside"].min, found["power"].max)
    ] == pytest.approx([41, -40, 2])
    fahrenheit = next(unit.baseUnit for unit in description.unitDefinitions if unit.name == "degF")
    assert fahrenheit.factor * 212 + fahrenheit.offset == pytest.approx(373.15)


def test_the_choice_holds_in_python_and_in_the_fmu(fmu, tmp_path):
    expected = 273.15 + 20 - 15 * np.exp(-600 / TAU), 1 / 6
    inputs = {"power": 1.0, "outside": 50.0}
    with instantiated(fmu) as slave:
        for model in (slave.initialise(), simulate(tmp_path, CHOSEN, tolerance=1e-8)):
            assert trace(model, ["air", "stove.E"], [600], lambda _: inputs)[0] == pytest.approx(expected, abs=1e-5)


def test_rounding_past_a_limit_is_clamped_and_more_is_refused(fmu, tmp_path):
    simulation = simulate(tmp_path, CHOSEN)
    with instantiated(fmu) as slave:
        for model in (slave.initialise(), simulation):
            for value, limit in ((-1e-17, 0), (float(np.float32(2) + np.float32(2e-7)), 2)):
                model["power"] = value
                assert model["power"] == limit
        with pytest.raises(FMICallException):
            slave["power"] = 2.01
    with pytest.raises(ValueError, match="give a number from 0 to 2"):
        simulation["power"] = 100


def test_hidden_variables_stay_in_python_but_not_in_a_table(tmp_path, hlite):
    simulation = simulate(tmp_path, CHOSEN)
    simulation["heat"] = 0.5
    result = simulation.run(60, outputs=["air", "room.T", "power"])
    assert result["air"] == pytest.approx(result["room.T"] + 273.15) and result["power"][-1] == 1
    hlite("run", tmp_path / "deck.ndf", "--stop", 600, "--set", "power=2", "--csv", tmp_path / "run.csv")
    table = read_csv(tmp_path / "run.csv")
    assert list(table) == ["time", "air", "stove.E"] and table["stove.E"][-1] == pytest.approx(1 / 3)


def test_what_the_model_sets_becomes_a_pair_or_a_plain_input(tmp_path):
    pair = simulate(tmp_path, CONTROLLED + "input valve of=heat unit=% least=0 most=100\noutput room.T\n")
    assert (pair.inputs, pair.outputs) == (["valve_u", "valve_activate"], ["room.T", "valve", "valve_own"])
    pair["valve"] = 25
    pair.step(1)
    assert (pair["valve"], pair["valve_own"], pair["stove.Q"]) == (25, 100, 500)
    plain = simulate(tmp_path, CONTROLLED + "input valve of=heat override=no most=1\n")
    plain.step(1)
    assert plain.inputs == ["valve"] and plain["stove.Q"] == 0 and "heat_own" not in plain.outputs


def test_chosen_inputs_put_the_schedules_inside(tmp_path):
    text = "pattern on d hours=0;1 values=0;1\nschedule use heat\n  all on\ninput jam most=1\n"
    simulation = simulate(tmp_path, text, schedules=False)
    simulation.step(7200)
    assert simulation.inputs == ["jam"] and simulation["stove.E"] == pytest.approx(2000 * 3600)


def test_lines_that_only_describe_keep_the_order_the_numbers_and_saved_states(tmp_path):
    plain = simulate(tmp_path, "")
    plain.step(60)
    described = simulate(tmp_path, 'interface rest=shown\ninput heat least=0 most=1 "Share"\n')
    described.restore(plain.save())
    assert (described.inputs, described.outputs, described.time) == (plain.inputs, plain.outputs, 60)


def test_a_linear_model_keeps_the_models_own_units(tmp_path):
    model = linearise(load(write_deck(tmp_path, ROOM + "output room.T unit=K\n")))
    assert model.point["room.T"] == 5


def test_a_part_brings_its_own_ports(tmp_path):
    write_deck(tmp_path, ROOM + "input heat most=1\noutput air of=room.T unit=K\n", name="part")
    simulation = Simulation(load(write_deck(tmp_path, "units metric\ninclude part.ndf a\ninclude part.ndf b\n")))
    assert (simulation.inputs, simulation.outputs) == (["a.heat", "b.heat"], ["a.air", "b.air"])


def test_ports_survive_saving_and_do_not_take_titles_or_rows(tmp_path):
    network = load(write_deck(tmp_path, ROOM + CHOSEN))
    network.save(tmp_path / "saved.ndf")
    assert load(tmp_path / "saved.ndf") == network
    for title in ("Input test", "Output of room 2", "Period 3", "Interface"):
        assert load(write_deck(tmp_path, ROOM.replace("A room", title))).title == title
    material = "element output mat 0.1 1 1000 1\nconstruction wall\n  output 0.2\n  output\n"
    assert len(load(write_deck(tmp_path, ROOM + material)).find("construction", "wall").layers) == 2


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("input heet most=1", "no variable 'heet'; did you mean 'heat'"),
        ("input t of=room.T", "is a result"),
        ("input t of=out.T unit=kW", "is in degC, which is no kW"),
        ("input t of=out.T unit=kelvin", "unknown unit"),
        ("input t of=out.T scale=2", "cannot be scaled"),
        ("input t of=out.T unit=K least=0 most=50", "starts at 278.15, outside its limits"),
        ("input t of=out.T least=-300", "the model takes only"),
        ("input heat least=1 most=0", "swap"),
        ("input a of=heat\ninput b of=heat", "another input sets 'heat'"),
        ("input x of=heat\noutput x of=room.T", "another variable has the name 'x'"),
        ("output a-b of=room.T", "use letters"),
        ("output t of=room.T Air", "double quotes"),
        ("output t of=room.T stuck_at=3", "nothing makes it stick"),
        ("output t of=room.T seed=3", "belong to a noise"),
    ],
)
def test_a_wrong_port_is_an_error_at_its_line(line, words, tmp_path):
    error = errors_of(write_deck(tmp_path, ROOM + line + "\n"))[0]
    assert "deck.ndf:1" in error and words in error


def test_weather_without_a_file_is_never_hidden(tmp_path):
    text = ROOM.replace("5 0\n", "5 0 weather=air\n") + "input heat most=1\n"
    assert Simulation(load(write_deck(tmp_path, text))).inputs == ["weather.T", "heat"]


def test_the_shipped_heater_refuses_a_command_of_100():
    with pytest.raises(ValueError, match="from 0 to 1"):
        Simulation(load(MODELS["heated_room"]), schedules=False)["heat"] = 100


# Faults


def test_noise_is_normal_white_and_repeats_with_its_seed(tmp_path):
    text = "".join(
        f"output {name} of=room.T noise=0.5 every=10 offset=1 seed={seed}\n" for name, seed in (("a", 1), ("b", 1))
    )
    simulation = simulate(tmp_path, text + "times 1 10\n")
    result = simulation.run(20_000, every=10)
    noise = (result["a"] - 6) / 0.5
    assert stats.kstest(noise, "norm").pvalue > 0.01
    assert abs(np.corrcoef(noise[1:], noise[:-1])[0, 1]) < 0.08 and abs(np.corrcoef(noise, result["b"])[0, 1]) < 0.08
    simulation.reset(start=500)
    assert simulation.run(600, every=5)["a"][:-1:2] == pytest.approx(result["a"][50:60], abs=1e-9)
    other = simulate(tmp_path, text.replace("seed=1", "seed=2")).run(100, every=10)["a"]
    assert np.abs(other - result["a"][:11]).min() > 0


def test_a_sensor_has_its_resolution_and_its_range(tmp_path):
    simulation = simulate(tmp_path, "output t of=room.T unit=degF resolution=0.5 least=45 most=60\n")
    simulation["heat"] = 1
    result = simulation.run(3600, every=60, outputs=["t", "room.T"])
    assert result["t"] == pytest.approx(np.clip(np.round((result["room.T"] * 1.8 + 32) * 2) / 2, 45, 60))


@pytest.mark.parametrize("times", ["", "times 1 10\n"])
def test_a_sensor_sticks_and_comes_free(times, tmp_path):
    simulation = simulate(tmp_path, times + "output t of=room.T stuck=jam\noutput u of=room.T stuck=jam stuck_at=99\n")
    simulation["heat"] = 1
    rows = trace(simulation, ["t", "u", "room.T"], [600] * 4, lambda time: {"jam": 600 <= time < 1800})
    assert rows[:, 0] == pytest.approx(rows[[0, 0, 0, 3], 2]) and rows[1, 1] == 99 and rows[3, 1] == rows[3, 2]


def test_an_actuator_sticks_and_a_faulty_sensor_misleads_its_control(tmp_path):
    text = "signal command d 0.5\ncontrol valve fault command heat stuck=jam offset=0.1 resolution=0.25\n"
    simulation = simulate(tmp_path, text)
    rows = trace(simulation, ["stove.Q"], [60] * 3, lambda time: {"command": 0.5 + time / 240, "jam": time == 60})
    assert rows[:, 0].tolist() == [1000, 1500, 2000]  # it sticks at the command that came with the fault
    rows = trace(simulation, ["stove.Q"], [60] * 2, lambda time: {"command": 1.0 * (time < 200), "jam": 1})
    assert rows[:, 0].tolist() == [2000, 2000]


@pytest.mark.long
def test_noise_is_the_same_in_an_fmu_and_after_a_rollback(tmp_path):
    text = "signal command d 0.5\ncontrol valve fault command heat noise=0.1 seed=5\noutput t of=room.T noise=0.2\n"
    network = load(write_deck(tmp_path, ROOM + text))
    with instantiated(build_fmu(network, tmp_path / "noisy.fmu")) as slave:
        state = slave.initialise().fmu.getFMUstate()
        found = trace(slave, ["t"], [45] * 20)
        slave.fmu.setFMUstate(state)
        slave.time = 0
        assert np.array_equal(trace(slave, ["t"], [45] * 20), found)
    assert found == pytest.approx(trace(Simulation(network, compiled=False), ["t"], [45] * 20), abs=1e-9)


# Other commands

DAILY = "pattern day t hours=0;7 values=15;20\nschedule set set\n  all day\n"


def test_a_file_of_inputs_has_the_chosen_names_and_units(hlite, tmp_path):
    text = f"{ROOM}{DAILY}input target of=set unit=degF\n"
    command = "inputs", write_deck(tmp_path, text), "-o", tmp_path / "inputs.csv", "--stop", 86400
    assert "put the schedules inside" in hlite(*command, status=2).err
    write_deck(tmp_path, f"{text}interface rest=shown\n")
    hlite(*command)
    assert read_csv(tmp_path / "inputs.csv")["target"][[0, -2]] == pytest.approx([59, 68])


def test_a_report_reads_results_in_the_chosen_units(hlite, tmp_path):
    text = "output air of=room.T unit=K\noutput one of=room.T\noutput two of=room.T\noutput room.T unit=degF\n"
    deck = write_deck(tmp_path, f"{ROOM}{text}output stove.E unit=kWh most=9\n")
    results = tmp_path / "results.csv"
    results.write_text("time,air,one,two,room.T,stove.E\n0,293.15,20,20,68,0\n60,293.15,20,20,68,1\n")
    run = recorded(results, result_variables(frame_of(load(deck), Options())))
    assert [one.unit for one in run.variables] == ["degC"] * 4 + ["J"]
    assert next(run.batches)[1][-1] == pytest.approx([20, 20, 20, 20, 3.6e6])
    assert not hlite("report", deck, "--results", results, "-o", tmp_path / "report.html").err


def test_a_report_takes_settings_in_the_chosen_units(tmp_path):
    network = load(write_deck(tmp_path, f"{ROOM}input heat unit=kW scale=2\noutput air of=room.T unit=K\n"))
    network.stop = 600
    run = simulated("", network, Options(), None, {"heat": 1}, 600, False)
    last = dict(zip((one.name for one in run.variables), next(run.batches)[1][-1], strict=True))
    assert [last["stove.Q"], last["air"]] == pytest.approx([1000, last["room.T"]])


def test_an_english_deck_may_include_metric_formulas(tmp_path):
    write_deck(tmp_path, f'{ROOM}control heat formula heat "set / 40"\n', name="part")
    assert not [one for one in load(write_deck(tmp_path, "include part.ndf\n")).warnings if "formula" in one.what]
