"""A PI controller that holds models/rooms/heated_room.ndf at 21 degC, through `hlite serve --pace manual`."""

import argparse
import asyncio
import json
import urllib.request

from bacpypes3.ipv4.app import NormalApplication
from bacpypes3.local.device import DeviceObject
from bacpypes3.pdu import IPv4Address
from bacpypes3.primitivedata import Null
from pymodbus.client import ModbusTcpClient

SET_POINT, STEP = 21.0, 300.0
ADVANCE, HEAT, ROOM = 5, 6, 10  # from the point list


class Bacnet:
    def __init__(self, where: str) -> None:
        device = DeviceObject(objectIdentifier=("device", 1), objectName="controller")
        self.stack, self.server = NormalApplication(device, IPv4Address("127.0.0.1/32:0")), where

    async def step(self, heat: float | None) -> float:
        command = Null(()) if heat is None else heat
        await self.stack.write_property(self.server, f"analog-value:{HEAT}", "present-value", command, priority=12)
        await self.stack.write_property(self.server, f"analog-value:{ADVANCE}", "present-value", STEP)
        return float(await self.stack.read_property(self.server, f"analog-input:{ROOM}", "present-value"))


class Modbus:
    def __init__(self, where: str) -> None:
        host, _, port = where.partition(":")
        self.client = ModbusTcpClient(host, port=int(port))

    async def step(self, heat: float | None) -> float:
        client, kind = self.client, ModbusTcpClient.DATATYPE.FLOAT32
        if heat is None:
            client.write_coil(HEAT, False)
        else:
            client.write_registers(2 * HEAT, client.convert_to_registers(heat, kind))
        client.write_registers(2 * ADVANCE, client.convert_to_registers(STEP, kind))
        return float(client.convert_from_registers(client.read_input_registers(2 * ROOM, count=2).registers, kind))


class Http:
    def __init__(self, where: str) -> None:
        self.url = f"http://{where}"
        self.ask("PUT", "step", {"step": STEP})

    def ask(self, method: str, route: str, body: dict[str, float | None]) -> dict[str, float]:
        with urllib.request.urlopen(
            urllib.request.Request(f"{self.url}/{route}", json.dumps(body).encode(), method=method)
        ) as answer:
            return json.load(answer)["payload"]

    async def step(self, heat: float | None) -> float:
        return self.ask("POST", "advance", {"heat_u": heat, "heat_activate": heat is not None})["room.T"]


PROTOCOLS = {"bacnet": Bacnet, "modbus": Modbus, "http": Http}


async def control(protocol: str, where: str, hours: float) -> None:
    building, heat, integral = PROTOCOLS[protocol](where), 0.0, 0.0
    for turn in range(1, round(hours * 3600 / STEP) + 1):
        room = await building.step(heat)
        integral = min(max(integral + (SET_POINT - room) * STEP / 9000, 0.0), 1.0)
        heat = min(max(0.5 * (SET_POINT - room) + integral, 0.0), 1.0)
        if turn * STEP % 3600 == 0:
            print(f"hour {turn * STEP / 3600:2.0f}: heat {heat:.2f}, room {room:.2f}", flush=True)
    await building.step(None)


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("protocol", choices=PROTOCOLS)
parser.add_argument("address", help="as hlite serve prints it, such as 127.0.0.1:5020")
parser.add_argument("--hours", type=float, default=12.0)
arguments = parser.parse_args()
asyncio.run(control(arguments.protocol, arguments.address, arguments.hours))
