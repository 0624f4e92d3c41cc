"""The delay of each step of `hlite serve` under polling, beside a loop that does nothing but sleep."""

import asyncio
import re
import subprocess
import sys
import tempfile
import threading
import time
import urllib.request
from collections.abc import Awaitable, Callable
from pathlib import Path

import numpy as np
from bacpypes3.ipv4.app import NormalApplication
from bacpypes3.local.device import DeviceObject
from bacpypes3.pdu import Address, IPv4Address
from harness import table
from pymodbus.client import AsyncModbusTcpClient

PERIOD, SECONDS, NODES, POLLED_EVERY = 0.01, 60, 500, 0.25
SLEEPER = f"""
import time
origin = time.perf_counter()
for turn in range(1, {round(SECONDS / PERIOD)} + 1):
    time.sleep(max(0, origin + turn * {PERIOD} - time.perf_counter()))
    print(time.perf_counter() - origin - turn * {PERIOD})
"""


def deck() -> str:
    lines = ["units metric", "node n0 air b - - - 0 0"]
    for number in range(1, NODES + 1):
        lines += [f"node n{number} air v - - - 20 50", f"link k{number} knd 40 n{number - 1} n{number}"]
        lines += [f"link out{number} knd {1 + number / 100} n0 n{number}"]
    return "\n".join(lines) + "\n"


async def poll(where: dict[str, str], done: threading.Event) -> int:
    """Each protocol reads every node's temperature, over and over. Gives the number of values read."""
    host, port = where["Modbus"].split(":")
    modbus = AsyncModbusTcpClient(host, port=int(port))
    await modbus.connect()
    device = DeviceObject(objectIdentifier=("device", 1), objectName="poller")
    bacnet, first = NormalApplication(device, IPv4Address("127.0.0.1/32:0")), 7

    async def by_modbus() -> None:
        for number in range(first, first + NODES, 50):
            assert not (await modbus.read_input_registers(2 * number, count=100)).isError()

    async def by_bacnet() -> None:
        for number in range(first, first + NODES, 50):
            asked = [part for one in range(number, number + 50) for part in (f"analog-input:{one}", ["present-value"])]
            await bacnet.read_property_multiple(Address(where["BACnet"]), asked)

    async def by_http() -> None:
        await asyncio.to_thread(lambda: urllib.request.urlopen(f"http://{where['HTTP']}/live/state").read())

    async def repeat(read: Callable[[], Awaitable[None]]) -> int:
        count = 0
        while not done.is_set():
            await asyncio.gather(read(), asyncio.sleep(POLLED_EVERY))
            count += NODES
        return count

    return sum(await asyncio.gather(*map(repeat, (by_modbus, by_bacnet, by_http))))


def measure(*more: str) -> list[list[object]]:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "rooms.ndf").write_text(deck())
        flags = f"rooms.ndf --bacnet 0 --modbus 0 --http 0 --step {PERIOD} --log log.csv".split()
        server = subprocess.Popen(
            [sys.executable, "-m", "hlite_tools", "serve", *flags, *more], cwd=folder, stdout=subprocess.PIPE, text=True
        )
        try:
            printed = "".join(iter(lambda: re.sub("^ready.*\n", "", server.stdout.readline()), ""))
            with Path(folder, "sleeper").open("w") as stream:
                sleeper = subprocess.Popen([sys.executable, "-c", SLEEPER], stdout=stream)
            threading.Timer(SECONDS, (done := threading.Event()).set).start()
            began = time.perf_counter()
            values = asyncio.run(poll(dict(re.findall(r"(\w+) on (?:http://)?(\S+)", printed)), done))
            rate = values / (time.perf_counter() - began)
            sleeper.wait()
        finally:
            server.terminate()
        late = re.findall(r"(\d+) of them late", server.communicate()[0])[0]
        ours = np.loadtxt(Path(folder, "log.csv"), delimiter=",", skiprows=2, usecols=2)
        floor = np.loadtxt(Path(folder, "sleeper"))
    runs = (
        (" ".join(["hlite serve", *more]), ours, late),
        ("the sleeping loop beside it", floor, (floor > PERIOD).sum()),
    )
    print(f"{rate:.0f} values read a second")
    return [[name, *(1000 * np.percentile(delays, [50, 99, 100])).tolist(), missed] for name, delays, missed in runs]


def main() -> None:
    title = f"Delay of steps of 10 ms over {SECONDS} s, in ms, with {NODES} points under polling"
    table(title, ["", "median", "99 %", "worst", "late steps"], measure() + measure("--spin"))
