"""The device object, by which a client learns what it may ask."""

import zlib
from collections.abc import Iterable

from bacpypes3.basetypes import DeviceStatus, ObjectTypesSupported, Segmentation, ServicesSupported
from bacpypes3.primitivedata import BitString, CharacterString, Date, Time, Unsigned

from fmu_src.description import tool_name

from ..bench import Bench
from ..point_list import bacnet_object
from . import transactions
from .objects import PointObject, reliability_of, status_flags
from .properties import Array, Getter, Items, Object

VENDOR = 999  # bacpypes3's; this project has no number of its own
_PROTOCOL_REVISION = 22
_OBJECT_TYPES = (
    "device",
    "analogInput",
    "analogValue",
    "binaryInput",
    "binaryValue",
    "multiStateInput",
    "multiStateValue",
)


class Device(Object):
    def __init__(
        self, bench: Bench, instance: int, objects: list[PointObject], services: Iterable[str], subscriptions: Getter
    ) -> None:
        model = bench.plan.model
        super().__init__("device", instance, f"hlite {model.identifier}", model.title)
        object_list = Array([self.identifier, *(one.identifier for one in objects)])
        revision = _database_revision(self.name, objects)
        tool = CharacterString(tool_name())
        self.required |= {
            "systemStatus": lambda: DeviceStatus("nonOperational" if bench.latest.status.failed else "operational"),
            "vendorName": lambda: CharacterString("BACpypes"),
            "vendorIdentifier": lambda: Unsigned(VENDOR),
            "modelName": lambda: tool,
            "firmwareRevision": lambda: tool,
            "applicationSoftwareVersion": lambda: tool,
            "protocolVersion": lambda: Unsigned(1),
            "protocolRevision": lambda: Unsigned(_PROTOCOL_REVISION),
            "protocolServicesSupported": lambda: _bits(ServicesSupported, services),
            "protocolObjectTypesSupported": lambda: _bits(ObjectTypesSupported, _OBJECT_TYPES),
            "objectList": lambda: object_list,
            "maxApduLengthAccepted": lambda: Unsigned(transactions.LONGEST_APDU),
            "segmentationSupported": lambda: Segmentation("segmentedBoth"),
            "apduTimeout": lambda: Unsigned(transactions.APDU_TIMEOUT),
            "numberOfApduRetries": lambda: Unsigned(transactions.RETRIES),
            "deviceAddressBinding": Items,
            "databaseRevision": lambda: Unsigned(revision),
        }
        self.optional |= {
            "maxSegmentsAccepted": lambda: Unsigned(transactions.MOST_SEGMENTS),
            "apduSegmentTimeout": lambda: Unsigned(transactions.SEGMENT_TIMEOUT),
            "activeCovSubscriptions": subscriptions,
            "localDate": Date.now,
            "localTime": Time.now,
            "statusFlags": lambda: status_flags(reliability_of(bench)),
            "reliability": lambda: reliability_of(bench),
        }


def _bits(kind: type[BitString], names: Iterable[str]) -> BitString:
    bits = kind([])
    for name in names:
        bits[getattr(kind, name)] = 1
    return bits


def _database_revision(name: str, objects: list[PointObject]) -> int:
    """A checksum of what clients cache. A counter would have to be kept somewhere between runs."""
    points = [one.point for one in objects]
    cached = [(bacnet_object(p), p.name, p.unit, p.description, p.least, p.most, p.states) for p in points]
    return zlib.crc32(repr((name, cached)).encode()) >> 1  # some clients read it into a signed integer
