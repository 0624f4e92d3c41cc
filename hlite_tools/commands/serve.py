"""Run a deck or an FMU in real time, for controllers on BACnet, Modbus and HTTP."""

import argparse
import asyncio
import math
import os
import tempfile
import time
from functools import partial
from pathlib import Path

from fmu_src import build_fmu
from fmu_src.package import TEMPERATURE_UNITS
from hlite_core.elements.scores import ANY_CARRIER, Tariff
from hlite_core.runtime.instance import clock_text
from hlite_core.system.staging import write_whole
from hlite_core.values.problems import printable

from ..argument_types import count, finite, positive
from ..serve.addresses import LOOPBACK, Address, address, require_token
from ..serve.pacing import LATE_POLICIES
from ..step_log import create_log, fmu_beside
from .common import add_criteria, add_deck, add_period, add_scheme, criteria_of, load_deck, needing

_PORTS = {"bacnet": 47808, "modbus": 5020, "http": 5000}
_DECK_FLAGS: tuple[str, ...] = (
    "units",
    "encoding",
    "records",
    "weather",
    "scheme",
    "tolerance",
    "fixed_step",
    "outputs",
)
_DECK_FLAGS += ("price", "temperature_unit")


def _pace(text: str) -> float | None:
    try:
        return None if text == "manual" else 1.0 if text == "realtime" else positive(text)
    except argparse.ArgumentTypeError:
        raise argparse.ArgumentTypeError(f"'{text}' is not realtime, manual or a factor above 0") from None


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_deck(parser, "a deck, or an FMU from hlite build", "MODEL")
    add = parser.add_argument
    for name, port in _PORTS.items():
        usual = Address(LOOPBACK, port)
        add(f"--{name}", type=address, nargs="?", const=usual, metavar="ADDRESS:PORT", help=f"alone, it means {usual}")
    add("--pace", type=_pace, default=1.0, help="realtime (default), a factor on it, or manual")
    add(
        "--step",
        type=positive,
        metavar="SECONDS",
        help="simulated (default: a real second's worth, or the model's own)",
    )
    add("--late", choices=LATE_POLICIES, default=LATE_POLICIES[0], help="what follows a late step (default: catch-up)")
    add("--spin", action="store_true", help="keep a core busy between steps, for the least jitter")
    add("--paused", action="store_true", help="wait for a client to resume")
    add("--watchdog", type=positive, metavar="SECONDS", help="release the overrides of a client silent for so long")
    add("--log", type=Path, metavar="FILE", help="a new file (default: the model's name and the time)")
    add("--points", type=Path, metavar="FILE", help="the point list (default: NAME.points.csv beside the model)")
    add("--pin", type=Path, metavar="FILE", help="a CSV file of your own with the columns name, number and scale")
    add("--list", action="store_true", help="only write the point list")
    add("--token", default=os.environ.get("HLITE_TOKEN"), help="demanded of HTTP clients (default: $HLITE_TOKEN)")
    add("--device", type=int, default=4472, metavar="NUMBER", help="of the BACnet device (default: 4472)")
    add("--word-order", choices=("high-first", "low-first"), default="high-first", help="of Modbus floats")
    add("--area", type=positive, metavar="M2", help="the floor area that /kpi divides by (default: the deck's, or 1)")
    add("--price", type=finite, metavar="PRICE", help="of a kWh, for each carrier of a deck that has no tariff")
    add("--tests", type=count, metavar="COUNT", help="that select hands out at once; any more are refused")
    add("--pairs", action="store_true", help="list each plain input as NAME_u and NAME_activate, for BOPTEST-Gym")
    add("--temperature-unit", choices=TEMPERATURE_UNITS, help="of a deck's points (default: degC)")
    add("--outputs", action="append", metavar="PATTERN", help="of a deck, serve only outputs like this")
    add_criteria(parser)
    add_scheme(parser)
    add_period(parser)


def main(arguments: argparse.Namespace) -> None:
    require_token(arguments.http, arguments.token)
    if not 0 <= arguments.device < 4194303:
        raise ValueError(f"a BACnet device cannot have the number {arguments.device}; give one from 0 to 4194302")
    with needing("serve"):
        from ..serve import bacnet, http, modbus
    from ..hosting import unpack
    from ..indicators import Criteria, Indicators
    from ..serve.bench import Bench
    from ..serve.engine import Plan
    from ..serve.point_list import numbered
    from ..serve.points import points_of
    from ..serve.server import Listener, serve

    if not (arguments.bacnet or arguments.modbus or arguments.http):
        arguments.http = Address(LOOPBACK, _PORTS["http"])
    offered: list[Listener] = [
        ("BACnet", arguments.bacnet, partial(bacnet.serving, instance=arguments.device)),
        ("Modbus", arguments.modbus, partial(modbus.serving, low_word_first=arguments.word_order == "low-first")),
        (
            "HTTP",
            arguments.http,
            partial(http.serving, token=arguments.token, tests=arguments.tests, pairs=arguments.pairs),
        ),
    ]
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        fmu = _fmu_of(arguments, Path(scratch))
        model, point_list = unpack(fmu, Path(scratch, "unpacked")), _point_list(arguments)
        log = arguments.log or _new_log(arguments.deck.stem)
        start = model.start if arguments.start is None else arguments.start
        stop = math.inf if arguments.stop is None else arguments.stop
        step = arguments.step or min(model.natural_step, max(1.0, arguments.pace or math.inf))
        criteria = criteria_of(arguments) if fmu == arguments.deck else Criteria()  # else they are built in
        plan = Plan(
            model, log, start, stop, step, arguments.pace, arguments.late, criteria, arguments.spin, arguments.area
        )
        Indicators(model.outputs, plan.criteria)
        _check(start, stop, step, log)
        points = numbered(points_of(model), point_list, arguments.pin)
        print(printable(f"{len(points)} points, listed in {point_list}"))
        if arguments.list:
            return
        for score in model.scores if plan.criteria == Criteria() else ():
            if score.name in ("score.energy", "score.discomfort"):
                print(printable(f"{score.name.removeprefix('score.')} {score.description}"))
        write_whole(fmu_beside(log), fmu.read_bytes())
        create_log(log, model.names)
        print(printable(f"steps of {step:g} s from {clock_text(start)}, logged to {log}"))
        bench = Bench(plan, points, arguments.watchdog)
        try:
            asyncio.run(serve(bench, [listener for listener in offered if listener[1]], arguments.paused))
        except Exception:
            if not bench.latest.status.steps:
                log.unlink()
                fmu_beside(log).unlink()
            raise
    status, end = bench.latest.status, clock_text(bench.latest.time)
    delay = f"the longest delay was {1000 * status.worst_delay:.1f} ms"
    print(f"ended at {end} after {status.steps:.0f} steps, {status.late_steps:.0f} of them late; {delay}")
    if status.failed:
        raise ValueError("the run was halted by the error above; mend its cause, and start again")


def _fmu_of(arguments: argparse.Namespace, scratch: Path) -> Path:
    if arguments.deck.suffix.lower() == ".fmu":
        given = [name for name in _DECK_FLAGS if getattr(arguments, name) is not None] + ["beta"] * (
            arguments.beta != 1
        )
        if given:
            raise ValueError(f"--{given[0].replace('_', '-')} is for a deck; give it to hlite build, or serve the deck")
        return Path(arguments.deck)
    options = {name: getattr(arguments, name) for name in ("scheme", "tolerance", "beta", "fixed_step", "outputs")}
    options |= {"criteria": criteria_of(arguments), "temperature_unit": arguments.temperature_unit or "degC"}
    network = load_deck(arguments)
    if arguments.price is not None:
        network.add(Tariff("--price", ANY_CARRIER, arguments.price, source=network.source))
    return build_fmu(network, scratch / f"{arguments.deck.stem}.fmu", embed_schedules=True, **options)


def _point_list(arguments: argparse.Namespace) -> Path:
    beside = arguments.deck.with_suffix(".points.csv")
    path = Path(arguments.points or (beside if os.access(beside.parent, os.W_OK) else beside.name))
    if arguments.pin and path.resolve() == arguments.pin.resolve():
        raise ValueError(f"'{path}' is the point list, which is rewritten; keep the pins in a file of their own")
    return path


def _new_log(stem: str) -> Path:
    stamp = time.strftime("%Y%m%d-%H%M%S")
    return next(path for tail in ("", f"-{os.getpid()}") if not (path := Path(f"{stem}-{stamp}{tail}.csv")).exists())


def _check(start: float, stop: float, step: float, log: Path) -> None:
    if stop <= start:
        raise ValueError("the stop time is not after the start time; give a later --stop")
    if step < 1e-3:
        raise ValueError(f"the step cannot be {step:g} s; give 0.001 s or more")
    for path in (log, fmu_beside(log)):
        if path.exists():
            raise ValueError(f"'{path}' exists, and a log is never overwritten; give another name to --log")
