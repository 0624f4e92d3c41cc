"""Radiators, pipes, heated floors and tanks, against closed forms."""

import math

import numpy as np
import pytest
import skfem
from scipy.special import gammainc
from skfem.helpers import dot, grad
from support import show
from water_loops import LITRE, simulate

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def rig(flow, supply, surroundings=20):
    """A stated flow from a boundary to the node `a`. The part under test leads from there to `drain`."""
    return f"""\
node room air b - - - {surroundings} 0
signal run d 1
node feed water b initial={supply}
node a water volume=0.001 initial={supply}
node drain water b initial={supply}
link pump pump feed a run flow={flow} head=1e5
"""


def settle(simulation, share=1):
    simulation["run"] = share
    simulation.step(1e7)


def radiator_heat(rate, excess, rating=1000, entering=55, leaving=45, exponent=1.3):
    """From `C dθ = -K θ^n dx`."""
    power = 1 - exponent
    size = (leaving**power - entering**power) * rating / (entering - leaving)
    return rate * (excess - (excess**power + size / rate) ** (1 / power))


def test_a_radiator_at_and_off_its_rated_point(tmp_path):
    simulation = simulate(tmp_path, rig(100 / LITRE, 75) + "link panel radiator a drain 1000 room radiant=0\n")
    settle(simulation)
    show("rated heat and return", [simulation["panel.Q"], simulation["panel.Tout"]], [1000, 65])
    assert simulation["panel.Q"] == pytest.approx(1000, rel=1e-3)
    assert simulation["panel.Tout"] == pytest.approx(65, abs=0.01)
    ratios = []
    for supply, share in ((75, 5), (55, 1), (35, 0.5), (75, 0.2), (45, 0.1), (75, 0.05), (75, 0.02), (35, 0.005)):
        simulation["feed.T"] = supply
        settle(simulation, share)
        ratios.append(simulation["panel.Q"] / radiator_heat(100 * share, supply - 20))
        assert simulation["panel.Tout"] > 20
    show("heat over the closed form, from 500 % to 0.5 % of the flow", ratios, 1)
    assert ratios == pytest.approx(np.ones(8), abs=0.01)


def test_a_radiator_with_a_rating_of_its_own(tmp_path):
    text = (
        "link panel radiator a drain 5000 room supply=70 return=50 air=18 exponent=1.24 radiant=0 drop=7 sections=20\n"
    )
    simulation = simulate(tmp_path, rig(250 / LITRE, 70, 18) + text)
    settle(simulation)
    assert [simulation[name] for name in ("panel.Q", "a.p")] == pytest.approx([5000, 7000], rel=1e-4)
    settle(simulation, 0.4)
    assert simulation["panel.Q"] == pytest.approx(radiator_heat(100, 52, 5000, 52, 32, 1.24), rel=1e-3)


def test_a_radiator_cools_down_by_its_water_and_its_steel(tmp_path):
    text = "link panel radiator a drain 1000 room radiant=0 volume=8 mass=30\n"
    simulation = simulate(tmp_path, rig(0.02, 70) + text, parameters={"run": 0})
    rows = simulation.run(4 * 3600, every=1800)
    size = (45**-0.3 - 55**-0.3) * 100 / 0.3
    capacity = 8 * LITRE + 30 * 500
    excess = (50**-0.3 + 0.3 * size * rows["time"] / capacity) ** (-1 / 0.3)
    show("cooling radiator, degC", rows["panel.Tout"], 20 + excess)
    assert rows["panel.Tout"] == pytest.approx(20 + excess, abs=1e-3)
    assert rows["panel.E"] == pytest.approx(capacity * (50 - excess), rel=1e-4, abs=1e-6)


def test_throttling_a_hot_radiator_never_raises_its_heat(tmp_path):
    simulation = simulate(tmp_path, rig(100 / LITRE, 75) + "link panel radiator a drain 1000 room radiant=0\n")
    for share in (0.3, 0.1, 0.02, 0):
        simulation.reset()
        simulation.step(3e4)
        simulation["run"] = share
        heat = simulation.run(3e4 + 600, every=5)["panel.Q"]
        assert heat.max() <= heat[0] * (1 + 1e-9)


@pytest.mark.long
def test_a_radiator_gives_its_radiant_share_to_the_surfaces(tmp_path):
    text = """\
element insulation mat 0 0 0 0 1e6
construction shell
  insulation
signal held t 20
site latitude=50 longitude=4 zone=1
room hall 4 4 2.5 heat_to=held cool_to=held
  north shell room
  east shell room
  south shell room
  west shell room
  floor shell room
  ceiling shell room
link panel radiator a drain 1000 hall radiant=0.4
"""
    simulation = simulate(tmp_path, rig(100 / LITRE, 75) + text)
    settle(simulation)
    assert simulation["hall.Q"] == pytest.approx(-simulation["panel.Q"], rel=1e-4)
    assert simulation["hall_floor.T"] > 20.5


@pytest.mark.parametrize(("ends", "sections"), [("a drain", 10), ("drain a", 3)])
def test_a_pipe_delays_as_its_cells_in_series_do(tmp_path, ends, sections):
    text = f"link tube pipe {ends} 50 0.02 sections={sections} wall=12\n"
    simulation = simulate(tmp_path, rig(0.1, 20) + text)
    simulation["feed.T"] = 21
    rows = simulation.run(2000, every=20)
    delay = (math.pi / 4 * 0.02**2 * 50 * 1000 * LITRE + 12e3) / (0.1 * LITRE)
    erlang = gammainc(sections, rows["time"] * sections / delay)
    mean = np.trapezoid(21 - rows["tube.Tout"], rows["time"])
    show("step response", rows["tube.Tout"] - 20, erlang)
    show("mean delay, s", mean, delay)
    assert rows["tube.Tout"] - 20 == pytest.approx(erlang, abs=2e-4)
    assert mean == pytest.approx(delay, rel=2e-4)


@pytest.mark.parametrize("ends", ["a drain", "drain a"])
def test_a_pipe_loses_heat_along_an_exponential(tmp_path, ends):
    simulation = simulate(tmp_path, rig(0.1, 70) + f"link tube pipe {ends} 100 0.02 ambient=room loss=0.4\n")
    found, exact = [], []
    for share in (1, 0.1, 0.03, 0.01):
        settle(simulation, share)
        found.append(simulation["tube.Tout"])
        exact.append(20 + 50 * math.exp(-40 / (0.1 * share * LITRE)))
        assert simulation["tube.Q"] == pytest.approx(0.1 * share * LITRE * (70 - found[-1]), rel=1e-5)
    show("leaving water, degC", found, exact)
    assert found == pytest.approx(exact, abs=1e-3)


FLOOR = """\
element screed mat 0.4 0.6 1100 0.84
element foam mat 0.2 0.02 30 1.47
construction slab
  foam
  screed
node top srf b - - - 22 192 0.9
node under srf b - - - 10 192 0.9
link floor wall slab under top
"""


def test_a_heated_floor_is_its_network_of_resistances(tmp_path):
    text = """\
element slow fluid 998 4.184 1.002 cold=1.002 conductivity=0.4
node spare water b fluid=slow
link spare valve drain spare 1
link loops embedded a drain top 0.15 pitch=0.2 diameter=0.02 thickness=0.0025 conductivity=0.3 circuits=12 fittings=30
"""
    simulation = simulate(tmp_path, rig(0.12, 35) + FLOOR + text)
    settle(simulation)
    # Laminar flow. The terms are those of ISO 11855-2, for each metre of pipe.
    film = 1 / (4.36 * math.pi * 0.4)
    wall = math.log(20 / 15) / (2 * math.pi * 0.3)
    spreading = math.log(0.2 / (math.pi * 0.02)) / (2 * math.pi * 0.6)
    rate = 0.12 * LITRE
    water = rate * (1 - math.exp(-960 / (film + wall + spreading) / rate))
    up, down = 192 / (0.15 / 0.6), 192 / (0.25 / 0.6 + 10)
    plane = (35 * water + 22 * up + 10 * down) / (water + up + down)
    show("heat and plane", [simulation["loops.Q"], simulation["loops.Tplane"]], [water * (35 - plane), plane])
    assert simulation["loops.Q"] == pytest.approx(water * (35 - plane), rel=1e-3)
    assert simulation["loops.Tplane"] == pytest.approx(plane, abs=0.01)
    speed = 0.12e-3 / 12 / (math.pi / 4 * 0.015**2)
    assert simulation["loops.dp"] == pytest.approx(32 * 1.002e-3 * 80 * speed / 0.015**2 + 15 * 998 * speed**2)


def floor_by_finite_elements(layers, depth, pitch):
    """W/(m K) from the water in a 16 by 2 mm pipe. The layers are from the top, and each face has 10 W/(m2 K)."""
    bottoms = np.cumsum([thickness for thickness, _ in layers])
    across = np.r_[np.linspace(0, 0.01, 41), np.geomspace(0.01, pitch / 2, 20)]
    down = np.r_[depth + np.linspace(-0.01, 0.01, 81), np.linspace(0, bottoms[-1], 60), bottoms]
    mesh = skfem.MeshQuad.init_tensor(np.unique(across.round(7)), np.unique(down.round(7)))
    basis = skfem.Basis(mesh, skfem.ElementQuad1())
    faces = basis.boundary(lambda x: (x[1] < 1e-9) | (x[1] > bottoms[-1] - 1e-9))

    @skfem.BilinearForm
    def conduction(u, v, w):
        centres = np.mean(w.x, axis=2, keepdims=True)
        radius = np.hypot(centres[0], centres[1] - depth)
        of_layer = np.array([conductivity for _, conductivity in layers])[np.searchsorted(bottoms, w.x[1])]
        return np.select([radius < 0.006, radius < 0.008], [1e4, 0.35], of_layer) * dot(grad(u), grad(v))

    matrix = conduction.assemble(basis) + skfem.BilinearForm(lambda u, v, w: 10 * u * v).assemble(faces)
    is_water = np.hypot(mesh.p[0], mesh.p[1] - depth) < 0.005
    temperatures = skfem.solve(*skfem.condense(matrix, x=1.0 * is_water, D=np.flatnonzero(is_water)))
    return 2 * (matrix @ temperatures)[is_water].sum()


@pytest.mark.parametrize(
    ("layers", "depth", "pitch"),
    [
        ([(0.3, 1.8)], 0.15, 0.2),
        ([(0.07, 1.2), (0.1, 0.035)], 0.05, 0.15),
        ([(0.01, 1.4), (0.06, 1.2), (0.1, 0.035)], 0.062, 0.2),
        ([(0.015, 0.13), (0.04, 0.6), (0.1, 0.035)], 0.03, 0.3),
    ],
    ids=["concrete core", "in screed", "on insulation", "under parquet"],
)
@pytest.mark.long
def test_a_heated_floor_agrees_with_finite_elements(tmp_path, layers, depth, pitch):
    text = "".join(f"element m{n} mat {layer[0]} {layer[1]} 1000 1\n" for n, layer in enumerate(layers))
    text += "construction slab\n" + "".join(f"  m{n}\n" for n in range(len(layers)))
    text += f"""\
node top srf v - - - 20 {pitch} 0.9
node under srf v - - - 20 {pitch} 0.9
link floor wall slab top under
link above hcc 10 top room
link below hcc 10 under room
link metre embedded a drain top {depth} pitch={pitch} sections=1
"""
    simulation = simulate(tmp_path, rig(2, 30) + text, steady=True)
    reference = 10 * floor_by_finite_elements(layers, depth, pitch)
    show("heat of one metre, W", simulation["metre.Q"], reference)
    assert simulation["metre.Q"] == pytest.approx(reference, rel=0.01)


def test_a_tank_has_its_standing_loss(tmp_path):
    simulation = simulate(tmp_path, "node room air b - - - 20 0\nlink store tank 200 room loss=2 initial=60\n")
    rows = simulation.run(2 * 86400, every=86400 / 2)
    exact = 20 + 40 * np.exp(-2 * rows["time"] / (200 * LITRE))
    show("mean, degC", rows["store.T"], exact)
    assert rows["store.Q"][0] == pytest.approx(80)
    # The bottom cools first, and then loses less than a mixed tank would.
    assert rows["store.T"] == pytest.approx(exact, abs=0.05)
    assert rows["store.E"] == pytest.approx(200 * LITRE * (60 - rows["store.T"]), rel=1e-7)
    assert simulation["store_bottom.T"] < simulation["store_top.T"]


@pytest.mark.parametrize(("inlet", "outlet", "feed"), [("bottom", "top", 10), ("top", "bottom", 90)])
def test_a_tank_is_drawn_through_its_layers(tmp_path, inlet, outlet, feed):
    text = f"""\
element still fluid 998 4.184 1 conductivity=1e-9
link store tank 240 room layers=8 initial=50 fluid=still
link in valve a store.{inlet} 10
link out valve store.{outlet} drain 10
"""
    simulation = simulate(tmp_path, rig(0.2, feed) + text)
    rows = simulation.run(3000, every=100)
    exact = 50 + (feed - 50) * gammainc(8, rows["time"] * 8 / 1200)
    show("leaving water, degC", rows[f"store_{outlet}.T"], exact)
    assert rows[f"store_{outlet}.T"] == pytest.approx(exact, abs=1e-3)


def test_a_tank_stays_stratified_and_an_inversion_mixes(tmp_path):
    text = """\
node room air b - - - 20 0
link store tank 200 room layers=2 height=2 pressure=250
"""
    simulation = simulate(tmp_path, text, parameters={"store_top.T_start": 60})
    simulation.step(86400)
    conduction = 0.6 * 0.1 / 1
    difference = 40 * math.exp(-2 * conduction * 86400 / (100 * LITRE))
    assert simulation["store_top.T"] - simulation["store_bottom.T"] == pytest.approx(difference, abs=1e-4)
    assert simulation["store_bottom.p"] == 250e3
    simulation.reset(parameters={"store_top.T_start": 20, "store_bottom.T_start": 60})
    simulation.step(600)
    assert [simulation["store_top.T"], simulation["store_bottom.T"]] == pytest.approx([40, 40], abs=0.01)


def test_a_coil_heats_a_tank_from_its_layer_upwards(tmp_path):
    text = """\
link store tank 200 room layers=4 initial=10
link coil pipe a drain 10 0.01 ambient=store.layer3 loss=20
"""
    simulation = simulate(tmp_path, rig(0.1, 70) + text)
    rows = simulation.run(7200, every=1800)
    conductance = 0.1 * LITRE * (1 - math.exp(-200 / (0.1 * LITRE)))
    exact = 70 - 60 * np.exp(-conductance * rows["time"] / (150 * LITRE))
    heated = np.mean([rows[f"store_{layer}.T"] for layer in ("top", "layer2", "layer3")], axis=0)
    show("upper three layers, degC", heated, exact)
    # The plume needs some tenths of a kelvin to rise, and the bottom takes a little by conduction.
    assert heated == pytest.approx(exact, abs=0.5)
    assert simulation["store_bottom.T"] < 12
    assert simulation["coil.E"] == pytest.approx(200 * LITRE * (simulation["store.T"] - 10), rel=1e-7)
