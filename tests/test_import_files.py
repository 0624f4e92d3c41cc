"""EnergyPlus files as people write and save them, and what the importer says of those that it cannot take."""

import json

import pytest
from idf_texts import (
    BOX,
    CORNERS,
    HEAD,
    HEATED,
    SHELL,
    box,
    changed,
    imported,
    line_of,
    records_in,
    refusal_of,
    steady,
    thermostat,
    warnings_of,
    window,
    write_idf,
)

from hlite_core import InputError, import_idf, load
from hlite_core.values.naming import identifier

LIGHTS = "Lights, Lamps, Box, Always, Watts/Area, , 4;\n"
ACCENTED = changed(HEATED + LIGHTS, ("Box", "Büro"))
LAID_OUT = ACCENTED.replace(", ", ",   !- a field; or, two\n    ")


@pytest.mark.parametrize(
    "saved",
    [
        ACCENTED.encode("utf-8-sig"),
        ACCENTED.encode("utf-16"),
        ACCENTED.replace("\n", "\r\n").encode("cp1252"),
        ACCENTED.replace("\n", "\r") + "\x1a",
        ACCENTED.replace(", ", "\t,\t"),
        ACCENTED.replace("\n", ""),
        "! A title, with {braces};\n\n" + LAID_OUT,
        changed(ACCENTED, ("Zone, ", "ZONE, "), ("Outdoors", "outdoors"), ("Shell, Büro", "SHELL, BÜRO")),
        changed(ACCENTED, ("Rough, 2,", "Rough, +.2E+01,"), (", , 4;", ", , 4.;")),
        changed(ACCENTED, ("24.2", "24.2.0.001"), ("0, 0, 0, 0;", "0, 0, 0, 0, , , autocalculate, AUTOCALCULATE, , ;")),
    ],
    ids=["BOM", "UTF-16", "Windows", "CR", "tabs", "one line", "comments", "case", "numbers", "defaults"],
)
def test_the_way_of_saving_changes_nothing(tmp_path, saved):
    assert imported(tmp_path, saved).text == imported(tmp_path, ACCENTED).text


def test_a_stated_encoding_is_used(tmp_path):
    text = changed(BOX, ("Box", "Зал"))
    assert imported(tmp_path, text.encode("cp1251"), encoding="cp1251").zones[0].name == "Зал"


def epjson(version="24.2", zone="zone_or_zonelist_or_space_or_spacelist_name", per_area="watts_per_floor_area"):
    """The box with its lights, written out by hand."""
    surfaces = {
        side: {
            "surface_type": side if side in ("Roof", "Floor") else "Wall",
            "construction_name": "Shell",
            "zone_name": "Box",
            "outside_boundary_condition": "Adiabatic" if side == "Floor" else "Outdoors",
            "vertices": [{f"vertex_{axis}_coordinate": point[i] for i, axis in enumerate("xyz")} for point in corners],
        }
        for side, corners in CORNERS.items()
    }
    period = {"begin_month": 1, "begin_day_of_month": 1, "end_month": 12, "end_day_of_month": 31}
    period |= {"day_of_week_for_start_day": "Monday"}
    films = {"surface_type": "AllExteriorSurfaces"}
    for number, (side, value) in enumerate([("Inside", 8), ("Outside", 25)], 1):
        field = f"convection_coefficient_{number}"
        films |= {f"{field}_location": side, f"{field}_type": "Value", field: value}
    foam = {"roughness": "Rough", "thermal_resistance": 2, "thermal_absorptance": 1e-6, "solar_absorptance": 0.6}
    lamps = {zone: "Box", "schedule_name": "Always", "design_level_calculation_method": "Watts/Area", per_area: 4}
    return {
        "Building": {"Test house": {"terrain": "Country", "solar_distribution": "MinimalShadowing", "idf_order": 2}},
        "BuildingSurface:Detailed": surfaces,
        "Construction": {"Shell": {"outside_layer": "Foam"}},
        "GlobalGeometryRules": {"1": {"vertex_entry_direction": "Counterclockwise", "coordinate_system": "Relative"}},
        "Lights": {"Lamps": lamps},
        "Material:NoMass": {"Foam": foam},
        "RunPeriod": {"Year": period},
        "Schedule:Constant": {"Always": {"hourly_value": 1}},
        "Site:Location": {"Somewhere": {"latitude": 45, "longitude": 15, "time_zone": 1}},
        "SurfaceProperty:ConvectionCoefficients:MultipleSurface": {"1": films},
        "Version": {"Version 1": {"version_identifier": version}},
        "Zone": {"Box": {}},
    }


@pytest.mark.parametrize(
    "saved",
    [
        json.dumps(epjson()),
        json.dumps(epjson(), indent="\t").replace("\n", "\r\n").encode("utf-8-sig"),
        json.dumps(epjson("9.4", "zone_or_zonelist_name", "watts_per_zone_floor_area")),
    ],
    ids=["one line", "Windows", "9.4"],
)
def test_an_epjson_gives_the_deck_of_its_idf(tmp_path, saved):
    deck = import_idf(write_idf(tmp_path, saved, "house.epJSON")).text
    assert records_in(deck) == records_in(imported(tmp_path, BOX + LIGHTS).text)


@pytest.mark.parametrize("version", ["8.9", "9.4.0.001", "9.6"])
def test_each_version_has_its_own_order_of_fields(tmp_path, version):
    text = changed(HEATED + LIGHTS, ("24.2", version))
    if version[:3] in ("8.9", "9.4"):  # before spaces
        text = changed(text, ("Shell, Box, , ", "Shell, Box, "))
    if version == "8.9":
        text = changed(text, ("1, 1, , 12, 31, , Monday", "1, 1, 12, 31, Monday"))
    result = imported(tmp_path, text)
    assert (records_in(result.text), result.warnings) == (records_in(imported(tmp_path, HEATED + LIGHTS).text), [])


def test_an_old_construction_with_a_source_keeps_its_layers(tmp_path):
    old = changed(BOX, ("24.2", "9.4"), ("Shell, Box, , ", "Shell, Box, "))
    result = imported(
        tmp_path, changed(old, ("Construction, Shell,", "Construction:InternalSource, Shell, 1, 1, 1, 0.2, 0,"))
    )
    assert records_in(result.text) == records_in(imported(tmp_path, BOX).text)
    assert ["not the heat source" in warning.what for warning in result.warnings] == [True]


def test_a_later_version_is_read_with_a_warning(tmp_path):
    (warning,) = warnings_of(tmp_path, changed(BOX, ("24.2", "99.1")))
    assert "version 99.1 is unknown" in warning


NAMES = ["include ../a=b $(x) `y` ${z} %s%n <b>\"&' 北", "space"]
MORE_NAMES = ["* end", "/ note", "1e3", "-", "null", "weather", "outdoors", "time", "if(a) + 1", "x" * 300]
NAMES += [pytest.param(name, marks=pytest.mark.long) for name in MORE_NAMES]


@pytest.mark.parametrize("name", NAMES, ids=lambda name: ascii(name[:20]))
def test_names_stay_text(tmp_path, name):
    """The one name is that of the building, a zone, a wall, a material, a schedule, and a link with a formula."""
    vent = f"ZoneVentilation:DesignFlowRate, {name}, {name}, {name}, Flow/Zone, 1, , , , , , , , , , , 30;"
    text = HEAD + box(name) + thermostat(name) + vent
    text = changed(text, ("Test house", name), ("Foam", name), ("Always", name), ("South", name))
    (zone,) = imported(tmp_path, text).zones
    assert zone.name == name
    assert steady(tmp_path, text)[f"{identifier(zone.node)}.Q"] == pytest.approx(SHELL * 20, abs=1e-3)


def test_a_line_break_in_a_name_adds_no_record(tmp_path):
    text = json.dumps(epjson()).replace("Box", r"Box\nsignal extra d 1").replace("Test house", r"A\rsignal more d 1")
    imported(tmp_path, text).save(tmp_path / "house.ndf")
    network = load(tmp_path / "house.ndf")
    assert [record.name for record in network.records if record.keyword == "signal"] == ["Always"]


def test_zones_whose_names_collide_stay_apart(tmp_path, hlite):
    text = HEAD + box("Room 1") + box("Room-1", "0, 9, 0, 0", prefix="Other ")
    told = hlite("import", write_idf(tmp_path, text), "-o", tmp_path / "house.ndf").out
    assert "zone 'Room-1' is named Room-1_2 in the deck" in told


def with_floor(boundary):
    return HEAD + box(Floor=(boundary, "Below"))


FLOOR = "BuildingSurface:Detailed, Floor"
GREEN = "Material:RoofVegetation, Sedum;\n"
HEATED_SLAB = "ConstructionProperty:InternalHeatSource, Pipes, Shell, 1, 1, 1, 0.15;\n"
HALF_A_YEAR = "Schedule:Compact, Always, , Through: 6/30, For: AllDays, Until: 24:00, 1;"
PANES = "WindowMaterial:Glazing, Clear, SpectralAverage, , 0.003, 0.8, 0.07, 0.07;\nWindowMaterial:Gas, Gap, , 0.012;"
WRONG = {
    "Kiva": (with_floor("Foundation"), FLOOR, "'Floor': the boundary 'Foundation' cannot be imported"),
    "model": (with_floor("OtherSideConditionsModel"), FLOOR, "'Floor': the boundary 'OtherSideConditionsModel'"),
    "no partner": (with_floor("Surface"), FLOOR, "'Floor': its outside boundary condition object 'Below' is unknown"),
    "outer partner": (
        HEAD + box(Floor=("Surface", "Roof"), Roof=("Outdoors", "Floor")),
        FLOOR,
        "'Roof' of line 15 does not name it in return",
    ),
    "green roof": (
        changed(BOX, ("Floor, Shell", "Floor, Turf")) + GREEN + "Construction, Turf, Sedum, Foam;",
        "Construction, Turf",
        "Construction 'Turf': its outside layer is Material:RoofVegetation 'Sedum'",
    ),
    "unknown name": (BOX + changed(LIGHTS, ("Always", "Allways")), "Lights", "'Lamps': its schedule name 'Allways'"),
    "unknown kind": (BOX + "Ligths, Lamps;", "Ligths", "has no object 'Ligths'"),
    "twice": (BOX + "Zone, BOX;", "Zone, BOX", "Zone 'BOX': the name is already defined"),
    "no number": (BOX + changed(LIGHTS, ("4;", "4 W;")), "Lights", "'4 W' is not a number"),
    "nan": (BOX + changed(LIGHTS, ("4;", "nan;")), "Lights", "'nan' is not a finite number"),
    "limit": (BOX + changed(LIGHTS, ("4;", "-4;")), "Lights", "'Lamps': its watts per floor area is -4"),
    "choice": (BOX + changed(LIGHTS, ("Watts/Area", "Lux")), "Lights", "calculation method cannot be 'Lux'"),
    "no gas": (
        BOX + changed(window(), ("Glazing, Glass;", "Glazing, Clear, Gap, Clear;")) + PANES,
        "WindowMaterial:Gas",
        "'Gap': its gas type is missing",
    ),
    "no shading type": (
        BOX + window() + "WindowShadingControl, Down, Box, 1, , , AlwaysOn, , , , , , , , , , , Pane;",
        "WindowShadingControl",
        "'Down': its shading type is missing",
    ),
    "cut off": (BOX + LIGHTS[:-3], "Lights", "'Lights' has no end"),
    "no semicolon": (changed(BOX, ("Shell, Foam;", "Shell, Foam")), "Construction", "nothing ends the field 'Foam'"),
    "macro": (BOX + "##include more.idf", "##", "this is a macro"),
    "old": (changed(BOX, ("24.2", "8.8")), "Version", "older than 8.9"),
    "no version": (changed(BOX, ("Version, 24.2;\n", "")), "Building", "no Version object"),
    "no zone": (HEAD, "Version", "the file has no Zone"),
    "half a year": (
        changed(BOX, ("Schedule:Constant, Always, , 1;", HALF_A_YEAR)) + LIGHTS,
        "Schedule:Compact",
        "'Always': it has no values for 7/1",
    ),
}


@pytest.mark.parametrize(("text", "start", "what"), WRONG.values(), ids=WRONG)
def test_an_error_names_the_object_and_its_line(tmp_path, text, start, what):
    error = refusal_of(tmp_path, text)
    assert what in error.what and error.remedy
    assert (error.source.file, error.source.line) == (str(tmp_path / "house.idf"), line_of(text, start))


def test_an_error_gives_the_line_of_its_field(tmp_path):
    text = changed(LAID_OUT, ("Watts/Area", "Lux"))
    assert refusal_of(tmp_path, text).source.line == line_of(text, "Lux")
    text = json.dumps(epjson(), indent=1).replace("Watts/Area", "Lux")
    assert refusal_of(tmp_path, text).source.line == line_of(text, '"design_level_calculation_method"')


@pytest.mark.parametrize(
    ("text", "what"),
    [
        (json.dumps(epjson())[:-40], "no sound JSON"),
        (json.dumps(epjson()).replace('"East"', '"South"'), "'South' stands twice"),
        (json.dumps(epjson(per_area="watts")), "Lights 'Lamps': its version has no field 'watts'"),
        (json.dumps(epjson() | {"Zone": ["Box"]}), "an object between { and } is due"),
        (json.dumps(epjson(per_area="lighting_level")).replace('level": 4', 'level": [4]'), "is due here"),
        ("", "no Version object"),
    ],
    ids=["cut off", "twice", "field", "list", "list for a number", "empty"],
)
def test_a_broken_epjson_is_refused(tmp_path, text, what):
    assert what in refusal_of(tmp_path, text).what


def test_a_misspelt_kind_to_pass_over_is_refused(tmp_path):
    with pytest.raises(InputError, match="no object of the kind 'Light'.*Lights"):
        imported(tmp_path, BOX + LIGHTS, without=["Light"])


def test_a_refused_file_leaves_the_earlier_deck_as_it_was(tmp_path, hlite):
    (deck := tmp_path / "house.ndf").write_text("my edits")
    told = hlite("import", write_idf(tmp_path, with_floor("Foundation")), "-o", deck, status=2)
    assert "house.idf:" in told.err and told.out == ""
    assert (deck.read_text(), sorted(path.name for path in tmp_path.iterdir())) == (
        "my edits",
        ["house.idf", deck.name],
    )


def test_the_command_replaces_neither_its_input_nor_an_unnamed_deck(tmp_path, hlite, monkeypatch):
    monkeypatch.chdir(tmp_path)
    idf = write_idf(tmp_path, HEATED)
    assert hlite("import", idf).out.endswith("wrote house.ndf: 1 zone, 1 with an ideal load\n")
    assert "may hold your edits" in hlite("import", idf, "--floating", status=2).err
    hlite("import", idf, "-o", idf, status=2)
    assert (idf.read_text(), (tmp_path / "house.ndf").read_text()) == (HEATED, import_idf(idf).text)


def test_all_that_is_left_out_is_listed_and_stands_in_the_deck(tmp_path, hlite):
    more = """
    AirflowNetwork:SimulationControl, Cracks;
    Boiler:HotWater, First;
    Boiler:HotWater, Second;
    Output:Variable, *, Zone Mean Air Temperature;
    """
    result = imported(tmp_path, BOX + more)
    assert result.left_out == {
        "changes the loads": {"AirflowNetwork:SimulationControl": 1},
        "HVAC and other plant": {"Boiler:HotWater": 2},
        "no effect on the zones' loads": {"Output:Variable": 1, "Version": 1},
        "used by nothing that is imported": {"Schedule:Constant": 1},
    }
    assert [warning.source.line for warning in result.warnings] == [line_of(BOX + more, one) for one in ("Air", "Boi")]
    told = hlite("import", tmp_path / "house.idf", "-o", tmp_path / "house.ndf")
    assert all(f"/ {line}\n" in result.text for line in told.out.splitlines()[:-1])
    assert all(warning.what in result.text and warning.what in told.err for warning in result.warnings)


IDEAL = """
ZoneHVAC:EquipmentConnections, Box, Kit, In, , Air, Out;
ZoneHVAC:EquipmentList, Kit, SequentialLoad, ZoneHVAC:IdealLoadsAirSystem, Ideal, 1, 1;
ZoneHVAC:IdealLoadsAirSystem, Ideal, , In, , , 50, 13, , , NoLimit;
"""
TAP = "WaterUse:Equipment, Tap, , 0.0001, Always, , , , {}, Always;"


@pytest.mark.parametrize(
    ("more", "what"),
    [
        (changed(IDEAL, ("NoLimit", "LimitCapacity, , 500")), "the plant is left out"),
        (changed(IDEAL, ("Ideal, , In", "Ideal, Always, In")), "the plant is left out"),
        (TAP.format(""), "the plant is left out"),
        (TAP.format("Box"), "the heat that water use gives zones"),
        ("Site:GroundReflectance:SnowModifier, 2, 2;", "SnowModifier is left out"),
        ("EnergyManagementSystem:Program, Trick, SET x = 1;", "whatever its programs change"),
        ("MaterialProperty:PhaseChange, Foam;", "MaterialProperty:PhaseChange is left out"),
        (HEATED_SLAB, "InternalHeatSource is left out"),
        ("SurfaceConvectionAlgorithm:Inside, CeilingDiffuser;", "TARP takes the place of CeilingDiffuser"),
        (changed(LIGHTS, ("Watts/Area", "LightingLevel")), "the lighting level, which is blank, so it counts as 0"),
        (
            window("Rim").replace(",0,", ",0.1,") + "WindowProperty:FrameAndDivider, Rim, 0.1, , , 2;",
            "its reveal shades it, but reflects no sun",
        ),
        ("Shading:Site, Tree, 0, 90, 0, -9, 0, 2, 5;", "MinimalShadowing leaves it out"),
        (window("Rim") + "WindowProperty:FrameAndDivider, Rim, 0.1, 0.05, , 2;", "outside projection is not used"),
    ],
    ids=lambda text: text.split(",")[0].strip()[:30],
)
def test_what_may_change_the_loads_draws_a_warning(tmp_path, more, what):
    (warning,) = warnings_of(tmp_path, HEATED + more)
    assert what in warning


@pytest.mark.parametrize(
    "more",
    [
        IDEAL,
        "Site:GroundReflectance:SnowModifier, 1.0, 1;",
        window("Rim") + "WindowProperty:FrameAndDivider, Rim, 0, 0.05, , 9.5, 1.2, 0.5;",
        window("Rim") + "WindowProperty:FrameAndDivider, Rim, 0.1, , , 2, , , , , , 0, 0, 0, 0.01, , , , , , , 0.5;",
    ],
    ids=["ideal loads", "snow", "no frame", "no dividers or reveal"],
)
def test_what_changes_nothing_draws_no_warning(tmp_path, more):
    assert warnings_of(tmp_path, HEATED + more) == []
