"""The envelope cases of ASHRAE 140: a year of each, and its figures beside the published ranges."""

import tomllib
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hlite_core import Network, Simulation, load
from hlite_core.values.constants import DAY, HOUR

from .shipped import shipped_folder

Range = tuple[float, float]

LABELS = {
    "heating_MWh": "heating, MWh",
    "cooling_MWh": "cooling, MWh",
    "peak_heating_kW": "peak heating, kW",
    "peak_cooling_kW": "peak cooling, kW",
    "least_C": "least, °C",
    "greatest_C": "greatest, °C",
    "mean_C": "mean, °C",
    "transmitted_kWh_m2": "transmitted sun, kWh/m²",
}
_WARM_UP = 20 * DAY  # the last days of December
_SAMPLES_AN_HOUR = 4
_KILOWATT_HOUR = 3.6e6  # J
_PRINTED = 0.0005  # the ranges have three decimals


class Figure(NamedTuple):
    case: str
    name: str
    value: float
    spread: Range
    limits: Range | None

    @property
    def outside(self) -> float:
        """How far it lies beyond the spread, as a share of the nearer end. It is negative below, and 0 within."""
        nearest = min(max(self.value, self.spread[0]), self.spread[1])
        if abs(self.value - nearest) <= _PRINTED:
            return 0.0
        return (self.value - nearest) / max(abs(nearest), _PRINTED)

    @property
    def is_accepted(self) -> bool:
        return self.limits is None or self.limits[0] - _PRINTED <= self.value <= self.limits[1] + _PRINTED


def published() -> dict[str, dict[str, dict[str, list[float]]]]:
    """By case, then "spread" or "limits", then by figure."""
    return tomllib.loads((shipped_folder() / "ashrae140/suite/ranges.toml").read_text(encoding="utf-8"))


def deck_of(case: str) -> Path:
    return shipped_folder() / f"ashrae140/suite/case{case}.ndf"


def figures_of(case: str, weather: Path) -> list[Figure]:
    ranges = published()[case]
    found = _run(load(deck_of(case), weather=weather))
    limits = {name: (low, high) for name, (low, high) in ranges.get("limits", {}).items()}
    return [
        Figure(case, name, found[name], (ranges["spread"][name][0], ranges["spread"][name][1]), limits.get(name))
        for name in LABELS
        if name in ranges["spread"]
    ]


def _run(network: Network) -> dict[str, float]:
    """Peaks and extremes are of hourly means."""
    simulation = Simulation(network, start=-_WARM_UP, compiled=True)
    simulation.step(_WARM_UP)
    air = "sunspace.T" if network.find("room", "sunspace") else "zone.T"
    window = next((name for name in network.names("link") if _is_rated_window(network, name)), None)
    sun = f"{window}".replace(".", "_") + ".E"
    wanted = [air, "zone.Eheat", "zone.Ecool", sun]
    year = simulation.run(
        365 * DAY, every=HOUR / _SAMPLES_AN_HOUR, outputs=[name for name in wanted if name in simulation.outputs]
    )
    hourly = ((year[air][1:] + year[air][:-1]) / 2).reshape(-1, _SAMPLES_AN_HOUR).mean(axis=1)
    found = {"least_C": hourly.min(), "greatest_C": hourly.max(), "mean_C": hourly.mean()}
    for load_name, meter in (("heating", "zone.Eheat"), ("cooling", "zone.Ecool")):
        if meter in year:
            kilowatts = np.diff(year[meter][::_SAMPLES_AN_HOUR]) / _KILOWATT_HOUR
            found |= {f"{load_name}_MWh": kilowatts.sum() / 1000, f"peak_{load_name}_kW": kilowatts.max()}
    if window:
        energy = np.ptp(year[sun]) / _KILOWATT_HOUR
        found["transmitted_kWh_m2"] = energy / network.find("node", window).area
    return {name: float(value) for name, value in found.items()}


def _is_rated_window(network: Network, name: str) -> bool:
    """The standard reports the south window, or else the west one."""
    return network.find("link", name).kind == "win" and name.startswith(("zone.south.", "zone.west."))
