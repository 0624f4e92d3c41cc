"""The manual's commands run, and what it names exists."""

import os
import re
import shutil
import subprocess
import sysconfig
from typing import NamedTuple

import pytest
from serving import served
from support import ROOT, run_example, write_deck

from hlite_core import load
from hlite_tools.reference import reference_page

MANUAL = sorted((ROOT / "docs").glob("*.md"))
PAGES = [ROOT / "README.md", *MANUAL]


class Block(NamedTuple):
    """`title="NAME"` marks a file that the reader saves, and `output` what the commands before it print."""

    language: str
    mark: str
    code: str


def text_of(page):
    return (ROOT / page).read_text(encoding="utf-8")


def blocks(page):
    return list(map(Block._make, re.findall(r"^```(\w*) ?([^\n]*)\n(.*?)^```$", text_of(page), re.M | re.S)))


def code_in(page, language):
    return [block.code for block in blocks(page) if block[:2] == (language, "")]


def test_the_records_page_is_current():
    assert text_of("docs/records.md") == reference_page()


def test_the_examples_of_the_directives_load_together(tmp_path):
    title, *others = sorted(
        re.findall(r"^For example, `([^`]+)`\.$", reference_page(), re.M), key=lambda line: "title" not in line
    )
    shutil.copy(ROOT / "models/weather/winter_day.epw", tmp_path / "site.epw")
    (tmp_path / "panel.ndf").write_text("A part\ndefine width 2\nsignal size d $(width*2.5)\n")
    (tmp_path / "site data.csv").write_text("time,air temperature\n0,280\n3600,281\n")
    network = load(write_deck(tmp_path, "\n".join([title, *others, "node outside air b - - - 0 0"])))
    assert len(others) == 5 and network.title == "room 12 on the third floor" and network.weather
    assert network.find("signal", "east.size").value == 10


@pytest.mark.long
def test_the_readmes_first_command_pictures_the_house_without_a_warning(tmp_path):
    for folder in ("models", "examples"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    _, _, *commands = code_in("README.md", "sh")[0].strip().split(" && ")
    for command in commands:
        program, *words = command.split()
        found = shutil.which(program.removeprefix(".venv/bin/"), path=sysconfig.get_path("scripts"))
        done = subprocess.run([found, *words], cwd=tmp_path, capture_output=True, text=True, timeout=200)
        assert done.returncode == 0 and "warning" not in (done.stdout + done.stderr).lower(), done.stderr
    assert (tmp_path / "out/house_day.png").stat().st_size > 10_000


def test_the_deck_of_the_deck_page_loads(tmp_path):
    network = load(write_deck(tmp_path, *code_in("docs/decks.md", "")[:3]))
    assert (network.title, network.stop, network.warnings) == ("A small room", 21600, [])


SLOW_PAGES = ("architecture.md", "envelope.md", "hosts.md", "house.md", "report.md", "rooms.md", "sweep.md")
SLOW_PAGES += ("tutorial.md", "vav_office.md", "water.md", "air_handlers.md", "humidity.md", "learning.md")
SLOW_PAGES += ("fit.md",)


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, id=page.name, marks=[pytest.mark.long] * (page.name in SLOW_PAGES))
        for page in MANUAL
        if code_in(page, "python") or code_in(page, "sh")
    ],
)
def test_the_code_of_a_page_runs(page, tmp_path, monkeypatch):
    for folder in ("models", "examples") if page.name != "tutorial.md" else ():
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", sysconfig.get_path("scripts"), prepend=os.pathsep)
    namespace, printed = {}, None
    for language, mark, code in blocks(page):
        if saved := re.fullmatch(r'title="(.+)"', mark):
            (tmp_path / saved[1]).write_text(code, encoding="utf-8")
        elif mark == "output":
            assert printed == code
        elif language == "python":
            exec(code, namespace)
        elif language == "sh":
            for command in code.splitlines():
                done = subprocess.run(command, shell=True, capture_output=True, text=True, timeout=200)
                assert done.returncode == 0 and "failed" not in done.stderr, done.stderr
                assert all((tmp_path / output).stat().st_size for output in re.findall(r" -o (\S+)", command))
                printed = done.stdout


@pytest.mark.long
def test_the_commands_of_the_serve_page_run_on_free_ports(tmp_path):
    server, controller = code_in("docs/serve.md", "text")[0].splitlines()
    _, _, deck, *flags = re.sub(r"--(bacnet|modbus|http)", r"\g<0> 0", server).split()
    _, _, protocol, _ = controller.split()
    with served(tmp_path, ROOT / deck, *flags) as running:
        lines = run_example("hil_controller", tmp_path, protocol, running.addresses[protocol])
    assert float(lines[-1].split()[-1]) == pytest.approx(21, abs=0.15)


def anchors(page):
    headings = re.findall(r"^#+ (.+)$", text_of(page), re.M)
    stated = set(re.findall(r'<a id="([^"]+)">', text_of(page)))
    return stated | {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text_of(page)):
        target = page.parent / file if file else page
        assert target.exists() and (not anchor or anchor in anchors(target)), (file, anchor)


def test_the_readme_lists_every_page():
    assert [page.name for page in MANUAL if f"(docs/{page.name})" not in text_of("README.md")] == []


def test_the_tests_and_benchmarks_that_the_manual_cites_exist():
    tests = re.findall(r"^def (test_\w+)", "".join(map(text_of, (ROOT / "tests").glob("test_*.py"))), re.M)
    cited = re.findall(r'`pytest -rP -m "" -k (\w+)`', text_of("docs/validation.md"))
    assert cited and [word for word in cited if not any(word in test for test in tests)] == []
    cited = re.findall(r"^`(\w+)`:", text_of("docs/speed.md"), re.M)
    assert sorted(cited) == sorted(
        re.findall(r'"(\w+)"', re.search(r"NAMES = \([^)]*", text_of("benchmarks/run.py"))[0])
    )


def test_ci_runs_the_readmes_test_command():
    assert code_in("README.md", "sh")[1].strip() in text_of(".ci/run")
