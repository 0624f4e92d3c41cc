import json

import numpy as np
import pytest
from closed_forms import plate
from scipy.signal import lfilter
from support import MODELS, errors_of, instantiated, show, trace, write_deck

from fmu_src import build_fmu
from hlite_core import Network, Simulation, load
from hlite_core import elements as e
from hlite_core.model.equations import Equations
from hlite_core.model.ledger import imbalance
from hlite_core.physics import condensation
from hlite_core.physics.finite_elements import section
from hlite_core.physics.layers import Layer, modes
from hlite_core.physics.response_factors import response_factors

WANG_AND_CHEN = """units metric
element outer mat 0 0 0 0 0.06
element brick mat 0.105 0.84 1700 0.8
element cavity mat 0 0 0 0 0.18
element concrete mat 0.1 1.63 2300 1
element inner mat 0 0 0 0 0.12
construction IV 5
outer
brick
cavity
concrete
inner
"""


def test_the_wall_of_wang_and_chen(hlite, tmp_path):
    deck = write_deck(tmp_path, WANG_AND_CHEN)
    found = json.loads(hlite("wall", deck, "IV", "--json").out)
    expected = {
        "X": [9.548397, -3.051747, -1.310048, -0.862147, -0.597190, -0.422574],
        "Y": [0.000179, 0.014204, 0.066353, 0.115280, 0.140627, 0.148521],
        "Z": [6.953625, -0.952485, -0.607150, -0.500346, -0.422790, -0.359960],
    }
    # Coefficients depend on the poles that are kept, so the published ones are compared by the series that they give.
    b, d = (
        [0.000178, 0.013915, 0.043475, 0.018078, 0.001052, 0.000006],
        [1, -1.619841, 0.724516, -0.064305, 0.001542, -0.000006],
    )
    for pair in ((b, d), (found["b"], found["d"])):
        assert lfilter(*pair, np.eye(24)[0]) == pytest.approx(found["Y"][:24], abs=1e-5)
    for name, terms in expected.items():
        show(name, found[name][:6], terms)
        assert found[name][:6] == pytest.approx(terms, abs=1e-5), name
    assert [found["U"], sum(found["periodic"]["Y"])] == pytest.approx([1.83033] * 2, abs=1e-5)
    assert "U = 0.322340" in hlite("wall", deck, "IV", "--output-units", "english", "--plot", tmp_path / "wall.png").out
    assert (tmp_path / "wall.png").stat().st_size > 5000
    assert "did you mean 'IV'" in hlite("wall", deck, "IVb", status=2).err


def by_talbot(layers, step, count):
    """Pulse responses by numerical Laplace inversion, with the admittances built up from the inside."""

    def admittances(s):
        matrix = np.eye(2)
        for resistance, capacity in layers:
            g = np.sqrt(s * resistance * capacity) + 1e-20
            matrix = matrix @ [[np.cosh(g), resistance * np.sinh(g) / g], [g * np.sinh(g) / resistance, np.cosh(g)]]
        return np.array([matrix[1, 1], 1, matrix[0, 0]]) / matrix[0, 1]

    def ramp(time, order=20):
        angles, r = np.arange(1, order) * np.pi / order, 2 * order / (5 * time)
        points = np.r_[r, r * angles * (1 / np.tan(angles) + 1j)]
        weights = np.r_[0.5, 1 + 1j * (angles + (angles / np.tan(angles) - 1) / np.tan(angles))]
        return (
            r
            / order
            * sum((w * np.exp(s * time) * admittances(s) / s**2).real for s, w in zip(points, weights, strict=True))
        )

    return np.diff([np.zeros(3), np.zeros(3), *(ramp(j * step) for j in range(1, count + 1))], 2, axis=0) / step


@pytest.mark.parametrize("seed", range(20))
def test_random_walls_match_a_laplace_inversion(seed):
    random = np.random.default_rng(seed)
    layers = [
        Layer(10 ** random.uniform(-2, 0.3), 10 ** random.uniform(3, 5.5) * (random.random() < 0.75))
        for _ in range(1 + seed % 6)
    ]
    step = random.choice([60, 600, 3600])
    factors = response_factors(layers, step)
    found = np.array([np.r_[series, np.zeros(8)][:8] for series in (factors.X, factors.Y, factors.Z)]).T
    expected = by_talbot(layers, step, 8)
    show("W/(m2.K)", found, expected)
    np.testing.assert_allclose(found, expected, atol=1e-5)


STEEL, THICK = Layer(0.001 / 50, 3500), Layer(1 / 1.7, 2.1e6)
LEAF, WOOL = Layer(0.1, 4e5), Layer(10, 100)


@pytest.mark.parametrize("step", [60, 3600])
@pytest.mark.parametrize(
    "layers", [[STEEL], [Layer(0.04, 0), STEEL, Layer(0.13, 0)], [THICK], [LEAF, WOOL, LEAF], [Layer(0.5, 0)]]
)
def test_each_series_sums_to_u(layers, step):
    factors = response_factors(layers, step)
    assert [factors.X.sum(), factors.Y.sum(), factors.Z.sum()] == pytest.approx([factors.U] * 3, rel=1e-7)
    assert any(layer.capacity for layer in layers) or len(factors.X) == 1


def test_a_close_pair_of_roots_is_found():
    rates, _ = modes([LEAF, Layer(1e4, 0), LEAF], 4)
    assert rates == pytest.approx((np.pi * np.array([0.5, 0.5, 1.5, 1.5])) ** 2 / 4e4, rel=1e-4) and np.all(
        np.diff(rates) > 0
    )


@pytest.mark.parametrize("scheme", ["adaptive", "exact", "multirate"])
@pytest.mark.parametrize("method", ["roots", "layers", "fem"])
def test_each_kind_of_wall_link_matches_the_plate(method, scheme, tmp_path):
    deck = f"""
        node air air b - - - 100 0
        node face srf v - - - 0 10 0.9
        node middle lyr v - - - 0 10
        element masonry mat 0.25 0.45 120 0.2
        construction half 1
          masonry
        link film hcc 1 face air
        link plate wall half face middle method={method} accuracy=0.002 period=1800
        times 1 2
    """
    simulation = Simulation(load(write_deck(tmp_path, deck)), scheme=scheme, balance=True, compiled=False)
    found = (trace(simulation, ["face.T", "middle.T"], [777, 2823, 7200]) * 1.8 + 32) / 100
    np.testing.assert_allclose(found, [[plate(1, time), plate(0, time)] for time in (777, 3600, 10800)], atol=1e-3)
    assert scheme == "multirate" or imbalance(simulation.energy_balance()) < 1e-8


def test_finite_elements_converge_with_second_order():
    """A square with one side at sin(pi x), through a film, and the others at zero."""
    errors = []
    for cells in (8, 16, 32):
        films = [((i / cells, 1, (i + 1) / cells, 1), 5.0) for i in range(cells)]
        cold = [(box, 1e9) for box in ((0, 0, 0, 1), (1, 0, 1, 1), (0, 0, 1, 0))]
        meshed = section([((0, 0, 1, 1), 2.0, 1.0)], films + cold, 1 / cells)
        found = meshed.circuit.response()[:, :cells] @ np.sin(np.pi * (np.arange(cells) + 0.5) / cells)
        x, y = meshed.points
        exact = np.sin(np.pi * x) * np.sinh(np.pi * y) * 5 / (2 * np.pi * np.cosh(np.pi) + 5 * np.sinh(np.pi))
        errors.append(np.abs(found - exact).max())
    orders = np.log2(np.divide(errors[:-1], errors[1:]))
    show("order", orders, 2)
    assert orders == pytest.approx(2, abs=0.15)


def test_a_condensed_detail_has_few_states_and_the_behaviour_of_its_mesh(hlite, tmp_path):
    text = MODELS["thermal_bridge"].read_text()
    assert "link 'bridge': " in hlite("check", MODELS["thermal_bridge"]).out
    assert len(Equations(load(MODELS["thermal_bridge"])).unknowns) < 30
    bvf, results = MODELS["thermal_bridge"].with_suffix(".bvf").read_text(), []
    for option in ("", " condense=no"):
        deck = write_deck(tmp_path, text.replace("3 0.02", "3 0.1").replace("balcony 4 2", "balcony 4 2" + option), bvf)
        results.append(Simulation(load(deck), steady=True, compiled=False).run(every=10800))
    assert results[0]["room.Q"][0] == pytest.approx(results[1]["room.Q"][0], rel=1e-8)
    for name in ("room.Q", "bridge.T2"):
        np.testing.assert_allclose(results[0][name], results[1][name], rtol=2e-3)
    assert (
        "touches no outer edge"
        in errors_of(write_deck(tmp_path, text.replace("0.3 -0.999 0.999 0.999", "0.15 0.2 0.2 0.3")))[0]
    )


@pytest.mark.parametrize("kind", ["native", "python"])
def test_walls_and_details_run_in_the_fmu(kind, tmp_path):
    network, names = load(MODELS["thermal_bridge"]), ["room.Q", "bridge.T2", "face.T"]
    with instantiated(build_fmu(network, tmp_path / "bridge.fmu", kind=kind, embed_schedules=True)) as fmu:
        np.testing.assert_allclose(
            trace(fmu.initialise(), names, [7200] * 6), trace(Simulation(network), names, [7200] * 6), rtol=1e-8
        )


def test_the_static_reductions():
    assert (condensation.series(2, 6), condensation.parallel(2, 6)) == (1.5, 8)
    arms = condensation.delta_to_wye(1, 2, 3)
    assert condensation.star_to_mesh(arms)[[0, 1, 0], [1, 2, 2]] == pytest.approx([1, 2, 3])
    assert condensation.centre_temperature([1, 3], [10, 30], gain=8) == 27


@pytest.mark.parametrize("mass", [0.0, 20.0])
def test_a_part_of_a_network_is_condensed_and_its_temperatures_recovered(mass):
    random = np.random.default_rng(0)
    records = [
        e.AirNode("out", role="b", volume=0.0, initial=-5.0),
        e.AirNode("room", volume=50.0),
        e.HeatSource("stove", 300.0, "room"),
    ]
    names = ["out", "room"]
    for index in range(40):
        records.append(e.MassNode(f"m{index}", area=1.0, mass=mass, specific_heat=900.0))
        records += [
            e.Conductance(f"k{index}_{n}", random.uniform(1, 9), f"m{index}", str(random.choice(names)))
            for n in range(2)
        ]
        names.append(f"m{index}")
    network = Network([*records, e.Condensation("part", "m*", accuracy=1e-5, period=600.0)])
    assert len(Equations(network).unknowns) <= (16 if mass else 2)
    whole, condensed = (Simulation(one, scheme="exact").run(36000, every=6000) for one in (Network(records), network))
    for name in whole:
        np.testing.assert_allclose(condensed[name][1:], whole[name][1:], atol=0.02 if mass else 1e-9)
