"""The BACnet device, as seen in bytes written from the standard and by a stack from npm. All is on 127.0.0.1."""

import json
import math
import os
import shutil
import socket
import struct
import subprocess
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from bacpypes3.basetypes import EngineeringUnits
from serving import eventually, served
from support import need, write_deck

from hlite_core import InputError
from hlite_core.runtime.program import Variable
from hlite_tools.serve.bacnet.device import _database_revision
from hlite_tools.serve.bacnet.units import unit_of
from hlite_tools.serve.point_list import numbered
from hlite_tools.serve.points import Point, scale_of

DECK = """units metric
signal heat d 0
signal fan d 0
signal mode d 0
node out air b - - - 0 0
node room air v - - - 20 100
link wall knd 50 room out
link heater src 2000 room heat
link blower src 50 room fan
link stages src 100 room mode
interface rest=shown
input heat least=0 most=1
output room.T least=-50 most=500
"""
PINS = """name,number,bacnet_states
heat,10,
fan,11,off|on
mode,12,off|low=0.5|high=1
room.T,13,
sim:late_steps,14,none|some
sim:day,15,first=1|second=2|later=3
"""
# Object types and properties, as clause 21 numbers them.
HEAT, FAN, MODE, ROOM, LATE, DAY = (2, 10), (5, 11), (19, 12), (0, 13), (3, 14), (13, 15)
DEVICE, ANY_DEVICE, MISSING = (8, 4472), (8, 4194303), (0, 999)
ALL, OBJECT_LIST, NAME, OUT_OF_SERVICE, VALUE, PRIORITIES = 8, 76, 77, 81, 85, 87
RELIABILITY, REQUIRED, OPTIONAL, FLAGS, PROPERTY_LIST = 103, 105, 80, 111, 371
NULL, BOOLEAN, UNSIGNED, REAL, ENUMERATED = 0, 1, 2, 4, 9


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bacnet")
    (folder / "pins.csv").write_text(PINS)
    flags = "--bacnet", "127.0.0.1:0", "--http", 0, "--pace", "manual", "--step", 600, "--pin", "pins.csv"
    with served(folder, write_deck(folder, DECK), *flags) as server:
        yield server
        assert "Traceback" not in server.warnings and "aborted" not in server.warnings


@pytest.fixture
def server(running):
    running.restart()
    return running


class Wire:
    """APDUs, in hexadecimal."""

    def __init__(self, connection):
        self._connection, self._heard = connection, set()

    def send(self, apdu):
        npdu = bytes.fromhex("0104" + apdu)
        self._connection.send(struct.pack(">BBH", 0x81, 0x0A, len(npdu) + 4) + npdu)

    def receive(self, repeated=False):
        """The server repeats a segment if this process is slow, so copies are skipped unless asked for."""
        while (apdu := self._connection.recv(2000)[6:].hex()) in self._heard and not repeated:
            pass
        if apdu.startswith(("3c", "38")):
            self._heard.add(apdu)
        return apdu

    def ask(self, apdu):
        self.send(apdu)
        return self.receive()


@pytest.fixture
def wire(server):
    with socket.socket(type=socket.SOCK_DGRAM) as connection:
        connection.settimeout(30)
        connection.bind(("127.0.0.1", 0))
        connection.connect(server.endpoint("bacnet"))
        yield Wire(connection)


def tag(target, context=0):
    return f"{context << 4 | 12:02x}{target[0] << 22 | target[1]:08x}"


def real(value):
    return "44" + struct.pack(">f", value).hex()


def error(service, kind, code):
    return f"5001{service:02x}91{kind:02x}91{code:02x}"


def test_a_wrong_request_gets_the_standards_answer(wire, server):
    heat, room = tag(HEAT), tag(ROOM)
    for request, answer in (
        ("63", "600109"),  # no such service
        ("1a" + room + "1955", "600109"),  # ReadRange
        ("11" + "1901", "600109"),  # DeviceCommunicationControl
        ("01" + "0901", "600109"),  # a notification, which this device only sends
        ("0c", "600105"),  # a parameter is missing
        ("0c" + room, "600105"),
        ("0e", "600105"),
        ("10", "600105"),
        ("05" + "0901" + tag(ROOM, 1) + "393c", "600105"),  # a lifetime, but not whether to confirm
        ("0c" + room[:6], "600104"),  # cut off inside a tag
        ("0c" + room + "1955" + "3900", "600107"),  # a parameter too many
        ("0c" + tag(MISSING) + "1955", error(12, 1, 31)),
        ("0c" + room + "1a2710", error(12, 2, 32)),  # an unknown property
        ("0c" + room + "1955" + "2901", error(12, 2, 50)),  # not an array
        ("0c" + heat + "1957" + "2911", error(12, 2, 42)),  # past its end
        ("0f" + heat + "1955" + "3e2101" + "3f", error(15, 2, 9)),  # an integer for a real
        ("0f" + heat + "1955" + "3e" + real(1) * 2 + "3f", error(15, 2, 9)),
        ("0f" + heat + "1955" + "2901" + "3e" + real(1) + "3f", error(15, 2, 50)),
        ("0f" + heat + "1957" + "2901" + "3e" + real(1) + "3f", error(15, 2, 40)),
        ("0f" + room + "1967" + "3e9101" + "3f", error(15, 2, 40)),  # reliability, while in service
        ("0f" + tag(FAN) + "1955" + "3e9102" + "3f", error(15, 2, 37)),  # no such state
        ("0f" + tag(MODE) + "1955" + "3e2100" + "3f", error(15, 2, 37)),
        ("05" + "0901" + tag(DEVICE, 1) + "2900", error(5, 1, 45)),
        ("05" + "0901" + tag(MISSING, 1) + "2900", error(5, 1, 31)),
        ("05" + "0901" + tag(MISSING, 1), "200105"),  # cancelling always succeeds
    ):
        assert wire.ask("000501" + request) == answer, request
    assert wire.ask("000f010c" + room + "1955") == "710100"  # a reserved code for the longest answer
    assert server.state()["overrides"] == {}


def test_write_multiple_names_the_first_write_that_failed(wire, server):
    def write(target, value, name=VALUE):
        return f"{tag(target)}1e09{name:02x}2e{value}2f1f"

    for bad, failure in (
        (write(ROOM, real(1)), f"0e910291280f1e{tag(ROOM)}19551f"),
        (write(MISSING, real(1)), f"0e9101911f0f1e{tag(MISSING)}19551f"),
        (write(HEAT, "2101"), f"0e910291090f1e{tag(HEAT)}19551f"),
        (write(HEAT, real(math.nan)), f"0e910291250f1e{tag(HEAT)}19551f"),
        (write(HEAT, real(1), 4), f"0e910291200f1e{tag(HEAT)}19041f"),
    ):
        assert wire.ask("00050110" + bad) == "500110" + failure
        assert wire.ask("00050110" + write(HEAT, real(0.5)) + bad + write(FAN, "9101")) == "500110" + failure
        assert server.state()["overrides"].keys() == {"heat"}


def test_who_is_and_who_has_respect_their_limits(wire):
    name = "3d07" + "00" + b"room.T".hex()
    for unanswered in ("1008" + "0901" + "1902", "1008" + "0901", "1007" + "0901" + "1902" + name, "1007" + "3a0078"):
        wire.send(unanswered)
    found = f"1001c4{tag(DEVICE)[2:]}c4{tag(ROOM)[2:]}7507{name[4:]}"
    assert wire.ask("1007" + name) == wire.ask("1007" + tag(ROOM, 2)) == found
    assert wire.ask("1008" + "0a1178" + "1a1178").startswith(f"1000c4{tag(DEVICE)[2:]}2205c4")


def test_an_answer_comes_in_segments_that_the_client_can_take(wire):
    request = "0c" + tag(DEVICE) + "194c"
    whole = wire.ask("000501" + request)[6:]
    assert wire.ask("000001" + request) == "710104"  # at most 50 bytes, and no segments
    assert wire.ask("021001" + request) == "71010b"  # at most two segments
    segments = [wire.ask("020002" + request)]
    while segments[-1].startswith("3c"):
        segments.append(wire.ask(f"4002{len(segments) - 1:02x}01"))
    wire.send(f"4002{len(segments) - 1:02x}01")
    assert max(map(len, segments)) == 2 * 50 and "".join(segment[10:] for segment in segments) == whole


@pytest.mark.long
def test_lost_segments_are_sent_again(wire):
    first = wire.ask("0200010c" + tag(DEVICE) + "194c")
    assert wire.receive(repeated=True) == first
    window = [wire.ask("40010010")]
    while window[-1].startswith("3c"):
        window.append(wire.receive())
    wire.send(f"4201{len(window) - 1:02x}10")  # all came but the last
    eventually(lambda: wire.receive(repeated=True) == window[-1])


def test_a_request_may_come_in_segments(wire):
    head, tail = tag(ROOM), "1955"
    assert wire.ask("0c050100020c" + head) == "41010002"
    assert wire.ask("08050102020c" + tail) == "43010002"  # out of order
    assert wire.ask("08050101020c" + tail) == "41010102"
    assert wire.receive() == f"30010c{head}{tail}3e{real(20)}3f"
    assert wire.ask("08050200020c" + head + tail) == "41020002" and wire.receive().startswith("30020c")
    assert wire.ask("0c050305020c" + head) == "710302"  # not the first
    assert wire.ask("0c050400000c" + head) == "710407"  # a window of 0
    answers = [wire.ask(f"0c0505{number:02x}010c00") for number in range(65)]
    assert answers[-2:] == ["41053f01", "710501"]


@pytest.mark.long
def test_every_damaged_request_gets_an_answer(wire):
    sound = [
        "0c" + tag(HEAT) + "19572901",
        "0e" + tag(ROOM) + "1e0955090809571901" + "1f" + tag(ANY_DEVICE) + "1e094d1f",
        "0f" + tag(HEAT) + "19553e" + real(0.5) + "3f4908",
        "10" + tag(FAN) + "1e09552e91012f390809552e002f1f",
        "05" + "0901" + tag(DEVICE, 1) + "2900393c",
    ]
    random = np.random.default_rng(0)
    for turn in range(3000):
        request = bytearray.fromhex(sound[turn % len(sound)])
        place = random.integers(1, len(request))
        request[place : place + random.choice([0, 1, 1, 2, 99])] = random.bytes(random.integers(3))
        if tag((2, 0))[2:-2] in request.hex() and tag(HEAT)[2:] not in request.hex():
            continue  # it may be the point that steps the clock
        answer = wire.ask(f"0005{turn % 256:02x}{request.hex()}")
        while answer.startswith("10"):  # a notification, if the damage made a subscription
            answer = wire.receive()
        assert answer[:2] in ("20", "30", "50", "60") and int(answer[2:4], 16) == turn % 256, request.hex()


@pytest.mark.long
def test_a_client_that_confirms_nothing_cannot_stall_the_device(wire):
    for confirmed in ("2901", ""):  # subscribe, then cancel
        for process in range(300):
            wire.send(f"0005{process % 256:02x}05" + f"0a{process:04x}" + tag(LATE, 1) + confirmed)
            while (answer := wire.receive()).startswith("0"):
                pass
            assert answer == f"20{process % 256:02x}05"


class Node:
    def __init__(self, process):
        self._process = process

    def call(self, *words):
        print(json.dumps(words), file=self._process.stdin, flush=True)
        answer = json.loads(self._process.stdout.readline())
        return answer.get("error") or answer.get("result")

    def read(self, target, name=VALUE, **options):
        answer = self.call("readProperty", identifier(target), name, options)
        values = answer if isinstance(answer, str) else [one["value"] for one in answer["values"]]
        return values[0] if len(values) == 1 else values

    def read_group(self, target, group):
        asked = [{"objectId": identifier(target), "properties": [{"id": group, "index": 2**32 - 1}]}]
        (answer,) = self.call("readPropertyMultiple", asked)["values"]
        return {one["id"]: [each["value"] for each in one["value"]] for one in answer["values"]}

    def write(self, target, kind, value, name=VALUE, **options):
        return self.call("writeProperty", identifier(target), name, [{"type": kind, "value": value}], options)

    def notifications(self, count):
        heard = []
        eventually(lambda: heard.extend(self.call("heard")) or len(heard) >= count)
        return heard


def identifier(target):
    return {"type": target[0], "instance": target[1]}


def bits(string):
    return {place for place in range(string["bitsUsed"]) if string["value"][place // 8] >> place % 8 & 1}


@pytest.fixture
def node(server):
    package = os.environ.get("HLITE_BACNET_JS")
    need(package and shutil.which("node"), "needs node, and the folder of @bacnet-js/client in HLITE_BACNET_JS")
    command = ["node", Path(__file__).with_name("bacnet_client.js"), package, str(server.endpoint("bacnet")[1])]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield Node(process)
        finally:
            process.kill()


@pytest.mark.long
def test_another_stack_discovers_the_device(node, server):
    node.call("whoIs", {})
    assert [(heard["deviceId"], heard["maxApdu"]) for heard in node.notifications(1)] == [(4472, 1476)]
    assert node.read(ANY_DEVICE, 75) == identifier(DEVICE) == node.read_group(ANY_DEVICE, REQUIRED)[75][0]
    assert bits(node.read(DEVICE, 97)) == {5, 12, 14, 15, 16, 33, 34}
    objects = [(one["type"], one["instance"]) for one in node.read(DEVICE, OBJECT_LIST)]
    assert bits(node.read(DEVICE, 96)) == {kind for kind, _ in objects} == {0, 2, 3, 5, 8, 13, 19}
    assert node.read(DEVICE, OBJECT_LIST, maxApdu=1) == node.read(DEVICE, OBJECT_LIST)  # in segments
    assert {node.read(one, NAME): one[1] for one in objects[1:]} == server.numbers
    assert [node.read(one, limit) for one in (HEAT, ROOM) for limit in (69, 65)] == [0, 1, -50, 500]
    assert node.read((0, server.numbers["sim:time"]), 69) == "BacnetError - Class:2 - Code:32"
    for one in objects:
        everything, required, optional = (node.read_group(one, group).keys() for group in (ALL, REQUIRED, OPTIONAL))
        assert everything == required | optional == {75, 77, 79, *node.read(one, PROPERTY_LIST)}
        assert not required & optional and (one == DEVICE or required >= {VALUE, FLAGS, 36, OUT_OF_SERVICE})


@pytest.mark.long
def test_another_stack_commands_binary_and_multi_state_objects(node, server):
    assert (node.read(FAN, 46), node.read(FAN, 4), node.read(MODE, 110)) == ("off", "on", ["off", "low", "high"])
    assert [node.read(one) for one in (FAN, MODE, LATE, DAY)] == [0, 1, 0, 1] and node.read(MODE, 74) == 3
    assert node.write(FAN, ENUMERATED, 1, priority=8) is node.write(MODE, UNSIGNED, 2) is None
    assert node.read(FAN, PRIORITIES) == [None] * 7 + [1] + [None] * 8 and node.read(MODE) == 2
    values = server.state()["values"]
    assert (values["fan"], values["mode"]) == (1, 0.5)
    assert node.write(MODE, UNSIGNED, 4) == "BacnetError - Class:2 - Code:37"
    assert node.write(FAN, NULL, None, priority=8) is None and node.read(FAN) == 0
    server.restart(5 * 86400)
    assert node.read(DAY) == 3

    def access(target):
        write = {"property": {"id": VALUE, "index": 2**32 - 1}, "value": [{"type": REAL, "value": 0.25}], "priority": 9}
        return {"objectId": identifier(target), "values": [write]}

    assert node.call("writePropertyMultiple", [access(HEAT), access(ROOM)]).startswith("BacnetError")
    assert node.read(HEAT) == 0.25 and node.call("writePropertyMultiple", [access(HEAT)]) is None
    assert node.call("reinitializeDevice", 0, {}).endswith("Reason:9")


@pytest.mark.long
@pytest.mark.parametrize("confirmed", [True, False])
def test_another_stack_fakes_a_sensor_and_is_notified(confirmed, node, server, wire):
    def told():
        (heard,) = node.notifications(1)
        value, flags = (one["value"][0]["value"] for one in heard["values"])
        assert heard["event"] == ("covNotify" if confirmed else "covNotifyUnconfirmed")
        return value, bits(flags)

    assert node.call("subscribeCov", identifier(ROOM), 7, False, confirmed, 0) is None and told() == (20, set())
    client = f"0e0e1e210065067f000001{node.call('port'):04x}1f0f19070f"
    entry = f"{client}1e{tag(ROOM)}19551f29{confirmed:02x}39004c{real(0.05)[2:]}"
    assert entry in wire.ask("0005010c" + tag(DEVICE) + "1998")

    assert node.write(ROOM, REAL, 35) == "BacnetError - Class:2 - Code:40"
    assert node.write(ROOM, BOOLEAN, True, OUT_OF_SERVICE) is None and told() == (20, {3})
    true = server.ask("POST", "advance")["room.T"]
    assert true < 19 and node.read(ROOM) == 20 and "has put 'room.T' out of service" in server.warnings
    assert node.write(ROOM, REAL, 35) is None and told() == (35, {3})
    assert node.write(ROOM, ENUMERATED, 4, RELIABILITY) is None and told() == (35, {1, 3})
    assert node.write(ROOM, NULL, None, priority=8) is None and server.state()["values"]["room.T"] == true
    assert node.write(ROOM, BOOLEAN, False, OUT_OF_SERVICE) is None and told() == (pytest.approx(true), set())

    assert node.call("subscribeCov", identifier(ROOM), 7, True, False, 0) is None
    assert client not in wire.ask("0005010c" + tag(DEVICE) + "1998")
    assert node.call("subscribeCov", identifier(ROOM), 7, False, confirmed, 1) is None
    eventually(lambda: client not in wire.ask("0005010c" + tag(DEVICE) + "1998"))


def test_each_unit_has_its_bacnet_number_and_a_scale_that_holds_a_large_value():
    stated = {"K": (63, 400), "degF": (64, 250), "kW": (48, 300), "kWh": (19, 3e4), "Wh": (18, 3e7), "MJ": (126, 1e5)}
    stated |= {"Btu/h": (50, 1e6), "kPa": (54, 1600), "bar": (55, 16), "psi": (56, 250), "L/s": (87, 3000)}
    stated |= {"m3/h": (135, 3e4), "cfm": (84, 2e4), "gpm": (89, 1000), "g/kg": (210, 30), "rad": (103, 7)}
    stated |= {"min": (72, 1440), "h": (71, 8760), "m": (31, 100), "m2": (0, 1e4), "lx": (37, 1.2e5)}
    for unit, (number, large) in stated.items():
        assert EngineeringUnits(unit_of(Point("a", unit, "", 1)).name) == number, unit
        assert 3000 < large * scale_of(Variable("a", "output", 0, unit, "")) <= 32767, unit
    assert EngineeringUnits(unit_of(Point("a", "K", "", 1, relative=True)).name) == 121


@pytest.mark.parametrize(
    ("unit", "least", "most", "scale"),
    [
        ("1", 0, 1, 1000),
        ("1", -100, 5, 100),
        ("degC", 0, 1000, 10),
        ("degC", -273.15, math.inf, 100),
        ("W", 0, 5e6, 1e-3),
        ("W", 0, 60, 100),
        ("kg/s", 0, 0.002, 1e7),
        ("W", 0, 0, 0.1),
    ],
)
def test_a_range_fits_its_register(unit, least, most, scale):
    assert scale_of(Variable("a", "output", 0, unit, "", 0, least, most)) == scale


RELEASED_LIST = """number,name,unit,access,scale,bacnet,modbus_float,modbus_scaled,description,states
3,fan,1,read-write,1000.0,analog-value:3,6,32771,a fan,mine
4,gone,,retired,10.0,,,,,
"""
A_FAN = Point("fan", "1", "a fan", 5.0, input=0, least=0, most=1)


def test_a_released_list_stays_as_it_is_until_states_are_asked_for(tmp_path):
    (path := tmp_path / "points.csv").write_text(RELEASED_LIST)
    (pins := tmp_path / "pins.csv").write_text("name,number\nfan,3\n")
    (before,) = numbered([A_FAN], path, pins)
    assert path.read_text() == RELEASED_LIST and before.scale == 1000

    pins.write_text("name,number,BACnet_states\nfan,3,-off | low=0.25 | high=1\n")
    (after,) = numbered([A_FAN], path, pins)
    assert after.states == (("-off", 0), ("low", 0.25), ("high", 1)) and "multi-state-value:3" in path.read_text()
    numbered([], path, None)  # retired for a while
    assert numbered([A_FAN], path, None) == [after] and "mine" in path.read_text()

    def revision(point):
        return _database_revision("device", [SimpleNamespace(point=point)])

    changed = after, before._replace(number=5), before._replace(name="pump"), before._replace(unit="%")
    assert revision(before._replace(scale=1)) == revision(before) not in map(revision, changed)


@pytest.mark.parametrize("cell", ["on", "on|on", "a|b=0", "a|b=x", "a|b=nan", "a|", "a|b|c"])
def test_wrong_states_are_refused(cell, tmp_path):
    (pins := tmp_path / "pins.csv").write_text(f"name,number,bacnet_states\nfan,3,{cell}\n")
    with pytest.raises(InputError, match="pins.csv:2.*(not a list of states|'c' stands for 2)"):
        numbered([A_FAN], tmp_path / "points.csv", pins)
