"""The tables of the HLITE report's appendix B, to their printed digits."""

import re
from decimal import Decimal

import numpy as np
import pytest
from fmpy.validation import validate_fmu
from support import MODELS, ROOT, copy_deck, instantiated, read_csv, trace

from fmu_src import build_fmu
from hlite_core import load
from hlite_core.elements import BoundaryValues, Events, Report, TimeSteps
from hlite_core.formats.schedule_files import read_clock
from hlite_core.values.naming import identifier

SECTIONS = re.split(r"^\[(.*)\]$", (ROOT / "tests/data/report_tables.txt").read_text(), flags=re.MULTILINE)
TABLES = {
    name: [row.split() for row in text.strip().splitlines()]
    for name, text in zip(SECTIONS[1::2], SECTIONS[2::2], strict=True)
}
TABLES["test2c.rpt"], TABLES["test4b.rpt"] = TABLES["test2a.rpt"], TABLES["test4a.rpt"]
BTU_PER_HOUR, FOOT = 1055.056 / 3600, 0.3048


def deck_for(table, folder):
    file, *step = table.split()
    changes = [(" 60\n", f" {step[0]}\n")] if step else []
    return copy_deck(MODELS[file[:-4]], folder, *changes), file


def assert_printed(value, printed):
    """The report computed in single precision, so its last digit may be off by one, besides its rounding."""
    assert abs(value - float(printed)) <= 1.5 * 10.0 ** Decimal(printed).as_tuple().exponent


@pytest.mark.parametrize("table", TABLES)
def test_hlite_run_prints_the_table(table, hlite, tmp_path):
    deck, file = deck_for(table, tmp_path)
    hlite("run", deck, "--out", tmp_path)
    ours = {time: values for time, *values in map(str.split, (tmp_path / file).read_text().splitlines())}
    for time, *printed in TABLES[table]:
        for value, number in zip(ours[time], printed, strict=True):
            assert_printed(float(value), number)


def scheduled_inputs(network, step):
    """An input set at t equals a DEF event, or a boundary value, at t plus the shortest step."""

    def inputs(time):
        values = {f"{identifier(series.node)}.T": series.at(time + step) for series in network.all(BoundaryValues)}
        for events in network.all(Events):
            due = [value for when, value in zip(events.times, events.values, strict=True) if when <= time + step]
            values |= {identifier(events.signal): value for value in due}
        return values

    return inputs


def fmu_history(path, network, names):
    step = next(network.all(TimeSteps)).steps[0]
    with instantiated(path) as fmu:
        fmu.initialise(network.start)
        first = [fmu[name] for name in names]
        steps = [step] * round((network.stop - network.start) / step)
        return step, np.vstack([first, trace(fmu, names, steps, scheduled_inputs(network, step))])


def in_english(item, values):
    if item.value == "T":
        return values * 1.8 + 32
    per_unit = {"Q": BTU_PER_HOUR, "h": BTU_PER_HOUR * 1.8 / FOOT**2, "F": 0.075 * 0.45359237 / 60}
    return values if (item.of, item.value) == ("link", "Q") else values / per_unit[item.value]


@pytest.mark.parametrize("kind", ["native", "python"])
@pytest.mark.parametrize("table", TABLES)
def test_the_fmu_gives_the_table(table, kind, tmp_path):
    deck, file = deck_for(table, tmp_path)
    network = load(deck)
    report = next(report for report in network.all(Report) if report.file == file)
    names = [f"{identifier(i.name)}.{'P' if (i.of, i.value) == ('link', 'Q') else i.value}" for i in report.items]
    step, history = fmu_history(build_fmu(network, deck.with_suffix(".fmu"), kind=kind), network, names)
    for time, *printed in TABLES[table]:
        row = round((read_clock(time)[0] - network.start) / step)
        interval = slice(max(0, row - round(report.interval / step)), row + 1)
        for item, column, number in zip(report.items, history.T, printed, strict=True):
            values = in_english(item, column[interval])
            integral = np.sum(values[1:] + values[:-1]) / 2 * step
            assert_printed(
                {"i": values[-1], "a": integral / report.interval, "s": integral / 3600}[item.action], number
            )


@pytest.mark.parametrize("name", [name for name in MODELS if re.match(r"test\d", name) or name == "nist_room"])
def test_both_fmus_are_valid_and_agree_with_hlite_run(name, hlite, tmp_path):
    hlite("run", MODELS[name], "--out", tmp_path, "--csv", tmp_path / "run.csv")
    expected = read_csv(tmp_path / "run.csv")
    del expected["time"]
    network = load(MODELS[name])
    for kind in ("native", "python"):
        path = build_fmu(network, tmp_path / kind / f"{name}.fmu", kind=kind)
        assert validate_fmu(str(path)) == []
        _, history = fmu_history(path, network, list(expected))
        np.testing.assert_allclose(history, np.column_stack(list(expected.values())), rtol=1e-9, atol=1e-9)


def report_of(hlite, deck, folder):
    hlite("run", deck, "--out", folder)
    rows = map(str.split, (folder / f"{deck.stem}.rpt").read_text().splitlines())
    return {time[4:]: [float(value) for value in values] for time, *values in rows}


def test_5b_loads_follow_the_detailed_correlations(hlite, tmp_path):
    rows = report_of(hlite, MODELS["test5b"], tmp_path)
    printed = [(118.2, 53.7), (80.7, 36.7), (47.0, 21.4), (18.7, 8.5), (0, 0), (-8.5, -18.7), (-21.4, -47.0)]
    for minute, loads in zip(
        range(5, 130, 10), [*printed, (-36.7, -80.7), (-53.7, -118.2), (-470.5, -139.3)], strict=False
    ):
        assert rows[f"{minute // 60:02}:{minute % 60:02}:00"][3:5] == pytest.approx(loads, abs=0.051)


def test_5c_ignores_the_flow(hlite, tmp_path):
    assert report_of(hlite, MODELS["test5c"], tmp_path)["02:00:00"][3:] == [-32.4, -142.4, 0.162, 0.712]


def test_6b_balances_and_ends_alike_at_any_step(hlite, tmp_path):
    ends = []
    for step in (10, 60, 300):
        deck = copy_deck(MODELS["test6b"], tmp_path, (" 240\n", f" {step}\n"), ("50. 120. 50.", "50. 130. 50."))
        rows = report_of(hlite, deck, tmp_path)
        assert rows["01:00:00"][0] == 69.609
        ends.append(rows["03:00:00"])
        assert ends[-1][0] == pytest.approx(-ends[-1][1] * BTU_PER_HOUR, rel=2e-4)
    np.testing.assert_allclose(ends[1:], [ends[0]] * 2, atol=0.02)


def test_6c_loads_are_the_rated_powers(hlite, tmp_path):
    rows = report_of(hlite, MODELS["test6c"], tmp_path)
    assert rows["01:10:00"][3] == pytest.approx(-50 / BTU_PER_HOUR, abs=1e-3)
    assert rows["02:28:00"][1::2] == pytest.approx([-200 / BTU_PER_HOUR, -100 / BTU_PER_HOUR], abs=0.01)


def test_6d_bulb_gives_all_its_power_to_the_room(hlite, tmp_path):
    bulb, load, _ = report_of(hlite, MODELS["test6d"], tmp_path)["00:39:00"]
    assert load == pytest.approx(-100 / BTU_PER_HOUR, abs=0.01)
    assert 300 < bulb < 380


def test_7b_is_plug_flow_at_one_air_change_a_step(hlite, tmp_path):
    rows = report_of(hlite, MODELS["test7b"], tmp_path)
    for node, front in enumerate([0.998, 0.996, 0.993, 0.991, 0.989, 0.987], 1):
        assert rows[f"00:0{node + 2}:00"][node:] == [front] + [0] * (6 - node)
