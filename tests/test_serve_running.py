import gc
import math
import signal
import socket
import struct
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
from browser import opened, screenshot
from serving import HEATED, eventually, served
from support import MODELS, ROOT, copy_deck, read_csv, write_deck

from fmu_src import build_fmu
from hlite_core import load
from hlite_tools.hosting import unpack
from hlite_tools.serve.addresses import address, require_token
from hlite_tools.serve.engine import Engine, Plan
from hlite_tools.serve.exchange import Exchange
from hlite_tools.serve.pacing import Pacer
from hlite_tools.step_log import LEADING, History, create_log


class FakeClock:
    """Each sleep lasts 0.3 ms too long."""

    time = 1000.0

    def now(self):
        return self.time

    def sleep(self, seconds):
        self.time += seconds + 3e-4


def paced(policy, costs):
    clock, starts = FakeClock(), []
    pacer = Pacer(0.01, policy, clock.now, clock.sleep)
    for cost in costs:
        pacer.wait()
        starts.append(clock.time - 1000)
        clock.time += cost
        pacer.finish()
    return np.array(starts), pacer.late_steps


def test_pacing_does_not_drift():
    starts, late = paced("catch-up", np.random.default_rng(0).uniform(0, 0.009, 100_000))
    np.testing.assert_allclose(starts, 0.01 * np.arange(1, 100_001) + 3e-4, atol=1e-9)
    assert late == 0


@pytest.mark.parametrize(("policy", "late", "last"), [("catch-up", 3, 0.1003), ("slip", 1, 0.1356)])
def test_a_long_step_is_counted_and_caught_up_or_slipped(policy, late, last):
    starts, counted = paced(policy, [0.001, 0.035] + [0.001] * 8)
    assert (counted, starts[-1]) == (late, pytest.approx(last))


@pytest.fixture(scope="module")
def fmu(tmp_path_factory):
    return build_fmu(load(HEATED), tmp_path_factory.mktemp("fmu") / "heated_room.fmu", embed_schedules=True)


@pytest.mark.long
def test_the_engine_pauses_resumes_and_keeps_its_memory_flat(fmu, tmp_path):
    model, clock = unpack(fmu, tmp_path / "unpacked"), FakeClock()
    create_log(log := tmp_path / "log.csv", model.names)
    exchange = Exchange(len(model.inputs), len(LEADING) + len(model.names))
    engine = Engine(
        Plan(model, log, 3e7, math.inf, 0.04, 4.0), exchange, Pacer(0.01, "catch-up", clock.now, clock.sleep)
    )
    engine.obey("initialise", 3e7, 0)
    held = []
    tracemalloc.start()
    for _ in range(3):
        clock.time += 500  # paused
        engine.obey("set_running", 1)
        for _ in range(1000):
            engine.obey("take_turn")
        gc.collect()
        sys._clear_type_cache()  # it keeps up to 4,096 of the names that NumPy looks up, and fills by chance
        held.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    status, row = exchange.latest()
    assert (row[0], status.late_steps, clock.time) == (3e7 + 120, 0, pytest.approx(2530, abs=1e-3))
    assert held[2] - held[1] < 8000

    times, history = read_csv(log)["time"], History(log, int(status.run_begin), int(status.run_end))
    for start, stop in np.sort(np.random.default_rng(1).uniform(3e7 - 20, 3e7 + 140, (30, 2))):
        assert [row[0] for row in history.between(start, stop, [0], 10**4)] == list(
            times[(start <= times) & (times <= stop)]
        )
        assert history.sampled(start, [0], 20)[-1] == [times[-1]]
    engine.close()


@pytest.mark.long
def test_a_killed_server_leaves_a_log_that_replays(fmu, tmp_path, hlite):
    with served(tmp_path, fmu, "--http", 0, "--pace", 6000, "--step", 60) as server:
        server.ask("PUT", "step", {"step": 600})
        for heat in (0.3, 1.0, 0.1):
            before = server.state()["values"]["sim:time"]
            after = server.ask("POST", "advance", {"heat_u": heat, "heat_activate": 1})
            assert after["heat"] == heat and after["time"] > before
        server.ask("POST", "live/write", {"name": "sim:running", "value": 0})
        paused_at = server.state()["values"]["sim:time"]
        server.ask("POST", "live/write", {"name": "sim:advance", "value": 90})
        eventually(lambda: server.state()["values"]["sim:time"] == paused_at + 90)
        server.restart(86400)
        server.ask("POST", "live/write", {"name": "sim:running", "value": 1})
        seen = server.ask("POST", "advance")["time"]
        server.end(signal.SIGKILL)  # its output ends only when the stepping process has gone too
    logged = read_csv(server.log)
    assert logged["time"][-1] >= seen and set(logged["heat"]) >= {0.3, 1.0, 0.1} and (logged["#step"] == 0).sum() == 2
    whole = server.log.read_text()
    server.log.write_text(whole + "99999.0,60.0,0.")
    assert f"{len(logged['time']) - 2} steps replay to the same numbers" in hlite("replay", server.log).out
    server.log.write_text(whole.replace(",0.3,1.0,", ",0.4,1.0,", 1))
    assert "differs most" in hlite("replay", server.log, status=1).out
    assert "never overwritten" in hlite("serve", fmu, "--log", server.log, status=2).err


def test_a_log_of_format_1_replays(fmu, hlite):
    printed = hlite("replay", ROOT / "tests/data/heated_room_log.csv", "--fmu", fmu, "--within", "1e-6").out
    assert printed.startswith("6 steps replay")


@pytest.mark.long
def test_the_watchdog_releases_a_controller_that_died(fmu, tmp_path):
    flags = "--modbus", 0, "--http", 0, "--pace", "manual", "--watchdog", 1, "--word-order", "low-first"
    with served(tmp_path, fmu, *flags) as server:
        server.ask("POST", "live/write", {"name": "next_door", "value": 25})
        write = struct.pack(">BHHBHH", 16, 2 * server.numbers["heat"], 2, 4, 0, 0x3F40)  # 0.75
        frame, read = (struct.pack(">HHHB", 1, 0, len(pdu) + 1, 1) + pdu for pdu in (write, b"\x04\0\0\0\2"))
        script = f"import socket, time\ns = socket.create_connection({server.endpoint('modbus')})\ns.send({frame})\n"
        script += f"for _ in range(20): s.recv(99), time.sleep(0.1), s.send({read})\nprint(flush=True)\n"
        script += f"while True: s.recv(99), time.sleep(0.1), s.send({read})"
        with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as controller:
            try:
                controller.stdout.readline()
                assert server.ask("POST", "advance")["heat"] == 0.75
            finally:
                controller.kill()
        eventually(lambda: server.state()["overrides"].keys() == {"next_door"})
        assert server.ask("POST", "advance")["heat"] == 0 and "silent for 1 s; released heat" in server.warnings
        assert "ended at 001/00:20:00 after 2 steps" in server.end(signal.SIGINT) and server.process.returncode == 0


@pytest.mark.long
def test_steps_go_on_while_clients_hang_and_even_while_the_server_is_frozen(fmu, tmp_path):
    with served(tmp_path, fmu, "--modbus", 0, "--http", 0, "--pace", 100, "--step", 1) as server:
        hanging = [socket.create_connection(server.endpoint(name)) for name in ["modbus"] * 70 + ["http"]]
        for connection in hanging[-2:]:
            connection.send(b"GET")
        assert server.modbus(b"\x01\0\0\0\1") == b"\x01\x01\x00"
        server.process.send_signal(signal.SIGSTOP)
        try:
            size = server.log.stat().st_size
            eventually(lambda: server.log.stat().st_size > size + 10_000)
        finally:
            server.process.send_signal(signal.SIGCONT)
        assert "of them late" in server.end() and server.process.returncode == 0 and "Traceback" not in server.warnings
        for connection in hanging:
            connection.close()


@pytest.mark.long
def test_a_failed_step_halts_the_run_until_it_is_initialised(tmp_path):
    deck = write_deck(tmp_path, "units metric\nsignal on d 0\nnode a air v - - - 20 1\nlink heater src 1e9 a on\n")
    with served(tmp_path, deck, "--http", 0, "--pace", "manual", "--stop", 900) as server:
        assert "node 'a'" in server.ask("POST", "advance", {"on": 1}, 500)
        assert "halted" in server.ask("POST", "advance", {"on": 0}, 500) and server.state()["failed"]
        server.restart()
        assert [server.ask("POST", "advance").get("time") for _ in range(3)] == [600, 900, None]


@pytest.mark.long
def test_a_python_fmu_in_kelvin_runs_to_its_stop_time(tmp_path, hlite):
    fmu = build_fmu(load(MODELS["small_office"]), tmp_path / "office.fmu", kind="python", temperature_unit="K")
    with served(
        tmp_path, fmu, "--http", 0, "--pace", 1e5, "--start", 0, "--stop", 3000, "--paused", "--spin"
    ) as server:
        assert server.ask("POST", "advance")["shop.T"] > 290 and server.ask("GET", "kpi")["tdis_tot"] == 0
        server.ask("POST", "live/write", {"name": "sim:running", "value": 1})
        assert "ended at 001/00:50:00 after 5 steps" in server.process.communicate(timeout=30)[0]
    assert "5 steps replay" in hlite("replay", server.log).out


def test_only_loopback_goes_without_a_token():
    assert str(address("5000")) == str(address("localhost:5000")) == "127.0.0.1:5000"
    require_token(address("5000"), None)
    for token in (None, "short"):
        with pytest.raises(ValueError, match="needs a token"):
            require_token(address("0.0.0.0:5000"), token)


@pytest.mark.long
def test_the_live_page(tmp_path):
    title, token = "<img src=x onerror=alert(1)> & a room", "a token of some length"
    deck = copy_deck(HEATED, tmp_path, ("A room for an outside controller", title))
    with served(tmp_path, deck, "--http", 0, "--pace", 6000, "--step", 60, "--token", token) as server:
        assert (
            server.request("GET", "name").status_code
            == server.request("GET", "name", auth=("a", "b")).status_code
            == 401
        )
        server.session.headers["Authorization"] = f"Bearer {token}"
        with opened(
            f"http://{server.addresses['http']}/", http_credentials={"username": "", "password": token}
        ) as page:
            page.get_by_label("override heat").fill("0.9")
            page.get_by_label("override heat").press("Enter")
            row = page.locator("tr.overridden")
            assert "the live page, priority 8" in row.inner_text() and page.inner_text("h1") == title
            until = server.state()["values"]["sim:time"] + 5000
            eventually(lambda: server.state()["values"]["sim:time"] > until)
            page.click("#run")
            page.locator("#pace").get_by_text("paused").wait_for()
            eventually(lambda: page.evaluate("trend.data.find((one) => one.name == 'heat').y.at(-1)") == 0.9)
            eventually(lambda: page.inner_text("#clock") == server.state()["clock"])
            assert " of " in page.inner_text("#late")
            screenshot(page, "live")
            row.get_by_text("Release").click()
            eventually(lambda: not server.state()["overrides"])


def listed(path):
    rows = [line.split(",") for line in path.read_text().splitlines()[1:]]
    return {row[1]: (int(row[0]), row[3]) for row in rows}


def test_numbers_outlive_changes_of_the_model_and_can_be_pinned(tmp_path, hlite):
    deck, points = copy_deck(HEATED, tmp_path), tmp_path / "heated_room.points.csv"
    hlite("serve", deck, "--list")
    before = listed(points)
    points.write_text(
        points.read_text().replace("description\n", "description,wire\n").replace("midnight\n", "midnight,X7\n")
    )
    copy_deck(HEATED, tmp_path, ("signal heat ", "signal added d 0\nsignal heat "), ("brick", "core"))
    hlite("serve", deck, "--list")
    after = listed(points)
    assert {name: after[name][0] for name in before} == {name: number for name, (number, _) in before.items()}
    assert after["brick.T"][1] == "retired" and after["added"][0] == len(before) and ",X7\n" in points.read_text()

    (pins := tmp_path / "pins.csv").write_text("Name;Number;Scale\r\nroom.T;6;12,5\r\nheat;100;\r\n", encoding="utf-16")
    hlite("serve", deck, "--list", "--pin", pins)
    assert "6,room.T,degC,read,12.5" in points.read_text() and listed(points)["heat"][0] == 100
    pins.write_text("name,number\nroom.t,1\nheat,2\nadded,2\nwall.T,-1\n")
    errors = hlite("serve", deck, "--list", "--pin", pins, status=2).err.splitlines()
    assert [error.split(":")[1] for error in errors] == ["2", "4", "5"] and "did you mean 'room.T'" in errors[0]


@pytest.mark.long
def test_serve_says_what_is_wrong(fmu, tmp_path, hlite, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "cut.fmu").write_bytes(fmu.read_bytes()[:999])
    assert "not a whole FMU" in hlite("serve", "cut.fmu", status=2).err
    assert "--scheme is for a deck" in hlite("serve", fmu, "--scheme", "exact", status=2).err
    for protocol, kind in (("modbus", socket.SOCK_STREAM), ("bacnet", socket.SOCK_DGRAM)):
        with socket.socket(type=kind) as taken:
            taken.bind(("127.0.0.1", 0))
            command = [sys.executable, "-m", "hlite_tools", "serve", fmu, f"--{protocol}", str(taken.getsockname()[1])]
            done = subprocess.run(command, capture_output=True, text=True, timeout=60)
        assert done.returncode == 2 and "cannot listen" in done.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["cut.fmu"]
    script = "import sys; sys.modules['aiohttp'] = None; from hlite_tools.cli import main; sys.exit(main())"
    done = subprocess.run([sys.executable, "-c", script, "serve", fmu], capture_output=True, text=True, timeout=60)
    assert done.returncode == 2 and "pip install 'hlite-fmu[serve]'" in done.stderr
