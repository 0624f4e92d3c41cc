"""The inputs and outputs of any FMU, with their units, as its modelDescription.xml states them."""

import math
import os
import zipfile
from typing import NamedTuple

from lxml import etree

from hlite_core.values.problems import Source, refuse

# The radian is left out: tools disagree on whether an angle or a speed of rotation has it.
_BASES = ("kg", "m", "s", "A", "K", "mol", "cd")
_TYPES = ("Real", "Integer", "Boolean", "String", "Enumeration")


class Definition(NamedTuple):
    """A value in SI is `factor` times the value in this unit, plus `offset`."""

    exponents: tuple[int, ...]
    factor: float = 1.0
    offset: float = 0.0

    def has_the_scale_of(self, other: "Definition") -> bool:
        """Tools round a factor such as 5/9 to differing numbers of digits."""
        same_factor = math.isclose(self.factor, other.factor, rel_tol=1e-6)
        return same_factor and math.isclose(self.offset, other.offset, rel_tol=1e-6)


PLAIN_NUMBER = Definition((0,) * len(_BASES))
TEMPERATURE = tuple(int(base == "K") for base in _BASES)
# For the tools that name these units without defining them, as FMI 1.0 always does.
_WELL_KNOWN = {
    "1": PLAIN_NUMBER,
    "%": PLAIN_NUMBER._replace(factor=0.01),
    "K": Definition(TEMPERATURE),
    "degC": Definition(TEMPERATURE, offset=273.15),
    "degF": Definition(TEMPERATURE, 5 / 9, 459.67 * 5 / 9),
}


class Port(NamedTuple):
    """`unit` is empty if none is stated, and `definition` is None if the unit has none."""

    causality: str
    type: str
    unit: str
    definition: Definition | None


class Described(NamedTuple):
    """What a system needs to know of one FMU. `step` and `tolerance` are None unless it proposes them."""

    ports: dict[str, Port]
    step: float | None
    tolerance: float | None
    starts_steady: bool


def describe(file: str | os.PathLike[str]) -> Described:
    try:
        with zipfile.ZipFile(file) as zipped:
            root = etree.fromstring(zipped.read("modelDescription.xml"), etree.XMLParser(resolve_entities=False))
    except (zipfile.BadZipFile, KeyError, etree.XMLSyntaxError):
        refuse(Source(os.fspath(file)), "it is not a whole FMU", "give a file from hlite build or from another tool")
    if not root.get("fmiVersion", "").startswith(("1.", "2.")):
        refuse(Source(os.fspath(file)), "SSP 1.0 cannot hold this version of FMI", "export the model as FMI 2.0")
    ours = root.get("generationTool", "").startswith("hlite-fmu")
    steady_start = _number(root, "ModelVariables/ScalarVariable[@name='steady_start']/Real", "start")
    return Described(
        _ports(root),
        _number(root, "DefaultExperiment", "stepSize"),
        _number(root, "DefaultExperiment", "tolerance"),
        ours and bool(steady_start),
    )


def _number(root: etree._Element, path: str, attribute: str) -> float | None:
    element = root.find(path)
    text = None if element is None else element.get(attribute)
    return None if text is None else float(text)


def _ports(root: etree._Element) -> dict[str, Port]:
    bases = root.iterfind("UnitDefinitions/Unit/BaseUnit")
    definitions = _WELL_KNOWN | {base.getparent().get("name"): _definition(base) for base in bases}
    declared = {one.get("name"): dict(one[0].attrib) for one in root.iterfind("TypeDefinitions/*") if len(one)}
    ports = {}
    for variable in root.iterfind("ModelVariables/ScalarVariable"):
        value = next(variable.iterchildren(*_TYPES))
        attributes = declared.get(value.get("declaredType"), {}) | dict(value.attrib)
        unit = attributes.get("unit", "")
        definition = definitions.get(unit)
        if definition and attributes.get("relativeQuantity") in ("true", "1"):
            definition = definition._replace(offset=0.0)  # a difference of 1 degC is one of 1 K
        ports[variable.get("name")] = Port(variable.get("causality", "local"), value.tag, unit, definition)
    return ports


def _definition(base_unit: etree._Element) -> Definition:
    exponents = tuple(int(base_unit.get(base, 0)) for base in _BASES)
    return Definition(exponents, float(base_unit.get("factor", 1)), float(base_unit.get("offset", 0)))
