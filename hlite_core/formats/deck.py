"""A deck: an NDF, with the BVF and DEF that lie beside it."""

import os
from collections.abc import Mapping
from pathlib import Path

from ..elements.calendar import almanac_of
from ..elements.nodes import Node
from ..elements.signals import Timeline
from ..model.network import BaseNetwork
from ..system.staging import Staging
from ..values.problems import Problems, Source, refuse
from .directives import Directive
from .ndf_files import NdfReading
from .ndf_writer import ndf_text
from .parameters import Define
from .schedule_files import bvf_text, def_text, read_bvf, read_def
from .series import read_series
from .series_calendar import add_series
from .text import data_lines
from .units import SYSTEMS
from .weather_files import read_weather


def read_deck(
    path: str | os.PathLike[str],
    network: BaseNetwork,
    problems: Problems,
    units: str | None,
    encoding: str | None,
    weather: str | os.PathLike[str] | None,
    contents: Mapping[Path, bytes] | None = None,
) -> list[Define]:
    """Fill an empty network from the NDF, BVF and DEF. What is wrong with them is added to `problems`.

    `contents` stand in for the NDF or files that it includes, by their resolved paths.
    """
    _check_system(units or "english")
    path = Path(path)
    if not path.suffix and not path.is_file():
        path = beside(path, ".ndf") or path
    reading = NdfReading(problems, encoding, contents)
    network.title, network.units, records = reading.deck(path, units, {}, [])
    network.source = Source(str(path), 1)
    network.unread = reading.unread
    network.add(*records)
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
    directives = []
    for line in reading.directives:
        with problems.collecting():
            directives.append((line.words[0].lower(), Directive.of(line)))
    with problems.collecting():
        _add_weather([one for keyword, one in directives if keyword == "weather"], weather, network)
    series = []
    for directive in (one for keyword, one in directives if keyword == "series"):
        with problems.collecting():
            series.append(read_series(directive, network, problems, encoding))
    add_series([one for one in series if one], network, problems)
    _default_period(network)
    return reading.defines


def _add_weather(stated: list[Directive], asked: str | os.PathLike[str] | None, network: BaseNetwork) -> None:
    """A file that is asked for by name takes the place of the deck's."""
    for one in stated:
        if len(one.words) > 1 or one.options:
            refuse(one.source, "weather: it takes only the name of a file", "put / before a comment")
        if one.words != stated[0].words:
            refuse(one.source, f"weather: another file is named at {stated[0].source}", "keep one weather line")
    if asked is not None:
        network.weather = read_weather(asked)
    elif stated:
        network.weather = read_weather(stated[0].file(stated[0].words[0]), always_inside=False)


def _default_period(network: BaseNetwork) -> None:
    """Without a BVF: that of the weather, or else of the series."""
    if network.stop is None and network.weather:
        network.start, network.stop = network.weather.period_on(almanac_of(network))
    elif network.stop is None:
        times = [time for series in network.all(Timeline) if series.is_series for time in vars(series)["times"]]
        if len(set(times)) > 1:
            network.start, network.stop = min(times), max(times)


def require_nodes(network: BaseNetwork) -> None:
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


def _check_system(units: str) -> None:
    if units not in SYSTEMS:
        raise ValueError(f"unknown units {units!r}; choose 'metric' or 'english'")


def deck_texts(network: BaseNetwork, units: str, stem: str) -> dict[str, str]:
    """The text of each of the deck's files, by its ending."""
    weather = network.weather
    ending = weather.suffix if weather else ""
    texts = {
        ".ndf": ndf_text(network, units, stem + ending if weather else ""),
        ending: weather.text if weather else None,
        ".bvf": bvf_text(network, units),
        ".def": def_text(network, units),
    }
    return {suffix: text for suffix, text in texts.items() if text is not None}


def save(network: BaseNetwork, path: str | os.PathLike[str], units: str) -> None:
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
