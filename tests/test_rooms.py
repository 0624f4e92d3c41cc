import math

import numpy as np
import pytest
from support import MODELS, NIST, ROOT, errors_of, instantiated, show, trace, write_deck

from fmu_src import build_fmu
from hlite_core import Network, Simulation, load
from hlite_core import elements as e
from hlite_core.elements.indoor_sun import LANDING, landing_of
from hlite_core.physics.view_factors import absorbed_shares, exchange_areas


def box(x, y, z):
    """Floor, ceiling, south, north, west and east, facing in."""
    faces = [[(0, 0, 0), (x, 0, 0), (x, y, 0), (0, y, 0)], [(0, 0, z), (0, y, z), (x, y, z), (x, 0, z)]]
    faces += [[(0, 0, 0), (0, 0, z), (x, 0, z), (x, 0, 0)], [(0, y, 0), (x, y, 0), (x, y, z), (0, y, z)]]
    faces += [[(0, 0, 0), (0, y, 0), (0, y, z), (0, 0, z)], [(x, 0, 0), (x, 0, z), (x, y, z), (x, y, 0)]]
    return tuple(map(tuple, faces))


def opposed(a, b):
    """Two equal rectangles a unit apart."""
    root_a, root_b = math.hypot(1, a), math.hypot(1, b)
    terms = math.log(root_a * root_b / math.sqrt(1 + a * a + b * b)) - a * math.atan(a) - b * math.atan(b)
    return 2 / (math.pi * a * b) * (terms + a * root_b * math.atan(a / root_b) + b * root_a * math.atan(b / root_a))


def test_view_factors_match_closed_forms():
    found, expected = exchange_areas(box(1, 1, 1))[0], [0, opposed(1, 1), *[(1 - opposed(1, 1)) / 4] * 4]
    show("from one face of a cube", found, expected)
    assert found == pytest.approx(expected, abs=2e-5)
    assert exchange_areas(box(3, 2, 1))[0, 1] / 6 == pytest.approx(opposed(3, 2), abs=1e-6)


def test_an_obstacle_hides_what_lies_behind_it():
    screen = ((1, 0, 0), (1, 1, 0), (1, 1, 1), (1, 0, 1))
    assert exchange_areas((*box(2, 1, 1)[:2], screen))[0, 1] == pytest.approx(2 * opposed(1, 1), rel=0.02)


def enclosure(faces, within=None):
    names = [f"f{place}" for place in range(len(faces))]
    network = Network([e.PolygonEnclosure("space", names)])
    for name, corners in zip(names, faces, strict=True):
        network.add(
            e.SurfaceNode(name, role="b", area=1.0), e.Polygon(name, name, corners, within=(within or {}).get(name))
        )
    return network


def test_a_room_with_an_obstacle_obeys_reciprocity_and_sums_to_one():
    table = ((1, 1, 0.8), (2, 1, 0.8), (2, 2, 0.8), (1, 2, 0.8))
    network = enclosure([*box(4, 3, 2.5), table, table[::-1]])
    network.check()
    _, areas, factors = network.find("link", "space").view_factors(network)
    np.testing.assert_allclose(factors.sum(axis=1), 1, atol=1e-12)
    np.testing.assert_allclose(areas[:, None] * factors, (areas[:, None] * factors).T, atol=1e-12)
    assert factors[6, 0] == 0 and factors[0, 1] < opposed(4 / 2.5, 3 / 2.5) - 0.01
    with pytest.raises(ValueError, match="close the space"):
        enclosure(box(4, 3, 2.5)[1:]).check()


def test_the_room_of_appendix_c():
    """The report does not place its lenses, so they count with the ceiling."""
    stated = {row.node: np.array(row.factors) for row in load(NIST).find("link", "RoomRad").surfaces}
    found = exchange_areas(box(13.875, 12.25, 8))
    for place, name, area in ((0, "Floor", 169.9688), (2, "S-Wall", 111), (4, "W-Wall", 98)):
        floor, south, west, north, east, ceiling, lens = stated[name]
        expected = [floor, ceiling + lens, south, north, west, east]
        show(name, found[place] / area, expected)
        assert found[place] / area == pytest.approx(expected, abs=5e-5)


def test_light_is_shared_as_in_an_integrating_sphere():
    fractions, reflectances = np.array([0.2, 0.3, 0.5]), np.array([0.8, 0.5, 0.1])
    shares = absorbed_shares(np.tile(fractions, (3, 1)), reflectances, fractions)
    assert shares == pytest.approx(fractions * (1 - reflectances) / (1 - fractions @ reflectances))


def test_a_luminaire_lights_an_enclosure():
    lens = ((1, 1, 2.5), (1, 2, 2.5), (2, 2, 2.5), (2, 1, 2.5))
    records = [r for r in enclosure([*box(4, 3, 2.5), lens], {"f6": "f1"}).records if not isinstance(r, e.SurfaceNode)]
    records += [e.SurfaceNode(f"f{i}", role="c", area=1.0, set_point="set") for i in range(7)]
    records += [e.Signal("set", "t", 20.0), e.Signal("on", "d", 1.0), e.EquipmentNode("tube")]
    records += [e.Lamp("lamp", 50.0, 3000.0, 300.0, 0.1, 0.9, 0.3, 800.0, [(20.0, 1.0, 1.0)])]
    records += [e.Luminaire("light", "lamp", 1.0, "tube", 0.0, "on", 0.0, None, [], lens="f6")]
    loads = -trace(Simulation(Network(records)), [f"f{i}.Q" for i in range(7)], [1])[0]
    assert loads.sum() == pytest.approx(10) and loads.argmax() == 0 and loads[6] < 0.1


PART = """A wall panel
define width 2
define behind out
node face srf v - - - 20 $(width*2.5) 0.9
node room air v - - - 20 1
link inner hcc 8 face room
link loss knd $width face $behind
control feel sensor node face T sensed
signal sensed t 0
"""


def test_a_part_is_written_once_and_included_with_parameters(tmp_path):
    write_deck(tmp_path, PART, name="panel")
    write_deck(tmp_path, "define to x\ninclude panel.ndf p behind=$to\n", name="wing")
    main = "units metric\nnode out air b - - - 0 0\nnode room air b - - - 9 0\ninclude materials\ninclude materials\n"
    network = load(
        write_deck(
            tmp_path,
            main + "include panel.ndf a\ninclude Panel.ndf b width=4 behind=room\ninclude wing.ndf w to=a.room",
        )
    )
    assert [network.find("node", name).area for name in ("a.face", "b.face", "w.p.face")] == [5, 10, 5]
    assert [network.find("link", name).node2 for name in ("a.loss", "b.loss", "w.p.loss")] == ["out", "room", "a.room"]
    assert network.find("link", "b.inner").air == "b.room" and network.find("element", "brick").conductivity == 0.8
    assert trace(Simulation(network), ["b_sensed"], [1e5])[0, 0] == pytest.approx(9)


def test_wrong_includes(tmp_path):
    write_deck(tmp_path, PART, name="panel")
    write_deck(tmp_path, "include deck.ndf inner", name="other")
    assert (
        "in a circle, or too deeply (deck.ndf -> other.ndf -> deck.ndf)"
        in errors_of(write_deck(tmp_path, "include other.ndf o"))[0]
    )
    assert "did you mean 'width'" in errors_of(write_deck(tmp_path, "include panel.ndf a widht=3"))[0]
    assert "panel.ndf:7: link 'a.loss': unknown node 'out'" in errors_of(write_deck(tmp_path, "include panel.ndf a"))[0]


def test_a_room_shares_the_sun_as_the_standard_tabulates():
    """Its table is for a beam that falls all on the floor, and follows one bounce."""
    network = load(MODELS["case600"])
    landing = landing_of(network, network.find("link", "zone.radiation"), "zone.south.double")
    shares = dict(zip(landing.nodes, landing.beam.reshape(-1, *LANDING.shape), strict=True))
    high_in_the_south = round(60 / LANDING.step), round(180 / LANDING.step)
    found = [
        shares[f"zone.{side}"][high_in_the_south] for side in ("floor", "ceiling", "east", "west", "north", "south")
    ]
    assert found == pytest.approx([0.642, 0.168, 0.038, 0.038, 0.053, 0.026], abs=0.02)


TWO_ROOMS = """units metric
include materials
signal warm t 30
signal cool t 10
construction leaf 1
  brick
room a 4 3 2.5 6 heat_to=warm cool_to=warm emittance=0
  east leaf {} inside=5
{rest}  west leaf null
room b 2 3 2.5 6 heat_to=cool cool_to=cool emittance=0
  west {} inside=4
{rest}  east leaf null
"""


def two_rooms(folder, first, second):
    rest = "".join(f"  {side} leaf null inside=3\n" for side in ("north", "south", "floor", "ceiling"))
    return write_deck(folder, TWO_ROOMS.format(first, second, rest=rest))


def test_two_rooms_share_a_wall(tmp_path):
    network = load(two_rooms(tmp_path, "b.west exposure=shared", "null null"))
    simulation, flow = Simulation(network, steady=True), 20 * 7.5 / (1 / 5 + 0.1 / 0.8 + 1 / 4)
    assert [simulation["a.Q"], simulation["b.Q"]] == pytest.approx([flow, -flow]) and network.warnings == []
    with instantiated(build_fmu(network, tmp_path / "two.fmu", steady=True)) as fmu:
        assert trace(fmu.initialise(), ["a.Q", "b.Q"], [3600])[0] == pytest.approx([flow, -flow])


def test_a_wall_between_rooms_that_is_doubled_sunlit_or_missing(tmp_path):
    (doubled,) = load(two_rooms(tmp_path, "b exposure=indoor", "leaf a exposure=indoor")).warnings
    assert "each build the wall" in doubled.what and "'b.west exposure=shared'" in doubled.remedy
    assert (
        "sun and wind"
        in load(two_rooms(tmp_path, "b", "leaf null"), weather=ROOT / "models/weather/summer_day.epw").warnings[0].what
    )
    assert "cannot lie behind" in errors_of(two_rooms(tmp_path, "b.west", "null null"))[-1]
    assert "has no construction" in errors_of(two_rooms(tmp_path, "null", "null a"))[0]
    deck = two_rooms(tmp_path, "null", "null null")
    deck.write_text(deck.read_text().replace("2.5 6", "2.5 7", 1))
    assert "its count is 7, but 6 faces" in errors_of(deck)[0]
