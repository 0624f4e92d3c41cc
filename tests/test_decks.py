"""Decks as people save them, in both systems of units, and written back."""

import codecs
import re

import numpy as np
import pytest
import random_networks
from support import MODELS, NIST, ROOM, errors_of, write_deck

from hlite_core import Simulation, load

KEYWORDS = re.compile(
    r"\b(signal|node|element|link|times|report|display|units|english|air|srf|lyr|mas|eqp|cnv|vfm|null)(?=\s)"
    r'(?![^"\r\n]*"\s*$)',  # but not within a description
    re.MULTILINE,
)
SAVED_AS = {
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "dos end": lambda text: text.rpartition("*")[0].encode() + b"\x1a\x00\xffjunk",
    "bom": lambda text: codecs.BOM_UTF8 + text.encode(),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-be"),
    "windows": lambda text: f"/ 20 °C – kühl\n{text}".encode("cp1252"),
    "tabs": lambda text: text.replace(" ", "\t").encode(),
    "blank lines": lambda text: text.replace("\n", "  \n\n").encode(),
    "upper case": lambda text: KEYWORDS.sub(lambda match: match[0].upper(), text).encode(),
    "no end": lambda text: text.rpartition("*")[0].rstrip().encode(),
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_a_deck_reads_alike_however_it_is_saved(form, tmp_path):
    for path in NIST.parent.glob("nist_room.*"):
        (tmp_path / path.name.upper()).write_bytes(SAVED_AS[form](path.read_text()))
    assert load(tmp_path / "NIST_ROOM.NDF") == load(NIST)


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16"])
def test_accented_names_survive(encoding, tmp_path):
    (tmp_path / "a.ndf").write_bytes(ROOM.replace("room", "Küche").encode(encoding))
    assert load(tmp_path / "a.ndf").find("node", "Küche").volume == 50


def test_title_order_and_trailing_comments_are_free(tmp_path):
    _, *lines = ROOM.splitlines()
    plain = load(write_deck(tmp_path, ROOM))
    changed = load(write_deck(tmp_path, "\n".join(f"{line} a remark, A1=3.14" for line in reversed(lines))))
    assert changed.title == "" and set(changed.records) == set(plain.records)


def test_long_rows_of_view_factors_may_wrap(tmp_path):
    text = MODELS["test4b"].read_text()
    wrapped = load(write_deck(tmp_path, text.replace("    0.0 1.0", "    0.0\n    1.0")))
    assert wrapped.records == load(MODELS["test4b"]).records


def test_times_without_a_day_and_at_24_hours(tmp_path):
    deck = write_deck(tmp_path, ROOM, "0\n002/00:00:00\n002/24:00:00", "00:00:00\n01:00:00 power 1\n002/24:00:00\n")
    network = load(deck)
    assert (network.start, network.stop, network.records[-1].times) == (86400, 172800, (90000,))


def test_a_metric_deck_equals_its_english_twin(tmp_path):
    twin = """
        signal set t {T}
        signal on d 1
        node room air c 1 - - {T} {V} set set
        node duct air v 1 - - {cold} {V}
        node wall srf v 1 - - {cold} {A} 0.9
        node back srf v 1 - - {cold} {A} 0.9
        node ball mas v 1 - - {T} {A} {m} {c} 0.9
        element brick mat {L} {k} {rho} {c}
        element film hcv {h} {h}
          {h} {b} 0.25 {h} {b} 0.25
        element fan cfr {F}
        link a afp fan room duct on
        link b cnd brick wall back
        link c cnv film wall room null
        link d cnv film ball duct a {VA} {F}
        link e knd {K} back ball
        link f rad 0.5 back ball
        times 1 60
    """
    english = dict.fromkeys(["V", "A", "m", "c", "L", "k", "rho", "h", "b", "F", "VA", "K"], 2.0) | {
        "T": 77,
        "cold": 41,
    }
    # NIST Special Publication 811, appendix B.
    factors = {
        "V": 0.02831685,
        "A": 0.09290304,
        "m": 0.4535924,
        "c": 4.1868,
        "L": 0.3048,
        "k": 1.730735,
        "rho": 16.01846,
    }
    factors |= {"h": 5.678263, "b": 5.678263 * 1.8**0.25, "F": 0.4719474 * 0.075 * 16.01846 / 1.2}
    factors |= {"VA": 0.3048**5, "K": 0.2930711 * 1.8}
    metric = {name: 2 * factor for name, factor in factors.items()} | {"T": 25, "cold": 5}
    one = Simulation(load(write_deck(tmp_path, twin.format(**english)))).run(3600)
    other = Simulation(load(write_deck(tmp_path, twin.format(**metric)), units="metric")).run(3600)
    for name in one:
        np.testing.assert_allclose(one[name], other[name], rtol=5e-6, atol=1e-9)


def test_units_chosen_twice_must_agree(room):
    assert "says metric units, but english were chosen" in errors_of(room, units="english")[0]


@pytest.mark.parametrize("units", ["metric", "english"])
def test_a_deck_written_and_read_back_is_the_same_network(units, tmp_path):
    networks = [*map(load, MODELS.values()), *map(random_networks.driven, range(15))]
    for number, network in enumerate(networks):
        network.save(tmp_path / f"{number}.ndf", units)
        assert load(tmp_path / f"{number}.ndf") == network


@pytest.mark.parametrize("name", ["room", "site", "comfort", "construction", "filter", "times", "polygon"])
def test_a_node_may_have_the_name_of_a_keyword(name, tmp_path):
    text = (
        MODELS["test4b"].read_text().replace("  node-2\n", "  node-2 area: 2000\n" * (name != "times") or "  node-2\n")
    )
    text = text.replace("node-2", name).replace("Test 4B:", f"{name} of test 4B")
    assert load(write_deck(tmp_path, text)).find("link", "link-4").surfaces[0].node == name
