"""Gather what the page shows, and write it with its scripts inside."""

import re
from collections.abc import Callable
from importlib.resources import files
from typing import Any

import jinja2
import numpy as np
from plotly.offline import get_plotlyjs

from hlite_core.elements.details import Detail
from hlite_core.formats.units import unit_of
from hlite_core.model.contributions import Picture
from hlite_core.model.ledger import STORED, imbalance
from hlite_core.model.variables import ITS_OWN
from hlite_core.runtime.program import Variable
from hlite_core.values import quantities as q

from ..indicators import Criteria, Indicators
from .bridges import Bridge
from .building import BuildingReport
from .contours import bridge_of, contours_of
from .graph import Graph
from .layout import Layout
from .runs import Run
from .thinning import Thinned, as_text, packed, thin
from .views import REST, views_of

# With the plotting library's 5 MB, and a third more as text, these keep the file under 15 MB.
_SERIES_BYTES, _FRAME_BYTES = 3_600_000, 1_300_000
_MOST_FRAMES, _MOST_PICTURES, _MOST_STRIPS, _MOST_BARS = 1500, 4, 24, 20
_SCRIPTS = ("data.js", "diagram.js", "charts.js", "plan.js", "building.js", "report.js")
_QUANTITIES = {
    one.unit: one
    for one in (
        q.TEMPERATURE,
        q.HEAT_FLOW,
        q.MASS_FLOW,
        q.LENGTH,
        q.SPEED,
        q.IRRADIANCE,
        q.EXPOSURE,
        q.SURFACE_COEFFICIENT,
        q.CONDUCTIVITY,
    )
}
_OWN_UNITS = {
    "J": [("kWh", 3.6e6, 0), ("kBtu", 1000 * float(unit_of(q.HEAT, "english").size), 0)],
    "electric J": [("kWh", 3.6e6, 0)] * 2,
    "electric W": [("W", 1, 0)] * 2,
    "water kg/s": [("kg/s", 1, 0), ("lb/h", 0.45359237 / 3600, 0)],
    "Pa": [("Pa", 1, 0), ("in. w.c.", 249.089, 0)],
    "var.s": [("kvarh", 3.6e6, 0)] * 2,
}


def _unit_table() -> dict[str, Any]:
    """For each kind of value: its label, its size in SI and its zero, in each of the two systems."""
    english = {label: unit_of(quantity, "english") for label, quantity in _QUANTITIES.items()}
    table = {label: [(label, 1, 0), (one.label, float(one.size), float(one.zero))] for label, one in english.items()}
    return table | _OWN_UNITS


def _kind(variable: Variable) -> str:
    electric = variable.unit in ("W", "J") and re.search(r"\.(P|Eel)(_\w+)?$", variable.name)
    if variable.unit == "kg/s" and re.search(r": (water flow|condensate|vapour)", variable.description):
        return "water kg/s"
    return f"electric {variable.unit}" if electric else variable.unit


def page(title: str, runs: list[Run], graph: Graph | None, units: str) -> str:
    dots, edges = (graph.dots, graph.edges) if graph else ([], [])
    shown = sum(len(dot.columns) + 1 for dot in dots) + len(edges)
    frame_count = min(_MOST_FRAMES, _FRAME_BYTES // (2 * shown + 200))
    building = BuildingReport(graph.rooms, runs) if graph and graph.rooms else None
    thinned = [thin(run, _SERIES_BYTES // len(runs), frame_count) for run in runs]
    data = {
        "units": _unit_table(),
        "english": units == "english",
        "runs": [_run_data(run, one) for run, one in zip(runs, thinned, strict=True)],
        "building": building and building.data(),
        "chosen": (building and building.first_choice()) or _first_choice(runs[0].variables, thinned[0]),
        "strips": _strips(runs[0], thinned[0]),
        "balance": _balance(runs, thinned),
        "frames": thinned[0].frame_times.tolist(),
    } | (_graph_data(graph, runs[0], thinned[0]) if graph else {"pictures": []})
    text = {name: (files(__package__) / name).read_text(encoding="utf-8") for name in ("report.html", *_SCRIPTS)}
    environment = jinja2.Environment(autoescape=True)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    scripts = [get_plotlyjs(), *(text[name] for name in _SCRIPTS)]
    return environment.from_string(text["report.html"]).render(title=title, data=data, scripts=scripts)


def _run_data(run: Run, thinned: Thinned) -> dict[str, Any]:
    return {
        "label": run.label,
        "names": [variable.name for variable in run.variables],
        "kinds": list(map(_kind, run.variables)),
        "notes": [variable.description.rpartition("': ")[2].removesuffix(f": {ITS_OWN}") for variable in run.variables],
        "times": as_text(thinned.times.astype("<f8")),
        "values": packed(thinned.values),
        "offsets": None if thinned.offsets is None else as_text(np.round(thinned.offsets.T * 65535).astype("<u2")),
    }


def _first_choice(variables: list[Variable], thinned: Thinned) -> list[str]:
    """Rooms, the outdoors, and the loads or else the largest powers."""
    zones = Indicators(variables, Criteria()).zones or [one.name for one in variables if one.unit == "degC"]
    outdoors = [one.name for one in variables if one.description.endswith("boundary temperature")]
    largest = np.argsort(-np.abs(thinned.values).max(axis=0), kind="stable")
    powers = [variables[place].name for place in largest if re.search(r"\.[PQ]$", variables[place].name)]
    loads = [one.name for one in variables if "heating positive" in one.description]
    return list(dict.fromkeys(zones[:4] + outdoors[:1] + (loads + powers)[:3])) or [variables[0].name]


def _strips(run: Run, thinned: Thinned) -> list[dict[str, Any]]:
    """Modes, then the dimensionless signals that change."""
    changing = np.ptp(thinned.values, axis=0) > 0
    strips: list[dict[str, Any]] = []
    for variable, changes in zip(run.variables, changing, strict=True):
        if variable.name.endswith(".mode"):
            strips.append(
                {
                    "name": variable.name,
                    "modes": dict(re.findall(r"(\d+) ([A-Z]+)\b", variable.description.rpartition("': ")[2])),
                }
            )
        elif (
            changes
            and variable.unit in ("1", "")
            and "." not in variable.name
            and not variable.name.endswith(("_u", "_own"))
        ):
            strips.append({"name": variable.name, "modes": None})
    return sorted(strips, key=lambda strip: strip["modes"] is None)[:_MOST_STRIPS]


def _balance(runs: list[Run], thinned: list[Thinned]) -> dict[str, Any]:
    """A file of results holds no balance, so its meters stand in."""
    whole = all(run.balance for run in runs)
    heats = [
        run.balance() if whole and run.balance else _metered(run, one) for run, one in zip(runs, thinned, strict=True)
    ]
    sizes = {label: max(abs(one.get(label, 0)) for one in heats) for one in heats for label in one if label != STORED}
    ranked = sorted(
        (label for label in sizes if sizes[label] > 1e-9 * max(sizes.values())), key=lambda label: -sizes[label]
    )
    bars = [(_plain(label), [one.get(label, 0.0) for one in heats]) for label in ranked[:_MOST_BARS]]
    bars.sort(key=lambda bar: -bar[1][0])
    if rest := ranked[_MOST_BARS:]:
        for name, pick in (("other gains", max), ("other losses", min)):
            bars.append((name, [sum(pick(one.get(label, 0.0), 0.0) for label in rest) for one in heats]))
    if whole:
        bars.append(("taken from storage", [-one[STORED] for one in heats]))
    return {
        "bars": [bar for bar in bars if any(bar[1])],
        "imbalance": [imbalance(one) for one in heats] if whole else None,
    }


def _plain(label: str) -> str:
    label = re.sub("^from ", "exchange with ", label)
    return re.sub(r"^gain of \w+ '(.*)'$|^(.*?) \w+ '(.*)'$", lambda match: match[1] or f"{match[2]} {match[3]}", label)


def _metered(run: Run, thinned: Thinned) -> dict[str, float]:
    return {
        variable.name: float(thinned.frames[-1, column] - thinned.frames[0, column])
        for column, variable in enumerate(run.variables)
        if variable.unit == "J"
    }


def _graph_data(graph: Graph, run: Run, thinned: Thinned) -> dict[str, Any]:
    frames = dict(zip([variable.name for variable in run.variables] + run.probes, thinned.frames.T, strict=True))
    if not run.probes:
        _derive_flows(graph, frames)
    places: dict[str, int] = {}

    def place(column: str | None) -> int | None:
        return places.setdefault(column, len(places)) if column and column in frames else None

    views = [(name, _view_data(view, Layout(view, name == REST), place)) for name, view in views_of(graph).items()]
    values = packed(np.array([frames[name] for name in places]).reshape(-1, len(thinned.frames)).T)
    pictures = [_picture_data(graph, *one, frames) for one in graph.pictures[: _MOST_PICTURES * bool(run.probes)]]
    return {"diagram": {"views": views, "values": values}, "pictures": pictures}


def _picture_data(graph: Graph, picture: Picture, names: list[str], frames: dict[str, np.ndarray]) -> dict[str, Any]:
    assert graph.network and isinstance(picture.owner, Detail)
    states = np.column_stack([frames[name] for name in names])
    means = {dot.name: float(np.mean(frames.get(dot.columns["T"], 0.0))) for dot in graph.dots if "T" in dot.columns}
    return contours_of(picture, states) | bridge_of(Bridge(picture.owner, graph.network), picture, states, means)


def _view_data(view: Graph, layout: Layout, place: Callable[[str | None], int | None]) -> dict[str, Any]:
    """`place` gives a column's place among the diagram's values."""
    cells = [cell for group in layout.groups for cell in group.cells]
    numbers = {id(cell): number for number, cell in enumerate(cells)}
    return {
        "dots": [
            [
                dot.name,
                dot.kind,
                {what: place(name) for what, name in dot.columns.items()},
                place(dot.gain),
                dot.columns.get("T"),
            ]
            for dot in view.dots
        ],
        "cells": [(cell.dot, cell.column, cell.row) for cell in cells],
        "groups": [(group.name, group.column, group.row, group.width, group.height) for group in layout.groups],
        "edges": [
            [*(numbers[id(cell)] for cell in ends), edge.kind, place(edge.column), ", ".join(edge.links)]
            for edge, ends in zip(view.edges, layout.ends, strict=True)
        ],
    }


def _derive_flows(graph: Graph, frames: dict[str, np.ndarray]) -> None:
    for edge in graph.edges:
        first, second = (frames.get(graph.dots[end].columns.get("T", "")) for end in edge.ends)
        if edge.paths and edge.paths.keys() <= frames.keys():
            frames[edge.column] = np.sum(
                [np.maximum(sign * frames[name], 0) for name, sign in edge.paths.items()], axis=0
            )
        elif edge.conductance is not None and first is not None and second is not None:
            frames[edge.column] = edge.conductance * (first - second)
