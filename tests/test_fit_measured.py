"""Fits of real buildings, whose measurements are not shipped."""

import pytest
from fit_support import MEASURED, SUN, TRUTH, building, two_nodes

from hlite_tools.fit import Guess, fit


def present(arguments):
    if not arguments["data"].exists():
        pytest.skip(
            f"needs the measurements {arguments['data'].relative_to(MEASURED)}; name their folder in HLITE_MEASURED"
        )
    return arguments


@pytest.mark.parametrize(
    "name, most", [("armadillo", 0.60), ("darkgreybox", 0.74), pytest.param("twin house", 0.60, marks=pytest.mark.long)]
)
def test_two_nodes_predict_unseen_rows(tmp_path, name, most):
    result = fit(**present(building(name, tmp_path)))
    print(f"{name}: {result.unseen['room.T'].rmse:.3f} K")
    assert result.unseen["room.T"].rmse <= most


def test_the_kalman_likelihood_meets_pysips_estimates(tmp_path):
    """Its model has no sun, and is fitted to every row."""
    arguments = present(building("armadillo", tmp_path)) | {"parameters": list(TRUTH), "test": 0, "method": "kalman"}
    del arguments["inputs"]["sun"]
    result = fit(**arguments)
    published = {"outer.K": 1 / 0.017593, "inner.K": 1 / 0.001984, "wall.C": 14.65e6, "room.C": 1.637e6}
    print({name: round(result.values[name] / value - 1, 5) for name, value in published.items()})
    assert {name: result.values[name] for name in published} == pytest.approx(published, rel=0.01)
    assert (result.heat_loss.high - result.heat_loss.low) / (2 * 1.96) == pytest.approx(2.4, abs=0.1)


@pytest.mark.long
def test_armadillo_has_one_optimum_from_starts_ten_times_off(tmp_path):
    arguments = present(building("armadillo", tmp_path))
    best = fit(**arguments).values
    for powers in [(1, 1, 1, 1, 1), (-1, -1, -1, -1, -1), (1, -1, -1, 1, 1), (-1, 1, 1, -1, -1)]:
        guesses = {name: Guess(best[name] * 10.0**power) for name, power in zip(best, powers, strict=False)}
        assert fit(**arguments | {"parameters": guesses}).values == pytest.approx(best, rel=2e-3)


@pytest.mark.long
def test_the_occupied_room_draws_a_warning_of_its_bounds(tmp_path):
    """As in its published fit, the mass would be greater than is allowed."""
    people = "signal people d 0\nlink bodies src 100 room people\n"
    guesses = dict.fromkeys(["inner.K", "room.C", "window.Q_rated", "bodies.Q_rated"], Guess())
    arguments = {
        "deck": two_nodes(tmp_path, 50, 2e7, 21.5, rating=26.89, more=SUN + people),
        "data": MEASURED / "sdu_ou44/measurements.csv",
        "measured": {"room.T": "T"},
        "inputs": {"out.T": "Tout", "heat": "vpos", "sun": "solrad", "people": "occ"},
        "parameters": guesses | {"outer.K": Guess(low=35), "wall.C": Guess(high=3e7)},
        "starts": 3,
    }
    result = fit(**present(arguments))
    assert result.estimates["wall.C"].bound == "upper"
    assert any("wall.C lies on its upper bound" in warning for warning in result.warnings)
