"""The `hlite` command."""

import argparse
import os
import signal
import sys
import warnings
from collections.abc import Callable, Sequence

from fmu_src.description import tool_name
from hlite_core import InputError, SimulationError
from hlite_core.native.toolchain import CompilerError
from hlite_core.simulation import UnknownVariable
from hlite_core.values.problems import printable

from .commands import (
    ashrae140,
    build,
    check,
    compare,
    expand,
    fit,
    import_,
    inputs,
    linearise,
    models,
    replay,
    report,
    run,
    serve,
    ssp,
    sweep,
    wall,
    window,
)
from .records_file import blamed_on_records
from .status_line import showing_progress

_COMMANDS = (
    build, run, import_, compare, check, expand, wall, window, inputs, ssp, report, sweep, fit, serve, replay, models,
    linearise, ashrae140,
)  # fmt: skip


def parser() -> argparse.ArgumentParser:
    top = argparse.ArgumentParser(prog="hlite", description="Simulate a building network, or package it as an FMU.")
    top.add_argument("--version", action="version", version=tool_name())
    commands = top.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for module in _COMMANDS:
        name = module.__name__.rpartition(".")[2].rstrip("_")
        command = commands.add_parser(name, help=module.__doc__, description=module.__doc__, allow_abbrev=False)
        module.add_arguments(command)
        command.set_defaults(main=module.main)
    return top


def main(argv: Sequence[str] | None = None) -> int:
    arguments = parser().parse_args(argv)
    with showing_progress():
        return guarded(lambda: arguments.main(arguments))


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    """Without the line of our code that passed it on."""
    print(printable(f"hlite: warning: {message}"), file=sys.stderr)


def guarded(action: Callable[[], int | None]) -> int:
    """The exit status of an action: 2 after wrong input, with a message in place of a traceback."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that drafts of outputs are removed
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            return action() or 0
    except (InputError, SimulationError) as error:
        print(error, file=sys.stderr)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except OSError as error:
        remedy = "check the path, its permissions and the free space"
        print(printable(f"{error.filename or 'hlite'}: {error.strerror or error}; {remedy}"), file=sys.stderr)
    except (ValueError, UnknownVariable) as error:
        print(blamed_on_records(error) or printable(f"hlite: {error}"), file=sys.stderr)
    except CompilerError as error:
        print(f"hlite: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("hlite: interrupted", file=sys.stderr)
        return 130
    except Exception as error:
        if not (problem := blamed_on_records(error)):
            raise
        print(problem, file=sys.stderr)
    finally:
        signal.signal(signal.SIGTERM, before)
    return 2
