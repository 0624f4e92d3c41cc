"""One page that shows where two programs differ."""

from calendar import month_abbr
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Page

from hlite_core.system.staging import Staging

from .figures import LOADS, air_differences
from .runs import Comparison

_STYLES = {"EnergyPlus": {"color": "0.55", "linewidth": 2.5}, "hlite": {"color": "#c0392b", "linewidth": 1.2}}
_WEEK = 168  # hours


def draw(comparison: Comparison, path: Path) -> None:
    zones, years = comparison.imported.zones, (comparison.theirs, comparison.ours)
    page = Page(figsize=(13, 9), layout="constrained")
    layout: list = [[f"{load} months", f"{load} week", f"{load} week"] for load in LOADS]
    panels = page.subplot_mosaic([*layout, ["air"] * 3])
    for load, word in LOADS.items():
        kilowatts = [year.total(zones, load) / 1000 for year in years]
        _months(panels[f"{load} months"], kilowatts, f"{word}, MWh")
        _week(panels[f"{load} week"], kilowatts, int(kilowatts[0].argmax()), f"{word}, kW", "The week of the peak")
    differences = air_differences([zone for zone in zones if zone.is_controlled] or zones, *years)
    farthest = max(differences, key=differences.__getitem__)
    air = [year.of(farthest, "T") for year in years]
    title = f"{farthest.name}, which differs most, in the week of its largest difference"
    _week(panels["air"], air, int(np.abs(air[0] - air[1]).argmax()), "air, °C", title)
    page.legend(*panels["air"].get_legend_handles_labels(), loc="outside upper center", ncols=2, frameon=False)
    with Staging() as staging:
        page.savefig(staging.open(path, binary=True), format=path.suffix[1:] or "png")


def _months(axes: Axes, kilowatts: list[np.ndarray], label: str) -> None:
    new_year = np.datetime64("2000-01-01T00" if len(kilowatts[0]) > 8760 else "2001-01-01T00")
    months = (new_year + np.arange(len(kilowatts[0]))).astype("datetime64[M]").astype(int) % 12
    for shift, style, hourly in zip((-0.2, 0.2), _STYLES.values(), kilowatts, strict=True):
        axes.bar(np.arange(12) + shift, np.bincount(months, hourly) / 1000, 0.4, color=style["color"])
    axes.set_xticks(range(12), [name[0] for name in month_abbr[1:]])
    axes.set_ylabel(label)


def _week(axes: Axes, series: list[np.ndarray], middle: int, label: str, title: str) -> None:
    first = min(max(middle // 24 * 24 - 72, 0), len(series[0]) - _WEEK)
    hours = np.arange(first, first + _WEEK)
    for (name, style), hourly in zip(_STYLES.items(), series, strict=True):
        axes.plot(1 + (hours + 0.5) / 24, hourly[hours], label=name, color=style["color"], linewidth=style["linewidth"])
    axes.set(xlabel="day of the year", ylabel=label)
    axes.set_title(title, fontsize=10, parse_math=False)
