"""The choices of model for convection, sun, shared walls and infiltration, against values worked out here."""

import math
import re

import pytest
from support import errors_of, trace, write_deck

from hlite_core import Simulation, load

HEAD = """units metric
site latitude=45 longitude=0 zone=0 albedo=0
node out air b - - - 0 0
signal warm t 20
element board mat 0.1 0.2 30 1.0
element sheet glass 1 0.8 0.07
construction wall
  board
"""
HELD = "heat_to=warm cool_to=warm"
FILMS = "inside=4 outside=4"  # with the wall, U is 1


def space(keys="", faces="wall out", name="r", more=""):
    rows = "".join(f"  {side} {faces}\n" for side in ("walls", "floor", "ceiling"))
    return f"space {name} outline=0;0;5;0;5;4;0;4 height=2.5 {keys}\n{rows}{more}\n"


def deck(folder, text):
    return write_deck(folder, HEAD + text)


def steady(folder, text, **weather):
    parameters = {f"weather.{name}": value for name, value in weather.items()}
    return Simulation(load(deck(folder, text)), start=43200, steady=True, compiled=False, parameters=parameters)


# Convection

UPRIGHT = 1.31 * 8 ** (1 / 3)  # Walton's, 8 K above the air


@pytest.mark.parametrize(
    ("keys", "windward", "leeward"),
    [
        ("model=tarp", *(UPRIGHT + 2.537 * side * 1.52 * math.sqrt(16 * 3 / 16) for side in (1, 0.5))),
        ("model=tarp roughness=0", UPRIGHT, UPRIGHT),
        ("model=mowitt", math.hypot(1.68, 3.26 * 3**0.89), math.hypot(1.68, 3.55 * 3**0.617)),
        ("model=mowitt roughness=0", 1.68, 1.68),
        ("model=combined", *[10.79 + 4.192 * 3] * 2),
        ("model=combined roughness=1.02", *[8.23 + 3.33 * 3 - 0.036 * 9] * 2),
        ("model=combined roughness=0", 8.23, 8.23),
    ],
)
def test_each_model_of_the_wind(keys, windward, leeward, tmp_path):
    text = "node face srf b - - - 8 16 0.9\n"
    text += f"link front wind face out tilt=90 azimuth=180 height=10 {keys}\n"
    text += f"link rear wind face out tilt=90 azimuth=0 height=10 {keys}\n"
    simulation = Simulation(load(deck(tmp_path, text)), compiled=False)
    weather = {"weather.wind": 3, "weather.wind_direction": 180}
    weather = {name: value for name, value in weather.items() if name in simulation.inputs}
    found = trace(simulation, ["front.h", "rear.h"], [1], lambda _: weather)[0]
    assert found == pytest.approx([windward, leeward], rel=1e-3)


def test_tarp_takes_the_perimeter_of_a_long_roof(tmp_path):
    text = "node face srf b - - - 8 16 0.9\n"
    text += "link roof wind face out tilt=0 height=10 roughness=1 model=tarp perimeter=34"
    found = trace(Simulation(load(deck(tmp_path, text))), ["roof.h"], [1], lambda _: {"weather.wind": 3})[0, 0]
    assert found == pytest.approx(1.52 * 8 ** (1 / 3) + 2.537 * math.sqrt(34 * 3 / 16), rel=1e-3)


@pytest.mark.long
def test_a_room_gives_tarp_the_perimeter_of_each_face(tmp_path):
    simulation = steady(tmp_path, space(f"{HELD} convection_out=tarp"), wind=3, wind_direction=180)
    forced = 2.537 * 1.52 * math.sqrt(15 * 3 * 0.125**0.14 / 12.5)
    natural = 1.31 * simulation["r_wall1_back.T"] ** (1 / 3)
    assert simulation["r_wall1_outside.h"] == pytest.approx(natural + forced, rel=1e-3)


@pytest.mark.long
def test_the_combined_coefficient_takes_the_place_of_the_sky(tmp_path):
    text = space(f"{HELD} convection_out=combined emittance_in=0", "wall out inside=4")
    assert steady(tmp_path, text)["r.Q"] == pytest.approx(20 * 85 / (0.75 + 1 / 10.79))


@pytest.mark.long
@pytest.mark.parametrize(("air", "floor", "ceiling"), [(0, 0.948, 4.04), (40, 4.04, 0.948)])
def test_constant_convection_depends_on_the_way_that_heat_flows(air, floor, ceiling, tmp_path):
    faces = "wall hall exposure=indoor outside=4"
    text = f"node hall air b - - - {air} 0\n" + space(f"{HELD} emittance=0 convection_in=constant", faces)
    conductance = sum(area / (0.75 + 1 / film) for area, film in ((45, 3.076), (20, floor), (20, ceiling)))
    assert steady(tmp_path, text)["r.Q"] == pytest.approx(conductance * (20 - air))


# Sun

WINDOW = "  south sheet out width=2 height=1 left=1.5 sill=1"
# Black faces that lose their heat only to the air, so each is warmer than it by what it absorbs, over 4 W/(m2 K).
BLACK = f"{HELD} emittance=0 absorptance=1"


def absorbed(simulation, node, area):
    return (simulation[f"{node}.T"] - 20) * 4 * area


@pytest.mark.long
@pytest.mark.parametrize(("beam", "on_the_floor"), [("floor", True), ("traced", False)])
def test_the_beam_may_land_on_the_floor_whatever_it_hits(beam, on_the_floor, tmp_path):
    """From 22 degrees up, the beam through this high window reaches the far wall."""
    window = WINDOW.replace("height=1", "height=0.4").replace("sill=1", "sill=2")
    simulation = steady(tmp_path, space(f"{BLACK} beam={beam}", "wall null inside=4", more=window), DNI=700)
    share = absorbed(simulation, "r_floor", 20) / simulation["r_wall1_sheet.Q"]
    assert share == pytest.approx(1) if on_the_floor else share < 0.5


@pytest.mark.long
def test_a_plain_enclosure_takes_the_same_choice(hlite, tmp_path):
    text = space(f"{BLACK} beam=floor", "wall null inside=4", more=WINDOW)
    plain = hlite("expand", deck(tmp_path, text)).out
    assert re.search("link r.radiation enc .* beam=floor", plain)
    network = load(write_deck(tmp_path, plain, name="plain"))
    simulation = Simulation(network, start=43200, steady=True, parameters={"weather.DNI": 700})
    assert absorbed(simulation, "r_floor", 20) == pytest.approx(simulation["r_wall1_sheet.Q"])


@pytest.mark.long
def test_furniture_has_its_own_finish(tmp_path):
    """Two pieces of one size have the same light on them, and without emittance each gives it all to the air."""
    more = f"{WINDOW}\nfurniture dark r 5 wall absorptance=0.8 emittance=0\n"
    more += "furniture pale r 5 wall absorptance=0.2 emittance=0"
    simulation = steady(tmp_path, space(f"{HELD} convection_in=constant", "wall null", more=more), DHI=200)
    assert simulation["pale.T"] > 20.1
    assert simulation["dark.T"] - 20 == pytest.approx(4 * (simulation["pale.T"] - 20), rel=1e-3)


@pytest.mark.long
def test_a_room_that_casts_no_shade_leaves_its_neighbour_in_the_sun(tmp_path):
    def sun(neighbour):
        return steady(tmp_path, space(more=WINDOW) + neighbour, DNI=700)["r_wall1_sheet.I"]

    assert sun(space("at=0;-5;0", name="front")) == pytest.approx(0, abs=1)
    assert sun(space("at=0;-5;0 casts=no", name="front")) == pytest.approx(700 * math.cos(math.radians(22)), rel=0.01)


@pytest.mark.long
def test_copies_of_a_window_count_as_so_many(tmp_path):
    text = "space r closed=no volume=50 heat_to=warm cool_to=warm emittance=0\n"
    text += f"  front wall out exposure=indoor {FILMS} corners=0;0;0;0;0;3;5;0;3;5;0;0\n"
    text += "  base wall null corners=0;0;0;5;0;0;5;4;0;0;4;0\n"
    text += f"  pane sheet out {FILMS} within=front corners=1;0;1;1;0;2;3;0;2;3;0;1 copies={{}}\n"
    one, three = (steady(tmp_path, text.format(copies), DHI=100) for copies in (1, 3))
    assert three["r_pane.Q"] == pytest.approx(3 * one["r_pane.Q"]) and one["r_pane.Q"] > 50
    network = load(deck(tmp_path, text.format(3)))
    assert [network.find("node", name).area for name in ("r.pane", "r.front")] == pytest.approx([6, 9])


# Shared walls


@pytest.mark.long
def test_a_room_that_does_not_join_keeps_its_own_wall(tmp_path):
    faces = f"wall out exposure=indoor {FILMS}"
    for joins, area in (("yes", 75), ("no", 85)):
        text = space(f"{HELD} emittance=0 partition=wall", faces)
        text += space(f"{HELD} emittance=0 at=5;0;0 joins={joins}", faces, name="next")
        assert steady(tmp_path, text)["r.Q"] == pytest.approx(20 * area)


def test_a_wall_between_unequal_faces_has_its_own_area(tmp_path):
    text = "node cold srf b - - - 0 10 0.9\nnode hot srf c - - - 20 14 0.9 warm\n"
    assert steady(tmp_path, text + "link party wall wall cold hot area=12")["hot.Q"] == pytest.approx(12 * 2 * 20)
    assert "area" in errors_of(deck(tmp_path, text + "link party wall wall cold hot"))[0]


@pytest.mark.long
def test_a_shared_face_has_its_own_area(tmp_path):
    rest = "".join(f"  {side} wall null\n" for side in ("north", "south", "floor", "ceiling"))
    text = f"signal cool t 10\nroom r 5 4 2.5 {HELD} emittance=0\n{rest}  west wall null\n"
    text += "  east wall hall.west exposure=shared inside=4 area=12\n"
    text += (
        f"room hall 5 6 2.5 heat_to=cool cool_to=cool emittance=0\n{rest}  east wall null\n  west null null inside=4"
    )
    assert steady(tmp_path, text)["r.Q"] == pytest.approx(10 / (1 / (4 * 10) + 1 / (2 * 12) + 1 / (4 * 15)))


@pytest.mark.parametrize("key", ["area=3", "copies=2"])
def test_a_key_that_does_not_fit_its_face_is_refused(key, tmp_path):
    (error,) = errors_of(deck(tmp_path, space(more=f"{WINDOW} {key}")))
    assert f"{key[:-1]} has no meaning" in error


# Infiltration


@pytest.mark.parametrize(("air", "kelvin"), [("outside", 273.15), ("inside", 303.15), ("standard", 293.15)])
def test_infiltration_is_a_volume_of_the_air_that_it_names(air, kelvin, tmp_path):
    text = f"signal hot t 30\nnode r air c - - - 30 50 hot hot\nlink leak inf out r null flow=10 density={air}"
    assert steady(tmp_path, text)["leak.F"] == pytest.approx(0.01 * 101325 / (287.055 * kelvin), rel=2e-4)


@pytest.mark.parametrize(("returns", "porch"), [("yes", 10), ("no", 0)])
def test_infiltration_from_another_room_may_leave_that_alone(returns, porch, tmp_path):
    text = "node r air c - - - 20 50 warm warm\nnode porch air v - - - 5 10\nlink shell knd 12.1002 porch out\n"
    text += f"link leak inf porch r null flow=10 density=standard returns={returns}"
    simulation = steady(tmp_path, text)
    assert [simulation["porch.T"], simulation["r.Q"]] == pytest.approx([porch, 12.1002 * (20 - porch)], abs=1e-5)
