"""Keeps the earlier import paths of modules working, for programs that were written against them."""

import importlib
import sys
from types import ModuleType

_ENVELOPE = ("circuits", "condensation", "finite_elements", "layers", "response_factors", "view_factors", "wall_models")
_NOW_AT = {
    **{name: f"values.{name}" for name in ("constants", "naming", "problems", "quantities", "schedule")},
    **{name: f"model.{name}" for name in ("contributions", "equations", "fields", "ledger", "records")},
    **{f"envelope.{name}": f"physics.{name}" for name in _ENVELOPE},
    "climate.glass": "physics.glass",
    "climate.sun": "elements.sun",
    "climate.weather": "elements.weather",
    "collection": "system.collection",
    "formats.epw": "formats.weather_files",
    "formats.staging": "system.staging",
    "variables": "schemes.variables",
}


def keep_importable() -> None:
    """Each earlier path names the very same module, so classes and registries are not doubled."""
    for folder in ("envelope", "climate"):
        package = ModuleType(f"{__package__}.{folder}")
        package.__path__ = []
        _offer(folder, package)
    for earlier, present in _NOW_AT.items():
        _offer(earlier, importlib.import_module(f"{__package__}.{present}"))


def _offer(path: str, module: ModuleType) -> None:
    whole = f"{__package__}.{path}"
    parent, _, name = whole.rpartition(".")
    sys.modules[whole] = module
    setattr(sys.modules[parent], name, module)
