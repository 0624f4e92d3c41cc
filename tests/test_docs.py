import re
import shutil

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


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name)
def test_the_python_in_a_page_runs(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "models", tmp_path / "models")
    monkeypatch.chdir(tmp_path)
    namespace = {}
    for code in blocks(page, "python"):
        exec(code, namespace)
    assert len(namespace) > 2


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_ci_runs_the_readmes_test_command():
    assert blocks(ROOT / "README.md", "sh")[1].strip() in (ROOT / ".ci/run").read_text()
