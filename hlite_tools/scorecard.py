"""The scores of a hosted FMU: its own, or else those that its sampled outputs give."""

import numpy as np

from hlite_core.scoring import Criteria, kpis, since

from .hosting import Host, Unpacked
from .indicators import SAMPLED_SCORES, Indicators

_UNITS = {
    "ener_tot": "kWh/m2 of energy",
    "cost_tot": "/m2 of cost",
    "emis_tot": "kg/m2 of CO2",
    "pele_tot": "kW/m2, the peak of electricity",
    "pgas_tot": "kW/m2, the peak of gas",
    "pdih_tot": "kW/m2, the peak of district heat",
    "ptot_tot": "kW/m2, the peak of all",
    "tdis_tot": "K h of discomfort",
    "idis_tot": "ppm h of poor air",
}


def score_names(model: Unpacked, criteria: Criteria) -> list[str]:
    """Criteria cannot change the scores inside an FMU that is already built, so with any it is sampled."""
    return model.score_names if model.scores and criteria == Criteria() else list(SAMPLED_SCORES)


class Scorecard:
    def __init__(self, host: Host, model: Unpacked, criteria: Criteria) -> None:
        self._host = host
        self.names = score_names(model, criteria)
        self._sampled = None if self.names == model.score_names else Indicators(model.outputs, criteria)
        places = {output.name: place for place, output in enumerate(model.outputs)}
        self._places = np.array([places[name] for name in self._sampled.names] if self._sampled else [], dtype=int)
        self._before = np.zeros(len(self.names))
        self._start = np.inf

    def warm_up(self) -> None:
        self._start = np.inf

    def begin(self) -> None:
        self._start = self._host.time
        if self._sampled:
            self._sampled.begin(self._start, self._host.outputs[self._places])
        else:
            scores = dict(zip(self.names, self._host.scores.tolist(), strict=True))
            self._before = self._host.scores - list(since(scores, scores).values())

    def note_step(self) -> None:
        if self._sampled and self._host.time > self._start:
            self._sampled.add(np.array([self._host.time]), self._host.outputs[self._places])

    def values(self) -> np.ndarray:
        if not self._host.time > self._start:
            return np.zeros(len(self.names))
        return np.array(self._sampled.totals()) if self._sampled else self._host.scores - self._before


def score_listing(scores: dict[str, float], area: float, scenarios: list[str]) -> list[str]:
    lines = [f"scores, for a floor of {area:g} m2:"]
    for key, value in kpis(scores, area).items():
        costs = {name: kpis(scores, area, name)[key] for name in scenarios} if key == "cost_tot" else {}
        if len(set(costs.values())) > 1:
            lines += [f"  {key} {cost:12.6g} {_UNITS[key]}, {name}" for name, cost in costs.items()]
        elif value is not None:
            lines.append(f"  {key} {value:12.6g} {_UNITS[key]}")
    return lines
