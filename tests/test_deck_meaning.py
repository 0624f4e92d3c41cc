"""A deck means what it says: nothing is dropped, order does not count, and all errors come at once."""

import pytest
from support import ROOT, errors_of, write_deck

from hlite_core import Simulation, load
from hlite_core.algebra import ordering

HEAD = """units metric
signal set t 20
node outside air b - - - -10 0
node soil air b - - - 10 0
element wool mat 0.1 0.04 30 1.0
element pane glass 1 0.8 0.08
construction w 1
  wool
"""
SIDES = ("north", "east", "south", "west", "ceiling", "floor")


def room(name, keys="", more=(), **faces):
    lines = [f"  {side} {faces.get(side, 'w null')}" for side in (*faces, *(s for s in SIDES if s not in faces))]
    return "\n".join([f"room {name} 5 4 3 {6 + len(more)} {keys}", *lines, *more, ""])


def steady_load(folder, text):
    return Simulation(load(write_deck(folder, HEAD + text)), steady=True)["z.Q"]


def test_infiltration_comes_from_behind_the_walls_whichever_face_is_first(tmp_path):
    faces = {"floor": "w soil exposure=sheltered", "north": "w outside exposure=sheltered"}
    keys = "heat_to=set cool_to=set"
    tight = steady_load(tmp_path, room("z", keys, **faces))
    for order in (faces, dict(reversed(faces.items()))):
        assert steady_load(tmp_path, room("z", f"{keys} changes=1", **order)) - tight == pytest.approx(1.204 * 1005 / 2)
    from_below = steady_load(tmp_path, room("z", f"{keys} changes=1 outdoors=soil", **faces))
    assert from_below - tight == pytest.approx(1.204 * 1005 / 6)
    two = room("z", "changes=1", north="w outside exposure=sheltered", south="w soil exposure=sheltered")
    assert "may come from outside or soil; name one with outdoors=" in errors_of(write_deck(tmp_path, HEAD + two))[0]


@pytest.mark.parametrize("layer", ["  wool 0.25", "  wool thickness=0.25", "  wool 0.25 / a thick quilt"])
def test_a_layer_may_state_its_thickness(layer, tmp_path):
    network = load(write_deck(tmp_path, f"{HEAD}construction thick 1\n{layer}\n"))
    network.save(tmp_path / "saved.ndf")
    for one in (network, load(tmp_path / "saved.ndf")):
        assert pytest.approx(0.04 / 0.25) == one.find("construction", "thick").response_factors(one).U


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("construction c 1\n  wool 200 mm", "'mm' is one word too many"),
        ("construction c 1\n  wool 200mm", "'200mm' is one word too many"),
        ("construction c 1\n  wool depth=0.2", "unknown key 'depth'"),
        ("element gap mat 0 0 0 0 0.18\nconstruction c 1\n  gap 0.05", "stated by its resistance"),
        ("element crack plr 1 0.6\nlink leak afp crack outside soil null 2.5", "'2.5' is one word too many"),
        ("pattern p t hours=0 values=1\nschedule s set 1\n  all p 18", "'18' is one word too many"),
        (room("z", north="w null 7.7"), "'7.7' is one word too many"),
        ("weather a.epw\nweather b.epw", "another file is named"),
        (room("a", east="w b.west exposure=shared") + room("b", west="w a.east exposure=shared"), "built 2 times"),
        (room("a", east="w b.west exposure=shared") + room("b"), "built 2 times"),
        (room("a", east="w a.west exposure=shared", west="null null"), "shared with its own room"),
        (room("a", more=["  south pane outside width=1", "  south pane soil width=1 left=2"]), "share their nodes"),
        ("define a 3\nsignal s d $(a#2)", "'$(a#2)' cannot be worked out"),
        ("define a $b\ndefine b $a", "is defined by itself"),
    ],
)
def test_nothing_is_dropped_or_built_twice(text, message, tmp_path):
    assert any(message in error for error in errors_of(write_deck(tmp_path, HEAD + text)))


def test_plain_words_after_a_row_stay_a_comment_and_a_spaced_key_draws_a_warning(tmp_path):
    text = "construction c 1\n  wool between the studs\nnode z air c - - - 20 50 set set heat_max = 500\n"
    (warning,) = load(write_deck(tmp_path, HEAD + text)).warnings
    assert "'heat_max =' is taken as a comment" in warning.what


def test_a_floor_on_the_ground_takes_no_sun(tmp_path):
    def sun_on(floor):
        deck = write_deck(tmp_path, HEAD + room("z", north="w outside", floor=floor))
        return Simulation(load(deck, weather=ROOT / "models/weather/summer_day.epw")).run(every=86400)["z_floor_sun.H"][
            -1
        ]

    assert sun_on("w soil") == 0 < sun_on("w outside")


def test_defines_stand_anywhere_and_several_fit_in_a_word(tmp_path):
    text = "pattern p t hours=0;8 values=$(a*5);$((a+b)*2)\ndefine b $(a*2)\ndefine a 3\n"
    assert load(write_deck(tmp_path, HEAD + text)).find("pattern", "p").values == (15, 18)


def test_errors_of_every_stage_come_in_one_pass(tmp_path):
    text = """signal a d 0
    signal b d 0
    signal c t 0
    link shell knd 5 outside soil
    node mid mas v - - - 20 1 100 1 0.9
    link near knd 5 mid soil
    condense small mid recover=no
    control first sensor link shell Q a
    control second calc power a a b
    control third sensor node mid T c
    define d $e
    series signal nothing log.csv x
    """
    errors = errors_of(write_deck(tmp_path, HEAD + text.replace("    ", "")))
    for error, message in zip(
        errors, ("heatflow shell", "'power'", "is condensed", "parameter 'e'", "'nothing'"), strict=True
    ):
        assert message in error


def test_check_refuses_what_run_would(hlite, room, monkeypatch):
    monkeypatch.setattr(ordering, "MOST_PRODUCTS", 1)
    assert "linked too densely" in hlite("check", room, status=2).err


def test_defines_that_double_are_refused(tmp_path):
    lines = "".join(f"define a{n + 1} $a{n}$a{n}\n" for n in range(60))
    assert "grows too long" in errors_of(write_deck(tmp_path, f"{HEAD}define a0 1234\n{lines}"))[0]


@pytest.mark.parametrize(
    ("depth", "leaf", "name", "limit"),
    [(9, "signal s d 0", "{}", "lines"), (5, room("z"), "{}", "nodes"), (9, "signal s d 0", "$next", "lines")],
)
def test_includes_that_multiply_are_counted_before_they_are_read(depth, leaf, name, limit, tmp_path, monkeypatch):
    monkeypatch.setattr("hlite_core.formats.ndf_files.prefixed", None)  # reading any would call it
    for level in range(depth):
        lines = "".join(f"include {name.format(level + 1)}.inc p{copy}\n" for copy in range(10))
        (tmp_path / f"{level}.inc").write_text(f"title part\ndefine next {level + 1}\n{lines}")
    (tmp_path / f"{depth}.inc").write_text(f"title leaf\n{leaf}")
    assert f"{limit}, with all that it includes" in errors_of(write_deck(tmp_path, HEAD + "include 0.inc a"))[0]
