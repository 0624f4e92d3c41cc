"""Change of value: who has subscribed to which object, and what each was last told."""

import asyncio
import math
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

from bacpypes3.apdu import ConfirmedCOVNotificationRequest, UnconfirmedCOVNotificationRequest
from bacpypes3.basetypes import (
    COVSubscription,
    DeviceAddress,
    ObjectPropertyReference,
    PropertyValue,
    Recipient,
    RecipientProcess,
)
from bacpypes3.errors import ExecutionError
from bacpypes3.pdu import Address
from bacpypes3.primitivedata import ObjectIdentifier

from .objects import PointObject
from .properties import Items

_MOST_SUBSCRIPTIONS = 5000
_MOST_UNCONFIRMED = 64  # for one client; bacpypes3 searches for ever once all 256 invoke IDs are in use
_NOTIFYING_EVERY = 0.05  # s


class Key(NamedTuple):
    client: Address
    process: int
    target: PointObject


class _Told(NamedTuple):
    presentValue: Any
    statusFlags: Any


@dataclass
class _Subscription:
    confirmed: bool
    ends: float
    told: _Told | None = None
    awaiting: bool = False  # a confirmation; changes meanwhile make one notification, so none pile up

    @property
    def seconds_left(self) -> int:
        """0 stands for no end."""
        return 0 if self.ends == math.inf else max(1, round(self.ends - time.monotonic()))


class Subscriptions:
    def __init__(
        self, device: ObjectIdentifier, send: Callable[[Any], asyncio.Future[Any]], hear: Callable[[Address], None]
    ) -> None:
        self._device = device
        self._send = send
        self._hear = hear
        self._active: dict[Key, _Subscription] = {}  # the longest untold first
        self._unconfirmed: Counter[Address] = Counter()

    def add(self, key: Key, confirmed: bool, lifetime: int) -> None:
        """This renews a subscription too. A lifetime of 0 has no end."""
        if key not in self._active and len(self._active) >= _MOST_SUBSCRIPTIONS:
            raise ExecutionError("resources", "noSpaceToAddListElement")
        self._active[key] = _Subscription(confirmed, time.monotonic() + (lifetime or math.inf))

    def cancel(self, key: Key) -> None:
        self._active.pop(key, None)

    def listed(self) -> Items:
        return Items(_entry(key, subscription) for key, subscription in self._active.items())

    async def keep_notifying(self) -> None:
        while True:
            await asyncio.sleep(_NOTIFYING_EVERY)
            for key in list(self._active):
                self.notify_if_due(key)

    def notify_if_due(self, key: Key) -> None:
        subscription = self._active.get(key)
        if subscription is None or subscription.ends < time.monotonic():
            self.cancel(key)
            return
        if subscription.awaiting or (subscription.confirmed and self._unconfirmed[key.client] >= _MOST_UNCONFIRMED):
            return
        present = _Told(*map(key.target.read, _Told._fields))
        if subscription.told is None or _has_changed(subscription.told, present, key.target.increment):
            subscription.told = present
            self._active[key] = self._active.pop(key)
            self._notify(key, subscription, present)

    def _notify(self, key: Key, subscription: _Subscription, present: _Told) -> None:
        kind = ConfirmedCOVNotificationRequest if subscription.confirmed else UnconfirmedCOVNotificationRequest
        notification = kind(
            subscriberProcessIdentifier=key.process,
            initiatingDeviceIdentifier=self._device,
            monitoredObjectIdentifier=key.target.identifier,
            timeRemaining=subscription.seconds_left,
            listOfValues=[PropertyValue(propertyIdentifier=name, value=one) for name, one in present._asdict().items()],
            destination=key.client,
        )
        answer = self._send(notification)
        if subscription.confirmed:
            subscription.awaiting = True
            self._unconfirmed[key.client] += 1
            answer.add_done_callback(partial(self._answered, key.client, subscription))

    def _answered(self, client: Address, subscription: _Subscription, answer: asyncio.Future[Any]) -> None:
        subscription.awaiting = False
        self._unconfirmed -= Counter([client])
        if not answer.cancelled() and answer.exception() is None:
            self._hear(client)


def _has_changed(told: _Told, present: _Told, increment: float | None) -> bool:
    change = abs(float(present.presentValue) - float(told.presentValue))
    return list(present.statusFlags) != list(told.statusFlags) or (change > 0 and change >= (increment or 0))


def _entry(key: Key, subscription: _Subscription) -> COVSubscription:
    address = DeviceAddress(networkNumber=key.client.addrNet or 0, macAddress=key.client.addrAddr)
    watched = ObjectPropertyReference(objectIdentifier=key.target.identifier, propertyIdentifier="presentValue")
    return COVSubscription(
        recipient=RecipientProcess(recipient=Recipient(address=address), processIdentifier=key.process),
        monitoredPropertyReference=watched,
        issueConfirmedNotifications=subscription.confirmed,
        timeRemaining=subscription.seconds_left,
        covIncrement=key.target.increment,
    )
