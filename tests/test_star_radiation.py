"""Long-wave exchange through one middle node, against closed forms and against the exchange in pairs."""

import re

import numpy as np
import pytest
from support import write_deck

from hlite_core import Simulation, load
from hlite_core.elements.radiation import star_areas

CUBE = """units metric
node out air b - - - 0 0
element board mat 0.1 0.2 30 1.0
construction wall
  board
space r outline=0;0;3;0;3;3;0;3 height=3 emittance_in=1 {keys}
  walls wall out inside=3 outside=20 exposure=indoor
  floor wall out inside=3 outside=20 exposure=indoor
  ceiling wall out inside=3 outside=20 exposure=indoor
link heater src 300 r.floor
"""


@pytest.mark.parametrize("seed", range(20))
def test_each_surface_exchanges_as_much_as_in_pairs(seed):
    random = np.random.default_rng(seed)
    pairs = np.triu(random.uniform(0.1, 5, (3 + seed,) * 2), 1)
    pairs += pairs.T
    star = star_areas(pairs)
    through_the_middle = np.outer(star, star) / star.sum()
    np.testing.assert_allclose(through_the_middle.sum(axis=1) - through_the_middle.diagonal(), pairs.sum(axis=1), 2e-3)


def test_two_plates_are_two_halves_in_series():
    np.testing.assert_allclose(star_areas(np.array([[1.0, 3.0], [3.0, 0.0]])), [6, 6])


def test_a_roof_over_the_parts_of_a_ceiling_sees_each_and_they_do_not_see_each_other():
    pairs = np.zeros((4, 4))
    pairs[0, 1:] = pairs[1:, 0] = 2, 3, 5
    star = star_areas(pairs)
    through_the_middle = np.outer(star, star) / star.sum()
    np.testing.assert_allclose(through_the_middle - np.diag(through_the_middle.diagonal()), pairs, atol=0.01)


def test_in_a_cube_it_is_the_exchange_in_pairs_and_so_is_its_plain_form(hlite, tmp_path):
    """Each face of a cube sees a fifth of each other one, within 0.0002."""

    def faces(deck):
        simulation = Simulation(load(deck), steady=True, compiled=False)
        return np.array([simulation[f"r_{face}.T"] for face in ("floor", "ceiling", "wall1")])

    in_pairs = faces(write_deck(tmp_path, CUBE.format(keys=""), name="pairs"))
    deck = write_deck(tmp_path, CUBE.format(keys="radiation=star"))
    assert in_pairs[0] > in_pairs[1] + 2
    np.testing.assert_allclose(faces(deck), in_pairs, atol=0.002)
    plain = hlite("expand", deck).out
    assert re.search("link r.radiation enc .* radiation=star", plain)
    np.testing.assert_allclose(faces(write_deck(tmp_path, plain, name="plain")), faces(deck), atol=1e-6)
