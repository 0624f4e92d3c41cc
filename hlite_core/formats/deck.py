"""A deck: an NDF, with the BVF and DEF that lie beside it."""

import os
from pathlib import Path

from ..checks import check_network
from ..collection import collector_paused
from ..elements.nodes import Node
from ..elements.signals import Timeline
from ..network import Network
from ..problems import Problems, Source, nearest, refuse
from ..records import RECORD_TYPES
from .directives import apply_directive, is_directive
from .ndf_reader import NdfReader, starts_record
from .ndf_writer import ndf_text
from .schedule_files import bvf_text, def_text, read_bvf, read_def
from .staging import Staging
from .text import Line, data_lines, looks_numeric
from .units import SYSTEMS

MOST_LINES = 3_000_000


@collector_paused()
def load(
    path: str | os.PathLike[str],
    *,
    units: str | None = None,
    encoding: str | None = None,
    weather: str | os.PathLike[str] | None = None,
) -> Network:
    """Read and check a deck. `units` is for one without a units record, which is otherwise taken as English.

    Raises InputError with every error in the NDF, BVF and DEF. Warnings are in the network's `warnings`.
    """
    _check_system(units or "english")
    path, problems = Path(path), Problems()
    if not path.suffix and not path.is_file():
        path = beside(path, ".ndf") or path
    lines = data_lines(path, encoding)
    if len(lines) > MOST_LINES:
        refuse(lines[MOST_LINES].source, f"the deck has more than {MOST_LINES} lines", "split the model")
    network = Network(title=_take_title(lines))
    network.source = Source(str(path), 1)
    network.units = _take_units(lines, units, problems)
    directives = [line for line in lines if is_directive(line.words)]
    reader = NdfReader([line for line in lines if not is_directive(line.words)], network.units, problems)
    network.add(*reader.read())
    network._unread = reader.unread
    if not network.records and not problems.error_count:
        refuse(network.source, "the deck holds no records", "add some, above any line that starts with *")
    for suffix in (".bvf", ".def"):
        with problems.collecting():
            if companion := beside(path, suffix):
                lines = data_lines(companion, encoding)
                if suffix == ".bvf":
                    read_bvf(lines, str(companion), network, problems)
                else:
                    read_def(lines, network, problems)
    if weather is not None:
        with problems.collecting():
            network.use_weather(weather)
    for line in directives:
        with problems.collecting():
            apply_directive(line, network, problems, encoding)
    _default_period(network)
    check_network(network, problems)
    return network


def _default_period(network: Network) -> None:
    """Without a BVF: that of the weather, or else of the series."""
    if network.stop is None and network.weather:
        network.start, network.stop = network.weather.start, network.weather.start + network.weather.period
    elif network.stop is None:
        times = [
            time
            for series in network.all(Timeline)
            if not series.source.file.lower().endswith(".def")
            for time in vars(series)["times"]
        ]
        if len(set(times)) > 1:
            network.start, network.stop = min(times), max(times)


def require_nodes(network: Network) -> None:
    if next(network.all(Node), None) is None:
        refuse(network.source, "the network has no nodes, so there is nothing to simulate", "add a node record")


def beside(path: Path, suffix: str) -> Path | None:
    """The file of the same name with another ending, in whatever letter case."""
    if not path.name or not path.parent.is_dir():
        return None
    exact = path.with_suffix(suffix)
    found = sorted(other for other in path.parent.iterdir() if other.name.lower() == exact.name.lower())
    found = [other for other in found if other.stem == exact.stem] or found
    if len(found) > 1 and found[0].read_bytes() != found[1].read_bytes():
        refuse(Source(str(found[0])), f"'{found[1].name}' has the same name but for its case", "remove one of the two")
    return found[0] if found else None


def _take_title(lines: list[Line]) -> str:
    """The first line, unless it is meant as a record: the report's own listings have no title."""
    if not lines:
        return ""
    first, *rest = words = lines[0].words
    if first.lower() == "title" and rest:
        return " ".join(lines.pop(0).words[1:])
    kinds = RECORD_TYPES.get(first.lower(), {})
    misspelt = (
        len(rest) > 2 and rest[1].lower() in ("d", "t", "f") and nearest(first, ["signal"]) and looks_numeric(rest[2])
    )
    if starts_record(words) or is_directive(words) or misspelt or kinds and sum(map(looks_numeric, rest)) > 2:
        return ""
    return " ".join(lines.pop(0).words)


def _take_units(lines: list[Line], asked: str | None, problems: Problems) -> str:
    stated = [line for line in lines if line.words[0].lower() == "units" and starts_record(line.words)]
    for line in stated:
        lines.remove(line)
        system = line.words[1].lower()
        if system not in SYSTEMS:
            problems.error(line.source, f"unknown units '{line.words[1][:40]}'", "write metric or english")
        elif asked not in (None, system):
            problems.error(line.source, f"the deck says {system} units, but {asked} were chosen", "keep one choice")
        else:
            asked = system
    return asked or "english"


def _check_system(units: str) -> None:
    if units not in SYSTEMS:
        raise ValueError(f"unknown units {units!r}; choose 'metric' or 'english'")


def deck_texts(network: Network, units: str, stem: str) -> dict[str, str]:
    """The text of each of the deck's files, by its ending."""
    weather = network.weather.text if network.weather else None
    texts = {
        ".ndf": ndf_text(network, units, f"{stem}.epw" if weather else ""),
        ".epw": weather,
        ".bvf": bvf_text(network, units),
        ".def": def_text(network, units),
    }
    return {suffix: text for suffix, text in texts.items() if text is not None}


def save(network: Network, path: str | os.PathLike[str], units: str) -> None:
    _check_system(units)
    network.check()
    path, texts = Path(path), deck_texts(network, units, Path(path).stem)
    if path.suffix.lower() in (".bvf", ".def"):
        raise ValueError(f"'{path.name}' is the name of a schedule file; give a name that ends in .ndf")
    if ".bvf" not in texts and (stale := beside(path, ".bvf")):
        raise FileExistsError(f"{stale} would give the saved network a period that it lacks; remove that file first")
    if beside(path, ".def"):
        texts.setdefault(".def", "*\n")
    with Staging() as staging:
        for suffix, text in texts.items():
            staging.open(path if suffix == ".ndf" else beside(path, suffix) or path.with_suffix(suffix)).write(text)
