"""The server's side of a confirmed request (ASHRAE 135, clause 5.4.5), where bacpypes3 departs from it.

Left alone, it is silent about a request that it cannot decode, and sends more bytes than a client accepts.
"""

from collections.abc import Collection
from typing import Any

from bacpypes3 import appservice
from bacpypes3.apdu import (
    APDU,
    AbortPDU,
    AbortReason,
    ComplexAckPDU,
    ConfirmedRequestPDU,
    RejectPDU,
    SegmentAckPDU,
    confirmed_request_types,
)
from bacpypes3.basetypes import Segmentation
from bacpypes3.constructeddata import Sequence
from bacpypes3.errors import (
    InvalidTag,
    MissingRequiredParameter,
    RejectException,
    TooManyArguments,
    UnrecognizedService,
)
from bacpypes3.pdu import PDU
from bacpypes3.primitivedata import TagList

LONGEST_APDU = 1476
MOST_SEGMENTS = 64  # of a request
RETRIES = 3
APDU_TIMEOUT, SEGMENT_TIMEOUT, _LONGEST_SERVICE = 3000, 2000, 10_000  # ms
_WHOLE_HEADER, _SEGMENT_HEADER = 3, 5  # bytes before the data of an answer
_SEQUENCE_NUMBERS = 256
_LARGEST_WINDOW = 127
_LARGEST_SIZE_CODE = 5  # the higher codes for a client's longest APDU are reserved


def _decoded(apdu: Any, services: Collection[int]) -> Any:
    if apdu.apduService not in services:
        raise UnrecognizedService()
    try:
        tags = TagList.decode(apdu)
        request: Any = Sequence.decode(tags, class_=confirmed_request_types[apdu.apduService])
    except AttributeError:
        raise MissingRequiredParameter() from None
    except Exception:  # bacpypes3 has no one class for bytes that it cannot read
        raise InvalidTag() from None
    if tags.peek():
        raise TooManyArguments()
    request.update(apdu)
    return request


class _Transaction(appservice.ServerSSM):
    ssmSAP: "AccessPoint"
    actualWindowSize: int | None
    _segments = 1

    async def _abort(self, reason: int) -> None:
        await self.response(AbortPDU(True, self.invokeID, reason))
        if self in self.ssmSAP.serverTransactions:
            self.set_state(appservice.ABORTED)

    def start_timer(self, msecs: int) -> None:
        # The receiver must outwait the sender's retries.
        super().start_timer(4 * msecs if self.state == appservice.SEGMENTED_REQUEST else msecs)

    async def idle(self, apdu: Any) -> None:
        self.invokeID = apdu.apduInvokeID
        if apdu.apduMaxResp > _LARGEST_SIZE_CODE:
            await self._abort(AbortReason.other)
        elif apdu.apduSeg and apdu.apduSeq != 0:
            await self._abort(AbortReason.invalidApduInThisState)
        elif apdu.apduSeg and not 1 <= apdu.apduWin <= _LARGEST_WINDOW:
            await self._abort(AbortReason.windowSizeOutOfRange)
        else:
            await super().idle(apdu)
            if apdu.apduSeg and not apdu.apduMor:  # the first segment is the last too
                self.set_state(appservice.AWAIT_RESPONSE, _LONGEST_SERVICE)
                await self.request(apdu)

    async def segmented_request(self, apdu: Any) -> None:
        if isinstance(apdu, ConfirmedRequestPDU) and apdu.apduSeg:
            if apdu.apduSeq != self._segments:
                self.initialSequenceNumber = self.lastSequenceNumber  # which the negative acknowledgement names
            elif self._segments < MOST_SEGMENTS:
                self._segments += 1
            else:
                await self._abort(AbortReason.bufferOverflow)
                return
        await super().segmented_request(apdu)

    async def request(self, apdu: Any) -> None:
        """Pass a whole request up to the application."""
        if isinstance(apdu, AbortPDU):
            return
        try:
            request = _decoded(apdu, self.ssmSAP.services)
        except RejectException as error:
            await self.confirmation(RejectPDU(self.invokeID, error.rejectReason))
            return
        request.pduSource = self.pdu_address
        await self.ssmSAP.sap_request(request)

    async def await_response_timeout(self) -> None:
        await self._abort(AbortReason.applicationExceededReplyTime)

    async def confirmation(self, apdu: Any) -> None:
        """Take the application's answer, and leave room for the header of each segment."""
        if isinstance(apdu, ComplexAckPDU) and len(apdu.pduData) + _WHOLE_HEADER > self.maxApduLengthAccepted:
            self.maxApduLengthAccepted -= _SEGMENT_HEADER
            if self.segmented_response_accepted and len(apdu.pduData) > _SEQUENCE_NUMBERS * self.maxApduLengthAccepted:
                await self._abort(AbortReason.apduTooLong)
                return
        await super().confirmation(apdu)

    async def response(self, apdu: Any) -> None:
        """Send to the client, but never its own abort."""
        if not isinstance(apdu, AbortPDU) or apdu.apduSrv:
            await super().response(apdu)

    async def segmented_response(self, apdu: Any) -> None:
        if isinstance(apdu, SegmentAckPDU):
            apdu.apduWin = min(max(apdu.apduWin, 1), _LARGEST_WINDOW)
            # A segment of the last window may have been lost, so only the last one's acknowledgement ends the answer.
            self.sentAllSegments = apdu.apduSeq + 1 == self.segmentCount
        await super().segmented_response(apdu)

    async def segmented_response_timeout(self) -> None:
        self.actualWindowSize = self.actualWindowSize or 1  # unknown until the first segment is acknowledged
        await super().segmented_response_timeout()


class AccessPoint(appservice.ApplicationServiceAccessPoint):
    def __init__(self, device_info_cache: Any, services: Collection[int]) -> None:
        super().__init__(None, device_info_cache)
        self.services = services
        self.maxApduLengthAccepted = LONGEST_APDU
        self.segmentationSupported = Segmentation.segmentedBoth
        self.maxSegmentsAccepted = MOST_SEGMENTS
        self.numberOfApduRetries = RETRIES
        self.apduTimeout = APDU_TIMEOUT
        self.segmentTimeout = SEGMENT_TIMEOUT
        self.applicationTimeout = _LONGEST_SERVICE

    async def confirmation(self, pdu: PDU) -> None:
        """Open the transaction of a new request, before bacpypes3 opens one of its own kind."""
        apdu = APDU.decode(PDU(bytes(pdu.pduData), source=pdu.pduSource))
        if isinstance(apdu, ConfirmedRequestPDU):
            key = apdu.apduInvokeID, apdu.pduSource
            known = next((one for one in self.serverTransactions if (one.invokeID, one.pdu_address) == key), None)
            if known and known.state == appservice.SEGMENTED_RESPONSE:
                if apdu.apduSeg and apdu.apduSeq:
                    return  # a late copy of a segment
                known.set_state(appservice.ABORTED)  # the client has given up on that answer, and asks anew
                known = None
            if known is None:
                transaction = _Transaction(self, apdu.pduSource)
                transaction.invokeID = apdu.apduInvokeID
                self.serverTransactions.append(transaction)
        await super().confirmation(pdu)
