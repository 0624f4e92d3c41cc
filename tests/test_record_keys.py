"""Every key of every record is stated by some test, or by a random building."""

import ast
import re
from collections import defaultdict

import random_buildings
from support import ROOT

from hlite_core.formats.series import KEYS as SERIES_KEYS
from hlite_core.model.fields import Rows
from hlite_core.model.records import RECORD_TYPES, declared_fields

SOURCES = [path.read_text(encoding="utf-8") for path in (ROOT / "tests").glob("test_*.py")]


def keyed_fields():
    """Each class, with the first word of its lines in a deck. A row's first word may be any."""
    for keyword, kinds in RECORD_TYPES.items():
        for kind, cls in kinds.items():
            if cls.__module__.startswith("hlite_core."):
                start = rf"\b{keyword} +\S+ +{kind}\b" if kind else rf"\b{keyword}[ (]"
                yield cls, start
                for _, field, _ in declared_fields(cls):
                    if isinstance(field, Rows):
                        yield field.row, r"(^|\\n|\") +\S+ "


def declaring_class(cls, name):
    """A key that many records inherit, such as `enable`, is one piece of code."""
    return next(base for base in cls.__mro__ if name in vars(base).get("__annotations__", ()))


def stated_in_python():
    by_class = defaultdict(set)
    for node in (node for source in SOURCES for node in ast.walk(ast.parse(source))):
        if isinstance(node, ast.Call) and isinstance(node.func, ast.Attribute):
            by_class[node.func.attr].update(keyword.arg for keyword in node.keywords)
    for seed in random_buildings.SEEDS:
        for part in (part for record in random_buildings.draw(seed).network.records for part in record.parts()):
            fields = declared_fields(type(part))
            by_class[type(part).__name__].update(name for name, _, default in fields if getattr(part, name) != default)
    return by_class


def test_every_key_of_every_record_is_used_by_a_test():
    in_python = stated_in_python()
    lines = [line for source in SOURCES for line in source.splitlines() if "=" in line]
    wanted, used = {}, set()
    for cls, start in keyed_fields():
        own_lines = [line for line in lines if re.search(start, line)]
        for name, field, _ in declared_fields(cls):
            if field.key:
                key = declaring_class(cls, name), name
                wanted[key] = f"{cls.__name__}: {field.key}="
                if name in in_python[cls.__name__] or any(f" {field.key}=" in line for line in own_lines):
                    used.add(key)
    assert sorted(text for key, text in wanted.items() if key not in used) == []


def test_every_key_of_a_series_is_used_by_a_test():
    source = (ROOT / "tests/test_series.py").read_text(encoding="utf-8")
    assert [key for key in SERIES_KEYS if not re.search(rf"""["' ]{key}=[^ ]""", source)] == []
