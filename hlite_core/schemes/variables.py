"""The one table of variables, from which FMUs, CSV columns and the Python API take their names."""

from collections import defaultdict

from ..elements.interface import Shown
from ..model.contributions import Quoted
from ..model.names import described, variable_names
from ..model.names import owner_names as owner_names  # its earlier home
from ..runtime.program import COUNTER, SCORE, Variable
from ..values.problems import printable
from ..values.quantities import RATIO, TEMPERATURE_DIFFERENCE
from .frame import Frame
from .tuning import tunable_parameters


def variable_table(frame: Frame) -> list[Variable]:
    """Inputs, outputs, then parameters, each under the model's own name."""
    model = frame.model
    entries: list[tuple[Quoted, Variable]] = []

    def add(quoted: Quoted, causality: str, offset: int, *setting: float, **marks: bool) -> None:
        variable = Variable("", causality, offset, quoted.quantity.unit, printable(described(quoted)), *setting)  # type: ignore[arg-type]
        is_relative = quoted.quantity == TEMPERATURE_DIFFERENCE
        entries.append((quoted, variable._replace(relative=is_relative, **marks)))  # type: ignore[arg-type]

    for setting, offset in zip(model.inputs, frame.inputs.addresses.tolist(), strict=True):
        add(setting.quoted, "input", offset, *setting[1:])
    for output, offset in zip(model.outputs, frame.output_addresses(), strict=True):
        causality = "local" if output.quoted.suffix.startswith("#") else "output"
        add(output.quoted, causality, offset, scheduled=output.scheduled)
    tunable = tunable_parameters(model)
    for place, (setting, offset) in enumerate(zip(model.parameters, frame.parameters.addresses.tolist(), strict=True)):
        add(setting.quoted, "parameter", offset, *setting[1:], tunable=place in tunable)
    for name, counter in frame.counters.items():
        add(Quoted(None, COUNTER + name, RATIO, name), "local", counter.address)
    names = variable_names(model.network, [quoted for quoted, _ in entries])
    return [variable._replace(name=name) for name, (_, variable) in zip(names, entries, strict=True)]


def offered_table(frame: Frame, variables: list[Variable]) -> list[Variable]:
    """What the outside sees of that table. A chosen variable stands where the model's own did. Scores come last."""
    shown, dropped = frame.chosen
    first_output = len(frame.model.inputs)
    places = {variable.name: place for place, variable in enumerate(variables)}
    chosen: dict[int, list[Variable]] = defaultdict(list)
    for one in shown:
        own = one.place + first_output * (not one.is_input)
        chosen[own if one.is_input else places.get(one.instead_of, own)].append(_as_shown(variables[own], one))
    offered, scores = [], []
    for place, variable in enumerate(variables):
        if variable.name.startswith(SCORE):
            scores.append(variable._replace(name=f"score.{variable.name.removeprefix(SCORE)}"))
        elif variable.causality != "local" and variable.name not in dropped:
            offered.append(variable)
        offered += sorted(chosen.get(place, ()))
    return offered + scores


def _as_shown(variable: Variable, shown: Shown) -> Variable:
    start = min(max(variable.start * shown.scale + shown.shift, shown.least), shown.most) if shown.is_input else 0.0
    return variable._replace(
        name=shown.name,
        causality="input" if shown.is_input else "output",
        unit=shown.unit,
        description=printable(shown.description),
        start=start,
        least=shown.least,
        most=shown.most,
        scale=shown.scale,
        shift=shown.shift,
        scheduled=variable.scheduled and shown.name == variable.name,
    )


def unknown_names(frame: Frame) -> list[str]:
    owners = owner_names(frame.model.network)
    names = (owners.get((one.owner.keyword, one.owner.name), one.owner.name) for one in frame.model.unknowns)
    return [f"{name}.{one.suffix}" for name, one in zip(names, frame.model.unknowns, strict=True)]
