"""The temperatures of a two-dimensional part through a run, as a few shapes and their weights in time."""

from typing import Any

import numpy as np

from hlite_core.model.contributions import Picture

from .bridges import Bridge
from .thinning import packed

_MOST_LINES, _MOST_SHAPES, _GOOD_TO = 90, 16, 0.005  # K


def bridge_of(bridge: Bridge, picture: Picture, states: np.ndarray, means: dict[str, float]) -> dict[str, Any]:
    """Its coldest inside point is sought in each frame on the whole mesh. `means` are its nodes' mean temperatures."""
    inside = bridge.inside(means)
    surface = bridge.surface(inside)
    fields = states[:, surface] if picture.weights is None else states @ picture.weights[surface].T
    coldest = np.column_stack([fields.min(axis=1), *picture.points[:, surface[fields.argmin(axis=1)]]])
    return {
        "outlines": bridge.outlines(),
        "inside": inside,
        "steady": bridge.steady_figures(inside),
        "coldest": coldest.round(4).tolist(),
    }


def contours_of(picture: Picture, states: np.ndarray) -> dict[str, Any]:
    """`states` has a row for each frame. The mesh's points lie on a grid, of which some lines are kept."""
    axes, places = [], []
    for coordinates in picture.points:
        lines, place = np.unique(coordinates, return_inverse=True)
        kept = np.unique(np.linspace(0, len(lines) - 1, min(len(lines), _MOST_LINES)).round().astype(int))
        new_place = np.full(len(lines), -1)
        new_place[kept] = np.arange(len(kept))
        axes.append(lines[kept])
        places.append(new_place[place])
    shown = (places[0] >= 0) & (places[1] >= 0)
    fields = states[:, shown] if picture.weights is None else states @ picture.weights[shown].T
    weights, sizes, shapes = np.linalg.svd(fields, full_matrices=False)
    matter = np.abs(weights).max(axis=0) * sizes * np.abs(shapes).max(axis=1) > _GOOD_TO
    count = min(np.flatnonzero(matter).max(initial=0) + 1, _MOST_SHAPES)
    grid = np.full((len(axes[1]), len(axes[0]), count), np.nan)
    grid[places[1][shown], places[0][shown]] = shapes[:count].T
    return {
        "name": picture.owner.name,
        "x": axes[0].tolist(),
        "y": axes[1].tolist(),
        "range": [float(fields.min()), float(fields.max())],
        "shapes": packed(grid.reshape(-1, count)),
        "weights": packed(weights[:, :count] * sizes[:count]),
    }
