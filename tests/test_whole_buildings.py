"""Buildings too large for straight-line code: their laws are loops over data, and the envelope may take long steps."""

import io
import re
import sys
import time

import casadi as ca
import numpy as np
import pytest
from support import ROOT, errors_of, instantiated, trace, write_deck

from fmu_src import build_fmu
from hlite_core import Network, Simulation, load
from hlite_core import elements as e
from hlite_core.algebra.terms import law
from hlite_core.model.ledger import imbalance
from hlite_core.model.records import Named, record
from hlite_core.native import encoding, toolchain
from hlite_core.system import progress
from hlite_core.values.quantities import RATIO
from hlite_tools import status_line

sys.path.append(str(ROOT / "benchmarks"))
from terraces import terrace

WEATHER = ROOT / "models/weather/winter_day.epw"
SEVERAL_RATES = "times 1 10 envelope=600\n"


def building(folder, *shape, plant=False, more="", change=("", "")):
    return load(write_deck(folder, terrace(*shape, plant=plant).replace(*change) + more), weather=WEATHER)


def air_of(network):
    return [f"{room.name}.T" for room in network.all(e.Room)]


@pytest.mark.long
def test_another_wall_needs_no_compiler(tmp_path, monkeypatch):
    build_fmu(building(tmp_path, 3, 3), tmp_path / "first.fmu")
    calls, run_compiler = [], toolchain.run_compiler
    monkeypatch.setattr(toolchain, "run_compiler", lambda *args: calls.append(args[0]) or run_compiler(*args))
    changed = building(tmp_path, 3, 3, change=("construction inner 1\n  brick", "construction inner 1\n  concrete"))
    build_fmu(changed, tmp_path / "second.fmu")
    assert calls and not [word for call in calls for word in call if word.endswith(".c")]


@pytest.mark.long
def test_the_code_does_not_grow_with_the_building(tmp_path):
    programs = [Simulation(building(tmp_path, across, 3), compiled=False).program for across in (3, 8)]
    assert programs[0].instructions > encoding.LARGEST_STRAIGHT_LINE
    small, large = (encoding.encode(program).laws for program in programs)
    assert len(large) < 1.05 * len(small)


@pytest.mark.parametrize("more", ["", SEVERAL_RATES], ids=["adaptive", "several rates"])
@pytest.mark.long
def test_both_kinds_of_fmu_agree_on_a_building_with_plant(more, tmp_path):
    network = building(tmp_path, 3, 2, plant=True, more=more)
    names = [*air_of(network), "room0_0_valve", "room0_0_crack.F", "room1_2_south.T"]
    found = []
    for kind in ("native", "python"):
        with instantiated(build_fmu(network, tmp_path / f"{kind}.fmu", kind=kind)) as slave:
            found.append(trace(slave.initialise(), names, [450] * 3))
    np.testing.assert_allclose(*found, rtol=1e-9, atol=1e-12)


def test_several_rates_follow_one_rate_and_lose_no_heat(tmp_path):
    one, several = (building(tmp_path, 3, 2, plant=True, more=more) for more in ("times 1 10\n", SEVERAL_RATES))
    expected = Simulation(one).run(86400, every=600)
    simulation = Simulation(several, balance=True)
    found = simulation.run(86400 - 250, every=600)  # it ends within a long step
    for name in air_of(one):
        assert np.sqrt(np.mean((found[name][:-1] - expected[name][:-1]) ** 2)) < 0.1
    assert imbalance(simulation.energy_balance()) < 1e-9


def test_several_rates_keep_the_heat_of_an_isolated_room():
    network = Network([e.TimeSteps((5.0,), envelope=900.0), e.AirNode("air", volume=40.0, initial=35.0)])
    network.add(e.SurfaceNode("face", area=30.0, initial=10.0), e.LayerNode("core", area=30.0, initial=10.0))
    network.add(e.Material("brick", 0.02, 0.8, 1800.0, 900.0), e.Conduction("wall", "brick", "face", "core"))
    network.add(e.ConvectionModel("still", 0.0, 0.0, 0.0, 1.5, 0.33, 0.0, 1.5, 0.33))
    network.add(e.Convection("film", "still", "face", "air"))
    air, wall = 40 * 1.204 * 1005, 30 * 0.02 * 1800 * 900
    result = Simulation(network).run(10 * 86400, every=86400)
    mixed = (35 * air + 10 * wall) / (air + wall)
    assert result["air.T"][-1] == pytest.approx(mixed, abs=1e-3)
    assert air * result["air.T"][-1] + wall * result["core.T"][-1] == pytest.approx((air + wall) * mixed, rel=1e-7)


def test_a_state_saved_within_a_long_step_replays_exactly(tmp_path):
    network = building(tmp_path, 2, 1, plant=True, more=SEVERAL_RATES)
    first, second = Simulation(network, compiled=False), Simulation(network, compiled=False)
    first.step(935)
    second.restore(first.save())
    np.testing.assert_array_equal(*(trace(one, first.outputs, [400, 400]) for one in (first, second)))


@pytest.mark.parametrize(
    ("times", "complaint"),
    [("times 2 10 60 envelope=600", "list only the shortest"), ("times 1 60 envelope=90", "choose a multiple of 60")],
)
def test_an_envelope_step_must_fit(times, complaint, tmp_path):
    assert complaint in errors_of(write_deck(tmp_path, terrace(1, 1) + times), weather=WEATHER)[0]


def test_the_stability_listing_names_the_envelope_step(hlite, tmp_path):
    listing = hlite("check", write_deck(tmp_path, terrace(1, 1) + SEVERAL_RATES), "--weather", WEATHER).out
    assert re.search(r"\n1 implicit nodes, \d\d implicit at the envelope's 600 s\n", listing)


def test_the_vector_forms_of_exp_and_log_are_right_to_rounding(monkeypatch):
    arguments = np.r_[np.geomspace(1e-300, 1e300, 301), np.linspace(0.5, 2, 99)].tolist()
    exponents = np.linspace(-700, 700, 400).tolist()

    @record()
    class Probe(Named):
        def contribute(self, model):
            for function, numbers in ((law(ca.log), arguments), (law(ca.exp), exponents)):
                for number in numbers:
                    value = function(model.signal("one") * number)
                    model.output(self, f"y{len(model.outputs)}", value, RATIO, "")

    monkeypatch.setattr(encoding, "LARGEST_STRAIGHT_LINE", 0)
    network = Network([e.Signal("one", "d", 1.0), e.AirNode("air", volume=1.0), Probe("probe")])
    simulation = Simulation(network, compiled=True)
    found = [simulation[name] for name in simulation.outputs if name.startswith("probe")]
    np.testing.assert_allclose(found, np.r_[np.log(arguments), np.exp(exponents)], rtol=1e-15)


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize("stream", [io.StringIO(), Terminal()], ids=["pipe", "terminal"])
def test_long_work_shows_its_stage(stream, monkeypatch):
    monkeypatch.delenv("HLITE_QUIET")
    monkeypatch.setattr(status_line, "QUIET_SECONDS", 0.0)
    monkeypatch.setattr(sys, "stderr", stream)
    with status_line.showing_progress(), progress.work("compiling"):
        for _ in range(1000):
            if "compiling" not in stream.getvalue():
                time.sleep(0.01)
    assert "hlite: compiling (" in stream.getvalue()
    assert stream.getvalue().endswith("\r" if stream.isatty() else "\n")


def test_a_run_names_its_stages_and_ends_them(hlite, room, monkeypatch):
    monkeypatch.delenv("HLITE_QUIET")
    monkeypatch.setattr(status_line, "QUIET_SECONDS", 1e6)
    stages = []
    with progress.listening(stages.append):
        assert hlite("run", room).err == ""
    assert {"reading the deck", "laying out the scheme", "simulating, 0.25 of 0.25 days"} <= set(stages)
    assert stages[-1] == ""


STEEL = "element steel mat 0.002 50 7800 0.5\nnode back lyr v - - - 20 2\nlink sheet cnd steel face back"


@pytest.mark.parametrize("backing", ["", STEEL], ids=["massless", "steel"])
def test_a_surface_that_a_controller_heats_takes_the_short_step(backing, tmp_path):
    text = f"""units metric
node out air b - - - 0 0
node room air v - - - 20 60
node face srf v - - - 20 2 0.9
link film hcc 25 face room
link loss knd 50 room out
signal set t 20
signal burner d 0
link stove src 2000 face burner
control stat tstat room burner set null null 0.5
{backing}
{SEVERAL_RATES}"""
    network = load(write_deck(tmp_path, text))
    found, expected = (Simulation(network, scheme=one).run(43200, every=20) for one in ("multirate", "adaptive"))
    for name in ("room.T", "face.T"):
        assert np.ptp(found[name][1000:]) == pytest.approx(np.ptp(expected[name][1000:]), rel=0.15)
