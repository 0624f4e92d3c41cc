"""Draws the step responses of a reduced linear model over those of the full one."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

from hlite_core import LinearModel
from hlite_core.values.constants import HOUR
from hlite_core.values.problems import printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PICTURES = (".png", ".svg", ".pdf")
_MOST_PANELS = 60
_MOST_COLUMNS = 4
_FIRST_SHOWN = 30.0  # s


def step_figure(full: LinearModel, small: LinearModel) -> Figure:
    """A panel for each input and each unit of the outputs. Both models are continuous, and may be the same."""
    from matplotlib.figure import Figure
    from matplotlib.lines import Line2D

    units = list(dict.fromkeys(full.units[name] for name in full.outputs))
    panels = [(column, unit) for unit in units for column in range(len(full.inputs))]
    if len(panels) > _MOST_PANELS:
        raise ValueError(f"the plot would have {len(panels)} panels; name fewer inputs or outputs, for {_MOST_PANELS}")
    columns = min(len(panels), _MOST_COLUMNS)
    rows = math.ceil(len(panels) / columns)
    figure = Figure(figsize=(max(3.0 * columns, 6.0), 2.1 * rows + 1), layout="constrained")
    times, exact = full.step_responses()
    styles: list[tuple[Any, dict[str, Any], str]] = [
        (exact, {"linewidth": 3.0, "alpha": 0.35}, f"full, {len(full.states)} states")
    ]
    if small is not full:
        label = f"reduced, {len(small.states)} states"
        styles.append((small.step_responses()[1], {"linewidth": 1.0, "linestyle": "--"}, label))
    shown = times >= _FIRST_SHOWN

    for place, (column, unit) in enumerate(panels):
        axes, name = figure.add_subplot(rows, columns, place + 1), full.inputs[column]
        size = small.input_sizes[name]
        for row in (row for row, output in enumerate(full.outputs) if full.units[output] == unit):
            for responses, style, _ in styles:
                axes.semilogx(times[shown] / HOUR, size * responses[shown, row, column], color=f"C{row}", **style)
        title = printable(f"{name} + {size:.3g} {_of_a_change(full.units[name])}")
        axes.set_title(title, fontsize="medium", parse_math=False)
        axes.set_ylabel(_of_a_change(unit))
        axes.set_xlabel("hours" if place >= len(panels) - columns else "")

    lines = [Line2D([], [], color="black", **style) for _, style, _ in styles]
    lines += [Line2D([], [], color=f"C{row}") for row in range(len(full.outputs))]
    labels = [*(label for _, _, label in styles), *map(printable, full.outputs)]
    legend = figure.legend(lines, labels, loc="outside upper center", ncols=max(columns + 1, 3), frameon=False)
    for text in legend.get_texts():
        text.set_parse_math(False)
    return figure


def _of_a_change(unit: str) -> str:
    return {"degC": "K", "1": ""}.get(unit, unit)
