"""Modbus TCP. Point n is a float at registers 2n and 2n + 1, a scaled integer at 32768 + n, and coil n."""

import asyncio
import contextlib
import math
import struct
from collections.abc import AsyncIterator, Sequence
from typing import Any, cast

import numpy as np
from pymodbus.constants import ExcCodes
from pymodbus.exceptions import ModbusException
from pymodbus.pdu import DecodePDU, ExceptionResponse

from hlite_core import SimulationError

from .addresses import Address
from .bench import Bench
from .overrides import LOWEST_PRIORITY
from .point_list import FIRST_SCALED, MOST_MODBUS_POINTS
from .points import Point

_HEADER = struct.Struct(">HHHB")  # transaction, protocol, length, unit
_LONGEST_PDU = 253
_MOST_CONNECTIONS = 64
_BIT_FUNCTIONS, _ECHOED = (1, 2, 5, 15), (5, 6)
_FUNCTIONS = (*_BIT_FUNCTIONS, 3, 4, 6, 16, 23)


class Registers:
    """The data of one connection, in the shape that pymodbus's requests ask for."""

    def __init__(self, bench: Bench, points: dict[int, Point], low_word_first: bool, holder: str) -> None:
        self._bench, self._points, self._holder = bench, points, holder
        self._words = slice(None, None, -1 if low_word_first else 1)

    def _span(self, first: int, count: int) -> list[Point]:
        return [self._points[number] for number in range(first, first + count)]

    async def async_getValues(self, unit: int, function: int, address: int, count: int) -> Sequence[int] | ExcCodes:
        try:
            return self._read(function, address, count)
        except KeyError:
            return ExcCodes.ILLEGAL_ADDRESS

    def _read(self, function: int, address: int, count: int) -> list[int]:
        bench, latest = self._bench, self._bench.latest
        if function in _BIT_FUNCTIONS:
            return [bench.overrides.winner(point) is not None for point in self._span(address, count)]
        if address >= FIRST_SCALED:
            scaled = [bench.read(point, latest) * point.scale for point in self._span(address - FIRST_SCALED, count)]
            return list(np.clip(np.round(scaled), -32768, 32767).astype(np.int16).view(np.uint16).tolist())
        values = [bench.read(point, latest) for point in self._span(address // 2, (address % 2 + count + 1) // 2)]
        words = np.array(values, dtype=">f4").view(">u2").reshape(-1, 2)[:, self._words]
        return list(words.ravel()[address % 2 :][:count].tolist())

    async def async_setValues(self, unit: int, function: int, address: int, values: Sequence[int]) -> ExcCodes | None:
        try:
            writes = self._writes(function, address, values)
        except KeyError:
            return ExcCodes.ILLEGAL_ADDRESS
        if not all(point.writable for point, _ in writes):
            return ExcCodes.ILLEGAL_ADDRESS
        if not all(value is None or math.isfinite(value) for _, value in writes):
            return ExcCodes.ILLEGAL_VALUE
        try:
            for point, value in writes:
                await self._bench.write(point, value, LOWEST_PRIORITY, self._holder)
        except ValueError:
            return ExcCodes.ILLEGAL_VALUE
        except SimulationError:
            return ExcCodes.DEVICE_FAILURE
        return None

    def _writes(self, function: int, address: int, values: Sequence[int]) -> list[tuple[Point, float | None]]:
        bench = self._bench
        if function in _BIT_FUNCTIONS:  # 0 releases; 1 holds the present value
            pairs = zip(self._span(address, len(values)), values, strict=True)
            return [(point, bench.read(point, bench.latest) if held else None) for point, held in pairs]
        if address >= FIRST_SCALED:
            counts = np.array(values, dtype=np.uint16).view(np.int16).tolist()
            pairs = zip(self._span(address - FIRST_SCALED, len(values)), counts, strict=True)
            return [(point, count / point.scale) for point, count in pairs]
        if address % 2 or len(values) % 2:
            raise KeyError("half a float")
        floats = np.array(values, dtype=">u2").reshape(-1, 2)[:, self._words].copy().view(">f4").ravel().tolist()
        return list(zip(self._span(address // 2, len(floats)), floats, strict=True))


async def _answer(request: bytes, unit: int, registers: Registers) -> bytes:
    function, decoder = request[0], DecodePDU(True)
    if function not in _FUNCTIONS:
        return bytes([function | 0x80, ExcCodes.ILLEGAL_FUNCTION])
    refusal = bytes([function | 0x80, ExcCodes.ILLEGAL_VALUE])
    if len(request) > _LONGEST_PDU:
        return refusal
    try:
        response = await decoder.decode(request).datastore_update(cast(Any, registers), unit)
    except ModbusException:
        return refusal
    if function in _ECHOED and not isinstance(response, ExceptionResponse):
        return request
    return bytes([response.function_code]) + decoder.encode(response)


@contextlib.asynccontextmanager
async def serving(bench: Bench, where: Address, low_word_first: bool) -> AsyncIterator[Address]:
    """pymodbus's own server does not say which client asks, and the watchdog must know."""
    points = {point.number: point for point in bench.points if point.number < MOST_MODBUS_POINTS}
    connections: dict[asyncio.StreamWriter, None] = {}  # the longest silent first

    async def converse(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        holder = "Modbus client {}:{}".format(*writer.get_extra_info("peername") or "??")
        registers = Registers(bench, points, low_word_first, holder)
        if len(connections) >= _MOST_CONNECTIONS:
            del connections[oldest := next(iter(connections))]
            oldest.transport.abort()
        try:
            while not writer.is_closing():
                connections[writer] = connections.pop(writer, None)
                transaction, protocol, length, unit = _HEADER.unpack(await reader.readexactly(_HEADER.size))
                if protocol or length < 2:
                    break
                request = await reader.readexactly(length - 1)
                bench.overrides.hear(holder)
                answer = await _answer(request, unit, registers)
                writer.write(_HEADER.pack(transaction, 0, len(answer) + 1, unit) + answer)
                await writer.drain()
                await asyncio.sleep(0)  # a client that never waits for answers must not starve the others
        except (asyncio.IncompleteReadError, OSError):
            pass
        finally:
            connections.pop(writer, None)
            writer.close()

    server = await asyncio.start_server(converse, *where)
    bound = Address(*server.sockets[0].getsockname())
    bench.protocols["Modbus"] = f"{bound}, {'low' if low_word_first else 'high'} word first"
    try:
        yield bound
    finally:
        server.close()
        for writer in list(connections):
            writer.transport.abort()
