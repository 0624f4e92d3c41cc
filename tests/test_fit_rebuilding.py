"""A fit finds a define, a layer's thickness and a window's U-value, and writes them into the deck."""

import numpy as np
import pandas as pd
import pytest
from support import write_deck

from hlite_core import Simulation, load
from hlite_core.elements import Events

CABIN = """\
units metric
site latitude=47 longitude=8
define contents {contents} / kg
signal power d 0
node out   air b - - - 0 0
node room  air v - - - 10 40
node stuff mas v - - - 10 10 $contents 1 0.9
node inner srf v - - - 10 40 0.9
node outer srf v - - - 0 40 0.9
node front srf v - - - 0 6 0.84
node back  srf v - - - 10 6 0.84
element board mat 0.02 0.2 800 1.2
element wool  mat 0.1 0.04 30 1.4
element double rated {u} 0.6 / from the data sheet
construction side
  wool {thickness}
  board
link shell wall side outer inner
link window win double front back 0 conducts=yes
link h1 hcc 8 inner room
link h2 hcc 25 outer out
link h3 hcc 8 back room
link h4 hcc 25 front out
link h5 hcc 8 stuff room
link stove src 1 room power
"""


@pytest.mark.long
def test_a_define_a_layer_and_a_window_are_found(hlite, tmp_path):
    times = np.arange(0, 3 * 86400 + 1, 1800.0)
    power = np.random.default_rng(1).choice([0.0, 900.0], len(times))
    truth = load(write_deck(tmp_path, CABIN.format(contents=500, thickness=0.16, u=1.4), name="truth"))
    truth.add(Events("power", tuple(times), tuple(power)))
    run = Simulation(truth, tolerance=1e-7).run(times[-1], every=1800, outputs=["room.T", "back.T"])
    pd.DataFrame(run | {"power": power}).to_csv(tmp_path / "log.csv", index=False)

    deck = write_deck(tmp_path, CABIN.format(contents=250, thickness=0.08, u=2.8))
    flags = "--measured", "room.T=room.T", "back.T=back.T", "--input", "power=power", "--initial", "--starts", 1
    names = "contents", "side.wool.thickness", "double.U"
    hlite("fit", deck, tmp_path / "log.csv", *flags, "--fit", *names, "-o", tmp_path / "fitted.ndf")

    fitted = load(tmp_path / "fitted.ndf")
    found = fitted.find("node", "stuff").mass, fitted.find("construction", "side").layers[0].thickness
    assert (*found, fitted.find("element", "double").u) == pytest.approx((500, 0.16, 1.4), rel=1e-3)
    text = (tmp_path / "fitted.ndf").read_text()
    assert "$contents" in text and "0.6 / from the data sheet" in text
