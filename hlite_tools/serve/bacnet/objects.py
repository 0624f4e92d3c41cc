"""The object of a point: analog, or else binary or multi-state if the point list names its states."""

import math
from typing import Any

from bacpypes3.basetypes import (
    BinaryPV,
    EngineeringUnits,
    EventState,
    OptionalUnsigned,
    Polarity,
    Reliability,
    StatusFlags,
)
from bacpypes3.errors import ExecutionError, PropertyError
from bacpypes3.primitivedata import Boolean, CharacterString, Enumerated, Null, Real, Unsigned

from hlite_core import SimulationError

from ..bench import Bench
from ..overrides import LOWEST_PRIORITY, log
from ..point_list import bacnet_type
from ..points import Point
from .properties import Array, Object, decoded
from .units import unit_of

_LARGEST_REAL = 3.4e38
_LARGEST_INCREMENT = 1e30
_LARGEST_ENUMERATION = 65535


def reliability_of(bench: Bench) -> Reliability:
    return Reliability("processError" if bench.latest.status.failed else "noFaultDetected")


def status_flags(reliability: Reliability, out_of_service: bool = False) -> StatusFlags:
    fault = reliability != Reliability.noFaultDetected
    return StatusFlags([0, int(fault), 0, int(out_of_service)])


class PointObject(Object):
    """Out of service, an object stops following the model and shows what a tester writes."""

    wire_type: type

    def __init__(self, bench: Bench, point: Point) -> None:
        super().__init__(bacnet_type(point), point.number, point.name, point.description)
        self._bench = bench
        self.point = point
        self.increment: float | None = None
        self._out_of_service = False
        self._held_value = 0.0
        self._held_reliability = Reliability("noFaultDetected")
        self.required |= {
            "presentValue": lambda: self.to_wire(self._value()),
            "statusFlags": lambda: status_flags(self._reliability(), self._out_of_service),
            "eventState": lambda: EventState("normal"),
            "outOfService": lambda: Boolean(self._out_of_service),
        }
        self.optional["reliability"] = self._reliability
        if point.writable:
            self.optional |= {
                "priorityArray": self._priority_array,
                "relinquishDefault": lambda: self.to_wire(self._uncommanded()),
                "currentCommandPriority": self._command_priority,
            }

    def to_wire(self, value: float) -> Any:
        raise NotImplementedError

    def from_wire(self, written: Any) -> float:
        raise NotImplementedError

    def _value(self) -> float:
        winner = self._bench.overrides.winner(self.point)
        return winner[1].value if winner else self._uncommanded()

    def _uncommanded(self) -> float:
        if self._out_of_service:
            return self._held_value
        if self.point.input is None:
            return self._bench.read(self.point, self._bench.latest)
        return self._bench.own(self.point, self._bench.latest)

    def _reliability(self) -> Reliability:
        return self._held_reliability if self._out_of_service else reliability_of(self._bench)

    def _priority_array(self) -> Array:
        claims = self._bench.overrides.claims(self.point)
        slots = range(1, LOWEST_PRIORITY + 1)
        return Array(self.to_wire(claims[slot].value) if slot in claims else Null(()) for slot in slots)

    def _command_priority(self) -> OptionalUnsigned:
        winner = self._bench.overrides.winner(self.point)
        return OptionalUnsigned(unsigned=winner[0]) if winner else OptionalUnsigned(null=())

    async def write(self, name: str, value: Any, priority: int, holder: str) -> None:
        """NULL succeeds and changes nothing where there is no command to release, as revision 21 asks."""
        faked = self._out_of_service and self.point.input is None
        if name == "presentValue" and (faked or self.point.writable):
            written = decoded(value, self.wire_type)
            number = None if written is None else self.from_wire(written)
            if not faked:
                await self._command(number, priority, holder)
            elif number is not None:
                self._held_value = number
        elif name == "outOfService":
            self._set_out_of_service(decoded(value, Boolean), holder)
        elif name == "reliability" and self._out_of_service:
            self._set_reliability(decoded(value, Enumerated))
        elif name == "covIncrement":
            self._set_increment(decoded(value, Real))
        else:
            raise PropertyError("writeAccessDenied")

    async def _command(self, value: float | None, priority: int, holder: str) -> None:
        try:
            await self._bench.write(self.point, value, priority, holder)
        except ValueError:
            raise PropertyError("valueOutOfRange") from None
        except SimulationError:
            raise ExecutionError("device", "operationalProblem") from None

    def _set_out_of_service(self, wanted: int | None, holder: str) -> None:
        if wanted is None or bool(wanted) == self._out_of_service:
            return
        self._held_value = self._uncommanded()
        self._held_reliability = self._reliability()
        self._out_of_service = bool(wanted)
        # Other protocols go on showing the model's value, which would puzzle whoever was not told.
        log.warning(f"{holder} has put '{self.name}' {'out of' if wanted else 'back in'} service")

    def _set_reliability(self, wanted: int | None) -> None:
        if wanted is None:
            return
        if wanted > _LARGEST_ENUMERATION:
            raise PropertyError("valueOutOfRange")
        self._held_reliability = Reliability(int(wanted))

    def _set_increment(self, wanted: float | None) -> None:
        if wanted is None:
            return
        if not 0 <= wanted < _LARGEST_INCREMENT:
            raise PropertyError("valueOutOfRange")
        self.increment = float(wanted)


class _Analog(PointObject):
    wire_type = Real

    def __init__(self, bench: Bench, point: Point) -> None:
        super().__init__(bench, point)
        unit = unit_of(point)
        self.increment = unit.increment
        self.required["units"] = lambda: EngineeringUnits(unit.name)
        self.optional["covIncrement"] = lambda: Real(self.increment)
        if point.bounded:
            self.optional["minPresValue"] = lambda: Real(point.least)
            self.optional["maxPresValue"] = lambda: Real(point.most)

    def to_wire(self, value: float) -> Real:
        return Real(min(max(value, -_LARGEST_REAL), _LARGEST_REAL))

    def from_wire(self, written: float) -> float:
        if not math.isfinite(written):
            raise PropertyError("valueOutOfRange")
        return float(written)


class _Discrete(PointObject):
    """It shows the state whose value is nearest to the model's."""

    first_state: int

    def to_wire(self, value: float) -> Any:
        distances = [abs(value - state.value) for state in self.point.states]
        return self.wire_type(self.first_state + distances.index(min(distances)))

    def from_wire(self, written: int) -> float:
        place = int(written) - self.first_state
        if not 0 <= place < len(self.point.states):
            raise PropertyError("valueOutOfRange")
        return self.point.states[place].value


class _Binary(_Discrete):
    wire_type = BinaryPV
    first_state = 0

    def __init__(self, bench: Bench, point: Point) -> None:
        super().__init__(bench, point)
        inactive, active = point.states
        self.optional["inactiveText"] = lambda: CharacterString(inactive.name)
        self.optional["activeText"] = lambda: CharacterString(active.name)
        if not point.writable:
            self.required["polarity"] = lambda: Polarity("normal")


class _MultiState(_Discrete):
    wire_type = Unsigned
    first_state = 1

    def __init__(self, bench: Bench, point: Point) -> None:
        super().__init__(bench, point)
        self.required["numberOfStates"] = lambda: Unsigned(len(point.states))
        self.optional["stateText"] = lambda: Array(CharacterString(state.name) for state in point.states)


def object_of(bench: Bench, point: Point) -> PointObject:
    kind = {0: _Analog, 2: _Binary}.get(len(point.states), _MultiState)
    return kind(bench, point)
