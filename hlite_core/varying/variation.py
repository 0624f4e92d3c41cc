"""A deck with some of its numbers left open."""

import math
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TypeVar

from ..compiler import Options
from ..network import Network
from ..values.problems import suggest
from .catalogue import Catalogue
from .defines import define_edits, define_limits
from .source import DeckSource, with_records
from .targets import DefineLine, Limits, ModelVariable, RecordField, Target, limits_of, model_variables, records_with
from .writing import written

Values = Mapping[str, float]
T = TypeVar("T", ModelVariable, RecordField, DefineLine)


class Variation:
    """A deck in which `names` vary.

    | name | stands for |
    |---|---|
    | `room.C`, `room.T_start`, `heater` | a parameter or an input |
    | `depth`, `$depth` | a define |
    | `brick.conductivity`, `brick.thickness` | a number of a material |
    | `wall.brick.thickness`, `wall.2.thickness` | the thickness of one layer of a construction |
    | `glazing.U`, `glazing.g` | those of an `element rated` |
    | `*.K` | one factor on all that the pattern matches |

    `start`, `limits` and all values are in SI, but a define has no unit: it is the number as the deck writes it.
    A name that `values` leave out stays as the deck has it. `rebuilds` says whether `network` depends on the values.
    `units`, `encoding` and `weather` are those of `load`, and `options` those that the model will be compiled with.
    """

    def __init__(
        self,
        deck_path: str | os.PathLike[str],
        names: Iterable[str],
        *,
        units: str | None = None,
        encoding: str | None = None,
        weather: str | os.PathLike[str] | None = None,
        options: Options | None = None,
    ) -> None:
        self._deck = DeckSource(deck_path, units, encoding, weather)
        self._options = options or Options()
        self._network, defines = self._deck.read()
        self._catalogue = Catalogue(self._network, defines, self._options)
        self._last_read: tuple[dict[DefineLine, float], Network] = {}, self._network
        self._last_built: tuple[dict[str, float], dict[str, ModelVariable]] = {}, self._catalogue.variables
        self._targets: dict[str, list[Target]] = {}
        self.start: dict[str, float] = {}
        self.limits: dict[str, Limits] = {}
        claimed: dict[Target, str] = {}
        for name in [names] if isinstance(names, str) else names:
            self._targets[name] = self._catalogue.targets(name)
            for target in self._targets[name]:
                if target in claimed:
                    raise ValueError(f"'{claimed[target]}' and '{name}' both vary {target.label}; keep one of the two")
                claimed[target] = name
            self.start[name], self.limits[name] = self._range_of_name(name)
        self.shaping = [name for name in self._targets if self._shapes(name)]  # the names that need a new build
        self.rebuilds = bool(self.shaping)

    @property
    def known(self) -> list[str]:
        """Every name that could vary in this deck."""
        return list(self._catalogue.names)

    def network(self, values: Values) -> Network:
        """A new network, with the defines, layers and glazing at these values. Raises InputError if it is unsound."""
        defined = self._defined(values)
        network = with_records(defined, records_with(defined, self._fields(values, defined)))
        network.check()
        return network

    def parameters(self, values: Values) -> dict[str, float]:
        """What `Simulation` must be given on that network. A factor scales what the parameters are there."""
        found = {}
        for name, target, value in self._of_kind(ModelVariable, values):
            if self._catalogue.is_factor(name):
                variables = self._variables(values)
                if target.name not in variables:
                    raise ValueError(f"with these values the model has no '{target.name}'; narrow the pattern '{name}'")
                value *= variables[target.name].start
            found[target.name] = value
        return found

    def texts(self, values: Values) -> dict[Path, bytes]:
        """The files that change, by their resolved paths, with these values written in. Nothing is saved.

        Raises ValueError if no deck that differs only in its numbers gives the same model.
        """
        defined = self._defined(values)
        edits = define_edits(self._defines(values))
        return written(
            self._deck, self._options, edits, defined, self._fields(values, defined), self.parameters(values)
        )

    def _shapes(self, name: str) -> bool:
        return not all(isinstance(target, ModelVariable) for target in self._targets[name])

    def _of_kind(self, kind: type[T], values: Values) -> list[tuple[str, T, float]]:
        for name, value in values.items():
            if name not in self._targets:
                raise ValueError(f"'{name}' does not vary; {suggest(name, self._targets, 'add it to the names')}")
            if not math.isfinite(value):
                raise ValueError(f"'{name}' cannot be {value}; give a finite number")
        return [
            (name, target, float(value))
            for name, value in values.items()
            for target in self._targets[name]
            if isinstance(target, kind)
        ]

    def _defines(self, values: Values) -> dict[DefineLine, float]:
        return {
            target: value * target.start if self._catalogue.is_factor(name) else value
            for name, target, value in self._of_kind(DefineLine, values)
        }

    def _fields(self, values: Values, defined: Network) -> dict[RecordField, float]:
        fields = {}
        for name, target, value in self._of_kind(RecordField, values):
            stated = target.value(defined)
            fields[target] = value * stated if self._catalogue.is_factor(name) else value
        return fields

    def _defined(self, values: Values) -> Network:
        """The deck with only its defines changed."""
        defines = self._defines(values)
        if defines != self._last_read[0]:
            self._last_read = defines, self._deck.read(self._deck.contents(define_edits(defines)))[0]
        return self._last_read[1]

    def _variables(self, values: Values) -> dict[str, ModelVariable]:
        shape = {name: value for name, value in values.items() if name in self.shaping}
        if shape != self._last_built[0]:
            self._last_built = shape, model_variables(self.network(shape), self._options)
        return self._last_built[1]

    def _range_of_name(self, name: str) -> tuple[float, Limits]:
        ranges = [self._range(target) for target in self._targets[name]]
        if not self._catalogue.is_factor(name):
            return ranges[0]
        factors = [sorted(limit / start for limit in limits) for start, limits in ranges if start]
        if not factors:
            raise ValueError(f"all that '{name}' matches is 0, which no factor changes; name them one by one")
        return 1.0, (max(0.0, *(low for low, _ in factors)), min(high for _, high in factors))

    def _range(self, target: Target) -> tuple[float, Limits]:
        if isinstance(target, ModelVariable):
            return target.start, target.limits
        if isinstance(target, DefineLine):
            return target.start, define_limits(target, self._deck, self._network)
        return target.value(self._network), limits_of(target.declared(self._network), target.part(self._network))
