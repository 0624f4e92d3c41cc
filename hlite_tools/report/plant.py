"""Which of a model's links heat or cool on purpose. The rest of a room's heat is weather, air and gains."""

from collections import defaultdict

from hlite_core.elements.controls.feedback import PIControl, PIDControl
from hlite_core.elements.controls.thermostats import TwoSided
from hlite_core.model.contributions import Coupling
from hlite_core.model.equations import Equations
from hlite_core.model.network import BaseNetwork
from hlite_core.model.records import Record

_TREAT_AIR = {"heater", "cooler", "coil", "dx", "vav", "supply"}
_EMIT = {"radiator", "embedded"}
# Their losses are the plant's heat, but a room that has nothing else is not conditioned.
_LOSE_HEAT = {"tank", "pipe", "boiler", "pump", "heatpump", "chiller", "exchanger"}


class Plant:
    def __init__(self, model: Equations, room_air: set[int]) -> None:
        self._network = model.network
        self._treated = _treated_air(model, room_air)
        self._switched: dict[str, bool] = {}

    def conditions(self, link: Record) -> bool:
        if link.kind != "src":
            return link.kind in _TREAT_AIR | _EMIT
        signal = vars(link)["signal"]
        if signal and signal not in self._switched:
            self._switched[signal] = _follows_a_controller(self._network, signal)
        return self._switched.get(signal, False)

    def includes(self, link: Record) -> bool:
        return link.kind in _LOSE_HEAT or self.conditions(link)

    def delivers(self, coupling: Coupling) -> bool:
        """Whether it brings air that was heated or cooled on its way."""
        return not coupling.mutual and (coupling.source in self._treated or coupling.owner.kind in _TREAT_AIR)


def _treated_air(model: Equations, room_air: set[int]) -> set[int]:
    """The nodes of each system of ducts that has a heater or a cooler somewhere."""
    joined: dict[int, list[int]] = defaultdict(list)
    pending = []
    for link in model.couplings:
        if not link.mutual and link.medium == "air" and model.unknowns[link.target].thermal:
            ends = [end for end in (link.source, link.target) if model.unknowns[end].prescribed is None]
            ducts = [end for end in ends if end not in room_air]
            for duct in ducts:
                joined[duct] += ducts
                if link.owner.kind in _TREAT_AIR or model.unknowns[duct].band:
                    pending.append(duct)
    treated = set()
    while pending:
        if (duct := pending.pop()) not in treated:
            treated.add(duct)
            pending += joined[duct]
    return treated


def _follows_a_controller(network: BaseNetwork, signal: str) -> bool:
    """Whether a thermostat or a PI loop sets it, directly or through other controls."""
    seen, pending = {signal}, [signal]
    while pending:
        for control in network.find("signal", pending.pop()).setters(network):
            if isinstance(control, TwoSided | PIControl | PIDControl):
                return True
            read = {name for _, field, name in control.references() if field.keyword == "signal"} - seen
            seen |= read
            pending += read
    return False
