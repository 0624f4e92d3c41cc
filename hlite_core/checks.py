"""Checks of a whole network, in stages: fields, names, each record's own rules, then the equations."""

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from .algebra.graph import AlgebraicLoop, terms_under
from .algebra.terms import Slot, resolved
from .elements.air_balance import unbalanced_flows
from .elements.air_transport import air_moves
from .elements.calendar import almanac_of, weather_of
from .elements.interface import choose_interface
from .elements.nodes import AirNode, EquipmentNode, Node
from .elements.reports import unknown_items
from .elements.signals import BoundaryValues, Events, Timeline, user_of
from .model import stores
from .model.equations import Equations
from .model.network import MOST_NODES, BaseNetwork
from .model.records import Named, Record
from .scoring import Criteria, Scorer, is_scored
from .values.problems import Problem, Problems, one_of, suggest
from .values.quantities import MASS_FLOW, RATIO, TEMPERATURE

_NOT_SENSED = (stores.LOADS, stores.HEATING, stores.COOLING, stores.INTEGRALS)


def check_network(network: BaseNetwork, problems: Problems) -> list[Problem]:
    """Add to `problems` and raise if any is an error; otherwise give the warnings."""
    broken: set[int] = set()

    def note(entry: Record, found: Iterator[Problem]) -> None:
        for problem in found:
            problems.add(problem)
            if not problem.warning:
                broken.add(id(entry))

    _check_extent(network, problems)
    records = network.everything
    for entry in records:
        note(entry, entry.field_problems())
        note(entry, _name_problems(entry, network))
        if any(network.find(field.keyword, name) is None for _, field, name in entry.references()):
            broken.add(id(entry))
            note(entry, _unknown_names(entry, network))
        if isinstance(entry, EquipmentNode) and entry.name in network.unread:
            broken.add(id(entry))  # the line that gives it a surface may be the unread one
    # Nodes go first, since a link's own checks may ask for the surface of an equipment node.
    for entry in _sound(network, broken):
        if isinstance(entry, Node):
            note(entry, entry.check(network))
    for entry in _sound(network, broken):
        if not isinstance(entry, Node):
            note(entry, entry.check(network))

    sound = _sound(network, broken)
    excused = set(network.unread)
    for entry in records:
        if id(entry) in broken:
            excused.update(name for _, _, name in entry.references())
            excused.add(getattr(entry, "name", ""))
    model = Equations(network, records=sound)
    looping = list(_loops(model))
    choose_interface(model)
    if is_scored(network) and not looping:
        Scorer(model, Criteria()).add_scores()
    for problem in (*model.problems, *_adrift(model, excused), *unknown_items(model, sound)):
        problems.add(problem)
    for problem in (*looping, *_wrongly_sensed(model)):
        problems.add(problem)
    if not problems.error_count:
        for problem in (*unbalanced_flows(model), *_deaf_to_weather(network), *period_warnings(network)):
            problems.add(problem)
    problems.raise_errors()
    return problems.in_order()


def _check_extent(network: BaseNetwork, problems: Problems) -> None:
    nodes = sum(1 for _ in network.all(Node))
    if nodes > MOST_NODES:
        problems.error(
            network.source, f"the network has {nodes} nodes", f"split it into parts of {MOST_NODES} or fewer"
        )
        problems.raise_errors()
    stop = math.inf if network.stop is None else network.stop
    if not (math.isfinite(network.start) and stop > network.start):
        problems.error(network.source, "the period does not run forward", "give a stop time after the start time")


def _sound(network: BaseNetwork, broken: set[int]) -> list[Record]:
    """The records that are not broken and depend on none that is. Adds the others to `broken`."""
    pending = [entry for entry in network.everything if id(entry) in broken]
    while pending:
        entry = pending.pop()
        if isinstance(entry, Named) and network.find(entry.keyword, entry.name) is entry:
            dependants = [user for user, _ in network.users(entry)]
        else:
            dependants = []
        for dependant in (*dependants, *entry.owned(network)):
            if id(dependant) not in broken:
                broken.add(id(dependant))
                pending.append(dependant)
    return [entry for entry in network.everything if id(entry) not in broken]


def _name_problems(entry: Record, network: BaseNetwork) -> Iterator[Problem]:
    if isinstance(entry, Named):
        first = network.find(entry.keyword, entry.name)
        if first is not entry:
            yield entry.error(f"the name is already defined at {first.source}", "rename one of the two")
        if entry.name == "report":
            yield entry.error("the name 'report' is reserved", "choose another")
    for part, field, name in entry.references():
        target = network.find(field.keyword, name)
        if target is not None and field.kinds and target.type_word not in field.kinds:
            what = f"{target.label} is of type {target.type_word}, the wrong kind here"
            yield entry.error(what, f"name a {field.keyword} of type {one_of(field.kinds)}", part)


def _unknown_names(entry: Record, network: BaseNetwork) -> Iterator[Problem]:
    for part, field, name in entry.references():
        if network.find(field.keyword, name) is None and f"{field.keyword} {name}" not in network.unread:
            remedy = suggest(name, network.names(field.keyword), f"add its {field.keyword} record")
            yield entry.error(f"unknown {field.keyword} '{name}'", remedy, part)


def _adrift(model: Equations, excused: set[str]) -> Iterator[Problem]:
    """A massless node takes its temperature from its neighbours, so some path must lead to one that has its own."""
    followers = defaultdict(list)
    for coupling in model.couplings:
        if model.default_of(coupling.conductance) != 0:
            followers[coupling.source].append(coupling.target)
            if coupling.mutual:
                followers[coupling.target].append(coupling.source)
    tied = {
        index
        for index, unknown in enumerate(model.unknowns)
        if not unknown.massless or not unknown.thermal or not unknown.free or unknown.owner.name in excused
    }
    pending = list(tied)
    while pending:
        reached = set(followers[pending.pop()]) - tied
        tied |= reached
        pending.extend(reached)
    for index, unknown in enumerate(model.unknowns):
        if index not in tied:
            yield unknown.owner.error(
                "it is massless and tied to nothing that has a temperature of its own",
                "give it mass, or link it to a node that has mass or is a boundary or controlled",
            )


def _deaf_to_weather(network: BaseNetwork) -> Iterator[Problem]:
    if network.weather and not any(node.weather for node in network.all(Node)):
        for node in network.all(AirNode):
            if node.role == "b" and not user_of(network, node, BoundaryValues):
                what = "it keeps its initial temperature, and no node follows the weather's"
                yield node.warning(what, "add weather=air if it is the outdoors")


def period_warnings(network: BaseNetwork) -> list[Problem]:
    """Of weather and series that do not cover the run."""
    if network.stop is None:
        return []
    almanac, weather = almanac_of(network), weather_of(network)
    run = f"the run from {almanac.text(network.start)} to {almanac.text(network.stop)}"
    found = []
    if weather and not weather.is_whole_year:
        first, last = weather.start, weather.start + weather.period
        if network.start < first or network.stop > last:
            what = f"it has only {almanac.text(first)} to {almanac.text(last)}, so its days repeat in {run}"
            found.append(Problem(weather.source, what, "use a whole year if that is not meant", warning=True))
    for series in (one for one in network.all(Timeline) if one.is_series):
        times = vars(series)["times"]
        slack = float(np.median(np.diff(times))) if len(times) > 1 else 0.0  # the last row has its interval too
        if network.start < times[0] - slack or network.stop > times[-1] + slack:
            covered = f"{almanac.text(times[0])} to {almanac.text(times[-1])}"
            what = f"its series has only {covered}, and so misses some of {run}"
            before = "the signal's initial value" if isinstance(series, Events) else "the first value"
            found.append(series.warning(what, f"extend it, unless {before} before and the last after will do"))
    return found


def _loops(model: Equations) -> Iterator[Problem]:
    try:
        terms_under([*model.wires, *(move.flow for move in air_moves(model))])
    except AlgebraicLoop as loop:
        signals = [
            s for name in dict.fromkeys(wire.label for wire in loop.wires) if (s := model.network.find("signal", name))
        ]
        signals = [signal for signal in reversed(signals) if signal.setters(model.network)]
        controls = [signal.setters(model.network)[0] for signal in signals]
        chain = " -> ".join(
            f"{control.label} -> {signal.label}" for control, signal in zip(controls, signals, strict=True)
        )
        if not controls:
            link = next(found for wire in loop.wires if (found := model.network.find("link", wire.label)))
            yield link.error("its air flow depends on itself", "state that flow with a fan")
            return
        yield controls[0].error(f"it is in a loop without a state: {chain}", "put a lag control in the loop")


def _wrongly_sensed(model: Equations) -> Iterator[Problem]:
    by_owner = defaultdict(list)
    for output in model.outputs if model.sensed else ():
        by_owner[id(output.quoted.owner)].append(output.quoted)
    for sensor, wire, (keyword, name, suffix), wanted in model.sensed:
        owner = model.network.find(keyword, name)
        offered = {quoted.suffix: quoted.quantity for quoted in by_owner[id(owner)] if owner}
        offered |= {"T": TEMPERATURE} if keyword == "node" and wire.args and suffix == "T" else {}
        if owner is None and f"{keyword} {name}" in model.network.unread or owner and not model.is_sound(owner):
            continue  # that has an error of its own
        if owner is None:
            yield sensor.error(f"unknown {keyword} '{name}'", suggest(name, model.network.names(keyword), "define it"))
        elif suffix not in offered and id(owner) in model.absorbed:
            remedy = "leave it out of the condense pattern" + ", or take recover=no out" * (keyword == "node")
            yield sensor.error(f"{owner.label} is condensed, and so has no output '{suffix}'", remedy)
        elif suffix not in offered:
            remedy = f"it has {one_of([*offered] or ['none'])}"
            if keyword == "link" and suffix.startswith("Q"):
                remedy += f"; the line 'heatflow {name}' gives it its heat flows"
            yield sensor.error(f"{owner.label} has no output '{suffix}'", remedy)
        elif isinstance(slot := resolved(wire), Slot) and slot.store in _NOT_SENSED:
            yield sensor.error("a load or an energy cannot be sensed", "sense a temperature or a flow")
        elif wanted and wanted != (offered[suffix] if offered[suffix] in (TEMPERATURE, MASS_FLOW) else RATIO):
            yield sensor.error("its signal is of the wrong type", "use t for a temperature, f for a flow, else d")
