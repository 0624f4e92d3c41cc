"""What the page shows of a building: its plan, its rooms' temperatures, its heat balance and its energy."""

import re
from typing import Any

import numpy as np

from hlite_core.values.constants import DAY, HOUR

from .hourly import WARM_ABOVE, Hourly
from .room_balance import COOLING, HEATING, ORDER, PREFIX, REMAINDER
from .rooms import Room, conditioned
from .runs import Run
from .storeys import storeys_of
from .thinning import packed

_MOST_PLOTTED, _DURATION_POINTS, _CARPET_VALUES = 8, 500, 450_000
_MONTH_ENDS = np.cumsum([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
_PLANT = {PREFIX + HEATING: "heating of the rooms", PREFIX + COOLING: "cooling of the rooms"}
_CARRIER = re.compile(r"meter\.(.+)\.E")


class BuildingReport:
    """Make it before the runs' rows are read, and ask for its `data` afterwards."""

    def __init__(self, rooms: list[Room], runs: list[Run]) -> None:
        self._rooms, self._runs = rooms, runs
        self._outdoors = list(dict.fromkeys(name for room in rooms for name in room.outdoors))[:1]
        temperatures = [room.temperature for room in rooms] + self._outdoors
        self._hours = [Hourly(run, temperatures, _meters(run)) for run in runs]

    def first_choice(self) -> list[str]:
        """Room air, set points and outdoors."""
        rooms = conditioned(self._rooms)[:_MOST_PLOTTED]
        wanted = [room.temperature for room in rooms] + self._set_points(rooms)[:4] + self._outdoors
        known = {variable.name for variable in self._runs[0].variables}
        return [name for name in wanted if name in known]

    def _set_points(self, rooms: list[Room]) -> list[str]:
        return list(dict.fromkeys(name for room in rooms for name in room.set_points))

    def data(self) -> dict[str, Any]:
        is_hourly = all(hours.longest_gap <= HOUR + 1e-6 for hours in self._hours)
        return {
            "rooms": [
                {
                    "name": room.name,
                    "variable": room.temperature,
                    "setPoints": room.set_points,
                    "conditioned": room.is_conditioned,
                }
                for room in self._rooms
            ],
            "outdoors": self._outdoors,
            "storeys": storeys_of(self._rooms),
            "warmAbove": WARM_ABOVE,
            "temperatures": list(map(_temperatures, self._hours)),
            "longestGap": max(hours.longest_gap for hours in self._hours),
            "balance": self._balance(),
            "months": list(map(_months, self._hours)),
            "durations": list(map(_durations, self._hours)) if is_hourly else [],
            "carpets": self._carpets() if is_hourly else None,
        }

    def _balance(self) -> list[tuple[str, list[float | None]]]:
        """Each term, with its heat in each run. A file of results has none."""
        heats = [run.room_balance() if run.room_balance else None for run in self._runs]
        known = [one for one in heats if one]
        least = 1e-9 * max((abs(heat) for one in known for heat in one.values()), default=0)
        terms = [term for term in ORDER if any(term == REMAINDER or abs(one.get(term, 0)) > least for one in known)]
        return [(term, [one.get(term, 0.0) if one else None for one in heats]) for term in terms]

    def _carpets(self) -> dict[str, Any] | None:
        """The mean of each hour of the first run, from the midnight before its start."""
        hours = self._hours[0]
        edges, sums = hours.edges, hours.sums()
        first_day, days = edges[0] // DAY, int(np.ceil(edges[-1] / DAY) - edges[0] // DAY)
        means = {name: np.diff(sums[name]) / np.diff(edges) for name in hours.temperatures}
        rooms = sorted(self._rooms, key=lambda room: not room.is_conditioned)
        shown = [(room.name, "degC", means[room.temperature]) for room in rooms if room.temperature in means]
        others = [("outdoors", "degC", means[name]) for name in self._outdoors if name in means]
        others += [(label, kind, np.diff(used) / np.diff(edges)) for label, kind, used in _energies(hours, "W")]
        most = _CARPET_VALUES // (24 * days)
        shown = (shown[: max(most - len(others), 1)] + others)[:most]
        if edges[-1] - edges[0] < 2 * DAY or not shown:
            return None
        grid = np.full((24 * days, len(shown)), np.nan)
        grid[(edges[:-1] // HOUR - 24 * first_day).astype(int)] = np.column_stack([one[2] for one in shown])
        return {"start": first_day * DAY, "names": [one[:2] for one in shown], "values": packed(grid)}


def _meters(run: Run) -> list[str]:
    return [*_PLANT, *(one.name for one in run.variables if one.unit == "J" and _CARRIER.fullmatch(one.name))]


def _energies(hours: Hourly, unit: str) -> list[tuple[str, str, np.ndarray]]:
    """The label, the kind of unit and the readings of each meter that has moved. Cooling counts up."""
    sums, found = hours.sums(), []
    for name in hours.meters:
        label = _PLANT.get(name) or _CARRIER.sub(r"\1", name)
        if np.ptp(sums[name]) > 1e-3:
            kind = f"electric {unit}" if label == "electricity" else unit
            found.append((label, kind, -sums[name] if name == PREFIX + COOLING else sums[name]))
    return found


def _temperatures(hours: Hourly) -> list[tuple[str, dict[str, Any]]]:
    sums, span = hours.sums(), np.ptp(hours.edges)
    return [
        (
            name,
            {
                "least": hours.least[place],
                "mean": sums[name][-1] / span,
                "greatest": hours.greatest[place],
                "hours": (hours.time_above[:, place] / HOUR).tolist(),
            },
        )
        for place, name in enumerate(hours.temperatures)
    ]


def _months(hours: Hourly) -> dict[str, Any]:
    """Months count from the January of time 0, in years of 365 days."""
    years, days = np.divmod(hours.edges[:-1] // DAY, 365)
    months, firsts = np.unique(12 * years + np.searchsorted(_MONTH_ENDS, days, side="right"), return_index=True)
    bounds = np.append(firsts, len(days))
    return {
        "numbers": months.tolist(),
        "days": (np.diff(hours.edges[bounds]) / DAY).tolist(),
        "energies": [
            {
                "label": label,
                "kind": kind,
                "isCarrier": label not in _PLANT.values(),
                "values": np.diff(used[bounds]).tolist(),
            }
            for label, kind, used in _energies(hours, "J")
        ],
    }


def _durations(hours: Hourly) -> list[dict[str, Any]]:
    """The hours' mean powers from the greatest down, each with the time for which it is reached."""
    spans, curves = np.diff(hours.edges), []
    # The curve is steepest at its peak, so the points are closest there.
    kept = np.unique((np.linspace(0, 1, _DURATION_POINTS) ** 2 * (len(spans) - 1)).round().astype(int))
    kept = kept if len(spans) > _DURATION_POINTS else np.arange(len(spans))
    for label, _, used in _energies(hours, "W"):
        powers = np.diff(used) / spans
        order = np.argsort(-powers)
        reached = spans[order].cumsum()[kept] / HOUR
        curves.append({"label": label, "hours": reached.tolist(), "powers": powers[order][kept].tolist()})
    return curves
