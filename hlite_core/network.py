"""A network as its user holds it: one that can be loaded, checked and saved."""

import os

from .checks import check_network
from .formats import deck
from .formats.weather_files import read_weather
from .model.network import BaseNetwork
from .system import progress
from .system.collection import collector_paused
from .values.problems import Problem, Problems


class Network(BaseNetwork):
    """A building network: the records of `hlite_core.elements`, in the order given.

    `start` and `stop` are the period to simulate, in seconds from the start of 1 January.
    """

    def check(self) -> list[Problem]:
        """Raise InputError with every error, or return the warnings."""
        if not self._checked:
            self._check_with(Problems(list(self.warnings)))
        return self.warnings

    @progress.work("checking the network")
    def _check_with(self, problems: Problems) -> None:
        self.warnings = check_network(self, problems)
        self._checked = True

    def use_weather(self, path: str | os.PathLike[str]) -> None:
        """Take the weather from an EPW, MOS or TMY3 file. It then travels inside every FMU."""
        self.weather = read_weather(path)
        self._checked = False

    def save(self, path: str | os.PathLike[str], units: str = "metric") -> None:
        """Write the network as an NDF, with a BVF and a DEF beside it if it has a period or schedules."""
        deck.save(self, path, units)


@collector_paused()
@progress.work("reading the deck")
def load(
    path: str | os.PathLike[str],
    *,
    units: str | None = None,
    encoding: str | None = None,
    weather: str | os.PathLike[str] | None = None,
) -> Network:
    """Read and check a deck. `units` is for one without a units record, which is otherwise taken as English.

    Raises InputError with every error in the NDF, BVF and DEF. Warnings are in the network's `warnings`.
    """
    network = Network()
    problems = Problems()
    deck.read_deck(path, network, problems, units, encoding, weather)
    network._check_with(problems)  # noqa: SLF001
    return network
