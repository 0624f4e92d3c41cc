"""An imported building's shape, fabric, gains and air, against calculation by hand."""

import numpy as np
import pytest
from idf_texts import (
    BOX,
    CORNERS,
    FLOOR_AREA,
    HEAD,
    HEATED,
    OUTER_AREA,
    SHELL,
    U_VALUE,
    VOLUME,
    air_density,
    box,
    changed,
    imported,
    network_of,
    records_in,
    sorted_points,
    steady,
    thermostat,
    warnings_of,
    window,
)
from support import instantiated, trace

from fmu_src import build_fmu
from hlite_core import Simulation
from hlite_core.elements import Shade

PEOPLE = """
Schedule:Constant, Seated, , 120;
People, Staff, Box, Always, People/Area, , 0.1, , 0, 0.5, Seated;
"""


def corners_on_the_site(space, side):
    corners = np.reshape(next(face for face in space.faces if face.side == side).corners, (-1, 3))
    angle = np.radians(space.turn)
    clockwise = np.array([[np.cos(angle), -np.sin(angle), 0], [np.sin(angle), np.cos(angle), 0], [0, 0, 1]])
    return sorted_points(corners @ clockwise + (space.at or 0))


@pytest.mark.parametrize(
    ("system", "north", "zone", "ends"),
    [
        ("Relative", 0, "0, 10, 20, 0", [(10, 20), (15, 20)]),
        ("Relative", 0, "90, 10, 20, 0", [(10, 20), (10, 15)]),
        ("Relative", 90, "0, 10, 20, 0", [(20, -10), (20, -15)]),
        ("Relative", 90, "90, 10, 20, 0", [(20, -10), (15, -10)]),
        ("World", 90, "90, 10, 20, 0", [(0, 0), (5, 0)]),
    ],
)
def test_north_and_the_zones_origin_place_a_wall(tmp_path, system, north, zone, ends):
    head = changed(HEAD, ("Relative", system), ("Test house, 0", f"Test house, {north}"))
    space = network_of(tmp_path, head + box(zone=zone)).find("space", "Box")
    assert corners_on_the_site(space, "South") == sorted_points([(x, y, z) for x, y in ends for z in (0, 3)])


def test_clockwise_corners_give_the_same_deck(tmp_path):
    clockwise = changed(HEAD, ("CounterClockWise", "ClockWise")) + box(move=lambda corners: corners[::-1])
    assert imported(tmp_path, clockwise).text == imported(tmp_path, BOX).text


def test_rectangles_lie_where_their_corners_would(tmp_path):
    rectangles = """
    Zone, Box;
    Wall:Exterior, South, Shell, Box, , 180, 90, 0, 0, 0, 5, 3;
    Wall:Exterior, East, Shell, Box, , 90, 90, 5, 0, 0, 4, 3;
    Wall:Exterior, North, Shell, Box, , 0, 90, 5, 4, 0, 5, 3;
    Wall:Exterior, West, Shell, Box, , 270, 90, 0, 4, 0, 4, 3;
    Roof, Roof, Shell, Box, , 180, 0, 0, 0, 3, 5, 4;
    Floor:Adiabatic, Floor, Shell, Box, , 180, 180, 0, 4, 0, 5, 4;
    Door, Way in, Shell, East, 1, 1, 0.1, 0.9, 2;
    """
    space = network_of(tmp_path, HEAD + rectangles).find("space", "Box")
    expected = CORNERS | {"Way_in": [(5, y, z) for y in (1, 1.9) for z in (0.1, 2.1)]}
    assert {side: corners_on_the_site(space, side) for side in expected} == {
        side: sorted_points(corners) for side, corners in expected.items()
    }
    assert space.volume == VOLUME


def test_the_buildings_shade_turns_with_it_and_the_sites_does_not(tmp_path):
    corners = "4, 0,-9,5, 0,-9,0, 2,-9,0, 2,-9,5"
    text = changed(BOX, ("MinimalShadowing", "FullExterior"), ("Test house, 0", "Test house, 90"))
    text += f"Shading:Site:Detailed, Tree, , {corners};\nShading:Building:Detailed, Wing, , {corners};\n"
    text += window() + "Shading:Overhang, Eave, Pane, 0.5, 90, 0.25, 0, 1;"
    shades = {shade.name: sorted_points(shade.corners) for shade in network_of(tmp_path, text).all(Shade)}
    assert shades == {
        "Tree": sorted_points([(x, -9, z) for x in (0, 2) for z in (0, 5)]),
        "Wing": sorted_points([(-9, y, z) for y in (0, -2) for z in (0, 5)]),
        "Eave": sorted_points([(x, y, 2.5) for x in (0, -1) for y in (-0.75, -3)]),
    }


@pytest.mark.parametrize(("outdoors", "difference"), [(0, 20), (23, 0), (36, -10)])
def test_the_ideal_load_is_the_loss_of_the_shell(tmp_path, outdoors, difference):
    assert steady(tmp_path, HEATED, outdoors)["Box.Q"] == pytest.approx(SHELL * difference, abs=1e-3)


def test_layers_add_their_resistances(tmp_path):
    layers = "Material, Brick, Rough, 0.2, 0.8, 1800, 900, 0.000001;\nMaterial:AirGap, Cavity, 0.18;\n"
    text = changed(HEATED, ("Shell, Foam", "Shell, Brick, Cavity, Foam")) + layers
    assert steady(tmp_path, text)["Box.Q"] == pytest.approx(20 * OUTER_AREA / (1 / U_VALUE + 0.25 + 0.18), abs=1e-3)


def test_a_zones_multipliers_are_told_and_its_load_is_that_of_one(tmp_path, hlite):
    text = HEAD + box(zone="0, 0, 0, 0, 1, 3") + thermostat() + "ZoneList, Storey, Box;\nZoneGroup, Tower, Storey, 4;"
    assert imported(tmp_path, text).zones == [("Box", "Box", 12, FLOOR_AREA, True)]
    assert steady(tmp_path, text)["Box.Q"] == pytest.approx(SHELL * 20, abs=1e-3)
    assert "zone 'Box' stands for 12" in hlite("import", tmp_path / "house.idf", "-o", tmp_path / "out.ndf").out


def test_a_doors_multiplier_takes_its_area_from_the_wall_as_often(tmp_path):
    door = """
    Material:NoMass, Board, Rough, 0.5, 0.000001;
    Construction, Leaf, Board;
    Door, Way in, Leaf, South, 3, 1, 0.1, 1, 2;
    """
    expected = 20 * ((OUTER_AREA - 6) * U_VALUE + 6 / (1 / 8 + 0.5 + 1 / 25))
    assert steady(tmp_path, HEATED + door)["Box.Q"] == pytest.approx(expected, abs=1e-3)


def test_a_frame_lies_around_the_glass(tmp_path):
    text = BOX + window("Rim") + "WindowProperty:FrameAndDivider, Rim, 0.1, , , 2;"
    space = network_of(tmp_path, text).find("space", "Box")
    assert corners_on_the_site(space, "Pane") == sorted_points([(x, 0, z) for x in (0.9, 3.1) for z in (0.9, 2.1)])
    pane = next(face for face in space.faces if face.side == "Pane")
    assert (pane.frame, pane.frame_u) == pytest.approx((0.1, 1 / (1 / 2 + 0.17)), abs=1e-4)


def test_dividers_without_a_frame_take_their_area_from_the_glass(tmp_path):
    text = BOX + window("Bars") + "WindowProperty:FrameAndDivider, Bars, 0, , , , , , , , , 0.05, 0, 2, , , 2;"
    pane = next(face for face in network_of(tmp_path, text).find("space", "Box").faces if face.side == "Pane")
    assert (2 - 2 * pane.frame) * (1 - 2 * pane.frame) == pytest.approx(2 - 2 * 0.05, abs=1e-5)


BLIND = """
WindowMaterial:Shade, Cloth, 0.3, 0.5, 0.3, 0.5, 0.9, 0, 0.003, 0.1;
WindowShadingControl, Sunny, Box, 1, InteriorShade, , OnIfHighSolarOnWindow, , 200, No, No, Cloth, , , , , , Pane;
"""
WITH_BLIND = BOX + window() + BLIND


def under_the_sky(folder, text, diffuse):
    simulation = Simulation(network_of(folder, text), start=11 * 3600, compiled=False)
    for watts in diffuse:
        simulation["weather.DHI"] = watts
        simulation.step(1800)
        yield simulation


def test_a_blind_is_drawn_above_its_set_point(tmp_path):
    states = [(one["Box_Pane.I"] > 200, one["Pane_drawn"]) for one in under_the_sky(tmp_path, WITH_BLIND, [50, 600])]
    assert states == [(False, 0), (True, 1)]


def test_the_blind_of_a_wall_without_sun_stays_open(tmp_path):
    sunless = changed(
        WITH_BLIND, ("South, Wall, Shell, Box, , Outdoors, , ", "South, Wall, Shell, Box, , Outdoors, , NoSun")
    )
    assert [one["Sunny_drawn"] for one in under_the_sky(tmp_path, sunless, [600])] == [0]


def test_daylight_dims_the_lights_down_to_their_least_power(tmp_path):
    text = f"""{BOX}{window()}
    Lights, Lamps, Box, Always, LightingLevel, 100;
    Daylighting:Controls, Dimmer, Box, SplitFlux, , Continuous, 0.3, 0.2, , , , , , , Desk, 0.5, 500;
    Daylighting:ReferencePoint, Desk, Box, 2, 1, 0.8;
    """
    lux, watts = np.array([(one["Desk_lux"], one["Lamps.Q"]) for one in under_the_sky(tmp_path, text, [0, 10, 600])]).T
    assert lux[0] == 0 < lux[1] < 400 < lux[2]
    assert watts == pytest.approx(50 + 50 * np.interp(1 - lux / 500, [0.2, 1], [0.3, 1]))


@pytest.mark.parametrize(
    ("boundary", "more", "temperature"),
    [
        (("Ground", ""), "", 18),
        (("Ground", ""), "Site:GroundTemperature:BuildingSurface, 9, 10, 11;", 9),
        (("OtherSideCoefficients", "Cellar"), "SurfaceProperty:OtherSideCoefficients, Cellar, 0, 12, 0.5, 0.5;", 6),
    ],
)
def test_a_floor_lies_on_the_stated_temperature(tmp_path, boundary, more, temperature):
    film = "SurfaceProperty:ConvectionCoefficients, Floor, Inside, Value, 4;"
    simulation = steady(tmp_path, HEAD + box(Floor=boundary) + thermostat() + film + more)
    simulation.step(3600)
    resistance = 1 / 4 + 2 + 1e-4  # the last is that of the contact
    assert simulation["Box.Q"] == pytest.approx(SHELL * 20 + FLOOR_AREA * (20 - temperature) / resistance, abs=1e-3)


@pytest.mark.parametrize("is_stated_twice", [True, False])
def test_a_wall_between_zones_is_built_once(tmp_path, is_stated_twice):
    text = HEAD + box(East=("Surface", "Shed West") if is_stated_twice else ("Zone", "Shed")) + thermostat()
    shed = box("Shed", "0, 5, 0, 0", prefix="Shed ", West=("Surface", "East"))
    text += "".join(line for line in shed.splitlines(True) if is_stated_twice or "Shed West" not in line)
    text += "SurfaceProperty:ConvectionCoefficients:MultipleSurface, AllInteriorWalls, Inside, Value, 8;"
    outer, party = (OUTER_AREA - 12) * U_VALUE, 12 / 2.25
    in_the_shed = 20 * party / (party + outer)
    simulation = steady(tmp_path, text)
    assert simulation["Shed.T"] == pytest.approx(in_the_shed, abs=1e-4)
    assert simulation["Box.Q"] == pytest.approx(outer * (20 + in_the_shed), abs=1e-3)


def test_walls_that_do_not_name_each_other_are_paired_as_far_as_they_can_be(tmp_path):
    text = HEAD + box(East=("Surface", "Shed North"), North=("Surface", "Shed North"), West=("Surface", "Shed East"))
    shed = {"West": ("Surface", "East"), "North": ("Surface", "North"), "South": ("Surface", "North")}
    text += box("Shed", "0, 5, 0, 0", prefix="Shed ", East=("Surface", "West"), **shed)
    network = network_of(tmp_path, text)
    behind = {face.side: face.beyond for name in ("Box", "Shed") for face in network.find("space", name).faces}
    assert (behind["North"], behind["Shed_West"], behind["Shed_South"]) == ("Shed.Shed_North", "Box.East", None)
    assert [what.split("; ")[1] for what in warnings_of(tmp_path, text)] == [
        "it is taken as adiabatic",
        "the two are joined all the same",
    ]


def test_internal_mass_stores_heat_to_its_middle(tmp_path):
    text = BOX + "Material, Oak, Rough, 0.1, 0.2, 700, 1600;\nConstruction, Plank, Oak;\n"
    network = network_of(tmp_path, text + "InternalMass, Shelves, Plank, Box, , 30;")
    shelves = network.find("furniture", "Shelves")
    (layer,) = network.find("construction", shelves.construction).layers
    assert (shelves.area, layer.thickness) == (30, 0.05)


@pytest.mark.long
@pytest.mark.parametrize(
    ("gain", "watts"),
    [
        ("ElectricEquipment, PC, Box, Always, EquipmentLevel, 200, , , 0.1, 0, 0.25;", 130),
        ("GasEquipment, Hob, Box, Always, Power/Area, , 5;", 100),
        ("OtherEquipment, Sink, None, Box, Always, EquipmentLevel, -50;", -50),
        ("Schedule:Constant, Twice, , 2; ZoneList, All, Box; Lights, Lamps, All, Twice, Watts/Area, , 4, , 0.3;", 160),
        ("Schedule:Constant, Drain, , -30; OtherEquipment, Sink, None, Box, Drain, EquipmentLevel, 2;", -60),
        ("Space, Inside, Box; Lights, Lamps, Inside, Always, Watts/Area, , 4;", 80),
        (PEOPLE, 120),
        (changed(PEOPLE, ("People/Area, , 0.1,", "Area/Person, , , 5")), 240),
        (PEOPLE + "ElectricEquipment, PC, Box, Always, Watts/Person, , , 70;", 260),
    ],
)
def test_gains_lessen_the_load_by_their_sensible_heat(tmp_path, gain, watts):
    simulation = steady(tmp_path, HEATED + gain)
    simulation.step(1800)
    assert simulation["Box.Q"] == pytest.approx(SHELL * 20 - watts, abs=1e-3)


def test_the_radiant_and_visible_heat_of_lights_goes_to_the_surfaces(tmp_path):
    text = HEAD + box(Floor=("Outdoors", "")) + thermostat()
    text += "Lights, Lamps, Box, Always, LightingLevel, 100, , , 0, 0.4, 0.2;"
    expected = 20 * (OUTER_AREA + FLOOR_AREA) * U_VALUE - 100 + 60 * U_VALUE / 8  # what the surfaces pass outward
    assert steady(tmp_path, text)["Box.Q"] == pytest.approx(expected, abs=1e-3)


LEAK = "ZoneInfiltration:DesignFlowRate, Leak, Box, Always, "
VENT = "ZoneVentilation:DesignFlowRate, Vent, Box, Always, Flow/Zone, 0.02, , , , Natural, , , 1, 0, 0, 0, "


@pytest.mark.long
@pytest.mark.parametrize(
    ("air", "flow"),
    [
        (LEAK + "Flow/Zone, 0.02;", 0.02),
        (LEAK + "Flow/Area, , 0.0005;", 0.0005 * FLOOR_AREA),
        (LEAK + "Flow/ExteriorArea, , , 0.0003;", 0.0003 * OUTER_AREA),
        (LEAK + "Flow/ExteriorWallArea, , , 0.0003;", 0.0003 * 54),
        (LEAK + "AirChanges/Hour, , , , 0.6;", 0.6 * VOLUME / 3600),
        # In open country, the wind of 3 m/s at 10 m falls to the box's middle by the power 0.14.
        (LEAK + "Flow/Zone, 0.02, , , , 0.1, 0.01, 0.2, 0;", 0.02 * (0.1 + 0.2 + 0.2 * 3 * 0.15**0.14)),
        (
            "ZoneInfiltration:EffectiveLeakageArea, Leak, Box, Always, 100, 0.000145, 0.000174;",
            0.1 * (0.000145 * 20 + 0.000174 * 9) ** 0.5,
        ),
        (
            "ZoneInfiltration:FlowCoefficient, Leak, Box, Always, 0.05, 0.05, 0.67, 0.15, 0.7;",
            0.05 * np.hypot(0.05 * 20**0.67, 0.15 * 2.1**1.34),
        ),
        (VENT + "19;", 0.02),
        (VENT + "21;", 0),
    ],
)
def test_outdoor_air_adds_to_the_load(tmp_path, air, flow):
    simulation = steady(tmp_path, HEATED + air)
    simulation.step(3600)
    assert simulation["Box.Q"] - SHELL * 20 == pytest.approx(flow * air_density(0) * 1005 * 20, rel=1e-4, abs=1e-3)


@pytest.mark.parametrize(("kind", "is_mutual"), [("ZoneMixing", False), ("ZoneCrossMixing", True)])
def test_mixing_cools_its_source_only_if_it_is_mutual(tmp_path, kind, is_mutual):
    text = (
        HEATED + box("Shed", "0, 9, 0, 0", prefix="Shed ") + f"{kind}, Fan, Shed, Always, Flow/Zone, 0.02, , , , Box;"
    )
    simulation = steady(tmp_path, text)
    carried = 0.02 * air_density(20) * 1005
    in_the_shed = 20 * carried / (carried + SHELL)
    assert simulation["Shed.T"] == pytest.approx(in_the_shed, rel=1e-4)
    assert simulation["Box.Q"] == pytest.approx(SHELL * (20 + in_the_shed * is_mutual), rel=1e-4)


def design_air(method):
    return f"""
    DesignSpecification:OutdoorAir, Fresh, {method}, 0.01, 0.0003, 0.001, 0.06;
    Sizing:Zone, Box, , 14, , , 40, , 0.008, 0.008, Fresh;
    """


@pytest.mark.parametrize(("method", "flow"), [("Sum", 0.028), ("Maximum", 0.02)])
def test_the_design_outdoor_air_comes_only_on_request(tmp_path, method, flow):
    text = HEATED + PEOPLE + design_air(method)
    without, with_it = (steady(tmp_path, text, outdoor_air=wanted)["Box.Q"] for wanted in (False, True))
    assert without == pytest.approx(SHELL * 20 - 120, abs=1e-3)
    assert with_it - without == pytest.approx(flow * air_density(20) * 1005 * 20, rel=1e-4)


def test_a_zone_without_design_outdoor_air_draws_a_warning(tmp_path):
    assert warnings_of(tmp_path, HEATED, outdoor_air=True) == ["Zone 'Box': the file states no outdoor air for it"]


def test_without_passes_over_a_kind_and_says_so(tmp_path):
    result = imported(tmp_path, HEATED + LEAK + "Flow/Zone, 0.02;", without=["zoneinf*"])
    assert records_in(result.text) == records_in(imported(tmp_path, HEATED).text)
    assert ["'zoneinf*' are passed over" in warning.what for warning in result.warnings] == [True]


def test_a_floating_zone_takes_heat_and_air_in_an_fmu(tmp_path):
    fmu = build_fmu(network_of(tmp_path, HEATED, floating=True), tmp_path / "floating.fmu")
    with instantiated(fmu) as slave:
        assert "Box.Q" not in slave.references
        slave.initialise(values={"Box_supply.Qcon": 400})
        slave.step(43200)
        assert slave["Box.T"] == pytest.approx(400 / SHELL, abs=1e-4)
        assert slave["Box_supply.E"] == pytest.approx(400 * 43200)
        slave["Box_supply.F"], slave["Box_supply.T"] = 0.05, 35
        slave.step(43200)
        assert slave["Box.T"] == pytest.approx((400 + 0.05 * 1005 * 35) / (SHELL + 0.05 * 1005), abs=1e-4)


@pytest.mark.parametrize("kind", ["native", pytest.param("python", marks=pytest.mark.long)])
def test_an_imported_fmu_takes_any_step_rolls_back_and_resets(tmp_path, kind):
    network = network_of(tmp_path, HEATED)
    names, steps = ["Box.T", "Box.Eheat", "Box.Ecool"], [7, 900, 1234.5, 20000]
    in_python = trace(Simulation(network, compiled=False), names, steps)
    with instantiated(build_fmu(network, tmp_path / "heated.fmu", kind=kind)) as slave:
        start = slave.initialise().fmu.getFMUstate()
        first = trace(slave, names, steps)
        assert slave["Box.Q"] == pytest.approx(20 * SHELL, rel=1e-4)
        np.testing.assert_allclose(first, in_python, rtol=1e-9, atol=1e-6)

        slave.fmu.setFMUstate(start)
        slave.fmu.freeFMUstate(start)
        slave.time = 0.0
        np.testing.assert_array_equal(trace(slave, names, steps), first)

        slave.fmu.reset()
        np.testing.assert_array_equal(trace(slave.initialise(), names, steps), first)
