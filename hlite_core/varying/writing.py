"""Write values into the deck's own lines, and prove by reading them again that they give the same model."""

import math
from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import NoReturn

from ..compiler import Options, compile_network
from ..elements.conduction import Conduction
from ..elements.contents import ThermalBridge
from ..elements.nodes import AirNode, MassNode, Node
from ..formats.editing import Edit, with_field
from ..formats.ndf_files import LIBRARY
from ..formats.text import data_lines
from ..formats.units import SYSTEMS, to_text
from ..model.records import Named, Record
from ..network import Network
from ..values.constants import AIR_DENSITY, AIR_SPECIFIC_HEAT
from ..values.problems import InputError, Source
from .source import DeckSource, with_records
from .targets import ModelVariable, RecordField, model_variables, number_fields, records_with

_ROUNDING = 1e-9
_USE_A_DEFINE = "state the number by a define, and vary that instead"


def written(
    deck: DeckSource,
    options: Options,
    edits: list[tuple[Source, Edit]],
    network: Network,
    fields: Mapping[RecordField, float],
    parameters: Mapping[str, float],
) -> dict[Path, bytes]:
    """The files with `edits` made, which give `network`, and then with these fields and parameters."""
    shaped = with_records(network, records_with(network, fields))
    variables = model_variables(shaped, options)
    stated = dict(fields)
    for name, value in parameters.items():
        if value != variables[name].start or variables[name].overrides:
            target, number = _field_behind(variables[name], value, shaped, options)
            stated[target] = number
    stated = {target: value for target, value in stated.items() if not _is_as_stated(target, value, network, stated)}
    wanted = with_records(network, records_with(network, stated))
    contents = deck.contents([*edits, *(_edit(target, value, network, deck) for target, value in stated.items())])
    try:
        result, _ = deck.read(contents)
    except InputError as error:
        raise ValueError(f"the deck would not load with these values written in:\n{error}") from None
    for expected, found in zip(wanted.records, result.records, strict=True):
        if expected != found:
            raise ValueError(
                f"{expected.source}: {expected.label} cannot be given its own value, as when its file is included "
                "more than once; vary all of the copies by one pattern, or pass the number on the include line"
            )
    _require_same_parameters(variables, parameters, model_variables(result, options))
    if moved := [name for name, value in parameters.items() if value != variables[name].start]:
        _require_same_constants(shaped, result, moved)
    return contents


def _is_as_stated(target: RecordField, value: float, network: Network, stated: Mapping[RecordField, float]) -> bool:
    part = target.part(network)
    if target.layer is not None and part.thickness is None:  # it follows its material
        return value == stated.get(RecordField("element", part.material, "thickness"), target.value(network))
    return value == getattr(part, target.field)


def _require_same_parameters(
    before: Mapping[str, ModelVariable], changes: Mapping[str, float], after: Mapping[str, ModelVariable]
) -> None:
    for name, variable in before.items():
        expected = changes.get(name, variable.start)
        if name not in after or not math.isclose(after[name].start, expected, rel_tol=_ROUNDING):
            what = "be lost" if name not in after else f"be {after[name].start:.6g} instead of {expected:.6g}"
            raise ValueError(
                f"the values cannot be written into the deck, where '{name}' would {what}, "
                f"since it follows from the same number as another parameter; {_USE_A_DEFINE}"
            )


def _require_same_constants(before: Network, after: Network, moved: list[str]) -> None:
    """A field may do more than its parameter: a radiator's rating also gives the water that it holds."""
    if _constants(before) != _constants(after):
        names = ", ".join(f"'{name}'" for name in moved[:5]) + " or another" * (len(moved) > 5)
        raise ValueError(
            f"the values cannot be written into the deck, where the number behind {names} "
            f"also sets more of the model than that parameter does; {_USE_A_DEFINE}"
        )


def _constants(network: Network) -> set[float]:
    """Under the adaptive scheme, which derives none from the parameters."""
    program = compile_network(network, Options("adaptive"))
    state = program.initial.copy()
    state[[variable.offset for variable in program.variables]] = 0.0
    return {number for number in state.tolist() if not math.isnan(number)}


def _field_behind(
    variable: ModelVariable, value: float, network: Network, options: Options
) -> tuple[RecordField, float]:
    """The field that gives a parameter or an input, and what it must be for this value."""
    owner = variable.quoted.owner if variable.quoted else None

    def refuse(why: str, remedy: str = _USE_A_DEFINE) -> NoReturn:
        place = f"{owner.source}: " if owner else ""
        raise ValueError(f"{place}'{variable.name}' cannot be written into the deck, since {why}; {remedy}")

    if owner is None or variable.quoted is None:
        refuse("no record states it", "pass it as a parameter when the model runs")
    suffix = variable.quoted.suffix
    if variable.overrides or suffix.endswith(("_u", "_activate")):
        refuse("the model sets it as it runs", "take out the schedule or the control that sets it")
    if not any(entry is owner for entry in network.records):
        refuse(f"{owner.label} has no line of its own")
    if isinstance(owner, Node) and suffix == "T_start" and owner.starts_as:
        refuse(f"the node starts as '{owner.starts_as}'", "take starts_as= out")
    if isinstance(owner, AirNode) and suffix == "C" and (user := _user_of_volume(owner, network)):
        refuse(f"its volume would change, and with it {user.label}", "add a mas node, and vary the C of that")
    for entry, field, number in _candidates(owner, variable, value, network):
        target = RecordField(entry.keyword, entry.name, field)
        if complaint := target.declared(network).complaint(number, vars(entry)):
            refuse(f"{target.label} {complaint[0]} then", "keep the value within what the deck can state")
        if field in ("initial", "value", "conductance", "volume", "mass", "psi", "conductivity", "resistance"):
            return target, number
        trial = model_variables(with_records(network, records_with(network, {target: number})), options)
        if variable.name in trial and math.isclose(trial[variable.name].start, value, rel_tol=_ROUNDING):
            return target, number
    refuse(f"no number of {owner.label} gives it alone", "vary the material or the element that it follows from")


def _candidates(
    owner: Named, variable: ModelVariable, value: float, network: Network
) -> Iterator[tuple[Named, str, float]]:
    assert variable.quoted
    suffix, change = variable.quoted.suffix, value - variable.start
    if suffix == "C" and isinstance(owner, AirNode):
        yield owner, "volume", _rounded(owner.volume + change / (AIR_DENSITY * AIR_SPECIFIC_HEAT))
    elif suffix == "C" and isinstance(owner, MassNode) and owner.specific_heat:
        yield owner, "mass", _rounded(owner.mass + change / owner.specific_heat)
    elif suffix in ("T", "T_start") and isinstance(owner, Node):
        yield owner, "initial", value
    elif suffix == "K" and isinstance(owner, ThermalBridge):
        yield owner, "psi", _rounded(value / owner.length)
    elif suffix == "K" and isinstance(owner, Conduction) and value > 0:
        material = network.find("element", owner.element)
        if material.resistance:
            yield material, "resistance", _rounded(material.resistance * variable.start / value)
        else:
            yield material, "conductivity", _rounded(material.conductivity * value / variable.start)
    else:
        for entry in filter(None, (owner, network.find("element", vars(owner).get("element")))):
            for name, field in number_fields(entry).items():
                if (
                    getattr(entry, name) == variable.start
                    and field.quantity_in(vars(entry)) == variable.quoted.quantity
                ):
                    yield entry, name, value


def _rounded(number: float) -> float:
    """Without the noise of the arithmetic, so that links which share a material agree on it."""
    return float(f"{number:.12g}")


def _user_of_volume(node: AirNode, network: Network) -> Record | None:
    """A record for which the node's volume is more than its heat capacity."""
    everywhere = (entry for entry in network.records if entry.keyword in ("humidity", "species"))
    by_name = (user for user, _ in network.users(node) if user.kind == "inf" and vars(user)["changes"])
    return next(everywhere, None) or next(by_name, None)


def _edit(target: RecordField, value: float, network: Network, deck: DeckSource) -> tuple[Source, Edit]:
    part = target.part(network)
    if LIBRARY.samefile(part.source.file):
        raise ValueError(
            f"{target.label} cannot be written, since it is in the library of materials; "
            f"copy its line ({part.source}) into the deck under another name, and use that"
        )
    quantity = target.declared(network).quantity_in(vars(part))
    number = to_text(value, quantity, _units_of(Path(part.source.file), deck) or network.units)
    return part.source, partial(with_field, part, target.field, number)


def _units_of(path: Path, deck: DeckSource) -> str | None:
    """An included file may state its own."""
    stated = (
        words[1].lower() for _, words in data_lines(path, deck.encoding) if words[0].lower() == "units" and words[1:]
    )
    return next((system for system in stated if system in SYSTEMS), None)
