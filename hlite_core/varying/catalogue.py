"""What a name or a pattern stands for."""

from collections import defaultdict
from collections.abc import Iterable
from fnmatch import fnmatchcase
from pathlib import Path

from ..compiler import Options
from ..formats.parameters import Define
from ..network import Network
from ..values.problems import suggest
from ..values.quantities import TEMPERATURE
from .targets import DefineLine, ModelVariable, Target, define_lines, model_variables, record_fields

_ADVICE = {
    "conductivity": "name a material in use, as in brick.conductivity",
    "thickness": "name a layer in use, as in wall.brick.thickness or wall.2.thickness",
    "U": "name glazing in use that is stated as 'element NAME rated U G'",
    "g": "name glazing in use that is stated as 'element NAME rated U G'",
}


def is_pattern(name: str) -> bool:
    return any(letter in name for letter in "*?[")


class Catalogue:
    """Every name that can vary in a deck. A define is `$NAME`, and `NAME` too."""

    def __init__(self, network: Network, defines: Iterable[Define], options: Options) -> None:
        self.variables = model_variables(network, options)
        self.names: dict[str, list[Target]] = defaultdict(list)
        for name, variable in self.variables.items():
            self.names[name].append(variable)
        for name, field in record_fields(network):
            self.names[name].append(field)
        for define in define_lines(defines, Path(network.source.file)):
            self.names[f"${define.name}"].append(define)
            # A signal keeps its name beside a define, which often gives just its first value.
            if define.name not in self.variables:
                self.names[define.name].append(define)

    def is_factor(self, name: str) -> bool:
        return name not in self.names and is_pattern(name)

    def targets(self, name: str) -> list[Target]:
        found = self._matching(name) if self.is_factor(name) else [self._named(name)]
        for target in found:
            if isinstance(target, DefineLine) and target.is_given:
                raise ValueError(
                    f"an include line overrides {target.label}; "
                    f"add a define to the main deck, and pass it on with {target.name}=${target.name}"
                )
        return found

    def _named(self, name: str) -> Target:
        if name not in self.names:
            otherwise = _ADVICE.get(name.rpartition(".")[2], "list the first two with hlite check --variables")
            what = f"'{name}' is no parameter or input, nor a define or a number of a layer or of glazing"
            raise ValueError(f"{what}; {suggest(name, self.names, otherwise)}")
        first, *others = self.names[name]
        if others:
            is_layer = getattr(first, "layer", None) is not None
            remedy = f"give the layer's number, as in {self._last_name(first)}" if is_layer else "rename one of them"
            raise ValueError(f"'{name}' may mean {first.label} or {others[0].label}; {remedy}")
        return first

    def _last_name(self, target: Target) -> str:
        return next(name for name, targets in reversed(self.names.items()) if targets == [target])

    def _matching(self, pattern: str) -> list[Target]:
        matches = (target for name, targets in self.names.items() if fnmatchcase(name, pattern) for target in targets)
        found = list(dict.fromkeys(matches))
        if not found:
            remedy = suggest(pattern, self.names, "list the parameters with hlite check --variables")
            raise ValueError(f"nothing that can vary matches '{pattern}'; {remedy}")
        for target in found:
            if reason := _why_no_factor(target):
                raise ValueError(f"'{pattern}' matches {target.label}, {reason}; narrow the pattern")
        return found


def _why_no_factor(target: Target) -> str | None:
    if isinstance(target, DefineLine) and not target.is_plain:
        return "which follows from other defines"
    if isinstance(target, ModelVariable):
        if target.overrides or target.quoted and target.quoted.suffix.endswith(("_u", "_activate")):
            return "which the model sets as it runs"
        if target.unit == TEMPERATURE.unit:
            return "a temperature, which no factor can scale"
    return None
