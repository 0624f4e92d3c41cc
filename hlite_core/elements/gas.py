"""Trace gases, carried by every air flow. Concentrations are in ppm by volume."""

from collections.abc import Iterator
from dataclasses import KW_ONLY
from typing import Annotated

from ..algebra.laws import greater, unless_set
from ..algebra.terms import Value, Wire, total
from ..model.equations import Equations
from ..model.fields import Number, Reference
from ..model.network import BaseNetwork
from ..model.records import Named, record
from ..values.constants import AIR_DENSITY
from ..values.naming import identifier
from ..values.problems import Problem
from ..values.quantities import CONCENTRATION, RATE, RATIO, VOLUME_FLOW
from .humidity import SUFFIXES, states_humidity
from .nodes import AirNodeName
from .zones import mixing_volume

SpeciesName = Annotated[str, Reference("species", "species")]


@record("species")
class Species(Named):
    """A gas. Each air node that an air path or a source touches gets the output `NODE.NAME`."""

    outdoor: Annotated[float, Number("concentration in boundary nodes", CONCENTRATION, least=0, most=1e6)]
    _: KW_ONLY
    initial: Annotated[
        float | None, Number("in the other nodes, if not that", CONCENTRATION, least=0, most=1e6, key="initial")
    ] = None
    decay: Annotated[float, Number("fraction that decays each second", RATE, least=0, key="decay")] = 0.0
    signal: Annotated[
        str | None,
        Reference("signal that scales the outdoor value", "signal", ("d",), never_negative=True, key="signal"),
    ] = None

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        if self.name in ("T", "Q", "C", "p", "Eheat", "Ecool") or self.name in SUFFIXES and states_humidity(network):
            yield self.error("the name is that of another variable of a node", "choose another")

    def _outdoors(self, model: Equations) -> Value:
        level = model.parameter(self, "outdoor", self.outdoor, CONCENTRATION, "outdoor concentration", most=1e6)
        self._level(model).connect(level)
        return level * model.fraction(self.signal) if self.signal else level

    def _level(self, model: Equations) -> Wire:
        """The outdoor concentration, which is a parameter once air from a boundary needs it."""
        level = model.wire("species", self.name)
        if not level.args:
            level.connect(self.outdoor)
        return level

    def held_in(self, model: Equations, node: str) -> str:
        """The inner node that holds this gas for an air node."""

        def make() -> str:
            air, suffix = model.network.find("node", node), identifier(self.name)
            name = model.inner_node(air, suffix, key=self.name)
            unknown, start = model.node(name), self.outdoor if self.initial is None else self.initial
            # Only a fully implicit step keeps every concentration positive.
            unknown.thermal, unknown.stability_fraction, unknown.fully_implicit = False, 0.0, True
            if air.role == "b":
                unknown.prescribed = model.shared(f"outdoor {self.name}", lambda: self._outdoors(model))
                return name
            own = model.parameter(air, f"{suffix}_start", start, CONCENTRATION, f"initial {self.name}", most=1e6)
            unknown.start = own if self.initial is not None else unless_set(own, start, self._level(model))
            unknown.capacity, unknown.scale = AIR_DENSITY * mixing_volume(model, node), max(self.outdoor, start) or 1.0
            model.add_leak(unknown.value, self.decay * AIR_DENSITY * air.volume)
            model.output(air, suffix, greater(unknown.value, 0.0), CONCENTRATION, f"concentration of {self.name}")
            if self.decay:
                decayed = unknown.value * (self.decay * air.volume * 1e-6)
                model.later(lambda: model.output(air, f"{suffix}_decay", decayed, VOLUME_FLOW, "gas that decays"))
            return name

        return model.shared(f"gas {self.name} {node}", make)


def carry_gases(model: Equations, path: Named, source: str, target: str, flow: Value) -> None:
    every = model.shared("species", lambda: [one for one in model.network.all(Species) if model.is_sound(one)])
    for species in every:
        passed = 1.0
        receiver = species.held_in(model, target)
        for user, _ in model.network.users(path):
            if isinstance(user, Filter) and user.species == species.name and model.is_sound(user):
                arriving = flow * model.temperature(species.held_in(model, source)) * (passed * 1e-6 / AIR_DENSITY)
                user.catch(model, arriving * user.efficiency)
                passed *= 1 - user.efficiency
        model.couple(path, species.held_in(model, source), receiver, flow * passed, mutual=False)
        if passed < 1:
            model.add_leak(model.node(receiver).value, flow * (1 - passed))


@record("link", "gas")
class GasSource(Named):
    """A release of pure gas into an air node: the rate times the signal."""

    species: SpeciesName
    rate: Annotated[float, Number("flow of the pure gas, at 20 degC", VOLUME_FLOW, least=0)]
    node: AirNodeName
    signal: Annotated[
        str | None, Reference("signal, or null for always 1", "signal", ("d",), nullable=True, never_negative=True)
    ] = None

    def contribute(self, model: Equations) -> None:
        rate = model.parameter(self, "rate", self.rate, VOLUME_FLOW, "flow of gas at a signal of 1")
        holder = model.network.find("species", self.species).held_in(model, self.node)
        released = model.in_mode(self, rate * model.fraction(self.signal) if self.signal else rate)
        model.add_gain(holder, released * (1e6 * AIR_DENSITY))
        model.later(lambda: model.output(self, "G", released, VOLUME_FLOW, "gas that is released", acting=True))


@record("filter")
class Filter(Named):
    """Takes a share of one species out of the air in a path, whichever way that flows."""

    path: Annotated[str, Reference("air path", "link", ("afp",))]
    species: SpeciesName
    efficiency: Annotated[float, Number("share that it takes out", RATIO, least=0, most=1)]

    def catch(self, model: Equations, removed: Value) -> None:
        """From one way of its path."""
        self._caught(model).append(removed)

    def _caught(self, model: Equations) -> list[Value]:
        return model.shared(f"caught by {self.name}", list)

    def contribute(self, model: Equations) -> None:
        def offer() -> None:
            model.output(self, "G", total(self._caught(model)), VOLUME_FLOW, "gas that is taken out", acting=True)

        model.later(offer)
