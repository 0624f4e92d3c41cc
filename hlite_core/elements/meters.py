"""Energy by carrier. A model with plant, or with a `meter` record, has `meter.CARRIER.E` and `.P` for each."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import KW_ONLY
from fnmatch import fnmatchcase
from typing import Annotated, ClassVar

from ..algebra.laws import greater
from ..algebra.terms import Slot, Total, Value, resolved, total
from ..model import stores
from ..model.contributions import Output
from ..model.equations import Equations
from ..model.fields import Number, Word
from ..model.network import BaseNetwork
from ..model.records import Named, Record, record
from ..model.tangents import Tangent
from ..values.naming import identifier
from ..values.problems import Problem, suggest
from ..values.quantities import ELECTRIC_POWER, HEAT_FLOW, INTEGRAL_OF, RATIO

ELECTRICITY = "electricity"
Shares = dict[str, dict[int, tuple[Output, float]]]  # by carrier, each energy once, with its factor
Carrier = Annotated[str, Word("what it uses: electricity, gas, district_heat or any name", key="carrier")]


def consume(model: Equations, link: Named, carrier: str, power: Tangent) -> None:
    """Gives a link `P` and `Eel` if the carrier is electricity, and otherwise `Pfuel` and `Efuel`."""
    is_electric = carrier.lower() == ELECTRICITY
    names, quantity = (("P", "Eel"), ELECTRIC_POWER) if is_electric else (("Pfuel", "Efuel"), HEAT_FLOW)
    model.output(link, names[0], power.value, quantity, f"{carrier} that it uses", acting=True)
    model.meter(link, names[1], model.as_acted(power), quantity, f"{carrier} used since the start")
    _carriers(model)[id(model.outputs[-1])] = carrier


def _carriers(model: Equations) -> dict[int, str]:
    """Of the plant, by the output of each part's energy. Asking for them brings about the totals."""

    def make() -> dict[int, str]:
        model.later(lambda: _offer_totals(model), last=True)
        return {}

    return model.shared("carriers", make)


@record("meter")
class Meter(Record):
    """Counts more energies under a carrier: `meter gas of=*.Eheat efficiency=0.9`, `meter electricity of=lights.E`."""

    known_by_keys: ClassVar[bool] = True

    carrier: Annotated[str, Word("electricity, gas, district_heat or any name")]
    _: KW_ONLY
    pattern: Annotated[str, Word("names of outputs in J, with * for any text", key="of")]
    efficiency: Annotated[float, Number("or COP, by which each is divided", RATIO, key="efficiency")] = 1.0

    @property
    def label(self) -> str:
        return f"meter '{self.carrier}'"

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        if not self.efficiency:
            yield self.error("its efficiency is zero", "give another; a negative one counts heat that is taken away")

    def matches(self, output: Output) -> bool:
        return any(name == self.pattern or fnmatchcase(name, self.pattern) for name in _names(output))

    def contribute(self, model: Equations) -> None:
        _carriers(model)


def _names(output: Output) -> list[str]:
    """As the deck spells its owner, and as the FMU does."""
    owner, suffix = output.quoted[:2]
    return [f"{name}.{suffix}" for name in (owner.name, identifier(owner.name))] if owner else [suffix]


def _rate_of(model: Equations, energy: Value) -> Value:
    energy = resolved(energy)
    if isinstance(energy, Total):
        rates = [_rate_of(model, part) for part in energy.args]
        return total(rates[: energy.added], rates[energy.added :])
    if not isinstance(energy, Slot):
        return 0.0
    if energy.store is stores.INTEGRALS:
        return model.rate_at_start(model.integrands[energy.index].value)
    load = Slot(stores.LOADS, energy.index)
    return greater(load if energy.store is stores.HEATING else -load, 0.0)


def carrier_shares(model: Equations) -> Shares:
    """It may be asked only once all records have contributed."""
    return model.shared("carrier shares", lambda: _shares(model))


def _shares(model: Equations) -> Shares:
    carriers: dict[int, str] = model.shared("carriers", dict)
    energies = [output for output in model.outputs if output.quoted.quantity.unit == "J"]
    shares: Shares = defaultdict(dict)
    for output in energies:
        if id(output) in carriers or output.quoted.suffix == "Eel":
            carrier = carriers.get(id(output), ELECTRICITY)
            shares[identifier(carrier.lower())][id(output)] = output, 1.0
    for meter in filter(model.is_sound, model.network.all(Meter)):
        counted = shares[identifier(meter.carrier.lower())]
        matched = list(filter(meter.matches, energies))
        if not matched and all(map(model.is_sound, model.network.everything)):
            remedy = suggest(meter.pattern, [_names(one)[0] for one in energies], "name an output in J, as in *.Eheat")
            model.problems.append(meter.error(f"no energy matches '{meter.pattern}'", remedy))
        for output in matched:
            if counted.setdefault(id(output), (output, 1 / meter.efficiency))[1] != 1 / meter.efficiency:
                what = f"{_names(output)[0]} already counts in it, at another efficiency"
                model.problems.append(meter.error(what, "narrow the pattern"))
    return shares


def _offer_totals(model: Equations) -> None:
    for carrier, counted in sorted(carrier_shares(model).items()):
        quantity = ELECTRIC_POWER if carrier == ELECTRICITY else HEAT_FLOW
        energy = total(output.value * share for output, share in counted.values())
        power = total(_rate_of(model, output.value) * share for output, share in counted.values())
        model.output(None, f"meter.{carrier}.P", power, quantity, f"all {carrier} in use", acting=True)
        model.output(None, f"meter.{carrier}.E", energy, INTEGRAL_OF[quantity], f"all {carrier} since the start")
