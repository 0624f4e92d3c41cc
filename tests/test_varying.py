"""A variation gives what the same change by hand gives, and writes it where the author would have."""

import math

import pytest

from hlite_core import InputError, Simulation, load
from hlite_core.varying import Variation

HUT = """\
/ A hut in Zürich
units metric
define depth   0.10 / of the wool
define twice $(2*depth)
signal heat d 1
node room  air v 1 - - 20   40   the only room
node out   air b 1 - - 0 0
node inner srf v 1 - - 18 30 0.9
node outer srf v 1 - - 2 30 0.9
node stone mas v 1 - - 19 2 500 0.9 0.9
element brick mat 0.2 0.8 1800 0.9
element wool  mat 0.05 0.04 30 1.4
construction side
  brick       / outer leaf
  wool $depth
  brick 0.1
link shell wall side outer inner
link film_in  hcc 3 inner room
link film_out hcc 20 outer out
link leak  knd 12 room out   cracks
link store knd 25 room stone
link stove src 900 room heat
* the end
"""
WINDOW = """\
node pane srf v 1 - - 10 2 0.84
element double rated 2.8 0.7
link window win double pane pane 0
link frame knd 5 pane room
site latitude=47 longitude=8
"""


@pytest.fixture
def hut(tmp_path):
    path = tmp_path / "hut.ndf"
    path.write_text(HUT, encoding="utf-8")
    return path


def changed(text, *pairs):
    for old, new in pairs:
        assert text.count(old) == 1
        text = text.replace(old, new)
    return text


def after_a_day(network, parameters=None):
    simulation = Simulation(network, scheme="exact", parameters=parameters)
    simulation.step(86400)
    return simulation["room.T"]


@pytest.mark.long
@pytest.mark.parametrize(
    ("values", "by_hand"),
    [
        ({"depth": 0.25}, [("depth   0.10", "depth   0.25")]),
        ({"$depth": 0.25, "wool.conductivity": 0.03}, [("depth   0.10", "depth   0.25"), ("0.04", "0.03")]),
        ({"side.1.thickness": 0.3}, [("  brick    ", "  brick thickness=0.3    ")]),
        ({"side.3.thickness": 0.3}, [("brick 0.1", "brick 0.3")]),
        ({"side.wool.thickness": 0.3}, [("wool $depth", "wool 0.3")]),
        ({"*.thickness": 2}, [("mat 0.2", "mat 0.4"), ("wool $depth", "wool 0.2"), ("brick 0.1", "brick 0.2")]),
        ({"*.K": 2}, [("knd 12", "knd 24"), ("knd 25", "knd 50")]),
        ({"room.T_start": 5, "stone.C": 9e5}, [("- 20   40", "- 5   40"), ("2 500", "2 1000")]),
        ({"inner.T_start": 5, "room.C": 2 * 40 * 1.204 * 1005}, [("- 18", "- 5"), ("20   40", "20   80")]),
        ({"heat": 0.5, "out.T": -3}, [("heat d 1", "heat d 0.5"), ("- 0 0", "- -3 0")]),
        ({"stove.Q_rated": 50, "film_in.hc": 8}, [("src 900", "src 50"), ("hcc 3", "hcc 8")]),
    ],
)
def test_it_gives_and_writes_the_deck_that_is_edited_by_hand(hut, values, by_hand):
    variation = Variation(hut, values)
    text = changed(HUT, *by_hand)
    assert variation.texts(values) == {hut.resolve(): text.encode()}
    varied = after_a_day(variation.network(values), variation.parameters(values))
    hut.write_text(text, encoding="utf-8")
    assert varied == pytest.approx(after_a_day(load(hut)), abs=1e-9)


def test_starts_and_limits(hut):
    hut.write_text(HUT.replace("* the end", WINDOW), encoding="utf-8")
    variation = Variation(hut, ["depth", "double.U", "*.g", "room.T_start"])
    assert variation.start == {"depth": 0.1, "double.U": 2.8, "*.g": 1, "room.T_start": 20}
    assert list(variation.limits.values()) == [
        (0, 30),
        (0.1, 7.5),
        (0.01 / 0.7, 0.95 / 0.7),
        (-273.15, math.inf),
    ]
    assert variation.rebuilds and not Variation(hut, ["*.K"]).rebuilds
    assert variation.texts(variation.start) == {}
    assert b"rated 1.1 0.35\n" in variation.texts({"double.U": 1.1, "*.g": 0.5})[hut.resolve()]
    with pytest.raises(InputError, match="hut.ndf:24"):
        variation.network({"double.U": 9})


@pytest.mark.parametrize(
    ("mark", "encoding", "end"),
    [("", "cp1252", "\r\n"), ("\ufeff", "utf-8", "\r"), ("\ufeff", "utf-16-be", "\r\n"), ("", "utf-16-le", "\n")],
)
def test_the_encoding_and_the_line_ends_are_kept(hut, mark, encoding, end):
    text = mark + HUT.replace("cracks", "Türspalt").replace("knd 12", "knd\xa012\t").replace("\n", end)
    hut.write_bytes(text.encode(encoding))
    assert Variation(hut, ["leak.K"]).texts({"leak.K": 7}) == {
        hut.resolve(): changed(text, ("\xa012", "\xa07")).encode(encoding)
    }


def test_an_english_deck_takes_si_and_is_written_in_its_own_units(hut):
    text = HUT.replace("metric", "english")
    hut.write_text(text, encoding="utf-8")
    values = {"room.T_start": 10, "side.3.thickness": 0.1524, "depth": 0.5}
    by_hand = changed(text, ("- 20   40", "- 50   40"), ("brick 0.1", "brick 0.5"), ("0.10", "0.5"))
    variation = Variation(hut, values)
    assert variation.start["side.3.thickness"] == pytest.approx(0.03048)
    assert variation.texts(values) == {hut.resolve(): by_hand.encode()}


def test_a_factor_scales_what_a_define_has_made(hut):
    hut.write_text(HUT.replace("knd 12", "knd $(100*twice)"), encoding="utf-8")
    values = {"depth": 0.2, "l*.K": 3}
    assert Variation(hut, values).parameters(values) == {"leak.K": 120}


def test_copies_of_an_included_file_are_written_only_together(tmp_path):
    part = tmp_path / "part.inc"
    part.write_text("units english\ndefine k 2\nnode room air v 1 - - 68 900\nlink leak knd $k room out\n")
    deck = tmp_path / "two.ndf"
    deck.write_text("units metric\nnode out air b 1 - - 0 0\ninclude part.inc a\ninclude part.inc b\n")
    assert b"knd 6 room" in Variation(deck, ["*.K"]).texts({"*.K": 3})[part.resolve()]
    assert b"define k 5\n" in Variation(deck, ["k"]).texts({"k": 5})[part.resolve()]
    with pytest.raises(ValueError, match="part.inc:4.*included more than once"):
        Variation(deck, ["a_leak.K"]).texts({"a_leak.K": 5})
    deck.write_text(deck.read_text() + "include part.inc c k=3\n")
    with pytest.raises(ValueError, match="an include line overrides"):
        Variation(deck, ["k"])


@pytest.mark.parametrize(
    ("names", "message"),
    [
        (["dept"], "did you mean 'depth'"),
        (["wool.thickness"], "no parameter or input"),  # its only layer has a thickness of its own
        (["side.brick.thickness"], "layer 1 .* or .*layer 3 .*side.1.thickness"),
        (["*.Z"], "nothing that can vary matches"),
        (["*.T_start"], "a temperature"),
        (["$*"], "follows from other defines"),
        (["twice"], "changes nothing"),
        (["*.K", "leak.K"], "both vary"),
    ],
)
def test_a_wrong_name_is_refused(hut, names, message):
    with pytest.raises(ValueError, match=message):
        Variation(hut, names)


@pytest.mark.parametrize(
    ("pair", "values", "message"),
    [
        (("* the end", "link draught inf out room changes=1"), {"room.C": 1e5}, "hut.ndf:6.*draught.*mas node"),
        (("20   40", "20 40 starts_as=out"), {"room.T_start": 3}, "take starts_as= out"),
        (("wall side", "cnd brick"), {"inner.C": 1e5}, "vary the material"),
        (("* the end", "link tie cnd brick inner outer"), {"tie.K": 9}, "also sets more of the model"),
        (("cracks", ""), {"steady_start": 1}, "no record states it"),
    ],
)
def test_a_value_that_the_deck_cannot_state_is_refused(hut, pair, values, message):
    hut.write_text(changed(HUT, pair), encoding="utf-8")
    with pytest.raises(ValueError, match=message):
        Variation(hut, values).texts(values)
