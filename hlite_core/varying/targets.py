"""The three kinds of number that can vary, and where a deck has them."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ..compiler import Options, frame_of
from ..elements.conduction import Material
from ..elements.glazings import RatedGlazing
from ..elements.walls import Construction
from ..formats.parameters import Define
from ..formats.text import is_number, number_text
from ..model.contributions import Quoted
from ..model.fields import Number
from ..model.records import Named, Record, declared_fields
from ..network import Network
from ..schemes.variables import offered_table, variable_table
from ..values.constants import KELVIN
from ..values.problems import Source
from ..values.quantities import TEMPERATURE

Limits = tuple[float, float]


@dataclass(frozen=True)
class ModelVariable:
    """A parameter or an input, which is set without a new build."""

    name: str
    start: float
    limits: Limits
    unit: str
    quoted: Quoted | None  # None if an input line offers it under a name and in a unit of its own
    overrides: bool  # the model sets it, and a value takes the place of that

    @property
    def label(self) -> str:
        return f"the model's variable '{self.name}'"


@dataclass(frozen=True)
class RecordField:
    """A number of a named record, or of one layer of a construction."""

    keyword: str
    record: str
    field: str
    layer: int | None = None  # from 0

    @property
    def label(self) -> str:
        layer = "" if self.layer is None else f"layer {self.layer + 1} of "
        return f"the {self.field} of {layer}{self.keyword} '{self.record}'"

    def part(self, network: Network) -> Any:
        """The record or the row that holds it."""
        entry = network.find(self.keyword, self.record)
        if entry is None or self.layer is not None and self.layer >= len(entry.layers):
            raise ValueError(f"with these defines the deck lacks {self.label}; vary the two separately")
        return entry if self.layer is None else entry.layers[self.layer]

    def declared(self, network: Network) -> Number:
        return number_fields(self.part(network))[self.field]

    def value(self, network: Network) -> float:
        part = self.part(network)
        return float(getattr(part if self.layer is None else part.as_material(network), self.field))


@dataclass(frozen=True)
class DefineLine:
    name: str
    source: Source
    start: float
    is_plain: bool  # a number, and not worked out from other defines
    is_given: bool  # some include line gives another value in its place

    @property
    def label(self) -> str:
        return f"the define '{self.name}' at {self.source}"


Target = ModelVariable | RecordField | DefineLine


def number_fields(part: Record) -> dict[str, Number]:
    return {name: field for name, field, _ in declared_fields(type(part)) if isinstance(field, Number)}


def limits_of(field: Number, part: Record) -> Limits:
    lowest = -KELVIN if field.quantity_in(vars(part)) == TEMPERATURE else -math.inf
    least = next((limit for limit in (field.above, field.least) if limit is not None), lowest)
    return float(least), math.inf if field.most is None else float(field.most)


def model_variables(network: Network, options: Options) -> dict[str, ModelVariable]:
    """All that `Simulation` takes as `parameters`."""
    frame = frame_of(network, options)
    own, model = variable_table(frame), frame.model
    listed = (one.quoted for group in (model.inputs, model.outputs, model.parameters) for one in group)
    quoted = dict(zip(own, listed, strict=False))
    variables = {variable.name: variable for variable in (*own, *offered_table(frame, own))}
    found = {}
    for name, variable in variables.items():
        overrides = variable.causality == "output" and f"{name}_activate" in variables
        if overrides or variable.causality in ("input", "parameter"):
            setting = variables.get(f"{name}_u", variable) if overrides else variable
            limits = setting.least, setting.most
            found[name] = ModelVariable(name, setting.start, limits, setting.unit, quoted.get(variable), overrides)
    return found


def define_lines(defines: Iterable[Define], deck: Path) -> list[DefineLine]:
    """Those that are numbers. One of the main deck hides those of the same name in the files that it includes."""
    found: dict[tuple[Path, int], DefineLine] = {}
    for (source, words), value, is_given in defines:
        place = Path(source.file).resolve(), source.line
        if is_number(value) and (is_given or place not in found):
            found[place] = DefineLine(words[1], source, float(number_text(value)), is_number(words[2]), is_given)
    main = deck.resolve()
    own = {one.name for (file, _), one in found.items() if file == main}
    return [one for (file, _), one in found.items() if file == main or one.name not in own]


def record_fields(network: Network) -> Iterator[tuple[str, RecordField]]:
    """Each name of a number of the materials, layers and glazing that are in use. A layer has two names."""
    for entry in network.records:
        if not isinstance(entry, Material | Construction | RatedGlazing) or not _users(network, entry):
            continue
        if isinstance(entry, Construction):
            for place, layer in enumerate(entry.layers):
                if not network.find("element", layer.material).resistance:
                    target = RecordField(entry.keyword, entry.name, "thickness", place)
                    yield f"{entry.name}.{layer.material}.thickness", target
                    yield f"{entry.name}.{place + 1}.thickness", target
        elif isinstance(entry, RatedGlazing):
            yield f"{entry.name}.U", RecordField(entry.keyword, entry.name, "u")
            yield f"{entry.name}.g", RecordField(entry.keyword, entry.name, "g")
        else:
            for field in _acting_fields(network, entry):
                yield f"{entry.name}.{field}", RecordField(entry.keyword, entry.name, field)


def _users(network: Network, used: Named) -> list[Record]:
    """Without the constructions that nothing is built of."""
    users = (user for user, _ in network.users(used))
    return [user for user in users if not isinstance(user, Construction) or network.users(user)]


def _acting_fields(network: Network, material: Material) -> list[str]:
    if material.resistance:
        return ["resistance"]
    keeps_thickness = any(
        not isinstance(user, Construction)
        or any(layer.material == material.name and not layer.thickness for layer in user.layers)
        for user in _users(network, material)
    )
    has_mass = bool(material.area_capacity)
    return ["thickness"] * keeps_thickness + ["conductivity"] + ["density", "specific_heat"] * has_mass


def records_with(network: Network, values: Mapping[RecordField, float]) -> list[Record]:
    changed: dict[int, Any] = {}
    for target, value in values.items():
        original = network.find(target.keyword, target.record)
        entry = changed.get(id(original), original)
        if target.layer is None:
            changed[id(original)] = replace(entry, **{target.field: value})
        else:
            layers = list(entry.layers)
            layers[target.layer] = replace(layers[target.layer], **{target.field: value})
            changed[id(original)] = replace(entry, layers=tuple(layers))
    return [changed.get(id(entry), entry) for entry in network.records]
