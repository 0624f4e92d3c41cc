"""Long-wave exchange between grey, diffuse surfaces."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import Annotated

import numpy as np

from ..algebra.terms import Expr, Term, Value, law
from ..model.contributions import Potentials
from ..model.equations import Equations
from ..model.fields import Number, Rows, Series
from ..model.network import BaseNetwork
from ..model.records import Named, Record, record
from ..values.constants import KELVIN, STEFAN_BOLTZMANN
from ..values.problems import Problem
from ..values.quantities import RATIO
from .linear_parts import weighted
from .nodes import SurfaceName, distinct_ends

MOST_SURFACES = 200
_TOLERANCE = 0.01
_STAR_ITERATIONS = 1000  # all are taken where one surface is all that the others see, which leaves 0.1 %
_ROUNDING = 1e-6  # of a view factor printed with six decimals


@law
def radiant_conductance(coefficient: Expr, first: Expr, second: Expr) -> Expr:
    """Times the temperature difference, this is `coefficient * (T1^4 - T2^4)`."""
    one, other = first + KELVIN, second + KELVIN
    return coefficient * (one * one + other * other) * (one + other)


@law
def _fourth_power_of_kelvin(temperature: Expr) -> Expr:
    square = (temperature + KELVIN) * (temperature + KELVIN)
    return square * square


def emission_of(model: Equations, node: str) -> Value:
    """T⁴, which a surface works out once for all that it sees."""
    return model.shared(f"emission {node}", lambda: _fourth_power_of_kelvin(model.temperature(node)))


def exchange_areas(areas: np.ndarray, emittances: np.ndarray, view_factors: np.ndarray) -> np.ndarray:
    """Area times script F for each pair of an enclosure, after all reflections (Gebhart's factors)."""
    if not emittances.any():
        return np.zeros_like(view_factors)
    reflected = np.eye(len(areas)) - view_factors * (1 - emittances)
    absorbed = np.linalg.lstsq(reflected, view_factors * emittances, rcond=None)[0]
    exchange = (areas * emittances)[:, None] * absorbed
    # Stated factors obey reciprocity only to 1 %; the mean makes the exchange conserve energy.
    return (exchange + exchange.T) / 2


def radiate(model: Equations, owner: Named, first: str, second: str, exchange_area: Value, share: Value = 1.0) -> None:
    """`share` is the part of the exchange that takes place at present."""
    coefficient = model.once(exchange_area * STEFAN_BOLTZMANN)
    hottest = [getattr(model.network.find("node", name), "highest", None) for name in (first, second)]
    largest = math.inf if None in hottest else radiant_conductance(coefficient, *hottest)
    coefficient = share * coefficient if isinstance(share, Term) else coefficient
    conductance = radiant_conductance(coefficient, model.temperature(first), model.temperature(second))
    potentials = Potentials(coefficient, emission_of(model, first), emission_of(model, second))
    model.couple(owner, first, second, conductance, largest, potentials=potentials)


def star_areas(exchange: np.ndarray) -> np.ndarray:
    """Exchange areas g to one middle node, with which each surface exchanges as much with the rest as it does in pairs.

    Through the middle, two surfaces are joined by `g1 g2 / Σg`, so one is joined to all others by `g (1 - g / Σg)`.
    """
    with_others = exchange.sum(axis=1) - exchange.diagonal()
    star = with_others
    for _ in range(_STAR_ITERATIONS if np.count_nonzero(with_others > 0) > 1 else 0):
        star, before = with_others / (1 - star / star.sum()), star
        if np.abs(star - before).max() < 1e-12 * star.max():
            break
    return star


def _radiate_through_middle(model: Equations, owner: Named, surfaces: Sequence[str], exchange: np.ndarray) -> None:
    star = star_areas(exchange)
    if star.max() <= 0:
        return
    start = weighted(star / star.sum(), [model.start_of(name) for name in surfaces])
    middle = model.inner_node(owner, "Tstar", start)
    for name, exchange_area in zip(surfaces, star.tolist(), strict=True):
        if exchange_area > 0:
            radiate(model, owner, name, middle, exchange_area)


def enclose(
    model: Equations,
    owner: Named,
    surfaces: Sequence[str],
    view_factors: np.ndarray,
    areas: np.ndarray | None = None,
    as_star: bool = False,
) -> None:
    """`areas` are the parts of the surfaces that face this space, if not all of them do."""
    whole, emittances = np.array([model.network.find("node", name).surface(model.network) for name in surfaces]).T
    areas = whole if areas is None else areas
    exchange = exchange_areas(areas, emittances, view_factors)
    if as_star:
        _radiate_through_middle(model, owner, surfaces, exchange)
        return
    for i, j in combinations(range(len(surfaces)), 2):
        if exchange[i, j] > 1e-14 * areas[i]:
            radiate(model, owner, surfaces[i], surfaces[j], float(exchange[i, j]))


@record("link", "rad", free_comment=True)
class Radiation(Named):
    """Radiation between two surfaces: `sigma sF A1 (T1^4 - T2^4)`. The nodes' emittances are not used."""

    script_f: Annotated[float, Number("script F, on the area of the first node", RATIO, least=0)]
    node1: SurfaceName
    node2: SurfaceName

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        yield from distinct_ends(self, self.node1, self.node2)
        if self.script_f > 1:
            yield self.warning("a script F above 1 exchanges more than black surfaces would", "check the value")

    def contribute(self, model: Equations) -> None:
        area, _ = model.network.find("node", self.node1).surface(model.network)
        script_f = model.parameter(self, "sF", self.script_f, RATIO, "radiant exchange factor")
        radiate(model, self, self.node1, self.node2, script_f * area)


@record()
class ViewFactors(Record):
    node: SurfaceName
    factors: Annotated[
        tuple[float, ...],
        Series("its view factor to each surface", Number("", RATIO, least=0), MOST_SURFACES, False, new_line=True),
    ]


@record("link", "vfm", free_comment=True)
class Enclosure(Named):
    """Radiation among surfaces that enclose a space. Each row must sum to 1 and obey reciprocity, within 1 %."""

    surfaces: Annotated[tuple[ViewFactors, ...], Rows("surfaces", ViewFactors, 1, MOST_SURFACES)]

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        rows = self.surfaces
        for name, count in Counter(row.node for row in rows).items():
            if count > 1:
                yield self.error(f"node '{name}' is listed {count} times", "list each surface once")
        if any(len(row.factors) != len(rows) for row in rows):
            yield self.error("a row does not have one view factor for each surface", f"give {len(rows)} in each")
            return
        areas = [network.find("node", row.node).surface(network)[0] for row in rows]
        for i, row in enumerate(rows):
            if abs(sum(row.factors) - 1) > _TOLERANCE + 1e-12:
                what = f"the view factors of '{row.node}' sum to {sum(row.factors):.4g}"
                yield self.error(what, "make them sum to 1 within 1 %", row)
            for j, earlier in enumerate(rows[:i]):
                there, back = areas[i] * row.factors[j], areas[j] * earlier.factors[i]
                if abs(there - back) > _TOLERANCE * max(there, back) + _ROUNDING * max(areas[i], areas[j]):
                    what = f"the view factors between '{earlier.node}' and '{row.node}' break reciprocity"
                    gap = abs(there - back) / max(there, back)
                    yield self.error(f"{what} by {gap:.1%}", "make A1 F12 equal A2 F21 within 1 %", row)

    def contribute(self, model: Equations) -> None:
        enclose(model, self, [row.node for row in self.surfaces], np.array([row.factors for row in self.surfaces]))
