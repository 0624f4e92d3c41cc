"""A hash of a network and its options, by which saved states and sweep journals know their model."""

import hashlib
from collections.abc import Callable

from .model.network import BaseNetwork
from .model.records import Record, declared_fields

Stated = list[tuple[str, object]]  # the fields of a record that are not at their defaults


def identity(network: BaseNetwork, options: tuple[object, ...]) -> str:
    return _digest(network, options, lambda stated: stated)


def former_identity(network: BaseNetwork, options: tuple[object, ...]) -> str:
    """That of format 1. It left out the fields' names, and so could not tell `min_on=60` from `min_off=60`."""
    return _digest(network, options, lambda stated: [value for _, value in stated])


def _digest(network: BaseNetwork, options: tuple[object, ...], shown: Callable[[Stated], object]) -> str:
    """Fields at their defaults are left out, so that a release that adds a field keeps the identity."""
    digest = hashlib.sha256(repr(options).encode())
    if network.weather:
        digest.update(network.weather.text.encode() + bytes([network.weather.always_inside]))
    for entry in network.records:
        for part in () if entry.is_only_described else entry.parts():
            values = vars(part)
            stated: Stated = [
                (name, values[name])
                for name, field, default in declared_fields(type(part))
                if values[name] not in (default, field.once_default or default) and not _are_rows(values[name])
            ]
            described = part.keyword, part.kind, shown(stated), values.get("times"), values.get("values")
            digest.update(repr(described).encode())
    return digest.hexdigest()[:32]


def _are_rows(value: object) -> bool:
    return isinstance(value, tuple) and bool(value) and isinstance(value[0], Record)
