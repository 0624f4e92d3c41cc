import asyncio
import math
import shutil
import socket
import struct
import subprocess

import numpy as np
import pytest
from bacpypes3.apdu import ErrorRejectAbortNack
from bacpypes3.ipv4.app import NormalApplication
from bacpypes3.local.device import DeviceObject
from bacpypes3.pdu import Address, IPv4Address
from bacpypes3.primitivedata import Null, ObjectIdentifier
from serving import HEATED, served
from support import need, run_example

from hlite_core import Simulation, load


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    flags = "--bacnet", 0, "--modbus", 0, "--http", 0, "--pace", "manual", "--step", 300, "--area", 20
    with served(tmp_path_factory.mktemp("serve"), HEATED, *flags, "--meter", "power.Eel") as server:
        yield server
        assert "Traceback" not in server.warnings


@pytest.fixture
def server(running):
    running.restart()
    running.ask("PUT", "step", {"step": 300})
    return running


@pytest.mark.parametrize("protocol", ["bacnet", "modbus", "http"])
@pytest.mark.long
def test_a_controller_in_another_process_holds_the_room(protocol, server, tmp_path):
    lines = run_example("hil_controller", tmp_path, protocol, server.addresses[protocol])
    assert [float(line.split()[-1]) for line in lines[5:]] == pytest.approx([21] * 7, abs=0.15)
    assert server.state()["overrides"] == {} and server.state()["values"]["heat"] == 0.6


def over_bacnet(server, conversation):
    async def main():
        device = DeviceObject(objectIdentifier=("device", 2), objectName="test")
        client = NormalApplication(device, IPv4Address("127.0.0.1/32:0"))
        try:
            await asyncio.wait_for(conversation(client, Address(server.addresses["bacnet"])), 30)
        finally:
            client.close()

    asyncio.run(main())


def test_bacnet_priorities_8_and_16_are_released_in_turn(server):
    heat = f"analog-value:{server.numbers['heat']}"
    server.restart(7 * 3600)

    async def conversation(client, there):
        for value, priority, acting in (
            (0.2, 16, 0.2),
            (0.9, 8, 0.9),
            (0.3, 16, 0.9),
            (None, 8, 0.3),
            (None, None, 0.6),
        ):
            await client.write_property(
                there, heat, "present-value", Null(()) if value is None else value, priority=priority or 16
            )
            after = server.ask("POST", "advance")
            assert [after["heat"], after["power.P"], after["heat_own"]] == pytest.approx([acting, 2000 * acting, 0.6])
            assert await client.read_property(there, heat, "present-value") == pytest.approx(acting)
            assert await client.read_property(there, heat, "relinquish-default") == pytest.approx(0.6)
            slots = await client.read_property(there, heat, "priority-array")
            assert slots[(priority or 16) - 1].real == pytest.approx(value)

    over_bacnet(server, conversation)


def test_bacnet_objects_properties_and_notifications(server):
    room, heat = f"analog-input:{server.numbers['room.T']}", f"analog-value:{server.numbers['heat']}"

    async def conversation(client, there):
        assert len(await client.read_property(there, "device:4472", "object-list")) == len(server.numbers) + 1
        answers = await client.read_property_multiple(there, [room, ["all"], heat, ["all"]])
        found = {(str(identifier), str(name)): value for identifier, name, _, value in answers}
        of_room = {name: value for (identifier, name), value in found.items() if "input" in identifier}
        assert (of_room["object-name"], of_room["present-value"], str(of_room["units"])) == (
            "room.T",
            16,
            "degrees-celsius",
        )
        assert list(of_room["status-flags"]) == [0] * 4 and "air temperature" in of_room["description"]
        assert len(found[heat.replace(":", ","), "priority-array"]) == 16
        for confirmed in (True, False):
            async with client.change_of_value(there, ObjectIdentifier(room), None, confirmed, 60) as subscription:
                told = [(await subscription.get_value())[1] for _ in range(2)][0]
                for _ in range(2):
                    after = server.ask("POST", "advance", {"heat_u": 1, "heat_activate": 1})["room.T"]
                    assert abs(after - told) > 0.05
                    told = [(await subscription.get_value())[1] for _ in range(2)][0]
                    assert told == pytest.approx(after)

    over_bacnet(server, conversation)


def test_bacnet_refuses_with_its_own_errors(server):
    room, heat = f"analog-input:{server.numbers['room.T']}", f"analog-value:{server.numbers['heat']}"

    async def conversation(client, there):
        for target, name, value, code in (
            (heat, "present-value", math.nan, "value-out-of-range"),
            (heat, "object-name", "mine", "write-access-denied"),
            (room, "present-value", 1.0, "write-access-denied"),
            ("device:4472", "object-name", "mine", "write-access-denied"),
            ("analog-value:999", "present-value", 1.0, "unknown-object"),
        ):
            with pytest.raises(ErrorRejectAbortNack, match=code):
                await client.write_property(there, target, name, value)

    over_bacnet(server, conversation)
    assert server.state()["overrides"] == {}


def test_bacnet_in_the_bytes_of_the_standard(server):
    """Encoded by hand from ASHRAE 135, clauses 20 and 21 and annex J, so not by the library that serves."""
    host, port = server.endpoint("bacnet")
    with socket.socket(type=socket.SOCK_DGRAM) as client:
        client.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
        client.settimeout(10)
        client.bind((host, 0))

        def ask(apdu, to=host):
            npdu = bytes.fromhex(("0104" if to == host else "0100") + apdu)
            client.sendto(struct.pack(">BBH", 0x81, 0x0A if to == host else 0x0B, len(npdu) + 4) + npdu, (to, port))
            return client.recv(1500)[6:].hex()

        for rubbish in np.random.default_rng(0).integers(0, 256, (50, 12), dtype=np.uint8):
            client.sendto(b"\x81\x0a\x00\x14" + rubbish.tobytes()[:3], (host, port))
        assert ask("1008", "127.255.255.255").startswith(f"1000c4{8 << 22 | 4472:08x}")
        room, heat = f"{server.numbers['room.T']:08x}", f"{2 << 22 | server.numbers['heat']:08x}"
        assert ask(f"0005010c0c{room}1955") == f"30010c0c{room}19553e44{struct.pack('>f', 16).hex()}3f"
        assert ask(f"0005020f0c{heat}19553e44{struct.pack('>f', 0.5).hex()}3f") == "20020f"
        assert server.state()["overrides"]["heat"]["priority"] == 16
        assert ask(f"0005030f0c{heat}19553e003f") == "20030f" and server.state()["overrides"] == {}
        assert ask(f"0005040f0c{heat}19553e7200613f") == "50040f91029109"  # text is an invalid data type
        assert ask(f"0005050f0c{heat}19553e44000000003f4911") == "50050f91059150"  # priority 17 is out of range


def mbpoll(server, kind, address, *more):
    need(shutil.which("mbpoll"), "needs mbpoll")
    host, port = server.endpoint("modbus")
    flags, values = [word for word in more if word == "-B"], [str(word) for word in more if word != "-B"]
    command = ["mbpoll", "-0", "-1", "-o", "5", "-p", str(port), "-t", kind, "-r", str(address), *flags, host, *values]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return None if values else float(printed.partition(f"[{address}]:")[2].split()[0])


@pytest.mark.long
def test_mbpoll_holds_the_room_with_floats_and_scaled_registers(server):
    heat, room, advance = (server.numbers[name] for name in ("heat", "room.T", "sim:advance"))
    temperatures = []
    for _ in range(40):
        temperatures.append(mbpoll(server, "3:float", 2 * room, "-B"))
        mbpoll(server, "4:float", 2 * heat, "-B", min(max(0.45 + 18 - temperatures[-1], 0.0), 1.0))
        mbpoll(server, "4", 32768 + advance, 240)
    assert temperatures[-10:] == pytest.approx([18] * 10, abs=0.3)
    assert mbpoll(server, "3", 32768 + room) == round(100 * server.state()["values"]["room.T"])
    assert mbpoll(server, "0", heat) == 1
    mbpoll(server, "0", heat, 0)
    assert mbpoll(server, "0", heat) == 0


def test_modbus_refuses_with_its_own_errors(server):
    heat, room, outside = (server.numbers[name] for name in ("heat", "room.T", "outside.T"))
    for request, code in (
        (struct.pack(">BHHBff", 16, 2 * heat, 4, 8, 0.5, math.nan), 3),
        (struct.pack(">BHHBf", 16, 2 * room, 2, 4, 1.0), 2),
        (struct.pack(">BHH", 6, 2 * heat, 1), 2),
        (struct.pack(">BHH", 3, 9000, 2), 2),
        (struct.pack(">BHH", 3, 0, 126), 3),
        (struct.pack(">BHHB", 16, 0, 127, 254) + bytes(254), 3),
        (b"\x03\x00", 3),
        (b"\x2b\x0e\x01\x00", 1),
    ):
        assert server.modbus(request) == bytes([request[0] | 0x80, code]), request
    assert server.state()["overrides"] == {}
    too_cold = struct.pack(">BHh", 6, 32768 + outside, -30000)
    assert server.modbus(too_cold) == too_cold
    assert server.state()["values"]["outside.T"] == -60 and "-300 for 'outside.T' is outside" in server.warnings


def test_boptest_routes_with_a_test_id(server):
    assert server.request("GET", "testcases").json() == [{"testcaseid": "heated_room"}]
    test = server.request("POST", "testcases/heated_room/select").json()["testid"]
    ask = lambda method, route, body=None: server.ask(method, f"{route}/{test}", body)  # noqa: E731
    assert ask("GET", "name") == {"name": "heated_room"} and ask("GET", "version")["version"][0].isdigit()
    switch = ask("GET", "inputs")["heat_activate"]
    assert switch.keys() == {"Description", "Unit", "Minimum", "Maximum"} and switch["Maximum"] == 1
    assert ask("GET", "measurements")["room.T"]["Unit"] == "degC"
    assert ask("PUT", "step", {"step": 3600}) == {"step": 3600} and ask("GET", "step") == 3600
    assert ask("PUT", "initialize", {"start_time": 7200, "warmup_period": 3600})["time"] == 7200

    assert ask("GET", "forecast_points").keys() == {"heat", "outside.T", "LowerSetp[1]", "UpperSetp[1]"}
    forecast = ask("PUT", "forecast", {"point_names": ["heat", "outside.T"], "horizon": 14400, "interval": 7200})
    assert forecast["time"] == [7200, 14400, 21600] and forecast["heat"] == [0, 0, 0.6]
    assert forecast["outside.T"] == pytest.approx([10 / 3, 5 / 3, 0])

    twin, heats = Simulation(load(HEATED), start=3600, compiled=False, scored=True), [0.25, 1.0, 1.0, None]
    expected = [twin.run(7200, every=300)["room.T"][-1]]
    for heat, body in zip(
        heats, ({"heat_u": "0.25", "heat_activate": 1}, {"heat_u": 1}, {}, {"heat_activate": 0}), strict=True
    ):
        twin["heat"] = heat
        expected += list(twin.run(twin.time + 3600, every=300)["room.T"][1:])
        assert ask("POST", "advance", body)["room.T"] == pytest.approx(expected[-1], abs=1e-9)
    results = ask("PUT", "results", {"point_names": ["room.T"], "start_time": 7200, "final_time": "inf"})
    assert results["room.T"] == pytest.approx(expected, abs=1e-9) and results["time"] == list(range(7200, 21601, 300))

    closely = Simulation(load(HEATED), start=3600, compiled=False)
    samples = [closely.run(7200, every=300)["room.T"][-1]]
    for heat in heats:
        closely["heat"] = heat
        samples += list(closely.run(closely.time + 3600, every=20)["room.T"][1:])
    fine = np.interp(np.linspace(7200, 21600, 100_001), np.arange(7200, 21601, 20), samples)
    kpi = ask("GET", "kpi")
    assert [kpi["ener_tot"], kpi["pele_tot"]] == pytest.approx([2 * 2.25 / 20, 2 / 20])
    assert kpi["tdis_tot"] == pytest.approx(4 * np.maximum(20 - fine, 0).mean(), rel=1e-4) and kpi["cost_tot"] is None
    assert "select" in server.ask("GET", "name/another", status=404)
    assert server.request("PUT", f"stop/{test}").text == "OK"


def test_http_refuses_with_its_own_errors(server):
    assert "did you mean 'heat_u'" in server.ask("POST", "advance", {"heat_activate": 1, "heat_v": 1}, 400)
    assert "give 0 or 1" in server.ask("POST", "advance", {"heat_activate": 2}, 400)
    assert "give a number" in server.ask("POST", "advance", {"heat_activate": 1, "heat_u": "nan"}, 400)
    assert "can only be read" in server.ask("POST", "live/write", {"name": "room.T", "value": 1}, 400)
    assert "cannot step" in server.ask("PUT", "step", {"step": 1e15}, 400)
    assert "manual" in server.ask("POST", "live/write", {"name": "sim:running", "value": 1}, 400)
    assert "horizon" in server.ask("PUT", "forecast", {"point_names": ["heat"], "horizon": 1e9, "interval": 1}, 400)
    for body, status in ((b'{"heat_u": NaN}', 400), (b"[1", 400), (b"[" * 10**5, 400), (b" " * 2**21, 413)):
        assert server.request("POST", "advance", data=body).status_code == status
    for headers in ({"Origin": "http://127.0.0.1:1"}, {"Origin": "null"}, {"Host": "elsewhere.invalid"}):
        assert server.request("POST", "advance", headers=headers).status_code == 403
    assert server.state()["values"]["sim:time"] == 0 and server.state()["overrides"] == {}
    clamped = server.request("POST", "advance", data={"outside.T_u": -500, "outside.T_activate": 1}).json()
    assert clamped["payload"]["outside.T"] == -60 and "warning: -500 for 'outside.T'" in clamped["message"]
