"""Systems of FMUs as SSP files: what is written, what is refused, and runs in three masters."""

import os
import shlex
import shutil
import subprocess
import zipfile
from importlib.resources import files
from importlib.util import find_spec
from pathlib import Path
from urllib.parse import quote

import fmpy
import numpy as np
import pytest
from lxml import etree
from support import MODELS, instantiated, need, read_csv, run_example

from fmu_src import build_fmu, write_ssp
from hlite_core import load

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
OMSIMULATOR = shutil.which(os.environ.get("HLITE_OMSIMULATOR", "OMSimulator"))
UNITS = {
    "K": 'K="1"',
    "degC": 'K="1" offset="273.15"',
    "Celsius": 'K="1" offset="273.150"',
    "degF": 'K="1" factor="0.5555555555555556" offset="255.37222222222223"',
    "Fahrenheit": 'K="1" factor="0.55555556" offset="255.3722"',
    "W": 'kg="1" m="2" s="-3"',
    "J/s": 'kg="1" m="2" s="-3"',
    "kW": 'kg="1" m="2" s="-3" factor="1000"',
    "kWh": 'kg="1" m="2" s="-2" factor="3.6e6"',
    "L/s": 'm="3" s="-1" factor="0.001"',
    "m3/s": 'm="3" s="-1"',
    "%": 'factor="0.01"',
    "1": "",
}


def stub(path, value="<Real/>", experiment="", version="2.0", units=UNITS):
    """An FMU of another tool with no binary: an input u and an output y."""
    defined = "".join(f'<Unit name="{name}"><BaseUnit {base}/></Unit>' for name, base in units.items())
    with zipfile.ZipFile(path, "w") as zipped:
        zipped.writestr(
            "modelDescription.xml",
            f"""<fmiModelDescription fmiVersion="{version}"><UnitDefinitions>{defined}</UnitDefinitions>
            <TypeDefinitions><SimpleType name="Temperature"><Real unit="K"/></SimpleType></TypeDefinitions>
            <DefaultExperiment {experiment}/><ModelVariables>
            <ScalarVariable name="u" causality="input">{value}</ScalarVariable>
            <ScalarVariable name="y" causality="output">{value}</ScalarVariable>
            </ModelVariables></fmiModelDescription>""",
        )
    return path


def wire(folder, output, input_):
    fmus = {"a": stub(folder / "a.fmu", output), "b": stub(folder / "b.fmu", input_)}
    return write_ssp(folder / "pair.ssp", fmus, [("a", "y", "b", "u")], stop=60)


def real(unit, more=""):
    return f'<Real unit="{unit}" {more}/>'


def valid_system(path):
    root = etree.fromstring(zipfile.ZipFile(path).read("SystemStructure.ssd"))
    etree.XMLSchema(file=str(files("fmpy") / "ssp/schema/SystemStructureDescription.xsd")).assertValid(root)
    return root


@pytest.fixture(scope="module")
def rooms(tmp_path_factory):
    folder = tmp_path_factory.mktemp("rooms")
    options = {"é 50%": {}, "kelvin": {"temperature_unit": "K"}, "steady": {"steady": True}}
    network = load(MODELS["heated_room"])
    return [build_fmu(network, folder / f"{name}.fmu", **chosen) for name, chosen in options.items()]


@pytest.fixture
def neighbours(hlite, rooms, tmp_path, monkeypatch):
    """Two rooms, each next door to the other, under names that are no identifiers."""
    monkeypatch.chdir(tmp_path)
    path = Path("2-my.rooms.ssp")
    printed = hlite(
        *("ssp", f"living room={rooms[0]}", f"1.st={rooms[0]}", "-o", path),
        *("--connect", "living room.room.T", "1.st.next_door"),
        *("--connect", "1.st.wall.T", "living room.next_door"),
        *("--start", 3600, "--stop", "001/03:00:00", "--step", 300),
    )
    assert printed.err == ""
    return tmp_path / path, shlex.split(printed.out.splitlines()[-1])


def stepped_by_hand(fmu):
    """The air of both neighbours after two hours, with inputs that are held over each step."""
    with instantiated(fmu) as living, instantiated(fmu) as first:
        living.initialise(3600, values={"next_door": 15})
        first.initialise(3600, values={"next_door": 16})
        for _ in range(24):
            first["next_door"], living["next_door"] = living["room.T"], first["wall.T"]
            living.step(300)
            first.step(300)
        return [living["room.T"], first["room.T"]]


def test_the_file_is_valid_and_holds_what_omsimulator_needs(neighbours):
    path, _ = neighbours
    root = valid_system(path)
    components = root.findall(".//{*}Component")
    assert [one.get("name") for one in (root, *components)] == ["m_2_my_rooms", "living_room", "m_1_st"]
    for component in components:
        source = component.get("source")
        assert source == quote(source) and source in zipfile.ZipFile(path).namelist()
        assert [one.get("name") for one in component.findall(".//{*}Connector[@kind='input']")] == ["next_door"]
    master = root.find("{*}System/{*}Annotations/{*}Annotation[@type='org.openmodelica']//{*}FixedStepMaster")
    assert [float(master.get(key)) for key in ("stepSize", "relativeTolerance")] == [300, 1e-4]
    assert dict(root.find("{*}DefaultExperiment").attrib) == {"startTime": "3600.0", "stopTime": "10800.0"}


def test_names_that_collide_stay_apart_and_a_fit_one_stays(tmp_path):
    fmus = dict.fromkeys(["a b", "a_b", "a-b"], stub(tmp_path / "a.fmu"))
    root = valid_system(write_ssp(tmp_path / "s.ssp", fmus, [("a b", "y", "a-b", "u")] * 2, stop=1))
    assert [one.get("name") for one in root.iter("{*}Component")] == ["a_b_2", "a_b", "a_b_3"]
    assert [(one.get("startElement"), one.get("endElement")) for one in root.iter("{*}Connection")] == [
        ("a_b_2", "a_b_3")
    ]


def test_the_master_takes_the_least_step_and_tolerance_unless_told(tmp_path):
    proposals = {"a": 'stepSize="10" tolerance="1e-3"', "b": 'stepSize="20" tolerance="1e-7"', "c": ""}
    fmus = {name: stub(tmp_path / f"{name}.fmu", experiment=text) for name, text in proposals.items()}
    for options, expected in (({}, [10, 1e-7]), ({"step": 5, "tolerance": 0.01}, [5, 0.01])):
        master = valid_system(write_ssp(tmp_path / "s.ssp", fmus, [], stop=60, **options)).find(".//{*}FixedStepMaster")
        assert [float(master.get(key)) for key in ("stepSize", "relativeTolerance")] == expected


@pytest.mark.parametrize(
    ("output", "input_"),
    [
        (real("degC"), real("Celsius")),
        (real("degF"), real("Fahrenheit")),
        (real("W"), real("J/s")),
        (real("degC", 'relativeQuantity="true"'), real("K")),
        (real("K"), '<Real declaredType="Temperature"/>'),
        (real("K"), "<Real/>"),
        (real("furlong"), real("furlong")),
        ("<Boolean/>", "<Boolean/>"),
        ("<Enumeration/>", "<Enumeration/>"),
    ],
)
def test_units_of_one_definition_connect(output, input_, tmp_path):
    valid_system(wire(tmp_path, output, input_))


@pytest.mark.parametrize(
    ("output", "input_", "remedy"),
    [
        (real("degC"), real("K"), "--temperature-unit K"),
        (real("degC"), '<Real declaredType="Temperature"/>', "--temperature-unit K"),
        (real("degF"), real("degC"), "one unit"),
        (real("kW"), real("W"), "one unit"),
        (real("%"), real("1"), "one unit"),
        (real("L/s"), real("m3/s"), "one unit"),
        (real("kWh"), real("kW"), "like quantities"),
        (real("K"), "<Integer/>", "like types"),
    ],
)
def test_unlike_units_are_refused(output, input_, remedy, tmp_path):
    with pytest.raises(ValueError, match=f"'a.y' .* but 'b.u' .*{remedy}"):
        wire(tmp_path, output, input_)
    assert not (tmp_path / "pair.ssp").exists()


@pytest.mark.parametrize(
    ("output", "input_"),
    [(real("degC"), "<Real/>"), ("<Real/>", real("kW")), (real("W"), real("1")), (real("W"), real("furlong"))],
)
def test_units_that_cannot_be_compared_give_a_warning(output, input_, tmp_path):
    with pytest.warns(UserWarning, match="the number passes unchanged") as caught:
        wire(tmp_path, output, input_)
    assert caught[0].filename == __file__


def test_temperatures_are_known_where_a_tool_does_not_define_them(rooms, tmp_path):
    fmus = {"room": rooms[0], "other": stub(tmp_path / "a.fmu", real("K"), units={})}
    with pytest.raises(ValueError, match="would not convert"):
        write_ssp(tmp_path / "s.ssp", fmus, [("room", "room.T", "other", "u")], stop=60)


def test_a_steady_start_is_warned_of_only_inside_a_loop(rooms, tmp_path):
    fmus = {"a": rooms[2], "b": rooms[0], "c": rooms[0]}
    chain = [("a", "room.T", "b", "next_door"), ("b", "room.T", "c", "next_door")]
    write_ssp(tmp_path / "s.ssp", fmus, chain, stop=60)
    with pytest.warns(UserWarning, match="'a' starts from its steady state .* without --steady"):
        write_ssp(tmp_path / "s.ssp", fmus, [*chain, ("c", "room.T", "a", "next_door")], stop=60)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--connect a.room.T b.next_door --connect a.wall.T b.next_door", "an input takes one output"),
        ("--connect a.room.T kelvin.next_door", "has the unit degC, but 'kelvin.next_door' has the unit K"),
        ("--connect a.room.t b.next_door", "did you mean 'a.room.T'"),
        ("--connect a.heat b.heat", "'a.heat' is no output"),
        ("--connect a.room.T b.room.T", "'b.room.T' is no input"),
        ("--connect room.T b.heat", "start it with 'a.', 'b.' or 'kelvin.'"),
        ("--start 60", "a stop time after the start"),
        ("a=three.fmu", "two FMUs are named 'a'"),
        ("three.fmu", "export the model as FMI 2.0"),
        ("text.fmu", "not a whole FMU"),
        ("absent.fmu", "absent.fmu: No such file"),
        ("text.fmu -o text.fmu", "one of the input files"),
    ],
)
def test_a_wrong_system_is_refused_with_a_remedy(words, message, hlite, rooms, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    stub("three.fmu", version="3.0")
    (tmp_path / "text.fmu").write_text("text")
    fmus = f"a={rooms[0]}", f"b={rooms[0]}", rooms[1]
    assert message in hlite("ssp", "-o", "s.ssp", "--stop", 60, *fmus, *words.split(), status=2).err
    assert not (tmp_path / "s.ssp").exists()


def test_a_path_that_omsimulator_cannot_open_is_pointed_out(hlite, rooms, tmp_path):
    assert "no path with a blank" in hlite("ssp", rooms[0], "--stop", 60, "-o", tmp_path / "my rooms.ssp").out


def test_fmpy_leaves_an_unconnected_input_alone(rooms, tmp_path):
    from fmpy.ssp.simulation import simulate_ssp

    fmus = {"a": rooms[0], "b": rooms[0]}
    path = write_ssp(tmp_path / "s.ssp", fmus, [("a", "room.T", "b", "next_door")], stop=3600)
    in_system = simulate_ssp(str(path), stop_time=3600, step_size=600)["a.room.T"]
    alone = fmpy.simulate_fmu(str(rooms[0]), stop_time=3600, output_interval=600)["room.T"]
    np.testing.assert_allclose(in_system, alone[1:], rtol=1e-12)


@pytest.mark.long
def test_libcosim_runs_it(neighbours, rooms):
    need(find_spec("libcosimpy"), 'needs libcosimpy: pip install -e ".[hosts]"')
    from libcosimpy.CosimExecution import CosimExecution
    from libcosimpy.CosimObserver import CosimObserver

    execution = CosimExecution.from_ssp_file(str(neighbours[0]), 300 * 10**9)
    observer = CosimObserver.create_last_value()
    execution.add_observer(observer)
    execution.step(24)
    air = next(v.valueReference for v in fmpy.read_model_description(rooms[0]).modelVariables if v.name == "room.T")
    places = map(execution.slave_index_from_instance_name, ("living_room", "m_1_st"))
    found = [observer.last_real_values(place, [air])[0] for place in places]
    assert found == pytest.approx(stepped_by_hand(rooms[0]), abs=1e-9)


def omsimulator(folder, *arguments):
    """What it prints, and its results under the names COMPONENT.VARIABLE."""
    need(OMSIMULATOR, "needs OMSimulator, of OpenModelica, on the PATH or in HLITE_OMSIMULATOR")
    done = subprocess.run([OMSIMULATOR, *arguments], cwd=folder, capture_output=True, text=True, timeout=50)
    assert done.returncode == 0 and "error:" not in done.stderr, done.stdout + done.stderr
    results = read_csv(folder / "results.csv")
    return done.stdout, {name.rpartition(".root.")[2]: values for name, values in results.items()}


@pytest.mark.long
def test_omsimulator_runs_the_command_that_is_printed(neighbours, rooms, tmp_path):
    printed, results = omsimulator(tmp_path, *neighbours[1][1:])
    assert "warning" not in printed
    assert np.unique(results["time"]).tolist() == list(range(3600, 10801, 300))
    found = [results[f"{name}.room.T"][-1] for name in ("living_room", "m_1_st")]
    assert found == pytest.approx(stepped_by_hand(rooms[0]), abs=1e-9)


@pytest.mark.long
def test_omsimulator_holds_the_room_as_libcosim_does(tmp_path):
    need(find_spec("libcosimpy") and find_spec("rumoca"), 'needs libcosimpy and rumoca: pip install -e ".[hosts]"')
    hours, air, _ = np.loadtxt(run_example("modelica_ssp", tmp_path)[-8:]).T
    _, results = omsimulator(tmp_path, "--stopTime=86400", "--resultFile=results.csv", "out/heated_room.ssp")
    found = np.interp(hours * 3600, results["time"], results["room.room.T"]) - 273.15
    np.testing.assert_allclose(found, air, atol=2e-3)


@pytest.mark.long
def test_omsimulator_passes_on_the_tolerance(tmp_path):
    fmu = build_fmu(load(MODELS["heated_room"]), tmp_path / "room.fmu", scheme="adaptive")
    write_ssp(tmp_path / "s.ssp", {"a": fmu}, [], stop=36000, step=36000, tolerance=1e-9)
    _, results = omsimulator(tmp_path, "--stopTime=36000", "--resultFile=results.csv", "s.ssp")
    alone = fmpy.simulate_fmu(str(fmu), stop_time=36000, output_interval=36000, relative_tolerance=1e-9)
    assert results["a.room.T"][-1] == pytest.approx(alone["room.T"][-1], abs=1e-9)
