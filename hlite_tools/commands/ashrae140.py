"""Run the envelope cases of ASHRAE 140, and set their figures beside the published ranges."""

import argparse
import os
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from hlite_core import load
from hlite_core.system.staging import Staging
from hlite_core.values.problems import suggest

from ..ashrae140 import LABELS, Figure, deck_of, figures_of, published
from .common import protect_files

_DENVER = (39.83, -104.65)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("cases", nargs="*", metavar="CASE", help="such as 600 or 900FF (default: all)")
    what = "the standard's weather of Denver, 725650TYCST.epw"
    parser.add_argument("--weather", type=Path, required=True, metavar="FILE", help=what)
    parser.add_argument("--plot", type=Path, metavar="FILE", help="draw ours among the ranges, as PNG, SVG or PDF")


def main(arguments: argparse.Namespace) -> None:
    known = list(published())
    cases = list(dict.fromkeys(case.upper() for case in arguments.cases)) or known
    for case in cases:
        if case not in known:
            raise ValueError(f"there is no case '{case}'; {suggest(case, known, 'name one, such as 600')}")
    protect_files([arguments.weather], [arguments.plot])
    _require_denver(arguments.weather)
    print("| case | figure | ours | reference programs | outside by | acceptance limits |\n" + "|---" * 6 + "|")
    figures = []
    with ProcessPoolExecutor(min(len(cases), os.cpu_count() or 1, 8)) as pool:
        for of_case in pool.map(partial(figures_of, weather=arguments.weather), cases):
            print(*map(_row, of_case), sep="\n", flush=True)
            figures += of_case
    print("", *_summary(figures), sep="\n")
    if arguments.plot:
        _plot(figures, arguments.plot)


def _require_denver(path: Path) -> None:
    weather = load(deck_of("600"), weather=path).weather
    assert weather is not None
    if abs(weather.place.latitude - _DENVER[0]) + abs(weather.place.longitude - _DENVER[1]) > 0.1:
        raise ValueError(f"'{path}' is not of Denver, so the ranges do not apply; give 725650TYCST.epw")


def _row(figure: Figure) -> str:
    outside = f"{100 * figure.outside:+.2f} %" if figure.outside else ""
    limits = "{:g} to {:g}".format(*figure.limits) if figure.limits else ""
    limits += "" if figure.is_accepted else ": missed"
    spread = "{:g} to {:g}".format(*figure.spread)
    return f"| {figure.case} | {LABELS[figure.name]} | {figure.value:.3f} | {spread} | {outside} | {limits} |"


def _summary(figures: list[Figure]) -> Iterator[str]:
    limited = [figure for figure in figures if figure.limits]
    accepted = sum(figure.is_accepted for figure in limited)
    yield f"{accepted} of {len(limited)} yearly loads meet their acceptance limits."
    within = sum(not figure.outside for figure in figures)
    yield f"{within} of {len(figures)} figures ({100 * within / len(figures):.0f} %) lie within the spread."
    if (worst := max(figures, key=lambda figure: abs(figure.outside))).outside:
        yield f"The farthest is {100 * abs(worst.outside):.1f} % outside: case {worst.case}, {LABELS[worst.name]}."


def _plot(figures: list[Figure], path: Path) -> None:
    from matplotlib.figure import Figure as Page

    groups = {name: [figure for figure in figures if figure.name == name] for name in LABELS}
    wide, narrow = ([name for name in names if groups[name]] for names in (list(LABELS)[:4], list(LABELS)[4:]))
    layout = [[name] * max(len(narrow), 1) for name in wide] + [narrow] * bool(narrow)
    page = Page(figsize=(13, 0.6 + 2.5 * len(layout)), layout="constrained")
    legend = {}
    for name, axes in page.subplot_mosaic(layout).items():  # type: ignore[arg-type]
        for place, figure in enumerate(groups[name]):
            if figure.limits:
                legend["acceptance limits"] = axes.vlines(place, *figure.limits, color="0.85", linewidth=12)
            legend["reference programs"] = axes.vlines(place, *figure.spread, color="#7fb2dd", linewidth=7)
            label, colour = ("ours, outside them", "#c0392b") if figure.outside else ("ours", "black")
            (legend[label],) = axes.plot(place, figure.value, "o", color=colour, markersize=3.5)  # type: ignore[assignment]
        axes.set_xticks(range(len(groups[name])), [figure.case for figure in groups[name]], rotation=90, fontsize=8)
        axes.set(ylabel=LABELS[name], xlim=(-0.8, len(groups[name]) - 0.2))
    page.legend(legend.values(), legend.keys(), loc="outside upper center", ncols=len(legend), frameon=False)
    with Staging() as staging:
        page.savefig(staging.open(path, binary=True), format=path.suffix[1:] or "png")
