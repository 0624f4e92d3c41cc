"""Formulas, against Python's own arithmetic and against closed forms."""

import math
from random import Random

import numpy as np
import pytest
from support import ROOT, errors_of, instantiated, trace, write_deck

from fmu_src import build_fmu
from hlite_core import Network, Simulation, load
from hlite_core import elements as e

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

# One node of 1e5 J/K that loses 100 W/K to 0 degC, with a heater of 3000 W.
BOX = """units metric
signal a d 2
signal b d 3
signal y d 0
signal heat d 0
node box mas v 1 0 40 20 1 100 1 0.9
node out air b 1 0 0 0 0
link wall knd 100 box out
link heater src 3000 box heat
"""


def deck(folder, text, more=""):
    return write_deck(folder, f'{BOX}control f formula y "{text}"\n{more}')


def simulate(folder, text, more="", **options):
    return Simulation(load(deck(folder, text, more)), compiled=False, **options)


def value_of(simulation, **inputs):
    return trace(simulation, ["y"], [1], lambda _: inputs)[0, 0]


# Arithmetic

PYTHON = {
    **{name: getattr(math, name) for name in ("sqrt", "exp", "log", "sin", "cos")},
    "clip": lambda value, low, high: min(max(value, low), high),
    "choose": lambda condition, taken, otherwise: taken if condition else otherwise,
    "table": lambda value, *pairs: float(np.interp(value, pairs[::2], pairs[1::2])),
}


def random_sum(random, depth):
    """Few brackets, so that precedence decides. Each divisor and each base is safe for any value."""
    if not depth:
        return random.choice(("a", "b", "c", f"{random.uniform(0.1, 3):.3g}"))
    forms = (
        *("{} + {}", "{} - {}", "{} * {}", "-{} * {}", "({} - {}) * {}", "{} / (2 + sin({})) / 3 * {}"),
        *("-({}) ** 2", "(2 + cos({})) ** -sin({}) ** 2", "sqrt(abs({}))", "log(1 + exp(sin({})))"),
        *("min({}, {}, {})", "max({}, {})", "clip({}, -1, {})", "table({}, -1, {}, 0.5, 2, 2, {})"),
        *("choose({test}, {}, {})", "({test}) * {}"),
    )
    form = random.choice(forms)
    test = random_test(random, depth - 1) if "test" in form else ""
    return form.format(*(random_sum(random, depth - 1) for _ in range(form.count("{}"))), test=test)


def random_test(random, depth):
    def comparison():
        sign = random.choice(("<", "<=", ">", ">=", "==", "!="))
        return f"{random.choice(('', 'not '))}{random_sum(random, depth)} {sign} {random.choice('abc')}"

    return random.choice(("{}", "{} and {}", "{} or {} and {}")).format(comparison(), comparison(), comparison())


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.long) for seed in (1, 2, 3))])
def test_random_formulas_give_what_python_gives(seed):
    random = Random(seed)
    texts = {f"y{place}": random_sum(random, random.randint(1, 3)) for place in range(40)}
    network = Network([e.AirNode("air", volume=1.0), *(e.Signal(name, "d", 0.0) for name in (*"abc", *texts))])
    for name, text in texts.items():
        network.add(e.Formula(name, name, text.replace("choose", "if").replace("**", random.choice(("^", "**")))))
    simulation = Simulation(network, compiled=False)
    for _ in range(10):
        inputs = {name: random.choice((1.0, random.uniform(-3, 3), random.uniform(-3, 3))) for name in "abc"}
        (row,) = trace(simulation, texts, [1], lambda _, inputs=inputs: inputs)
        for text, found in zip(texts.values(), row, strict=True):
            assert found == pytest.approx(eval(text, PYTHON | inputs), rel=1e-11, abs=1e-11), (text, inputs)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("12 / a / b", 2),
        ("a ^ b ^ 2", 512),
        ("-a^2 + a^-1", -3.5),
        ("(-a) ^ 10 + (-a) ^ 11", -1024),
        ("(-a) ^ b", -8),
        ("(a - 2) ^ (b - 3)", 1),
        ("sqrt(a * 2e-12) * 1e6 + sqrt(a - 2)", 2),
        ("(-2) ^ 11 + 0 ^ 0.5 + 4 ^ -0.5", -2047.5),
        ("log(a * 1e-13)", math.log(2e-13)),
        ("if(0.5, 1, 2) + if(0.49, 10, 20)", 21),
        ("if(a == 2, 7, 1 / (a - 2))", 7),
        ("if(0 > 0, a / 0, 7)", 7),
        ("if(a > b, b ^ (1000 * a), 7)", 7),
        ("'a' * .5e1", 10),
    ],
)
def test_a_formula_in_a_deck(text, expected, tmp_path):
    assert value_of(simulate(tmp_path, text)) == pytest.approx(expected, rel=1e-12)


def test_a_saved_deck_keeps_its_formula(tmp_path):
    load(deck(tmp_path, "a / b * (a == 2)")).save(tmp_path / "saved.ndf")
    assert value_of(Simulation(load(tmp_path / "saved.ndf"))) == pytest.approx(2 / 3)


def test_an_included_formula_names_its_own_signals_and_those_it_is_given(tmp_path):
    part = "define gain 1\ndefine outer b\nsignal a d 5\nsignal b d 7\nsignal y d 0\n"
    part += 'control f formula y "$gain * a + $outer"\n'
    (tmp_path / "part.ndf").write_text(part)
    simulation = simulate(tmp_path, "one.y", "include part.ndf one gain=10 outer=b")
    assert value_of(simulation) == 53


@pytest.mark.parametrize("formula", ["10 * a + $outer", "10*a+$outer", "10 * 'a' + '$outer'"])
@pytest.mark.parametrize(("deck_name", "signal"), [("part", "one.y"), ("middle", "one.two.y")])
def test_a_given_name_is_the_outer_one_though_the_formula_has_its_own_like_it(tmp_path, formula, deck_name, signal):
    (tmp_path / "part.ndf").write_text(f'define outer a\nsignal a d 5\nsignal y d 0\ncontrol f formula y "{formula}"\n')
    (tmp_path / "middle.ndf").write_text("define outer a\nsignal a d 9\ninclude part.ndf two outer=$outer\n")
    assert value_of(simulate(tmp_path, signal, f"include {deck_name}.ndf one outer=a"), a=2) == 52


def test_a_formula_that_is_switched_off_has_the_initial_value_and_no_warning(tmp_path):
    simulation = Simulation(load(write_deck(tmp_path, BOX + 'control f formula y "1 / a" enable=b')))
    assert [value_of(simulation, a=a, b=b) for a, b in ((2, 1), (2, 0), (0, 0))] == [0.5, 0, 0]


def test_a_formula_reads_outputs_and_the_weather(tmp_path):
    more = 'signal level d 0\ncontrol g formula level "weather.GHI"\nlink roof sun 0.01 box tilt=0\n'
    network = load(deck(tmp_path, "box.T - weather.T + roof.I", more), weather=ROOT / "models/weather/summer_day.epw")
    result = Simulation(network).run(every=3 * 3600)
    np.testing.assert_allclose(result["y"], result["box.T"] - result["weather.T"] + result["roof.I"], atol=1e-9)
    np.testing.assert_allclose(result["level"], result["roof.I"], atol=1e-6)
    assert result["level"].max() > 500


# In time


@pytest.mark.parametrize("scheme", ["adaptive", "exact"])
def test_a_comparison_turns_at_its_time_within_a_long_step(scheme, tmp_path):
    """The box cools as 20 exp(-t / 1000 s), while another node counts the seconds that it is below 10 degC."""
    more = "node clock mas v 1 0 40 0 1 100 1 0.9\nlink tick src 1 clock y"
    simulation = simulate(tmp_path, "box.T < 10", more, scheme=scheme)
    simulation.step(3600)
    assert simulation["tick.E"] == pytest.approx(3600 - 1000 * math.log(2), abs=1 if scheme == "adaptive" else 0.01)


def test_a_formula_controls_a_heater_inside_an_fmu(tmp_path):
    """With 300 W/K toward 30 degC, the box nears 22.5 degC with a time constant of 250 s."""
    text = 'control f formula heat "if(a > 1, clip((10 * b - box.T) / 10, 0, 1), 0)"'
    with instantiated(build_fmu(load(write_deck(tmp_path, BOX + text)), tmp_path / "box.fmu")) as fmu:
        found = trace(
            fmu.initialise(tolerance=1e-7), ["box.T", "heat"], [250, 1000], lambda time: {"a": 2 - time / 250}
        )
    warmed = 22.5 - 2.5 / math.e
    np.testing.assert_allclose(found, [[warmed, 3 - warmed / 10], [warmed / math.e, 0]], atol=1e-4)


# Wrong input


@pytest.mark.parametrize(
    ("text", "what"),
    [
        ("1 / a", "divides by zero"),
        ("a ^ -2", "divides by zero"),
        ("a ^ -0.5", "divides by zero"),
        ("log(a)", "logarithm"),
        ("sqrt(a - 1)", "negative value"),
        ("1 / (a + 1) * log(a) / (a + 2)", "logarithm"),
    ],
)
def test_what_is_undefined_counts_as_zero_with_a_warning(text, what, tmp_path):
    simulation = simulate(tmp_path, text)
    assert value_of(simulation) > 0
    with pytest.warns(RuntimeWarning, match=what) as caught:
        assert value_of(simulation, a=0) == 0
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("text", "what"),
    [
        ("", "has its end where a value is due"),
        ("a +", "has its end where a value is due"),
        ("(a + b", "where ')' or an operator is due"),
        ("2a", "has '2a' where a value is due"),
        ("a b", "has 'b' where its end or an operator is due"),
        ("a = b", "write == to compare"),
        ("1 < a < b", "two comparisons in a row"),
        ("1e999", "where a value is due"),
        ("sqr(a)", "'sqrt'"),
        ("abs(0,5)", "write decimals with a point"),
        ("table(a, 1, 0, 1, 2)", "not in order"),
        ("table(a, b, 0, 5, 2)", "not in order"),
        ("(" * 200 + "a" + ")" * 200, "nested too deeply"),
        ("+".join("a" * 200), "too long"),
        ("heet", "'heat'"),
        ("box.X", "has no output 'X'"),
        ("heater.E", "cannot be sensed"),
        ("y + 1", "loop"),
        ("a / (1 - 1)", "divides by zero"),
        ("sqrt(-1)", "negative value"),
        ("a * 1e200 ^ 2", "too large"),
        ("sin(1e200 * 1e200)", "too large"),
    ],
    ids=lambda value: value[:24],
)
def test_a_wrong_formula_is_refused_at_its_line(text, what, tmp_path):
    (error,) = errors_of(deck(tmp_path, text))
    assert "deck.ndf:10" in error and what in error


def test_a_formula_needs_its_quotes(tmp_path):
    assert "between double quotes" in errors_of(write_deck(tmp_path, BOX + "control f formula y a+b"))[0]
