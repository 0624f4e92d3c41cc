"""BOPTEST's scores, worked out inside the model so that they do not depend on how a run is sampled.

Each is a local variable `score.NAME` that counts from the start. Costs and peaks are booked by rules, from the meters.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from fnmatch import fnmatchcase
from typing import NamedTuple, Protocol, TypeVar

from .algebra.graph import pace_of
from .algebra.laws import choose, equal, greater, magnitude
from .algebra.terms import Pace, Slot, Value, resolved, total
from .elements.meters import ELECTRICITY, carrier_shares
from .elements.nodes import AIR_TEMPERATURE, NO_ENERGY_USE
from .elements.scores import ANY_CARRIER, SCENARIOS, AirScore, ComfortScore, Score, ScoredBuilding, Tariff
from .elements.sources import HEAT_GIVEN
from .elements.switching import changes_in_steps, side_of
from .model import stores
from .model.equations import Equations
from .model.names import Directory, Found
from .model.network import BaseNetwork
from .model.stores import NOW
from .runtime.program import SCORE
from .values.constants import HOUR
from .values.problems import suggest
from .values.quantities import CONCENTRATION, DURATION, HEAT, HEAT_FLOW, MASS, RATIO, TEMPERATURE, Quantity

DEMAND_INTERVAL = 900.0  # s, as utilities and BOPTEST have it
COMFORT_BAND = (20.0, 26.0)
UNMETERED = "unmetered"
SCORED_FROM = "score.start"
KWH = 1000 * HOUR
_DEGREE_HOURS = Quantity("discomfort", "K.h")
_PPM_HOURS = Quantity("poor air", "ppm.h")
_SLACK = 1e-3  # s


class StatedBand(tuple[float, ...]):
    """A comfort band that the user wrote, though it may equal the default."""


class Criteria(NamedTuple):
    """The user's patterns of meters and of zone temperatures, and the comfort band in degC."""

    meters: Sequence[str] = ()
    zones: Sequence[str] = ()
    comfort: Sequence[float] = COMFORT_BAND

    @property
    def has_own_band(self) -> bool:
        """It then replaces the deck's."""
        return bool(self.zones) or isinstance(self.comfort, StatedBand) or tuple(self.comfort) != COMFORT_BAND


class Described(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def description(self) -> str: ...


D = TypeVar("D", bound=Described)


def matching(patterns: Sequence[str], names: Sequence[str], what: str) -> list[str]:
    for pattern in patterns:
        if not any(fnmatchcase(name, pattern) for name in names):
            raise ValueError(f"no {what} matches '{pattern}'; {suggest(pattern, names, 'name an output of the model')}")
    return [name for name in names if any(fnmatchcase(name, pattern) for pattern in patterns)]


def listed_meters(meters: Sequence[D]) -> list[D]:
    """Electricity, fuel, ideal loads and heat sources. An office pays for its coils in electricity."""
    electric = {meter.name.removesuffix(".Eel") for meter in meters if meter.name.endswith(".Eel")}
    return [
        meter
        for meter in meters
        for owner, _, suffix in [meter.name.rpartition(".")]
        if suffix in ("Eel", "Efuel")
        or (suffix in ("Eheat", "Ecool") or HEAT_GIVEN in meter.description)
        and owner.removesuffix("_people") not in electric
    ]


def usual_meters(meters: Sequence[D]) -> list[D]:
    """Those, without gains and neighbours."""
    return [meter for meter in listed_meters(meters) if not meter.description.endswith(NO_ENERGY_USE)]


def usual_zones(temperatures: Sequence[D]) -> list[D]:
    operative = [one for one in temperatures if one.name.endswith(".Top")]
    return operative or [one for one in temperatures if one.description.endswith(f": {AIR_TEMPERATURE}")]


def is_scored(network: BaseNetwork) -> bool:
    return any(network.all(Score))


def building_of(network: BaseNetwork) -> ScoredBuilding:
    return next(network.all(ScoredBuilding), ScoredBuilding("building", source=network.source))


def scenarios_of(network: BaseNetwork) -> list[str]:
    """Those in which every carrier that has a tariff has a price."""
    tariffs = list(network.all(Tariff))
    carriers = {tariff.carrier_name for tariff in tariffs}
    return [name for name in SCENARIOS if tariffs and all(tariff_of(network, one, name) for one in carriers)]


def tariff_of(network: BaseNetwork, carrier: str, scenario: str) -> Tariff | None:
    stated = {(tariff.carrier_name, tariff.scenario): tariff for tariff in network.all(Tariff)}
    name = carrier if any(name == carrier for name, _ in stated) else ANY_CARRIER
    return stated.get((name, scenario)) or stated.get((name, None))


def emission_of(network: BaseNetwork, carrier: str) -> float | str | None:
    factors = {tariff.carrier_name: tariff.emission for tariff in network.all(Tariff) if tariff.emission is not None}
    return factors.get(carrier, factors.get(ANY_CARRIER))


class Scorer:
    """Adds the scores to a model whose records have all contributed."""

    def __init__(self, model: Equations, criteria: Criteria) -> None:
        self.model = model
        self.network = model.network
        self.criteria = criteria
        self.directory = Directory(model)
        self.building = building_of(model.network)

    def add_scores(self) -> None:
        model = self.model
        model.contributor = self.building
        self.start = model.parameter(None, SCORED_FROM, -1e20, DURATION, "time from which peaks are scored", -1e20)
        counted = self._counted()
        used = {carrier: total(self._used(*one) for one in meters) for carrier, meters in sorted(counted.items())}
        names = [found.name for meters in counted.values() for found, _ in meters]
        self._offer("energy", total(used.values()), HEAT, f"counts {', '.join(dict.fromkeys(names)) or 'nothing'}")
        for carrier, energy in used.items():
            self._offer(f"energy.{carrier}", energy, HEAT, f"{carrier} used")
        self._add_peaks({"peak": total(used.values())} | {f"peak.{carrier}": one for carrier, one in used.items()})
        self._add_costs(used)
        self._add_discomfort()
        self._add_poor_air()

    def _offer(self, name: str, value: Value, quantity: Quantity, description: str) -> None:
        self.model.output(None, SCORE + name, value, quantity, description)

    def _counted(self) -> dict[str, list[tuple[Found, float]]]:
        """By carrier, each energy with its factor."""
        energies = {found.place: found for found in self.directory.outputs if found.unit == "J"}
        names = [found.name for found in energies.values()]
        places = {id(output): place for place, output in enumerate(self.model.outputs)}
        counted: dict[str, list[tuple[Found, float]]] = defaultdict(list)
        for carrier, shares in carrier_shares(self.model).items():
            counted[carrier] = [(energies[places[key]], share) for key, (_, share) in shares.items()]
        metered = {found.name for meters in counted.values() for found, _ in meters}
        if self.criteria.meters:
            wanted = set(matching(self.criteria.meters, names, "energy"))
        else:
            wanted = metered | {found.name for found in usual_meters(list(energies.values()))}
        if pattern := self.building.without:
            if not (unwanted := {name for name in names if fnmatchcase(name, pattern)}):
                self.model.problems += self.directory.unknown(self.building, pattern)
            wanted -= unwanted
        for found in energies.values():
            if found.name not in metered:
                counted[ELECTRICITY if ".Eel" in found.name else UNMETERED].append((found, 1.0))
        kept = {carrier: [one for one in meters if one[0].name in wanted] for carrier, meters in counted.items()}
        return {carrier: meters for carrier, meters in kept.items() if meters}

    def _used(self, found: Found, share: float) -> Value:
        """A source that cools uses energy too."""
        model, energy = self.model, resolved(found.value)
        is_a_source = HEAT_GIVEN in found.description or self.criteria.meters
        if not (is_a_source and isinstance(energy, Slot) and energy.store is stores.INTEGRALS):
            return energy * share
        rate = model.integrands[energy.index].value
        is_plain = model.stepwise or pace_of(rate) < Pace.VARYING
        size = magnitude(rate) if is_plain else (2 * side_of(model, rate, 1e-3) - 1) * rate
        return model.integral(self.building, size, f"used by {found.name}") * abs(share)

    def _add_peaks(self, energies: Mapping[str, Value]) -> None:
        """The highest mean over a quarter of an hour. A quarter that began before the scoring did is left out."""
        model = self.model
        tick = model.ticks(DEMAND_INTERVAL) + 0.5  # so that it never equals the zero with which its memory starts
        last_tick, since, last_start = (model.tally() for _ in range(3))
        is_due = magnitude(tick - last_tick) - 0.25
        span = NOW - since
        counts = choose(since - self.start + (0.5 + _SLACK), 1.0, 0.0)
        is_whole = choose(span + (0.5 + _SLACK - DEMAND_INTERVAL), 1.0, 0.0)
        for name, energy in energies.items():
            before, highest = model.tally(), model.tally()
            mean = (energy - before) * counts / greater(span, max(DEMAND_INTERVAL - model.shortest_step, 1.0))
            kept = highest * equal(last_start, self.start)
            model.rule(highest, is_due, greater(kept, mean))
            model.rule(before, is_due, energy)
            self._offer(name, greater(kept, mean * is_whole), HEAT_FLOW, "highest mean over a quarter of an hour")
        for memory, value in ((last_tick, tick), (since, NOW), (last_start, self.start)):
            model.rule(memory, is_due, value)

    def _weighted(self, energy: Value, factor: float | str) -> Value:
        """The integral of a factor for each kWh. It is booked whenever that changes."""
        model = self.model
        if not isinstance(factor, str):
            return energy * (factor / KWH)
        present = model.signal(factor)
        if not changes_in_steps(model, present):
            signal = self.network.find("signal", factor)
            model.problems.append(signal.error("it is a price or an emission that ramps", "let it change in steps"))
        booked, before, last = (model.tally() for _ in range(3))
        is_due = magnitude(present - last) * 1e6 - 1e-6
        so_far = booked + (energy - before) * last / KWH
        for memory, value in ((booked, so_far), (before, energy), (last, present)):
            model.booking(memory, is_due, value)
        return so_far

    def _add_costs(self, used: Mapping[str, Value]) -> None:
        network, model = self.network, self.model
        tariffs = list(network.all(Tariff))
        if not tariffs or not all(map(model.is_sound, tariffs)):
            return
        sums: dict[tuple[str, float | str], Value] = {}

        def weighted(carrier: str, factor: float | str) -> Value:
            if (carrier, factor) not in sums:
                sums[carrier, factor] = self._weighted(used[carrier], factor)
            return sums[carrier, factor]

        for scenario in scenarios_of(network):
            prices = {carrier: tariff.price for carrier in used if (tariff := tariff_of(network, carrier, scenario))}
            self._offer(f"cost.{scenario}", total(weighted(*one) for one in prices.items()), RATIO, "cost")
        factors = {carrier: factor for carrier in used if (factor := emission_of(network, carrier)) is not None}
        if factors:
            self._offer("emission", total(weighted(*one) for one in factors.items()), MASS, "CO2 emitted")
        for carrier in used:
            if not any(tariff_of(network, carrier, scenario) for scenario in SCENARIOS):
                model.problems.append(tariffs[0].warning(f"{carrier} has no tariff, and costs nothing", "give it one"))
            elif factors and carrier not in factors:
                model.problems.append(tariffs[0].warning(f"{carrier} emits nothing", "give its tariff emission="))
        for tariff in tariffs:
            if tariff.carrier_name not in (*used, ANY_CARRIER) and not self.criteria.meters:
                remedy = suggest(tariff.carrier, used, f"the carriers are {', '.join(used) or 'none'}")
                model.problems.append(tariff.warning(f"nothing uses {tariff.carrier}", remedy))

    def _found(self, line: ComfortScore | AirScore, quantity: Quantity) -> Iterator[Found]:
        found = self.directory.find(line.variable)
        if found is None:
            self.model.problems += self.directory.unknown(line, line.variable)
        elif found.quoted.quantity not in ((quantity,) if quantity == TEMPERATURE else (quantity, RATIO)):
            self.model.problems.append(line.error(f"'{line.variable}' is no {quantity.name}", "name one"))
        else:
            yield found

    def _above_zero(self, value: Value) -> Value:
        return greater(value, 0.0) if self.model.stepwise else side_of(self.model, value) * value

    def _add_discomfort(self) -> None:
        model, criteria = self.model, self.criteria
        lines = filter(model.is_sound, self.network.all(ComfortScore))
        zones: list[tuple[Found, Value, Value]] = [
            (found, model.signal(line.low), model.signal(line.high))
            for line in lines
            for found in self._found(line, TEMPERATURE)
        ]
        if criteria.comfort[0] > criteria.comfort[1]:
            raise ValueError("the comfort band runs downwards; give its lower end first")
        if criteria.has_own_band or not zones:
            temperatures = {one.name: one for one in self.directory.outputs if one.quoted.quantity == TEMPERATURE}
            chosen = [temperatures[name] for name in matching(criteria.zones, list(temperatures), "temperature")]
            chosen = chosen or [zone[0] for zone in zones] or usual_zones(list(temperatures.values()))
            zones = [(found, criteria.comfort[0], criteria.comfort[1]) for found in chosen]
        outside = total(
            self._above_zero(beyond) for found, low, high in zones for beyond in (low - found.value, found.value - high)
        )
        summed = model.integral(self.building, outside * (1 / HOUR / max(len(zones), 1)), "discomfort")
        names = ", ".join(found.name for found, _, _ in zones)
        self._offer("discomfort", summed, _DEGREE_HOURS, f"counts {names or 'nothing'}")

    def _add_poor_air(self) -> None:
        model = self.model
        excesses = [
            # The guard of an event must be of the size of a temperature.
            self._above_zero((found.value - (model.signal(limit) if isinstance(limit, str) else limit)) / 100) * 100
            for line in filter(model.is_sound, self.network.all(AirScore))
            for limit in [line.limit]
            for found in self._found(line, CONCENTRATION)
        ]
        if excesses:
            summed = model.integral(self.building, total(excesses) * (1 / HOUR / len(excesses)), "poor air")
            self._offer("air", summed, _PPM_HOURS, "concentration above its limit")


def since(scores: Mapping[str, float], before: Mapping[str, float]) -> dict[str, float]:
    """The scores after a warm-up, at whose end they were `before`. Peaks leave it out by themselves."""
    return {name: value - before.get(name, 0.0) * (not name.startswith("peak")) for name, value in scores.items()}


def kpis(scores: Mapping[str, float], area: float = 1.0, scenario: str | None = None) -> dict[str, float | None]:
    """Under BOPTEST's names and in its units. What a model has no means to score is None."""

    def per(name: str, size: float) -> float | None:
        return scores[name] / size if name in scores else None

    cost = f"cost.{scenario}" if scenario else next((name for name in scores if name.startswith("cost.")), "")
    return {
        "ener_tot": per("energy", KWH * area),
        "cost_tot": per(cost, area),
        "emis_tot": per("emission", area),
        "pele_tot": per(f"peak.{ELECTRICITY}", 1000 * area),
        "pgas_tot": per("peak.gas", 1000 * area),
        "pdih_tot": per("peak.district_heat", 1000 * area),
        "ptot_tot": per("peak", 1000 * area),
        "tdis_tot": per("discomfort", 1.0),
        "idis_tot": per("air", 1.0),
    }
