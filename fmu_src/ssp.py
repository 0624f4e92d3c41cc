"""A system of FMUs as an SSP 1.0 file, which is what OMSimulator opens."""

import os
import zipfile
from collections.abc import Iterable, Mapping
from pathlib import Path

from lxml import etree

from hlite_core.system.staging import write_whole
from hlite_core.values.problems import suggest

from .description import number, xml_bytes
from .package import archive

_SPACES = {
    "ssd": "http://ssp-standard.org/SSP1/SystemStructureDescription",
    "ssc": "http://ssp-standard.org/SSP1/SystemStructureCommon",
}


def write_ssp(
    path: str | os.PathLike[str],
    fmus: Mapping[str, str | os.PathLike[str]],
    connections: Iterable[tuple[str, str, str, str]],
    *,
    start: float = 0.0,
    stop: float,
) -> Path:
    """`fmus` are by component name. A connection is a component and its output, then a component and its input."""
    connections = list(connections)
    root = etree.Element(
        f"{{{_SPACES['ssd']}}}SystemStructureDescription", nsmap=_SPACES, version="1.0", name=Path(path).stem
    )
    system = _child(root, "ssd:System", name="root")
    elements, wires = _child(system, "ssd:Elements"), _child(system, "ssd:Connections")
    ports: dict[str, str] = {}
    contents: dict[str, bytes] = {}
    for name, file in fmus.items():
        source = f"resources/{len(contents)}_{Path(file).name}"
        contents[source] = Path(file).read_bytes()
        component = _child(elements, "ssd:Component", name=name, source=source, type="application/x-fmu-sharedlibrary")
        connectors = _child(component, "ssd:Connectors")
        with zipfile.ZipFile(file) as zipped:
            description = etree.fromstring(zipped.read("modelDescription.xml"))
        for variable in description.iter("ScalarVariable"):
            if (kind := variable.get("causality")) in ("input", "output"):
                _child(
                    _child(connectors, "ssd:Connector", name=variable.get("name"), kind=kind), f"ssc:{variable[0].tag}"
                )
                ports[f"{name}.{variable.get('name')}"] = kind
    for first, output, second, input_ in connections:
        for port, kind in ((f"{first}.{output}", "output"), (f"{second}.{input_}", "input")):
            if ports.get(port) != kind:
                raise ValueError(f"'{port}' is no {kind}; {suggest(port, ports, 'check its name')}")
        _child(
            wires, "ssd:Connection", startElement=first, startConnector=output, endElement=second, endConnector=input_
        )
    if not connections:
        system.remove(wires)
    _child(root, "ssd:DefaultExperiment", startTime=number(start), stopTime=number(stop))
    write_whole(path, archive({"SystemStructure.ssd": xml_bytes(root), **contents}))
    return Path(path)


def _child(parent: etree._Element, tag: str, **attributes: str) -> etree._Element:
    prefix, _, name = tag.partition(":")
    return etree.SubElement(parent, f"{{{_SPACES[prefix]}}}{name}", attributes)
