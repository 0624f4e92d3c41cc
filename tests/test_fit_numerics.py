"""The parts of a fit, each beside a plainer way to the same number."""

import numpy as np
import pytest
from fit_support import COLUMNS, STARTS, TRUTH, synthetic, two_nodes, write_csv
from scipy.linalg import expm, solve_continuous_lyapunov
from scipy.stats import multivariate_normal

from hlite_core import Simulation, load
from hlite_core.varying import Variation
from hlite_tools.fit import Column
from hlite_tools.fit.figures import autocorrelation, guideline_14
from hlite_tools.fit.kalman import Noise, Rows, _discretised, _steady_covariance, innovations
from hlite_tools.fit.linear_form import Outline
from hlite_tools.fit.model import Model
from hlite_tools.fit.sandwich import Errors, _effects_of_shocks
from hlite_tools.fit.study import Study


def test_the_kalman_likelihood_is_the_joint_normal_density_despite_gaps():
    random = np.random.default_rng(0)
    rates = np.array([[-1.0, 0.9, 0.1], [0.2, -0.5, 0.1], [400, 0, -500]])  # one node is stiff
    noise = Noise(rates, np.eye(3)[:2], np.array([0.3, 0.1, 1.0]), np.array([0.2, 0.05]))
    times = np.delete(np.arange(160.0), [50, 51, 52, 120])
    present = np.ones((len(times), 2), bool)
    present[70:85, 0] = present[3, 1] = False
    errors = random.normal(size=present.shape)
    whitened, logs = innovations(noise, Rows(times, present), errors[:, None])

    (transition,), (gained,) = _discretised(noise, np.ones(1))
    first = _steady_covariance(transition, gained, noise.C, noise.sensors)
    settled = solve_continuous_lyapunov(rates, -np.diag(noise.diffusion))
    powers = [expm(rates * lag) for lag in range(160)]
    joint = np.zeros((len(times), 2, len(times), 2))
    for early, time in enumerate(times.astype(int)):
        own = settled + powers[time] @ (first - settled) @ powers[time].T
        for late in range(early, len(times)):
            joint[late, :, early] = noise.C @ powers[int(times[late]) - time] @ own @ noise.C.T
            joint[early, :, late] = joint[late, :, early].T
        joint[early, :, early] += np.diag(noise.sensors)
    expected = multivariate_normal(cov=joint[present][:, present]).logpdf(errors[present])
    found = -np.sum(whitened**2) / 2 - logs.sum() - present.sum() * np.log(2 * np.pi) / 2
    assert found == pytest.approx(expected, rel=1e-8)


def test_the_shocks_give_the_covariance_of_the_error_model():
    random = np.random.default_rng(0)
    times, slopes = np.cumsum(random.uniform(0.1, 2, 40)), random.normal(size=(40, 3))
    apart = np.abs(np.subtract.outer(times, times))
    covariance = 0.25 * np.eye(40) + np.exp(-apart / 2) + 9 * np.exp(-apart / 30)
    effects = _effects_of_shocks(times, Errors(0.5, np.array([1.0, 3]), np.array([2.0, 30]), times), slopes)
    assert effects.T @ effects == pytest.approx(slopes.T @ covariance @ slopes)


def model_of(deck, data, names, ramp=False, measured=COLUMNS["measured"]):
    network, variation = load(deck), Variation(deck, names)
    study = Study(network, Outline(network), variation, [], measured, COLUMNS["inputs"], {}, ramp, None)
    return Model(variation, list(measured), study.read(data, None, None))


def test_a_free_run_meets_measurements_without_noise(tmp_path):
    columns = synthetic(gains=0, sensor=0, rows=100)
    model = model_of(two_nodes(tmp_path), write_csv(tmp_path, columns), TRUTH | STARTS)
    assert model.is_propagated
    assert model.run(TRUTH | STARTS)[:, 0] == pytest.approx(columns["T_in"], abs=1e-9)


@pytest.mark.parametrize("ramp", [False, True])
def test_the_matrices_agree_with_a_simulation(tmp_path, ramp):
    """With a massless node, a varied input, a repeating schedule, and measurements between the rows of the inputs."""
    more = """node duct air v - - - 20 0
node ground air b - - - 10 0
link a knd 30 duct room
link b knd 20 duct ground
signal use d 0
pattern day d hours=0;7.3;18.1 values=0;1;0.2
schedule use use 1
  all day
link lamps src 300 duct use
link stray src 0.1 duct heat
"""
    columns = synthetic(rows=120)
    for name in ("T_out", "P"):
        columns[name] = [value if row % 2 == 0 else "" for row, value in enumerate(columns[name])]
    columns["T_in"] = [value if row % 7 < 5 else "" for row, value in enumerate(columns["T_in"])]
    deck, values = two_nodes(tmp_path, more=more), TRUTH | {"ground.T": 14.0, "lamps.Q_rated": 500.0}
    measured = {"room.T": "T_in", "duct.T": Column("T_in"), "heater.Q": "T_in"}
    model = model_of(deck, write_csv(tmp_path, columns), values, ramp, measured)
    assert model.is_propagated
    simulation = Simulation(model.data.applied_to(load(deck)), scheme="exact", parameters=values)
    expected = np.concatenate([rows for _, rows in simulation.batches(model.data.times, list(measured))])
    assert model.run(values) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    "law, is_linear, is_propagated",
    [("heat * heat / 1000", True, False), ("500 * (heat > 800)", True, False), ("20 - inside", False, False)],
)
def test_what_is_not_linear_is_simulated(tmp_path, law, is_linear, is_propagated):
    more = f"""signal inside t 20
signal extra d 0
control probe sensor node room T inside
control law formula extra "{law}"
link more src 1 room extra
"""
    model = model_of(two_nodes(tmp_path, more=more), write_csv(tmp_path, synthetic(rows=48)), TRUTH)
    assert (model.is_linear, model.is_propagated) == (is_linear, is_propagated)


def test_guideline_14_takes_hourly_means():
    times = 1800.0 * np.arange(8)
    measured = np.array([90, 110, 200, 200, 300, 300, 200, 200.0])
    modelled = measured + [0, -20, 10, -10, -40, -20, 10, 10]  # by the hour: -10, 0, -30, 10
    found = guideline_14(times, measured, modelled, is_meter=False)
    assert found[:2] == pytest.approx((100 * 30 / 3 / 200, 100 * (1100 / 3) ** 0.5 / 200))
    assert found.is_met and found.limits == (10, 30)
    meters = [np.r_[0, np.cumsum(power) * 1800] for power in (measured, modelled)]
    assert guideline_14(1800.0 * np.arange(9), *meters, is_meter=True)[:2] == pytest.approx(found[:2])
    assert guideline_14(48 * times, measured, modelled, is_meter=False).is_met is None
    assert guideline_14(times, measured - 190, modelled - 190, is_meter=False) is None


def test_the_autocorrelation_keeps_the_length_of_a_gap():
    times = np.delete(np.arange(400.0), range(100, 103))
    lags, found = autocorrelation(times, np.cos(np.pi * times), 2)
    assert lags.tolist() == [1, 2]
    assert found == pytest.approx([-395 / 397, 393 / 397], abs=1e-4)
