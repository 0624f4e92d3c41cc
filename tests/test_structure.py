"""What the linters cannot see of the project's structure."""

import ast
import importlib

import pytest
from support import ROOT


def test_no_module_imports_a_private_name():
    found = [
        f"{path.name}: {alias.name}"
        for package in ("hlite_core", "fmu_src", "hlite_tools")
        for path in (ROOT / package).rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.ImportFrom)
        for alias in node.names
        if alias.name.startswith("_")
    ]
    assert found == []


@pytest.mark.parametrize(
    ("earlier", "present", "name"),
    [
        ("quantities", "values.quantities", "HEAT_FLOW"),
        ("fields", "model.fields", "Number"),
        ("problems", "values.problems", "InputError"),
        ("envelope.circuits", "physics.circuits", "Circuit"),
        ("climate.sun", "elements.sun", "Site"),
    ],
)
def test_earlier_import_paths_give_the_same_objects(earlier, present, name):
    old, new = (importlib.import_module(f"hlite_core.{path}") for path in (earlier, present))
    assert getattr(old, name) is getattr(new, name)
