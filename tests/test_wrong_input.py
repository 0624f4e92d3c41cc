import re

import numpy as np
import pytest
from support import MODELS, NIST, ROOM, copy_deck, errors_of, write_deck

from hlite_core import InputError, Network, load
from hlite_core import elements as e

LAST = len(ROOM.splitlines()) + 1
MISTAKES = [
    ("hcc 3 wall room", "hcc 3 wal room", 14, "unknown node 'wal'; did you mean 'wall'"),
    ("hcc 3 wall room", "hcc 3 core room", 14, "wrong kind here; name a node of type srf, mas or eqp"),
    ("link film", "link inner", 14, "already defined at"),
    ("link film", "lnik film", 14, "unknown keyword 'lnik'; did you mean 'link'"),
    ("film hcc", "film hhc", 14, "unknown type 'hhc'; did you mean"),
    ("hcc 3 ", "hcc 3,5 ", 14, "decimal comma; write a point, as in 3.5"),
    ("hcc 3 ", "hcc nan ", 14, "not a finite number"),
    ("hcc 3 ", "hcc 1e999 ", 14, "not a finite number"),
    ("hcc 3 ", "hcc -3 ", 14, "coefficient is negative"),
    ("hcc 3 wall room", "hcc 3 wall", 14, "air is missing"),
    ("20 30 0.9", "20 31 0.9", 12, "unequal areas"),
    ("20 30 0.9", "20 30 1.9", 6, "emittance is too large"),
    ("node core lyr v", "node core lyr x", 7, "write b, c or v"),
    ("set t 20", "set t -300", 3, "below absolute zero"),
    ("times 2 60 600", "times 2 600 60", 17, "out of order"),
    ("times 2 60 600", "times 2 60 90", 17, "not a multiple"),
    ("times 2 60 600", "times 3 60 600", 17, "2 values, but its count is 3"),
    ("", "pattern day t hours=0,6,22 values=1;2;3", LAST, "part them with ;"),
    ("", "node lost air v 1 0 40 20 0", LAST, "massless and tied to nothing"),
    ("", "report a.rpt 2 60\n node room T i %8.3f", LAST, "count is 2, but 1 items follow"),
    ("", "report a.rpt 1 60\n node room T i %8.3f\n node wall T i %8.3f", LAST, "count is 1, but 2 items"),
    ("", "report a.rpt 999999999999 60", LAST, "give from 1 to"),
    ("", "report ../a.rpt 1 60\n node room T i %8.3f", LAST, "outside the output folder"),
    ("", "report a.rpt 1 60\n node room T i %s%n", LAST + 1, "not the format of one real number"),
    ("", "report a.rpt 1 60\n node room T i %999999f", LAST + 1, "at most 99 wide"),
    ("", "report a.rpt 1 60\n node wall Q i %f", LAST + 1, "has no value 'Q'"),
    ("", "link v vfm 2\n wall\n 0 0.9\n out\n 0.9 0.1", LAST + 1, "sum to 0.9"),
    ("", "link v vfm 2\n wall\n 0 1\n out\n 0.9 0.1", LAST + 3, "break reciprocity"),
]


@pytest.mark.parametrize(("old", "new", "line", "message"), MISTAKES)
def test_a_mistake_gets_one_error_with_its_line(old, new, line, message, tmp_path):
    deck = write_deck(tmp_path, ROOM.replace(old, new) if old else ROOM + new)
    (error,) = errors_of(deck)
    assert error.startswith(f"{deck}:{line}: ") and message in error and "; " in error


def test_all_errors_of_all_files_come_in_one_pass(hlite, tmp_path):
    ndf = ROOM.replace("hcc 3 ", "hcc 3,5 ").replace("brick core", "brik core").replace("times 2 60", "times 2 70")
    bvf = "1\nwall\n001/00:00:00 5\n001/02:00:00 5\n001/01:00:00 5\n"
    deck = write_deck(tmp_path, ndf, bvf, "001/00:61:00 power 1\n001/01:00:00 powr 1\n001/01:00:00 power -1\n")
    done = hlite("run", deck, "--out", tmp_path / "out", status=2)
    places = set(re.findall(r"deck\.(\w+:\d+): ", done.err))
    assert places == {"ndf:13", "ndf:14", "ndf:17", "bvf:2", "bvf:5", "def:1", "def:2", "def:3"}
    assert not (tmp_path / "out").exists()


def test_unbalanced_air_is_a_warning():
    (warning,) = load(MODELS["test7b"]).warnings[1:]
    assert warning.warning and "node 'node-6': its air flows are unbalanced" in str(warning)


@pytest.mark.parametrize("content", [b"", b"\x00\x01\x02\x00\x00PK", b"x" * 200_000], ids=["empty", "binary", "long"])
def test_what_is_no_deck_is_refused(content, tmp_path):
    (tmp_path / "a.ndf").write_bytes(content)
    assert "a.ndf:1: " in errors_of(tmp_path / "a.ndf")[0]


def test_a_missing_file_suggests_its_neighbour(room):
    assert "did you mean 'deck.ndf'" in errors_of(room.with_name("dekc.ndf"))[0]


def test_a_network_built_in_python_is_checked_too():
    with pytest.raises(InputError, match=r"test_wrong_input.py:\d+: node 'a': volume is negative"):
        Network([e.AirNode("a", volume=-1.0)]).check()


def test_a_failed_run_leaves_earlier_outputs_whole(hlite, tmp_path):
    deck, out = copy_deck(MODELS["test7b"], tmp_path), tmp_path / "out"
    hlite("run", deck, "--out", out, "--csv", out / "all.csv")
    before = {path: path.read_bytes() for path in out.iterdir()}
    deck.write_text(deck.read_text().replace("signal Tset t 0.0", "signal Tset t 90000"))
    assert "left the range" in hlite("run", deck, "--out", out, "--csv", out / "all.csv", status=2).err
    assert {path: path.read_bytes() for path in out.iterdir()} == before


def test_an_output_never_replaces_an_input(hlite, room):
    assert "one of the input files" in hlite("run", room, "--csv", room.with_suffix(".bvf"), status=2).err
    assert "one of the input files" in hlite("build", room, "-o", room, status=2).err


def test_a_damaged_deck_loads_or_gets_errors_never_a_crash(tmp_path):
    random, lines = np.random.default_rng(0), [line.split(" ") for line in NIST.read_text().splitlines()]
    junk = [
        "",
        "0",
        "-1",
        "nan",
        "1e300",
        "null",
        "node",
        "v",
        "c",
        "eqp",
        "tubes",
        "flow",
        "a=b",
        "-",
        "\x1b[0m",
        "\n",
    ]
    refused = 0
    for _ in range(80):
        damaged = [list(words) for words in lines]
        for _ in range(2):
            words = damaged[random.integers(len(damaged))]
            words[random.integers(len(words))] = random.choice(junk)
        try:
            load(write_deck(tmp_path, "\n".join(map(" ".join, damaged))))
        except InputError as error:
            refused += 1
            assert "\x1b" not in str(error)
    assert refused > 40
