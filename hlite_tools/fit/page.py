"""One HTML file that shows a fit, and needs neither scripts nor a network."""

import base64
import io
from importlib.resources import files

import jinja2
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hlite_core.elements.calendar import almanac_of
from hlite_core.values.constants import DAY, HOUR

from .figures import autocorrelation
from .listing import METHOD_TEXTS, error_unit, errors_table, estimates_table
from .results import Fit

_MEASURED, _MODELLED, _FILTERED, _UNSEEN = "#333333", "#0072b2", "#d55e00", "#fdf3d7"
_MOST_LAGS = 150


def page(result: Fit) -> str:
    text = files(__package__).joinpath("page.html").read_text(encoding="utf-8")
    network = result.study.network
    return jinja2.Template(text, autoescape=True).render(
        title=network.title or "A fitted deck",
        method=METHOD_TEXTS[result.method],
        first_row=almanac_of(result.data.applied_to(network, with_inputs=False)).text(result.times[0]),
        result=result,
        tables={"Estimates": estimates_table(result), "Errors of a free run": errors_table(result)},
        plots={name: _plots(result, name) for name in result.measured},
    )


def _plots(result: Fit, output: str) -> str:
    """As a PNG in base 64. The user's words stay out of it, since Matplotlib would read some as formulas."""
    figure = Figure(figsize=(10, 7), dpi=130, layout="constrained")
    run, residuals, correlation = figure.subplots(3, height_ratios=(2, 1, 1.2))
    residuals.sharex(run)
    days, measured = (result.times - result.times[0]) / DAY, result.measured[output]
    errors = measured - result.modelled[output]
    gaps = np.flatnonzero(np.diff(days) > 3 * np.median(np.diff(days))) + 1

    def broken(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A line across a gap would show what was never worked out."""
        return np.insert(days, gaps, np.nan), np.insert(values, gaps, np.nan)

    run.plot(days, measured, ".", color=_MEASURED, markersize=2.5, label="measured")
    run.plot(*broken(result.modelled[output]), color=_MODELLED, linewidth=1.2, label="free run")
    run.set_ylabel(result.study.quantity(output).unit.replace("degC", "°C"))
    residuals.plot(*broken(errors), ".-", color=_MODELLED, linewidth=0.6, markersize=1.5)
    residuals.axhline(0, color=_MEASURED, linewidth=0.6)
    residuals.set(xlabel="days from the first row", ylabel=f"residual, {error_unit(result, output)}".strip(", "))
    fitted = days[result.is_fitted]
    for axes in (run, residuals):
        if fitted[0] > 0:
            axes.axvspan(0, fitted[0], color="#eeeeee", zorder=0, label="warm-up")
        if fitted[-1] < days[-1]:
            axes.axvspan(fitted[-1], days[-1], color=_UNSEEN, zorder=0, label="not fitted")
        axes.set_xlim(0, days[-1])
    _draw_correlations(correlation, result, output, np.where(result.is_fitted, errors, np.nan))
    for axes in (run, correlation):
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=4, frameon=False, borderaxespad=0, markerscale=2)
    image = io.BytesIO()
    figure.savefig(image, format="png")
    return base64.b64encode(image.getvalue()).decode()


def _draw_correlations(axes: Axes, result: Fit, output: str, errors: np.ndarray) -> None:
    curves = [("residuals of the free run", _MODELLED, errors)]
    if output in result.innovations:
        curves.append(("errors of the Kalman filter", _FILTERED, result.innovations[output]))
    for label, colour, values in curves:
        lags, correlations = autocorrelation(result.times[: len(values)], values, _MOST_LAGS)
        axes.plot(lags / HOUR, correlations, ".-", color=colour, linewidth=1, markersize=3, label=label)
    chance = 1.96 / np.sqrt(np.isfinite(errors).sum())
    axes.axhspan(-chance, chance, color="#dddddd", zorder=0, label="95 % band of independent errors")
    axes.set(xlabel="lag, h", ylabel="autocorrelation", ylim=(-1, 1), xlim=(0, None))
