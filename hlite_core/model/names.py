"""The names of a model's variables, which FMUs, CSV columns and the Python API share."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from ..algebra.terms import Slot, Value
from ..values.naming import distinct, identifier
from ..values.problems import Problem, suggest
from . import stores
from .contributions import Quoted
from .equations import Equations
from .network import BaseNetwork
from .records import Named, Record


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


def _joined(owner: str, suffix: str) -> str:
    return owner + ("." if suffix[:1] not in ("", "_") else "") + suffix


def variable_names(network: BaseNetwork, listed: Sequence[Quoted]) -> list[str]:
    owners = owner_names(network)
    names = [_joined(owners[owner.keyword, owner.name], suffix) if owner else suffix for owner, suffix, _, _ in listed]
    # A name that the user typed wins over one that was made up for an override or an option.
    order = sorted(range(len(listed)), key=lambda place: not listed[place].owner or listed[place].suffix[:1] == "_")
    unique = dict(zip(order, distinct([names[place] for place in order]), strict=True))
    return [unique[place] for place in range(len(listed))]


def described(quoted: Quoted) -> str:
    return f"{quoted.owner.label}: {quoted.description}" if quoted.owner else quoted.description


class Found(NamedTuple):
    """An input or an output, with its place among those."""

    name: str
    is_input: bool
    place: int
    quoted: Quoted
    value: Value

    @property
    def unit(self) -> str:
        return self.quoted.quantity.unit

    @property
    def description(self) -> str:
        return described(self.quoted)


class Directory:
    """Finds inputs and outputs by their names, also as the deck spells their owners."""

    def __init__(self, model: Equations) -> None:
        listed = [one.quoted for group in (model.inputs, model.outputs, model.parameters) for one in group]
        names = variable_names(model.network, listed)
        count = len(model.inputs)
        self.inputs = [
            Found(names[place], True, place, listed[place], Slot(stores.INPUTS, place)) for place in range(count)
        ]
        self.outputs = [
            Found(names[count + place], False, place, output.quoted, output.value)
            for place, output in enumerate(model.outputs)
            if not output.quoted.suffix.startswith("#")
        ]
        self.parameters = names[count + len(model.outputs) :]
        self._by_name = {one.name: one for one in (*self.inputs, *self.outputs)}
        self._as_typed = {
            _joined(one.quoted.owner.name, one.quoted.suffix): one for one in self._by_name.values() if one.quoted.owner
        }
        self._is_whole = not model.network.unread and all(map(model.is_sound, model.network.everything))

    def find(self, name: str) -> Found | None:
        return self._by_name.get(name) or self._as_typed.get(name)

    def unknown(self, user: Record, name: str) -> list[Problem]:
        """While another line has an error, that may be why it is missing."""
        remedy = suggest(name, self._by_name, "list them with hlite check --variables")
        return [user.error(f"the model has no variable '{name}'", remedy)] if self._is_whole else []
