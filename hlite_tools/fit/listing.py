"""A fit as tables of text, which the terminal and the page both show."""

import math
from collections.abc import Iterator

from .figures import Guideline14, Score
from .results import Estimate, Fit

Table = list[list[str]]  # the first row names the columns

METHOD_TEXTS = {
    "simulation": "least squares on one free run, with intervals from a model of its correlated errors",
    "kalman": "maximum likelihood by a Kalman filter",
}


def estimates_table(result: Fit) -> Table:
    rows = [["name", "estimate", "95 % interval", "unit", "remark"]]
    for name, estimate in result.estimates.items():
        others = [other for group in result.confounded if name in group for other in group if other != name]
        remarks = [f"on its {estimate.bound} bound"] * bool(estimate.bound)
        remarks += ["not determined"] * (name in result.undetermined)
        rivals = ", ".join(others) if len(others) < 3 else f"{len(others)} others"
        remarks += [f"confounded with {rivals}"] * bool(others)
        rows.append([name, *_cells(estimate), "; ".join(remarks)])
    if result.heat_loss:
        rows.append(["heat-loss coefficient", *_cells(result.heat_loss), ""])
    return rows


def _cells(estimate: Estimate) -> list[str]:
    """With enough digits to tell the ends of the interval apart."""
    value, low, high = estimate[:3]
    is_open = high - low > 1e6 * abs(value) > 0 or not math.isfinite(high - low)
    digits = 4 if is_open or not value or high == low else math.ceil(math.log10(abs(value) / (high - low))) + 2
    digits = min(max(digits, 4), 7)
    return [f"{value:.{digits}g}", "any" if is_open else f"{low:.{digits}g} to {high:.{digits}g}", estimate.unit]


def errors_table(result: Fit) -> Table:
    rows = [["output", "rows", "count", "RMSE", "bias", "unit", "ASHRAE Guideline 14"]]
    for name in result.measured:
        for kind, scores in (("fitted", result.fitted), ("unseen", result.unseen)):
            if name in scores:
                rows.append([name, kind, *_score_cells(scores[name], error_unit(result, name))])
    return rows if any(row[-1] for row in rows[1:]) else [row[:-1] for row in rows]


def error_unit(result: Fit, output: str) -> str:
    unit = result.study.quantity(output).unit
    return {"degC": "K", "1": ""}.get(unit, unit)


def _score_cells(score: Score, unit: str) -> list[str]:
    guideline = _verdict(score.guideline_14) if score.guideline_14 else ""
    return [str(score.rows), f"{score.rmse:.3g}", f"{score.bias:+.3g}", unit, guideline]


def _verdict(figures: Guideline14) -> str:
    text = f"NMBE {figures.nmbe:+.1f} %, CV(RMSE) {figures.cv_rmse:.1f} %"
    if figures.limits is None:
        return f"{text}; no limits for this step"
    return f"{text}; {'within' if figures.is_met else 'outside'} {figures.limits[0]:g} % and {figures.limits[1]:g} %"


def listing(result: Fit) -> Iterator[str]:
    yield f"fitted by {METHOD_TEXTS[result.method]}"
    for table in (estimates_table(result), errors_table(result)):
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        yield ""
        yield from ("  ".join(map(str.ljust, row, widths)).rstrip() for row in table)
