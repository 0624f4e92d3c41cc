"""Glazing against LBNL's WinCalc, and windows in a room."""

import json
from importlib.util import find_spec

import numpy as np
import pytest
from support import ROOT, errors_of, instantiated, need, show, trace, write_deck

from fmu_src import build_fmu
from hlite_core import Simulation, load
from hlite_core import elements as e
from hlite_core.physics.glazing import g_value, u_value

DAY = ROOT / "models/weather/winter_day.epw"
PANES = """units metric
element clear  pane 0.004 0.83 0.075
element tinted pane 0.006 0.48 0.055 conductivity=0.9
element coated pane 0.004 0.58 0.22 reflectance_in=0.28 emittance_in=0.04
element facing pane 0.004 0.58 0.28 reflectance_in=0.22 emittance_out=0.04
element air12  gap 0.012 air
element air30  gap 0.030 air
element argon  gap 0.016 argon share=0.9
element krypton gap 0.010 krypton
"""
UNITS = [
    "clear",
    "tinted",
    "clear air12 clear",
    "tinted air12 clear",
    "clear argon facing",
    "coated air30 clear",
    "clear air12 clear air12 clear",
    "coated argon clear argon facing",
    "coated krypton clear krypton facing",
]


def unit_deck(folder, layers):
    return write_deck(folder, PANES + "element unit panes\n" + "".join(f"  {name}\n" for name in layers.split()))


def by_wincalc(network, layers):
    """U and g under NFRC's conditions, of panes that are grey throughout the sun's spectrum."""
    import pywincalc as wc

    def solid(pane):
        back = pane.reflectance_in or pane.reflectance
        spectrum = [wc.WavelengthData(micron, pane.transmittance, pane.reflectance, back) for micron in (0.3, 1.0, 2.5)]
        optical = wc.ProductDataOpticalNBand(
            material_type=wc.MaterialType.MONOLITHIC,
            coated_side=wc.CoatedSide.NEITHER,
            thickness_meters=pane.thickness,
            wavelength_data=spectrum,
            ir_transmittance_front=0,
            ir_transmittance_back=0,
            emissivity_front=pane.emittance_out,
            emissivity_back=pane.emittance_in,
        )
        thermal = wc.ProductDataThermal(conductivity=pane.conductivity, thickness_meters=pane.thickness, flipped=False)
        return wc.ProductDataOpticalAndThermal(optical, thermal)

    def gap(one):
        gases = wc.PredefinedGasType
        parts = [[one.share, getattr(gases, one.gas.upper())], [1 - one.share, gases.AIR]]
        return wc.Layers.gap(thickness=one.width, gas=wc.create_gas([part for part in parts if part[0]]))

    records = [network.find("element", name) for name in layers.split()]
    stack = {"solid_layers": [*map(solid, records[::2])], "gap_layers": [*map(gap, records[1::2])]}
    winter, summer = wc.nfrc_u_environments(), wc.nfrc_shgc_environments()
    return wc.GlazingSystem(**stack, environment=winter).u(), wc.GlazingSystem(**stack, environment=summer).shgc()


@pytest.mark.parametrize("layers", UNITS)
def test_u_and_g_are_wincalcs(layers, hlite, tmp_path):
    need(find_spec("pywincalc"), "needs pywincalc, which has no wheel for this machine")
    path = unit_deck(tmp_path, layers)
    found = json.loads(hlite("window", path, "unit", "--json").out)
    u, g = by_wincalc(load(path), layers)
    show(layers, [found["U"]["nfrc"], found["g"]["nfrc"][0]], [u, g])
    assert found["U"]["nfrc"] == pytest.approx(u, rel=0.03)
    assert found["g"]["nfrc"][0] == pytest.approx(g, abs=0.02)


def test_the_table_of_a_window(hlite, tmp_path):
    lines = hlite("window", unit_deck(tmp_path, "clear air12 clear"), "unit").out.splitlines()
    assert float(lines[1].split()[2]) == pytest.approx(2.85, abs=0.06)  # EN 673's value for 4-12-4 is 2.8 to 2.9
    assert float(lines[4].split()[1]) == pytest.approx(0.83**2 / (1 - 0.075**2), abs=0.002)
    assert "did you mean 'unit'" in hlite("window", tmp_path / "deck.ndf", "unti", status=2).err


def test_the_gas_in_a_wide_gap_convects(tmp_path):
    """Still air would carry 12.4 W. ISO 15099 gives Ra = 49,500 and Nu = 2.46, and radiation adds 3.6 W."""
    text = """units metric
signal warm t 17.5
element wide glass 2 0.6 0.25 gap=0.03 emittance=0.089 thickness=1e-6
node outer srf b - - - 2.5 1 0.84
node inner srf c - - - 17.5 1 0.84 warm
link glass win wide outer inner conducts=yes lit=no height=1
"""
    simulation = Simulation(load(write_deck(tmp_path, text)), steady=True)
    assert simulation["inner.Q"] == pytest.approx(12.4 * 2.46 + 3.6, rel=0.02)


@pytest.mark.parametrize(("u", "g", "rating"), [(5.8, 0.85, "en673"), (1.1, 0.6, "en673"), (0.6, 0.3, "nfrc")])
def test_glazing_from_a_data_sheet_has_its_values(u, g, rating, tmp_path):
    network = load(write_deck(tmp_path, f"units metric\nelement sheet rated {u} {g} rating={rating}\n"))
    system = network.find("element", "sheet").system(network)
    assert (u_value(system, rating), g_value(system, rating)) == pytest.approx((u, g), rel=0.01)


def test_impossible_glazings(tmp_path):
    assert "no glass has" in errors_of(write_deck(tmp_path, "units metric\nelement s rated 1 0.3 transmittance=0.5"))[0]
    assert "do not take turns" in errors_of(unit_deck(tmp_path, "clear clear"))[0]
    assert (
        "differ in number"
        in errors_of(write_deck(tmp_path, PANES + "element u panes angles=0;40 transmits=0.8\n clear"))[0]
    )


ROOM = """units metric
node out air b - - - 0 0
signal warm t 20
signal drawn d 0
element foam mat 0.1 0.04 30 1.4
construction wall
  foam
element sheet rated 1.1 0.6
room r 5 4 2.5 heat_to=warm cool_to=warm {}
  north   wall null
  east    wall null
  south   wall out
  west    wall null
  ceiling wall null
  floor   wall null
  south   sheet out width=2 height=1.5 sill=0.5 left=1.5 {}
"""
RATED_FILMS = "exposure=sheltered inside=7.715 outside=25"


def window_loss(folder, keys, **signals):
    network = load(write_deck(folder, ROOM.format("emittance=0", f"{RATED_FILMS} {keys}")), weather=DAY)
    simulation = Simulation(network, steady=True, parameters=signals)
    faces = [name for name in ("r.south.sheet", "r.south.sheet.frame") if network.find("node", name)]
    drops = [(20 - simulation[name.replace(".", "_") + ".T"]) * network.find("node", name).area for name in faces]
    return 7.715 * sum(drops)


def test_a_window_loses_by_the_u_values_of_its_glass_and_its_frame(tmp_path):
    assert window_loss(tmp_path, "") == pytest.approx(20 * 3 * 1.1, rel=1e-3)
    glass = 1.8 * 1.3
    assert window_loss(tmp_path, "frame=0.1 frame_u=2.2") == pytest.approx(
        20 * (glass * 1.1 + (3 - glass) * 2.2), rel=2e-3
    )
    shutter = "blind=drawn blind_resists=0.2"
    assert window_loss(tmp_path, shutter, drawn=1.0) == pytest.approx(20 * 3 / (1 / 1.1 + 0.2), rel=1e-3)


@pytest.mark.long
def test_a_signal_moves_a_blind_in_the_fmu(tmp_path):
    def sun_and_cooling(keys, drawn):
        network = load(write_deck(tmp_path, ROOM.format("", f"blind=drawn {keys}")), weather=DAY)
        with instantiated(build_fmu(network, tmp_path / "blind.fmu")) as fmu:
            steps = trace(fmu.initialise(), ["r_south_sheet.E", "r.Ecool"], [86400], lambda time: {"drawn": drawn})
        return steps[0]

    bare = sun_and_cooling("", 0.0)
    outside, inside = (
        sun_and_cooling("blind_passes=0.1", 0.5),
        sun_and_cooling("blind_passes=0.1 blind_absorbs=0.6", 0.5),
    )
    assert outside[0] == pytest.approx(0.55 * bare[0], rel=1e-3) and inside[0] == pytest.approx(outside[0], rel=1e-3)
    assert outside[1] < inside[1] < bare[1]


def test_the_beam_lands_where_it_falls(tmp_path):
    """A low sun from the west of south lights the east wall, and not the west one."""
    network = load(write_deck(tmp_path, ROOM.format("absorptance=1 emittance=0", "")), weather=DAY)
    day = Simulation(network).run(86400, every=3600)
    warmer_east = day["r_east.T"] - day["r_west.T"]
    assert warmer_east[15] > 1 and warmer_east[10] < -1
    assert np.ptp(day["r_ceiling.T"]) < 0.3 * np.ptp(day["r_floor.T"])


def test_sun_passes_on_through_an_inner_window(tmp_path):
    text = ROOM.format("at=0;0;0 partition=wall", "").replace("north   wall null", "north null null")
    text += "  north sheet out width=4 height=2 left=0.5 sill=0.1\n"
    text += "space back outline=0;4;5;4;5;7;0;7 height=2.5 heat_to=warm cool_to=warm\n"
    text += "  south null null\n  walls wall null\n  floor wall null\n  ceiling wall null\n"
    day = Simulation(load(write_deck(tmp_path, text), weather=DAY)).run(86400, every=3600)
    assert day["back_floor.T"].max() > 20.3 and 0.05 < day["back.Ecool"][-1] / day["r_south_sheet.E"][-1] < 0.5


PLAIN = """units metric
signal drawn d 0.5
signal warm t 20
element sheet rated 1.1 0.6
node air air c - - - 20 30 warm warm
node outer srf c - - - 20 2 0.84 warm
node inner srf c - - - 20 2 0.84 warm
node lining srf c - - - 20 40 0.9 warm
node rug srf c - - - 20 8 0.9 warm
node cladding srf c - - - 20 2 0.9 warm
polygon inner inner 4 reflectance=0
  0 0 0
  0 0 1
  2 0 1
  2 0 0
polygon lining lining 4 reflectance=0
  0 3 0
  8 3 0
  8 3 5
  0 3 5
polygon rug rug 4 reflectance=0 loose=yes
  0 0 0
  4 0 0
  4 2 0
  0 2 0
polygon outer outer 4
  0 0 0
  2 0 0
  2 0 1
  0 0 1
polygon cladding cladding 4
  4 0 0
  6 0 0
  6 0 1
  4 0 1
link space enc 3 by=areas air=air operative=show
  inner
  lining
  rug
shade canopy corners=-90;0;1;90;0;1;90;-1;1;-90;-1;1
link sun sun 1 cladding shaded=building
link glass win sheet outer inner into=space shaded=building air=air blind=drawn blind_passes=0.2 blind_absorbs=0.4
"""


def test_a_shaded_window_with_a_blind_in_plain_records(tmp_path):
    simulation = Simulation(load(write_deck(tmp_path, PLAIN), weather=DAY))
    simulation.step(43000)
    assert simulation["air.Q"] == pytest.approx(-simulation["glass.Q"] / 0.6 * 0.5 * 0.4)
    assert -simulation["lining.Q"] - simulation["rug.Q"] == pytest.approx(simulation["glass.Q"], rel=0.05)
    assert simulation["sun.I"] == pytest.approx(simulation["glass.I"], rel=0.03) and simulation["air.Top"] == 20
    free = Simulation(load(write_deck(tmp_path, PLAIN.replace(" shaded=building", "")), weather=DAY))
    free.step(43000)
    assert 0.3 < simulation["glass.I"] / free["glass.I"] < 0.8


def test_a_window_onto_a_room_without_a_place_passes_the_sun_on(tmp_path):
    text = ROOM.format("", "") + "  north sheet back exposure=indoor width=4 height=2 left=0.5 sill=0.1\n"
    text += "space back outline=0;0;5;0;5;3;0;3 height=2.5 heat_to=warm cool_to=warm\n"
    text += "  walls wall null\n  floor wall null\n  ceiling wall null\n"
    network = load(write_deck(tmp_path, text), weather=DAY)
    assert network.find("link", "r.north.sheet") == e.Window(
        "r.north.sheet",
        "sheet",
        "r.north.sheet.back",
        "r.north.sheet",
        (),
        azimuth=0,
        lit="no",
        conducts="yes",
        height=2.0,
        into="r.radiation",
        behind="back.radiation",
    )
    assert Simulation(network).run(86400, every=3600)["back_floor.T"].max() > 20.2


def test_a_drawn_blind_adds_its_resistance_to_a_plain_window(tmp_path):
    text = """units metric
signal warm t 20
signal drawn d 0
element sheet rated 1.1 0.6
node outer srf b - - - 0 1 0.84
node inner srf c - - - 20 1 0.84 warm
link glass win sheet outer inner conducts=yes lit=no blind=drawn blind_resists=0.3
"""
    network = load(write_deck(tmp_path, text))
    bare, drawn = (20 / Simulation(network, steady=True, parameters={"drawn": share})["inner.Q"] for share in (0, 1))
    assert drawn - bare == pytest.approx(0.3)
