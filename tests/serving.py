"""`hlite serve` in another process, on loopback ports that the system picks."""

import csv
import re
import signal
import socket
import struct
import subprocess
import sys
import time
from contextlib import contextmanager

import requests
from support import MODELS

HEATED = MODELS["heated_room"]


class Server:
    def __init__(self, process, folder):
        self.process, self.log, self._errors = process, folder / "log.csv", folder / "stderr.txt"
        self.addresses, self.session = {}, requests.Session()
        self.session.trust_env = False
        for line in process.stdout:
            if line.startswith("ready"):
                break
            if found := re.match(r"(\w+) on (?:http://)?(\S+)", line):
                self.addresses[found[1].lower()] = found[2]
        else:
            raise AssertionError(self.warnings)
        with open(folder / "points.csv", newline="", encoding="utf-8") as stream:
            self.numbers = {row["name"]: int(row["number"]) for row in csv.DictReader(stream)}

    @property
    def warnings(self):
        return self._errors.read_text()

    def endpoint(self, protocol):
        host, port = self.addresses[protocol].split(":")
        return host, int(port)

    def request(self, method, route, body=None, **options):
        return self.session.request(
            method, f"http://{self.addresses['http']}/{route}", json=body, timeout=30, **options
        )

    def ask(self, method, route, body=None, status=200):
        answer = self.request(method, route, body)
        assert answer.status_code == answer.json()["status"] == status, answer.text
        return answer.json()["payload" if status == 200 else "message"]

    def restart(self, start=0):
        return self.ask("PUT", "initialize", {"start_time": start, "warmup_period": 0})

    def state(self):
        return self.ask("GET", "live/state")

    def modbus(self, pdu, connection=None):
        if connection is None:
            with socket.create_connection(self.endpoint("modbus"), 10) as connection:
                return self.modbus(pdu, connection)
        connection.sendall(struct.pack(">HHHB", 7, 0, len(pdu) + 1, 1) + pdu)
        return connection.recv(300)[7:]

    def end(self, how=signal.SIGTERM):
        self.process.send_signal(how)
        return self.process.communicate(timeout=30)[0]


@contextmanager
def served(folder, model, *flags):
    command = [sys.executable, "-m", "hlite_tools", "serve", model, "--log", "log.csv", "--points", "points.csv"]
    with open(folder / "stderr.txt", "w") as errors:
        process = subprocess.Popen(
            [*command, *map(str, flags)], cwd=folder, stdout=subprocess.PIPE, stderr=errors, text=True
        )
    try:
        yield Server(process, folder)
    finally:
        if process.poll() is None:
            process.terminate()
            process.communicate(timeout=30)


def eventually(condition, seconds=20):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return found
