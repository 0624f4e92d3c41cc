"""The one table of variables, from which FMUs, CSV columns and the Python API take their names."""

from collections import defaultdict

from ..model.contributions import Quoted
from ..model.network import BaseNetwork
from ..model.records import Named
from ..runtime.program import COUNTER, Variable
from ..values.naming import distinct, identifier
from ..values.problems import printable
from ..values.quantities import RATIO, TEMPERATURE_DIFFERENCE
from .frame import Frame


def owner_names(network: BaseNetwork) -> dict[tuple[str, str], str]:
    """The identifier of each named record, by its keyword and its name as typed."""
    typed = defaultdict(list)
    for entry in network.all(Named):
        typed[entry.keyword].append(entry.name)
    return {
        (keyword, name): unique
        for keyword, names in typed.items()
        for name, unique in zip(names, distinct([identifier(name) for name in names]), strict=True)
    }


def variable_table(frame: Frame) -> list[Variable]:
    """Inputs, outputs, then parameters."""
    model = frame.model
    owners = owner_names(model.network)
    entries: list[tuple[Quoted, Variable]] = []

    def add(quoted: Quoted, causality: str, offset: int, *setting: float, scheduled: bool = False) -> None:
        owner, suffix, quantity, description = quoted
        name = suffix
        if owner:
            name = owners[owner.keyword, owner.name] + ("." if suffix[:1] not in ("", "_") else "") + suffix
            description = f"{owner.label}: {description}"
        variable = Variable(name, causality, offset, quantity.unit, printable(description), *setting)  # type: ignore[arg-type]
        entries.append((quoted, variable._replace(relative=quantity == TEMPERATURE_DIFFERENCE, scheduled=scheduled)))

    for setting, offset in zip(model.inputs, frame.inputs.addresses.tolist(), strict=True):
        add(setting.quoted, "input", offset, *setting[1:])
    for output, offset in zip(model.outputs, frame.output_addresses(), strict=True):
        causality = "local" if output.quoted.suffix.startswith("#") else "output"
        add(output.quoted, causality, offset, scheduled=output.scheduled)
    for setting, offset in zip(model.parameters, frame.parameters.addresses.tolist(), strict=True):
        add(setting.quoted, "parameter", offset, *setting[1:])
    for name, counter in frame.counters.items():
        add(Quoted(None, COUNTER + name, RATIO, name), "local", counter.address)

    # A name that the user typed wins over one that was made up for an override or an option.
    order = sorted(range(len(entries)), key=lambda i: not entries[i][0].owner or entries[i][0].suffix[:1] == "_")
    names = dict(zip(order, distinct([entries[i][1].name for i in order]), strict=True))
    return [variable._replace(name=names[place]) for place, (_, variable) in enumerate(entries)]


def unknown_names(frame: Frame) -> list[str]:
    owners = owner_names(frame.model.network)
    names = (owners.get((one.owner.keyword, one.owner.name), one.owner.name) for one in frame.model.unknowns)
    return [f"{name}.{one.suffix}" for name, one in zip(names, frame.model.unknowns, strict=True)]
