"""The FMI 1.0 form of an FMU's description, and the IDF objects that wire it into EnergyPlus."""

import re

from lxml import etree

from .description import Interface, add_experiment, add_variable, number, root_element, xml_bytes

_LONGEST_IDF_NAME = 100


def fmi1_description(interface: Interface) -> bytes:
    root = root_element(
        interface,
        "1.0",
        modelIdentifier=interface.identifier,
        numberOfContinuousStates="0",
        numberOfEventIndicators="0",
    )
    add_experiment(root, interface)
    variables = etree.SubElement(root, "ModelVariables")
    for reference, variable in enumerate(interface.variables, 1):
        fixed = variable.causality == "parameter"
        element = add_variable(
            variables,
            reference,
            variable,
            variability="parameter" if fixed else "continuous",
            causality="internal" if fixed else variable.causality,
        )
        if variable.causality == "output":
            etree.SubElement(element, "DirectDependency")
    stand_alone = etree.SubElement(etree.SubElement(root, "Implementation"), "CoSimulation_StandAlone")
    abilities = {"canHandleVariableCommunicationStepSize": "true", "canNotUseMemoryManagementFunctions": "true"}
    etree.SubElement(stand_alone, "Capabilities", abilities)
    return xml_bytes(root)


def idf_objects(interface: Interface, file_name: str) -> str:
    """Each input reads, and each output drives, a constant schedule that is named after it."""
    name, objects = interface.identifier, []
    exchanged = [variable for variable in interface.variables if variable.causality != "parameter"]
    schedules = [f"{name} {variable.name}" for variable in exchanged]
    if re.search(r"[,;!]", file_name) or not file_name.isprintable():
        raise ValueError("EnergyPlus cannot name a file that has , ; or ! in its name; choose another")
    if (
        len({schedule.upper() for schedule in schedules}) < len(schedules)
        or max(map(len, schedules)) > _LONGEST_IDF_NAME
    ):
        raise ValueError("EnergyPlus ignores letter case and takes 100 characters; rename the variables that clash")
    for variable, schedule in zip(exchanged, schedules, strict=True):
        start = number(variable.start if variable.causality == "input" else interface.first_value(variable))
        if variable.causality == "input":
            link = ["From:Variable", schedule, "Schedule Value", file_name, name, variable.name]
        else:
            label = f"{name}_{variable.name}".replace(".", "_")
            link = [
                "To:Actuator",
                label,
                schedule,
                "Schedule:Constant",
                "Schedule Value",
                file_name,
                name,
                variable.name,
                start,
            ]
        objects.append(f"! {variable.causality} {variable.name}, in {variable.unit}")
        objects.append(f"Schedule:Constant, {schedule}, {name} any, {start};")
        objects.append(f"ExternalInterface:FunctionalMockupUnitImport:{', '.join(link)};\n")
    head = [
        f"! Add these objects to an IDF to import {file_name}.",
        "ExternalInterface, FunctionalMockupUnitImport;",
        f"ExternalInterface:FunctionalMockupUnitImport, {file_name}, 0, 0;",
        f"ScheduleTypeLimits, {name} any;\n",
    ]
    return "\n".join(head + objects)
