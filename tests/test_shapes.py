"""Rooms of any shape, and the walls between those that touch."""

import math

import numpy as np
import pytest
from support import ROOT, errors_of, instantiated, trace, write_deck

from fmu_src import build_fmu
from hlite_core import Simulation, load
from hlite_core import elements as e
from hlite_core.physics.view_factors import exchange_areas

DAY = ROOT / "models/weather/winter_day.epw"
HEAD = """units metric
node out air b - - - 0 0
signal warm t 20
signal cool t 10
element brick mat 0.2 0.8 1800 0.9
element board mat 0.05 0.2 600 1.0
element double glass 2 0.8 0.07
construction wall
  brick
construction light
  board
"""
FILMS = "exposure=indoor inside=8 outside=8"
U_WALL, U_LIGHT = 1 / (0.25 + 0.25), 1 / (0.25 + 0.25)
HELD = "heat_to=warm cool_to=warm emittance=0"
L_SHAPE = "0;0;6;0;6;3;3;3;3;5;0;5"


def storey(name, outline, keys="", rows=""):
    faces = "".join(f"  {side} wall out {FILMS}\n" for side in ("walls", "floor", "ceiling"))
    return f"space {name} outline={outline} height=2.5 {keys}\n{faces}{rows}"


def deck(folder, text, **options):
    return load(write_deck(folder, HEAD + text), **options)


def area(network, node):
    return network.find("node", node).area


def test_an_l_shaped_room_has_its_areas_volume_and_loss(tmp_path):
    network = deck(tmp_path, storey("ell", L_SHAPE, HELD))
    assert [area(network, f"ell.wall{number}") for number in range(1, 7)] == pytest.approx([15, 7.5, 7.5, 5, 7.5, 12.5])
    assert network.find("node", "ell").volume == pytest.approx(60)
    with instantiated(build_fmu(network, tmp_path / "ell.fmu", steady=True)) as fmu:
        assert trace(fmu.initialise(), ["ell.Q"], [600])[0, 0] == pytest.approx(20 * U_WALL * (55 + 48))


def test_the_wings_of_an_l_hide_each_other(tmp_path):
    network = deck(tmp_path, storey("ell", L_SHAPE))
    nodes, areas, factors = network.find("link", "ell.radiation").view_factors(network)
    ends = [nodes.index("ell.wall2"), nodes.index("ell.wall5")]
    in_the_open = exchange_areas(tuple(network.find("polygon", nodes[place]).points for place in ends))[0, 1]
    assert 0 < factors[*ends] * areas[ends[0]] < 0.2 * in_the_open
    np.testing.assert_allclose(factors.sum(axis=1), 1, atol=1e-9)


ATTIC = f"""space attic {HELD}
  base  wall out {FILMS} corners=0;0;0;8;0;0;8;6;0;0;6;0
  front wall out corners=0;0;0;8;0;0;8;3;2;0;3;2
  rear  wall out {FILMS} corners=0;6;0;8;6;0;8;3;2;0;3;2
  left  wall out {FILMS} corners=0;0;0;0;6;0;0;3;2
  right wall out {FILMS} corners=8;0;0;8;6;0;8;3;2
  skylight double out within=front corners=1;0.75;0.5;2;0.75;0.5;2;1.5;1;1;1.5;1
"""


def test_an_attic_from_polygons_in_any_sense_of_rotation(tmp_path):
    network = deck(tmp_path, ATTIC, weather=DAY)
    assert network.find("node", "attic").volume == pytest.approx(48)
    glass = math.hypot(0.75, 0.5)
    assert [area(network, "attic.front"), area(network, "attic.skylight")] == pytest.approx(
        [8 * 13**0.5 - glass, glass]
    )
    window = network.find("link", "attic.skylight")
    assert (window.tilt, window.azimuth) == pytest.approx((math.degrees(math.atan(2 / 3)), 180))
    assert Simulation(network).run(86400, every=3600)["attic_skylight.E"][-1] > 1e6


def test_a_room_that_is_not_closed_says_where(tmp_path):
    open_attic = "".join(line + "\n" for line in ATTIC.splitlines() if not line.startswith("  right"))
    (error,) = errors_of(write_deck(tmp_path, HEAD + open_attic), weather=DAY)
    assert "deck.ndf:12" in error and "not closed along the edge from (8," in error


def test_faces_may_leave_gaps_on_request(tmp_path):
    text = f"space bay closed=no volume=30 {HELD}\n  one wall out {FILMS} corners=0;0;0;0;0;3;4;0;3;4;0;0\n"
    network = deck(tmp_path, text + f"  two wall out {FILMS} corners=0;0;0;4;0;0;4;3;0;0;3;0\n")
    assert Simulation(network, steady=True)["bay.Q"] == pytest.approx(20 * U_WALL * 24)


def test_rooms_that_overlap_say_where(tmp_path):
    text = storey("a", "0;0;4;0;4;3;0;3", "partition=light") + storey("b", "3;1;6;1;6;2;3;2")
    (error,) = errors_of(write_deck(tmp_path, HEAD + text))
    assert "space 'b': it overlaps space 'a' at (3." in error


def neighbours(turn=0):
    """A long room at 20 degC, with two at 10 degC along 5 m of its north wall, and a third on half its ceiling."""
    keys = f"heat_to=cool cool_to=cool emittance=0 turn={turn}"
    return [
        storey("long", "0;0;8;0;8;3;0;3", f"{HELD} partition=light turn={turn}"),
        storey("one", "0;3;2;3;2;6;0;6", f"{keys} partition=light"),
        storey("two", "2;3;5;3;5;6;2;6", keys),
        storey("top", "0;0;4;0;4;3;0;3", f"{keys} at=0;0;2.5 deck=light"),
    ]


@pytest.mark.parametrize(("turn", "order"), [(0, 1), (37.5, 1), (200, -1)])
def test_a_wall_is_split_among_its_neighbours_and_built_once(turn, order, tmp_path):
    network = deck(tmp_path, "".join(neighbours(turn)[::order]))
    pieces = ["long.wall3.one.wall1", "long.wall3.two.wall1", "long.wall3", "long.ceiling.top.floor", "long.ceiling"]
    assert [area(network, name) for name in pieces] == pytest.approx([5, 7.5, 7.5, 12, 12])
    assert sum(wall.construction == "light" for wall in network.all(e.Wall)) == 4
    shared = 12.5 + 12
    expected = 10 * U_LIGHT * shared + 20 * U_WALL * (55 + 48 - shared)
    assert Simulation(network, steady=True)["long.Q"] == pytest.approx(expected) and network.warnings == []


def test_what_lies_between_two_rooms_must_be_stated_once(tmp_path):
    first, second = "0;0;4;0;4;3;0;3", "4;0;6;0;6;3;4;3"
    (error,) = errors_of(write_deck(tmp_path, HEAD + storey("a", first) + storey("b", second)))
    assert "nothing says what is between them" in error and "partition=" in error
    text = storey("a", first, "partition=wall") + storey("b", second, "partition=light")
    assert "different constructions" in errors_of(write_deck(tmp_path, HEAD + text))[0]
    text = storey("a", first, rows=f"  east wall out {FILMS} inner=light\n") + storey("b", second)
    assert deck(tmp_path, text).find("link", "a.wall2").construction == "light"


def test_an_adiabatic_face_that_touches_a_room_draws_a_warning(tmp_path):
    text = storey("a", "0;0;4;0;4;3;0;3", rows="  east wall null\n") + storey("b", "4;0;6;0;6;3;4;3")
    (warning,) = deck(tmp_path, text).warnings
    assert "b.wall4 touches a.wall2" in warning.what


def test_a_door_in_a_shared_wall_leads_into_the_neighbour(tmp_path):
    rooms = neighbours()
    rooms[0] += f"  north wall out {FILMS} width=1 height=2 left=3\n"
    network = deck(tmp_path, "".join(rooms))
    door = network.find("link", "long.wall3.two.wall1.wall")
    assert area(network, door.outer) == area(network, door.inner) == 2 and door.outer.startswith("two.")
    assert area(network, "long.wall3.two.wall1") == area(network, "two.wall1") == pytest.approx(5.5)
    rooms[0] = rooms[0].replace("left=3", "left=1.5")
    assert "leaves its face" in errors_of(write_deck(tmp_path, HEAD + "".join(rooms)))[0]


SUNNY = """
  walls   wall   out
  floor   wall   null
  ceiling wall   out
  south   double out width=2 height=1.5 sill=0.5 left=1
"""


def test_a_space_is_the_box_of_the_same_outline(tmp_path):
    box = "room r 5 4 2.5 turn=30" + SUNNY.replace(
        "  walls ", "  north wall out\n  east wall out\n  south wall out\n  west"
    )
    space = "space r outline=0;0;5;0;5;4;0;4 height=2.5 turn=30" + SUNNY
    runs = [Simulation(deck(tmp_path, text, weather=DAY)).run(86400, every=3600)["r.T"] for text in (box, space)]
    np.testing.assert_allclose(*runs, atol=2e-3)


def test_the_plain_records_of_rooms_run_as_the_rooms_do(hlite, tmp_path):
    text = "space r outline=0;0;5;0;5;4;0;4 height=2.5 deck=light changes=0.5 gain=100" + SUNNY
    text += ATTIC.replace("space attic", "space attic at=0;0;2.5") + "furniture shelf r 6 light\n"
    text += "face east double out room=r width=1 overhang=0.5 reveal=0.1 frame=0.05 frame_u=2\n"
    path = write_deck(tmp_path, HEAD + text)
    plain = write_deck(tmp_path, hlite("expand", path, "--weather", DAY).out, name="plain")
    assert "\nspace " not in plain.read_text()
    runs = [Simulation(load(one, weather=DAY)).run(86400, every=3600)["r.T"] for one in (path, plain)]
    np.testing.assert_allclose(*runs, atol=1e-6)
    of_one = hlite("expand", path, "attic", "--weather", DAY).out
    assert of_one.startswith("node attic air") and "node r " not in of_one


def test_spaces_are_saved_and_included_under_a_prefix(tmp_path):
    network = deck(tmp_path, "".join(neighbours()))
    expected = Simulation(network, steady=True)["long.Q"]
    network.save(tmp_path / "saved.ndf")
    assert Simulation(load(tmp_path / "saved.ndf"), steady=True)["long.Q"] == pytest.approx(expected)
    included = load(write_deck(tmp_path, "include deck.ndf flat", name="outer"))
    assert Simulation(included, steady=True)["flat_long.Q"] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (storey("r", "0;0;4;3;4;0;0;3"), "edges do not cross"),
        (storey("r", L_SHAPE, rows="  north double out width=1\n"), "may be wall3 or wall5"),
        (storey("r", L_SHAPE, rows="  wall9 wall out\n"), "no face 'wall9'"),
        (storey("r", L_SHAPE, "at=1;2"), "not three numbers"),
        (storey("r", L_SHAPE, rows=f"  wall1 wall out {FILMS} frame=0.1\n"), "frame= has no meaning"),
        ("space r outline=0;0;4;0;4;3 height=2\n  walls wall null\n", "no line says what its floor is"),
    ],
)
def test_wrong_shapes(text, message, tmp_path):
    assert message in errors_of(write_deck(tmp_path, HEAD + text), weather=DAY)[0]


@pytest.mark.parametrize("gap", [0.002, -0.0015, 0.3])
def test_rooms_that_nearly_touch_draw_a_warning(gap, tmp_path):
    text = storey("a", "0;0;4;0;4;3;0;3", "partition=light") + storey("b", "0;0;2;0;2;3;0;3", f"at={4 + gap};0;0")
    (warning,) = deck(tmp_path, text).warnings
    assert f"a.wall2 misses b.wall4 by {abs(gap)} m" in warning.what


def test_copies_of_one_part_share_their_own_partition(tmp_path):
    write_deck(
        tmp_path, HEAD + "define x 0\n" + storey("r", "0;0;4;0;4;3;0;3", "partition=light at=$x;0;0"), name="part"
    )
    network = load(write_deck(tmp_path, "include part.ndf a\ninclude part.ndf b x=4"))
    assert network.find("link", "a.r.wall2").outer == "b.r.wall4"


def test_sun_where_it_cannot_be_draws_a_warning(tmp_path):
    warnings = deck(tmp_path, storey("r", L_SHAPE, rows="  south double out width=1\n"), weather=DAY).warnings
    assert [warning.remedy for warning in warnings[-1:]] == ["add exposure=indoor to its line too"]
    text = storey("r", L_SHAPE, "at=0;0;-2.5", "  south wall out\n")
    assert "below the ground" in deck(tmp_path, text, weather=DAY).warnings[-1].what
