"""FMUs as packages: C hosts, other platforms, sanitizers, the sources and the location of resources."""

import ctypes
import importlib.util
import os
import re
import shutil
import struct
import subprocess
import sys
import sysconfig
import zipfile
from pathlib import Path

import fmpy
import numpy as np
import pytest
from fmpy.fmi1 import FMICallException
from fmpy.fmi2 import fmi2CallbackFunctions, fmi2CallbackLoggerTYPE
from fmpy.util import read_csv as read_fmpy_csv
from fmpy.validation import validate_fmu
from support import MODELS, ROOM, ROOT, instantiated, need, read_csv, trace, write_deck

from fmu_src import build_fmu
from fmu_src.binaries import FMPY, HEADERS
from hlite_core import Simulation, load
from hlite_core.native.toolchain import TARGETS, run_compiler, this_machine

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the C hosts here are for Linux")
BULB = MODELS["test6d"]
ARM_LIBRARIES = "/usr/aarch64-linux-gnu"
INCLUDE = f"-I{FMPY / 'c-code'}"


class Unpacked:
    def __init__(self, path, driven, watched):
        self.folder, self.name = Path(fmpy.extract(path, str(path.with_suffix("")))), path.stem
        description = fmpy.read_model_description(path)
        references = {variable.name: str(variable.valueReference) for variable in description.modelVariables}
        self.words = [description.guid, references[driven], references[watched]]
        self.source = self.folder / f"sources/{self.name}.c"

    def arguments(self, platform="linux64"):
        return [next((self.folder / "binaries" / platform).iterdir()), *self.words]


@pytest.fixture(scope="module")
def bulb(tmp_path_factory):
    return Unpacked(
        build_fmu(load(BULB), tmp_path_factory.mktemp("fmu") / "bulb.fmu", scheme="adaptive"), "switch", "Bulb.T"
    )


@pytest.fixture(scope="module")
def room_fmu(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fmu")
    return Unpacked(build_fmu(load(write_deck(folder, ROOM)), folder / "room.fmu"), "power", "room.Q")


def host_for(target, fmu):
    name = f"host-{target}" + ".exe" * ("windows" in target)
    if not (fmu.folder / name).exists():
        flags = ["-O2", "-g0", "-s", "-fPIC"]  # as for an FMU, or the compiler builds a second C library, for minutes
        source = str(ROOT / "tests/c/host.c")
        run_compiler(["-target", TARGETS[target].triple, *flags, INCLUDE, source, "-o", name], fmu.folder)
    return fmu.folder / name


def printed_runs(*command, env=None):
    done = subprocess.run(command, env=env or {}, capture_output=True, text=True, timeout=200)
    assert done.returncode == 0, done.stderr
    return [[struct.unpack(">d", bytes.fromhex(word))[0] for word in line.split()] for line in done.stdout.splitlines()]


def expected_bulb():
    simulation = Simulation(load(BULB), scheme="adaptive", schedules=False)
    return trace(simulation, ["Bulb.T"], [600] * 12, lambda time: {"switch": time / 600 % 3 / 2})[:, 0]


def test_a_c_host_with_an_empty_environment_loads_a_b_a(bulb, room_fmu):
    first, other, again = printed_runs(
        host_for(this_machine(), bulb), *bulb.arguments(), *room_fmu.arguments(), *bulb.arguments()
    )
    assert first == again != other
    np.testing.assert_allclose(first, expected_bulb(), rtol=1e-12)


def test_it_needs_only_the_c_library_opens_no_file_and_hides_its_insides(bulb):
    need(shutil.which("readelf"), "needs readelf, of binutils")
    listing = subprocess.run(
        ["readelf", "-dW", "--dyn-syms", bulb.arguments()[0]], capture_output=True, text=True
    ).stdout
    assert set(re.findall(r"NEEDED.*\[(\w+)\.so", listing)) <= {"libc", "libm"}
    assert not re.search(r"UND (f?open|getenv|setlocale|strtod)", listing)
    exported = re.findall(r"GLOBAL +DEFAULT +\d+ (\w+)", listing)
    assert len(exported) == 44 and all(name.startswith("fmi2") for name in exported)


def test_a_decimal_comma_locale_changes_nothing(bulb, tmp_path):
    need(Path("/usr/share/i18n/locales/de_DE").exists(), "needs Debian's locales package")
    subprocess.run(["localedef", "-i", "de_DE", "-f", "ISO-8859-1", tmp_path / "de_DE"], check=True)
    command = host_for(this_machine(), bulb), *bulb.arguments()
    assert printed_runs(*command, env={"LC_ALL": "de_DE", "LOCPATH": str(tmp_path)}) == printed_runs(*command)


@pytest.mark.long
def test_one_fmu_holds_every_platform_and_they_agree(hlite, tmp_path):
    need(
        shutil.which("wine") and shutil.which("qemu-aarch64") and Path(ARM_LIBRARIES).exists(),
        "needs wine and qemu-user",
    )
    hlite("build", BULB, "-o", tmp_path / "bulb.fmu", "--platform", "all", "--scheme", "adaptive")
    assert validate_fmu(str(tmp_path / "bulb.fmu")) == []
    fmu = Unpacked(tmp_path / "bulb.fmu", "switch", "Bulb.T")
    wine = os.environ | {
        "WINEPREFIX": str(tmp_path / "wine"),
        "WINEDEBUG": "-all",
        "WINEDLLOVERRIDES": "mscoree,mshtml=",
    }
    wine.pop("LC_ALL", None)
    runs = printed_runs("wine", host_for("x86_64-windows", fmu), *fmu.arguments("win64"), env=wine)
    runs += printed_runs(
        shutil.which("qemu-aarch64"),
        "-L",
        ARM_LIBRARIES,
        host_for("aarch64-linux", fmu),
        *fmu.arguments("aarch64-linux"),
    )
    np.testing.assert_allclose(runs, [expected_bulb()] * 2, rtol=1e-9)
    folders = {path.name for path in (fmu.folder / "binaries").iterdir()}
    assert folders == {"linux64", "win64", "darwin64", "aarch64-linux", "aarch64-darwin"}
    silicon = fmu.arguments("aarch64-darwin")[0].read_bytes()
    assert struct.unpack_from("<II", silicon) == (0xFEEDFACF, 0x0100000C)
    apple = fmu.arguments("darwin64")[0].read_bytes()
    assert struct.unpack_from(">II", apple) == (0xCAFEBABE, 2)
    for entry, processor in ((8, 0x01000007), (28, 0x0100000C)):
        _, _, offset, size, _ = struct.unpack_from(">5I", apple, entry)
        assert (
            struct.unpack_from("<II", apple, offset) == (0xFEEDFACF, processor)
            and b"_fmi2DoStep" in apple[offset:][:size]
        )


@pytest.mark.long
@pytest.mark.parametrize(("host", "fmu_type"), [("misuse", "cs"), ("misuse_exchange", "both")])
def test_the_shell_survives_misuse_under_the_sanitizers(host, fmu_type, room_fmu, tmp_path):
    need(shutil.which("gcc"), "needs gcc with its sanitizers")
    flags = [
        "-O1",
        "-g",
        "-fsanitize=address,undefined,float-cast-overflow",
        "-fno-sanitize-recover=all",
        "-DDISABLE_PREFIX",
        INCLUDE,
    ]
    source, program = room_fmu.source, tmp_path / host
    if fmu_type != "cs":
        path = build_fmu(load(MODELS["heated_room"]), tmp_path / "room.fmu", type=fmu_type, embed_schedules=True)
        source = fmpy.extract(path, tmp_path / "room") / "sources/room.c"
    subprocess.run(["gcc", *flags, "-include", source, ROOT / f"tests/c/{host}.c", "-o", program, "-lm"], check=True)
    done = subprocess.run([program], capture_output=True, text=True, timeout=200)
    assert done.stdout == "done\n", done.stderr


def test_the_python_kind_builds_after_one_has_run_and_been_deleted(tmp_path, monkeypatch):
    """Its copy of pythonfmu is then the one that the process has imported."""
    network = load(write_deck(tmp_path, ROOM))
    before = build_fmu(network, tmp_path / "room.fmu", kind="python").read_bytes()
    gone = importlib.util.spec_from_file_location("pythonfmu", tmp_path / "gone" / "__init__.py")
    monkeypatch.setitem(sys.modules, "pythonfmu", importlib.util.module_from_spec(gone))
    assert build_fmu(network, tmp_path / "room.fmu", kind="python").read_bytes() == before


def write_headers_of_a_target(folder):
    """FMPy's, with the prefix that the standard's own have and that FMPy has taken out."""
    plain = b"#define fmi2FullName(name) name"
    prefixing = f"""#ifdef FMI2_FUNCTION_PREFIX
        #define GLUED(a, b) a##b
        #define EXPANDED(a, b) GLUED(a, b)
        #define fmi2FullName(name) EXPANDED(FMI2_FUNCTION_PREFIX, name)
        #else
        {plain.decode()}
        #endif"""
    for name, content in HEADERS.items():
        (folder / name).write_bytes(content.replace(plain, prefixing.encode()))


def test_the_sources_take_the_headers_of_the_target(room_fmu):
    assert [path.name for path in room_fmu.source.parent.iterdir()] == ["room.c"]
    assert re.findall(r'#include "(.+)"', room_fmu.source.read_text()) == ["fmi2Functions.h"]


def test_the_sources_of_two_fmus_link_into_one_c99_program(bulb, room_fmu, tmp_path):
    need(shutil.which("gcc"), "needs gcc")
    lines = ['#include <stdio.h>\n#include "fmi2FunctionTypes.h"']
    body = ""
    for fmu in (bulb, room_fmu):
        calls = ("Instantiate", "EnterInitializationMode", "ExitInitializationMode", "SetReal", "DoStep", "GetReal")
        lines += [f"fmi2{call}TYPE {fmu.name}_fmi2{call};" for call in calls]
        guid, driven, watched = fmu.words
        body += f"""{{ unsigned in = {driven}, out = {watched}; double value = 1;
            void *c = @Instantiate("a", fmi2CoSimulation, "{guid}", "", 0, 0, 0);
            if (@EnterInitializationMode(c) || @ExitInitializationMode(c) || @SetReal(c, &in, 1, &value)
                || @DoStep(c, 0, 600, 1) || @GetReal(c, &out, 1, &value)) return 1;
            printf("%.17g\\n", value); }}""".replace("@", f"{fmu.name}_fmi2")
    (tmp_path / "main.c").write_text("\n".join([*lines, f"int main(void) {{ {body} return 0; }}\n"]))
    write_headers_of_a_target(tmp_path)
    strict = ["-std=c99", "-pedantic", "-Wall", "-Werror", "-I."]
    subprocess.run(["gcc", *strict, "main.c", bulb.source, room_fmu.source, "-lm"], cwd=tmp_path, check=True)
    found = subprocess.run([tmp_path / "a.out"], capture_output=True, text=True, check=True).stdout.split()
    one = Simulation(load(BULB), scheme="adaptive", schedules=False, parameters={"switch": 1})
    other = Simulation(load(write_deck(tmp_path, ROOM)), parameters={"power": 1})
    assert list(map(float, found)) == pytest.approx(
        [trace(one, ["Bulb.T"], [600])[0, 0], trace(other, ["room.Q"], [600])[0, 0]]
    )


@pytest.fixture(scope="module")
def python_bulb(tmp_path_factory):
    path = tmp_path_factory.mktemp("fmu") / "a b/é%{x}/bulb.fmu"
    return Unpacked(build_fmu(load(BULB), path, kind="python", scheme="adaptive"), "switch", "Bulb.T")


def recording_callbacks(entries):
    callbacks = fmi2CallbackFunctions()
    callbacks.logger = fmi2CallbackLoggerTYPE(lambda _, name, status, category, text: entries.append((category, text)))
    return callbacks


def test_the_python_kind_takes_each_form_of_location_and_refuses_a_wrong_one(python_bulb):
    entries, folder = [], python_bulb.folder
    callbacks = recording_callbacks(entries)
    path = (folder / "resources").as_uri().removeprefix("file://")
    good = [f"file:{path}", f"file://{path}", f"file://{path}/", f"file://localhost{path}", str(folder / "resources")]
    with instantiated(folder, folder=folder) as slave:
        fmu = slave.fmu

        def instantiate(location):
            return fmu.fmi2Instantiate(b"b", 1, fmu.guid.encode(), location, ctypes.byref(callbacks), 0, 0)

        for location in good:
            instance = instantiate(location.encode())
            assert instance and fmu.fmi2EnterInitializationMode(instance) == 0
            fmu.fmi2FreeInstance(instance)
        for location in (None, b"file:", f"file:{path}/absent%".encode(), f"file:{path}%2520".encode()):
            assert not instantiate(location)
            assert entries.pop()[0] == b"logStatusError"
    assert "requirements.txt" in (folder / "documentation/externalDependencies.txt").read_text()


def test_the_python_kind_logs_an_error_unasked_and_with_a_category(python_bulb):
    entries, folder = [], python_bulb.folder
    callbacks = recording_callbacks(entries)
    with instantiated(folder, callbacks, folder=folder) as slave, pytest.raises(FMICallException):
        slave.initialise()["switch"] = float("nan")
    assert entries and all(category for category, _ in entries)


@pytest.mark.long
def test_a_c_host_runs_the_python_kind_as_its_papers_say(python_bulb):
    library = Path(*sysconfig.get_config_vars("LIBDIR", "INSTSONAME"))
    if ".so" not in library.name or not library.exists():
        pytest.skip("this Python has no shared library")
    command = host_for(this_machine(), python_bulb), *python_bulb.arguments()
    env = {"RESOURCES": (python_bulb.folder / "resources").as_uri().replace("///", "/"), "LC_CTYPE": "C.UTF-8"}
    alone = subprocess.run(command, env=env, capture_output=True, text=True)
    assert alone.returncode == 1 and "externalDependencies.txt" in alone.stderr
    env |= {"LD_PRELOAD": str(library), "PYTHONPATH": sysconfig.get_path("purelib")}
    np.testing.assert_allclose(printed_runs(*command, env=env)[0], expected_bulb(), rtol=1e-9)


def test_the_python_kind_builds_without_a_compiler(room, tmp_path, monkeypatch):
    monkeypatch.setenv("HLITE_CACHE", str(tmp_path / "cache"))
    with monkeypatch.context() as broken, pytest.warns(UserWarning, match="file:///"):
        broken.setattr(sys, "executable", shutil.which("false"))
        path = build_fmu(load(room), tmp_path / "room.fmu", kind="python")
    assert fmpy.simulate_fmu(str(path), stop_time=600)["time"][-1] == 600


def test_fmpy_recompiles_it(room_fmu, tmp_path, monkeypatch):
    from fmpy.build import build_platform_binary

    need(shutil.which("gcc") and shutil.which("make"), "needs gcc and make")
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    folder = shutil.copytree(room_fmu.folder, tmp_path / "again", ignore=shutil.ignore_patterns("binaries"))
    build_platform_binary(folder)
    results = [fmpy.simulate_fmu(str(where), stop_time=3600)["room.Q"] for where in (folder, room_fmu.folder)]
    np.testing.assert_allclose(*results, rtol=1e-12)


@pytest.mark.parametrize("kind", ["native", "python"])
@pytest.mark.long
def test_the_same_deck_builds_the_same_bytes_with_its_papers(kind, room, tmp_path):
    from hlite_core.native.toolchain import cache_folder

    first = build_fmu(load(room), tmp_path / "first/room.fmu", kind=kind)
    moved = shutil.copytree(tmp_path, tmp_path / "elsewhere", ignore=shutil.ignore_patterns("first"))
    fresh = os.environ | {"HLITE_CACHE": str(tmp_path / "cache"), "ZIG_GLOBAL_CACHE_DIR": str(cache_folder() / "zig")}
    subprocess.run(
        [sys.executable, "-m", "hlite_tools", "build", "deck.ndf", "-o", "room.fmu", "--kind", kind],
        cwd=moved,
        env=fresh,
        check=True,
    )
    assert first.read_bytes() == (moved / "room.fmu").read_bytes()
    papers = Path(fmpy.extract(first, str(tmp_path / "unpacked")), "documentation")
    assert load(papers / "deck/room.ndf") == load(room)
    assert "room.Eheat" in (papers / "index.html").read_text()
    assert all(re.search("Copyright", path.read_text()) for path in (papers / "licenses").iterdir())
    assert not any(
        str(tmp_path).encode() in zipfile.ZipFile(first).read(name) for name in zipfile.ZipFile(first).namelist()
    )


@pytest.mark.parametrize("name", ["test1b", "test7a"])
def test_schedules_inside_and_as_a_csv_give_what_hlite_run_does(name, hlite, tmp_path):
    deck = MODELS[name]
    hlite("run", deck, "--out", tmp_path, "--csv", tmp_path / "run.csv")
    hlite("inputs", deck, "-o", tmp_path / "inputs.csv")
    hlite("build", deck, "-o", tmp_path / "plain.fmu")
    hlite("build", deck, "-o", tmp_path / "inside.fmu", "--embed-schedules")
    given = fmpy.simulate_fmu(str(tmp_path / "plain.fmu"), input=read_fmpy_csv(tmp_path / "inputs.csv"))
    inside = fmpy.simulate_fmu(str(tmp_path / "inside.fmu"))
    for column, values in read_csv(tmp_path / "run.csv").items():
        np.testing.assert_allclose([given[column], inside[column]], [values] * 2, rtol=1e-9, atol=1e-9)


def test_the_fmi_1_form_is_valid_and_gives_the_same(hlite, room, tmp_path):
    results = []
    for version in (1, 2):
        hlite("build", room, "-o", tmp_path / f"v{version}.fmu", "--fmi", version, "--embed-schedules")
        assert validate_fmu(str(tmp_path / f"v{version}.fmu")) == []
        results.append(fmpy.simulate_fmu(str(tmp_path / f"v{version}.fmu"), output_interval=600)["room.Q"])
    np.testing.assert_array_equal(*results)
    assert "To:Actuator, v1_room_Q, v1 room.Q" in (tmp_path / "v1.fmu.idf").read_text()
    assert "native kind" in hlite("build", room, "--fmi", 1, "--kind", "python", status=2).err
