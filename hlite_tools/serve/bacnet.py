"""BACnet/IP: an analog value for each point that can be written, and an analog input for each other."""

import asyncio
import contextlib
import socket
from collections.abc import AsyncIterator
from typing import Any

import ifaddr
from bacpypes3.apdu import ErrorRejectAbortNack
from bacpypes3.basetypes import OptionalUnsigned, PriorityValue, PropertyIdentifier
from bacpypes3.errors import ExecutionError, PropertyError
from bacpypes3.ipv4.app import NormalApplication
from bacpypes3.local.analog import AnalogInputObject, AnalogValueObject
from bacpypes3.local.device import DeviceObject
from bacpypes3.pdu import IPv4Address
from bacpypes3.primitivedata import Null

from fmu_src.description import tool_name
from hlite_core import SimulationError

from .addresses import Address
from .bench import Bench
from .overrides import LOWEST_PRIORITY
from .point_list import bacnet_type
from .points import Point

# BACnet's name for each unit, and the change that is worth a notification.
_UNITS = {
    "degC": ("degreesCelsius", 0.05),
    "K": ("degreesKelvin", 0.05),
    "s": ("seconds", 1.0),
    "kg/s": ("kilogramsPerSecond", 1e-4),
    "kg": ("kilograms", 0.01),
    "kg/kg": ("kilogramsPerKilogram", 1e-5),
    "m3/s": ("cubicMetersPerSecond", 1e-4),
    "m/s": ("metersPerSecond", 0.1),
    "W": ("watts", 1.0),
    "J": ("joules", 3600.0),
    "var": ("voltAmperesReactive", 1.0),
    "W/m2": ("wattsPerSquareMeter", 1.0),
    "W/(m2.K)": ("wattsPerSquareMeterDegreeKelvin", 0.05),
    "Pa": ("pascals", 0.05),
    "ppm": ("partsPerMillion", 1.0),
    "%": ("percent", 0.1),
    "deg": ("degreesAngular", 1.0),
    "lm": ("lumens", 1.0),
}
_NO_UNITS = ("noUnits", 0.001)
_LIVE = ("presentValue", "statusFlags", "reliability")
_COMMANDED = ("priorityArray", "relinquishDefault", "currentCommandPriority")
_MOST_SUBSCRIPTIONS = 5000
_NOTIFYING_EVERY = 0.05  # s


def _attribute(identifier: int | str) -> str:
    return identifier if isinstance(identifier, str) else str(PropertyIdentifier(identifier).attr)


class _Live:
    """An object that fetches its values when they are read, so that unread points cost nothing."""

    _bench: Bench
    _point: Point

    def _refresh(self, commands: bool = False) -> None:
        bench, point, latest = self._bench, self._point, self._bench.latest
        self.presentValue = bench.read(point, latest)
        self.reliability = "processError" if latest.status.failed else "noFaultDetected"
        if commands and point.writable:
            claims = bench.overrides.claims(point)
            self.priorityArray = [
                PriorityValue(real=claims[slot].value) if slot in claims else PriorityValue(null=())
                for slot in range(1, LOWEST_PRIORITY + 1)
            ]
            self.currentCommandPriority = (
                OptionalUnsigned(unsigned=min(claims)) if claims else OptionalUnsigned(null=())
            )
            self.relinquishDefault = self.presentValue if point.input is None else bench.own(point, latest)

    async def read_property(self, attr: int | str, index: int | None = None) -> Any:
        if (name := _attribute(attr)) in _LIVE + _COMMANDED:
            self._refresh(name in _COMMANDED)
        return await super().read_property(attr, index)  # type: ignore[misc]

    async def write_property(self, attr: int | str, value: Any, index: int | None, priority: int | None) -> None:
        if _attribute(attr) == "covIncrement":
            if isinstance(value, Null) or not 0 <= value < 1e30:
                raise PropertyError("valueOutOfRange")
            self.covIncrement = value
            return
        if _attribute(attr) != "presentValue" or not self._point.writable:
            raise PropertyError("writeAccessDenied")
        if priority is None or not 1 <= priority <= LOWEST_PRIORITY:
            raise ExecutionError(errorClass="services", errorCode="parameterOutOfRange")
        holder = vars(self)["_app"].holder
        try:
            await self._bench.write(self._point, None if isinstance(value, Null) else float(value), priority, holder)
        except ValueError:
            raise PropertyError("valueOutOfRange") from None
        except SimulationError:
            raise ExecutionError(errorClass="device", errorCode="operationalProblem") from None


class _Input(_Live, AnalogInputObject):
    pass


class _Value(_Live, AnalogValueObject):
    pass


class _Device(DeviceObject):
    async def write_property(self, *_: Any, **__: Any) -> None:
        raise PropertyError("writeAccessDenied")


def _object(bench: Bench, point: Point) -> _Live:
    units, increment = _UNITS.get(point.unit, _NO_UNITS)
    made = (_Value if point.writable else _Input)(
        objectIdentifier=(bacnet_type(point), point.number),
        objectName=point.name,
        description=point.description,
        units=units,
        covIncrement=increment,
        presentValue=0.0,
        statusFlags=[0, 0, 0, 0],
        eventState="normal",
        outOfService=False,
    )
    made._bench, made._point = bench, point
    made._refresh(commands=True)
    return made


class _Application(NormalApplication):
    bench: Bench

    @property
    def holder(self) -> str:
        """Each request is served in a task of its own, which is named after its client."""
        task = asyncio.current_task()
        return task.get_name() if task else ""

    async def indication(self, apdu: Any) -> None:
        holder = f"BACnet client {apdu.pduSource}"
        self.bench.overrides.hear(holder)
        await asyncio.create_task(super().indication(apdu), name=holder)

    async def do_WritePropertyRequest(self, apdu: Any) -> None:
        target = self.get_object_id(apdu.objectIdentifier)
        if target and target.get_property_type(apdu.propertyIdentifier) is None:
            raise PropertyError("unknownProperty")
        _default_priority(apdu)
        await super().do_WritePropertyRequest(apdu)

    async def do_WritePropertyMultipleRequest(self, apdu: Any) -> None:
        for access in apdu.listOfWriteAccessSpecs:
            for write in access.listOfProperties:
                _default_priority(write)
        await super().do_WritePropertyMultipleRequest(apdu)

    async def do_SubscribeCOVRequest(self, apdu: Any) -> None:
        cancels = apdu.issueConfirmedNotifications is None and apdu.lifetime is None
        count = sum(len(detection.cov_subscriptions) for detection in self._cov_detections.values())
        if count >= _MOST_SUBSCRIPTIONS and not cancels:
            raise ExecutionError(errorClass="resources", errorCode="noSpaceToAddListElement")
        if not cancels and apdu.lifetime is None:
            apdu.lifetime = 0  # the standard's default: for good
        if isinstance(target := self.get_object_id(apdu.monitoredObjectIdentifier), _Live):
            target._refresh()
        await super().do_SubscribeCOVRequest(apdu)

    def cov_notification(self, cov: Any, apdu: Any) -> None:
        """While one notification awaits its confirmation only the latest other is kept, so none pile up."""
        waiting = hasattr(cov, "next_notification")
        cov.next_notification = apdu if waiting else None
        if not waiting:
            super().cov_notification(cov, apdu)
            if not cov.confirmed:
                del cov.next_notification

    def cov_confirmation(self, cov: Any, future: asyncio.Future[Any]) -> None:
        following = vars(cov).pop("next_notification", None)
        with contextlib.suppress(asyncio.CancelledError, ErrorRejectAbortNack):
            future.result()
            self.bench.overrides.hear(f"BACnet client {cov.client_addr}")
            if following:
                self.cov_notification(cov, following)

    async def notify_subscribers(self) -> None:
        while True:
            await asyncio.sleep(_NOTIFYING_EVERY)
            for identifier in list(self._cov_detections):
                self.get_object_id(identifier)._refresh()


def _default_priority(write: Any) -> None:
    if write.priority is None:
        write.priority = LOWEST_PRIORITY


def _with_subnet(where: Address) -> IPv4Address:
    """The subnet gives the address on which Who-Is is broadcast."""
    prefixes = {ip.ip: ip.network_prefix for adapter in ifaddr.get_adapters() for ip in adapter.ips}
    return IPv4Address(f"{where.host}/{prefixes.get(where.host, 32)}:{where.port}")


@contextlib.asynccontextmanager
async def serving(bench: Bench, where: Address, instance: int) -> AsyncIterator[Address]:
    # bacpypes3 would share a port that is in use, and retry a wrong address for ever.
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(where)
        where = Address(*probe.getsockname())
    model = bench.plan.model
    device = _Device(
        objectIdentifier=("device", instance),
        objectName=f"hlite {model.identifier}",
        description=model.title,
        modelName=tool_name(),
    )
    application = _Application(device, _with_subnet(where))
    application.bench = bench
    for point in bench.points:
        application.add_object(_object(bench, point))
    await asyncio.gather(*application.normal.server._transport_tasks)
    notifying = asyncio.create_task(application.notify_subscribers())
    try:
        yield where
    finally:
        notifying.cancel()
        application.close()
