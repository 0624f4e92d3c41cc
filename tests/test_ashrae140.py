"""The envelope cases of ASHRAE 140, against the ranges of its reference programs."""

import re

import pytest
from support import ROOT, shared_weather

from hlite_core import load
from hlite_tools.ashrae140 import deck_of, published

DAY = ROOT / "models/weather/winter_day.epw"


def test_each_published_case_has_a_sound_deck():
    decks = sorted(path.name for path in deck_of("600").parent.glob("*.ndf"))
    assert decks == sorted(f"case{case}.ndf" for case in published()) and len(decks) == 52
    for case in ("195", "220", "460", "630", "640", "650", "660", "960", "980FF"):
        assert [one for one in load(deck_of(case), weather=DAY).warnings if "site" not in str(one)] == []


def test_other_weather_and_unknown_cases_are_refused(hlite):
    assert "not of Denver" in hlite("ashrae140", "600", "--weather", DAY, status=2).err
    assert "no case '601'" in hlite("ashrae140", "601", "--weather", DAY, status=2).err


@pytest.mark.long
def test_the_suite_lies_among_the_reference_programs(hlite, tmp_path):
    table = hlite("ashrae140", "--weather", shared_weather("725650TYCST.epw"), "--plot", tmp_path / "all.png").out
    assert "42 of 42 yearly loads meet" in table and (tmp_path / "all.png").stat().st_size > 10_000
    outside = [abs(float(share)) for share in re.findall(r"\| ([-+][\d.]+) % \|", table)]
    assert " of 211 figures" in table and len(outside) <= 0.1 * 211 and max(outside, default=0) <= 3
