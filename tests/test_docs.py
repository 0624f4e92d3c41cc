import re

import pytest
from support import ROOT, write_deck

from hlite_core import load
from hlite_tools.reference import reference_page

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    fenced = re.findall(r"^```(\w*)\n(.*?)^```$", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)
    return [code for marked, code in fenced if marked == language]


def test_the_records_page_is_current():
    assert (ROOT / "docs/records.md").read_text(encoding="utf-8") == reference_page()


def test_the_deck_of_the_deck_page_loads(tmp_path):
    network = load(write_deck(tmp_path, *blocks(ROOT / "docs/decks.md", "")[:3]))
    assert (network.title, network.stop, network.warnings) == ("A small room", 21600, [])


def test_the_example_of_the_python_page_runs():
    namespace = {}
    exec(blocks(ROOT / "docs/python.md", "python")[0], namespace)
    assert namespace["simulation"].time == 3600


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_ci_runs_the_readmes_test_command():
    assert blocks(ROOT / "README.md", "sh")[1].strip() in (ROOT / ".ci/run").read_text()
