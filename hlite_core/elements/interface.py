"""The inputs and outputs that a deck's author chooses, with their names, units, limits and descriptions."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import KW_ONLY
from typing import Annotated, ClassVar, NamedTuple

from ..algebra.laws import greater, lesser
from ..model.contributions import Setting
from ..model.equations import Equations
from ..model.fields import Choice, Number, Text, VariableName, Word
from ..model.names import Directory, Found
from ..model.network import BaseNetwork
from ..model.records import Named, Record, record
from ..model.stores import NOW
from ..model.variables import ITS_OVERRIDE
from ..values.problems import Problem, suggest
from ..values.quantities import RATIO, TEMPERATURE_DIFFERENCE
from ..values.unit_definitions import UNITS, conversion
from .faults import Imperfect

_NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_.]*")


class Shown(NamedTuple):
    """A variable as the outside sees it: `scale * value + shift`."""

    name: str
    is_input: bool
    place: int  # among the model's inputs or outputs
    instead_of: str
    unit: str
    description: str
    scale: float = 1.0
    shift: float = 0.0
    least: float = -math.inf
    most: float = math.inf


@record("interface")
class Interface(Record):
    """What becomes of the variables that no `input` or `output` line names."""

    known_by_keys: ClassVar[bool] = True

    _: KW_ONLY
    rest: Annotated[str, Choice("with shown, those lines only describe", ("hidden", "shown"), key="rest")] = "hidden"
    station: Annotated[
        str | None, Word("prefix of a weather station that BOPTEST's routes add; - for none", key="station")
    ] = None

    @property
    def is_only_described(self) -> bool:
        return True

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        if (first := next(network.all(Interface))) is not self:
            yield self.error(f"it is already stated at {first.source}", "merge the two lines")


def interface_of(network: BaseNetwork) -> Interface:
    return next(network.all(Interface), Interface())


@record()
class Converted(Named):
    """A variable of the model under another name, and perhaps in another unit."""

    known_by_keys: ClassVar[bool] = True

    about: Annotated[str | None, Text("description, between double quotes")] = None
    _: KW_ONLY
    variable: Annotated[str | None, VariableName("the model's variable, if it has another name", key="of")] = None
    unit: Annotated[str | None, Word("such as K, degF, kW, kWh, % or L/s", key="unit")] = None
    scale: Annotated[
        float | None, Number("so many of that unit for 1 of the model's own", RATIO, above=0, key="scale")
    ] = None

    @property
    def own_name(self) -> str:
        return self.variable or self.name

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        if self.unit and self.unit not in UNITS:
            yield self.error(
                f"unknown unit '{self.unit}'", suggest(self.unit, UNITS, f"write one of {' '.join(UNITS)}")
            )

    def conversion_from(self, unit: str, is_difference: bool = False) -> tuple[float, float] | None:
        """The scale and the shift, if there are any. A bare number takes any unit but % as its label."""
        if self.scale:
            return None if UNITS[unit].offset else (self.scale, 0.0)
        if unit == "1" and self.unit != "%":
            return 1.0, 0.0
        return conversion(unit, self.unit or unit, is_difference)

    def unit_error(self, unit: str) -> Problem:
        if self.scale:
            return self.error("a temperature cannot be scaled", "take scale= out")
        remedy = "choose another unit, or give the factor as scale="
        return self.error(f"'{self.own_name}' is in {unit}, which is no {self.unit}", remedy)


@record()
class Port(Converted):
    _: KW_ONLY
    least: Annotated[float | None, Number("in its unit", RATIO, key="least")] = None
    most: Annotated[float | None, Number("likewise", RATIO, key="most")] = None

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        yield from super().check(network)
        if self.variable and not _NAME.fullmatch(self.name):
            yield self.error("not every tool takes such a name", "use letters, digits, _ and . alone")
        if self.least is not None and self.most is not None and self.least >= self.most:
            yield self.error("its least is not below its most", "swap the two")

    def shown(self, model: Equations, found: Found) -> Shown:
        converted = self.conversion_from(found.unit, found.quoted.quantity == TEMPERATURE_DIFFERENCE)
        model.problems += [] if converted else [self.unit_error(found.unit)]
        scale, shift = converted or (1.0, 0.0)
        return Shown(
            self.name if self.variable else found.name,
            found.is_input,
            found.place,
            found.name,
            self.unit or found.unit,
            self.about or found.description,
            scale,
            shift,
            -math.inf if self.least is None else self.least,
            math.inf if self.most is None else self.most,
        )


@record("input")
class Input(Port):
    """An input of the FMU. What the model sets itself becomes `NAME_u` and `NAME_activate`, and shows as `NAME`.

    One such line hides all inputs that have none, and puts the schedules and the weather inside.
    """

    _: KW_ONLY
    override: Annotated[
        str, Choice("with no, a plain input always replaces what the model sets", ("yes", "no"), key="override")
    ] = "yes"

    @property
    def is_only_described(self) -> bool:
        return self.unit is None and self.scale is None and self.override == "yes"

    def variables(self, model: Equations, directory: Directory) -> list[Shown]:
        found = directory.find(self.own_name)
        if found is None:
            model.problems += directory.unknown(self, self.own_name)
            return []
        if found.is_input:
            if found.description.endswith(ITS_OVERRIDE) or found.quoted.suffix.endswith("_activate"):
                model.problems.append(self.error(f"'{found.name}' is half of an override", "name what it overrides"))
            return [self._limited(model, self.shown(model, found))]
        wanted = found.quoted.owner, f"{found.quoted.suffix}_u"
        outside = next((one for one in directory.inputs if one.quoted[:2] == wanted), None)
        if outside is None:
            model.problems.append(self.error(f"'{found.name}' is a result, which cannot be set", "name a signal"))
            return []
        acting = self.shown(model, found)
        name, switch = acting.name, directory.inputs[outside.place + 1]
        if self.override == "no":
            model.inputs[switch.place] = model.inputs[switch.place]._replace(start=1.0)
            return [self._limited(model, acting._replace(is_input=True, place=outside.place))]
        own = next(one for one in directory.outputs if one.place == found.place + 1)
        value = acting._replace(
            name=f"{name}_u",
            is_input=True,
            place=outside.place,
            instead_of=outside.name,
            description=f"{acting.description}: {ITS_OVERRIDE}",
        )
        acting = acting._replace(least=-math.inf, most=math.inf)  # the model's own value may lie beyond them
        whence = own.description.rpartition(": ")[2]
        return [
            self._limited(model, value),
            Shown(f"{name}_activate", True, switch.place, switch.name, "1", switch.description, least=0.0, most=1.0),
            acting,
            acting._replace(
                name=f"{name}_own", place=own.place, instead_of=own.name, description=f"{acting.description}: {whence}"
            ),
        ]

    def _limited(self, model: Equations, shown: Shown) -> Shown:
        """The model's own limits hold too."""
        own: Setting = model.inputs[shown.place]
        start, least, most = (value * shown.scale + shown.shift for value in (own.start, own.least, own.most))
        slack = 1e-9 * max(abs(start), 1.0)
        if shown.least < least - slack and self.least is not None or shown.most > most and self.most is not None:
            what = f"the model takes only {least:g} to {most:g}"
            model.problems.append(self.error(what, "narrow its limits"))
        if not shown.least - slack <= start <= shown.most + slack:
            remedy = f"give its limits in {shown.unit}, or change its initial value"
            model.problems.append(self.error(f"it starts at {start:g}, outside its limits", remedy))
        return shown._replace(least=max(shown.least, least), most=min(shown.most, most))


@record("output")
class Output(Imperfect, Port):
    """An output of the FMU, as a sensor reads it, within its limits. One such line hides all that have none."""

    def check(self, network: BaseNetwork) -> Iterator[Problem]:
        yield from super().check(network)
        yield from self.fault_problems()

    def variables(self, model: Equations, directory: Directory) -> list[Shown]:
        found = directory.find(self.own_name)
        if found is None:
            model.problems += directory.unknown(self, self.own_name)
            return []
        shown = self.shown(model, found)
        if self.is_perfect and not found.is_input and self.least is None and self.most is None:
            return [shown]
        value = self.spoilt(model, found.value * shown.scale + shown.shift, NOW)
        value = value if self.least is None else greater(value, self.least)
        value = value if self.most is None else lesser(value, self.most)
        is_acting = found.is_input or model.outputs[found.place].acting
        model.output(None, f"#read as {self.name}", value, RATIO, "", acting=is_acting)
        replaced = "" if found.is_input else found.name
        return [shown._replace(is_input=False, place=len(model.outputs) - 1, instead_of=replaced, scale=1.0, shift=0.0)]


def hides(network: BaseNetwork, cls: type[Port]) -> bool:
    """Whether the inputs, or the outputs, without a line are hidden."""
    return any(network.all(cls)) and interface_of(network).rest == "hidden"


class Chosen(NamedTuple):
    shown: list[Shown]
    dropped: set[str]  # the model's own names that are not offered


def choose_interface(model: Equations) -> Chosen:
    """It comes after all records have contributed, and may add outputs."""
    network = model.network
    ports = [port for cls in (Input, Output) for port in network.all(cls) if model.is_sound(port)]
    if not ports:
        return Chosen([], set())
    directory, owners, shown = Directory(model), [], []
    for port in ports:
        model.contributor = port
        assert isinstance(port, Input | Output)
        variables = port.variables(model, directory)
        shown += variables
        owners += [port] * len(variables)

    dropped = {one.instead_of for one in shown}
    for port in network.all(Input):
        if port.override == "no" and (found := directory.find(port.own_name)) and not found.is_input:
            dropped |= {f"{found.name}_{tail}" for tail in ("u", "activate", "own")}
    # Without a file, hidden weather would stand still.
    hideable = [one for one in directory.inputs if network.weather or not one.quoted.suffix.startswith("weather.")]
    for cls, group in ((Input, hideable), (Output, directory.outputs)):
        dropped |= {one.name for one in group} if hides(network, cls) else set()
    kept = [one.name for one in (*directory.inputs, *directory.outputs) if one.name not in dropped]
    names = Counter([*kept, *directory.parameters, *(one.name for one in shown)])
    setters = Counter(one.place for one in shown if one.is_input)
    for owner, one in zip(owners, shown, strict=True):
        if one.is_input and setters[one.place] > 1:
            model.problems.append(owner.error(f"another input sets '{owner.own_name}' too", "keep one"))
        elif names[one.name] > 1:
            model.problems.append(owner.error(f"another variable has the name '{one.name}'", "rename it, with of="))
    return Chosen(shown, dropped)
