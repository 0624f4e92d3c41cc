"""What a fit finds in synthetic measurements, and what it owns up to."""

import numpy as np
import pytest
from fit_support import COLUMNS, FLAGS, HEAT_LOSS, STARTS, STEP, TRUTH, synthetic, two_nodes, write_csv
from support import ROOT

from hlite_core import Simulation, load
from hlite_core import elements as e
from hlite_tools.fit import Column, FitError, Guess, fit, search

QUICK = {"parameters": list(TRUTH), "starts": 1, **COLUMNS}
EXACT = synthetic(rows=200, gains=0, sensor=0)
NOISY = synthetic(rows=200)


def test_the_truth_is_found_and_predicts_another_file(tmp_path):
    result = fit(two_nodes(tmp_path), write_csv(tmp_path, EXACT), **QUICK)
    assert result.values == pytest.approx(TRUTH | STARTS, rel=1e-5)
    assert result.heat_loss.value == pytest.approx(HEAT_LOSS, rel=1e-6)
    assert (result.fitted["room.T"].rows, result.unseen["room.T"].rows, result.warnings) == (150, 50, [])
    later = {name: values[100:] for name, values in synthetic(5, rows=300, gains=0, sensor=0).items()}
    score = result.predict(write_csv(tmp_path, later, "later.csv")).unseen["room.T"]
    assert score.rows == 200 - 48 and score.rmse < 1e-3


def test_the_rows_of_the_test_do_not_touch_the_estimates(tmp_path):
    spoilt = EXACT | {"T_in": EXACT["T_in"] + 2 * (np.arange(200) >= 160)}
    result = fit(two_nodes(tmp_path), write_csv(tmp_path, spoilt), **QUICK, test=40)
    assert result.values == pytest.approx(TRUTH | STARTS, rel=1e-5)
    assert result.unseen["room.T"][1:3] == pytest.approx((2, 2), abs=1e-4)
    assert "on unseen rows" in result.warnings[0]


def test_missing_measurements_are_left_out_and_the_decks_series_drive(tmp_path):
    fahrenheit = [f"{1.8 * value + 32}" if not 30 < row < 70 else "NaN" for row, value in enumerate(EXACT["T_in"])]
    dates = np.datetime64("2024-03-05T00:00") + (EXACT["time"] / 60).astype("timedelta64[m]")
    data = write_csv(tmp_path, {"date": dates, "T (°F)": fahrenheit, "T_out": EXACT["T_out"], "kW": EXACT["P"] / 1000})
    deck = two_nodes(tmp_path, more="series node out data.csv T_out\n")
    inputs = {"heat": Column("kW", {"scale": "1000"})}
    result = fit(deck, data, measured={"room.T": "T"}, inputs=inputs, parameters=list(TRUTH), starts=1)
    assert result.values == pytest.approx(TRUTH | STARTS, rel=1e-5)
    assert len(result.times) == 200 - 39


@pytest.mark.parametrize("method", ["simulation", "kalman"])
def test_two_sensors_with_their_own_gaps(tmp_path, method):
    walls = [value if not 40 < row < 60 else "" for row, value in enumerate(NOISY["T_wall"])]
    options = QUICK | {"measured": {"room.T": "T_in", "wall.T": "T_wall"}, "method": method}
    result = fit(two_nodes(tmp_path), write_csv(tmp_path, NOISY | {"T_wall": walls}), **options)
    assert result.values == pytest.approx(TRUTH | STARTS, rel=0.12)
    assert result.heat_loss.low < HEAT_LOSS < result.heat_loss.high < 1.2 * result.heat_loss.low


def test_a_define_and_a_factor_are_fitted_and_written(tmp_path):
    deck = two_nodes(tmp_path, conductance=80)
    text = deck.read_text().replace("knd 80 ", "knd $loss ").replace("signal heat", "define loss 80 / W/K\nsignal heat")
    deck.write_text(text.replace("20.0 833.333", "19 1000").replace("20.0 1 10000", "16 1 4824"))
    result = fit(
        deck, write_csv(tmp_path, EXACT), **QUICK | {"parameters": ["loss", "inner.K", "*.C"]}, initial=[], warm_up=STEP
    )
    assert result.values == pytest.approx({"loss": 60, "inner.K": 400, "*.C": 6000 / 4824}, rel=5e-3)
    result.save(tmp_path / "fitted.ndf")
    assert load(tmp_path / "fitted.ndf").find("link", "outer").conductance == pytest.approx(60, rel=5e-3)


def test_a_parameter_on_a_bound_is_named(tmp_path):
    guesses = dict.fromkeys(TRUTH, Guess()) | {"outer.K": Guess(low=65), "wall.C": Guess(high=5e6)}
    result = fit(two_nodes(tmp_path), write_csv(tmp_path, NOISY), **QUICK | {"parameters": guesses})
    assert {name: one.bound for name, one in result.estimates.items() if one.bound} == {
        "outer.K": "lower",
        "wall.C": "upper",
    }
    assert "outer.K lies on its lower bound, 65," in result.warnings[0]


@pytest.mark.parametrize("method", ["simulation", "kalman"])
def test_parameters_that_the_data_cannot_tell_apart_are_named(tmp_path, method):
    deck = two_nodes(tmp_path, more="link twin knd 30 wall out\nsignal off d 0\nlink idle src 100 room off\n")
    options = QUICK | {"parameters": [*TRUTH, "twin.K", "idle.Q_rated"], "method": method}
    result = fit(deck, write_csv(tmp_path, NOISY), **options)
    assert result.confounded == [["outer.K", "twin.K"]]
    assert "idle.Q_rated" in result.undetermined and "inner.K" not in result.undetermined
    assert result.heat_loss.low < HEAT_LOSS < result.heat_loss.high < 1.3 * result.heat_loss.low


def test_a_search_that_has_not_settled_is_a_failure(tmp_path, monkeypatch):
    monkeypatch.setattr(search, "_MOST_TRIALS", 3)
    with pytest.raises(FitError, match="had not settled"):
        fit(two_nodes(tmp_path), write_csv(tmp_path, NOISY), **QUICK)


def test_the_command_writes_a_deck_that_gives_the_fitted_run(tmp_path, hlite):
    data = write_csv(tmp_path, EXACT)
    deck = two_nodes(tmp_path, more="series node out data.csv T_out\nseries signal heat data.csv P\n")
    deck.write_text(deck.read_text().replace("Two nodes", "<script>alert(1)</script> $x^$"))
    fitted, page = tmp_path / "new/fitted.ndf", tmp_path / "fit.html"
    names = ["inner.K=100:300:900", "outer.K=50", "room.C=1e5:", "wall.C"]
    done = hlite("fit", deck, data, *FLAGS[:2], "--fit", *names, "--starts", 1, "-o", fitted, "--page", page)
    assert "heat-loss coefficient  52.17" in done.out and not done.err
    assert "/ Only a guess.\n" in fitted.read_text() and "knd 400 room wall / plaster\n" in fitted.read_text()
    run = Simulation(load(fitted), scheme="exact").run(every=STEP)
    assert run["room.T"] == pytest.approx(EXACT["T_in"], abs=1e-4)
    text = page.read_text(encoding="utf-8")
    assert "&lt;script&gt;" in text and "<script" not in text and "data:image/png" in text


@pytest.mark.parametrize(
    "change, flags",
    [
        ({"T_in": np.random.default_rng(0).normal(20, 1, 200)}, ["--fit", *TRUTH]),
        ({"P": 1000 * NOISY["P"]}, ["--fit", "inner.K"]),
        ({}, ["--fit", "idle.Q_rated", "--initial"]),
    ],
    ids=["noise", "wrong unit", "no effect"],
)
def test_a_failed_fit_writes_nothing(tmp_path, hlite, change, flags):
    deck = two_nodes(tmp_path, more="signal off d 0\nlink idle src 100 room off\n")
    data = write_csv(tmp_path, NOISY | change)
    outputs = ["-o", tmp_path / "fitted.ndf", "--page", tmp_path / "fit.html"]
    done = hlite("fit", deck, data, *FLAGS, *flags, "--starts", 1, *outputs, status=1)
    assert "the fit failed" in done.err and not done.out
    assert sorted(tmp_path.iterdir()) == [data, deck]


def with_cells(column, rows, cell):
    return {column: [cell if row in rows else value for row, value in enumerate(NOISY[column])]}


@pytest.mark.parametrize(
    "change, flags, message",
    [
        (with_cells("T_in", [7], "warm"), [], "data.csv:9: column 'T_in'"),
        (with_cells("time", [7], 0), [], "data.csv:9: the time is not after"),
        (with_cells("P", range(20, 40), ""), [], "data.csv:21: column 'P' has no value for the next"),
        (with_cells("P", [0], ""), [], "data.csv:3: event of signal 'heat': its first value comes after"),
        (with_cells("T_out", range(190, 200), ""), [], "it ends before the measurements"),
        ({"Q [kW]": NOISY["P"]}, ["--measured", "heater.Q=Q"], "is not in W"),
        ({}, ["--measured", "rom.T=T_in"], "'room.T'"),
        ({}, ["--measured", "wall.T=T_wal"], "T_wall"),
        ({}, ["--input", "wall.T=T_wall"], "no column can drive it"),
        ({}, ["--fit", "inner.k"], "inner.K"),
        ({}, ["--fit", "inner.K=9:1"], "give rising ones"),
        ({}, ["--fit", "inner.K=1:20:9"], "cannot start at 20"),
        ({}, ["--fit", "heat"], "a column drives 'heat'"),
        ({}, ["--key", "T_inn:unit=K"], "which is not used"),
        ({}, ["--key", "unti=K"], "unknown key 'unti'"),
        ({}, ["--test", "195"], "too few"),
        ({}, ["--test", "200"], "cannot test on 200 of 200 rows"),
        ({}, ["--start", "100/00:00:00"], "only 0 rows"),
        ({}, ["--initial", "out"], "no node that stores heat"),
        ({}, ["--disturbed", "wall"], "only the method kalman"),
        ({}, ["-o", "deck.ndf"], "one of the input files"),
        ({}, ["--page", "data.csv"], "one of the input files"),
    ],
)
def test_wrong_input_is_refused(tmp_path, hlite, monkeypatch, change, flags, message):
    monkeypatch.chdir(tmp_path)
    deck, data = two_nodes(tmp_path), write_csv(tmp_path, NOISY | change)
    assert message in hlite("fit", deck, data, *FLAGS, *flags, status=2).err


def test_a_fitted_number_in_an_included_file_needs_another_folder(tmp_path):
    (tmp_path / "leak.ndf").write_text("units metric\nlink leak knd 5 room out / by the door\n")
    deck, data = two_nodes(tmp_path, more="include leak.ndf\n"), write_csv(tmp_path, EXACT)
    options = QUICK | {"parameters": [*TRUTH, "leak.K"]}
    with pytest.raises(ValueError, match="write the deck to another folder"):
        fit(deck, data, **options, for_output=tmp_path / "fitted.ndf")
    fit(deck, data, **options).save(tmp_path / "new/fitted.ndf")
    assert load(tmp_path / "new/fitted.ndf").find("link", "leak").conductance < 0.1
    assert "knd 5 " in (tmp_path / "leak.ndf").read_text()


@pytest.mark.long
def test_a_thermostats_load_is_fitted_by_simulation_and_judged_by_guideline_14(tmp_path, hlite):
    deck = two_nodes(tmp_path, more="signal low t 20\nsignal high t 40\n")
    deck.write_text(deck.read_text().replace("air v", "air c").replace("833.333", "100 low high"))
    network, times = load(deck), NOISY["time"]
    network.add(e.BoundaryValues("out", times, NOISY["T_out"]))
    truth = {"outer.K": 60, "wall.C": 6e6, "wall.T_start": 18}
    loads = Simulation(network, tolerance=1e-8, parameters=truth).run(times[-1], every=STEP)["room.Q"]
    data = write_csv(tmp_path, NOISY | {"Q": loads + np.random.default_rng(0).normal(0, 5, 200)})
    options = {"measured": {"room.Q": "Q"}, "inputs": {"out.T": "T_out"}, "parameters": ["outer.K", "wall.C"]}
    result = fit(deck, data, **options, starts=1)
    assert result.values == pytest.approx(truth, rel=0.02)
    assert result.unseen["room.Q"].guideline_14.is_met and result.heat_loss is None
    with pytest.raises(ValueError, match="needs a linear network"):
        fit(deck, data, **options, method="kalman")


@pytest.mark.long
@pytest.mark.parametrize("method", ["simulation", "kalman"])
def test_starts_ten_times_off_reach_the_same_optimum(tmp_path, method):
    deck, data = two_nodes(tmp_path), write_csv(tmp_path, NOISY)
    found = []
    for powers in [(0, 0, 0, 0), (1, 1, 1, 1), (-1, -1, -1, -1), (1, -1, -1, 1)]:
        guesses = {name: Guess(value * 10.0**power) for (name, value), power in zip(TRUTH.items(), powers, strict=True)}
        found.append(fit(deck, data, **COLUMNS, parameters=guesses, method=method).values)
    assert found[1:] == [pytest.approx(found[0], rel=2e-3)] * 3


WALLED = """A room behind a sunlit wall
units metric
weather {weather}
signal heat d 0
node room air v - - - 20 300
node out air b - - - 0 0 weather=air
node face srf v - - - 18 80 0.9
node back srf v - - - 2 80 0.9
element wool mat 0.1 {conductivity} 100 1
link lag cnd wool face back
link film hcc 8 face room
link gale hcc 20 back out
link rays sun 0.7 back azimuth=180 tilt=90
link heater src 1 room heat
"""


@pytest.mark.long
def test_a_layer_is_fitted_under_the_decks_weather(tmp_path):
    deck, weather = tmp_path / "deck.ndf", ROOT / "models/weather/winter_day.epw"
    deck.write_text(WALLED.format(weather=f'"{weather}"', conductivity=0.05))
    network = load(deck)
    times = network.start + 900 * np.arange(96)
    network.add(e.Events("heat", times, NOISY["P"][:96]))
    room = Simulation(network, tolerance=1e-8).run(times[-1], every=900)["room.T"]
    columns = {"time": times, "T_in": room + np.random.default_rng(0).normal(0, 0.02, 96), "P": NOISY["P"][:96]}
    deck.write_text(WALLED.format(weather=f'"{weather}"', conductivity=0.1))
    options = {"inputs": {"heat": "P"}, "parameters": ["wool.conductivity"], "initial": ["room"], "starts": 1}
    result = fit(deck, write_csv(tmp_path, columns), measured={"room.T": "T_in"}, **options)
    assert result.values["wool.conductivity"] == pytest.approx(0.05, rel=0.01)
    assert result.heat_loss.value == pytest.approx(80 / (1 / 8 + 2 + 1 / 20), rel=0.01)
