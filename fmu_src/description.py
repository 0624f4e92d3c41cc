"""What an FMU says about itself: its interface, and the modelDescription.xml that states it."""

import hashlib
import math
import uuid
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from importlib.metadata import PackageNotFoundError, version

from lxml import etree

from hlite_core.runtime.instance import Instance
from hlite_core.runtime.program import Exchange, Program, Variable
from hlite_core.values.unit_definitions import UNITS, UnitDefinition

from .exchange import State

LOG_CATEGORIES = {
    "logStatusError": "Why a call failed. Always logged.",
    "logStatusWarning": "Doubtful input that did not stop the run. Always logged.",
    "logEvents": "Initialisation, resets and restored states.",
    "logSteps": "Each communication step.",
    "logAll": "All of these.",
}


def tool_name() -> str:
    try:
        return f"hlite-fmu {version('hlite-fmu')}"
    except PackageNotFoundError:
        return "hlite-fmu"


@dataclass
class Interface:
    """A variable's value reference is its place in `variables`, counted from 1."""

    identifier: str
    title: str
    program: Program
    variables: list[Variable]
    start: float
    stop: float | None
    states: Sequence[State] = ()  # of model exchange
    offers_co_simulation: bool = True

    @cached_property
    def guid(self) -> str:
        stated = (
            self.identifier,
            self.program.identity,
            len(self.program.initial),
            self.variables,
            self.offers_co_simulation,
        )
        return f"{{{uuid.UUID(bytes=hashlib.sha256(repr(stated).encode()).digest()[:16])}}}"

    @cached_property
    def _initialised(self) -> Instance:
        instance = Instance(self.program)
        instance.run("initialise")
        return instance

    def first_value(self, variable: Variable) -> float:
        return self._initialised.get(variable)


def number(value: float) -> str:
    return repr(float(value))


def root_element(interface: Interface, version: str, **attributes: str) -> etree._Element:
    return etree.Element(
        "fmiModelDescription",
        fmiVersion=version,
        modelName=interface.identifier,
        guid=interface.guid,
        description=interface.title,
        generationTool=tool_name(),
        variableNamingConvention="flat",
        **attributes,
    )


def add_experiment(root: etree._Element, interface: Interface, **attributes: str) -> None:
    stop = {} if interface.stop is None else {"stopTime": number(interface.stop)}
    etree.SubElement(root, "DefaultExperiment", {"startTime": number(interface.start), **stop, **attributes})


def model_description(interface: Interface, needs_python: bool, sources: Sequence[str] = ()) -> bytes:
    root = root_element(interface, "2.0")
    if exchange := interface.program.exchange:
        root.set("numberOfEventIndicators", str(len(exchange.indicators)))
        _add_type(root, "ModelExchange", interface, sources, providesDirectionalDerivative="true")
    if interface.offers_co_simulation:
        capabilities = {
            "needsExecutionTool": str(needs_python).lower(),
            "canHandleVariableCommunicationStepSize": "true",
        }
        _add_type(root, "CoSimulation", interface, sources, **capabilities)
    units = etree.SubElement(root, "UnitDefinitions")
    for unit in sorted({variable.unit for variable in interface.variables} - {""}):
        etree.SubElement(etree.SubElement(units, "Unit", name=unit), "BaseUnit", _base_unit(UNITS[unit]))
    categories = etree.SubElement(root, "LogCategories")
    for name, description in LOG_CATEGORIES.items():
        etree.SubElement(categories, "Category", name=name, description=description)
    tolerance = interface.program.initial[interface.program.places.tolerance]
    add_experiment(root, interface, tolerance=number(tolerance), stepSize=number(interface.program.natural_step))
    _variables(etree.SubElement(root, "ModelVariables"), interface)
    structure = etree.SubElement(root, "ModelStructure")
    if exchange:
        _structure_of_exchange(structure, interface, exchange)
    else:
        _structure(structure, interface.variables)
    return xml_bytes(root)


def _add_type(root: etree._Element, tag: str, interface: Interface, sources: Sequence[str], **own: str) -> None:
    shared = ("canNotUseMemoryManagementFunctions", "canGetAndSetFMUstate", "canSerializeFMUstate")
    element = etree.SubElement(
        root, tag, {"modelIdentifier": interface.identifier} | own | dict.fromkeys(shared, "true")
    )
    if sources:
        files = etree.SubElement(element, "SourceFiles")
        for name in sources:
            etree.SubElement(files, "File", name=name)


def _base_unit(unit: UnitDefinition) -> dict[str, str]:
    stated: dict[str, float] = {**unit.exponents}
    stated |= {"factor": unit.factor} if unit.factor != 1 else {}
    stated |= {"offset": unit.offset} if unit.offset else {}
    return {name: str(value) for name, value in stated.items()}


def xml_bytes(root: etree._Element) -> bytes:
    return bytes(etree.tostring(root, xml_declaration=True, encoding="UTF-8", pretty_print=True))


def _real_attributes(variable: Variable) -> dict[str, str]:
    attributes = {"unit": variable.unit} if variable.unit else {}
    if variable.relative:
        attributes["relativeQuantity"] = "true"
    stated = {"min": variable.least, "max": variable.most}
    if variable.causality in ("input", "parameter"):
        stated["start"] = variable.start
    return attributes | {key: number(value) for key, value in stated.items() if math.isfinite(value)}


def add_variable(parent: etree._Element, reference: int, variable: Variable, **attributes: str) -> etree._Element:
    common = {"name": variable.name, "valueReference": str(reference), "description": variable.description}
    element = etree.SubElement(parent, "ScalarVariable", common | attributes)
    etree.SubElement(element, "Real", _real_attributes(variable))
    return element


def _variables(parent: etree._Element, interface: Interface) -> None:
    reals = {}
    for reference, variable in enumerate(interface.variables, 1):
        variability = "continuous" if variable.causality != "parameter" else "tunable" if variable.tunable else "fixed"
        element = add_variable(parent, reference, variable, causality=variable.causality, variability=variability)
        reals[reference] = element[0]
    for state in interface.states:
        reals[state.value].set("nominal", number(state.nominal))
        if state.may_jump:
            reals[state.value].set("reinit", "true")
        reals[state.derivative].set("derivative", str(state.value))


def _structure_of_exchange(parent: etree._Element, interface: Interface, exchange: Exchange) -> None:
    variables, states = interface.variables, interface.states
    knowns = defaultdict(list)  # by address; a deck may offer one input under two names
    for reference, variable in enumerate(variables, 1):
        if variable.causality == "input":
            knowns[variable.offset].append(reference)
    for state in states:
        knowns[variables[state.value - 1].offset].append(state.value)

    def dependencies(reference: int) -> dict[str, str]:
        if exchange.dependencies is None:
            return {}
        addresses = exchange.dependencies[variables[reference - 1].offset].tolist()
        found = sorted(known for address in addresses for known in knowns.get(address, ()))
        return {"dependencies": " ".join(map(str, found))}

    outputs = [reference for reference, variable in enumerate(variables, 1) if variable.causality == "output"]
    derivatives = [state.derivative for state in states]
    initial = sorted({*outputs, *derivatives, *(state.value for state in states)})
    for tag, references in (("Outputs", outputs), ("Derivatives", derivatives), ("InitialUnknowns", initial)):
        if references:
            group = etree.SubElement(parent, tag)
            for reference in references:
                stated = {} if tag == "InitialUnknowns" else dependencies(reference)
                etree.SubElement(group, "Unknown", {"index": str(reference)} | stated)


def _structure(parent: etree._Element, variables: Sequence[Variable]) -> None:
    """No output depends directly on an input, except during initialisation."""
    outputs = [str(index) for index, variable in enumerate(variables, 1) if variable.causality == "output"]
    for tag, dependencies in (("Outputs", {"dependencies": ""}), ("InitialUnknowns", {})):
        if outputs:
            group = etree.SubElement(parent, tag)
            for index in outputs:
                etree.SubElement(group, "Unknown", index=index, **dependencies)
