"""95 % intervals hold the truth, although the residuals are correlated."""

import numpy as np
import pytest
from fit_support import COLUMNS, HEAT_LOSS, STARTS, TRUTH, synthetic, two_nodes, write_csv

from hlite_tools.fit import fit


@pytest.mark.long
@pytest.mark.parametrize("method", ["simulation", "kalman"])
def test_intervals_hold_the_truth_in_90_of_100_trials(tmp_path, method):
    deck, truths, trials = two_nodes(tmp_path), np.array([*TRUTH.values(), *STARTS.values(), HEAT_LOSS]), []
    for seed in range(100):
        data = write_csv(tmp_path, synthetic(seed, rows=360))
        result = fit(deck, data, **COLUMNS, parameters=list(TRUTH), method=method, test=0, starts=1)
        trials.append([estimate[:3] for estimate in (*result.estimates.values(), result.heat_loss)])
    values, lows, highs = np.transpose(trials, (2, 0, 1))
    held = np.sum((lows <= truths) & (truths <= highs), axis=0)
    widths = np.median(highs - lows, axis=0) / (2 * 1.96 * np.sqrt(np.mean((values - truths) ** 2, axis=0)))
    print(f"{method}: held {held.tolist()}; widths over the ideal {widths.round(2).tolist()}")
    assert held.min() >= 90
    assert widths[[0, 1, 2, 3, -1]].max() < 1.5  # wide intervals would hold it too
