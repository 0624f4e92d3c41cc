"""The services that the device executes, and the layers that bring it their requests."""

import asyncio
import contextlib
import socket
from collections.abc import AsyncIterator, Iterator
from typing import Any

import ifaddr
from bacpypes3 import apdu as pdus
from bacpypes3.app import Application
from bacpypes3.basetypes import (
    ErrorType,
    ObjectPropertyReference,
    ObjectType,
    ReadAccessResult,
    ReadAccessResultElement,
    ReadAccessResultElementChoice,
)
from bacpypes3.comm import bind
from bacpypes3.errors import ExecutionError, MissingRequiredParameter, ObjectError, ParameterOutOfRange, RejectException
from bacpypes3.ipv4.link import NormalLinkLayer
from bacpypes3.netservice import NetworkServiceAccessPoint, NetworkServiceElement
from bacpypes3.pdu import IPv4Address
from bacpypes3.primitivedata import ObjectIdentifier

from ..addresses import Address
from ..bench import Bench
from ..overrides import LOWEST_PRIORITY, log
from .device import VENDOR, Device
from .objects import PointObject, object_of
from .properties import Object
from .subscriptions import Key, Subscriptions
from .transactions import LONGEST_APDU, AccessPoint

_ANY_DEVICE = ObjectIdentifier((ObjectType("device"), 4194303))
_LARGEST_UNSIGNED = 2**32 - 1


def _holder(client: object) -> str:
    return f"BACnet client {client}"


class _Application(Application):
    def __init__(self, bench: Bench, instance: int, where: IPv4Address) -> None:
        super().__init__()
        self._bench = bench
        # One table says what is executed, what is rejected and what the device claims.
        services = [
            ("readProperty", pdus.ReadPropertyRequest, self._read),
            ("readPropertyMultiple", pdus.ReadPropertyMultipleRequest, self._read_multiple),
            ("writeProperty", pdus.WritePropertyRequest, self._write),
            ("writePropertyMultiple", pdus.WritePropertyMultipleRequest, self._write_multiple),
            ("subscribeCOV", pdus.SubscribeCOVRequest, self._subscribe),
            ("whoIs", pdus.WhoIsRequest, self._who_is),
            ("whoHas", pdus.WhoHasRequest, self._who_has),
        ]
        self._handlers = {kind: handler for _, kind, handler in services}
        confirmed = {kind.service_choice for kind in self._handlers if issubclass(kind, pdus.ConfirmedRequestPDU)}

        objects = [object_of(bench, point) for point in bench.points]
        names = [name for name, _, _ in services]
        self._device = Device(bench, instance, objects, names, lambda: self.subscriptions.listed())
        self._objects = {one.identifier: one for one in (self._device, *objects)} | {_ANY_DEVICE: self._device}
        self._named = {one.name: one for one in self._objects.values()}
        self.subscriptions: Subscriptions = Subscriptions(self._device.identifier, self.request, self._hear)

        self.asap = AccessPoint(self.device_info_cache, confirmed)
        self.nsap = NetworkServiceAccessPoint()
        self.nse = NetworkServiceElement()
        self.link = NormalLinkLayer(where)
        bind(self.nse, self.nsap)
        bind(self, self.asap, self.nsap)
        self.nsap.bind(self.link, address=where)

    def _hear(self, client: object) -> None:
        self._bench.overrides.hear(_holder(client))

    async def indication(self, request: Any) -> None:
        self._hear(request.pduSource)
        if (handler := self._handlers.get(type(request))) is None:
            return  # an unconfirmed request; a confirmed one has been rejected already
        try:
            await handler(request)
        except Exception as error:
            if isinstance(request, pdus.ConfirmedRequestPDU):
                await self.response(_refusal(request, error))

    def _object(self, identifier: ObjectIdentifier) -> Object:
        if identifier not in self._objects:
            raise ObjectError("unknownObject")
        return self._objects[identifier]

    def _is_addressed(self, limits: Any) -> bool:
        if limits is None:
            return True
        low, high = limits.deviceInstanceRangeLowLimit, limits.deviceInstanceRangeHighLimit
        if low is None or high is None:
            return low is high
        return bool(low <= self._device.identifier[1] <= high)

    async def _who_is(self, request: Any) -> None:
        if self._is_addressed(request):
            answer = pdus.IAmRequest(
                iAmDeviceIdentifier=self._device.identifier,
                maxAPDULengthAccepted=LONGEST_APDU,
                segmentationSupported=self._device.read("segmentationSupported"),
                vendorID=VENDOR,
                destination=request.pduSource,
            )
            self.request(answer)

    async def _who_has(self, request: Any) -> None:
        found = self._objects.get(request.object.objectIdentifier) or self._named.get(request.object.objectName)
        if found and self._is_addressed(request.limits):
            answer = pdus.IHaveRequest(
                deviceIdentifier=self._device.identifier,
                objectIdentifier=found.identifier,
                objectName=found.name,
                destination=request.pduSource,
            )
            self.request(answer)

    async def _read(self, request: Any) -> None:
        target = self._object(request.objectIdentifier)
        answer = pdus.ReadPropertyACK(
            objectIdentifier=target.identifier,
            propertyIdentifier=request.propertyIdentifier,
            propertyArrayIndex=request.propertyArrayIndex,
            propertyValue=target.read(request.propertyIdentifier.attr, request.propertyArrayIndex),
            context=request,
        )
        await self.response(answer)

    async def _read_multiple(self, request: Any) -> None:
        accesses = request.listOfReadAccessSpecs
        if not accesses or not all(access.listOfPropertyReferences for access in accesses):
            raise MissingRequiredParameter()
        if not any(access.objectIdentifier in self._objects for access in accesses):
            raise ObjectError("unknownObject")
        results = []
        for access in accesses:
            target = self._objects.get(access.objectIdentifier)
            identifier = target.identifier if target else access.objectIdentifier
            read = list(_results(target, access.listOfPropertyReferences))
            results.append(ReadAccessResult(objectIdentifier=identifier, listOfResults=read))
        await self.response(pdus.ReadPropertyMultipleACK(listOfReadAccessResults=results, context=request))

    async def _write_one(self, identifier: ObjectIdentifier, write: Any, value: Any, client: object) -> None:
        target = self._object(identifier)
        name = write.propertyIdentifier.attr
        target.read(name, write.propertyArrayIndex)  # a wrong property or index has the same error as in a read
        priority = LOWEST_PRIORITY if write.priority is None else int(write.priority)
        if not 1 <= priority <= LOWEST_PRIORITY:
            raise ExecutionError("services", "parameterOutOfRange")
        await target.write(name, value, priority, _holder(client))

    async def _write(self, request: Any) -> None:
        await self._write_one(request.objectIdentifier, request, request.propertyValue, request.pduSource)
        await self.response(pdus.SimpleAckPDU(context=request))

    async def _write_multiple(self, request: Any) -> None:
        """The writes before the first that fails have acted, and those after it are not tried."""
        accesses = request.listOfWriteAccessSpecs
        if not accesses or not all(access.listOfProperties for access in accesses):
            raise MissingRequiredParameter()
        for access in accesses:
            for write in access.listOfProperties:
                try:
                    await self._write_one(access.objectIdentifier, write, write.value, request.pduSource)
                except ExecutionError as error:
                    await self.response(_failed_write(request, access.objectIdentifier, write, error))
                    return
        await self.response(pdus.SimpleAckPDU(context=request))

    async def _subscribe(self, request: Any) -> None:
        confirmed, lifetime = request.issueConfirmedNotifications, request.lifetime
        if confirmed is None and lifetime is not None:
            raise MissingRequiredParameter()
        if max(request.subscriberProcessIdentifier, lifetime or 0) > _LARGEST_UNSIGNED:
            raise ParameterOutOfRange()
        target = self._objects.get(request.monitoredObjectIdentifier)
        if not isinstance(target, PointObject):
            if confirmed is not None:
                raise ObjectError("optionalFunctionalityNotSupported" if target else "unknownObject")
            await self.response(pdus.SimpleAckPDU(context=request))  # cancelling what does not exist succeeds
            return
        key = Key(request.pduSource, int(request.subscriberProcessIdentifier), target)
        if confirmed is None:
            self.subscriptions.cancel(key)
        else:
            self.subscriptions.add(key, bool(confirmed), int(lifetime or 0))
        await self.response(pdus.SimpleAckPDU(context=request))
        self.subscriptions.notify_if_due(key)


def _results(target: Object | None, references: list[Any]) -> Iterator[ReadAccessResultElement]:
    for reference in references:
        asked = reference.propertyIdentifier
        if target and (group := target.meant_by(asked.attr)):
            yield from (_result(target, type(asked)(name), None) for name in group)
        else:
            yield _result(target, asked, reference.propertyArrayIndex)


def _result(target: Object | None, asked: Any, index: int | None) -> ReadAccessResultElement:
    try:
        if target is None:
            raise ObjectError("unknownObject")
        outcome = ReadAccessResultElementChoice(propertyValue=target.read(asked.attr, index))
    except ExecutionError as error:
        outcome = ReadAccessResultElementChoice(propertyAccessError=_error_type(error))
    return ReadAccessResultElement(propertyIdentifier=asked, propertyArrayIndex=index, readResult=outcome)


def _error_type(error: ExecutionError) -> ErrorType:
    return ErrorType(errorClass=error.errorClass, errorCode=error.errorCode)


def _failed_write(request: Any, identifier: ObjectIdentifier, write: Any, error: ExecutionError) -> pdus.APDU:
    failed = ObjectPropertyReference(
        objectIdentifier=identifier,
        propertyIdentifier=write.propertyIdentifier,
        propertyArrayIndex=write.propertyArrayIndex,
    )
    return pdus.WritePropertyMultipleError(
        errorType=_error_type(error), firstFailedWriteAttempt=failed, context=request
    )


def _refusal(request: Any, error: Exception) -> pdus.APDU:
    if isinstance(error, RejectException):
        return pdus.RejectPDU(reason=error.rejectReason, context=request)
    if isinstance(error, ExecutionError):
        stated = {"errorClass": error.errorClass, "errorCode": error.errorCode}
        return pdus.Error(service_choice=request.apduService, context=request, **stated)
    log.warning(f"a request of {_holder(request.pduSource)} was aborted: {error!r}")
    return pdus.AbortPDU(True, reason="other", context=request)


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
    application = _Application(bench, instance, _with_subnet(where))
    await asyncio.gather(*application.link.server._transport_tasks)  # noqa: SLF001
    notifying = asyncio.create_task(application.subscriptions.keep_notifying())
    bench.protocols["BACnet"] = f"{where}, device {instance}"
    try:
        yield where
    finally:
        notifying.cancel()
        application.link.close()
