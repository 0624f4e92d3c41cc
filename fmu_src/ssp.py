"""A system of FMUs as an SSP 1.0 file, which is what OMSimulator opens."""

import math
import os
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

from lxml import etree

from hlite_core.schemes.frame import DEFAULT_TOLERANCE
from hlite_core.system.staging import write_whole
from hlite_core.values.naming import distinct, identifier
from hlite_core.values.problems import one_of, suggest

from .description import number, tool_name, xml_bytes
from .package import archive
from .ports import PLAIN_NUMBER, TEMPERATURE, Described, Port, describe

_SPACES = {
    "ssd": "http://ssp-standard.org/SSP1/SystemStructureDescription",
    "ssc": "http://ssp-standard.org/SSP1/SystemStructureCommon",
    "oms": "https://raw.githubusercontent.com/OpenModelica/OMSimulator/master/schema/oms.xsd",
}
_USUAL_STEP = 60.0  # s


class Connection(NamedTuple):
    source: str
    output: str
    target: str
    input: str

    @property
    def start(self) -> str:
        return f"{self.source}.{self.output}"

    @property
    def end(self) -> str:
        return f"{self.target}.{self.input}"


def write_ssp(
    path: str | os.PathLike[str],
    fmus: Mapping[str, str | os.PathLike[str]],
    connections: Iterable[tuple[str, str, str, str]],
    *,
    start: float = 0.0,
    stop: float,
    step: float | None = None,
    tolerance: float | None = None,
) -> Path:
    """`fmus` are by component name. A connection is a component and its output, then a component and its input.

    `step` is the master's, and `tolerance` is what it passes to each FMU; by default the least that any FMU proposes.
    A connection between unlike units is refused.
    """
    if not fmus:
        raise ValueError("the system is empty; give at least one FMU")
    components = {name: describe(file) for name, file in fmus.items()}
    if step is None:
        step = min((one.step for one in components.values() if one.step), default=_USUAL_STEP)
    if tolerance is None:
        tolerance = min((one.tolerance for one in components.values() if one.tolerance), default=DEFAULT_TOLERANCE)
    _check_experiment(start, stop, step, tolerance)
    wires = list(dict.fromkeys(map(Connection._make, connections)))
    _check_ends(wires, components)
    for wire in wires:
        _check_units(wire, components)
    _warn_of_steady_starts(wires, components)

    names = _identifiers(fmus)
    # Hosts differ on whether they decode a URI, so each source is one that needs no encoding.
    sources = {
        name: f"resources/{place}_{identifier(Path(file).stem)}.fmu" for place, (name, file) in enumerate(fmus.items())
    }
    root = etree.Element(
        f"{{{_SPACES['ssd']}}}SystemStructureDescription",
        nsmap=_SPACES,
        version="1.0",
        name=_name(Path(path).stem),
        generationTool=tool_name(),
    )
    system = _child(root, "ssd:System", name="root")
    elements = _child(system, "ssd:Elements")
    for name, described in components.items():
        fed = {wire.input for wire in wires if wire.target == name}
        _add_component(elements, names[name], sources[name], described, fed)
    if wires:
        _add_connections(system, wires, names)
    _add_master(system, step, tolerance)
    experiment = _child(root, "ssd:DefaultExperiment", startTime=number(start), stopTime=number(stop))
    _annotations(experiment)  # OMSimulator warns without them

    contents = {sources[name]: Path(file).read_bytes() for name, file in fmus.items()}
    write_whole(path, archive({"SystemStructure.ssd": xml_bytes(root), **contents}))
    return Path(path)


def _check_experiment(start: float, stop: float, step: float, tolerance: float) -> None:
    if not -math.inf < start < stop < math.inf:
        raise ValueError(f"the run cannot go from {start:.10g} s to {stop:.10g} s; give a stop time after the start")
    for name, value in (("step", step), ("tolerance", tolerance)):
        if not 0 < value < math.inf:
            raise ValueError(f"the {name} cannot be {value}; give a number above 0")


def _check_ends(wires: list[Connection], components: Mapping[str, Described]) -> None:
    feeding: dict[tuple[str, str], Connection] = {}
    for wire in wires:
        output = _port(components, wire.source, wire.output, "output")
        input_ = _port(components, wire.target, wire.input, "input")
        if output.type != input_.type:
            raise ValueError(f"'{wire.start}' is {output.type}, but '{wire.end}' is {input_.type}; connect like types")
        earlier = feeding.setdefault((wire.target, wire.input), wire)
        if earlier != wire:
            raise ValueError(f"both '{earlier.start}' and '{wire.start}' feed '{wire.end}'; an input takes one output")


def _port(components: Mapping[str, Described], component: str, name: str, causality: str) -> Port:
    if component not in components:
        remedy = suggest(component, components, f"choose {one_of(components)}")
        raise ValueError(f"'{component}.{name}' is no {causality}, since no FMU is named '{component}'; {remedy}")
    ports = {key: port for key, port in components[component].ports.items() if port.causality == causality}
    if name not in ports:
        remedy = suggest(f"{component}.{name}", (f"{component}.{key}" for key in ports), "check its name")
        raise ValueError(f"'{component}.{name}' is no {causality}; {remedy}")
    return ports[name]


def _check_units(wire: Connection, components: Mapping[str, Described]) -> None:
    """Masters pass a number as it is. OMSimulator and FMPy even pass over SSP's LinearTransformation in silence."""
    output = components[wire.source].ports[wire.output]
    input_ = components[wire.target].ports[wire.input]
    given, wanted = output.definition, input_.definition
    mismatch = f"'{wire.start}' {_stated(output)}, but '{wire.end}' {_stated(input_)}"
    if given is None or wanted is None:
        doubtful = _is_doubtful(output, input_)
    elif given.exponents != wanted.exponents:
        doubtful = True
        if PLAIN_NUMBER not in (given, wanted):  # a deck's plain signal may well stand for watts
            raise ValueError(f"{mismatch}, which measures something else; connect like quantities")
    elif given.has_the_scale_of(wanted):
        doubtful = False
    else:
        example = " (hlite build --temperature-unit K gives kelvin)" * (given.exponents == TEMPERATURE)
        raise ValueError(f"{mismatch}, and a master would not convert; build both FMUs with one unit{example}")
    if doubtful:
        warnings.warn(f"{mismatch}, and the number passes unchanged; check that both mean the same by it", stacklevel=3)


def _stated(port: Port) -> str:
    return f"has the unit {port.unit}" if port.unit else "states no unit"


def _is_doubtful(output: Port, input_: Port) -> bool:
    """Where a definition is lacking. A model that states no unit is taken to work in SI, as Modelica does."""
    if output.unit and input_.unit:
        return output.unit != input_.unit
    known = output.definition or input_.definition
    return known is not None and not known.has_the_scale_of(PLAIN_NUMBER)


def _warn_of_steady_starts(wires: list[Connection], components: Mapping[str, Described]) -> None:
    """A steady start makes outputs depend on inputs at once, so that feedback is an algebraic loop."""
    for name, described in components.items():
        if described.starts_steady and name in _downstream(name, wires):
            warnings.warn(
                f"'{name}' starts from its steady state inside a feedback loop, which a master may fail to solve or "
                "solve wrongly; build it without --steady, and give it initial temperatures or a day to settle",
                stacklevel=3,
            )


def _downstream(component: str, wires: list[Connection]) -> set[str]:
    reached: set[str] = set()
    front = {component}
    while front:
        front = {wire.target for wire in wires if wire.source in front} - reached
        reached |= front
    return reached


def _name(text: str) -> str:
    """OMSimulator takes only names that start with a letter, and go on with letters, digits and underscores."""
    plain = identifier(text)
    return plain if plain[0].isalpha() else f"m{plain}"


def _identifiers(names: Iterable[str]) -> dict[str, str]:
    """A name that is fit as it stands is never the one that gets a number."""
    ordered = sorted(names, key=lambda name: name != _name(name))
    return dict(zip(ordered, distinct([_name(name) for name in ordered]), strict=True))


def _add_component(parent: etree._Element, name: str, source: str, described: Described, fed: set[str]) -> None:
    """Of the inputs only those that are fed are listed, since FMPy's runner writes to every listed one."""
    component = _child(parent, "ssd:Component", name=name, source=source, type="application/x-fmu-sharedlibrary")
    listed = {key: port for key, port in described.ports.items() if port.causality == "output" or key in fed}
    if listed:
        connectors = _child(component, "ssd:Connectors")
        for key, port in listed.items():
            connector = _child(connectors, "ssd:Connector", name=key, kind=port.causality)
            # SSP's own Enumeration needs a definition in the system; FMI passes one as an integer.
            _child(connector, "ssc:Integer" if port.type == "Enumeration" else f"ssc:{port.type}")


def _add_connections(system: etree._Element, wires: list[Connection], names: Mapping[str, str]) -> None:
    parent = _child(system, "ssd:Connections")
    for wire in wires:
        _child(
            parent,
            "ssd:Connection",
            startElement=names[wire.source],
            startConnector=wire.output,
            endElement=names[wire.target],
            endConnector=wire.input,
        )


def _add_master(system: etree._Element, step: float, tolerance: float) -> None:
    """OMSimulator takes the kind of system from this annotation, and aborts without it."""
    _child(
        _child(_annotations(system), "oms:SimulationInformation"),
        "oms:FixedStepMaster",
        description="oms-ma",
        stepSize=number(step),
        absoluteTolerance=number(tolerance),
        relativeTolerance=number(tolerance),
    )


def _annotations(parent: etree._Element) -> etree._Element:
    annotation = _child(_child(parent, "ssd:Annotations"), "ssc:Annotation", type="org.openmodelica")
    return _child(annotation, "oms:Annotations")


def _child(parent: etree._Element, tag: str, **attributes: str) -> etree._Element:
    prefix, _, name = tag.partition(":")
    return etree.SubElement(parent, f"{{{_SPACES[prefix]}}}{name}", attributes)
